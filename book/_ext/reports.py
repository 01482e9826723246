"""Publish example reports of the command, made from the bundled data as the site is built.

Link to one from any page::

    {report}`a report on fire losses <claims>`

It is published as ``examples/claims.html``. A copy is kept with the chapters' outputs, so it is
made again only when they are.
"""

import hashlib
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ExtensionError
from sphinx.util import logging
from sphinx.util.docutils import ReferenceRole
from sphinx.util.osutil import relative_uri

logger = logging.getLogger(__name__)

EXAMPLES = {
    "claims": 'danish --return-period 200 --layer "30 xs 20" --reinstatements 2 '
    '--title "Danish fire losses" --unit "million DKK"',
    "prices": 'sp500 --start 1990 --return-period 10 --value 10% --title "Falls of the S&P 500"',
    "maxima": 'portpirie --return-period 100 --value 4.5 --title "Port Pirie sea levels" --unit m',
}
BACK = '<p>An example from the book: <a href="../chapters/your-data.html">Your own data</a></p>'


class Report(ReferenceRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if self.target not in EXAMPLES:
            message = "there is no example report %r: choose from %s"
            logger.warning(message, self.target, list(EXAMPLES), location=self.get_location())
            return [nodes.Text(self.title)], []
        uri = relative_uri(self.env.docname, f"examples/{self.target}.html")
        return [nodes.reference(self.title, self.title, refuri=uri)], []


def make(name: str, cache: Path) -> Path:
    command = ["tailkit", "analyze", *shlex.split(f"{EXAMPLES[name]} --full --html {name}.html")]
    key = hashlib.sha256(repr(command).encode()).hexdigest()[:12]
    kept = cache / f"report-{key}" / f"{name}.html"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        run = subprocess.run(
            [sys.executable, "-m", *command], cwd=kept.parent, capture_output=True, text=True
        )
        if run.returncode:
            raise ExtensionError(f"The example report {name!r} failed: {run.stderr}")
    return kept


def start(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Make the reports on the core that is idle while Sphinx reads and writes the pages."""
    cache, pool = Path(app.config.nb_execution_cache_path), ThreadPoolExecutor(1)
    reports = [pool.submit(make, name, cache) for name in EXAMPLES]

    def publish(app: Sphinx, error: Exception | None) -> None:
        if not error:
            (folder := Path(app.outdir, "examples")).mkdir(exist_ok=True)
            for path in (report.result() for report in reports):
                page = path.read_text(encoding="utf-8").replace("<h1>", f"{BACK}<h1>", 1)
                (folder / path.name).write_text(page, encoding="utf-8")

    app.connect("build-finished", publish)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("report", Report())
    app.connect("env-before-read-docs", start, priority=900)  # once the pages have run
    return {"parallel_read_safe": True}
