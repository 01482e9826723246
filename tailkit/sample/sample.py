"""One sample, with all that is known about it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tailkit.checks import Floats, Ints, as_floats, ignore_float_errors, number, require_finite
from tailkit.errors import TailError, plural
from tailkit.io.attached import KEY, attached_columns, checked_terms, per_value
from tailkit.io.dates import dates_of, new_years
from tailkit.sample import order
from tailkit.sample.risk_set import RiskSet
from tailkit.sample.tail import Data, Tail
from tailkit.sample.time import Exposure, duration, exposure

RATE = "per_year"  # in the attrs of block maxima, which have no dates to give it
AS_IF = "as_if"  # in the attrs of what `as_if` returns


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Finite values in their original order. Every array has one entry for each.

    Attributes
    ----------
    values : array
        A read-only copy, so that no result changes when the caller's array does.
    censored : array of bool, or None
        True where the value is right-censored, so that the loss was at least that large.
    deductible, limit : array, or None
        0 where a claim has no deductible, and infinity where it has no limit.
    missing : int
        How many missing values were dropped.
    volume : Series or None
        Each calendar year's exposure, as a multiple of that of the year to be priced.
    restated : str
        Words to print with any answer, such as "in 2025 money". Empty for values as recorded.
    """

    values: Floats
    index: pd.Index | None = None
    name: str = ""
    missing: int = 0
    censored: NDArray[np.bool_] | None = None
    deductible: Floats | None = None
    limit: Floats | None = None
    year: Floats | None = None  # of each value, where there are no dates
    given_years: float | None = field(default=None, kw_only=True)
    volume: pd.Series[float] | None = field(default=None, kw_only=True)
    restated: str = field(default="", kw_only=True)

    @classmethod
    @ignore_float_errors
    def of(
        cls,
        x: Data | Sample,
        what: str = "values",
        *,
        years: float | None = None,
        censored: ArrayLike | None = None,
        deductible: ArrayLike | None = None,
        limit: ArrayLike | None = None,
        drop_missing: bool = False,
    ) -> Sample:
        """The record of any input. Arguments overrule what `load` kept. A Sample is returned."""
        if isinstance(x, Sample):
            return x
        values = np.array(x.values if isinstance(x, Tail) else as_floats(x, what))
        if values.ndim != 1:
            raise TailError(
                f"The {what} have shape {values.shape}. Pass one sample as a flat array, not a "
                "batch or a table."
            )
        if values.size == 0:
            raise TailError("The sample is empty. Check the selection or dates that produced it.")
        series = x.iloc[:, 0] if isinstance(x, pd.DataFrame) else x
        index, name, attrs = None, "", {}
        if isinstance(series, pd.Series):
            index, attrs = series.index, series.attrs
            name = "" if series.name is None else str(series.name)
        given = {"limit": limit, "deductible": deductible, "censored": censored}
        terms = {n: per_value(v, n, len(values), index) for n, v in given.items() if v is not None}
        size = len(values)
        if not np.isfinite(values.sum()):
            if drop_missing:
                kept = ~np.isnan(values)
                if not kept.any():
                    raise TailError(
                        f"All {size} values are missing. Check the column that was read."
                    )
                values, terms = values[kept], {n: column[kept] for n, column in terms.items()}
                index = pd.Index(np.flatnonzero(kept)) if index is None else index[kept]
            require_finite(values, what)
        values.flags.writeable = False
        attached = {} if index is None else attached_columns(attrs.get(KEY), values, index)
        if limit is not None and "limit" in attached:
            attached = {n: column for n, column in attached.items() if n != "censored"}
        if AS_IF in attrs and "deductible" in terms:  # a restated reporting threshold still holds
            terms["deductible"] = np.fmax(terms["deductible"], attached.get("deductible", 0))
        columns: dict[str, Any] = checked_terms(
            values, attached | terms, lambda row: f"at {_label(index, row)}"
        )
        if years is not None:
            years = number(years, "years", above=0)
        elif RATE in attrs:
            years = len(values) / attrs[RATE]
        if AS_IF in attrs:
            columns["restated"], volume = attrs[AS_IF]["words"], attrs[AS_IF]["volume"]
            columns["volume"] = pd.Series(volume).rename(int) if volume else None
        missing, year = size - len(values), attached.get("year")
        return cls(values, index, name, missing, **columns, year=year, given_years=years)

    def __len__(self) -> int:
        return len(self.values)

    def label(self, row: int) -> str:
        """A row as the user knows it: by its date, or else its label or position."""
        return _label(
            self.index if self.year is not None or self.dates is None else self.dates, row
        )

    @cached_property
    def dates(self) -> pd.DatetimeIndex | None:
        """Local dates in the rows' order. They may repeat, and a year is its 1 January."""
        return dates_of(self.index) if self.year is None else new_years(self.year)

    @property  # cached, it would refer to itself, and keep a large array from being freed
    def in_time_order(self) -> Sample:
        """The record with its rows sorted by date. Without dates, the rows' order is the time's."""
        dates = self.dates
        if dates is None or dates.is_monotonic_increasing or dates.hasnans:
            return self
        newest_first = dates.is_monotonic_decreasing  # and so are the rows of one day
        return self.take(np.s_[::-1] if newest_first else np.argsort(dates, kind="stable"))

    def take(self, rows: Ints | NDArray[np.bool_] | slice) -> Sample:
        """Some of the rows, with their terms. `given_years` stays as it is."""
        names = "values", "index", "censored", "deductible", "limit", "year"
        columns = {name: getattr(self, name) for name in names}
        return replace(self, **{n: each[rows] for n, each in columns.items() if each is not None})

    def scaled(self, factor: Floats) -> Sample:
        """The record with each value, and its limit and deductible, multiplied by its factor."""
        columns: dict[str, Any] = {n: getattr(self, n) for n in ("values", "limit", "deductible")}
        return replace(
            self, **{n: each * factor for n, each in columns.items() if each is not None}
        )

    @cached_property
    def exposure(self) -> Exposure | None:
        """The time under observation: as given, or else from the dates."""
        if self.given_years is not None:
            return Exposure(self.given_years)
        return None if self.dates is None else exposure(self.dates)

    @cached_property
    def years(self) -> float | None:
        """The time under observation, in years at the exposure of the year to be priced."""
        if self.exposure is None or self.volume is None or self.dates is None:
            return None if self.exposure is None else self.exposure.years
        observed = self.years_observed()
        return self.exposure.years * float((observed * self.volume).sum() / observed.sum())

    def years_observed(self, rows: Ints | slice = slice(None)) -> pd.Series[float]:
        """The proportion of each calendar year that lies within the dates and outside any gap.

        Each season counts as it does among `rows`, so half a year may be most of its floods.
        """
        assert self.dates is not None
        dates, gaps = self.dates.dropna().to_numpy(), self.exposure.gaps if self.exposure else ()
        year, day = year_and_day(np.array([dates.min(), *sum(gaps, ()), dates.max()], dates.dtype))
        day[1::2] += 1  # the last day of a stretch belongs to it
        season = np.sort(year_and_day(dates[rows])[1])
        clock = year + np.searchsorted(season, day) / len(season)
        years = np.arange(year[0], year[-1] + 1)
        elapsed = np.clip(clock[:, None] - years, 0, 1)
        return pd.Series((elapsed[1::2] - elapsed[::2]).sum(axis=0), years, copy=False)

    @property
    def per_year(self) -> float | None:
        """The number of observations a year, with those that were left-truncated."""
        return None if self.years is None else self.ground_up_count / self.years

    @property
    def n_censored(self) -> int:
        return 0 if self.censored is None else int(np.count_nonzero(self.censored))

    @property
    def has_terms(self) -> bool:
        """Whether any value is censored, or the deductibles differ from claim to claim."""
        deductibles_differ = self.deductible is not None and np.ptp(self.deductible) > 0
        return bool(self.n_censored or deductibles_differ)

    @property
    def basis(self) -> str:
        """What an estimate that uses the terms describes."""
        truncated = self.deductible is not None and self.deductible.any()
        return "ground-up" if self.has_terms or truncated else "as recorded"

    @cached_property
    def risk_set(self) -> RiskSet:
        return RiskSet.of(self.values, self.censored, self.deductible)

    @cached_property
    def ground_up_count(self) -> float:
        """The losses above the smallest deductible, with those that larger ones truncated."""
        if self.deductible is None or not np.ptp(self.deductible):
            return len(self)
        return float(np.sum(1 / self.risk_set.survival_at(self.deductible, inclusive=True)))

    def exceedance_probability(self, years: float, fewest: int = 2) -> float:
        """The p at which one observation is expected to exceed the quantile in so many years."""
        years = number(years, "years, the return period,", above=0)
        if self.per_year is None:
            raise TailError(
                "The data have no dates, so nothing says how many observations make a year. Give "
                "the length of the record as years= (--years) when you fit or analyse them."
            )
        if years * self.per_year < fewest:
            raise TailError(
                f"A return period of {years:g} years holds fewer than {fewest} observations, at "
                f"{self.per_year:.3g} a year. Use {duration(2.1 / self.per_year)} or more."
            )
        return 1 / (years * self.per_year)

    def once_in(
        self, period: float | None, years: float | None, unit: str = "observations", fewest: int = 2
    ) -> tuple[float, str]:
        """The p of a return period, given in observations or in years, and that period in words."""
        if (period is None) == (years is None):
            raise TailError(f"Give the return period either in {unit} or as years=, and not both.")
        restated = f", {self.restated}" if self.restated else ""
        if years is not None:
            p = self.exceedance_probability(years, fewest)
            return p, f"once in {plural(float(f'{years:g}'), 'year')}{restated}"
        period = number(period, "period", above=0)
        if period < fewest:
            raise TailError(
                f"period = {period:g} is below {fewest}. It counts {unit}: for a value "
                "exceeded once in 100 pass 100."
            )
        time = f" ({duration(period / self.per_year)})" if self.per_year else ""
        return 1 / period, f"once in {period:,g} {unit}{time}{restated}"

    @cached_property
    def is_sorted(self) -> bool:
        """Whether the rows are in order of size, wholly or within groups, and so not of time."""
        return order.is_sorted(self.in_time_order.values)

    @cached_property
    @ignore_float_errors
    def holds(self) -> order.Verdict:
        """Whether the values are the levels of a price. A name settles a doubtful case."""
        moves = order.by_movement(self.in_time_order.values)
        if moves == "amounts" or self.is_sorted:
            return "amounts"
        named = order.by_name(self.name)
        return moves if named == "unclear" else named


def year_and_day(dates: NDArray[np.datetime64]) -> tuple[Ints, Ints]:
    """Each date's calendar year, and the number of days since that began."""
    years = dates.astype("M8[Y]")
    return years.astype(np.int64) + 1970, (dates.astype("M8[D]") - years).astype(np.int64)


def _label(index: pd.Index | None, row: int) -> str:
    if index is None:
        return f"position {row}"
    if isinstance(index, pd.DatetimeIndex):
        return str(index[row]).removesuffix(" 00:00:00")
    return f"index {index[row]!s:.40}"
