"""The maximum or minimum of each block of a series, and what a GEV fit must know about them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tailkit.checks import Floats, Ints, option, whole
from tailkit.errors import Phrase, TailError, TailWarning, and_more, pass_option, warn
from tailkit.sample.exceedances import require_variety
from tailkit.sample.order import by_year
from tailkit.sample.sample import Sample, plain_if_possible
from tailkit.sample.screening import screen_unless_muted
from tailkit.sample.tail import Data
from tailkit.sample.time import YEAR, years_of

PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}
PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": YEAR / 7, "day": YEAR}
YEARS = range(1500, 2200)  # an index of such whole numbers holds years
UPPER_TAIL_WARNINGS = {"capped", "piles", "abrupt-end", "outliers"}


def block_maxima(
    x: Data, block: int | str, *, first_month: int | None = None
) -> pd.Series[float] | Sample:
    """The maximum of each calendar period, or of each run of so many observations.

    Parameters
    ----------
    x : list, array, Series or Tail
        The observations in time order. Calendar periods need a Series indexed by date.
    block : int or str
        A block's length, in which case a short last block is left out. Or ``"year"``,
        ``"quarter"``, ``"month"``, ``"week"`` or ``"day"``. Periods with no observation are left
        out, and a period that is less than half covered is kept; both draw a warning.
    first_month : int, optional
        Take whole years that begin in this month: 10 for water years, 1 for calendar years. Each
        is named after the year in which it ends. A first or last year that lacks over a tenth of
        its days is left out, with a warning, and so is any year that is under half covered.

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
    return plain_if_possible(_block_extremes(x, block, first_month, "maximum"))


def block_minima(x: Data, block: int | str, *, first_month: int | None = None) -> Sample:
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

    Returns
    -------
    Sample
        The minima, indexed by period or by the number of the block.

    Examples
    --------
    >>> block_minima([3, 1, 4, 2, 5, 9, 0], 3).values.tolist()
    [1.0, 2.0]
    """
    return _block_extremes(x, block, first_month, "minimum")


def _block_extremes(x: Data, block: int | str, first_month: int | None, name: str) -> Sample:
    sample = Sample.of(_indexed_by_year(x) if block == "year" else x, complete=True)
    _require_equal_exposure(sample)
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
    allows, issues = (UPPER_TAIL_WARNINGS, {"missing-code"}) if name == "minimum" else ((), ())
    if name == "maximum" and sample.censored is None and sample.deductible is not None:
        allows = {"terms-ignored"} if extremes.min() >= sample.deductible.max() else ()  # none hid
    needs_order = block != 1 and block not in PERIODS
    screen_unless_muted(sample, allows=allows, issues=issues, needs_order=needs_order, quick=True)
    if len(extremes) < len(sample) and _annual(sample) is not None:
        warn(
            "blocked-again",
            f"The data have one value a year, and these blocks keep {len(extremes)} of the "
            f"{len(sample)}. If they are annual maxima already, pass them to fit_gev as they are.",
        )
    return Sample(extremes, years=per_year and len(extremes) / per_year).replace(
        blocks="minima" if name == "minimum" else "maxima",
        restated=sample.restated,
        priced_year=sample.priced_year,
    )


def _require_equal_exposure(sample: Sample) -> None:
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
    partial = _partial_ends(dates, counts, 0.5 if first_month is None else 0.9)
    # A count can be low by chance, unless the data also begin late, end early or are many.
    usual = np.median(counts)
    thin = counts.index[counts < min(usual / 2, usual - 6 * np.sqrt(usual))]
    left_out = [] if first_month is None else sorted({*thin, *partial})
    if left_out:
        warn(
            "partial-block",
            "The data cover only part of the year from {starts}. Partial years are left out, which "
            "leaves {count} whole ones.",
            starts=" and of that from ".join(
                each.asfreq("M", "start").strftime("%B %Y") for each in left_out
            ),
            count=len(counts) - len(left_out),
        )
    if names := [str(period) for period in sorted({*thin, *partial} - {*left_out})]:
        warn(
            "partial-block",
            f"The data cover less than half of the {block} {', '.join(names[:10])}"
            f"{and_more(len(names), 10)}, going by the usual {usual:,.0f} observations, so its "
            "extreme is likely to be too mild. Drop it before fitting.",
        )
    observed = len(counts) + _quiet_blocks(sample, pd.PeriodIndex(counts.index), block)
    return periods.rename(block), ~periods.isin(left_out), PER_YEAR[block] * len(counts) / observed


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
    warn(
        "empty-blocks",
        f"{empty} of the {spanned} {block}s have no observation and are left out. Return periods "
        f"in years take {empty - quiet} of them as unobserved, and {quiet} as having no event."
        + (" If none was observed, fit with {length}." if quiet else ""),
        length=pass_option("years", round(len(periods) / PER_YEAR[block], 2)),
    )
    return int(quiet)


def _indexed_by_year(x: Data) -> Data:
    """The data, with an index of whole numbers that look like years named so."""
    if isinstance(x, pd.Series) and x.index.dtype.kind in "iu" and x.index.name != "block":
        return x.rename_axis("year") if x.index.isin(YEARS).all() else x
    return x


def _annual(sample: Sample) -> Ints | None:
    """Each value's year, if there is one value a year."""
    index = sample.index
    if isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("Y") and index.is_unique:
        return index.year.to_numpy(np.int64)
    return None if sample.dates is None else years_of(sample.dates)


