"""Estimates of gamma that resist outliers, and that follow a covariate."""

from tailkit.robust.fit import ExtendedParetoFit, fit_extended_pareto
from tailkit.robust.law import ExtendedPareto

__all__ = ["ExtendedPareto", "ExtendedParetoFit", "fit_extended_pareto"]
