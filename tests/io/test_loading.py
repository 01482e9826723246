from datetime import date

import pandas as pd
import pytest

import tailkit as tk
from tailkit.io import files


def test_start_and_end_take_in_their_whole_period():
    everything = tk.load("danish")
    x = tk.load("danish", start=date(1985, 1, 1), end="1986")
    assert x.equals(everything[everything.index.year.isin([1985, 1986])])
    assert x.attrs["input"]["dropped"]["outside_dates"] == len(everything) - len(x)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("dansih", {}, "no file or data set 'dansih'.*danish"),
        ("https://example.com/a.csv", {}, "a path on this computer"),
        (".", {}, "Cannot read"),
        ([1, 2], {}, "not a list"),
        ("danish", {"column": "x"}, "Choose from: .*building"),
        ("danish", {"start": "01/02/1985"}, "start must be a date such as"),
        ("danish", {"start": "2020"}, "run from 1980-01-03 to 1990-12-31"),
        ("ftse100", {"end": "1995"}, "no dates"),
        ("danish", {"sheet": "a"}, "files only"),
        ("danish", {"refresh": True}, "yahoo:TICKER only"),
        ("a.csv", {"decimal": ";"}, "decimal must be"),
        ("a.csv", {"separator": "::"}, "one character"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(tk.TailError, match=message):
        tk.load(source, **options)


def test_a_bundled_column_by_its_own_name():
    assert tk.load("portpirie", "sea_level").equals(tk.load("portpirie"))


def test_a_file_above_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)  # sparse: it takes no room
    with pytest.raises(tk.TailError, match="limit is 1,000,000,000"):
        tk.load(path)


def test_too_many_lines_are_refused(read):
    with pytest.raises(tk.TailError, match="the limit is 20,000,000"):
        read(b"1\n" * (files.MAX_LINES + 1))


def test_a_return_carries_the_date_on_which_it_ended():
    prices = pd.Series([1, 2.718281828459045, 1], pd.date_range("2020-01-01", periods=3))
    returns = tk.log_returns(prices)
    assert returns.tolist() == pytest.approx([1, -1])
    assert returns.index.day.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("prices", "days", "message"),
    [
        ([1, 0, 2], [1, 2, 3], "zero or negative .*2020-01-02"),
        ([1, 2, 3], [1, 2, 2], "repeat a date .*2020-01-02"),
        ([1, 2, 3], [3, 2, 1], "not oldest first"),
        ([1, None, 3], [1, 2, 3], "missing"),
        ([1], [1], "at least 2"),
    ],
)
def test_prices_without_returns(prices, days, message):
    with pytest.raises(tk.TailError, match=message):
        tk.log_returns(pd.Series(prices, pd.to_datetime([date(2020, 1, day) for day in days])))
