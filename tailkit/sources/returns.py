"""From prices to returns."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailkit.checks import as_floats, require_finite
from tailkit.errors import TailError


def log_returns(prices: ArrayLike) -> "pd.Series[float]":
    """The change in log price from each observation to the next. Losses are its negative.

    Parameters
    ----------
    prices : list, array or Series
        Positive prices, oldest first. A Series keeps its index: each return carries the date on
        which it ended. Dates must rise, with no repeats.

    Examples
    --------
    >>> log_returns([100, 110, 99]).round(4).tolist()
    [0.0953, -0.1054]
    """
    values = as_floats(prices, "prices")
    if values.ndim != 1 or len(values) < 2:
        raise TailError(
            f"Returns need one series of at least 2 prices, and these have shape {values.shape}. "
            "Check the column and the dates selected."
        )
    require_finite(values, "prices")
    labelled = prices if isinstance(prices, pd.Series | pd.DataFrame) else pd.Series(values)
    index = labelled.index
    if (bad := np.flatnonzero(values <= 0)).size:
        raise TailError(
            f"{bad.size} of the {len(values)} prices are zero or negative (the first is "
            f"{values[bad[0]]:g}, at {index[bad[:1]].astype(str)[0]}), so they have no logarithm. "
            "Correct or remove them."
        )
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        if (repeated := index[index.duplicated()]).size:
            raise TailError(
                f"{repeated.size} of the {len(values)} prices repeat a date (the first is "
                f"{repeated[:1].astype(str)[0]}). Keep one price for each date."
            )
        if not index.is_monotonic_increasing:
            raise TailError("The prices are not oldest first. Sort them with sort_index().")
    return pd.Series(np.diff(np.log(values)), index=index[1:], name="log return")
