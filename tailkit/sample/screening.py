"""The checks of a sample, the same for every function that gives a number to act on.

Data that have two readings, or that contradict what was asked, are refused. A check yields a
warning only for what the data cannot settle. None looks at more than the top of the sample and a
bounded stretch of its rows.
"""

import math
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from tailkit.checks import Floats, flag, ignore_float_errors
from tailkit.errors import (
    Amount,
    Phrase,
    SevereWarning,
    TailError,
    TailWarning,
    issue,
    joined,
    pass_option,
    refuse,
)
from tailkit.sample.late_reports import late_reports
from tailkit.sample.limits import MAX_TOP, Top, declared_terms, undeclared_limits
from tailkit.sample.sample import Sample
from tailkit.sample.suspect_values import outliers, refuse_missing_codes, refuse_wrong_sign
from tailkit.sample.time import YEAR, duration, exposure
from tailkit.sample.trend import trend_warning


@ignore_float_errors
def screen(
    sample: Sample,
    *,
    k: int | None = None,
    allows: Collection[str] = (),
    falling: Floats | None = None,
) -> tuple[TailWarning, ...]:
    """Refuse the sample, or give the warnings about it. The severe ones are also issued.

    `k` is how many of the largest values the method uses, and `falling` is the top of the sample,
    if the caller has sorted it already. `allows` names what does the method no harm: "outliers", a
    "trend", or "limits", which it must then take from `allow_for_cap`.
    """
    top = Top.of(sample.values, falling)
    found = [*missing(sample), *gaps(sample)]
    refuse_missing_codes(sample, top)
    refuse_other_length(sample)
    is_annual = sample.blocks and len(sample) < 1.5 * (sample.years or 0)
    if sample.is_sorted or not is_annual:
        found += order(sample)
    if not sample.blocks:
        refuse_wrong_sign(sample)
    if sample.blocks != "minima":
        found += top_checks(sample, top, allows)
    found += declared_terms(sample, k, "limits" in allows)
    if not sample.blocks:
        found += ties(top, k)
    if "trend" not in allows:
        found += [*late_reports(sample), *trend_warning(sample, top)]
    kept = tuple(warning for warning in found if warning.code not in sample.accepted)
    issue_severe(kept)
    return kept


def top_checks(sample: Sample, top: Top, allows: Collection[str] = ()) -> list[TailWarning]:
    # Many values in a wrong unit crowd together too, so a jump comes before an abrupt end.
    jumps = [] if top.at_cap or "outliers" in allows else [*outliers(sample, top)]
    return jumps or [*undeclared_limits(sample, top, "limits" in allows)]


def issue_severe(found: Iterable[TailWarning]) -> None:
    for warning in found:
        if isinstance(warning, SevereWarning):
            issue(warning)


def find(code: str, warnings: Iterable[TailWarning]) -> TailWarning | None:
    return next((warning for warning in warnings if warning.code == code), None)


def scope(sample: Sample, warnings: Iterable[TailWarning]) -> str:
    """What an answer adds in words. Where the years differ, it must say which it describes."""
    average = "in an average year of the record" if find("trend", warnings) else ""
    return joined(sample.scope, average)


def means_average_year(trend: bool | None) -> bool:
    """The `trend` argument of a method that has no model of one."""
    flag(False if trend is None else trend, "trend")
    if trend:
        raise TailError(
            "This method has no model of a trend. Use tailkit.analyze or tailkit.annual_loss, or "
            "restate the values with tailkit.as_if."
        )
    return trend is not None


def refuse_found(code: str, warnings: Iterable[TailWarning]) -> None:
    """Stop for a warning that the question in hand cannot live with."""
    if found := find(code, warnings):
        refuse(found.code, (), found.template, **found.facts)


def require_steady_years(warnings: Collection[TailWarning]) -> None:
    """Refuse a question in years, if the years differ and nothing allowed for that."""
    refuse_found("late-reports", warnings)
    if found := find("trend", warnings):
        raise TailError(
            "{finding}, and this method has no model of a trend. For next year use {right}. For an "
            "average year of the record pass {average}.",
            "trend",
            finding=found.facts["finding"],
            right=Phrase("tailkit.analyze or tailkit.annual_loss", "the default method"),
            average=Phrase("trend=False", "--no-trend"),
        )


def missing(sample: Sample) -> Iterator[TailWarning]:
    if sample.missing:
        yield TailWarning(
            f"{sample.missing} of the {sample.missing + len(sample)} values are missing and were "
            "dropped. Check that large values are no likelier to be missing than small ones.",
            "missing-values",
        )


def order(sample: Sample, needed: bool = False) -> Iterator[TailWarning]:
    sorted_so = "The rows are sorted by size, wholly or within groups, so "
    if sample.is_sorted and needed and len(sample) >= 50:
        refuse(
            "sorted-rows",
            sample.accepted,
            sorted_so + "neighbouring rows are alike and their maxima mislead. {remedy}.",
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
        refuse(
            "price-levels",
            sample.accepted,
            "These look like price levels: each lies close to the one before, and the tail of a "
            "price means little. For daily losses pass {remedy}.",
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


def refuse_other_length(sample: Sample) -> None:
    """A length of record that the dates contradict. It is often meant as a return period."""
    given, dates = sample.given_years, sample.dates
    if given is None or dates is None or (dated := exposure(dates)) is None:
        return
    span = dated.years + sum((after - before).days for before, after in dated.gaps) / YEAR
    # Rare events begin late and end early, and a record may be rounded up to whole years.
    longest = max(1.25 * span * (1 + 10 / len(sample)), math.ceil(span) if span > 1 / 3 else 0)
    shortest = min(dated.years, len(sample)) / 1.5  # each of some sparse maxima may be a year
    if not shortest <= given <= longest:
        refuse(
            "record-length",
            sample.accepted,
            "{option} is the length of the record, but the dates cover {dated}. Leave it out. For "
            "a return period, use {remedy}.",
            option=pass_option("years", given),
            dated=duration(dated.years),
            remedy=Phrase(f"return_level({given:g})", f"--return-period {given:g}"),
        )


def ties(top: Top, k: int | None) -> Iterator[TailWarning]:
    positive = top.repeats[top.distinct > 0].sum()
    last = min(int(0.9 * positive) if k is None else k, top.at_cap + MAX_TOP)
    last = min(last, max(last // 20, 200))  # ties lower down hardly move an answer near the top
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
