"""The notebooks that the site offers: clean, complete, and running away from the checkout."""

import os
import re
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit
from zipfile import ZipFile

import nbformat
import pytest
from bs4 import BeautifulSoup
from notebooks import install, launch
from sphinx.errors import ConfigError

from tests.site.layout import CHAPTERS, ROOT, source
from tests.site.running import readers_cells, run, tags

pytestmark = pytest.mark.site
FOLDERS = {"": "tailkit-notebooks", "-student": "tailkit-student-notebooks"}


def read(site, chapter, edition=""):
    name = f"{FOLDERS[edition]}/{Path(chapter).name}{edition}.ipynb"
    return nbformat.read(site / "downloads" / name, as_version=4)


def text(notebook, kind):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def installs(notebook):
    return re.findall(r'^%pip install "(.+)"$', notebook.cells[0].source, re.M)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_notebooks_are_plain_and_complete(site, chapter):
    full, student = read(site, chapter), read(site, chapter, "-student")
    for notebook in (full, student):
        nbformat.validate(notebook)
        assert "The text describes the book's data" in notebook.cells[0].source
        assert (site / "wheel" / installs(notebook)[0].partition("[")[0]).is_file()
        assert installs(notebook) == installs(full)
        assert not re.findall(r"""["']\.\./""", text(notebook, "code"))  # a file of the checkout
        prose = text(notebook, "markdown")
        assert not re.findall(r"\{[\w:-]+\}`|^(?:```+|:::+)\{|^\(\S+\)=|^:\w+:", prose, re.M)
        assert not re.findall(r"myst_nb|\bglue\(", text(notebook, "code"))
        assert prose.count("**Exercise ") == source(chapter).count("```{exercise")
    assert "Your answer here" not in text(full, "markdown")
    solutions = len(re.findall(r"```\{solution(?:-start)?\}", source(chapter)))
    assert text(student, "markdown").count("Your answer here") == solutions > 0
    published = [cell for cell in full.cells if cell.cell_type == "code"]
    for cell, written in zip(published, readers_cells(chapter), strict=True):
        assert cell.source.strip() == written.source.strip()
        assert ("parameters" in tags(cell)) == ("parameters" in tags(written))


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_notebook_that_reruns_marks_what_stays_the_books(site, chapter):
    prose, cells = text(read(site, chapter), "markdown"), readers_cells(chapter)
    if not any("parameters" in tags(cell) for cell in cells):
        assert "†" not in prose
        return
    assert "every number marked † were written or computed for the book" in prose
    assert prose.count("†") - 1 == source(chapter).count("{glue:text}")
    assert not re.findall(r"\*\*Fig\. [\d.]+\*\*", prose)
    assert prose.count("stays on the book's own data") == sum("book-data" in tags(c) for c in cells)


def test_the_first_page_offers_the_wheel_and_a_copy_of_the_project(site):
    page = BeautifulSoup((site / "index.html").read_text(encoding="utf-8"), "html.parser")
    assert (site / page.select_one("article a[href$='.whl']")["href"]).is_file()
    with tarfile.open(site / page.select_one("article a[href$='.tar.gz']")["href"]) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert {"Makefile", "_config.yml", "book/index.md", "data/danish.csv"} <= names
    assert not [name for name in names if name.startswith(("_build", ".venv", ".git/"))]


