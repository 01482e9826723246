"""What estimators return: one estimate, or a path of them over k."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tailkit.checks import Floats, Ints, PerSample, confidence, ignore_float_errors, plain, whole
from tailkit.errors import TailError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Several: TypeAlias = float | Iterable[float]

TIES = "too many of the largest values are tied there"


def json_number(value: float) -> float | None:
    """Strict JSON has no infinity and no NaN."""
    return float(value) if math.isfinite(value) else None


def json_estimate(estimate: Estimate) -> dict[str, float | None]:
    return {end: json_number(getattr(estimate, end)) for end in ("value", "low", "high")}


def normal_factor(level: float) -> float:
    """The half-width of a confidence interval, in standard errors: 1.96 at 95%."""
    return float(ndtri(0.5 + confidence(level) / 2))


def brief(value: PerSample, digits: int = 4) -> str:
    """A number to a few digits, or the size of a batch of them."""
    if np.ndim(value):
        return f"<{np.size(value)} values>"
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def _as_value(operation: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        values = [each.value if isinstance(each, Estimate) else each for each in operands]
        return operation(*reversed(values)) if reflected else operation(*values)

    return method


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A number with its confidence interval.

    It formats, rounds, compares and does arithmetic as its value does. The result is a plain
    number, with no interval. Two estimates are equal only if their intervals are too.

    Attributes
    ----------
    value, low, high : float
        The estimate and the ends of its interval (arrays, for a batch of samples).
    level : float
        The interval's confidence level.
    se : float
        The standard error, or NaN where the method has none.
    note : str
        Anything the reader of the interval must know, such as an unbounded end.
    label : str
        What the estimate describes, such as "once in 100 years, in 2025 money".

    Examples
    --------
    >>> gamma = Estimate(0.25, 0.2, 0.3)
    >>> 1 / gamma, f"{gamma:.0%}", round(gamma, 1), gamma > 0.5
    (4.0, '25%', 0.2, False)
    """

    value: PerSample
    low: PerSample
    high: PerSample
    level: float = 0.95
    se: PerSample = math.nan
    note: str = ""
    label: str = field(default="", kw_only=True)

    __add__, __radd__ = _as_value(operator.add), _as_value(operator.add, True)
    __sub__, __rsub__ = _as_value(operator.sub), _as_value(operator.sub, True)
    __mul__, __rmul__ = _as_value(operator.mul), _as_value(operator.mul, True)
    __truediv__, __rtruediv__ = _as_value(operator.truediv), _as_value(operator.truediv, True)
    __floordiv__, __rfloordiv__ = _as_value(operator.floordiv), _as_value(operator.floordiv, True)
    __mod__, __rmod__ = _as_value(operator.mod), _as_value(operator.mod, True)
    __pow__, __rpow__ = _as_value(operator.pow), _as_value(operator.pow, True)
    __lt__, __le__ = _as_value(operator.lt), _as_value(operator.le)
    __gt__, __ge__ = _as_value(operator.gt), _as_value(operator.ge)
    __neg__, __pos__, __abs__ = _as_value(operator.neg), _as_value(operator.pos), _as_value(abs)
    __float__, __int__, __trunc__ = _as_value(float), _as_value(int), _as_value(math.trunc)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.value, dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _as_value(partial(getattr(ufunc, method), **options))(*inputs)

    def __round__(self, digits: int | None = None) -> Any:
        if np.ndim(self.value):
            return np.round(self.value, digits or 0)
        return round(self.value, digits)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)

    def __eq__(self, other: object) -> Any:
        if not isinstance(other, Estimate):
            return self.value == other
        numbers = ("value", "low", "high", "level", "se")
        return self.note == other.note and all(
            np.array_equal(getattr(self, n), getattr(other, n), equal_nan=True) for n in numbers
        )

    def __ne__(self, other: object) -> Any:
        return not self == other if isinstance(other, Estimate) else self.value != other

    def __hash__(self) -> int:
        return hash(self.value)

    def __repr__(self) -> str:
        text = brief(self.value)
        if not np.isnan(self.low).all():
            text += f" ({100 * self.level:g}% interval {brief(self.low)} to {brief(self.high)})"
        if self.label:
            text += f", {self.label}"
        return f"{text}: {self.note}" if self.note else text


Real.register(Estimate)  # so that it is accepted wherever a number is


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Estimate):
    """Several estimates: arrays of values and ends, and also a sequence of each `Estimate`."""

    _each: tuple[Estimate, ...] = field(kw_only=True)

    def __len__(self) -> int:
        return len(self._each)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self._each)

    def __getitem__(self, position: int) -> Estimate:
        return self._each[position]

    def __repr__(self) -> str:
        return "\n".join(map(repr, self._each))


def for_each(given: Any, estimate: Callable[[Any], Estimate]) -> Estimate:
    """The estimate at one argument, or the estimates at each of several."""
    if isinstance(given, str) or not np.iterable(given):
        return estimate(given)
    each = tuple(map(estimate, given))
    if not each:
        raise TailError("The list is empty. Give at least one p or return period.")
    value, low, high, se = np.array([(e.value, e.low, e.high, e.se) for e in each]).T
    note = "; ".join(dict.fromkeys(e.note for e in each if e.note))
    return Estimates(value, low, high, each[0].level, se, note, _each=each)


@ignore_float_errors
def normal_interval(
    value: PerSample, se: PerSample, level: float = 0.95, *, log: bool = False
) -> Estimate:
    """The interval from a standard error; on the log scale for a quantity that is positive."""
    margin = normal_factor(level) * se
    if not log:
        return Estimate(value, value - margin, value + margin, level, se)
    factor = plain(np.exp(margin / value))
    return Estimate(value, value / factor, value * factor, level, se)


