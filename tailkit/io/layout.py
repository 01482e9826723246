"""Find the table from its data upward: the longest runs of rows of one shape, then their names."""

import re
from collections import Counter
from functools import lru_cache
from itertools import groupby, pairwise, takewhile
from statistics import median_high
from typing import Literal, NamedTuple, TypeAlias

from tailkit.io.amounts import is_missing, number_form
from tailkit.io.cells import shape_of
from tailkit.io.dates import date_form
from tailkit.io.grids import COMMENT, Row, is_blank
from tailkit.io.words import AMOUNTS, CALENDAR, DETAILS, EVENTS, SUMMARY, UNITS, plain, words_of

Kind: TypeAlias = Literal["missing", "number", "date", "text"]
# A stray row has a value, but a word or nothing where its date or another number belongs.
Role: TypeAlias = Literal["data", "stray", "names", "note"]

FEW = 10  # rows that are too few to be a table of their own
YEAR = r"(?:1[89]|20)\d\d(?:[.,]0)?"
SECTION = re.compile(r"\[[^\d\]][^\]]*\]$")  # [Values]
_LABEL = re.compile(rf"{SECTION.pattern}|.*:$")  # or Values:
# A comment, or a remark that may hold a number: "Source: our ledger, 2020".
NO_DATA = re.compile(r"(?i)# |©|copyright |(?:sources?|quelle|kilde|printed|exported):")
_NOTE = re.compile(r"[#*`©\x1a[]|[^\d].*[:\s]")
_MARKUP = re.compile(r"\s*```|sep=")  # a code fence, or a hint for Excel
# What a formula left, or a number with a slip in it; and a number with a word before it.
_MISTYPED = re.compile(r"#[A-Z/0]+[!?]|#{3,}|(?i:[-+]?inf(?:inity)?)|\W*\d[\d\W]*\w?[\d\W]*")
_QUALIFIED = re.compile(r"[^\s\d:*#©]+ ?\d[\d.,]*")


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    shape = shape_of(cell)
    if is_missing(shape):
        return "missing"
    return "number" if number_form(shape) else "date" if date_form(shape) else "text"


def is_typed(cell: str) -> bool:
    return bool(cell) and kind_of(cell) in ("number", "date")


def are_years(cells: list[str]) -> bool:
    return all(re.fullmatch(YEAR, cell.strip()) for cell in cells)


def counts_up(cells: list[str]) -> bool:
    """Whether these are row numbers: whole numbers that rise by one."""
    if len(cells) < 2 or not all(re.fullmatch(r"\s*[0-9]{1,18}\s*", cell) for cell in cells):
        return False
    return all(int(b) == int(a) + 1 for a, b in pairwise(cells))


class Shape(NamedTuple):
    """What a row of the table's data looks like."""

    typed: dict[int, Kind]  # the columns of numbers or dates
    example: Row
    first: Row  # of the file

    def fits(self, row: Row) -> bool:
        """Whether a row has a number or a date anywhere that the data do. It is asked of each."""
        return any(j < len(row) and kind_of(row[j]) == kind for j, kind in self.typed.items())

    def fitting(self, row: Row) -> list[int]:
        """The columns in which a row has what the data have."""
        return [j for j, kind in self.typed.items() if j < len(row) and kind_of(row[j]) == kind]

    def role_of(self, row: Row) -> Role:
        cells = [row[j].strip() for j in self.typed if j < len(row)]
        words = [c for c in cells if kind_of(c) == "text" and not _MISTYPED.fullmatch(c)]
        fitting, is_dated = self.fitting(row), "date" in self.typed.values()
        is_title, is_comment = _width(row) == 1 < len(self.example), row[0].startswith(COMMENT)
        # A name such as R2 can pass for a number, and an index has none.
        has_gap = "missing" in map(kind_of, cells[1:] if cells[:1] == [""] else cells)
        if len(words) > 2 * len(fitting) and not has_gap:
            return "names" if not (is_title or is_comment) else "note"
        if is_comment or (row[0].strip()[-1:] == ":" and ":" not in self.example[0]):
            return "note"
        if any(self.typed[j] == "date" for j in fitting):
            return "data"
        if words:  # a heading such as "Station" may have a number beside it
            return "stray" if fitting and not DETAILS.issuperset(words_of(words[0])) else "note"
        if is_dated:
            return "data" if fitting else "note"
        if not any(cells) or "date" in map(kind_of, cells) or "---" in cells[0]:
            return "note"
        return "stray" if fitting and self.names_by_number(row) else "data"

    def names_by_number(self, row: Row) -> bool:
        """Whether a row's numbers name columns: years, or the 0, 1, 2 that pandas writes."""
        names, below = ([each[j] for j in self.fitting(row)] for each in (row, self.example))
        if names == list(map(str, range(len(names)))) and len(self.example) - len(names) < 2:
            return row is self.first and not any(cell.isdigit() for cell in below)
        is_labelled = counts_up(names) or "text" in map(kind_of, row)
        return is_labelled and are_years(names) and not any(are_years([cell]) for cell in below)

    def is_note(self, row: Row, set_apart: bool) -> bool:
        """Whether a row at the very end is a remark, and not data with a faulty cell."""
        filled = [cell.strip() for cell in row if cell.strip()]
        cells = [cell.strip() for j, cell in enumerate(row) if self.typed.get(j) == "number"]
        if any(_MISTYPED.fullmatch(cell) or _QUALIFIED.fullmatch(cell) for cell in cells):
            return False
        return not filled or set_apart or (len(filled) == 1 and bool(_NOTE.match(filled[0])))


