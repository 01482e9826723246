"""Numbers as people write them: 1,234.50, 1.234,50 kr, $(1 234), 12%."""

import re
from collections.abc import Iterable, Set
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tailkit.checks import Floats, ignore_float_errors
from tailkit.errors import pass_option
from tailkit.io.cells import POINT, Cells, fault, quoted, shape_of

_MINUS = "-\N{MINUS SIGN}\N{EN DASH}"
CURRENCY_CODES = (
    "USD|EUR|GBP|JPY|CHF|DKK|NOK|SEK|ISK|PLN|CZK|HUF|RON|RUB|TRY|CAD|AUD|NZD|CNY|RMB|HKD|"
    "SGD|INR|KRW|TWD|THB|IDR|MYR|BRL|MXN|ARS|CLP|ZAR|ILS|AED|SAR"
)
# z³ and kè are zł and kč in their own code page, read as Western.
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$£¥€\u20a0-\u20c0\uffe5元円฿]|(?i:d?kr|s?fr|rs|z[ł³]|k[čè]|ft|lei|euros?)\.?|R|"
    rf"(?i:{CURRENCY_CODES}))"
)
_MISSING = re.compile(
    rf"(?i:null|none|nil|nan|nat|#?n[/.]?[adv]\.?|<na>|\\n|missing|\.+|)|"
    rf"{_CURRENCY}?\s*[{_MINUS}\N{{EM DASH}}]+\s*{_CURRENCY}?"
)
_AMOUNT = re.compile(
    rf"(?P<before>(?:[{_MINUS}+(<'\s]|{_CURRENCY})*)"
    rf"(?P<digits>[.,]?9(?:[9.,{POINT}'\u2019]|\s(?=9))*)(?P<exponent>[eE][-+]?9+)?"
    rf"(?P<after>(?:[{_MINUS})\s]|{_CURRENCY}|%|[kKMB]|bn|mn)*)"
)
_SCALES = {"%": 0.01, "k": 1e3, "K": 1e3, "M": 1e6, "mn": 1e6, "B": 1e9, "bn": 1e9, "": 1.0}
# Groups of three, or India's lakhs and crores, under each decimal mark.
_DIGITS = {
    mark: re.compile(
        rf"(?:9*|9{{1,3}}(?:([{other}'\u2019\s])99(?:\1(?:99))*\1|([{other}'\u2019\s])(?:999\2)*)"
        rf"999)(?:[{mark}{POINT}]9*)?"
    )
    for mark, other in [(".", ","), (",", ".")]
}
_SIGNS = {"9": 1, "+9": 1, "-9": -1, "9-": -1, "(9)": -1, "<9": 0.5}  # half a detection limit
_TRACE = re.compile(r"(?i)t|tr\.?|trace")
SETTLE = "Pass {} or {}.", pass_option("decimal", "."), pass_option("decimal", ",")


class Style(NamedTuple):
    """What is known of how a table's numbers are written."""

    decimal: str | None = None  # as given
    marks: Set[str] = frozenset()  # the decimal marks seen anywhere in its first rows
    separator: str | None = None
    missing: Set[str] = frozenset()


class Form(NamedTuple):
    """How to read the cells of one shape."""

    digits: slice  # where the digits and their marks stand
    exponent: slice
    factor: float  # the sign, times what a suffix such as % or K stands for
    unit: str
    marks: frozenset[str]  # the decimal marks under which the digits make sense


@lru_cache(maxsize=4096)
def is_missing(shape: str) -> bool:
    return _MISSING.fullmatch(shape.strip()) is not None


def is_small(shape: str) -> bool:
    """Whether a cell stands for a value too small to measure: a trace of rain, or <0.5."""
    return bool(number_form(shape) if shape.startswith("<") else _TRACE.fullmatch(shape))


