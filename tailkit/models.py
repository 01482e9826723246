"""Distributions whose gamma, rho, beta and quantiles are known, for experiments."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats
from scipy.optimize.elementwise import find_root

from tailkit.checks import (
    Floats,
    PerSample,
    as_floats,
    generator,
    ignore_float_errors,
    number,
    plain,
    whole,
)
from tailkit.errors import TailError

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

NODES = 128
LARGEST_LOG = 709.0  # beyond this, exp overflows


class Model(ABC):
    """A heavy-tailed distribution with known answers.

    Every model has the attributes `gamma`, `rho` and `beta`. The Pareto distribution has beta = 0
    and rho = -inf; a distribution with rho = 0 has no beta, which is then NaN.
    """

    gamma: float

    @ignore_float_errors
    def quantile(self, p: ArrayLike) -> PerSample:
        """The value that one observation exceeds with probability `p`.

        This is scipy's ``isf``, and numpy's ``quantile`` at 1 - p: the 99% quantile has p = 0.01.

        Parameters
        ----------
        p : float or array
            Exceedance probabilities. A single one of 0.9 or more is likely to be a slip, and gives
            the warning ``lower-tail``.

        Returns
        -------
        float or array
            The quantiles, in the shape of `p`.
        """
        p = as_floats([p], "probabilities")[0]
        if not np.all((p > 0) & (p < 1)):
            raise TailError(
                "p, the probability of exceeding the quantile, must be between 0 and 1."
            )
        if p.ndim == 0 and p >= 0.9:  # a whole array may well run from one tail to the other
            raise TailError(
                f"p is the probability of exceeding the quantile, so p = {p:g} gives a value in "
                f"the lower tail. For the {100 * p:g}% quantile pass p = {1 - p:g}. If you mean "
                f"the lower tail, pass the list [{p:g}].",
            )
        return plain(self._quantile(p))

    @ignore_float_errors
    def survival(self, x: ArrayLike) -> PerSample:
        """The probability that one observation exceeds `x`.

        Parameters
        ----------
        x : float or array
            Where to evaluate the survival function.

        Returns
        -------
        float or array
            The probabilities, in the shape of `x`.
        """
        return plain(self._survival(as_floats([x])[0]))

    @ignore_float_errors
    def sample(self, size: int | tuple[int, ...], seed: int | np.random.Generator = 0) -> Floats:
        """Draw independent observations.

        Parameters
        ----------
        size : int or tuple
            The sample size n, or (rows, n) for a batch.
        seed : int or Generator
            Fixes the observations.

        Returns
        -------
        array
            The observations, in the shape `size`.
        """
        shape = tuple(whole(length, "size") for length in np.ravel(size))
        return self._draw(shape, generator(seed))

    @abstractmethod
    def _quantile(self, p: Floats) -> Floats: ...

    @abstractmethod
    def _survival(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats: ...


class _ScipyModel(Model):
    """A model that scipy.stats has, under tailkit's parameters."""

    @abstractmethod
    def _freeze(self) -> Any: ...

    @cached_property
    def _frozen(self) -> Any:
        return self._freeze()

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(self._frozen.isf(p))

    def _survival(self, x: Floats) -> Floats:
        return np.asarray(self._frozen.sf(x))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.asarray(self._frozen.rvs(shape, random_state=rng))


@dataclass(frozen=True)
class _ByGamma(Model):
    gamma: float

    def __post_init__(self) -> None:
        number(self.gamma, "gamma", above=0)


@dataclass(frozen=True)
class _ByGammaAndRho(_ByGamma):
    rho: float

    def __post_init__(self) -> None:
        super().__post_init__()
        number(self.rho, "rho", below=0)


@dataclass(frozen=True)
class Pareto(_ByGamma, _ScipyModel):
    r"""The exact power law: :math:`P(X > x) = x^{-1/\gamma}` for x > 1.

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.

    Examples
    --------
    >>> round(Pareto(gamma=0.5).quantile(0.01), 6)
    10.0
    """

    rho: ClassVar[float] = -math.inf
    beta: ClassVar[float] = 0.0

    def _freeze(self) -> Any:
        return stats.pareto(1 / self.gamma)


