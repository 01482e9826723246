"""What to analyse: the values, their annual maxima or minima, or the losses or gains of prices."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailkit.errors import TailError, plural, warn
from tailkit.io.cells import quoted
from tailkit.io.loading import PRICE_SETS, load
from tailkit.sample.blocks import block_maxima, block_minima
from tailkit.sample.order import by_name, by_year, is_named_price, takes_small_steps
from tailkit.sample.returns import log_returns
from tailkit.sample.sample import Sample
from tailkit.sample.suspect_values import refuse_missing_codes
from tailkit.sample.time import years_of

ANNUAL = ("maxima", "lows")
_DROPPED = {"missing": "row with no value", "empty": "row with no cells", "totals": "row of totals"}
_DROPPED |= {"notes": "line of titles or notes", "outside_dates": "row outside the dates"}


@dataclass(frozen=True)
class Subject:
    """The observations `x` that the model is fitted to, and how they came from the input."""

    x: Sample
    tail: str  # as --as names it
    prices: str | None = None  # how prices were recognised: by source, name, behaviour or option
    block: int | str | None = None  # from which the extremes were taken, unless they were given

    @property
    def differenced(self) -> bool:
        return self.prices is not None and self.tail != "values"


def as_loaded(data: ArrayLike) -> Sample:
    """Any sample, with an account of its reading. That of `load` stays if no row has gone."""
    sample = Sample.of(data, complete=True)
    if sample.index is not None and sample.index.dtype.kind == "M":
        sample = sample.take(np.argsort(sample.index, kind="stable"))
    read = sample.attrs.get("input", {})
    if read.get("rows") != len(sample):
        read = dict.fromkeys(["first_date", "last_date"]) | {"rows": len(sample)}
        read |= {"kind": "python", "source": sample.name or "the data", "column": sample.name}
    # Nothing says that the values are still the file's.
    return sample.replace(attrs={"input": read | {"sha256": None, "from_python": True}})


def subject_of(record: Sample, tail: str | None, first_month: int | None) -> Subject:
    """Prices become log losses and annual extremes are recognised, unless `tail` says otherwise."""
    reading, values = record.attrs["input"], record.to_series()
    if first_month is not None and tail not in (None, *ANNUAL):
        raise TailError(f"--first-month is for annual maxima or lows. Leave out --as {tail}.")
    if tail in ANNUAL or first_month is not None:
        return _annual(record, tail or "maxima", first_month)
    numbers, found = record.values, _recognised(record, reading, told=tail is not None)
    if found in ANNUAL and tail is None:
        return _annual(record, found, None)
    prices = None if found in ANNUAL else found
    tail = tail or ("losses" if prices else "values")
    if tail == "values":
        if numbers.min() < 0 and numbers.max() <= 0:
            raise TailError("No value is positive. If losses have a minus sign, pass --as losses.")
        return Subject(record, tail, prices)
    if record.censored is not None or record.deductible is not None:
        raise TailError(f"Limits and deductibles apply to amounts. Leave out --as {tail}.")
    # Once the sign has changed or differences are taken, a code no longer reads as in the file.
    refuse_missing_codes(record)
    # A column that is often negative holds returns or profits, which need no differencing.
    if prices is None and np.mean(numbers < 0) < 0.1:
        prices = "option"
    if prices and record.has_years_only and (np.diff(values.index) < 0).all():
        values = values.iloc[::-1]  # `load` sorts by dates, but not by years
    try:
        changes = values if prices is None else log_returns(values)
    except TailError as error:
        raise TailError(f"{error} If they are not prices, pass --as values.") from None
    unlike = (len(record) > 50 and record.is_sorted) or by_name(record.name) == "amounts"
    if prices in ("name", "option") and (unlike or not takes_small_steps(numbers)):
        warn(
            "not-prices",
            "The values were read as prices, but they do not look like prices. If each row is an "
            "amount of its own, pass --as values, or for the lowest ones --as lows.",
        )
    if prices and reading["kind"] == "file" and record.dates is None:
        warn(
            "undated-prices",
            "The prices have no dates, so the first row was taken as the oldest. If it is the "
            "newest, losses and gains have changed places: add the dates or reverse the rows.",
        )
    return Subject(Sample(-changes if tail == "losses" else changes), tail, prices)


def _annual(record: Sample, tail: str, month: int | None) -> Subject:
    """Each year's extreme. Rows that are one a year already, or have no dates, stay as they are."""
    dates, extremes = record.dates, block_maxima if tail == "maxima" else block_minima
    if dates is not None and years_of(dates) is None and dates.year.has_duplicates:
        x = extremes(record, "year", first_month=1 if month is None else month)
        return Subject(Sample.of(x), tail, block="year")
    if month is not None:
        raise TailError("--first-month needs dated rows, several to a year. Leave it out.")
    if tail == "maxima":
        return Subject(record, tail)
    block: int | str = 1 if dates is None or dates.year.has_duplicates else "year"
    return Subject(block_minima(record, block), tail, block=block)


