"""The diagnostic figure of `analyze`. Here s is the log return period among all the values."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from tailkit.checks import Floats
from tailkit.numerics.draws import Tails, summary
from tailkit.plots.style import CENSORED, COLORS, plain_log_ticks

OURS = COLORS["analyze"]
BEYOND = 30  # the figure ends at this multiple of the sample's return period
MAX_POINTS, MAX_SPAN = 400, 1e20  # of the quantiles' panel


def draw_analysis(tails: Tails, k: int, level: float, restated: str) -> Figure:
    slopes, bins, top = tails.slopes, tails.bins, tails.top
    used, last = bins.k <= max(k, bins.k[0]), top.cumulative_hazard[0]
    start = min(max(bins.s[used][-1] - 0.1, np.log(2)), bins.anchor_s) + bins.offset
    s = np.linspace(start, max(last, np.log(bins.n_positive) + bins.offset) + np.log(BEYOND), 60)
    p, bins_s = np.exp(-s), bins.s[used] + bins.offset
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.7), layout="constrained")

    def band(ax: Axes, draws: list[Floats]) -> tuple[Floats, Floats]:
        found = [summary(row, slopes.weight, level) for row in draws]
        low, value, high = np.array([(one.low, one.value, one.high) for one in found]).T
        ax.plot(p, value, color=OURS, label="posterior median")
        label = f"{100 * level:g}% credible interval"
        ax.fill_between(p, low, high, color=OURS, alpha=0.15, linewidth=0, label=label)
        return value, high

    value, high = band(left, [slopes.at(each - bins.offset) for each in s])
    # A bin's noise follows from the fitted slope. Its own mean would make a low bin look sure.
    error = np.interp(bins_s, s, value) / np.sqrt(bins.count[used])
    dots = {"color": COLORS["data"], "markersize": 3, "elinewidth": 0.6, "zorder": 3}
    left.errorbar(np.exp(-bins_s), bins.mean[used], error, fmt="o", **dots)
    # The slope can be very steep in the body, where little depends on it.
    tail = s >= min(s[0] + np.log(10), bins.anchor_s + bins.offset)
    left.set(ylim=(0, 1.3 * high[tail].max()), ylabel="local slope")

    count = np.count_nonzero(top.cumulative_hazard >= s[0])
    rows = np.unique(np.geomspace(1, count, MAX_POINTS).round().astype(np.int64)) - 1
    seen, size, cut = np.exp(-top.cumulative_hazard[rows]), top.values[rows], top.censored[rows]
    right.plot(seen[~cut], size[~cut], ".", color=COLORS["data"], label="data")
    if cut.any():
        right.plot(seen[cut], size[cut], **CENSORED)
    right.set_autoscaley_on(False)  # the band can reach the largest float
    value, high = band(right, [tails.quantile(each) for each in p])
    right.set(yscale="log", ylabel=f"quantile {restated}".strip())
    highest = min(max(size.max(), min(high[-1], 5 * value[-1])), MAX_SPAN * size.min())
    right.set_ylim(size.min() / 1.2, 1.2 * highest)
    plain_log_ticks(right.yaxis)

    for ax in left, right:
        ax.axvspan(np.exp(-last), p[-1], color="#000000", alpha=0.05, linewidth=0)
        ax.set(xscale="log", xlim=(p[0], p[-1]), xlabel="exceedance probability $p$")
        ax.xaxis.set_minor_formatter(NullFormatter())
    figure.legend(*right.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
