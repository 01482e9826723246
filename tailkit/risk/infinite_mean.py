"""Is the mean infinite? One-sided tests of gamma >= 1, at every k."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, ndtr

from tailkit.checks import Codes, Floats, as_floats, generator, ignore_float_errors, option, whole
from tailkit.errors import TailError, is_muted
from tailkit.numerics.gpd_likelihood import TOO_FEW, Excesses, at_each_k
from tailkit.results import SamplePath
from tailkit.sample.sample import Sample
from tailkit.sample.screening import screen
from tailkit.sample.tail import Data, Tail
from tailkit.stats.classical import hill

NULL_K = np.array([10, 15, 25, 50, 100])
NULL_REPLICATIONS = 4000
NAMES = {None: "GPD", "bartlett": "Bartlett (GPD)", "centred": "centred (GPD)"}


@ignore_float_errors
def infinite_mean_test(
    x: Data,
    *,
    method: str = "gpd",
    correction: str | None = None,
    k: ArrayLike | None = None,
    seed: int = 0,
    accept: Codes = (),
) -> SamplePath:
    r"""The p-value of the hypothesis that the mean is infinite (gamma >= 1), for every k.

    A small p-value is evidence of a **finite** mean. A large one proves nothing. The tests are
    those of Charpentier's notes, made one-sided. They take every value as exact, and refuse policy
    limits and deductibles. For such claims ``fit_gpd(x, k=k).profile().deviance(1)`` is
    the likelihood ratio that allows for them.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    method : {"gpd", "hill"}
        ``"gpd"`` gives :math:`\Phi(r)`, where :math:`r^2` is the likelihood ratio for gamma = 1
        and r has the sign of :math:`\hat\gamma - 1`. ``"hill"`` uses the gamma distribution that
        :math:`k H(k)` has on an exact Pareto sample: it is more powerful, but is misled by
        Hill's bias.
    correction : {None, "bartlett", "centred"}
        For ``"gpd"``, which at small k rejects too often. ``"bartlett"`` divides :math:`r^2` by
        its mean under gamma = 1. That repairs a two-sided test, but leaves the mean of r below
        zero. ``"centred"`` gives r both mean 0 and variance 1, and keeps the one-sided size.
    k : array, optional
        The numbers of upper order statistics. By default those of `gpd_path`, or of `hill`.
    seed : int
        Fixes the simulation under gamma = 1 that the corrections come from.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    SamplePath
        The p-value at each k.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.infinite_mean_test(tk.load("danish"), k=[100, 254]).value.round(4)
    array([0.0018, 0.0021])
    """
    option(method, "method", "gpd", "hill")
    option(correction, "correction", *NAMES)
    seed = whole(seed, "seed", least=0)
    if (x.values if isinstance(x, Tail) else as_floats(x)).ndim == 1 and not is_muted():
        screen(Sample.of(x, accept=accept), allows={"trend"})
    if method == "hill":
        if correction:
            raise TailError("Hill's test is exact on a Pareto tail. Leave out correction=.")
        path = hill(x if k is None else Tail.of(x).at(k))
        p_value = np.where(path.value > 0, gammainc(path.k, path.k * path.value), np.nan)
        return SamplePath("Hill", path.k, p_value, quantity="p-value")
    k, (root, count) = at_each_k(x, k, lambda rows: [_signed_root(rows), rows.count])
    if correction:
        # Under gamma = 1, the mean and mean square of r near 0 and 1 as 1/sqrt(k) and 1/k.
        shift, inflation = (np.interp(count, NULL_K, row) for row in _simulate_null(seed))
        mean = shift / np.sqrt(count) if correction == "centred" else 0
        root = (root - mean) / np.sqrt(1 + inflation / count - mean**2)
    return SamplePath(NAMES[correction], k, ndtr(root), quantity="p-value", undefined=TOO_FEW)


def _signed_root(excesses: Excesses) -> Floats:
    nllh, gamma, _ = excesses.maximise()
    # With no maximum the likelihood is highest at gamma = -1, where the nllh of these units is 0.
    # Such samples are the strongest evidence of a finite mean, so they must not be dropped.
    least = np.where(np.isnan(gamma), 0.0, nllh)
    ratio = np.maximum(2 * (excesses.nllh_at_one() - least), 0)
    return np.where(gamma > 1, 1, -1) * np.sqrt(ratio)


@lru_cache(maxsize=8)
def _simulate_null(seed: int) -> Floats:
    rng, constants = generator(seed), []
    for k in NULL_K:
        uniforms = 1 - rng.random((NULL_REPLICATIONS, k))
        blocks = np.array_split(1 / uniforms - 1, 10)
        root = np.concatenate([_signed_root(Excesses(block)) for block in blocks])
        # The efficient score has mean 0 and variance 1 exactly, and follows r closely.
        # Measuring r against it removes most of the simulation's noise.
        score = (6 * uniforms - 5 - 2 * np.log(uniforms)).sum(axis=1) / np.sqrt(k)
        constants.append([np.sqrt(k) * (root - score).mean(), k * (root**2 - score**2).mean()])
    return np.transpose(constants)
