"""Weigh many curves, at many levels, by how well they fit the binned log-spacings.

A curve says that the spacing at the share t = i / n_positive has mean gamma / (1 - beta t^-rho).
To first order that is the usual second-order model. It is exact for the Pareto, generalised Pareto
and Burr laws. A sample says little about rho and beta, so no one pair is chosen.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from tailkit.analysis.bins import FEWEST_SPACINGS, Bins
from tailkit.checks import Floats, Ints

# These four were set by simulation; the book's accuracy page tells how.
MINUS_RHO = stats.lognorm(0.6, scale=0.8)
BETA = stats.laplace(1, 0.7)
BIN_REWARD = 1.4  # log-likelihood that a curve may lose on a bin and still gain by including it
CAUTION = 1.25  # no curve is exactly right, so this many spacings count as one

SIZE = 4096  # both the pairs that are tried and the curves that are drawn


def _even_points(count: int, dimensions: int) -> Floats:
    """Points spread evenly over the unit cube. They stand in for random numbers."""
    return stats.qmc.Sobol(dimensions, scramble=False).random(count).T + 0.5 / count


def _candidates(count: int) -> tuple[Floats, Floats, Floats]:
    """Pairs of rho and beta, and the log of each pair's weight before any data are seen."""
    across, along = _even_points(count, 2)
    rho = -0.1 * 50**across
    # Deep in a sample the fit is very sensitive to beta near 1, so the pairs crowd there.
    stretch = 12 * along - 6
    beta = 1 - 0.05 * rho * np.sinh(stretch)
    area = rho**2 * np.cosh(stretch)
    return rho, beta, MINUS_RHO.logpdf(-rho) + BETA.logpdf(beta) + np.log(area)


RHOS, BETAS, LOG_PRIOR = _candidates(SIZE)
POLES = np.maximum(BETAS, 1) ** (1 / RHOS)  # the share past which a curve is undefined
_POINTS = _even_points(SIZE, 3)
PICKS = _POINTS[0]
GAMMA_NOISE, THRESHOLD_NOISE = stats.norm.ppf(_POINTS[1:])


@dataclass(frozen=True)
class Curves:
    """Equally likely accounts of the tail: entry j of each array belongs to the j-th."""

    gamma: Floats
    rho: Floats
    beta: Floats
    k: Ints

    def mean_spacing(self, share: Floats) -> Floats:
        """Each curve's height (a column) at each share (a row); NaN where it has none."""
        bend = _bend(share[:, None], self.rho, self.beta)
        return self.gamma / np.where(bend > 0, bend, np.nan)


def likely_curves(bins: Bins, clustering: float, last_level_only: bool) -> Curves:
    """Draw curves and levels in proportion to their weights, and add gamma's own noise."""
    least = bins.k[-1] if last_level_only else bins.capped + FEWEST_SPACINGS
    k = bins.k[bins.k >= least]
    gamma, misfit = _fit(bins, k)
    reward = BIN_REWARD * np.arange(len(k))[:, None]
    weight = _exp(LOG_PRIOR + reward - misfit / CAUTION)
    if clustering > 1:
        # Clusters move neighbouring bins together. That blurs the curve, but excuses no bad level.
        blurred = _exp(LOG_PRIOR - misfit / (CAUTION * clustering), axis=1)
        weight = blurred * (weight.sum(axis=1) / blurred.sum(axis=1))[:, None]
    total = np.cumsum(weight)
    level, pair = np.divmod(np.searchsorted(total, PICKS * total[-1]), len(RHOS))
    noise = np.exp(GAMMA_NOISE * np.sqrt(CAUTION * clustering / (k[level] - bins.capped)))
    return Curves(gamma[level, pair] * noise, RHOS[pair], BETAS[pair], k[level])


def _fit(bins: Bins, levels: Ints) -> tuple[Floats, Floats]:
    """The best gamma and its misfit, for each level (a row) and pair (a column).

    The misfit is the log-likelihood that the curve loses against a free mean in every bin.
    """
    bend = np.maximum(_bend(bins.share[:, None], RHOS, BETAS), 1e-12)
    straightened = bins.mean[:, None] * bend
    counts = np.where(bins.k <= levels[:, None], bins.count, 0.0)
    used = counts.sum(axis=1, keepdims=True)
    gamma = counts / used @ straightened
    misfit = used * np.log(gamma) - counts @ np.log(straightened)
    misfit[levels[:, None] / len(bins.top) >= POLES] = np.inf
    return gamma, misfit


def _exp(log_weight: Floats, axis: int | None = None) -> Floats:
    return np.asarray(np.exp(log_weight - log_weight.max(axis=axis, keepdims=True)))


def _bend(share: Floats, rho: Floats, beta: Floats) -> Floats:
    return 1 - beta * np.exp(-rho * np.log(share))
