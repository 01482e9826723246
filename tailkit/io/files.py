"""Bytes from and to the disk: read within the limits on size, and written whole or not at all."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from tailkit import checks
from tailkit.errors import TailError
from tailkit.io.cells import fault, texts_in

MAX_BYTES = 1_000_000_000
MAX_LINES = 20_000_000
MAX_CELLS = 100_000_000
MAX_COLUMNS = 5_000
MAX_LINE = 1_000_000  # bytes
TOO_LARGE = "Export only what you need, or read it yourself and pass the values to tailkit.analyze."
ROW = "If the values stand in a row, save them as a column, with one on each line."
UNPACKED = "The file unpacks to at least {} bytes"
WORKBOOK, PARQUET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1\x15"  # how each begins
DAMAGED = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_STREAMS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_FOREIGN = re.compile(rb"(?i)\s*(?:%PDF|<!doctype|<html|<\?xml|\[?{)")
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_NARROW = ["utf_8", "cp1252", "latin_1"]


@dataclass(unsafe_hash=True)
class Format:
    """How a file is written, as far as the caller has said. None leaves it to the file."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    skip: int | None = None
    missing: Any = ()

    def __post_init__(self) -> None:
        for name in "sheet", "encoding", "separator":
            if not isinstance(text := getattr(self, name), str | None):
                raise TailError(f"{name} must be text, not {text!r}.")
        self.separator = "\t" if self.separator in ("tab", r"\t") else self.separator
        if self.separator and not re.fullmatch(r'[^"\r\n\d]', self.separator):
            raise TailError(f"separator must be one character such as ';', not {self.separator!r}.")
        checks.option(self.decimal, "decimal", ".", ",", None)
        checks.option(self.date_order, "date_order", "dmy", "mdy", "ymd", None)
        self.skip = None if self.skip is None else checks.whole(self.skip, "skip", 0, MAX_LINES)
        self.missing = frozenset(text.strip().casefold() for text in texts_in(self.missing))


def bytes_of(path: Path) -> bytes:
    try:
        require_within(path.stat().st_size, MAX_BYTES, "The file has {} bytes")
        with path.open("rb") as file:  # a pipe has no size until it is read
            return file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TailError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def require_within(size: float, limit: float, what: str, remedy: str = TOO_LARGE) -> None:
    """Refuse an input before the memory is spent. `what` has a place for its size."""
    if size > limit:
        raise TailError(f"{what.format(f'{size:,.0f}')}, and the limit is {limit:,.0f}. {remedy}")


def unpacked(data: bytes, path: Path) -> bytes:
    """What a compressed file or a zip of one file holds; anything else as it is."""
    try:
        _measure(_opened(data, path))
        data = _opened(data, path).read()
    except DAMAGED as error:
        raise TailError(
            f"{path} is a workbook or compressed file that is damaged or locked ({error}). "
            "Save or download it again, with no password."
        ) from None
    if not data or data.isspace():
        raise TailError(f"{path} is empty. Export or download it again.")
    if _FOREIGN.match(data):
        cause = f"{path} is JSON, XML, a PDF, or a web page such as a failed download leaves"
        raise TailError(f"{cause}. Export the table as CSV or xlsx.")
    return data


def _opened(data: bytes, path: Path) -> IO[bytes]:
    if not data.startswith(WORKBOOK[0]):
        codec = next((_STREAMS[mark] for mark in _STREAMS if re.match(mark, data)), None)
        return codec.open(io.BytesIO(data)) if codec else io.BytesIO(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if any(re.fullmatch(r"xl[/\\]workbook\.xml|content\.xml", name) for name in archive.namelist()):
        return io.BytesIO(data)
    litter = re.compile(r"(^|/)(\.\w|\._|__MACOSX)|/$")  # hidden files and folders
    names = [name for name in archive.namelist() if not litter.search(name)]
    if len(names) != 1:
        raise TailError(f"{path} is an archive of {len(names)} files. Unpack it, and pass one.")
    return archive.open(names[0])


def _measure(stream: IO[bytes]) -> None:
    """Read to the end and keep nothing, so that too much is refused before it is held."""
    size, is_text = 0, True
    while piece := stream.read(MAX_LINE + 1):
        is_text = is_text and not (size == 0 and piece.startswith((*WORKBOOK, PARQUET)))
        size += len(piece)
        require_within(size, MAX_BYTES, UNPACKED)
        if is_text and b"\n" not in piece and b"\r" not in piece:
            require_within(len(piece), MAX_LINE, "A line has at least {} bytes", ROW)


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The file in UTF-8, with plain line ends and no byte-order mark; and its encoding."""
    from charset_normalizer import from_bytes

    if encoding is None:
        # Figures look like noise to a detector, so it only says which readings are possible.
        usual = _WIDE if data[:9999].count(0) > len(data[:9999]) / 20 else _NARROW
        possible = [each.encoding for each in from_bytes(data, threshold=1e9, cp_isolation=usual)]
        possible.sort(key=lambda name: usual.index(name) if usual is _NARROW else 0)
        encoding = codecs.lookup([*possible, "latin_1"][0]).name
    try:
        text = data.decode(encoding)
    except (LookupError, UnicodeError):
        cause = f"The file is not text in the encoding {encoding!r}"
        raise fault(cause, "Save it as UTF-8, or pass the right {}.", encoding=None) from None
    if "\0" in text:
        raise TailError(
            "The file has NUL bytes, so it is neither text nor a workbook. Save as CSV."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files joined end to end carry a mark each; \x1a ends a DOS file.
    return text.replace("\ufeff", "").rstrip("\x1a\n").encode(errors="replace"), encoding


class WriteError(OSError):
    """`filename` could not be written, and the files in `written` already had been."""

    written: list[Path]


def write_whole(texts: Mapping[Path, str]) -> None:
    """Write each text beside its path, and move them into place once all are written."""
    drafts: dict[Path, Path] = {}
    written: list[Path] = []
    try:
        for path, text in texts.items():
            target = path.resolve()  # write through a link, not over it
            drafts[path] = draft = target.with_name(f".tailkit-{uuid.uuid4().hex}.tmp")
            with draft.open("x", encoding="utf-8", errors="backslashreplace", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
            written.append(path)
    except OSError as error:
        failure = WriteError(error.errno, error.strerror, str(path))
        failure.written = written
        raise failure from error
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
