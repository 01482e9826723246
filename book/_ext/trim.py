"""Leave out of the site what no page uses: most of MathJax, source maps, other languages."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

# MathJax loads a TeX extension by itself when a formula needs one.
MATHJAX_KEPT = ("tex-chtml.js", "output/chtml/fonts/woff-v2/*", "input/tex/extensions/*")
UNUSED = ("**/*.map", "**/*.ttf", "locales", "sphinx-thebe.*")


def drop_thebe(
    app: Sphinx, docname: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Jupyter Book always adds Thebe, which would fetch its code from another site."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body')}".lower()
        ]


def delete_unused(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    static = Path(app.outdir, "_static")
    mathjax = static / "mathjax"
    kept = {path for pattern in MATHJAX_KEPT for path in mathjax.glob(pattern)}
    kept |= {folder for path in kept for folder in path.parents}
    unused = set(mathjax.rglob("*")) - kept
    unused |= {path for pattern in UNUSED for path in static.glob(pattern)}
    for path in sorted(unused, reverse=True):  # a folder's contents before the folder
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", delete_unused, priority=900)
    return {"parallel_read_safe": True}
