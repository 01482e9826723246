"""The extended Pareto law: a Pareto law with one more term, which absorbs Hill's bias."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from tailkit.checks import Floats, PerSample, as_floats, number, quiet
from tailkit.models.base import Model


@dataclass(frozen=True)
class ExtendedPareto(Model):
    r"""The law of relative excesses over a threshold, to second order.

    .. math::

        P(Z > z) = \left[z \left(1 + \delta - \delta z^{\rho/\gamma}\right)\right]^{-1/\gamma},
        \qquad z > 1

    With delta = 0 it is Pareto's law, and with rho = -gamma a generalised Pareto law. From
    Beirlant, Joossens and Segers (2009), cited in Dierckx, Goegebeur and Guillou (2013).

    Parameters
    ----------
    gamma : float
        The extreme-value index, above 0.
    delta : float
        The departure from Pareto's law, above both -1 and gamma/rho. Where it is negative,
        Hill's estimate is too high.
    rho : float
        How fast the departure fades, below 0.

    Examples
    --------
    >>> law = ExtendedPareto(gamma=0.5, delta=-0.2, rho=-1)
    >>> round(law.survival(2), 4), round(law.density(2), 4), round(law.quantile(0.01), 2)
    (0.346, 0.3053, 12.48)
    """

    gamma: float
    delta: float = 0.0
    rho: float = -1.0

    def __post_init__(self) -> None:
        gamma, rho = number(self.gamma, "gamma", above=0), number(self.rho, "rho", below=0)
        number(self.delta, "delta", above=max(-1, gamma / rho))

    @property
    def beta(self) -> float:
        """The second-order parameter beta of this law."""
        power = -self.rho / self.gamma
        return float(-power * self.delta * (1 + self.delta) ** (power - 1))

    @quiet
    def density(self, z: ArrayLike) -> PerSample:
        """The probability density at `z`, which is 0 below 1."""
        points = as_floats([z])[0]
        log_g, _, _ = log_density(np.log(points), self.gamma, self.delta, self.rho)
        density = np.where((points < 1) | (points == np.inf), 0.0, np.exp(log_g))
        return density if density.ndim else float(density)

    def _hazard(self, y: Floats) -> Floats:
        """Minus the log of the survival function, at the log-excess y."""
        bend = np.log1p(-self.delta * np.expm1(y * self.rho / self.gamma))
        return np.asarray((y + bend) / self.gamma)

    def _survival(self, x: Floats) -> Floats:
        return np.asarray(np.exp(-self._hazard(np.log(np.maximum(x, 1)))))

    def _quantile(self, p: Floats) -> Floats:
        def gap(y: Floats, hazard: Floats) -> Floats:
            return self._hazard(y) - hazard

        # The bend moves the log-quantile from Pareto's by less than |ln(1 + delta)|.
        hazard = -np.log(p)
        most = self.gamma * hazard + abs(np.log1p(self.delta)) + 1
        return np.asarray(np.exp(find_root(gap, (0.0, most), args=(hazard,)).x))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return self._quantile(1 - rng.random(shape))


def log_density(
    y: Floats, gamma: PerSample, delta: PerSample, rho: PerSample
) -> tuple[Floats, Floats, Floats]:
    """ln g(z) at z = exp(y), and its derivatives in ln(gamma) and in delta: the two scores."""
    power, exponent = rho / gamma, 1 + 1 / gamma
    fading = np.exp(power * y)
    faded, slope = 1 - fading, power * fading
    a = 1 + delta * faded
    b = a - delta * slope
    bent = y + np.log(a)
    log_g = np.log(b / gamma) - exponent * bent
    by_gamma = bent / gamma - 1 + delta * slope * ((1 + (1 + power) * y) / b - exponent * y / a)
    by_delta = (faded - slope) / b - exponent * faded / a
    return log_g, by_gamma, by_delta
