"""What estimators return: one estimate, or a path of them over k."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tailkit.checks import Floats, Ints, PerSample, confidence, quiet, whole
from tailkit.errors import TailError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TIES = "too many of the largest values are tied there"


def normal_factor(level: float) -> float:
    """How many standard errors an interval reaches on each side: 1.96 at 95%."""
    return float(ndtri(0.5 + confidence(level) / 2))


def brief(value: PerSample) -> str:
    """A number to four digits, or the size of a batch of them."""
    return f"{value:.4g}" if np.ndim(value) == 0 else f"<{np.size(value)} values>"


@dataclass(frozen=True, repr=False)
class Estimate:
    """A number with its confidence interval.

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
    """

    value: PerSample
    low: PerSample
    high: PerSample
    level: float = 0.95
    se: PerSample = math.nan
    note: str = ""

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        text = brief(self.value)
        if not np.isnan(self.low).all():
            text += f" ({100 * self.level:g}% interval {brief(self.low)} to {brief(self.high)})"
        return f"{text}: {self.note}" if self.note else text


def normal_interval(value: float, se: float, level: float = 0.95, *, log: bool = False) -> Estimate:
    """The interval from a standard error; on the log scale for a quantity that is positive."""
    reach = normal_factor(level) * se
    if not log:
        return Estimate(value, value - reach, value + reach, level, se)
    factor = float(np.exp(reach / value))
    return Estimate(value, value / factor, value * factor, level, se)


def no_interval(value: float, se: float = math.nan, note: str = "") -> Estimate:
    """The estimate alone, for a caller who passed level=None."""
    return Estimate(value, math.nan, math.nan, math.nan, se, note)


def widened(estimate: Estimate, margin: float) -> Estimate:
    """Move each end out, on the log scale, for independent noise that alone reaches `margin`."""
    value = estimate.value
    down, up = np.exp(np.hypot(np.log(np.divide([estimate.low, estimate.high], value)), margin))
    return replace(estimate, low=float(value / down), high=float(value * up))


@dataclass(frozen=True, eq=False, repr=False)
class SamplePath:
    """An estimate at every level k.

    Attributes
    ----------
    name : str
        The estimator's name, which also sets its colour in figures.
    k : array
        The levels: how many values lie above the threshold.
    value : array
        The estimates, NaN where the estimator is undefined. A batch has one row a sample.
    quantity : str
        What is estimated: ``"gamma"``, ``"quantile"``, ``"scale"``, ``"rho"``, ``"beta"``, ...
        Intervals for a quantile or a scale are formed on the log scale, so they stay positive.
    p : float or None
        For a quantile, the chance of exceeding it.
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
    @quiet
    def se(self) -> Floats:
        """The standard error at each level. It measures noise, not bias; NaN if there is none."""
        error = np.nan if self.standard_error is None else self.standard_error()
        return np.where(np.isnan(self.value), np.nan, error)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "se": self.se, "standard_error": self.se.copy}

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper ends of the pointwise interval at every level."""
        return self._ends(self.value, self.se, level)

    def at(self, k: int, level: float = 0.95) -> Estimate:
        """The estimate at the level `k`, or a TailError that says why there is none."""
        k = whole(k, "k", self.k[0], self.k[-1])
        index = np.searchsorted(self.k, k)
        if self.k[index] != k:
            raise TailError(
                f"This path skips k = {k}. Use {self.k[index - 1]} or {self.k[index]} instead."
            )
        value, se = self.value[..., index], self.se[..., index]
        low, high = self._ends(value, se, level)
        if value.ndim:
            return Estimate(value, low, high, level, se)
        if np.isnan(value) or se == 0:
            why = self.undefined if np.isnan(value) else TIES
            raise TailError(f"{self.name} is undefined at k = {k}: {why}. Try another k.")
        return Estimate(float(value), float(low), float(high), level, float(se))

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """A table of value, se, low and high, indexed by k (by sample and k, for a batch)."""
        low, high = self.interval(level)
        index: pd.Index[Any] = pd.Index(self.k, name="k")
        if self.value.ndim == 2:
            samples = pd.RangeIndex(len(self.value), name="sample")
            index = pd.MultiIndex.from_product([samples, index])
        columns = {"value": self.value, "se": self.se, "low": low, "high": high}
        return pd.DataFrame({name: cells.ravel() for name, cells in columns.items()}, index=index)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95, **line: Any) -> Axes:
        """Draw the path over k, with its pointwise interval unless `level` is None.

        Other keywords go to matplotlib's ``plot``.
        """
        from tailkit.plots.paths import draw_path

        return draw_path(self, ax, level, line)

    def __repr__(self) -> str:
        rows = f", {len(self.value)} samples" if self.value.ndim == 2 else ""
        return f"SamplePath({self.name}: {self.quantity}, k = {self.k[0]}..{self.k[-1]}{rows})"

    @quiet
    def _ends(self, value: Floats, se: Floats, level: float) -> tuple[Floats, Floats]:
        reach = normal_factor(level) * se
        if self.quantity in ("quantile", "scale"):
            return value * np.exp(-reach / value), value * np.exp(reach / value)
        return value - reach, value + reach


def defined(value: Floats, where: Any = True) -> Floats:
    """`value` with NaN wherever it is infinite or the condition fails."""
    return np.where(np.isfinite(value) & where, value, np.nan)
