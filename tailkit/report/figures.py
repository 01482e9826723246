"""The report's figures, as images inside the page that are legible in any unit."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from PIL import Image

import tailkit as tk
from tailkit.plots.style import COLORS, use_style
from tailkit.report.context import ReportContext
from tailkit.report.wording import PLAIN, Scale, exact

SIZE = 4.4, 2.7  # inches: the width of a phone, so that the type keeps its size
DPI = 150
ACROSS = 30  # characters of tick labels that fit side by side
LARGE = [(1e12, "tn"), (1e9, "bn"), (1e6, "M")]
MAX_DOTS = 300  # of the return levels
MAX_POINTS = 5000  # more would only darken the same pixels
OURS = COLORS["analyze"]


def image(draw: Callable[[Axes], object], height: float = SIZE[1]) -> str:
    """The drawing as a data address. The user's own matplotlib settings have no say in it."""
    with matplotlib.style.context("default"):
        use_style()
        canvas = FigureCanvasAgg(Figure((SIZE[0], height), DPI, layout=TightLayoutEngine(pad=0.3)))
        draw(ax := canvas.figure.subplots())
        if ax.get_legend_handles_labels()[0]:  # above the axes, where it hides nothing
            ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderpad=0)
        canvas.draw()  # type: ignore[no-untyped-call]
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])  # type: ignore[no-untyped-call]
    # A palette makes the page a third of the size, and so fit to be mailed.
    pixels = pixels.quantize(method=Image.Quantize.FASTOCTREE)
    pixels.putpalette([255 if part > 252 else part for part in pixels.getpalette() or ()])  # white
    pixels.save(packed := io.BytesIO(), "png")
    return "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()


def return_levels(r: ReportContext, ax: Axes) -> None:
    """The fitted curve and its band, with each observation at the period that its rank implies."""
    data = r.fit.plotting_positions()
    rare = slice(None) if r.is_annual else slice(-min(MAX_DOTS, r.fit.n // 5), None)
    values, positions = data.values[rare], data.probabilities[rare]
    seen = 1 / (positions * (r.per_year or 1))
    if r.clustered:
        values = r.record.values[[rows[0] for rows in r.events]]
        seen = (r.record.years or 0) / np.arange(1, len(values) + 1)
    rarest = min(0.2 / r.fit.n, *map(r.probability, r.answers))
    grid = np.geomspace(min(positions.max(), 0.9 if r.is_annual else 0.4), rarest, 16)
    waits = np.array([r.wait(p) for p in grid])
    ask, at = (r.fit.return_level, waits) if r.per_year else (r.fit.quantile, grid)
    knots = slice(None, None, 3 if r.is_annual else 1)  # a profile interval takes time
    curve, ends = ask(at, level=None).value, ask(at[knots])
    gaps = np.array([ends.low, ends.high]) - ends.value
    band = curve + [np.interp(np.log(waits), np.log(waits[knots]), gap) for gap in gaps]
    ax.plot(waits, curve, color=OURS, label="fitted")
    ax.plot(seen, values, ".", color=COLORS["data"], label="observed")
    least, most = curve.min(), curve.max()
    wide = r.sign * band.max() > 6 * band.min() > 0 or most > 10 * least > 0
    ax.set(xscale="log", yscale="log" if wide else "linear", xlim=waits[[0, -1]] * [0.9, 1])
    # A band that is very wide must not flatten the curve, so it may run out of the frame.
    room = 3 * (most - least)
    floor, ceiling = (least / 3, 30 * most) if wide else (least - room, most + room)
    band = np.clip(band, floor, max(ceiling, values.max()))
    ax.fill_between(waits, *band, color=OURS, alpha=0.15, linewidth=0)
    ax.margins(y=0.01)
    label(ax.xaxis, f"return period ({'years' if r.per_year else 'observations'})")
    label(ax.yaxis, r.noun, r.scale)


def over_time(r: ReportContext, ax: Axes) -> None:
    x, dates = r.record.values, r.record.dates
    rows = np.union1d(np.arange(0, len(x), len(x) // MAX_POINTS + 1), np.argsort(x)[-MAX_POINTS:])
    when = rows + 1 if dates is None else dates[rows]
    ax.plot(when, x[rows], ".", color=COLORS["data"], markersize=2 if len(x) > 500 else 5)
    if np.mean(x > 0) > 0.9 and x.max() > 50 * np.median(x):
        ax.set_yscale("log", nonpositive="mask")
    _label_series(r, ax, dates is not None)


def fitted_quantiles(r: ReportContext, fit: Any, ax: Axes) -> None:
    tk.plots.fitted_quantiles(fit, ax, level=r.settings.level)
    label(ax.xaxis, "fitted", r.scale)
    label(ax.yaxis, "observed", r.scale)


def robust(r: ReportContext, fit: Any, plain: Any, ax: Axes) -> None:
    plain.plot(ax, label="full weight", linestyle="--")
    fit.plot(ax, label="robust")
    label(ax.xaxis, r.noun, r.scale)
    label(ax.yaxis, "exceedance probability")


def backtest(r: ReportContext, test: Any, ax: Axes) -> None:
    test.plot(ax, color=COLORS["GPD"])
    ax.lines[1].set_linewidth(0.8)
    ax.lines[2].set_label("exceeded")
    ax.set_ylim(bottom=0)
    _label_series(r, ax, test.losses.index.dtype.kind == "M")


def _label_series(r: ReportContext, ax: Axes, dated: bool) -> None:
    label(ax.yaxis, r.noun, r.scale)
    ax.set_xlabel("date" if dated else "row")
    if dated:
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def label(axis: Axis, words: str, scale: Scale = PLAIN) -> None:
    """Name an axis, and give it a few round ticks in the unit that the reader sees."""
    unit = "%" if scale.sign else scale.unit
    glyphs = get_font(findfont("DejaVu Sans")).get_charmap()
    if 0 < len(unit) < 32 - len(words) and all(ord(letter) in glyphs for letter in unit):
        words += f" ({unit})"
    axis.set_label_text(words, parse_math=False)
    first, last = axis.get_view_interval()
    low, high = scale.shown(np.sort([first, last]))
    ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    if axis.get_scale() == "log" and high > 8 * low:
        digits = (1, 2, 5) if high < 100 * low else (1,)
        ticks = np.asarray(LogLocator(subs=digits, numticks=7).tick_values(low, high))
    ticks = ticks[(ticks >= low) & (ticks <= high) & ((ticks < 100) | (scale.sign >= 0))]
    texts = [_tick(tick) for tick in ticks]
    step = 2 if axis is axis.axes.xaxis and len("  ".join(texts)) > ACROSS else 1
    axis.set_ticks(scale.analysed(ticks[::step]), texts[::step])
    axis.set_minor_locator(NullLocator())
    axis.set_view_interval(first, last, ignore=True)


def _tick(value: float) -> str:
    size, suffix = next((each for each in LARGE if abs(value) >= each[0]), (1, ""))
    return exact(value / size + 0) + suffix