def test_no_cell_needs_a_name_from_a_cell_that_was_left_out(site):
    notebooks = sorted(site.glob("downloads/*/*.ipynb"))
    assert len(notebooks) == 2 * len(CHAPTERS)
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    done = subprocess.run([*command, *notebooks], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("edition", FOLDERS)
def test_each_edition_is_one_zip_in_reading_order_with_the_wheel(site, edition):
    folder, (wheel,) = FOLDERS[edition], site.glob("wheel/*")
    with ZipFile(site / "downloads" / f"{folder}.zip") as archive:
        *names, last = sorted(archive.namelist())
        assert (last, archive.read(last)) == (f"{folder}/{wheel.name}", wheel.read_bytes())
        for name, chapter in zip(names, CHAPTERS, strict=True):
            notebook = nbformat.reads(archive.read(name).decode(), 4)
            assert notebook == read(site, chapter, edition)
            assert notebook.cells[0].source.startswith(f"# {int(Path(name).name[:2])}. ")


@pytest.mark.parametrize(
    ("code", "extras"),
    [
        ("import tailkit as tk\nsearch = garch = 1", []),
        ("from arch import arch_model", ["forecast"]),
        ("tk.forecast_risk(x)", ["forecast"]),
        ("import arch\ntk.load('claims.parquet')", ["forecast", "parquet"]),
    ],
)
def test_a_chapter_gets_the_extras_that_its_code_needs(code, extras):
    assert install.extras(code) == extras
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert set(extras) <= project["optional-dependencies"].keys()


def small_book(folder, repository):
    """Build two chapters, whose order is not that of their names, with the book's theme."""
    kernel = "{name: python3, display_name: Python, language: python}"
    header = f"---\nfile_format: mystnb\nkernelspec: {kernel}\n---\n"
    files = {
        "conf.py": f"""import sys
sys.path.append({str(ROOT / "book" / "_ext")!r})
extensions = ["myst_nb", "notebooks"]
html_theme, nb_execution_mode = "sphinx_book_theme", "off"
""",
        "index.md": "# Book\n```{toctree}\nchapters/tails\nchapters/garch\n```\n",
        "chapters/tails.md": header + "# Tails\n```{code-cell} python\nimport tailkit\n```\n",
        "chapters/garch.md": header + "# GARCH\n```{code-cell} python\nimport arch\n```\n",
    }
    (folder / "book" / "chapters").mkdir(parents=True)
    for name, content in files.items():
        (folder / "book" / name).write_text(content, encoding="utf-8")
    command = [sys.executable, "-m", "sphinx", "-Wq", "book", "html"]
    env = os.environ | {"TAILKIT_REPOSITORY": repository}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder / "html"


def binder_links(site, page):
    soup = BeautifulSoup((site / f"{page}.html").read_text(encoding="utf-8"), "html.parser")
    return [link["href"] for link in soup.select("a[href*=mybinder]")]


def test_without_the_repository_there_is_only_the_wheel(tmp_path):
    built = small_book(tmp_path, "")
    (wheel,) = built.glob("wheel/*")
    assert binder_links(built, "chapters/garch") == []
    assert installs(read(built, "tails")) == [f"./{wheel.name}"]
    assert installs(read(built, "garch")) == [f"./{wheel.name}[forecast]"]
    with ZipFile(built / "downloads" / "tailkit-notebooks.zip") as archive:
        names = [Path(name).name for name in archive.namelist()]
    assert names == ["01-tails.ipynb", "02-garch.ipynb", wheel.name]


def test_the_repository_turns_on_the_launch_buttons(tmp_path):
    address = "https://example.org/course/tailkit"
    built = small_book(tmp_path, f"{address}/")
    button, link = binder_links(built, "chapters/garch")
    assert button == link and binder_links(built, "index") == []
    _, version, provider, repository, branch = urlsplit(link).path.split("/")
    assert (version, provider, unquote(repository), branch) == ("v2", "git", address, "HEAD")
    assert parse_qs(urlsplit(link).query) == {"urlpath": ["lab/tree/book/chapters/garch.md"]}
    assert installs(read(built, "garch"))[1] == f"tailkit[forecast] @ git+{address}"


@pytest.mark.parametrize(
    "address",
    [
        "course/tailkit",
        "git@example.org:course/tailkit.git",
        "https://example.org",
        "https://me:secret@example.org/course/tailkit",
        'https://example.org/course/tailkit" other',
    ],
)
def test_a_bad_address_is_refused_with_an_example(monkeypatch, address):
    monkeypatch.setenv("TAILKIT_REPOSITORY", address)
    with pytest.raises(ConfigError, match=r"TAILKIT_REPOSITORY must be .* such as https://"):
        launch.repository()


def test_a_notebook_runs_outside_the_checkout(site, tmp_path):
    outputs = run(read(site, "chapters/heavy-tails").cells, tmp_path)
    drawn = sum("image/png" in output.get("data", {}) for output in outputs)
    assert drawn == source("chapters/heavy-tails").count("name: fig-")


def test_a_student_case_study_runs_without_its_solutions(site, tmp_path):
    outputs = run(read(site, "chapters/danish", "-student").cells, tmp_path)
    assert "of which 254 exceed 5" in str(outputs)  # the published count
