"""Where the book is, which pages it has, and the screens that it is read on."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
CONTENTS = (ROOT / "book" / "_toc.yml").read_text()
PAGES = re.findall(r"(?:root|file): (\S+)", CONTENTS)
CHAPTERS = [page for page in PAGES if page.startswith("chapters/")]
CASE_STUDIES = re.findall(r"file: (\S+)", CONTENTS.split("Case studies")[1].split("caption")[0])
PHONE, DESKTOP = {"width": 360, "height": 780}, {"width": 1400, "height": 1000}


def source(page):
    return (ROOT / "book" / f"{page}.md").read_text(encoding="utf-8")
