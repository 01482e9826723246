"""Tomorrow's value at risk and expected shortfall: a volatility filter, and a tail beneath it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal, special, stats
from tqdm import tqdm

from tailkit.checks import (
    Codes,
    Floats,
    as_floats,
    ignore_float_errors,
    option,
    tail_probability,
    whole,
)
from tailkit.errors import TailError, issue, muted, warn
from tailkit.risk.measures import pareto_measure
from tailkit.sample.exceedances import MIN_VALUES, log_ratio
from tailkit.sample.sample import Sample
from tailkit.sample.screening import find, screen
from tailkit.sample.tail import Data, Tail
from tailkit.stats.gpd import fit_gpd
from tailkit.stats.quantiles import matthys_beirlant
from tailkit.stats.second_order import corrected_hill, second_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("gpd", "reduced-bias", "pareto", "normal")
MIN_WINDOW = 250
MAX_REPEATS = 20  # equal losses in a row; the filter would take them for a riskless market
# Where the search starts again if arch's own start leads nowhere, for losses of unit variance.
SECOND_START = (0.0, 0.0, 0.05, 0.05, 0.9)
NODES, WEIGHTS = special.roots_laguerre(32)

Settings = tuple[float, str, int, int, int]  # p, method, k, window and refit
Filters = dict[int, "VolatilityFilter | None"]  # fitted on the eve of each day; None if it failed


class NextDay(NamedTuple):
    """The forecast for the day after the last loss."""

    value_at_risk: float
    expected_shortfall: float
    mean: float
    volatility: float

    def __repr__(self) -> str:
        parts = (f"{name}={value:.4g}" for name, value in self._asdict().items())
        return f"NextDay({', '.join(parts)})"


@ignore_float_errors
def forecast_risk(
    losses: Data,
    p: float = 0.01,
    window: int = 1000,
    *,
    method: str = "gpd",
    k: int | None = None,
    refit: int = 20,
    progress: bool | None = None,
    accept: Codes = (),
) -> RiskForecast:
    r"""Forecast each day's value at risk and expected shortfall from the days before it.

    .. math:: \mathrm{VaR}_t = m_t + s_t\, z_p, \qquad \mathrm{ES}_t = m_t + s_t\, E(Z \mid Z > z_p)

    The mean m and the volatility s come from an AR(1)-GARCH(1,1) filter, fitted to a rolling
    window by Gaussian quasi-likelihood. The distribution of Z comes from a tail fitted to the
    filter's residuals. It is the method of McNeil and Frey (2000). It needs the package arch:
    ``pip install arch``.

    Where a fit fails, the one before it stays in use. The result lists those days, and a warning
    ``failed-fits`` counts them. Prices are refused, and so are 20 or more equal losses in a row.
    The filter runs from row to row, straight across any gap in the dates.

    Parameters
    ----------
    losses : list, array or Series
        Oldest first, in any unit; large values are bad. For prices, pass ``-log_returns(prices)``.
    p : float
        The exceedance probability: 0.01 for the "99% value at risk".
    window : int
        How many days each fit uses, at least 250.
    method : {"gpd", "reduced-bias", "pareto", "normal"}
        The residuals' tail: `fit_gpd`; `matthys_beirlant` with `corrected_hill`; `weissman` with
        `hill`; or the standard normal distribution, which is there to be compared with.
    k : int, optional
        How many residuals form the tail. By default a tenth of the window.
    refit : int
        The days between fits, on which the time taken depends. The mean and the volatility follow
        each day's loss whatever this is, and tomorrow's forecast always has a fit of its own.
    progress : bool, optional
        Whether a run of more than two seconds shows a progress bar. It does unless
        ``TQDM_DISABLE=1`` is set.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    RiskForecast
        The forecasts for every day after the first window, and for tomorrow.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -100 * tk.log_returns(tk.load("sp500"))[-1250:]
    >>> risk = tk.forecast_risk(losses, p=0.01, refit=50)
    >>> round(risk.tomorrow.value_at_risk, 1), round(risk.tomorrow.expected_shortfall, 1)
    (5.2, 7.0)
    >>> tk.backtest(losses, risk).n
    250
    """
    series, settings = series_of(losses), _checked_settings(p, method, k, window, refit)
    window, refit = settings[-2:]
    _require_daily_losses(Sample.of(series, accept=accept), window)
    values = as_floats(series)
    days = [*range(window, len(values), refit), len(values)]
    filters = {t: fit_filter(values[t - window : t]) for t in _with_progress(days, progress)}
    return _forecast(series, filters, progress, settings)


@dataclass(frozen=True, eq=False, repr=False)
class RiskForecast:
    """One-day forecasts, as made by `forecast_risk`. Check them with `backtest`.

    Attributes
    ----------
    value_at_risk, expected_shortfall, mean, volatility : Series
        Indexed as the losses, and in their unit. Each entry is made from earlier days only, so
        those of the first window are NaN.
    tomorrow : named tuple
        The same four, as numbers, for the day after the last.
    p, method, k, window, refit
        The settings.
    fits : int
        How many times the model was fitted, tomorrow's fit included.
    failures : Series
        Why each failed fit failed, indexed by the last day of its window.
    """

    value_at_risk: pd.Series[float]
    expected_shortfall: pd.Series[float]
    mean: pd.Series[float]
    volatility: pd.Series[float]
    tomorrow: NextDay
    p: float
    method: str
    k: int
    window: int
    refit: int
    fits: int
    failures: pd.Series[str]
    _filtered: tuple[pd.Series[float], Filters, bool | None] = field(kw_only=True)

    @ignore_float_errors
    def with_tail(
        self, p: float | None = None, *, method: str | None = None, k: int | None = None
    ) -> RiskForecast:
        """The forecasts for another p, method or k. It is quick: the filter is not refitted.

        Parameters
        ----------
        p : float, optional
            The exceedance probability.
        method : str, optional
            The residuals' tail, as in `forecast_risk`.
        k : int, optional
            How many residuals form the tail.

        Returns
        -------
        RiskForecast
            With the present settings wherever none is given.
        """
        p, k = self.p if p is None else p, self.k if k is None else k
        method = self.method if method is None else method
        return _forecast(*self._filtered, _checked_settings(p, method, k, self.window, self.refit))

    def to_frame(self) -> pd.DataFrame:
        """The losses and the forecasts as a table.

        Returns
        -------
        DataFrame
            Each day's loss, value_at_risk, expected_shortfall, mean and volatility.
        """
        losses = self._filtered[0]
        columns = {name: getattr(self, name).to_numpy() for name in NextDay._fields}
        return pd.DataFrame({"loss": losses.to_numpy(), **columns}, index=losses.index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the losses under their value at risk and expected shortfall.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        from tailkit.plots.risk import draw_forecast

        return draw_forecast(self, ax)

    def __repr__(self) -> str:
        return (
            f"RiskForecast({self.method}, p={self.p:g}: {self.value_at_risk.count():,} days, "
            f"{len(self.failures):,} of {self.fits:,} fits failed; tomorrow's value at risk "
            f"{self.tomorrow.value_at_risk:.4g}, expected shortfall "
            f"{self.tomorrow.expected_shortfall:.4g})"
        )


def _checked_settings(p: float, method: str, k: int | None, window: int, refit: int) -> Settings:
    window = whole(window, "window", MIN_WINDOW)
    option(method, "method", *METHODS)
    k = window // 10 if k is None else whole(k, "k", MIN_VALUES, window // 2)
    if method != "normal":
        log_ratio(p, k, window - 1)  # refuses a p outside the tail of a window's residuals
    return tail_probability(p), method, k, window, whole(refit, "refit")


def _forecast(
    losses: pd.Series[float], filters: Filters, progress: bool | None, settings: Settings
) -> RiskForecast:
    p, method, k, window, _ = settings
    values, index, days = as_floats(losses), losses.index, list(filters)
    table = np.full((len(values) + 1, 4), math.nan)  # the last row is tomorrow
    failures: dict[int, str] = {}
    in_use: tuple[VolatilityFilter, int, tuple[float, float]] | None = None
    for day, until in _with_progress(list(pairwise([*days, len(table)])), progress):
        fitted, first = filters[day], day - window
        if fitted is None:
            failures[day - 1] = "The volatility filter did not converge."
        else:
            try:
                residuals = fitted.residuals(values[first:day])
                in_use = fitted, first, residual_risk(residuals, p, method, k)
            except TailError as error:
                failures[day - 1] = f"The residuals' tail has no fit. {error}"
        if in_use is not None:
            fitted, first, measures = in_use
            mean, volatility = (v[day - until :] for v in fitted.run(values[first : until - 1]))
            forecasts = mean[:, None] + np.outer(volatility, measures)
            table[day:until] = np.column_stack([forecasts, mean, volatility])
    if in_use is None:
        raise TailError(
            f"None of the {len(days):,} fits succeeded. {failures[days[-1] - 1]} "
            "Check that these are daily losses, or try a longer window."
        )
    causes = pd.Series(list(failures.values()), index[list(failures)], dtype=object, name="cause")
    if failures:
        tomorrow = ", tomorrow's among them" if len(values) - 1 in failures else ""
        warn(
            "failed-fits",
            f"{len(failures):,} of the {len(days):,} fits failed{tomorrow}. Each time the last "
            "good fit stayed in use, if there was one. See .failures for the days and causes, and "
            "check the losses there for errors.",
        )
    daily = [pd.Series(table[:-1, j], index, name=name) for j, name in enumerate(NextDay._fields)]
    fields: list[Any] = [*daily, NextDay(*table[-1].tolist()), *settings, len(days), causes]
    return RiskForecast(*fields, _filtered=(losses, filters, progress))


def _with_progress(items: list[Any], progress: bool | None) -> Iterable[Any]:
    shown: dict[str, Any] = {} if progress is None else {"disable": not progress}
    return tqdm(items, unit=" fits", delay=2, leave=False, **shown)


def residual_risk(residuals: Floats, p: float, method: str, k: int) -> tuple[float, float]:
    """The two measures at p, from the largest k residuals, or a TailError if there is no fit."""
    if method == "normal":
        quantile = float(stats.norm.isf(p))
        return quantile, float(stats.norm.pdf(quantile)) / p
    with muted():
        if method == "reduced-bias":
            return _reduced_bias(residuals, p, k)
        if method == "gpd":  # one fit for both
            fit = fit_gpd(residuals, k=k)
            return fit.quantile(p, level=None).value, fit.expected_shortfall(p, level=None).value
        value_at_risk = pareto_measure(residuals, p, None, k, mean=False)
        return value_at_risk.value, pareto_measure(residuals, p, None, k, mean=True).value


def _reduced_bias(residuals: Floats, p: float, k: int) -> tuple[float, float]:
    """Matthys and Beirlant's quantile with corrected Hill, and the mean beyond it."""
    tail = Tail.of(residuals)
    if k >= tail.n_positive:
        raise TailError(f"Only {tail.n_positive} residuals are positive. Use a k below that.")
    order, at_k = second_order(tail), tail.at(k)
    path = corrected_hill(at_k, order)
    quantile, gamma = matthys_beirlant(at_k, p, path, order).at(k).value, path.value.item()
    if gamma >= 1:
        return quantile, math.inf
    # At the probability p exp(-t) the quantile is larger by exp(gamma t + bend (exp(rho t) - 1)).
    bend = gamma * order.beta * (tail.n_positive / (tail.n * p)) ** order.rho / order.rho
    mean_bend = WEIGHTS @ np.exp(bend * np.expm1(order.rho * NODES / (1 - gamma)))
    return quantile, float(quantile * mean_bend / (1 - gamma))


