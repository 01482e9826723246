"""The function `analyze` and its result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailkit.checks import Codes, Floats, confidence, flag, ignore_float_errors, tail_probability
from tailkit.errors import TailError
from tailkit.numerics import bins, draws, drift, heaviness
from tailkit.numerics.posterior import posterior_slopes
from tailkit.results import Estimate, brief, no_interval
from tailkit.sample.clustering import Clustering, measure_clustering
from tailkit.sample.limits import allow_for_cap
from tailkit.sample.risk_set import RiskSet
from tailkit.sample.sample import Sample
from tailkit.sample.screening import find, refuse_found, screen
from tailkit.sample.tail import Data
from tailkit.sample.trend import check_year
from tailkit.stats import diagnostics
from tailkit.stats.fit import DEFAULT_P, EVEN, Fit, TailDraws, printed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOT_HEAVY = "not shown to be above 0"
TOP = 4 * bins.MAX_K  # values to sort: all that the fit uses, and some common quantiles
UNDETERMINED = 1000  # the ratio of a return period's ends from which its estimate says nothing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Fit):
    """What `analyze` found. It answers every question of a `Fit`.

    Each estimate is a posterior median, with its credible interval.

    Attributes
    ----------
    gamma : Estimate
        The extreme-value index: the limit of the local slope of the Pareto quantile plot. Where
        that has not settled, the warning ``unsettled-slope`` says what gamma is instead.
    is_heavy : bool
        Whether the data show that gamma is above 0. If not, only the upper end of its interval
        means anything, and the lower end is 0.
    k : int
        The number of upper order statistics: its posterior median, unless it was given.
    rho, beta : float
        The posterior medians of the second-order parameters. A sample says little about them, so
        they stay near -0.8 and 1 unless the data object.
    clustering : named tuple
        The factors by which clusters raise the variance of the ``counts`` of large values and of
        their ``sizes``. Both are 1 if none were found.
    trend : DataFrame or None
        With a trend, the factors that take each year's values to next year's: one for
        their ``size`` and one for their ``frequency``.

    Examples
    --------
    >>> import tailkit as tk
    >>> fit = tk.analyze(tk.models.Pareto(0.25).sample(2000))
    >>> fit.quantile(1e-4).low < 10 < fit.quantile(1e-4).high
    True
    >>> fit.warnings
    ()
    """

    rho: float
    beta: float
    is_heavy: bool
    trend: pd.DataFrame | None
    _gamma: Estimate
    clustering: Clustering
    _tails: draws.Tails

    @property
    def has_trend(self) -> bool:
        return self.trend is not None

    @property
    def infinite_mean_probability(self) -> float:
        """The posterior probability that the local slope is 1 or more, far beyond the data.

        That is at about 150 times the record's length. Further out the model lets a steep slope
        fall, so an expected shortfall can have a finite interval even where this is above 2.5%.
        """
        return self._tails.slopes.probability_above(1)

    @property
    def infinite_variance_probability(self) -> float:
        """The posterior probability that the local slope is 1/2 or more, far beyond the data."""
        return self._tails.slopes.probability_above(0.5)

    def observed_quantile(self, p: float) -> float:
        """The sample's own quantile, with no model, to set beside `quantile`.

        Parameters
        ----------
        p : float
            The exceedance probability.

        Returns
        -------
        float
            The least value that at most this proportion exceed. NaN if the data do not reach it.
        """
        seen = self._tails.reaching(tail_probability(p))
        row = np.searchsorted(seen.survival, p * (1 + 1e-9), side="right") - 1
        return float(seen.values[row]) if row > 0 and not seen.censored[row] else np.nan

    def observed_shortfall(self, p: float) -> float:
        """The sample's own mean beyond its quantile, to set beside `expected_shortfall`.

        Parameters
        ----------
        p : float
            The exceedance probability.

        Returns
        -------
        float
            NaN if the data do not reach that far, or if the largest value is censored.
        """
        seen = self._tails.reaching(tail_probability(p))
        if np.isnan(self.observed_quantile(p)) or seen.censored[0]:
            return np.nan
        return float(np.diff(np.minimum(seen.survival, p), append=p) @ seen.values / p)

    @ignore_float_errors
    def of_large_values(self) -> Analysis:
        """Refit the slope to the large values alone, to see how much the small ones matter.

        Returns
        -------
        Analysis
            From the top 2 sqrt(n) values or so. A probability p means what it does in this fit.
        """
        top, whole = self._tails.top, self._tails.bins
        k = int(max(whole.anchor_row, np.flatnonzero(~top.censored)[bins.MIN_SPACINGS]))
        binned = bins.bin_spacings(top, whole.n_positive, k)
        slopes = posterior_slopes(binned, self.clustering.sizes, fixed_k=True)
        gamma, rho, beta, *_ = draws.read_gamma(slopes, binned, self.level)
        tails = replace(self._tails, slopes=slopes, bins=binned)
        return replace(self, k=k, rho=rho, beta=beta, _gamma=gamma, _tails=tails)

    def _gamma_estimate(self, level: float) -> Estimate:
        return self._gamma if self.is_heavy else replace(self._gamma, low=0.0, note=NOT_HEAVY)

    def _return_period(self, value: float, theta: float | None, level: float | None) -> Estimate:
        found = super()._return_period(value, theta, level)
        if found.high > UNDETERMINED * found.low:
            return replace(found, note=f"undetermined, but at least {found.low:.3g} years")
        return found

    def _parameters(self) -> dict[str, float | None]:
        return {"rho": self.rho, "beta": self.beta}

    def _quantile(self, p: float, level: float | None, in_years: bool = False) -> Estimate:
        return self._summary(self._tails.quantile(p, in_years), p, level)

    def _shortfall(self, p: float, level: float | None) -> Estimate:
        return self._summary(self._tails.expected_shortfall(p), p, level)

    def _summary(self, each_draw: Floats, p: float, level: float | None) -> Estimate:
        note = "far beyond the data" if any(diagnostics.far_beyond([p], self.n)) else ""
        found = draws.summary(each_draw, self._tails.slopes.weight, level or self.level, note)
        return found if level else no_interval(found.value, note=note)

    def tail_draws(self, size: float) -> TailDraws:
        # Those behind the fit's own quantiles, resampled in the order of the ones near `size`.
        tails, slopes = self._tails, self._tails.slopes
        p = np.clip(self.sample.risk_set.survival_at(size), 0.1 / self.n, 0.1)
        order = np.argsort(tails.quantile(float(p), in_years=True))
        rows = order[np.searchsorted(np.cumsum(slopes.weight[order]), EVEN[0])]
        shifts = tails.log_rate_shift, tails.log_size_shift
        errors = (np.broadcast_to(shift, order.shape)[rows, None] for shift in shifts)
        return TailDraws(*tails.on_grid(rows), slopes.shock[rows], self.clustering.counts, *errors)

    @ignore_float_errors
    def plot(self) -> Figure:
        """Draw the local slope and the quantiles, each with its credible interval.

        Returns
        -------
        Figure
            The two panels.
        """
        from tailkit.plots.diagnosis import draw_analysis

        return draw_analysis(self._tails, self.k, self.level, self.restated)

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(map(len, rows))
        lines = [self._title(), *(f"  {name:{width}}  {text}" for name, text in rows.items())]
        return printed("\n".join(lines), self.warnings)

    def _repr_html_(self) -> str:
        rows = self._rows() | {warning.code: warning.message for warning in self.warnings}
        return str(pd.DataFrame({self._title(): rows}).to_html(border=0))

    def _title(self) -> str:
        what = "ground-up losses" if self.basis == "ground-up" else "values"
        what = f"{what} {self.scope}".strip()
        return f"Tail of {self.n:,} {what}, from about the largest {self.k:,}"

    def _rows(self) -> dict[str, str]:
        gamma = self.gamma
        rows = {"gamma": repr(gamma) if self.is_heavy else f"{NOT_HEAVY}; at most {gamma.high:.2g}"}
        for p in DEFAULT_P:
            seen = self.observed_quantile(p)
            beside = "" if np.isnan(seen) else f"; observed {brief(seen)}"
            rows[f"quantile, p = {p:g}"] = f"{replace(self.quantile(p), label='')!r}{beside}"
        large = self.of_large_values()
        rows[f"the same, top {large.k:,} alone"] = repr(replace(large.quantile(p), label=""))
        if self.clustering.counts > 1:
            rows["clusters"] = "large values come in clusters, and the intervals allow for that"
        return rows


@ignore_float_errors
def analyze(
    x: Data,
    *,
    k: int | None = None,
    level: float = 0.95,
    years: float | None = None,
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
    trend: bool | None = None,
    year: int | None = None,
    accept: Codes = (),
) -> Analysis:
    r"""Estimate gamma, quantiles and expected shortfall, with intervals and without tuning.

    The answer follows the sample as far as that reaches. Beyond it, a Bayesian model lets the local
    slope of the Pareto quantile plot settle at a limit, gamma, or go on changing. Each posterior
    draw gives a quantile; the estimate is their median, and the interval their central range. So it
    allows for bias, for the choice of k and for a slope that is still changing, and it is widened
    where large values cluster. The same data give the same answer.

    The quantiles suit any upper tail: heavy, lognormal, light or shifted. Gamma is for heavy tails
    alone, so read the warnings ``not-heavy`` and ``unsettled-slope`` before you quote it. The
    book's accuracy page has the errors and the coverage on real data.

    Parameters
    ----------
    x : list, array, Series, Tail or Sample
        One sample, with dates or in time order. Missing values are dropped, with a warning.
    k : int, optional
        Fit to the k largest values, instead of averaging over k.
    level : float
        The confidence level of the intervals.
    years : float, optional
        The length of the record, and not a return period. By default it comes from the dates.
    censored : array of bool, optional
        True for each value that is right-censored, as at a policy limit. By default, those of
        a `Sample`, or else a point mass at the maximum. False takes every value as exact.
    deductible : float or array, optional
        The size below which each claim would not have been seen. Values are ground-up losses. The
        probability p is then among the losses above the smallest deductible.
    trend : bool, optional
        Allow for a trend, and answer for one year. By default it does if `trend_test` finds one.
        The frequency and the size of the values may each drift, and the intervals include the
        uncertainty of both. It needs dates or `years`. False gives an average year of the record.
        If you know the inflation or the exposure, `as_if` is more precise.
    year : int, optional
        The year that the answers are for, if there is a trend. By default the one after the record.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Analysis
        With `gamma`, `quantile`, `expected_shortfall`, `return_level` and `warnings`.

    Examples
    --------
    >>> import tailkit as tk
    >>> fit = tk.analyze(tk.load("danish"))
    >>> round(fit.gamma.value, 1), [warning.code for warning in fit.warnings]
    (0.7, ['infinite-variance'])
    """
    level = confidence(level)
    flag(False if trend is None else trend, "trend")
    given = Sample.of(x, years=years, censored=censored, deductible=deductible, accept=accept)
    check_year(given, year)
    if given.blocks == "minima":
        raise TailError("These are block minima, and analyze fits the upper tail. Use fit_gev.")
    n_positive = int(np.count_nonzero(given.values > 0))
    sample, top = _top_of(given, k)
    binned = bins.bin_spacings(top, n_positive, k)
    screened = screen(given, k=int(binned.k[-1]), allows={"limits"}, falling=top.values)
    factors = None
    shifts: tuple[Floats, ...] = ()
    if trend or (trend is None and given.years and find("trend", screened)):
        refuse_found("late-reports", screened)
        screened = tuple(warning for warning in screened if warning.code != "trend")
        sample, factors, shifts = drift.detrend(sample, year)
        sample, top = _top_of(sample, k)
        binned = bins.bin_spacings(top, n_positive, k)
    clustering = measure_clustering(sample, top.values)
    slopes = posterior_slopes(binned, clustering.sizes, fixed_k=k is not None)
    reading = draws.read_gamma(slopes, binned, level)
    is_heavy = heaviness.is_heavy(top, n_positive, clustering.sizes)
    warnings = (
        *screened,
        *diagnostics.few(n_positive),
        *diagnostics.about_gamma(reading, is_heavy),
        *diagnostics.moments(slopes),
    )
    return Analysis(
        name="analyze",
        sample=sample,
        k=int(draws.median(slopes.k, slopes.weight)),
        level=level,
        warnings=warnings,
        rho=reading.rho,
        beta=reading.beta,
        trend=factors,
        is_heavy=is_heavy,
        _gamma=reading.gamma,
        clustering=clustering,
        _average_year=trend is not None and not trend,
        _tails=draws.Tails(slopes, binned, top, sample.values, clustering.counts, *shifts),
    )


def _top_of(sample: Sample, k: int | None) -> tuple[Sample, RiskSet]:
    """The record with any cap allowed for, and as much of it, sorted, as the fit needs."""
    most = None if k else TOP
    top = sample.risk_set if sample.has_terms else RiskSet.of(sample.values, most=most)
    capped = allow_for_cap(sample, top.values)
    tied = np.count_nonzero(np.diff(top.values)) < 5 * bins.MIN_DISTINCT
    return capped, capped.risk_set if capped is not sample or tied else top
