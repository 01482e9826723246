"""yfinance's own parser, on canned replies to its HTTP session. No request leaves the process."""

import json
import os
import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yfinance
from curl_cffi.requests import Response, Session, exceptions

import tailkit as tk
from tailkit.cli import main

DAYS = ["2024-01-04", "2024-01-05", "2024-01-08"]
NOT_FOUND = {"chart": {"result": None, "error": {"code": "Not Found", "description": "No data"}}}


def chart(closes=(10.5, 11.25, 12.0), adjusted=None, days=DAYS):
    """Sydney opens at 10:00, when it is still the day before in UTC."""
    zone = "Australia/Sydney"
    times = [int(pd.Timestamp(f"{day} 10:00", tz=zone).timestamp()) for day in days[-len(closes) :]]
    hours = {"timezone": "AEDT", "start": times[-1], "end": times[-1] + 21600, "gmtoffset": 39600}
    meta = {"currency": "AUD", "instrumentType": "EQUITY", "exchangeTimezoneName": zone}
    meta |= {"currentTradingPeriod": dict.fromkeys(["pre", "regular", "post"], hours)}
    meta |= {"regularMarketTime": times[-1], "priceHint": 2, "validRanges": ["1d", "max"]}
    quote = dict.fromkeys(["open", "high", "low", "close"], closes)
    quote["volume"] = [close and 700 for close in closes]
    adjusted = adjusted or [close and close / 2 for close in closes]
    indicators = {"quote": [quote], "adjclose": [{"adjclose": adjusted}]}
    result = {"meta": meta, "timestamp": times, "indicators": indicators}
    return {"chart": {"result": [result], "error": None}}


@pytest.fixture(scope="module", autouse=True)
def _own_time_zone_cache(tmp_path_factory):
    yfinance.set_tz_cache_location(str(tmp_path_factory.mktemp("yfinance")))


@pytest.fixture(autouse=True)
def yahoo(monkeypatch, tmp_path):
    """Set `reply` to JSON, a status and text, an exception or a function of the request."""
    server = SimpleNamespace(reply=chart(), asked=[], copy=tmp_path / "yahoo-ABC.AX.csv")

    def request(self, method, url, params=None, **options):
        reply = "crumb"
        if "/finance/" in url:
            server.asked.append(params)
            reply = server.reply(params) if callable(server.reply) else server.reply
        if isinstance(reply, Exception):
            raise reply
        response = Response()
        response.status_code, body = reply if isinstance(reply, tuple) else (200, reply)
        response.url, response.ok = url, response.status_code < 400
        response.content = (body if isinstance(body, str) else json.dumps(body)).encode()
        return response

    monkeypatch.setenv("TAILKIT_CACHE", str(tmp_path))
    monkeypatch.setattr(Session, "request", request)
    return server


def age(path, days):
    os.utime(path, (then := time.time() - days * 86_400 - 60, then))


def test_the_whole_history_of_adjusted_closes_on_the_exchanges_days(yahoo):
    x = tk.load("yahoo:abc.ax")
    assert x.tolist() == [5.25, 5.625, 6]
    assert x.index.strftime("%Y-%m-%d").tolist() == DAYS
    assert x.index.tz is None
    years = (yahoo.asked[-1]["period2"] - yahoo.asked[-1]["period1"]) / (365.25 * 86_400)
    assert 98 < years < 100  # Yahoo refuses more than 100


START = pd.Timestamp.now().normalize() - pd.DateOffset(years=99)
CENTURY = [f"{START + pd.Timedelta(days=days):%Y-%m-%d}" for days in (-400, -300, 5, 40)]


def in_stretches(closes, earlier=None):
    def reply(asked):
        if asked.get("period2", time.time()) < 0:
            return earlier or chart(closes[:3], days=CENTURY[:3])
        return chart(closes[2:], days=CENTURY[2:])

    return reply


