"""What to analyse: the values as they are, or the losses or gains of prices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailkit.checks import Floats, as_floats
from tailkit.errors import TailError, warn
from tailkit.sources.returns import log_returns
from tailkit.sources.words import AMOUNTS, PRICES, keys_of, words_of

_NOT_PRICES = AMOUNTS - {"amount", "size"}  # words that settle it, whatever the values do


@dataclass(frozen=True)
class Subject:
    """The observations `x` whose upper tail is estimated, and how they came from the input."""

    x: "pd.Series[float]"
    reading: dict[str, Any]  # from load
    tail: str  # values, losses or gains
    prices: str | None  # how the input is known to be prices: by source, name, behaviour or option

    @property
    def differenced(self) -> bool:
        return self.prices is not None and self.tail != "values"

    @property
    def per_year(self) -> float | None:
        """Observations a year, if the dates span at least a month."""
        dates = self.x.index
        if not isinstance(dates, pd.DatetimeIndex):
            return None
        days = (dates[-1] - dates[0]) / pd.Timedelta(days=1)
        # Claims dated only by month or year share a date, and the last date stands for a period.
        distinct = 1 + np.count_nonzero(np.diff(dates.to_numpy()))
        return float(len(dates) * (1 - 1 / distinct) * 365.25 / days) if days >= 28 else None


def subject_of(values: "pd.Series[float]", tail: str | None) -> Subject:
    """Prices become log losses, unless `tail` asks for their gains or for the values."""
    reading, numbers = values.attrs["input"], as_floats(values)
    prices = _known_as_prices(reading, numbers)
    tail = tail or ("losses" if prices else "values")
    if tail == "values":
        if numbers.min() < 0 and numbers.max() <= 0:
            raise TailError("No value is positive. If losses have a minus sign, pass --as losses.")
        return Subject(values, reading, tail, prices)
    # A column that is often negative holds returns or profits, which need no differencing.
    if prices is None and np.mean(numbers < 0) < 0.1:
        prices = "option"
    try:
        changes = values if prices is None else log_returns(values)
    except TailError as error:
        raise TailError(f"{error} If they are not prices, pass --as values.") from None
    if prices in ("name", "option") and not _moves_like_prices(numbers):
        warn(
            "not-prices",
            "The values were read as prices, but they do not move in small steps as prices do. "
            "If each row is a loss or an amount of its own, pass --as values.",
        )
    if prices and reading["kind"] == "file" and reading["date_column"] is None:
        warn(
            "undated-prices",
            "The prices have no dates, so the first row was taken as the oldest. If it is the "
            "newest, losses and gains have changed places: add the dates or reverse the rows.",
        )
    return Subject(-changes if tail == "losses" else changes, reading, tail, prices)


def _known_as_prices(reading: dict[str, Any], numbers: Floats) -> str | None:
    name = reading["column"]
    if reading["kind"] != "file":
        return None if name == "volume" or reading["source"].lower() == "danish" else "source"
    words = set(words_of(name))
    if keys_of(name) & PRICES or (words & {"close", "price"} and not words & {"%", *AMOUNTS}):
        return "name"
    return "behaviour" if not words & _NOT_PRICES and _moves_like_prices(numbers) else None


def _moves_like_prices(numbers: Floats) -> bool:
    """Whether positive values wander up and down by small steps. Sorted claims only go one way."""
    logs = np.log(numbers[numbers > 0])
    if len(logs) < max(10, 0.9 * len(numbers)):
        return False
    steps = np.diff(logs)
    steps = steps[steps != 0]
    if len(steps) < 5 or not 0.2 < np.mean(steps > 0) < 0.8:
        return False
    # For independent values a typical step is as large as the gap between the quartiles.
    step, (low, high) = np.median(np.abs(steps)), np.quantile(logs, [0.25, 0.75])
    return bool(step < 0.15 and step < max(0.35, 3.5 / np.sqrt(len(logs))) * (high - low))
