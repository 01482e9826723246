"""The observations in a table: which rows they are, and their dates, terms and counts."""

import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise, takewhile
from typing import Any

import numpy as np
import pandas as pd

from tailkit.checks import Floats, Ints, ignore_float_errors
from tailkit.errors import Phrase, TailError, and_more, muted, pass_option, warn
from tailkit.io import columns, words
from tailkit.io.amounts import CURRENCY_CODES, POINT, is_missing, read_numbers
from tailkit.io.cells import Cells, Mask, listed, no_such, quoted, shape_of
from tailkit.io.columns import Column, find, listing, matches
from tailkit.io.dates import read_years
from tailkit.io.files import MAX_LINES, require_within
from tailkit.io.table import Table
from tailkit.terms import MONEY, TERMS, checked_terms

_FLAGS = dict.fromkeys(["1", "1.0", "true", "t", "yes", "y"], 1.0)
_FLAGS |= dict.fromkeys(["0", "0.0", "false", "f", "no", "n", ""], 0.0)


def observations(table: Table) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The column "value" with any terms and years, indexed by any dates; and how it was read."""
    roles = table.options
    given = {role: getattr(roles, role) for role in (*TERMS, "counts", "sum_by")}
    named = {role: _column_or_amount(table, g, role) for role, g in given.items() if g is not None}
    where = {find(table.columns, name, "where"): g for name, g in (roles.where or {}).items()}
    wanted = _rows_where(table.filled, where)
    free = [column for column in table.columns if column not in [*named.values(), *where]]
    column = columns.value_column(table.columns if roles.column is not None else free, roles.column)
    if clash := [role for role in named if named[role] is column]:
        raise TailError(f"{quoted(column.name)} is both the data and {clash[0]}. Change one.")
    values, kept, facts = _values(table, column, wanted)
    facts |= {role: getattr(each, "name", each) for role, each in named.items()}
    terms = {role: _term(table, named[role], role, kept) for role in TERMS if role in named}
    rows = pd.DataFrame({"value": values[kept], **terms}, copy=False)

    others = [other for other in free if other is not column and other.sample]
    if roles.date_column is not False:
        taken = [named[role] for role in named if role != "sum_by"]
        choice = None if roles.date_column is True else roles.date_column
        dates = columns.date_column(table.columns, column, choice, taken)
        calendar = dates or columns.year_column(others)
        if calendar and (years := read_years(calendar, kept)) is not None:
            rows["year"], facts["year_column"] = years, calendar.name
        elif dates:
            rows["date"], facts["date_order"] = table.dates(dates, kept)
            facts["date_column"] = dates.name
        elif calendar:
            odd = np.flatnonzero(kept & ~calendar.where(re.compile(r" *9999(?!9)").match))
            if 0 < len(odd) < len(rows) / 10:
                cause = f"{calendar.cite(odd[0])} is not a year, so no years were read"
                warn("unread-years", f"In column {quoted(calendar.name)}, {cause}. Correct it.")
        others = [other for other in others if other is not calendar]

    _check_units(others, column, kept)
    lines, when = np.flatnonzero(kept), rows.get("date", rows.get("year"))
    if isinstance(key := named.get("sum_by"), Column):
        rows, lines = _summed(rows, key, kept)
        facts["merged_rows"] = facts["listed"] - len(rows)
    else:
        _check_keys(others, column, kept)
        if when is not None:
            _check_groups(others, kept, when)
        elif "counts" not in named:
            _check_counts(table, column, kept)
    terms = {role: rows[role].to_numpy() for role in terms}
    terms = checked_terms(rows["value"].to_numpy(), terms, lambda i: f"on {table.place(lines[i])}")
    rows = rows.assign(**terms)
    if isinstance(tally := named.get("counts"), Column):
        rows = rows.loc[rows.index.repeat(_counts(table, tally, kept))].reset_index(drop=True)
    return rows.set_index("date") if "date" in rows else rows, facts


def _values(table: Table, column: Column, wanted: Mask) -> tuple[Floats, Mask, dict[str, Any]]:
    """The column's numbers, the rows that are observations, and the counts of the other rows."""
    others = [other for other in table.columns if other is not column]
    values, mark = table.numbers(column, wanted)
    filled, selected = int(np.count_nonzero(~np.isnan(values))), int(np.count_nonzero(wanted))
    if not filled:
        raise TailError(f"{quoted(column.name)} has no values. Choose from: {listing(others)}.")
    totals = _drop_totals(values, column, others)
    kept = ~np.isnan(values)
    table.check(kept)
    facts = {"column": column.name, "decimal": mark, "listed": filled - totals, "totals": totals}
    facts |= {"missing": selected - filled, "notes": table.notes, "empty": table.empty_rows}
    facts["other_rows"] = int(np.count_nonzero(table.filled)) - selected + table.later_rows
    return values, kept, facts


