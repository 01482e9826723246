"""The data of a grid as named columns, without the notes, comments and other tables round them."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailkit.errors import TailError, pass_option, refuse, warn
from tailkit.io import files
from tailkit.io.amounts import Style, marks_shown
from tailkit.io.cells import advice, fault, listed, quoted, shape_of
from tailkit.io.columns import Column, matches, names_in
from tailkit.io.dates import date_form
from tailkit.io.grids import Grid, Parquet, sheets_of
from tailkit.io.layout import FEW, SECTION, Layout, Row, are_years, find_layout, is_blank
from tailkit.io.text import Text

HEAD = 1000  # rows that decide the layout
CLEAN = 150  # rows that are enough to go by, for pandas to read the rest
HEAD_CELLS = 100_000  # which are fewer in a wide table
_SPLIT_NUMBER = re.compile(r"(?:^|,)\W?\d{1,3},\d{3}(?:\.\d+)?,")


class Format(NamedTuple):
    """How the file is written, as far as the caller has said. None leaves it to the file."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    skip: int | None = None
    missing: frozenset[str] = frozenset()


def tables_in(data: bytes, given: Format) -> list["Table"]:
    """The table in an unpacked file, or those on a workbook's sheets."""
    skip = given.skip or 0
    if data.startswith(files.WORKBOOK):
        sheets = sheets_of(data, given.sheet, skip)
        if tables := [table for sheet in sheets if (table := _table_in(sheet, given))]:
            return tables
        raise TailError("The workbook has no rows of numbers. If they are formulas, save it again.")
    if given.sheet is not None:
        raise fault("The file is no workbook, so it has no sheets", "Leave out {}.", sheet=None)
    form = given.encoding, given.separator, given.decimal
    grid = Parquet(data, skip) if data.startswith(files.PARQUET) else Text(data, skip, *form)
    if table := _table_in(grid, given):
        return [table]
    first = quoted(next((" ".join(row) for row in grid.rows() if row), "")[:40])
    cause = f"The file, which begins {first}, has no rows of numbers"
    remedy = "Check it. If they begin far down pass {}, and if it looks garbled pass {}."
    raise fault(cause, remedy, skip=None, encoding=None)


def table_with(tables: list["Table"], column: str | int | None) -> "Table":
    """The only visible table, or the only one that has the column."""
    found = [table for table in tables if not table.grid.is_hidden] or tables
    found = [table for table in found if column and matches(table.columns, column)] or found
    found = [table for table in found if len(table.rows) > 3] or found  # and no cover sheet
    if len(found) == 1 and not found[0].grid.is_hidden:
        return found[0]
    names = [table.grid.sheet for table in found]
    sheets = "Only hidden sheets" if found[0].grid.is_hidden else f"{len(found)} sheets"
    raise fault(f"{sheets} hold numbers: {listed(names)}", "Choose one: {}.", sheet=names[0])


