"""Return periods that count events: a flood once, however many days it lasts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtrc, betaincinv

from tailkit.checks import Floats, Ints, ignore_float_errors, number, tail_probability
from tailkit.errors import TailError
from tailkit.results import Estimate, normal_factor, with_noise
from tailkit.sample.sample import Sample
from tailkit.sample.trend import comparable
from tailkit.stats.extremal_index import Arrivals, Timeline

LARGE = 4  # how many values count as large, in square roots of n
HIGHEST = 5  # the clusters that give theta
NEAR = (1, 5, 25)  # rows
FALSE_ALARM = 0.001  # for each of those
TREND = 1.25  # how many times as many near pairs as distant ones a slow trend is allowed


@dataclass(frozen=True)
class Events:
    """The extremal index that a record's return levels use."""

    sample: Sample
    theta: Estimate

    def assuming(self, theta: float | None) -> "Events":
        """With the user's theta, if there is one, taken as exact."""
        if theta is None:
            return self
        theta = number(theta, "theta, the extremal index,", above=0)
        if theta > 1:
            raise TailError(f"theta must be at most 1, not {theta:g}: it is 1 / the cluster size.")
        return Events(self.sample, Estimate(theta, theta, theta))

    def words(self) -> str:
        """How a return period counts clusters."""
        if self.theta.low == 1:
            return ""
        return f"counting a cluster as one event (extremal index {self.theta.value:.2g})"

    def years_between(self, p: float) -> Estimate:
        """The mean time between events above the quantile at p, with theta's interval."""
        per_year, p = self.sample.per_year, tail_probability(p)
        if per_year is None:
            raise TailError("The data have no dates. Give the length of the record as years=.")
        theta, years = self.theta, 1 / (p * per_year)
        return Estimate(years / theta.value, years / theta.high, years / theta.low, theta.level)

    def return_level(
        self, quantile: Callable[[float], Estimate], value: Callable[[float], float], p: float
    ) -> Estimate:
        """The value that events exceed at the rate p an observation: the `quantile` at p / theta.

        `value` is the quantile without its interval.
        """
        theta = self.theta
        try:
            found = quantile(p / theta.value)
        except TailError as error:
            if theta.value == 1 or p / theta.value < 1 / len(self.sample):
                raise
            raise TailError(
                f"Extremes come in clusters of about {1 / theta.value:.2g}, so an event this "
                "frequent lies below the fitted tail. Use a longer return period, or a lower "
                "threshold."
            ) from error
        if theta.low == theta.high or math.isnan(found.low):
            return found
        # Theta's error is added as an independent one, at the confidence level of the quantile.
        spread = normal_factor(found.level) / normal_factor(theta.level)
        ends = theta.value * (np.array([theta.low, theta.high]) / theta.value) ** spread
        moved = [self._fitted_or_observed(value, min(p / end, 0.5)) for end in ends]
        return replace(with_noise(found, *moved), se=math.nan)

    def _fitted_or_observed(self, value: Callable[[float], float], p: float) -> float:
        """The quantile at p. Below a fit's threshold, it is the sample's own."""
        try:
            return value(p)
        except TailError:
            return float(np.quantile(self.sample.values, 1 - p))


@ignore_float_errors
def find_events(sample: Sample, level: float = 0.95) -> Events:
    """Theta for return levels at the top of the record and beyond; 1 unless clustering shows."""
    timeline = Timeline(comparable(sample))
    n = len(timeline.values)
    count = min(n // 4, int(LARGE * math.sqrt(n)))
    large = timeline.above(np.partition(timeline.values, -count - 1)[-count - 1])
    if not _is_clustered(large, n / (sample.years or 3)) or timeline.is_sorted:
        return Events(sample, Estimate(1.0, 1.0, 1.0, level, note="no clustering was found"))
    starts = large.starts(large.natural_run())
    return Events(sample, _theta_at_the_top(timeline.values[large.rows], starts, level))


def _theta_at_the_top(values: Floats, starts: Ints, level: float) -> Estimate:
    """Clusters over exceedances, above a threshold that only the highest few clusters exceed.

    Clusters shrink as the threshold rises, so a lower one would set rare return levels too low.
    The interval is exact for clusters of geometric size.
    """
    rank = np.argsort(np.argsort(-values, kind="stable"))
    peak_ranks = np.sort(np.minimum.reduceat(rank, starts))
    clusters = min(HIGHEST, len(starts))
    count = int(np.append(peak_ranks, len(values))[clusters])  # those above the next peak
    others, outside = count - clusters, (1 - level) / 2
    low = betaincinv(clusters, others + 1, outside)
    high = betaincinv(clusters, others, 1 - outside) if others else 1
    return Estimate(clusters / count, float(low), float(high), level)


def _is_clustered(large: Arrivals, per_year: float) -> bool:
    """Whether large values lie near each other more often than they lie whole years apart.

    Seasons and slow trends raise both counts alike. They bunch the extremes of independent days
    too, but leave return levels as they are.
    """
    for near in NEAR:
        lag = round(min(per_year * math.ceil(4 * near / per_year), large.n / 3))
        if lag < 4 * near:
            break
        close, distant = large.pairs(1, near), large.pairs(lag - 2 * near, lag + 2 * near)
        odds = TREND * near * large.n / ((4 * near + 1) * (large.n - lag))
        if bdtrc(close - 1, close + distant, odds / (1 + odds)) < FALSE_ALARM:
            return True
    return False
