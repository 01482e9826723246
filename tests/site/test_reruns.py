"""Every case study runs on other data, injected after its parameters cell as papermill would.

A chapter's other data are the assignments in ``other_data/<chapter>.py``. These tests need no
built book: `test_notebooks.py` checks that the published notebooks have the same code.
"""

import ast
import re
from pathlib import Path

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell

from tests.site.layout import CASE_STUDIES, CHAPTERS
from tests.site.running import readers_cells, run, tags

# The words by which an output would name each bundled data set, or its unit.
NAMES = {
    "danish": r"Danish|kroner|DKK",
    "eurgbp": r"\beuro\b|\bpound\b|sterling|GBP",
    "eurusd": r"\beuro\b|USD",
    "ftse100": r"FTSE",
    "liability": r"\bliability\b",
    "portpirie": r"Pirie",
    "sp500": r"S&(amp;)?P|sp500",
    "venice": r"Venice",
    "venice2": r"Venice",
}
# With this, a figure's output carries every word that is drawn in it.
SPELL_OUT_FIGURES = """
def _words(figure):
    from matplotlib.text import Text

    return {"text/words": " | ".join(text.get_text() for text in figure.findobj(Text))}


get_ipython().display_formatter.mimebundle_formatter.for_type("matplotlib.figure.Figure", _words);
"""
RERUN = [
    chapter
    for chapter in CHAPTERS
    if chapter in CASE_STUDIES or any("parameters" in tags(c) for c in readers_cells(chapter))
]


def other_data(chapter):
    path = Path(__file__).with_name("other_data") / f"{Path(chapter).name}.py"
    assert path.exists(), f"{chapter} has no other data. Write its parameters in {path}."
    return path.read_text(encoding="utf-8")


def parameters(cells):
    found = [cell for cell in cells if "parameters" in tags(cell)]
    assert len(found) == 1, "A case study has one cell tagged `parameters`."
    return found[0]


def data_sets(code):
    return {name for name in NAMES if re.search(rf"""["']{name}["']""", code)}


def names(tree, context):
    found = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {node.id for node in found if isinstance(node.ctx, context)}


def left_behind(original, other):
    """Parameters that come from the book's data or from a changed one, and are not set again."""
    changed, stale = names(ast.parse(other), ast.Store), set()
    for line in ast.parse(original).body:
        derived = data_sets(ast.unparse(line)) or names(line, ast.Load) & changed
        if isinstance(line, ast.Assign) and derived:
            stale |= set().union(*(names(target, ast.Store) for target in line.targets))
    return stale - changed


def shown(cell):
    texts = [out.get("text", "") for out in cell.outputs]
    for out in cell.outputs:
        texts += [text for kind, text in out.get("data", {}).items() if kind.startswith("text/")]
    return re.sub(r"base64,[\w+/=]+", "", "\n".join(texts))


def rerun(cells, other, folder):
    """Run on other data. Returns each mention of the book's data, with its cell's first line."""
    original = parameters(cells)
    replaced = data_sets(original.source) - data_sets(other)
    after = cells.index(original) + 1
    later = cells[after:]
    run([new_code_cell(SPELL_OUT_FIGURES), *cells[:after], new_code_cell(other), *later], folder)
    return [
        (mention[0], cell.source.partition("\n")[0])
        for cell in later
        for name in sorted(replaced)
        if "book-data" not in tags(cell)
        and (mention := re.search(NAMES[name], shown(cell), re.I))
        and mention[0].lower() not in other.lower()
    ]


@pytest.mark.parametrize("chapter", RERUN)
def test_a_case_study_reruns_on_other_data(chapter, tmp_path):
    cells, other = readers_cells(chapter), other_data(chapter)
    original = parameters(cells).source
    assert names(ast.parse(original), ast.Store) & names(ast.parse(other), ast.Store)
    assert left_behind(original, other) == set()
    assert rerun(cells, other, tmp_path) == []


def test_a_parameter_that_keeps_the_books_data_is_noticed():
    original = 'x = load("danish")\ny = load("sp500")\nn = len(x)\np = 0.01'
    assert left_behind(original, "x = [1]") == {"y", "n"}


def small_study(*sources):
    first = new_code_cell('source = "danish"', metadata={"tags": ["parameters"]})
    return [first, *map(new_code_cell, sources)]


def test_an_output_that_names_the_books_data_is_noticed(tmp_path):
    label = 'import matplotlib.pyplot as plt; plt.ylabel("million kroner");'
    cells = small_study("source", label, 'print("Danish fires")', '"Danish, as published"')
    cells[-1].metadata["tags"] = ["book-data"]
    found = rerun(cells, 'source = "mine.csv"', tmp_path)
    assert found == [("kroner", label), ("Danish", 'print("Danish fires")')]


def test_a_cell_that_fails_on_other_data_is_noticed(tmp_path):
    with pytest.raises(CellExecutionError, match="KeyError"):
        rerun(small_study('{"danish": 5}[source]'), 'source = "mine.csv"', tmp_path)
