"""Change from year to year: the test for a trend."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax, stdtr

from tailkit.checks import Floats, Ints, ignore_float_errors, whole
from tailkit.errors import Amount, TailError, TailWarning, for_python
from tailkit.sample.limits import MAX_TOP, Top
from tailkit.sample.sample import Sample, year_and_day
from tailkit.sample.tail import Data
from tailkit.sample.time import years_of

MIN_YEARS, MIN_VALUES = 4, 10
UNDATED_PERIODS = 20
MAX_PERIODS = 32  # a longer record is pooled into periods of several years
LARGE_A_YEAR = 40  # the test uses the largest values: so many for each year, and at most half
LINE_SHARE = 0.8  # of the significance level. The steps share the rest
UNEVEN = 2  # the yearly totals' variance, as a multiple of chance, above which levels are tested
LEVELS_SHARE = 0.1  # of the significance level, at which they are
MAX_CORRELATION = 0.6  # between one period's residual and the next
SIGNIFICANT, SIGNIFICANT_UNDATED = 0.02, 1e-4  # undated rows may be a few turbulent years


@dataclass(frozen=True)
class Periods:
    """A record cut into periods of whole years, the latest first.

    `time` is each period's middle, in years from the middle of the coming year. `exposure` is its
    observed time in years, times its volume. `of_row` is the period of each row asked for, and
    `of_year` that of each year. Rows without dates are taken to be evenly spread over the years.
    """

    time: Floats
    exposure: Floats
    of_row: Ints
    of_year: pd.Series[int]

    @classmethod
    def of(cls, sample: Sample, rows: Ints, most: int = MAX_PERIODS) -> Periods:
        if sample.dates is None:
            count = math.ceil(sample.years or UNDATED_PERIODS)
            years, observed, year = np.arange(count), np.ones(count), rows * count // len(sample)
        else:
            by_year = sample.years_observed(rows[:: len(rows) // 2000 + 1])
            if sample.volume is not None:
                by_year *= sample.volume
            years, observed = by_year.index.to_numpy(), np.asarray(by_year)
            year = year_and_day(sample.dates.to_numpy()[rows])[0]
        period = (years[-1] - years) // math.ceil(len(years) / most)
        time = np.bincount(period, years - years[-1] - 1) / np.bincount(period)
        of_year = pd.Series(period, years, copy=False)
        return cls(
            time, np.bincount(period, observed).astype(float), period[year - years[0]], of_year
        )

    def total(self, amounts: Floats | None = None) -> Floats:
        """Each period's number of rows, or the sum of an amount that each row has."""
        return np.bincount(self.of_row, amounts, len(self.time)).astype(np.float64)


def comparable_rows(sample: Sample) -> Ints:
    """The rows whose values would have been reported in any year, whatever its deductibles."""
    return np.flatnonzero(sample.values >= _common_threshold(sample))


def comparable(sample: Sample) -> Sample:
    """Those rows alone. Where small claims are missing, large ones would pass for neighbours."""
    return sample if sample.deductible is None else sample.take(comparable_rows(sample))


def _common_threshold(sample: Sample) -> float:
    if sample.deductible is None or sample.dates is None or not np.ptp(sample.deductible):
        return -math.inf
    threshold = float(pd.Series(sample.deductible).groupby(sample.dates.year).min().max())
    return threshold if np.sum(sample.values >= threshold) >= 4 * MIN_VALUES else -math.inf


@dataclass(frozen=True)
class TrendTest:
    """What `trend_test` found.

    Attributes
    ----------
    p_value : float
        The probability of so strong a trend or step in a stationary record.
    threshold : float
        The value whose exceedances `change` describes.
    change : float
        The relative change in their frequency: 0.05 is a rise of 5% a year. If the record's length
        in years is unknown, it is the change in a twentieth of the rows.
    slope : float
        For annual maxima, their least-squares slope in units a year. Otherwise NaN.
    """

    p_value: float
    threshold: float
    change: float
    slope: float


