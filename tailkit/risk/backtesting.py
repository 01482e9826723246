"""Did a value at risk hold? Count the losses that exceeded it."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import binomtest, fisher_exact

from tailkit.checks import Floats, as_floats, confidence, number, tail_probability
from tailkit.errors import TailError, warn
from tailkit.likelihood.samples import observations
from tailkit.results import Estimate
from tailkit.tail import Data

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The record of a value-at-risk series, as made by `backtest`.

    Attributes
    ----------
    p : float
        The promised chance of exceedance.
    n, exceedances : int
        The number of losses with a forecast, and of those that exceeded it.
    expected : float
        The promised number of exceedances, np.
    rate : Estimate
        The share that exceeded it, with an exact (Clopper-Pearson) interval.
    coverage_p_value : float
        Of the exact two-sided binomial test that the chance is p. Small if there are too many
        exceedances or too few. Like `rate`, it takes them as independent.
    independence_p_value : float
        Of Fisher's exact one-sided test that an exceedance is no likelier just after another.
        Small if they cluster.
    losses, forecasts : Series
        What was compared.
    """

    p: float
    n: int
    exceedances: int
    expected: float
    rate: Estimate
    coverage_p_value: float
    independence_p_value: float
    losses: pd.Series[float]
    forecasts: pd.Series[float]

    @property
    def hits(self) -> pd.Series[bool]:
        """True wherever the loss exceeded its forecast."""
        return (self.losses > self.forecasts).rename("hit")

    def plot(self, ax: Axes | None = None, *, color: str | None = None) -> Axes:
        """Draw the losses and the forecasts, and mark the exceedances."""
        from tailkit.plots.backtests import draw_backtest

        return draw_backtest(self, ax, color)

    def __repr__(self) -> str:
        return (
            f"Backtest({self.exceedances} exceedances in {self.n}, {self.expected:.1f} expected; "
            f"p-values: coverage {self.coverage_p_value:.2g}, "
            f"independence {self.independence_p_value:.2g})"
        )


def backtest(
    losses: Data, forecasts: ArrayLike | Estimate, p: float, *, level: float = 0.95
) -> Backtest:
    """Compare losses with the value at risk forecast for each.

    If the forecasts are right, exceedances are independent and each has chance p. The two tests
    are the exact counterparts of Kupiec's and Christoffersen's likelihood ratios, whose
    chi-squared law is poor when few exceedances are expected.

    Parameters
    ----------
    losses : list, array or Series
        In time order; large values are bad.
    forecasts : float, list, array or Series
        The value at risk for each loss, **made before it was seen**, or one value for all. Two
        Series are matched by their index, anything else by position. Losses with no forecast (NaN)
        are left out, such as those in the first window.
    p : float
        The chance of exceedance that the forecasts promise.
    level : float
        The confidence level of the interval for the rate.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("sp500"))
    >>> forecasts = losses.rolling(1000).quantile(0.99).shift()
    >>> result = tk.backtest(losses, forecasts, p=0.01)
    >>> result.exceedances, round(result.expected)
    (236, 163)
    """
    values, p = observations(losses, "losses"), tail_probability(p)
    labelled = isinstance(losses, pd.Series | pd.DataFrame)
    index = losses.index if isinstance(losses, pd.Series | pd.DataFrame) else None
    actual = pd.Series(values, index=index, name="loss", copy=True)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not index.is_monotonic_increasing:
        raise TailError("The losses are not oldest first. Sort them with sort_index().")
    limits = _matched(forecasts, actual, labelled)
    known = ~np.isnan(limits)
    if not known.any():
        raise TailError(
            f"None of the {len(values)} losses has a forecast. Check that the dates match, and "
            "that the window is shorter than the data."
        )
    if (limits[known] < np.median(values)).all() and (limits[known] < 0).all():
        warn(
            "negative-forecasts",
            "Every forecast is negative, like a quantile of returns. Pass losses and their value "
            "at risk: change the sign of both.",
        )
    hit = values > limits
    n, count = int(known.sum()), int(hit.sum())
    coverage = binomtest(count, n, p)
    low, high = coverage.proportion_ci(confidence(level))
    # Rows: whether the loss before was a hit. Columns: whether this one was.
    pairs = (2 * hit[:-1] + hit[1:])[known[:-1] & known[1:]]
    clustering = fisher_exact(np.bincount(pairs, minlength=4).reshape(2, 2), alternative="greater")
    return Backtest(
        p,
        n,
        count,
        n * p,
        Estimate(count / n, float(low), float(high), level),
        float(coverage.pvalue),
        float(clustering.pvalue),
        actual[known],
        pd.Series(limits, index=actual.index, name="value at risk")[known],
    )


def _matched(forecasts: ArrayLike | Estimate, losses: pd.Series[float], labelled: bool) -> Floats:
    """One forecast for each loss, NaN where there is none."""
    if isinstance(forecasts, Estimate | Real):
        return np.full(len(losses), number(float(forecasts), "The forecast"))
    values = as_floats(forecasts, "forecasts")
    if labelled and values.ndim == 1 and isinstance(forecasts, pd.Series | pd.DataFrame):
        if forecasts.index.equals(losses.index):
            return values
        if repeated := forecasts.index.duplicated().sum():
            raise TailError(f"{repeated} forecasts repeat a date. Keep one for each date.")
        return as_floats(pd.Series(values, index=forecasts.index).reindex(losses.index))
    if values.shape != losses.shape:
        raise TailError(
            f"There are {len(losses)} losses, but the forecasts have shape {values.shape}. "
            "Pass one for each loss (NaN where there is none), or two Series indexed by date."
        )
    return values
