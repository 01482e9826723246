"""Delimited text as rows of cells, and which separator it has."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice, tee
from typing import Any

import pandas as pd

from tailkit.errors import TailError
from tailkit.io import files
from tailkit.io.amounts import SETTLE, marks_shown
from tailkit.io.cells import fault, quoted, shape_of
from tailkit.io.grids import COMMENT, Grid, Row, is_blank
from tailkit.io.layout import is_typed, kind_of

NO_SEPARATOR = ""  # one column
_ISO = re.compile(r"9999-99-99(?:[ T]99:99(?::99(?:\.9{1,6})?)?)?")
_CLEAN: dict[str, Any] = {"header": None, "keep_default_na": False}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # from then on it is always exact
    _CLEAN["float_precision"] = "round_trip"


def text_grid(data: bytes, given: files.Format) -> Grid:
    """The rows of a text. Unless given, the separator is the one that best explains them."""
    text, encoding = files.to_utf8(data, given.encoding)
    length = text.count(b"\n") + 1
    files.require_within(length, files.MAX_LINES, "The file has {} lines")
    skip, separator = given.skip or 0, given.separator
    if separator is None:
        lines = (line for line in islice(_lines(text), skip, None) if not line.startswith(COMMENT))
        separator = _separator_of(list(islice(lines, 400)), given.decimal)
    return Grid(_numbered(_lines(text), separator, skip), text, length, separator, encoding)


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), "utf-8")


def _split(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True, strict=strict)


def _numbered(lines: Iterator[str], separator: str, skip: int) -> Iterator[tuple[int, Row]]:
    """Each row with the line on which it begins. The first `skip` lines are left whole."""
    yield from enumerate(([line.strip(",;|\t \n")] for line in islice(lines, skip)), 1)
    lines, copy = tee(lines)
    reader, done = _split(lines, separator), 0
    try:
        for row in reader:
            own = list(islice(copy, reader.line_num - done))
            if len(own) > 1:  # a quoted cell may run on, but an open quotation mark swallows rows
                next(_split(own, separator, strict=True))
            yield skip + done + 1, row
            done = reader.line_num
    except csv.Error:
        if reader.line_num == done + 1:
            raise fault("A cell is too long for this to be a table", files.ROW) from None
        cause = f"The quotation mark on line {skip + done + 1} is not closed where its cell ends"
        raise TailError(f"{cause}. Close it or remove it.") from None


def _separator_of(lines: list[str], decimal: str | None) -> str:
    """Of the likely separators, the one that leaves most of the text as numbers and dates."""
    if lines and (hint := re.match(r'"?sep=(.)"?\s*$', lines[0])):
        return hint[1]
    samples = {each: _sample(lines, each) for each in ("\t", ";", "|", ",", " ")}
    half = max(len(rows) for _, rows in samples.values()) / 2

    def merit(separator: str) -> tuple[bool, int]:
        header, rows = samples[separator]
        is_named = separator != " " and len(header) > 1 and len(rows) > half
        split = [row for row in rows if len(row) > 1]
        if not is_named and len(split) <= half:
            return False, 0
        # With no header to bear it out, a comma or a space may as well stand within a cell.
        is_likely = is_named or (separator in "\t;|" and len(header) != 1)
        explained = sum(len(cell.strip()) for row in split for cell in row if is_typed(cell))
        return is_likely, explained

    best = max(samples, key=merit)
    header, rows = samples[best]
    numbers = [row[0].strip() for row in _sample(lines, NO_SEPARATOR)[1]]
    numbers = [cell for cell in numbers if kind_of(cell) == "number"]
    if best in ", " and len(numbers) >= 0.8 * len(rows):
        return _one_column_or_two(best, header, numbers, decimal)
    return best if any(merit(best)) else NO_SEPARATOR


def _sample(lines: list[str], separator: str) -> tuple[Row, list[Row]]:
    """The last row of names above the data, and the rows that hold a number or a date."""
    try:
        rows = [row[:30] for row in _split(lines, separator) if not is_blank(row)]
    except csv.Error:
        return [], []
    typed = [i for i, row in enumerate(rows) if any(map(is_typed, row))]
    above = [rows[i] for i in range(typed[len(typed) // 2] if typed else 0) if i not in typed]
    names = [row for row in above if "text" in map(kind_of, row)]
    return names[-1] if names else [], [rows[i] for i in typed]


def _one_column_or_two(separator: str, header: Row, lines: list[str], decimal: str | None) -> str:
    """Each line reads as one number ("12,5" or "1 250") and also as two."""
    if separator == "," and len(header) > 1:
        is_unit = kind_of(f"1 {header[1]}") == "number"  # as in "Loss, EUR"
        if not (is_unit or re.match(r"(?i)in |[(\[]|mill|thous|mio", header[1])):
            return separator
    parts = [line.split(separator) for line in lines]
    if (
        decimal is not None
        or len(header) == 1
        or any(len(part) == 1 or len(part) != len(parts[0]) for part in parts)
        or any(re.match(r"0\d", part[-1]) or not all(map(is_typed, part)) for part in parts)
        or all(re.search(r"\d[. ]\d{3},", line) for line in lines)
    ):
        return NO_SEPARATOR
    cause = f"Lines such as {quoted(lines[0])} could be one number or two"
    remedy = "For one, pass {} or {}. For two, pass {}."
    raise fault(cause, remedy, *SETTLE[1:], separator=separator)


def clean_columns(grid: Grid, line: int, head: list[Row], decimal: str) -> list[Any] | None:
    """The columns from `line` on, if every row is like those of `head`, so pandas can read them."""
    kinds = dict(enumerate(_clean_kind(cells, decimal) for cells in zip(*head, strict=True)))
    separator = grid.separator or "\x1f"
    if separator not in {*",;|\t\x1f"} - {decimal} or set(kinds.values()) == {"object"}:
        return None
    file = io.BytesIO(grid.text)
    start = sum(map(len, islice(file, line - 1)))
    dates = [i for i in kinds if kinds[i] == "date"]
    options: Any = _CLEAN | {"sep": separator, "decimal": decimal, "parse_dates": dates}
    options["skipinitialspace"] = "object" in kinds.values()  # which costs time
    options["dtype"] = {i: kinds[i] for i in kinds if i not in dates}
    options["na_values"] = {i: ["", "NA", "NaN"] for i in kinds if kinds[i] == "float"}
    try:
        frame: Any = pd.read_csv(file, **options)
    except (ValueError, OverflowError):
        return None
    columns = [frame[i].to_numpy() for i in kinds]
    # pandas refuses a long row, but passes over an empty one and pads a short one.
    is_full = columns[-1].dtype != object and not pd.isna(columns[-1]).any()
    is_full = is_full or grid.text.count(separator.encode(), start) == frame.size - len(frame)
    has_comment = kinds[0] == "object" and grid.text.find(f"\n{COMMENT}".encode(), start) >= 0
    is_dated = all(frame[i].dtype.kind == "M" and not frame[i].hasnans for i in dates)
    is_whole = is_full and len(frame) == grid.length - line + 1 and not has_comment
    return columns if is_whole and is_dated else None


def _clean_kind(cells: tuple[str, ...], decimal: str) -> str:
    """The dtype that a column's first cells leave in no doubt."""
    shapes = set(map(shape_of, cells))
    if len(shapes) == 1 and _ISO.fullmatch(min(shapes)) and min(cells) > "17":
        return "date"
    if all(re.fullmatch("-?[1-9][0-9]{0,14}|0", cell) for cell in cells):
        return "int"
    is_plain = all(re.fullmatch(f"(-?9+([{decimal}]9+)?(e[-+]9+)?)?|NA|NaN", s) for s in shapes)
    return "float" if is_plain and marks_shown(shapes) == {decimal} else "object"
