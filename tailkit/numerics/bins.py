"""The local slope of the Pareto quantile plot, measured in bins that narrow towards the top.

Throughout, s is the log return period: minus the log of the exceedance probability.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, expit, logit

from tailkit.checks import Floats, Ints, whole
from tailkit.errors import Phrase, TailError, plural
from tailkit.sample.risk_set import RiskSet

MIN_POSITIVE = 25
MIN_DISTINCT = 10
MIN_SPACINGS = 10  # at any k
MIN_IN_BIN = 3
MAX_PROPORTION = 0.9
MAX_K = 5000  # the noise is below 2% here, so a larger k adds little but bias
ANCHOR = 2  # times the square root of n_positive
BIN_WIDTH = 0.4  # in the log-odds of the proportion of positive values above


@dataclass(frozen=True)
class Bins:
    """Each bin's number of scaled log-spacings, their mean, its s, and the k at its end.

    Here s counts the positive values only. `offset` is what to add to count the others too.
    The anchor is a value high in the tail, yet with enough above it to have little noise.
    """

    count: Ints
    mean: Floats
    s: Floats
    k: Ints
    anchor_row: int
    anchor_s: float
    anchor_slope: float  # Hill's estimate there
    n_positive: int
    offset: float

    @property
    def edge(self) -> float:
        """The s at which the data end."""
        return float(self.s[0])


def bin_spacings(risk_set: RiskSet, n_positive: int, k: int | None = None) -> Bins:
    """The bins of the `k` largest values, or by default of as many as are of any use."""
    rows = np.flatnonzero(~risk_set.censored & (risk_set.values > 0))
    first = np.flatnonzero(np.diff(risk_set.values[rows], prepend=np.inf))
    _require_a_tail(risk_set, rows, first, n_positive)
    least, most = rows[MIN_SPACINGS], rows[first[-1]]
    if k is None:
        at_max_k = rows[min(MAX_K, len(rows) - 1)]
        k = max(least, min(int(MAX_PROPORTION * n_positive), at_max_k, most))
    used = int(np.searchsorted(rows, whole(k, "k", least, most), side="right")) - 1

    offset = float(digamma(risk_set.n + 1) - digamma(n_positive + 1))
    s = risk_set.cumulative_hazard[rows] - offset
    excess = _spread_ties(risk_set.total_log_excess[rows], first)
    excess[0] = 0  # so that what lies above the largest exact value counts in the first bin
    edges = _edges(np.exp(-s[: used + 1]))
    count = np.diff(edges)
    # Values that differ in their last digit only can have equal logarithms.
    mean = np.maximum(np.diff(excess[edges]) / count, np.finfo(float).eps)
    middle = np.add.reduceat((s[:used] + s[1 : used + 1]) / 2, edges[:-1]) / count

    wanted = np.searchsorted(-s, np.log(ANCHOR / np.sqrt(n_positive)))
    at = int(min(max(wanted, MIN_SPACINGS), used // 2))
    anchor = int(rows[at]), float(s[at]), float(max(excess[at] / at, np.finfo(float).eps))
    return Bins(count, mean, middle, rows[edges[1:]], *anchor, n_positive, offset)


def _edges(proportion: Floats) -> Ints:
    """Even steps in the log-odds, from the lowest spacing up, skipping any that are too short."""
    steps = np.arange(1, (logit(proportion[-1]) - logit(proportion[0])) / BIN_WIDTH)
    edges = [len(proportion) - 1]
    for edge in np.searchsorted(proportion, expit(logit(proportion[-1]) - BIN_WIDTH * steps)):
        if min(edge, edges[-1] - edge) >= MIN_IN_BIN:
            edges.append(int(edge))
    return np.array([0, *edges[::-1]])


def _spread_ties(heights: Floats, first: Ints) -> Floats:
    """Undo rounding: put each run of ties at the middle of its ranks, and join the middles."""
    middle = (first + np.append(first[1:], len(heights)) - 1) / 2
    middle[0] = 0
    return np.interp(np.arange(len(heights)), middle, heights[first])


def _require_a_tail(risk_set: RiskSet, rows: Ints, first: Ints, n: int) -> None:
    if n < MIN_POSITIVE:
        mostly_negative = risk_set.n > 3 * n and risk_set.values[-1] < 0
        lower = Phrase(" For the lower tail pass -x.", " For the lower tail pass --as losses.")
        of_all = f" among {risk_set.n:,}" if n < risk_set.n else ""
        raise TailError(
            f"The data have {plural(n, 'positive value')}{of_all}: too few to show a tail. "
            f"Use at least {MIN_POSITIVE}, and hundreds for a useful answer.{{remedy}}",
            remedy=lower if mostly_negative else "",
        )
    if risk_set.cumulative_hazard[0] > np.log(risk_set.n) + 15:
        raise TailError(
            "Few claims reach the deductibles of larger ones, so nothing links small claims to "
            "large. Check that deductible holds the policy's amount, not a proportion of the loss."
        )
    distinct, repeats = risk_set.values[rows[first]][::-1], np.diff(first, append=len(rows))[::-1]
    if len(distinct) < MIN_DISTINCT or len(rows) - repeats[0] < MIN_SPACINGS:
        censored = int(risk_set.censored.sum())
        if censored:
            raise TailError(
                f"{censored} of the {n} positive values are censored, and the others take only "
                f"{len(distinct)} distinct values: too few to show a tail. Add claims with higher "
                "limits, and check that a flag of 1 or True marks a censored value."
            )
        raise TailError(
            f"The {n} positive values take only {plural(len(distinct), 'distinct value')}, and "
            f"{repeats.max()} of them equal {distinct[repeats.argmax()]:g}: too few sizes to show "
            "a tail. These methods need continuous data."
        )
    if len(distinct) < min(len(rows) / 2, 50) and distinct[-1] / 2 < distinct[0]:
        raise TailError(
            f"The {n} positive values take only {len(distinct)} distinct values, all between "
            f"{distinct[0]:g} and {distinct[-1]:g}: too alike to show a tail. "
            "These methods need continuous data that span a range of sizes."
        )
