"""Ordinary files that invite a misleading answer. Each remedy that is offered is pasted and run.

The files in traps/ are made up.
"""

import gzip
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tailkit as tk
from tailkit.cli import main


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traps")
    for path in (Path(__file__).parent / "traps").glob("*.gz"):
        (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    return folder


@pytest.fixture(autouse=True)
def _unpacked(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.fixture
def run(capsys):
    """The command's JSON, with its warnings by code; or its message if it fails."""

    def run(arguments):
        code = main(["analyze", *shlex.split(arguments), "--json"])
        out, err = capsys.readouterr()
        if code:
            return err
        result = json.loads(out)
        return result | {"warnings": {w["code"]: w["message"] for w in result.get("warnings", ())}}

    return run


def flags(message):
    """The last option that a message offers for the command, with its value."""
    remedies = message.partition(" If the data are as you mean them")[0]
    return re.findall(r"--[\w-]+[ =](?:'\S.*'|[^\s()]*[^\s().,])", remedies)[-1]


DEFAULTS = Path(__file__).parent / "traps" / "defaults"
LEVEL = "--return-period 100"


def command(row):
    """A row of the tables below, with its file's path. The reader unpacks gzip by itself."""
    name, _, options = row.partition(" ")
    return f"{shlex.quote(str(DEFAULTS / name))}.gz {options}"


def answer(result):
    """The estimate for the one question that was asked, with its interval."""
    kinds = "layers", "return_periods", "return_levels", "quantiles"
    return next(result[kind][0] for kind in kinds if result[kind])


def is_right(result, right):
    """Within a tenth of a figure from the data prepared by hand. Or the interval holds a truth."""
    assert isinstance(result, dict), result
    found = answer(result)
    if isinstance(right, Truth):
        return found["low"] < right < found["high"] and 0.5 < found["value"] / right < 2
    return found["value"] == approx(right, rel=0.1)


class Truth(float):
    """The value in the distribution that a file was drawn from."""


def fall(percent):
    return -np.log1p(-percent / 100)


@pytest.mark.parametrize(
    ("row", "right"),
    [
        ("trend.csv --layer 20000xs10000", 46_582),
        ("trend_maxima.csv --value 390", Truth(3.2)),
        (f"minima.csv {LEVEL}", 36.2),
        ("restarting_ids.csv --layer 10000xs3000", 5025),
        ("returns.csv -p 0.001", 0.034),
        ("filled_weekends.csv -p 0.01", fall(3.0)),
        ("trace_rain.csv -p 0.01", 30.8),
    ],
)
def test_the_default_is_right(run, row, right):
    assert is_right(run(command(row)), right)


@pytest.mark.parametrize(
    ("row", "remedy", "right"),
    [
        ("currencies.csv -p 0.001", "--where currency=EUR", Truth(15_849)),
        ("payments.csv --layer 10000xs5000", "--sum-by claim_id", Truth(2097)),
        ("stations.csv --value 90", "--where station=A", Truth(26)),
        ("counts.csv --column size -p 0.01", "--column size --counts count", 63),
        ("monthly_then_daily.csv -p 0.01", "--start 2014-11-15", fall(2.6)),
        (f"code_many.csv {LEVEL}", "--missing 9999", Truth(112)),
        (f"code_once.csv {LEVEL}", "--missing 9999", Truth(112)),
        ("code_negative.csv -p 0.01", "--missing=-999", 35.1),
        ("thousands.txt -p 0.01", "--decimal ,", Truth(6310)),
        ("newest_first.csv -p 0.001", "--newest-first", fall(3.39)),
        ("cumulative.csv --layer 10000xs5000", "--latest-by claim_id", Truth(2100)),
        (f"valuations.csv {LEVEL}", "--latest-by 'Claim No'", Truth(1_772_000)),
        ("twice.csv --layer 10000xs3000", "--latest-by '*'", 5978),
        ("twice_id.csv --layer 10000xs3000", "--latest-by '*'", 5978),
        ("limits_spread.csv --column paid -p 0.001", "--limit policy_limit", Truth(31_623)),
        ("late_reports.csv --trend --layer 3e5xs2e5", "--end 2022", 1_418_000),
        (f"ledger_signs.csv {LEVEL}", "--as losses", Truth(3_372_000)),
        ("named_close.csv -p 0.01", "--as values", 77.5),
        ("yield_levels.csv -p 0.01", "--as falls", 0.139),
        (f"minus_one_lows.csv --as lows {LEVEL}", "--missing=-1", 3.91),
        (f"coded_gaps_maxima.csv --as maxima {LEVEL}", "--missing=-999", 1538),
        (f"zero_maxima.csv {LEVEL}", "--missing 0", 156),
        (f"historic_floods.csv {LEVEL}", "--start 1960", 820),
    ],
)
def test_it_stops_and_the_remedy_gives_the_right_number(run, row, remedy, right):
    assert remedy in run(command(row))
    assert is_right(run(command(f"{row} {remedy}")), right)


@pytest.mark.parametrize(
    ("row", "words", "mended", "right"),
    [
        (f"claims.csv --years 100 {LEVEL}", "Leave it out", f"claims.csv {LEVEL}", Truth(46_821)),
        (
            f"monthly_undated.csv --as maxima {LEVEL}",
            "--years",
            f"monthly_undated.csv --as maxima {LEVEL} --years 30",
            Truth(242),
        ),
        (
            f"capped_maxima.csv --column peak --censored overtopped --as maxima {LEVEL}",
            "--as values",
            f"capped_maxima.csv --column peak --censored overtopped --as values {LEVEL}",
            Truth(275),
        ),
    ],
)
def test_it_stops_and_the_mended_command_is_right(run, row, words, mended, right):
    assert words in run(command(row))
    assert is_right(run(command(mended)), right)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("split10.csv --return-period 50", "2010-10-04, 2016-07-04, as at a share split"),
        ("piles.csv -p 0.001", "--limit"),
        ("cumulative.csv --sum-by claim_id", "--latest-by claim_id"),
        ("valuations.csv --sum-by 'Claim No'", "--latest-by"),
        ("twice_id.csv --sum-by claim_id", "Remove the copies"),
        ("restarting_ids.csv --sum-by claim_no", "claim_no"),
        ("late_reports.csv --layer 3e5xs2e5", "--year 2025"),
        (f"year_twice.csv {LEVEL}", "1970"),
        (f"year_twice.csv --as maxima {LEVEL}", "1970"),
        ("eight_peaks.csv", "only 8 maxima"),
    ],
)
def test_it_stops_and_names_the_cause_until_that_is_accepted(run, row, words):
    message = run(command(row))
    assert isinstance(message, str) and words in message
    if found := re.search(r"--accept ([\w-]+)", message):
        assert found[1] in run(command(f"{row} {found[0]}"))["accepted"]


