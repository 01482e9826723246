"""Estimates against the threshold, to help in choosing one."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tailkit.checks import Floats, as_floats, confidence, option, require_finite, whole
from tailkit.errors import TailError, muted
from tailkit.plots.style import COLORS, LABELS, TRUTH, axes, shades
from tailkit.sample.exceedances import MIN_VALUES
from tailkit.sample.sample import Sample
from tailkit.sample.tail import Data
from tailkit.stats import extremal_index as clusters
from tailkit.stats.gpd import fit_gpd

LOOKS = dict(zip(clusters.METHODS, zip(shades(3), ["-", "--", "-."], strict=True), strict=True))


def extremal_index(
    x: Data,
    thresholds: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    method: str | Sequence[str] = clusters.METHODS,
    run: int = clusters.DEFAULT_RUN,
    level: float = 0.95,
) -> Axes:
    """The extremal index against the threshold, by one method or several, with its intervals.

    Look for a stretch where the methods agree and the estimates are stable.

    Parameters
    ----------
    x : list, array, Series or Tail
        The observations in time order.
    thresholds : array, optional
        By default 30, from the one that a tenth of the values exceed to the one that leaves 20.
        Those with no estimate are left out.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    method : str or list of str
        As in `tailkit.extremal_index`. By default, all three.
    run : int
        The run length of the methods "runs" and "k-gaps".
    level : float
        The confidence level of the bands.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    sample, level, run = Sample.of(x), confidence(level), whole(run, "run")
    timeline = clusters.timeline_of(sample)
    chosen = _thresholds(sample.values, thresholds, len(sample) // 10)
    paths: dict[str, list[tuple[float, ...]]] = {}
    refusals = []
    for name in [method] if isinstance(method, str) else method:
        option(name, "method", *clusters.METHODS)
        for threshold in chosen:
            try:
                theta = clusters.estimate_theta(timeline, threshold, name, run, level)
                paths.setdefault(name, []).append((threshold, theta.value, theta.low, theta.high))
            except TailError as error:
                refusals.append(str(error))
    if not paths:
        raise TailError(" ".join(["No threshold gives an estimate.", *refusals[:1]]))
    ax = axes(ax)
    for name, rows in paths.items():
        (at, value, low, high), (color, dashes) = np.transpose(rows), LOOKS[name]
        label = name if name == "intervals" else f"{name}, run = {run}"
        ax.plot(at, value, dashes, color=color, label=label, marker="." if len(at) < 5 else "")
        ax.fill_between(at, low, high, color=color, alpha=0.15, linewidth=0)
    ax.axhline(1, **TRUTH)
    ax.set(xlabel="threshold", ylabel=r"extremal index $\theta$", ylim=(0, 1.05))
    ax.legend()
    return ax


def threshold_stability(
    x: Data, thresholds: ArrayLike | None = None, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """The GPD's gamma against the threshold, with profile-likelihood intervals.

    Above a threshold where the GPD holds, gamma is constant but for noise.

    Parameters
    ----------
    x : list, array, Series or Tail
        The whole sample.
    thresholds : array, optional
        By default 30, from the median to the one that leaves 20 values. Those with no fit are left
        out.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    level : float
        The confidence level of the intervals.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    sample, level = Sample.of(x), confidence(level)
    chosen = _thresholds(sample.values, thresholds, len(sample) // 2)
    rows, refusals = [], []
    for threshold in chosen:
        try:
            with muted():
                gamma = fit_gpd(sample, threshold).profile("gamma").interval(level)
            rows.append((threshold, gamma.value, gamma.low, min(gamma.high, 50)))
        except TailError as error:
            refusals.append(str(error))
    if not rows:
        raise TailError(" ".join(["No threshold gives a fit.", *refusals[:1]]))
    at, value, low, high = np.transpose(rows)
    ax = axes(ax)
    ax.vlines(at, low, high, color=COLORS["GPD"], alpha=0.45, linewidth=1.5)
    ax.plot(at, value, "o", color=COLORS["GPD"], markersize=3.5, label="GPD")
    ax.set(xlabel="threshold", ylabel=LABELS["gamma"])
    return ax


def _thresholds(values: Floats, given: ArrayLike | None, max_k: int) -> Floats:
    """Those given, or else 30 order statistics from `max_k` upwards."""
    if given is None:
        ranks = np.geomspace(max(max_k, 1), np.clip(max_k // 2, 1, 2 * MIN_VALUES), 30)
        given = np.sort(values)[np.maximum(len(values) - ranks.round().astype(int) - 1, 0)]
    chosen = np.unique(as_floats([given], "thresholds"))
    require_finite(chosen, "thresholds")
    return chosen
