"""Every page, as a reader's browser shows it."""

from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest
from browser import audit
from PIL import Image

from tests.site.layout import CHAPTERS, DESKTOP, PAGES, source

pytestmark = pytest.mark.site
WIDE_DRAWINGS = """() => [...document.querySelectorAll("picture img")]
    .every((image) => image.complete && image.currentSrc === image.src)"""
# An evening's reading, with the solutions folded and without a section that the reader may skip.
LONGEST = 15
SCREENS = """() => {
    const optional = "[id^='the-theory'], #going-deeper-optional, #the-method-in-full";
    const skipped = document.querySelector(`article > section > section:is(${optional})`);
    const height = document.querySelector("article").offsetHeight - (skipped?.offsetHeight ?? 0);
    return height / innerHeight;
}"""


@pytest.mark.parametrize("name", [*(p for p in PAGES if p not in CHAPTERS), "genindex", "search"])
def test_page_is_whole_on_a_phone(visit, name):
    assert audit(visit(name, phone=True)) == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_is_whole_on_a_phone_and_keeps_its_pace_on_a_desktop(visit, name):
    page = visit(name, phone=True)
    assert page.locator(".explorer-ready").count() == source(name).count("```{explorer}")
    assert audit(page) == []
    page.set_viewport_size(DESKTOP)
    page.wait_for_function(WIDE_DRAWINGS)
    assert page.locator("article figure").first.bounding_box()["y"] < 0.7 * DESKTOP["height"]
    assert page.evaluate(SCREENS) < LONGEST


def test_page_is_whole_from_a_server(visit, server):
    page = visit("chapters/hill", base=server)
    assert audit(page) == []
    assert page.locator("mjx-container").count() > 100
    assert page.locator(".equation-lines").count() == 0


def test_the_audit_finds_each_kind_of_fault(visit, tmp_path):
    (tmp_path / "_images").mkdir()
    Image.new("RGB", (910, 440)).save(tmp_path / "_images/wide.png")
    (tmp_path / "bad.html").write_text(
        r"""<article><span class="math">\(x\)</span><p>$\gamma$</p><img src="gone.png">
        <img src="_images/wide.png" alt="A plot" width="350">
        <mjx-container display style="display: block; width: 9px">formula</mjx-container>
        <table class="dataframe"><td>...</td></table>
        <div style="width: 500px">wide</div></article><script>missing()</script>"""
    )
    page = visit("bad", base=tmp_path, phone=True)
    kinds = {fault.partition(":")[0] for fault in audit(page) + page.faults}
    assert kinds == {
        *("maths", "wide formula", "markup", "image", "alt", "small type", "overflow"),
        *("cut table", "request", "script error"),
    }
    page.faults.clear()


def test_a_request_that_leaves_the_site_is_caught(visit, server, tmp_path):
    (tmp_path / "leak.html").write_text(f'<img src="{server}_static/logo.svg">')
    page = visit("leak", base=tmp_path)
    assert page.faults == [f"request: {server}_static/logo.svg"]
    page.faults.clear()


@cache
class Anchors(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links = set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        self.ids.add(attributes.get("id"))
        if tag in ("a", "link") and "href" in attributes:
            self.links.append(attributes["href"])


def test_no_link_is_broken(site):
    broken = []
    for path in (site / f"{name}.html" for name in [*PAGES, "genindex"]):
        for link in set(Anchors(path).links):
            url = urlsplit(link)
            if url.scheme in ("http", "https", "mailto"):
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            there = target.is_file() and target.is_relative_to(site)
            if not there or (url.fragment and unquote(url.fragment) not in Anchors(target).ids):
                broken.append(f"{path.name}: {link}")
    assert broken == []


def test_the_site_is_under_30_mb(site):
    assert sum(path.stat().st_size for path in site.rglob("*")) < 30e6
