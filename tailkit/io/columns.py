"""Columns with their names, and which of them holds the values, the dates or the years."""

import re
from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tailkit.checks import Floats
from tailkit.errors import and_more, pass_option
from tailkit.io import words
from tailkit.io.amounts import Style, is_missing, read_numbers
from tailkit.io.cells import Cells, fault, no_such, quoted, shape_of
from tailkit.io.dates import ORDERS, date_form, dates_of
from tailkit.io.files import ROW
from tailkit.io.layout import YEAR, Kind, Layout, are_years, counts_up, kind_of
from tailkit.io.words import AMOUNTS, CALENDAR, PRICES, keys_of, plain, words_of

TOP, SPREAD = 500, 1500  # rows in a sample

_COMPACT_DATE = re.compile(r"(?:1[89]|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d(?:\d\d){0,3})?")
_TIME = r"\d\d?:\d\d.*|(?:[01]\d|2[0-3])(?:[0-5]\d){2}"
# For each part of a date: its names, its doubtful names, the cells that bear those out, and how
# many different cells do so in a column with no name.
_PARTS: list[tuple[Set[str], Set[str], str, int]] = [
    (set(), words.YEARS, YEAR, 1),
    (words.MONTHS, {"mm", "mo", "mon", "mnth"}, r"0?[1-9]|1[0-2]", 4),
    (words.DAYS, {"dd", "dy", "da"}, r"[0-2]?\d|3[01]", 28),
    (set(), {"hour", "hh", "hr", "stunde"}, r"[01]?\d|2[0-4]", 24),
    (set(), {"minute", "mm", "mn", "min"}, r"[0-5]?\d", 60),
]
_PART_FORMATS = {2: "{}-{}", 3: "{}-{}-{}", 4: "{}-{}-{} {}:00", 5: "{}-{}-{} {}:{:0>2}"}
_POINT_ZERO = re.compile(r"[.,]0$")


@dataclass(eq=False)
class Column(Cells):
    aliases: list[str]  # its cell in each header row
    position: int  # from 1
    style: Style
    is_index: bool = False  # the first column, left unnamed in a header that names the others

    def numbers(self) -> Floats:
        return read_numbers(self, self.style)[0]

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not missing, from the top and from places all the way down."""
        some = self.taken(np.r_[: min(TOP, len(self)), TOP : len(self) : len(self) // SPREAD + 1])
        return list(some.texts()[~some.where(is_missing)])

    @cached_property
    def keys(self) -> set[str]:
        """The plain names that it answers to."""
        return {key for name in [*self.aliases, " ".join(self.aliases)] for key in keys_of(name)}

    def has_word(self, vocabulary: Iterable[str]) -> bool:
        return any(set(words_of(name)).intersection(vocabulary) for name in self.aliases)

    def matches(self, pattern: str) -> bool:
        """Whether every cell of the sample has this form."""
        return all(re.fullmatch(pattern, cell) for cell in self.sample)

    def share(self, kind: Kind) -> float:
        cells = self.sample[:: len(self.sample) // 200 + 1]
        return sum(kind_of(cell) == kind for cell in cells) / max(len(cells), 1)


def names_in(layout: Layout, first: int) -> list[tuple[str, list[str]]]:
    """Each column's name, or else its position from `first`; and its cells in the header."""
    blank = [""] * layout.width
    rows = [
        ([" ".join(cell.split()) for cell in row] + blank)[: len(blank)] for row in layout.header
    ]
    known = PRICES | AMOUNTS | CALENDAR

    def merit(row: list[str]) -> tuple[int, bool, int]:
        cells = list(map(plain, row))
        return len(set(row) - {""}), not known.isdisjoint(cells), -len(words.UNITS & set(cells))

    main, names = max(reversed(rows), key=merit, default=blank), []
    for i, name in enumerate(main):
        aliases = [row[i] for row in rows if row[i]]
        # A group's name is written once, above its first column.
        groups = [row[i] or next(filter(None, row[i:0:-1]), "") for row in rows if row is not main]
        if not name or main.count(name) > 1:
            name = " ".join(filter(None, [name, *groups] if name else aliases))
        names.append((name or str(first + i), aliases))
    return names


def matches(columns: list[Column], wanted: str | int) -> list[Column]:
    """The columns of this name, whatever its case and spacing; or the one at this position."""
    name = str(wanted).strip()
    key = plain(name)
    named = (
        [column for column in columns if column.name == name]
        or [column for column in columns if key and plain(column.name) == key]
        or [column for column in columns if key and key in column.keys]
    )
    placed = [column for column in columns if str(column.position) == name.lstrip("0")]
    return (placed or named) if isinstance(wanted, int) else (named or placed)


def find(columns: list[Column], wanted: str | int, role: str) -> Column:
    if len(found := matches(columns, wanted)) != 1:
        raise no_such(f"single column for {role} called", wanted, listing(columns))
    return found[0]


