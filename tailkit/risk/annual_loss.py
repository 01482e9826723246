"""A year's total, gross or to a treaty, from a known distribution or from a fitted tail."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri, expit
from scipy.stats import rv_continuous

from tailkit.checks import (
    Codes,
    Floats,
    confidence,
    ignore_float_errors,
    number,
    tail_probability,
    whole,
)
from tailkit.errors import Amount, Phrase, TailError, TailWarning, plural
from tailkit.layer import Layer
from tailkit.models import Model
from tailkit.numerics.draws import summary
from tailkit.numerics.profile import MAY_BE_INFINITE
from tailkit.results import Estimate, Several, for_each, no_interval
from tailkit.risk.compound import Compound, compound
from tailkit.risk.premiums import layer_warnings, require_seen
from tailkit.sample.sample import Sample
from tailkit.sample.screening import scope
from tailkit.sample.time import keeps_a_schedule, years_of
from tailkit.sample.trend import Periods, comparable_rows
from tailkit.stats.analyze import analyze
from tailkit.stats.fit import EVEN, MANY_DRAWS, Fit, TailDraws, printed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MIN_P = 1e-6  # below it the transform's rounding errors show
MAX_NEGATIVE = 0.05  # of the values. A few refunds are no bar
SIGNIFICANT = 0.01  # for the test that the yearly counts are Poisson


@ignore_float_errors
def annual_loss(
    claims: Any,
    layer: str | None = None,
    *,
    rate: float | None = None,
    retention: float | None = None,
    cover: float | None = None,
    reinstatements: int | None = None,
    aggregate_deductible: float = 0,
    level: float | None = None,
    trend: bool | None = None,
    year: int | None = None,
    accept: Codes = (),
) -> AnnualLoss:
    r"""The distribution of a year's total of claims, gross or to the layer "C xs R".

    The layer pays :math:`\min(\max(X - R, 0), C)` on a claim X, and S is the year's sum of those
    payments. With an aggregate deductible D and K reinstatements, the recovery is

    .. math:: \min(\max(S - D, 0),\ (K + 1)\,C).

    Claims are independent, and their number is Poisson. If a record's yearly counts of large claims
    vary plainly more than that, it is negative binomial, with the warning ``overdispersed``.

    From a fit, claims follow the data up to where the fitted tail begins. Each draw of the tail,
    the claim rate and any overdispersion gives one answer: an estimate is their median, and its
    interval their central range. So the value at risk estimates that of the true distribution, and
    has no margin for its own error. The same data give the same answer.

    What the fit allowed for carries over: `as_if`, a trend, limits and deductibles. With the last
    two the answer describes ground-up losses above the smallest deductible. For what policies with
    one deductible and limit would pay, give those as `retention` and `cover`.

    Parameters
    ----------
    claims : Analysis, GPDFit, distribution or data
        The result of `analyze` or `fit_gpd`; or the claims themselves, which go to `analyze`; or a
        known claim size, as a frozen continuous distribution of scipy's or one of `models`.
        Prices, returns and block maxima do not add up to a year's loss, and are refused.
    layer : str, optional
        As in ``"30 xs 20"`` or ``"2m xs 500k"``, in place of `retention` and `cover`.
    rate : float, optional
        The mean number of claims a year, of any size, which is then taken as known. By default a
        fit estimates it from its dates or its ``years=``.
    retention : float, optional
        R, where the layer starts. By default every claim counts in full, and a negative one as 0.
    cover : float, optional
        C, the most that the layer pays on one claim. By default it is unlimited.
    reinstatements : int, optional
        K, how many times used cover is restored, each at 100% of the initial premium and pro rata
        to the amount. By default cover is restored without end, and free.
    aggregate_deductible : float
        D, the part of each year's payments that the insurer keeps.
    level : float, optional
        The confidence level of the intervals: by default that of the fit, or else 0.95.
    trend, year, accept : optional
        Passed to `analyze`, if `claims` are data. So by default a trend is allowed for if one is
        found. A fit has its own already.

    Returns
    -------
    AnnualLoss
        The recovery's mean, premium, value at risk and expected shortfall.

    Examples
    --------
    >>> import tailkit as tk
    >>> from scipy.stats import genpareto
    >>> size = genpareto(0.6, 5, 4)
    >>> tk.annual_loss(size, rate=20).value_at_risk(0.005)
    1,274
    >>> tk.annual_loss(size, "30 xs 20", rate=20, reinstatements=2).premium
    17.98
    >>> year = tk.annual_loss(tk.analyze(tk.load("danish")), "30 xs 20")
    >>> year.premium.low < year.burning_cost < year.premium.high
    True
    """
    rate = None if rate is None else number(rate, "rate, the number of claims a year,", 0, 1e9)
    retention, cover = Layer.of(layer, retention if layer or retention else 0, cover)
    deductible = _not_negative(aggregate_deductible, "aggregate_deductible")
    if reinstatements is not None:
        reinstatements = whole(reinstatements, "reinstatements", least=0)
        if math.isinf(cover):
            raise TailError("Unlimited cover cannot be reinstated. Give the cover, as in 30 xs 20.")
    level = confidence(getattr(claims, "level", 0.95) if level is None else level)
    terms = retention, cover, reinstatements, deductible, level
    if isinstance(claims, Model) or hasattr(claims, "isf"):
        total = compound(*_known_claims(claims, rate), 1, np.zeros((1, 1)), retention, cover)
        return AnnualLoss(*terms, (), None, total)

    if isinstance(claims, Fit) and (trend is not None or year is not None):
        raise TailError("This fit is made already. Pass trend= or year= where you make it.")
    sample = claims.sample if isinstance(claims, Fit) else Sample.of(claims, accept=accept)
    _require_claims(sample)
    fit = claims if isinstance(claims, Fit) else analyze(sample, trend=trend, year=year)
    fit.require_years()
    sample, draws = fit.sample, fit.tail_draws(retention + cover / 2)
    if retention:
        require_seen(sample, retention)
    contagion, overdispersed = _overdispersion(sample, retention)
    total = _fitted_total(sample, draws, rate, contagion, retention, cover).stratified()
    warnings = *layer_warnings(fit.warnings, sample, retention), *overdispersed
    return AnnualLoss(*terms, warnings, sample, total)


@dataclass(frozen=True, eq=False, repr=False)
class AnnualLoss:
    """The distribution of a year's recovery, as made by `annual_loss`, in the unit of the claims.

    With no treaty terms the recovery is the year's total. Estimates from a known distribution have
    no interval.

    Attributes
    ----------
    retention, cover, reinstatements, aggregate_deductible, level
        As given. An unlimited cover is infinity.
    warnings : tuple of TailWarning
        Those of the fit, and any about the layer or the yearly counts.
    sample : Sample or None
        The claims as they were fitted.
    """

    retention: float
    cover: float
    reinstatements: int | None
    aggregate_deductible: float
    level: float
    warnings: tuple[TailWarning, ...]
    sample: Sample | None
    _total: Compound

    @property
    def mean(self) -> Estimate:
        """The mean recovery. With unlimited cover it is infinite if the claims' mean is."""
        return self._estimate(self._means[2])

    @property
    def premium(self) -> Estimate:
        """The initial premium that, with those for reinstatements, pays for the mean recovery.

        It has no loading. Divided by `cover` it is the rate on line.
        """
        _, reinstated, mean = self._means
        return self._estimate(mean / (1 + reinstated / self.cover) if self.reinstatements else mean)

    @ignore_float_errors
    def value_at_risk(self, p: Several) -> Estimate:
        """The recovery that a year exceeds with probability p.

        Parameters
        ----------
        p : float, or several
            The exceedance probability, from 1e-6 to 0.5: 0.005 for the 1-in-200 year.

        Returns
        -------
        Estimate
            With one entry for each p if there are several.
        """
        return for_each(p, lambda p: self._estimate(self._recovery(self._quantile(p)[0])))

    @ignore_float_errors
    def expected_shortfall(self, p: Several) -> Estimate:
        """The mean recovery in the worst proportion p of years, also called the TVaR.

        Parameters
        ----------
        p : float, or several
            The exceedance probability, as in `value_at_risk`.

        Returns
        -------
        Estimate
            With one entry for each p if there are several. It is infinite if `mean` is.
        """

        def shortfall(p: float) -> Estimate:
            total, capped = self._quantile(p)
            kept, _, mean = self._means
            beyond = np.clip(mean + kept - capped, 0, mean)
            return self._estimate(np.minimum(self._recovery(total) + beyond / p, self._limit))

        return for_each(p, shortfall)

    @ignore_float_errors
    def survival(self, amount: Several) -> Estimate:
        """The probability that a year's recovery exceeds an amount.

        Parameters
        ----------
        amount : float, or several
            0 gives the probability of any recovery at all.

        Returns
        -------
        Estimate
            Probabilities below 1e-7 are lost in rounding.
        """

        def survival(amount: float) -> Estimate:
            total = self.aggregate_deductible + _not_negative(amount, "amount")
            return self._estimate(self._total.survival(total) * (amount < self._limit))

        return for_each(amount, survival)

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """What the treaty would have paid in each year. It is empty unless every claim is dated.

        The columns are the number of ``claims`` above the retention, their ``loss`` to the layer,
        the ``recovery`` after aggregate terms, and the proportion of the year ``observed``. Losses
        are restated for inflation, exposure and trend as the fit was. A censored claim counts at
        its recorded amount. A year whose restated reporting threshold lies above the retention is
        left out, since some of its claims to the layer were never recorded.
        """
        sample = self.sample
        if sample is None or sample.dates is None or sample.dates.hasnans:
            return pd.DataFrame(columns=["claims", "loss", "recovery", "observed"], dtype=float)
        paid = np.clip(sample.values - self.retention, 0, self.cover)
        observed = sample.years_observed()
        if sample.restated and sample.deductible is not None:
            lowest = pd.Series(sample.deductible).groupby(sample.dates.year).min()
            lowest = lowest.reindex(observed.index).ffill()
            observed = observed[lowest <= max(self.retention, lowest.min())]
        table = pd.DataFrame({"claims": paid > 0, "loss": paid}).groupby(sample.dates.year).sum()
        table = table.reindex(observed.index[observed > 0].rename("year"), fill_value=0)
        table["loss"] /= 1 if sample.volume is None else sample.volume
        return table.assign(recovery=self._recovery(table["loss"].to_numpy()), observed=observed)

    @property
    def burning_cost(self) -> float:
        """The mean recovery in past years. NaN with no record, or if aggregate terms lack dates.

        A year that was observed in part has its aggregate terms, and its weight, pro rata.
        """
        sample, past = self.sample, self.by_year
        if sample is None or sample.exposure is None:
            return math.nan
        years = sample.exposure.years
        if len(past):
            years *= past["observed"].sum() / sample.years_observed().sum()
            part = past["observed"].to_numpy() * min(1, years / past["observed"].sum())
            return float(part @ self._recovery(past["loss"].to_numpy() / part) / years)
        paid = np.clip(sample.values - self.retention, 0, self.cover).sum() / years
        return math.nan if self.aggregate_deductible or self._limit < math.inf else float(paid)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the value at risk against the return period, with its interval and past years.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        from tailkit.plots.risk import draw_annual_loss

        return draw_annual_loss(self, ax)

    def __repr__(self) -> str:
        layer = Layer(self.retention, self.cover)
        terms = ["all claims" if layer == (0, math.inf) else str(layer)]
        rows = {"mean": self.mean, "1-in-200 year": self.value_at_risk(0.005)}
        if self.reinstatements is not None:
            terms.append(plural(self.reinstatements, "reinstatement"))
            rows["premium"] = self.premium
        if self.aggregate_deductible:
            terms.append(f"aggregate deductible {self.aggregate_deductible:,.10g}")
        if self.sample is not None:
            terms += filter(None, [self.sample.basis, scope(self.sample, self.warnings)])
        lines = [f"A year's total: {', '.join(terms)}"]
        lines += [f"  {name:13}  {replace(estimate, label='')}" for name, estimate in rows.items()]
        return printed("\n".join(lines), self.warnings)

    @property
    def _limit(self) -> float:
        return math.inf if self.reinstatements is None else (self.reinstatements + 1) * self.cover

    @cached_property
    @ignore_float_errors
    def _means(self) -> list[Floats]:
        """The means of what the aggregate deductible keeps, what is reinstated and the recovery."""
        kept = self._total.limited_means(self.aggregate_deductible)[0]
        caps = (self._limit - self.cover if self._limit < math.inf else math.inf), self._limit
        capped = self._total.limited_means(*(self.aggregate_deductible + cap for cap in caps))
        return [kept, *(np.maximum(each - kept, 0) for each in capped)]

    def _recovery(self, total: Floats) -> Floats:
        return np.asarray(np.clip(total - self.aggregate_deductible, 0, self._limit))

    def _quantile(self, p: float) -> tuple[Floats, Floats]:
        if tail_probability(p) < MIN_P:
            raise TailError(f"p = {p:g} is too small to compute. Use {MIN_P:g} or more.")
        return self._total.quantile(float(p))

    def _estimate(self, draws: Floats) -> Estimate:
        note = "infinite, because the claims' mean is" if np.isinf(draws).mean() > 0.5 else ""
        if self.sample is None:
            return no_interval(draws.item(), note=note)
        found = summary(draws[:, 0], np.ones(len(draws)), self.level)
        note = (note or MAY_BE_INFINITE) if math.isinf(found.high) else ""
        return replace(found, note=note, label=scope(self.sample, self.warnings))


