"""Rows that sum up other rows, which would otherwise pass for the largest values."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile

import numpy as np

from tailkit.checks import Floats, ignore_float_errors
from tailkit.errors import pass_option, refuse
from tailkit.io.amounts import is_missing
from tailkit.io.cells import POINT, Cells, quoted, shape_of
from tailkit.io.words import SUMMARY, TOTAL


def total_rows(
    values: Floats, cells: Cells, others: Sequence[Cells], accept: tuple[str, ...]
) -> list[int]:
    """The labelled rows that sum up others, and an unlabelled last row that does."""
    labels: dict[int, str] = {}
    for other in others:
        rows = np.flatnonzero(other.where(lambda shape: SUMMARY.fullmatch(shape.lower())))
        labels |= {row: other[row].lower() for row in rows.tolist()}
    totals = _labelled_totals(values, labels) if labels else set()
    # A last value may be their sum if it lacks something that the first has beside it.
    ends = [(shape_of(other[0]), shape_of(other[len(values) - 1])) for other in others]
    is_bare = not ends or any(
        (is_missing(last) and not is_missing(first)) or ("9" in first and "9" not in last)
        for first, last in ends
    )
    if is_bare and np.count_nonzero(values) > 5:
        rest = values[:-1].sum() - values[list(totals - {len(values) - 1})].sum()
        totals |= {len(values) - 1} if _agrees(values[-1], rest) else set()
    # The largest value is suspect if its label is no category.
    top = max(labels.keys() - totals, key=values.__getitem__, default=None)
    is_largest = top is not None and values[top] == np.delete(values, list(totals)).max()
    if top is not None and is_largest and list(labels.values()).count(labels[top]) < 3:
        cause = f"{cells.cite(top)} is labelled {quoted(labels[top])}, but sums up no rows"
        remedy = pass_option("missing", cells[top].replace(POINT, "."))
        message = "The value {cause}. To leave it out, pass {remedy}."
        refuse("possible-total", accept, message, cause=cause, remedy=remedy)
    return sorted(totals)


@ignore_float_errors
def _labelled_totals(values: Floats, labels: dict[int, str]) -> set[int]:
    rows, running = sorted(labels), np.append(0, np.cumsum(values))
    totals, since = set(), 0
    for row, following in pairwise([*rows, len(values)]):
        above = row - since > 1 and _agrees(values[row], running[row] - running[since])
        below = following - row > 2 and _agrees(values[row], running[following] - running[row + 1])
        if above or below:
            totals.add(row)
            since = row + 1
    # A label that seldom marks a sum is a category, such as "total loss", and did so by accident.
    times, hits = Counter(labels.values()), Counter(labels[row] for row in totals)
    totals = {row for row in totals if 2 * hits[labels[row]] >= times[labels[row]]}
    # The first and last rows can hold any summary, but "Max" and "Total Energies" are names too.
    x = np.delete(values, rows)
    summaries = [x.sum(), x.mean(), np.median(x), x.min(), x.max(), len(x)] if len(x) > 1 else []
    for end in range(len(values))[:10], range(len(values))[:-11:-1]:
        for row in takewhile(labels.__contains__, end):
            fits = any(_agrees(values[row], each, 0.005) for each in summaries)
            if times[labels[row]] == 1 and (fits or TOTAL.fullmatch(labels[row])):
                totals.add(row)
    return totals


def _agrees(total: float, parts: float, rounding: float = 1e-4) -> bool:
    return bool(total != 0 and abs(total - parts) <= rounding * abs(total))
