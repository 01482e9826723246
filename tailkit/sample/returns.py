"""From prices to returns."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailkit.checks import Codes, Floats, accepted, as_floats, require_finite
from tailkit.errors import TailError, and_more, refuse
from tailkit.io.dates import ORDERS, dates_of

SMALLEST_SPLIT = 0.35  # a little under ln(3 / 2)
BY_CHANCE = 0.002  # the expected number of genuine moves so like a split


def log_returns(prices: ArrayLike, *, accept: Codes = ()) -> "pd.Series[float]":
    """The change in log price from each observation to the next. Losses are its negative.

    Days of the week on which the price never moves are left out, since the market was closed. A
    move that looks like a share split is refused (``split``).

    Parameters
    ----------
    prices : list, array or Series
        Positive prices, oldest first. A Series keeps its index: each return carries the date on
        which it ended. Dates must rise, with no repeats.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Series
        One log-return fewer than there are prices of open days.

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
    _require_oldest_first(index)
    returns = pd.Series(np.diff(np.log(values)), index=index[1:], name="log return")
    returns = returns[~_closed_days(returns)]
    _refuse_splits(returns, accepted(accept))
    if accept:
        returns.attrs["input"] = {"accepted": list(accepted(accept))}
    return returns


def _closed_days(returns: "pd.Series[float]") -> np.ndarray:
    """The rows that carry a price over a day of the week on which it hardly ever moves."""
    still, dates = returns.to_numpy() == 0, dates_of(returns.index)
    if dates is None or still.mean() < 0.1:
        return np.zeros(len(still), bool)
    by_day = pd.Series(still).groupby(dates.day_of_week).agg(["mean", "size"])
    closed = (by_day["mean"] > 0.95) & (by_day["size"] >= 8) & (by_day["mean"].min() < 0.5)
    return np.asarray(still & dates.day_of_week.isin(by_day.index[closed]))


def _refuse_splits(returns: "pd.Series[float]", accept: tuple[str, ...]) -> None:
    """Moves by a factor such as 2 or 10, where the tail of the other moves would give none."""
    sizes = np.abs(returns.to_numpy())
    usual = np.median(sizes)
    rows, noise = np.flatnonzero(sizes > max(SMALLEST_SPLIT, 20 * usual)), max(4.5 * usual, 0.02)
    factors = np.exp(np.minimum(sizes[rows], 50))
    nearest = np.log(np.where(factors < 1.75, 1.5, factors.round()))
    rows = rows[np.abs(sizes[rows] - nearest) < noise]
    if not rows.size or len(sizes) < 30:
        return
    # Left in, many wrong prices would make the tail so heavy as to excuse each other.
    others = np.minimum(np.delete(sizes, rows[sizes[rows] > 1]), SMALLEST_SPLIT)
    top = np.sort(others)[-max(len(sizes) // 20, 10) - 1 :]
    if not 0 < top[0] < top[-1]:
        return
    gamma = np.log(top[1:] / top[0]).mean()

    def expected_above(size: Floats) -> Floats:
        return np.asarray((len(top) - 1) * (size / top[0]) ** (-1 / gamma))

    by_chance = expected_above(sizes[rows] - noise) - expected_above(sizes[rows] + noise)
    rows = rows[by_chance < BY_CHANCE]
    if rows.size:
        refuse(
            "split",
            accept,
            "The price jumps by a factor of {factors} at {dates}{more}, as at a share split or a "
            "wrong price. Use the adjusted close, or correct those prices.",
            factors=tuple(f"{each:.3g}" for each in np.exp(sizes[rows[:20]])),
            dates=tuple(returns.index[rows[:20]].astype(str)),
            more=and_more(len(rows), 20),
        )


def _require_oldest_first(index: pd.Index) -> None:
    if (dates := dates_of(index)) is None:
        # Text such as 01/02/2020 has two readings, and either may be the one that rises.
        readings = [each for order in ORDERS if (each := dates_of(index, order)) is not None]
        if not readings:
            return
        dates = max(readings, key=lambda each: each.is_monotonic_increasing)
    if isinstance(index, pd.DatetimeIndex):
        dates = index  # with its time zone, since a local hour can come twice
    if (repeated := dates[dates.duplicated()]).size:
        raise TailError(
            f"{repeated.size} of the {len(dates)} prices repeat a date (the first is "
            f"{repeated[:1].astype(str)[0]}). Keep one price for each date."
        )
    if not dates.is_monotonic_increasing:
        remedy = "Sort them with sort_index()"
        if isinstance(index[0], str) and not dates[index.argsort()].is_monotonic_increasing:
            remedy = (
                "Reverse them with iloc[::-1]"
                if dates.is_monotonic_decreasing
                else "Read the file with tailkit.load, which sorts them"
            )
        raise TailError(f"The prices are not oldest first. {remedy}.")
