"""The price of one claim on a layer: the area under its survival function, after Wang's loading."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp, roots_legendre

from tailkit.checks import Floats
from tailkit.likelihood.shape import stretch, unstretch

NODES, WEIGHTS = roots_legendre(200)


def gpd_price(gamma: float, scale: float, limit: float, wang: float) -> float:
    """For excesses over the deductible that follow a GPD."""
    if scale <= 0:
        return 0.0  # the law ends below the deductible
    depth = float(unstretch(limit / scale, gamma))  # -ln of the chance of using the whole layer
    if math.isinf(depth) and gamma >= 1:
        return math.inf
    if wang == 0:
        return scale * (1 / (1 - gamma) if math.isinf(depth) else float(stretch(depth, gamma - 1)))
    # Wang's loading adds `wang` to the claim's normal score z. Integrate over that score.
    full = -float(ndtri_exp(-depth))
    thinning = 1 - max(gamma, 0)
    negligible = wang / thinning + 10 / math.sqrt(thinning) if thinning > 0 else math.inf
    last = min(full, negligible)
    first = min(wang, last) - 9
    z = first + (last - first) * (NODES + 1) / 2
    v = -log_ndtr(-z)
    # The claim is stretch(v, gamma). Its growth is moved into the exponent, lest it overflow.
    terms = stretch(v, -abs(gamma)) * np.exp(max(gamma, 0) * v - (z - wang) ** 2 / 2)
    partial = scale * (last - first) / 2 * float(WEIGHTS @ terms) / math.sqrt(2 * math.pi)
    return partial + (limit * float(ndtr(wang - full)) if math.isfinite(full) else 0.0)


def empirical_price(payments: Floats, wang: float) -> tuple[float, float]:
    """For the payments on past claims: the price, and its standard error by the delta method."""
    count = len(payments)
    steps = np.diff(np.sort(payments), prepend=0.0)
    score = ndtri(np.arange(count, 0, -1) / count)
    price = float(steps @ ndtr(score + wang))
    influence = np.cumsum(np.append(0, steps[1:] * np.exp(-wang * score[1:] - wang**2 / 2)))
    return price, float(influence.std() / np.sqrt(count - 1))
