"""The premium of an excess-of-loss layer: the area under its survival function, once loaded."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp, roots_legendre

from tailkit.checks import Codes, confidence, flag, ignore_float_errors, number, option
from tailkit.errors import Amount, SevereWarning, TailError, TailWarning, issue, joined
from tailkit.layer import Layer
from tailkit.numerics.profile import INFINITE_MEAN, MAY_BE_INFINITE
from tailkit.numerics.shape import stretch, unstretch
from tailkit.results import Estimate, brief, normal_factor, normal_interval, widened
from tailkit.risk.measures import NEEDS_VARIANCE, NO_THRESHOLD
from tailkit.sample.clustering import INDEPENDENT, Clustering, measure_clustering
from tailkit.sample.exceedances import MIN_VALUES
from tailkit.sample.sample import Sample
from tailkit.sample.screening import (
    means_average_year,
    refuse_found,
    require_steady_years,
    scope,
    screen,
)
from tailkit.sample.tail import Data
from tailkit.stats.gpd import GPDFit, fit_gpd

Warnings = tuple[TailWarning, ...]
NODES, WEIGHTS = roots_legendre(200)


@dataclass(frozen=True, repr=False)
class Premium:
    """The price of a layer, as made by `layer_premium`, in the unit of the claims.

    Attributes
    ----------
    per_claim : Estimate
        The price of one claim that exceeds the retention.
    per_year : Estimate or None
        That price times `claims_per_year`. None if the length of the record is not known.
    claims_per_year : float or None
        How many claims a year are expected to exceed the retention.
    per_any_claim : Estimate
        The price of one claim of any size: `per_claim` times the probability of reaching the
        layer. Like `per_year`, it can be compared between layers.
    basis : str
        "ground-up" if the claims' own limits or deductibles were allowed for, so that the layer
        is a slice of the whole loss. Otherwise "as recorded".
    retention, cover, wang, method, distort
        As given. An unlimited cover is infinity.
    scope : str
        In words, the year that the price is for and any codes that were accepted.
    warnings : tuple of TailWarning
        What the data cannot settle.
    """

    per_claim: Estimate
    per_year: Estimate | None
    claims_per_year: float | None
    per_any_claim: Estimate
    retention: float
    cover: float
    wang: float
    method: str
    distort: str
    basis: str
    scope: str
    warnings: tuple[TailWarning, ...] = field(compare=False)

    def __repr__(self) -> str:
        loading = f"Wang {self.wang:g} on {self.distort}" if self.wang else ""
        basis = self.basis if self.basis == "ground-up" else ""
        layer = str(Layer(self.retention, self.cover))
        terms = joined(layer, self.method, loading, basis, self.scope)
        yearly = f", {brief(self.per_year)} a year" if self.per_year else ""
        return f"Premium({terms}: {brief(self.per_claim)} a claim{yearly})"


@ignore_float_errors
def layer_premium(
    x: Data,
    layer: str | None = None,
    *,
    retention: float | None = None,
    cover: float | None = None,
    method: str = "gpd",
    threshold: float | None = None,
    k: int | None = None,
    wang: float = 0.0,
    years: float | None = None,
    level: float = 0.95,
    distort: str = "claims",
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
    trend: bool | None = None,
    independent: bool = False,
    accept: Codes = (),
) -> Premium:
    r"""Price the layer "C xs R", which pays the part of each claim above R, up to C.

    .. math::

        \int_0^C \Phi\left(\Phi^{-1}(S(y)) + \lambda\right) dy,
        \qquad S(y) = P(X > R + y \mid X > R)

    With :math:`\lambda = 0` this is the pure premium, the mean payment on a claim that exceeds R.
    With unlimited cover it is infinite if gamma >= 1. Follows Charpentier's notes. For a price from
    the tail that `analyze` found, or with reinstatements, use `annual_loss`.

    Parameters
    ----------
    x : list, array, Series, Tail or Sample
        All the claims, in the money of one date: see `as_if`.
    layer : str, optional
        As in ``"30 xs 20"``, ``"2m xs 500k"`` or ``"unlimited xs 20"``.
    retention : float, optional
        R, where the layer starts. With `cover` it takes the place of `layer`.
    cover : float, optional
        C, the most that it pays on one claim. By default it is unlimited.
    method : {"gpd", "empirical"}
        ``"gpd"`` takes S from `fit_gpd`, and gives profile-likelihood intervals. ``"empirical"``
        is the burning cost: it takes S from the past claims, and its intervals from their spread.
    threshold : float, optional
        Where the GPD is fitted: at or below the retention, and by default at it.
    k : int, optional
        In place of `threshold`, the number of claims above it.
    wang : float
        Wang's loading :math:`\lambda`, from 0 to below 5.
    years : float, optional
        The length of the record. By default the span of any dates, less its gaps. The yearly
        interval allows for a Poisson number of claims.
    level : float
        The confidence level of the intervals.
    distort : {"claims", "payments"}
        The distribution that is loaded. ``"claims"`` is that of all claims, with P(X > R + y) in
        place of S(y). Prices a year then add over layers (at one `threshold`), and a rarer layer
        bears a heavier loading; so a value of `wang` holds for one reporting threshold only.
        ``"payments"`` is Charpentier's form. It loads the size of a payment and not the probability
        of one, so its prices do not add, and a remote layer gets almost no loading.
    censored : array of bool, optional
        True for each claim that reached its own policy's limit, as in `analyze`.
    deductible : float or array, optional
        The deductibles of the claims' own policies, as in `analyze`. With these or
        with `censored`, the layer is a slice of the ground-up loss.
    trend : False, optional
        This method has no model of a trend. If `trend_test` finds one, the price is
        refused, unless ``trend=False`` asks for an average year of the record.
    independent : bool
        Give the usual intervals, which take the values as independent. By default they are widened
        where large values cluster.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Premium
        The price for a claim and for a year, each with its confidence interval.

    Examples
    --------
    >>> import tailkit as tk
    >>> premium = tk.layer_premium(tk.load("danish"), "30 xs 20", threshold=5)
    >>> premium
    Premium(30 xs 20, gpd: 14.56 a claim, 46.51 a year)
    >>> premium.per_claim
    14.56 (95% interval 12.33 to 16.78)
    """
    if not isinstance(layer, str | None):
        raise TailError(f'Write the layer as in "30 xs 20", or pass retention={layer!s:.40}.')
    retention, cover = Layer.of(layer, retention, cover)
    sample = Sample.of(x, years=years, censored=censored, deductible=deductible, accept=accept)
    flag(independent, "independent")
    option(method, "method", "gpd", "empirical")
    wang = number(wang, "wang", below=5)
    if wang < 0:
        raise TailError(f"wang = {wang:g} would be a discount. Pass 0 or more, such as 0.25.")
    option(distort, "distort", "payments", "claims")
    terms = retention, cover, wang, distort == "claims"
    chosen = threshold is not None or k is not None
    if method == "gpd":
        fit = fit_gpd(
            sample, threshold if chosen else retention, k=k, level=level, independent=independent
        )
        sample, warnings = fit.sample, layer_warnings(fit.warnings, fit.sample, retention)
        per_claim, total, count = _from_gpd(fit, *terms)
    elif chosen:
        raise TailError(NO_THRESHOLD)
    else:
        warnings = screen(sample, allows={"limits"} if sample.has_terms else ())
        refuse_found("abrupt-end", warnings)
        clustering = INDEPENDENT if independent else measure_clustering(sample)
        per_claim, total, count = _burning_cost(sample, *terms, confidence(level), clustering)
    if not means_average_year(trend) and sample.years:
        require_steady_years(warnings)
    return Premium(
        per_claim=per_claim,
        per_year=_divided(total, sample.years) if sample.years else None,
        claims_per_year=count / sample.years if sample.years else None,
        per_any_claim=_divided(total, sample.ground_up_count),
        retention=retention,
        cover=cover,
        wang=wang,
        method=method,
        distort=distort,
        basis=sample.basis,
        scope=scope(sample, warnings),
        warnings=warnings,
    )


def _divided(total: Estimate, by: float) -> Estimate:
    return replace(total, **{e: getattr(total, e) / by for e in ("value", "low", "high", "se")})


def layer_warnings(found: Warnings, sample: Sample, retention: float) -> Warnings:
    """A fit's warnings, and a severe one if limits keep every claim out of the layer."""
    refuse_found("abrupt-end", found)  # values that are priced are claims, whatever their name
    if sample.has_terms and sample.risk_set.censored[0] and sample.values.max() <= retention:
        text = (
            "The layer starts at or above every limit that a claim reached ({limit}), so no claim "
            "shows what happens in it. The price trusts the fitted tail to hold that far. Quote "
            "the interval, and look for claims with higher limits."
        )
        found += (SevereWarning(text, "above-limits", limit=Amount(sample.values.max())),)
        issue(found[-1])
    return found


