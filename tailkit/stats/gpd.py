"""The generalised Pareto distribution, fitted to the excesses over a threshold."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailkit.checks import (
    Floats,
    PerSample,
    as_floats,
    ignore_float_errors,
    option,
    plain,
    tail_probability,
)
from tailkit.errors import TailError, TailWarning, is_muted, issue, muted
from tailkit.numerics.gpd_likelihood import TOO_FEW, Excesses, GPDLikelihood, at_each_k, height
from tailkit.numerics.profile import Profile, Search
from tailkit.numerics.shape import stretch, stretch_slope, unstretch, warn_if_irregular
from tailkit.results import Estimate, SamplePath, Several, for_each, return_levels
from tailkit.sample.exceedances import exceedances, log_ratio
from tailkit.sample.limits import allow_for_cap
from tailkit.sample.sample import Sample
from tailkit.sample.screening import screen, screen_unless_muted
from tailkit.sample.tail import Data
from tailkit.stats.fit import (
    Comparison,
    Fit,
    IssuesTrend,
    invert_return_level,
    joined,
    require_no_p,
)
from tailkit.stats.return_levels import Events, find_events, in_clusters

NEAR_THRESHOLD = "too narrow this near the threshold, because it takes k/n as exact"


@ignore_float_errors
def fit_gpd(
    x: Data | Sample,
    threshold: float | None = None,
    *,
    k: int | None = None,
    years: float | None = None,
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
) -> "GPDFit":
    r"""Fit the generalised Pareto distribution above a threshold, by maximum likelihood.

    .. math:: P(X > u + y \mid X > u) = \left(1 + \gamma y/\sigma\right)^{-1/\gamma}

    gamma may have either sign, or be zero. The fit is the highest local maximum of the
    likelihood, which always has gamma > -1; if there is none, a TailError says so. It assumes
    independent observations. Follows Charpentier's notes.

    Parameters
    ----------
    x : list, array, Series or Tail
        The whole sample, not the excesses. Values may be of either sign.
    threshold : float, optional
        The threshold u, in the unit of the data. At least 10 values must lie strictly above it.
        This second argument is not k, as it is in `analyze`.
    k : int, optional
        In place of `threshold`: take the (k+1)-th largest value. Ties with it are left out.
    years : float, optional
        The length of the record, which is not a return period. By default it comes from the dates.
    censored : array of bool, optional
        True for each value that is right-censored, as in `analyze`. It then contributes its
        survival probability, the product-limit estimate replaces k/n, and the fit describes the
        ground-up loss.
    deductible : float or array, optional
        The point at which each value is left-truncated, as in `analyze`. A threshold below every
        deductible is raised to the smallest.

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
    >>> round(fit.return_level(years=200))
    1243
    """
    given = Sample.of(x, years=years, censored=censored, deductible=deductible)
    threshold, above = exceedances(given.values, threshold, k, given.censored)
    if given.deductible is not None and max(threshold, 0) < given.deductible.min():
        # Nothing is seen below it, and a GPD above one threshold is a GPD above any higher one.
        threshold, above = exceedances(given.values, given.deductible.min(), None, given.censored)
    sample = allow_for_cap(given, above[::-1])
    if sample is not given:
        exceedances(sample.values, threshold, None, sample.censored)
    likelihood = GPDLikelihood(above, threshold, sample.risk_set if sample.has_terms else None)
    if math.isnan(likelihood.gamma):
        cause = "they end abruptly, as if capped, or are too few. Pass censored=, or lower"
        if sample.n_censored:
            cause = "the uncensored ones are too few, or too close to their limit. Lower"
        raise TailError(
            f"The GPD likelihood of the {len(above)} values above {threshold:g} has no maximum: "
            f"{cause} the threshold."
        )
    # Undeclared limits are a guess, which a printed fit would not show.
    for warning in screen_unless_muted(given, k=len(above), allows={"capped"}, quick=True):
        if warning.code == "capped":
            issue(warning)
    warn_if_irregular(likelihood.gamma)
    nllh = float(likelihood.least + likelihood.count * math.log(likelihood.unit))
    k, n, screened = len(above), len(sample), None if is_muted() else given
    gamma, scale = likelihood.gamma, likelihood.scale * likelihood.unit
    return GPDFit(threshold, k, n, nllh, gamma, scale, likelihood, sample, screened)


class _Warnings:
    """A field that is filled when first read, since the mild checks cost more than the fit."""

    def __get__(self, fit: "GPDFit | None", owner: type) -> tuple[TailWarning, ...]:
        if fit and fit._screened and vars(fit)["warnings"] is None:
            with muted():
                vars(fit)["warnings"] = screen(fit._screened, k=fit.k, allows={"capped"})
        return (vars(fit)["warnings"] or ()) if fit else ()

    def __set__(self, fit: "GPDFit", given: tuple[TailWarning, ...]) -> None:
        vars(fit)["warnings"] = given or None


@dataclass(frozen=True, eq=False, repr=False)
class GPDFit(Fit, IssuesTrend):
    """A generalised Pareto tail, as made by `fit_gpd`.

    Intervals take the proportion k/n above the threshold as exact, as is usual. That makes
    them too narrow when p is close to k/n; where that is serious, the estimate's `note` says so.

    Attributes
    ----------
    threshold : float
        The threshold u.
    k, n : int
        The number of values above it, and of all values.
    nllh : float
        The negative log-likelihood of the excesses, at its minimum.
    warnings : tuple of TailWarning
        About the data. Those that make the fit meaningless were issued with it, and ``trend`` is
        issued with its first quantile or return level.
    """

    threshold: float
    k: int
    n: int
    nllh: float
    _gamma: float
    _scale: float
    _likelihood: GPDLikelihood
    sample: Sample
    _screened: Sample | None  # as given; None if warnings were muted
    _: KW_ONLY
    warnings: _Warnings = _Warnings()

    def quantile(self, p: Several, *, level: float | None = 0.95) -> Estimate:
        r"""The value that one observation exceeds with probability `p`.

        .. math:: q_p = u + \frac{\sigma}{\gamma} \left((k/np)^\gamma - 1\right)

        Parameters
        ----------
        p : float or list of float
            The exceedance probability, below k/n: 0.01 for the 99% quantile.
        level : float or None
            The confidence level. None skips the interval.

        Returns
        -------
        Estimate
            With a profile-likelihood interval; one for each `p` if there are several.
        """
        return for_each(p, partial(self._estimate, "quantile", level))

    def expected_shortfall(self, p: Several, *, level: float | None = 0.95) -> Estimate:
        r"""The mean of the values beyond the quantile.

        .. math:: \mathrm{ES}_p = u + \frac{q_p - u + \sigma}{1 - \gamma}

        Parameters
        ----------
        p : float or list of float
            The exceedance probability, below k/n: 0.01 for the 99% quantile.
        level : float or None
            The confidence level. None skips the interval.

        Returns
        -------
        Estimate
            Infinite if gamma >= 1. Its profile interval is unbounded if gamma's reaches 1.
        """
        return for_each(p, partial(self._estimate, "expected_shortfall", level))

    @ignore_float_errors
    def return_level(
        self,
        period: Several | None = None,
        *,
        years: Several | None = None,
        theta: float | None = None,
        level: float | None = 0.95,
    ) -> Estimate:
        """The value exceeded on average once in a period, or in each of several.

        Parameters
        ----------
        period : float or list of float, optional
            The return period in observations. Each exceedance counts.
        years : float or list of float, optional
            The return period in years instead. It needs dates, or the length of the record. It
            counts events: where extremes cluster, a cluster is one event.
        theta : float, optional
            The extremal index, in place of `extremal_index`. 1 counts every exceedance.
        level : float or None
            The confidence level. None skips the interval.

        Returns
        -------
        Estimate
            With a profile-likelihood interval, which in years allows for the clusters and for
            `extremal_index`; one for each period if there are several.
        """
        if years is None and theta is None:
            quantile = partial(self.quantile, level=level)
            return return_levels(quantile, self.sample.once_in, period, years)
        events = self._events.assuming(theta)
        quantile = partial(self._estimate, "quantile", level, cluster_size=events.size)
        at_rate = partial(events.return_level, quantile, self._fitted_quantile)
        return return_levels(at_rate, events.once_in, period, years)

    def return_period(
        self, value: Several, *, theta: float | None = None, level: float | None = 0.95
    ) -> Estimate:
        """How rare a value is: the mean number of years between events that exceed it.

        It is the inverse of ``return_level(years=...)``, so a cluster is one event.

        Parameters
        ----------
        value : float or list of float
            Above the threshold, in the unit of the data.
        theta : float, optional
            The extremal index, in place of `extremal_index`. 1 counts every exceedance.
        level : float or None
            The confidence level. None skips the interval.

        Returns
        -------
        Estimate
            Its interval holds the periods whose return level's interval holds the value. Beyond a
            fitted upper end it is infinite, and its `note` says so.
        """
        end = self.threshold - self._scale / self._gamma if self._gamma < 0 else math.inf
        return_level = partial(self.return_level, theta=theta, level=level)
        return invert_return_level(value, return_level, level, self.sample.restated, end)

    @property
    def extremal_index(self) -> Estimate:
        """The theta of return levels in years. It is 1 unless the extremes clearly cluster.

        It is the intervals estimate at the threshold, or at a higher one if clusters clearly
        shrink there. Its interval allows for their shrinking.
        """
        return self._events.theta

    @cached_property
    def _events(self) -> Events:
        return find_events(self.sample, self.threshold)

    @ignore_float_errors
    def survival(self, x: ArrayLike) -> PerSample:
        """The probability that one observation exceeds `x`.

        Parameters
        ----------
        x : float or array
            At or above the threshold.

        Returns
        -------
        float or array
            The exceedance probability of each.
        """
        excess = as_floats([x])[0] - self.threshold
        if not np.all(excess >= 0):
            raise TailError(
                f"The fit describes values from its threshold, {self.threshold:g}, upwards. "
                "Ask for such values, or lower the threshold."
            )
        return plain(self._share * np.exp(-unstretch(excess / self._scale, self._gamma)))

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
        likelihood, least, gamma = self._likelihood, self._likelihood.least, self._gamma
        if quantity == "gamma":
            require_no_p(quantity, p)
            se = self._se(0, 1)
            return Profile("GPD", quantity, gamma, se, likelihood.at_gamma, least, Search(2 * se))
        variate = log_ratio(tail_probability(p), self.k, self.n, self._share)
        mean = quantity != "quantile"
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
        return Profile("GPD", quantity, value, se, nllh, least, search)

    def __repr__(self) -> str:
        fitted = f"gamma={self._gamma:.4g}, scale={self._scale:.4g}"
        data = f"threshold={self.threshold:.4g}, k={self.k}, n={self.n}"
        basis = "ground-up" if self.basis == "ground-up" else ""
        return f"GPDFit({joined(fitted, data, basis, self.sample.restated)})"

    @property
    def basis(self) -> str:
        """Whether the fit describes "ground-up" losses, or the values "as recorded"."""
        return self.sample.basis

    @cached_property
    def _share(self) -> float:
        """The probability of exceeding the threshold."""
        if not self.sample.has_terms:
            return self.k / self.n
        return float(self.sample.risk_set.survival_at(self.threshold))

    @cached_property
    def _covariance(self) -> Floats:
        ss, sg, gg = self._likelihood.information()
        return np.array([[gg, -sg], [-sg, ss]] / (ss * gg - sg**2))

    @ignore_float_errors
    def _estimate(
        self, quantity: str, level: float | None, p: float, cluster_size: float = 1.0
    ) -> Estimate:
        profile = in_clusters(self.profile(quantity, p), cluster_size)
        estimate, share = profile.interval(level), self._share
        self._issue_trend_once()
        # The standard error that the noise in k/n alone would give the quantile.
        left_out = self._scale * np.power(share / p, self._gamma)
        left_out *= math.sqrt((1 - share) / self.k)
        serious = level is not None and left_out > estimate.se and not estimate.note
        note = NEAR_THRESHOLD if serious else estimate.note
        return replace(estimate, note=note, _period=self.sample.restated)

    def _fitted_quantile(self, p: Any) -> Any:
        excess = self._scale * stretch(np.log(self._share / p), self._gamma)
        return self.threshold + excess

    def _comparison(self) -> Comparison:
        # The uncensored values, at their product-limit probabilities: without terms, rank / n.
        risk_set = self.sample.risk_set
        rows = np.flatnonzero(~risk_set.censored[: self.k])[::-1]
        positions = np.append(risk_set.survival, 1)[rows + 1] * self.k / (self.k + 1)
        estimate = partial(self._estimate, "quantile")
        return Comparison("GPD", risk_set.values[rows], positions, self._fitted_quantile, estimate)


@ignore_float_errors
def gpd_path(x: Data, *, k: ArrayLike | None = None) -> SamplePath:
    r"""The maximum-likelihood estimate of gamma from the GPD, of either sign, for every k.

    At each k it is the gamma of ``fit_gpd(x, k=k)``. The standard error, from the observed
    information, is near :math:`(1 + \gamma)/\sqrt{k}`; it is unreliable below gamma = -0.5.
    Unlike `fit_gpd` it takes the amounts as recorded, and warns if they have limits or deductibles.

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
