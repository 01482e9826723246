"""The data of a grid as named columns, without the notes, comments and other tables round them."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.checks import Ints
from tailkit.errors import TailError, pass_option, refuse, warn
from tailkit.io import files
from tailkit.io.amounts import Style, marks_shown
from tailkit.io.cells import advice, fault, listed, quoted, shape_of
from tailkit.io.columns import Column, matches, names_in
from tailkit.io.dates import date_form
from tailkit.io.files import Format, require_within
from tailkit.io.grids import COMMENT, Grid, Row, is_blank, parquet_grid, sheet_grids
from tailkit.io.layout import FEW, NO_DATA, SECTION, Layout, are_years, find_layout
from tailkit.io.text import clean_columns, text_grid

HEAD, HEAD_CELLS = 500, 200_000  # the rows with figures that decide the layout, and their most
CLEAN = 100  # rows that are enough to go by, for pandas to read the rest
_SPLIT_NUMBER = re.compile(r"(?:^|,)\W?\d{1,3},\d{3}(?:\.\d+)?,")


def tables_in(data: bytes, given: Format) -> list["Table"]:
    """The table in an unpacked file, or those on a workbook's sheets."""
    if data.startswith(files.WORKBOOK):
        sheets = sheet_grids(data, given.sheet)
        if tables := [table for sheet in sheets if (table := _table_in(sheet, given))]:
            return tables
        raise TailError("The workbook has no rows of numbers. If they are formulas, save it again.")
    if given.sheet is not None:
        raise fault("The file is no workbook, so it has no sheets", "Leave out {}.", sheet=None)
    grid = parquet_grid(data) if data.startswith(files.PARQUET) else text_grid(data, given)
    if table := _table_in(grid, given):
        return [table]
    first = quoted(grid.text[:40].decode(errors="ignore"))
    cause = f"The file, which begins {first}, has no rows of numbers"
    remedy = "Check it. If they begin far down pass {}, and if it looks garbled pass {}."
    raise fault(cause, remedy, skip=None, encoding=None)


def table_with(tables: list["Table"], column: str | int | None) -> "Table":
    """The only visible table, or the only one that has the column."""
    found = [table for table in tables if not table.grid.is_hidden] or tables
    found = [table for table in found if column and matches(table.columns, column)] or found
    found = [table for table in found if len(table.lines) > 3] or found  # and no cover sheet
    if len(found) == 1 and not found[0].grid.is_hidden:
        return found[0]
    names = [table.grid.sheet for table in found]
    sheets = "Only hidden sheets" if found[0].grid.is_hidden else f"{len(found)} sheets"
    raise fault(f"{sheets} hold numbers: {listed(names)}", "Choose one: {}.", sheet=names[0])


def _table_in(grid: Grid, given: Format) -> "Table | None":
    skipped = sum(not is_blank(row) for _, row in islice(grid.rows, given.skip or 0))
    rows = grid.rows
    if given.missing:
        marks = given.missing
        rows = ((n, ["NA" if c.strip().casefold() in marks else c for c in row]) for n, row in rows)
    head, figures, cells = {}, 0, 0
    for line, row in rows:
        require_within(len(row) - row.count(""), files.MAX_COLUMNS, "A row has {} cells", files.ROW)
        head[line] = row
        figures += "9" in shape_of("".join(row)) and not row[0].startswith(COMMENT)
        cells += len(row) + 1
        if figures == HEAD or cells > HEAD_CELLS:
            break
    layout = find_layout(head, grid.separator, at_top=given.skip is not None)
    return layout and Table(grid, given, layout._replace(notes=layout.notes + skipped), rows)


