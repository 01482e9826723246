"""where=, counts=, years, and the terms of a policy."""

import json
import re

import numpy as np
import pytest

import tailkit as tk
from tailkit.sample.sample import Sample

CLAIMS = """date,paid,Limit,excess,cut,line
2020-03-01,500,500,100,yes,fire
2020-01-01,120,,,no,Fire
2020-02-01,900,900,0,FALSE,motor
2020-01-15,70.5,"1,000.0",50,,007
"""


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ({"line": "fire"}, [500]),
        ({"LINE": "FIRE"}, [120, 500]),
        ({"line": ["motor", 7]}, [70.5, 900]),
        ({"line": "FIRE", "cut": "no"}, [120]),
        ({6: "motor"}, [900]),
    ],
)
def test_where(read, where, values):
    x = read(CLAIMS, "paid", where=where)
    assert x.tolist() == values
    assert x.attrs["input"]["dropped"]["other_rows"] == 4 - len(values)
    assert json.dumps(x.attrs)


def test_other_groups_do_not_spoil_the_chosen_one(read):
    text = "station,x\n1,1.250\n1,2.500\n2,7.5\n2,broken\n2,1.5\n"
    assert read(text, where={"station": 1}).tolist() == [1.25, 2.5]


@pytest.mark.filterwarnings("error")
def test_kinds_of_claim_are_not_separate_series(read):
    rng = np.random.default_rng(0)
    rows = [f"2020-01-{rng.integers(1, 29):02},{rng.choice(['a', 'b'])},{i}.5" for i in range(90)]
    assert len(read("\n".join(["date,kind,x", *rows]))) == 90


def test_counts(read):
    text = "size,n\n1,3\n2,0\n3,2\n"
    assert read(text, counts="n").tolist() == [1, 1, 1, 3, 3]
    dated = read("date,x,n\n2020-02-01,1.5,2\n2020-01-01,2.5,1\n", counts=3)
    assert (dated.tolist(), dated.index.month.tolist()) == ([2.5, 1.5, 1.5], [1, 2, 2])


def test_terms_are_sorted_and_cut_with_their_values(read):
    x = read(CLAIMS, limit="limit", deductible="excess", end="2020-02")
    record = Sample.of(x)
    assert record.values.tolist() == [120, 70.5, 900]
    assert record.limit.tolist() == [np.inf, 1000, 900]
    assert record.deductible.tolist() == [0, 50, 0]
    assert record.censored.tolist() == [False, False, True]


def test_flags_overrule_limits(read):
    record = Sample.of(read(CLAIMS, "paid", limit="limit", censored="cut"))
    assert record.censored.tolist() == [False, False, False, True]


@pytest.mark.parametrize("amount", [900, 900.0, "900", "9e2", "0.9K"])
def test_one_limit_for_all(read, amount):
    record = Sample.of(read(CLAIMS, "paid", limit=amount, deductible="2"))
    assert (record.censored.tolist(), set(record.deductible)) == ([0, 0, 1, 0], {2})


def test_the_liability_claims_carry_their_flags():
    flags = tk.load("liability", "capped")
    assert Sample.of(tk.load("liability")).censored.tolist() == (flags == 1).tolist()
    assert tk.load("liability").index.equals(flags.index)
    assert Sample.of(tk.load("liability", censored=False)).censored is None
    assert Sample.of(tk.load("liability", "expenses")).censored is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": 600}, "900 is above its limit of 600 on line 4"),
        ({"deductible": 100}, "70.5 is below its deductible of 100 on line 5"),
        ({"limit": "cover"}, "no amount or single column.*'Limit'"),
        ({"limit": "paid"}, "both the data and limit"),
        ({"censored": "line"}, "'fire' on line 2 is not a flag"),
        ({"counts": "excess"}, "on line 3 is not a count"),
        ({"where": {"line": "life"}}, "Choose from: 'fire', 'Fire', 'motor', '007'"),
        ({"where": {"branch": "a"}}, "no single column for where.* called 'branch'"),
        ({"where": "line=fire"}, "where must be like"),
    ],
)
def test_refusals(read, options, message):
    with pytest.raises(tk.TailError, match=message):
        read(CLAIMS, "paid", **options)


def test_counts_too_large_for_the_memory_are_refused(read):
    with pytest.raises(tk.TailError, match="add up to 90,000,000,001"):
        read("x,n\n1.5,90000000000\n2.5,1\n", counts="n")


@pytest.mark.parametrize(
    ("name", "years", "length"),
    [
        ("year", "1990 1988 1991 1989", 4),
        ("Accident year", "72 72 73 74", 3),
        ("Start Year", "1990 1988 1991 1989", 4),
        ("Jahr", "98 99 00 01", 4),
        ("year", "1 2 3 11", None),
        ("year of birth", "1990 1988 1991 1989", None),
        ("year", "1990 NA 1991 1989", None),
    ],
)
def test_a_column_of_years_gives_the_length_and_leaves_the_order(read, name, years, length):
    rows = [f"{year},{size}" for year, size in zip(years.split(), [9.5, 7, 5, 3], strict=True)]
    x = read("\n".join([f"{name},size", *rows]))
    assert x.tolist() == [9.5, 7, 5, 3]
    assert not length or [str(year)[-2:] for year in x.index] == [y[-2:] for y in years.split()]
    assert Sample.of(x).years == Sample.of(x**2).years == length


