"""Which tail the command analyses."""

from pathlib import Path

import numpy as np
import pytest

import tailkit as tk
from tailkit.cli import main


def same_answer(result, x):
    return result["n"] == len(x) and result["gamma"]["value"] == pytest.approx(
        tk.analyze(x).gamma.value
    )


@pytest.mark.parametrize(("name", "how"), [("Adj Close", "name"), ("XYZ500", "behaviour")])
def test_prices_become_losses(analyze, prices, name, how):
    result = analyze(prices.rename(name)[::-1])
    assert (result["input"]["as"], result["input"]["prices"]) == ("losses", how)
    assert same_answer(result, -np.diff(np.log(prices)))
    assert result["input"]["per_year"] == pytest.approx(365.25)


def test_prices_are_known_by_their_source(analyze, ticker):
    assert analyze(ticker, "--no-refresh")["input"]["prices"] == "source"
    assert analyze("ftse100")["input"]["prices"] == "source"
    assert analyze("danish")["input"]["as"] == "values"


def test_as_overrules(analyze, prices):
    assert same_answer(analyze(prices, "--as", "gains"), np.diff(np.log(prices)))
    result = analyze(prices, "--as", "values")
    assert same_answer(result, tk.Sample.of(prices, accept="price-levels"))


@pytest.mark.parametrize(("tail", "sign"), [("falls", -1), ("rises", 1)])
def test_a_spread_has_absolute_changes(analyze, refusal, prices, tail, sign):
    spread = (prices - prices.median()).rename("spread")
    assert same_answer(analyze(spread, "--as", tail), sign * np.diff(spread))
    assert f"--as {tail}" in refusal("data.csv")


def test_returns_are_not_differenced_again(analyze, refusal, prices):
    returns = prices.pct_change().dropna().rename("r")
    assert same_answer(analyze(returns, "--as", "losses"), -returns)
    assert "both sides of zero" in refusal("data.csv")
    assert same_answer(analyze(returns.rename("return")), -returns)


def test_losses_booked_with_a_minus_sign(analyze, refusal, claims):
    assert same_answer(analyze(-claims, "--as", "losses"), claims)
    assert "pass --as losses" in refusal("data.csv")


def test_claims_are_not_prices_even_when_sorted(analyze, claims):
    claims = claims.rename("x").reset_index(drop=True)
    assert analyze(claims)["input"]["as"] == "values"
    assert analyze(claims.sort_values())["input"]["as"] == "values"


def test_doubts_about_prices(analyze, refusal, claims, prices):
    assert same_answer(analyze(claims.rename("price")), claims)
    claims.to_csv("a.csv")
    assert "--accept not-prices" in refusal("a.csv", "--as", "losses")
    prices.to_csv("a.csv", index=False)
    assert "--accept undated-prices" in refusal("a.csv")
    returns = np.diff(np.log(prices))
    assert same_answer(analyze("a.csv", "--accept", "undated-prices"), -returns)
    assert same_answer(analyze("a.csv", "--newest-first"), returns[::-1])


def test_a_file_s_name_does_not_change_the_wording(printed, claims):
    claims.rename("flow").to_csv("river_lossie.csv")
    assert printed("river_lossie.csv").startswith("Answer The level exceeded")


def test_faulty_prices_are_an_error(refusal, prices):
    prices.iloc[[*range(400), 399]].to_csv("twice.csv")
    assert "repeat a date (the first is 2002-02-04)" in refusal("twice.csv")
    prices.mask(prices.index == "2001-03-01", 0).to_csv("zero.csv")
    assert "at 2001-03-01" in (message := refusal("zero.csv"))
    assert "--as values" in message


def test_limits_reach_the_estimate_the_page_and_the_notebook(analyze, claims, capsys):
    (paid := claims.clip(upper=400)).to_csv("data.csv")
    options = ["--limit", "400", "--deductible", "100"]
    result = analyze("data.csv", *options, "--html", "a.html", "--notebook", "a.ipynb")
    expected = tk.analyze(paid, censored=paid == 400, deductible=100)
    assert (result["basis"], result["gamma"]["value"]) == ("ground-up", expected.gamma.value)
    assert "describes the whole loss" in Path("a.html").read_text(encoding="utf-8")
    assert "limit='400', deductible='100'" in Path("a.ipynb").read_text(encoding="utf-8")
    assert main(["analyze", "data.csv", *options]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert (
        f"{(paid == 400).sum()} values censored at a limit" in out
        and "describes the whole loss" in out
    )
