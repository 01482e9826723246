"""Where a file's other columns show that its rows are not separate observations of one kind.

Each check yields a code for `accept`, and a message with the option that reads the rows rightly.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tailkit.errors import Phrase, TailError, pass_option
from tailkit.io import words
from tailkit.io.amounts import CURRENCY_CODES, is_missing
from tailkit.io.cells import advice, listed, quoted
from tailkit.io.claims import WHOLE_ROW, Rows
from tailkit.io.columns import Column

ENOUGH = 20  # rows or repeats, below which a pattern may be chance
LARGEST = 2000  # values among which repeated rows are looked for
Doubts: TypeAlias = Iterator[tuple[str, Phrase]]


def doubts(rows: Rows) -> Doubts:
    """Every doubt, with the one to settle first at the front."""
    for check in _repeated_rows, _units, _keys, _groups, _counts, _limits, _year_twice:
        with suppress(TailError):  # a column that cannot be read shows nothing
            yield from check(rows)


def _about(column: Column, cause: str, remedy: str, *phrases: Phrase, **options: Any) -> Phrase:
    found = f"Column {quoted(column.name)} {cause}"
    return advice("{}. " + remedy, Phrase(found, found), *phrases, **options)


def _repeated_rows(rows: Rows) -> Doubts:
    """Rows that were exported twice. Values tie by chance least often among the largest."""
    x = rows.values
    top = np.flatnonzero(x > (np.partition(x, -LARGEST)[-LARGEST] if len(x) > LARGEST else -np.inf))
    if "latest_by" in rows.named or len(top) - (sizes := len(np.unique(x[top]))) < ENOUGH:
        return
    times = np.bincount(identities := rows.identities(top))
    # Values that are equal by chance mostly differ in another cell, if such cells vary.
    varied = any(len(set(column.cells[top])) > len(times) / 10 for column in rows.others)
    twins, ties = np.count_nonzero(times > 1), len(times) - sizes
    is_part = varied and times.max() <= 4 and twins >= max(ENOUGH, len(times) / 20, 10 * ties)
    if is_part or (len(times) >= ENOUGH and np.gcd.reduce(times) > 1):
        line = rows.column.place(top[np.argmax(times[identities] > 1)])
        cause = f"has rows that come again in every cell, as that on {line} does"
        is_safe = (varied or not np.ptp(times)) and not rows.named.keys() & {"sum_by", "counts"}
        remedy = "Keep one of each with {}." if is_safe else "Remove the copies from the file."
        yield "repeated-rows", _about(rows.column, cause, remedy, latest_by=WHOLE_ROW)


def _units(rows: Rows) -> Doubts:
    if rows.column.has_word({*CURRENCY_CODES.lower().split("|"), "converted"}):
        return
    for column in rows.others:
        is_unit = column.has_word(words.UNIT) and words.UNITS & set(map(words.plain, column.sample))
        is_currency = column.has_word(words.CURRENCY) and column.share("text") > 0.5
        is_code = column.keys & words.CURRENCY and column.matches(r"\d{3}")  # 978 is the euro
        is_code = is_code or column.matches(f"(?i)[kmt]?(?:{CURRENCY_CODES}|[$£¥€])")
        if is_unit or is_currency or is_code:
            labels = pd.Series(column.texts()[~column.where(is_missing)]).value_counts().index
            if len(set(map(str.casefold, labels))) > 1:
                cause = f"gives the values different units ({listed(labels, 10)})"
                remedy = "Convert them to one, or choose one with {}."
                yield "mixed-units", _about(column, cause, remedy, where={column.name: labels[0]})


def _keys(rows: Rows) -> Doubts:
    """A claim's number on several rows, unless the option that was given suits those rows."""
    is_used = isinstance(rows.key, Column)
    for key in [rows.key] if is_used else rows.others:
        if not (rows.is_key(key) or (is_used and rows.column.has_word(words.RUNNING))):
            continue
        groups = np.where(key.where(is_missing), -1 - np.arange(len(key)), key.distinct[0])
        count, n = len(pd.unique(groups)), len(groups)
        n = rows.identities(np.arange(n)).max() + 1 if count < n else n  # a copy is no payment
        # Few different keys are kinds of claim, or count the claims within a policy.
        if count == n or not (is_used or max(ENOUGH, n / 100) < count < 0.99 * n):
            continue
        cause = f"has {count:,} different keys in {n:,} rows"
        if rows.are_running_totals(groups):
            if rows.named.get("latest_by") is not key:
                remedy = "They are running totals: keep the last of each with {}."
                yield "running-totals", _about(key, cause, remedy, latest_by=key.name)
        elif rows.is_reused(key):
            if is_used:
                remedy = "Its numbers begin again, so they are different claims. Leave out {}."
                option = pass_option("sum_by" if "sum_by" in rows.named else "latest_by")
                yield "reused-key", _about(key, cause, remedy, option)
        elif not is_used:
            remedy = "If they are payments, add them up with {}."
            yield "repeated-key", _about(key, cause, remedy, sum_by=key.name)


