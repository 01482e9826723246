"""Policy limits that were not declared, and declared ones that leave too little to go on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np
from scipy.special import fdtr

from tailkit.checks import Floats, Ints
from tailkit.errors import Amount, Phrase, SevereWarning, TailWarning, and_more, pass_option, refuse
from tailkit.io.words import AMOUNTS, words_of
from tailkit.sample.sample import Sample
from tailkit.sample.tail import terms_ignored

MAX_TOP = 5000  # of the largest values, besides a pile at the maximum
NEIGHBOURS = 50  # spacings with which a jump is compared
GROSS_STEP = 5  # a factor between neighbours
CODE = re.compile(r"-?(?:99+(?:\.9+)?|999+[0-8]|999+\.[0-8]+|8888+|3276[78]|65535)")

MIN_AT_LIMIT = 5
STOPPED = 0.2  # of the claims that reach a limit, at least this proportion stop there
NEAR = 1.6  # the factor within which the neighbours of a pile lie
MAX_LIMITS = 8
ABRUPT, ABRUPT_P_VALUE = 0.3, 1e-6  # the fall in the slope, beyond what the fall below it suggests
MOSTLY = 0.75
CLAIMS = AMOUNTS - {"change", "return", "returns", "size", "vol", "volume"}
IF_CENSORED = (
    "If so, they would make the tail look far too light. Give each claim's limit with {limit}, or "
    "flag the censored values with {censored}."
)
DECLARE = {
    "limit": Phrase("limit= in tailkit.load or tailkit.Sample", "--limit COLUMN"),
    "censored": pass_option("censored", placeholder="COLUMN"),
}


@dataclass(frozen=True)
class Top:
    """The largest distinct values, falling, and how often each occurs."""

    distinct: Floats
    repeats: Ints

    @classmethod
    def of(cls, values: Floats, falling: Floats | None = None) -> "Top":
        pool = values if falling is None else falling[: 2 * MAX_TOP]
        if len(pool) > 2 * MAX_TOP:
            pool = np.partition(pool, -2 * MAX_TOP)[-2 * MAX_TOP :]
        distinct, repeats = np.unique(pool, return_counts=True)
        if repeats[-1] > MAX_TOP and len(pool) < len(values):  # a pile hides what lies below it
            rest = values[values < distinct[-1]]
            rest = np.partition(rest, -MAX_TOP)[-MAX_TOP:] if len(rest) > MAX_TOP else rest
            below, counts = np.unique(rest, return_counts=True)
            at_cap = np.count_nonzero(values == distinct[-1])
            distinct, repeats = np.append(below, distinct[-1]), np.append(counts, at_cap)
        return cls(distinct[::-1], repeats[::-1])

    @cached_property
    def at_cap(self) -> int:
        """How many values equal the maximum, if they are too many for rounding to explain."""
        if self.repeats[0] < 3:
            return 0
        # The median passes over other piles, at lower limits.
        below = self.repeats[1:11]
        piled = below.size and self.repeats[0] > 2 * max(median(below.tolist()), below[:2].max())
        random_ties = self.repeats[0] < 5 and np.count_nonzero(self.repeats[1:41] > 1) > 3
        return int(self.repeats[0]) if piled and not random_ties else 0

    @cached_property
    def is_missing_code(self) -> bool:
        """Whether the maximum is far above the rest, and is a pile or a value such as 999.9.

        A policy limit is a pile too, but other claims lie just below it.
        """
        largest = self.distinct[0]
        is_pile = self.at_cap and largest > GROSS_STEP * self.distinct[1]
        is_suspect = is_pile or CODE.fullmatch(f"{largest:.15g}")
        return bool(largest > 0 and is_suspect and self.jumps(1 / 100)[0])

    def jumps(self, probability: float) -> np.ndarray:
        """For each distinct value, whether the step below it is too large to be random.

        In a Pareto tail the scaled log-spacings are exponential with one mean, so a spacing exceeds
        c times the mean of the next m with probability (1 + c/m)^-m. Lower ranks get a smaller one.
        """
        logs = np.log(self.distinct[self.distinct > 0])
        steps = logs[:-1] - logs[1:]
        ranks = self.repeats[: len(steps)].cumsum()
        found = np.zeros(len(self.distinct), bool)
        # Below the first few, only a step of half as much again is worth the test.
        at = np.flatnonzero((steps > 0.4) | (ranks <= 5))
        at = at[at < len(steps) - 10]
        running, m = (ranks * steps).cumsum(), np.minimum(len(steps) - 1 - at, NEIGHBOURS)
        bound = probability * np.minimum(1, 5 / (at + 1)) ** 2
        found[at] = ranks[at] * steps[at] > (bound ** (-1 / m) - 1) * (
            running[at + m] - running[at]
        )
        return found


def allow_for_cap(sample: Sample, falling: Floats) -> Sample:
    """If the maximum is a pile and no limits were declared, flag it and any lower piles."""
    is_settled = sample.censored is not None or "capped" in sample.accepted
    if is_settled or len(falling) < 3 or falling[0] != falling[2]:
        return sample
    top = Top.of(sample.values, falling)
    if not top.at_cap or top.is_missing_code:
        return sample
    return sample.replace(censored=np.isin(sample.values, _point_masses(top, len(sample))))


def undeclared_limits(sample: Sample, top: Top, allowed_for: bool) -> Iterator[TailWarning]:
    """Point masses or an abrupt end, in a sample that declares no censoring."""
    if sample.censored is not None:
        return
    masses = _point_masses(top, len(sample))
    count = int(top.repeats[np.isin(top.distinct, masses)].sum()) if masses.size else 0
    facts = {"amounts": tuple(map(Amount, masses[:6])), "more": and_more(len(masses), 6)}
    if top.at_cap:
        what = "one of {amounts}{more}, which look like policy limits"
        if len(masses) == 1:
            what = "the maximum, {amounts}, which looks like a cap such as a policy limit"
        found = f"{count:,} values equal {what}. "
        if not allowed_for and count >= MIN_AT_LIMIT:
            remedy = "If it is one, this method would find far too light a tail. Use {right}."
            right = Phrase("tailkit.analyze or tailkit.fit_gpd", "--as values")
            refuse("capped", sample.accepted, found + remedy, right=right, **facts)
        elif allowed_for and "capped" not in sample.accepted:
            kind = SevereWarning if count >= MIN_AT_LIMIT else TailWarning
            found += (
                "They were taken as censored, that is 'at least this much', so the answer "
                "describes the ground-up loss, before any limit. For amounts paid, apply the limit "
                "to each quantile. If they are exact, pass {remedy}."
            )
            yield kind(found, "capped", remedy=pass_option("accept", "capped"), **facts)
    elif masses.size:
        text = f"{count:,} values pile up at {{amounts}}{{more}}, as claims do at a policy limit. "
        refuse("piles", sample.accepted, text + IF_CENSORED, **facts, **DECLARE)
    elif (start := _abrupt_end(top, len(sample))) and not _is_one_event(sample, start):
        text = (
            "The tail ends abruptly: the values crowd between {start} and the maximum, {maximum}, "
            "as at a natural bound. Or they may be censored at limits that vary. "
        )
        ends = {"start": Amount(f"{start:.3g}"), "maximum": Amount(top.distinct[0])}
        # The values cannot tell limits from a natural bound, which all but claims often have.
        if CLAIMS.intersection(words_of(sample.name)):
            refuse("abrupt-end", sample.accepted, text + IF_CENSORED, **ends, **DECLARE)
        elif "abrupt-end" not in sample.accepted:
            yield SevereWarning(text + IF_CENSORED, "abrupt-end", **ends, **DECLARE)


def declared_terms(sample: Sample, k: int | None, allowed_for: bool) -> Iterator[TailWarning]:
    """Declared limits and deductibles that a method ignores, or that leave too little."""
    if not sample.has_terms:
        return
    if not allowed_for:
        raise terms_ignored()
    risk_set = sample.risk_set
    size = min(k or len(sample), max(len(sample) // 10, 20))
    censored = int(risk_set.censored[:size].sum())
    if censored > MOSTLY * size:
        yield SevereWarning(
            f"{censored:,} of the {size:,} largest values are censored, so the tail is extended "
            "from far below them. Quote the interval, not the estimate, and add claims with higher "
            "limits if you can.",
            "mostly-censored",
        )
    if risk_set.variance[len(sample) // 2] > 0.1 and risk_set.deductibles.size:
        yield SevereWarning(
            "Very few claims have the lowest deductibles, so the probability p is poorly known for "
            "any loss. Gamma and return periods in years are not affected. Raise the lowest "
            "deductibles to a common amount, and leave out the claims below it.",
            "few-low-deductibles",
        )


def _point_masses(top: Top, n: int) -> Floats:
    """The amounts in the tail at which far more claims stop than rounding would explain."""
    sizes, repeats, reaching = top.distinct, top.repeats, top.repeats.cumsum()
    if not top.at_cap and not np.count_nonzero(repeats[repeats >= STOPPED * reaching] > 1):
        return sizes[:0]
    in_tail = (reaching - repeats <= n / 5) & (sizes > 0)
    # People who round to 100 round to many other amounts too. Limits are few.
    rounded = np.count_nonzero(in_tail & (repeats > 1)) > MAX_LIMITS
    fewest, stopped = (2 * MIN_AT_LIMIT, 0.6) if rounded else (MIN_AT_LIMIT, STOPPED)
    rows = [0] if top.at_cap else []
    for row in np.flatnonzero(in_tail & (repeats >= fewest) & (repeats >= stopped * reaching)):
        ratio = sizes / sizes[row]
        near = repeats[(ratio > 1 / NEAR) & (ratio < NEAR) & (ratio != 1)]
        if near.size and repeats[row] > 4 * np.median(near) and not _on_a_grid(top, sizes[row]):
            rows.append(int(row))
    return sizes[sorted(set(rows))]


def _on_a_grid(top: Top, size: float) -> bool:
    """Whether the first four multiples of one step all repeat, as they do after rounding to it."""
    repeated = top.distinct[top.repeats > 1]
    grids = np.outer(size / np.arange(1, 7), np.arange(1, 5))
    nearest = np.abs(grids[..., None] / repeated[repeated > 0] - 1).min(axis=-1)
    return bool(np.any(nearest.max(axis=1) < 1e-9))


def _is_one_event(sample: Sample, least: float) -> bool:
    """Whether the values from `least` up are neighbours in time, as on the crest of a flood."""
    rows = np.flatnonzero(sample.in_time_order.values >= least)
    return bool(np.median(np.diff(rows)) == 1) and not sample.is_sorted


def _abrupt_end(top: Top, n: int) -> float:
    """The value above which the slope collapses, or 0.

    Compare the slopes over the ranks up to m, from there to 3m, and from there to 6m. Towards a
    natural bound they fall steadily. At a limit, the last fall is much the steeper.
    """
    positive = top.distinct > 0
    falling = top.distinct[positive].repeat(top.repeats[positive])
    half = len(falling) if len(falling) >= MAX_TOP else len(falling) // 2
    falling = falling[: min(n // 2, half)]
    if len(falling) <= 60:
        return 0
    logs = np.log(falling)
    sums = (np.arange(1, len(logs)) * (logs[:-1] - logs[1:])).cumsum()
    m = np.arange(10, len(sums) // 6 + 1)
    first, to_3m, to_6m = sums[m - 1], sums[3 * m - 1], sums[6 * m - 1]
    second, third = to_3m - first, to_6m - to_3m
    fall = 2 * first / second / np.minimum(1.5 * second / third, 1) ** 1.5
    if not np.count_nonzero(fall < ABRUPT):
        return 0
    # Rounding makes a few wide steps, which are no evidence: count distinct values alone.
    distinct = np.searchsorted(-top.distinct, -falling[3 * m], side="right") / 3
    probability = np.where(distinct >= 10, fdtr(2 * distinct, 2 * distinct, fall), 1)
    found = (fall < ABRUPT) & (probability < ABRUPT_P_VALUE)
    return float(falling[m[np.where(found, fall, 1).argmin()]]) if found.any() else 0
