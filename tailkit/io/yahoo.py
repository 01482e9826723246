"""Daily prices from Yahoo Finance, through yfinance, kept as CSV in the user's cache folder."""

import logging
import os
import re
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from platformdirs import user_cache_path

from tailkit.checks import ignore_float_errors
from tailkit.errors import Phrase, TailError, and_more, pass_option, plural, refuse, warn
from tailkit.io.cells import fault, listed, no_such, quoted
from tailkit.io.files import write_whole
from tailkit.io.words import plain

# The cache's format: a date column, then these. Later releases must still read it.
COLUMNS = ["open", "high", "low", "close", "adj_close", "volume"]
FRESH_FOR = 24 * 3600  # seconds
_UNKNOWN = (
    "Yahoo Finance has no prices for {}. Check the symbol on its site: an index begins with ^ "
    "(^FTSE), and a share outside the US ends with its exchange (NOVO-B.CO)."
)
STRETCH = pd.DateOffset(years=99)  # Yahoo sends at most 100 years of daily prices at a time


def cache_path(ticker: str) -> Path:
    folder = os.environ.get("TAILKIT_CACHE") or user_cache_path("tailkit", appauthor=False)
    # The prefix also keeps a ticker such as CON.DE from being a reserved name on Windows.
    return Path(folder).expanduser() / f"yahoo-{quote(ticker.strip().upper(), safe='')}.csv"


def read_ticker(
    ticker: str, column: str | int | None, refresh: bool | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """One column of a ticker's whole history, and facts about where it came from."""
    ticker = ticker.strip().upper()
    if not re.fullmatch(r"[A-Z0-9^][A-Z0-9^.=&_-]{0,39}", ticker):
        raise TailError(f"{quoted(ticker)} is not a ticker. Give one symbol, as in yahoo:^FTSE.")
    names = {plain(name): name for name in COLUMNS} | {"adjustedclose": "adj_close"}
    if (name := "adj_close" if column is None else names.get(plain(str(column)))) is None:
        raise no_such("column", column, listed(COLUMNS))
    table, downloaded = _history(ticker, refresh)
    if column is None and table[name].isna().all():
        name = "close"
    if table[name].isna().all():
        raise TailError(f"Yahoo Finance has no {name} values for {ticker}. Choose another column.")
    when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(downloaded))
    facts = {"column": name, "date_column": "date", "downloaded": when}
    rows = table.assign(value=table[name]).dropna(subset="value")
    return rows, facts | {"missing": len(table) - len(rows)}


@ignore_float_errors
def check_adjustment(rows: pd.DataFrame, accept: tuple[str, ...]) -> None:
    """A sound adjustment removes the fall that a dividend causes, and never adds a move."""
    adjusted, close = (np.log(rows[name].to_numpy()) for name in ("adj_close", "close"))
    moves, close_moves = (np.abs(np.diff(each, prepend=np.nan)) for each in (adjusted, close))
    days = rows.index[(~np.isfinite(adjusted) & np.isfinite(close)) | (moves > close_moves + 0.05)]
    if len(days):
        refuse(
            "bad-adjustment",
            accept,
            "On {days}, Yahoo's adjusted close is not a positive number or jumps where the close "
            "does not: its allowance for dividends is wrong. Use the closes instead: {remedy}.",
            days=", ".join(days[:10].astype(str)) + and_more(len(days), 10),
            remedy=pass_option("column", "close"),
        )


