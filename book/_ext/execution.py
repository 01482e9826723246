"""Rerun the chapters when the package, its data or the pinned versions change."""

import hashlib
import os
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

ROOT = Path(__file__).parents[2]
INPUTS = ("tailkit/**/*", "data/*.csv", "book/results/*", "requirements.txt")


def fingerprint(root: Path = ROOT) -> str:
    """A hash of everything that a chapter's output depends on, apart from its own cells."""
    digest = hashlib.sha256()
    for path in sorted(path for pattern in INPUTS for path in root.glob(pattern)):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:12]


def key_the_cache(app: Sphinx, config: Config) -> None:
    config.nb_execution_cache_path = str(Path(app.outdir).parent / ".jupyter_cache" / fingerprint())


def reread_every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    # Sphinx would skip a page whose own source is unchanged, and with it the page's warnings.
    return env.found_docs


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["TQDM_DISABLE"] = "1"  # a progress bar on stderr would fail the build
    app.connect("config-inited", key_the_cache)
    app.connect("env-get-outdated", reread_every_page)
    return {"parallel_read_safe": True}
