"""The observations in a table: which rows they are, and their dates, terms and counts."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailkit.checks import Floats, Ints
from tailkit.errors import TailError, refuse, warn
from tailkit.io import claims, columns, screening
from tailkit.io.amounts import Style, is_missing, is_small, read_numbers
from tailkit.io.cells import POINT, Cells, listed, no_such, quoted, texts_in
from tailkit.io.columns import Column, find, listing, matches
from tailkit.io.dates import read_dates, read_years
from tailkit.io.files import MAX_LINES, require_within
from tailkit.io.table import Table
from tailkit.io.totals import total_rows
from tailkit.terms import MONEY, TERMS, checked_terms

ROLES = ("counts", *TERMS, "sum_by", "latest_by")
_FLAGS = dict.fromkeys(["1", "1.0", "true", "t", "yes", "y"], 1.0)
_FLAGS |= dict.fromkeys(["0", "0.0", "false", "f", "no", "n", ""], 0.0)
Facts = dict[str, Any]


class Choice(NamedTuple):
    """Which columns and rows the caller has asked for."""

    column: str | int | None
    date_column: str | int | bool | None
    where: Mapping[Any, Any]
    roles: dict[str, Any]  # those of ROLES that were given
    accept: tuple[str, ...]


def observations(table: Table, choice: Choice) -> tuple[pd.DataFrame, Facts]:
    """The column "value" with any terms, by date (oldest first) or year; and how it was read."""
    named = {role: _column_or_amount(table, given, role) for role, given in choice.roles.items()}
    where = {find(table.columns, name, "where"): given for name, given in choice.where.items()}
    free = [column for column in table.columns if column not in [*named.values(), *where]]
    column = columns.value_column(free if choice.column is None else table.columns, choice.column)
    if clash := [role for role in named if named[role] is column]:
        raise TailError(f"{quoted(column.name)} is both the data and {clash[0]}. Change one.")
    values, rows, facts = _values(table, column, _rows_where(table, where), choice.accept)
    facts |= {role: getattr(each, "name", each) for role, each in named.items()}
    taken = [column, *(named[role] for role in named if not role.endswith("_by"))]
    when = _when(table, taken, choice.date_column, rows, facts)

    # From here on, each column holds the observations alone.
    others = [other.taken(rows) for other in free if other is not column and other.sample]
    named = {role: c.taken(rows) if isinstance(c, Column) else c for role, c in named.items()}
    terms: Facts = {role: _term(named[role], role) for role in TERMS if role in named}
    frame = pd.DataFrame({"value": values, **terms, **when}, copy=False)
    found = claims.Rows(column.taken(rows), others, named, frame)
    for code, message in screening.doubts(found):
        refuse(code, choice.accept, "{doubt}", doubt=message)
    if found.key:
        frame = found.merged()
        facts["merged_rows"] = len(rows) - len(frame)
    if "limit" in frame:  # a sum of payments, or a conversion, may pass its limit by some cents
        excess = frame["value"] / frame["limit"] - 1
        frame["value"] = frame["value"].mask(excess.between(-1e-9, 1e-3), frame["limit"])
    terms, place = {role: frame[role].to_numpy() for role in terms}, found.column.place
    terms = checked_terms(frame["value"].to_numpy(), terms, lambda i: f"on {place(frame.index[i])}")
    frame = frame.assign(**terms)
    if "counts" in named:
        frame = frame.loc[frame.index.repeat(_counts(named["counts"]))]
    frame = frame.set_index(*when) if when else frame.reset_index(drop=True)
    if "date" in when and not frame.index.is_monotonic_increasing:
        facts["reordered"] = True
        # If the days come newest first, so do the rows of one day.
        is_reversed = frame.index.is_monotonic_decreasing
        frame = frame[::-1] if is_reversed else frame.sort_index(kind="stable")
    return frame, facts


def _values(
    table: Table, column: Column, wanted: Ints, accept: tuple[str, ...]
) -> tuple[Floats, Ints, Facts]:
    """The column's observations, their rows, and the counts of the other rows."""
    others = [other for other in table.columns if other is not column and other.sample]
    values, mark = read_numbers(cells := column.taken(wanted), column.style)
    gaps = np.isnan(values)
    values, rows = (values[~gaps], wanted[~gaps]) if gaps.any() else (values, wanted)
    if not rows.size:
        raise TailError(f"{quoted(column.name)} has no values. Choose from: {listing(others)}.")
    facts: Facts = {"column": column.name, "decimal": mark, "missing": len(wanted) - len(rows)}
    facts |= {"traces": int(np.count_nonzero(cells.where(is_small))), **table.dropped}
    if totals := total_rows(values, column.taken(rows), [c.taken(rows) for c in others], accept):
        values, rows = np.delete(values, totals), np.delete(rows, totals)
    if not rows.size:
        raise TailError("The file holds totals only. Export the rows that they sum up.")
    table.check(rows, accept)
    facts["other_rows"] += len(table.lines) - len(wanted)
    return values, rows, facts | {"listed": len(rows), "totals": len(totals)}


