"""The maximum or minimum of each block of a series."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tailkit.checks import Codes, option, whole
from tailkit.errors import TailError, pass_option, refuse, warn
from tailkit.sample.limits import Top
from tailkit.sample.sample import Sample, plain_if_possible
from tailkit.sample.screening import order, refuse_other_length, top_checks
from tailkit.sample.suspect_values import refuse_missing_codes
from tailkit.sample.tail import Data, terms_ignored
from tailkit.sample.time import YEAR

PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}
PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": YEAR / 7, "day": YEAR}
YEARS = range(1500, 2200)  # an index of such whole numbers holds years


def block_maxima(
    x: Data, block: int | str, *, first_month: int | None = None, accept: Codes = ()
) -> pd.Series[float] | Sample:
    """The maximum of each calendar period, or of each run of so many observations.

    Parameters
    ----------
    x : list, array, Series or Tail
        The observations in time order. Calendar periods need a Series indexed by date.
    block : int or str
        A block's length, in which case a short last block is left out. Or ``"year"``,
        ``"quarter"``, ``"month"``, ``"week"`` or ``"day"``. The extreme of part of a period would
        be too mild. So a period that is under half covered is left out, and so is a first or last
        year that lacks over a tenth of its days. Periods with no observation draw a warning.
    first_month : int, optional
        The month in which a year begins: 10 for water years. Each is named after the year in which
        it ends.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Series or Sample
        The maxima, indexed by period or by the number of the block, for `fit_gev`. They come as a
        `Sample` if that index does not show how many years they cover, or if they were restated.

    Examples
    --------
    >>> block_maxima([3, 1, 4, 1, 5, 9, 2], 3).tolist()
    [4.0, 9.0]
    >>> import tailkit as tk
    >>> round(block_maxima(tk.load("danish"), "year")["1980"].item(), 1)
    263.3
    """
    return plain_if_possible(_block_extremes(x, block, first_month, accept, "maximum"))


def block_minima(
    x: Data, block: int | str, *, first_month: int | None = None, accept: Codes = ()
) -> Sample:
    """The minimum of each block, as a `Sample` that says so, so that `fit_gev` fits the lower tail.

    If the values are minima already, pass them with ``block="year"``, or ``block=1`` if undated.

    Parameters
    ----------
    x : list, array, Series or Tail
        The observations in time order. Calendar periods need a Series indexed by date.
    block : int or str
        A block's length or a calendar period, as in `block_maxima`.
    first_month : int, optional
        Take whole years that begin in this month, as in `block_maxima`. Choose a month that does
        not split the season of low values, such as July for northern winters.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Sample
        The minima, indexed by period or by the number of the block.

    Examples
    --------
    >>> block_minima([3, 1, 4, 2, 5, 9, 0], 3).values.tolist()
    [1.0, 2.0]
    """
    return _block_extremes(x, block, first_month, accept, "minimum")


def _block_extremes(
    x: Data, block: int | str, first_month: int | None, accept: Codes, name: str
) -> Sample:
    sample = Sample.of(indexed_by_year(x) if block == "year" else x, accept=accept, complete=True)
    require_equal_exposure(sample)
    refuse_repeated_year(sample)
    if first_month is not None and block != "year":
        raise TailError('first_month says when a year begins. Use it with block="year".')
    per_year: float | None
    if isinstance(block, str):
        labels, kept, per_year = _calendar_blocks(sample, block, first_month)
    else:
        length, rows = whole(block, "block", 1, len(sample)), np.arange(len(sample))
        labels, kept = pd.Index(rows // length, name="block"), rows < len(rows) // length * length
        per_year = sample.per_year / length if sample.per_year else None
    groups = pd.Series(sample.values[kept], name=name).groupby(labels[kept])
    extremes = groups.min() if name == "minimum" else groups.max()
    _screen_before_blocking(sample, extremes, block)
    return Sample(extremes, years=per_year and len(extremes) / per_year).replace(
        blocks="minima" if name == "minimum" else "maxima",
        restated=sample.restated,
        priced_year=sample.priced_year,
        accepted=sample.accepted,
    )


def _screen_before_blocking(sample: Sample, extremes: pd.Series[float], block: int | str) -> None:
    """Refuse what the extremes alone would no longer show."""
    are_maxima = extremes.name == "maximum"
    # Deductibles that lie below every maximum have hidden none of them.
    hidden = sample.deductible is None or extremes.min() < sample.deductible.max()
    if sample.has_terms and (sample.n_censored or hidden or not are_maxima):
        raise terms_ignored()
    refuse_missing_codes(sample)
    refuse_other_length(sample)
    if len(extremes) < len(sample):
        list(order(sample, needed=not isinstance(block, str)))
    if are_maxima:
        top_checks(sample, Top.of(sample.values))


def refuse_repeated_year(sample: Sample) -> None:
    """One value a year but for a few, which are likely to be mistyped."""
    if sample.index is None or not sample.has_years_only:
        return
    repeated, years = sample.index[sample.index.duplicated()], sample.index.unique()
    if 0 < len(repeated) <= len(sample) / 10 and len(years) > 0.75 * (np.ptp(years) + 1):
        refuse(
            "repeated-year",
            sample.accepted,
            "There is one value a year, except in {years}. If a year is mistyped, correct it.",
            years=tuple(repeated.unique()[:10]),
        )


def require_equal_exposure(sample: Sample) -> None:
    if sample.volume is not None:
        raise TailError("Block extremes cannot be restated for exposure. Analyse every claim.")


def _calendar_blocks(
    sample: Sample, block: str, first_month: int | None
) -> tuple[pd.Index, np.ndarray, float]:
    """Each row's period, whether it is kept, and how many periods with a value make a year."""
    option(block, "block, unless it is a length,", *PERIODS)
    dates, frequency = sample.dates, PERIODS[block]
    month = whole(1 if first_month is None else first_month, "first_month", 1, 12)
    if dates is None or (sample.has_years_only and (block != "year" or month > 1)):
        raise TailError(
            f"Blocks of a {block} need a Series indexed by date, and these data have no dates. "
            "Pass the length of a block instead, such as 250."
        )
    if missing := np.count_nonzero(dates.isna()):
        raise TailError(f"{missing} of the {len(dates)} dates are missing. Drop those rows first.")
    periods = dates.to_period(pd.offsets.YearEnd(month=month - 1) if month > 1 else frequency)
    counts = periods.value_counts().sort_index()
    partial = _partial_ends(dates, counts, 0.9 if block == "year" else 0.5)
    # A count can be low by chance, unless the data also begin late, end early or are many.
    usual = np.median(counts)
    thin = counts.index[counts < min(usual / 2, usual - 6 * np.sqrt(usual))]
    kept = ~periods.isin([*thin, *partial])
    if not kept.any():
        raise TailError(f"The data cover no whole {block}. Use shorter blocks.")
    observed = len(counts) + _quiet_blocks(sample, pd.PeriodIndex(counts.index), block)
    return periods.rename(block), kept, PER_YEAR[block] * len(counts) / observed


