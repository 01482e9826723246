"""Check a GPD or GEV fit against its data, and draw a profile likelihood."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import betaincinv

from tailkit.checks import Floats, confidence, ignore_float_errors
from tailkit.errors import TailError
from tailkit.numerics.profile import Profile
from tailkit.plots.style import COLORS, DOTS, LABELS, TRUTH, axes, draw_line, plain_log_ticks
from tailkit.stats.fit import Fit, Positions


@ignore_float_errors
def fitted_quantiles(fit: Fit, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
    """The quantile plot: the values fitted, against the fitted quantiles at their ranks.

    A good fit follows the diagonal. The axes are logarithmic if the values span a decade. With a
    trend, each value is first moved along it to next year, so that all share one distribution.

    Parameters
    ----------
    fit : Fit
        The fit to check.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    level : float or None
        Each point would fall in the band with this probability if the fitted distribution were
        exactly right. None leaves the band out.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    data = _compared(fit)
    fitted, count = data.quantile(data.probabilities), len(data.values)
    ax, band = axes(ax), None
    if level is not None:
        # Censored data get the band of a plain sample with as many exact values.
        described = data.probabilities[0] * (1 + 1 / count)  # the proportion of all observations
        rank, outside = data.probabilities / described * (count + 1), (1 - confidence(level)) / 2
        ends = betaincinv(rank, count + 1 - rank, [[1 - outside], [outside]])
        band = data.quantile(described * ends)
    draw_line(ax, fitted, fitted, _look(fit), {}, band)
    ax.plot(fitted, data.values, label=data.label, **DOTS)
    if _spans_a_decade(data.values, fitted):
        ax.set(xscale="log", yscale="log")
        plain_log_ticks(ax.xaxis, ax.yaxis)
    ax.set(xlabel="fitted quantile", ylabel="empirical quantile")
    ax.legend(loc="upper left")
    return ax


@ignore_float_errors
def return_levels(fit: Fit, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
    """The return-level plot: the fitted return level against the return period, over the data.

    The curve runs to ten times the length of the record, and falls for minima. With a trend it is
    next year's, and each value is moved along the trend to that year.

    Parameters
    ----------
    fit : Fit
        The fit to draw.
    ax : Axes, optional
        Where to draw. By default, a new figure.
    level : float or None
        The confidence level of the band, which joins profile-likelihood intervals. None leaves it
        out.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    data = _compared(fit)
    observed, color = 1 / data.probabilities, _look(fit)["color"]
    # Evenly spaced in ln(T - 1), since the curve bends sharply near one block.
    periods = 1 + np.geomspace(observed[0] - 1, 10 * observed[-1] - 1, 100)
    curve = data.quantile(1 / periods)
    ax = axes(ax)
    ax.plot(periods, curve, color=color, label=fit.name)
    ax.plot(observed, data.values, label=data.label, **DOTS)
    if level is not None:
        knots = 1 + np.geomspace(max(periods[0], data.shortest_period) - 1, periods[-1] - 1, 9)
        estimates = [data.estimate(1 / period, level) for period in knots]
        low, high = [each.low for each in estimates], [each.high for each in estimates]
        ax.fill_between(knots, low, high, color=color, alpha=0.15, linewidth=0)
    ax.set_xscale("log")
    plain_log_ticks(ax.xaxis)
    if _spans_a_decade(data.values, curve):
        ax.set_yscale("log")
        plain_log_ticks(ax.yaxis)
    ax.set(xlabel=f"return period ({data.period_unit})", ylabel="return level")
    ax.legend(loc="upper left" if curve[-1] > curve[0] else "upper right")
    return ax


def draw_profile(
    profile: Profile, values: Floats, critical: float, ax: Axes | None, line: dict[str, Any]
) -> Axes:
    ax = axes(ax)
    draw_line(ax, values, profile.deviance(values), _look(profile), line)
    ax.axhline(critical, **TRUTH)
    if values[-1] > 30 * values[0] > 0 and profile.quantity not in ("gamma", "slope"):
        ax.set_xscale("log")
    name = LABELS.get(profile.quantity, profile.quantity.replace("_", " "))
    ax.set(xlabel=name, ylabel="deviance", ylim=(0, 2.4 * critical))
    return ax


def _look(fit: Fit | Profile) -> dict[str, Any]:
    return {"color": COLORS.get(fit.name, COLORS["robust"]), "label": fit.name}


def _compared(fit: Fit) -> Positions:
    if not isinstance(fit, Fit):
        raise TailError(f"This plot takes a fit, such as fit_gpd's, not a {type(fit).__name__}.")
    return fit.plotting_positions()


def _spans_a_decade(values: Floats, fitted: Floats) -> bool:
    both = np.concatenate([values, fitted])
    return bool(0 < 10 * both.min() < both.max())
