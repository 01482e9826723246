"""The search finds what a reader types, and shows where it is."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.site
expect.set_options(timeout=30_000)


def search(visit, base, words):
    page = visit("index", base=base)
    page.locator("button.search-button-field:visible").click()
    page.keyboard.type(words)
    page.keyboard.press("Enter")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    page.wait_for_load_state("networkidle")
    return page, page.locator("#search-results li > a")


def test_the_search_works_from_a_folder(visit, site):
    page, results = search(visit, site, "jackknife")
    assert any("chapters/jackknife" in link.get_attribute("href") for link in results.all())
    # A folder cannot be fetched from, so there the results come without their excerpts.
    page.faults[:] = [fault for fault in page.faults if not re.search("html$|fetch", fault)]


def test_a_name_as_it_is_written_in_code_leads_to_the_api(visit, server):
    _, results = search(visit, server, "tk.corrected_hill")
    assert results.first.get_attribute("href") == "reference/api.html#tailkit.corrected_hill"


def test_a_typed_apostrophe_finds_the_chapter_and_the_excerpts_are_legible(visit, server):
    page, results = search(visit, server, "Hill's estimator")
    pages = [link.get_attribute("href").partition(".")[0] for link in results.all()]
    assert set(pages[:2]) == {"reference/glossary", "chapters/hill"}
    excerpts = page.locator("p.context").all_inner_texts()
    assert len(excerpts) > 10
    assert [text for text in excerpts if "\\" in text] == []
    marked = {word.lower() for word in page.locator(".highlighted").all_inner_texts()}
    assert marked == {"hill", "estimator"}


def test_the_words_are_marked_on_the_page_that_was_found(visit, server):
    page, results = search(visit, server, "reinstatement")
    results.and_(page.locator("[href^='chapters/annual-loss']")).first.click()
    expect(page.locator("article p .highlighted").first).to_be_visible()
    page.wait_for_load_state("networkidle")
