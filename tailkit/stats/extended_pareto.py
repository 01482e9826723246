"""The robust, bias-corrected fit of the extended Pareto distribution to one sample."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tailkit.checks import Codes, Floats, confidence, flag, ignore_float_errors, whole
from tailkit.errors import TailError, is_muted, joined, warn
from tailkit.models import ExtendedPareto
from tailkit.numerics.divergence import at_bound
from tailkit.numerics.tuning import safe_k
from tailkit.numerics.windows import MIN_EXCESSES, Method, Windows
from tailkit.results import Estimate, brief, no_interval, normal_factor, normal_interval
from tailkit.sample.clustering import INDEPENDENT, measure_clustering
from tailkit.sample.sample import Sample
from tailkit.sample.screening import means_average_year, screen
from tailkit.sample.tail import Data, Tail
from tailkit.stats.fit import Fit, printed
from tailkit.stats.second_order import rho_from_moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExtendedParetoFit(Fit):
    """An extended Pareto distribution fitted to the values above a threshold. It is a `Fit`.

    A robust fit describes the bulk of the tail: its answers leave the outliers out. Intervals come
    from the delta method on the log scale, and measure noise, not bias. Below a threshold that was
    chosen automatically, a quantile is the sample's own.

    Attributes
    ----------
    delta : Estimate
        The departure from the Pareto distribution (exactly 0 if not fitted).
    rho, alpha : float
        The second-order parameter, given or estimated, and the robustness of the fit.
    threshold : float
        The (k+1)-th largest value.
    """

    delta: Estimate
    rho: float
    alpha: float
    threshold: float
    _gamma: float
    _covariance: Floats  # of ln(gamma) and delta
    _top: Floats  # every positive value, largest first
    _chose_k: bool
    _clustering: float  # of the counts. The covariance includes that of the sizes

    @property
    def distribution(self) -> ExtendedPareto:
        """The fitted distribution of a value divided by the threshold, given that it exceeds it."""
        return ExtendedPareto(self._gamma, self.delta.value, self.rho)

    def _gamma_estimate(self, level: float) -> Estimate:
        se = self._gamma * float(np.sqrt(self._covariance[0, 0]))
        return normal_interval(self._gamma, se, level, log=True)

    def _parameters(self) -> dict[str, float | None]:
        return {"threshold": self.threshold, "rho": self.rho, "delta": self.delta.value}

    def _quantile(self, p: float, level: float | None, in_years: bool = False) -> Estimate:
        fraction, gamma, delta = self.k / self.n, self._gamma, self.delta.value
        if p >= fraction:
            if self._chose_k and p * self.n < len(self._top):
                return _sample_quantile(self._top, self.n, p, level or self.level, self._clustering)
            raise TailError(
                f"p = {p:g} lies below the threshold, which is exceeded with probability "
                f"{fraction:.3g}. Use a smaller p or a larger k."
            )
        z = self.distribution.quantile([p / fraction]).item()
        # Differentiate ln z + ln(1 + delta - delta z^power) = gamma ln(fraction / p) implicitly.
        power = self.rho / gamma
        fading, a = z**power, 1 + delta - delta * z**power
        pull = delta * power * fading / a
        slopes = np.array([gamma * np.log(fraction / p) - pull * np.log(z), (fading - 1) / a])
        variance = slopes @ self._covariance @ slopes
        variance += self._clustering * gamma**2 * (1 - fraction) / self.k
        value = self.threshold * z
        se = float(value * np.sqrt(variance) / (1 - pull))
        return normal_interval(value, se, level, log=True) if level else no_interval(value, se)

    def plot(self, ax: Axes | None = None, **line: Any) -> Axes:
        """Draw the fitted tail over the data on log-log axes.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, on a new figure.
        **line
            Passed to matplotlib's ``plot``.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        from tailkit.plots.estimates import draw_fit

        return draw_fit(self, self._top[: self.k], ax, line)

    def __repr__(self) -> str:
        fitted = f"gamma={self.gamma}, delta={brief(self.delta.value)}, rho={brief(self.rho)}"
        settings = f"alpha={self.alpha:g}, k={self.k}"
        return printed(f"ExtendedParetoFit({joined(fitted, settings, self.scope)})", self.warnings)


def _sample_quantile(top: Floats, n: int, p: float, level: float, clustering: float) -> Estimate:
    """An order statistic, between two others: the count above the true quantile is binomial."""
    margin = normal_factor(level) * np.sqrt(clustering * n * p * (1 - p))
    ranks = np.clip(n * p + np.array([0, margin, -margin - 1]), 0, len(top) - 1)
    value, low, high = top[np.rint(ranks).astype(int)].tolist()
    se = (high - low) / (2 * normal_factor(level))
    return Estimate(value, low, high, level, se, "the sample's own, below the threshold")