def test_late_reports_are_priced_for_the_year_that_is_named(run):
    row = "late_reports.csv --trend --layer 3e5xs2e5 --end 2022"
    first, later = run(command(row)), run(command(f"{row} --year 2025"))
    assert "2023" in first["restated"] and "2025" in later["restated"]
    assert answer(later)["value"] > answer(first)["value"]


def test_each_station_has_its_own_return_period(run):
    assert "--by station" in run(command("stations.csv --value 90"))
    series = run(command("stations.csv --value 90 --by station"))["series"]
    assert [row["name"] for row in series] == [*"ABCDE"]
    periods = [answer(row["report"]) for row in series]
    assert sum(each["low"] < 26 < each["high"] for each in periods) >= 4


def test_both_columns_are_analysed(run):
    series = run(command("three_shares.csv --column AAA --column BBB"))["series"]
    alone = [run(command(f"three_shares.csv --column {name}"))["gamma"] for name in ("AAA", "BBB")]
    assert [row["gamma"] for row in series] == alone


def test_three_days_are_no_year(run):
    assert run(command("temperature.csv --as maxima"))["gamma"]["value"] == approx(
        -0.125, abs=0.002
    )


def test_a_river_is_no_price(run):
    flow = pd.read_csv("river.csv", index_col=0)
    flow.set_axis(["x"], axis=1).to_csv("unnamed.csv")
    for name in "river.csv", "unnamed.csv":
        result = run(name)
        assert (result["input"]["as"], result["n"]) == ("values", len(flow))
        assert "log_returns" not in str(result["warnings"])


def test_a_series_that_could_be_either_is_asked_about(run):
    noise = np.random.default_rng(0).normal(0, 2, 3000)
    pd.Series(60 + 20 * np.sin(np.arange(3000) / 58) + noise, name="x").to_csv("a.csv")
    remedies = re.findall(r"--as \w+", run("a.csv"))
    assert [run(f"a.csv {each} --newest-first")["n"] for each in remedies] == [3000, 2999]


@pytest.mark.filterwarnings("ignore:gamma is estimated")
def test_price_levels_in_python():
    prices = tk.load("prices.csv")
    for use in tk.analyze, lambda x: tk.value_at_risk(x, 0.01):
        with pytest.raises(tk.TailError, match="price levels") as caught:
            use(prices)
    remedy = re.search(r"pass (\S+\))", str(caught.value))[1]
    losses = eval(remedy, {"tailkit": tk, "x": prices})
    assert tk.value_at_risk(losses, 0.01).value == approx(0.041, abs=0.001)


