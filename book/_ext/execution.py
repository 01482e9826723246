"""Rerun the chapters when the package, its data or the pinned versions change."""

import hashlib
import os
import shutil
import sys
from pathlib import Path

from jupyter_cache import get_cache
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

ROOT = Path(__file__).parents[2]
INPUTS = ("tailkit/**/*", "data/*.csv", "book/results/*", "requirements.txt")
CACHES_KEPT = 2  # the last but one too, so that undoing a change costs nothing
PAGES_KEPT = 60  # executed versions of pages, in one cache


def fingerprint(root: Path = ROOT) -> str:
    """A hash of everything that a chapter's output depends on, apart from its own cells."""
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(path for pattern in INPUTS for path in root.glob(pattern)):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:12]


def use_cache(caches: Path, key: str) -> Path:
    """The cache for `key`. Those that have gone longest unused are deleted."""
    cache = caches / key
    cache.mkdir(parents=True, exist_ok=True)
    os.utime(cache)
    others = sorted(set(caches.glob("*/")) - {cache}, key=os.path.getmtime, reverse=True)
    for stale in others[CACHES_KEPT - 1 :]:
        shutil.rmtree(stale)
    return cache


def key_the_cache(app: Sphinx, config: Config) -> None:
    cache = use_cache(Path(app.outdir).parent / ".jupyter_cache", fingerprint())
    get_cache(cache).change_cache_limit(PAGES_KEPT)
    config.nb_execution_cache_path = str(cache)


def reread_every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    # Sphinx would skip a page whose own source is unchanged, and with it the page's warnings.
    return env.found_docs


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["TQDM_DISABLE"] = "1"  # a progress bar on stderr would fail the build
    app.connect("config-inited", key_the_cache)
    app.connect("env-get-outdated", reread_every_page)
    return {"parallel_read_safe": True}