def _not_negative(amount: object, name: str) -> float:
    if number(amount, name) < 0:
        raise TailError(f"{name} must be 0 or more, not {amount}.")
    return number(amount, name)


def _known_claims(size: Any, rate: float | None) -> tuple[Floats, Floats]:
    """A fine grid of quantiles, and beyond them the survival function if it keeps its precision."""
    if rate is None:
        raise TailError("A distribution gives the claims' sizes alone. Give their number as rate=.")
    if not isinstance(size, Model) and not isinstance(getattr(size, "dist", 0), rv_continuous):
        raise TailError("Pass a continuous distribution with its parameters, as in lognorm(1.5).")
    p = expit(-np.append(np.linspace(-14, 22, 1800), 25))
    sizes = size.quantile(p) if isinstance(size, Model) else size.isf(p)
    if np.shape(sizes) != p.shape or np.isnan(sizes).any():
        raise TailError("The distribution has no quantiles. Check its parameters.")
    far = sizes[-1] * np.geomspace(1.5, 1e80, 400)
    far_p = size.survival(far) if isinstance(size, Model) else size.sf(far)
    kept = (far_p > 1e-200) & (far_p < p[-1])
    if np.any(far_p[kept] < 1e-30):
        sizes, p = np.append(sizes, far[kept]), np.append(p, far_p[kept])
    return np.append(0, sizes)[None], rate * np.append(1, p)[None]