def _history(ticker: str, refresh: bool | None) -> tuple[pd.DataFrame, float]:
    path = cache_path(ticker)
    cached, saved = _read_cache(path)
    age = time.time() - saved
    if cached is not None and (refresh is False or (refresh is None and age < FRESH_FOR)):
        return cached, saved
    if refresh is False:
        remedy = "Leave out {} to download one.", Phrase("refresh=False", "--no-refresh")
        raise fault(f"There is no usable copy of {ticker} at {path}", *remedy)
    try:
        table = _download(ticker)
        if cached is not None and len(table) < max(len(cached) - 5, len(cached) / 2):
            cause = f"Yahoo Finance sent only {len(table):,} of the {len(cached):,} days on record"
            raise TailError(f"{cause}. To accept that, delete {path.name} from tailkit's cache.")
    except TailError as error:
        if cached is None:
            raise
        old = plural(age // 86_400, "day") if age >= 86_400 else plural(max(age, 0) // 3600, "hour")
        used = f"it is {old} old and ends on {cached.index[-1]:%Y-%m-%d}"
        warn("stale-cache", f"{error} The cached copy was used instead: {used}.")
        return cached, saved
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole({path: table.to_csv(date_format="%Y-%m-%d", lineterminator="\n")})
    except OSError as error:
        cause = f"The prices could not be saved in tailkit's cache ({error.strerror})"
        warn("cache-not-saved", f"{cause}. Set TAILKIT_CACHE to a folder that you can write to.")
    return table, time.time()


def _read_cache(path: Path) -> tuple[pd.DataFrame | None, float]:
    """The copy and when it was saved. One that is damaged counts as none."""
    try:
        table = pd.read_csv(path, index_col="date", dtype=str)
        table = table[COLUMNS].astype(object).astype(float)  # exact to the last digit
        table.index = pd.to_datetime(table.index, format="%Y-%m-%d").as_unit("us")
        return (None if table.empty or table.index.hasnans else table), path.stat().st_mtime
    except (OSError, ValueError, KeyError):
        return None, 0


def _download(ticker: str) -> pd.DataFrame:
    import yfinance

    # It remembers replies for the life of the process, even failures and outdated adjustments.
    yfinance.data.YfData.cache_get.cache_clear()
    # By default yfinance turns every failure into an empty table and a line in its log.
    debug, log = yfinance.config.debug, logging.getLogger("yfinance")
    before = debug.hide_exceptions, log.disabled
    debug.hide_exceptions, log.disabled = False, True
    try:
        with warnings.catch_warnings(action="ignore"):
            history = _whole_history(yfinance.Ticker(ticker))
    except Exception as error:
        raise TailError(_cause_of(error, ticker)) from error
    finally:
        debug.hide_exceptions, log.disabled = before
    history.columns = [name.lower().replace(" ", "_") for name in history.columns]
    table: pd.DataFrame = history.reindex(columns=COLUMNS).astype(float)
    if table["close"].isna().all():
        raise TailError(_UNKNOWN.format(ticker))
    table.loc[table["close"].isna(), "volume"] = float("nan")  # yfinance writes 0
    # Keep the exchange's own calendar day; today's price can come twice while trading goes on.
    days = pd.DatetimeIndex(table.index).tz_localize(None).normalize()
    table.index = days.as_unit("us").rename("date")
    return table[~table.index.duplicated(keep="last")].sort_index()


def _whole_history(quotes: Any) -> pd.DataFrame:
    from yfinance.exceptions import YFTzMissingError

    fetch = partial(quotes.history, auto_adjust=False, actions=False, keepna=True)
    start = pd.Timestamp.now().normalize() - STRETCH
    try:
        history: pd.DataFrame = fetch(start=start)
    except (YFTzMissingError, TypeError):  # yfinance 1.0 raises the second for the same cause
        quotes.history(period="5d")  # this needs no time zone, and gives Yahoo's reason
        raise
    if len(history) and history.index[0].year <= start.year + 1:  # the S&P 500 begins in 1927
        # The stretches overlap, so a reply with no prices is a failure and not the history's end.
        end = history.index[0].tz_localize(None).normalize() + pd.Timedelta(days=7)
        history = pd.concat([fetch(start=end - STRETCH, end=end), history])
    return history


def _cause_of(error: Exception, ticker: str) -> str:
    from yfinance.exceptions import YFRateLimitError, YFTickerMissingError

    status = getattr(getattr(error, "response", None), "status_code", None)
    reason = re.sub(r"^\$\S+: (possibly delisted; )?", "", str(error))
    not_found = re.search("No data|Not Found", reason)  # Yahoo's words, not yfinance's guess
    if isinstance(error, YFRateLimitError):
        return "Yahoo Finance is limiting the rate of requests. Wait some minutes and try again."
    if status == 404 or (isinstance(error, YFTickerMissingError) and not_found):
        return _UNKNOWN.format(ticker)
    if page := getattr(error, "doc", None):  # which could not be read as JSON
        text = " ".join(re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", page[:9999]).split())
        return f"Yahoo Finance or a proxy sent a page, not prices: {quoted(text[:80])}. Try later."
    if isinstance(error, OSError) and not isinstance(error, ValueError) and not status:
        cause = f"Yahoo Finance could not be reached for {ticker} ({reason[:200]})"
        return f"{cause}. Check the network, and any proxy and its certificate."
    return (
        f"Yahoo Finance gave a reply for {ticker} that yfinance could not use "
        f"({type(error).__name__}: {quoted(reason[:200])}). Try again later, or upgrade yfinance."
    )
