"""Offer a file that one of a page's cells computed.

Glue the file's text under the file's name, in a ``remove-cell`` cell::

    glue("caeiro_gomes_tables.csv", table.to_csv(index=False))

and link to it from the same page::

    {computed}`caeiro_gomes_tables.csv`   or   {computed}`every cell <caeiro_gomes_tables.csv>`

Glued text is stored with the page's outputs, so the file is there when the page comes from the
execution cache too. It is published as ``downloads/<name>``.
"""

import ast
import json
import re
from pathlib import Path

from docutils import nodes
from myst_nb.core.variables import RetrievalError
from myst_nb.ext.glue.utils import retrieve_glue_data
from sphinx.addnodes import download_reference
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import ReferenceRole
from sphinx.util.osutil import relative_uri

logger = logging.getLogger(__name__)


def published(app: Sphinx, name: str) -> Path:
    """Where to write the download `name`."""
    path = Path(app.outdir, "downloads", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def link(docname: str, name: str, text: str) -> nodes.reference:
    """A link from a page to the download `name`."""
    uri = relative_uri(docname, f"downloads/{name}")
    return nodes.reference(text, text, refuri=uri, download=True)


def mark_downloads(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    # Only now, or Sphinx would look for the files among the book's sources.
    for node in list(doctree.findall(nodes.reference)):
        if node.get("download"):
            node.replace_self(download_reference("", "", *node.children, refuri=node["refuri"]))


def write_script_copies(app: Sphinx, error: Exception | None) -> None:
    """A page opened from a folder can read scripts only: see ``_static/downloads.js``."""
    for path in list(Path(app.outdir, "downloads").rglob("*.*")):
        if path.suffix not in (".zip", ".js"):
            arguments = json.dumps([path.name, path.read_bytes().decode()])
            Path(f"{path}.js").write_text(f"saveDownload(...{arguments});\n")


class Computed(ReferenceRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        name = self.target
        try:
            shown = retrieve_glue_data(self.inliner.document, name).data["text/plain"]
            text = ast.literal_eval(shown)  # a glued string is stored as its repr
        except (RetrievalError, SyntaxError, ValueError):
            text = None
        if not (isinstance(text, str) and re.fullmatch(r"\w[\w.-]*", name)):
            message = "%r must be a plain file name, under which this page glues a string"
            logger.warning(message, name, location=self.get_location())
            return [nodes.Text(self.title)], []
        published(self.env.app, name).write_bytes(text.encode())
        return [link(self.env.docname, name, self.title)], []


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("computed", Computed())
    app.connect("doctree-resolved", mark_downloads, priority=900)
    app.connect("build-finished", write_script_copies, priority=800)
    return {"parallel_read_safe": True}
