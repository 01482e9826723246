"""The generalised extreme-value distribution, fitted to block maxima or minima."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from tailkit.checks import Floats, flag, ignore_float_errors, option, tail_probability
from tailkit.errors import TailError, TailWarning
from tailkit.numerics.gev_likelihood import GEVLikelihood, GEVModel
from tailkit.numerics.profile import Profile, Search
from tailkit.numerics.shape import gev_information, stretch, stretch_slope, warn_if_irregular
from tailkit.results import Estimate, Several, for_each, normal_interval, return_levels
from tailkit.sample.blocks import Blocks
from tailkit.sample.tail import Data
from tailkit.stats.fit import Comparison, Fit, joined, require_no_p, return_periods


@ignore_float_errors
def fit_gev(maxima: Data, *, years: float | None = None, trend: bool = False) -> "GEVFit":
    r"""Fit the generalised extreme-value distribution to block maxima, by maximum likelihood.

    .. math::

        P(M \le x) = \exp\left(-\left(1 + \gamma \frac{x - \mu}{\sigma}\right)^{-1/\gamma}\right)

    gamma may have either sign, or be zero; scipy's ``genextreme`` calls -gamma ``c``. The fit is
    the highest local maximum of the likelihood; if there is none, a TailError says so.

    Parameters
    ----------
    maxima : list, array or Series
        At least 10 maxima of blocks of about equal length: a record of annual maxima as it is, or
        the result of `block_maxima`. A year with no value counts as unobserved. The result of
        `block_minima` gives a fit to the lower tail, in which the formula holds for -M and -mu.
    years : float, optional
        The length of the record, which is not a return period. By default it comes from the dates.
    trend : bool
        Let the location be linear in time. The location, quantiles, return levels and return
        periods are then those of the year after the record, and their intervals include the
        uncertainty of the slope. Undated maxima must be in time order, with none missing.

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
    >>> fit.return_level(years=100)
    4.688 (95% interval 4.49 to 5.261), once in 100 years
    >>> round(tk.fit_gev(tk.load("venice"), trend=True).slope, 2)
    0.56
    """
    flag(trend, "trend")
    blocks = Blocks(maxima, years)
    model = GEVModel(blocks.sample.values, blocks.sign, blocks.times() if trend else None)
    slope = model.best_slope(model.least_at_slope, 1e-6)[0] if trend else 0.0
    found = model.at_slope(slope).maximise()
    if found is None:
        raise TailError(
            f"The GEV likelihood of the {len(model.values)} {blocks.noun} has no maximum: they are "
            "too few, or pile up at their largest or smallest value. Remove any cap, or use more "
            "blocks."
        )
    gamma, location, scale, nllh = found
    warn_if_irregular(gamma)
    n, warnings = len(model.values), blocks.screen(trend)
    return GEVFit(n, nllh, gamma, location, scale, slope, blocks, model, warnings=warnings)


@dataclass(frozen=True, eq=False, repr=False)
class GEVFit(Fit):
    """A generalised extreme-value distribution, as made by `fit_gev`.

    Here p is the probability that the maximum of one **block** exceeds the quantile, or that its
    minimum falls below it. For the value that one of a block's m observations exceeds with
    probability p, ask for ``1 - (1 - p)**m``.

    Attributes
    ----------
    n : int
        The number of blocks.
    nllh : float
        The negative log-likelihood, at its minimum.
    warnings : tuple of TailWarning
        About the data. Those of a trend, of missing values or of a meaningless fit were issued.
    """

    n: int
    nllh: float
    _gamma: float
    _location: float
    _scale: float
    _slope: float
    _blocks: Blocks
    _model: GEVModel
    warnings: tuple[TailWarning, ...] = field(default=(), kw_only=True)

    @cached_property
    @ignore_float_errors
    def location(self) -> Estimate:
        """The location mu (next year's, with a trend), with a symmetric 95% interval."""
        return normal_interval(self._location, self._scale * self._se(0, 0, 1))

    @cached_property
    def slope(self) -> Estimate:
        """The location's change in a year, with its 95% profile interval; 0 without a trend."""
        if not self._has_trend:
            return Estimate(0.0, 0.0, 0.0, note="no trend was fitted")
        return self.profile("slope").interval()

    def quantile(self, p: Several, *, level: float | None = 0.95) -> Estimate:
        r"""The value that a block's maximum exceeds with probability `p`.

        .. math:: q_p = \mu + \frac{\sigma}{\gamma} \left((-\ln(1 - p))^{-\gamma} - 1\right)

        Parameters
        ----------
        p : float or list of float
            The exceedance probability, at most 0.5. For minima, that of falling below the value.
        level : float or None
            The confidence level. None skips the interval.

        Returns
        -------
        Estimate
            With a profile-likelihood interval; one for each `p` if there are several.
        """
        return for_each(p, lambda one: self._estimate(level, tail_probability(one)))

    def return_level(
        self,
        period: Several | None = None,
        *,
        years: Several | None = None,
        level: float | None = 0.95,
    ) -> Estimate:
        """The value that one block in so many exceeds, on average. For minima, a low value.

        Parameters
        ----------
        period : float or list of float, optional
            The return period in blocks, above 1.
        years : float or list of float, optional
            The return period in years instead. It needs dates, or the length of the record.
        level : float or None
            The confidence level. None skips the interval.

        Returns
        -------
        Estimate
            With a profile-likelihood interval; one for each period if there are several.
        """

        def once_in(period: float | None, years: float | None) -> tuple[float, str]:
            p, words = self._blocks.sample.once_in(period, years, "blocks", fewest=0)
            if p >= 1:
                raise TailError(
                    f"A return period must be longer than one block, and this is {1 / p:.3g}. For "
                    "the value exceeded once in 100 blocks pass 100."
                )
            return p, words + self._when

        return return_levels(partial(self._estimate, level), once_in, period, years)

    @ignore_float_errors
    def return_period(self, value: Several, *, level: float | None = 0.95) -> Estimate:
        """How rare a value is, in years: the inverse of `return_level`.

        Parameters
        ----------
        value : float or list of float
            In the unit of the data.
        level : float or None
            The confidence level. None skips the interval.

        Returns
        -------
        Estimate
            With a profile-likelihood interval. Beyond a fitted endpoint it is infinite, and its
            `note` says so. Without dates or the length of the record it counts blocks.
        """
        sign, per_year = self._blocks.sign, self._blocks.sample.per_year

        def gap(value: float, part: str, years: float) -> float:
            blocks = years * (per_year or 1)
            if blocks <= 1:
                return -math.inf
            distance = sign * (self._fitted_quantile(1 / blocks) - value) / self._scale
            if part == "value" or level is None:
                return float(distance)
            # The signed root of the deviance is standard normal. The return level's interval holds
            # the value where that root's own interval holds zero, so one deviance is enough.
            root = math.sqrt(self._quantile_profile(1 / blocks).deviance(value))
            return float(getattr(normal_interval(math.copysign(root, distance), 1, level), part))

        end = self._location + sign * (-self._scale / self._gamma if self._gamma < 0 else math.inf)
        unit = ("in years" if per_year else "in blocks") + self._when
        words = joined(unit, self._blocks.sample.restated)
        return return_periods(value, gap, level, words, end, sign)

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
        option(quantity, "quantity", "gamma", "quantile", *(["slope"] if self._has_trend else []))
        if quantity == "quantile":
            return self._quantile_profile(tail_probability(p))
        require_no_p(quantity, p)
        if quantity == "gamma":
            se, nllh = self._se(0, 1), partial(self._model.least, GEVLikelihood.at_gamma)
            return Profile("GEV", quantity, self._gamma, se, nllh, self.nllh, Search(2 * se))
        se, at_slope = self._scale * self._se(0, 0, 0, 1), self._model.least_at_slope
        search = Search(1, -50, 50, origin=self._slope, unit=2 * se)
        return Profile("GEV", quantity, self._slope, se, at_slope, self.nllh, search)

    def __repr__(self) -> str:
        first = f"gamma={self._gamma:.4g}, location={self._location:.4g}{self._when}"
        slope = f"slope={self._slope:.4g} a year" if self._has_trend else ""
        last = f"scale={self._scale:.4g}, n={self.n}{' minima' if self._blocks.sign < 0 else ''}"
        return f"GEVFit({joined(first, slope, last, self._blocks.sample.restated)})"

    @property
    def _has_trend(self) -> bool:
        return self._model.times is not None

    @property
    def _when(self) -> str:
        return f" as of {self._blocks.next_year}" if self._has_trend else ""

    @cached_property
    @ignore_float_errors
    def _covariance(self) -> Floats:
        model = self._model
        w = model.sign * (model.detrended(self._slope) - self._location) / self._scale
        return np.asarray(np.linalg.inv(gev_information(w, self._gamma, model.times)), float)

    def _fitted_quantile(self, p: Any) -> Any:
        height = stretch(-np.log(-np.log1p(-p)), self._gamma)
        return self._location + self._blocks.sign * self._scale * height

    def _estimate(self, level: float | None, p: float) -> Estimate:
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
        ends = (-25.0, farthest) if self._blocks.sign > 0 else (-farthest, 25.0)
        step = se / math.hypot(1, height)
        search = Search(step, *ends, self._location, self._scale, np.sinh, np.arcsinh)
        nllh = partial(self._model.least, GEVLikelihood.at_quantile, hazard)
        return Profile("GEV", "quantile", value, self._scale * se, nllh, self.nllh, search)

    def _comparison(self) -> Comparison:
        blocks = self._blocks
        values = blocks.sign * np.sort(blocks.sign * self._model.detrended(self._slope))
        positions = np.arange(self.n, 0.0, -1) / (self.n + 1)
        unit = "years" if blocks.sample.per_year == 1 else "blocks"
        label = joined(blocks.noun, f"detrended to {blocks.next_year}" if self._has_trend else "")
        curve = self._fitted_quantile
        return Comparison("GEV", values, positions, curve, self._estimate, unit, label, 1)
