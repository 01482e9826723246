"""Install the wheel in a clean environment, then write a report and run the site's notebooks there.

Run as ``python tests/check_wheel.py``, after ``make book``. To check another route, name what pip
should install in place of the wheel, as in ``python tests/check_wheel.py git+file:///path/to/it``.
"""

import argparse
import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
import zipfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[1]
# Nothing may lead the new environment back to the checkout, or stop a kernel from drawing.
CLEAN = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "MPLBACKEND")}
JUPYTER = ["ipykernel", "nbclient"]  # what a reader who can run any notebook already has


class Environment:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env", with_pip=True)
        self.scripts = sysconfig.get_path("scripts", "venv", {"base": folder / "env"})
        path = os.pathsep.join([self.scripts, CLEAN["PATH"]])
        self.variables = CLEAN | {"PATH": path, "OPENBLAS_NUM_THREADS": "1"}

    def run(self, program, *arguments, cwd=None):
        command = [shutil.which(program, path=self.scripts), *arguments]
        options = {"env": self.variables, "stdout": subprocess.PIPE, "text": True}
        return subprocess.run(command, cwd=cwd or self.folder, check=True, **options).stdout

    def install(self, *requirements, cwd=None, pinned=True):
        pins = ["--constraint", ROOT / "requirements.txt"] if pinned else ["--upgrade"]
        self.run("python", "-m", "pip", "install", "--no-compile", *pins, *requirements, cwd=cwd)

    def packages(self):
        listed = json.loads(self.run("python", "-m", "pip", "list", "--format=json"))
        return {package["name"] for package in listed}


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def build_wheel(folder):
    # The wheel is built from the source archive, so a file missing from either shows.
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(command, env=CLEAN, stdout=subprocess.DEVNULL, check=True)
    (wheel,) = folder.glob("*.whl")
    # The data's licences travel with them.
    packed = {Path(name).name for name in contents(wheel)}
    assert packed >= {path.name for path in ROOT.glob("LICENSES/*")} | {"LICENSE"}
    return wheel


def check_package(env):
    outputs = ["--html", "report.html", "--notebook", "a.ipynb"]
    print(env.run("tailkit", "analyze", "danish", *outputs))
    page = (env.folder / "report.html").read_text(encoding="utf-8")
    assert "2,167 values" in page and "data:image/png" in page
    assert json.loads((env.folder / "a.ipynb").read_text(encoding="utf-8"))["cells"]

    # Every data set was packed, and every module's imports were declared.
    names = [path.stem for path in ROOT.glob("data/*.csv")]
    program = f"""
import importlib, pkgutil, yfinance, tailkit as tk
for name in {names}: tk.load(name)
for module in pkgutil.walk_packages(tk.__path__, "tailkit."): importlib.import_module(module.name)
print(tk.__file__)"""
    assert Path(env.run("python", "-c", program).strip()).resolve().is_relative_to(env.folder)


def check_newest_readers(env):
    """A fresh install gets the newest calamine and pandas, and not the pinned ones."""
    env.install("python-calamine", "pandas", "charset-normalizer", "openpyxl", pinned=False)
    program = """
import openpyxl, pathlib, tailkit as tk
book = openpyxl.Workbook()
for row in [[None, "paid"], [None, 1.5], [None, 2.25]]: book.active.append(row)
book.save("claims.xlsx")
rows = "".join(f"2020-01-31,{i}.5\\n" for i in range(500))
pathlib.Path("claims.csv").write_text("date,paid\\n" + rows)
print(tk.load("claims.xlsx", 2).tolist(), tk.load("claims.csv").max())"""
    assert env.run("python", "-W", "error", "-c", program).strip() == "[1.5, 2.25] 499.5"


def first_cell_installs(path):
    return re.search(r'^%pip install "(.+)"$', nbformat.read(path, 4).cells[0].source, re.M)[1]


def check_imports(env, paths):
    """Run every import statement of these notebooks, wherever it stands, and nothing else."""
    program = []
    for path in paths:
        cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        for node in ast.walk(ast.parse("\n".join(cells), path.name)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                program.append(f"{ast.unparse(node)}  # in {path.name}")  # a traceback shows it
    (env.folder / "imports.py").write_text("\n".join(program), encoding="utf-8")
    env.run("python", "imports.py")


def check_runs(env, path):
    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_code_cell("import tailkit; print(tailkit.__file__)"))
    nbformat.write(notebook, path)
    env.run("jupyter", "execute", "--inplace", path.name, cwd=path.parent)
    *outputs, last = (out for c in nbformat.read(path, 4).cells for out in c.get("outputs", []))
    assert Path(last.text.strip()).resolve().is_relative_to(env.folder), "the wrong kernel ran it"
    assert any("image/png" in output.get("data", {}) for output in outputs), f"{path} drew nothing"
    print(f"{path.name} ran.")


def check_notebooks(env, downloads, run_all):
    """Give each notebook what its first cell installs, and no more."""
    by_requirement = defaultdict(list)
    for path in sorted(downloads.glob("*/*.ipynb")):
        by_requirement[first_cell_installs(path)].append(path)
    assert any("[forecast]" in requirement for requirement in by_requirement)
    env.install(*JUPYTER)
    bare = env.packages()
    for requirement, paths in sorted(by_requirement.items()):
        if extras := env.packages() - bare:
            env.run("python", "-m", "pip", "uninstall", "--yes", *extras)
        env.install(requirement, cwd=paths[0].parent)
        check_imports(env, paths)
        print(f"{requirement} has all that {len(paths)} notebooks import.")
        # The student edition is the quicker. The book's last chapter also runs the command.
        students = [path for path in paths if path.stem.endswith("-student")]
        chosen = paths if run_all else {students[0], students[-1]}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda path: check_runs(env, path), chosen))


def check(folder, requirement, site, run_all):
    if not (zips := list(site.glob("downloads/*notebooks.zip"))):
        sys.exit(f"There are no notebooks in {site}. Run `make book` first.")
    for path in zips:
        shutil.unpack_archive(path, folder / "downloads")
    if requirement is None:
        requirement = build_wheel(folder / "dist")
        for published in folder.glob("downloads/*/*.whl"):
            if contents(published) != contents(requirement):
                sys.exit("The site's wheel is not this checkout's. Run `make book` again.")
    env = Environment(folder)
    env.install(requirement)
    check_package(env)
    check_notebooks(env, folder / "downloads", run_all)
    check_newest_readers(env)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("requirement", nargs="?", help="what to install in place of the wheel")
    parser.add_argument("--site", type=Path, default=ROOT / "_build/html", help="the built book")
    parser.add_argument("--all", dest="run_all", action="store_true", help="run every notebook")
    with tempfile.TemporaryDirectory() as temporary:
        check(Path(temporary).resolve(), **vars(parser.parse_args()))
    print("The installed package and the notebooks work.")
