"""From the posterior's draws to quantiles, expected shortfall and gamma."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import exprel

from tailkit.checks import Floats, Ints
from tailkit.numerics.bins import Bins
from tailkit.numerics.posterior import STEP, Slopes
from tailkit.results import Estimate
from tailkit.sample.risk_set import RiskSet

MIN_HAS_LIMIT = 0.05  # the posterior probability that curves alone need for gamma to be a limit
CLEAR_CHANGE, SURE = 1.15, 0.95  # the slope changes by this factor, with this probability

# The draws take turns with these. 0 is the anchor of the bins, which fewer than half may take: then
# the median agrees with the sample wherever more than SAFE_RANK values lie beyond it.
ANCHOR_RANKS, SAFE_RANK = (1, 0, 2, 0, 4, 0, 6, 0, 9), 9
CONTRADICTION = 3  # standard errors
# The variance of the s of the largest value, which clusters do not raise.
ONE_CLUSTER = np.pi**2 / 6

Draws: TypeAlias = Ints | slice
ALL = slice(None)


class GammaReading(NamedTuple):
    """Gamma and the second-order parameters, and what gamma means for these data."""

    gamma: Estimate
    rho: float
    beta: float
    is_limit: bool  # otherwise it is the slope where the data end
    direction: str  # "falling", "rising" or "", from the anchor to the edge of the data


def read_gamma(slopes: Slopes, bins: Bins, level: float) -> GammaReading:
    """Only the draws that follow a curve exactly have a limit, so gamma comes from those."""
    at_edge, weight = slopes.at(bins.edge), slopes.weight
    change = np.log(at_edge / slopes.at(bins.anchor_s))
    direction = ""
    for sign, word in (-1, "falling"), (1, "rising"):
        if weight @ (sign * change > np.log(CLEAR_CHANGE)) > SURE:
            direction = word
    is_limit = bool(weight @ slopes.has_limit >= MIN_HAS_LIMIT)
    draws, used = (slopes.slope[-1], weight * slopes.has_limit) if is_limit else (at_edge, weight)
    spread = np.average((draws - np.average(draws, weights=used)) ** 2, weights=used)
    gamma = replace(summary(draws, used, level), se=float(np.sqrt(spread)))
    rho, beta = median(slopes.rho, used), median(slopes.beta, used)
    return GammaReading(gamma, rho, beta, is_limit, direction)


def summary(draws: Floats, weight: Floats, level: float, note: str = "") -> Estimate:
    """The posterior median and the central credible interval."""
    value, low, high = _quantiles(draws, weight, [0.5, (1 - level) / 2, (1 + level) / 2])
    return Estimate(value, low, high, level, note=note)


def median(draws: Floats | Ints, weight: Floats) -> float:
    return _quantiles(draws, weight, [0.5])[0]


def _quantiles(draws: Floats | Ints, weight: Floats, orders: list[float]) -> list[float]:
    """Without interpolating, since draws may be infinite. It is numpy's result, but quicker."""
    draws, weight = draws[weight > 0], weight[weight > 0]
    rising = np.argsort(draws)
    cumulative = np.cumsum(weight[rising])
    rows = np.searchsorted(cumulative / cumulative[-1] + 1e-9, orders)  # so rounding breaks no tie
    return list(map(float, draws[rising[rows]]))


