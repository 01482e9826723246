"""The function `analyze` and its result."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from tailkit.checks import Floats, confidence, flag, ignore_float_errors, number, tail_probability
from tailkit.errors import TailError, TailWarning
from tailkit.numerics import bins, draws, drift
from tailkit.numerics.posterior import posterior_slopes
from tailkit.results import Estimate, Several, for_each, json_estimate, return_levels
from tailkit.sample.clustering import measure_clustering
from tailkit.sample.limits import allow_for_cap
from tailkit.sample.risk_set import RiskSet
from tailkit.sample.sample import Sample
from tailkit.sample.screening import is_meaningless, screen
from tailkit.sample.tail import Data
from tailkit.stats import diagnostics
from tailkit.stats.fit import IssuesTrend, invert_return_level
from tailkit.stats.return_levels import Events, find_events

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SCHEMA = 1
SCALARS = "n", "k", "level", "basis", "restated", "rho", "beta"
DEFAULT_P = (0.01, 0.001)
NO_ANSWER = "meaningless, since a code for 'missing' was taken for a value"
TOP = 4 * bins.MAX_K  # values to sort: all that the fit uses, and some common quantiles


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(IssuesTrend):
    """What `analyze` found.

    Attributes
    ----------
    gamma : Estimate
        The extreme-value index: the limit of the local slope of the Pareto quantile plot. Where
        that has not settled, the warning ``unsettled-slope`` says what gamma is instead.
    k : int
        The number of upper order statistics: its posterior median, unless it was given.
    rho, beta : float
        The posterior medians of the second-order parameters. A sample says little about them, so
        they stay near -0.8 and 1 unless the data object.
    n : int
        The number of observations, without the missing ones.
    level : float
        The confidence level of every interval.
    warnings : tuple of TailWarning
        Each has a `code` and a `message`. The severe ones, such as price levels, are also issued.
    trend : DataFrame or None
        With ``trend=True``, the factors that take each year's values to next year's: one for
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

    gamma: Estimate
    k: int
    rho: float
    beta: float
    n: int
    level: float
    warnings: tuple[TailWarning, ...]
    trend: pd.DataFrame | None = field(default=None, kw_only=True)
    sample: Sample = field(kw_only=True)
    _reading: draws.GammaReading = field(kw_only=True)
    _tails: draws.Tails = field(kw_only=True)

    @ignore_float_errors
    def quantile(self, p: Several) -> Estimate:
        """The value that one observation exceeds with probability `p`.

        Parameters
        ----------
        p : float or list of float
            The exceedance probability: 0.01 for the 99% quantile.

        Returns
        -------
        Estimate
            The posterior median and credible interval, or a sequence of them.
        """
        return for_each(p, partial(self._summary, self._tails.quantile))

    @ignore_float_errors
    def expected_shortfall(self, p: Several) -> Estimate:
        """The mean of the values beyond `quantile`; infinite if the slope stays at 1 or more.

        Parameters
        ----------
        p : float or list of float
            The exceedance probability: 0.01 for the mean of the largest 1%.

        Returns
        -------
        Estimate
            The posterior median and credible interval, or a sequence of them.
        """
        return for_each(p, partial(self._summary, self._tails.expected_shortfall))

    @ignore_float_errors
    def return_level(
        self,
        period: Several | None = None,
        *,
        years: Several | None = None,
        theta: float | None = None,
    ) -> Estimate:
        """The value exceeded on average once in `period` observations, or once in `years`.

        Parameters
        ----------
        period : float or list of float, optional
            The return period in observations.
        years : float or list of float, optional
            The return period in years, unlike the `years` of `analyze`. It counts events: where
            extremes cluster, a cluster is one event, and the interval allows for `extremal_index`.
        theta : float, optional
            The extremal index, if you know it. 1 counts every exceedance.

        Returns
        -------
        Estimate
            The posterior median and credible interval, or a sequence of them.
        """
        if years is None and theta is None:
            return return_levels(self.quantile, self.sample.once_in, period, years)
        self._issue_trend_once()
        quantiles = partial(self._tails.quantile, in_years=years is not None)
        quantile = partial(self._summary, quantiles)
        events = self._events.assuming(theta)
        at_rate = partial(events.return_level, quantile, lambda p: quantile(p).value)
        return return_levels(at_rate, events.once_in, period, years)

    def return_period(self, value: Several, *, theta: float | None = None) -> Estimate:
        """How rare a value is: the mean number of years between events that exceed it.

        It is the inverse of ``return_level(years=...)``, so a cluster is one event.

        Parameters
        ----------
        value : float or list of float
            In the unit of the data.
        theta : float, optional
            The extremal index, in place of `extremal_index`. 1 counts every exceedance.

        Returns
        -------
        Estimate
            Its interval holds the periods whose return level's interval holds the value.
        """
        return_level = partial(self.return_level, theta=theta)
        return invert_return_level(value, return_level, self.level, self.restated)

    def years_between(self, p: Several) -> Estimate:
        """The mean wait between events that exceed the quantile at `p`.

        Parameters
        ----------
        p : float or list of float
            The exceedance probability of one observation.

        Returns
        -------
        Estimate
            In years. Its interval is that of the extremal index.
        """
        return for_each(p, self._events.years_between)

    @property
    def extremal_index(self) -> Estimate:
        """The theta of return periods in years. It is 1 unless the extremes clearly cluster."""
        return self._events.theta

    @property
    def basis(self) -> str:
        """Whether the answer describes "ground-up" losses, or the values "as recorded".

        It is ground-up if limits or deductibles were allowed for. An amount paid is then a loss
        cut off at its limit, less its deductible.
        """
        return self.sample.basis

    @property
    def restated(self) -> str:
        """The year that the answers describe, as in "in 2025 money" or "for 2025, with the trend".

        It is empty if they describe an average year of the record.
        """
        return self.sample.restated

    @cached_property
    def _events(self) -> Events:
        return find_events(self.sample, level=self.level)

    def _summary(self, quantity: Callable[[float], Floats], p: float) -> Estimate:
        p = tail_probability(p)
        note = "far beyond the data" if any(diagnostics.far_beyond([p], self.n)) else ""
        if is_meaningless(self.warnings):
            note = NO_ANSWER
        found = draws.summary(quantity(p), self._tails.slopes.weight, self.level, note)
        return replace(found, _period=self.restated)

    def to_dict(self, p: Several = DEFAULT_P, *, years: Several = ()) -> dict[str, Any]:
        """The answer as strict JSON types, with None where a number is infinite.

        Parameters
        ----------
        p : float or list of float
            The exceedance probabilities of the quantiles and expected shortfalls.
        years : float or list of float
            The return periods for which to give levels.

        Returns
        -------
        dict
            The attributes, the estimates asked for, and the warnings.
        """
        probabilities = [tail_probability(one) for one in _listed(p)]
        periods = [number(one, "years, the return period,", above=0) for one in _listed(years)]
        asked = [*probabilities, *map(self.sample.exceedance_probability, periods)]
        warnings = [*self.warnings, *diagnostics.far_beyond(asked, self.n)]
        return {
            "schema": SCHEMA,
            **{name: getattr(self, name) for name in SCALARS},
            "gamma": json_estimate(self.gamma),
            "quantiles": [{"p": one, **json_estimate(self.quantile(one))} for one in probabilities],
            "expected_shortfall": [
                {"p": one, **json_estimate(self.expected_shortfall(one))} for one in probabilities
            ],
            "extremal_index": json_estimate(self.extremal_index),
            "return_levels": [
                {"years": one, **json_estimate(self.return_level(years=one))} for one in periods
            ],
            "warnings": [{"code": w.code, "message": w.message} for w in warnings],
        }

    @ignore_float_errors
    def plot(self) -> Figure:
        """Draw the local slope and the quantiles, each with its credible interval.

        Returns
        -------
        Figure
            The two panels.
        """
        from tailkit.plots.diagnosis import draw_analysis

        return draw_analysis(self._tails, self._reading, self.k, self.restated)

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(map(len, rows))
        lines = [self._title(), *(f"  {name:{width}}  {text}" for name, text in rows.items())]
        for warning in self.warnings:
            lines += textwrap.wrap(f"{warning.code}: {warning.message}", 80, subsequent_indent="  ")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th scope="row">{name}</th><td>{html.escape(text)}</td></tr>'
            for name, text in self._rows().items()
        )
        notes = "".join(
            f"<li><code>{warning.code}</code>: {html.escape(warning.message)}</li>"
            for warning in self.warnings
        )
        table = f'<table class="dataframe"><caption>{self._title()}</caption>{rows}</table>'
        return f"<div>{table}<ul>{notes}</ul></div>" if notes else table

    def _title(self) -> str:
        what = "ground-up losses" if self.basis == "ground-up" else "values"
        what = f"{what} {self.restated}".strip()
        return f"Tail of {self.n:,} {what}, from about the largest {self.k:,}"

    def _rows(self) -> dict[str, str]:
        if is_meaningless(self.warnings):
            return {"answer": NO_ANSWER}
        quantiles = {
            f"quantile, p = {p:g}": repr(replace(self.quantile(p), _period="")) for p in DEFAULT_P
        }
        second_order = f"{self.rho:.2f}, {self.beta:.2f}"
        return {"gamma": repr(self.gamma), **quantiles, "rho, beta": second_order}