def _require_claims(sample: Sample) -> None:
    """Refuse values whose yearly sum is not a total of claims."""
    negative, scheduled = np.mean(sample.values < 0), False
    if sample.dates is not None:
        steps = np.diff(np.sort(sample.dates)) / np.timedelta64(1, "D")
        regular = keeps_a_schedule(sample.dates.sort_values())
        # Maxima fall on any day of their period, but unlike claims never come three close together.
        spans = steps[1:] + steps[:-1]
        spaced = len(spans) > 100 and spans.min() > max(2, 0.4 * np.median(spans))
        scheduled = bool(regular or spaced) or years_of(sample.dates) is not None
    if sample.blocks:
        reason = f"these are block {sample.blocks}"
    elif sample.holds != "amounts":
        reason = "these look like prices or levels: each lies close to the one before"
    elif negative > MAX_NEGATIVE:
        reason = f"{negative:.0%} of these are negative, like returns or changes"
    elif scheduled:
        reason = "these come one to a period, like maxima, readings or totals"
    else:
        return
    raise TailError(
        f"A year's total adds up separate claims, but {reason}. Use one row for each claim, or "
        "ask for a return level instead."
    )


def _overdispersion(sample: Sample, retention: float) -> tuple[Floats, list[TailWarning]]:
    """Draws of the contagion of the claims that reach the layer, or of the large ones if more.

    It is 0 unless Pearson's test rejects Poisson counts. Then his statistic is taken as chi-squared
    times the ratio of the counts' variance to their mean, as for any estimate of a variance.
    A few claims a year give the test little power, so it is tried on four times as many too: a
    rate that varies from year to year has the same contagion at every threshold.
    """
    if sample.dates is None or sample.dates.hasnans:
        return np.zeros((MANY_DRAWS, 1)), []
    rows = comparable_rows(sample)
    values, years = sample.values[rows], Periods.of(sample, rows, most=10_000)
    seen = years.exposure > 0
    share, freedom = years.exposure[seen] / years.exposure.sum(), int(seen.sum()) - 1
    large = min(retention, np.quantile(values, max(0, 1 - 2 / math.sqrt(len(values)))))
    lower = min(large, np.quantile(values, max(0, 1 - 4 * np.mean(values > large))))
    for threshold in large, lower:
        counts = years.total((values > threshold).astype(float))[seen]
        expected = counts.sum() * share
        pearson = np.sum((counts - expected) ** 2 / expected)
        if freedom >= 2 and chdtrc(freedom, pearson) < SIGNIFICANT:
            break
    else:
        return np.zeros((MANY_DRAWS, 1)), []
    warning = TailWarning(
        "The yearly number of claims above {threshold} has {ratio:.1f} times the variance of a "
        "Poisson count, so it was taken as negative binomial. That makes bad years worse and the "
        "intervals wider.",
        "overdispersed",
        threshold=Amount(f"{max(threshold, sample.values.min()):.3g}"),
        ratio=pearson / freedom,
    )
    ratio = np.maximum(pearson / chdtri(freedom, EVEN[3, :, None]), 1)
    return (ratio - 1) * freedom / (expected @ (1 - share)), [warning]


