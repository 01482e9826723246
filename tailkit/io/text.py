"""Delimited text as rows of cells, and which separator it has."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count, islice
from typing import Any

import pandas as pd

from tailkit.errors import TailError
from tailkit.io import files
from tailkit.io.amounts import SETTLE, marks_shown
from tailkit.io.cells import fault, quoted, shape_of
from tailkit.io.grids import Grid
from tailkit.io.layout import Row, is_blank, is_typed, kind_of

NO_SEPARATOR = ""  # one column
_ISO = re.compile(r"9999-99-99(?:[ T]99:99(?::99(?:\.9{1,6})?)?)?")
_CLEAN: dict[str, Any] = {"header": None, "skip_blank_lines": False, "skipinitialspace": True}
_CLEAN["keep_default_na"] = False
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # from then on it is always exact
    _CLEAN["float_precision"] = "round_trip"


class Text(Grid):
    """Unless given, the separator is the one that best explains the text."""

    separator: str

    def __init__(
        self,
        data: bytes,
        skip: int,
        encoding: str | None,
        separator: str | None,
        decimal: str | None,
    ) -> None:
        data, self.encoding = files.to_utf8(data, encoding)
        self.length = data.count(b"\n") if len(data) > files.MAX_LINES else 0
        files.require_within(self.length, files.MAX_LINES, "The file has {} lines")
        above = list(islice(io.BytesIO(data), skip))
        self._data, self.skip = data[sum(map(len, above)) :], skip
        self.skipped = sum(bool(line.strip(b",;\t| \n")) for line in above)
        lines = list(islice(_without_comments(self._lines()), 400))
        if separator is None and lines and (hint := re.match(r'"?sep=(.)"?\s*$', lines[0])):
            separator = hint[1]
        self.separator = _separator_of(lines, decimal) if separator is None else separator
        self._breaks = list(self._breaks_in_cells()) if b'"' in self._data else []

    def _lines(self) -> Iterable[str]:
        return io.TextIOWrapper(io.BytesIO(self._data), "utf-8")

    def rows(self) -> Iterator[Row]:
        try:
            yield from _split(self._lines(), self.separator)
        except csv.Error:
            raise fault("A cell is too long for this to be a table", files.ROW) from None

    def line(self, row: int) -> int:
        """A quoted cell can run over several lines."""
        return super().line(row) + sum(each < row for each in self._breaks)

    def place(self, row: int) -> str:
        return f"line {self.line(row)}"

    def _breaks_in_cells(self) -> Iterator[int]:
        """The row of each quoted line break. An open quotation mark would swallow other lines."""
        reader, done = _split(self._lines(), self.separator, strict=True), 0
        for row in count():
            try:
                next(reader)
            except StopIteration:
                return
            except csv.Error:
                if reader.line_num > done + 1:
                    cause = f"The quotation mark on line {self.skip + done + 1} is not closed"
                    raise TailError(
                        f"{cause} where its cell ends. Close it or remove it."
                    ) from None
            yield from [row] * (reader.line_num - done - 1)
            done = reader.line_num

    def clean_columns(self, start: int, head: list[Row], decimal: str) -> list[Any] | None:
        kinds = dict(enumerate(_clean_kind(cells, decimal) for cells in zip(*head, strict=True)))
        is_odd = self._breaks or self.separator in (" ", decimal) or not self.separator.isascii()
        if is_odd or set(kinds.values()) == {"object"}:
            return None
        dates = [i for i in kinds if kinds[i] == "date"]
        file, separator = io.BytesIO(self._data), self.separator or "\x1f"
        offset = sum(map(len, islice(file, start)))
        dtypes = {i: kinds[i] for i in kinds if i not in dates}
        missing = {i: ["", "NA", "NaN"] for i in kinds if kinds[i] == "float"}
        options: Any = _CLEAN | {"sep": separator, "dtype": dtypes, "na_values": missing}
        try:
            frame: Any = pd.read_csv(file, parse_dates=dates, decimal=decimal, **options)
        except (ValueError, OverflowError):
            return None
        columns = [frame[i].to_numpy() for i in kinds]
        if any(columns[i].dtype.kind != "M" or pd.isna(columns[i]).any() for i in dates):
            return None
        # pandas refuses a long row, but pads a short or an empty one without saying so.
        if columns[-1].dtype != object and not pd.isna(columns[-1]).any():
            return columns
        is_full = self._data.count(separator.encode(), offset) == len(frame) * (len(kinds) - 1)
        return columns if is_full and not frame.isna().all(axis=1).any() else None


def _clean_kind(cells: tuple[str, ...], decimal: str) -> str:
    """The dtype that a column's first cells leave in no doubt."""
    shapes = set(map(shape_of, cells))
    if len(shapes) == 1 and _ISO.fullmatch(min(shapes)) and min(cells) > "17":
        return "date"
    if all(re.fullmatch("-?[1-9][0-9]{0,14}|0", cell) for cell in cells):
        return "int"
    is_plain = all(re.fullmatch(f"(-?9+([{decimal}]9+)?(e[-+]9+)?)?|NA|NaN", s) for s in shapes)
    return "float" if is_plain and marks_shown(shapes) == {decimal} else "object"


