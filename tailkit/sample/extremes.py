"""The block maxima or minima that a GEV is fitted to: what they must be, and when they came."""

import numpy as np
import pandas as pd
from scipy.special import gammaincc

from tailkit.checks import Codes, Floats, Ints
from tailkit.errors import Phrase, TailError, pass_option, refuse, warn
from tailkit.sample.blocks import indexed_by_year, refuse_repeated_year, require_equal_exposure
from tailkit.sample.exceedances import require_variety
from tailkit.sample.order import by_year
from tailkit.sample.sample import Sample
from tailkit.sample.tail import Data
from tailkit.sample.time import YEAR, years_of
from tailkit.sample.trend import years_ahead

MAX_SHIFTED_GAMMA = 0.5  # up to it, a trend may be a shift
CLEAR_CHANGE = 3.3  # times 1 / root n. A mere shift gives such a correlation under once in 200


def as_extremes(x: Data, years: float | None, accept: Codes) -> Sample:
    """The sample as block maxima, unless it says that they are minima."""
    x = x.iloc[:, 0] if isinstance(x, pd.DataFrame) and x.shape[1] == 1 else x
    sample = Sample.of(indexed_by_year(x), years=years, accept=accept)
    require_equal_exposure(sample)
    refuse_repeated_year(sample)
    if years is not None and not sample.blocks and years > 1.05 * len(sample):
        refuse(
            "record-length",
            sample.accepted,
            "{option} is the length of the record, but there are only {count} maxima. Leave it "
            "out. For a return period, use {remedy}.",
            option=pass_option("years", years),
            count=len(sample),
            remedy=Phrase(f"return_level({years:g})", f"--return-period {years:g}"),
        )
    if not sample.blocks and by_year(sample.values, sample.dates, sample.name) == "minima":
        refuse(
            "unmarked-minima",
            sample.accepted,
            "The values are named {name!r}, but would be fitted as maxima. For the lower tail pass "
            "{remedy}.",
            name=sample.name,
            remedy=Phrase('tailkit.block_minima(x, "year")', "--as lows"),
        )
    sample = sample.replace(blocks=sample.blocks or "maxima")
    is_sparse = sample.given_years is None and (sample.years or 0) > len(sample)
    if is_sparse and sample.dates is not None and sample.dates.year.is_unique:
        sample = sample.replace(given_years=float(len(sample)))  # other years were not observed
    require_variety(np.sort(sample.values), sample.blocks, "Use shorter blocks, or more years.")
    _refuse_historic_values(sample)
    _warn_of_ties(sample)
    return sample


def block_times(sample: Sample, year: int | None) -> tuple[Floats, str]:
    """Each block's time in years from the middle of the year to be priced, and that year's name.

    Without dates or a record's length, a block counts as a year.
    """
    dates, years, length = sample.dates, _annual(sample), 1 / (sample.per_year or 1)
    if years is not None:
        last = int(years.max())
        times = np.asarray(years - last - 1, float)
    elif dates is not None and not dates.hasnans and dates.nunique() > 1:
        last = (dates.max() + pd.Timedelta(days=YEAR * (length - 0.5))).year
        times = ((dates - dates.max()) / pd.Timedelta(days=YEAR)).to_numpy() - (length + 1) / 2
    elif sample.is_sorted:
        raise TailError(
            f"The {sample.blocks} are sorted by size, so their order shows no trend. Put them in "
            "time order, or index them by date."
        )
    else:
        return length * np.arange(1.0 - len(sample), 1) - (length + 1) / 2, "next year"
    ahead = years_ahead(sample, year, last)
    return times - ahead, str(last + 1 + ahead)


def refuse_changing_scale(sample: Sample, times: Floats, gamma: float) -> None:
    """A trend that moves the scale as well as the location, as inflation does."""
    steps = np.diff(sample.values[np.argsort(times, kind="stable")])
    spread = pd.Series(np.abs(steps - np.median(steps))).rank()
    correlation = spread.corr(spread.index.to_series())
    if abs(correlation) * np.sqrt(len(steps)) > CLEAR_CHANGE:
        evidence = f"their spread {'grows' if correlation > 0 else 'shrinks'} over the years"
    elif gamma > MAX_SHIFTED_GAMMA:
        evidence = f"a tail as heavy as gamma = {gamma:.2f} suggests that they grow in proportion"
    else:
        return
    refuse(
        "growing-scale",
        sample.accepted,
        "The {blocks} have a trend, and {evidence}. A shift of the location cannot follow that. "
        "Restate them with {restate}, keep the years since any sudden change with {start}, or ask "
        "for an average year with {average}.",
        blocks=sample.blocks,
        evidence=evidence,
        restate=Phrase("tailkit.as_if", "--inflation RATE"),
        start=Phrase("start= in tailkit.load", "--start YEAR"),
        average=Phrase("trend=False", "--no-trend"),
    )


def _annual(sample: Sample) -> Ints | None:
    """Each value's year, if there is one value a year."""
    index = sample.index
    if isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("Y") and index.is_unique:
        return index.year.to_numpy(np.int64)
    return None if sample.dates is None else years_of(sample.dates)


def _refuse_historic_values(sample: Sample) -> None:
    """Lone early years that are known because they were extreme, and so stand for no others."""
    if (years := _annual(sample)) is None:
        return
    rising = np.argsort(years)
    steps = np.diff(years[rising])
    count = int(np.argmax(steps == 1))  # before the first two years in a row
    ranks = pd.Series(-sample.sign * sample.values[rising]).rank(pct=True).to_numpy()
    # Fisher's combination of their ranks.
    if count and steps[:count].max() > 3 and gammaincc(count, -np.log(ranks[:count]).sum()) < 0.05:
        start = int(years[rising[count]])
        refuse(
            "historic-values",
            sample.accepted,
            "The unbroken record begins in {start}. The lone values before it ({early}) are among "
            "the most extreme, as if they are known for that reason, and would bias the fit. Leave "
            "them out with {remedy}.",
            start=start,
            early=tuple(years[rising[:count]][:10]),
            remedy=Phrase(f'start="{start}" in tailkit.load', pass_option("start", start).command),
        )


def _warn_of_ties(sample: Sample) -> None:
    """Rounding matters only if it is coarse for the extremes."""
    values, counts = np.unique(sample.sign * sample.values, return_counts=True)
    if counts.max() > max(len(sample) / 3, 4) or counts[-1] > max(len(sample) / 10, 4):
        worst = counts.argmax() if counts.max() > len(sample) / 3 else -1
        warn(
            "ties",
            f"{counts[worst]} of the {len(sample)} {sample.blocks} equal "
            f"{sample.sign * values[worst]:zg}. Coarse rounding, or a bound such as a dry river, "
            "can bias the fit: use unrounded data if you have them.",
        )
