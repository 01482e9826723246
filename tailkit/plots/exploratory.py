"""Three first looks at a tail, before any model is fitted."""

import numpy as np
from matplotlib.axes import Axes

from tailkit.checks import whole
from tailkit.estimators.classical import hill, log_log_slope
from tailkit.plots.style import COLORS, axes, plain_log_ticks
from tailkit.tail import Data, one_sample


def log_log(x: Data, k: int | None = None, ax: Axes | None = None) -> Axes:
    """The share of observations at or above each value, on logarithmic axes.

    A power law is a line of slope -1/gamma. The least-squares line through the `k` largest
    values (by default all the positive ones) is drawn, with its slope in the legend.
    """
    tail = one_sample(x, "A plot")
    k = tail.n_positive if k is None else whole(k, "k", 2, tail.n_positive)
    share = np.arange(1, tail.n_positive + 1) / (tail.n + 1)
    # The path stops one short of the smallest value, so lend it a threshold that it never reads.
    slope = -1 / log_log_slope(np.append(tail.top, tail.top[-1])).at(k).value
    ends = tail.top[[k - 1, 0]]
    centre = np.log(share[:k]).mean() - slope * np.log(tail.top[:k]).mean()
    ax = axes(ax)
    ax.loglog(tail.top, share, ".", color=COLORS["data"], markersize=3)
    label = f"top {k:,}: slope {slope:.2f}"
    ax.loglog(
        ends, np.exp(centre + slope * np.log(ends)), color=COLORS["log-log slope"], label=label
    )
    ax.set(xlabel="value", ylabel="share of observations at least as large")
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    ax.legend()
    return ax


def pareto_quantile(x: Data, k: int | None = None, ax: Axes | None = None) -> Axes:
    """The `k` log-excesses against those an exact Pareto law with gamma = 1 would give.

    A power law is a line through the origin with slope gamma. The line drawn has Hill's slope.
    By default `k` takes every positive value but the smallest.
    """
    tail = one_sample(x, "A plot")
    k = tail.n_positive - 1 if k is None else whole(k, "k", 1, tail.n_positive - 1)
    expected = np.log((k + 1) / np.arange(1, k + 1))
    slope = hill(tail.at(k)).at(k).value
    ax = axes(ax)
    ax.plot(expected, np.log(tail.top[:k] / tail.top[k]), ".", color=COLORS["data"], markersize=4)
    label = f"Hill at $k$ = {k:,}: slope {slope:.2f}"
    ax.plot([0, expected[0]], [0, slope * expected[0]], color=COLORS["Hill"], label=label)
    ax.set(xlabel=r"$\ln((k+1)/i)$", ylabel=r"log-excess $\ln(X_{(i)}/X_{(k+1)})$")
    ax.legend()
    return ax


def mean_excess(x: Data, ax: Axes | None = None) -> Axes:
    """The mean amount by which values exceed a threshold, against the threshold.

    It rises with slope gamma / (1 - gamma) for a heavy tail with a finite mean, is level for an
    exponential tail, and falls for a lighter one. Means of fewer than five values are left out.
    """
    tail = one_sample(x, "A plot")
    tail = tail.at(np.arange(1, tail.n_positive))
    excess = tail.running_mean(tail.top) - tail.threshold
    # Among tied values, only the first has exactly k values strictly above it.
    shown = (tail.top[:-1] > tail.threshold) & (tail.k >= min(5, tail.k[-1]))
    ax = axes(ax)
    ax.plot(tail.threshold[shown], excess[shown], ".", color=COLORS["data"], markersize=3)
    ax.set(xlabel="threshold", ylabel="mean excess over the threshold")
    return ax
