"""One function for every source of data."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from tailkit.errors import TailError, warn
from tailkit.io import files
from tailkit.io.cells import listed, no_such, quoted
from tailkit.io.dates import ORDERS, check_frequency, new_years
from tailkit.io.selection import observations
from tailkit.io.table import ReadOptions, read_table
from tailkit.io.words import plain
from tailkit.io.yahoo import cache_path, check_prices, read_ticker
from tailkit.terms import TERMS

if TYPE_CHECKING:
    from tailkit.sample.sample import Sample

_FORMAT = ("sheet", "encoding", "separator", "decimal", "date_order")
_FACTS = ("sha256", "downloaded", "year_column", "where", "counts", *TERMS, "sum_by", "merged_rows")

# Each set's default column.
DATASETS = {
    "danish": "total",
    "eurgbp": "rate",
    "eurusd": "rate",
    "ftse100": "close",
    "liability": "loss",
    "portpirie": "sea_level",
    "sp500": "close",
    "venice": "sea_level",
    "venice2": "sea_level",
}
Facts = dict[str, Any]
Moment = pd.Timestamp | None
PRICE_SETS = ("eurgbp", "eurusd", "ftse100", "sp500")


def load(
    source: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    date_column: str | int | Literal[False] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: str | Iterable[str] = (),
    refresh: bool | None = None,
    where: Mapping[Any, Any] | None = None,
    counts: str | int | None = None,
    limit: str | float | None = None,
    deductible: str | float | None = None,
    censored: str | int | Literal[False] | None = None,
    sum_by: str | int | None = None,
) -> "pd.Series[float] | Sample":
    """Read a bundled data set, a file or a ticker as a Series, oldest first.

    A file's layout is worked out from the file. Where it has two readings, a `TailError` names
    the option that settles it. Every row that is left out is counted. A `TailWarning` says where
    the rows seem not to be separate observations of one kind: payments on one claim, several
    currencies or series, or a change of sampling frequency.

    Parameters
    ----------
    source : str or path
        The name of a bundled data set, such as ``"danish"``, ``"sp500"`` or ``"portpirie"``; the
        path of a CSV, text, xlsx, xls, ods or Parquet file, which may be compressed; or a Yahoo
        Finance ticker, as in ``"yahoo:^FTSE"``.
    column : str or int, optional
        A name, in any case and spacing, or a position in a file counted from 1. By default the
        only column of data, or else the adjusted close, close or price.
    start, end : str or date, optional
        The first and last dates to keep, as ``"2020-03-31"``, ``"2020-03"`` or ``"2020"``.
    date_column : str, int or False, optional
        The file's column of dates or years. By default the first, unless another is named for the
        event and gives a record of a different length. False ignores the dates.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/03.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        The character between cells: ``" "`` for any run of spaces, ``""`` for a single column.
    encoding : str, optional
        The text's encoding, such as ``"cp1250"``.
    sheet : str, optional
        The name of a workbook's sheet.
    missing : str or list of str, optional
        More texts that mark a missing value, such as ``"pending"`` or ``"-999"``.
    refresh : bool, optional
        True downloads a ticker now, and False uses the cached copy however old. By default a
        copy is used for a day.
    where : dict, optional
        Keep the rows with this value, or one of a list, in each column: ``{"station": "A"}``.
    counts : str or int, optional
        The column that says how often each value occurred.
    limit, deductible : str or float, optional
        The column of each claim's policy limit or deductible, or one amount for all. A blank means
        none. A value is the whole loss, cut off at the limit, and is censored if it equals it.
        These describe the policies in the data, not a reinsurance layer to be priced.
    censored : str, int or False, optional
        The column that flags the values that were cut off. False ignores those of ``"liability"``.
    sum_by : str or int, optional
        The column of a key, such as a claim's number. Rows with the same key are added up, and
        the sum has the first of their dates. Limits and deductibles then apply to the sum.

    Returns
    -------
    Series or Sample
        The values, indexed by date or by year if they have one. With limits, deductibles or
        censoring they come as a `Sample`. ``attrs["input"]`` says how they were read.

    Examples
    --------
    >>> len(load("danish"))
    2167
    >>> contents = load("danish", "Contents", start="1990")
    >>> contents.attrs["input"]["first_date"]
    '1990-01-01'
    """
    if not isinstance(source, str | os.PathLike):
        raise TailError(
            f"load takes a name, a path or yahoo:TICKER, not a {type(source).__name__}. "
            "Values already in memory go straight to tailkit.analyze or an estimator."
        )
    first, last = _moment(start, "start"), _moment(end, "end")
    texts = [missing] if isinstance(missing, str) or not isinstance(missing, Iterable) else missing
    marks = frozenset(str(text).strip().casefold() for text in texts)
    separator = "\t" if separator in ("tab", r"\t") else separator
    kind, name = _kind_of(source), str(source).lower()
    is_loss = plain(str(column or "loss")) == "loss"
    if (kind, name) == ("dataset", "liability") and is_loss and censored is None and limit is None:
        censored = "capped"
    roles = (where, counts, limit, deductible, None if censored is False else censored, sum_by)
    form = (sheet, encoding, separator, decimal, date_order, marks)
    options = ReadOptions(column, date_column, *roles, *form)
    _check(options, kind, refresh)
    if kind == "file":
        every, facts = _read_file(_existing(source), options)
    elif kind == "yahoo":
        every, facts = read_ticker(name.partition(":")[2], column, refresh)
    else:
        every, facts = _read_dataset(name, options)
    if count := facts.get("missing", 0):
        label = quoted(facts["column"])
        left_out = f"Left out {count:,} of the {count + facts.get('listed', len(every)):,} rows"
        warn("missing-values", f"{left_out}, which had no value in column {label}.")
    rows = _between(_oldest_first(every), first, last)
    values = rows["value"].rename(facts["column"])
    if kind == "yahoo":
        check_prices(values, rows["close"])
    if "year" in rows:
        values.index = pd.Index(rows["year"].astype(int))
    dates = values.index if isinstance(values.index, pd.DatetimeIndex) else None
    if dates is not None and kind != "dataset":
        check_frequency(dates)
    dropped = {name: facts.get(name, 0) for name in ("missing", "empty", "totals", "notes")}
    dropped["outside_dates"] = len(every) - len(rows)
    if where or facts.get("other_rows"):
        dropped["other_rows"] = facts["other_rows"]
    values.attrs["input"] = {
        "source": os.fspath(source),
        "kind": kind,
        "column": values.name,
        "date_column": facts.get("date_column"),
        "rows": len(values),
        "first_date": None if dates is None else f"{dates[0]:%Y-%m-%d}",
        "last_date": None if dates is None else f"{dates[-1]:%Y-%m-%d}",
        "reordered": not every.index.is_monotonic_increasing,
        "dropped": dropped,
        "format": {name: facts.get(name) for name in _FORMAT},
        **{name: facts.get(name) for name in _FACTS},
    }
    if terms := {name: rows[name].to_numpy() for name in TERMS if name in rows}:
        from tailkit.sample.sample import Sample  # which itself reads dates with this package

        return Sample(values, **terms)
    return values


def path_of(source: str) -> Path:
    """The file that a source is read from, whether or not it exists."""
    kind = _kind_of(source)
    if kind == "yahoo":
        return cache_path(source.partition(":")[2])
    if kind == "dataset":
        return dataset_path(source.lower())
    return Path(os.path.expanduser(source))  # noqa: PTH111


def _kind_of(source: str | os.PathLike[str]) -> Literal["dataset", "yahoo", "file"]:
    if not isinstance(source, str):
        return "file"
    if source in DATASETS or (source.lower() in DATASETS and not Path(source).is_file()):
        return "dataset"
    return "yahoo" if source.lower().startswith("yahoo:") else "file"


def _existing(source: str | os.PathLike[str]) -> Path:
    text = os.fspath(source)
    if re.match(r"\w{2,}://", text):
        raise TailError(f"{text} is an address, not a file. Download it, and pass its path.")
    # Unlike Path's methods, these take any text without raising.
    if not os.path.exists(path := os.path.expanduser(text)):  # noqa: PTH110, PTH111
        remedy = f"Give the path of a file, yahoo:TICKER, or one of: {', '.join(DATASETS)}."
        raise TailError(f"There is no file or data set {text[:200]!r}. {remedy}")
    return Path(path)


def _check(options: ReadOptions, kind: str, refresh: bool | None) -> None:
    given = vars(options) | {"missing": options.missing or None}
    given = {name: value for name, value in given.items() if value is not None}
    for name, allowed in {"decimal": (".", ","), "date_order": ORDERS}.items():
        if name in given and given[name] not in allowed:
            raise TailError(f"{name} must be one of {listed(allowed)}, not {given[name]!r}.")
    for name in ("separator", "encoding", "sheet"):
        if not isinstance(given.get(name, ""), str):
            raise TailError(f"{name} must be text, not {given[name]!r}.")
    if options.separator and not re.fullmatch(r'[^"\r\n\d]', options.separator):
        raise TailError(f"separator must be one character such as ';', not {options.separator!r}.")
    if not isinstance(options.where, Mapping | None):
        raise TailError(f'where must be like {{"station": "A"}}, not {options.where!r}.')
    if {"sum_by", "counts"} <= set(given):
        raise TailError("Rows are either added up by sum_by or repeated by counts. Leave one out.")
    unusable = {"yahoo": set(given) - {"column"}, "dataset": {*_FORMAT, "missing", "date_column"}}
    if names := [name for name in given if name in unusable.get(kind, ())]:
        raise TailError(f"{names[0]} applies to files only. Leave it out.")
    if refresh is not None and kind != "yahoo":
        raise TailError("refresh applies to yahoo:TICKER only. Leave it out.")


def _moment(when: object, name: Literal["start", "end"]) -> Moment:
    """The first or last instant of a year, month or day."""
    if when is None:
        return None
    text = when.isoformat()[:10] if isinstance(when, date) else str(when)
    text = text.strip().replace("/", "-")
    if re.fullmatch(r"\d{4}(-\d\d?){0,2}|\d{8}", text):
        with suppress(ValueError):
            period = pd.Period(text)
            return period.start_time if name == "start" else period.end_time.floor("us")
    raise TailError(f"{name} must be a date such as 2020-03-31, 2020-03 or 2020, not {when!r}.")


def _oldest_first(rows: pd.DataFrame) -> pd.DataFrame:
    if rows.index.is_monotonic_decreasing and not rows.index.is_monotonic_increasing:
        return rows.iloc[::-1]  # rows of one day are newest first too
    return rows.sort_index(kind="stable")


def _between(rows: pd.DataFrame, first: Moment, last: Moment) -> pd.DataFrame:
    """The rows that lie between two dates. A year counts if any of it does."""
    if first is None and last is None:
        return rows
    dates, form = rows.index, "%Y-%m-%d"
    if "year" in rows:
        dates, form = new_years(rows["year"].to_numpy()), "%Y"
        first = first and first.replace(month=1, day=1)
    if not isinstance(dates, pd.DatetimeIndex):
        raise TailError("These data have no dates, so start and end cannot apply. Leave them out.")
    inside = (dates >= (first or dates.min())) & (dates <= (last or dates.max()))
    if not inside.any():
        raise TailError(
            f"No values lie between start and end: the data run from {dates.min():{form}} "
            f"to {dates.max():{form}}. Choose dates in that range, with start first."
        )
    return rows[inside]


def _read_file(path: Path, options: ReadOptions) -> tuple[pd.DataFrame, Facts]:
    data = files.bytes_of(path)
    table = read_table(files.unpacked(data, path), options)
    try:
        rows, facts = observations(table)
    except TailError as error:
        advice = "" if str(error).isascii() else options.advice(table.grid)
        raise TailError(f"{error}{advice}") from None
    if options.where:
        facts["where"] = {
            str(name): list(map(str, given)) if pd.api.types.is_list_like(given) else str(given)
            for name, given in options.where.items()
        }
    grid, facts["sha256"] = table.grid, hashlib.sha256(data).hexdigest()
    facts |= {"sheet": grid.sheet or None, "encoding": grid.encoding, "separator": grid.separator}
    return rows, facts


def _read_dataset(name: str, options: ReadOptions) -> tuple[pd.DataFrame, Facts]:
    table = pd.read_csv(dataset_path(name), index_col=0)
    wanted = DATASETS[name] if options.column is None else plain(str(options.column))
    if wanted not in table.columns:
        raise no_such("column", options.column, listed(table.columns))
    dated = table.index.name == "date"
    if options == ReadOptions(options.column):
        table.index = pd.to_datetime(table.index, format="%Y-%m-%d") if dated else table.index
        facts = {"column": wanted, "date_column": "date" if dated else None}
        return table[wanted].to_frame("value"), facts
    rows, facts = _read_file(dataset_path(name), replace(options, column=wanted, decimal="."))
    if not dated and len(rows) == len(table):
        rows.index = table.index  # so that the set's other columns line up with it
    return rows, facts


def dataset_path(name: str) -> Path:
    """The wheel carries data/ inside the package; a checkout has it beside the package."""
    package = Path(__file__).parents[1]
    root = package if (package / "data").is_dir() else package.parent
    return root / "data" / f"{name}.csv"
