"""The same sections as a notebook, which works them out again whenever it is run.

The user's text enters code only through repr, and never enters Markdown. Nor does any number or
verdict, which a change of the settings would leave behind.
"""

import os
import re
from dataclasses import asdict
from inspect import getdoc, getsource
from pathlib import Path
from typing import Any

from nbformat import v4

from tailkit.report import steps
from tailkit.report.context import ReportContext
from tailkit.report.methods import Methods
from tailkit.report.page import sections_of, templates


def notebook(r: ReportContext, options: dict[str, Any], path: Path) -> str:
    """`options` are those with which the data were loaded, and `path` is the notebook's own."""
    source, m = r.input["source"], Methods(r)
    source = _seen_from(path, Path(source)) if r.input["kind"] == "file" else source
    settings = asdict(r.settings) | {n: _seen_from(path, f) for n, f in r.files.items()}
    settings["tail"] = r.subject.tail
    names = {"m": m, "source": source, "options": options, "settings": settings}
    names |= {"steps": steps, "repr": repr, "code_of": _code_of}
    template = templates().overlay(autoescape=False, cache_size=0).get_template("notebook.txt")
    text: Any = template.make_module(names)
    formats: Any = v4  # nbformat has no type annotations
    words, code = formats.new_markdown_cell, formats.new_code_cell
    cells = [words(text.introduction().strip(), id="introduction")]
    cells += [code(getattr(text, name)().strip(), id=name) for name in ("load", "choices", "fit")]
    cells[2].update(id="settings", metadata={"tags": ["parameters"]})
    for section in (each for each in sections_of(r) if not each.needs):
        name, step = section.name, None if section.reason else m.steps.get(section.name)
        if name == "first-look":
            cells.append(words(text.procedure().strip(), id="procedure"))
            cells += [code(getattr(text, n)().strip(), id=n) for n in ("helpers", "begin")]
        advice = f"\n\n{getdoc(step)}" if step else ""
        cells.append(words(f"## {section.title}{advice}", id=f"title-{name}"))
        cells.append(code(text.step(step) if step else f'report.section("{name}")', id=name))
    cells.append(words(text.ending().strip(), id="title-page"))
    cells.append(code('# report.save("report.html")', id="page"))
    book = formats.new_notebook(cells=cells)
    book.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return f"{formats.writes(book)}\n"


def _code_of(function: Any) -> str:
    """Its source, without the docstring that the notebook shows as text."""
    return re.sub(r'(?s)    """.*?"""\n', "", getsource(function))


def _seen_from(notebook: Path, file: Path) -> str:
    """A way to the file from the notebook's folder that does not spell out its full path."""
    folder, file = notebook.resolve().parent, file.expanduser().absolute()
    file, home = file.parent.resolve() / file.name, Path.home().resolve()
    if file.is_relative_to(home) and not folder.is_relative_to(home):
        return f"~/{file.relative_to(home).as_posix()}"
    if file.parts[:2] == folder.parts[:2]:
        return Path(os.path.relpath(file, folder)).as_posix()
    return file.name
