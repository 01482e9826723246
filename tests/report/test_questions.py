"""The command's answers on made-up files whose right values are known.

GEV values are those of scipy's genextreme. The others must be what `analyze` gives once the data
are prepared by hand.
"""

import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tailkit as tk
from tests.report.test_page import Page

TRAPS = Path(__file__).parents[1] / "traps"


def unpacked(command):
    """The command's words, with the files that it names in the current folder."""
    for name in re.findall(r"\w+\.(?:csv|txt)", command):
        Path(name).write_bytes(gzip.decompress((TRAPS / f"{name}.gz").read_bytes()))
    return command.split()


@pytest.mark.parametrize(
    ("command", "years", "right", "restated"),
    [
        ("rising_sea.csv --as maxima --trend", 2, 1.867, "for 2025, with the trend"),
        ("peaks_with_missing_years.csv", 100, 728.1, ""),
        ("rounded_maxima.csv", 50, 36.20, ""),
        ("low_flow.csv --as lows", 10, 2.190, ""),
        ("low_flow.csv --first-month 10", 100, 142.4, ""),
        ("temperatures.csv --column High --as maxima", 10, 101.4, ""),
    ],
)
def test_the_right_level(analyze, printed, command, years, right, restated):
    words = unpacked(f"{command} --return-period {years}")
    result = analyze(*words)
    assert result["return_levels"][0]["value"] == approx(right, rel=0.001)
    assert result["restated"] == restated
    assert "failed" not in {check["verdict"] for check in result["checks"]}
    headline = printed(*words).partition(" is ")[0]
    assert headline.startswith(f"Answer The {years}-year") and restated in headline


@pytest.mark.parametrize("inflation", ["7%", "0.07", "price_index.csv"])
def test_claims_are_restated_in_next_years_money(analyze, printed, inflation):
    words = unpacked(f"inflation.csv --inflation {inflation} --return-period 10 --no-trend")
    x, result = tk.load("inflation.csv"), analyze(*words)
    by_hand = tk.analyze(x * 1.07 ** (2025 - x.index.year), trend=False).return_level(10)
    assert result["return_levels"][0]["value"] == approx(by_hand.value, rel=0.02)
    text = printed(*words)
    assert "10-year loss, in 2025 money, is" in text
    assert ("index in price_index.csv" if "." in inflation[2:] else "at 7% a year") in text


def test_exposure_shortens_the_record(analyze):
    result = analyze(*unpacked("growing_book.csv --exposure policies.csv --return-period 10"))
    x, policies = tk.load("growing_book.csv"), pd.read_csv("policies.csv").iloc[:, 1]
    years = policies.iloc[:-1].sum() / policies.iloc[-1]
    by_hand = tk.analyze(x.to_numpy(), years=years, trend=False).return_level(10)
    assert result["return_levels"][0]["value"] == approx(by_hand.value, rel=0.02)
    assert result["restated"] == "at 2025 exposure"


@pytest.mark.parametrize("name", ["inflation.csv", "growing_book.csv"])
def test_a_trend_is_allowed_for_and_is_not_blamed_on_clusters(printed, name):
    text = printed(*unpacked(name))
    assert "for 2025, with the trend" in text and "clusters" not in text


def test_a_code_for_missing_gets_no_answer_until_it_is_left_out(analyze, refusal):
    words = unpacked("buoy.txt --column WVHT")
    assert "--missing 99" in refusal(*words, "--json", "--html", "a.html")
    assert not Path("a.html").exists()
    assert analyze(*words, "--missing", "99")["quantiles"][0]["value"] == approx(2.65, abs=0.01)


def test_one_row_a_year_is_asked_about_and_each_reply_works(analyze, refusal):
    words = unpacked("rising_sea.csv")
    replies = re.findall(r"--as (\w+)", refusal(*words))
    models = [analyze(*words, "--as", reply, "--no-trend")["model"] for reply in replies[:3]]
    assert (replies[:3], models) == (["maxima", "lows", "values"], ["GEV", "GEV", "analyze"])


def test_water_years_leave_out_the_two_partial_ones(printed):
    text = printed(*unpacked("low_flow.csv --first-month 10"))
    assert "29 annual maxima of whole years from October, 1995/1996 to 2023/2024" in text
    assert "for 2025" in printed("low_flow.csv", "--first-month=10", "--trend", "--return-period=2")


@pytest.mark.parametrize("form", ["years", "dates", "newest first", "undated", "negated", "sparse"])
def test_port_pirie_however_it_is_saved(analyze, form):
    """Coles (2001) has 4.69, from 4.50 to 5.27 as read off his profile plot."""
    table = pd.DataFrame({"year": range(1923, 1988), "x": tk.load("portpirie").to_numpy()})
    dated = table.assign(year=table.year.astype(str) + "-06-15").rename(columns={"year": "date"})
    forms = {"dates": dated, "newest first": table[::-1], "undated": table.x}
    forms["sparse"] = table.assign(year=3 * table.year - 3945)
    forms["negated"], sign = table.assign(x=-table.x), -1 if form == "negated" else 1
    forms.get(form, table).to_csv("a.csv", index=False)
    result = analyze("a.csv", "--as", "maxima" if sign > 0 else "lows", "--return-period", "100")
    (level,) = result["return_levels"]
    found = sorted(sign * level[end] for end in ("value", "low", "high"))
    assert (result["n"], found) == (65, approx([4.49, 4.69, 5.26], abs=0.005))