def test_a_history_of_over_a_century_comes_in_two_stretches_both_fresh(yahoo):
    for closes in [1, 1.6, 2, 2.5], [10, 16, 20, 25]:
        yahoo.reply = in_stretches(closes)
        x = tk.load("yahoo:ABC.AX", "high", refresh=True)
        assert (x.tolist(), x.index.strftime("%Y-%m-%d").tolist()) == (closes, CENTURY)


def test_a_failure_on_the_older_stretch_is_not_the_end_of_the_history(yahoo):
    error = {"chart": {"result": None, "error": {"description": "Internal Server Error"}}}
    yahoo.reply = in_stretches([1, 1.6, 2, 2.5], earlier=(500, error))
    with pytest.raises(tk.TailError, match="Internal Server Error"):
        tk.load("yahoo:ABC.AX")


def test_a_failure_is_not_remembered(yahoo):
    yahoo.reply = (503, "Service Unavailable")
    with pytest.raises(tk.TailError, match="Service Unavailable"):
        tk.load("yahoo:FIRST-TIME")
    yahoo.reply = chart()
    assert len(tk.load("yahoo:FIRST-TIME", refresh=True)) == 3


def test_another_column_up_to_and_including_the_end():
    assert tk.load("yahoo:ABC.AX", "Close", end="2024-01-05").tolist() == [10.5, 11.25]


def test_a_day_without_a_price_is_counted(yahoo, warns):
    yahoo.reply = chart([10.5, None, 12.0])
    with warns("missing-values", "1 of the 3"):
        assert tk.load("yahoo:ABC.AX").tolist() == [5.25, 6]


def test_the_cache_keeps_its_format(yahoo):
    tk.load("yahoo:ABC.AX")
    assert yahoo.copy.read_text().splitlines()[:2] == [
        "date,open,high,low,close,adj_close,volume",
        "2024-01-04,10.5,10.5,10.5,10.5,5.25,700.0",
    ]
    assert list(yahoo.copy.parent.iterdir()) == [yahoo.copy]
    assert tk.load(yahoo.copy).equals(tk.load("yahoo:ABC.AX"))


@pytest.mark.parametrize(
    ("days", "refresh", "first"), [(0, None, 5.25), (0, True, 1), (2, None, 1), (2, False, 5.25)]
)
def test_when_the_copy_is_used(yahoo, days, refresh, first):
    tk.load("yahoo:ABC.AX")
    age(yahoo.copy, days)
    yahoo.reply = chart([2.0, 3.0, 4.0])
    assert tk.load("yahoo:ABC.AX", refresh=refresh).iloc[0] == first


FAILURES = [
    (NOT_FOUND, "has no prices for"),
    ((404, NOT_FOUND), "has no prices for"),
    ((429, "Too Many Requests"), "limiting the rate"),
    (exceptions.DNSError("no such host"), "could not be reached"),
    (exceptions.SSLError("self-signed certificate"), "reached.*self-signed certificate"),
    ((403, "<html><title>403 Forbidden</title></html>"), "a page, not prices: '403 Forbidden'"),
    ((503, "<h1>Service Unavailable</h1>"), "a page, not prices: 'Service Unavailable'"),
    ("<html>Will be right back</html>", "Will be right back|DOWN"),
]


@pytest.mark.parametrize(("reply", "message"), FAILURES)
def test_each_failure_has_its_message(yahoo, reply, message, capsys):
    yahoo.reply, hidden = reply, yfinance.config.debug.hide_exceptions
    with pytest.raises(tk.TailError, match=message):
        tk.load("yahoo:NEVER-SEEN")
    assert not list(yahoo.copy.parent.iterdir())
    assert capsys.readouterr() == ("", "")
    assert yfinance.config.debug.hide_exceptions == hidden


@pytest.mark.parametrize(("reply", "message"), FAILURES)
def test_a_failed_refresh_falls_back_and_gives_the_copys_age(yahoo, warns, reply, message):
    before = tk.load("yahoo:ABC.AX")
    age(yahoo.copy, 3)
    yahoo.reply = reply
    with warns("stale-cache", f"({message}).* 3 days old and ends on 2024-01-08"):
        assert tk.load("yahoo:ABC.AX").equals(before)


