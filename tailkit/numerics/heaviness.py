"""Whether the data show that gamma is above 0."""

import numpy as np

from tailkit.sample.risk_set import RiskSet

HEAVY_EVIDENCE = 2.0  # standard errors


def is_heavy(top: RiskSet, n_positive: int, clustering: float) -> bool:
    """Test the top fifth and the top twenty-fifth, since a heavy tail may start late."""
    exact = np.flatnonzero(~top.censored & (top.values > 0))
    free = min(n_positive - int(top.censored.sum()), 5 * (len(exact) - 1))
    scores = (_score(top, exact[max(free // part, 10)]) for part in (5, 25))
    return any(score > HEAVY_EVIDENCE * np.sqrt(clustering) for score in scores)


def _score(top: RiskSet, row: int) -> float:
    """The score test of gamma = 0 in the GPD: about standard normal if that holds."""
    above = top.values[top.values > top.values[row]] / top.values[0]
    if not above.size:
        return 0
    threshold = (above[-1] + top.values[row] / top.values[0]) / 2  # as rounding would have it
    excess, exact = above - threshold, ~top.censored[: len(above)]
    entry = np.maximum(top.deductibles / top.values[0] - threshold, 0)
    scale = (excess.sum() - entry.sum()) / exact.sum()
    seen = excess[exact] / scale
    score = (excess @ excess - entry @ entry) / (2 * scale**2) - seen.sum()
    # A cap hides the very values that tell most, so the score then varies less.
    return float(score / np.sqrt(len(seen) * (1 if exact.all() else seen.var())))
