"""Estimators of the scale C in U(t) = C t^gamma, the quantile exceeded once in t observations."""

from tailkit.checks import number, quiet
from tailkit.estimators.extrapolation import Gamma, PowerLaw, reduced_bias_law
from tailkit.estimators.reduced_bias import corrected_hill
from tailkit.estimators.rho_beta import SecondOrder
from tailkit.results import SamplePath
from tailkit.tail import Data, Tail


@quiet
def threshold_scale(x: Data, gamma: Gamma = None) -> SamplePath:
    r"""The scale C from the threshold alone: :math:`X_{(k+1)} (k/n)^\gamma`.

    `gamma` is a path (Hill's by default) or a known number. From Hall and Welsh (1985), cited in
    Caeiro and Gomes (2007).

    Examples
    --------
    >>> threshold_scale([1, 2, 3, 4], gamma=1).value
    array([0.75, 1.  , 0.75])
    """
    return PowerLaw.of(x, gamma, None).from_threshold("threshold scale")


@quiet
def spacing_scale(x: Data, gamma: Gamma = None, *, theta: float = 0.5) -> SamplePath:
    r"""The scale C-tilde, from the gap between two order statistics.

    .. math::

        \tilde C = \frac{X_{(\lfloor \theta k \rfloor + 1)} - X_{(k+1)}}{\theta^{-\gamma} - 1}
        \left(\frac{k}{n}\right)^\gamma

    `gamma` is a path (corrected Hill by default) or a known number, and 0 < `theta` < 1.
    Equation 1.15 of Caeiro and Gomes (2007).

    Examples
    --------
    >>> spacing_scale([1, 2, 3, 4], gamma=1).value
    array([0.25, 0.5 , 1.5 ])
    """
    tail = Tail.of(x)
    law = PowerLaw.of(tail, corrected_hill(tail) if gamma is None else gamma, None)
    return law.from_spacing("spacing scale", number(theta, "theta", 0, 1))


@quiet
def corrected_scale(
    x: Data, gamma: Gamma = None, second_order: SecondOrder | None = None, *, theta: float = 0.5
) -> SamplePath:
    r"""The scale C-bar: `spacing_scale` with its leading bias removed.

    .. math::

        \bar C = \tilde C \left(1 - \frac{\theta^{-(\gamma + \rho)} - 1}{\theta^{-\gamma} - 1}
        \cdot \frac{\gamma \beta (n_+/k)^\rho}{\rho}\right)

    Equation 1.16 of Caeiro and Gomes (2007).

    Examples
    --------
    >>> corrected_scale([1, 2, 3, 4], 1, SecondOrder(rho=-2, beta=1)).value.round(3)
    array([0.246, 0.469, 1.289])
    """
    theta = number(theta, "theta", 0, 1)
    law, order = reduced_bias_law(x, gamma, None, second_order)
    return law.from_spacing("corrected scale", theta, 1 - law.spacing_bias(theta, order))
