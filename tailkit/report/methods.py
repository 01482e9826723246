"""The book's other methods, at settings chosen from the data, on the question that was asked."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

import tailkit as tk
from tailkit.checks import number, whole
from tailkit.errors import TailError
from tailkit.report.context import Question, ReportContext
from tailkit.report.summary import is_light
from tailkit.results import Estimate, SamplePath, no_interval
from tailkit.sample.blocks import PER_YEAR
from tailkit.stats.l_moments import gev_by_l_moments

Ask = Callable[[Question], Estimate]
MIN_K, MIN_GPD_K, MIN_WINDOW = 40, 100, 250


class DoesNotApply(Exception):
    """A method is for another kind of data. The message says what it needs."""


def require(condition: object, need: str) -> None:
    if not condition:
        raise DoesNotApply(need)


class Result(NamedTuple):
    """What one method found. `ask` answers a question, and `fit` is its fit or path."""

    rests_on: str
    gamma: Estimate
    ask: Ask
    fit: Any


class Methods:
    """Each setting and each method is worked out when it is first asked for."""

    def __init__(self, context: ReportContext) -> None:
        self.r, self.settings, self.record = context, context.settings, context.record
        self.p, self.level = context.probability(context.lead), context.settings.level

    @cached_property
    def tail(self) -> tk.Tail:
        require(not self.r.is_annual, "every observation, not one a year")
        return tk.Tail(self.record.values)

    @cached_property
    def path_k(self) -> int:
        """Hill's optimal k, raised to take in the question and values that are not censored."""
        tail = self.tail
        if self.settings.path_k is not None:
            return whole(self.settings.path_k, "path_k", 4, tail.n_positive - 1)
        best = self.r.fit.k
        with suppress(TailError):
            best = min(max(tk.optimal_k(tail), MIN_K), best)
        needed = 2 * max(math.ceil(tail.n * self.p), self.r.n_censored)
        return min(max(min(max(best, needed), tail.n_positive // 2), 4), tail.n_positive - 1)

    @cached_property
    def threshold(self) -> float:
        """The roundest number that leaves about `path_k` values above it, or enough for a GPD."""
        if self.settings.threshold is not None:
            return number(self.settings.threshold, "threshold")
        top, k = self.tail.top, max(self.path_k, min(MIN_GPD_K, self.tail.n_positive // 2))
        rounded = np.array([float(f"{top[k]:.{digits}g}") for digits in range(1, 18)])
        above = np.searchsorted(-top, -rounded)
        return float(rounded[np.argmax(np.abs(above - above[-1]) <= 0.05 * k)])

    @property
    def block(self) -> int | str:
        """Years if there are enough, since they hold every season. Otherwise runs of rows."""
        dated = self.record.dates is not None and self.settings.years is None
        yearly = dated and 15 <= round(self.record.years or 0) <= self.tail.n / 5
        chosen = "year" if yearly else int(np.clip(self.tail.n // 50, 3, 250))
        return chosen if self.settings.block is None else self.settings.block

    @property
    def window(self) -> int:
        """Four years of days, or fewer if that would leave too little to test."""
        if self.settings.window is not None:
            return whole(self.settings.window, "window", MIN_WINDOW)
        return next((size for size in (1000, 500) if self.tail.n >= 2 * size), MIN_WINDOW)

    def heavy(self, exact: bool = True) -> tk.Tail:
        """The sample at enough k to draw a path, for a method that assumes a heavy tail."""
        last = min(self.tail.n_positive - 1, max(10 * self.path_k, 500))
        require(not is_light(self.r), "clear evidence of a heavy tail")
        require(not (exact and self.record.has_terms), "values free of limits and thresholds")
        spread = np.geomspace(min(5, last), last, 200).round().astype(int)
        return self.tail.at(np.union1d(spread, [self.path_k]))

    @cached_property
    def hill(self) -> Result:
        sample, record = self.heavy(exact=False), self.record
        path = tk.hill(sample)
        if record.has_terms:
            path = tk.censored_hill(sample, record.censored, deductible=record.deductible)
        return self._path(path, tk.weissman)

    @cached_property
    def corrected_hill(self) -> Result:
        return self._path(tk.corrected_hill(self.heavy()), tk.matthys_beirlant)

    @cached_property
    def jackknife(self) -> Result:
        return self._path(tk.jackknife(self.heavy(), small_k="power"), tk.refined_weissman)

    @cached_property
    def robust(self) -> Result:
        self.heavy()
        fit = tk.fit_extended_pareto(self.tail, level=self.level)
        ask = self._asking(lambda p: fit.quantile(p, self.level), fit.k / self.tail.n)
        return Result(f"largest {fit.k:,}", fit.gamma, ask, fit)

    @cached_property
    def gpd(self) -> Result:
        fit = tk.fit_gpd(self.record, self.threshold, level=self.level)
        used = f"{fit.k:,} values above {self.r.scale.amount(fit.threshold)}"
        return Result(used, fit.profile().interval(self.level), partial(self.r.ask, fit=fit), fit)

    @cached_property
    def gev(self) -> Result:
        r, record = self.r, self.record
        if r.is_annual:
            return Result(f"{r.fit.n:,} years", r.gamma, r.ask, r.fit)
        require(not record.has_terms, "values free of limits and thresholds")
        require(record.volume is None, "years of equal exposure")
        block = self.block
        require(isinstance(block, str) or not record.is_sorted, "rows in time order")
        month, in_time = 1 if block == "year" else None, isinstance(block, str)
        fit = tk.fit_gev(tk.block_maxima(record, block, first_month=month))
        size = (record.per_year or 0) / PER_YEAR[block] if isinstance(block, str) else block
        blocks = "whole years" if month else f"{block}s" if in_time else f"blocks of {block} rows"
        rests_on, events = f"maxima of {fit.n:,} {blocks}", size * r.theta_at(self.p)
        level = self.level if r.lead.kind in ("years", "p") else None
        ask = self._asking(lambda p: fit.quantile(1 - (1 - p) ** events, level=level), 0.5 / events)
        return Result(rests_on, fit.profile().interval(self.level), ask, fit)

    @cached_property
    def l_moments(self) -> Result:
        require(self.r.is_annual, "annual maxima or minima")
        sign, values = self.r.sign, self.r.fit.plotting_positions().values
        gamma, quantile = gev_by_l_moments(sign * values)
        ask = self._asking(lambda p: no_interval(sign * quantile(p)), 0.99)
        return Result(f"{len(values):,} years", no_interval(gamma), ask, None)

    def _path(self, gamma: SamplePath, estimator: Callable[..., SamplePath]) -> Result:
        k, level, sample = self.path_k, self.level, self.tail.at(gamma.k)
        ask = self._asking(lambda p: estimator(sample, p, gamma).at(k, level), k / self.tail.n)
        return Result(f"largest {k:,}", gamma.at(k, level), ask, gamma)

    def _asking(self, quantile: Callable[[float], Estimate], commonest: float) -> Ask:
        """Answers from a method that gives quantiles alone, for p below `commonest`.

        A return period inverts them, and a layer's cost integrates them. Neither has an interval.
        """
        r = self.r

        def ask(question: Question) -> Estimate:
            kind, at = question
            if not r.probability(question) < commonest:
                raise TailError("The question lies below the tail that it describes.")
            if kind in ("years", "p"):
                return quantile(r.probability(question))
            logs = np.linspace(math.log(0.999 * commonest), math.log(1e-5 / len(self.record)), 60)
            sizes = np.array([r.sign * quantile(p).value for p in np.exp(logs)])
            if kind == "value":
                log_p = np.interp(r.sign * r.analysed(at), sizes, logs, right=-math.inf)
                return no_interval(r.wait(math.exp(log_p)) if log_p > -math.inf else math.inf)
            if self.settings.terms or math.isinf(at[1]):
                raise TailError("It prices only a limited layer with no annual terms.")
            amounts = np.log(at[0] + at[1] * (np.arange(2000) + 0.5) / 2000)
            survival = np.exp(np.interp(amounts, np.log(sizes), logs, right=-math.inf))
            return no_interval((r.per_year or 1) * at[1] * float(survival.mean()))

        return ask
