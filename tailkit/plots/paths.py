"""Draw anything that runs over k: a sample path, or a study's statistics."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from tailkit.errors import TailError
from tailkit.plots.style import K_LABEL, LABELS, TRUTH, axes, look
from tailkit.results import SamplePath

if TYPE_CHECKING:
    from tailkit.simulation.study import Study


def draw_path(path: SamplePath, ax: Axes | None, level: float | None, line: dict[str, Any]) -> Axes:
    if path.value.ndim != 1:
        raise TailError(f"{path} is a batch. Plot the path of one row, or use simulate.")
    fresh, ax = ax is None, axes(ax)
    (drawn,) = ax.plot(path.k, path.value, **_options(path.name, path.name, line))
    if level is not None and path.standard_error is not None:
        low, high = path.interval(level)
        ax.fill_between(path.k, low, high, color=drawn.get_color(), alpha=0.15, linewidth=0)
    finite = path.value[np.isfinite(path.value)]
    if fresh and finite.size:
        # Paths run wild at both ends, and would otherwise flatten the part worth reading.
        bottom, top = np.quantile(finite, [0.02, 0.8])
        margin = max(top - bottom, 0.4 * abs(top)) or 1.0
        ax.set_ylim(bottom - margin, top + margin)
    ax.set(xlabel=K_LABEL, ylabel=LABELS.get(path.quantity, path.quantity))
    ax.legend()
    return ax


def draw_study(study: "Study", statistic: str, ax: Axes | None, line: dict[str, Any]) -> Axes:
    ax = axes(ax)
    for label, result in study.items():
        ax.plot(result.k, getattr(result, statistic), **_options(result.name, label, line))
    if statistic == "mean":
        for truth in {result.truth for result in study.values()}:
            ax.axhline(truth, **TRUTH)
    elif statistic == "bias":
        ax.axhline(0, **TRUTH)
    elif statistic != "coverage":
        ax.set_yscale("log")
    quantities = " and ".join(sorted({LABELS.get(r.quantity, r.quantity) for r in study.values()}))
    words = {"mse": "mean squared error", "mean": "mean estimate"}.get(statistic, statistic)
    ax.set(xlabel=K_LABEL, ylabel=f"{words} of {quantities}")
    ax.legend()
    return ax


def _options(name: str, label: str, line: dict[str, Any]) -> dict[str, Any]:
    return {"label": label} | look(name) | normalize_kwargs(line, Line2D)
