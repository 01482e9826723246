"""What a release stored still opens.

The data files here were written by commit abeff31, and those in a folder by the commit that it is
named after. They must never be edited. The ticker is made up.
"""

import csv
import json
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

import tailkit as tk
from tailkit.cli import main

HERE = Path(__file__).parent
# The one step of CHANGELOG.md that any of these notebooks needs.
UPGRADE = "layer_premium(x, start, limit=size", "layer_premium(x, retention=start, cover=size"


@pytest.fixture(autouse=True)
def _stored_cache(monkeypatch):
    monkeypatch.chdir(HERE)
    monkeypatch.setenv("TAILKIT_CACHE", str(HERE))


def layout(value, path=""):
    """Every key of a JSON value, with the type found there unless that is null."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            yield from layout(each, f"{path}.{key}")
    elif isinstance(value, list):
        for each in value:
            yield from layout(each, f"{path}[]")
    elif value is not None:
        yield f"{path}: {type(value).__name__}"


@pytest.mark.parametrize(
    ("stored", "arguments"),
    [
        ("danish.json", "danish"),
        ("ticker.json", "yahoo:^DEMO --no-refresh"),
        ("file.json", "yahoo-%5EDEMO.csv --column close -p 0.004"),
        ("0dbf721/danish.json", "danish --return-period 100"),
        ("0dbf721/liability.json", "liability --censored capped"),
        ("199aac9/claims.json", "danish --layer 30xs20 --return-period 100"),
        ("199aac9/maxima.json", "venice --trend"),
    ],
)
def test_a_result_of_schema_1_has_its_counterpart_in_every_key(stored, arguments, capsys):
    old = json.loads(Path(stored).read_text(encoding="utf-8"))
    assert main(["analyze", *arguments.split(), "--json"]) == 0
    new = json.loads(capsys.readouterr().out)
    assert set(layout(old)) - set(layout(new)) == set()
    assert (new["schema"], new["n"]) == (1, old["n"])
    assert old["input"]["format"].items() <= new["input"]["format"].items()
    for key in old["input"].keys() - {"downloaded", "per_year", "format"}:
        assert new["input"][key] == old["input"][key], key
    assert new["input"]["per_year"] == pytest.approx(old["input"]["per_year"])


@pytest.mark.parametrize("column", ["open", "high", "low", "close", "adj_close", "volume"])
def test_a_cache_of_version_1_opens_whole(column):
    with Path("yahoo-%5EDEMO.csv").open(encoding="utf-8", newline="") as file:
        stored = {row["date"]: float(row[column]) for row in csv.DictReader(file) if row[column]}
    with pytest.warns(tk.TailWarning, match="1 of the 130 rows"):
        x = tk.load("yahoo:^DEMO", column, refresh=False)
    assert dict(zip(x.index.strftime("%Y-%m-%d"), x, strict=True)) == stored


@pytest.mark.parametrize(
    "name", sorted(p.relative_to(HERE).as_posix() for p in HERE.glob("*/*.ipynb"))
)
def test_a_stored_notebook_still_runs(name):
    cells = nbformat.read(name, as_version=4).cells
    names, sections = {}, []
    with plt.rc_context(), warnings.catch_warnings(action="ignore", category=tk.TailWarning):
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            if cell.source.startswith("report.section("):
                sections.append(eval(cell.source, names)._repr_html_())
            else:
                exec(cell.source.replace(*UPGRADE), names)
            plt.close("all")
    assert len(sections) >= 3 and all(sections)
