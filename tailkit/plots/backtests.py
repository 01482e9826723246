"""Draw a backtest."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes

from tailkit.plots.style import COLORS, axes, shades

if TYPE_CHECKING:
    from tailkit.risk import Backtest


def draw_backtest(test: "Backtest", ax: Axes | None, color: str | None) -> Axes:
    index, losses, hits = test.losses.index, test.losses.to_numpy(), test.hits.to_numpy()
    when = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    ax = axes(ax)
    ax.plot(when, losses, color=COLORS["data"], alpha=0.35, linewidth=0.4)
    ax.plot(when, test.forecasts.to_numpy(), color=color or shades(1)[0], label="value at risk")
    label = f"{test.exceedances} exceedances ({test.expected:.1f} expected)"
    ax.plot(when[hits], losses[hits], "x", color=COLORS["truth"], markersize=4, label=label)
    ax.set(xlabel="date" if isinstance(when, pd.DatetimeIndex) else "observation", ylabel="loss")
    ax.legend(loc="upper left")
    return ax
