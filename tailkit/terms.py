"""What comes with each value: a claim's limit, deductible and flag, or any other column."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailkit.checks import Floats, as_floats
from tailkit.errors import TailError, pass_option

MONEY = ("limit", "deductible")
TERMS = (*MONEY, "censored")
NONE = {"limit": np.inf, "deductible": 0.0}  # what a blank stands for
Terms: TypeAlias = dict[str, NDArray[Any]]


def aligned(given: Any, name: str, index: pd.Index | None) -> Any:
    """A Series or DataFrame in the order of the values' `index`. All else pairs by position."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    if index is None:
        if given.index.is_monotonic_increasing:
            return given
        cause = "is not in the order of its index, and the values have no index to match it by"
    elif given.index.equals(index):
        return given
    elif given.index.is_unique and index.isin(given.index).all():
        return given.reindex(index)
    else:
        cause = "has an index that differs from that of the values"
    raise TailError(
        f"{name} {cause}. Take both from the same rows, or pass {name}.to_numpy() if they are in "
        "the same order."
    )


def per_value(given: object, name: str, count: int, index: pd.Index | None) -> NDArray[Any]:
    """One entry for each value, from one for all, an array, or a Series with the values' index."""
    cells = np.asarray(aligned(given, name, index))
    if name == "censored" and not isinstance(given, str):
        cells = np.where(pd.isna(cells), np.nan, cells)  # True and False become numbers
    numbers = as_floats(np.atleast_1d(cells), f"entries of {name}")
    if cells.ndim and numbers.shape != (count,):
        raise TailError(
            f"{name} has {numbers.size} entries for {count} values. Pass one for each value."
        )
    return np.broadcast_to(numbers, count)


def checked_terms(values: Floats, terms: Terms, place: Callable[[int], str]) -> Terms:
    """The terms with blanks filled in, and a value at its limit flagged as censored."""
    if not terms.keys() & TERMS:
        return {}
    found = {n: np.where(np.isnan(terms[n]), NONE[n], terms[n]) for n in NONE if n in terms}
    cells: dict[str, Any] = {"value": values, "limit": np.inf, "deductible": 0, "censored": 0}
    cells = {name: (terms | found).get(name, absent) for name, absent in cells.items()}
    value, limit, deductible, flags = np.broadcast_arrays(*cells.values())
    faults = {
        "The limit is {limit} {place}. If that means no limit, leave it blank, or load with "
        "{missing}.": limit <= 0,
        "The value {value} is above its limit of {limit} {place}. A value is the whole loss, cut "
        "off at the limit: take off any expenses paid on top, and add the deductible to a limit "
        "that applies to the payment.": value > limit,
        "The deductible is {deductible} {place}. If that means no deductible, write 0 or leave it "
        "blank.": (deductible < 0) | np.isinf(deductible),
        "The value {value} is below its deductible of {deductible} {place}. A value is the whole "
        "loss: if these are payments, add it to each.": (value < deductible) & (deductible > 0),
        "censored is {censored} {place}. Write 1 or True for a value that was cut off, and 0 or "
        "False for the others.": (flags != 0) & (flags != 1),
    }
    for message, faulty in faults.items():
        if (rows := np.flatnonzero(faulty)).size:
            row = [f"{each[rows[0]]:.15g}" for each in (value, limit, deductible, flags)]
            others = f" (the first of {rows.size:,} such rows)" if rows.size > 1 else ""
            facts = dict(zip(cells, row, strict=True), place=place(rows[0]) + others)
            raise TailError(message, missing=pass_option("missing", float(limit[rows[0]])), **facts)
    if "censored" in terms or "limit" in terms:
        # Flags overrule the limits, since a whole loss can happen to equal its limit.
        found["censored"] = flags == 1 if "censored" in terms else value == limit
    return found
