"""The generalised Pareto distribution, fitted to the excesses over a threshold."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from tailkit.checks import (
    Codes,
    Floats,
    confidence,
    flag,
    ignore_float_errors,
    option,
    tail_probability,
)
from tailkit.errors import TailError, is_muted, joined
from tailkit.numerics.gpd_likelihood import TOO_FEW, Excesses, GPDLikelihood, at_each_k, height
from tailkit.numerics.profile import Profile, Search
from tailkit.numerics.shape import stretch, stretch_slope, unstretch, warn_if_irregular
from tailkit.results import Estimate, SamplePath, no_interval, normal_factor, with_noise
from tailkit.sample.clustering import INDEPENDENT, Clustering, measure_clustering
from tailkit.sample.exceedances import exceedances, log_ratio
from tailkit.sample.limits import allow_for_cap
from tailkit.sample.sample import Sample
from tailkit.sample.screening import means_average_year, screen
from tailkit.sample.tail import Data
from tailkit.stats.fit import EVEN, TailDraws, printed
from tailkit.stats.likelihood_fit import LikelihoodFit, require_no_p


@ignore_float_errors
def fit_gpd(
    x: Data,
    threshold: float | None = None,
    *,
    k: int | None = None,
    level: float = 0.95,
    years: float | None = None,
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
    trend: bool | None = None,
    independent: bool = False,
    accept: Codes = (),
) -> "GPDFit":
    r"""Fit the generalised Pareto distribution above a threshold, by maximum likelihood.

    .. math:: P(X > u + y \mid X > u) = \left(1 + \gamma y/\sigma\right)^{-1/\gamma}

    gamma may have either sign, or be zero. The fit is the highest local maximum of the
    likelihood, which always has gamma > -1; if there is none, a TailError says so.
    Follows Charpentier's notes.

    Parameters
    ----------
    x : list, array, Series, Tail or Sample
        The whole sample, not the excesses. Values may be of either sign. Missing ones are dropped.
    threshold : float, optional
        The threshold u, in the unit of the data. At least 10 values must lie strictly above it.
    k : int, optional
        In place of `threshold`: take the (k+1)-th largest value. Ties with it are left out.
    level : float
        The confidence level of the intervals.
    years : float, optional
        The length of the record, which is not a return period. By default it comes from the dates.
    censored : array of bool, optional
        True for each value that is right-censored, as in `analyze`. It then contributes its
        survival probability, the product-limit estimate replaces k/n, and the fit describes the
        ground-up loss.
    deductible : float or array, optional
        The point at which each value is left-truncated, as in `analyze`. A threshold below every
        deductible is raised to the smallest.
    trend : False, optional
        This method has no model of a trend. If `trend_test` finds one, questions in years are
        refused, unless ``trend=False`` asks for an average year of the record.
    independent : bool
        Give the usual intervals, which take the values as independent. By default they are widened
        where large values cluster.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    GPDFit
        The parameters, quantiles, return levels and return periods, with confidence intervals.

    Examples
    --------
    >>> import tailkit as tk
    >>> fit = tk.fit_gpd(tk.load("danish"), threshold=5)
    >>> fit
    GPDFit(gamma=0.6315, scale=3.809, threshold=5, k=254, n=2167)
    >>> fit.gamma
    0.6315 (95% interval 0.4358 to 0.8759)
    >>> fit.quantile(0.001)
    121.2 (95% interval 73.26 to 251.1)
    >>> round(fit.return_level(200))
    1243
    """
    given = Sample.of(x, years=years, censored=censored, deductible=deductible, accept=accept)
    flag(independent, "independent")
    threshold, above = exceedances(given.values, threshold, k, given.censored)
    if given.deductible is not None and max(threshold, 0) < given.deductible.min():
        # Nothing is seen below it, and a GPD above one threshold is a GPD above any higher one.
        threshold, above = exceedances(given.values, given.deductible.min(), None, given.censored)
    # A simulation or a plot mutes its thousands of fits, and the checks cost more than a fit.
    warnings = () if is_muted() else screen(given, k=len(above), allows={"limits"})
    sample = allow_for_cap(given, above[::-1])
    if sample is not given:
        exceedances(sample.values, threshold, None, sample.censored)
    likelihood = GPDLikelihood(above, threshold, sample.risk_set if sample.has_terms else None)
    if math.isnan(likelihood.gamma):
        cause = "they end abruptly, as if capped, or are too few. Declare any limit, or lower"
        if sample.n_censored:
            cause = "the uncensored ones are too few, or too close to their limit. Lower"
        raise TailError(
            f"The GPD likelihood of the {len(above)} values above {threshold:g} has no maximum: "
            f"{cause} the threshold."
        )
    warn_if_irregular(likelihood.gamma)
    return GPDFit(
        name="GPD",
        sample=sample,
        k=len(above),
        level=confidence(level),
        warnings=warnings,
        threshold=threshold,
        nllh=float(likelihood.least + likelihood.count * math.log(likelihood.unit)),
        _gamma=likelihood.gamma,
        _scale=likelihood.scale * likelihood.unit,
        _likelihood=likelihood,
        _independent=independent,
        _average_year=means_average_year(trend),
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GPDFit(LikelihoodFit):
    r"""A generalised Pareto tail, as made by `fit_gpd`. It answers every question of a `Fit`.

    .. math::

        q_p = u + \frac{\sigma}{\gamma} \left((k/np)^\gamma - 1\right), \qquad
        \mathrm{ES}_p = u + \frac{q_p - u + \sigma}{1 - \gamma}

    These hold for p below k/n. Intervals come from the profile likelihood, which takes the
    proportion k/n as exact. Its noise is added where it matters: close to the threshold, and where
    large values cluster. With ``independent=True`` it never is, as in most textbooks.

    Attributes
    ----------
    threshold : float
        The threshold u, which `k` values exceed.
    nllh : float
        The negative log-likelihood of the excesses, at its minimum.
    """

    threshold: float
    _likelihood: GPDLikelihood
    _independent: bool

    @cached_property
    def clustering(self) -> Clustering:
        """The factors by which clusters raise the variance of ``counts`` and of ``sizes``."""
        return INDEPENDENT if self._independent else measure_clustering(self.sample)

    @cached_property
    def share(self) -> float:
        """The probability of exceeding the threshold, as k/n or its product-limit estimate."""
        if not self.sample.has_terms:
            return self.k / self.n
        return float(self.sample.risk_set.survival_at(self.threshold))

    @ignore_float_errors
    def profile(self, quantity: str = "gamma", p: float | None = None) -> Profile:
        """The profile likelihood of one quantity.

        Parameters
        ----------
        quantity : {"gamma", "quantile", "expected_shortfall"}
            What to hold fixed.
        p : float, optional
            The exceedance probability of the quantile or expected shortfall.

        Returns
        -------
        Profile
            It gives intervals at any confidence level, and draws itself.
        """
        option(quantity, "quantity", "gamma", "quantile", "expected_shortfall")
        if quantity == "gamma":
            require_no_p(quantity, p)
            se, nllh, least = self._se(0, 1), self._likelihood.at_gamma, self._likelihood.least
            profile = Profile("GPD", quantity, self._gamma, se, nllh, least, Search(2 * se))
        else:
            profile = self._quantile_profile(tail_probability(p), quantity)
        return profile.discounted(self.clustering.sizes)

    @ignore_float_errors
    def estimate(
        self, quantity: Callable[[float, float], float], largest_gamma: float = 50.0
    ) -> Estimate:
        """Any function of the parameters, with its profile-likelihood interval.

        Parameters
        ----------
        quantity : function
            Of gamma and the scale. It must rise with the scale.
        largest_gamma : float
            The gamma from which the quantity is infinite, such as 1 for a mean.

        Returns
        -------
        Estimate
            At the fit's confidence level.
        """
        gamma, low, high = self.gamma, math.inf, math.inf
        if gamma.low < largest_gamma:
            within = gamma.low, min(gamma.high, largest_gamma)
            cut = self.clustering.sizes * normal_factor(self.level) ** 2
            low, high = self._likelihood.extremes(quantity, within, cut)
        high = math.inf if gamma.high >= largest_gamma else high
        return Estimate(quantity(self._gamma, self._scale), low, high, self.level)

    def tail_draws(self, size: float) -> TailDraws:
        # Gamma is spread as its profile likelihood says. Given it, the log of the scale is normal.
        likelihood, steps = self._likelihood, np.linspace(-4, 4, 17)
        gammas = (1 + self._gamma) * np.exp(steps * self.gamma.se / (1 + self._gamma)) - 1
        scales = np.array([likelihood.best_scale(gamma) for gamma in gammas])
        deviance = 2 * (np.array(list(map(likelihood.nllh, gammas, scales))) - likelihood.least)
        roots = np.sort(np.sign(steps) * np.sqrt(np.abs(deviance) / self.clustering.sizes))
        root, noise, shock = ndtri(EVEN[:3])
        gamma, scale = np.interp(root, roots, gammas), np.interp(root, roots, scales)
        scale *= likelihood.unit * np.exp(
            noise * np.sqrt(self.clustering.sizes / likelihood.information()[0])
        )
        hazard = np.append(0, np.geomspace(0.01, 100, 150))
        sizes = self.threshold + scale[:, None] * stretch(hazard, gamma[:, None])
        return TailDraws(sizes, self.share * np.exp(-hazard), shock, self.clustering.counts)

    def _quantile_profile(self, p: float, quantity: str = "quantile") -> Profile:
        likelihood, gamma, mean = self._likelihood, self._gamma, quantity != "quantile"
        variate = log_ratio(p, self.k, self.n, self.share)
        factor, slope = height(gamma, variate, mean), stretch_slope(variate, gamma)
        if not self._scale * height(gamma, variate, False) < math.inf:
            raise TailError(f"The quantile at p = {p:g} is too large to compute. Use a larger p.")
        log_se = self._se(1, ((slope + factor) / (1 - gamma) if mean else slope) / factor)
        # Heights are searched within a factor exp(25) of the quantile's (more, as gamma grows).
        centre, span = math.log(height(gamma, variate, False)), 25 if mean else 25 + 10 * variate
        ends = centre - span, min(centre + span, 700)
        search = Search(2 * log_se, *ends, self.threshold, self._scale, np.exp, np.log)
        nllh = partial(likelihood.at_height, self.threshold, variate, mean)
        value, se = self.threshold + self._scale * factor, self._scale * factor * log_se
        return Profile("GPD", quantity, value, se, nllh, likelihood.least, search)

    def __repr__(self) -> str:
        fitted = f"gamma={self._gamma:.4g}, scale={self._scale:.4g}"
        data = f"threshold={self.threshold:.4g}, k={self.k}, n={self.n}"
        basis = "ground-up" if self.basis == "ground-up" else ""
        return printed(f"GPDFit({joined(fitted, data, basis, self.scope)})", self.warnings)

    def _parameters(self) -> dict[str, float | None]:
        return {"threshold": self.threshold, "scale": self._scale}

    @property
    def _end(self) -> float:
        return self.threshold - self._scale / self._gamma if self._gamma < 0 else math.inf

    @cached_property
    def _covariance(self) -> Floats:
        ss, sg, gg = self._likelihood.information()
        return np.array([[gg, -sg], [-sg, ss]] / (ss * gg - sg**2))

    def _quantile(self, p: float, level: float | None, in_years: bool = False) -> Estimate:
        return self._interval("quantile", p, level)

    def _shortfall(self, p: float, level: float | None) -> Estimate:
        return self._interval("expected_shortfall", p, level)

    def _interval(self, quantity: str, p: float, level: float | None) -> Estimate:
        profile = self._quantile_profile(p, quantity)
        if level is None:
            return profile.interval(None)
        found = profile.discounted(self.clustering.sizes).interval(level)
        if not self._share_matters(profile, p):
            return found
        # An error in ln(k/n) moves the answer as the opposite error in ln p would.
        margin = normal_factor(level) * math.sqrt(
            self.clustering.counts * (1 - self.share) / self.k
        )
        moved = self._fitted_quantile(p * np.exp([margin, -margin])) - self._fitted_quantile(p)
        thinning = 1 if quantity == "quantile" else max(1 - self._gamma, 1e-9)
        return with_noise(found, *found.value + moved / thinning)

    def _share_matters(self, profile: Profile, p: float) -> bool:
        """Whether there are clusters, or the noise in k/n is the larger part of the error."""
        se = self._scale * np.power(self.share / p, self._gamma)
        se *= math.sqrt((1 - self.share) / self.k)
        return not self._independent and bool(self.clustering.counts > 1 or se > profile.se)

    def _survival(self, value: float, level: float | None) -> Estimate:
        if value < self.threshold:
            raise TailError(
                f"The fit describes values from its threshold, {self.threshold:g}, upwards. "
                "Ask for such values, or lower the threshold."
            )
        hazard = float(unstretch((value - self.threshold) / self._scale, self._gamma))
        p = self.share * math.exp(-hazard)
        if level is None or p > 0.999 * min(self.share, 0.5):  # no quantile lies so low
            return no_interval(p)
        return replace(super()._survival(value, level), value=p)

    def _fitted_quantile(self, p: Any) -> Any:
        excess = self._scale * stretch(np.log(self.share / p), self._gamma)
        return self.threshold + excess


@ignore_float_errors
def gpd_path(x: Data, *, k: ArrayLike | None = None) -> SamplePath:
    r"""The maximum-likelihood estimate of gamma from the GPD, of either sign, for every k.

    At each k it is the gamma of ``fit_gpd(x, k=k)``. The standard error, from the observed
    information, is near :math:`(1 + \gamma)/\sqrt{k}`; it is unreliable below gamma = -0.5.
    Unlike `fit_gpd` it cannot allow for limits or deductibles, and refuses claims that have them.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    k : array, optional
        The numbers of upper order statistics. Each costs a fit, so by default they are every k up
        to 2,500, and then values 5% apart.

    Returns
    -------
    SamplePath
        The estimates, NaN where the likelihood has no maximum.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.gpd_path(tk.load("danish"), k=[100, 200]).at(200)
    0.5187 (95% interval 0.2997 to 0.7376)
    """
    k, (gamma, se) = at_each_k(x, k, Excesses.gamma_and_se)
    undefined = f"{TOO_FEW}, and a likelihood with a maximum"
    return SamplePath("GPD", k, gamma, se.copy, undefined=undefined)