def _rows_where(rows: Mask, where: dict[Column, Any]) -> Mask:
    """Those rows that hold, in each column, the value given or one of several."""
    for column, given in where.items():
        codes, labels = pd.factorize(column.texts(rows))
        keys, chosen = list(map(_key, labels)), []
        for wanted in given if pd.api.types.is_list_like(given) else [given]:
            text = str(wanted).strip()
            key = _key(text)
            alike = [i for i, each in enumerate(keys) if each == key]
            if not alike:
                raise no_such(f"row left whose {quoted(column.name)} is", text, listed(labels, 10))
            chosen += [i for i in alike if labels[i] == text] or alike
        rows = rows.copy()
        rows[rows] = np.isin(codes, chosen)
    return rows


def _key(text: str) -> str | float:
    """Case does not matter, and 007 is 7."""
    if re.fullmatch(rf"-?\d{{1,15}}(?:[.{POINT}]\d+)?", text):
        return float(text.replace(POINT, "."))
    return text.casefold()


def _column_or_amount(table: Table, given: Any, role: str) -> Column | float:
    """A limit or deductible may be an amount, even as text, unless a column has that name."""
    if role not in MONEY:
        return find(table.columns, given, role)
    if isinstance(given, int | float | np.number) and not isinstance(given, bool):
        return float(given)
    text = str(given).replace("\0", " ")
    named = [c for c in matches(table.columns, text) if not text.isdigit() or c.name == text]
    if len(named) == 1 and (named[0].aliases or text.isdigit()):
        return named[0]
    with suppress(TailError), muted():
        cell, point = Cells(role, [text]), table.options.decimal or "."
        if not is_missing(shape_of(text)):
            return float(read_numbers(cell, np.ones(1, bool), point, set(), None)[0][0])
    raise no_such(f"amount or single column for {role} called", text, listing(table.columns))


def _term(table: Table, given: Column | float, role: str, rows: Mask) -> Floats:
    """A limit, a deductible or a censoring flag for each of these rows."""
    if not isinstance(given, Column):
        return np.full(rows.sum(), given)
    if role != "censored":
        return table.numbers(given, rows)[0][rows]
    flags = np.array([_FLAGS.get(text.casefold(), np.nan) for text in given.texts(rows)])
    remedy = "Write 1, true or yes for a value that was cut off, and 0, false or no otherwise."
    given.refuse(np.flatnonzero(rows)[np.isnan(flags)], "is not a flag", remedy)
    return flags


def _counts(table: Table, column: Column, rows: Mask) -> Ints:
    """How often the value of each of these rows occurred."""
    counts = table.numbers(column, rows)[0]
    whole = (counts >= 0) & (counts == np.round(counts))
    column.refuse(rows & ~whole, "is not a count", "Counts are whole numbers from 0.")
    column.refuse(rows & ~counts[rows].any(), "is 0, like every count", "Choose another column.")
    require_within(counts[rows].sum(), MAX_LINES, "The counts add up to {}", "Check the column.")
    return counts[rows].astype(np.intp)


def _summed(rows: pd.DataFrame, key: Column, kept: Mask) -> tuple[pd.DataFrame, Ints]:
    """One row for each key, with the sum of its values and its first date; and its first line."""
    key.refuse(kept & key.where(is_missing), "is a missing key", "Fill it in.")
    lines, groups = np.flatnonzero(kept), pd.factorize(key.texts(kept))[0]
    grouped = rows.groupby(groups)
    for term in (name for name in MONEY if name in rows):
        varies = lines[grouped[term].transform("nunique") > 1]
        key.refuse(varies, f"has more than one {term}", f"Give its rows the same {term}.")
    rules = {name: {"value": "sum", "censored": "max"}.get(name, "min") for name in rows.columns}
    return grouped.agg(rules), lines[np.unique(groups, return_index=True)[1]]


