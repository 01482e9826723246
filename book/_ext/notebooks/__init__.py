"""Publish every chapter as a notebook, with and without its solutions.

Each chapter's page links to its own two notebooks, and to the wheel that they need. Any page can
link to a whole edition's zip, which holds the wheel too::

    {notebooks}`full`   or   {notebooks}`the student edition <student>`

or to the package itself::

    {package}`the wheel <wheel>`   or   {package}`a copy of the project <source>`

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
from sphinx.util.osutil import relative_uri

from . import install, launch
from .cells import Cells, all_code

# Each edition's name for a single notebook, its folder (and zip), and its files' ending.
EDITIONS = {
    "full": ("notebook", "tailkit-notebooks", ".ipynb"),
    "student": ("student notebook", "tailkit-student-notebooks", "-student.ipynb"),
}
PACKAGES = {"wheel": install.wheel, "source": install.source}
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


def package_link(app: Sphinx, docname: str, path: Path, text: str) -> nodes.reference:
    uri = relative_uri(docname, path.relative_to(app.outdir).as_posix())
    return nodes.reference("", text, refuri=uri, download=True)


def write_notebooks(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    names = links(app, docname)
    if not names:
        return
    wheel = install.wheel(app.outdir)
    # From all the page's code, since a student's own answers need what the solutions need.
    needs = install.instructions(all_code(doctree), wheel.name, launch.repository())
    for edition, name in names.items():
        cells = Cells(app.env, docname, needs, solutions=edition == "full").of(doctree)
        notebook = nbformat.v4.new_notebook(cells=cells, metadata=METADATA)
        nbformat.write(notebook, published(app, name))
    offer = nodes.paragraph(classes=["notebook-links"])
    offer += [link(docname, name, EDITIONS[edition][0]) for edition, name in names.items()]
    offer += package_link(app, docname, wheel, "tailkit wheel")
    if url := launch.binder_url(docname):
        offer += nodes.reference("", "run on Binder", refuri=url)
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


def add_launch_button(
    app: Sphinx, docname: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if links(app, docname) and (url := launch.binder_url(docname)):
        button = {"type": "link", "url": url, "tooltip": "Run on Binder", "icon": "fas fa-rocket"}
        context["header_buttons"].insert(0, button | {"label": "launch-button"})


def write_zips(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    reading_order = app.env.collect_relations()
    chapters = [names for docname in reading_order if (names := links(app, docname))]
    wheel = install.wheel(app.outdir)
    for edition, (_, folder, _) in EDITIONS.items():
        with ZipFile(published(app, f"{folder}.zip"), "w", ZIP_DEFLATED) as archive:
            # Numbered, so that a file browser lists them as the book does.
            for number, names in enumerate(chapters, start=1):
                path = published(app, names[edition])
                archive.write(path, f"{folder}/{number:02}-{path.name}")
            archive.write(wheel, f"{folder}/{wheel.name}")


class Notebooks(ReferenceRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if self.target not in EDITIONS:
            message = f"There is no edition {self.target!r}. Choose from: {', '.join(EDITIONS)}."
            return [], [self.inliner.reporter.error(message, line=self.lineno)]
        name = f"{EDITIONS[self.target][1]}.zip"
        return [link(self.env.docname, name, self.title if self.has_explicit_title else name)], []


class Package(ReferenceRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if self.target not in PACKAGES:
            message = f"There is no package {self.target!r}. Choose from: {', '.join(PACKAGES)}."
            return [], [self.inliner.reporter.error(message, line=self.lineno)]
        path = PACKAGES[self.target](self.env.app.outdir)
        text = self.title if self.has_explicit_title else path.name
        return [package_link(self.env.app, self.env.docname, path, text)], []


def setup(app: Sphinx) -> dict[str, bool]:
    launch.repository()  # a bad address should stop the build before the pages run
    app.setup_extension("downloads")
    app.add_role("notebooks", Notebooks())
    app.add_role("package", Package())
    app.connect("doctree-resolved", write_notebooks)
    app.connect("html-page-context", add_to_download_menu, priority=600)
    app.connect("html-page-context", add_launch_button, priority=600)
    app.connect("build-finished", write_zips)
    return {"parallel_read_safe": True}