@dataclass(frozen=True)
class VolatilityFilter:
    """AR(1)-GARCH(1,1), as fitted by the arch package.

    Losses, divided by `unit`, have mean ``constant + phi * last loss`` and variance
    ``omega + alpha * last innovation ** 2 + beta * last variance``.
    """

    unit: float
    first_variance: float
    constant: float
    phi: float
    omega: float
    alpha: float
    beta: float

    def run(self, losses: Floats) -> tuple[Floats, Floats]:
        """The mean and volatility of the day after each loss, from that loss and earlier ones."""
        scaled = losses / self.unit
        mean = self.constant + self.phi * scaled
        news = self.omega + self.alpha * (scaled[1:] - mean[:-1]) ** 2
        variance = signal.lfilter([1.0], [1.0, -self.beta], np.append(self.first_variance, news))
        return mean * self.unit, np.sqrt(variance) * self.unit

    def residuals(self, losses: Floats) -> Floats:
        """Each loss but the first, less its mean and over its volatility."""
        mean, volatility = self.run(losses)
        return (losses[1:] - mean[:-1]) / volatility[:-1]


def fit_filter(losses: Floats) -> VolatilityFilter | None:
    """The Gaussian quasi-likelihood fit, or None if the search does not converge."""
    try:
        from arch import arch_model
    except ImportError as error:
        raise ArchMissingError(f"Forecasts need arch ({error}). Run: pip install arch") from error
    largest = np.abs(losses).max()
    unit = float(largest * np.std(losses / largest))  # squares of the losses might overflow
    scaled = losses / unit
    model = arch_model(scaled, mean="ar", lags=1, vol="garch", p=1, q=1, rescale=False)
    # The optimiser can report success at a point far worse than a constant volatility, which is
    # a special case of the model.
    constant_fit = -(len(scaled) - 1) / 2 * (math.log(2 * math.pi * scaled[1:].var()) + 1)
    for start in None, np.array(SECOND_START):
        with warnings.catch_warnings():  # arch changes the global filters
            fit = model.fit(disp="off", show_warning=False, starting_values=start)
        if fit.convergence_flag == 0 and fit.loglikelihood > constant_fit - 1:
            return VolatilityFilter(unit, float(fit.conditional_volatility[1]) ** 2, *fit.params)
    return None


