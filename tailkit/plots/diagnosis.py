"""The diagnostic figure of `analyze`."""

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from tailkit.estimators.classical import hill
from tailkit.plots.style import COLORS
from tailkit.tail import Tail

if TYPE_CHECKING:
    from tailkit.analysis import Analysis


def draw_analysis(fit: "Analysis", tail: Tail) -> Figure:
    figure, ax = plt.subplots()
    hill(tail).plot(ax)
    ax.axhspan(fit.gamma.low, fit.gamma.high, color=COLORS["analyze"], alpha=0.2)
    ax.set_ylim(0, 2 * fit.gamma.high)
    return figure
