"""A law whose every observation has a gamma of its own."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from scipy import special
from scipy.optimize.elementwise import find_root

from tailkit.checks import Floats, number
from tailkit.errors import TailError
from tailkit.models.base import Model

NODES = 128
LARGEST_LOG = 709.0  # beyond this, exp overflows


@dataclass(frozen=True)
class Mixture(Model):
    r"""Draw gamma from a prior, then one observation with that gamma.

    The prior's density on :math:`[\gamma_1, \gamma_2]` is proportional to
    :math:`(\gamma_2 - \gamma)^{\beta - 1}`. The heaviest component rules in the end,

    .. math:: P(X > x) \sim c\, x^{-1/\gamma_2} (\ln x)^{-\beta},

    so `gamma` is `gamma2` and `rho` is 0. Survival and quantiles come from Gauss-Jacobi
    quadrature over the prior. From Girard and Gobet (2021).

    Parameters
    ----------
    gamma1, gamma2 : float
        The ends of the prior, with 0 < gamma1 < gamma2.
    prior_beta : float
        The prior's exponent, between 0 and 100: 1 is uniform, and more makes the heaviest
        components rarer. It is not the second-order `beta`, which is NaN.
    component : {"pareto", "student"}
        The law given gamma: Pareto's on x > 1, or the absolute value of Student's t with 1/gamma
        degrees of freedom.
    shift : float
        Added to every observation. With Pareto components it gives the shifted Pareto mixture:
        a positive shift lowers Hill's estimate, and a negative one raises it.

    Examples
    --------
    >>> law = Mixture(0.5, 2, prior_beta=2)
    >>> law.gamma, law.rho, round(law.quantile(0.001))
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
            chance = np.maximum(self._unshifted_survival(np.exp(log_x)), math.ulp(0))
            return np.log(chance) - np.log(p)

        root = find_root(excess, (-LARGEST_LOG, LARGEST_LOG), args=(p,))
        return np.where(root.success, np.exp(root.x), np.inf) + self.shift

    def _unshifted_survival(self, x: Floats) -> Floats:
        lowest = 0 if self.component == "student" else 1
        x, total = np.maximum(x, lowest), np.zeros(np.shape(x))
        for gamma, weight in zip(*self._prior, strict=True):
            if self.component == "student":
                total += weight * 2 * special.stdtr(1 / gamma, -x)
            else:
                total += weight * x ** (-1 / gamma)
        return np.where(x == lowest, 1.0, np.minimum(total, 1))

    @cached_property
    def _prior(self) -> tuple[Floats, Floats]:
        """The values of gamma and the weights that stand in for the prior in an integral."""
        nodes, weights = special.roots_jacobi(NODES, 0, self.prior_beta - 1)
        return self._below_top((nodes + 1) / 2), weights / weights.sum()

    def _below_top(self, share: Floats) -> Floats:
        return self.gamma2 - (self.gamma2 - self.gamma1) * share
