import hashlib
import re
import shlex
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import tailkit as tk


class Page(HTMLParser):
    def __init__(self, name):
        super().__init__()
        self.tags, self.links, self.text, self.command = set(), [], "", ""
        self.in_command = False
        self.feed(Path(name).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.in_command |= tag == "pre"
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data
        if self.in_command:
            self.command += data

    def handle_endtag(self, tag):
        self.in_command &= tag != "pre"


def test_the_page_is_whole_and_its_command_reproduces_it(analyze, ticker):
    result = analyze(ticker, "--no-refresh", "-p", "0.004", "--html", "a.html")
    page = Page("a.html")
    assert len(page.links) == 1
    assert all(link.startswith("data:image/png") for link in page.links)
    fall = result["quantiles"][0]
    percent = {end: f"{100 * (1 - np.exp(-fall[end])):.2f}%" for end in ("value", "low", "high")}
    assert (
        "probability 0.004 is {value} (95% interval {low} to {high})".format(**percent) in page.text
    )
    for words in ["8.2 months", "SHA-256", f"tailkit {tk.__version__}"]:
        assert words in page.text
    assert "log loss" not in page.text
    assert not plt.get_fignums()

    with Path("yahoo-ABC.csv").open("a") as cache:
        cache.write("2002-02-05,1,1,1,1,1,1\n")
    arguments = [a for a in shlex.split(page.command)[2:] if a not in ("--html", "a.html")]
    assert analyze(*arguments)["gamma"] == result["gamma"]


def test_the_users_text_stays_text(analyze, claims, monkeypatch):
    name, labels, draw = r"<script>$\x{$ {{7*7}}", [], Figure.draw

    def watched(drawn, *where, **options):
        labels.extend(ax.get_ylabel() for ax in drawn.axes)
        return draw(drawn, *where, **options)  # this would fail if a unit were set as a formula

    monkeypatch.setattr(Figure, "draw", watched)
    claims.rename(name).mask(claims.index.day == 1).to_csv("a&amp;b.csv")
    analyze("a&amp;b.csv", "--column", name, "--html", "a.html")
    page = Page("a.html")
    assert "script" not in page.tags
    assert "The tail of a&amp;b.csv" in page.text
    assert f"column {name!r}" in page.text

    title, unit = "<i>Q3</i> & {{title}}", r"<u>$\y{$"
    analyze(
        "a&amp;b.csv",
        "--column",
        name,
        "--html",
        "a.html",
        "--title",
        title,
        "--unit",
        unit,
        "--full",
    )
    page = Page("a.html")
    assert not page.tags & {"i", "u", "script"}
    assert page.text.count(title) == 3 and f" {unit} (95% interval" in page.text
    assert f"value ({unit})" in labels


def test_an_infinite_mean_in_words_and_as_null(analyze, claims):
    result = analyze(claims.reset_index(drop=True) ** 4, "--html", "a.html")
    assert result["expected_shortfall"][0]["value"] is None
    assert "shortfall beyond it is not determined" in Page("a.html").text


def test_a_light_tail_is_not_called_heavy(analyze):
    analyze(pd.Series(np.random.default_rng(0).uniform(size=500), name="x"), "--html", "a.html")
    assert "do not show that the tail is heavy" in Page("a.html").text


def test_the_page_follows_the_outline_and_fingerprints_every_input(analyze):
    Path("index.csv").write_text(
        "year,index\n" + "".join(f"{y},{1.03 ** (y - 1980):.4f}\n" for y in range(1980, 1992))
    )
    tk.load("danish").to_csv("data.csv")
    analyze("data.csv", "--inflation", "index.csv", "--layer", "30 xs 20", "--html", "a.html")
    html = Path("a.html").read_text(encoding="utf-8")
    outline = "answer return-levels data largest warnings sensitivity layers reproduce"
    assert re.findall(r'<section id="(.*?)"', html) == outline.split()
    for name in "data.csv", "index.csv":
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in html
