"""The largest value of each block of a series."""

import numpy as np
import pandas as pd

from tailkit.checks import whole
from tailkit.errors import TailError, warn
from tailkit.likelihood.samples import observations, option
from tailkit.tail import Data

PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}


def block_maxima(x: Data, block: int | str) -> "pd.Series[float]":
    """The maximum of each calendar period, or of each run of so many observations.

    Parameters
    ----------
    x : list, array, Series or Tail
        The observations in time order. Calendar periods need a Series indexed by date.
    block : int or str
        A block's length, in which case a short last block is left out. Or ``"year"``,
        ``"quarter"``, ``"month"``, ``"week"`` or ``"day"``. Periods with no observation are left
        out, and a first or last period that is less than half covered is kept; both draw a warning.

    Returns
    -------
    Series
        Indexed by period, or by the number of the block.

    Examples
    --------
    >>> block_maxima([3, 1, 4, 1, 5, 9, 2], 3).tolist()
    [4.0, 9.0]
    >>> import tailkit as tk
    >>> round(block_maxima(tk.load("danish"), "year")["1980"].item(), 1)
    263.3
    """
    values = observations(x)
    if not isinstance(block, str):
        length = whole(block, "block", 1, len(values))
        maxima = values[: len(values) // length * length].reshape(-1, length).max(axis=1)
        return pd.Series(maxima, name="maximum").rename_axis("block")
    option(block, "block, unless it is a length,", *PERIODS)
    dates = dates_of(x)
    if dates is None:
        raise TailError(
            f"Blocks of a {block} need a Series indexed by date, and these data have no dates. "
            "Pass the length of a block instead, such as 250."
        )
    periods = dates.to_period(PERIODS[block])
    _doubt_gaps(dates, periods, block)
    return pd.Series(values, name="maximum").groupby(periods).max().rename_axis(block)


def dates_of(x: object) -> pd.DatetimeIndex | None:
    """The local dates of a Series, or None for data that have none."""
    index = x.index if isinstance(x, pd.Series | pd.DataFrame) else None
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if missing := np.count_nonzero(index.isna()):
        raise TailError(f"{missing} of the {len(index)} dates are missing. Drop those rows first.")
    return index.tz_localize(None)


def _doubt_gaps(dates: pd.DatetimeIndex, periods: pd.PeriodIndex, block: str) -> None:
    first, last = periods.min(), periods.max()
    spanned = last.ordinal - first.ordinal + 1
    if empty := spanned - periods.nunique():
        warn(
            "empty-blocks",
            f"{empty} of the {spanned} {block}s have no observation and are left out, so return "
            f"periods count only the other {block}s. Longer blocks avoid that.",
        )
    counts = periods.value_counts()
    unseen = {first: dates.min() - first.start_time, last: last.end_time - dates.max()}
    for period, time in unseen.items():
        late = time > (period.end_time - period.start_time) / 2
        if late and np.count_nonzero(periods == period) < np.median(counts) / 2:
            warn(
                "partial-block",
                f"The data cover less than half of the {block} {period}, so its maximum is likely "
                "to be too small. Drop it before fitting.",
            )
