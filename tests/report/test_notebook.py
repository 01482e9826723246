from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import tailkit as tk
from tailkit.report.notebook import _seen_from


def test_the_notebook_runs_in_its_own_folder_and_gives_the_same_answer(
    analyze, prices, monkeypatch
):
    name = "a'\"); raise SystemExit #\\ {0} <b>"
    prices.rename(name).to_csv("it's.csv")
    options = ["--column", name, "--as", "gains", "--start", "2001-02", "-k", "40", "-p", "0.02"]
    Path("elsewhere").mkdir()
    options += ["--level", "0.9", "--full", "--notebook", "elsewhere/a.ipynb"]
    result = analyze(str(Path("it's.csv").absolute()), *options)
    book = nbformat.read("elsewhere/a.ipynb", as_version=4)
    assert not any(Path.cwd().name in cell.source for cell in book.cells)
    nbformat.validate(book)
    assert not any("<b>" in cell.source for cell in book.cells if cell.cell_type == "markdown")

    book.cells.append(nbformat.v4.new_code_cell("print(fit.quantile(p[0]).high, data.name)"))
    monkeypatch.setenv("PYTHONPATH", str(Path(tk.__file__).parents[1]))
    NotebookClient(book, resources={"metadata": {"path": "elsewhere"}}).execute()
    high, _, column = book.cells[-1].outputs[0].text.strip().partition(" ")
    assert float(high) == pytest.approx(result["quantiles"][0]["high"])
    assert column == name


def test_a_tickers_notebook_stops_where_the_analysis_did(analyze, ticker):
    analyze(ticker, "--no-refresh", "--notebook", "a.ipynb")
    assert "tk.load('yahoo:ABC', end='2002-02-04')" in Path("a.ipynb").read_text()


@pytest.mark.parametrize(
    ("notebook", "file", "written"),
    [
        ("/home/ann/work/a.ipynb", "/home/ann/work/x.csv", "x.csv"),
        ("/home/ann/work/a.ipynb", "/home/ann/data/x.csv", "../data/x.csv"),
        ("/srv/a.ipynb", "/home/ann/data/x.csv", "~/data/x.csv"),
        ("/home/ann/a.ipynb", "/srv/secret/x.csv", "x.csv"),
    ],
)
def test_a_file_is_named_without_its_full_path(monkeypatch, notebook, file, written):
    monkeypatch.setattr(Path, "home", lambda: Path("/home/ann"))
    assert _seen_from(Path(notebook), Path(file)) == written
