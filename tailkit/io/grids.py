"""A file as rows of cells: what every format gives, and a workbook's sheets and Parquet."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from tailkit.errors import TailError
from tailkit.io import files
from tailkit.io.cells import listed, no_such, quoted, spelled
from tailkit.io.files import MAX_LINES, UNPACKED, require_within
from tailkit.io.layout import Row, is_blank
from tailkit.io.words import plain

MAX_UNPACKED = 500_000_000  # bytes of a workbook
MAX_SPAN = 50_000_000  # cells in a sheet's rectangle
MAX_EMPTY = 5_000_000  # of those, where nearly all are empty
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)((?:\s[^>]*)?)>")


class Grid:
    """Rows of cells, less the first `skip`. Each format says how to list them."""

    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    is_hidden = False
    first_column = 1
    length = 0  # of a large text, in lines

    def __init__(self, data: Any, skip: int) -> None:
        self._data, self.skip = data, skip
        self.skipped = sum(not is_blank(row) for row in islice(self._all_rows(), skip))

    def _all_rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def rows(self) -> Iterator[Row]:
        return islice(self._all_rows(), self.skip, None)

    def line(self, row: int) -> int:
        """The number that an editor or a spreadsheet shows beside a row."""
        return self.skip + row + 1

    def place(self, row: int) -> str:
        return f"row {self.line(row)}" + (f" of sheet {quoted(self.sheet)}" if self.sheet else "")

    def clean_columns(self, start: int, head: list[Row], decimal: str) -> list[Any] | None:
        """The columns from row `start` on, if pandas can read them in one call."""
        return None


class Sheet(Grid):
    def __init__(self, data: Any, skip: int, is_hidden: bool) -> None:
        super().__init__(data, skip)
        self.sheet, self.is_hidden = data.name, is_hidden
        self.first_column += (data.start or (0, 0))[1]  # calamine leaves out empty columns

    def _all_rows(self) -> Iterator[Row]:
        with _workbook_errors():
            for row in self._data.iter_rows() if self._data.start is not None else ():
                yield list(map(spelled, row)) if row.count("") < len(row) else []


def sheets_of(data: bytes, wanted: str | None, skip: int) -> list[Sheet]:
    """The sheet of this name, or else every one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _workbook_errors():
        # calamine holds a sheet as a full rectangle, and ends the process if memory runs out.
        for span, filled in _rectangles(data) if data.startswith(b"PK") else ():
            remedy = "Delete stray cells far from the table, or save the columns you need as CSV."
            limit = min(MAX_SPAN, max(MAX_EMPTY, 20 * filled))
            require_within(span, limit, f"A sheet with {filled:,} values spans {{}} cells", remedy)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names, visible = book.sheet_names, SheetVisibleEnum.Visible
        hidden = [s.name for s in book.sheets_metadata if s.visible != visible and not wanted]
        if wanted is not None:
            alike = [name for name in names if plain(name) == plain(wanted)]
            names = [wanted] if wanted in alike else alike
            if not names:
                raise no_such("sheet", wanted, listed(book.sheet_names))
        sheets = (book.get_sheet_by_name(name, load_merged_cells=False) for name in names)
        return [Sheet(sheet, skip, sheet.name in hidden) for sheet in sheets]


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


class Parquet(Grid):
    def __init__(self, data: bytes, skip: int) -> None:
        try:
            import pyarrow.parquet
        except ImportError:
            raise TailError("Reading Parquet needs pyarrow. Run: pip install pyarrow") from None
        try:
            about = pyarrow.parquet.read_metadata(io.BytesIO(data))
            require_within(about.num_rows, MAX_LINES, "The file has {} rows")
            require_within(about.num_rows * about.num_columns, MAX_SPAN, "The file has {} cells")
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            require_within(size, files.MAX_BYTES, UNPACKED)
            frame = pd.read_parquet(io.BytesIO(data))
        except (pyarrow.ArrowException, OSError, KeyError) as error:
            cause = f"The Parquet file is damaged, or its time zone is unknown ({error})"
            raise TailError(f"{cause}. Export it again.") from None
        columns = [column for _, column in frame.items()]
        if not isinstance(frame.index, pd.RangeIndex) or frame.index.name:
            levels = map(frame.index.get_level_values, range(frame.index.nlevels))
            columns += [pd.Series(level) for level in levels]
        super().__init__(list(map(_parquet_cells, columns)), skip)

    def _all_rows(self) -> Iterator[Row]:
        return map(list, zip(*self._data, strict=True))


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
