"""Estimates of gamma that resist outliers, and that follow a covariate."""

from tailkit.robust.fit import ExtendedParetoFit, fit_extended_pareto
from tailkit.robust.law import ExtendedPareto
from tailkit.robust.local import LocalIndex, local_index

__all__ = [
    "ExtendedPareto",
    "ExtendedParetoFit",
    "LocalIndex",
    "fit_extended_pareto",
    "local_index",
]