@dataclass(frozen=True)
class Tails:
    """One distribution for each draw: the sample itself up to its anchor, and its slope beyond.

    `top` may hold only the largest of `values`. `variance_inflation` multiplies the variance of the
    number of values above a threshold. The shifts are each draw's error in an estimated trend: that
    of the log of the number of values next year, and of their size.
    """

    slopes: Slopes
    bins: Bins
    top: RiskSet
    values: Floats
    variance_inflation: float
    log_rate_shift: Floats | float = 0.0
    log_size_shift: Floats | float = 0.0

    def quantile(self, p: float, in_years: bool = False) -> Floats:
        """With `in_years`, p stands for a return period, and so shares the error of the rate."""
        risk_set = self.reaching(p)
        s = self._with_error(-np.log(p), risk_set) + (self.log_rate_shift if in_years else 0)
        return np.asarray(self._size(s, risk_set) * np.exp(self.log_size_shift))

    def expected_shortfall(self, p: float) -> Floats:
        risk_set = self.reaching(p)
        s, start = self._with_error(-np.log(p), risk_set), self._starts
        beyond = self._mean_beyond(np.maximum(s, start)) * np.exp(np.minimum(s - start, 0))
        within = _area(risk_set, start) - _area(risk_set, np.minimum(s, start))
        within *= np.exp(np.minimum(s, start))
        return np.asarray((beyond + within) * np.exp(self.log_size_shift))

    def on_grid(self, draws: Ints) -> tuple[Floats, Floats]:
        """Some draws' quantiles (a row each) from the lowest anchor up, and their probabilities.

        The error in the probability of that anchor itself is left for the caller to add.
        """
        rows = np.unique(np.geomspace(1, self.bins.anchor_row + 1, 40).round().astype(int)) - 1
        seen, knots = self.top.cumulative_hazard[rows], self._knots
        s = np.unique([*seen, *knots[knots > seen[0]], knots[-1] + 1])
        shifted = self._with_error(s[:, None], self.top, draws)
        sizes = self._size(shifted - (shifted[0] - s[0]), self.top, draws)
        return np.maximum.accumulate(sizes).T, np.exp(-s)

    def reaching(self, p: float) -> RiskSet:
        """Enough of the sample for any draw at p."""
        needed = int(1.5 * p * self.top.n)
        if self.top.is_whole or needed < len(self.top.values):
            return self.top
        return RiskSet.of(self.values, most=needed)

    @cached_property
    def _anchors(self) -> Ints:
        """The row at which each draw leaves the sample.

        A low anchor has little noise, but trusts the slope to carry it to the top of the sample.
        So a draw whose slope would contradict the values on the way takes a high anchor instead.
        """
        lowest, hazard = self.bins.anchor_row, self.top.cumulative_hazard
        exact = np.flatnonzero(~self.top.censored)
        rows = np.array([exact[rank - 1] if rank else lowest for rank in ANCHOR_RANKS])
        rows = np.resize(np.repeat(np.minimum(rows, lowest), 2), len(self.slopes.weight))
        safe = exact[SAFE_RANK - 1]
        on_the_way = (self._knots > hazard[lowest]) & (self._knots < hazard[safe] + STEP / 2)
        s = self._knots[on_the_way, None]
        margin = CONTRADICTION * self._error(s, self.top)
        fitted = self.top.values[lowest] * np.exp(self._rises[on_the_way])
        low, high = _observed(self.top, s - margin), _observed(self.top, s + margin)
        return np.where(((fitted < low) | (fitted > high)).any(0), np.minimum(rows, safe), rows)

    @cached_property
    def _starts(self) -> Floats:
        return self.top.cumulative_hazard[self._anchors]

    def _error(self, s: Floats, risk_set: RiskSet) -> Floats:
        """The standard deviation of the true log return period of the value that is seen at s."""
        variance = np.interp(s, risk_set.cumulative_hazard[::-1], risk_set.variance[::-1])
        with_clusters = np.minimum(self.variance_inflation * variance, ONE_CLUSTER)
        return np.asarray(np.sqrt(np.maximum(variance, with_clusters)))

    def _with_error(self, s: Floats, risk_set: RiskSet, draws: Draws = ALL) -> Floats:
        """s, give or take the error in the s of the value that it is measured from."""
        error = self._error(np.minimum(s, self._starts[draws]), risk_set)
        return np.maximum(s + self.slopes.shock[draws] * error, 0)

    def _size(self, s: Floats, risk_set: RiskSet, draws: Draws = ALL) -> Floats:
        """Each draw's quantile at its own s."""
        rise = self._rise(s, draws) - self._rise_to_anchor[draws]
        fitted = self.top.values[self._anchors[draws]] * np.exp(rise)
        return np.where(s > self._starts[draws], fitted, _observed(risk_set, s))

    @cached_property
    def _knots(self) -> Floats:
        return self.slopes.knots + self.bins.offset

    @cached_property
    def _rises(self) -> Floats:
        """The integral of each draw's slope, from the lowest anchor to each knot."""
        rises = np.zeros_like(self.slopes.slope)
        for row in range(np.searchsorted(self.slopes.knots, self.bins.anchor_s), len(rises) - 1):
            length = self._knots[row + 1] - self._knots[row]
            rises[row + 1] = rises[row] + length * self.slopes.slope[row]
        return rises

    @cached_property
    def _rise_to_anchor(self) -> Floats:
        return self._rise(self._starts, ALL)

    def _rise(self, s: Floats, draws: Draws) -> Floats:
        step = np.maximum(np.searchsorted(self._knots, s, side="right") - 1, 0)
        where = step, np.arange(len(self.slopes.weight))[draws]
        return np.asarray(self._rises[where] + self.slopes.slope[where] * (s - self._knots[step]))

    def _mean_beyond(self, s: Floats) -> Floats:
        """Each step is a piece of a Pareto tail, so work down from the last, which has no end."""
        knots, slope = self._knots, self.slopes.slope
        ratio = np.where(slope[-1] < 1, 1 / (1 - slope[-1]), np.inf)  # of the mean to the quantile
        for row in np.flatnonzero(knots[1:] > s.min())[::-1]:
            length = np.maximum(knots[row + 1] - np.maximum(knots[row], s), 0)
            growth = (slope[row] - 1) * length
            ratio = length * exprel(growth) + np.exp(growth) * ratio
        return np.asarray(self._size(s, self.top) * ratio)


def _observed(risk_set: RiskSet, s: Floats) -> Floats:
    """The sample's own quantile, on straight lines in p between the order statistics."""
    return np.interp(np.exp(-s), np.exp(-risk_set.cumulative_hazard), risk_set.values)


def _area(risk_set: RiskSet, s: Floats) -> Floats:
    """The integral of `_observed` over the probabilities from exp(-s) to 1."""
    rising = np.append(0, risk_set.cumulative_hazard[::-1])
    p, sizes = np.exp(-rising), _observed(risk_set, rising)
    areas = np.append(0, np.cumsum(-np.diff(p) * (sizes[1:] + sizes[:-1]) / 2))
    row = np.searchsorted(rising, s, side="right") - 1
    return np.asarray(
        areas[row] + (p[row] - np.exp(-s)) * (sizes[row] + _observed(risk_set, s)) / 2
    )
