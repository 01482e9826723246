"""Dates in their usual spellings, with the order of day and month decided by the whole column."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailkit.checks import Floats, Ints
from tailkit.errors import Phrase, TailError, pass_option, refuse
from tailkit.io.amounts import Style, number_form, read_numbers
from tailkit.io.cells import Cells, Texts, fault, quoted, shape_of
from tailkit.io.words import DATE_FILLERS, MONTH_NUMBERS, YEAR_KINDS, YEARS, plain, words_of

ORDERS = ("dmy", "mdy", "ymd")
RUN = 15  # steps between dates that are judged together
LAST_YEAR = 1_000_000  # of a simulation
_NO_DATES = Phrase("date_column=False", "--no-dates")
CORRECT = "Correct it, or pass {} to keep the rows in the file's order.", _NO_DATES
_ZONE = (
    r"\s*(?:-?(?P<half>[ap])\.?m\.?)?\s*(?:Z|[A-Z]{3,4})?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>99?):?(?P<zone_minute>99)?)?\s*$"
)
_CLOCKS = (
    # 16:05:30.25, or 4 PM. SAS writes 01MAR2023:16:05:30
    r"(?:[T\s,_]+|(?<=9999):)(?P<hour>99?)(?=:9|[-\s]?[ap]\.?m)"
    r"(?::(?P<minute>99)(?::(?P<second>99)(?:[.,](?P<fraction>9{1,6})9*)?)?)?",
    # 160530 or 16.05, which are times only after a whole date
    r"(?:(?<=9999)|(?<=9999-99-99))[T\s_]+(?P<hour>99)"
    r"(?:[.h]?(?P<minute>99)(?:\.?(?P<second>99)(?:\.?(?P<fraction>999))?)?)?",
)
_CLOCK_PARTS = ("hour", "minute", "second", "fraction", "zone_hour", "zone_minute")
# 1990, 90, 1990.0 or 1990/91, perhaps with a footnote's mark or a remark in brackets
_YEAR = re.compile(r"([0-9]{1,7})(?:(?<=\d{4})[-/](\d\d|\d{4})|[.,]0+)?\s*(?:[*†]+|\(.*\))?")
_NUMERIC = re.compile(r"9+([-/.]) ?9+\1 ?9+\.?|9999[-/]99?|99?[-/]9999|9{8}|9{6}")

Times: TypeAlias = NDArray[np.datetime64]


class Form(NamedTuple):
    """Where the parts of a date stand in the cells of one shape."""

    readings: dict[str, dict[str, tuple[int, int]]]  # for each order, the spans of y, m and d
    month: int  # where it is given by name
    quarters: bool
    clock: re.Match[str] | None


@lru_cache(maxsize=4096)
def date_form(shape: str) -> Form | None:
    """The form of a shape, or None if it cannot be a date."""
    if len(shape) > 60:
        return None
    clocks = (re.search(pattern + _ZONE, shape, re.IGNORECASE) for pattern in _CLOCKS)
    clock = next(filter(None, clocks), None)
    text = shape[: clock.start()] if clock else shape
    spans = [run.span() for run in re.finditer("9+", text)]
    words = [w for w in map(plain, re.findall(r"[^\W\d]+", text)) if w not in DATE_FILLERS]
    month = MONTH_NUMBERS.get(words[0], 0) if len(words) == 1 else 0
    quarters = words == ["q"]
    bare = re.sub(r"[^\W\d]+[.,]?", "", text).strip()
    marked = quarters or "年" in text or re.fullmatch(r"\s*9999M99?\s*", text)
    if not (month or marked or (not words and _NUMERIC.fullmatch(bare))):
        return None
    if len(spans) == 1 and not month:  # yyyymmdd or yyyymm
        start, end = spans[0]
        spans = list(pairwise([start, *range(start + 4, end + 1, 2)]))
    readings, year_digits = {}, (2, 4) if month or len(spans) == 3 else (4,)
    for order in ("dmy", "mdy", "ymd", "my", "ym"):
        fields = order.replace("m", "") if month else order
        parts = dict(zip(fields, spans, strict=False))
        fits = (b - a in (year_digits if f == "y" else (1, 2)) for f, (a, b) in parts.items())
        if len(fields) == len(spans) and all(fits):
            readings[order] = parts
    if not readings:
        return None
    # A shape with one reading, such as 2024-01-31, keeps it under every order.
    only = next(iter(readings.values()))
    return Form({order: readings.get(order, only) for order in ORDERS}, month, quarters, clock)


def read_dates(cells: Cells, order: str | None) -> tuple[NDArray[Any], str | None]:
    """The dates, or the years if no more is known; and the order of their fields if unclear."""
    if cells.cells.dtype.kind == "M" and cells.cells.min() > np.datetime64("1000", "D"):
        return cells.cells.astype("M8[us]"), order
    which, texts = cells.distinct
    forms = [(form, members) for _, form, members in cells.forms(date_form)]
    is_date = np.isin(which, np.concatenate([[], *(members for _, members in forms)]))
    if is_date.mean() < 0.5 and number_form(shape_of(texts[0])):
        numbers = read_numbers(cells, Style())[0]
        cells.refuse(np.isnan(numbers), "is a missing date", *CORRECT)
        times = _from_serials(numbers)
        cells.refuse(np.isnat(times), "is not a date", *CORRECT)
        return times, None
    cells.refuse(~is_date, "is not a date, in a row with a value", *CORRECT)
    # Orders that put every field in the same place are one reading.
    readings: dict[str, str] = {}
    for each in [order] if order else ORDERS:
        readings.setdefault(str([form.readings[each] for form, _ in forms]), each)
    fields = {each: _fields(texts, forms, each) for each in readings.values()}
    days = {each: _days(*fields[each])[which] for each in fields}
    if all(np.isnat(each).any() for each in days.values()) and re.search(r"\d{4}", texts[0]):
        for year, month, day in fields.values():
            if _has_years_only(year, month, day):
                return year[which], None
    chosen = _choose(cells, days)
    times = days[chosen].astype("M8[us]") + _time_of_day(cells, forms).astype("m8[us]")
    return times, chosen if order or len(days) > 1 else None


def read_years(cells: Cells) -> Ints | None:
    """Each row's year, if all have one: of the calendar, or counted from 1 as in a simulation."""
    if not _YEAR.fullmatch(cells[0]):
        return None
    which, texts = cells.distinct
    forms = list(filter(None, map(_YEAR.fullmatch, texts)))
    if len(forms) < len(texts) or any(f[2] and (int(f[1]) + 1 - int(f[2])) % 100 for f in forms):
        return None
    years = np.array([int(form[1]) + bool(form[2]) for form in forms])  # 1990/91 is 1991
    digits = {len(form[1]) for form in forms}
    if digits in ({2}, {1, 2}):
        wrapped = _with_century(years)  # 98, 99, 0, 1 cross a century, and 1 to 40 do not
        if np.ptp(wrapped) < np.ptp(years) or 1 not in digits:
            years = wrapped if np.ptp(wrapped) <= np.ptp(years) else 1900 + years
    # A few years counted from 1 are those of a policy.
    return years[which] if _are_years(years) and years.max() >= 20 else None


