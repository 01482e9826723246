"""Laws whose gamma, rho, beta and quantiles are known, for experiments."""

from tailkit.models.base import Model
from tailkit.models.laws import (
    Burr,
    Frechet,
    GeneralizedPareto,
    Hall,
    LogGamma,
    Pareto,
    Student,
)
from tailkit.models.mixture import Mixture

__all__ = [
    "Burr",
    "Frechet",
    "GeneralizedPareto",
    "Hall",
    "LogGamma",
    "Mixture",
    "Model",
    "Pareto",
    "Student",
]