@ignore_float_errors
def trend_test(x: Data, *, years: float | None = None) -> TrendTest:
    """Test whether the large values are spread evenly over the years.

    Each large value scores by its rank, and the yearly totals are regressed on time and on a step
    in each year. The variance is that of the residuals, allowing for their autocorrelation, so
    seasons and volatility clusters do not pass for a trend. Where the totals are very uneven, the
    log of a high level in each year is tested too. Annual maxima are all ranked, and are taken as
    independent. Years count by their exposure, if `as_if` recorded it.

    `analyze` and `fit_gev` allow for a trend if the p-value is below 0.02, or below 0.0001 for
    undated values that are not maxima.

    Parameters
    ----------
    x : list, array or Series
        Claims, daily values or annual maxima, with dates or in time order.
    years : float, optional
        The length of a record that has no dates.

    Returns
    -------
    TrendTest
        With the `p_value`, and the yearly `change` in the frequency of values above `threshold`.

    References
    ----------
    Einmahl, de Haan and Zhou (2016) test the same hypothesis for independent observations.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.trend_test(tk.load("venice")).p_value < 0.02 < tk.trend_test(tk.load("danish")).p_value
    True
    """
    sample = Sample.of(x, years=years)
    return _test(sample, Top.of(sample.values))


def require_years(sample: Sample) -> None:
    """Refuse a record that cannot show a trend."""
    if sample.dates is None and sample.is_sorted:
        raise TailError("The rows are sorted by size and have no dates, so no trend can be seen.")
    if sample.dates is not None and sample.dates.hasnans:
        raise TailError("Some dates are missing, and a trend needs them. Use x[x.index.notna()].")
    unknown = math.inf if sample.dates is None else 0  # or all the values share one date
    years = sample.exposure.years if sample.exposure else unknown
    if years < MIN_YEARS - 0.5 or len(sample) < MIN_VALUES:
        raise TailError(
            f"A trend cannot be told from seasons and noise in fewer than {MIN_YEARS} years or "
            f"{MIN_VALUES} values. Use a longer record, or restate it by a known inflation."
        )


