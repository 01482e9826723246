import shlex
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tailkit as tk
from tailkit.report import figures
from tailkit.report.cross_check import fair_level, other_estimates
from tailkit.report.findings import figure


class Page(HTMLParser):
    def __init__(self, name):
        super().__init__()
        self.tags, self.links, self.text, self.command = set(), [], "", ""
        self.feed(Path(name).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data
        if self.lasttag == "pre" and not self.command:
            self.command = data


def test_the_page_is_whole_and_its_command_reproduces_it(analyze, ticker):
    result = analyze(ticker, "--no-refresh", "-p", "0.004", "--html", "a.html")
    page = Page("a.html")
    assert len(page.links) == 2
    assert all(link.startswith("data:image/png") for link in page.links)
    for estimate in [result["gamma"], *result["quantiles"]]:
        assert figure(estimate["value"]) in page.text
        assert f"{figure(estimate['low'])} to " in page.text
    for words in ["8.2 months", "fall in price", "Pickands", f"tailkit {tk.__version__}"]:
        assert words in page.text
    assert all(warning["message"] in page.text for warning in result["warnings"])
    assert not plt.get_fignums()

    with Path("yahoo-ABC.csv").open("a") as cache:
        cache.write("2002-02-05,1,1,1,1,1,1\n")
    arguments = [a for a in shlex.split(page.command)[2:] if a not in ("--html", "a.html")]
    assert analyze(*arguments)["gamma"] == result["gamma"]


def test_the_users_text_stays_text(analyze, claims, monkeypatch):
    name, labels, embed = r"<script>$\x{$ {{7*7}}", [], figures._embedded

    def watched(drawn):
        labels.extend(ax.get_ylabel() for ax in drawn.axes)
        return embed(drawn)  # this would fail if the name were set as a formula

    monkeypatch.setattr(figures, "_embedded", watched)
    claims.rename(name).mask(claims.index.day == 1).to_csv("a&amp;b.csv")
    analyze("a&amp;b.csv", "--column", name, "--html", "a.html")
    page = Page("a.html")
    assert "script" not in page.tags
    assert "The tail of a&amp;b.csv" in page.text
    assert f"Column “{name}”" in page.text
    assert name in labels


def test_an_infinite_mean_in_words_and_as_null(analyze, claims):
    result = analyze(claims.reset_index(drop=True) ** 4, "--html", "a.html")
    assert result["expected_shortfall"][0]["value"] is None
    assert "no finite average" in Page("a.html").text


def test_a_light_tail_is_not_called_heavy(analyze):
    analyze(pd.Series(np.random.default_rng(0).uniform(size=500), name="x"), "--html", "a.html")
    assert "do not show that the tail is heavy" in Page("a.html").text


def test_the_cross_check_goes_no_deeper_than_hill_or_the_answer():
    tail = tk.Tail(-tk.log_returns(tk.load("sp500")))
    assert fair_level(tail, 5000) == tk.optimal_k(tail)
    assert fair_level(tail, 20) == 20


def test_the_cross_check_uses_one_k_and_level(claims):
    others = other_estimates(tk.Tail(claims), 100, 0.8)
    assert others["Hill"].low == pytest.approx(tk.hill(claims).at(100, 0.8).low)
    assert others["GPD"].value == pytest.approx(tk.fit_gpd(claims, k=100).gamma.value)
    assert {estimate.level for estimate in others.values()} == {0.8}


def test_an_estimator_that_fails_gives_its_reason():
    assert "no maximum" in other_estimates(tk.Tail(range(1, 100)), 12, 0.95)["GPD"]
