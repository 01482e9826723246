import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tailkit as tk

DANISH = tk.load("danish")
NULL = tk.models.Pareto(1.0).sample((12_000, 41), seed=7)


@pytest.mark.parametrize("gamma", [0.5, 1.6])
def test_p_value_is_the_signed_root_of_scipys_likelihood_ratio(gamma):
    x = np.sort(tk.models.Pareto(gamma).sample(200, seed=0))
    y = x[-80:] - x[-81]
    free, held = stats.genpareto.fit(y, floc=0), stats.genpareto.fit(y, f0=1, floc=0)
    ratio = 2 * (stats.genpareto.nnlf(held, y) - stats.genpareto.nnlf(free, y))
    root = stats.norm.ppf(tk.infinite_mean_test(x).at(80).value)
    assert root == approx(np.sign(gamma - 1) * np.sqrt(ratio), abs=1e-5)


def test_danish_likelihood_ratio():
    # A value placed at 5 makes it the threshold of the level k = 254.
    p_value = tk.infinite_mean_test(np.append(DANISH, 5), k=254).at(254).value
    assert stats.norm.ppf(p_value) == approx(-np.sqrt(7.92523), abs=1e-5)


def test_hills_p_value_is_uniform_under_the_null():
    path = tk.infinite_mean_test(NULL, method="hill", k=[5, 40])
    assert min(stats.kstest(column, "uniform").pvalue for column in path.value.T) > 0.01
    assert tk.infinite_mean_test(DANISH, method="hill").at(200).value < 1e-4


def test_each_correction_does_what_it_says():
    plain, bartlett, centred = (
        tk.infinite_mean_test(NULL, correction=correction, k=[12, 40]).value
        for correction in (None, "bartlett", "centred")
    )
    assert ((plain < 0.05).mean(axis=0) > 0.07).all()
    assert (stats.norm.ppf(bartlett) ** 2).mean(axis=0) == approx([1, 1], abs=0.04)
    assert (centred < 0.05).mean(axis=0) == approx([0.05, 0.05], abs=0.008)


def test_a_sample_with_no_maximum_is_evidence_of_a_finite_mean():
    assert tk.infinite_mean_test(np.arange(1.0, 60)).at(50).value < 1e-6


def test_seed_and_unit():
    def p_values(x, seed):
        return tk.infinite_mean_test(x, correction="bartlett", k=[20, 50], seed=seed).value

    assert p_values(DANISH * 1e12, 0) == approx(p_values(DANISH, 0))
    assert (p_values(DANISH, 1) != p_values(DANISH, 0)).all()
    assert p_values(DANISH, 1) == approx(p_values(DANISH, 0), rel=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "wald"}, "one of 'gpd', 'hill'"),
        ({"correction": True}, "one of None, 'bartlett'"),
        ({"method": "hill", "correction": "bartlett"}, "Leave out"),
        ({"k": 5}, "needs 10 values"),
        ({"seed": -1}, "seed"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(tk.TailError, match=message):
        tk.infinite_mean_test(DANISH, **options)