def _without_comments(lines: Iterable[str]) -> Iterator[str]:
    """A comment directly above the first other line stays, since it may be the header."""
    last: str | None = ""
    for line in lines:
        if not line.startswith("# "):
            if last and not re.search(r"[^\W\d_]{2}", line):
                yield last
            yield line
            last = None
        elif last is not None:
            last = line


def _split(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True, strict=strict)


def _sample(lines: list[str], separator: str) -> tuple[Row, list[Row]]:
    """The last row of names above the data, and the rows that hold a number or a date."""
    try:
        rows = [row[:30] for row in _split(lines, separator) if not is_blank(row)]
    except csv.Error:
        return [], []
    typed = [i for i, row in enumerate(rows) if any(map(is_typed, row))]
    above = [rows[i] for i in range(typed[len(typed) // 2] if typed else 0) if i not in typed]
    names = [row for row in above if any(kind_of(cell) == "text" for cell in row)]
    return names[-1] if names else [], [rows[i] for i in typed]


def _separator_of(lines: list[str], decimal: str | None) -> str:
    samples = {each: _sample(lines, each) for each in ("\t", ";", "|", ",", " ")}
    most_rows = max(len(rows) for _, rows in samples.values())
    scores = {}
    for each, (header, rows) in samples.items():
        widths = Counter(map(len, rows)).most_common(1)
        if widths and widths[0][0] > 1:
            explained = sum(len(cell.strip()) for row in rows for cell in row if is_typed(cell))
            # A space or a comma also occurs within cells, so the header must bear it out.
            borne_out = len(header) == widths[0][0] or (each != " " and len(header) > 1)
            scores[each] = (borne_out or each in "\t;|") and 2 * len(rows) > most_rows, explained
    if " " in scores and any(
        (fits and len(samples[each][0]) > 1) or explained > scores[" "][1]
        for each, (fits, explained) in scores.items()
        if each != " "
    ):
        del scores[" "]  # the spaces are within cells, as in "New York"
    best = max(scores, key=scores.__getitem__, default=NO_SEPARATOR)
    numbers = [
        row[0].strip() for row in _sample(lines, NO_SEPARATOR)[1] if kind_of(row[0]) == "number"
    ]
    if best not in (",", " ") or len(numbers) < 0.8 * len(samples[best][1]):
        # Rows that are mostly short still have their header's separator.
        splits = [s for s in "\t;," if len(samples[s][0]) > 1 and len(samples[s][1]) > len(numbers)]
        return best or next(iter(splits), NO_SEPARATOR)
    return _one_column_or_two(best, samples[best][0], numbers, decimal)


def _one_column_or_two(separator: str, header: Row, lines: list[str], decimal: str | None) -> str:
    """Each line reads as one number ("12,5" or "1 250") and also as two."""
    has_unit = len(header) == 2 and (  # as "Loss, EUR" has
        kind_of(f"1 {header[1]}") == "number"
        or re.match(r"(?i)in |[(\[]|mill|thous|mio", header[1])
    )
    if separator == "," and len(header) > 1 and not has_unit:
        return separator
    parts = [line.split(separator) for line in lines]
    if (
        decimal is not None
        or len(header) == 1
        or len(set(map(len, parts))) > 1
        or any(re.match(r"0\d", part[-1]) or not all(map(is_typed, part)) for part in parts)
        or all(re.search(r"\d[. ]\d{3},", line) for line in lines)
    ):
        return NO_SEPARATOR
    cause = f"Lines such as {quoted(lines[0])} could be one number or two"
    remedy = "For one, pass {} or {}. For two, pass {}."
    raise fault(cause, remedy, *SETTLE[1:], separator=separator)