@ignore_float_errors
def analyze(
    x: Data,
    k: int | None = None,
    level: float = 0.95,
    *,
    years: float | None = None,
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
    trend: bool = False,
) -> Analysis:
    r"""Estimate gamma, quantiles and expected shortfall, with intervals and without tuning.

    The scaled log-spacings measure the local slope of the Pareto quantile plot. A Bayesian model
    lets that slope settle at a limit, gamma, along a second-order curve, or go on changing beyond
    the data. Each posterior draw gives a quantile; the estimate is their median, and the interval
    their central range. So it allows for bias, for the choice of k and for a slope that is still
    changing, and it is widened where large values cluster. The same data give the same answer.

    The quantiles suit any upper tail: heavy, lognormal, light or shifted. Gamma is always positive,
    so read the warnings ``not-heavy`` and ``unsettled-slope`` before you quote it. The book's
    accuracy page has the coverage on real data, and every warning code.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, with dates or in time order. Missing values are dropped, with a warning.
    k : int, optional
        Fit to the k largest values, instead of averaging over k. It is a count, whereas the second
        argument of `fit_gpd` is a threshold.
    level : float
        The confidence level of the intervals.
    years : float, optional
        The length of the record, and not a return period. By default it comes from the dates.
    censored : array of bool, optional
        True for each value that is right-censored, as at a policy limit. By default, what `load`
        recorded, or else a point mass at the maximum. False takes every value as exact.
    deductible : float or array, optional
        The size below which each claim would not have been seen. Values are ground-up losses. The
        probability p is then among the losses above the smallest deductible.
    trend : bool
        Answer for next year, and not for an average year of the record. The frequency and the size
        of the values may each drift, and the intervals include the uncertainty of both. It needs
        dates or `years`. If you know the inflation or the exposure, `as_if` is more precise.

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
    flag(trend, "trend")
    given = Sample.of(x, years=years, censored=censored, deductible=deductible)
    if given.blocks == "minima":
        raise TailError("These are block minima, and analyze fits the upper tail. Use fit_gev.")
    n_positive = int(np.count_nonzero(given.values > 0))
    sample, top = _top_of(given, k)
    binned = bins.bin_spacings(top, n_positive, k)
    allows = {"capped", "trend"} if trend else {"capped"}
    screened = screen(given, k=int(binned.k[-1]), allows=allows, falling=top.values)
    factors, shifts = None, cast(tuple[Floats, ...], ())
    if trend:
        sample, factors, shifts = drift.detrend(sample)
        sample, top = _top_of(sample, k)
        binned = bins.bin_spacings(top, n_positive, k)
    clustering = measure_clustering(sample, top.values)
    slopes = posterior_slopes(binned, clustering.size, fixed_k=k is not None)
    reading = draws.read_gamma(slopes, binned, level)
    warnings = (
        *screened,
        *diagnostics.k_for_threshold(k, given.values),
        *diagnostics.clusters(clustering, sample, screened),
        *diagnostics.few(n_positive),
        *diagnostics.not_heavy(top, n_positive, clustering),
        *diagnostics.unsettled(reading),
        *diagnostics.moments(reading),
    )
    return Analysis(
        reading.gamma,
        int(draws.median(slopes.k, slopes.weight)),
        reading.rho,
        reading.beta,
        len(sample),
        level,
        warnings,
        trend=factors,
        sample=sample,
        _reading=reading,
        _tails=draws.Tails(slopes, binned, top, sample.values, clustering.count, *shifts),
    )


def record_of(fit: Analysis) -> Sample:
    """The values as they were fitted: with any cap flagged, and restated for any trend."""
    return fit.sample


def _top_of(sample: Sample, k: int | None) -> tuple[Sample, RiskSet]:
    """The record with any cap allowed for, and as much of it, sorted, as the fit needs."""
    most = None if k else TOP
    top = sample.risk_set if sample.has_terms else RiskSet.of(sample.values, most=most)
    capped = allow_for_cap(sample, top.values)
    tied = np.count_nonzero(np.diff(top.values)) < 5 * bins.MIN_DISTINCT
    return capped, capped.risk_set if capped is not sample or tied else top


def _listed(p: object) -> Iterable[object]:
    return p if np.iterable(p) and not isinstance(p, str) else [p]
