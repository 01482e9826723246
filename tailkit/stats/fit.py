"""The questions that every fit answers, and what a fit must supply to answer them."""

from __future__ import annotations

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import roots_laguerre

from tailkit.checks import Floats, confidence, ignore_float_errors, listed, number, tail_probability
from tailkit.errors import TailError, TailWarning, joined, plural
from tailkit.numerics.profile import INFINITE_MEAN, LONGEST_PERIOD, MAY_BE_INFINITE, find_period
from tailkit.numerics.shape import unstretch
from tailkit.results import Estimate, Several, for_each, json_estimate, no_interval
from tailkit.sample.sample import Sample
from tailkit.sample.screening import require_steady_years, scope
from tailkit.stats.diagnostics import far_beyond
from tailkit.stats.return_levels import Events, find_events

Level: TypeAlias = float | Literal["fit"] | None

SCHEMA = 1
DEFAULT_P = (0.01, 0.001)
NODES, WEIGHTS = roots_laguerre(24)
MANY_DRAWS = 1024
# Points that spread evenly over four dimensions, by the powers of the root of x^3 (1 + x) = 1.
EVEN = np.outer([1 / MANY_DRAWS, 0.8191725, 0.6710436, 0.5497005], np.arange(MANY_DRAWS) + 0.5) % 1


class Positions(NamedTuple):
    """A fit beside its data: what the diagnostic plots draw.

    `values` run from the commonest to the rarest, and `probabilities` are their plotting positions.
    `quantile` takes an array of probabilities, and `estimate` one of them and a confidence level.
    """

    values: Floats
    probabilities: Floats
    quantile: Callable[[Any], Any]
    estimate: Callable[[float, float], Estimate]
    period_unit: str = "observations"
    label: str = "exceedances"
    shortest_period: float = 2


