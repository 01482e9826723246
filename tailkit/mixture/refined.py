"""The logarithmic factor in a mixture's tail: its exponent, and the quantile that allows for it."""

from dataclasses import replace

import numpy as np

from tailkit.checks import Floats, number, quiet, tail_probability
from tailkit.errors import TailError
from tailkit.estimators.classical import hill
from tailkit.estimators.extrapolation import Gamma, PowerLaw
from tailkit.mixture.splitting import jackknife
from tailkit.results import SamplePath, defined
from tailkit.tail import Data, Tail


@quiet
def prior_beta(x: Data, gamma: Gamma = None, *, seed: int | np.random.Generator = 0) -> SamplePath:
    r"""The exponent of a mixture's prior, from how far Hill's estimate falls short of gamma.

    .. math:: \hat\beta(k) = \left(1 - \frac{H(k)}{\hat\gamma(k)}\right) \ln \frac{n_+}{k}

    This solves :math:`E H(k) \approx \gamma_2 (1 - \beta / \ln(n/k))`, from Girard and Gobet
    (2021). That formula is accurate only when :math:`\ln(n/k)` is large, so the estimate is far
    too low at any usual sample size, even with the true gamma, and it has no standard error. Use
    it to bend `refined_weissman`, not to describe the prior. A negative value says that the
    bias is not a mixture's.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    gamma : SamplePath or float, optional
        A path for the mixture's largest gamma (`jackknife` by default), or its known value.
    seed : int or Generator
        Fixes the splits of the default `gamma`.

    Examples
    --------
    >>> import tailkit as tk
    >>> x = tk.models.Mixture(0.5, 2, prior_beta=2).sample(5000)
    >>> round(tk.prior_beta(x, gamma=2).at(100).value, 1)
    1.3
    """
    return _prior_beta(_law(x, gamma, None, seed))


@quiet
def refined_weissman(
    x: Data,
    p: float,
    gamma: Gamma = None,
    *,
    beta: SamplePath | float | None = None,
    seed: int | np.random.Generator = 0,
) -> SamplePath:
    r"""Weissman's quantile, lowered for the logarithmic factor in a mixture's tail.

    .. math::

        X_{(k+1)} \left(\frac{k}{np}\right)^\gamma
        \left(\frac{\ln(np/n_+)}{\ln(k/n_+)}\right)^{-\beta\gamma}

    From Girard and Gobet (2021), who have :math:`n_+ = n`. The interval allows for noise, not
    for bias. When beta is estimated it takes gamma and Hill's estimate to be fully correlated,
    which errs on the wide side.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    p : float
        The chance that one observation exceeds the quantile, at most 0.5.
    gamma : SamplePath or float, optional
        A path for the mixture's largest gamma (`jackknife` by default), or its known value.
    beta : SamplePath or float, optional
        The prior's exponent: by default `prior_beta` with the same `gamma`. The prior's true
        exponent overcorrects unless k is a tiny share of the sample.
    seed : int or Generator
        Fixes the splits of the default `gamma`.

    Examples
    --------
    >>> import tailkit as tk
    >>> law = tk.models.Mixture(0.5, 2, prior_beta=2)
    >>> x = law.sample(5000)
    >>> estimate = tk.refined_weissman(x, p=1e-4).at(600)
    >>> estimate.low < law.quantile(1e-4) < estimate.high
    True
    """
    p = tail_probability(p)
    law = _law(x, gamma, p, seed)
    tail, g = law.tail, law.gamma
    exponent, estimated = _exponent(law, beta)
    depth = np.log(tail.n_positive / tail.k)
    bend = np.log1p(law.log_reach / depth)
    path = law.from_threshold("refined Weissman", np.exp(-exponent * g.value * bend))

    def standard_error() -> Floats:
        local = hill(tail).se  # also the noise in the log of the threshold
        if estimated:  # beta gamma = depth (gamma - H), so the log-quantile is linear in both
            slope = (law.log_reach - depth * bend) * g.se + np.abs(depth * bend) * local
        else:
            slope = (law.log_reach - exponent * bend) * g.se
        error: Floats = path.value * np.hypot(slope, local)
        return error

    undefined = "it needs a positive gamma at that level, and untied values"
    return replace(path, standard_error=standard_error, undefined=undefined)


def _law(x: Data, gamma: Gamma, p: float | None, seed: int | np.random.Generator) -> PowerLaw:
    tail = Tail.of(x)
    return PowerLaw.of(tail, jackknife(tail, seed=seed) if gamma is None else gamma, p)


def _prior_beta(law: PowerLaw) -> SamplePath:
    tail, gamma, local = law.tail, law.gamma.value, hill(law.tail).value
    beta = (1 - local / gamma) * np.log(tail.n_positive / tail.k)
    return SamplePath(
        f"prior beta ({law.gamma.name})",
        tail.k,
        defined(beta, where=(gamma > 0) & (local > 0)),
        quantity="prior_beta",
        undefined="it needs a positive gamma at that level, and untied values",
    )


def _exponent(law: PowerLaw, beta: SamplePath | float | None) -> tuple[Floats | float, bool]:
    """The prior's beta at each level, and whether it was estimated."""
    if beta is None:
        return _prior_beta(law).value, True
    if not isinstance(beta, SamplePath):
        return number(beta, "beta"), False
    fits = np.array_equal(beta.k, law.tail.k) and beta.value.shape == law.gamma.value.shape
    if beta.quantity != "prior_beta" or not fits:
        raise TailError(
            f"beta is {beta}. Pass a number, or prior_beta of the same data and the same gamma."
        )
    return beta.value, True