def require_seen(sample: Sample, retention: float) -> None:
    """Refuse a layer that starts among the claims that every deductible hides."""
    if sample.deductible is not None and retention < sample.deductible.min() != 0:
        raise TailError(
            f"No claim below {sample.deductible.min():g} could be seen, so the layer must start at "
            "or above that."
        )


def _from_gpd(
    fit: GPDFit, retention: float, cover: float, wang: float, all_claims: bool
) -> tuple[Estimate, Estimate, float]:
    """The price of a claim, the price of a record as long as this one, and its number of claims.

    The distribution that is loaded is that of `all_claims`, or else of those above the retention.
    """
    claims = fit.sample.ground_up_count
    gap = retention - fit.threshold
    if gap < 0:
        raise TailError(
            f"The retention {retention:g} is below the threshold {fit.threshold:g}, where the "
            'GPD says nothing. Lower the threshold, or use method="empirical".'
        )
    count = claims * fit.survival(retention, level=None).value
    if count == 0:
        raise TailError(
            f"The fitted tail (gamma = {fit.gamma:.2f}) allows no claim above the "
            f"retention {retention:g}, so it cannot price one. Use a lower retention."
        )

    def reaching(gamma: float, scale: float) -> float:
        return fit.share * float(np.exp(-unstretch(gap / scale, gamma)))

    def price(gamma: float, scale: float) -> float:
        probability = reaching(gamma, scale) if all_claims else 1
        return gpd_price(gamma, scale + gamma * gap, cover, wang, probability)

    def total(gamma: float, scale: float) -> float:
        return claims * reaching(gamma, scale) * price(gamma, scale)

    prices = [fit.estimate(each, 1 if math.isinf(cover) else 50) for each in (price, total)]
    if math.isinf(cover) and fit.gamma.high >= 1:
        note = INFINITE_MEAN if fit.gamma >= 1 else MAY_BE_INFINITE
        prices = [replace(each, note=note) for each in prices]
    return prices[0], _with_count_noise(prices[1], fit.k / fit.clustering.counts), count


