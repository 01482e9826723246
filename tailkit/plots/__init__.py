"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from tailkit.plots.exploratory import log_log, mean_excess, pareto_quantile
from tailkit.plots.style import COLORS, shades, use_style

__all__ = [
    "COLORS",
    "log_log",
    "mean_excess",
    "pareto_quantile",
    "shades",
    "use_style",
]
