import numpy as np
import pandas as pd
import pytest

import tailkit as tk


def dated(*cells):
    return "date;x\n" + "".join(f"{cell};{row}.5\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2023/12/31", "2023-12-31"),
        ("20231231", "2023-12-31"),
        ("31/12/99", "1999-12-31"),
        ("12/31/99", "1999-12-31"),
        ("01.02.2023", "2023-02-01"),
        ("31-Dec-50", "1950-12-31"),
        ("Dec 31, 2023", "2023-12-31"),
        ("Sunday, 31st December 2023", "2023-12-31"),
        ("3. März 2023", "2023-03-03"),
        ("2023年12月31日", "2023-12-31"),
        ("2023-12", "2023-12-01"),
        ("2023Q4", "2023-10-01"),
        ("12/31/2023 12:05 AM", "2023-12-31 00:05"),
        ("2023-12-31T23:59:58.5Z", "2023-12-31 23:59:58.5"),
        ("2023-12-31 00:00:00+09:00", "2023-12-31"),
        ("45291", "2023-12-31"),  # a spreadsheet's day number
        ("1703980800", "2023-12-31"),
        ("1703980800000", "2023-12-31"),
        ("1703980800000000", "2023-12-31"),
        ("1703980800000000000", "2023-12-31"),
        ("2023-12-31 12-AM", "2023-12-31"),
        ("12/31/2023 4 pm", "2023-12-31 16:00"),
        ("20231231 160530", "2023-12-31 16:05:30"),
        ("20231231T160530Z", "2023-12-31 16:05:30"),
        ("31.12.2023 16.05", "2023-12-31 16:05"),
        ("2023123116", "2023-12-31 16:00"),  # as Unix seconds it would be in 2034
        ("202312311605", "2023-12-31 16:05"),
        ("20231231160530", "2023-12-31 16:05:30"),
    ],
)
def test_spellings(read, cell, moment):
    assert read(dated(cell, cell)).index[0] == pd.Timestamp(moment)


def test_one_date_far_down_settles_the_order(read):
    assert read(dated(*["01/02/2020"] * 3000, "13/02/2020")).index[0].month == 2
    assert read(dated(*["01/02/2020"] * 3000, "02/13/2020")).index[0].month == 1


def test_an_undecidable_order_names_the_option(read):
    text = dated("01/02/2020", "01/03/2020")
    with pytest.raises(tk.TailError, match=r"2020-02-01 or 2020-01-02.*date_order='dmy'"):
        read(text)
    assert read(text, date_order="dmy").index.month.tolist() == [2, 3]
    assert read(text, date_order="mdy").index.day.tolist() == [2, 3]


def test_daily_data_keep_their_dates_when_the_clocks_change(read):
    x = read(dated("2020-03-27 00:00:00+00:00", "2020-03-30 00:00:00+01:00"))
    assert x.index.day.tolist() == [27, 30]


def test_an_hour_that_comes_twice_stays_in_order(read):
    assert read(dated("2020-10-25 02:45+02:00", "2020-10-25 02:15+01:00")).tolist() == [0.5, 1.5]


@pytest.mark.parametrize(
    "text",
    [
        "date,time,x\n2020-01-31,11:00,2.5\n2020-01-31,10:00,1.5\n",
        "2020-01-31 11:00 2.5\n2020-01-31 10:00 1.5\n",
        "year,month,day,x\n2020,2,1,2.5\n2020,1,31,1.5\n",
        "YYYY,MM,DD,hh,mm,x\n2020,1,31,9,10,2.5\n2020,1,31,9,5,1.5\n",
        "year;month;day;x\n2020,0;2,0;1,0;2,5\n2020,0;1,0;31,0;1,5\n",
        "year,month,day,mm\n2020,2,1,2.5\n2020,1,31,1.5\n",
        "<DATE>,<TIME>,<CLOSE>\n20200131,110000,2.5\n20200131,093000,1.5\n",
    ],
)
def test_dates_spread_over_columns(read, text):
    assert read(text).tolist() == [1.5, 2.5]


