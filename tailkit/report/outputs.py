"""Write files without losing one, and without giving away where the user's files lie."""

import os
from collections.abc import Iterable
from pathlib import Path, PurePath

from tailkit.errors import Phrase, TailError
from tailkit.io.files import WriteError, write_whole

OUR_PAGE = b'<main class="tailkit">'  # near the top of each page that any release has written


def public(path: str | os.PathLike[str]) -> str:
    """A path as an output shows it: by its name alone, unless it lies below the current folder."""
    text, pure = os.fspath(path), PurePath(path)
    return pure.name if pure.anchor or text.startswith("~") or ".." in pure.parts else text


def target(name: str | os.PathLike[str], others: Iterable[Path], overwrite: bool) -> Path:
    """The file to write, if nothing would be lost. It may never be one of the `others`."""
    try:
        path = Path(name).expanduser()
        if str(name).endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
            raise TailError(f"{str(name)!r} is not the name of a file. Give one to write.")
        if not path.resolve().parent.is_dir():
            raise TailError(f"There is no folder {path.parent}. Create it first.")
        if any(_same_file(path, other) for other in others):
            raise TailError(f"{name} is also an input, or the other output. Choose another name.")
        if path.exists() and not (path.stat().st_mode & 0o200 and os.access(path, os.W_OK)):
            raise TailError(f"{name} is read-only. Choose another name.")
        if path.exists() and not overwrite and not _is_our_page(path):
            raise TailError(
                "{name} exists, and may hold your own work. Choose another name, or pass {force}.",
                name=name,
                force=Phrase("overwrite=True", "--force"),
            )
    except (OSError, RuntimeError) as error:
        raise TailError(f"Cannot write {name} ({error}). Choose another name.") from None
    return path


def _is_our_page(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(20_000)
    return start.startswith(b"<!doctype html>") and OUR_PAGE in start


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)  # through links, and whatever the letter case
    return one.resolve() == other.resolve()


def write(texts: dict[Path, str]) -> None:
    try:
        write_whole(texts)
    except WriteError as error:
        done = "".join(f" {path} was written." for path in error.written)
        raise TailError(
            f"Cannot write {error.filename}: {error.strerror}. Close any program that has it open, "
            f"or choose another place.{done or ' Nothing was changed.'}"
        ) from None
