"""The README repeats a few results by hand. These tests keep it from going stale."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from scipy import stats

from book.studies import hindcast
from tailkit.cli import main
from tests.site.layout import PAGES, source

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
TEXT = " ".join(README.split())


def test_the_command_prints_what_is_shown(capsys, tmp_path, monkeypatch):
    command, shown = re.search(r"\$ tailkit (.*?)\n(.+?)\.\.\.\n```", README, re.DOTALL).groups()
    monkeypatch.chdir(tmp_path)
    main(shlex.split(command))
    assert capsys.readouterr().out.startswith(shown)
    assert (tmp_path / "report.html").exists()


def test_the_options_are_the_commands(capsys):
    with pytest.raises(SystemExit):
        main(["analyze", "--help"])
    options = re.compile(r"--[a-z][a-z-]+")
    assert set(options.findall(README)) <= set(options.findall(capsys.readouterr().out))


def test_the_python_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], {})
    plt.close("all")
    assert capsys.readouterr().out.count("95% interval") == 3


def unseen(name):
    return pd.read_csv(ROOT / f"book/results/{name}.csv").query("group == 'not seen'")


def scores(n):
    rows = unseen("accuracy_quantiles").query("measure == 'q 0.001' and n == @n")
    return (
        rows.groupby("method")
        .agg(
            sets=("set", "nunique"),
            error=("rmse", stats.gmean),
            coverage=("coverage", "mean"),
            worst=("coverage", "min"),
        )
        .loc[["analyze", "GPD", "sample quantile"]]
        .itertuples()
    )


def test_the_figures_at_the_edge_of_the_data_are_the_stored_studys():
    ours, gpd, sample = scores(2000)
    assert f"From 2,000 values, the 1-in-1,000 quantile of {ours.sets} data sets" in TEXT
    assert f"{ours.error:.2f}, against {gpd.error:.2f} for a GPD and {sample.error:.2f} for" in TEXT
    assert f"in {ours.coverage:.0%} of samples, and the GPD's in {gpd.coverage:.0%}" in TEXT


def test_the_figures_beyond_the_data_are_the_stored_studys():
    ours, gpd, sample = scores(200)
    assert f"the same: {ours.error:.2f}, {gpd.error:.2f} and {sample.error:.2f}" in TEXT
    assert f"in {ours.coverage:.0%} of samples, and the GPD's in {gpd.coverage:.0%}" in TEXT
    assert f"worst set it holds in only {ours.worst:.0%}" in TEXT


def test_the_figures_on_trends_are_the_stored_studys():
    rows = unseen("hindcast")
    before, after = (hindcast.miss(rows[way], rows["due"]).mean() for way in ("average", "default"))
    assert f"each year of {len(rows)} records" in TEXT
    assert f"from {before:.2f} to {after:.2f}" in TEXT


def test_the_build_holds_the_replication_to_what_is_claimed():
    count, percent = re.search(r"All (\d+) mean squared errors .*? within (\d+)%", TEXT).groups()
    check = f"assert len(ours) == {count} and gap.abs().max() < {int(percent) / 100}\n"
    assert check in source("reference/replication")


def test_the_links_lead_to_files_and_to_every_page_of_the_manual():
    links = re.findall(r"\]\(([^)]+)", README)
    assert [link for link in links if not (ROOT / link).exists()] == []
    unlinked = {page for page in PAGES if "reference/" in page and f"book/{page}.md" not in links}
    assert unlinked == {"reference/data", "reference/bibliography"}  # made from other files
