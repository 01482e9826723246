"""The classical estimators of gamma: Hill, censored Hill, moment, Pickands and log-log slope."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from tailkit.checks import Floats, ignore_float_errors
from tailkit.errors import TailError
from tailkit.results import SamplePath, defined
from tailkit.sample.sample import Sample
from tailkit.sample.tail import Data, Tail


def hill(x: Data) -> SamplePath:
    r"""Hill's estimate of gamma, for every k.

    .. math:: H(k) = \frac{1}{k} \sum_{i=1}^k \ln \frac{X_{(i)}}{X_{(k+1)}}

    It assumes gamma > 0 and is positive on any data, so it cannot show that a tail is heavy.
    Its standard error is :math:`H(k)/\sqrt{k}`; its bias grows with k unless the tail is
    exactly Pareto. From Hill (1975), cited in Caeiro and Gomes (2007).

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.

    Returns
    -------
    SamplePath
        The estimate of gamma at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.hill(tk.load("danish")).at(200)
    0.7342 (95% interval 0.6325 to 0.836)
    """
    tail = Tail.of(x)
    k, gamma = tail.k, tail.mean_log_excess()
    return SamplePath("Hill", k, gamma, lambda: gamma / np.sqrt(k))


@ignore_float_errors
def moment(x: Data) -> SamplePath:
    r"""The moment estimate of gamma, of either sign, for every k.

    .. math:: M_1 + 1 - \frac{1}{2} \left(1 - M_1^2 / M_2\right)^{-1}

    where :math:`M_j` is the mean j-th power of the k log-excesses. For gamma >= 0 its variance
    is :math:`(1 + \gamma^2)/k`. From Dekkers, Einmahl and de Haan, cited in Charpentier's notes.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.

    Returns
    -------
    SamplePath
        The estimate of gamma at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> round(tk.moment(tk.load("danish")).at(200).value, 4)
    0.5945
    """
    tail = Tail.of(x)
    k = tail.k
    m1, m2 = tail.log_moments(2)
    varied = tail.top[..., :1] > tail.top[..., k - 1]
    gamma = defined(m1 + 1 - 0.5 / (1 - m1**2 / m2), where=varied)
    return SamplePath(
        "moment",
        k,
        gamma,
        lambda: np.sqrt(_moment_variance(gamma) / k),
        undefined="it needs two different values above the threshold",
    )


def _moment_variance(g: Floats) -> Floats:
    bounded = (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))
    return np.where(g >= 0, 1 + g**2, bounded)


@ignore_float_errors
def pickands(x: Data) -> SamplePath:
    r"""Pickands' estimate of gamma, of either sign, for k up to a quarter of the positive values.

    .. math:: \log_2 \frac{X_{(k)} - X_{(2k)}}{X_{(2k)} - X_{(4k)}}

    Adding a constant to the data leaves it unchanged, but it is far noisier than Hill's.
    From Pickands, cited in Charpentier's notes.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.

    Returns
    -------
    SamplePath
        The estimate of gamma at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> round(tk.pickands(tk.load("danish")).at(200).value, 4)
    0.3692
    """
    tail = Tail.of(x)
    k = tail.k[4 * tail.k <= tail.n_positive]
    if k.size == 0:
        raise TailError(
            f"Pickands' estimator at k = {tail.k[0]} needs {4 * tail.k[0]} positive values, and "
            f"there are {tail.n_positive}. Use a larger sample or a smaller k."
        )
    upper, middle, lower = (tail.top[..., rank - 1] for rank in (k, 2 * k, 4 * k))
    gamma = defined(np.log2((upper - middle) / (middle - lower)))

    def standard_error() -> Floats:
        # gamma / (2^gamma - 1), written so that it is defined at gamma = 0.
        ratio = 1 / (np.log(2) * exprel(gamma * np.log(2)))
        error: Floats = ratio * np.sqrt((2 ** (2 * gamma + 1) + 1) / k) / (2 * np.log(2))
        return error

    return SamplePath("Pickands", k, gamma, standard_error)


@ignore_float_errors
def log_log_slope(x: Data) -> SamplePath:
    r"""The estimate of gamma from the least-squares line of the log-log plot, for every k.

    The log of the empirical survival function is regressed on the log of the k largest values.
    The line's slope is :math:`-1/\gamma`; the path holds gamma. The standard error is
    :math:`\gamma\sqrt{2/k}`: the one a regression prints is far too small, because order
    statistics are not independent.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.

    Returns
    -------
    SamplePath
        The estimate of gamma at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> round(-1 / tk.log_log_slope(tk.load("danish")).at(501).value, 4)
    -1.4328
    """
    tail = Tail.of(x)
    k, mean = tail.k, tail.running_mean
    size = np.log(tail.top) - np.log(tail.top[..., :1])
    rank = np.log(np.arange(1.0, tail.n_positive + 1))
    slope = (mean(size * rank) - mean(size) * mean(rank)) / (mean(size**2) - mean(size) ** 2)
    gamma = defined(-1 / slope)
    return SamplePath(
        "log-log slope",
        k,
        gamma,
        lambda: gamma * np.sqrt(2 / k),
        undefined="a line needs two different values",
    )


@dataclass(frozen=True, eq=False, repr=False)
class CensoredPath(SamplePath):
    """A gamma path with each threshold's survival probability, and the variance of its log."""

    survival: Floats = field(kw_only=True)
    log_variance: Floats = field(kw_only=True)


@ignore_float_errors
def censored_hill(
    x: Data, censored: ArrayLike | None = None, *, deductible: ArrayLike | None = None
) -> SamplePath:
    r"""Hill's estimate of gamma for the ground-up loss, for every k.

    .. math:: \frac{1}{d} \sum_{i=1}^k \ln \frac{X_{(i)}}{\max(a_i, X_{(k+1)})}

    Here d counts those of the k values that are not censored, and :math:`a_i` is a deductible.
    With no deductibles it is Hill's estimate divided by d/k. Its standard error is
    :math:`\gamma/\sqrt d`, and it shares Hill's bias. A censored value ranks above an equal exact
    one, so the order of the rows never matters.

    Pass the path to `weissman` for a quantile: the Kaplan-Meier estimate then replaces k/n.

    Parameters
    ----------
    x : list, array, Series or Sample
        Whole losses, before any deductible, right-censored at their limits.
    censored : array of bool, optional
        True for each value that is censored. By default, those of a `Sample`.
    deductible : float or array, optional
        The point of left truncation: a smaller claim would not have been seen.

    Returns
    -------
    SamplePath
        The estimate of gamma at each k, with its standard error.

    Examples
    --------
    >>> import tailkit as tk
    >>> claims = tk.load("liability")
    >>> path = tk.censored_hill(claims, tk.load("liability", column="capped"))
    >>> round(path.at(100).value, 4), round(tk.weissman(claims, 0.001, path).at(100).value)
    (0.7826, 3925984)
    """
    sample = Sample.of(x, censored=censored, deductible=deductible, complete=True)
    k = x.k if isinstance(x, Tail) else Tail(sample.values).k
    risk_set = sample.risk_set
    exact = np.cumsum(~risk_set.censored)[k - 1]
    gamma = defined(risk_set.total_log_excess[k] / exact)
    return CensoredPath(
        "censored Hill",
        k,
        gamma,
        lambda: gamma / np.sqrt(exact),
        undefined="every value above the threshold is censored, or they are all tied",
        survival=risk_set.survival[k],
        log_variance=risk_set.variance[k - 1],
    )
