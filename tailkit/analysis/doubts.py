"""The warnings of `analyze`. Each check yields its warning, or nothing."""

from collections.abc import Iterator

import numpy as np

from tailkit.analysis.bins import Bins
from tailkit.analysis.dependence import Clustering, wanders
from tailkit.checks import Floats
from tailkit.errors import TailWarning
from tailkit.results import Estimate
from tailkit.tail import Tail

FEW = 200  # positive values
HEAVY_EVIDENCE = 2.0  # standard errors
OUTLYING = 10  # times the mean of the next spacings: under 1 sample in 1,000 by chance
FAR = 100  # times rarer than one in n


def missing(count: int, size: int) -> Iterator[TailWarning]:
    if count:
        yield TailWarning(
            f"{count} of the {size} values are missing and were dropped. "
            "Check that large values are no likelier to be missing than small ones.",
            "missing-values",
        )


def few(tail: Tail) -> Iterator[TailWarning]:
    if tail.n_positive < FEW:
        yield TailWarning(
            f"Only {tail.n_positive} values are positive, so the answer leans on what tails are "
            "usually like. Quote the interval, not the estimate, and get more data if you can.",
            "few-observations",
        )


def ties(tail: Tail, bins: Bins) -> Iterator[TailWarning]:
    used = tail.top[bins.capped : bins.k[-1]]
    distinct, repeats = np.unique(used, return_counts=True)
    if len(distinct) < len(used) / 2 or repeats.max() > max(5, len(used) / 10):
        yield TailWarning(
            f"The {len(used)} largest values take only {len(distinct)} distinct values, and "
            f"{repeats.max()} equal {distinct[repeats.argmax()]:g}. Ties were spread out as if "
            "they came from rounding. Use unrounded data if there are any.",
            "ties",
        )


def cap(tail: Tail, bins: Bins) -> Iterator[TailWarning]:
    if bins.capped:
        yield TailWarning(
            f"{bins.capped} values equal the maximum, {tail.top[0]:g}, which looks like a cap such "
            "as a policy limit. They were read as 'at least this much', so the answer describes "
            "the uncapped values. For amounts paid, apply the cap to each quantile.",
            "capped",
        )


def outliers(tail: Tail, bins: Bins) -> Iterator[TailWarning]:
    top = bins.top[: min(bins.k[-1], 55) + 1]
    spacings = np.arange(1, len(top)) * -np.diff(np.log(top))
    apart = np.flatnonzero(spacings[:5] > OUTLYING * spacings[5:].mean())
    if apart.size and not bins.capped:
        count = apart[-1] + 1
        yield TailWarning(
            f"The values jump from {tail.top[count]:g} to {tail.top[count - 1]:g}, far more than "
            "the rest of the tail suggests, and this raises the answer. Check the largest for a "
            "typing error, a total or a code for 'missing'. If they are real, keep them.",
            "outliers",
        )


def order(tail: Tail, in_order: bool, clustering: Clustering) -> Iterator[TailWarning]:
    if in_order:
        yield TailWarning(
            "The rows are sorted by size, wholly or within groups, so they were taken as "
            "independent. If they form a time series, pass them in time order.",
            "sorted-rows",
        )
    elif wanders(tail.values):
        yield TailWarning(
            "Each value lies close to the one before, as price levels do, and the tail of a level "
            "means little. For daily losses pass -tailkit.log_returns(x).",
            "price-levels",
        )
    elif clustering != Clustering():
        yield TailWarning(
            "Large values come in clusters, and the intervals allow for that. The quantiles are "
            "long-run ones: for the risk just after a large value, model the dependence too.",
            "clustered-extremes",
        )


def heaviness(bins: Bins, clustering: Clustering, gamma: Estimate) -> Iterator[TailWarning]:
    if not _heavier_than_exponential(bins, clustering):
        yield TailWarning(
            "There is no evidence that gamma is above 0: the largest values thin out as an "
            "exponential or lighter tail would. The answer assumes a heavy tail and may be far "
            "too high. Use tailkit.fit_gpd, which allows any gamma.",
            "not-heavy",
        )
    if gamma.high >= 1:
        yield TailWarning(
            f"The interval for gamma {_against(gamma, 1)} mean may be infinite. "
            "Use quantiles, not averages or expected shortfall.",
            "infinite-mean",
        )
    elif gamma.high >= 0.5:
        yield TailWarning(
            f"The interval for gamma {_against(gamma, 0.5)} variance may be infinite. "
            "Use quantiles, not standard deviations.",
            "infinite-variance",
        )


def far_beyond(chances: list[float], n: int) -> Iterator[TailWarning]:
    if far := [p for p in chances if n * p < 1 / FAR]:
        yield TailWarning(
            f"p = {min(far):g} lies far beyond the {n} observations. "
            "Quote the interval, not the estimate, or use a larger p.",
            "far-extrapolation",
        )


def _against(gamma: Estimate, bound: float) -> str:
    return f"{'lies above' if gamma.low >= bound else 'reaches'} {bound:g}, so the"


def _heavier_than_exponential(bins: Bins, clustering: Clustering) -> bool:
    """Test the top fifth and the top twenty-fifth, since a heavy tail may start late."""
    free = len(bins.top) - bins.capped
    levels = (bins.capped + max(free // part, 10) for part in (5, 25))
    scores = (_score(bins.top[: k + 1], bins.capped) for k in levels)
    return any(score > HEAVY_EVIDENCE * np.sqrt(clustering.size) for score in scores)


def _score(top: Floats, capped: int) -> float:
    """The score test of gamma = 0 in the generalised Pareto law: about N(0, 1) if that holds."""
    excess = (top[:-1] - top[-1]) / top[0]
    seen = len(excess) - capped
    excess *= seen / excess.sum()
    score = np.sum(excess**2) / 2 - excess[capped:].sum()
    # A cap hides the very values that tell most, so the score then varies less.
    information = np.sum((excess[capped:] - excess[capped:].mean()) ** 2) if capped else seen
    return float(score / np.sqrt(information))
