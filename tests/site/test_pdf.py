"""The whole book on paper."""

from pathlib import Path

import pytest

from tests.site.layout import PAGES

pytestmark = pytest.mark.site
TEXT_WIDTH = 658  # pixels: A4 less its margins


def test_the_printed_book_is_whole_and_nothing_is_clipped(site, browser, tmp_path):
    import pdf

    with browser.new_page(offline=True, viewport={"width": TEXT_WIDTH, "height": 900}) as page:
        pdf.load(page, site, tmp_path)
        assert page.locator("article").count() == len(PAGES)
        assert page.evaluate(Path(__file__).with_name("audit.js").read_text()) == []
        lost = """[...document.querySelectorAll("a[href^='#']")].map(link => link.hash.slice(1))
            .filter(id => !document.getElementById(decodeURIComponent(id)))"""
        assert page.evaluate(lost) == []


def test_the_contents_get_their_page_numbers(browser, tmp_path):
    import pdf

    # Chromium groups pages in eights, so there must be more than that.
    links = "".join(f'<a href="#page{i}">{i}</a> ' for i in (0, 11))
    sheets = "".join(f'<h1 id="page{i}" style="break-before: page">{i}</h1>' for i in range(12))
    with browser.new_page(offline=True) as page:
        page.set_content(f'<nav class="pdf-contents">{links}</nav>{sheets}')
        pdf.print_book(page, tmp_path / "book.pdf")
        assert [a.get_attribute("data-page") for a in page.locator("a").all()] == ["2", "13"]
    assert (tmp_path / "book.pdf").read_bytes().startswith(b"%PDF")