def _recognised(record: Sample, reading: dict[str, Any], told: bool) -> str | None:
    """How the values are known to be prices, or "maxima" or "lows", or else None."""
    annual = by_year(record.values, record.dates, record.name)
    if reading.get("from_python") and not _is_bundled(record, reading):
        reading = {"kind": "python"}
    if reading["kind"] == "dataset":
        return "source" if reading["source"].lower() in PRICE_SETS else annual and "maxima"
    if reading["kind"] == "yahoo":
        return None if record.name == "volume" else "source"
    if record.censored is not None or record.deductible is not None:
        return None
    named_price = by_name(record.name) == "prices"
    if annual == "unclear" and not told:
        raise TailError(
            f"Column {quoted(record.name)} has one value a year. If each is the largest of its "
            "year, pass --as maxima, and if the smallest, --as lows. For totals or means pass "
            "--as values, and for prices --as losses."
        )
    if annual is not None:
        how = "name" if named_price else "behaviour"
        return {"maxima": "maxima", "minima": "lows", "prices": how}.get(annual)
    if is_named_price(record.values, record.name):
        return "name"
    if named_price and not told:
        warn(
            "not-prices",
            "The column is named like a price, but its values do not move as prices do, so they "
            "were analysed as they are. If they are prices, pass --as losses.",
        )
    if record.holds == "unclear" and not told:
        raise TailError(
            f"Column {quoted(record.name)} moves in small steps as a price does, but follows a "
            "course as a flow or a temperature does. Pass --as values for the "
            "tail of the values themselves, or --as losses for that of their relative falls."
        )
    return "behaviour" if record.holds == "prices" else None


def _is_bundled(record: Sample, reading: dict[str, Any]) -> bool:
    """Whether the values are still those of a bundled set, and not their changes or the like."""
    if reading["kind"] != "dataset":
        return False
    return bool(np.isin(record.values, load(reading["source"])).all())


def how_read(facts: dict[str, Any]) -> dict[str, str]:
    """The reader's account of the input, a labelled line at a time."""
    if facts["kind"] == "python":
        return {"Source": f"{facts['rows']:,} values given in Python"}
    form, before = facts["format"], facts["rows"] + (facts["merged_rows"] or 0)
    source = [
        f"{facts['source']}, column {facts['column']!r}",
        *(f"where {name} is {' or '.join(kept)}" for name, kept in (facts["where"] or {}).items()),
        facts["counts"] and f"each value as often as column {facts['counts']!r} says",
        facts["downloaded"] and f"downloaded {facts['downloaded'][:10]}",
        facts.get("from_python") and "with any changes since made in Python",
    ]
    layout = [
        f"sheet {form['sheet']!r}" if form["sheet"] else form["encoding"],
        form["separator"] and f"separated by {form['separator']!r}",
        "decimal comma" if form["decimal"] == "," else "decimal point",
        facts["date_column"] and f"dates from {facts['date_column']!r}",
        facts["year_column"] and f"years from {facts['year_column']!r}",
        form["date_order"] and f"in the order {form['date_order']}",
    ]
    rows = [
        f"{facts['rows']:,}",
        facts["sum_by"] and f"summed by {facts['sum_by']!r} from {before:,}",
        facts["first_date"] and f"from {facts['first_date']} to {facts['last_date']}",
        facts["reordered"] and "sorted oldest first",
    ]
    dropped = []
    for why, count in facts["dropped"].items():
        noun, _, which = _DROPPED.get(why, "row not selected").partition(" ")
        dropped.append(count and f"{plural(count, noun)} {which}")
    lines = {"Source": source, "Format": layout if facts["kind"] == "file" else [], "Rows": rows}
    lines["Dropped"] = dropped if any(dropped) else ["no rows while reading"]
    return {label: ", ".join(filter(None, parts)) for label, parts in lines.items() if parts}