@dataclass(frozen=True)
class Frechet(_ByGamma, _ScipyModel):
    r"""The limit distribution of heavy-tailed maxima, with rho = -1 and beta = 1/2.

    :math:`P(X \le x) = \exp(-x^{-1/\gamma})` for x > 0.

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.
    """

    rho: ClassVar[float] = -1.0
    beta: ClassVar[float] = 0.5

    def _freeze(self) -> Any:
        return stats.invweibull(1 / self.gamma)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        # scipy's own draws, without its four temporary arrays: the large studies use this model.
        draws = rng.random(shape)
        np.negative(np.log(draws, out=draws), out=draws)
        return np.power(draws, -self.gamma, out=draws)


@dataclass(frozen=True)
class Burr(_ByGammaAndRho, _ScipyModel):
    r"""Burr's distribution, which has beta = 1 and any rho.

    :math:`P(X > x) = (1 + x^{-\rho/\gamma})^{1/\rho}` for x > 0.

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.
    rho : float
        The second-order parameter, below 0.
    """

    beta: ClassVar[float] = 1.0

    def _freeze(self) -> Any:
        return stats.burr12(-self.rho / self.gamma, -1 / self.rho)


@dataclass(frozen=True)
class GeneralizedPareto(_ByGamma, _ScipyModel):
    r"""The limit distribution of excesses over a threshold, with rho = -gamma and beta = 1.

    :math:`P(X > x) = (1 + \gamma x)^{-1/\gamma}` for x > 0.

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.
    """

    beta: ClassVar[float] = 1.0

    @property
    def rho(self) -> float:
        """The second-order parameter rho."""
        return -self.gamma

    def _freeze(self) -> Any:
        return stats.genpareto(self.gamma)


@dataclass(frozen=True)
class Hall(_ByGammaAndRho):
    r"""An equal mixture of two power laws.

    :math:`P(X > x) = \frac12 x^{-1/\gamma} (1 + x^{\rho/\gamma})` for x > 1, which has
    :math:`\beta = \rho\, 2^{-\rho}`. Hill's estimate is too low on it.

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.
    rho : float
        The second-order parameter, below 0.
    """

    @property
    def beta(self) -> float:
        """The second-order parameter beta."""
        return float(self.rho * 2**-self.rho)

    def _survival(self, x: Floats) -> Floats:
        y = np.maximum(x, 1) ** (-1 / self.gamma)
        return np.asarray((y + y ** (1 - self.rho)) / 2)

    def _quantile(self, p: Floats) -> Floats:
        # With x^(-1/gamma) = r p, the factor r lies between 1 and 2.
        def excess(r: Floats, p: Floats) -> Floats:
            return np.asarray(r * (1 + (r * p) ** -self.rho) - 2)

        return np.asarray((find_root(excess, (0.5, 2.5), args=(p,)).x * p) ** -self.gamma)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        index = np.where(rng.random(shape) < 0.5, self.gamma, self.gamma / (1 - self.rho))
        return np.exp(index * rng.standard_exponential(shape))


@dataclass(frozen=True)
class LogGamma(_ByGamma):
    """The exponential of a gamma variable with scale `gamma`. Its rho is 0, the hardest case.

    At ``shape=1`` it is the Pareto distribution, so `shape` must be above 1.

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.
    shape : float
        The shape of the gamma variable, above 1.
    """

    shape: float = 2.0
    rho: ClassVar[float] = 0.0
    beta: ClassVar[float] = math.nan

    def __post_init__(self) -> None:
        super().__post_init__()
        number(self.shape, "shape", above=1)

    def _survival(self, x: Floats) -> Floats:
        return np.asarray(stats.gamma.sf(np.log(np.maximum(x, 1)), self.shape, scale=self.gamma))

    def _quantile(self, p: Floats) -> Floats:
        return np.exp(stats.gamma.isf(p, self.shape, scale=self.gamma))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.exp(rng.gamma(self.shape, self.gamma, shape))