class TailDraws(NamedTuple):
    """Tails that the data find plausible, from which a year's total is made. A row is a draw."""

    sizes: Floats  # that one value exceeds with the probabilities `survival`
    survival: Floats
    shock: Floats  # a standard normal error in the log of the rate
    clustering: float  # the factor by which clusters raise that error's variance
    log_rate_shift: Floats | float = 0.0  # the errors of an estimated trend
    log_size_shift: Floats | float = 0.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(ABC):
    """What `Analysis`, `GPDFit`, `GEVFit` and `ExtendedParetoFit` all answer.

    Each question takes one number or a list, and gives an `Estimate` or a sequence of them. For
    block maxima an observation is a block, and for block minima "exceeds" means "falls below".

    Attributes
    ----------
    name : str
        The model's name, which also sets its colour in figures.
    sample : Sample
        The values as they were fitted.
    k : int
        How many of the largest values the fit rests on.
    level : float
        The confidence level of every interval, unless a question gives its own.
    warnings : tuple of TailWarning
        What the data cannot settle. Each has a `code` and a `message`.
    """

    name: str
    sample: Sample
    k: int
    level: float
    warnings: tuple[TailWarning, ...]
    _average_year: bool  # whether trend=False asked for one

    @abstractmethod
    def _gamma_estimate(self, level: float) -> Estimate: ...

    @abstractmethod
    def _quantile(self, p: float, level: float | None, in_years: bool = False) -> Estimate:
        """`in_years` says that p stands for a return period, and so shares the rate's error."""

    @abstractmethod
    def _parameters(self) -> dict[str, float | None]:
        """What `to_dict` gives of this model alone."""

    @cached_property
    def gamma(self) -> Estimate:
        """The extreme-value index, with its interval."""
        return self._gamma_estimate(self.level)

    @property
    def n(self) -> int:
        """The number of observations, without the missing ones."""
        return len(self.sample)

    @property
    def basis(self) -> str:
        """Whether the answers describe "ground-up" losses, or the values "as recorded".

        They are ground-up if limits or deductibles were allowed for. An amount paid is then a loss
        cut off at its limit, less its deductible.
        """
        return self.sample.basis

    @property
    def restated(self) -> str:
        """The year that the answers describe, as in "in 2025 money" or "for 2025, with the trend".

        It is empty if they describe an average year of the record.
        """
        return self.sample.restated

    @property
    def accepted(self) -> tuple[str, ...]:
        """The codes of the refusals that were overridden."""
        return self.sample.accepted

    @property
    def has_trend(self) -> bool:
        """Whether the fit allows for a trend, so that its answers are those of one year."""
        return False

    @property
    def scope(self) -> str:
        """The words that every answer adds, for its year and for any codes accepted."""
        return scope(self.sample, self.warnings)

    @property
    def extremal_index(self) -> Estimate:
        """The theta of return periods in years. It is 1 unless the extremes clearly cluster."""
        return self._events.theta

    @ignore_float_errors
    def quantile(self, p: Several, level: Level = "fit") -> Estimate:
        """The value that one observation exceeds with probability `p`.

        Parameters
        ----------
        p : float or list of float
            The exceedance probability, at most 0.5: 0.01 for the 99% quantile.
        level : float or None
            The confidence level, by default the fit's. None skips the interval.

        Returns
        -------
        Estimate
            In the unit of the data.
        """
        return self._each(p, lambda p: self._quantile(tail_probability(p), self._level(level)))

    @ignore_float_errors
    def survival(self, value: Several, level: Level = "fit") -> Estimate:
        """The probability that one observation exceeds a value: the inverse of `quantile`.

        Parameters
        ----------
        value : float or list of float
            In the unit of the data, and in the fitted tail.
        level : float or None
            The confidence level, by default the fit's. None skips the interval, and is far quicker.

        Returns
        -------
        Estimate
            Its interval holds the probabilities whose quantile's interval holds the value.
        """
        return self._each(value, lambda x: self._survival(number(x, "value"), self._level(level)))

    @ignore_float_errors
    def expected_shortfall(self, p: Several, level: Level = "fit") -> Estimate:
        """The mean of the values beyond `quantile`.

        Parameters
        ----------
        p : float or list of float
            The exceedance probability: 0.01 for the mean of the largest 1%.
        level : float or None
            The confidence level, by default the fit's. None skips the interval.

        Returns
        -------
        Estimate
            It is infinite where the mean is, and so is its upper end where the mean may be.
        """
        return self._each(p, lambda p: self._shortfall(tail_probability(p), self._level(level)))

    @ignore_float_errors
    def return_level(
        self, years: Several, *, theta: float | None = None, level: Level = "fit"
    ) -> Estimate:
        """The value exceeded on average once in so many years.

        It counts events: where extremes cluster, a cluster is one event, and the interval allows
        for `extremal_index`. Maxima with no dates and no length of record count blocks as years.

        Parameters
        ----------
        years : float or list of float
            The return period. It needs dates, or the length of the record.
        theta : float, optional
            The extremal index, if you know it. 1 counts every exceedance.
        level : float or None
            The confidence level, by default the fit's. None skips the interval.

        Returns
        -------
        Estimate
            In the unit of the data.
        """
        self.require_years()
        return self._each(years, partial(self._return_level, theta=theta, level=self._level(level)))

    @ignore_float_errors
    def return_period(
        self, value: Several, *, theta: float | None = None, level: Level = "fit"
    ) -> Estimate:
        """The mean number of years between events that exceed a value: `return_level`'s inverse.

        Parameters
        ----------
        value : float or list of float
            In the unit of the data.
        theta : float, optional
            The extremal index, if you know it. 1 counts every exceedance.
        level : float or None
            The confidence level, by default the fit's. None skips the interval.

        Returns
        -------
        Estimate
            Its interval holds the periods whose return level's interval holds the value. Beyond a
            fitted endpoint it is infinite, and its `note` says so.
        """
        self.require_years()
        period = partial(self._return_period, theta=theta, level=self._level(level))
        return self._each(value, lambda x: period(number(x, "value")))

    def years_between(self, p: Several) -> Estimate:
        """The mean wait between events that exceed the quantile at `p`.

        Parameters
        ----------
        p : float or list of float
            The exceedance probability of one observation.

        Returns
        -------
        Estimate
            In years. Its interval is that of the extremal index.
        """
        self.require_years()
        return for_each(p, self._events.years_between)

    def require_years(self) -> None:
        """Raise a TailError if this fit cannot answer a question in years."""
        if self.sample.years and not self._average_year:
            require_steady_years(self.warnings)

    def to_dict(self, p: Several = DEFAULT_P, *, years: Several = ()) -> dict[str, Any]:
        """The answers as strict JSON types, with None where a number is infinite.

        Parameters
        ----------
        p : float or list of float
            The exceedance probabilities of the quantiles and expected shortfalls. For block
            extremes the shortfalls are None.
        years : float or list of float
            The return periods for which to give levels.

        Returns
        -------
        dict
            The parameters, the estimates asked for, and the warnings.
        """
        probabilities = [tail_probability(one) for one in listed(p)]
        periods = [number(one, "years, the return period,", above=0) for one in listed(years)]
        levels = [{"years": one, **json_estimate(self.return_level(one))} for one in periods]
        asked = [*probabilities, *(1 / (one * (self.sample.per_year or 1)) for one in periods)]
        # A block's extreme has a mean too, but it is seldom wanted and slow to find.
        mean = (lambda p: no_interval(math.nan)) if self.sample.blocks else self.expected_shortfall
        warnings = [*self.warnings, *far_beyond(asked, self.n)]
        return {
            "schema": SCHEMA,
            "model": self.name,
            **{name: getattr(self, name) for name in ("n", "k", "level", "basis", "restated")},
            **{"rho": None, "beta": None} | self._parameters(),
            "accepted": list(self.accepted),
            "trend": self.has_trend,
            "gamma": json_estimate(self.gamma),
            "quantiles": [{"p": one, **json_estimate(self.quantile(one))} for one in probabilities],
            "expected_shortfall": [{"p": one, **json_estimate(mean(one))} for one in probabilities],
            "extremal_index": json_estimate(self.extremal_index),
            "return_levels": levels,
            "warnings": [{"code": w.code, "message": w.message} for w in warnings],
        }

    def plotting_positions(self) -> Positions:
        """The values that were fitted, each at the probability that its rank implies.

        Returns
        -------
        named tuple
            What `plots.fitted_quantiles` and `plots.return_levels` draw. Censored values are left
            out, and the others stand at their product-limit probabilities.
        """
        risk_set = self.sample.risk_set
        rows = np.flatnonzero(~risk_set.censored[: self.k])[::-1]
        positions = np.append(risk_set.survival, 1)[rows + 1] * self.k / (self.k + 1)
        return Positions(risk_set.values[rows], positions, self._fitted_quantile, self._quantile)

    def tail_draws(self, size: float) -> TailDraws:
        """The tails from which `annual_loss` works out a year's total.

        Parameters
        ----------
        size : float
            The size of claim that matters most, near which the draws are spread evenly.

        Returns
        -------
        named tuple
            The sizes that each draw's claims exceed with some probabilities.
        """
        raise TailError(
            f"The {self.name} fit does not describe every claim, so it gives no year's total. "
            "Pass analyze(x) or fit_gpd(x, threshold) of all the claims."
        )

    @property
    def _end(self) -> float:
        """The fitted distribution's endpoint."""
        return math.inf

    @cached_property
    def _events(self) -> Events:
        return find_events(self.sample, level=self.level)

    def _level(self, level: Level) -> float | None:
        return self.level if level == "fit" else None if level is None else confidence(level)

    def _each(self, given: Several, ask: Callable[[Any], Estimate]) -> Estimate:
        """The answer to one question or to several, labelled with the year that it describes."""

        def labelled(one: float) -> Estimate:
            found = ask(one)
            return replace(found, label=joined(found.label, self.scope))

        return for_each(given, labelled)

    def _fitted_quantile(self, p: Any) -> Any:
        """The quantile without its interval, at one p or at an array of them."""
        return np.vectorize(lambda one: self._quantile(one, None).value)(p)[()]

    def _shortfall(self, p: float, level: float | None) -> Estimate:
        """The mean of the quantile over all smaller probabilities.

        In a GPD tail it is itself a quantile, at p (1 - gamma)^(1 / gamma). So each end of its
        interval is that quantile's, with gamma at the same end of its own interval.
        """
        gamma = self.gamma if level in (None, self.level) else self._gamma_estimate(level)
        if gamma.value >= 1:
            value, note = self.sample.sign * math.inf, INFINITE_MEAN
        else:
            thinning = 1 - max(gamma.value, 0)  # it makes a power law's integrand constant
            t = np.minimum(NODES / thinning, 500)
            terms = self._fitted_quantile(p * np.exp(-t)) * np.exp((thinning - 1) * t)
            value, note = float(WEIGHTS @ terms / thinning), ""
        if level is None:
            return no_interval(value, note=note)
        best, *outer = p * np.exp(unstretch(-1.0, np.array([gamma.value, gamma.low, gamma.high])))
        shift = value - self._fitted_quantile(best) if best else 0
        ends = [
            getattr(self._quantile(rarer, level), side) + shift
            if rarer
            else self.sample.sign * math.inf
            for side, rarer in zip(("low", "high")[:: self.sample.sign], outer, strict=True)
        ]
        note = note or (MAY_BE_INFINITE if gamma.high >= 1 else "")
        return Estimate(value, min(ends), max(ends), level, note=note)

    def _gap(self, value: float, level: float | None, part: str, period: float) -> float:
        """How far one part of the quantile at p = 1 / period lies beyond a value."""
        found = self._quantile(tail_probability(1 / period), None if part == "value" else level)
        return float(getattr(found, part) - value) / (abs(value) or 1)

    def _survival(self, value: float, level: float | None) -> Estimate:
        period = self._period(value, partial(self._gap, value, level), level, "observations")
        ends = {"value": 1 / period.value, "low": 1 / period.high, "high": 1 / period.low}
        return replace(period, **ends, note=period.note if ends["value"] == 0 else "")

    def _return_level(self, years: float, theta: float | None, level: float | None) -> Estimate:
        p, events = self.sample.exceedance_probability(years), self._events.assuming(theta)
        quantile = partial(self._quantile, level=level, in_years=True)
        found = events.return_level(quantile, lambda p: quantile(p, level=None).value, p)
        once = f"once in {plural(float(f'{years:g}'), 'year')}"
        return replace(found, label=joined(once, events.words()))

    def _return_period(self, value: float, theta: float | None, level: float | None) -> Estimate:
        return_level = cache(self._return_level)

        def gap(part: str, years: float) -> float:
            found = return_level(years, theta, None if part == "value" else level)
            return float(getattr(found, part) - value) / (abs(value) or 1)

        return replace(self._period(value, gap, level, "years"), label="in years")

    def _period(
        self, value: float, gap: Callable[[str, float], float], level: float | None, unit: str
    ) -> Estimate:
        too_rare = f"rarer than once in {LONGEST_PERIOD:g}"
        if self.sample.sign * value >= self.sample.sign * self._end:
            side = "upper" if self.sample.sign > 0 else "lower"
            too_rare = f"beyond the fitted {side} end, {self._end:.4g}"
        return find_period(gap, level, too_rare, unit)


def printed(result: str, warnings: tuple[TailWarning, ...]) -> str:
    """A result in words, with its warnings beneath it."""
    texts = (f"{warning.code}: {warning.message}" for warning in warnings)
    return "\n".join([result, *(textwrap.fill(text, 80, subsequent_indent="  ") for text in texts)])
