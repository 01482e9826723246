"""A remedy is worded once for Python and once for the command."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailkit as tk

CLAIMS = tk.models.Pareto(0.5).sample(2000, seed=0)
SAMPLES = {
    "--censored COLUMN": np.minimum(CLAIMS, np.tile([4, 1e9], 1000)),
    "--missing 99999": np.r_[CLAIMS[:900], 99999, CLAIMS[900:]],
    "--decimal ,": [f"{x:.3f}\t{i}" for i, x in enumerate(CLAIMS)],
}


@pytest.mark.parametrize("remedy", SAMPLES)
def test_a_remedy_is_one_for_the_command_and_not_for_python(remedy, refusal):
    Path("data.txt").write_text("\n".join(map(str, SAMPLES[remedy])))
    message = refusal("data.txt", "--column", "1", "--as", "values")
    assert remedy in message
    assert "tailkit." not in message and "=" not in message


@pytest.mark.parametrize("station", ["a (b). c", "{0} {remedy}", "x=1 (--y), z", "1e+06 to 2000"])
def test_a_where_remedy_can_be_pasted_whatever_the_label(station, analyze, refusal):
    dates = pd.date_range("2000-01-01", periods=1000).repeat(2)
    table = pd.DataFrame({"date": dates, "site": [station, "B"] * 1000, "loss": CLAIMS})
    table.to_csv("data.csv", index=False)
    with pytest.raises(tk.TailError) as caught:
        tk.load("data.csv")
    assert f"where={{'site': {station!r}}}." in str(caught.value)
    remedy = shlex.split(re.search(r"choose one with (.*)\. If", refusal("data.csv"))[1])
    assert remedy == ["--where", f"site={station}"]
    assert analyze("data.csv", *remedy)["n"] == 1000


@pytest.mark.parametrize(
    "settings",
    [{"reinstatements": 1}, {"first_month": 3, "tail": "values"}, {"return_periods": 10}],
)
def test_an_error_of_a_report_names_no_flag(settings):
    with pytest.raises(tk.TailError, match=r"\w=") as caught:
        tk.Report(CLAIMS, **settings)
    assert "--" not in str(caught.value)


def test_what_was_accepted_is_in_every_output(analyze, printed, refusal):
    pd.Series(np.r_[CLAIMS[:900], 99999, CLAIMS[900:]], name="x").to_csv("a.csv", index=False)
    assert "--accept missing-code" in refusal("a.csv")
    words = "a.csv", "--accept", "missing-code", "--accept", "outliers"
    assert "missing-code" in analyze(*words)["accepted"]
    summary = printed(*words, "--html", "a.html", "--notebook", "a.ipynb")
    assert "in spite of: missing-code" in summary
    assert "in spite of: missing-code" in Path("a.html").read_text(encoding="utf-8")
    assert "accept = ('missing-code'" in Path("a.ipynb").read_text(encoding="utf-8")