@dataclass(frozen=True)
class Student(Model):
    """Student's t with `df` degrees of freedom, or its absolute value if `folded`.

    gamma = 1/df and rho = -2/df. Both forms have the same beta, which refers to the positive
    values.

    Parameters
    ----------
    df : float
        The degrees of freedom, above 0.
    folded : bool
        Take absolute values.

    Examples
    --------
    >>> cauchy = Student(df=1)
    >>> cauchy.gamma, cauchy.rho, round(cauchy.quantile(0.25), 6)
    (1.0, -2.0, 1.0)
    """

    df: float
    folded: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "gamma", 1 / number(self.df, "df", above=0))

    @property
    def rho(self) -> float:
        """The second-order parameter rho."""
        return -2 / self.df

    @property
    def beta(self) -> float:
        """The second-order parameter beta."""
        df = self.df
        log_constant = math.log(2) + (df / 2 - 1) * math.log(df) - special.betaln(df / 2, 0.5)
        return df * (df + 1) / (df + 2) * math.exp(self.rho * log_constant)

    def _survival(self, x: Floats) -> Floats:
        probability = stats.t.sf(x, self.df)
        return np.asarray(np.minimum(2 * probability, 1) if self.folded else probability)

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(stats.t.isf(p / 2 if self.folded else p, self.df))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        draws = rng.standard_t(self.df, shape)
        return np.abs(draws) if self.folded else draws


@dataclass(frozen=True)
class Mixture(Model):
    r"""Draw gamma from a mixing distribution, then one observation with that gamma.

    The mixing density on :math:`[\gamma_1, \gamma_2]` is proportional to
    :math:`(\gamma_2 - \gamma)^{\beta - 1}`. The heaviest component dominates far out,

    .. math:: P(X > x) \sim c\, x^{-1/\gamma_2} (\ln x)^{-\beta},

    so `gamma` is `gamma2` and `rho` is 0. Survival and quantiles come from Gauss-Jacobi
    quadrature over gamma. From Girard and Gobet (2021).

    Parameters
    ----------
    gamma1, gamma2 : float
        The ends of the range of gamma, with 0 < gamma1 < gamma2.
    prior_beta : float
        The mixing exponent, between 0 and 100: 1 is uniform, and more makes the heaviest
        components rarer. It is not the second-order `beta`, which is NaN.
    component : {"pareto", "student"}
        The distribution given gamma: Pareto on x > 1, or the absolute value of Student's t with
        1/gamma degrees of freedom.
    shift : float
        Added to every observation. With Pareto components it gives the shifted Pareto mixture:
        a positive shift lowers Hill's estimate, and a negative one raises it.

    Examples
    --------
    >>> model = Mixture(0.5, 2, prior_beta=2)
    >>> model.gamma, model.rho, round(model.quantile(0.001))
    (2, 0.0, 5808)
    """

    gamma1: float
    gamma2: float
    prior_beta: float = 1.0
    component: Literal["pareto", "student"] = field(default="pareto", kw_only=True)
    shift: float = field(default=0.0, kw_only=True)
    rho: ClassVar[float] = 0.0
    beta: ClassVar[float] = math.nan

    def __post_init__(self) -> None:
        number(self.gamma2, "gamma2", above=number(self.gamma1, "gamma1", above=0))
        number(self.prior_beta, "prior_beta", above=0, below=100)
        number(self.shift, "shift")
        if self.component not in ("pareto", "student"):
            raise TailError(
                f'component must be "pareto" or "student", not {self.component!r:.40}. '
                "For shifted Pareto components, pass shift=1."
            )
        object.__setattr__(self, "gamma", self.gamma2)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        gamma = self._below_top(rng.random(shape) ** (1 / self.prior_beta))
        if self.component == "student":
            return np.abs(rng.standard_t(1 / gamma)) + self.shift
        return np.exp(gamma * rng.standard_exponential(shape)) + self.shift

    def _survival(self, x: Floats) -> Floats:
        return self._unshifted_survival(x - self.shift)

    def _quantile(self, p: Floats) -> Floats:
        def excess(log_x: Floats, p: Floats) -> Floats:
            probability = np.maximum(self._unshifted_survival(np.exp(log_x)), math.ulp(0))
            return np.log(probability) - np.log(p)

        root = find_root(excess, (-LARGEST_LOG, LARGEST_LOG), args=(p,))
        return np.where(root.success, np.exp(root.x), np.inf) + self.shift

    def _unshifted_survival(self, x: Floats) -> Floats:
        lowest = 0 if self.component == "student" else 1
        x, total = np.maximum(x, lowest), np.zeros(np.shape(x))
        for gamma, weight in zip(*self._nodes, strict=True):
            if self.component == "student":
                total += weight * 2 * special.stdtr(1 / gamma, -x)
            else:
                total += weight * x ** (-1 / gamma)
        return np.where(x == lowest, 1.0, np.minimum(total, 1))

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        """The values of gamma and the weights that stand in for the mixture in an integral."""
        nodes, weights = special.roots_jacobi(NODES, 0, self.prior_beta - 1)
        return self._below_top((nodes + 1) / 2), weights / weights.sum()

    def _below_top(self, fraction: Floats) -> Floats:
        return self.gamma2 - (self.gamma2 - self.gamma1) * fraction


