"""The generalised extreme-value distribution, fitted to block maxima or minima."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from tailkit.checks import (
    Codes,
    Floats,
    confidence,
    flag,
    ignore_float_errors,
    number,
    option,
    tail_probability,
)
from tailkit.errors import TailError, joined, plural
from tailkit.numerics.gev_likelihood import GEVLikelihood, GEVModel
from tailkit.numerics.profile import Profile, Search
from tailkit.numerics.shape import gev_information, stretch, stretch_slope, warn_if_irregular
from tailkit.results import Estimate, normal_interval
from tailkit.sample.extremes import as_extremes, block_times, refuse_changing_scale
from tailkit.sample.screening import find, screen
from tailkit.sample.tail import Data
from tailkit.sample.trend import check_year
from tailkit.stats.fit import Positions, printed
from tailkit.stats.likelihood_fit import LikelihoodFit, require_no_p
from tailkit.stats.return_levels import Events


@ignore_float_errors
def fit_gev(
    maxima: Data,
    *,
    level: float = 0.95,
    years: float | None = None,
    trend: bool | None = None,
    year: int | None = None,
    accept: Codes = (),
) -> "GEVFit":
    r"""Fit the generalised extreme-value distribution to block maxima, by maximum likelihood.

    .. math::

        P(M \le x) = \exp\left(-\left(1 + \gamma \frac{x - \mu}{\sigma}\right)^{-1/\gamma}\right)

    gamma may have either sign, or be zero; scipy's ``genextreme`` calls -gamma ``c``. The fit is
    the highest local maximum of the likelihood; if there is none, a TailError says so.

    Parameters
    ----------
    maxima : list, array, Series or Sample
        At least 10 maxima of blocks of about equal length: a record of annual maxima as it is, or
        the result of `block_maxima`. A year with no value counts as unobserved. The result of
        `block_minima` gives a fit to the lower tail, in which the formula holds for -M and -mu.
    level : float
        The confidence level of the intervals.
    years : float, optional
        The length of the record, which is not a return period. By default it comes from the dates.
    trend : bool, optional
        Let the location be linear in time. By default it is if `trend_test` finds a trend. The
        location and every answer are then those of one year, and their intervals include the
        uncertainty of the slope. Undated maxima must be in time order, with none missing. False
        gives an average year of the record.
    year : int, optional
        The year that the answers are for, if there is a trend. By default the one after the record.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    GEVFit
        The parameters, return levels and return periods, each with a confidence interval.

    Examples
    --------
    >>> import tailkit as tk
    >>> fit = tk.fit_gev(tk.load("portpirie"))
    >>> fit
    GEVFit(gamma=-0.05011, location=3.875, scale=0.198, n=65)
    >>> fit.return_level(100)
    4.688 (95% interval 4.49 to 5.261), once in 100 years
    >>> round(tk.fit_gev(tk.load("venice")).slope, 2)
    0.56
    """
    flag(False if trend is None else trend, "trend")
    sample = as_extremes(maxima, years, accept)
    check_year(sample, year)
    warnings, times = screen(sample, allows={"trend"} if trend else ()), None
    if trend or (trend is None and find("trend", warnings)):
        trend, (times, priced) = True, block_times(sample, year)
        warnings = tuple(warning for warning in warnings if warning.code != "trend")
        sample = sample.replace(restated=joined(sample.restated, f"for {priced}, with the trend"))
    model = GEVModel(sample.values, sample.sign, times)
    slope = model.best_slope(model.least_at_slope, 1e-6)[0] if trend else 0.0
    found = model.at_slope(slope).maximise()
    if found is None:
        raise TailError(
            f"The GEV likelihood of the {len(model.values)} {sample.blocks} has no maximum: they "
            "are too few, or pile up at their largest or smallest value. Remove any cap, or use "
            "more blocks."
        )
    gamma, location, scale, nllh = found
    warn_if_irregular(gamma)
    if times is not None:
        refuse_changing_scale(sample, times, gamma)
    return GEVFit(
        name="GEV",
        sample=sample,
        k=len(sample),
        level=confidence(level),
        warnings=warnings,
        _average_year=not trend,
        nllh=nllh,
        _gamma=gamma,
        _scale=scale,
        _location=location,
        _slope=slope,
        _model=model,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GEVFit(LikelihoodFit):
    r"""A generalised extreme-value distribution, as made by `fit_gev`. It is a `Fit`.

    .. math:: q_p = \mu + \frac{\sigma}{\gamma} \left((-\ln(1 - p))^{-\gamma} - 1\right)

    Here p is the probability that the maximum of one **block** exceeds the quantile, or that its
    minimum falls below it. For the value that one of a block's m observations exceeds with
    probability p, ask for ``1 - (1 - p)**m``. The T-year return level of annual maxima is the
    quantile at p = 1/T. Intervals come from the profile likelihood.

    Attributes
    ----------
    nllh : float
        The negative log-likelihood, at its minimum.
    """

    _location: float
    _slope: float
    _model: GEVModel

    @cached_property
    @ignore_float_errors
    def location(self) -> Estimate:
        """The location mu (next year's, with a trend), with a symmetric interval."""
        return normal_interval(self._location, self._scale * self._se(0, 0, 1), self.level)

    @cached_property
    def slope(self) -> Estimate:
        """The location's change in a year, with its profile interval; 0 without a trend."""
        if not self.has_trend:
            return Estimate(0.0, 0.0, 0.0, note="no trend was fitted")
        return self.profile("slope").interval(self.level)

    @ignore_float_errors
    def profile(self, quantity: str = "gamma", p: float | None = None) -> Profile:
        """The profile likelihood of one quantity.

        Parameters
        ----------
        quantity : {"gamma", "quantile", "slope"}
            What to hold fixed. The deviance of the slope at 0 tests for a trend.
        p : float, optional
            The exceedance probability of the quantile.

        Returns
        -------
        Profile
            It gives intervals at any confidence level, and draws itself.
        """
        option(quantity, "quantity", "gamma", "quantile", *(["slope"] if self.has_trend else []))
        if quantity == "quantile":
            return self._quantile_profile(tail_probability(p))
        require_no_p(quantity, p)
        if quantity == "gamma":
            se, nllh = self._se(0, 1), partial(self._model.least, GEVLikelihood.at_gamma)
            return Profile("GEV", quantity, self._gamma, se, nllh, self.nllh, Search(2 * se))
        se, at_slope = self._scale * self._se(0, 0, 0, 1), self._model.least_at_slope
        search = Search(1, -50, 50, origin=self._slope, unit=2 * se)
        return Profile("GEV", quantity, self._slope, se, at_slope, self.nllh, search)

    def plotting_positions(self) -> Positions:
        values = self.sample.sign * np.sort(self.sample.sign * self._model.detrended(self._slope))
        positions = np.arange(self.n, 0.0, -1) / (self.n + 1)
        unit = "years" if self.sample.per_year == 1 else "blocks"
        label = joined(self.sample.blocks, self.restated if self.has_trend else "")
        return Positions(values, positions, self._fitted_quantile, self._quantile, unit, label, 1)

    def __repr__(self) -> str:
        first = f"gamma={self._gamma:.4g}, location={self._location:.4g}"
        slope = f"slope={self._slope:.4g} a year" if self.has_trend else ""
        last = f"scale={self._scale:.4g}, n={self.n}{' minima' if self.sample.sign < 0 else ''}"
        return printed(f"GEVFit({joined(first, slope, last, self.scope)})", self.warnings)

    def _parameters(self) -> dict[str, float | None]:
        return {"location": self._location, "scale": self._scale, "slope": self._slope}

    @property
    def has_trend(self) -> bool:
        return self._model.times is not None

    @property
    def _end(self) -> float:
        reach = -self._scale / self._gamma if self._gamma < 0 else math.inf
        return self._location + self.sample.sign * reach

    @cached_property
    def _events(self) -> Events:
        return Events(self.sample, Estimate(1.0, 1.0, 1.0, self.level))

    def _gap(self, value: float, level: float | None, part: str, period: float) -> float:
        if period <= 1:
            return -math.inf
        profile = self._quantile_profile(1 / period)
        distance = self.sample.sign * (profile.value - value) / self._scale
        if part == "value" or level is None:
            return distance
        # The signed root of the deviance is standard normal. The quantile's interval holds the
        # value where that root's own interval holds zero, so one deviance is enough.
        root = math.copysign(math.sqrt(profile.deviance(value)), distance)
        return float(getattr(normal_interval(root, 1, level), part))

    def _blocks_a_year(self, theta: float | None) -> tuple[float, str]:
        """How many blocks make a year, and the unit of a return period."""
        if theta not in (None, 1):
            raise TailError("A block's extreme is one event already. Leave out theta=.")
        return self.sample.per_year or 1, "year" if self.sample.per_year else "block"

    def _return_level(self, years: float, theta: float | None, level: float | None) -> Estimate:
        per_year, unit = self._blocks_a_year(theta)
        blocks = number(years, "years, the return period,", above=0) * per_year
        if blocks <= 1:
            raise TailError(
                f"A return period must be longer than one block, and this is {blocks:.3g}. For "
                f"the value exceeded once in 100 {unit}s pass 100."
            )
        once = f"once in {plural(float(f'{years:g}'), unit)}"
        return replace(self._quantile(1 / blocks, level), label=once)

    def _return_period(self, value: float, theta: float | None, level: float | None) -> Estimate:
        per_year, unit = self._blocks_a_year(theta)

        def gap(part: str, years: float) -> float:
            return self._gap(value, level, part, years * per_year)

        return replace(self._period(value, gap, level, f"{unit}s"), label=f"in {unit}s")

    @cached_property
    @ignore_float_errors
    def _covariance(self) -> Floats:
        model = self._model
        w = model.sign * (model.detrended(self._slope) - self._location) / self._scale
        return np.asarray(np.linalg.inv(gev_information(w, self._gamma, model.times)), float)

    def _fitted_quantile(self, p: Any) -> Any:
        height = stretch(-np.log(-np.log1p(-p)), self._gamma)
        return self._location + self.sample.sign * self._scale * height

    def _quantile(self, p: float, level: float | None, in_years: bool = False) -> Estimate:
        return self._quantile_profile(p).interval(level)

    @ignore_float_errors
    def _quantile_profile(self, p: float) -> Profile:
        hazard, value = -math.log1p(-p), float(self._fitted_quantile(p))
        if not math.isfinite(value):
            raise TailError(f"The quantile at p = {p:g} is too large to compute. Use a larger p.")
        gumbel_variate = -math.log(hazard)
        height = float(stretch(gumbel_variate, self._gamma))
        se = self._se(height, stretch_slope(gumbel_variate, self._gamma), 1)
        farthest = min(math.asinh(height) + 25 + 10 * max(gumbel_variate, 0), 700)
        ends = (-25.0, farthest) if self.sample.sign > 0 else (-farthest, 25.0)
        step = se / math.hypot(1, height)
        search = Search(step, *ends, self._location, self._scale, np.sinh, np.arcsinh)
        nllh = partial(self._model.least, GEVLikelihood.at_quantile, hazard)
        return Profile("GEV", "quantile", value, self._scale * se, nllh, self.nllh, search)
