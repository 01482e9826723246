"""The README repeats a few results by hand. These tests keep it from going stale."""

import re
import shlex
from pathlib import Path

import pandas as pd
from scipy import stats

from tailkit.cli import main

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
ACCURACY = pd.read_csv(ROOT / "book/results/accuracy.csv")


def cells(group, method="analyze"):
    return ACCURACY.query("group == @group and method == @method").set_index(["law", "n"])


def test_the_command_prints_what_is_shown(capsys, tmp_path, monkeypatch):
    command, shown = re.search(r"\$ tailkit (.*?)\n(.*?)```", README, re.DOTALL).groups()
    monkeypatch.chdir(tmp_path)
    main(shlex.split(command))
    assert capsys.readouterr().out == shown


def test_the_headline_table_is_the_stored_study():
    methods = "analyze", "tailestim, double bootstrap"
    ten = [cells("ten laws", method) for method in methods]
    rows = [
        [stats.gmean(one["rmse"] / ten[1]["rmse"]) for one in ten],
        [stats.gmean(one["score"] / ten[1]["score"]) for one in ten],
        [one["coverage"].mean() for one in ten],
        [cells("clustered", method)["coverage"].mean() for method in methods],
    ]
    shown = re.findall(r"\| (\d\.\d\d) \| (\d\.\d\d) \|", README)
    assert shown == [(f"{ours:.2f}", f"{theirs:.2f}") for ours, theirs in rows]


def test_the_limits_quote_the_stored_study():
    log_gamma = cells("ten laws")["coverage"]["log-gamma (0.5)", 2000]
    stable = cells("awkward")["coverage"]["stable (1.5), two-sided", 2000]
    assert f"{log_gamma:.2f} on a log-gamma law and {stable:.2f} on a stable law" in README
    assert f"mean coverage is {cells('held out')['coverage'].mean():.2f}" in README


def test_the_links_lead_to_files():
    links = re.findall(r'(?:\]\(|src=")([^)"]+)', README)
    assert links and [link for link in links if not (ROOT / link).exists()] == []