def _check_keys(others: list[Column], values: Column, rows: Mask) -> None:
    """Warn if a claim's number comes on several rows, as it does in a list of payments."""
    for column in others:
        name = "".join(word for word in words.words_of(column.name) if word not in ("of", "de"))
        is_key = name in words.CLAIM_KEYS or (name in words.EVENTS and column.share("text") > 0.5)
        if not (is_key or (name in words.KEYS and values.has_word(words.AMOUNTS | {"payment"}))):
            continue
        keys = column.tally(rows)
        # Few different keys are kinds of claim, or count the claims within a policy.
        if max(20, keys.total() / 30) < len(keys) < 0.99 * keys.total():
            cause = f"has {len(keys):,} different keys in {keys.total():,} rows"
            effect = "Each row was taken as a loss of its own. If they are payments, add them up"
            _suggest("repeated-key", column, cause, effect, pass_option("sum_by", column.name))
            return


def _check_units(others: list[Column], values: Column, rows: Mask) -> None:
    """Warn if another column gives the values several currencies or units."""
    if values.has_word({*CURRENCY_CODES.lower().split("|"), "converted"}):
        return
    for column in others:
        is_unit = column.has_word(words.UNIT) and words.UNITS & set(map(words.plain, column.sample))
        is_currency = column.has_word(words.CURRENCY) and column.share("text") > 0.5
        is_code = column.keys & words.CURRENCY and column.matches(r"\d{3}")  # 978 is the euro
        is_code = is_code or column.matches(f"(?i)[kmt]?(?:{CURRENCY_CODES}|[$£¥€])")
        if not (is_unit or is_currency or is_code):
            continue
        labels = [label for label, _ in column.tally(rows).most_common()]
        if len(set(map(str.casefold, labels))) > 1:
            cause = f"gives the values different units ({listed(labels, 10)})"
            effect = "They were pooled as if they had one. Convert them, or choose one"
            remedy = pass_option("where", {column.name: labels[0]})
            _suggest("mixed-units", column, cause, effect, remedy)


def _check_groups(others: list[Column], rows: Mask, dates: "pd.Series[Any]") -> None:
    """Warn if the rows are several series: one row for each date and each station or ticker."""
    if not others or len(dates) < 20:
        return
    when, distinct = pd.factorize(dates)
    for column in others if len(distinct) < 0.75 * len(dates) else []:
        if len(set(column.sample)) > 0.9 * len(column.sample) or column.keys & words.CALENDAR:
            continue
        which, labels = pd.factorize(column.texts(rows))
        # Claims of several kinds would leave most pairs empty, or fill some twice.
        full = len(dates) > 0.3 * len(labels) * len(distinct) and len(labels) <= len(dates) / 10
        if full and len(pd.unique(when * len(labels) + which)) >= 0.999 * len(dates):
            cause = f"splits the rows into series over the same dates ({listed(labels, 10)})"
            effect = "They were pooled, so a return period is for all of them together. Choose one"
            remedy = pass_option("where", {column.name: labels[0]})
            _suggest("pooled-groups", column, cause, effect, remedy)
            return


def _check_counts(table: Table, chosen: Column, rows: Mask) -> None:
    """Warn if the table lists each value once, beside how often it occurred."""
    numeric = [column for column in table.columns if column.share("number") > 0.9]
    named = [column for column in numeric if column.keys & words.COUNTS]
    if len(numeric) < 2 or not (named or len(numeric) == 2) or not 10 <= rows.sum() <= 100_000:
        return
    tally = (named or numeric)[-1]
    sizes = chosen if chosen is not tally else next(c for c in numeric if c is not tally)
    if sizes.keys & words.CALENDAR or sizes.has_word(words.LABELS) or tally.keys & words.AMOUNTS:
        return
    try:
        with muted():
            x, counts = (table.numbers(column, rows)[0][rows] for column in (sizes, tally))
    except TailError:
        return
    in_order = any((np.diff(each) <= 0).all() for each in (x, -x, counts))
    steps, counts, third = np.diff(np.sort(x)), counts[np.argsort(x)], len(x) // 3
    is_table = in_order and (steps > 0).all() and (counts >= 0).all() and (counts % 1 == 0).all()
    ranked = (steps == 1).all() and (np.diff(counts) <= 0).all()  # a list of the largest
    thins = np.median(counts[-third:]) <= min(5, counts[:third].mean() / 3) and not ranked
    if is_table and (thins or (named and sizes is chosen)):
        cause = f"seems to say how often each value of {quoted(sizes.name)} occurred"
        first, second = pass_option("column", sizes.name), pass_option("counts", tally.name)
        remedy = Phrase(f"{first.python}, {second.python}", f"{first.command} {second.command}")
        _suggest("value-counts", tally, cause, "Every row was counted once. Repeat them", remedy)