def _burning_cost(
    sample: Sample,
    retention: float,
    cover: float,
    wang: float,
    all_claims: bool,
    level: float,
    clustering: Clustering,
) -> tuple[Estimate, Estimate, float]:
    """As `_from_gpd`, from the product-limit estimate, with Greenwood's standard error."""
    claims, risk_set = sample.values, sample.risk_set
    if risk_set.censored[0] and retention + cover > risk_set.values[0]:
        raise TailError(
            f"The largest claim is censored at {risk_set.values[0]:g}, so past claims cannot show "
            'the cost of a layer that reaches higher. Use method="gpd".'
        )
    require_seen(sample, retention)
    count = int(np.count_nonzero(claims > retention))
    if count == 0:
        raise TailError(
            f"No claim exceeds the retention {retention:g} (the largest is {claims.max():g}), so "
            'there is no burning cost. Use method="gpd" with a lower threshold.'
        )
    probability = float(risk_set.survival_at(retention))
    loaded = probability if all_claims else 1  # the probability of the layer, before its loading
    widths = -np.diff(np.minimum(risk_set.values[:count] - retention, cover), append=0)
    survival = np.append(risk_set.survival[1:count], probability) / (probability / loaded)
    score = ndtri(survival)
    value = float(widths @ ndtr(score + wang) / loaded)
    # Each exact claim lowers the probability of all that lie above it, and so moves their area.
    areas = np.cumsum(widths * survival * np.exp(-wang * score - wang**2 / 2))[:-1] / loaded
    at_risk, exact = risk_set.at_risk[1:count], ~risk_set.censored[1:count]
    variance = np.sum(exact * areas**2 / (at_risk * np.maximum(at_risk - 1, 1)))
    se, note = math.nan, NEEDS_VARIANCE if math.isinf(cover) else ""
    if count < MIN_VALUES:
        note = f"no interval from fewer than {MIN_VALUES} claims"
    elif variance == 0:
        note = "no interval, because every claim drew the same payment"
    else:
        se = math.sqrt(clustering.sizes * variance * count / (count - 1))
    price = replace(normal_interval(value, se, level, log=True), note=note)
    expected = sample.ground_up_count * probability if sample.has_terms else count
    total = _with_count_noise(_divided(price, 1 / expected), count / clustering.counts)
    return price, total, expected


def _with_count_noise(total: Estimate, count: float) -> Estimate:
    """Widen each end, on the log scale, for the independent noise of a Poisson count."""
    if math.isinf(total.value):
        return total
    se = math.hypot(total.se, total.value / math.sqrt(count))
    return replace(widened(total, normal_factor(total.level) / math.sqrt(count)), se=se)


def gpd_price(
    gamma: float, scale: float, cover: float, wang: float, probability: float = 1
) -> float:
    """For excesses over the retention that follow a GPD.

    The distribution that is loaded gives `probability` to exceeding the retention at all.
    """
    if scale <= 0 or probability <= 0:
        return 0.0  # the distribution ends below the retention
    hazard = float(unstretch(cover / scale, gamma))  # -ln P(a total loss of the layer)
    if math.isinf(hazard) and gamma >= 1:
        return math.inf
    if wang == 0:
        area = 1 / (1 - gamma) if math.isinf(hazard) else float(stretch(hazard, gamma - 1))
        return scale * area
    # Wang's loading adds `wang` to the claim's normal score z. Integrate over that score.
    start, full = (-float(ndtri_exp(math.log(probability) - each)) for each in (0, hazard))
    thinning = 1 - max(gamma, 0)
    negligible = wang / thinning + 10 / math.sqrt(thinning) if thinning > 0 else math.inf
    last = min(full, max(start, 0) + negligible)
    first = max(start, min(wang, last) - 9)
    z = first + (last - first) * (NODES + 1) / 2
    v = math.log(probability) - log_ndtr(-z)
    # The claim is stretch(v, gamma). Its growth is moved into the exponent, lest it overflow.
    terms = stretch(v, -abs(gamma)) * np.exp(max(gamma, 0) * v - (z - wang) ** 2 / 2)
    partial = scale * (last - first) / 2 * float(WEIGHTS @ terms) / math.sqrt(2 * math.pi)
    total_loss = cover * float(ndtr(wang - full)) if math.isfinite(full) else 0.0
    return (partial + total_loss) / probability