@dataclass(frozen=True)
class ExtendedPareto(_ByGamma):
    r"""The distribution of relative excesses over a threshold, to second order.

    .. math::

        P(Z > z) = \left[z \left(1 + \delta - \delta z^{\rho/\gamma}\right)\right]^{-1/\gamma},
        \qquad z > 1

    With delta = 0 it is the Pareto distribution, and with rho = -gamma a generalised Pareto
    distribution. From Beirlant, Joossens and Segers (2009), cited in Dierckx, Goegebeur and Guillou
    (2013).

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.
    delta : float
        The departure from the Pareto distribution, above both -1 and gamma/rho. Where it is
        negative, Hill's estimate is too high.
    rho : float
        How fast the departure fades, below 0.

    Examples
    --------
    >>> model = ExtendedPareto(gamma=0.5, delta=-0.2, rho=-1)
    >>> round(model.survival(2), 4), round(model.density(2), 4), round(model.quantile(0.01), 2)
    (0.346, 0.3053, 12.48)
    """

    delta: float = 0.0
    rho: float = -1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        number(self.delta, "delta", above=max(-1, self.gamma / number(self.rho, "rho", below=0)))

    @property
    def beta(self) -> float:
        """The second-order parameter beta of this distribution."""
        power = -self.rho / self.gamma
        return float(-power * self.delta * (1 + self.delta) ** (power - 1))

    @ignore_float_errors
    def density(self, z: ArrayLike) -> PerSample:
        """The probability density at `z`, which is 0 below 1.

        Parameters
        ----------
        z : float or array
            Values divided by the threshold.

        Returns
        -------
        float or array
            The density, in the shape of `z`.
        """
        z, power = as_floats([z])[0], self.rho / self.gamma
        fading = self.delta * z**power
        hazard = (1 - power * fading / (1 + self.delta - fading)) / (self.gamma * z)
        return plain(np.where(z < 1, 0.0, hazard * self._survival(z)))

    def _cumulative_hazard(self, y: Floats) -> Floats:
        """Minus the log of the survival function, at the log-excess y."""
        bend = np.log1p(-self.delta * np.expm1(y * self.rho / self.gamma))
        return np.asarray((y + bend) / self.gamma)

    def _survival(self, x: Floats) -> Floats:
        return np.asarray(np.exp(-self._cumulative_hazard(np.log(np.maximum(x, 1)))))

    def _quantile(self, p: Floats) -> Floats:
        def gap(y: Floats, hazard: Floats) -> Floats:
            return self._cumulative_hazard(y) - hazard

        # The bend moves the log-quantile from Pareto's by less than |ln(1 + delta)|.
        hazard = -np.log(p)
        most = self.gamma * hazard + abs(np.log1p(self.delta)) + 1
        return np.asarray(np.exp(find_root(gap, (0.0, most), args=(hazard,)).x))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return self._quantile(1 - rng.random(shape))
