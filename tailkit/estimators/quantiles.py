"""Estimators of a high quantile: the value that one observation exceeds with chance p."""

import numpy as np

from tailkit.checks import quiet, tail_probability
from tailkit.estimators.extrapolation import Gamma, PowerLaw, reduced_bias_law
from tailkit.estimators.rho_beta import SecondOrder, rho_and_beta
from tailkit.results import SamplePath
from tailkit.tail import Data


@quiet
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
        The chance that one observation exceeds the quantile, at most 0.5.
    gamma : SamplePath or float, optional
        Any gamma path of the same data (Hill's by default), or a known gamma.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.weissman(tk.load("danish"), p=0.001).at(200)
    159.9 (95% interval 99.78 to 256.2)
    """
    return PowerLaw.of(x, gamma, tail_probability(p)).from_threshold("Weissman")


@quiet
def matthys_beirlant(
    x: Data, p: float, gamma: Gamma = None, second_order: SecondOrder | None = None
) -> SamplePath:
    r"""Weissman's quantile, corrected for the bend of the tail between the threshold and p.

    .. math::

        X_{(k+1)}\, a^\gamma \exp\left(\gamma \beta (n_+/k)^\rho\, \frac{a^\rho - 1}{\rho}\right),
        \qquad a = \frac{k}{np}

    `gamma` defaults to corrected Hill, and `second_order` is estimated when omitted. From Matthys
    and Beirlant (2003), cited in Gomes, Figueiredo and Vandewalle (2005).

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("eurgbp")["2004":"2006"])
    >>> round(tk.matthys_beirlant(losses, 0.001, tk.corrected_ml(losses)).at(60).value, 5)
    0.01223
    """
    law, order = reduced_bias_law(x, gamma, tail_probability(p), second_order)
    rho, beta = rho_and_beta(law.tail, order)
    distance = law.gamma.value * beta * (law.tail.n_positive / law.tail.k) ** rho
    bend = distance * np.expm1(rho * law.log_reach) / rho
    return law.from_threshold("Matthys-Beirlant", np.exp(bend))


@quiet
def caeiro_gomes(
    x: Data, p: float, gamma: Gamma = None, second_order: SecondOrder | None = None
) -> SamplePath:
    r"""The quantile :math:`\bar C p^{-\gamma}`, with `corrected_scale` at theta = 1/2.

    `gamma` defaults to corrected Hill, and `second_order` is estimated when omitted. Equation
    1.17 of Caeiro and Gomes (2007). The interval uses the variance of their Remark 4.2 plus the
    covariance of gamma and the scale, which the remark omits; that term is derived for Hill's
    estimator and its corrections, and is approximate for other paths.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("eurgbp")["2004":"2006"])
    >>> round(tk.caeiro_gomes(losses, p=0.001).at(60).value, 5)
    0.01844
    """
    law, order = reduced_bias_law(x, gamma, tail_probability(p), second_order)
    return law.from_spacing("Caeiro-Gomes", 0.5, 1 - law.spacing_bias(0.5, order))
