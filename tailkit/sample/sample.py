"""One sample, with all that is known about it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tailkit.checks import (
    Codes,
    Floats,
    Ints,
    accepted,
    as_floats,
    ignore_float_errors,
    number,
    require_finite,
)
from tailkit.errors import Phrase, TailError, joined
from tailkit.io.dates import dates_of
from tailkit.sample import order
from tailkit.sample.risk_set import RiskSet
from tailkit.sample.tail import Data, Tail
from tailkit.sample.time import Exposure, duration, exposure
from tailkit.terms import MONEY, TERMS, aligned, checked_terms, per_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sample:
    """Values together with all that gives them their meaning. Every function takes one.

    Plain data need none: a Series with dates says it all. Make a Sample for claims that have limits
    or deductibles, or for a record whose length the dates do not show. `load`, `as_if` and
    `block_minima` make one for you.

    You can slice it by position or by date, select with a mask such as ``x[x > 5]``, and multiply
    or divide it by a number. Its terms follow. What would change their meaning raises an error, so
    to leave them behind you must say so, with `to_series` or ``np.asarray(x)``.

    Parameters
    ----------
    values : list, array or Series
        Whole losses, before any deductible and cut off at any limit. Missing ones are dropped.
    dates : list, array or Series, optional
        The date, period or year of each value. By default, the index of `values`.
    years : float, optional
        The length of the record. By default it comes from the dates.
    limit, deductible : float or array, optional
        Each claim's policy limit, and the size below which it would not have been seen. NaN means
        none. A value that equals its limit is censored.
    censored : array of bool, optional
        True where the loss was at least as large as the value. These flags overrule the limits.

    Attributes
    ----------
    values : array
        A read-only copy, in the order given.
    index : Index or None
        The dates as given, or else the labels of a Series.
    limit, deductible, censored : array or None
        One entry for each value. No limit is infinity, and no deductible is 0.
    missing : int
        How many missing values were dropped.
    blocks : str
        "maxima" or "minima", if each value is the extreme of a block.
    restated : str
        Words that every answer prints, such as "in 2025 money". Empty for values as recorded.
    priced_year : int or None
        The year that the values were restated for.
    volume : Series or None
        Each calendar year's exposure, as a multiple of that of the year to be priced.
    reporting_threshold : float or None
        One that `as_if` found, in the money of its day. It is restated in `deductible`.
    accepted : tuple of str
        The codes of the refusals that were overridden. They hold for every later function.
    attrs : dict
        Notes for people to read, such as how a file was read. They change no number.

    Examples
    --------
    >>> table = pd.DataFrame({"year": [2023, 2024, 2024], "paid": [40, 500, 75], "limit": 500})
    >>> claims = Sample(table["paid"], dates=table["year"], limit=table["limit"])
    >>> claims[claims > 50] / 1000
    Sample of 2 values, 1 censored
           paid  limit  censored
    year
    2024  0.500    0.5      True
    2024  0.075    0.5     False
    """

    values: Floats
    index: pd.Index | None = None
    name: str = ""
    missing: int = 0
    limit: Floats | None = None
    deductible: Floats | None = None
    censored: NDArray[np.bool_] | None = None
    given_years: float | None = None
    blocks: str = ""
    restated: str = ""
    priced_year: int | None = None
    volume: pd.Series[float] | None = None
    reporting_threshold: float | None = None
    accepted: tuple[str, ...] = ()
    attrs: dict[Any, Any] = field(default_factory=dict)

    # Otherwise numpy's functions and a DataFrame would take the values and drop their terms.
    __array_ufunc__ = __iter__ = None

    @ignore_float_errors
    def __init__(
        self,
        values: Data,
        dates: Any = None,
        years: float | None = None,
        limit: ArrayLike | None = None,
        deductible: ArrayLike | None = None,
        censored: ArrayLike | None = None,
    ) -> None:
        if isinstance(values, Sample):
            raise TailError("These values are a Sample already. For new terms, pass x.to_series().")
        array = _flat(values)
        series = values.iloc[:, 0] if isinstance(values, pd.DataFrame) else values
        index, name, attrs = None, "", {}
        if isinstance(series, pd.Series):
            index, attrs = series.index, dict(series.attrs)
            name = "" if series.name is None else str(series.name)
        given = {"limit": limit, "deductible": deductible, "censored": censored}
        terms = {n: per_value(v, n, len(array), index) for n, v in given.items() if v is not None}
        if dates is not None:
            index = _date_index(aligned(dates, "dates", index), len(array))
        size = len(array)
        if not np.isfinite(array.sum()):
            kept = ~np.isnan(array)
            if not kept.any():
                raise TailError(f"All {size} values are missing. Check the column that was read.")
            array, terms = array[kept], {n: column[kept] for n, column in terms.items()}
            index = pd.Index(np.flatnonzero(kept)) if index is None else index[kept]
            require_finite(array)
        array.flags.writeable = False
        vars(self).update(values=array, index=index, name=name, attrs=attrs)
        # What `load` was told to accept holds on, but for the one code that would change a number.
        codes = attrs.get("input", {}).get("accepted", ())
        vars(self).update(accepted=tuple(code for code in codes if code != "capped"))
        vars(self).update(checked_terms(array, terms, lambda row: f"at {self.label(row)}"))
        years = None if years is None else number(years, "years", above=0)
        vars(self).update(missing=size - len(array), given_years=years)

    @classmethod
    def of(
        cls,
        x: Data,
        *,
        years: float | None = None,
        censored: ArrayLike | None = None,
        deductible: ArrayLike | None = None,
        accept: Codes = (),
        complete: bool = False,
    ) -> Sample:
        """Any input as a Sample.

        Parameters
        ----------
        x : list, array, Series, Tail or Sample
            The values.
        years, censored, deductible : optional
            As in the constructor. They overrule those of a Sample.
        accept : str or list of str
            The codes of refusals to override, where the data are as you mean them.
        complete : bool
            Refuse missing values, for a method that needs every row in its place.

        Returns
        -------
        Sample
            `x` itself, if it is a Sample and nothing else is given.
        """
        if not isinstance(x, Sample):
            sample = cls(x, years=years, deductible=deductible, censored=censored)
            if complete and sample.missing:
                require_finite(_flat(x))
            return cls.of(sample, accept=accept)
        if codes := accepted(accept):
            x = x.replace(accepted=accepted([*x.accepted, *codes]))
        if years is not None:
            x = x.replace(given_years=number(years, "years", above=0))
        if censored is None and deductible is None:
            return x
        censored = x.censored if censored is None else censored
        deductible = x.deductible if deductible is None else deductible
        new = cls(
            x.values if x.index is None else x.to_series(),
            None,
            None,
            x.limit,
            deductible,
            censored,
        )
        if x.reporting_threshold and x.deductible is not None and new.deductible is not None:
            new = new.replace(deductible=np.fmax(new.deductible, x.deductible))  # it still holds
        return x.replace(censored=new.censored, deductible=new.deductible)

    def replace(self, **changes: Any) -> Sample:
        """A copy with other attributes, which are not checked.

        Parameters
        ----------
        **changes
            The new attributes.

        Returns
        -------
        Sample
            It shares the others with this one.
        """
        other = object.__new__(Sample)
        vars(other).update({each.name: getattr(self, each.name) for each in fields(self)} | changes)
        return other

    def to_series(self) -> pd.Series[float]:
        """The values with their index, and nothing else.

        Returns
        -------
        Series
            An estimate from it knows of no limits, deductibles, exposure or length of record.
        """
        series = pd.Series(self.values, self.index, name=self.name or None, copy=True)
        series.attrs = self.attrs
        return series

    def to_numpy(self) -> Floats:
        """The values alone.

        Returns
        -------
        array
            As ``np.asarray(x)`` gives them, but a copy that may be changed.
        """
        return self.values.copy()

    def nlargest(self, count: int = 5) -> Sample:
        """The largest values, with their terms.

        Parameters
        ----------
        count : int
            How many to keep.

        Returns
        -------
        Sample
            Largest first.
        """
        return self.take(np.argsort(-self.values, kind="stable")[:count])

    def to_frame(self) -> pd.DataFrame:
        """The values and their terms as a table.

        Returns
        -------
        DataFrame
            A row for each value, with its year's ``exposure`` if that was restated.
        """
        columns = {self.name or "value": self.values} | self._columns(*TERMS)
        if self.volume is not None and self.dates is not None:
            columns["exposure"] = self.volume[self.dates.year].to_numpy()
        return pd.DataFrame(columns, self.index)

    def plot(self, ax: Axes | None = None, **line: Any) -> Axes:
        """Draw the values over time, and mark those that are censored.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, on a new figure.
        **line
            Passed to matplotlib's ``plot``.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        from tailkit.plots.exploratory import draw_sample

        return draw_sample(self, ax, line)

    def __repr__(self) -> str:
        facts = [
            f"Sample of {len(self):,} {self.blocks or 'values'}",
            f"over {duration(self.years)}" if self.years else "",
            f"{self.n_censored:,} censored" if self.n_censored else "",
            self.scope,
        ]
        table = self.to_frame().to_string(max_rows=10).splitlines()
        return "\n".join([joined(*facts), *map(str.rstrip, table)])

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype, copy=copy)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"A Sample has no {name}. Use x.to_frame() for the values with their terms, or "
            "x.to_series() for the values alone."
        )

    def __getitem__(self, key: Any) -> Any:
        """One value, or the rows that a slice, a date, a mask or a list of positions selects."""
        if isinstance(key, int | np.integer):
            return float(self.values[key])
        rows = np.arange(len(self))
        if isinstance(key, str) or (isinstance(key, slice) and _has_dates(key)):
            if self.dates is None:
                raise TailError("These values have no dates to select by. Use positions or a mask.")
            key = slice(key, key) if isinstance(key, str) else key
            rows = np.sort(pd.Series(rows, self.dates).sort_index().loc[key])
        else:
            rows = rows[aligned(key, "mask", self.index)]
        if not rows.size:
            raise TailError("The selection is empty. Check its dates or its condition.")
        part, left_out = self.take(rows), np.delete(self.values, rows)
        if self.given_years is None or (not self.blocks and np.all(left_out < part.values.min())):
            return part  # the large values still span the whole record
        if not self.blocks:
            raise TailError(
                f"The whole sample covers {duration(self.given_years)}, and nothing says how many "
                "these rows cover. Select the rows first, and then make a Sample with their years."
            )
        return part.replace(given_years=self.given_years * len(part) / len(self))

    def __eq__(self, value: Any) -> Any:
        return self.values == value

    def __ne__(self, value: Any) -> Any:
        return self.values != value

    def __lt__(self, bound: Any) -> NDArray[np.bool_]:
        return np.asarray(self.values < bound)

    def __le__(self, bound: Any) -> NDArray[np.bool_]:
        return np.asarray(self.values <= bound)

    def __gt__(self, bound: Any) -> NDArray[np.bool_]:
        return np.asarray(self.values > bound)

    def __ge__(self, bound: Any) -> NDArray[np.bool_]:
        return np.asarray(self.values >= bound)

    def __mul__(self, factor: float) -> Sample:
        factor = number(factor, "A Sample's factor, which changes its unit,", above=0)
        threshold = self.reporting_threshold and factor * self.reporting_threshold
        return self.scaled(factor).replace(reporting_threshold=threshold)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Sample:
        return self * (1 / number(divisor, "A Sample's divisor", above=0))

    def __add__(self, shift: float) -> Sample:
        self._require_no_terms()
        return self.replace(values=self.values + number(shift, "A Sample's shift"))

    def __sub__(self, shift: float) -> Sample:
        return self + -shift

    def __neg__(self) -> Sample | pd.Series[float]:
        """Minima become maxima, and maxima minima."""
        self._require_no_terms()
        blocks = {"maxima": "minima", "minima": "maxima"}.get(self.blocks, "")
        return plain_if_possible(self.replace(values=-self.values, blocks=blocks, name=""))

    def take(self, rows: Ints | NDArray[np.bool_] | slice) -> Sample:
        """Some of the rows, as a selection from the same years.

        Parameters
        ----------
        rows : array or slice
            Their positions, or a mask.

        Returns
        -------
        Sample
            Any length of record that was given stays as it is.
        """
        columns = self._columns("values", "index", *TERMS)
        return self.replace(**{name: column[rows] for name, column in columns.items()})

    def scaled(self, factor: Floats | float) -> Sample:
        """Each value, with its limit and deductible, multiplied by a factor.

        Parameters
        ----------
        factor : float or array
            One for all, or one for each value, such as a rate of exchange. It must be positive.

        Returns
        -------
        Sample
            The same values are censored.
        """
        columns = self._columns("values", *MONEY)
        return self.replace(**{name: column * factor for name, column in columns.items()})

    def _require_no_terms(self) -> None:
        if self._columns(*TERMS):
            raise TailError(
                "The limits and deductibles would no longer apply to these values. Change "
                "x.to_frame() instead, and make a new Sample of its columns."
            )

    def _columns(self, *names: str) -> dict[str, Any]:
        return {name: column for name in names if (column := getattr(self, name)) is not None}

    def label(self, row: int) -> str:
        """A row as the user knows it.

        Parameters
        ----------
        row : int
            Its position.

        Returns
        -------
        str
            Its date or year, or else its label or position.
        """
        if self.index is None:
            return f"position {row}"
        if self.dates is None:
            return f"index {self.index[row]!s:.40}"
        return str(self.index[row]).removesuffix(" 00:00:00")

    @cached_property
    def dates(self) -> pd.DatetimeIndex | None:
        """Local dates in the rows' order. They may repeat, and a year is its 1 January."""
        return dates_of(self.index)

    @property
    def has_years_only(self) -> bool:
        """Whether each value has a year, but no day."""
        return self.index is not None and self.index.dtype.kind in "iuf" and self.dates is not None

    @property  # cached, it would refer to itself, and keep a large array from being freed
    def in_time_order(self) -> Sample:
        """The sample with its rows sorted by date. Without dates, the rows' order is the time's."""
        dates = self.dates
        if dates is None or dates.is_monotonic_increasing or dates.hasnans:
            return self
        newest_first = dates.is_monotonic_decreasing  # and so are the rows of one day
        return self.take(np.s_[::-1] if newest_first else np.argsort(dates, kind="stable"))

    @cached_property
    def exposure(self) -> Exposure | None:
        """The time under observation, as given or else from the dates."""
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

        Parameters
        ----------
        rows : array or slice
            Each season counts as it does among these, so half a year may be most of its floods.

        Returns
        -------
        Series
            Indexed by year.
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
    def sign(self) -> int:
        """-1 for block minima, whose lower tail matters. Otherwise 1."""
        return -1 if self.blocks == "minima" else 1

    @property
    def scope(self) -> str:
        """The words that every answer adds, for its year and for any codes accepted."""
        return joined(self.restated, *(f"accepting {code}" for code in self.accepted))

    @property
    def n_censored(self) -> int:
        """The number of censored values."""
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
        """The values from the largest down, with the product-limit estimate of their survival."""
        return RiskSet.of(self.values, self.censored, self.deductible)

    @cached_property
    def ground_up_count(self) -> float:
        """The losses above the smallest deductible, with those that larger ones truncated."""
        if self.deductible is None or not np.ptp(self.deductible):
            return len(self)
        return float(np.sum(1 / self.risk_set.survival_at(self.deductible, inclusive=True)))

    def exceedance_probability(self, years: float, fewest: int = 2) -> float:
        """The p at which one observation is expected to exceed the quantile in so many years.

        Parameters
        ----------
        years : float
            The return period.
        fewest : int
            The fewest observations that it may hold.

        Returns
        -------
        float
            The exceedance probability of one observation.
        """
        years = number(years, "years, the return period,", above=0)
        if self.per_year is None:
            raise TailError(
                "The data have no dates, so nothing says how many observations make a year. Give "
                "the length of the record with {length}. For the value exceeded once in {period:g} "
                "observations, ask for {quantile}.",
                length=Phrase("years= when you fit them", "--years N"),
                period=years,
                quantile=Phrase(f"quantile(1 / {years:g})", f"-p {1 / years:g}"),
            )
        if years * self.per_year < fewest:
            raise TailError(
                f"A return period of {years:g} years holds fewer than {fewest} observations, at "
                f"{self.per_year:.3g} a year. Use {duration(2.1 / self.per_year)} or more."
            )
        return 1 / (years * self.per_year)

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


