"""The one palette and look of every figure."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

#: Each estimator's colour, most from the colour-blind-safe sets of Okabe and Ito and of Paul Tol.
#: Hill is in nearly every figure, so no other estimator is orange or amber.
COLORS: Mapping[str, str] = MappingProxyType(
    {
        "data": "#555555",
        "truth": "#000000",
        "Hill": "#D55E00",
        "censored Hill": "#117733",
        "corrected Hill": "#0072B2",
        "joint ML": "#9B8BF4",
        "corrected ML": "#009E73",
        "moment": "#CC79A7",
        "Pickands": "#56B4E9",
        "log-log slope": "#663300",
        "GPD": "#332288",
        "GEV": "#AABB22",
        "L-moments": "#33BBEE",
        "jackknife": "#882255",
        "robust": "#44AA99",
        "analyze": "#AA4499",
    }
)
# A quantile or scale takes the colour of its gamma estimator, and the dashes of its formula.
DASHES = {
    "Matthys-Beirlant": "--",
    "Caeiro-Gomes": "-.",
    "refined Weissman": "--",
    "spacing scale": "--",
    "corrected scale": "-.",
}
TRUTH: dict[str, Any] = {"color": COLORS["truth"], "linestyle": ":", "linewidth": 1.2}
CENSORED: dict[str, Any] = {
    "color": COLORS["Hill"],
    "linestyle": "none",
    "marker": "^",
    "markersize": 5,
    "markerfacecolor": "none",
    "label": "censored",
}
DOTS: dict[str, Any] = {"color": COLORS["data"], "marker": ".", "linestyle": "", "markersize": 4}
LABELS = {
    "gamma": r"$\gamma$",
    "rho": r"$\rho$",
    "beta": r"$\beta$",
    "scale": "scale $C$",
    "prior_beta": r"mixing exponent $\beta$",
}
# Blue to gold, which colour-blind eyes can follow. A paler end would fade in dark mode.
SHADES = LinearSegmentedColormap.from_list("shades", ["#00224E", "#6F7785", "#BD921A"])


def shades(count: int) -> list[str]:
    """Colours from dark to light, for series that are not estimators, such as sample sizes.

    Parameters
    ----------
    count : int
        How many colours.

    Returns
    -------
    list of str
        Hexadecimal colours.
    """
    return [to_hex(SHADES(at)) for at in np.linspace(0, 1, count)]


def use_style() -> None:
    """Give all later matplotlib figures the book's look."""
    dark, middle, light = shades(3)
    mpl.rcParams.update(
        {
            "figure.figsize": (7, 3.4),
            "figure.dpi": 130,
            "figure.constrained_layout.use": True,
            "font.size": 10,
            "axes.titlesize": 10,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.prop_cycle": mpl.rcsetup.cycler(color=[dark, light, middle]),
            "grid.color": "#EAEAEA",
            "legend.fontsize": 9,
            "legend.edgecolor": "none",
            "legend.framealpha": 0.85,
            "lines.linewidth": 1.5,
        }
    )


def axes(ax: Axes | None) -> Axes:
    return plt.subplots()[1] if ax is None else ax


def draw_line(
    ax: Axes, x: Any, y: Any, style: dict[str, Any], line: dict[str, Any], band: Any = None
) -> None:
    """A line in our `style` but for the user's `line` options, with its band if there is one."""
    (drawn,) = ax.plot(x, y, **style | normalize_kwargs(line, Line2D))
    if band is not None:
        ax.fill_between(x, *band, color=drawn.get_color(), alpha=0.15, linewidth=0)
    if "label" in style:
        ax.legend()


def look(name: str, label: str) -> dict[str, Any]:
    """The colour and dashes of a path named "Hill" or "Weissman (Hill)"."""
    formula, _, estimator = name.removesuffix(")").partition(" (")
    color = COLORS.get(estimator) or COLORS.get(formula)  # None takes the next in the cycle
    return {"color": color, "linestyle": DASHES.get(formula, "-"), "label": label}


def plain_log_ticks(*each_axis: mpl.axis.Axis) -> None:
    """Label a logarithmic axis 0.1, 1, 10, and add 2 and 5 where it spans few decades."""
    for axis in each_axis:
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
        axis.set_major_formatter(lambda value, _: _tick(value))
        axis.set_minor_formatter(NullFormatter())


def _tick(value: float) -> str:
    if 1e-4 <= value <= 1e6:
        return f"{value:,.10g}" if value > 1e3 else f"{value:g}"
    digit, power = f"{value:.0e}".split("e")
    factor = "" if digit == "1" else rf"{digit}\times"
    return f"${factor}10^{{{int(power)}}}$"
