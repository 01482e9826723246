import dataclasses
import pickle

import numpy as np
import pytest

import tailkit as tk

X = [1, 2, 4, 8, 16]  # H(k) = (k + 1) / 2 * ln 2


def test_interval_at_a_level():
    estimate = tk.hill(X).at(4, level=0.9)
    value = 2.5 * np.log(2)
    expected = value, value * (1 - 1.644854 / 2), value * (1 + 1.644854 / 2)
    assert (float(estimate), estimate.low, estimate.high) == pytest.approx(expected, rel=1e-5)


def test_a_quantile_interval_is_positive_and_symmetric_in_the_logarithm():
    estimate = tk.weissman(X, 0.01).at(2)
    assert estimate.low > 0
    assert estimate.low * estimate.high == pytest.approx(estimate.value**2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tk.hill(X).at(5), "from 1 to 4, not 5"),
        (lambda: tk.hill(X).at(2.5), "whole number"),
        (lambda: tk.hill(X).at(2, level=95), "0.95 for a 95%"),
        (lambda: tk.hill(tk.Tail(X).at([1, 4])).at(2), "Use 1 or 4"),
        (lambda: tk.moment(X).at(1), "two different values"),
        (lambda: tk.hill([1, 2, 9, 9, 9]).at(2), "tied"),
    ],
)
def test_at_says_why_there_is_no_estimate(call, message):
    with pytest.raises(tk.TailError, match=message):
        call()


def test_frames():
    assert tk.hill(X).to_frame().loc[3, "value"] == pytest.approx(2 * np.log(2))
    assert tk.hill([X, np.square(X)]).to_frame().loc[(1, 3), "value"] == pytest.approx(np.log(16))


def test_paths_are_frozen_and_survive_pickling():
    path = tk.hill(X)
    with pytest.raises(dataclasses.FrozenInstanceError):
        path.value = None
    assert pickle.loads(pickle.dumps(path)).at(4).se == pytest.approx(1.25 * np.log(2))
