"""The example reports, as their recipient sees them."""

import pytest
from browser import audit

from tests.site.layout import DESKTOP

pytestmark = pytest.mark.site
A4_TEXT = {"width": 680, "height": 1009}  # CSS pixels inside the report's margins
TYPE_SIZE = "images => images.map(image => 10 / 72 * 150 * image.width / image.naturalWidth)"
CUT = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth).length"


@pytest.mark.parametrize(
    ("name", "section"), [("claims", "layers"), ("prices", "tomorrow"), ("maxima", "comparison")]
)
def test_an_example_is_linked_and_legible_on_a_phone_and_on_paper(visit, name, section):
    page = visit("chapters/your-data", phone=True)
    page.locator(f"article a[href$='examples/{name}.html']").first.click()
    page.wait_for_url(f"**/examples/{name}.html")
    assert page.locator(f"#{section} table").count() == 1
    assert page.get_by_text("Left out.").count() == 0
    for on_paper in False, True:
        if on_paper:
            page.set_viewport_size(A4_TEXT)
            page.emulate_media(media="print")
        assert audit(page) == []
        # The figures are set in 10-point type at 150 dots an inch.
        assert min(page.locator("img").evaluate_all(TYPE_SIZE)) > 10
        assert page.locator(".scroll").evaluate_all(CUT) == 0


@pytest.mark.parametrize("name", ["claims", "prices", "maxima"])
def test_no_table_hides_a_column_on_a_wide_screen(visit, name):
    page = visit(f"examples/{name}")
    for width in 768, 1024, 1280, 1920:
        page.set_viewport_size(DESKTOP | {"width": width})
        assert page.locator(".scroll").evaluate_all(CUT) == 0, width


def test_an_example_leads_back_to_the_book(visit):
    page = visit("examples/maxima")
    page.get_by_role("link", name="Your own data").click(timeout=3000)
    page.wait_for_url("**/chapters/your-data.html")
