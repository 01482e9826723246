"""Value at risk and expected shortfall: from the GPD, a Pareto tail, or the data alone."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from tailkit.checks import (
    Codes,
    Floats,
    confidence,
    flag,
    ignore_float_errors,
    option,
    tail_probability,
)
from tailkit.errors import TailError, issue
from tailkit.numerics.profile import INFINITE_MEAN, MAY_BE_INFINITE
from tailkit.results import (
    Estimate,
    Several,
    for_each,
    no_interval,
    normal_factor,
    normal_interval,
    widened,
)
from tailkit.sample.clustering import INDEPENDENT, Clustering, measure_clustering
from tailkit.sample.exceedances import MIN_VALUES, exceedances, log_ratio
from tailkit.sample.sample import Sample
from tailkit.sample.screening import missing, scope, screen
from tailkit.sample.tail import Data
from tailkit.stats.gpd import fit_gpd

NEEDS_VARIANCE = "the interval assumes a finite variance (gamma below 1/2)"
NO_THRESHOLD = "The empirical method has no threshold. Leave out threshold= and k=."


def value_at_risk(
    x: Data,
    p: Several,
    *,
    method: str = "gpd",
    threshold: float | None = None,
    k: int | None = None,
    level: float | None = 0.95,
    independent: bool = False,
    accept: Codes = (),
) -> Estimate:
    r"""The loss that one observation exceeds with probability p.

    All three methods describe the record as a whole, and follow Charpentier's notes. Their
    intervals allow for noise and for clusters, not for a badly chosen threshold. Only ``"gpd"``
    allows for policy limits and deductibles; the others refuse them.

    Parameters
    ----------
    x : list, array, Series or Tail
        Losses: large values are bad. For prices, pass ``-log_returns(prices)``.
    p : float, or several
        The exceedance probability: 0.01 for the "99% value at risk".
    method : {"gpd", "pareto", "empirical"}
        ``"gpd"`` is the quantile of `fit_gpd`, with a profile-likelihood interval. ``"pareto"``
        is Weissman's :math:`u\,(k/np)^H` with Hill's H. ``"empirical"`` is the interpolated
        sample quantile, with an interval between two of the observations; it needs p >= 1/n.
    threshold : float, optional
        Where the tail begins, as in `fit_gpd`. By default it is the top tenth of the sample.
    k : int, optional
        In place of `threshold`, the number of values above it.
    level : float or None
        The interval's confidence level. None skips the interval, which is most of the work.
    independent : bool
        Give the usual intervals, which take the values as independent. By default they are widened
        where large values cluster.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Estimate
        In the unit of the losses, with one entry for each p if there are several.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("sp500")["1991-01-02":"2012-02-08"])
    >>> threshold = losses.quantile(0.975)
    >>> tk.value_at_risk(losses, 1 / 250, threshold=threshold, independent=True)
    0.04559 (95% interval 0.04168 to 0.05093)
    """
    sample = Sample.of(x, accept=accept)
    return _measure(sample, p, method, threshold, k, level, independent, mean=False)


def expected_shortfall(
    x: Data,
    p: Several,
    *,
    method: str = "gpd",
    threshold: float | None = None,
    k: int | None = None,
    level: float | None = 0.95,
    independent: bool = False,
    accept: Codes = (),
) -> Estimate:
    r"""The mean of the losses beyond the value at risk.

    With ``"gpd"`` it is :math:`u + (q_p - u + \sigma)/(1 - \gamma)`, and with ``"pareto"``
    :math:`q_p/(1 - \gamma)`. Both are infinite if gamma >= 1, and their interval is unbounded,
    with a `note`, if gamma's reaches 1. With ``"empirical"`` it is the mean of the np largest
    values, which is finite even when the truth is not; it has no interval below np = 10.

    Parameters
    ----------
    x : list, array, Series or Tail
        Losses: large values are bad. For prices, pass ``-log_returns(prices)``.
    p : float, or several
        The exceedance probability: 0.025 for the "97.5% expected shortfall".
    method : {"gpd", "pareto", "empirical"}
        The tail, as in `value_at_risk`.
    threshold : float, optional
        Where the tail begins, as in `fit_gpd`. By default it is the top tenth of the sample.
    k : int, optional
        In place of `threshold`, the number of values above it.
    level : float or None
        The interval's confidence level. None skips the interval, which is most of the work.
    independent : bool
        Give the usual intervals, which take the values as independent. By default they are widened
        where large values cluster.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Estimate
        In the unit of the losses, with one entry for each p if there are several.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.expected_shortfall(tk.load("danish"), 0.001, threshold=20)
    310.8 (95% interval 103.3 to inf): unbounded above, because gamma may be 1 or more
    """
    sample = Sample.of(x, accept=accept)
    return _measure(sample, p, method, threshold, k, level, independent, mean=True)


@ignore_float_errors
def _measure(
    sample: Sample,
    p: Several,
    method: str,
    u: float | None,
    k: int | None,
    level: Any,
    independent: bool,
    mean: bool,
) -> Estimate:
    """The quantile, or the `mean` beyond it, by the estimator that `method` names."""
    flag(independent, "independent")
    for warning in missing(sample):  # the result has no place to keep it
        issue(warning)
    option(method, "method", "gpd", "pareto", "empirical")
    if u is None and k is None:
        k = max(1, len(sample) // 10)
    elif method == "empirical":
        raise TailError(NO_THRESHOLD)
    if method == "gpd":
        fit = fit_gpd(sample, u, k=k, independent=independent)
        return (fit.expected_shortfall if mean else fit.quantile)(p, level=level)
    warnings = screen(sample)
    clustering = INDEPENDENT if independent else measure_clustering(sample)
    values, confident = sample.values, confidence(0.95 if level is None else level)

    def estimate(p: float) -> Estimate:
        p = tail_probability(p)
        if method == "pareto":
            found = pareto_measure(values, p, u, k, mean, confident, clustering)
        elif len(values) * p < 1 - 1e-12:
            raise TailError(
                f"p = {p:g} is rarer than one in these {len(values)} observations, so the data "
                'alone cannot show it. Use method="gpd" or "pareto".'
            )
        else:
            empirical = _empirical_shortfall if mean else _empirical_quantile
            found = empirical(values, p, confident, clustering.counts)
        if level is None:
            found = no_interval(found.value, found.se, found.note if found == math.inf else "")
        return replace(found, label=scope(sample, warnings))

    return for_each(p, estimate)


def _empirical_quantile(values: Floats, p: float, level: float, clustering: float) -> Estimate:
    falling = np.concatenate([[np.inf], np.sort(values)[::-1], [-np.inf]])
    rank, part = divmod(1 + (len(values) - 1) * p, 1)  # np.quantile's rule, without a second sort
    value = float(np.interp(part, [0, 1], falling[int(rank) : int(rank) + 2]))
    # The number of observations above the true quantile is binomial, whatever the distribution.
    counts = np.array(stats.binom.interval(level, len(values), p))
    if clustering > 1:  # a sum of clusters is nearly gamma, with the same mean and more variance
        counts = np.array(stats.gamma.interval(level, len(values) * p / clustering, 0, clustering))
    fewest, most = np.minimum(counts, len(values)).astype(int)
    low, high = float(falling[most + 1]), float(falling[fewest])
    note = "unbounded, because too few observations lie beyond it" if math.isinf(high - low) else ""
    return Estimate(value, min(low, value), max(high, value), level, note=note)


def _empirical_shortfall(values: Floats, p: float, level: float, clustering: float) -> Estimate:
    # Where np is not whole, the last of the values counts in part.
    quantile = np.sort(values)[-math.ceil(len(values) * p)]
    beyond = np.maximum(values - quantile, 0) / p
    value = float(quantile + beyond.mean())
    se = float(beyond.std(ddof=1)) * math.sqrt(clustering / len(values))
    if np.count_nonzero(values >= quantile) < MIN_VALUES or se == 0:
        note = f"no interval from fewer than {MIN_VALUES} values, or from equal ones"
        return Estimate(value, math.nan, math.nan, level, note=note)
    found = normal_interval(value, se, level)
    least = _empirical_quantile(values, p, level, clustering).low  # the mean lies beyond it
    return replace(found, low=max(found.low, least), note=NEEDS_VARIANCE)


def pareto_measure(
    values: Floats,
    p: float,
    u: float | None,
    k: int | None,
    mean: bool,
    level: float = 0.95,
    clustering: Clustering = INDEPENDENT,
) -> Estimate:
    """Weissman's quantile, or the `mean` beyond it, with Hill's estimate of gamma."""
    u, above = exceedances(values, u, k)
    if u <= 0:
        raise TailError(
            f'A Pareto tail needs a positive threshold, not {u:g}. Raise it, or use method="gpd".'
        )
    # If k is given, values tied with the threshold count, as they do in hill and weissman.
    k = len(above) if k is None else int(k)
    gamma, logs = float(np.log(above / u).sum()) / k, log_ratio(p, k, len(values))
    gamma_se, threshold_se = gamma * np.sqrt(np.array([clustering.sizes, clustering.counts]) / k)
    if not mean:
        value = float(u * np.exp(gamma * logs))
        return normal_interval(
            value, value * math.hypot(gamma_se * logs, threshold_se), level, log=True
        )
    hill = normal_interval(gamma, gamma_se, level)
    gammas = np.array([gamma, hill.low, hill.high])
    value, low, high = (u * np.exp(gammas * logs) / np.maximum(1 - gammas, 0)).tolist()
    if gamma >= 1:
        return Estimate(value, low, high, level, note=INFINITE_MEAN)
    se = value * math.hypot(gamma_se * (logs + 1 / (1 - gamma)), threshold_se)
    # The ends follow gamma's own, and are widened on the log scale for the threshold's noise.
    found = Estimate(value, low, high, level, se, MAY_BE_INFINITE if math.isinf(high) else "")
    return widened(found, normal_factor(level) * threshold_se)
