"""Estimates against the threshold, to help in choosing one."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tailkit.checks import Floats, as_floats, confidence, option, require_finite, whole
from tailkit.errors import TailError, muted
from tailkit.plots.style import COLORS, LABELS, TRUTH, axes, draw_line, shades
from tailkit.results import Estimate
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
    paths = {}
    for name in [method] if isinstance(method, str) else method:
        option(name, "method", *clusters.METHODS)
        theta = partial(clusters.estimate_theta, timeline, method=name, run=run, level=level)
        paths[name] = _path(theta, chosen)
    ax = axes(ax)
    for name, (at, value, *band) in paths.items():
        color, dashes = LOOKS[name]
        label = name if name == "intervals" else f"{name}, run = {run}"
        style = {"color": color, "linestyle": dashes, "label": label}
        draw_line(ax, at, value, style, {"marker": "." if len(at) < 5 else ""}, band)
    ax.axhline(1, **TRUTH)
    ax.set(xlabel="threshold", ylabel=r"extremal index $\theta$", ylim=(0, 1.05))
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
    path = _path(lambda u: fit_gpd(sample, u).profile("gamma").interval(level), chosen)
    at, value, low, high = path
    ax = axes(ax)
    ax.vlines(at, low, np.minimum(high, 50), color=COLORS["GPD"], alpha=0.45, linewidth=1.5)
    ax.plot(at, value, "o", color=COLORS["GPD"], markersize=3.5, label="GPD")
    ax.set(xlabel="threshold", ylabel=LABELS["gamma"])
    return ax


def _path(estimate: Callable[[float], Estimate], thresholds: Floats) -> Floats:
    """Four rows: the thresholds that give an estimate, its values, and their two ends."""
    rows, refusals = [], []
    for threshold in thresholds:
        try:
            with muted():
                found = estimate(threshold)
            rows.append((threshold, found.value, found.low, found.high))
        except TailError as error:
            refusals.append(str(error))
    if not rows:
        raise TailError(" ".join(["No threshold gives an estimate.", *refusals[:1]]))
    return np.transpose(rows)


def _thresholds(values: Floats, given: ArrayLike | None, max_k: int) -> Floats:
    """Those given, or else 30 order statistics from `max_k` upwards."""
    if given is None:
        ranks = np.geomspace(max(max_k, 1), np.clip(max_k // 2, 1, 2 * MIN_VALUES), 30)
        given = np.sort(values)[np.maximum(len(values) - ranks.round().astype(int) - 1, 0)]
    chosen = np.unique(as_floats([given], "thresholds"))
    require_finite(chosen, "thresholds")
    return chosen
