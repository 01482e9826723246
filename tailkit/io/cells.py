"""A column of cells, and how to name one of them in a message.

A cell's shape is its text with every digit turned into 9: "$1,250.00" has the shape "$9,999.99".
A column has few shapes, so each is examined once for all its cells.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailkit.checks import Ints
from tailkit.errors import Phrase, TailError, and_more, pass_option

T = TypeVar("T")
Mask: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.object_]

POINT = "\N{MIDDLE DOT}"  # a decimal mark in every locale: a workbook's true numbers carry it
_NINES = bytes.maketrans(b"012345678", b"9" * 9)


def shape_of(text: str) -> str:
    return text.encode(errors="replace").translate(_NINES).decode()


def spelled(cell: object) -> str:
    """Any cell as text, so that one reader serves for every format."""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0").replace(".", POINT).replace("nan", "")
    return str(cell).replace("\0", "").strip()


def texts_in(given: Any) -> list[str]:
    """An option that takes one value or several."""
    return list(map(str, given if pd.api.types.is_list_like(given) else [given]))


def quoted(text: str) -> str:
    """Text from the user's file, made printable for a message, and cut if it is very long."""
    text = text.strip().replace(POINT, ".")
    return repr(text if len(text) <= 200 else text[:37] + "...")


def listed(texts: Any, most: int = 50) -> str:
    return ", ".join(map(quoted, texts[:most])) + and_more(len(texts), most)


def advice(template: str, *phrases: Phrase, **options: Any) -> Phrase:
    """A sentence with the phrases and then the options in it, for Python and for the command."""
    parts = [*phrases, *(pass_option(name, value) for name, value in options.items())]
    return Phrase(*(template.format(*[part[side] for part in parts]) for side in (0, 1)))


def fault(cause: str, remedy: str, *phrases: Phrase, **options: Any) -> TailError:
    """An error whose remedy is `advice`. The cause may quote the user's text, braces and all."""
    return TailError("{cause}. {remedy}", cause=cause, remedy=advice(remedy, *phrases, **options))


def no_such(what: str, wanted: object, choices: str) -> TailError:
    return TailError(f"There is no {what} {quoted(str(wanted))}. Choose from: {choices}.")


@dataclass(eq=False)
class Cells:
    """One column: texts, or the numbers or dates of a clean file as pandas has read them."""

    name: str
    cells: NDArray[Any]
    place: Callable[[int], str]  # names the line on which a cell stands

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, row: int) -> str:
        return spelled(self.cells[row])

    def taken(self, rows: Ints) -> Self:
        """Some rows, none of them twice, in the file's order."""
        if len(rows) == len(self):
            return self
        return replace(self, cells=self.cells[rows], place=lambda row: self.place(rows[row]))

    @cached_property
    def distinct(self) -> tuple[Ints, Texts]:
        """Which text each cell has, and those texts in the order in which they first come."""
        if self.cells.dtype == object:
            return pd.factorize(np.array(list(map(str.strip, self.cells)), object))
        which, values = pd.factorize(pd.Index(self.cells), use_na_sentinel=False)
        cells = values.astype(str).fillna("") if values.dtype.kind == "M" else values
        return which, np.array(list(map(spelled, cells.tolist())), object)

    @cached_property
    def _shapes(self) -> tuple[Ints, Texts]:
        return pd.factorize(np.array(shape_of("\0".join(self.distinct[1])).split("\0"), object))

    def texts(self) -> Texts:
        return self.distinct[1][self.distinct[0]]

    def forms(self, form_of: Callable[[str], T | None]) -> list[tuple[str, T, Ints]]:
        """Each shape that has a form, with that form and which of the distinct texts have it."""
        which, shapes = self._shapes
        members = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which)))
        return [(s, form, members[i]) for i, s in enumerate(shapes) if (form := form_of(s))]

    def where(self, test: Callable[[str], object]) -> Mask:
        """The rows whose shape passes a test."""
        if self.cells.dtype != object:
            usual = bool(test("9999-99-99" if self.cells.dtype.kind == "M" else "9"))
            return (pd.isna(self.cells) & (usual != bool(test("")))) ^ usual
        which, shapes = self._shapes
        return np.array([bool(test(shape)) for shape in shapes], bool)[which][self.distinct[0]]

    def cite(self, row: int) -> str:
        return f"{quoted(self[row])} on {self.place(row)}"

    def refuse(self, faulty: Mask, what: str, remedy: str, *phrases: Phrase) -> None:
        """If any cells are faulty, raise an error that names the first and counts the others."""
        if count := np.count_nonzero(faulty):
            others = f" (the first of {count:,} such cells)" if count > 1 else ""
            first = self.cite(int(faulty.argmax()))
            raise fault(f"In column {quoted(self.name)}, {first} {what}{others}", remedy, *phrases)
