"""Did the forecasts hold? Count the losses that exceeded them, and measure by how much."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import rel_entr
from scipy.stats import binom, binomtest, chi2, fisher_exact

from tailkit.checks import (
    Codes,
    Floats,
    accepted,
    as_floats,
    confidence,
    generator,
    number,
    tail_probability,
)
from tailkit.errors import TailError, plural, refuse, warn
from tailkit.results import Estimate, no_interval
from tailkit.risk.forecasting import RiskForecast, series_of
from tailkit.sample.tail import Data
from tailkit.terms import aligned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BASEL_DAYS, BASEL_P = 250, 0.01
YELLOW, RED = 0.95, 0.9999
MIN_EXCEEDANCES = 5
RESAMPLES = 9999
RESAMPLED_VALUES = 2**20  # held in memory at once
NO_SHORTFALL = no_interval(math.nan, note="no expected shortfall was given")


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The record of a series of forecasts, as made by `backtest`.

    Attributes
    ----------
    p : float
        The promised exceedance probability.
    n, exceedances : int
        The number of losses with a forecast, and of those that exceeded it.
    expected : float
        The promised number of exceedances, np.
    rate : Estimate
        The proportion that exceeded it, with an exact (Clopper-Pearson) interval.
    coverage_p_value : float
        Of the exact two-sided binomial test that the probability is p. Small if there are too
        many exceedances or too few. Like `rate`, it takes them as independent.
    independence_p_value : float
        Of Fisher's exact one-sided test that an exceedance is no likelier just after another.
        Small if they cluster.
    kupiec_p_value, christoffersen_p_value : float
        Of the likelihood-ratio tests of the same two promises: Kupiec's of unconditional coverage
        and Christoffersen's of independence. Prefer the exact ones if few exceedances are expected.
    conditional_coverage_p_value : float
        Of Christoffersen's test of both at once, which adds the two likelihood ratios.
    shortfall_residual : Estimate
        The mean of (loss - expected shortfall) / volatility over the exceedances, with a
        bootstrap-t interval. Above 0 if the shortfall was forecast too low. Where there is no
        test it is NaN, and its `note` says why.
    shortfall_p_value : float
        Of McNeil and Frey's test that this mean is 0, two-sided and by the same bootstrap.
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
    kupiec_p_value: float
    christoffersen_p_value: float
    conditional_coverage_p_value: float
    shortfall_residual: Estimate
    shortfall_p_value: float
    _tests: tuple[tuple[str, str, float, float], ...]  # field, name, statistic and p-value
    _missing: int  # days without a forecast among those that the last 250 forecasts span

    @property
    def hits(self) -> pd.Series[bool]:
        """True wherever the loss exceeded its forecast."""
        return (self.losses > self.forecasts).rename("hit")

    @property
    def quantile_score(self) -> float:
        """The mean of (loss - forecast) (hit - p), in the unit of the losses. Lower is better.

        The true quantile has the least expected score, so it ranks forecasts of the same days.
        """
        miss = self.losses.to_numpy() - self.forecasts.to_numpy()
        return float(np.mean(miss * ((miss > 0) - self.p)))

    @property
    def traffic_light(self) -> str:
        """The Basel zone (green, yellow or red) of the last 250 forecasts.

        It turns yellow when a right forecast would have that many exceedances or fewer with
        probability 95%, and red at 99.99%: at 5 and at 10. Basel sets it for 250 days in a row at
        p = 0.01. At another p, on fewer days or across days without a forecast, the same rule is
        applied to those days and that p.
        """
        return str(self._zones(self.hits.to_numpy()[-BASEL_DAYS:].sum()))

    @property
    def traffic_lights(self) -> pd.Series[str]:
        """The zone on each day that ends a run of 250 forecasts. See `traffic_light`."""
        counts = self.hits.rolling(BASEL_DAYS).sum().dropna()
        return pd.Series(self._zones(counts.to_numpy()), counts.index, name="zone")

    @property
    def _is_basel(self) -> bool:
        return math.isclose(self.p, BASEL_P) and self.n >= BASEL_DAYS and not self._missing

    def _zones(self, counts: Floats) -> np.ndarray:
        days = min(self.n, BASEL_DAYS)
        # At a tiny p the rule as written would blame a forecast that was never exceeded.
        probability = np.where(counts > 0, binom.cdf(counts, days, self.p), 0)
        return np.select([probability < YELLOW, probability < RED], ["green", "yellow"], "red")

    def to_frame(self) -> pd.DataFrame:
        """The tests as a table.

        Returns
        -------
        DataFrame
            The statistic and the p-value of each test, under its usual name.
        """
        columns = {name: numbers for _, name, *numbers in self._tests}
        return pd.DataFrame(columns, index=["statistic", "p_value"], dtype=float).T.dropna()

    def plot(self, ax: Axes | None = None, *, color: str | None = None) -> Axes:
        """Draw the losses and the forecasts, and mark the exceedances.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.
        color : str, optional
            The colour of the forecasts.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        from tailkit.plots.risk import draw_backtest

        return draw_backtest(self, ax, color)

    def __repr__(self) -> str:
        light = f"; Basel light {self.traffic_light} in the last 250" if self._is_basel else ""
        shortfall = f", shortfall (McNeil-Frey) {self.shortfall_p_value:.2g}"
        return (
            f"Backtest({self.exceedances} exceedances in {self.n}, {self.expected:.1f} expected"
            f"{light};\n  p-values: coverage {self.coverage_p_value:.2g} (Kupiec "
            f"{self.kupiec_p_value:.2g}), independence {self.independence_p_value:.2g} "
            f"(Christoffersen {self.christoffersen_p_value:.2g})"
            f"{'' if math.isnan(self.shortfall_p_value) else shortfall})"
        )


