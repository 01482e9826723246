"""Change from year to year: test a record for it, and restate the record for the coming year."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import softmax, stdtr

from tailkit.checks import Floats, Ints, ignore_float_errors, number
from tailkit.errors import Amount, Phrase, TailError, TailWarning, and_more, issue
from tailkit.sample.limits import MAX_TOP, Top, allow_for_cap, undeclared_limits
from tailkit.sample.sample import Sample, year_and_day
from tailkit.sample.tail import Data
from tailkit.sample.time import years_of

ByYear: TypeAlias = "Mapping[Any, float] | pd.Series[float] | str | os.PathLike[str]"

MIN_YEARS, MIN_VALUES = 4, 10
UNDATED_PERIODS = 20
MAX_PERIODS = 32  # a longer record is pooled into periods of several years
LARGE_A_YEAR = 40  # the test uses the largest values: so many for each year, and at most half
LINE_SHARE = 0.8  # of the significance level. The steps share the rest
MAX_CORRELATION = 0.6  # between one period's residual and the next
SIGNIFICANT, SIGNIFICANT_UNDATED = 0.02, 1e-4  # undated rows may be a few turbulent years
MISSED = 5  # claims that the past must lack before the smallest is taken for a reporting threshold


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
    seasons and volatility clusters do not pass for a trend. A p-value below 0.02 gives the warning
    ``trend`` (0.0001 without dates). Annual maxima are all ranked, and are taken as independent.
    Years count by their exposure, if `as_if` recorded it.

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
    return _test(sample, Top.of(sample.values), maxima=False)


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


def _test(sample: Sample, top: Top, maxima: bool) -> TrendTest:
    require_years(sample)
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
    return TrendTest(p_value, float(threshold), math.expm1(change), slope)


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


def trend_warning(sample: Sample, top: Top, maxima: bool) -> Iterator[TailWarning]:
    """The check that `screen` makes. With `maxima`, each value is the extreme of a block."""
    try:
        test = _test(sample, top, maxima)
    except TailError:
        return
    is_timed = maxima or sample.dates is not None
    if not test.p_value < (SIGNIFICANT if is_timed else SIGNIFICANT_UNDATED):
        return
    period = "a year" if sample.years else f"in each {UNDATED_PERIODS}th of the rows"
    if math.isnan(test.slope):
        way = "more" if test.change > 0 else "less"
        found = f"Values above {{amount}} are becoming {way} frequent, by {abs(test.change):.1%}"
    else:
        found = f"The values are {'rising' if test.slope > 0 else 'falling'}, by {{amount}}"
    remedy = "Estimate the trend with {estimate}."
    estimate = Phrase(f"tailkit.{'fit_gev' if maxima else 'analyze'}(x, trend=True)", "--trend")
    if not is_timed and sample.years:
        estimate = Phrase(f"tailkit.analyze(x, years={sample.years:.4g}, trend=True)", "--trend")
    elif not is_timed:
        remedy = "If the rows are in time order, add their dates and use {estimate}."
    elif not (maxima or sample.restated):
        remedy += " If you know the inflation or the exposure, use {restate} instead."
    yield TailWarning(
        f"{found} {period} (p-value {test.p_value:.2g}), so the answer describes an average year "
        f"of the record, and not next year. {remedy}",
        "trend",
        amount=Amount(f"{test.threshold if math.isnan(test.slope) else abs(test.slope):.3g}"),
        restate=Phrase("tailkit.as_if", "--inflation or --exposure"),
        estimate=estimate,
    )


def as_if(
    x: Data, *, inflation: float | ByYear | None = None, exposure: float | ByYear | None = None
) -> Sample:
    """Restate past claims as if they had occurred in the coming year.

    Each claim, with its limit and deductible, is multiplied by the rise in prices since its
    calendar year. Each year counts in proportion to its exposure, so rates and return periods are
    those of the year to be priced. That is the last year in `exposure`, or else the year after the
    last claim.

    If the claims stop at a fixed reporting threshold, the early years lack their smaller restated
    claims. The threshold is therefore restated too, as a deductible that differs by year. Declare
    it with ``deductible=`` in `load`; otherwise the smallest claim is taken for it, where the
    claims are seen to crowd there.

    Parameters
    ----------
    x : Series or Sample
        Claims with their dates or years.
    inflation : float, str, mapping, Series or path, optional
        A yearly rate, as 0.07 or ``"7%"``. Or a price index by year, which may be a file with a
        column of years and one of values. It must cover the year to be priced.
    exposure : float, str, mapping, Series or path, optional
        The number of policies, or any other measure of volume, in the same forms. A measure in
        money, such as premium, must already be at constant prices.

    Returns
    -------
    Sample
        The restated claims, with their `priced_year`, any `reporting_threshold` that was found, and
        each year's `volume`.

    Examples
    --------
    >>> claims = pd.Series([100.0, 100.0], pd.to_datetime(["2023-05-01", "2024-05-01"]))
    >>> restated = as_if(claims, inflation=0.1)
    >>> restated.values.round().tolist(), restated.restated
    ([121.0, 110.0], 'in 2025 money')
    """
    sample = Sample.of(x)
    if inflation is None and exposure is None:
        raise TailError("Give inflation=, exposure= or both. Or use analyze(x, trend=True).")
    if sample.restated:
        raise TailError(f"These claims are already {sample.restated}. Restate the original ones.")
    if sample.dates is None or sample.dates.hasnans:
        raise TailError("Every claim needs a date or a year, as its index or from --date-column.")
    year = sample.dates.year.to_numpy()
    past, priced = np.arange(year.min(), year.max() + 1), int(year.max()) + 1
    volume, threshold, words = None, None, "at {} exposure"
    if exposure is not None:
        by_year = _by_year(exposure, "exposure", np.append(past, priced))
        priced = max(int(by_year.index[-1]), priced - 1)
        observed = np.union1d(year, past[sample.years_observed() > 0])
        volume = _relative(by_year, "exposure", observed, priced)
    if inflation is not None:
        prices = _by_year(inflation, "inflation", np.union1d(past, priced))
        factor = 1 / _relative(prices, "inflation", np.unique(year), priced)[year].to_numpy()
        # With one row a year, no year's value went unreported.
        if years_of(sample.dates) is None and (threshold := _reporting_threshold(sample, factor)):
            declared = 0 if sample.deductible is None else sample.deductible
            sample = sample.replace(deductible=np.maximum(declared, np.full(len(year), threshold)))
        # A cap shows as a pile only until the claims are restated.
        capped = allow_for_cap(sample, sample.risk_set.values)
        if capped is not sample:
            issue(next(undeclared_limits(sample, Top.of(sample.values), allowed_for=True)))
        sample = capped.scaled(factor)
        words = "in {} money" if exposure is None else "in {} money and exposure"
    return sample.replace(
        restated=words.format(priced),
        priced_year=priced,
        volume=volume,
        reporting_threshold=threshold,
    )


def _by_year(given: Any, name: str, years: Ints) -> pd.Series[float]:
    """An index by calendar year. A rate gives one over `years`."""
    is_percent = isinstance(given, str) and given.endswith("%")
    if isinstance(given, str) and re.fullmatch(r"[-+]?\d*\.?\d+ ?%?", given):
        given = float(given.rstrip("%")) / (100 if is_percent else 1)
    if isinstance(given, str | os.PathLike):
        from tailkit.io.loading import load  # every fit imports this module, and few need a file

        try:
            given = load(given)
        except TailError as error:  # its remedy would be applied to the claims' file
            remedy = "Give a rate such as 7.5%, or a file of just years and plain numbers."
            raise TailError(f"For {name}: {str(error).rsplit('. ', 1)[0]}. {remedy}") from None
    if not isinstance(given, Mapping | pd.Series | pd.DataFrame):
        rate = number(given, f"{name}, unless it is a mapping, Series or file by year,", above=-1)
        if not (is_percent or -0.5 < rate < 1):
            raise TailError(
                f"{name} = {rate:g} would be {rate:.0%} a year. For 7% write 0.07 or '7%', and "
                "write a rate as extreme as this one with a per cent sign."
            )
        return pd.Series((1 + rate) ** (years - years[-1]), years)
    table = pd.Series(given) if isinstance(given, Mapping) else given
    sample = Sample.of(table.rename_axis("year"))
    if sample.dates is None:
        raise TailError(f"{name} has no years. Give one entry for each, as in {{2024: 100, ...}}.")
    index = pd.Series(sample.values).groupby(sample.dates.year).mean()
    steps = index.pct_change().dropna()
    is_rates = (steps < -0.25).sum() > 1 or (steps == 0).mean() > 0.5 or index.max() < 0.5
    if name == "inflation" and (is_rates or index.iloc[0] > index.iloc[-1] == 1):
        raise TailError(
            "inflation must be an index, such as 100, 107, 114.5, and looks like yearly rates or "
            "as-if factors. Use 100 * (1 + rates).cumprod(), or 100 / factors."
        )
    return index


def _relative(index: pd.Series[float], name: str, years: Ints, priced: int) -> pd.Series[float]:
    """An index in each of `years`, as a multiple of its value in the year to be priced."""
    needed = index.reindex(np.union1d(years, priced))
    if lacking := needed.index[needed.isna()].tolist():
        raise TailError(
            f"{name} has no entry for {', '.join(map(str, lacking[:5]))}{and_more(len(lacking), 5)}"
            f". It needs every year of the claims, and a forecast for {priced}, the year to be "
            "priced. Add the entries, or leave out the claims of those years."
        )
    if not needed.min() > 0:
        raise TailError(f"{name} must be positive in every year, but has a zero or less.")
    return needed[years] / needed[priced]


def _reporting_threshold(sample: Sample, factor: Floats) -> float | None:
    """The smallest claim, if the other years show that some of each year's claims lay below it."""
    smallest, rising = float(sample.values.min()), np.sort(sample.values * factor)
    declared = 0 if sample.deductible is None else sample.deductible
    below = np.searchsorted(rising, smallest * factor) - np.searchsorted(rising, declared * factor)
    return smallest if smallest > 0 and np.maximum(below, 0).mean() > MISSED else None