def _groups(rows: Rows) -> Doubts:
    """Several series: one row for each date and each station or ticker."""
    if rows.when is None or isinstance(rows.key, Column):
        return
    n, columns = len(rows.values), [c for c in rows.others if not c.has_word(words.CLOCK)]
    for column in (c for c in columns if len(set(c.sample)) < 0.9 * len(c.sample)):
        (when, dates), (which, labels) = pd.factorize(rows.when), column.distinct
        if n < max(ENOUGH, len(dates) / 0.75, 10 * len(labels)) or rows.is_key(column):
            continue
        # Claims of several kinds would leave most pairs empty, or fill some twice.
        pairs = len(pd.unique(when * len(labels) + which))
        if pairs >= max(0.999 * n, 0.3 * len(labels) * len(dates)):
            cause = f"splits the rows into series over the same dates ({listed(labels, 10)})"
            each = Phrase("tailkit.compare", pass_option("by", column.name).command)
            remedy, where = "Analyse each with {}, or choose one with {}.", {column.name: labels[0]}
            yield "pooled-groups", _about(column, cause, remedy, each, where=where)


def _counts(rows: Rows) -> Doubts:
    """A table that lists each value once, beside how often it occurred."""
    if rows.when is not None or rows.named or len(rows.values) < ENOUGH / 2:
        return
    numeric = [c for c in [rows.column, *rows.others] if c.share("number") > 0.9 and not c.is_index]
    named = [column for column in numeric if column.keys & words.COUNTS]
    if len(numeric) < 2 or not (named or len(numeric) == 2):
        return
    tally = max(named or numeric, key=lambda column: column.position)
    sizes = next(column for column in numeric if column is not tally)
    if sizes.keys & words.CLOCK or sizes.has_word(words.LABELS) or tally.keys & words.AMOUNTS:
        return
    x, counts = sizes.numbers(), tally.numbers()
    in_order = any((np.diff(each) <= 0).all() for each in (x, -x, counts))
    steps, counts, third = np.diff(np.sort(x)), counts[np.argsort(x)], len(x) // 3
    is_table = in_order and (steps > 0).all() and (counts >= 0).all() and (counts % 1 == 0).all()
    ranked = (steps == 1).all() and (np.diff(counts) <= 0).all()  # a list of the largest
    thins = np.median(counts[-third:]) <= min(5, counts[:third].mean() / 3) and not ranked
    if is_table and (thins or (named and sizes is rows.column)):
        cause = f"seems to say how often each value of {quoted(sizes.name)} occurred"
        both = pass_option("column", sizes.name), Phrase(", ", " ")
        yield "value-counts", _about(tally, cause, "Pass {}{}{}.", *both, counts=tally.name)


def _limits(rows: Rows) -> Doubts:
    """Values that often equal a column of limits, or of round amounts, and do not pass it."""
    for column in [] if rows.named.keys() & {"limit", "censored"} else rows.others:
        is_named = column.has_word(words.LIMITS) and column.share("number") > 0.5
        if not (is_named or column.matches(r"-99+|[\d.,' ]*\d0([.,]0+)?")):
            continue
        frame = rows.merged() if rows.key else rows.frame
        x, limits = frame["value"].to_numpy(), column.numbers()[frame.index]
        capped = np.isclose(x, limits, rtol=1e-9, atol=0) & (limits > 0)
        passed = np.count_nonzero((x > 1.001 * limits) & (limits > 0))
        is_limit = is_named or np.count_nonzero(x % 10) > np.count_nonzero(~capped) / 2
        if is_limit and capped.sum() >= max(3, 10 * passed):
            cause = f"equals the value in {capped.sum():,} rows, so it seems to be their limit"
            yield "limit-column", _about(column, cause, "Pass {}.", limit=column.name)


def _year_twice(rows: Rows) -> Doubts:
    """One value a year, but for a year that has two."""
    if "year" not in rows.frame or rows.key:
        return
    years, again = rows.when, np.flatnonzero(rows.when.duplicated())
    if again.size and years.nunique() >= max(ENOUGH, 0.7 * np.ptp(years), 0.93 * len(years)):
        cause = f"has one value a year, but {years[again[0]]} comes again"
        remedy, line = "Correct the year, or delete a row.", rows.column.place(again[0])
        yield "repeated-year", _about(rows.column, f"{cause} on {line}", remedy)
