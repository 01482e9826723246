"""Every page, as a reader's browser shows it."""

from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from tests.site.layout import PAGES

pytestmark = pytest.mark.site
AUDIT = Path(__file__).with_name("audit.js").read_text()


@pytest.mark.parametrize("name", [*PAGES, "genindex", "search"])
def test_page_is_whole_on_a_phone(visit, name):
    assert visit(name, phone=True).evaluate(AUDIT) == []


def test_page_is_whole_from_a_server(visit, server):
    page = visit("chapters/02-hill", base=server)
    assert page.evaluate(AUDIT) == []
    assert page.locator("mjx-container").count() > 100


def test_the_audit_finds_each_kind_of_fault(visit, tmp_path):
    (tmp_path / "bad.html").write_text(
        r"""<article><span class="math">\(x\)</span><p>$\gamma$</p><img src="gone.png">
        <div style="width: 500px">wide</div></article><script>missing()</script>"""
    )
    page = visit("bad", base=tmp_path, phone=True)
    kinds = {fault.partition(":")[0] for fault in page.evaluate(AUDIT) + page.faults}
    assert kinds == {"maths", "markup", "image", "alt", "overflow", "request", "script error"}
    page.faults.clear()


def test_a_request_that_leaves_the_site_is_caught(visit, server, tmp_path):
    (tmp_path / "leak.html").write_text(f'<img src="{server}_static/logo.svg">')
    page = visit("leak", base=tmp_path)
    assert page.faults == [f"request: {server}_static/logo.svg"]
    page.faults.clear()


def test_no_link_is_broken(site):
    @cache
    def parsed(path):
        return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")

    @cache
    def ids(path):
        return {tag["id"] for tag in parsed(path).find_all(id=True)}

    broken = []
    for path in (site / f"{name}.html" for name in [*PAGES, "genindex"]):
        for tag in parsed(path).find_all(["a", "link"], href=True):
            url = urlsplit(tag["href"])
            if url.scheme in ("http", "https", "mailto"):
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            there = target.is_file() and target.is_relative_to(site)
            if not there or (url.fragment and unquote(url.fragment) not in ids(target)):
                broken.append(f"{path.name}: {tag['href']}")
    assert broken == []


def test_the_site_is_under_20_mb(site):
    assert sum(path.stat().st_size for path in site.rglob("*")) < 20e6
