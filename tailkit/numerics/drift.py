"""Estimate how the number and the size of the values drift, and restate a record for next year.

The log of the yearly rate and the log of the scale of the large values are each smoothed by one
Bayesian model average. A model adds a shape (none, a line, or a step in some year) to a random
walk, and lets each period vary besides. Given the model, all is normal.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from tailkit.checks import Floats
from tailkit.errors import TailError, pass_option
from tailkit.numerics.posterior import ALL_DRAWS
from tailkit.sample.sample import Sample
from tailkit.sample.trend import Periods, comparable_rows, require_years, years_ahead

# Each prior standard deviation has its prior probability. They are in units of the log of a rate:
# a change in the log of the scale counts as the change in the rate of large values that it causes.
# The last line is for runaway inflation, and the last step for a new unit, such as the euro.
LINES = {0.0: 0.15, 0.03: 0.3, 0.1: 0.35, 0.5: 0.049, 3.0: 0.001}  # of the slope, a year
STEPS = {0.7: 0.149, 7.0: 0.001}
WALKS = {0.0: 0.45, 0.05: 0.25, 0.15: 0.2, 0.4: 0.07, 1.2: 0.03}  # of a year's increment
OVERDISPERSION = {0.0: 0.4, 0.2: 0.35, 0.6: 0.25}  # of one year about the smooth curve
VAGUE = 10  # of the constant
LARGE_A_YEAR, MIN_LARGE = 15, 60  # the scale is that of the largest values
CLIPPED = 1 / 15  # of those, the very largest count as equal
MAX_ROUNDS, SETTLED = 100, 0.05  # the second is a round's largest move, in the priors' units


class Smooth(NamedTuple):
    """A curve's posterior mean in each period and next year, and draws of next year's error."""

    curve: Floats
    next_year: float
    errors: Floats


def detrend(
    sample: Sample, year: int | None = None
) -> tuple[Sample, pd.DataFrame, tuple[Floats, Floats]]:
    """The record as if in the year to be priced, each year's factors, and two errors' draws."""
    require_years(sample)
    if sample.years is None:
        raise TailError(
            "Next year's answer needs dates, and these data have none. Add them, or put the rows "
            "in time order and give the length of the record with {length}.",
            length=pass_option("years", placeholder="N"),
        )
    every = Periods.of(sample, np.arange(len(sample)))
    last = None if sample.dates is None else int(every.of_year.index[-1])
    ahead, rows = years_ahead(sample, year, last), comparable_rows(sample)
    every = replace(every, time=every.time - ahead)
    periods = replace(every, of_row=every.of_row[rows])
    rate, scale = _fit_rate(periods), _fit_scale(periods, sample.values[rows], sample.n_censored)
    growth, inflation = (np.exp(each.next_year - each.curve) for each in (rate, scale))
    columns = {"size": inflation[every.of_year], "frequency": growth[every.of_year]}
    factors = pd.DataFrame(columns, every.of_year.index.rename("year"))
    volume, years = 1 / factors["frequency"], sample.given_years
    if sample.dates is None:
        years = sample.years * volume.mean()
    elif sample.volume is not None:
        volume *= sample.volume
    words = sample.restated or f"for {'next year' if last is None else last + 1 + ahead}"
    changes: dict[str, Any] = {"given_years": years, "restated": f"{words}, with the trend"}
    restated = sample.scaled(inflation[every.of_row]).replace(volume=volume, **changes)
    return restated, factors, (rate.errors, scale.errors)


def _fit_rate(periods: Periods) -> Smooth:
    """A Poisson regression, by iterated weighted least squares."""
    counts, exposure = periods.total(), np.maximum(periods.exposure, 1e-9)
    mean_rate = counts.sum() / exposure.sum()
    curve = np.log((counts + 1) / (exposure * mean_rate + 1))
    for _ in range(2):
        expected = mean_rate * exposure * np.exp(curve)
        fit = _smooth(periods, curve + counts / expected - 1, expected, 1, seed=1)
        curve = fit.curve
    return fit


def _fit_scale(periods: Periods, values: Floats, censored: int) -> Smooth:
    """A regression of the log-values that sees only the band between two high quantiles.

    Values outside the band count as if at its edge, as in Huber's estimator. So neither the body
    nor the few largest values, which may be censored, can pull the curve.
    """
    counts, positive = periods.total(), int(np.count_nonzero(values > 0))
    k = min(max(LARGE_A_YEAR * len(periods.of_year), MIN_LARGE, 6 * positive**0.5), positive / 2)
    ranks = np.minimum(censored, positive // 4) + np.array([k, CLIPPED * k], int) + 1
    within, curve = (ranks[0] - ranks[1]) / len(values), np.zeros(len(counts))
    for _ in range(MAX_ROUNDS):
        restated = values * np.exp(-curve)[periods.of_row]
        low, high = np.partition(restated, -ranks)[-ranks]
        scores = np.log(np.clip(restated, low, high) / low)
        slope = max(np.log(high / low) / np.log(ranks[0] / ranks[1]), 1e-9)
        errors = periods.total(scores - scores.mean()) / (np.maximum(counts, 1) * within)
        precision = counts * within**2 / max(scores.var(), 1e-20)
        fit = _smooth(periods, curve + errors, precision, slope, seed=2)
        if np.abs(fit.curve - curve).max() < SETTLED * slope:
            break
        # The regression is linear only near the band, and a longer step would overshoot.
        curve += np.clip(fit.curve - curve, -2 * slope, 2 * slope)
    return fit


def _smooth(
    periods: Periods, observed: Floats, precision: Floats, unit: float, seed: int
) -> Smooth:
    """Average over the models, whose prior standard deviations are in multiples of `unit`."""
    time, size = np.append(0, periods.time), len(observed)  # next year comes first
    steps = [height * (time > periods.time[1:, None]) for height in STEPS]
    shapes = unit * np.vstack([np.outer(list(LINES), time - time.mean()), *steps])
    walk, spread = (unit * each.ravel() for each in np.meshgrid([*WALKS], [*OVERDISPERSION]))
    prior = np.outer(
        np.outer([*OVERDISPERSION.values()], [*WALKS.values()]),
        [*LINES.values(), *np.repeat([*STEPS.values()], size - 1) / (size - 1)],
    )
    # Axis 0 is the random walk with its overdispersion, and axis 1 of what follows is the shape.
    kernel = (VAGUE * unit) ** 2 - walk[:, None, None] ** 2 * np.maximum.outer(time, time)
    noise = 1 / np.maximum(precision, 1e-9) + spread[:, None] ** 2 * size / len(periods.of_year)
    covariance = kernel[:, 1:, 1:] + noise[:, None] * np.eye(size)
    inverse = np.linalg.inv(covariance)
    gain, weighted = inverse @ kernel[:, 1:], shapes[:, 1:] @ inverse
    # A shape's coefficient is standard normal a priori. These are its posterior variance and mean.
    variance = 1 / (1 + np.sum(weighted * shapes[:, 1:], axis=2))
    coefficient = variance * (weighted @ observed)
    misfit = inverse @ observed @ observed + np.linalg.slogdet(covariance)[1]
    evidence = (coefficient**2 / variance + np.log(variance) - misfit[:, None]) / 2
    probability = softmax(evidence + np.log(prior))
    unexplained = shapes - shapes[:, 1:] @ gain
    curves = (observed @ gain)[:, None] + coefficient[..., None] * unexplained
    mean = np.tensordot(probability, curves)
    # The tail fit has the error of the record's average. Only next year's distance from it is new.
    contrast = np.append(1, -precision / precision.sum())
    walked = (kernel - kernel[..., 1:] @ gain) @ contrast @ contrast
    sd = np.sqrt(np.maximum(walked, 0)[:, None] + variance * (unexplained @ contrast) ** 2)
    error = (curves - mean) @ contrast
    # Exceedances are convex in the curve, so its mean would be exceeded too often. Add half the
    # variance, as for the mean of a lognormal, but at most one standard deviation.
    total = np.sum(probability * (sd**2 + error**2))
    stream = np.random.RandomState(seed)  # numpy never changes this stream
    model = stream.choice(sd.size, ALL_DRAWS, p=probability.ravel())
    errors = error.take(model) + sd.take(model) * stream.randn(ALL_DRAWS)
    return Smooth(mean[1:], mean[0] + min(total / unit / 2, total**0.5), errors)
