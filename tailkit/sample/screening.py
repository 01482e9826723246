"""The checks of a record, the same for every function that gives a number to act on.

Each check yields its warning, or nothing. None looks at more than the top of the sample and a
bounded stretch of its rows.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from tailkit.checks import Floats, ignore_float_errors
from tailkit.errors import (
    Amount,
    Phrase,
    Rows,
    SevereWarning,
    TailWarning,
    and_more,
    is_muted,
    issue,
    pass_option,
)
from tailkit.sample.limits import CODE, MAX_TOP, Top, declared_terms, undeclared_limits
from tailkit.sample.sample import Sample
from tailkit.sample.time import duration, exposure
from tailkit.sample.trend import trend_warning

SUSPECT, GROSS = 1e-4, 1e-6  # the probability of such a jump in a Pareto tail
GROSS_STEP = 5  # the factor between neighbours from which an outlier may be severe


class NoAnswerWarning(SevereWarning):
    """The fault is certain, and it decides the answer."""


@ignore_float_errors
def screen(
    sample: Sample,
    *,
    k: int | None = None,
    allows: Collection[str] = (),
    issues: Collection[str] = (),
    needs_order: bool = False,
    maxima: bool = False,
    quick: bool = False,
    falling: Floats | None = None,
) -> tuple[TailWarning, ...]:
    """Every warning about a record. The severe ones, and those with a code in `issues`, are issued.

    `k` is how many of the largest values the method uses. `allows` has the codes of the faults
    that it allows for itself, and `needs_order` says that it relies on the rows' order. `maxima`
    says that each value is the extreme of a block. `falling` is the top of the sample, if the
    caller has sorted it already. A method that allows "capped" must use the record's limits and
    deductibles, through `allow_for_cap`. `quick` skips the checks that are never severe.
    """
    top = Top.of(sample.values, falling)
    is_annual = maxima and sample.exposure is not None and len(sample) < 1.5 * sample.exposure.years
    is_price = not is_annual and sample.holds == "prices"
    found = [*missing(sample), *([] if quick else gaps(sample)), *record_length(sample)]
    if sample.is_sorted or not is_annual:
        found += order(sample, needs_order)
    found += missing_code(sample, top)
    if not top.is_missing_code:
        limits = [] if is_price else [*undeclared_limits(sample, top, "capped" in allows)]
        # Many values in a wrong unit crowd together too, so a jump comes before an abrupt end.
        is_moot = top.at_cap if limits else quick and not _has_gross_step(top)
        jumps = [] if is_moot else [*outliers(sample, top)]
        found += jumps if jumps else limits
    found += declared_terms(sample, k, "capped" in allows)
    if not maxima and not quick:
        found += ties(top, k)
    if "trend" not in allows and not is_price and not quick:
        found += trend_warning(sample, top, maxima)
    issue_severe((warning for warning in found if warning.code not in allows), issues)
    return tuple(found)


def issue_severe(found: Iterable[TailWarning], also: Collection[str] = ()) -> None:
    for warning in found:
        if isinstance(warning, SevereWarning) or warning.code in also:
            issue(warning)


def is_meaningless(found: Iterable[TailWarning]) -> bool:
    """Whether no number should be printed: a repeated code for "missing" is the largest value."""
    return any(isinstance(warning, NoAnswerWarning) for warning in found)


def screen_unless_muted(sample: Sample, **options: Any) -> tuple[TailWarning, ...]:
    """For fits, which a simulation or a plot repeats thousands of times with warnings muted."""
    return () if is_muted() else screen(sample, **options)


def missing(sample: Sample) -> Iterator[TailWarning]:
    if sample.missing:
        yield TailWarning(
            f"{sample.missing} of the {sample.missing + len(sample)} values are missing and were "
            "dropped. Check that large values are no likelier to be missing than small ones.",
            "missing-values",
        )


def order(sample: Sample, needed: bool) -> Iterator[TailWarning]:
    sorted_so = "The rows are sorted by size, wholly or within groups, so "
    if sample.is_sorted and needed:
        kind = SevereWarning if len(sample) >= 50 else TailWarning
        yield kind(
            sorted_so + "neighbouring rows are alike and their maxima mislead. {remedy}.",
            "sorted-rows",
            remedy=Phrase(
                "Put them in time order, or shuffle them with x.sample(frac=1)",
                "Put them in time order, or add their dates",
            ),
        )
    elif sample.is_sorted:
        yield TailWarning(
            sorted_so + "they were taken as independent. If they form a time series, {remedy}.",
            "sorted-rows",
            remedy=Phrase(
                "pass them in time order", "put the rows in time order or add their dates"
            ),
        )
    elif sample.holds == "prices":
        yield SevereWarning(
            "These look like price levels: each lies close to the one before, and the tail of a "
            "price means little. For daily losses pass {remedy}.",
            "price-levels",
            remedy=Phrase("-tailkit.log_returns(x)", "--as losses"),
        )
    elif sample.holds == "unclear":
        yield TailWarning(
            "Each value lies close to the one before, so the rows hold few separate extremes. If "
            "they are prices or rates, the tail of their changes means more than their own.",
            "slow-series",
        )


def gaps(sample: Sample) -> Iterator[TailWarning]:
    if sample.exposure and sample.exposure.gaps:
        found = sample.exposure.gaps
        before, after = max(found, key=lambda ends: ends[1] - ends[0])
        yield TailWarning(
            "There is no value between {before:%Y-%m-%d} and {after:%Y-%m-%d}{others}. Gaps were "
            "taken as unobserved, which leaves {observed}. If they were observed and nothing "
            "happened, give the record's length as {remedy}.",
            "gaps",
            before=before,
            after=after,
            others=f", the longest of {len(found):,} gaps" if len(found) > 1 else "",
            observed=duration(sample.exposure.years),
            remedy=pass_option("years"),
        )


def record_length(sample: Sample) -> Iterator[TailWarning]:
    """A return period, passed where `years` is the length of the record."""
    if sample.given_years is None or sample.dates is None:
        return
    dated = exposure(sample.dates)
    if dated and not 1 / 3 < sample.given_years / dated.years < 3:
        yield SevereWarning(
            "{option} is the length of the record, but the dates cover {dated}. For a return "
            "period, leave it out and use {remedy}.",
            "record-length",
            option=pass_option("years", sample.given_years),
            dated=duration(dated.years),
            remedy=Phrase(
                f"return_level(years={sample.given_years:g})",
                f"--return-period {sample.given_years:g}",
            ),
        )


def missing_code(sample: Sample, top: Top) -> Iterator[TailWarning]:
    """A value such as 999.9 or -99, far from all the others."""
    values, codes = sample.values, []
    if top.is_missing_code:
        codes.append(top.distinct[0])
    least = values.min()
    if (
        least < 0
        and CODE.fullmatch(f"{least:.15g}")
        and not np.any(values[values > least] < least / 3)
    ):
        codes.append(least)
    for code in codes:
        count = np.count_nonzero(values == code)
        kind = TailWarning if code < 0 else SevereWarning if count == 1 else NoAnswerWarning
        yield kind(
            "{value:.15g} occurs {times}, far from every other value, and looks like a code for "
            "'missing'. If so, leave it out: {again} with {remedy}.",
            "missing-code",
            value=code,
            times="once" if count == 1 else f"{count:,} times",
            again=Phrase("load the data", "run the command again"),
            remedy=pass_option("missing", code),
        )


def outliers(sample: Sample, top: Top) -> Iterator[TailWarning]:
    """Values, however many, that stand apart from the rest of the tail."""
    apart = np.flatnonzero(top.jumps(SUSPECT))
    if not apart.size:
        return
    least, next_below = top.distinct[apart[-1] : apart[-1] + 2]
    rows = np.flatnonzero(sample.values >= least).tolist()
    if len(rows) > max(5, len(sample) / 10):
        return  # a second population, not a few faults
    is_gross = least > GROSS_STEP * next_below and top.jumps(GROSS)[apart[-1]]
    kind = SevereWarning if is_gross else TailWarning
    yield kind(
        "The values jump from {below} to {above}, far more than the rest of the tail suggests, and "
        "this raises the answer. Check the largest ({rows}{more}) for a typing error, a wrong "
        "unit, a total or a code for 'missing'. If they are real, keep them.",
        "outliers",
        below=Amount(next_below),
        above=Amount(least),
        rows=Rows(tuple(map(sample.label, rows[:20])), tuple(rows[:20])),
        more=and_more(len(rows), 20),
    )


def _has_gross_step(top: Top) -> bool:
    return bool(np.count_nonzero(top.distinct[:-1] > GROSS_STEP * top.distinct[1:]))


def ties(top: Top, k: int | None) -> Iterator[TailWarning]:
    positive = top.repeats[top.distinct > 0].sum()
    last = min(int(0.9 * positive) if k is None else k, top.at_cap + MAX_TOP)
    repeats = np.diff(np.minimum(np.cumsum(top.repeats), last), prepend=0)
    if top.at_cap:
        repeats[0] = 0
    used, distinct = int(repeats.sum()), np.count_nonzero(repeats)
    if distinct < used / 2 or repeats.max() > max(5, used / 10):
        yield TailWarning(
            "The {used:,} largest values take only {distinct:,} distinct values, and {most:,} "
            "equal {mode}. Rounding can bias the answer: use unrounded data if there are any.",
            "ties",
            used=used,
            distinct=distinct,
            most=repeats.max(),
            mode=Amount(top.distinct[repeats.argmax()]),
        )