class Table:
    """The `columns`, the `lines` that they hold, and how many other rows were `dropped`."""

    def __init__(
        self, grid: Grid, given: Format, layout: Layout, rest: Iterator[tuple[int, Row]]
    ) -> None:
        self.grid, self.given, self.layout = grid, given, layout
        self.dropped = Counter(notes=layout.notes, empty=0, other_rows=0)
        self._short: list[int] = []  # lines that end before the last column of numbers
        self._next = 0  # the line on which another table begins
        require_within(grid.length * layout.width, files.MAX_CELLS, "The table has {} cells")
        start, head = min(layout.data), list(layout.data.values())
        marks = marks_shown(cell for row in head[:200] for cell in row[: layout.width])
        is_even = len(head) > CLEAN and set(map(len, head)) == {layout.width}
        cells = None
        if grid.text and is_even and not given.missing:
            cells = clean_columns(grid, start, head, given.decimal or max(marks, default="."))
        if cells:
            self.lines = start + np.arange(len(cells[0]))
        else:
            self.lines, cells = self._read(chain(layout.data.items(), rest))
        style = Style(given.decimal, marks, grid.separator, given.missing)
        self.columns = [
            Column(name, cells[i], self.place, aliases, grid.first_column + i, style)
            for i, (name, aliases) in enumerate(names_in(layout, grid.first_column))
        ]
        self.columns[0].is_index = bool(layout.header) and not self.columns[0].aliases

    def place(self, row: int) -> str:
        return self.grid.place(self.lines[row])

    def check(self, has_value: Ints, accept: tuple[str, ...]) -> None:
        """Stop if another table could be the data, and warn of what else was unclear."""
        place, top, above = self.grid.place, self.layout.top, self.layout.doubtful
        other = max(above[0] - 1, 1) if above else self._next
        this, that = (pass_option("skip", line - 1) for line in (top, other))
        found = f"One table begins on {place(top)}, and another on {place(other)}"
        later = self.dropped["other_rows"]  # which is 0 if the same header and dates begin again
        is_long = len(above) >= FEW or not 0 < later < max(FEW, len(self.lines) / 2)
        if above and len(above) < FEW:
            cause = f"The row on {place(above[0])} was read as a heading"
            warn("doubtful-header", f"{cause}. If it is data, correct it.")
        elif other and self.given.skip is None and is_long:
            remedy = advice("Pass {} or {}.", this, that)
            refuse("several-tables", accept, "{found}. {remedy}", found=found, remedy=remedy)
        elif other and self.given.skip is None:
            warn("second-table", "{found}. To read that, pass {that}.", found=found, that=that)
        if self._short and (short := np.intersect1d(self.lines[has_value], self._short)).size:
            warn(
                "short-rows",
                f"{len(short):,} of the rows with a value lack some cells (the first is "
                f"{place(short[0])}). The last cells were taken to be the absent ones: check "
                "that no value has moved into another column or been cut off.",
            )

    def _read(self, rows: Iterator[tuple[int, Row]]) -> tuple[Ints, list[NDArray[Any]]]:
        """The lines and columns of a file that is not clean, row by row."""
        width, lines, cells = self.layout.width, [], []
        usual = min((len(row) for row in self.layout.data.values() if len(row) >= width), default=0)
        for line, row in self._own_rows(rows):
            if is_blank(row):
                self.dropped["empty"] += 1
            elif NO_DATA.match(row[0]) or row in self.layout.header:
                self.dropped["notes"] += 1
            else:
                lines.append(line)
                cells += row if len(row) == width else self._fitted(row, line, usual)
        return np.array(lines, np.intp), list(np.array(cells, object).reshape(-1, width).T)

    def _fitted(self, row: Row, line: int, usual: int) -> Row:
        """A row of another length than the header, unless it is unclear which cell is which."""
        width, separator = self.layout.width, self.grid.separator
        # An unquoted 1,250.00 pushes the later cells along, unseen if the last is empty.
        is_pushed = len(row) > usual and separator == "," and _SPLIT_NUMBER.search(",".join(row))
        # In a file with no header, some rows may end with a flag such as E for estimated.
        is_flagged = not self.layout.header and re.fullmatch("[A-Z]", "".join(row[width:]).strip())
        is_long = separator is not None and not is_blank(row[width:]) and not is_flagged
        if is_pushed or is_long or (separator == " " and 1 < len(row) < width):
            cause = f"There are {len(row)} cells on {self.grid.place(line)}, and {width} columns"
            remedy = "Put quotation marks round any cell that holds the separator. If the wrong "
            remedy += "separator or table was found, pass {} or {}."
            raise fault(f"{cause} with {separator!r} between", remedy, separator=None, skip=None)
        if len(row) <= max(self.layout.shape.typed):
            self._short.append(line)
        return row[:width] + [""] * (width - len(row))

    def _own_rows(self, rows: Iterator[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
        """The numbered rows as far as another table, or as the notes at the end."""
        shape, first, last = self.layout.shape, "", ""  # the first cells of rows of data
        held: list[tuple[int, Row]] = []  # the rows since the last that had a number or a date
        for line, row in rows:
            if not shape.fits(row) or row in self.layout.header or NO_DATA.match(row[0]):
                held.append((line, row))
                continue
            if held and self._ends_at(held, first, last, row[0]):
                later = chain(held, [(line, row)], rows)
                self.dropped["other_rows"] = sum(not is_blank(each) for _, each in later)
                return
            yield from held
            yield line, row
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