@lru_cache(maxsize=4096)
def number_form(shape: str) -> Form | None:
    """The form of a shape, or None if it is not a number."""
    match = _AMOUNT.fullmatch(shape) if len(shape) < 400 else None
    if match is None:
        return None
    start, end = match.span("digits")
    after = match["after"]
    if shape[end - 1] in ".," and after.startswith("-"):  # "1.250,-" is a round amount
        end, after = end - 1, after[1:]
    marks = frozenset(mark for mark in ".," if _DIGITS[mark].fullmatch(shape[start:end]))
    units = re.findall(_CURRENCY, f"{match['before']} {after}")
    signs = re.sub(rf"{_CURRENCY}|[\s']", "", f"{match['before']}9{after}")
    signs = re.sub(f"[{_MINUS}]", "-", signs)
    suffix = signs.strip("-+()<9")
    sign = _SIGNS.get(signs.replace(suffix, ""))
    if not marks or sign is None or suffix not in _SCALES or len(units) > 2:
        return None
    unit = "%" if suffix == "%" else "".join(units).rstrip(".").upper()
    exponent = slice(*match.span("exponent"))
    return Form(slice(start, end), exponent, sign * _SCALES[suffix], unit, marks)


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells can only be read with."""
    forms = filter(None, map(number_form, set(map(shape_of, cells))))
    return {mark for form in forms if len(form.marks) == 1 for mark in form.marks}


@ignore_float_errors
def read_numbers(cells: Cells, style: Style) -> tuple[Floats, str]:
    """The cells as numbers, with NaN for the missing; and the decimal mark."""
    is_read = cells.cells.dtype.kind in "if"
    mark = style.decimal or (max(style.marks, default=".") if is_read else _mark_of(cells, style))
    values = cells.cells.astype(float) if is_read else _parsed(cells, mark)
    cells.refuse(np.isinf(values), "is too large to be a number", "Correct it.")
    for code in filter(re.compile(r"-?\d+(?:\.\d+)?").fullmatch, style.missing):
        values[values == float(code)] = np.nan  # -999.0 is -999 too
    return values, mark


def _parsed(cells: Cells, mark: str) -> Floats:
    which, texts = cells.distinct
    plain = str.maketrans(mark + POINT, "..", ".,'\u2019 \t\xa0\u2009\u202f".replace(mark, ""))
    numbers = np.full(len(texts), np.nan)
    first_in: dict[str, int] = {}  # for each unit
    for _, form, members in cells.forms(number_form):
        if mark not in form.marks:
            what = f"is not a number with the decimal mark {mark!r}"
            cells.refuse(np.isin(which, members), what, *SETTLE)
        digits = (t[form.digits].translate(plain) + t[form.exponent] for t in texts[members])
        numbers[members] = np.fromiter(map(float, digits), float) * form.factor
        first_in.setdefault(form.unit, members[0])
    if "%" not in first_in:  # a currency is often written on some rows only
        first_in.pop("", None)
    if len(first_in) > 1:
        cause = f"Column {quoted(cells.name)} mixes units: {_both(cells, first_in.values())}"
        raise fault(cause, "Convert them to one.")
    values = numbers[which]
    if (numbers == 0).any():  # a gauge that records dry days may record traces too
        values[cells.where(_TRACE.fullmatch)] = 0
    unread = np.isnan(values) & ~cells.where(is_missing)
    if (small := cells.where(is_small)).any():  # but a bound high in the data says too little
        measured = np.sort(values[~small & (values > 0)])
        unread |= small & (2 * values > (measured[len(measured) * 3 // 4] if measured.size else 0))
    remedy = pass_option("missing", cells[int(unread.argmax())])
    cells.refuse(unread, "is not a number", "Correct it, or leave such rows out with {}.", remedy)
    return values


def _both(cells: Cells, texts: Iterable[int]) -> str:
    """The first two of some distinct texts that disagree, and where they stand."""
    rows = (int(np.argmax(cells.distinct[0] == text)) for text in sorted(texts)[:2])
    return ", but ".join(map(cells.cite, rows))


def _mark_of(cells: Cells, style: Style) -> str:
    proof: dict[str, int] = {}  # a text that can be read with this mark only
    doubtful: dict[str, int] = {}  # a text like 1,234, which has two readings
    texts, unmarked = cells.distinct[1], False
    for shape, form, members in cells.forms(number_form):
        written = set(shape[form.digits]) & {".", ","}
        unmarked |= not written
        if len(form.marks) == 1:
            proof.setdefault(min(form.marks), members[0])
        elif written:
            doubtful.setdefault(mark := min(written), members[0])
            # No group of thousands begins with 0 or comes before an exponent.
            sure = [i for i in members if texts[i][form.digits][0] == "0" or shape[form.exponent]]
            if sure:
                proof.setdefault(mark, sure[0])
    name = quoted(cells.name)
    if len(proof) == 2:
        cause = f"Column {name} mixes decimal points and commas: {_both(cells, proof.values())}"
        raise fault(cause, "Use one of them.")
    if proof or not doubtful:
        return next(iter(proof), ".")
    # 1.234 beside 850 looks like thousands, and a point in another column may be a code's: 1.1.
    if len(style.marks) == 1 and not (unmarked and style.marks == {"."} == set(doubtful)):
        return next(iter(style.marks))
    # A spreadsheet that groups thousands by points separates its cells by neither of these.
    if set(doubtful) == {"."} and not unmarked and style.separator in (",", " "):
        return "."
    cause = f"In column {name}, the mark in {_both(cells, [min(doubtful.values())])}"
    raise fault(f"{cause} could separate decimals or thousands", *SETTLE)