def backtest(
    losses: Data,
    forecasts: ArrayLike | Estimate | RiskForecast,
    p: float | None = None,
    *,
    level: float = 0.95,
    expected_shortfall: ArrayLike | Estimate | None = None,
    volatility: ArrayLike | None = None,
    seed: int | np.random.Generator = 0,
    accept: Codes = (),
) -> Backtest:
    """Compare losses with the value at risk, and the expected shortfall, forecast for each.

    If the forecasts are right, exceedances are independent, each has probability p, and on
    average they equal their expected shortfall. The result tests all three, and gives the Basel
    traffic light and a score.

    Parameters
    ----------
    losses : list, array or Series
        In time order; large values are bad.
    forecasts : float, list, array, Series or RiskForecast
        The value at risk for each loss, **made before it was seen**, or one value for all. Two
        Series are matched by their index, anything else by position. Losses with no forecast (NaN)
        are left out, with a warning if they lie between others. The result of `forecast_risk`
        brings its own p, expected shortfall and volatility.
    p : float
        The exceedance probability that the forecasts promise.
    level : float
        The confidence level of the intervals.
    expected_shortfall, volatility : optional
        Their forecasts, in the same forms. The volatility puts calm and wild days on one scale,
        which sharpens the shortfall's test; without it the residuals are in the unit of the losses.
    seed : int or Generator
        For the bootstrap of that test.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Backtest
        The counts, the tests and the traffic light.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("sp500"))
    >>> forecasts = losses.rolling(1000).quantile(0.99).shift()
    >>> result = tk.backtest(losses, forecasts, p=0.01)
    >>> result.exceedances, round(result.expected), result.traffic_light
    (236, 163, 'yellow')
    """
    if isinstance(forecasts, RiskForecast):
        if p is not None and tail_probability(p) != forecasts.p:
            raise TailError(
                f"These forecasts were made for p = {forecasts.p:g}, not {p:g}. "
                f"Leave p out, or pass forecasts.with_tail({p:g})."
            )
        if expected_shortfall is None:
            expected_shortfall = forecasts.expected_shortfall
        volatility = forecasts.volatility if volatility is None else volatility
        forecasts, p = forecasts.value_at_risk, forecasts.p
    actual, p, level = series_of(losses), tail_probability(p), confidence(level)
    values, labelled = actual.to_numpy(), isinstance(losses, pd.Series | pd.DataFrame)
    quantiles = _matched(forecasts, actual, labelled, "forecasts")
    known = ~np.isnan(quantiles)
    if not known.any():
        raise TailError(
            f"None of the {len(values)} losses has a forecast. Check that the dates match, and "
            "that the window is shorter than the data."
        )
    if (quantiles[known] < np.median(values)).all() and (quantiles[known] < 0).all():
        refuse(
            "negative-forecasts",
            accepted(accept),
            "Every forecast is negative, like a quantile of returns. Pass losses and their value "
            "at risk: change the sign of both.",
        )
    hit = values > quantiles
    n, count = int(known.sum()), int(hit.sum())
    days = np.flatnonzero(known)
    skipped = days[-1] - days[0] + 1 - n
    if skipped:
        warn(
            "missing-forecasts",
            f"The test leaves out {plural(skipped, 'day')} between the first and the last, "
            "for want of a forecast. That flatters a method that fails on wild days. Fill them in.",
        )
    coverage = binomtest(count, n, p)
    # Rows: whether the loss before was a hit. Columns: whether this one was.
    pairs = np.bincount((2 * hit[:-1] + hit[1:])[known[:-1] & known[1:]], minlength=4).reshape(2, 2)
    fisher = fisher_exact(pairs, alternative="greater")
    kupiec = _likelihood_ratio(np.array([count, n - count]), n * np.array([p, 1 - p]))
    if_independent = np.outer(pairs.sum(axis=1), pairs.sum(axis=0)) / max(pairs.sum(), 1)
    markov = _likelihood_ratio(pairs, if_independent)
    residual, mcneil_frey = NO_SHORTFALL, math.nan
    if expected_shortfall is not None:
        shortfall = _matched(expected_shortfall, actual, labelled, "expected shortfalls")
        scale = _matched(1 if volatility is None else volatility, actual, labelled, "volatilities")
        _require_consistent(quantiles[known], shortfall[known], scale[known])
        residuals = (values[hit] - shortfall[hit]) / scale[hit]
        residual, mcneil_frey = _zero_mean_test(residuals, level, generator(seed))
    both = kupiec + markov
    tests = (
        ("kupiec", "Kupiec (coverage)", kupiec, chi2.sf(kupiec, 1)),
        ("coverage", "exact binomial (coverage)", count, coverage.pvalue),
        ("christoffersen", "Christoffersen (independence)", markov, chi2.sf(markov, 1)),
        ("independence", "exact Fisher (independence)", pairs[1, 1], fisher.pvalue),
        ("conditional_coverage", "Christoffersen (conditional coverage)", both, chi2.sf(both, 2)),
        ("shortfall", "McNeil-Frey (expected shortfall)", residual / residual.se, mcneil_frey),
    )
    low, high = coverage.proportion_ci(level)
    return Backtest(
        p,
        n,
        count,
        n * p,
        Estimate(count / n, float(low), float(high), level),
        losses=actual[known],
        forecasts=pd.Series(quantiles, index=actual.index, name="value at risk")[known],
        shortfall_residual=residual,
        _tests=tests,
        _missing=int(np.sum(np.diff(days[-BASEL_DAYS:]) - 1)),
        **{f"{field}_p_value": float(p_value) for field, *_, p_value in tests},
    )