class Layout(NamedTuple):
    """What the first rows of a file show."""

    shape: Shape
    top: int  # the first line of the header, or else of the data
    header: list[Row]
    width: int
    data: dict[int, Row]  # the rows from the first of the data on, by their lines
    doubtful: list[int]  # lines above those that could be data
    notes: int  # how many rows above the data do not name the columns


def find_layout(rows: dict[int, Row], separator: str | None, at_top: bool) -> Layout | None:
    """The layout, or None if there are no numbers. `at_top` says that the table comes first."""
    filled = [i for i, row in rows.items() if not is_blank(row) and not _MARKUP.match(row[0])]
    runs = [(key, list(run)) for key, run in groupby(filled, lambda i: _outline(rows[i])) if key]
    if not runs:
        return None
    scores: Counter[tuple[object, ...]] = Counter()
    for key, run in reversed(runs):
        scores[key] += len(run) ** 2 if key[-1] else len(run) // 2
    best = next((key for key, run in runs if at_top and len(run) > 2), scores.most_common()[0][0])
    body = [i for key, run in runs if key == best for i in run]
    middle = body[len(body) // 2]
    alike = [i for key, run in runs if key[:3] == best[:3] for i in run]  # with a value or not
    shape = _shape_of([rows[i] for i in alike if i >= middle], rows[filled[0]])
    roles = {i: shape.role_of(rows[i]) for i in filled if i < middle}
    start = _first_data(rows, roles | {middle: "data"}, body)
    roles = {i: role for i, role in roles.items() if i < start}
    data = [rows[i] for i in filled if i >= start]
    names = _header(rows, roles, data)
    header, width = _aligned([rows[i] for i in names], data, separator)

    # Numbers above the table are in doubt if they would fit it, or are a table themselves.
    lowest = takewhile(lambda i: roles[i] != "names", reversed(names))
    tables = [run for key, run in runs if key[1] == 0 or roles.get(run[0] - 1) == "names"]
    suspects = [i for run in tables for i in run if len(run) >= FEW]
    suspects += [i for i in body if roles.get(i) == "data"]
    suspects += [i for i in lowest if roles[i] == "stray" and not shape.names_by_number(rows[i])]
    doubtful = {i for i in suspects if i < start and _has(rows[i], "number")}
    # A second row of words among plain numbers is a faulty value, unless it gives their units.
    if [roles[i] for i in names[-2:]] == ["names"] * 2 and "date" not in shape.typed.values():
        is_unit = (plain(c) in UNITS | CALENDAR or c[:1] in ("(", "[") for c in rows[names[-1]])
        doubtful |= set() if any(is_unit) else {names[-1]}
    named = {i for i in names[: len(header)] if i == names[0] or roles[i] == "names"} - doubtful
    notes = sum(not is_blank(row) for i, row in rows.items() if i < start) - len(named)
    below = {i: row for i, row in rows.items() if i >= start}
    return Layout(shape, min([*names, start]), header, width, below, sorted(doubtful), notes)


def _outline(row: Row) -> tuple[int, int, Kind, bool] | None:
    """What a table's rows share: their length, where their figures begin, and having a number."""
    first = next((j for j, cell in enumerate(row) if is_typed(cell)), None)
    if first is None or row[0].startswith(COMMENT):
        return None
    return len(row), first, kind_of(row[first]), _has(row, "number")


def _shape_of(rows: list[Row], first: Row) -> Shape:
    typed: dict[int, Kind] = {}
    for column, cells in enumerate(zip(*rows, strict=True)):
        seen = Counter(map(kind_of, filter(None, cells)))
        kind: Kind = "date" if seen["date"] > seen["number"] else "number"
        if seen[kind] and seen[kind] >= seen["text"]:
            typed[column] = kind
    return Shape(typed, rows[len(rows) // 2], first)


def _first_data(rows: dict[int, Row], roles: dict[int, Role], body: list[int]) -> int:
    """The top of the data. A few rows like them may stand above, among an export's details."""
    data = [i for i in roles if roles[i] == "data" and i <= body[: FEW + 1][-1]] or [max(roles)]
    headers, start = [i for i in roles if roles[i] == "names"], data[0]
    for above, below in pairwise(data):
        labels = [rows[i][0].strip().lower() for i in roles if above < i < below]
        if sum(bool(_LABEL.match(each)) and not SUMMARY.match(each) for each in labels) > 1:
            start = below
        for i in (i for i in headers if above < i < below):  # or is it a row with a faulty cell?
            is_plain = i - 1 not in roles or _has_word(rows[i], CALENDAR | AMOUNTS)
            is_widest = all(_width(rows[j]) < _width(rows[i]) for j in roles if j < i)
            if is_widest or (is_plain and (headers[0] > data[0] or body[0] > i)):
                start = below
    # Under a header, any row with a value is data. But "gauge,Little Brook" is no header.
    headers = [i for i in headers if i < start]
    is_sole = len(headers) == 1 and not _has_word(rows[headers[0]][:1], DETAILS)
    if is_sole or (headers and _has_word(rows[headers[-1]], CALENDAR | EVENTS | AMOUNTS)):
        passed = max([headers[-1], *(i for i in data if i < start)])
        return next((i for i in roles if passed < i < start and roles[i] == "stray"), start)
    return start


def _header(rows: dict[int, Row], roles: dict[int, Role], data: list[Row]) -> list[int]:
    """The rows of names: at most the four just above the data, with no gap between them."""
    block: list[int] = []
    width, is_dated = median_high(map(len, data)), _has(data[len(data) // 2], "date")
    for i in list(roles)[:-5:-1]:
        is_label = _LABEL.match(rows[i][0].strip()) and _width(rows[i]) == 1 < width
        if (block and i + 1 not in roles) or roles[i] == "data" or is_label:
            break
        block.insert(0, i)
    wide = [i for i in block if _width(rows[i]) > 1 or width == 1 or len(block) == 1]
    names = [i for i in wide if not (is_dated and _has(rows[i], "date"))]
    names = [i for i in names if roles[i] != "note" or not _has(rows[i], "number")]
    if whole := [i for i in names if len(rows[i]) == width]:
        return [i for i in names if i > whole[0] or len(rows[i]) <= width]
    # The last lines of a list of details have another shape than the table.
    is_known = any(_has_word(rows[i], CALENDAR | AMOUNTS) for i in names[-1:])
    return names if is_known or len(wide) < 2 else []


def _aligned(header: list[Row], data: list[Row], separator: str | None) -> tuple[list[Row], int]:
    """The header, less a lone title and with a cell for unnamed row labels; and the width."""
    width = median_high(map(len, data))  # which at least half of the rows reach
    if len(header) == 1 and len(header[0]) < width:
        numbered = counts_up([row[0] for row in data[:50]])
        if len(header[0]) == width - 1 and (numbered or _has_index(header[0], data, separator)):
            header = [["", *header[0]]]
        elif len(header[0]) == 1:
            header = []
    width = max(map(len, header), default=width)
    # A spreadsheet may write thousands of empty cells after each row.
    return header, min(width, max(map(_width, header + data)) + FEW) if width > 100 else width


def _has_index(names: Row, rows: list[Row], separator: str | None) -> bool:
    """Whether each row begins with a label that the header leaves out, as R and pandas write."""
    if len(names) < 2 or _has_word(names[:1], CALENDAR) or not all(map(str.strip, names)):
        return False

    def is_one(a: str, b: str) -> bool:  # the cell too many may be half of 1,5 or of New York
        return kind_of(f"{a}{separator}{b}") == "number" or kind_of(a) == kind_of(b) == "text"

    split = any(all(map(is_one, a, b)) for a, b in pairwise(zip(*rows, strict=False)))
    even = all(len(row) == len(names) + 1 for row in rows) and any(row[-1].strip() for row in rows)
    labels = {row[0] for row in rows if kind_of(row[0]) != "number" or row[0].strip().isdigit()}
    return even and not split and len(labels) == len(rows)


def _has(row: Row, kind: Kind) -> bool:
    return kind in map(kind_of, filter(None, row))


def _has_word(row: Row, words: frozenset[str]) -> bool:
    return not words.isdisjoint(words_of(" ".join(row)))


def _width(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell.strip()), default=0)
