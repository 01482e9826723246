"""How much less the large values say, when they come in clusters, than independent ones would."""

from dataclasses import dataclass

import numpy as np

from tailkit.checks import Floats, Ints
from tailkit.sample.sample import Sample
from tailkit.sample.trend import comparable

LARGE = 4  # how many values count as large, in square roots of n_positive
SHORT_WINDOW = 5
EVIDENCE = 4.0  # standard errors: independent rows pass this about 1 time in 1,000


@dataclass(frozen=True)
class Clustering:
    """Two variance inflation factors, which are both 1 where no clustering is found.

    `count` is for the number of large values, and `size` for their mean log-excess.
    """

    count: float = 1.0
    size: float = 1.0


def measure_clustering(sample: Sample, falling: Floats) -> Clustering:
    """Compare sums over windows of values that are close in time with those of independent ones.

    `falling` is the top of the sample, largest first.
    """
    if sample.is_sorted:
        return Clustering()
    values = comparable(sample).in_time_order.values
    n, n_positive = len(values), int(np.count_nonzero(values > 0))
    rank = min(n_positive // 4, int(LARGE * np.sqrt(n_positive)), len(falling) - 1)
    rows = np.flatnonzero(values > falling[rank])
    if len(rows) < 10:
        return Clustering()
    windows = SHORT_WINDOW, int(np.sqrt(n))
    counts = [_factor(rows, np.ones(len(rows)), n, window) for window in windows]
    if all(found < 1 + EVIDENCE * _error(n, w) for found, w in zip(counts, windows, strict=True)):
        return Clustering()
    logs = np.log(values[rows])
    sizes = [_factor(rows, logs - logs.mean(), n, window) for window in windows]
    # The sizes' factor comes out low in a sample that lacks a great cluster, just when gamma does
    # too. The short-range factor of the counts is steadier, and about the same in a max-AR process.
    return Clustering(max(1.0, *counts), max(1.0, *sizes, counts[0]))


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


def _error(n: int, window: int) -> float:
    """The standard error of `_factor` for independent rows."""
    return float(2 * np.sqrt(np.sum((1 - np.arange(1, window) / window) ** 2) / n))
