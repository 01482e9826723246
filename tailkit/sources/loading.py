"""One function for every source of data."""

import pandas as pd

from tailkit.errors import TailError
from tailkit.sources.datasets import DATASETS, read_dataset


def load(source: str, column: str | None = None) -> "pd.Series[float]":
    """Read a bundled data set as a Series, oldest first.

    Examples
    --------
    >>> len(load("danish"))
    2167
    """
    if source not in DATASETS:
        raise TailError(f"There is no data set {source!r}. Choose from: {', '.join(DATASETS)}.")
    return read_dataset(source, column)
