"""Warnings about the answer of `analyze`. Those about the data are in `sample.screening`."""

from collections.abc import Iterator

import numpy as np

from tailkit.errors import Phrase, TailWarning
from tailkit.numerics.draws import GammaReading
from tailkit.numerics.drift import detrend
from tailkit.sample.clustering import Clustering, measure_clustering
from tailkit.sample.risk_set import RiskSet
from tailkit.sample.sample import Sample
from tailkit.sample.trend import UNDATED_PERIODS

FEW = 200  # positive values
HEAVY_EVIDENCE = 2.0  # standard errors
FAR = 100  # times rarer than one in n


def few(n_positive: int) -> Iterator[TailWarning]:
    if n_positive < FEW:
        yield TailWarning(
            f"Only {n_positive} values can enter the fit, so the answer leans on what tails are "
            "usually like. Quote the interval, not the estimate, and get more data if you can.",
            "few-observations",
        )


def clusters(
    clustering: Clustering, record: Sample, screened: tuple[TailWarning, ...]
) -> Iterator[TailWarning]:
    """A trend bunches the large values too, so they must still cluster once it is removed."""
    if clustering == Clustering() or record.holds == "prices":
        return
    if any(warning.code == "trend" for warning in screened):
        steady = detrend(record.replace(given_years=record.years or UNDATED_PERIODS))[0]
        clustering = measure_clustering(steady, steady.risk_set.values)
    if clustering != Clustering():
        yield TailWarning(
            "Large values come in clusters, and the intervals allow for that. The quantiles are "
            "long-run ones: {remedy}.",
            "clustered-extremes",
            remedy=Phrase(
                "for the risk just after a large value, model the dependence too",
                "just after a large value, the risk is higher than they say",
            ),
        )


def not_heavy(top: RiskSet, n_positive: int, clustering: Clustering) -> Iterator[TailWarning]:
    """Test the top fifth and the top twenty-fifth, since a heavy tail may start late."""
    exact = np.flatnonzero(~top.censored & (top.values > 0))
    free = min(n_positive - int(top.censored.sum()), 5 * (len(exact) - 1))
    scores = (_score(top, exact[max(free // part, 10)]) for part in (5, 25))
    if not any(score > HEAVY_EVIDENCE * np.sqrt(clustering.size) for score in scores):
        yield TailWarning(
            "There is no evidence that gamma is above 0: the largest values thin out as an "
            "exponential or lighter tail would. The quantiles allow for that, but gamma is always "
            "positive here, so do not quote it.{remedy}",
            "not-heavy",
            remedy=Phrase(" A GPD fit (tailkit.fit_gpd) allows any gamma.", ""),
        )


def unsettled(reading: GammaReading) -> Iterator[TailWarning]:
    if reading.is_settled:
        return
    moves = f"is still {reading.direction}" if reading.direction else "has not settled"
    meaning = "so gamma is the slope among the largest values, and not a limit"
    if reading.is_limit:
        meaning = f"at about {reading.at_edge:.2g}, so gamma is where it is heading if it settles"
    yield TailWarning(
        f"The local slope of the Pareto quantile plot {moves} where the data end, {meaning}. The "
        "quantiles allow for further change: use them, and do not extrapolate with gamma.",
        "unsettled-slope",
    )


def moments(reading: GammaReading) -> Iterator[TailWarning]:
    gamma = reading.gamma
    for bound, moment, code, misleading in [
        (1, "mean", "infinite-mean", "averages or expected shortfall"),
        (0.5, "variance", "infinite-variance", "standard deviations"),
    ]:
        if gamma.high >= bound:
            verb = "lies above" if gamma.low >= bound else "reaches"
            certainty = "is" if gamma.low >= bound and reading.is_settled else "may be"
            proviso = "" if reading.is_settled else ", but only if the slope stays that high"
            yield TailWarning(
                f"The interval for gamma {verb} {bound:g}, so the {moment} {certainty} infinite"
                f"{proviso}. Use quantiles, not {misleading}.",
                code,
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
