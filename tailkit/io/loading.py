"""One function for every source of data."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from tailkit import checks
from tailkit.errors import Phrase, TailError, for_command, pass_option, warn, worded
from tailkit.io import files
from tailkit.io.amounts import is_missing
from tailkit.io.cells import POINT, listed, no_such, quoted, texts_in
from tailkit.io.columns import find
from tailkit.io.dates import check_frequency
from tailkit.io.files import Format
from tailkit.io.selection import ROLES, Choice, Facts, observations
from tailkit.io.table import Table, table_with, tables_in
from tailkit.io.words import plain
from tailkit.io.yahoo import cache_path, check_adjustment, read_ticker
from tailkit.terms import TERMS

if TYPE_CHECKING:
    from tailkit.sample.sample import Sample

_FORMAT = ("sheet", "encoding", "separator", "decimal", "date_order", "skip")
_FACTS = ("sha256", "downloaded", "year_column", "where", *ROLES, "merged_rows", "traces")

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
    latest_by: str | int | None = None,
    skip: int | None = None,
    accept: str | Iterable[str] = (),
) -> "pd.Series[float] | Sample":
    """Read a bundled data set, a file or a ticker as a Series, oldest first.

    A file's layout is worked out from the file. Where it has two readings, a `TailError` names
    the option that settles it. So it does where the rows are not separate observations of one
    kind: payments on one claim, several currencies or series, or a change of sampling frequency.
    Every row that is left out is counted.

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
    latest_by : str or int, optional
        The column of a key whose rows are running totals. Each key keeps its latest value and its
        first date. ``"*"`` keeps one of each set of identical rows.
    skip : int, optional
        The number of lines above the table and its header, if the table is not found by itself.
    accept : str or list of str, optional
        The codes of refusals to override, because the data are as you mean them.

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
    kind, name = _kind_of(source), str(source).lower()
    is_loss = plain(str(column or "loss")) == "loss"
    if (kind, name) == ("dataset", "liability") and is_loss and censored is None and limit is None:
        censored = "capped"
    given = (counts, limit, deductible, None if censored is False else censored, sum_by, latest_by)
    roles = {role: each for role, each in zip(ROLES, given, strict=True) if each is not None}
    choice = Choice(column, date_column, where or {}, roles, checks.accepted(accept))
    form = Format(sheet, encoding, separator, decimal, date_order, skip, missing)
    _check(choice, form, kind, refresh)
    if kind == "file":
        every, facts = _read_file(_opened(source), form, choice)
    elif kind == "yahoo":
        every, facts = read_ticker(name.partition(":")[2], column, refresh)
    else:
        every, facts = _read_dataset(name, choice)
    rows = _between(every, first, last)
    values = rows["value"].rename(facts["column"])
    if kind == "yahoo" and values.name == "adj_close":
        check_adjustment(rows, choice.accept)
    dates = values.index if isinstance(values.index, pd.DatetimeIndex) else None
    if dates is not None and kind != "dataset":
        check_frequency(dates, choice.accept)
    dropped = {name: facts.get(name, 0) for name in ("missing", "empty", "totals", "notes")}
    dropped["outside_dates"] = len(every) - len(rows)
    if where or facts.get("other_rows"):
        dropped["other_rows"] = facts["other_rows"]
    if count := dropped["missing"]:
        left_out = f"Left out {count:,} of the {count + facts.get('listed', len(every)):,} rows"
        warn(
            "missing-values", f"{left_out}, which had no value in column {quoted(facts['column'])}."
        )
    values.attrs["input"] = {
        "source": os.fspath(source),
        "kind": kind,
        "column": values.name,
        "date_column": facts.get("date_column"),
        "rows": len(values),
        "first_date": None if dates is None else f"{dates[0]:%Y-%m-%d}",
        "last_date": None if dates is None else f"{dates[-1]:%Y-%m-%d}",
        "reordered": facts.get("reordered", False),
        "dropped": dropped,
        "format": {name: facts.get(name) for name in _FORMAT},
        **{name: facts.get(name) for name in _FACTS},
        "accepted": list(choice.accept),
    }
    terms: Facts = {name: rows[name].to_numpy() for name in TERMS if name in rows}
    if not terms:
        return values
    from tailkit.sample.sample import Sample  # which itself reads dates with this package

    return Sample(values, **terms)