def _table_in(grid: Grid, given: Format) -> "Table | None":
    rows = grid.rows()
    if given.missing:
        rows = (["NA" if c.strip().casefold() in given.missing else c for c in row] for row in rows)
    head: list[Row] = []
    for row in islice(rows, 100):
        files.require_within(
            sum(map(bool, row)), files.MAX_COLUMNS, "A row has {} cells", files.ROW
        )
        head.append(row)
    size = min(HEAD, HEAD_CELLS // max([1, *map(len, head)]))
    while True:
        head += (more := list(islice(rows, max(size, len(head)))))
        if layout := find_layout(head, grid.separator, at_top=given.skip is not None):
            return Table(grid, given, layout, head[layout.start :], rows)
        if not more or len(head) > 100 * size:
            return None


class Table:
    """The `columns`, which `rows` of the grid they hold, and how many others were `dropped`."""

    def __init__(
        self, grid: Grid, given: Format, layout: Layout, head: list[Row], rest: Iterator[Row]
    ) -> None:
        self.grid, self.given, self.layout = grid, given, layout
        self.dropped = Counter(notes=grid.skipped + layout.notes, empty=0, other_rows=0)
        self._short: list[int] = []  # rows that end before the last column of numbers
        self._next = 0  # the row at which another table begins
        files.require_within(grid.length * layout.width, files.MAX_CELLS, "The table has {} cells")
        marks = marks_shown(cell for row in head[:200] for cell in row[: layout.width])
        cells = None
        if len(head) > CLEAN and set(map(len, head)) == {layout.width} and not given.missing:
            cells = grid.clean_columns(layout.start, head, given.decimal or max(marks, default="."))
        self.rows = np.arange(layout.start, layout.start + len(cells[0] if cells else ()))
        style = Style(given.decimal, marks, grid.separator, given.missing)
        names = names_in(layout.header, layout.width, grid.first_column)
        cells = cells or self._read(head, rest)
        self.columns = [
            Column(name, cells[i], self.place, aliases, grid.first_column + i, style)
            for i, (name, aliases) in enumerate(names)
        ]
        self.columns[0].is_index = bool(layout.header) and not self.columns[0].aliases

    def place(self, row: int) -> str:
        return self.grid.place(self.rows[row])

    def check(self, has_value: NDArray[np.intp], accept: tuple[str, ...]) -> None:
        """Stop if another table could be the data, and warn of what else was unclear."""
        grid, top, above = self.grid, self.layout.top, self.layout.doubtful
        other = max(above[0] - 1, 0) if above else self._next
        this, that = (pass_option("skip", grid.line(row) - 1) for row in (top, other))
        later = self.dropped["other_rows"] or (self._next and np.inf)
        rivals = (len(above) or later) if self.given.skip is None else 0
        found = f"One table begins on {grid.place(top)}, and another on {grid.place(other)}"
        if rivals >= max(FEW, len(self.rows) / 2):
            remedy = advice("Pass {} or {}.", this, that)
            refuse("several-tables", accept, "{found}. {remedy}", found=found, remedy=remedy)
        elif above:
            cause = f"The row on {grid.place(above[0])} was read as a heading"
            warn("doubtful-header", f"{cause}. If it is data, correct it.")
        elif rivals:
            warn(
                "second-table", "{found}. To read the second, pass {that}.", found=found, that=that
            )
        if self._short and (short := np.intersect1d(self.rows[has_value], self._short)).size:
            warn(
                "short-rows",
                f"{len(short):,} of the rows with a value lack some cells (the first is "
                f"{grid.place(short[0])}). The last cells were taken to be the absent ones: check "
                "that no value has moved into another column or been cut off.",
            )

    def _read(self, head: list[Row], rest: Iterator[Row]) -> list[NDArray[Any]]:
        """The columns of a file that is not clean, row by row."""
        width = self.layout.width
        usual = min((len(row) for row in head if len(row) >= width), default=0)
        numbers, cells = [], []
        for number, row in self._own_rows(enumerate(chain(head, rest), self.layout.start)):
            if is_blank(row):
                self.dropped["empty"] += 1
            elif row[0].startswith("# ") or row in self.layout.header:
                self.dropped["notes"] += 1
            else:
                numbers.append(number)
                cells += row if len(row) == width else self._fitted(row, number, usual)
        self.rows = np.array(numbers, np.intp)
        return list(np.array(cells, object).reshape(-1, width).T)

    def _fitted(self, row: Row, number: int, usual: int) -> Row:
        """A row of another length than the header, unless it is unclear which cell is which."""
        width, separator = self.layout.width, self.grid.separator
        # An unquoted 1,250.00 pushes the later cells along, unseen if the last is empty.
        is_pushed = len(row) > usual and separator == "," and _SPLIT_NUMBER.search(",".join(row))
        is_long = separator is not None and not is_blank(row[width:])
        if is_pushed or is_long or (separator == " " and 1 < len(row) < width):
            cause = f"There are {len(row)} cells on {self.grid.place(number)}, and {width} columns"
            remedy = "Put quotation marks round any cell that holds the separator. If the wrong "
            remedy += "separator or table was found, pass {} or {}."
            raise fault(f"{cause} with {separator!r} between", remedy, separator=None, skip=None)
        if len(row) <= max(self.layout.shape.typed):
            self._short.append(number)
        return row[:width] + [""] * (width - len(row))

    def _own_rows(self, rows: Iterator[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
        """The numbered rows as far as another table, or as the notes at the end."""
        shape, first, last = self.layout.shape, "", ""  # the first cells of rows of data
        held: list[tuple[int, Row]] = []  # the rows since the last that had a number or a date
        for number, row in rows:
            if not shape.fits(row) or row in self.layout.header or row[0].startswith("# "):
                held.append((number, row))
                continue
            if held and self._ends_at(held, first, last, row[0]):
                later = chain(held, [(number, row)], rows)
                self.dropped["other_rows"] = sum(not is_blank(each) for _, each in later)
                return
            yield from held
            yield number, row
            held, first, last = [], first or row[0], row[0]
        while held and shape.is_note(held[-1][1], len(held) > 1 and is_blank(held[-2][1])):
            self.dropped["notes"] += not is_blank(held.pop()[1])
        yield from held

    def _ends_at(self, held: list[tuple[int, Row]], first: str, above: str, below: str) -> bool:
        """Whether another table begins among the rows that lie between two rows of data."""
        shape, lines = self.layout.shape, {i: row for i, row in held if not is_blank(row)}
        if not lines:
            return False
        if (heading := lines[max(lines)]) in self.layout.header:
            # Under the same header it goes on, unless its dates become years or begin again.
            is_dated = bool(date_form(shape_of(above.strip())))
            is_new, restarts = is_dated and are_years([below]), is_dated and below == first != above
        else:
            is_apart = is_blank(held[0][1]) and len(lines) + len(shape.typed) > 2
            is_new = is_apart and self.layout.width > 1 and shape.role_of(heading) == "names"
            is_new |= sum(bool(SECTION.match(row[0])) for row in lines.values()) > 1
            restarts = False
        self._next = self._next or (min(lines) if is_new or restarts else 0)
        return is_new or (restarts and self.given.skip is not None)  # or else `accept` pools them
