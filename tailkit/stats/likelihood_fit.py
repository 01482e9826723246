"""What the GPD and GEV fits share: parameters with standard errors, and profile likelihoods."""

from __future__ import annotations

import html
import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailkit.checks import Floats, ignore_float_errors
from tailkit.errors import TailError
from tailkit.numerics.profile import Profile
from tailkit.results import Estimate, normal_interval
from tailkit.sample.clustering import INDEPENDENT, Clustering
from tailkit.stats.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LikelihoodFit(Fit):
    """A fit by maximum likelihood. An interval costs more than the fit, and is found on demand."""

    nllh: float
    _gamma: float
    _scale: float

    @abstractmethod
    def profile(self, quantity: str = "gamma", p: float | None = None) -> Profile: ...

    @property
    @abstractmethod
    def _covariance(self) -> Floats:
        """Of ln scale and gamma, and of any location and slope, which are measured in scales."""

    @property
    def clustering(self) -> Clustering:
        """The factors by which clusters raise the variance of ``counts`` and of ``sizes``."""
        return INDEPENDENT

    @cached_property
    @ignore_float_errors
    def scale(self) -> Estimate:
        """The scale sigma, with its standard error and an interval formed on the log scale."""
        se = self._scale * self._se(1) * math.sqrt(self.clustering.sizes)
        return normal_interval(self._scale, se, self.level, log=True)

    def to_frame(self) -> pd.DataFrame:
        """The parameters as a table.

        Returns
        -------
        DataFrame
            A row for each: value, se, and the low and high ends of its confidence interval.
        """
        columns = ["value", "se", "low", "high"]
        # `_covariance` has a row for each parameter that was fitted.
        names = sorted(["scale", "gamma", "location", "slope"][: len(self._covariance)])
        rows = [[getattr(getattr(self, name), c) for c in columns] for name in names]
        return pd.DataFrame(rows, index=names, columns=columns)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """Draw the fitted return levels over the data: see `tailkit.plots.return_levels`.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, a new figure.
        level : float or None
            The confidence level of the band. None leaves it out.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        from tailkit.plots import fits

        return fits.return_levels(self, ax, level=level)

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:.4g}".format, border=0)
        return f"<div><p>{html.escape(repr(self))}</p>{table}</div>"

    def _se(self, *derivatives: float) -> float:
        """The standard error of a quantity with these derivatives, in `_covariance`'s order."""
        gradient, count = np.array(derivatives), len(derivatives)
        return float(np.sqrt(gradient @ self._covariance[:count, :count] @ gradient))

    def _gamma_estimate(self, level: float) -> Estimate:
        return self.profile().interval(level)


def require_no_p(quantity: str, p: float | None) -> None:
    if p is not None:
        raise TailError(f'{quantity} does not depend on p. Leave p out, or profile the "quantile".')
