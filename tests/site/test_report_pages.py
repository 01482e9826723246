"""The report prints on two A4 pages, and fits a phone."""

import re

import numpy as np
import pandas as pd
import pytest

from tailkit.cli import main
from tests.site.layout import DESKTOP, PHONE, ROOT
from tests.site.test_reports import CUT

pytestmark = pytest.mark.site

REPORTS = {
    "claims with a layer": [
        *("danish", "--return-period", "200", "--layer", "30 xs 20", "--layer", "100 xs 50"),
        *("--reinstatements", "2", "--inflation", "2%", "--unit", "million DKK"),
    ],
    "thirty years of large claims": ["claims.csv", "--layer", "5e7 xs 2e7", "--unit", "EUR"],
    "several series": ["danish", "--column", "building", "--column", "contents"],
    "prices": ["sp500", "--return-period", "10", "--value", "10%", "-p", "0.01"],
    "daily flows": [str(ROOT / "tests/traps/low_flow.csv.gz"), "--return-period", "100"],
    "annual maxima": ["venice", "--return-period", "100", "--value", "194", "--unit", "cm"],
}


@pytest.mark.parametrize("kind", REPORTS)
def test_two_pages(browser, tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    sizes = np.geomspace(1e6, 4e6, 3000) * np.random.default_rng(0).uniform(size=3000) ** -0.7
    days = np.sort(np.random.default_rng(1).integers(11_500, size=3000))
    dates = pd.to_datetime(days, unit="D", origin="1990-01-01").rename("date")
    pd.Series(sizes.round(2), dates, name="paid").to_csv("claims.csv")
    assert main(["analyze", *REPORTS[kind], "--html", "report.html"]) == 0
    with browser.new_context(viewport=PHONE) as context:
        page = context.new_page()
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        page.set_viewport_size(DESKTOP)
        assert page.locator(".scroll").evaluate_all(CUT) == 0
        printed = page.pdf(prefer_css_page_size=True)
    assert re.search(rb"/MediaBox \[0 0 59[45]\S* 84[12]", printed)  # A4, in points
    assert 1 <= len(re.findall(rb"/Type /Page\b", printed)) <= 2
