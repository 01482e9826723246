"""The book's procedure and its other fits, at settings chosen from the data."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from inspect import getdoc
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tailkit as tk
from tailkit.checks import number, whole
from tailkit.errors import TailError
from tailkit.report import figures, steps
from tailkit.report.context import Question, ReportContext, noticed
from tailkit.results import Estimate, no_interval
from tailkit.sample.blocks import PER_YEAR
from tailkit.stats.l_moments import gev_by_l_moments
from tailkit.stats.second_order import MIN_POSITIVE

MIN_GPD_K, MIN_WINDOW = 100, 250
EVERY_ROW, NO_TERMS = "every observation, not one a year", "values free of limits and thresholds"
COMMONEST = 0.1  # the largest p for which the steps estimate a quantile


class DoesNotApply(Exception):
    """A method is for another kind of data. The message says what it needs."""


def require(condition: object, need: str) -> None:
    if not condition:
        raise DoesNotApply(need)


class Result(NamedTuple):
    """What one method found. `ask` answers a question, and `fit` is its fit."""

    rests_on: str
    gamma: Estimate
    ask: Callable[[Question], Estimate]
    fit: Any


class Methods:
    """Each setting and each method is worked out when it is first asked for."""

    def __init__(self, context: ReportContext) -> None:
        self.r, self.settings, self.record = context, context.settings, context.record
        self.p, self.level = context.probability(context.lead), context.settings.level
        self.steps = steps.CENSORED_STEPS if self.record.has_terms else steps.STEPS
        self._remarks: dict[str, str] = {}

    @cached_property
    def series(self) -> SimpleNamespace:
        """What the steps work on."""
        p = float(f"{min(self.p, COMMONEST):.3g}")
        s = steps.begin("", self.r.fit, p)
        require(self.r.sign > 0, "an upper tail")
        require(s.positive >= MIN_POSITIVE, f"{MIN_POSITIVE} positive values")
        if self.settings.path_k is not None:
            s.own_k = whole(self.settings.path_k, "path_k", 4, s.positive - 1)
        s.amount = self.r.scale.amount
        return s

    def step(self, name: str) -> dict[str, Any]:
        """The facts of one step's section. The steps that it builds on are taken first."""
        s, names = self.series, list(self.steps)
        require(name in names or name != "choosing-k", NO_TERMS)
        if name not in names:
            raise TailError(
                "This method has no form that allows for limits or deductibles, and on the amounts "
                "as recorded it would mistake them for the shape of the tail."
            )
        for each in [*(n for n in names[: names.index(name)] if n in steps.FOUNDATIONS), name]:
            if each not in self._remarks:
                with noticed() as found:
                    remark = self.steps[each](s, Figure().subplots())
                self._remarks[each] = " ".join([remark, *map(self.r.say, found)])

        def draw(ax: Axes) -> None:
            self.steps[name](s, ax)
            if ax.get_ylabel() == "quantile":
                figures.label(ax.yaxis, self.r.noun, self.r.scale)

        advice = getdoc(self.steps[name])
        return {"name": name, "remark": self._remarks[name], "advice": advice, "figure": draw}

    @cached_property
    def threshold(self) -> float:
        """A round number near Hill's optimal k, lowered to take in the question and any limits."""
        if self.settings.threshold is not None:
            return number(self.settings.threshold, "threshold")
        top, k = (tail := tk.Tail(self.record.values)).top, self.r.fit.k
        with suppress(TailError):
            k = min(tk.optimal_k(tail), k)
        needed = 2 * max(math.ceil(tail.n * self.p), self.record.n_censored)
        k = min(max(k, needed, MIN_GPD_K), len(top) // 2)
        rounded = np.array([float(f"{top[k]:.{digits}g}") for digits in range(1, 18)])
        above = np.searchsorted(-top, -rounded)
        return float(rounded[np.argmax(np.abs(above - above[-1]) <= 0.05 * k)])

    @property
    def block(self) -> int | str:
        """Years if there are enough, since they hold every season. Otherwise runs of rows."""
        dated = self.record.dates is not None and self.settings.years is None
        yearly = dated and 15 <= round(self.record.years or 0) <= self.r.fit.n / 5
        chosen = "year" if yearly else int(np.clip(self.r.fit.n // 50, 3, 250))
        return chosen if self.settings.block is None else self.settings.block

    @property
    def window(self) -> int:
        """Four years of days, or fewer if that would leave too little to test."""
        if self.settings.window is not None:
            return whole(self.settings.window, "window", MIN_WINDOW)
        return next((size for size in (1000, 500) if self.r.fit.n >= 2 * size), MIN_WINDOW)

    def require_heavy(self) -> None:
        require(not self.r.is_annual, EVERY_ROW)
        require(not self.r.is_light, "clear evidence of a heavy tail")

    @cached_property
    def robust(self) -> Result:
        self.require_heavy()
        require(not self.record.has_terms, NO_TERMS)
        fit = tk.fit_extended_pareto(self.record, level=self.level, trend=False)
        return Result(f"largest {fit.k:,}", fit.gamma, partial(self.r.ask, fit=fit), fit)

    @cached_property
    def gpd(self) -> Result:
        require(not self.r.is_annual, EVERY_ROW)
        fit = tk.fit_gpd(self.record, self.threshold, level=self.level, trend=False)
        used = f"{fit.k:,} values above {self.r.scale.amount(fit.threshold)}"
        return Result(used, fit.gamma, partial(self.r.ask, fit=fit), fit)

    @cached_property
    def gev(self) -> Result:
        r, record = self.r, self.record
        if r.is_annual:
            return Result(f"{r.fit.n:,} years", r.fit.gamma, r.ask, r.fit)
        require(not record.has_terms, NO_TERMS)
        require(record.volume is None, "years of equal exposure")
        block = self.block
        require(isinstance(block, str) or not record.is_sorted, "rows in time order")
        month, in_time = 1 if block == "year" else None, isinstance(block, str)
        maxima = tk.block_maxima(record, block, first_month=month)
        fit = tk.fit_gev(maxima, level=self.level, trend=False)
        size = (record.per_year or 0) / PER_YEAR[block] if isinstance(block, str) else block
        blocks = "whole years" if month else f"{block}s" if in_time else f"blocks of {block} rows"

        def ask(question: Question) -> Any:
            if question.kind == "layer":
                raise TailError("Maxima alone do not price a layer.")
            if question.kind != "p":
                return r.ask(question, fit)
            if (of_block := 1 - (1 - question.at) ** (size * r.theta.value)) > 0.5:
                raise TailError("The question lies below the tail that maxima describe.")
            return fit.quantile(of_block)

        return Result(f"maxima of {fit.n:,} {blocks}", fit.gamma, ask, fit)

    @cached_property
    def l_moments(self) -> Result:
        require(self.r.is_annual, "annual maxima or minima")
        r, values = self.r, self.r.fit.plotting_positions().values
        gamma, quantile = gev_by_l_moments(r.sign * values)

        def ask(question: Question) -> Estimate:
            if question.kind != "value":
                return no_interval(r.sign * quantile(r.probability(question)))
            grid = np.geomspace(0.99, 1e-7, 200)
            sizes, waits = [*map(quantile, grid)], [*map(r.wait, grid)]
            return no_interval(np.interp(r.sign * question.at, sizes, waits, right=math.inf))

        return Result(f"{len(values):,} years", no_interval(gamma), ask, None)