def no_interval(value: float, se: float = math.nan, note: str = "") -> Estimate:
    """The estimate alone, for a caller who passed level=None."""
    return Estimate(value, math.nan, math.nan, math.nan, se, note)


def with_noise(estimate: Estimate, low: float, high: float) -> Estimate:
    """Widen an interval for independent noise that alone would run from `low` to `high`.

    The distances add in squares, and on the log scale if they can.
    """
    value, ends = estimate.value, np.array([[estimate.low, estimate.high], [low, high]])
    if not math.isfinite(value):
        return estimate
    positive = ends.min() > 0
    steps = np.hypot(*(np.log(ends / value) if positive else ends - value)) * [-1, 1]
    low, high = (value * np.exp(steps) if positive else value + steps).tolist()
    return replace(estimate, low=low, high=high)


def widened(estimate: Estimate, margin: float) -> Estimate:
    """Move each end out, on the log scale, for independent noise that alone would give `margin`."""
    value = estimate.value
    down, up = np.exp(np.hypot(np.log(np.divide([estimate.low, estimate.high], value)), margin))
    return replace(estimate, low=float(value / down), high=float(value * up))


@dataclass(frozen=True, eq=False, repr=False)
class SamplePath:
    """An estimate at every k, the number of upper order statistics.

    Attributes
    ----------
    name : str
        The estimator's name, which also sets its colour in figures.
    k : array
        How many values lie above the threshold.
    value : array
        The estimates, NaN where the estimator is undefined. A batch has one row a sample.
    quantity : str
        What is estimated: ``"gamma"``, ``"quantile"``, ``"scale"``, ``"rho"``, ``"beta"``, ...
        Intervals for a quantile or a scale are formed on the log scale, so they stay positive.
    p : float or None
        For a quantile, the probability of exceeding it.
    """

    name: str
    k: Ints
    value: Floats
    # A function, because standard errors can cost more than the path and often go unread.
    standard_error: Callable[[], Floats] | None = None
    quantity: str = field(default="gamma", kw_only=True)
    p: float | None = field(default=None, kw_only=True)
    undefined: str = field(default=TIES, kw_only=True)

    @cached_property
    @ignore_float_errors
    def se(self) -> Floats:
        """The standard error at each k. It measures noise, not bias; NaN if there is none."""
        error = np.nan if self.standard_error is None else self.standard_error()
        return np.where(np.isnan(self.value), np.nan, error)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "se": self.se, "standard_error": self.se.copy}

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper ends of the pointwise confidence interval at every k.

        Parameters
        ----------
        level : float
            The confidence level of the interval.

        Returns
        -------
        low : array
            The lower ends, in the shape of `value`.
        high : array
            The upper ends.
        """
        estimates = self._estimate(self.value, self.se, level)
        return estimates.low, estimates.high

    def at(self, k: int, level: float = 0.95) -> Estimate:
        """The estimate at one `k`, or a TailError that says why there is none.

        Parameters
        ----------
        k : int
            The number of upper order statistics.
        level : float
            The confidence level of the interval.

        Returns
        -------
        Estimate
            With its confidence interval. For a batch it holds arrays.
        """
        k = whole(k, "k", self.k[0], self.k[-1])
        index = np.searchsorted(self.k, k)
        if self.k[index] != k:
            raise TailError(
                f"This path skips k = {k}. Use {self.k[index - 1]} or {self.k[index]} instead."
            )
        value, se = plain(self.value[..., index]), plain(self.se[..., index])
        if self.value.ndim == 1 and (np.isnan(value) or se == 0):
            why = self.undefined if np.isnan(value) else TIES
            raise TailError(f"{self.name} is undefined at k = {k}: {why}. Try another k.")
        return self._estimate(value, se, level)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """A table of value, se, low and high, indexed by k (by sample and k, for a batch).

        Parameters
        ----------
        level : float
            The confidence level of the interval.

        Returns
        -------
        DataFrame
            One row for each k of each sample.
        """
        low, high = self.interval(level)
        index: pd.Index[Any] = pd.Index(self.k, name="k")
        if self.value.ndim == 2:
            samples = pd.RangeIndex(len(self.value), name="sample")
            index = pd.MultiIndex.from_product([samples, index])
        columns = {"value": self.value, "se": self.se, "low": low, "high": high}
        return pd.DataFrame({name: cells.ravel() for name, cells in columns.items()}, index=index)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95, **line: Any) -> Axes:
        """Draw the path over k, with its pointwise confidence interval.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, on a new figure.
        level : float or None
            The confidence level of the shaded band, or None for no band.
        **line
            Passed to matplotlib's ``plot``.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        from tailkit.plots.estimates import draw_path

        return draw_path(self, ax, level, line)

    def __repr__(self) -> str:
        rows = f", {len(self.value)} samples" if self.value.ndim == 2 else ""
        return f"SamplePath({self.name}: {self.quantity}, k = {self.k[0]}..{self.k[-1]}{rows})"

    def _estimate(self, value: PerSample, se: PerSample, level: float) -> Estimate:
        return normal_interval(value, se, level, log=self.quantity in ("quantile", "scale"))


def defined(value: Floats, where: Any = True) -> Floats:
    """`value` with NaN wherever it is infinite or the condition fails."""
    return np.where(np.isfinite(value) & where, value, np.nan)
