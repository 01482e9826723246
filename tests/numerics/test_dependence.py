import numpy as np
import pytest

import tailkit as tk
from tailkit.sample.clustering import INDEPENDENT, measure_clustering
from tailkit.sample.order import is_sorted
from tailkit.sample.sample import Sample

X = tk.models.Frechet(0.5).sample(2400, seed=3)


def max_autoregressive(coefficient, n):
    x = tk.models.Frechet(0.5).sample(n)
    for t in range(1, n):
        x[t] = max(coefficient * x[t - 1], x[t])
    return x


def clustering(x):
    return measure_clustering(Sample.of(x), np.sort(x)[::-1])


def sorted_in_groups(x, size):
    return np.sort(x.reshape(-1, size)).ravel()


@pytest.mark.parametrize("size", [2400, 200, 10])
@pytest.mark.parametrize("direction", [1, -1])
def test_sorting_does_not_change_the_answer(size, direction):
    fit, plain = tk.analyze(sorted_in_groups(X, size)[::direction]), tk.analyze(X)
    assert (fit.gamma, fit.quantile(0.001)) == (plain.gamma, plain.quantile(0.001))
    assert fit.warnings[0].code == "sorted-rows"


@pytest.mark.parametrize("size", [2, 3, 4, 5, 6, 8])
def test_sorting_in_tiny_groups_does_not_change_the_answer_either(size):
    assert tk.analyze(sorted_in_groups(X, size)).gamma == tk.analyze(X).gamma


def test_a_smooth_falling_list_is_sorted_and_no_river():
    assert is_sorted(tk.models.Pareto(0.5).quantile(np.arange(0.5, 5000) / 5000))


def test_sorted_groups_are_seen_through_ties_and_differences_of_scale():
    assert is_sorted(np.round(sorted_in_groups(X, 200)))
    assert is_sorted(sorted_in_groups(X, 200) * np.repeat(10.0 ** np.arange(12), 200))


@pytest.mark.parametrize("coefficient", [0, 0.6, 0.9, 0.95])
def test_a_series_that_jumps_and_decays_is_not_taken_for_sorted(coefficient):
    assert not is_sorted(max_autoregressive(coefficient, 3000))


def test_independent_rows_are_seldom_called_clustered():
    samples = tk.models.Student(3).sample((300, 500))
    assert sum(clustering(x) != INDEPENDENT for x in samples) <= 3


def test_the_factors_match_the_theory_of_the_max_autoregressive_series():
    # Both are 1 + 2 sum of c^j with c = 0.6^(1/gamma).
    found = clustering(max_autoregressive(0.6, 200_000))
    assert found == pytest.approx((1.36 / 0.64,) * 2, rel=0.15)


def test_a_cluster_counts_even_where_its_sizes_look_independent():
    # Large values come in pairs, and their sizes are shuffled. So two count as one.
    x = np.repeat(tk.models.Pareto(0.5).sample(10_000), 2)
    large = x > np.sort(x)[-600]
    x[large] = np.random.default_rng(0).permutation(x[large])
    assert clustering(x).sizes == pytest.approx(2, rel=0.15)


def test_clusters_widen_the_intervals_and_excuse_no_deeper_level():
    x = max_autoregressive(0.8, 3000)
    fit, shuffled = tk.analyze(x), tk.analyze(np.random.default_rng(0).permutation(x))
    assert fit.k <= shuffled.k
    for wide, narrow in (fit.gamma, shuffled.gamma), (fit.quantile(0.01), shuffled.quantile(0.01)):
        assert wide.high - wide.low > 1.3 * (narrow.high - narrow.low)


def garch(rng, n, count):
    x, variance = rng.standard_normal((n + 500, count)), np.ones(count)
    for t in range(len(x)):
        x[t] *= np.sqrt(variance)
        variance = 0.02 + 0.08 * x[t] ** 2 + 0.9 * variance
    return x[500:].T


def long_clusters(rng, n, count):
    x = 0.1 / rng.exponential(size=(n + 500, count))
    for t in range(1, len(x)):
        x[t] = np.maximum(0.9 * x[t - 1], x[t])
    return np.cbrt(x[500:].T)


@pytest.mark.parametrize("series", [garch, long_clusters])
def test_intervals_hold_the_quantile_of_a_clustered_series(series):
    """The aim is 0.85 or more. With 100 samples, 0.8 is what noise leaves of it."""
    rng, accept = np.random.default_rng(0), ["outliers", "price-levels"]
    truth = np.quantile(series(rng, 3000, 600), 0.99)
    methods = {
        "analyze": lambda x: tk.analyze(x, accept=accept).quantile(0.01),
        "gpd": lambda x: tk.value_at_risk(x, 0.01, accept=accept),
        "pareto": lambda x: tk.value_at_risk(x, 0.01, method="pareto", k=100, accept=accept),
        "empirical": lambda x: tk.value_at_risk(x, 0.01, method="empirical", accept=accept),
        "independent": lambda x: tk.value_at_risk(x, 0.01, independent=True, accept=accept),
    }
    samples, coverage = series(rng, 2500, 100), {}
    for name, method in methods.items():
        coverage[name] = np.mean([each.low <= truth <= each.high for each in map(method, samples)])
    assert coverage.pop("independent") < 0.7 and min(coverage.values()) >= 0.8