def listing(chosen: list[Column], columns: list[Column] | None = None) -> str:
    """Names for a message, with the position of any that would not work as it is shown."""
    times = Counter(column.name for column in columns or chosen)
    names = []
    for column in chosen:
        name = column.name
        works = times[name] == 1 and quoted(name)[1:-1] == name and not name.startswith("-")
        if column.aliases or column.sample:
            names.append(quoted(name) if works else f"{quoted(name)} (column {column.position})")
    return ", ".join(names[:50]) + and_more(len(names), 50)


def value_column(columns: list[Column], wanted: str | int | None) -> Column:
    """The column asked for; else the only one of data; else the adjusted close, close or price."""
    found = _data_columns(columns) if wanted is None else matches(columns, wanted)
    if not found and wanted is None:
        cause = "No column holds numbers other than dates, years and row numbers"
        raise fault(f"{cause}: {listing(columns)}", "Check the file, or pass {}.", column=None)
    if not found:
        raise no_such("column", wanted, listing(columns))
    for names in words.PREFERRED:
        if best := [column for column in found if column.keys & names]:
            found = best if len(best) == 1 else found
            break
    else:
        if wanted is None:  # an export that lost its prices must not pass off its volumes
            found += [c for c in columns if not c.sample and c.keys & words.PRICES]
    if len(found) > 1:
        cause = f"{len(found)} columns could be the data: {listing(found, columns)}"
        raise fault(cause, ROW if len(found[0]) == 1 else "Choose one with {}.", column=None)
    return found[0]


def _data_columns(columns: list[Column]) -> list[Column]:
    numeric, parts = [c for c in columns if c.share("number") >= 0.3], _date_parts(columns)
    found = [c for c in columns if (not _is_label(c) if c in numeric else _is_unreadable(c))]
    alone = numeric if len(numeric) == 1 == sum(bool(c.sample) for c in columns) else []
    rest = [column for column in found if column not in parts]
    varied = [column for column in rest if not _is_constant(column)]
    return varied or rest or found or [column for column in alone if not column.keys & words.YEARS]


def date_column(others: list[Column], wanted: Column | None) -> Column | None:
    """The column asked for, or else that of the events' dates, joined up if it is in parts."""
    others = [column for column in others if not column.has_word(words.BIRTH)]
    if wanted is not None:
        found = wanted
    elif dated := [column for column in others if _holds_dates(column)]:
        found = _event_dates(dated)
    elif parts := _date_parts(others):
        return _joined(parts, _PART_FORMATS[len(parts)])
    elif dated := list(filter(_is_named_date, others)):
        found = dated[0]
    else:
        return None
    clocks = [c for c in others if not c.aliases or c.has_word(words.TIMES)]
    clocks = [c for c in clocks if c.matches(_TIME if c.aliases else r"\d\d?:\d\d.*")]
    days = [date_form(shape_of(cell)) for cell in found.sample[:TOP]]
    if clocks and any(days) and not any(day and day.clock for day in days):
        return _joined([found, clocks[0]], "{} {}")
    return found


def _event_dates(dated: list[Column]) -> Column:
    """The first column named as dates, unless another gives a record of a different length.

    The date of a report or a payment gives way to that of the event, if this is as well filled.
    """
    first = next((column for column in dated if column.has_word(words.DATES)), dated[0])
    events = [c for c in dated if c.has_word(words.EVENTS) or c.keys & words.DATES]
    events = [c for c in events if not c.has_word(words.LATER)]
    if first.has_word(words.LATER):
        first = next((c for c in events if len(c.sample) >= len(first.sample)), first)
    usable = [c for c in dated if c in events or len(c.sample) >= len(first.sample)]
    spans = {c: _span(c) for c in usable} if first not in events and len(usable) > 1 else {}
    pairs = {column: sorted([span, spans[first]]) for column, span in spans.items()}
    rivals = [column for column, (short, long) in pairs.items() if 0 < short < long / 1.5 - 1]
    if rivals and not events:
        choices = [pass_option("date_column", column.name) for column in (first, rivals[0])]
        remedy = "Pass the one that says when each value occurred: {} or {}."
        raise fault("The columns of dates give records of different lengths", remedy, *choices)
    return events[0] if rivals else first


def _span(column: Column) -> float:
    """The years between the 5% and 95% quantiles of a column's dates, or 0 if it is unreadable."""
    dates = any_dates([cell for cell in column.sample if date_form(shape_of(cell))])
    return 0 if dates is None else np.ptp(np.quantile(dates.year + dates.month / 12, [0.05, 0.95]))


def any_dates(texts: Iterable[str]) -> pd.DatetimeIndex | None:
    """Dates in the first order of day and month that suits them, which is enough to compare."""
    readings = (dates_of(pd.Index(list(texts)), order) for order in ORDERS)
    return next((dates for dates in readings if dates is not None), None)


