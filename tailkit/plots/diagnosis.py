"""The diagnostic figure of `analyze`."""

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailkit.checks import quiet
from tailkit.estimators.classical import hill
from tailkit.plots.style import COLORS, K_LABEL, plain_log_ticks
from tailkit.tail import Tail

if TYPE_CHECKING:
    from tailkit.analysis import Analysis
    from tailkit.analysis.bins import Bins
    from tailkit.analysis.curves import Curves

OURS = COLORS["analyze"]
MOST_POINTS = 400


@quiet
def draw_analysis(fit: "Analysis", tail: Tail, bins: "Bins", curves: "Curves") -> Figure:
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.5), layout="constrained")
    _draw_spacings(left, fit, tail, bins, curves)
    _draw_quantiles(right, fit, tail)
    return figure


def _draw_spacings(ax: Axes, fit: "Analysis", tail: Tail, bins: "Bins", curves: "Curves") -> None:
    n = tail.n_positive
    path = hill(tail.at(_thinned(n - 1)))
    ax.plot(path.k, path.value, color=COLORS["Hill"], linewidth=1, label="Hill")
    middle, error = bins.share * n, bins.mean / np.sqrt(bins.count)
    dots = {"color": COLORS["data"], "markersize": 3, "elinewidth": 0.6}
    ax.errorbar(middle, bins.mean, error, fmt="o", label="mean log-spacing", **dots)  # type: ignore[arg-type]
    ranks = np.geomspace(1, fit.k, 60)
    height = np.nanmedian(curves.mean_spacing(ranks / n), axis=1)
    ax.plot(ranks, height, color=OURS, label="fitted curve")
    interval = rf"$\gamma$, {100 * fit.level:g}% interval"
    ax.axhspan(fit.gamma.low, fit.gamma.high, color=OURS, alpha=0.15, linewidth=0, label=interval)
    ax.axvline(fit.k, color=OURS, linestyle=":", linewidth=1)
    ax.set(xscale="log", xlim=(1, n), ylim=(0, 2.5 * fit.gamma.high))
    ax.set(xlabel=K_LABEL, ylabel=r"$\gamma$")
    plain_log_ticks(ax.xaxis)
    ax.legend(loc="upper left")


def _draw_quantiles(ax: Axes, fit: "Analysis", tail: Tail) -> None:
    ranks = _thinned(tail.n_positive // 2)
    ax.loglog((ranks - 0.5) / tail.n, tail.top[ranks - 1], ".", color=COLORS["data"], label="data")
    chances = np.geomspace(0.1, ranks[-1], 30) / tail.n
    value, low, high = np.array([(q.value, q.low, q.high) for q in map(fit.quantile, chances)]).T
    ax.plot(chances, value, color=OURS, label="fitted quantile")
    interval = f"{100 * fit.level:g}% interval"
    ax.fill_between(chances, low, high, color=OURS, alpha=0.15, linewidth=0, label=interval)
    ax.set(xlim=(chances[-1], chances[0]), xlabel="$p$ (chance of exceeding)", ylabel="value")
    plain_log_ticks(ax.yaxis)
    ax.legend(loc="upper left")


def _thinned(last: int) -> np.ndarray:
    return np.unique(np.geomspace(1, last, MOST_POINTS).round().astype(np.int64))