def _when(table: Table, taken: list[Any], wanted: Any, rows: Ints, facts: Facts) -> dict[str, Any]:
    """The rows' "date" or "year", if they have one. Its column is added to the facts."""
    if wanted is False:
        return {}
    others = [column for column in table.columns if column not in taken and column.sample]
    chosen = None if wanted is None else find(table.columns, wanted, "date_column")
    dates = columns.date_column(others, chosen)
    if not (column := dates or columns.year_column(others)):
        return {}
    cells = column.taken(rows)
    if (times := read_years(cells)) is None and dates:
        times, facts["date_order"] = read_dates(cells, table.given.date_order)
    if times is None:
        odd = [i for i, text in enumerate(cells.texts()) if not re.match(r"[12]\d{3}(?!\d)", text)]
        if 0 < len(odd) < len(rows) / 10:
            cause = f"{cells.cite(odd[0])} is not a year, so no years were read"
            warn("unread-years", f"In column {quoted(column.name)}, {cause}. Correct it.")
        return {}
    unit = "date" if times.dtype.kind == "M" else "year"
    facts[f"{unit}_column"] = column.name
    return {unit: times}


def _rows_where(table: Table, where: dict[Column, Any]) -> Ints:
    """Those rows that hold, in each column, the value given or one of several."""
    rows = np.arange(len(table.lines))
    for column, given in where.items():
        which, labels = column.taken(rows).distinct
        keys, chosen = list(map(_key, labels)), []
        for text in map(str.strip, texts_in(given)):
            if not (alike := [i for i, key in enumerate(keys) if key == _key(text)]):
                raise no_such(f"row left whose {quoted(column.name)} is", text, listed(labels, 10))
            chosen += [i for i in alike if labels[i] == text] or alike
        rows = rows[np.isin(which, chosen)]
    return rows


def _key(text: str) -> str | float:
    """Case does not matter, and 007 is 7."""
    text = text.replace(POINT, ".")
    return float(text) if re.fullmatch(r"-?\d{1,15}(?:\.\d+)?", text) else text.casefold()


def _column_or_amount(table: Table, given: Any, role: str) -> Any:
    """A limit or deductible may be an amount, even as text, unless a column has that name."""
    if role not in MONEY:
        is_row = (role, given) == ("latest_by", claims.WHOLE_ROW)
        return given if is_row else find(table.columns, given, role)
    if isinstance(given, int | float | np.number) and not isinstance(given, bool):
        return float(given)
    text = str(given).replace("\0", " ")
    named = [c for c in matches(table.columns, text) if not text.isdigit() or c.name == text]
    if len(named) == 1 and (named[0].aliases or text.isdigit()):
        return named[0]
    with suppress(TailError):
        cell, style = Cells(role, np.array([text], object), str), Style(table.given.decimal or ".")
        if not is_missing(text):
            return float(read_numbers(cell, style)[0][0])
    raise no_such(f"amount or single column for {role} called", text, listing(table.columns))


def _term(given: Column | float, role: str) -> Floats | float:
    """A limit, a deductible or a censoring flag, for each row or for all."""
    if not isinstance(given, Column):
        return given
    if role != "censored":
        return given.numbers()
    flags = np.array([_FLAGS.get(text.casefold(), np.nan) for text in given.texts()])
    remedy = "Write 1, true or yes for a value that was cut off, and 0, false or no otherwise."
    given.refuse(np.isnan(flags), "is not a flag", remedy)
    return flags


def _counts(column: Column) -> Ints:
    """How often the value of each row occurred."""
    counts = column.numbers()
    whole = (counts >= 0) & (counts == np.round(counts))
    column.refuse(~whole, "is not a count", "Counts are whole numbers from 0.")
    column.refuse(whole & ~counts.any(), "is 0, like every count", "Choose another column.")
    require_within(counts.sum(), MAX_LINES, "The counts add up to {}", "Check the column.")
    return counts.astype(np.intp)