def _date_parts(columns: list[Column]) -> list[Column]:
    """The columns of the year, month, day, hour and minute, as far as they go: two at least."""
    parts: list[Column] = []
    for names, short_names, pattern, fewest in _PARTS:
        free = [column for column in columns if column not in parts and column.sample]
        # A short name must be borne out by the cells: mm may be months, minutes or rain.
        found = [c for c in free if c.keys & names]
        free = [c for c in free if c.keys & short_names or not (c.aliases or c.is_index)]
        free = [c for c in free if c.matches(rf"({pattern})([.,]0)?")]
        found += [c for c in free if c.aliases or len(set(c.sample)) >= fewest]
        if not found or (len(parts) > 2 and found[0].position != parts[-1].position + 1):
            break
        parts.append(found[0])
    return parts if len(parts) > 1 else []


def year_column(others: list[Column]) -> Column | None:
    """The year of the event, by its name or as one row a year. That of a birth or model is not."""
    for column in sorted(others, key=lambda column: column.has_word(words.CONTRACTS)):
        name = set(words_of(column.name))
        if column.has_word(words.YEARS) and name <= words.YEARS | words.YEAR_KINDS:
            return column
    for column in others:
        cells, named = column.sample, column.has_word(CALENDAR | {"season"}) or not column.aliases
        is_first = column is others[0] and cells == sorted(cells)
        is_annual = len(set(cells)) == len(cells) >= 10 and column.matches(YEAR)
        if is_annual and (named or is_first) and not column.has_word(words.BIRTH | words.LABELS):
            return column
    return None


def _holds_dates(column: Column) -> bool:
    compact = sum(map(bool, map(_COMPACT_DATE.fullmatch, column.sample)))
    if compact >= 0.9 * len(column.sample) and not column.keys & (words.AMOUNTS | words.PRICES):
        # 202401 is as likely an amount or a claim's number as a month.
        is_long = len(column.sample[0]) == 8 and not column.has_word(words.LABELS)
        return is_long or not column.aliases or column.has_word(words.CALENDAR)
    # A claim's number may look like 2020-12 or 1-2-34, but hardly like a whole date.
    is_code = column.has_word(words.LABELS) and not column.has_word(words.CALENDAR)
    is_code = is_code and not column.matches(r"(?=.*\d{4})\w+\W+\w+\W+\w+.*")
    return column.share("date") > 0.5 and not is_code


def _is_named_date(column: Column) -> bool:
    """Whether it is named as dates, and holds day numbers, Unix times or text to be refused."""
    if "date" in column.keys and column.share("number") < 0.5:
        return True
    if column.has_word(words.DATES - {"data"}) or column.keys & words.DAYS:
        return column.matches(r"(?:[1-7]\d{4}|\d{9,19})(?:\D\d+)?")
    pattern = r"1\d{9}(?:\d{3}){0,3}(?:\D\d+)?|(?:19|20)\d{8}(?:\d\d){0,2}"
    return column.has_word({"time", "unix", "epoch"}) and column.matches(pattern)


def _is_unreadable(column: Column) -> bool:
    """Whether a column is named as data and holds figures in an unknown form, such as 12.5p."""
    named = column.keys & (words.PRICES | words.AMOUNTS - {"claim"})
    figures = sum(re.match(r"\W*\d", cell) is not None for cell in column.sample)
    return bool(named) and 2 * figures > len(column.sample) and not _holds_dates(column)


def _is_constant(column: Column) -> bool:
    """Whether many rows all hold one number, such as a station's."""
    is_alike = len(column.sample) >= 20 and len(set(column.sample)) == 1
    return is_alike and len(set(column.texts()[~column.where(is_missing)])) == 1


def _is_label(column: Column) -> bool:
    """Whether a column of numbers only labels the rows: row numbers, codes, years or dates."""
    if _holds_dates(column) or _is_named_date(column):
        return True
    cells = [cell for cell in column.sample if kind_of(cell) == "number"]  # not "Total"
    if not all(re.fullmatch(r"\d+(?:\.0)?", cell) for cell in cells):
        return bool(column.keys & (words.YEARS | {"time"}))  # 1991.496, from R
    name = words_of(column.name)
    if (name and name[-1] in words.LABELS) or name[:1] in (["id"], ["unnamed"]):
        return True
    if column.keys & (words.PRICES | words.AMOUNTS - {"claim"}):
        return False
    calendar = column.keys & words.CALENDAR - {"data"}
    # R and pandas write the row labels, in any order, under no name.
    unnamed = column.name == "#" or column.is_index
    numbered = counts_up(cells[:200]) or counts_up(cells[:200][::-1]) or are_years(cells)
    return bool(calendar or unnamed or numbered or year_column([column]))


def _joined(parts: list[Column], template: str) -> Column:
    """One column made of several. Whole numbers may have been saved as 12.0, and blanks are 0."""
    blank = "0" if "-" in template else ""
    texts = (np.where(part.where(is_missing), blank, part.texts()) for part in parts)
    cells = map(template.format, *([_POINT_ZERO.sub("", s) for s in each] for each in texts))
    name = ", ".join(part.name for part in parts)
    return replace(parts[0], name=name, cells=np.array(list(cells), object))
