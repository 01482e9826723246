"""Three first looks at a tail, before any model is fitted."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tailkit.checks import whole
from tailkit.plots.style import CENSORED, COLORS, DOTS, axes, draw_line, plain_log_ticks
from tailkit.sample.sample import Sample
from tailkit.sample.tail import Data, Tail, one_sample
from tailkit.stats.classical import censored_hill, hill, log_log_slope


def log_log(x: Data, k: int | None = None, ax: Axes | None = None) -> Axes:
    """The empirical survival function, on logarithmic axes.

    A power law is a line of slope -1/gamma. The least-squares line through the `k` largest
    values (by default all the positive ones) is drawn, with its slope in the legend.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample.
    k : int, optional
        How many of the largest values the line is fitted to.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    tail = one_sample(x, "A plot")
    k = tail.n_positive if k is None else whole(k, "k", 2, tail.n_positive)
    proportion = np.arange(1, tail.n_positive + 1) / (tail.n + 1)
    # The path stops one short of the smallest value, so lend it a threshold that it never reads.
    slope = -1 / log_log_slope(np.append(tail.top, tail.top[-1])).at(k).value
    ends = tail.top[[k - 1, 0]]
    centre = np.log(proportion[:k]).mean() - slope * np.log(tail.top[:k]).mean()
    fitted = np.exp(centre + slope * np.log(ends))
    ax = axes(ax)
    ax.loglog(tail.top, proportion, ".", color=COLORS["data"], markersize=3)
    label = f"largest {k:,}: slope {slope:.2f}"
    ax.loglog(ends, fitted, color=COLORS["log-log slope"], label=label)
    ax.set(xlabel="value", ylabel="empirical survival function")
    plain_log_ticks(ax.xaxis, ax.yaxis)
    ax.legend()
    return ax


def pareto_quantile(
    x: Data,
    k: int | None = None,
    ax: Axes | None = None,
    *,
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
) -> Axes:
    """The `k` log-excesses against the quantiles of the standard exponential distribution.

    A power law is a line through the origin with slope gamma. The line drawn has Hill's slope.
    By default `k` takes every positive value but the smallest. With limits or deductibles, given
    as in `censored_hill`, the Kaplan-Meier estimate replaces the ranks, the line has the censored
    slope, and triangles mark the censored values.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample.
    k : int, optional
        The number of upper order statistics to show.
    ax : Axes, optional
        Where to draw. By default, on a new figure.
    censored : array of bool, optional
        True for each censored value. By default, those of a `Sample`.
    deductible : float or array, optional
        The size below which each claim would not have been seen.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    sample = Sample.of(x, censored=censored, deductible=deductible, complete=True)
    tail = Tail(sample.values)
    k = tail.n_positive - 1 if k is None else whole(k, "k", 1, tail.n_positive - 1)
    # Each value stands at the probability of reaching it, which for ranks is i/n.
    survival, is_censored = sample.risk_set.survival, sample.risk_set.censored[:k]
    reaching = np.append(survival[1:], 1)
    expected, excess = np.log(reaching[k] / reaching[:k]), np.log(tail.top[:k] / tail.top[k])
    terms = {"censored": sample.censored, "deductible": sample.deductible}
    path = censored_hill(tail, **terms) if sample.has_terms else hill(tail.at(k))
    slope = path.at(k).value
    ax = axes(ax)
    ax.plot(expected[~is_censored], excess[~is_censored], **DOTS)
    label = f"{path.name} at $k$ = {k:,}: slope {slope:.2f}"
    ax.plot([0, expected[0]], [0, slope * expected[0]], color=COLORS[path.name], label=label)
    if is_censored.any():
        ax.plot(expected[is_censored], excess[is_censored], **CENSORED)
    ranks = r"$\ln(\hat S(X_{(k+1)}) / \hat S(X_{(i)}))$" if sample.has_terms else r"$\ln((k+1)/i)$"
    ax.set(xlabel=ranks, ylabel=r"log-excess $\ln(X_{(i)}/X_{(k+1)})$")
    ax.legend()
    return ax


def draw_sample(sample: Sample, ax: Axes | None, line: dict[str, Any]) -> Axes:
    when = np.arange(len(sample)) if sample.dates is None else sample.dates
    ax = axes(ax)
    draw_line(ax, when, sample.values, DOTS, line)
    if sample.censored is not None and sample.n_censored:
        ax.plot(when[sample.censored], sample.values[sample.censored], **CENSORED)
        ax.legend()
    ax.set_xlabel("row" if sample.dates is None else "date")
    ax.set_ylabel(f"{sample.name or 'value'} {sample.restated}".strip(), parse_math=False)
    return ax


def mean_excess(x: Data, ax: Axes | None = None) -> Axes:
    """The mean amount by which values exceed a threshold, against the threshold.

    It rises with slope gamma / (1 - gamma) for a heavy tail with a finite mean, is flat for an
    exponential tail, and falls for a lighter one. It rises for a lognormal tail too. Means of fewer
    than five values are left out.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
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
