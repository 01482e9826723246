"""What a reader does: open the menu, unfold a solution, download, turn the lights off."""

import io
import re

import nbformat
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.site
expect.set_options(timeout=30_000)


def test_the_menu_opens_on_a_phone(visit):
    page = visit("reference/data", phone=True)
    link = page.locator(".bd-docs-nav").get_by_role("link", name="Your own data")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").tap()
    link.tap()
    expect(page.locator("article h1")).to_contain_text("Your own data")
    page.wait_for_load_state()


def test_the_contents_of_a_page_close_after_a_choice_on_a_phone(visit):
    page = visit("chapters/hill", phone=True)
    page.locator("button.secondary-toggle:visible").tap()
    page.locator("dialog[open]").get_by_role("link", name="Summary").tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("article #summary > h2")).to_be_in_viewport()


def test_a_solution_unfolds_by_touch_and_folds_by_keyboard(visit):
    solution = visit("chapters/hill", phone=True).locator(".solution").first
    folded = solution.bounding_box()["height"]
    expect(solution.locator("section")).to_be_hidden()
    solution.locator("button.toggle-button").tap()
    expect(solution.get_by_text("The threshold is 2")).to_be_visible()
    assert solution.bounding_box()["height"] > 2 * folded
    solution.locator("button.toggle-button").press("Enter")
    expect(solution.locator("section")).to_be_hidden()


def test_a_tap_anywhere_on_a_solutions_bar_unfolds_that_solution(visit):
    page = visit("chapters/hill", phone=True)
    bars = page.locator(".solution > .admonition-title").all()[:3]
    for opened, (bar, across) in enumerate(zip(bars, [0.5, 0.2, 0.6], strict=True), start=1):
        bar.tap(position={"x": across * bar.bounding_box()["width"], "y": 15})
        expect(bar.locator("button")).to_have_attribute("aria-expanded", "true", timeout=3000)
        assert page.locator(".solution:not(.toggle-hidden)").count() == opened


def test_a_long_formula_in_a_sentence_is_whole_on_a_phone(visit):
    page = visit("chapters/hill", phone=True)
    formula = page.locator("article section > p > span.math").first
    formula.evaluate(
        """(span, tex) => { span.textContent = tex; return MathJax.typesetPromise([span]); }""",
        r"\(5 + 7.0 \times (117.2^{0.63} - 1) / 0.63 = 5 + 11.1 \times 43.6 = 5 + 484 = 489\)",
    )
    expect(formula.locator(".equation-part").first).to_be_attached(timeout=3000)
    line, end = formula.locator("..").bounding_box(), formula.locator("mjx-mn").last.bounding_box()
    assert end["x"] + end["width"] <= line["x"] + line["width"]


def test_a_table_keeps_its_numbers_on_one_line_on_a_phone(visit):
    page = visit("chapters/heavy-tails", phone=True)
    broken = page.locator("article .dataframe td").evaluate_all(
        r"""cells => cells.filter((cell) => {
            const text = new Range();
            text.selectNodeContents(cell);
            return /^[\d.,e-]+$/.test(cell.textContent) && text.getClientRects().length > 1;
        }).map((cell) => cell.textContent)"""
    )
    assert broken == []


def test_a_link_into_a_solution_unfolds_it(visit):
    page = visit("chapters/robust")
    figure = page.locator(".solution figure").first
    expect(figure).to_be_hidden()
    page.evaluate("id => { location.hash = id; }", figure.get_attribute("id"))
    expect(figure).to_be_in_viewport()


def test_solutions_can_be_read_without_javascript(visit):
    page = visit("chapters/hill", java_script_enabled=False)
    expect(page.get_by_text("The threshold is 2")).to_be_visible()
    page.faults.clear()  # the scripts that it was not allowed to load


@pytest.mark.parametrize("served", [False, True])
def test_a_chapter_offers_both_notebooks(visit, site, server, served):
    page = visit("chapters/your-data", base=server if served else site)
    for text, name in {"notebook": "", "student notebook": "-student"}.items():
        with page.expect_download() as download:
            page.locator("article").get_by_text(text, exact=True).click()
        assert download.value.suggested_filename == f"your-data{name}.ipynb"
        assert "Your own data" in nbformat.read(download.value.path(), 4).cells[0].source
    # A browser reports a download as a visit that it gave up.
    page.faults[:] = [fault for fault in page.faults if not fault.endswith(".ipynb")]


def luminance(color):
    """Of a CSS rgb() colour, as the Web Content Accessibility Guidelines define it."""
    channels = [float(part) / 255 for part in re.findall(r"[\d.]+", color)[:3]]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("name", ["chapters/hill", "chapters/danish"])
def test_text_and_figures_are_at_home_in_dark_mode(visit, name):
    page = visit(name, color_scheme="dark")
    pairs = page.evaluate(
        """() => {
            const behind = (element) => {
                const color = getComputedStyle(element).backgroundColor;
                return color.startsWith("rgba") ? behind(element.parentElement) : color;
            };
            const texts = document.querySelectorAll("article :is(p, pre, td, th, dd, mjx-math)");
            return [...texts].map((text) => [getComputedStyle(text).color, behind(text)]);
        }"""
    )
    assert luminance(pairs[0][1]) < 0.05
    for pair in set(map(tuple, pairs)):
        darker, lighter = sorted(map(luminance, pair))
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, pair

    pixels = np.array(Image.open(io.BytesIO(page.locator("picture img").first.screenshot())))
    paper = [float(part) for part in re.findall(r"\d+", pairs[0][1])]
    assert np.median(pixels, axis=(0, 1))[:3] == pytest.approx(paper, abs=3)
    assert pixels[..., :3].min(axis=2).max() > 180  # and its ink is light


def test_figures_print_on_white_from_dark_mode(visit):
    page = visit("chapters/hill", color_scheme="dark")
    page.emulate_media(media="print")
    pixels = np.array(Image.open(io.BytesIO(page.locator("picture img").first.screenshot())))
    assert np.median(pixels) == 255