def test_annual_maxima_keep_every_key_of_the_json(analyze):
    assert analyze("portpirie").keys() >= analyze("danish").keys()


@pytest.mark.parametrize("source", ["danish", "portpirie", "sp500"])
def test_value_is_the_reverse_of_return_period(analyze, source):
    level = analyze(source, "--return-period", "40")["return_levels"][0]["value"]
    value = f"{-100 * np.expm1(-level)}%" if source == "sp500" else str(level)
    assert analyze(source, "--value", value)["return_periods"][0]["value"] == approx(40, rel=0.01)


def test_a_value_beyond_the_fitted_end_has_no_return_period(analyze, printed):
    text = printed("portpirie", "--value", "9")
    assert "is not determined by these data" in text and "beyond the fitted upper end" in text
    assert analyze("portpirie", "--value", "9")["return_periods"][0]["value"] is None


def test_a_layer_has_one_price_in_every_output_beside_its_burning_cost(analyze, printed):
    options = ["--layer", "30 xs 20", "--layer", "50 XS 50", "--reinstatements", "1"]
    options += ["--aggregate-deductible", "10", "--html", "a.html"]
    layer, second = analyze("danish", *options)["layers"]
    x = tk.load("danish")
    terms = {"retention": 20, "cover": 30, "reinstatements": 1, "aggregate_deductible": 10}
    year = tk.annual_loss(tk.analyze(x), **terms)
    assert layer.items() >= terms.items() and (second["retention"], second["cover"]) == (50, 50)
    assert (layer["value"], layer["premium"]["value"]) == (year.mean.value, year.premium.value)
    paid = ((x - 20).clip(0, 30).groupby(x.index.year).sum() - 10).clip(0, 60)
    assert layer["one_in_200_year"]["value"] == year.value_at_risk(0.005).value
    assert layer["burning_cost"] == approx(paid.mean(), rel=0.001)
    page = Page("a.html").text
    assert all(f"{when}{cost:.1f}" in page for when, cost in paid[paid > 10].items())
    for text in page, printed("danish", *options):
        assert f"30 xs 20 is {year.mean:.1f} " in text and f"premium is {year.premium:.1f}" in text


def test_reinstatements_apply_to_the_limited_layers_alone(analyze):
    options = "--layer", "30 xs 20", "--layer", "unlimited xs 50", "--reinstatements", "1"
    assert [each["reinstatements"] for each in analyze("danish", *options)["layers"]] == [1, None]


def test_a_record_of_an_hour_is_told_in_minutes(printed):
    times = pd.date_range("2026-03-01", periods=3600, freq="s", name="time")
    pd.Series(tk.models.Pareto(0.25).sample(3600), times, name="latency").to_csv("a.csv")
    text = printed("a.csv", "--value", "4")  # one value in 256 exceeds it
    minutes = re.search(r"above 4 is ([\d.]+) minutes", text)[1]
    assert float(minutes) == approx(256 / 60, rel=0.3)
    assert "over 1 hour" in text and "years" not in text and "claim" not in text


def test_a_restated_layer(analyze):
    """The truth is 14,430, and the GPD above the 300 largest restated claims gives 18,120."""
    words = unpacked("inflation.csv --inflation 7% --layer 50,000xs25,000")
    (layer,) = analyze(*words)["layers"]
    assert layer["value"] == approx(18_120, rel=0.1) and layer["low"] < 14_430 < layer["high"]


def test_without_years_a_layer_is_priced_for_one_claim(analyze):
    per_claim = analyze("liability", "--layer", "4e5 xs 1e5")["layers"][0]
    per_year = analyze("liability", "--layer", "4e5 xs 1e5", "--years", "3")["layers"][0]
    assert (per_claim["per"], per_year["per"]) == ("claim", "year")
    assert per_year["value"] == approx(500 * per_claim["value"], rel=0.02)


def test_an_index_is_an_input_and_is_not_overwritten(refusal):
    words = unpacked("inflation.csv --inflation price_index.csv --html price_index.csv")
    assert "also an input" in refusal(*words)


def test_daily_flows_with_faults_give_no_meaningless_low(analyze, refusal):
    flow = tk.load(*unpacked("low_flow.csv"))
    flow.mask(np.arange(len(flow)) % 700 == 0, -999).to_csv("coded.csv")
    assert "--missing=-999" in refusal("coded.csv", "--as", "lows")
    assert "--years" in refusal("low_flow.csv", "--as", "lows", "--no-dates")
    assert analyze("low_flow.csv", "--as", "lows", "--no-dates", "--years", "30")["n"] == 30
    assert "--as lows" in refusal("low_flow.csv", "--as", "losses")
    assert analyze(flow.drop(flow["2005-02":"2005-12"].index), "--as", "lows")["n"] == 29


def test_a_shift_is_no_trend_for_the_maxima_of_inflating_claims(refusal):
    sizes = 1.1 ** np.arange(60) * np.random.default_rng(0).exponential(size=60) ** -0.6
    pd.DataFrame({"year": range(1960, 2020), "peak": sizes}).to_csv("a.csv", index=False)
    assert "Restate them with --inflation" in refusal("a.csv", "--trend")


def test_restated_annual_maxima_keep_the_gev(analyze):
    assert analyze(*unpacked("peaks_with_missing_years.csv --inflation 0.1%"))["model"] == "GEV"


def test_ties_are_reported_only_among_the_values_used(printed):
    assert "distinct values" not in printed(*unpacked("low_flow.csv"))
    assert "distinct values" in printed(*unpacked("temperatures.csv --column High"))
