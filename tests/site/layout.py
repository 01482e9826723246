"""Where the book is, and which pages it has."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "book" / "_toc.yml").read_text())
CHAPTERS = [page for page in PAGES if page.startswith("chapters/")]


def source(page):
    return (ROOT / "book" / f"{page}.md").read_text(encoding="utf-8")
