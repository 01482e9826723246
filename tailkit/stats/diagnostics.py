"""What the data leave open about the answer of `analyze`. Faults of the data are in `screening`."""

from collections.abc import Iterator

import numpy as np

from tailkit.errors import Phrase, TailWarning
from tailkit.numerics.draws import GammaReading
from tailkit.numerics.posterior import Slopes
from tailkit.sample.risk_set import RiskSet

FEW = 200  # positive values
HEAVY_EVIDENCE = 2.0  # standard errors
PLAUSIBLE = 0.1  # the posterior probability from which an infinite moment is worth a warning
FAR = 100  # times rarer than one in n


def few(n_positive: int) -> Iterator[TailWarning]:
    if n_positive < FEW:
        yield TailWarning(
            f"Only {n_positive} values can enter the fit, so the answer leans on what tails are "
            "usually like. Quote the interval, not the estimate, and get more data if you can.",
            "few-observations",
        )


def is_heavy(top: RiskSet, n_positive: int, clustering: float) -> bool:
    """Test the top fifth and the top twenty-fifth, since a heavy tail may start late."""
    exact = np.flatnonzero(~top.censored & (top.values > 0))
    free = min(n_positive - int(top.censored.sum()), 5 * (len(exact) - 1))
    scores = (_score(top, exact[max(free // part, 10)]) for part in (5, 25))
    return any(score > HEAVY_EVIDENCE * np.sqrt(clustering) for score in scores)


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
