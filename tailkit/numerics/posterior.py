"""Draw the local slope from its posterior, through the bins and on beyond the data.

The prior is a mixture. In each component the log of the slope is a second-order curve, and in two
it also wanders from that curve: a Brownian motion with a linear drift. Given the curve, everything
is normal, so one Cholesky factor gives the likelihood of all curves at all k.

A curve says that the slope at the log return period s is gamma / (1 - beta exp(rho s)). To first
order that is the usual second-order model. It is exact for the Pareto, generalised Pareto, Burr and
shifted Pareto distributions. A sample says little about rho and beta, so no one pair is chosen.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from tailkit.checks import Floats, Ints
from tailkit.numerics.bins import Bins

# The book's accuracy page measures what each part of the prior is worth.
MINUS_RHO = 0.8, 0.6  # lognormal: its median, and the standard deviation of its log
BETA = 1.0, 0.5  # Cauchy: its centre and scale
SHIFTED = 0.01  # more density in ln(-beta), far below 0, for a power law plus a large constant
COMPONENTS = {0: 0.45, 0.15: 0.4, 0.45: 0.15}  # each roughness, sigma, with its prior probability
DAMPING = 0.2  # a wandering slope is expected to fall at a rate of this times itself
DRIFT_SPREAD = 0.15  # the standard deviation of that rate
BIN_REWARD = 2.0  # log-likelihood that a draw may lose on a bin and still gain by including it
VARIANCE_INFLATION = 1.25  # of each bin, since no model is exactly right
VAGUE = 1.5  # the standard deviation of the log of the slope, before the bins are seen

CURVES, DRAWS = 1280, 1024  # the draws are for each component
ALL_DRAWS = DRAWS * len(COMPONENTS)
STEP = 0.5  # in s, between the knots of a draw
HORIZON = 5  # the slope stops wandering this far beyond the data
LONG_STEPS = 2.0 ** np.arange(8)  # those past the horizon


@dataclass(frozen=True)
class Slopes:
    """Weighted posterior draws: entry or column j of each array belongs to the j-th.

    `slope[i]` holds between s = `knots[i]` and `knots[i + 1]`, and the last for ever.
    `has_limit` marks the draws that follow a curve exactly. `shock` is a standard normal value,
    for the error in the exceedance probability of an order statistic.
    """

    knots: Floats
    slope: Floats
    weight: Floats
    has_limit: np.ndarray
    rho: Floats
    beta: Floats
    k: Ints
    shock: Floats

    def at(self, s: float) -> Floats:
        """Each draw's slope at s, joining the middles of the steps."""
        middles = (self.knots[:-1] + self.knots[1:]) / 2
        place = np.interp(s, middles, np.arange(len(middles)))
        row, part = int(place), place % 1
        return np.asarray(self.slope[row] ** (1 - part) * self.slope[row + 1] ** part)

    def probability_above(self, bound: float) -> float:
        """That the slope is at least `bound` at the horizon, over all draws."""
        return float(self.weight @ (self.slope[-len(LONG_STEPS) - 1] >= bound))


def posterior_slopes(bins: Bins, clustering: float, fixed_k: bool) -> Slopes:
    knots, (rho, beta, log_prior) = _knots(bins), _curves(CURVES)
    s = np.concatenate([bins.s, (knots[:-1] + knots[1:]) / 2])
    # Each curve is made to pass through the mean slope above the anchor, whose mean s this is.
    bend = np.log(np.maximum(1 - beta * np.exp(np.outer([*s, bins.anchor_s + 1], rho)), 1e-12))
    shapes = np.log(bins.anchor_slope) + bend[-1] - bend[:-1]
    # A curve with its pole above every bin is clipped to a flat line, and would fit as one.
    # Nor may a shifted one go on rising to a gamma above 1, which no data would have shown.
    absurd = (beta * np.exp(rho * bins.edge) >= 1) | ((beta < -3) & (shapes[-1] > 0))
    log_prior = np.where(absurd, -np.inf, log_prior)
    allowed = np.flatnonzero(bins.k >= (bins.k[-1] if fixed_k else bins.anchor_row))
    components = [
        _component(bins, s, shapes, log_prior + np.log(prior), sigma, allowed, clustering)
        for sigma, prior in COMPONENTS.items()
    ]
    slope, log_weight, curve, last_bin = map(np.hstack, zip(*components, strict=True))
    weight, k = np.exp(log_weight - log_weight.max()), bins.k[last_bin]
    weight /= weight.sum()
    has_limit = np.repeat([sigma == 0 for sigma in COMPONENTS], DRAWS)
    shock = np.tile(_even_normals()[0], len(COMPONENTS))
    return Slopes(knots[:-1], slope, weight, has_limit, rho[curve], beta[curve], k, shock)


