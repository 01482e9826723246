"""Run a chapter's code as its reader would: in a new kernel, away from the checkout."""

import os
import sys
from pathlib import Path

from myst_nb.core.read import read_myst_markdown_notebook
from nbclient import NotebookClient
from nbformat.v4 import new_notebook

from tests.site.layout import source


def tags(cell):
    return set(cell.metadata.get("tags", []))


def readers_cells(chapter):
    """The code cells that the chapter's notebook keeps: those whose code the page shows."""
    cells = read_myst_markdown_notebook(source(chapter)).cells
    hidden = {"remove-cell", "remove-input"}
    return [cell for cell in cells if cell.cell_type == "code" and not tags(cell) & hidden]


def run(cells, folder):
    """Fill in the cells' outputs, and return them all. A cell that fails raises."""
    # A kernel draws into the notebook unless told otherwise, and must be this Python.
    env = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    env["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), env["PATH"]])
    env["OPENBLAS_NUM_THREADS"] = "1"  # the other cores are running other tests
    notebook = new_notebook()
    notebook.cells = cells
    NotebookClient(notebook, timeout=900, startup_timeout=300).execute(cwd=folder, env=env)
    return [output for cell in cells for output in cell.get("outputs", [])]