def _partial_ends(
    dates: pd.DatetimeIndex, counts: pd.Series[int], enough: float
) -> list[pd.Period]:
    """The first and last period, if they have under `enough` of their time and usual count."""
    # In hours, as periods: a timestamp of pandas 2 cannot lie after the year 2262.
    first, last = (date.to_period("h").ordinal for date in (dates.min(), dates.max()))
    partial = []
    for period in counts.index[[0, -1]]:
        start, end = (period.asfreq("h", side).ordinal for side in ("start", "end"))
        covered = (min(end, last) - max(start, first)) / (end - start)
        if covered < enough and counts[period] < enough * counts.median():
            partial.append(period)
    return partial


def _quiet_blocks(sample: Sample, periods: pd.PeriodIndex, block: str) -> int:
    """How many periods were observed and hold no value. Those in a gap were not observed."""
    spanned = periods[-1].ordinal - periods[0].ordinal + 1
    empty = spanned - len(periods)
    if not empty:
        return 0
    gaps = sample.exposure.gaps if sample.exposure else ()
    ends = [[date.to_period(periods.freqstr).ordinal for date in gap] for gap in gaps]
    quiet = max(empty - sum(max(after - before - 1, 0) for before, after in ends), 0)
    if sample.given_years:
        quiet = int(np.clip(round(sample.given_years * PER_YEAR[block]) - len(periods), 0, empty))
    warn(
        "empty-blocks",
        f"{empty} of the {spanned} {block}s have no observation and are left out. Return periods "
        f"in years take {empty - quiet} of them as unobserved, and {quiet} as having no event."
        + (" If none was observed, fit with {length}." if quiet else ""),
        length=pass_option("years", round(len(periods) / PER_YEAR[block], 2)),
    )
    return int(quiet)


def indexed_by_year(x: Data) -> Data:
    """The data, with an index of whole numbers that look like years named so."""
    if isinstance(x, pd.Series) and x.index.dtype.kind in "iu" and x.index.name != "block":
        return x.rename_axis("year") if x.index.isin(YEARS).all() else x
    return x