def _test(sample: Sample, top: Top) -> TrendTest:
    require_years(sample)
    maxima = bool(sample.blocks)
    years, threshold = sample.exposure.years if sample.exposure else 0, -math.inf
    annual = len(sample) < 1.05 * years
    annual = annual and (sample.dates is None or years_of(sample.dates) is not None)
    if not (maxima or annual):
        half = max(int(np.count_nonzero(sample.values > 0)) // 2, len(sample) // 10)
        k = min(half, LARGE_A_YEAR * (years or UNDATED_PERIODS), MAX_TOP)
        place = min(int(np.searchsorted(np.cumsum(top.repeats), k + 1)), len(top.distinct) - 1)
        threshold = max(float(top.distinct[place]), _common_threshold(sample))
    rows = np.flatnonzero(sample.values > threshold)
    values = sample.values[rows]
    if not len(rows) or values.min() == values.max():
        return TrendTest(1.0, threshold, 0.0, math.nan)
    periods, scores = Periods.of(sample, rows), np.asarray(pd.Series(values).rank() - 0.5)
    exposure, time, slope = periods.exposure, periods.time, math.nan
    if maxima or annual:  # their number is fixed, so only their ranks vary
        scores, exposure, threshold = scores - scores.mean(), periods.total(), np.median(values)
        slope = float(np.polyfit(time[periods.of_row], values, 1)[0])
    seen, share = exposure > 0, exposure / exposure.sum()
    errors = (periods.total(scores) - share * scores.sum()) / np.sqrt(share * (scores @ scores))
    # The maximum-likelihood growth rate is the one that matches the exceedances' mean time.
    growth = np.linspace(-20, 20, 81) / np.ptp(time)
    mean_time = softmax(np.outer(growth, time) + np.log(share), axis=1) @ time
    change = np.interp(time[periods.of_row[values >= threshold]].mean(), mean_time, growth)
    p_value = _p_value(errors[seen], time[seen], share[seen], 0 if annual else MAX_CORRELATION)
    if not (maxima or annual) and np.mean(errors[seen] ** 2) > UNEVEN:
        p_value = min(p_value, _p_value_of_levels(sample) / LEVELS_SHARE)
    return TrendTest(p_value, float(threshold), math.expm1(change), slope)


def _p_value_of_levels(sample: Sample) -> float:
    """The same tests, on the log of the level that each period exceeds equally often.

    A strong trend puts all the largest values at one end of the record, as one turbulent spell
    would. The periods' own levels tell the two apart, since under a trend they lie on a line.
    """
    rows = comparable_rows(sample)
    rows = rows[sample.values[rows] > 0]
    if len(rows) < MIN_VALUES:
        return 1.0
    periods, logs = Periods.of(sample, rows), np.log(sample.values[rows])
    counts, exposure = periods.total(), periods.exposure
    rate = min(LARGE_A_YEAR, np.median(counts[exposure > 0] / exposure[exposure > 0]) / 4)
    ranks = np.round(rate * exposure).astype(int)
    used = np.flatnonzero((ranks > 0) & (ranks < counts))
    tops = [np.partition(logs[periods.of_row == i], -ranks[i] - 1)[-ranks[i] - 1 :] for i in used]
    if len(used) < MIN_YEARS or not (slope := np.mean([np.mean(t[1:] - t[0]) for t in tops])):
        return 1.0
    # The log of the k-th largest value has a standard error of about Hill's slope over root k.
    levels, ranks = np.array([top[0] for top in tops]), ranks[used]
    errors = (levels - np.average(levels, weights=ranks)) * np.sqrt(ranks) / slope
    return _p_value(errors, periods.time[used], ranks / ranks.sum(), MAX_CORRELATION)


def _p_value(errors: Floats, time: Floats, share: Floats, max_correlation: float) -> float:
    """Bonferroni's bound on the t-tests of a line and of each step.

    `errors` have variance 1 if the values are independent, and no less is ever assumed.
    """
    freedom = len(time) - 2
    if freedom < 1:
        return 1.0
    shapes = np.vstack([time, time > time[1:, None]])
    shapes = (shapes - (shapes @ share)[:, None]) * np.sqrt(share)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    fitted = shapes @ errors
    residuals = errors - fitted[:, None] * shapes
    variance = np.maximum(np.sum(residuals**2, axis=1) / freedom, 1)
    lag_one = np.sum(residuals[:, 1:] * residuals[:, :-1], axis=1) / (freedom * variance)
    # The autocorrelation of a line's residuals is biased by about -2 / n.
    correlation = np.clip(lag_one + 2 / len(time) * (1 - 1 / variance), 0, max_correlation)
    # One turbulent spell at either end looks like a step, so overdispersion counts twice there.
    variance[1:] **= 2
    variance *= (1 + correlation) / (1 - correlation)
    line, *steps = 2 * stdtr(freedom, -np.abs(fitted) / np.sqrt(variance))
    return float(min(1, line / LINE_SHARE, min(steps) * len(steps) / (1 - LINE_SHARE)))


def trend_warning(sample: Sample, top: Top) -> Iterator[TailWarning]:
    """The check that `screen` makes. A fit that allows for the trend drops the warning."""
    try:
        test = _test(sample, top)
    except TailError:
        return
    is_timed = sample.blocks or sample.dates is not None
    if not test.p_value < (SIGNIFICANT if is_timed else SIGNIFICANT_UNDATED):
        return
    period = "a year" if sample.years else f"in each {UNDATED_PERIODS}th of the rows"
    if math.isnan(test.slope):
        way, amount = "more" if test.change > 0 else "less", test.threshold
        found = f"Values above {{amount}} are becoming {way} frequent, by {abs(test.change):.1%}"
    else:
        way, amount = "rising" if test.slope > 0 else "falling", abs(test.slope)
        found = f"The values are {way}, by {{amount}}"
    found, amount = f"{found} {period} (p-value {test.p_value:.2g})", Amount(f"{amount:.3g}")
    remedy = "" if sample.years else " For next year, add the dates of the rows."
    yield TailWarning(
        f"{found}, so the answer describes an average year of the record.{remedy}",
        "trend",
        amount=amount,
        finding=found.format(amount=for_python(amount)),
    )


def check_year(sample: Sample, year: int | None) -> None:
    """Refuse a year that could not be priced, whether or not there turns out to be a trend."""
    if year is not None:
        years_ahead(sample, year, None if sample.dates is None else int(sample.dates.year.max()))


def years_ahead(sample: Sample, year: int | None, last: int | None) -> int:
    """How far the year to be priced lies beyond the one after `last`, the record's last year."""
    if year is None and sample.priced_year is None:
        return 0
    if last is None:
        raise TailError("The year to be priced needs data with dates or years. Leave it out.")
    if None not in (year, sample.priced_year) and year != sample.priced_year:
        raise TailError(f"These values are {sample.restated}. Restate them for {year} instead.")
    return whole(sample.priced_year or year, "year", last, last + 100) - last - 1
