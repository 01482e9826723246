"""The standard heavy-tailed laws."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special, stats
from scipy.optimize.elementwise import find_root

from tailkit.checks import Floats, number
from tailkit.models.base import Model, ScipyModel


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
class Pareto(_ByGamma, ScipyModel):
    r"""The exact power law: :math:`P(X > x) = x^{-1/\gamma}` for x > 1.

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
class Frechet(_ByGamma, ScipyModel):
    r"""The law of maxima: :math:`P(X \le x) = \exp(-x^{-1/\gamma})`. rho = -1, beta = 1/2."""

    rho: ClassVar[float] = -1.0
    beta: ClassVar[float] = 0.5

    def _freeze(self) -> Any:
        return stats.invweibull(1 / self.gamma)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        # scipy's own draws, without its four temporary arrays: the large studies use this law.
        draws = rng.random(shape)
        np.negative(np.log(draws, out=draws), out=draws)
        return np.power(draws, -self.gamma, out=draws)


@dataclass(frozen=True)
class Burr(_ByGammaAndRho, ScipyModel):
    r"""A law with any rho: :math:`P(X > x) = (1 + x^{-\rho/\gamma})^{1/\rho}`. beta = 1."""

    beta: ClassVar[float] = 1.0

    def _freeze(self) -> Any:
        return stats.burr12(-self.rho / self.gamma, -1 / self.rho)


@dataclass(frozen=True)
class GeneralizedPareto(_ByGamma, ScipyModel):
    r"""The law of excesses: :math:`P(X > x) = (1 + \gamma x)^{-1/\gamma}`. rho = -gamma."""

    beta: ClassVar[float] = 1.0

    @property
    def rho(self) -> float:
        return -self.gamma

    def _freeze(self) -> Any:
        return stats.genpareto(self.gamma)


@dataclass(frozen=True)
class Hall(_ByGammaAndRho):
    r"""Two power laws in equal parts.

    :math:`P(X > x) = \frac12 x^{-1/\gamma} (1 + x^{\rho/\gamma})` for x > 1, which has
    :math:`\beta = \rho\, 2^{-\rho}`. Hill's estimate is too low on it.
    """

    @property
    def beta(self) -> float:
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

    At ``shape=1`` it is Pareto's law, so `shape` must be above 1.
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
        return -2 / self.df

    @property
    def beta(self) -> float:
        df = self.df
        log_constant = math.log(2) + (df / 2 - 1) * math.log(df) - special.betaln(df / 2, 0.5)
        return df * (df + 1) / (df + 2) * math.exp(self.rho * log_constant)

    def _survival(self, x: Floats) -> Floats:
        chance = stats.t.sf(x, self.df)
        return np.asarray(np.minimum(2 * chance, 1) if self.folded else chance)

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(stats.t.isf(p / 2 if self.folded else p, self.df))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        draws = rng.standard_t(self.df, shape)
        return np.abs(draws) if self.folded else draws