def test_six_bad_prices_are_dated(run):
    prices = pd.read_csv("six_bad_prices.csv", index_col="Date").Close
    falls = prices.index[prices < prices.shift() / 50].tolist()
    message = run("six_bad_prices.csv")
    assert len(falls) == 6 and set(re.findall(r"\d{4}-\d\d-\d\d", message)) >= set(falls)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_missing_value_code(run, sign):
    (sign * pd.read_csv("missing_code.csv", index_col=0)).to_csv("a.csv")
    command = "a.csv -p 0.001" + " --as losses" * (sign < 0)
    refusal = run(command)
    assert "a code for 'missing'" in refusal
    result = run(f"{command} {flags(refusal)}")
    assert result["n"] == 7205
    assert result["quantiles"][0]["value"] == approx(135, rel=0.1)


def test_a_gap_is_no_exposure(run):
    result = run("rain_with_gap.csv")
    assert result["input"]["per_year"] == approx(365.25) == run("rain.csv")["input"]["per_year"]
    assert "2004-12-31 and 2015-01-01" in result["warnings"]["gaps"]
    assert "gaps" not in run("rain_with_gap.csv --years 20")["warnings"]


def test_several_tickers(run):
    prices = pd.read_csv("prices.csv")
    both = pd.concat([prices.assign(**{"the ticker": name}) for name in ("A'B C", "^D")])
    both.to_csv("a.csv", index=False)
    by, where = re.search(r"with (--by .*), or choose one with (.*)\. If", run("a.csv")).groups()
    found = [run(f"a.csv {where}"), *run(f"a.csv {by}")["series"]]
    assert [each["gamma"] for each in found] == 3 * [run("prices.csv")["gamma"]]


def test_the_names_offered_work(run):
    names = re.findall(r"'[^']+'", run("long_name.csv"))
    assert len(names) == 2
    assert f"'{run(f'long_name.csv --column {names[0]}')['input']['column']}'" == names[0]


def test_a_header_without_the_index():
    expected = pd.read_csv("short_header.csv").a
    x = tk.load("short_header.csv", "a")
    assert x.tolist() == expected.tolist()
    assert x.index.strftime("%Y%m%d").tolist() == expected.index.astype(str).tolist()


def test_comments_do_not_choose_the_separator(run):
    expected = pd.read_csv("commented_tabs.txt", sep="\t", comment="#").peak
    assert tk.load("commented_tabs.txt", "peak").tolist() == expected.tolist()


def test_a_limit_of_minus_99(run):
    limits = np.tile([20.0, -99], 200)
    paid = np.minimum(tk.models.Pareto(1).sample(400), np.where(limits > 0, limits, np.inf))
    pd.DataFrame({"x": paid, "cover": limits}).to_csv("a.csv", index=False)
    message = run("a.csv --limit cover")
    assert "-99 on line 3" in message
    assert run(f"a.csv --limit cover {flags(message)}")["n"] == 400


def test_first_rows_without_a_date_are_not_lost(run):
    message = run("first_rows_lost.csv")
    assert "'Various' on line 2" in message and "2 such cells" in message
    assert run("first_rows_lost.csv --no-dates")["n"] == 122
    assert tk.load("first_rows_lost.csv", date_column=False).sum() == approx(5_343_197, abs=1)


def test_a_claim_is_not_dated_by_a_birth(run):
    table = pd.read_csv("birth_date_first.csv", parse_dates=["loss_date"])
    assert tk.load("birth_date_first.csv").index.tolist() == table.loss_date.tolist()
    table.set_axis(["from", "on", "claim"], axis=1).to_csv("a.csv", index=False)
    assert run(f"a.csv {flags(run('a.csv'))}")["input"]["first_date"] == "2020-01-06"


def test_a_buoy(run):
    table = pd.read_csv("buoy.txt", sep=r"\s+", skiprows=[1]).query("WVHT < 99")
    parts = table.iloc[:, :5].set_axis(["year", "month", "day", "hour", "minute"], axis=1)
    with pytest.warns(tk.TailWarning, match="Left out 110 of the 4,000"):
        x = tk.load("buoy.txt", "WVHT", missing="99")
    assert (x.name, x.tolist()) == ("WVHT", table.WVHT.tolist())
    assert x.index.tolist() == pd.to_datetime(parts).tolist()
    result = run("buoy.txt --column WVHT --missing 99 -p 0.01")
    assert result["quantiles"][0]["value"] == approx(2.65, rel=0.03)


def test_a_high_is_no_price_by_its_name_alone(run):
    result = run("temperatures.csv --column High --return-period 10")
    assert result["input"]["as"] == "values"
    assert result["return_levels"][0]["value"] == approx(101.4, rel=0.02)


