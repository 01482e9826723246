"""Publish every chapter as a notebook, with and without its solutions.

Each chapter's page links to its own two notebooks. Any page can link to a whole edition's zip::

    {notebooks}`full`   or   {notebooks}`the student edition <student>`

The notebooks are made from the page as Sphinx has resolved it, so they have the same numbers.
Code cells carry no output: with its figures, each edition would double the site's size.
"""

from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import nbformat
from docutils import nodes
from downloads import link, published
from sphinx.application import Sphinx
from sphinx.util.docutils import ReferenceRole

from .cells import Cells

# Each edition's name for a single notebook, its folder (and zip), and its files' ending.
EDITIONS = {
    "full": ("notebook", "tailkit-notebooks", ".ipynb"),
    "student": ("student notebook", "tailkit-student-notebooks", "-student.ipynb"),
}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def links(app: Sphinx, docname: str) -> dict[str, str]:
    """The page's notebook in each edition, as download names. Only chapters have any."""
    if not (docname.startswith("chapters/") and "kernelspec" in app.env.metadata[docname]):
        return {}
    stem = Path(docname).name
    return {edition: f"{folder}/{stem}{end}" for edition, (_, folder, end) in EDITIONS.items()}


def write_notebooks(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    names = links(app, docname)
    if not names:
        return
    for edition, name in names.items():
        cells = Cells(app.env, docname, solutions=edition == "full").of(doctree)
        notebook = nbformat.v4.new_notebook(cells=cells, metadata=METADATA)
        nbformat.write(notebook, published(app, name))
    offer = nodes.paragraph(classes=["notebook-links"])
    offer += [link(docname, name, EDITIONS[edition][0]) for edition, name in names.items()]
    title = doctree.next_node(nodes.title)
    title.parent.insert(title.parent.index(title) + 1, offer)


def add_to_download_menu(
    app: Sphinx, docname: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    for menu in context.get("header_buttons", []):
        if menu.get("label") == "download-buttons":
            menu["buttons"][:0] = [
                {
                    "type": "link",
                    "url": context["pathto"](f"downloads/{name}", 1),
                    "text": EDITIONS[edition][0],
                    "tooltip": f"Download the {EDITIONS[edition][0]}",
                    "icon": "fas fa-code",
                }
                for edition, name in links(app, docname).items()
            ]


def write_zips(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    chapters = [names for docname in sorted(app.env.found_docs) if (names := links(app, docname))]
    for edition, (_, folder, _) in EDITIONS.items():
        with ZipFile(published(app, f"{folder}.zip"), "w", ZIP_DEFLATED) as archive:
            for names in chapters:
                archive.write(published(app, names[edition]), names[edition])


class Notebooks(ReferenceRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if self.target not in EDITIONS:
            message = f"There is no edition {self.target!r}. Choose from: {', '.join(EDITIONS)}."
            return [], [self.inliner.reporter.error(message, line=self.lineno)]
        name = f"{EDITIONS[self.target][1]}.zip"
        return [link(self.env.docname, name, self.title if self.has_explicit_title else name)], []


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("downloads")
    app.add_role("notebooks", Notebooks())
    app.connect("doctree-resolved", write_notebooks)
    app.connect("html-page-context", add_to_download_menu, priority=600)
    app.connect("build-finished", write_zips)
    return {"parallel_read_safe": True}
