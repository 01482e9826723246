"""Values that are no observations: codes for "missing", gross errors, and the wrong sign."""

from collections.abc import Iterator

import numpy as np

from tailkit.errors import (
    Amount,
    Phrase,
    Rows,
    SevereWarning,
    TailWarning,
    and_more,
    pass_option,
    refuse,
)
from tailkit.sample.limits import CODE, GROSS_STEP, Top
from tailkit.sample.sample import Sample

SUSPECT, GROSS = 1e-4, 1e-6  # the probability of such a jump in a Pareto tail
UNIT_STEP = 100  # a factor between neighbours that suggests a wrong unit
MANY = 10  # so many values beyond a jump may well be a second population
LARGEST = 10  # amounts, whose signs say which side a ledger's losses are on
NAMED = 5  # rows in a message


def refuse_missing_codes(sample: Sample, top: Top | None = None) -> None:
    """A value such as 999.9, -99 or -1, far from all the others."""
    top = top or Top.of(sample.values)
    for code in top.distinct[0] if top.is_missing_code else None, _low_code(sample):
        if code is not None:
            count = np.count_nonzero(sample.values == code)
            refuse(
                "missing-code",
                sample.accepted,
                "{value:.15g} occurs {times}, far from every other value, and looks like a code "
                "for 'missing'. If so, leave it out: {again} with {remedy}.",
                value=code,
                times="once" if count == 1 else f"{count:,} times",
                again=Phrase("load the data", "run the command again"),
                remedy=pass_option("missing", code),
            )


def _low_code(sample: Sample) -> float | None:
    least = float(sample.values.min()) + 0
    is_nines = least < 0 and CODE.fullmatch(f"{least:.15g}")
    if not (is_nines or least in (-1, -9) or (least == 0 and sample.blocks)):
        return None
    rest = sample.values[sample.values > least]
    if not rest.size:
        return None
    if is_nines:
        stands_apart = rest.min() >= least / 3
    elif least:  # the only negative value, unless all are whole numbers that run on from it
        stands_apart = rest.min() >= 0 and (rest.min() > 1 or np.any(rest % 1))
    else:  # a river that can be dry for a year has many small maxima too
        stands_apart = rest.min() > np.quantile(rest, 0.25) - rest.min()
    return least if stands_apart else None


def refuse_wrong_sign(sample: Sample) -> None:
    """A ledger's losses are negative, and its few positive entries are recoveries."""
    negative = sample.values[sample.values < 0]
    is_mostly_negative = 0.75 * len(sample) < len(negative) < np.count_nonzero(sample.values)
    if not is_mostly_negative or negative.min() >= 8 * np.median(negative):
        return
    largest = sample.values[np.argsort(np.abs(sample.values))[-LARGEST:]]
    if np.mean(largest < 0) > 0.5:
        refuse(
            "mostly-negative",
            sample.accepted,
            "{share:.0%} of the values are negative, and so are most of the largest amounts. If "
            "losses have a minus sign, pass {remedy}.",
            share=len(negative) / len(sample),
            remedy=Phrase("-x", "--as losses"),
        )


def outliers(sample: Sample, top: Top) -> Iterator[TailWarning]:
    """Values that stand apart from the rest of the tail. A few gross ones are refused."""
    apart = np.flatnonzero(top.jumps(SUSPECT))
    if not apart.size:
        return
    least, next_below = top.distinct[apart[-1] : apart[-1] + 2]
    rows = np.flatnonzero(sample.values >= least).tolist()
    if len(rows) > max(5, len(sample) / 10):
        return  # the body of the sample, not its tail
    is_gross = least / next_below > (GROSS_STEP if top.jumps(GROSS)[apart[-1]] else UNIT_STEP)
    found = (SevereWarning if is_gross else TailWarning)(
        "The values jump from {below} to {above}, far more than the rest of the tail suggests, and "
        "this raises the answer. Check the largest ({rows}{more}) for a typing error, a wrong "
        "unit, a total or a code for 'missing', and correct any that is one.",
        "outliers",
        below=Amount(next_below),
        above=Amount(least),
        rows=Rows(tuple(map(sample.label, rows[:NAMED])), tuple(rows[:NAMED])),
        more=and_more(len(rows), NAMED),
    )
    if is_gross and len(rows) < MANY:
        refuse(found.code, sample.accepted, found.template, **found.facts)
    yield found