def plain_if_possible(sample: Sample) -> Sample | pd.Series[float]:
    """The Series of a sample that has no terms, if its index says all that is known."""
    years = Sample(series := sample.to_series()).years
    same_years = np.isclose(years or 0, sample.years or 0, rtol=1e-9)
    says_more = sample.restated or sample.accepted or sample.blocks == "minima"
    return series if same_years and not says_more else sample


def _flat(x: Data) -> Floats:
    """A private copy of one sample's values."""
    values = np.array(x.values if isinstance(x, Tail) else as_floats(x))
    if values.ndim != 1:
        raise TailError(
            f"The values have shape {values.shape}. Pass one sample as a flat array, not a "
            "batch or a table."
        )
    if values.size == 0:
        raise TailError("The sample is empty. Check the selection or dates that produced it.")
    return values


def _date_index(dates: Any, count: int) -> pd.Index:
    """Dates, periods or their text as they are, and numbers as years."""
    index: pd.Index = pd.Index(dates if np.ndim(dates) else [dates])
    if len(index) != count:
        raise TailError(f"There are {len(index)} dates for {count} values. Pass one for each.")
    index = index.rename("year" if index.dtype.kind in "iuf" else "date")
    if dates_of(index) is None:
        raise TailError(
            f"The dates begin with {index[0]!r:.40}, and cannot all be read in just one way. "
            "Convert them with pandas.to_datetime, giving their format, or pass whole years."
        )
    return index


def _has_dates(key: slice) -> bool:
    return not all(isinstance(end, int | np.integer | None) for end in (key.start, key.stop))