class Blocks:
    """The extremes that a GEV is fitted to. `sign` is 1 for maxima and -1 for minima.

    `next_year` names the year that a fit with a trend describes.
    """

    def __init__(self, x: Data, years: float | None) -> None:
        x = x.iloc[:, 0] if isinstance(x, pd.DataFrame) and x.shape[1] == 1 else x
        sample = Sample.of(_indexed_by_year(x), years=years)
        _require_equal_exposure(sample)
        self.sign = -1 if sample.blocks == "minima" else 1
        if not sample.blocks and by_year(sample.values, sample.dates, sample.name) == "minima":
            warn(
                "unmarked-minima",
                "The values are named {name!r}, but were fitted as maxima. Unless you have negated "
                "them, pass {remedy} for the lower tail.",
                name=sample.name,
                remedy=Phrase('tailkit.block_minima(x, "year")', "--as lows"),
            )
        self.noun = sample.blocks or "maxima"
        self.sample = sample.replace(blocks=self.noun)
        self._years = annual = _annual(sample)
        self.next_year = "the next year" if annual is None else f"{annual.max() + 1:.0f}"
        spanned = len(sample) if annual is None else np.ptp(annual) + 1
        if years is not None and years > spanned + 1:
            warn(
                "record-length",
                "{given} is the length of the record, not a return period, and leaves fewer than "
                "one block a year. If each value is one year's extreme, pass {instead}: a year "
                "without a value was not observed.",
                given=pass_option("years", years),
                instead=pass_option("years", len(sample)),
            )
        require_variety(np.sort(sample.values), self.noun, "Use shorter blocks, or more years.")

    def screen(self, trend: bool) -> tuple[TailWarning, ...]:
        """Every warning about the extremes. Rounding gets one only if it is coarse for them."""
        sample, allows = self.sample, {"trend", "price-levels", "slow-series"} if trend else set()
        if self.sign < 0:
            allows |= UPPER_TAIL_WARNINGS
        values, counts = np.unique(self.sign * sample.values, return_counts=True)
        if counts.max() > max(len(sample) / 3, 4) or counts[-1] > max(len(sample) / 10, 4):
            worst = counts.argmax() if counts.max() > len(sample) / 3 else -1
            warn(
                "ties",
                f"{counts[worst]} of the {len(sample)} {self.noun} equal "
                f"{self.sign * values[worst]:zg}. Coarse rounding, or a bound such as a dry river, "
                "can bias the fit: use unrounded data if you have them.",
            )
        issues = {"trend", "missing-values", "missing-code"}
        found = screen_unless_muted(sample, allows=allows, issues=issues, maxima=True)
        return tuple(warning for warning in found if warning.code not in allows)

    def times(self) -> Floats:
        """Each block's time in years, counted from the middle of next year.

        Without dates or a record's length, a block counts as a year.
        """
        sample, years = self.sample, self._years
        if years is not None:
            return np.asarray(years - years.max() - 1, float)
        length = 1 / (sample.per_year or 1)
        if sample.dates is not None and not sample.dates.hasnans and sample.dates.nunique() > 1:
            times = ((sample.dates - sample.dates.max()) / pd.Timedelta(days=YEAR)).to_numpy()
        elif sample.is_sorted:
            raise TailError(
                f"The {self.noun} are sorted by size, so their order shows no trend. Put them in "
                "time order, or index them by date."
            )
        else:
            times = length * np.arange(1.0 - len(sample), 1)
        return np.asarray(times - (length + 1) / 2)
