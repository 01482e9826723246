"""Exports as river authorities, central banks and simulation models lay them out."""

import numpy as np
import pandas as pd
import pytest

import tailkit as tk
from tailkit.io.dates import dates_of

DAYS = pd.date_range("2008-03-01", periods=400)
FLOWS = (3 * tk.models.Pareto(0.3).sample(400, 1)).round(2)


def lines(form, separator=",", more=""):
    rows = zip(DAYS.strftime(form), FLOWS, strict=True)
    return "".join(f"{day}{separator}{flow}{more}\n" for day, flow in rows)


PREAMBLES = {
    "keys and values": "gauge,id,99001\nseries,units,m3/s\nrecord,last,2009-04-04\n"
    + lines("%Y-%m-%d"),
    "keys and values, in words": "gauge,id,99001\ngauge,name,Brook\nprice,kind,close\n"
    + lines("%Y-%m-%d"),
    "narrower than the data": "station,Brook\nunits,m3/s\n" + lines("%Y-%m-%d", more=",A,ok"),
    "more numbers than names": "name,Brook\n" + "area,12.5\n" * 4 + "\nday,q\n" + lines("%Y-%m-%d"),
    "a long list of numbers": "".join(f"item {c},1.5\n" for c in "abcdefghijklmnop")
    + "date,flow\n"
    + lines("%Y-%m-%d"),
    "details and no header": "Name,Brook\nArea,1250.5\nElevation,12\n" + lines("%Y-%m-%d"),
    "prose above names": "Lat 51.5 Lon 0.4\nGaps are marked so\nday flow\n"
    + lines("%Y-%m-%d", " "),
    "ragged": "Pegel: ;Dorf\nLage:\n seit: ;Länge ;Breite\n 01.01.1990 ;15 00 00 ;47 00 00\n"
    "Einheit: ;m³/s\nZeitraum: ;01.03.2008; bis ;04.04.2009\nDaten:\n"
    + lines("%d.%m.%Y 00:00:00", " ; "),
    "sections": "[GAUGE]\n99002\n[END]\n[Gaps]\n03 May 1984,19 Jun 1984\n[END]\n[Values]\n"
    + lines("%d %b %Y")
    + "[END]\n",
    "a long section of dates": "[Gaps]\n"
    + "03 May 1984,19 Jun 1984\n" * 30
    + "[END]\n[Values]\n"
    + lines("%d %b %Y"),
    "a small table of details": "lat,lon,height,zone\n52.5,13.4,38.0,GMT\n\ntime,rain\n"
    + lines("%Y-%m-%d"),
    "a flag on some rows": "gauge,id,99001\n" + lines("%Y-%m-%d").replace("\n", ",E\n", 9),
    "long comments": "# note 1, and 2\n" * 1500 + "date,flow\n" + lines("%Y-%m-%d"),
    "an identifier above": "Unit:,Currency\nSeries Identifier:,X1\nTime Period,Q\n"
    + lines("%Y-%m-%d"),
    "an identifier as the header": "Title,Flow\nUnits,m3/s\nSeries ID,FLOW\n" + lines("%d-%b-%Y"),
    "no header, year first": lines("%Y %m %d", " "),
    "no header, day first": lines("%d;%m;%Y", ";"),
}


@pytest.mark.parametrize("name", PREAMBLES)
def test_the_table_is_found_from_its_data(read, name):
    x = read(PREAMBLES[name])
    assert (x.tolist(), x.index.tolist()) == (FLOWS.tolist(), DAYS.tolist())
    assert x.name not in ("last", "close")


def test_a_detail_that_looks_like_data_is_left_out_with_a_word(read, warns):
    details = "Nullpunkt:\nseit:;Höhe:\n01.01.1976;345.25\nEinheit:;m³/s\nWerte:\n"
    with warns("doubtful-header", "line 3"):
        assert read(details + lines("%d.%m.%Y", ";")).tolist() == FLOWS.tolist()


def test_a_station_s_area_is_no_annual_maximum(read):
    peaks = "".join(f"{1960 + i},{flow}\n" for i, flow in enumerate(FLOWS[:40]))
    x = read("Station,1234\nRiver,Ouse\nArea,1250\n" + peaks)
    assert (x.tolist(), x.index[0]) == (FLOWS[:40].tolist(), 1960)


def test_headings_within_a_table_lose_no_rows(read):
    text = "name,loss\nNorth:\na,1.5\nb,2.5\n\nSouth:\n" + "c,3.5\nd,4.5\n" * 4
    with pytest.warns(tk.TailWarning, match="Left out 1 of"):
        assert read(text).tolist() == [1.5, 2.5, *[3.5, 4.5] * 4]