@ignore_float_errors
def fit_extended_pareto(
    x: Data,
    *,
    k: int | None = None,
    alpha: float = 0.5,
    rho: float | None = -1.0,
    corrected: bool = True,
    level: float = 0.95,
    years: float | None = None,
    trend: bool | None = None,
    independent: bool = False,
    accept: Codes = (),
) -> ExtendedParetoFit:
    r"""Estimate gamma so that neither outliers nor Hill's bias move it much.

    The density g of `ExtendedPareto` is fitted to the k relative excesses
    :math:`Z_i = X_{(i)}/X_{(k+1)}` by minimising the density power divergence

    .. math::

        \int_1^\infty g^{1+\alpha}(z)\,dz
        - \left(1 + \frac{1}{\alpha}\right) \frac{1}{k} \sum_{i=1}^k g^\alpha(Z_i).

    Each value counts in proportion to :math:`g^\alpha`, so one that is very improbable under g
    hardly counts at all. The divergence has false minima far from the Pareto distribution, so the
    search starts from the fit with delta = 0, and keeps delta between -0.95 and 1 times min(1,
    -gamma/rho) (warning ``delta-at-bound``). From Dierckx, Goegebeur and Guillou (2013).

    Parameters
    ----------
    x : list, array, Series, Tail or Sample
        One sample. Missing values are dropped.
    k : int, optional
        The number of upper order statistics, at least 10. Values tied with the threshold are left
        out. By default it is the largest k, up to half the positive values, at which the bias would
        be under 0.4 standard errors if rho were -1/2; but 30 if the sample can spare them, and 20
        for each evident outlier. That favours an honest interval: if rho is right, a larger k is
        better.
    alpha : float
        Robustness, 0 or more. 0 is maximum likelihood; larger values resist outliers better
        and are noisier on clean data. It is not the Pareto exponent.
    rho : float or None
        The second-order parameter. None estimates it as `rho_path` does at tau = 0 and
        :math:`k = n_+^{0.995}`, held between -5 and -0.5; if alpha > 0, without any large values
        that are ten times as many as a robust fit expects.
    corrected : bool
        Fit delta, which removes the leading bias. If False, delta = 0 and the distribution is
        Pareto: with alpha = 0 as well, the estimate is Hill's.
    level : float
        The confidence level of the intervals. That of gamma is formed on the log scale, from the
        sandwich variance of the fitted distribution with delta moved one standard error towards 0.
    years : float, optional
        The length of the record. By default it comes from the dates.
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
    ExtendedParetoFit
        Gamma and delta with their confidence intervals. It gives quantiles, and plots itself.

    Examples
    --------
    >>> import tailkit as tk
    >>> claims = tk.models.Burr(gamma=0.5, rho=-1).sample(500, seed=0)
    >>> round(tk.fit_extended_pareto(claims, k=200).gamma.value, 2)
    0.48
    >>> claims[claims.argmax()] *= 1e6
    >>> round(tk.fit_extended_pareto(claims, k=200).gamma.value, 2)
    0.48
    """
    method = Method(alpha, rho_from_moments if rho is None else rho, corrected)
    level = confidence(level)
    sample = Sample.of(x, years=years, accept=accept)
    flag(independent, "independent")
    tail = Tail(sample)
    n = tail.n_positive
    if n <= MIN_EXCESSES:
        raise TailError(
            f"Only {n} values are positive, and the fit needs {MIN_EXCESSES} above a positive "
            "threshold (a hundred, to be of use). Use a larger sample."
        )
    windows = Windows(np.log(tail.top / tail.top[-1])[None], np.ones((1, n)))  # just one
    rhos = method.rho_in(windows)
    automatic = k is None
    k = safe_k(windows, method) if k is None else whole(k, "k", MIN_EXCESSES, n - 1)
    excesses = windows.above((k + 0.01) / n)
    k = int(np.count_nonzero(excesses.weights))
    if not excesses.enough:
        raise TailError(
            f"Only {len(np.unique(tail.top[:k]))} distinct values lie above the threshold, and the "
            f"fit needs {MIN_EXCESSES}. Use a larger k; these methods need continuous data."
        )
    allows = {"outliers"} if alpha else set()
    warnings = () if is_muted() else screen(sample, k=k, allows=allows, falling=tail.top)
    clustering = INDEPENDENT if independent else measure_clustering(sample, tail.top)
    fits = method.fit(excesses, rhos)
    gamma, delta = fits.gamma.item(), fits.delta.item()
    covariance = clustering.sizes * fits.covariance[0]
    if not np.isfinite(covariance).all():
        raise TailError(
            f"The divergence has no minimum on the {k} largest values with alpha = {alpha:g} and "
            f"rho = {rhos.item():g}. Use a larger k or a smaller alpha."
        )
    if at_bound(fits.gamma, fits.delta, rhos):
        warn(
            "delta-at-bound",
            f"delta stopped at the end of its range ({delta:.3g}): the {k} largest values are too "
            "few, or too far from Pareto, for the correction. Try another k, or corrected=False.",
        )
    return ExtendedParetoFit(
        name=method.name,
        sample=sample,
        k=k,
        level=level,
        warnings=warnings,
        _average_year=means_average_year(trend),
        _clustering=clustering.counts,
        delta=normal_interval(delta, float(np.sqrt(covariance[1, 1])), level),
        rho=rhos.item(),
        alpha=float(alpha),
        threshold=float(tail.top[k]),
        _gamma=gamma,
        _covariance=covariance,
        _top=tail.top,
        _chose_k=automatic,
    )
