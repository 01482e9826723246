"""What counts as a sample, and what is said of one that does not."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import tailkit as tk

VALUES = [8, -1, 1, 0, 4, 2]


@pytest.mark.parametrize(
    "x",
    [
        VALUES,
        tuple(VALUES),
        np.array(VALUES, np.int8),
        np.array(VALUES, np.float32),
        np.ma.array(VALUES),
        [Decimal(value) for value in VALUES],
        pd.Series(VALUES, dtype="Int64"),
        pd.Series(VALUES, dtype=object),
        pd.DataFrame({"loss": VALUES}),
    ],
)
def test_ordinary_containers(x):
    tail = tk.Tail(x)
    assert (tail.n, tail.top.tolist(), tail.values.tolist()) == (6, [8, 4, 2, 1], VALUES)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([], "empty"),
        ([1, 2, np.nan, 3, np.nan], "2 of the 5 values are missing"),
        ([1, 2, None, 3], "1 of the 4 values are missing"),
        (pd.Series([1, 2, None, 3], dtype="Int64"), "1 of the 4 values are missing"),
        (np.ma.array([1, 2, 3, 4], mask=[0, 0, 0, 1]), "1 of the 4 values are missing"),
        ([1, 2, 3, np.inf, -np.inf], "2 of the 5 values are infinite"),
        ([1, 2, "3", 4], "1 of the 4 values are text"),
        (pd.Series(["1", "2", "3"]), "3 of the 3 values are text"),
        ("danish", "tailkit.load"),
        (5.0, "one float"),
        ([True, False, True], "bool"),
        ([1j, 2, 3], "complex"),
        (pd.date_range("2020", periods=5), "datetime"),
        ([2.5] * 40, "All 40 positive values are equal"),
        ([-3, -2, -1, 0, 1], "Only 1 of the 5 values are positive.*-x"),
        (pd.DataFrame({"a": VALUES, "b": VALUES}), "2 columns.*a, b"),
        (np.arange(1.0, 9)[:, None], "ravel"),
        ([[1, 2, 3], [1, 2]], "unequal length"),
        ([[1, 2, 3], [0, 2, 3]], "1 values of the batch are zero or negative"),
        ([[1, 2, 3], [np.nan, 2, 3]], "1 of the 6 values are missing"),
    ],
)
def test_bad_samples(x, message):
    with pytest.raises(tk.TailError, match=message):
        tk.hill(x)


@pytest.mark.parametrize("k", [0, 4, 1.5, [], [1, 9], "2"])
def test_bad_levels(k):
    with pytest.raises(tk.TailError, match="1 to 3"):
        tk.Tail(VALUES).at(k)


def test_levels_are_put_in_order():
    assert tk.Tail(VALUES).at([3.0, 1.0, 3.0]).threshold.tolist() == [4, 1]


def test_a_tail_does_not_follow_later_changes_to_its_source():
    x = np.array(VALUES, float)
    tail = tk.Tail(x)
    x[:] = 0
    assert tail.values.tolist() == VALUES


IGNORING_TERMS = {
    "Tail": tk.Tail,
    "hill": tk.hill,
    "moment": tk.moment,
    "weissman": lambda x: tk.weissman(x, 0.001),
    "fit_extended_pareto": lambda x: tk.fit_extended_pareto(x, k=100, corrected=False),
    "in another unit": lambda x: tk.hill(x / 1000),
}


@pytest.mark.parametrize("method", IGNORING_TERMS.values(), ids=IGNORING_TERMS)
def test_a_method_that_would_ignore_recorded_limits_stops(method):
    claims = tk.load("liability", censored="capped")
    with pytest.raises(tk.TailError, match="censored_hill"):
        method(claims)


def test_limits_that_are_used_or_never_reached_draw_no_warning():
    claims = tk.load("liability", censored="capped")
    tk.weissman(claims, 0.001, tk.censored_hill(claims))
    tk.hill(claims.to_numpy())
    exact = claims[tk.load("liability", column="capped") == 0]
    assert tk.hill(exact).at(50) == tk.hill(exact.to_numpy()).at(50)
