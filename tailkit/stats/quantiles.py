"""High quantiles and the scale C: a power law anchored in the sample and extended beyond it."""

from collections.abc import Callable
from numbers import Real
from typing import TypeAlias

import numpy as np

from tailkit.checks import Floats, as_floats, ignore_float_errors, number, tail_probability
from tailkit.errors import TailError
from tailkit.results import SamplePath, defined
from tailkit.sample.tail import Data, Tail
from tailkit.stats.classical import CensoredPath, hill
from tailkit.stats.second_order import SecondOrder, corrected_hill, rho_and_beta, second_order

Gamma: TypeAlias = SamplePath | float | None


class PowerLaw:
    """A sample and a gamma path at the same k, extrapolated to the exceedance probability p.

    With p = None it gives the scale C, which is the same formula at p = 1. Where no gamma is given
    it is estimated by `default`. `log_ratio` is the log of the extrapolation ratio, k / (np).
    """

    def __init__(
        self, x: Data, gamma: Gamma, p: float | None, default: Callable[[Tail], SamplePath] = hill
    ) -> None:
        if isinstance(gamma, CensoredPath) and not isinstance(x, Tail):
            x = as_floats(x)  # the path has used the limits, so they need not be refused
        tail = Tail.of(x)
        if p is not None and p > tail.n_positive / tail.n:
            raise TailError(
                f"Only {tail.n_positive} of the {tail.n} values are positive, so the quantile at "
                f"p = {p:g} is not in the tail. Use a p below {tail.n_positive / tail.n:.3g}."
            )
        self.p = p
        self.gamma = default(tail) if gamma is None else _gamma_path(tail, gamma)
        self.tail = tail if self.gamma.k is tail.k else tail.at(self.gamma.k)
        if isinstance(self.gamma, CensoredPath):
            self.log_ratio: Floats = np.log(self.gamma.survival / (p or 1.0))
        else:
            self.log_ratio = np.log(self.tail.k / (tail.n * (p or 1.0)))

    def from_threshold(self, name: str, correction: Floats | float = 1.0) -> SamplePath:
        """Anchor the power law at the (k+1)-th largest value."""
        g, k = self.gamma.value, self.tail.k
        value = self.tail.threshold * np.exp(g * self.log_ratio) * correction
        if isinstance(self.gamma, CensoredPath):
            k = 1 / self.gamma.log_variance  # type: ignore[assignment]
        return self._path(name, value, lambda: (self.gamma.se * self.log_ratio) ** 2 + g**2 / k)

    def from_spacing(self, name: str, theta: float, correction: Floats | float = 1.0) -> SamplePath:
        """Anchor the power law on the spacing between the order statistics theta k and k."""
        g, k = self.gamma.value, self.tail.k
        if isinstance(self.gamma, CensoredPath):
            raise TailError(f"{name} rests on ranks, which limits distort. Use tailkit.weissman.")
        growth = np.expm1(-g * np.log(theta))  # theta^-gamma - 1
        gap = self.tail.top[..., (theta * k).astype(np.intp)] - self.tail.threshold
        value = gap / growth * np.exp(g * self.log_ratio) * correction

        def log_variance() -> Floats:
            lever = 1 + 1 / growth
            s1 = -lever * np.log(theta)
            slope = self.log_ratio - s1
            anchor = g**2 / k * (1 + (1 - theta) / theta * lever**2)
            # The gap is built from log-spacings that gamma uses too. Remark 4.2 of Caeiro and
            # Gomes leaves this covariance out. A known gamma has none.
            shared = np.where(self.gamma.se > 0, g**2 / k * s1, 0.0)
            variance: Floats = (slope * self.gamma.se) ** 2 + anchor + 2 * slope * shared
            return variance

        return self._path(name, value, log_variance)

    def _path(self, name: str, value: Floats, log_variance: Callable[[], Floats]) -> SamplePath:
        value = defined(value, where=(self.gamma.value > 0) & (value > 0))
        return SamplePath(
            f"{name} ({self.gamma.name})",
            self.tail.k,
            value,
            lambda: value * np.sqrt(log_variance()),
            quantity="scale" if self.p is None else "quantile",
            p=self.p,
            undefined="it needs a positive gamma, untied values and a correction below 100%",
        )