def _component(
    bins: Bins,
    s: Floats,
    shapes: Floats,
    log_prior: Floats,
    sigma: float,
    allowed: Ints,
    clustering: float,
) -> tuple[Floats, Floats, Ints, Ints]:
    """The slope, log-weight, curve and last bin of each draw.

    `s` has the middles of the bins, and then of the steps. `shapes` has the log-slope there (a row)
    on each curve (a column). `allowed` lists the bins that may be the last one used.
    """
    size, noise = len(bins.s), clustering / bins.count
    drift, covariance = _wandering(bins, s, sigma)
    nugget = np.append(VARIANCE_INFLATION * noise, np.full(len(s) - size, 1e-10))
    factor = np.linalg.cholesky(covariance + np.diag(nugget))

    # Row j is how far bin j lies from what the bins above it predict, in standard deviations.
    residuals = (_log_means(bins) - drift[:size])[:, None] - shapes[:size]
    innovation = np.linalg.inv(factor[:size, :size]) @ residuals
    # Clusters blur the bins, but excuse no bad k: the reward shrinks as the misfit does.
    gain = BIN_REWARD / clustering - np.log(factor.diagonal()[:size] / np.sqrt(noise))
    used = np.tri(size)[allowed]  # a row for each k
    log_posterior = (used @ gain)[:, None] - used / 2 @ innovation**2 + log_prior
    best = log_posterior.max()
    total = np.cumsum(np.exp(np.maximum(log_posterior - best, -50)))
    picks = np.searchsorted(total, (np.arange(DRAWS) + 0.5) / DRAWS * total[-1])
    last_bin, curve = allowed[picks // len(log_prior)], picks % len(log_prior)

    shocks = _even_normals()[1 : len(s) + 1].copy()
    np.copyto(shocks[:size], innovation.take(curve, 1), where=np.arange(size)[:, None] <= last_bin)
    logs = factor[size:] @ shocks + shapes[size:].take(curve, 1) + drift[size:, None]
    slope = np.exp(np.minimum(logs, 30, out=logs), out=logs)
    if sigma:  # past the horizon only damping is left, so no passing rise makes a mean infinite
        far = slice(-len(LONG_STEPS), None)
        slope[far] /= 1 + DAMPING * (s[far, None] - _horizon(bins)) * slope[far]
    return slope, np.full(DRAWS, best + np.log(total[-1])), curve, last_bin


def _wandering(bins: Bins, s: Floats, sigma: float) -> tuple[Floats, Floats]:
    """The mean and covariance of the log-slope's distance from a curve, at each s."""
    t = np.minimum(s, _horizon(bins)) - (bins.anchor_s + 1)
    if sigma == 0:
        return 0 * t, np.full((len(t), len(t)), VAGUE**2)
    # A Brownian motion that runs both ways from where the curves were pinned.
    brownian = np.minimum.outer(np.abs(t), np.abs(t)) * (np.outer(t, t) > 0)
    covariance = VAGUE**2 + sigma**2 * brownian + DRIFT_SPREAD**2 * np.outer(t, t)
    return -DAMPING * min(bins.anchor_slope, 3) * t, covariance


def _log_means(bins: Bins) -> Floats:
    """The log of each bin's mean, in a form that is nearly normal even for a few spacings.

    A plain log would take a pile of round amounts, whose spacings are almost 0, for a collapse.
    """
    padded = np.pad(bins.mean, 1, mode="edge")
    nearby = (padded[:-2] + padded[1:-1] + padded[2:]) / 3
    return np.asarray(np.log(nearby) + 2 * (np.sqrt(bins.mean / nearby) - 1) + 0.25 / bins.count)


def _horizon(bins: Bins) -> float:
    """Limits can end the exact values early, and deductibles can take them beyond s = ln n."""
    return max(bins.edge, float(np.log(bins.n_positive)) - 1) + HORIZON


def _knots(bins: Bins) -> Floats:
    """Even steps through the anchor, as far as the horizon, and then ever longer ones."""
    start = bins.anchor_s
    below, above = (start - bins.s[-1]) // STEP, (_horizon(bins) - start) // STEP + 1
    even = start + STEP * np.arange(-below, above + 1)
    return np.concatenate([even, even[-1] + np.cumsum(LONG_STEPS)])


@cache
def _curves(count: int) -> tuple[Floats, Floats, Floats]:
    """Pairs of rho and beta, spread evenly by the golden ratio, and the log of each one's prior."""
    steps = np.arange(count) + 0.5
    rho = -0.1 * 50 ** (steps / count)
    # At a large k the fit is very sensitive to beta near 1, so the pairs crowd there, and on it.
    stretch = 18 * (steps * (np.sqrt(5) - 1) / 2 % 1) - 12
    beta = 1 - 0.05 * rho * np.sinh(stretch) * (np.abs(stretch) > 0.3)
    cauchy = BETA[1] / np.pi / (BETA[1] ** 2 + (beta - BETA[0]) ** 2)
    weight = cauchy * -0.05 * rho * np.cosh(stretch) + SHIFTED * (beta < -3)
    weight *= np.exp(-0.5 * (np.log(-rho / MINUS_RHO[0]) / MINUS_RHO[1]) ** 2)
    return rho, beta, np.log(weight / weight.sum())


@cache
def _even_normals() -> Floats:
    """Rows of evenly spread normal values, each in a fixed order of its own."""
    half = ndtri((np.arange(DRAWS // 2) + 0.5) / DRAWS)
    order = np.random.RandomState(0).random((256, DRAWS // 2, 2))  # numpy never changes this stream
    values = half[order[..., 0].argsort(axis=1)] * np.sign(order[..., 1] - 0.5)
    return np.stack([values, -values], axis=-1).reshape(len(order), DRAWS)
