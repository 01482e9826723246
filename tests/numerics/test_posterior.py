import numpy as np
import pytest
from scipy import integrate, stats

import tailkit as tk
from tailkit.numerics import posterior as slopes
from tailkit.numerics.bins import bin_spacings
from tailkit.numerics.draws import Tails
from tailkit.sample.risk_set import RiskSet

N = 2000


def one_curve(gamma, rho, beta):
    """The Tails of a draw that follows one curve through exact data, and its true quantile."""

    def quantile(p):
        return (p**rho - beta) ** (-gamma / rho)

    s = np.cumsum(1 / np.arange(N, 0, -1))[::-1]
    risk_set = RiskSet.of(quantile(np.exp(-s)))
    bins = bin_spacings(risk_set, N)
    knots = slopes._knots(bins)
    slope = gamma / (1 - beta * np.exp(rho * (knots[:-1] + knots[1:]) / 2))
    same = np.ones(slopes.DRAWS)
    draws = slopes.Slopes(knots[:-1], np.outer(slope, same), same, same > 0, *[same] * 3, 0 * same)
    return Tails(draws, bins, risk_set, risk_set.values, variance_inflation=1), quantile


@pytest.mark.parametrize(
    "parameters", [(0.5, -1, 1), (0.3, -0.2, 0.9), (0.9, -3, -20), (0.2, -0.5, -2), (0.6, -1, 0)]
)
@pytest.mark.parametrize("p", [1e-6, 0.01, 0.3])
def test_quantile_and_shortfall_match_their_definitions(parameters, p):
    tails, quantile = one_curve(*parameters)
    assert tails.quantile(p) == pytest.approx(quantile(p), rel=0.008)
    mean = integrate.quad(lambda s: quantile(p * np.exp(-s)) * np.exp(-s), 0, 200)[0]
    assert tails.expected_shortfall(p) == pytest.approx(mean, rel=0.015)


def test_bins_hold_the_means_of_the_scaled_log_spacings():
    x = np.sort(tk.models.Student(3, folded=True).sample(300))[::-1]
    bins = bin_spacings(RiskSet.of(x), 300)
    for last, count, mean in zip(bins.k, bins.count, bins.mean, strict=True):
        spacings = [i * np.log(x[i - 1] / x[i]) for i in range(last - count + 1, last + 1)]
        assert mean == pytest.approx(np.mean(spacings))
    assert bins.count.sum() == 270 and bins.count.min() >= 3


def test_with_terms_a_bin_is_its_exposure_over_its_exact_values():
    rng = np.random.default_rng(0)
    x, limit, low = rng.pareto(2, 900) + 1, rng.choice([3, 9], 900), rng.choice([1, 2], 900)
    x, cut, low = (v[x > low] for v in (np.minimum(x, limit), x > limit, low))
    risk_set = RiskSet.of(x, cut, low)
    bins = bin_spacings(risk_set, len(x))
    ends = [np.inf, *risk_set.values[bins.k]]
    for upper, lower, mean in zip(ends, ends[1:], bins.mean, strict=False):
        exposure = np.log(np.minimum(x, upper) / np.maximum(low, lower)).clip(0).sum()
        exact = np.sum(~cut & (lower < x) & (x <= upper))
        assert mean == pytest.approx(exposure / exact)


def test_a_component_is_weighed_and_drawn_as_the_normal_distribution_says():
    bins = bin_spacings(RiskSet.of(tk.models.Frechet(0.5).sample(500)), 500, k=200)
    size, observed = len(bins.k), slopes._log_means(bins)
    s = np.append(bins.s, [7, 9, *[100] * len(slopes.LONG_STEPS)])
    curve = np.log(0.5 / (1 - 0.5 * np.exp(-s)))
    slope, log_weight, *_ = slopes._component(
        bins, s, curve[:, None], np.zeros(1), 0.2, np.array([size - 1]), clustering=1
    )

    slope, t = slope[:2], s[: size + 2] - bins.anchor_s - 1
    brownian = (np.abs(t) + np.abs(t)[:, None] - np.abs(t - t[:, None])) / 2
    joint = 1.5**2 + 0.2**2 * brownian + 0.15**2 * np.outer(t, t)
    seen = joint[:size, :size] + np.diag(1.25 / bins.count)
    mean = curve[: size + 2] - 0.2 * bins.anchor_slope * t
    evidence = stats.multivariate_normal(mean[:size], seen).logpdf(observed)
    free = stats.norm.logpdf(0, scale=bins.count**-0.5).sum()
    assert log_weight == pytest.approx(evidence - free + 2 * size)

    gain = joint[size:, :size] @ np.linalg.inv(seen)
    centre = mean[size:] + gain @ (observed - mean[:size])
    assert np.log(slope).mean(axis=1) == pytest.approx(centre)
    spread = joint[size:, size:] - gain @ joint[:size, size:]
    assert np.cov(np.log(slope)) == pytest.approx(spread, rel=0.1)


def test_the_weighted_pairs_stand_for_the_prior():
    rho, beta, log_weight = slopes._curves(slopes.CURVES)
    weight = np.exp(log_weight)
    assert weight[rho > -0.8].sum() == pytest.approx(0.5, abs=0.02)
    # The grid leaves out the far ends of the Cauchy prior, so compare two parts of its middle.
    ratio = weight[(beta > -1) & (beta < 0)].sum() / weight[(beta > 0) & (beta < 1)].sum()
    lower, upper = np.diff(stats.cauchy(1, 0.5).cdf([-1, 0, 1]))
    assert ratio == pytest.approx(lower / upper, rel=0.1)