def _second_order_term(
    x: Data, gamma: Gamma, p: float | None, given: SecondOrder | None
) -> tuple[PowerLaw, Floats, Floats]:
    """The power law, by default from corrected Hill, with rho and A = gamma beta (n/k)^rho."""
    tail = Tail.of(x)
    order = second_order(tail) if given is None else given
    rho, beta = rho_and_beta(tail, order)
    power_law = PowerLaw(tail, gamma, p, lambda tail: corrected_hill(tail, order))
    g = power_law.gamma
    return power_law, rho, g.value * beta * (tail.n_positive / g.k) ** rho


def _corrected_spacing(
    name: str, x: Data, gamma: Gamma, p: float | None, given: SecondOrder | None, theta: float
) -> SamplePath:
    """The power law anchored on a spacing, with the anchor's leading bias removed."""
    power_law, rho, term = _second_order_term(x, gamma, p, given)
    g, span = power_law.gamma.value, -np.log(theta)
    bias = np.expm1((g + rho) * span) / np.expm1(g * span) * term / rho
    return power_law.from_spacing(name, theta, 1 - bias)


def _gamma_path(tail: Tail, gamma: SamplePath | float) -> SamplePath:
    if isinstance(gamma, Real):
        known = np.full(tail.threshold.shape, number(gamma, "gamma", above=0))
        return SamplePath("known gamma", tail.k, known, lambda: np.zeros_like(known))
    if not isinstance(gamma, SamplePath) or gamma.quantity != "gamma":
        raise TailError(f"gamma must be a gamma path such as hill(x), or a number, not {gamma!r}.")
    if gamma.k[-1] >= tail.n_positive or gamma.value.shape[:-1] != tail.top.shape[:-1]:
        raise TailError(f"{gamma} does not fit {tail}. Compute the path from the same data.")
    return gamma


@ignore_float_errors
def weissman(x: Data, p: float, gamma: Gamma = None) -> SamplePath:
    r"""Weissman's quantile: the threshold, extended along a power law.

    .. math:: X_{(k+1)} \left(\frac{k}{np}\right)^\gamma

    It is meant for k > np. Its interval allows for the noise in gamma and in the threshold, not
    for bias. From Weissman (1978), cited in Caeiro and Gomes (2007).

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    p : float
        The probability that one observation exceeds the quantile, at most 0.5.
    gamma : SamplePath or float, optional
        Any gamma path of the same data (Hill's by default), or a known gamma.

    Returns
    -------
    SamplePath
        The quantile at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.weissman(tk.load("danish"), p=0.001).at(200)
    159.9 (95% interval 99.78 to 256.2)
    """
    return PowerLaw(x, gamma, tail_probability(p)).from_threshold("Weissman")


@ignore_float_errors
def matthys_beirlant(
    x: Data, p: float, gamma: Gamma = None, second_order: SecondOrder | None = None
) -> SamplePath:
    r"""Weissman's quantile, corrected for the second-order term between the threshold and p.

    .. math::

        X_{(k+1)}\, a^\gamma \exp\left(\gamma \beta (n_+/k)^\rho\, \frac{a^\rho - 1}{\rho}\right),
        \qquad a = \frac{k}{np}

    From Matthys and Beirlant (2003), cited in Gomes, Figueiredo and Vandewalle (2005).

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    p : float
        The probability that one observation exceeds the quantile, at most 0.5.
    gamma : SamplePath or float, optional
        Any gamma path of the same data (corrected Hill by default), or a known gamma.
    second_order : SecondOrder, optional
        The parameters rho and beta. Estimated from `x` when omitted.

    Returns
    -------
    SamplePath
        The quantile at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("eurgbp")["2004":"2006"])
    >>> round(tk.matthys_beirlant(losses, 0.001, tk.corrected_ml(losses)).at(60).value, 5)
    0.01223
    """
    power_law, rho, term = _second_order_term(x, gamma, tail_probability(p), second_order)
    log_correction = term * np.expm1(rho * power_law.log_ratio) / rho
    return power_law.from_threshold("Matthys-Beirlant", np.exp(log_correction))