def test_rows_come_oldest_first(read):
    assert read(dated("2020-01-02", "2020-01-01", "2020-01-01")).tolist() == [2.5, 1.5, 0.5]
    shuffled = read(dated("2020-01-02", "2020-01-01", "2020-01-03"))
    assert shuffled.tolist() == [1.5, 0.5, 2.5]
    assert shuffled.attrs["input"]["reordered"]


@pytest.mark.parametrize("cell", ["30/02/2020", "02/14/2020", "soon", "", "14/02/2020 25:00"])
def test_a_faulty_date_is_named_and_can_be_ignored(read, cell):
    text = dated("13/02/2020", "14/02/2020", cell, "15/02/2020")
    with pytest.raises(tk.TailError, match=r"on line 4 .*date_column=False"):
        read(text)
    assert read(text, date_column=False).tolist() == [0.5, 1.5, 2.5, 3.5]


def test_the_column_of_dates_can_be_chosen(read):
    text = "occurred,settled,x\n2020-01-01,2021-06-01,1.5\n2020-01-02,2021-03-01,2.5\n"
    assert read(text).tolist() == [1.5, 2.5]
    assert read(text, date_column="Settled").tolist() == [2.5, 1.5]


def test_unix_times_may_change_their_unit_midway(read):
    x = read(dated("1735686000000", "1735689600000000"))
    assert x.index.tolist() == [pd.Timestamp("2024-12-31 23:00"), pd.Timestamp("2025-01-01")]


def test_milliseconds_near_1970_keep_their_unit(read):
    x = read(dated("1728000000", "31536000000", "1735689600000"))
    assert x.index.strftime("%Y-%m-%d").tolist() == ["1970-01-21", "1971-01-01", "2025-01-01"]


def two_dates(names, step):
    """A second column of monthly dates, and a first whose dates are `step` days apart."""
    first = pd.date_range(end="2020-01-01", periods=60, freq=f"{step}D")
    second = pd.date_range("2020-01-01", periods=60, freq="MS")
    return pd.DataFrame(dict(zip(names, [first, second], strict=True)) | {"x": 1.5}).to_csv()


@pytest.mark.parametrize(
    ("names", "step", "chosen"),
    [
        (["reported", "settled"], 28, "reported"),
        (["policy date", "accident"], 300, "accident"),
        (["loss date", "settled"], 300, "loss date"),
    ],
)
def test_which_of_two_columns_of_dates(read, names, step, chosen):
    assert read(two_dates(names, step)).attrs["input"]["date_column"] == chosen


def test_dates_that_give_records_of_different_lengths_are_asked_about(read):
    with pytest.raises(tk.TailError, match=r"date_column='built' or date_column='reported'"):
        read(two_dates(["built", "reported"], 300))


def sampled(*stretches):
    """Each stretch is a frequency and a number of rows, and begins where the last one ended."""
    dates = [pd.Timestamp("2001-01-01")]
    for frequency, count in stretches:
        dates.extend(pd.date_range(dates[-1], periods=count + 1, freq=frequency)[1:])
    return dated(*dates)


@pytest.mark.parametrize(
    ("stretches", "remedy", "rows"),
    [
        ([("7D", 100), ("B", 500)], {"start": "2002-12-03"}, 500),
        ([("D", 400), ("7D", 70)], {"end": "2002-02-04"}, 400),
        ([("3h", 80), ("h", 240)], {"start": "2001-01-12"}, 217),
    ],
)
def test_a_change_of_frequency(read, refuses, stretches, remedy, rows):
    ((name, date),) = remedy.items()
    with refuses("frequency-change", f"{name}='{date}'"):
        read(sampled(*stretches))
    assert len(read(sampled(*stretches), **remedy)) == rows


@pytest.mark.parametrize("seed", range(5))
def test_claims_that_become_more_frequent_keep_to_no_schedule(read, seed):
    waits = np.random.default_rng(seed).exponential(np.geomspace(20, 0.3, 900))
    days = np.datetime64("2001-01-01") + waits.cumsum().astype(int)
    assert len(read(dated(*days))) == 900