def _suggest(code: str, column: Column, cause: str, effect: str, remedy: Phrase) -> None:
    """Warn that a column shows the rows not to be what they were taken for."""
    found = f"Column {quoted(column.name)} {cause}. {effect}"
    warn(code, "{found} with {remedy}.", found=found, remedy=remedy)


def _drop_totals(values: Floats, column: Column, others: list[Column]) -> int:
    """Set the totals among a column's values to NaN, and count them."""
    labelled: dict[int, str] = {}
    for other in others:
        rows = np.flatnonzero(other.where(lambda s: words.SUMMARY.fullmatch(s.strip().lower())))
        labelled |= {row: other[row].strip().lower() for row in rows.tolist()}
    ends_apart = _ends_apart(values, others)
    sums = _total_rows(values, labelled, ends_apart) if labelled or ends_apart else []
    if sums:
        first = f"{values[sums[0]]:,.12g} on {column.place(sums[0])}"
        values[sums] = np.nan
        if np.isnan(values).all():
            raise TailError("The file holds totals only. Export the rows that they sum up.")
        more = and_more(len(sums), 1)
        warn("total-rows", f"Left out {first}{more} as a total or summary of other rows.")
    # The largest value is suspect if its label is no category.
    row = int(np.nanargmax(values)) if labelled else -1
    if (label := labelled.get(row)) and list(labelled.values()).count(label) < 3:
        cause = f"The value on {column.place(row)} is labelled {quoted(label)}, but sums up no rows"
        warn("possible-total", f"{cause}, so it was kept. If it is not an observation, delete it.")
    return len(sums)


def _ends_apart(values: Floats, others: list[Column]) -> bool:
    """Whether the last value lacks something that the first has beside it, or stands alone."""
    top, bottom = np.flatnonzero(~np.isnan(values))[[0, -1]]
    ends = [(column.shape(top), column.shape(bottom)) for column in others if column.sample]
    return not ends or any(
        (is_missing(last) and not is_missing(first)) or ("9" in first and "9" not in last)
        for first, last in ends
    )


@ignore_float_errors
def _total_rows(values: Floats, labelled: dict[int, str], ends_apart: bool) -> list[int]:
    """The labelled rows that sum up others, and an unlabelled last row that does.

    `ends_apart` says that the last value has no label or date of its own beside it.
    """
    filled = np.flatnonzero(~np.isnan(values))
    rows = sorted(row for row in labelled if not np.isnan(values[row]))
    running = np.append(0, np.nancumsum(values))
    totals, since = set(), 0
    for row, following in pairwise([*rows, len(values)]):
        above = row - since > 1 and _agrees(values[row], running[row] - running[since])
        below = following - row > 2 and _agrees(values[row], running[following] - running[row + 1])
        if above or below:
            totals.add(row)
            since = row + 1
    # A label that seldom marks a sum is a category, such as "total loss", and did so by accident.
    times, hits = Counter(labelled[row] for row in rows), Counter(labelled[row] for row in totals)
    totals = {row for row in totals if 2 * hits[labelled[row]] >= times[labelled[row]]}
    # The first and last rows can hold any summary, but "Max" and "Total Energies" are names too.
    x = values[np.setdiff1d(filled, rows, assume_unique=True)] if rows else values[:0]
    summaries = [x.sum(), x.mean(), np.median(x), x.min(), x.max(), len(x)] if len(x) > 1 else []
    for end in filled[:10], filled[:-11:-1]:
        for row in takewhile(labelled.__contains__, map(int, end)):
            fits = any(_agrees(values[row], each, 0.005) for each in summaries)
            if times[labelled[row]] == 1 and (fits or words.TOTAL.fullmatch(labelled[row])):
                totals.add(row)
    last = int(filled[-1])
    if ends_apart and np.count_nonzero(values[filled]) > 5:
        rest = running[last] - values[[row for row in totals if row < last]].sum()
        if _agrees(values[last], rest):
            totals.add(last)
    return sorted(totals)


def _agrees(total: float, parts: float, rounding: float = 1e-4) -> bool:
    return bool(total != 0 and abs(total - parts) <= rounding * abs(total))