def _are_years(years: Ints) -> bool:
    """Whether all are calendar years, or they count evenly from near 1."""
    first, last = years.min(), years.max()
    is_counted = 1 <= first <= 1 + last / 10 and np.median(np.unique(years)) < 0.8 * last
    return bool((is_counted and last <= LAST_YEAR) or 1000 <= first <= last < 3000)


def _has_years_only(year: Ints, month: Ints, day: Ints) -> bool:
    """Whether days are unknown (1901-00-00), or belong to a climate model's own calendar."""
    if not _are_years(year) or month.max() > 12 or day.max() > 31:
        return False
    is_null = (year == 1900) & (month == 1) & (day == 0)  # a spreadsheet's empty date
    is_unknown = ((month == 0) | (day == 0)) & ~is_null
    has_360_days = day.max() == 30 and np.count_nonzero((month == 2) & (day >= 29)) >= 2
    is_real = ~np.isnat(_days(year % 400 + 2000, month, day))  # the calendar repeats in 400 years
    return bool((is_real | is_unknown).all() or (has_360_days and len(day) >= 360))


def _with_century(years: Any) -> Any:
    """Data lie in the past, so a year of two digits is the latest such year up to the next."""
    latest = date.today().year + 1
    return latest - (latest - years) % 100


def _from_serials(numbers: Floats) -> Times:
    """Dates kept as a spreadsheet's day numbers, as yyyymmddhh[mm[ss]] or as Unix times; or NaT."""
    if ((numbers >= 10_000) & (numbers < 80_000)).all():
        return np.rint((numbers - 25_569) * 86_400).astype("M8[s]").astype("M8[us]")
    if re.fullmatch(r"(?:1[89]|20)\d\d[01]\d(?:\d\d){2,4}", first := f"{numbers[0]:.15g}"):
        with suppress(ValueError):
            pattern = "%Y%m%d%H%M%S"[: len(first) - 2]
            times = pd.to_datetime([f"{each:.15g}" for each in numbers], format=pattern)
            return times.as_unit("us").to_numpy()
    # Seconds, or milli-, micro- or nanoseconds. The unit may change midway, as its size shows.
    per_second = 1000.0 ** np.searchsorted([5e9, 5e12, 5e15], numbers)
    if (numbers < 5e8 * per_second).any():
        per_second = per_second.max()
    if not 1e8 < (numbers / per_second).max() < 5e9:
        return np.full(len(numbers), "NaT", "M8[us]")
    return np.rint(numbers * (1e6 / per_second)).astype(np.int64).astype("M8[us]")


