"""Several series in one run: a table, JSON or a page."""

import numpy as np
import pandas as pd
import pytest
from tqdm import tqdm

import tailkit as tk
from tailkit.cli import main
from tailkit.report import several
from tests.report.test_page import Page

VALUES = tk.models.Pareto(0.5).sample((2, 500))


@pytest.fixture(autouse=True)
def _groups(_own_folder):
    lines = np.repeat(["<b>fire", "motor", "few"], [500, 500, 3])
    pd.DataFrame({"line": lines, "paid": np.r_[*VALUES, 1, 2, 3]}).to_csv("a.csv", index=False)


def test_each_group_has_its_row_of_compare_or_else_its_reason(analyze):
    rows = {row["name"]: row for row in analyze("a.csv", "--by", "line", "-p", "0.004")["series"]}
    (expected,) = tk.compare({"motor": VALUES[1]}, 0.004).to_dict()["series"]
    for key in "gamma", "quantile", "k", "rho", "corrected_hill", "weissman", "jackknife":
        assert rows["motor"][key] == pytest.approx(expected[key])
    assert rows["few"]["report"] is None and "too few" in rows["few"]["reason"]["message"]


def test_the_table_and_the_page_agree_and_names_stay_text(printed):
    text, page = printed("a.csv", "--by", "line", "--html", "a.html"), Page("a.html")
    gamma = f"{tk.analyze(VALUES[0]).gamma.value:.3f}"
    for words in "<b>fire", gamma, "few: No answer.":
        assert words in text and words in page.text
    assert "b" not in page.tags and len(page.links) == 1


def test_annual_maxima_get_the_gev_alone(analyze):
    maxima = np.random.default_rng(0).gumbel(10, 1, (40, 2))
    pd.DataFrame(maxima, columns=["a", "b"]).to_csv("b.csv", index=False)
    row = analyze("b.csv", "--column", "a", "--column", "b", "--as", "maxima")["series"][1]
    assert row["gamma"]["value"] == pytest.approx(tk.fit_gev(maxima[:, 1]).gamma.value)
    assert row["hill"] is None and row["reason"] is None


def test_progress_goes_to_standard_error(monkeypatch, capsys):
    def at_once(*arguments, **options):
        return tqdm(*arguments, **options | {"delay": 0, "disable": False})

    monkeypatch.setattr(several, "tqdm", at_once)
    assert main(["analyze", "a.csv", "--by", "line", "--json"]) == 0
    out, err = capsys.readouterr()
    assert "0/3" in err and out.startswith("{")


def test_what_cannot_be_done_for_several_is_refused(refusal):
    assert "for one series" in refusal("a.csv", "--by", "line", "--notebook", "a.ipynb")
    assert "No series has an answer" in refusal("a.csv", "--by", "line", "--value", "5")
