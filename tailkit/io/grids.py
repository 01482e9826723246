"""A file as rows of cells: what every format gives, and a workbook's sheets and Parquet."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from tailkit.errors import TailError
from tailkit.io.cells import listed, no_such, quoted, spelled
from tailkit.io.files import MAX_BYTES, MAX_LINES, UNPACKED, require_within
from tailkit.io.words import plain

Row: TypeAlias = list[str]
COMMENT = "# "
MAX_UNPACKED = 500_000_000  # bytes of a workbook
MAX_SPAN = 50_000_000  # cells in a sheet's rectangle
MAX_EMPTY = 5_000_000  # of those, where nearly all are empty
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)((?:\s[^>]*)?)>")


class Grid(NamedTuple):
    """Rows of cells, each with the number that an editor or a spreadsheet shows beside it."""

    rows: Iterator[tuple[int, Row]]
    text: bytes = b""  # the whole of a text file
    length: int = 0  # of that, in lines
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    is_hidden: bool = False
    first_column: int = 1

    def place(self, line: int) -> str:
        sheet = f" of sheet {quoted(self.sheet)}" if self.sheet else ""
        return f"line {line}" if self.text else f"row {line}{sheet}"


def is_blank(row: Row) -> bool:
    return not "".join(row).strip()


def sheet_grids(data: bytes, wanted: str | None) -> Iterator[Grid]:
    """The sheet of this name, or else every one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _workbook_errors():
        # calamine holds a sheet as a full rectangle, and ends the process if memory runs out.
        for span, filled in _rectangles(data) if data.startswith(b"PK") else ():
            remedy = "Delete stray cells far from the table, or save the columns you need as CSV."
            limit = min(MAX_SPAN, max(MAX_EMPTY, 20 * filled))
            require_within(span, limit, f"A sheet with {filled:,} values spans {{}} cells", remedy)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    alike = [s for s in book.sheets_metadata if wanted is None or plain(s.name) == plain(wanted)]
    if not alike:
        raise no_such("sheet", wanted, listed(book.sheet_names))
    for about in [each for each in alike if each.name == wanted] or alike:
        with _workbook_errors():
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=False)
        if sheet.start is not None:  # calamine leaves out the empty columns before it
            is_hidden = about.visible != SheetVisibleEnum.Visible and wanted is None
            grid = Grid(_sheet_rows(sheet), sheet=about.name, is_hidden=is_hidden)
            yield grid._replace(first_column=sheet.start[1] + 1)


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, Row]]:
    with _workbook_errors():
        for line, row in enumerate(sheet.iter_rows(), 1):
            yield line, list(map(spelled, row)) if row.count("") < len(row) else []


@contextmanager
def _workbook_errors() -> Iterator[None]:
    try:
        yield
    except (TailError, Warning, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception, and cannot be imported
        raise TailError(
            f"The workbook is damaged, too old or password-protected, or has a huge number "
            f"formatted as a date ({error}). Open it, and save the table as plain xlsx or CSV."
        ) from None


def _rectangles(data: bytes) -> Iterator[tuple[int, int]]:
    """For each sheet of an xlsx or ods file, how many cells it spans and how many have a value."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    require_within(sum(each.file_size for each in archive.infolist()), MAX_UNPACKED, UNPACKED)
    for name in archive.namelist():
        if name == "content.xml":
            yield from _ods_rectangles(archive.read(name))
        elif re.fullmatch(r"xl[/\\]worksheets[/\\].*\.xml", name):
            cells = _XLSX_CELL.findall(archive.read(name))
            last = dict(cells)  # each column's last row. Its letters are a number in base 26.
            widths = [np.polyval([letter - 64.0 for letter in each], 26) for each in last]
            yield int(max(widths, default=0)) * max(map(int, last.values()), default=0), len(cells)


def _ods_rectangles(content: bytes) -> Iterator[tuple[int, int]]:
    row = column = rows = columns = filled = 0
    for tag, attributes in [*_ODS_PART.findall(content), (b"table", b"")]:
        repeated = re.search(rb'-repeated="(\d{1,12})"', attributes)
        times = int(repeated[1]) if repeated else 1
        if tag == b"table":
            yield rows * columns, filled
            row = rows = columns = filled = 0
        elif tag == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b":value-type=" in attributes:
                rows, columns, filled = row, max(columns, column), filled + times


def parquet_grid(data: bytes) -> Grid:
    try:
        import pyarrow.parquet
    except ImportError:
        raise TailError("Reading Parquet needs pyarrow. Run: pip install pyarrow") from None
    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        require_within(about.num_rows, MAX_LINES, "The file has {} rows")
        require_within(about.num_rows * about.num_columns, MAX_SPAN, "The file has {} cells")
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        require_within(size, MAX_BYTES, UNPACKED)
        frame = pd.read_parquet(io.BytesIO(data))
    except (pyarrow.ArrowException, OSError, KeyError) as error:
        cause = f"The Parquet file is damaged, or its time zone is unknown ({error})"
        raise TailError(f"{cause}. Export it again.") from None
    columns = [column for _, column in frame.items()]
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name:
        columns += [pd.Series(frame.index.get_level_values(i)) for i in range(frame.index.nlevels)]
    return Grid(enumerate(map(list, zip(*map(_parquet_cells, columns), strict=True)), 1))


def _parquet_cells(column: "pd.Series[Any]") -> list[str]:
    """A column's name and then its cells."""
    name = "" if column.name is None else str(column.name)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    elif column.dtype.kind == "m":
        name, column = f"{name} (seconds)", column.dt.total_seconds()
    if column.dtype.kind == "M" or column.dtype == np.float32:  # each with the digits that it has
        column = column.astype(str).astype(str if column.dtype.kind == "M" else float)
    cells = column.astype(object).where(column.notna(), "")
    return [name, *(spelled(float(c) if isinstance(c, Decimal) else c) for c in cells)]