@pytest.mark.parametrize("name", ["hour_am_pm", "date_and_hhmmss", "epoch_microseconds"])
def test_spellings_of_the_hour(name):
    expected = pd.read_csv("hour_iso.csv", index_col=0, parse_dates=True).close
    assert list(tk.load(f"{name}.csv").items()) == list(expected.items())


def test_parts_of_a_date_saved_as_floats():
    table = pd.read_csv("float_year_month_day.csv")
    expected = zip(pd.to_datetime(table.iloc[:, :3].astype(int)), table.rain, strict=True)
    assert list(tk.load("float_year_month_day.csv").items()) == list(expected)


def saved(table, **options):
    table.to_csv("saved.csv", index=False)
    return tk.load("saved.csv", **options)


@pytest.mark.parametrize("name", ["AY", "UW Year", "policy_year", "treaty year", "Schadenjahr"])
def test_an_actuary_s_years_are_read(name):
    x = saved(pd.DataFrame({name: [2023, 2023, 2024], "claim": [100.0, 200.0, 100.0]}))
    assert tk.as_if(x, inflation=0.1).values.tolist() == approx([121, 242, 110])


def test_the_accident_year_is_preferred_to_the_policy_s():
    x = saved(pd.DataFrame({"policy_year": [2022, 2023], "AY": [2023, 2024], "claim": [1.5, 2.5]}))
    assert x.attrs["input"]["year_column"] == "AY"


@pytest.mark.parametrize("name", ["CLM_NO", "claim_nbr", "claim identifier"])
def test_a_claim_s_number_by_other_names(name):
    table = pd.read_csv("payments.csv")
    table[name] = table.pop("claim_id").str[1:].astype(int)
    with pytest.raises(tk.TailError, match="532 different keys"):
        saved(table)


@pytest.mark.parametrize("name", ["settlement_date", "claim_report_date", "Paid Date"])
def test_a_claim_is_dated_by_its_event_and_not_its_settlement(name):
    table = pd.read_csv("birth_date_first.csv", parse_dates=["loss_date"]).iloc[:, 1:]
    table.insert(0, name, table.loss_date + pd.to_timedelta(table.index * 37 % 900, "D"))
    assert saved(table).index.tolist() == sorted(table.loss_date)


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("unit", ["kEUR", "EUR"]),
        ("x", ["eur", "sek"]),
        ("ccy", [978, 752]),
        ("unit", ["cms", "ft3/s"]),
    ],
)
def test_mixed_units_however_they_are_written(name, units):
    table = pd.read_csv("currencies.csv")
    table[name] = np.where(table.pop("currency") == "EUR", *units)
    with pytest.raises(tk.TailError, match="different units"):
        saved(table, column="claim")


@pytest.mark.parametrize("form", ["%d%b%Y:%H:%M:%S", "%Y-%m-%d_%H:%M"])
def test_a_time_joined_to_its_date(form):
    table = pd.read_csv("hour_iso.csv", parse_dates=["date"])
    assert saved(table.assign(date=table.date.dt.strftime(form))).index.tolist() == [*table.date]


def test_a_bare_year_among_dates_is_the_cell_that_is_named():
    with pytest.raises(tk.TailError, match="'2015' on line 2 is not a date"):
        saved(pd.read_csv("first_rows_lost.csv").replace("Various", "2015"))


def test_days_of_the_year_are_not_stations(run):
    table = pd.read_csv("low_flow.csv", parse_dates=["date"])
    dates = table.pop("date").dt
    saved(table.assign(year=dates.year, doy=dates.day_of_year))
    result = run("saved.csv --as lows --return-period 10")
    assert result["return_levels"][0]["value"] == approx(2.190, abs=1e-3)
    assert "pooled-groups" not in result["warnings"]


def test_a_year_with_two_peaks_has_a_remedy_for_the_missing_years(run):
    table = pd.read_csv("peaks_with_missing_years.csv")
    saved(pd.concat([table, table[:1].assign(peak=300)]))
    ask = "saved.csv --as maxima --return-period 100"
    result = run(f"{ask} {flags(run(ask)['warnings']['empty-blocks'])}")
    assert result["return_levels"][0]["value"] == approx(728.1, abs=0.1)


def test_sparse_peaks_are_not_warned_of_a_length_that_was_never_given(run):
    saved(pd.read_csv("peaks_with_missing_years.csv").assign(year=1840 + 3 * np.arange(60)))
    result = run("saved.csv --as maxima --return-period 100")
    assert result["return_levels"][0]["value"] == approx(728.1, abs=0.1)
    assert "record-length" not in result["warnings"]
