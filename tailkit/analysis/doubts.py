"""The warnings of `analyze`. Each check yields its warning, or nothing."""

from collections.abc import Iterator

from tailkit.errors import TailWarning
from tailkit.results import Estimate


def missing(count: int, size: int) -> Iterator[TailWarning]:
    if count:
        yield TailWarning(
            f"{count} of the {size} values are missing and were dropped. "
            "Check that large values are no likelier to be missing than small ones.",
            "missing-values",
        )


def moments(gamma: Estimate) -> Iterator[TailWarning]:
    if gamma.high >= 1:
        yield TailWarning(
            "The interval for gamma reaches 1, so the mean may be infinite. "
            "Use quantiles, not averages or expected shortfall.",
            "infinite-mean",
        )
    elif gamma.high >= 0.5:
        yield TailWarning(
            "The interval for gamma reaches 0.5, so the variance may be infinite. "
            "Use quantiles, not standard deviations.",
            "infinite-variance",
        )


def far_beyond(chances: list[float], n: int) -> Iterator[TailWarning]:
    if far := [p for p in chances if n * p < 0.01]:
        yield TailWarning(
            f"p = {min(far):g} lies far beyond the {n} observations. "
            "Quote the interval, not the estimate, or use a larger p.",
            "far-extrapolation",
        )
