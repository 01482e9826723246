"""Rows that sum up the others. Left in, a total would pass for the largest loss of all."""

import numpy as np

from tailkit.checks import Floats, quiet
from tailkit.sources.cells import JOINT
from tailkit.sources.table import Column
from tailkit.sources.words import SUMMARY

# Searching for these first spares most blocks the full pattern.
_HINTS = ["tota", "sum", "gesamt", "i alt", "average", "mean", "median", "count", "min", "max"]
_HINTS += ["rows", "records"]


def labelled_rows(columns: list[Column]) -> dict[int, str]:
    """The rows with a label such as "Total", which may yet be data ("total loss")."""
    found = {}
    for column in columns:
        row = 0
        for block in column.blocks:
            lower = block.lower()
            if lower != block.upper() and any(hint in lower for hint in _HINTS):
                for i, cell in enumerate(lower.split(JOINT), row):
                    if SUMMARY.fullmatch(cell.strip()):
                        found[i] = cell.strip()
            row += block.count(JOINT) + 1
    return found


@quiet
def total_rows(values: Floats, labelled: dict[int, str], ends_apart: bool) -> list[int]:
    """The labelled rows that close the file or equal a running sum, and a last row that does.

    `ends_apart` says that the last value has no label or date of its own beside it.
    """
    filled = np.flatnonzero(~np.isnan(values))
    running = np.append(0, np.nancumsum(values))
    totals, since = [], 0
    for row in sorted(labelled):
        if row - since > 1 and _agrees(values[row], running[row] - running[since]):
            totals.append(row)
            since = row + 1
    # A label that also occurs higher up is a category, not a summary.
    earlier = {label for row, label in labelled.items() if row < filled[-10:][0]}
    for row in map(int, filled[:-11:-1]):
        label = labelled.get(row)
        if row not in totals and (label is None or label in earlier or label == "total loss"):
            break
        totals.append(row)
    last = int(filled[-1])
    if ends_apart and len(filled) > 5 and np.count_nonzero(values[filled]) > 5:
        rest = running[last] - values[[row for row in totals if row < last]].sum()
        if _agrees(values[last], rest):
            totals.append(last)
    return sorted(set(totals))


def _agrees(total: float, parts: float) -> bool:
    return bool(total != 0 and abs(total - parts) <= 1e-4 * abs(total))  # the parts are rounded