def _fitted_total(
    sample: Sample,
    draws: TailDraws,
    rate: float | None,
    contagion: Floats,
    retention: float,
    cover: float,
) -> Compound:
    """Each draw's claims: the data up to the fitted tail, at a rate that has its own error."""
    tail, survival, shock, clustering, log_rate_shift, log_size_shift = draws
    threshold, grid = max(tail[0, 0], 0), np.linspace(0, 1, 25)
    edges = np.append(threshold * grid**3, retention + min(cover, threshold) * grid**2)
    edges = np.unique(np.minimum(edges, threshold))
    # Each cell has the mean of the product-limit estimate over it, so no layer's cost changes.
    rising = np.append(0, np.maximum(sample.risk_set.values[::-1], 0))
    areas = np.diff(rising) * np.append(1, sample.risk_set.survival[:0:-1])
    body = np.diff(np.interp(edges, rising, np.append(0, np.cumsum(areas)))) / np.diff(edges)

    # The error in the log of the rate above a size is that of the count seen above it. A size
    # can be one of the values, and must not fall on either side of it as the unit changes.
    sizes = np.append(edges[:-1], np.full(len(survival), threshold))
    seen = np.maximum(len(rising) - np.searchsorted(rising, sizes * (1 + 1e-9), "right"), 1)
    if rate is not None:
        rates, variance = np.full((1, 1), rate), clustering * (1 / seen - 1 / len(sample))
    elif sample.per_year and sample.exposure:
        rates = sample.per_year * np.exp(log_rate_shift)
        variance = clustering / seen + contagion / sample.exposure.years
    else:
        remedy = Phrase("rate=, or fit them with years=", "the length of the record with --years N")
        raise TailError("The claims have no dates. Give {remedy}.", remedy=remedy)
    rates = rates * np.append(body, survival) * np.exp(shock[:, None] * np.sqrt(variance))
    sizes = np.hstack([np.tile(edges[:-1], (MANY_DRAWS, 1)), tail]) * np.exp(log_size_shift)
    return compound(sizes, rates, len(body), contagion, retention, cover)