class ArchMissingError(TailError, ImportError):
    """The optional package is not installed."""


def series_of(losses: Data) -> pd.Series[float]:
    """A private copy of the losses, with their index if they have one."""
    sample = Sample.of(losses, complete=True)
    order = sample.index if sample.dates is None else sample.dates
    if order is not None and order.dtype.kind in "Miu" and not order.is_monotonic_increasing:
        raise TailError(
            "The losses are not oldest first. Sort them with sort_index(), after converting an "
            "index of text with pd.to_datetime."
        )
    return pd.Series(sample.values, sample.index, name="loss", copy=True)


def _require_daily_losses(sample: Sample, window: int) -> None:
    """Refuse what a volatility filter cannot follow."""
    values, dates = sample.values, sample.dates
    if dates is not None and (repeated := dates.duplicated().sum()):
        raise TailError(
            f"{repeated:,} losses repeat a date. Pass one asset at a time, with one loss a day."
        )
    if any(Sample(sign * values).holds != "amounts" for sign in (1, -1)):
        raise TailError(
            "These look like prices or rates, not losses: each lies close to the one before. "
            "Pass -tailkit.log_returns(prices), or -rates.diff().dropna()."
        )
    if len(values) < window:
        shorter = f", or a shorter window (at least {MIN_WINDOW})"
        raise TailError(
            f"There are {len(values):,} losses, and the first forecast needs a window of "
            f"{window:,}. Use a longer series{shorter if len(values) >= MIN_WINDOW else ''}."
        )
    edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    longest = np.diff(edges).argmax()
    first, end = edges[longest : longest + 2]
    if end - first >= MAX_REPEATS:
        raise TailError(
            f"The {end - first:,} losses from {sample.label(first)} to {sample.label(end - 1)} "
            f"all equal {values[first] + 0:g}, as when trading is halted or a price is carried "
            "forward. The volatility would sink to nothing there. Drop those rows."
        )
    if sample.is_sorted:
        raise TailError("The losses are sorted by size. Pass them in time order.")
    # One wrong price upsets a whole window of forecasts, so even a suspicion is issued. A trend
    # does no harm, since the filter follows it.
    if suspicion := find("outliers", screen(sample, allows={"trend"})):
        issue(suspicion)