def _require_consistent(value_at_risk: Floats, shortfall: Floats, volatility: Floats) -> None:
    days = f"of the {len(value_at_risk)} days with a value at risk"
    if missing := np.isnan(shortfall).sum():
        raise TailError(f"{missing} {days} have no expected shortfall. Check that the dates match.")
    if below := np.sum(shortfall < value_at_risk):
        raise TailError(
            f"On {below} {days} the expected shortfall is below it, which cannot be. "
            "Check that the two are not swapped, and have the same p, sign and unit."
        )
    if unusable := np.sum(~np.isfinite(volatility) | (volatility <= 0)):
        raise TailError(f"{unusable} {days} have no positive volatility. Mend it, or leave it out.")


def _matched(forecasts: Any, losses: pd.Series[float], labelled: bool, what: str) -> Floats:
    """One forecast for each loss, NaN where there is none."""
    if isinstance(forecasts, Estimate | Real):
        return np.full(len(losses), number(float(forecasts), f"One value for all the {what}"))
    values = as_floats(forecasts if labelled else aligned(forecasts, "forecasts", None), what)
    if labelled and values.ndim == 1 and isinstance(forecasts, pd.Series | pd.DataFrame):
        if forecasts.index.equals(losses.index):
            return values
        if repeated := forecasts.index.duplicated().sum():
            raise TailError(f"{repeated} {what} repeat a date. Keep one for each date.")
        return as_floats(pd.Series(values, index=forecasts.index).reindex(losses.index))
    if values.shape != losses.shape:
        raise TailError(
            f"There are {len(losses)} losses, but the {what} have shape {values.shape}. "
            "Pass one for each loss (NaN where there is none), or two Series indexed by date."
        )
    return values


def _zero_mean_test(
    residuals: Floats, level: float, rng: np.random.Generator
) -> tuple[Estimate, float]:
    """Their mean, and the p-value for its being 0. They are too skewed for Student's t."""
    count = len(residuals)
    if np.isinf(residuals).any():
        return no_interval(math.nan, note="an expected shortfall is infinite"), math.nan
    if len(np.unique(residuals)) < MIN_EXCEEDANCES:
        note = f"the test needs {MIN_EXCEEDANCES} exceedances of different sizes"
        return no_interval(math.nan, note=note), math.nan
    unit = float(np.abs(residuals).max())
    scaled = residuals / unit
    mean, se = float(scaled.mean()), float(scaled.std(ddof=1)) / math.sqrt(count)
    t = np.empty(RESAMPLES)
    for part in np.array_split(t, min(RESAMPLES, 1 + count * RESAMPLES // RESAMPLED_VALUES)):
        drawn = rng.choice(scaled - mean, (len(part), count))
        with np.errstate(all="ignore"):  # a resample may repeat one value
            part[:] = math.sqrt(count) * drawn.mean(axis=1) / drawn.std(axis=1, ddof=1)
    t[np.isnan(t)] = 0
    beyond = min((t >= mean / se).sum(), (t <= mean / se).sum())
    ends = np.quantile(t, [(1 + level) / 2, (1 - level) / 2], method="inverted_cdf")
    low, high = (unit * (mean - se * ends)).tolist()
    p_value = min(1.0, 2 * float(beyond + 1) / (RESAMPLES + 1))
    return Estimate(unit * mean, low, high, level, unit * se), p_value


def _likelihood_ratio(seen: np.ndarray, expected: Floats) -> float:
    return max(0.0, 2 * float(rel_entr(seen, expected).sum()))