def _integers(texts: Texts, span: tuple[int, int]) -> Ints:
    """The number that stands at the same place in each text, or 0 if the place is empty."""
    return np.array([int(text[span[0] : span[1]] or 0) for text in texts])


def _fields(texts: Texts, forms: list[tuple[Form, Ints]], order: str) -> Ints:
    """The year, month and day of each text, under one order."""
    year, month, day = fields = np.ones((3, len(texts)), np.intp)
    for form, members in forms:
        spans = form.readings[order]
        part = {field: _integers(texts[members], span) for field, span in spans.items()}
        year[members] = _with_century(part["y"]) if np.ptp(spans["y"]) == 2 else part["y"]
        month[members] = 3 * part["m"] - 2 if form.quarters else part.get("m", form.month)
        day[members] = part.get("d", 1)
    return fields


def _days(year: Ints, month: Ints, day: Ints) -> Times:
    """The calendar days, NaT where there is none. pandas 2 parses only the years 1677 to 2262."""
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days: Times = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    is_real = (month >= 1) & (month <= 12) & (year >= 1000) & (days.astype("M8[M]") == months)
    return np.where(is_real, days, np.datetime64("NaT", "D"))


def _choose(cells: Cells, days: dict[str, Times]) -> str:
    valid = [order for order in days if not np.isnat(days[order]).any()]
    if not valid:
        best = min(days, key=lambda order: np.isnat(days[order]).sum())
        how = f" in the order {best}, which suits most of the column" if len(days) > 1 else ""
        cells.refuse(np.isnat(days[best]), f"is not a date{how}", *CORRECT)
    if "ymd" in valid and len(valid) > 1:
        # With two-digit years, 20/12/23 could be 2020-12-23. That is rare, so it needs support.
        rivals = [days[order] for order in valid[:-1]]
        ordered, rival_ordered = _in_order(days["ymd"]), any(map(_in_order, rivals))
        shorter = all(np.ptp(days["ymd"].view(int)) < np.ptp(rival.view(int)) for rival in rivals)
        if shorter and ordered and not rival_ordered:
            return "ymd"
        if not shorter or (rival_ordered and not ordered):
            valid.remove("ymd")
    if valid == ["dmy", "mdy"] and re.match(r"\s*\d\d?\. ?\d", cells[0]):
        return "dmy"  # no country writes 12.31.2024
    for other in valid[1:]:
        if (differ := np.flatnonzero(days[valid[0]] != days[other])).size:
            at, orders = differ[0], (pass_option("date_order", each) for each in (valid[0], other))
            dates = f"{days[valid[0]][at]} or {days[other][at]}"
            cause = f"In column {quoted(cells.name)}, {cells.cite(at)} could be {dates}"
            raise fault(f"{cause}, and no other date settles which", "Pass {} or {}.", *orders)
    return valid[0]


def _in_order(days: Times) -> bool:
    return bool((days[1:] >= days[:-1]).all() or (days[1:] <= days[:-1]).all())