def test_years_select_and_make_blocks(read):
    text = "year,size\n1990,9.5\n1988,7\n1990,5\n1989,3\n"
    assert read(text, start="1989-06").tolist() == [9.5, 5, 3]
    assert tk.block_maxima(read(text), "year").tolist() == [7, 3, 9.5]
    assert Sample.of(read(text, date_column=False)).years is None


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("water year;peak", "{0}/{2:02}"),
        ("water year;peak", "{0}-{1}"),
        ("season;peak", "{1}"),
        ("date;peak", "{1}"),
        ("WY;peak", "{1}"),
        ("flood year;peak", "{1}"),
        ("year;peak", "{1}*"),
        ("year;peak", "{1},0"),
        ("Gauge;Flow\nyear;peak", "{1}"),
        ("", "{1}"),
    ],
)
def test_one_row_a_year_however_the_year_is_written(read, header, form):
    years = [year for year in range(1995, 2012) if year != 2003]
    rows = [f"{form.format(year - 1, year, year % 100)};{year % 7}.5" for year in years]
    assert Sample.of(read("\n".join([header, *rows]))).index.tolist() == years


@pytest.mark.parametrize("cell", ["199O", ""])
def test_one_faulty_year_does_not_silently_cost_the_others(read, warns, cell):
    text = "year,peak\n" + "".join(f"{year},{year % 7}.5\n" for year in range(1985, 2005))
    with warns("unread-years", f"'{cell}' on line 7"):
        assert len(read(text.replace("1990", cell))) == 20


PAYMENTS = """claim,date,paid,limit,closed
B,2020-03-01,300,500,no
A,2020-02-01,70,,no
B,2020-01-01,250,,yes
B,2020-04-01,-50,500,no
"""


def test_a_sum_has_its_first_date_and_meets_its_limit(read):
    x = read(PAYMENTS, sum_by="claim", limit="limit")
    assert (x.values.tolist(), x.index.month.tolist()) == ([500, 70], [1, 2])
    assert Sample.of(x).censored.tolist() == [True, False]
    flagged = read(PAYMENTS, "paid", sum_by=1, censored="closed")
    assert Sample.of(flagged).censored.tolist() == [True, False]


def test_dates_select_whole_claims(read):
    assert read(PAYMENTS, "paid", sum_by="claim", end="2020-01").tolist() == [500]


def test_sums_by_day(read):
    x = read("date,x\n2020-01-02,1.5\n2020-01-01,2\n2020-01-02,3\n", sum_by="date")
    assert (x.tolist(), x.index.day.tolist()) == ([2, 4.5], [1, 2])


@pytest.mark.parametrize(
    ("more", "options", "message"),
    [
        (",2020-05-01,5,,no", {}, "line 6 is a missing key"),
        ("B,2020-05-01,5,900,no", {"limit": "limit"}, "'B' on line 2 has more than one limit"),
        ("B,2020-05-01,5,,no", {"limit": "limit"}, "505 is above its limit of 500 on line 2"),
        ("", {"counts": "limit"}, "Leave one out"),
    ],
)
def test_sums_that_are_refused(read, more, options, message):
    with pytest.raises(tk.TailError, match=message):
        read(PAYMENTS + more, "paid", sum_by="claim", **options)


def beside(name, labels, values="paid"):
    rows = [f"{labels[i % len(labels)]};{i * 37 % 90}.5" for i in range(90)]
    return "\n".join([f"{name};{values}", *rows])


@pytest.mark.parametrize(
    "name", ["Claim No.", "ClaimID", "Schadennummer", "CLM_NO", "id_sinistre", "ref"]
)
def test_a_repeated_key(read, refuses, name):
    with refuses("repeated-key", "30 different keys in 90 rows"):
        read(beside(name, range(7000, 7060, 2)), "paid")


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("ccy", ["€", "kr"]),
        ("kind", ["USD", "GBP"]),
        ("Unit", ["cfs", "m3/s"]),
        ("unit", ["kEUR", "EUR"]),
        ("ccy", ["978", "752"]),
    ],
)
def test_mixed_units(read, refuses, name, labels):
    with refuses("mixed-units", re.escape(f"where={{{name!r}: {labels[0]!r}}}")):
        read(beside(name, labels), "paid")
    assert len(read(beside(name, labels), where={name: labels[0]})) == 45


@pytest.mark.parametrize(
    "text",
    [
        beside("policy_id", range(7000, 7030)),  # a policy can have several claims
        beside("claim_no", [1, 2, 3]),
        beside("claim_id", range(7000, 7090)),
        beside("currency", ["EUR", "eur", ""]),
        beside("currency", ["EUR", "SEK"], "paid (EUR)"),
        beside("business unit", ["North", "South"]),
        beside("sex", ["M", "F"]),
    ],
    ids=range(7),
)
def test_columns_that_draw_no_refusal(read, text):
    assert len(read(text, 2)) == 90
