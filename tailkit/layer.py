"""A reinsurance layer, as the trade writes it."""

import math
import re
from typing import Any, NamedTuple

from tailkit.checks import number
from tailkit.errors import TailError

MULTIPLES = {"": 1, "k": 1e3, "m": 1e6, "bn": 1e9}
# A comma may only stand before three digits, since 2,5 would be a decimal in half of Europe.
AMOUNT = r"((?:\d{1,3}(?:,\d{3})+|\d*)(?:\.\d*)?(?:e[-+]?\d+)?) *(k|m|bn|)"


class Layer(NamedTuple):
    """It pays the part of each claim above `retention`, up to `cover`, which may be infinite."""

    retention: float
    cover: float

    @classmethod
    def of(cls, text: Any, retention: Any = None, cover: Any = None) -> "Layer":
        """From text such as "30 xs 20" or "2m xs 500k", or else from the two amounts."""
        if text is not None:
            if retention is not None or cover is not None:
                raise TailError("Give the layer as text or as retention= and cover=, not both.")
            retention, cover = _read(text)
        if retention is None:
            raise TailError('No layer was given. Pass one such as "30 xs 20", or its retention=.')
        if number(retention, "retention") < 0:
            raise TailError(f"retention must be 0 or more, not {retention}.")
        unlimited = cover is None or (isinstance(cover, float) and cover == math.inf)
        return cls(float(retention), math.inf if unlimited else number(cover, "cover", above=0))

    def __str__(self) -> str:
        cover = "unlimited" if math.isinf(self.cover) else f"{self.cover:,.15g}"
        return f"{cover} xs {self.retention:,.15g}"


def _read(text: Any) -> tuple[float, float]:
    found = re.fullmatch(rf"(?:(unlimited|inf)|{AMOUNT}) *xs *{AMOUNT}", str(text).strip().lower())
    try:
        unlimited, cover, cover_unit, retention, unit = found.groups() if found else ()
        size = math.inf if unlimited else float(cover.replace(",", "")) * MULTIPLES[cover_unit]
        return float(retention.replace(",", "")) * MULTIPLES[unit], size
    except ValueError:
        raise TailError(
            f'{text!r:.40} is not a layer. Write the cover and then the retention, as in "30 xs '
            '20", "2m xs 500k" or "unlimited xs 20".'
        ) from None
