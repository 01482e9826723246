"""What the data leave open about the answer of `analyze`. Faults of the data are in `screening`."""

from collections.abc import Iterator

import numpy as np

from tailkit.errors import Phrase, TailWarning
from tailkit.numerics.draws import GammaReading
from tailkit.numerics.posterior import Slopes

FEW = 200  # positive values
PLAUSIBLE = 0.1  # the posterior probability from which an infinite moment is worth a warning
FAR = 100  # times rarer than one in n


def few(n_positive: int) -> Iterator[TailWarning]:
    if n_positive < FEW:
        yield TailWarning(
            f"Only {n_positive} values can enter the fit, so the answer leans on what tails are "
            "usually like. Quote the interval, not the estimate, and get more data if you can.",
            "few-observations",
        )


def about_gamma(reading: GammaReading, heavy: bool) -> Iterator[TailWarning]:
    if not heavy:
        yield TailWarning(
            "There is no evidence that gamma is above 0: the largest values thin out as an "
            "exponential or lighter tail would. The quantiles allow for that.{remedy}",
            "not-heavy",
            remedy=Phrase(" For a gamma of either sign, use tailkit.fit_gpd.", ""),
        )
    elif reading.direction or not reading.is_limit:
        moves = f"is still {reading.direction}" if reading.direction else "has not settled"
        meaning = "so gamma is the slope among the largest values, and not a limit"
        if reading.is_limit:
            meaning = "so gamma is where it is heading if it settles"
        yield TailWarning(
            f"The local slope of the Pareto quantile plot {moves} where the data end, {meaning}. "
            "The quantiles allow for further change: use them, and do not extrapolate with gamma.",
            "unsettled-slope",
        )


def moments(slopes: Slopes) -> Iterator[TailWarning]:
    """No sample can prove a moment infinite, so this gives the probability and no verdict."""
    for bound, moment, misleading in [
        (1, "mean", "averages or expected shortfall"),
        (0.5, "variance", "standard deviations"),
    ]:
        if (probability := slopes.probability_above(bound)) >= PLAUSIBLE:
            yield TailWarning(
                f"The {moment} may be infinite: the probability that the local slope is {bound:g} "
                f"or more far beyond the data is {min(probability, 0.99):.0%}. "
                f"Use quantiles, not {misleading}.",
                f"infinite-{moment}",
            )
            return


def far_beyond(probabilities: list[float], n: int) -> Iterator[TailWarning]:
    far = [p for p in probabilities if n * p < 1 / FAR]
    if far:
        yield TailWarning(
            f"p = {np.format_float_positional(min(far), 6, fractional=False)} lies far beyond the "
            f"{n:,} observations. "
            "Quote the interval, not the estimate, or use a larger p.",
            "far-extrapolation",
        )