class OpenFile(os.PathLike[str]):
    """A file to pass to `load` many times, which is read and split into columns only once."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        # Unlike Path's methods, these take any text without raising.
        if not os.path.exists(found := os.path.expanduser(path)):  # noqa: PTH110, PTH111
            remedy = f"Give a path on this computer, yahoo:TICKER, or one of: {', '.join(DATASETS)}"
            raise TailError(f"There is no file or data set {self._path[:200]!r}. {remedy}.")
        self._data = files.bytes_of(Path(found))
        self.sha256 = hashlib.sha256(self._data).hexdigest()
        self._tables: dict[Format, list[Table]] = {}

    def __fspath__(self) -> str:
        return self._path

    def table(self, form: Format, column: str | int | None) -> Table:
        if form not in self._tables:
            self._tables[form] = tables_in(files.unpacked(self._data, Path(self)), form)
        return table_with(self._tables[form], column)


def distinct_values(
    source: str | os.PathLike[str], column: str | int, /, **options: Any
) -> list[str]:
    """The different entries of a file's column, each fit for `where`. `options` are `load`'s."""
    form = Format(**{name: options[name] for name in vars(Format()) if name in options})
    file = _opened(path_of(source) if isinstance(source, str) else source)
    labels = find(file.table(form, column).columns, column, "by").distinct[1]
    return [label.replace(POINT, ".") for label in labels if not is_missing(label)]


def _opened(source: str | os.PathLike[str]) -> OpenFile:
    return source if isinstance(source, OpenFile) else OpenFile(source)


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


def _check(choice: Choice, form: Format, kind: str, refresh: bool | None) -> None:
    if not isinstance(choice.where, Mapping):
        raise TailError(f'where must be like {{"station": "A"}}, not {choice.where!r}.')
    if len(both := sorted(choice.roles.keys() & {"sum_by", "latest_by", "counts"})) > 1:
        raise TailError(f"The rows cannot be read both by {both[0]} and {both[1]}. Leave one out.")
    given = vars(form) | {"missing": form.missing or None, "date_column": choice.date_column}
    given |= choice.roles | {"where": choice.where or None} if kind == "yahoo" else {}
    if kind != "file" and (names := [name for name in given if given[name] is not None]):
        raise TailError(f"{names[0]} applies to files only. Leave it out.")
    if refresh is not None and kind != "yahoo":
        raise TailError("refresh applies to yahoo:TICKER only. Leave it out.")


def _moment(when: object, name: Literal["start", "end"]) -> pd.Timestamp | None:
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


def _between(rows: pd.DataFrame, first: Any, last: Any) -> pd.DataFrame:
    """The rows that lie between two moments. A year counts if any of it does."""
    if first is None and last is None:
        return rows
    times, form = rows.index, "%Y-%m-%d"
    if times.name == "year":
        first, last, form = first and first.year, last and last.year, "d"
    elif not isinstance(times, pd.DatetimeIndex):
        raise TailError("These data have no dates, so start and end cannot apply. Leave them out.")
    inside = (times >= (first or times.min())) & (times <= (last or times.max()))
    if not inside.any():
        raise TailError(
            f"No values lie between start and end: the data run from {times.min():{form}} "
            f"to {times.max():{form}}. Choose dates in that range, with start first."
        )
    return pd.DataFrame(rows[inside])


def _read_file(file: OpenFile, form: Format, choice: Choice) -> tuple[pd.DataFrame, Facts]:
    table = file.table(form, choice.column)
    try:
        rows, facts = observations(table, choice)
    except TailError as error:
        if str(error).isascii() or error.code or table.grid.encoding not in ("cp1252", "iso8859-1"):
            raise
        template = "{cause} If the file's letters are garbled, pass {remedy}."
        cause = Phrase(str(error), worded(error, for_command))
        raise TailError(template, cause=cause, remedy=pass_option("encoding")) from None
    facts["where"] = {
        str(name): texts_in(given) if pd.api.types.is_list_like(given) else str(given)
        for name, given in choice.where.items()
    } or None
    facts |= {name: getattr(table.grid, name) for name in ("sheet", "encoding", "separator")}
    return rows, facts | {"skip": form.skip, "sha256": file.sha256}


def _read_dataset(name: str, choice: Choice) -> tuple[pd.DataFrame, Facts]:
    table = pd.read_csv(dataset_path(name), index_col=0)
    asked = DATASETS[name] if choice.column is None else str(choice.column)
    if (wanted := {plain(each): each for each in table.columns}.get(plain(asked))) is None:
        raise no_such("column", choice.column, listed(table.columns))
    dated = table.index.name == "date"
    if not (choice.where or choice.roles):
        table.index = pd.to_datetime(table.index, format="%Y-%m-%d") if dated else table.index
        facts = {"column": wanted, "date_column": "date" if dated else None}
        return table[wanted].to_frame("value"), facts
    file = OpenFile(dataset_path(name))
    rows, facts = _read_file(file, Format(decimal="."), choice._replace(column=wanted))
    if not dated and len(rows) == len(table):
        rows.index = table.index  # so that the set's other columns line up with it
    return rows, facts


def dataset_path(name: str) -> Path:
    """The wheel carries data/ inside the package; a checkout has it beside the package."""
    package = Path(__file__).parents[1]
    root = package if (package / "data").is_dir() else package.parent
    return root / "data" / f"{name}.csv"
