"""Draw what estimators return: a path, a study of paths, a robust fit, and a local index."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from tailkit.checks import Floats
from tailkit.errors import TailError
from tailkit.plots.style import COLORS, LABELS, TRUTH, axes, draw_line, look, plain_log_ticks
from tailkit.results import SamplePath

if TYPE_CHECKING:
    from tailkit.simulation import Study
    from tailkit.stats.extended_pareto import ExtendedParetoFit
    from tailkit.stats.local_index import LocalIndex

K_LABEL = "$k$ (upper order statistics)"
Options = dict[str, Any]  # matplotlib's keywords

# Each statistic's name on an axis, and the power of the estimate's unit that it carries.
STATISTICS = {
    "mean": ("mean estimate", 1),
    "bias": ("bias", 1),
    "variance": ("variance", 2),
    "mse": ("mean squared error", 2),
    "rmse": ("root mean squared error", 1),
    "coverage": ("coverage", 0),
}


def draw_path(path: SamplePath, ax: Axes | None, level: float | None, line: Options) -> Axes:
    if path.value.ndim != 1:
        raise TailError(f"{path} is a batch. Plot the path of one row, or use simulate.")
    fresh, ax = ax is None, axes(ax)
    band = path.interval(level) if level is not None and path.standard_error else None
    draw_line(ax, path.k, path.value, look(path.name, path.name), line, band)
    finite = path.value[np.isfinite(path.value)]
    if fresh and finite.size:
        # Paths run wild at both ends, and would otherwise flatten the part worth reading.
        bottom, top = np.quantile(finite, [0.02, 0.8])
        margin = max(top - bottom, 0.4 * abs(top)) or 1.0
        ax.set_ylim(bottom - margin, top + margin)
    ax.set(xlabel=K_LABEL, ylabel=LABELS.get(path.quantity, path.quantity))
    return ax


def draw_study(
    study: "Study", statistic: str, ax: Axes | None, relative: bool, line: Options
) -> Axes:
    if relative and any(result.truth == 0 for result in study.values()):
        raise TailError("The true value is 0, so nothing is relative to it. Pass relative=False.")
    ax = axes(ax)
    words, power = STATISTICS[statistic]
    for label, result in study.items():
        unit = abs(result.truth) if statistic == "rmse" else result.truth**power
        height = getattr(result, statistic) / (unit if relative else 1)
        draw_line(ax, result.k, height, look(result.name, label), line)
    if statistic == "mean":
        for truth in {1 if relative else result.truth for result in study.values()}:
            ax.axhline(truth, **TRUTH)
    elif statistic == "bias":
        ax.axhline(0, **TRUTH)
    elif power == 2:
        ax.set_yscale("log")
    quantities = " and ".join(sorted({LABELS.get(r.quantity, r.quantity) for r in study.values()}))
    ax.set(xlabel=K_LABEL, ylabel=f"relative {words}" if relative else f"{words} of {quantities}")
    return ax


def draw_fit(fit: "ExtendedParetoFit", top: Floats, ax: Axes | None, line: Options) -> Axes:
    ax = axes(ax)
    proportion = np.arange(1, fit.k + 1) / (fit.n + 1)
    ax.loglog(top, proportion, ".", color=COLORS["data"], markersize=3)
    values = np.geomspace(fit.threshold, top[0], 200)
    survival = fit.distribution.survival(values / fit.threshold) * fit.k / fit.n
    draw_line(ax, values, survival, _robust_look(fit.name, fit.alpha), line)
    # Below an outlier the fitted line plunges, and would squeeze the data into a corner.
    ax.set(xlabel="value", ylabel="survival function")
    ax.set_ylim(proportion[-1] * 0.1 / fit.k, proportion[-1] * 1.5)
    plain_log_ticks(ax.xaxis, ax.yaxis)
    return ax


def draw_curve(curve: "LocalIndex", ax: Axes | None, band: bool, line: Options) -> Axes:
    names = [str(name).replace("$", r"\$") for name in curve.points.names]  # text, not maths
    if len(names) > 2:
        raise TailError(f"A figure shows one or two covariates, not {len(names)}. Use to_frame().")
    ax = axes(ax)
    if len(names) == 2:
        across, up = (curve.points.get_level_values(level) for level in (0, 1))
        options: Options = {"c": curve.value, "cmap": "cividis"} | line
        dots = ax.scatter(across, up, **options)
        ax.figure.colorbar(dots, ax=ax, label=LABELS["gamma"])
        ax.set_ylabel(names[1])
    else:
        order = curve.points.argsort()
        ends = (curve.low[order], curve.high[order]) if band else None
        style = _robust_look(curve.name, curve.alpha)
        draw_line(ax, curve.points[order], curve.value[order], style, line, ends)
        ax.set_ylabel(LABELS["gamma"])
    ax.set_xlabel(names[0])
    return ax


def _robust_look(name: str, alpha: float) -> Options:
    # Maximum likelihood with delta fits gamma and its bias together, as joint ML does.
    color = COLORS["robust"] if alpha > 0 else COLORS.get(name, COLORS["joint ML"])
    label = rf"{name}, $\alpha$ = {alpha:g}" if alpha > 0 else name
    return {"color": color, "label": label}
