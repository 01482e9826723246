"""How much less the large values say, when they come in clusters, than independent ones would."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from tailkit.checks import Floats, Ints
from tailkit.sample.risk_set import RiskSet
from tailkit.sample.sample import Sample
from tailkit.sample.trend import comparable

LARGE = 4  # how many values count as large, in square roots of n_positive
SHORT_WINDOW = 5
EVIDENCE = 4.0  # standard errors: independent rows pass this about 1 time in 1,000


class Clustering(NamedTuple):
    """The factors by which clusters raise two variances. Both are 1 if none are found."""

    counts: float  # of the number of large values, and so of their probability
    sizes: float  # of the mean of their logarithms, and so of gamma


INDEPENDENT = Clustering(1.0, 1.0)


def measure_clustering(sample: Sample, falling: Floats | None = None) -> Clustering:
    """How clusters raise the variance of the number of large values, and of their mean log-size.

    It compares sums over windows of values that are close in time with those of independent ones.
    `falling` is the top of the sample, largest first, if the caller has sorted it already.
    """
    if sample.is_sorted:
        return INDEPENDENT
    if np.count_nonzero(sample.values >= 0) < len(sample) / 10:  # the tail may lie below zero
        return measure_clustering(sample.replace(values=sample.values - np.median(sample.values)))
    values = comparable(sample).in_time_order.values
    n, n_positive = len(values), int(np.count_nonzero(values > 0))
    rank = min(n_positive // 4, int(LARGE * np.sqrt(n_positive)))
    if falling is None or rank >= len(falling):
        falling = RiskSet.of(sample.values, most=rank + 1).values
    rows, window = np.flatnonzero(values > falling[rank]), int(np.sqrt(n))
    tests = [(rows, SHORT_WINDOW), (rows, window)]
    if np.count_nonzero(values < 0) > n / 4:  # volatility bunches gains with losses too
        tests.append((np.flatnonzero(np.abs(values) > falling[rank]), window))
    if len(rows) < 10 or not any(_is_clustered(each, n, width) for each, width in tests):
        return INDEPENDENT
    ones, logs = np.ones(len(rows)), np.log(values[rows])
    short, middle, long = (_factor(rows, ones, n, w) for w in (SHORT_WINDOW, window, 3 * window))
    # Within an event sizes depend on each other as counts do. The long memory is the counts' alone.
    sizes = max(1.0, short, middle, _factor(rows, logs - logs.mean(), n, window))
    # A window misses a part of the variance that shrinks as it grows. So the gain from the middle
    # window to the long one is added again.
    counts = max(sizes, 2 * long - middle)
    # Each factor is an estimate, from few windows or few clusters, and it is low just when the
    # record has missed the great ones. Student's t in place of the normal allows for that.
    freedom = max(min(window / 10, len(rows) / sizes / 6), 3)
    margin = float(stdtrit(freedom, 0.975) / ndtri(0.975)) ** 2
    return Clustering(counts * margin, sizes * margin)


def _is_clustered(rows: Ints, n: int, window: int) -> bool:
    """Whether the factor of the counts is many standard errors above that of independent rows."""
    error = 2 * np.sqrt(np.sum((1 - np.arange(1, window) / window) ** 2) / n)
    return bool(_factor(rows, np.ones(len(rows)), n, window) > 1 + EVIDENCE * error)


def _factor(rows: Ints, scores: Floats, n: int, window: int) -> float:
    """The variance of a sum over `window` neighbours, over what independence would give.

    All other rows score 0, so the sum changes only where one of `rows` enters or leaves the window.
    The rows are joined in a ring.
    """
    places = np.concatenate([rows, (rows + window) % n])
    order = np.argsort(places, kind="stable")
    changes = np.concatenate(
        [[scores[rows + window >= n].sum()], np.append(scores, -scores)[order]]
    )
    mean = scores.sum() / n
    squares = (
        np.diff(places[order], prepend=0, append=n) @ (np.cumsum(changes) - window * mean) ** 2
    )
    return float(squares / (window * (scores @ scores - n * mean**2) or 1))
