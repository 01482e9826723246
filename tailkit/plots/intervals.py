"""Draw a comparison: the intervals of several series, one below another."""

from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from tailkit.plots.style import COLORS, LABELS
from tailkit.results import Estimate

if TYPE_CHECKING:
    from tailkit.stats.compare import Comparison

MAX_NAMES = 60  # more would overlap, so only some rows are named


def draw_comparison(comparison: "Comparison", quantity: str, ax: Axes | None) -> Axes:
    rows = comparison.rows
    if ax is None:
        ax = plt.subplots(figsize=(7, 1.2 + 0.3 * min(len(rows), MAX_NAMES)), layout="tight")[1]
    book = "corrected_hill" if quantity == "gamma" else "weissman"
    for key, name, shift in (quantity, "analyze", -0.15), (book, "corrected Hill", 0.15):
        found = [row[key] or Estimate(np.nan, np.nan, np.nan) for row in rows.values()]
        ends = np.array([(each.value, each.low, each.high) for each in found]).T
        heights = np.arange(len(rows)) + shift
        ax.hlines(heights, ends[1], ends[2], color=COLORS[name])
        label = "Weissman" if key == "weissman" else name
        ax.plot(ends[0], heights, "o" if shift < 0 else "s", color=COLORS[name], ms=4, label=label)
    names = [f"{name!s:.30}{_remark(row)}" for name, row in rows.items()]
    step = -(-len(rows) // MAX_NAMES)
    ax.set_yticks(range(0, len(rows), step), names[::step], parse_math=False)
    ax.set(xlabel=LABELS.get(quantity, f"quantile at p = {comparison.p:g}"))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderpad=0)
    return ax


def _remark(row: dict[str, Any]) -> str:
    if row["n"] is None:
        return " (not fitted)"
    return " (may be light)" if any(each.code == "not-heavy" for each in row["warnings"]) else ""
