"""The code in the book's cells meets the same linter as the package."""

import re
import subprocess
import sys

import pytest

from tests.site.layout import PAGES, ROOT, source

OPTIONS = r"(?:---\n.*?\n---\n|(?::\w+:[^\n]*\n)+)?"
CELL = re.compile(rf"^```\{{code-cell\}}[^\n]*\n{OPTIONS}(.*?)^```", re.M | re.S)
# A notebook imports where it needs to, shows a value by naming it and hides one by a semicolon.
NOTEBOOK_HABITS = "ANN,I001,E402,E703,B018,RUF001"
CELL_WIDTH = 88  # more would scroll on a desktop


def ruff(code):
    options = [f"--extend-ignore={NOTEBOOK_HABITS}", f"--line-length={CELL_WIDTH}"]
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", *options, "-"]
    return subprocess.run(command, input=code, cwd=ROOT, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if "{code-cell}" in source(page)])
def test_cells_pass_ruff(page):
    cells = CELL.findall(source(page))
    assert len(cells) == source(page).count("```{code-cell}")
    done = ruff("\n\n".join(cells))
    assert done.returncode == 0, done.stdout + done.stderr


def test_ruff_sees_a_fault():
    assert "F821" in ruff("print(undefined)\n").stdout
