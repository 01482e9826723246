"""Where the sample reaches, no answer of `analyze` may contradict it, however odd the sample."""

import numpy as np
import pytest
from scipy import stats

import tailkit as tk
from tailkit.errors import muted

SEEDS = range(40)
BEYOND = 10, 13, 20, 45, 100, 250  # values


def odd_sample(seed):
    """A smooth tail, spoiled above a random rank by one or two of four kinds of break."""
    rng = np.random.default_rng(seed)
    n = rng.choice([600, 3000, 20_000])
    x = [rng.lognormal(0, 1, n), rng.pareto(1.5, n) + 1, rng.gamma(2, 1, n)][seed % 3]
    for kind in {seed % 4, rng.integers(4)}:
        at = np.quantile(x, 1 - np.exp(rng.uniform(np.log(12), np.log(200))) / n)
        gap = x * rng.uniform(2, 30)
        step = at * rng.uniform(3, 10) + rng.uniform(0, at / 5, n)
        heap = np.where(x < 1.5 * at, at, x)
        ceiling = at * (1.02 - 0.02 * at / x)
        x = np.where(x > at, [gap, step, heap, ceiling][kind], x)
    return x


def fit_of(x):
    with muted():
        return tk.analyze(x, years=10, censored=False, accept="outliers")


def order_statistics(x, p, level=0.95):
    """The distribution-free interval for the quantile: the count above it is binomial."""
    fewest, most = stats.binom.interval(level, len(x), p)
    falling = np.sort(x)[::-1]
    return falling[int(most)], falling[int(fewest) - 1]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_quantile_lies_between_the_order_statistics(seed):
    x = odd_sample(seed)
    fit = fit_of(x)
    for p in np.divide(BEYOND, len(x)):
        low, high = order_statistics(x, p)
        assert low <= fit.quantile(p).value <= high


@pytest.mark.parametrize("seed", SEEDS)
def test_expected_shortfall_lies_in_the_bootstrap_interval_of_the_mean(seed):
    x = odd_sample(seed)
    fit, top = fit_of(x), np.sort(x)[::-1][:500]
    # In a large sample, a resample holds each value a Poisson number of times.
    ranks = np.random.default_rng(0).poisson(1, (1000, len(top))).cumsum(axis=1)
    for count in BEYOND:
        means = np.diff(np.minimum(ranks, count), prepend=0) @ top / count
        low, high = np.quantile(means, [0.025, 0.975])
        found = fit.expected_shortfall(count / len(x))
        assert found.value >= 0.98 * low and found.low <= 1.02 * high
        # No resample passes the maximum. The truth does, and in a very heavy tail by any amount.
        assert found.value <= 1.1 * high or fit.infinite_variance_probability > 0.5


@pytest.mark.parametrize("seed", SEEDS[:16])
def test_return_periods_and_layer_prices_match_the_counts(seed):
    x = odd_sample(seed)
    fit, falling = fit_of(x), np.sort(x)[::-1]
    for rank in 12, 40:
        value = (falling[rank] + falling[falling > falling[rank]].min(initial=2 * x.max())) / 2
        count = np.sum(x > value)
        if count < 10:
            continue
        low, high = stats.gamma.ppf([0.025, 0.975], [count, count + 1])  # Poisson's exact interval
        assert low <= 10 / fit.return_period(value, level=None).value <= high
    retention, cover = falling[150] / 2, falling[10] - falling[150] / 2
    paid = np.clip(x - retention, 0, cover)
    price = tk.annual_loss(fit, retention=retention, cover=cover).mean.value
    assert abs(10 * price - paid.sum()) <= 1.96 * np.sqrt(paid @ paid)


def test_a_second_population_is_not_smoothed_away():
    rng = np.random.default_rng(0)
    x = rng.permutation([*rng.lognormal(3, 0.6, 19_900), *rng.uniform(1000, 1040, 100)])
    fit = fit_of(x)
    for estimate in fit.quantile(0.001), fit.expected_shortfall(0.001):
        assert 1000 < estimate.low < estimate.value < 1050
    assert fit.survival(500).value == pytest.approx(0.005, rel=0.05)
    assert fit.observed_quantile(0.001) == np.quantile(x, 0.999, method="inverted_cdf")
    assert fit.observed_shortfall(0.001) == pytest.approx(np.sort(x)[-20:].mean())
    assert np.isnan([fit.observed_quantile(1e-5), fit.observed_shortfall(1e-5)]).all()
