"""The account of how the input was read."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailkit.errors import plural
from tailkit.report.outputs import public
from tailkit.sample.sample import Sample

_DROPPED = {"missing": "row with no value", "empty": "row with no cells", "totals": "row of totals"}
_DROPPED |= {"notes": "line of titles or notes", "outside_dates": "row outside the dates"}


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


def how_read(facts: dict[str, Any]) -> dict[str, str]:
    """The reader's account of the input, a labelled line at a time."""
    if facts["kind"] == "python":
        return {"Source": f"{facts['rows']:,} values given in Python"}
    form, before = facts["format"], facts["rows"] + (facts["merged_rows"] or 0)
    source = [
        f"{public(facts['source'])}, column {facts['column']!r}",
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
        facts["latest_by"] and f"the latest for each {facts['latest_by']!r} among {before:,}",
        facts["traces"] and f"with {plural(facts['traces'], 'trace')} taken as small",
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