@ignore_float_errors
def caeiro_gomes(
    x: Data, p: float, gamma: Gamma = None, second_order: SecondOrder | None = None
) -> SamplePath:
    r"""The quantile :math:`\bar C p^{-\gamma}`, with `corrected_scale` at theta = 1/2.

    Equation 1.17 of Caeiro and Gomes (2007). The interval uses the variance of their Remark 4.2
    plus the covariance of gamma and the scale, which the remark omits; that term is derived for
    Hill's estimator and its corrections, and is approximate for other paths.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    p : float
        The probability that one observation exceeds the quantile, at most 0.5.
    gamma : SamplePath or float, optional
        Any gamma path of the same data (corrected Hill by default), or a known gamma.
    second_order : SecondOrder, optional
        The parameters rho and beta. Estimated from `x` when omitted.

    Returns
    -------
    SamplePath
        The quantile at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("eurgbp")["2004":"2006"])
    >>> round(tk.caeiro_gomes(losses, p=0.001).at(60).value, 5)
    0.01844
    """
    return _corrected_spacing("Caeiro-Gomes", x, gamma, tail_probability(p), second_order, 0.5)


@ignore_float_errors
def threshold_scale(x: Data, gamma: Gamma = None) -> SamplePath:
    r"""The scale C from the threshold alone: :math:`X_{(k+1)} (k/n)^\gamma`.

    From Hall and Welsh (1985), cited in Caeiro and Gomes (2007).

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    gamma : SamplePath or float, optional
        Any gamma path of the same data (Hill's by default), or a known gamma.

    Returns
    -------
    SamplePath
        The scale C at each k, with its standard error.

    Examples
    --------
    >>> threshold_scale([1, 2, 3, 4], gamma=1).value
    array([0.75, 1.  , 0.75])
    """
    return PowerLaw(x, gamma, None).from_threshold("threshold scale")


@ignore_float_errors
def spacing_scale(x: Data, gamma: Gamma = None, *, theta: float = 0.5) -> SamplePath:
    r"""The scale C-tilde, from the spacing between two order statistics.

    .. math::

        \tilde C = \frac{X_{(\lfloor \theta k \rfloor + 1)} - X_{(k+1)}}{\theta^{-\gamma} - 1}
        \left(\frac{k}{n}\right)^\gamma

    Equation 1.15 of Caeiro and Gomes (2007).

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    gamma : SamplePath or float, optional
        Any gamma path of the same data (corrected Hill by default), or a known gamma.
    theta : float
        Between 0 and 1: the upper end of the spacing has the rank theta k. It is not the extremal
        index.

    Returns
    -------
    SamplePath
        The scale C at each k, with its standard error.

    Examples
    --------
    >>> spacing_scale([1, 2, 3, 4], gamma=1).value
    array([0.25, 0.5 , 1.5 ])
    """
    power_law = PowerLaw(Tail.of(x), gamma, None, corrected_hill)
    return power_law.from_spacing("spacing scale", number(theta, "theta", 0, 1))


@ignore_float_errors
def corrected_scale(
    x: Data, gamma: Gamma = None, second_order: SecondOrder | None = None, *, theta: float = 0.5
) -> SamplePath:
    r"""The scale C-bar: `spacing_scale` with its leading bias removed.

    .. math::

        \bar C = \tilde C \left(1 - \frac{\theta^{-(\gamma + \rho)} - 1}{\theta^{-\gamma} - 1}
        \cdot \frac{\gamma \beta (n_+/k)^\rho}{\rho}\right)

    Equation 1.16 of Caeiro and Gomes (2007).

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    gamma : SamplePath or float, optional
        Any gamma path of the same data (corrected Hill by default), or a known gamma.
    second_order : SecondOrder, optional
        The parameters rho and beta. Estimated from `x` when omitted.
    theta : float
        Between 0 and 1: the upper end of the spacing has the rank theta k. It is not the extremal
        index.

    Returns
    -------
    SamplePath
        The scale C at each k, with its standard error.

    Examples
    --------
    >>> corrected_scale([1, 2, 3, 4], 1, SecondOrder(rho=-2, beta=1)).value.round(3)
    array([0.246, 0.469, 1.289])
    """
    theta = number(theta, "theta", 0, 1)
    return _corrected_spacing("corrected scale", x, gamma, None, second_order, theta)