def test_skip_passes_over_anything_and_keeps_the_lines_numbers(read):
    above = 'A "title\n2001-01-01,5.5\n'
    x = read(above + "date,flow\n" + lines("%Y-%m-%d"), skip=2)
    assert (x.name, x.tolist()) == ("flow", FLOWS.tolist())
    assert x.attrs["input"]["dropped"]["notes"] == 2
    with pytest.raises(tk.TailError, match="'x' on line 404"):
        read(above + "date,flow\n" + lines("%Y-%m-%d") + "2010-01-01,x\n", skip=2)


@pytest.mark.parametrize("second", ["date,flow\n", "day,stage,flag\n"])
@pytest.mark.parametrize("rows", [40, 400])
def test_either_of_two_long_tables_can_be_chosen(read, second, rows):
    first = "date,flow\n" + "".join(lines("%Y-%m-%d").splitlines(keepends=True)[:rows])
    text = first + "\n" + second + lines("%Y-%m-%d", more="1" + ",A" * (second.count(",") - 1))
    with pytest.raises(tk.TailError, match=f"skip=0.*skip={rows + 2}|skip={rows + 2}.*skip=0"):
        read(text)
    assert read(text, skip=0).tolist() == FLOWS[:rows].tolist()
    assert read(text, skip=rows + 2).tolist() == [float(f"{flow}1") for flow in FLOWS]


@pytest.mark.parametrize("count", [50, 1000, 50_000])
def test_simulated_years(read, count):
    years = np.unique([1, count, *np.random.default_rng(0).integers(1, count, count)]).repeat(2)
    x = read("Year,Loss\n" + "".join(f"{year},{i}.5\n" for i, year in enumerate(years)))
    assert x.index.tolist() == years.tolist() == dates_of(x.index).year.tolist()
    assert tk.Sample(x).years == pytest.approx(count, rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,Day,x\n1901,3,4,1.5\n1902,5,,2.5\n1902,,,3.5\n",
        "date,x\n1901-03-04,1.5\n1902-05-00,2.5\n1902-00-00,3.5\n",
        "date,x\n04.03.1901,1.5\n00.05.1902,2.5\n00.00.1902,3.5\n",
    ],
)
def test_unknown_days_keep_their_years(read, text):
    assert list(read(text).items()) == [(1901, 1.5), (1902, 2.5), (1902, 3.5)]


@pytest.mark.parametrize("null", ["0000-00-00", "0001-01-01", "1900-01-00", "0208-03-05"])
def test_a_null_date_does_not_stretch_the_record(read, null):
    with pytest.raises(tk.TailError, match="line 402 is not a date"):
        read("date,x\n" + lines("%Y-%m-%d") + f"{null},1.5\n")


@pytest.mark.parametrize(("first", "days"), [(2041, 30), (1, 30), (1, 28)])
def test_a_climate_model_s_calendar_keeps_its_years(read, first, days):
    dates = [(y, m, d) for y in range(first, first + 4) for m in range(12) for d in range(days)]
    x = read("time,pr\n" + "".join(f"{y:04}-{m + 1:02}-{d + 1:02},{d}.5\n" for y, m, d in dates))
    assert x.index.tolist() == [year for year, _, _ in dates]


def test_traces_are_small_values(read):
    x = read("day,rain\n1,0\n2,T\n3,<0.5\n4,12.5\n5,trace\n6,3.5\n")
    assert (x.tolist(), x.attrs["input"]["traces"]) == ([0, 0, 0.25, 12.5, 0, 3.5], 3)


@pytest.mark.parametrize("cell", ["T", "<5000"])
def test_a_letter_among_claims_or_a_high_bound_is_no_small_value(read, cell):
    with pytest.raises(tk.TailError, match=f"'{cell}' on line 3 is not a number"):
        read(f"loss\n120.5\n{cell}\n300\n4000\n")


def test_a_dry_first_day_is_no_header(read):
    assert read("rain\n0\nT\n2.5\n1.5\n7.5\n").tolist() == [0, 0, 2.5, 1.5, 7.5]


def test_cents_above_a_limit_are_at_it(read):
    x = read("loss\n2000000.25\n1500.5\n2000000\n", limit=2e6)
    assert (x.values.tolist(), x.censored.tolist()) == ([2e6, 1500.5, 2e6], [True, False, True])