def _time_of_day(cells: Cells, forms: list[tuple[Form, Ints]]) -> Ints:
    """Microseconds since midnight."""
    which, texts = cells.distinct
    local, offset, impossible = np.zeros((3, len(texts)), np.int64)
    for form, members in forms:
        if (clock := form.clock) is None:
            continue
        numbers = (_integers(texts[members], clock.span(part)) for part in _CLOCK_PARTS)
        hour, minute, second, fraction, zone_hour, zone_minute = numbers
        impossible[members] = (hour > 24) | (minute > 59) | (second > 60)
        if clock["half"]:
            hour = hour % 12 + 12 * (clock["half"] in "pP")
        fraction *= 10 ** (6 - len(clock["fraction"] or ""))
        local[members] = (3600 * hour + 60 * minute + second) * 10**6 + fraction
        offset[members] = (60 * zone_hour + zone_minute) * (-60 if clock["sign"] == "-" else 60)
    cells.refuse(impossible[which] > 0, "is not a time of day", *CORRECT)
    # Daily data keep the date as written. Within a day, only UTC orders a change of clocks.
    if np.ptp(offset) and np.ptp(local):
        local -= offset * 10**6
    return local[which]


def dates_of(index: "pd.Index | None", order: str | None = None) -> pd.DatetimeIndex | None:
    """An index as local dates, whether it holds timestamps, periods, dates, years or text."""
    if index is None or isinstance(index, pd.MultiIndex) or index.empty:
        return None
    if isinstance(index, pd.PeriodIndex):
        seconds = index.asfreq("s", "START").asi8
        return pd.DatetimeIndex(seconds.astype("M8[s]"), name=index.name)  # pandas 2 ends in 2262
    if isinstance(index, pd.DatetimeIndex) and index.tz is None:
        return index  # which remembers whether it is sorted
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(index).tz_localize(None)
    name = set(words_of(str(index.name)))
    if name & YEARS and name <= YEARS | YEAR_KINDS:
        years = pd.to_numeric(index.to_numpy(), errors="coerce")  # JSON's keys are text
        if np.all((years % 1 == 0) & (years >= 1) & (years <= LAST_YEAR)):
            return pd.DatetimeIndex((years.astype(np.int64) - 1970).astype("M8[Y]").astype("M8[s]"))
    if all(isinstance(label, date) for label in index):
        days = (d.replace(tzinfo=None) if hasattr(d, "tzinfo") else d for d in index)
        return pd.DatetimeIndex(list(days))
    # Six digits are as likely a code as a month.
    is_text = all(isinstance(label, str) for label in index) and shape_of(index[0]) != "999999"
    if is_text and date_form(shape_of(index[0])):
        with suppress(TailError):  # dates with two readings, or other labels among them
            labels = np.array([label.replace("\0", " ") for label in index], object)
            times = read_dates(Cells("index", labels, str), order)[0]
            return pd.DatetimeIndex(times) if times.dtype.kind == "M" else None
    return None


def check_frequency(dates: pd.DatetimeIndex, accept: tuple[str, ...]) -> None:
    """Stop if sorted dates keep to one schedule and then another, as monthly and then daily."""
    if len(dates) <= 2 * RUN or dates[:1000].duplicated().mean() > 0.5:
        return
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    runs = steps[: len(steps) // RUN * RUN].reshape(-1, RUN)
    usual = np.sort(runs)[:, RUN // 2]
    # Events that come at random keep to no schedule. Working days do, at four steps in five.
    regular = (np.abs(runs - usual[:, None]) < 0.15 * usual[:, None]).mean(axis=1) > 0.65
    if regular.mean() < 0.8:
        return
    latest = usual[regular][-1]
    differs = regular & ((usual > 1.9 * latest) | (usual < latest / 1.9))
    if max(differs.mean(), usual[differs].sum() / usual[regular].sum()) < 0.05:
        return
    last = np.flatnonzero(differs)[-1]
    earlier, day = usual[last], pd.Timedelta(days=1)
    alike = np.abs(steps[: (last + 2) * RUN] - earlier) < 0.15 * earlier
    change = dates[np.flatnonzero(alike)[-1] + 1]
    name, when = ("start", change + day) if latest < earlier else ("end", change - day)
    message = (
        f"After {change:%Y-%m-%d} the rows come {earlier / latest:.3g} times as often as before. "
        "Values over different periods are not alike: keep the more frequent with {remedy}."
    )
    refuse("frequency-change", accept, message, remedy=pass_option(name, f"{when:%Y-%m-%d}"))
