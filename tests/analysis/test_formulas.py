import numpy as np
import pytest
from scipy import integrate, optimize, stats

import tailkit as tk
from tailkit.analysis import curves
from tailkit.analysis.bins import bin_spacings
from tailkit.analysis.tails import Tails

N = 1000


def one_curve(gamma, rho, beta):
    """A sample of the exact quantiles of a curve's law, that law's Tails, and its quantile."""

    def quantile(p):
        return (p**rho - beta) ** (-gamma / rho)

    same = np.ones(curves.SIZE)
    anchor = np.full(curves.SIZE, 100)
    drawn = curves.Curves(gamma * same, rho * same, beta * same, anchor)
    ordered = quantile(np.maximum(np.arange(N), 0.5) / N)
    return Tails(drawn, anchor, ordered, N, inflation=0), quantile


@pytest.mark.parametrize(
    "parameters", [(0.5, -1, 1), (0.3, -0.2, 0.9), (0.9, -3, -20), (0.2, -0.5, -2), (0.6, -1, 0)]
)
@pytest.mark.parametrize("p", [1e-6, 0.05, 0.3])
def test_quantile_and_shortfall_match_their_definitions(parameters, p):
    tails, quantile = one_curve(*parameters)
    assert tails.quantile(p) == pytest.approx(quantile(p), rel=1e-9)
    mean = integrate.quad(lambda s: quantile(p * np.exp(-s)) * np.exp(-s), 0, 200)[0]
    assert tails.expected_shortfall(p) == pytest.approx(mean, rel=1e-6 if p < 0.1 else 0.005)


def test_bins_hold_the_means_of_the_scaled_log_spacings():
    x = np.sort(tk.models.Student(3, folded=True).sample(300))[::-1]
    bins = bin_spacings(tk.Tail(x))
    for first, last, mean in zip(bins.edges, bins.k, bins.mean, strict=False):
        spacings = [i * np.log(x[i - 1] / x[i]) for i in range(first + 1, last + 1)]
        assert mean == pytest.approx(np.mean(spacings))
    assert (bins.edges[0], bins.edges[-1]) == (0, 270)


@pytest.mark.parametrize("pair", [0, 1, 6])
def test_gamma_and_misfit_are_those_of_maximum_likelihood(pair):
    bins = bin_spacings(tk.Tail(tk.models.Frechet(0.5).sample(500)), k=100)
    bend = 1 - curves.BETAS[pair] * bins.share ** -curves.RHOS[pair]

    def loss(gamma):
        free, curve = (stats.expon.logpdf(bins.mean, scale=s) for s in (bins.mean, gamma / bend))
        return bins.count @ (free - curve)

    best = optimize.minimize_scalar(loss, bounds=(0.01, 10))
    gamma, misfit = curves._fit(bins, np.array([100]))
    assert (gamma[0, pair], misfit[0, pair]) == pytest.approx((best.x, best.fun), rel=1e-4)


def test_the_weighted_pairs_stand_for_the_prior():
    weight = np.exp(curves.LOG_PRIOR) / np.exp(curves.LOG_PRIOR).sum()
    assert weight[curves.RHOS > -0.8].sum() == pytest.approx(0.5, abs=0.02)
    assert weight[curves.BETAS < 0].sum() == pytest.approx(np.exp(-1 / 0.7) / 2, abs=0.01)
