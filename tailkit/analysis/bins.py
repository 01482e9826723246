"""The scaled log-spacings of a sample, averaged in bins that narrow towards the top."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from tailkit.checks import Floats, Ints, whole
from tailkit.errors import TailError
from tailkit.tail import Tail

FEWEST_POSITIVE = 25
FEWEST_DISTINCT = 10
FEWEST_SPACINGS = 10  # at any level
DEEPEST_SHARE = 0.9
DEEPEST_LEVEL = 5000  # the noise is below 2% here, so going deeper adds little but bias
ANCHOR = 8  # times the square root of n_positive
BIN_WIDTH = 0.4  # in the log-odds of k / n_positive


@dataclass(frozen=True)
class Bins:
    """Bin j holds the spacings U_i with edges[j] < i <= edges[j + 1], whose mean is mean[j].

    `top` is the positive values, largest first and with ties spread out. The first edge is the
    number of values piled at a cap: their sizes are unknown, so they have no spacings.
    """

    edges: Ints
    mean: Floats
    top: Floats

    @property
    def k(self) -> Ints:
        """The level at which each bin ends."""
        return self.edges[1:]

    @property
    def count(self) -> Ints:
        return np.diff(self.edges)

    @property
    def share(self) -> Floats:
        """The middle of each bin, as a share of the positive values."""
        return (self.edges[:-1] + self.edges[1:] + 1) / (2 * (len(self.top) + 1))

    @property
    def anchor(self) -> int:
        """The level from which to extrapolate: high in the tail, yet with little noise."""
        return self.capped + int(ANCHOR * np.sqrt(len(self.top)))

    @property
    def capped(self) -> int:
        return int(self.edges[0])


def bin_spacings(tail: Tail, k: int | None = None) -> Bins:
    """The bins down to the level `k`, or by default as deep as is of any use."""
    n = tail.n_positive
    distinct, repeats = np.unique(tail.top, return_counts=True)
    distinct, repeats = distinct[::-1], repeats[::-1]
    capped = int(repeats[0]) if repeats[0] > 2 * repeats[1] else 0
    least, most = capped + FEWEST_SPACINGS, n - int(repeats[-1])
    _require_a_tail(tail, distinct, repeats, room=most - least)
    if k is None:
        k = max(least, min(int(DEEPEST_SHARE * n), capped + DEEPEST_LEVEL, most))
    k = whole(k, "k", least, most)

    steps = np.arange(1, 2 * np.log(n) / BIN_WIDTH)
    inner = (n * expit(logit(k / n) - BIN_WIDTH * steps)).astype(np.int64)
    edges = np.unique([capped, *inner[inner > capped], k])
    spread = _spread_ties(distinct, repeats, capped) if len(distinct) < n else tail.top
    spacings = np.arange(1, k + 1) * -np.diff(np.log(spread[: k + 1]))
    means = np.add.reduceat(spacings, edges[:-1]) / np.diff(edges)
    # Values that differ in their last digit only can have equal logarithms.
    return Bins(edges, np.maximum(means, np.finfo(float).eps), spread)


def _spread_ties(distinct: Floats, repeats: Ints, capped: int) -> Floats:
    """Undo rounding: put each value at the middle of its ranks, and join them on log-log axes."""
    last = np.cumsum(repeats)
    middle = last - (repeats - 1) / 2
    middle[0] = max(capped, 1)
    ranks = np.arange(1, last[-1] + 1)
    return np.exp(np.interp(np.log(ranks), np.log(middle), np.log(distinct)))


def _require_a_tail(tail: Tail, distinct: Floats, repeats: Ints, room: int) -> None:
    n = tail.n_positive
    if n < FEWEST_POSITIVE:
        lower = " For the lower tail pass -x." if (tail.values < 0).sum() > 2 * n else ""
        raise TailError(
            f"Only {n} of the {tail.n} values are positive: too few to show a tail. "
            f"Use at least {FEWEST_POSITIVE}, and hundreds for a useful answer.{lower}"
        )
    if len(distinct) < FEWEST_DISTINCT or room < 0:
        raise TailError(
            f"The {n} positive values take only {len(distinct)} distinct values, and "
            f"{repeats.max()} of them equal {distinct[repeats.argmax()]:g}: too few sizes to show "
            "a tail. These methods need continuous data."
        )
    if len(distinct) < min(n / 2, 50) and distinct[0] / 2 < distinct[-1]:
        raise TailError(
            f"The {n} positive values take only {len(distinct)} distinct values, all between "
            f"{distinct[-1]:g} and {distinct[0]:g}: too alike to show a tail. "
            "These methods need continuous data that span a range of sizes."
        )