def test_a_damaged_copy_is_replaced(yahoo):
    yahoo.copy.write_text("date,open\n2024-01")
    with pytest.raises(tk.TailError, match="no usable copy"):
        tk.load("yahoo:ABC.AX", refresh=False)
    assert not yahoo.asked
    assert len(tk.load("yahoo:ABC.AX")) == len(tk.load(yahoo.copy)) == 3


def test_a_cache_that_cannot_be_written_costs_only_a_warning(monkeypatch, tmp_path, warns):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TAILKIT_CACHE", str(tmp_path / "file"))
    with warns("cache-not-saved"):
        assert len(tk.load("yahoo:ABC.AX")) == 3


@pytest.mark.parametrize("ticker", ["", "../a", "A B", "A?b=c"])
def test_what_cannot_be_a_ticker_is_not_asked_for(yahoo, ticker):
    with pytest.raises(tk.TailError, match="is not a ticker"):
        tk.load(f"yahoo:{ticker}")
    assert not yahoo.asked


@pytest.mark.parametrize("factor", [0.01, 100, 0.5])
def test_a_day_in_another_unit_or_a_missed_split_is_dated(yahoo, refuses, factor):
    prices = 10 * np.exp(np.random.default_rng(0).normal(0, 0.01, 300).cumsum())
    prices[-1] *= factor
    yahoo.reply = chart(prices.tolist(), days=pd.bdate_range("2020", periods=300).astype(str))
    x = tk.load("yahoo:ABC.AX")
    with refuses("split", f"at {x.index[-1]:%Y-%m-%d}"):
        tk.log_returns(x)


@pytest.mark.parametrize("first", [-3.0, float("inf"), 7.0])
def test_bad_adjusted_closes_name_the_closes(yahoo, refuses, first):
    yahoo.reply = chart(adjusted=[first, 11.25, 12.0])
    with refuses("bad-adjustment", "2024-01-0[45].*column='close'"):
        tk.load("yahoo:ABC.AX")
    assert tk.load("yahoo:ABC.AX", "close").tolist() == [10.5, 11.25, 12.0]


def test_the_command_names_the_closes_when_it_cannot_go_on(yahoo, capsys):
    yahoo.reply = chart(adjusted=[-3.0, 11.25, 12.0])
    assert main(["analyze", "yahoo:ABC.AX"]) == 2
    assert "--column close" in capsys.readouterr().err


def test_a_dividend_is_no_fault(yahoo):
    yahoo.reply = chart([10.0, 8.0, 8.1], adjusted=[8.0, 8.0, 8.1])
    assert len(tk.load("yahoo:ABC.AX")) == 3


def test_a_single_day_does_not_replace_a_history(yahoo, warns):
    before, copy = tk.load("yahoo:ABC.AX"), yahoo.copy.read_bytes()
    yahoo.reply = chart([12.5])
    with warns("stale-cache", "1 of the 3 days"):
        assert tk.load("yahoo:ABC.AX", refresh=True).equals(before)
    assert yahoo.copy.read_bytes() == copy
    yahoo.copy.unlink()
    assert tk.load("yahoo:ABC.AX").tolist() == [6.25]


@pytest.mark.parametrize("seen_before", [True, False])
@pytest.mark.parametrize("top", ["chart", "finance"])
@pytest.mark.parametrize("reason", ["Invalid Crumb", "Forbidden", "Internal Server Error"])
def test_a_refusal_is_not_blamed_on_the_symbol(yahoo, seen_before, top, reason):
    ticker = "yahoo:ABC.AX" if seen_before else "yahoo:NEVER-SEEN"
    tk.load("yahoo:ABC.AX")  # yfinance now knows its time zone
    yahoo.copy.unlink()
    yahoo.reply = {top: {"result": None, "error": {"code": "", "description": reason}}}
    with pytest.raises(tk.TailError, match="could not use") as caught:
        tk.load(ticker)
    assert reason in str(caught.value) or top == "finance"  # yfinance drops that one's reason
