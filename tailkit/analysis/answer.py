"""The function `analyze` and its result."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tailkit.analysis import doubts
from tailkit.analysis.bins import Bins, bin_spacings
from tailkit.analysis.curves import CAUTION, likely_curves
from tailkit.analysis.dependence import Clustering, is_sorted, measure_clustering
from tailkit.analysis.tails import Tails
from tailkit.checks import Floats, as_floats, confidence, quiet, tail_probability
from tailkit.errors import TailError, TailWarning
from tailkit.results import Estimate
from tailkit.tail import Data, Tail, one_sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA = 1
DEFAULT_P = (0.01, 0.001)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` found.

    Attributes
    ----------
    gamma : Estimate
        The extreme-value index.
    k : int
        The typical level: the median over the likely curves, unless it was given.
    rho, beta : float
        The second-order parameters: medians over the likely curves. A sample says little about
        them, so they stay near -0.8 and 1 unless the data object.
    n : int
        The number of observations, without the missing ones.
    level : float
        The confidence level of every interval.
    warnings : tuple of TailWarning
        The doubts, each with a `code` and a `message`. They are collected here, not issued.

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
    _tail: Tail = field(kw_only=True)
    _bins: Bins = field(kw_only=True)
    _tails: Tails = field(kw_only=True)

    @quiet
    def quantile(self, p: float) -> Estimate:
        """The value that one observation exceeds with chance `p`."""
        p = tail_probability(p)
        return _summary(self._tails.quantile(p), self.level, self._note(p))

    @quiet
    def expected_shortfall(self, p: float) -> Estimate:
        """The mean of the values beyond `quantile`; infinite where gamma is 1 or more."""
        p = tail_probability(p)
        return _summary(self._tails.expected_shortfall(p), self.level, self._note(p))

    def _note(self, p: float) -> str:
        return "far beyond the data" if any(doubts.far_beyond([p], self.n)) else ""

    def to_dict(self, p: float | Iterable[float] = DEFAULT_P) -> dict[str, Any]:
        """The answer as strict JSON types, with None where a number is infinite."""
        chances = [tail_probability(one) for one in _listed(p)]
        warnings = [*self.warnings, *doubts.far_beyond(chances, self.n)]
        return {
            "schema": SCHEMA,
            "n": self.n,
            "k": self.k,
            "level": self.level,
            "rho": self.rho,
            "beta": self.beta,
            "gamma": _plain(self.gamma),
            "quantiles": [{"p": one, **_plain(self.quantile(one))} for one in chances],
            "expected_shortfall": [
                {"p": one, **_plain(self.expected_shortfall(one))} for one in chances
            ],
            "warnings": [{"code": w.code, "message": w.message} for w in warnings],
        }

    def plot(self) -> Figure:
        """Draw the diagnostic figure, and return it."""
        from tailkit.plots.diagnosis import draw_analysis

        return draw_analysis(self, self._tail, self._bins, self._tails.curves)

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(map(len, rows))
        lines = [self._title(), *(f"  {name:{width}}  {text}" for name, text in rows.items())]
        for doubt in self.warnings:
            lines += textwrap.wrap(f"{doubt.code}: {doubt.message}", 80, subsequent_indent="  ")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th scope="row">{name}</th><td>{html.escape(text)}</td></tr>'
            for name, text in self._rows().items()
        )
        notes = "".join(
            f"<li><code>{doubt.code}</code>: {html.escape(doubt.message)}</li>"
            for doubt in self.warnings
        )
        table = f'<table class="dataframe"><caption>{self._title()}</caption>{rows}</table>'
        return f"<div>{table}<ul>{notes}</ul></div>" if notes else table

    def _title(self) -> str:
        return f"Tail of {self.n:,} values, from about the largest {self.k:,}"

    def _rows(self) -> dict[str, str]:
        quantiles = {f"quantile, p = {p:g}": repr(self.quantile(p)) for p in DEFAULT_P}
        second_order = f"{self.rho:.2f}, {self.beta:.2f}"
        return {"gamma": repr(self.gamma), **quantiles, "rho, beta": second_order}


@quiet
def analyze(x: Data, k: int | None = None, level: float = 0.95) -> Analysis:
    r"""Estimate gamma, quantiles and expected shortfall, with intervals and without tuning.

    The scaled log-spacings are fitted by curves :math:`\gamma / (1 - \beta (i/n_+)^{-\rho})`, for
    thousands of pairs of rho and beta and at every level, and each is weighted by its fit. An
    estimate is the weighted median over the curves, and its interval their central range. So the
    interval allows for the unknown bias and the choice of k, and is widened where large values
    cluster. Nothing is random: the same data give the same answer.

    It assumes gamma > 0, and warns ``not-heavy`` where the data do not show that. It misleads
    where the tail changes course beyond the data, as on log-gamma and stable laws. The book's
    accuracy page has the measured coverage and every warning code.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, in time order if it has one. Missing values are dropped, with a warning.
    k : int, optional
        Fit to the largest k values only, instead of weighing all levels.
    level : float
        The confidence level of the intervals.

    Examples
    --------
    >>> import tailkit as tk
    >>> fit = tk.analyze(tk.load("danish"))
    >>> round(fit.gamma.value, 1), [doubt.code for doubt in fit.warnings]
    (0.7, ['infinite-variance'])
    """
    level = confidence(level)
    values = x.values if isinstance(x, Tail) else as_floats(x)
    missing = np.isnan(values)
    if missing.size and missing.all():
        raise TailError(f"All {missing.size} values are missing. Check the column that was read.")
    tail = one_sample(values[~missing] if values.ndim == 1 else values, "analyze")
    bins = bin_spacings(tail, k)
    in_order = is_sorted(tail.values)
    clustering = Clustering() if in_order else measure_clustering(tail)
    curves = likely_curves(bins, clustering.size, last_level_only=k is not None)

    gamma = replace(_summary(curves.gamma, level), se=float(curves.gamma.std()))
    k = int(np.quantile(curves.k, 0.5, method="lower"))
    found = (
        *doubts.missing(int(missing.sum()), values.size),
        *doubts.order(tail, in_order, clustering),
        *doubts.few(tail),
        *doubts.cap(tail, bins),
        *doubts.outliers(tail, bins),
        *doubts.ties(tail, bins),
        *doubts.heaviness(bins, clustering, gamma),
    )
    ordered = np.concatenate([bins.top, np.sort(tail.values[tail.values <= 0])[::-1]])
    tails = Tails(
        curves,
        np.minimum(curves.k, bins.anchor),
        ordered,
        tail.n_positive,
        CAUTION * clustering.count,
    )
    rho, beta = float(np.median(curves.rho)), float(np.median(curves.beta))
    return Analysis(gamma, k, rho, beta, tail.n, level, found, _tail=tail, _bins=bins, _tails=tails)


def _summary(draws: Floats, level: float, note: str = "") -> Estimate:
    """The median and the central range, without interpolating: some draws may be infinite."""
    shares = 0.5, (1 - level) / 2, (1 + level) / 2
    value, low, high = np.quantile(draws, shares, method="inverted_cdf").tolist()
    return Estimate(value, low, high, level, note=note)


def _plain(estimate: Estimate) -> dict[str, float | None]:
    ends = {"value": estimate.value, "low": estimate.low, "high": estimate.high}
    return {name: float(end) if math.isfinite(end) else None for name, end in ends.items()}


def _listed(p: object) -> Iterable[object]:
    return p if np.iterable(p) and not isinstance(p, str) else [p]
