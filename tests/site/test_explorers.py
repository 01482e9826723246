"""Each explorer responds to keys, mouse and touch, and shows the values that tailkit gives."""

import re
import shutil
from functools import cache

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

import tailkit as tk
from tests.site.layout import PAGES, source

pytestmark = [pytest.mark.site, pytest.mark.filterwarnings("ignore::tailkit.TailWarning")]
NAMES = ["intervals", "level", "maxima", "mixture", "outlier", "rho"]


@pytest.fixture
def explorer(visit, site, tmp_path):
    """An explorer as it was built, cut out of its chapter, whose formulas are slow to set."""

    def explorer(name, **options):
        (page,) = [page for page in PAGES if f"\n```{{explorer}} {name}\n" in source(page)]
        text = (site / f"{page}.html").read_text(encoding="utf-8")
        figure = re.search(rf'<figure [^>]*id="fig-explorer-{name}".*?</figure>', text, re.S)[0]
        shutil.copy(site / re.search(r'src="\.\./(_images/[^"]+)"', figure)[1], tmp_path)
        for asset in "explorer.css", "explorer.js":
            shutil.copy(site / "_static" / asset, tmp_path)
        (tmp_path / "alone.html").write_text(
            '<meta charset="utf-8"><link rel="stylesheet" href="explorer.css">'
            '<script src="explorer.js"></script><style>figure { margin: 0 }</style>'
            f'<body style="max-width: 800px; height: 3000px">{figure.replace("../_images/", "")}',
            encoding="utf-8",
        )
        return visit("alone", base=tmp_path, **options).locator("figure")

    return explorer


def number(text):
    return float(text.split()[0].replace(",", "").removesuffix("%"))


def setting(figure):
    return number(figure.get_by_role("slider").get_attribute("aria-valuetext"))


def readouts(figure):
    return [number(text) for text in figure.locator("dd").all_inner_texts()]


def drawings(figure):
    return [canvas.inner_html() for canvas in figure.locator(".explorer-canvas").all()]


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def swipe(page, start, end):
    touch = page.context.new_cdp_session(page)
    for step, (x, y) in enumerate(np.linspace(start, end, 8)):
        kind = "touchMove" if step else "touchStart"
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def level_values(k):
    x, k = tk.load("danish"), int(k)
    gamma, quantile = tk.hill(x).at(k).value, tk.weissman(x, 0.0001).at(k).value
    return [round(np.sort(x)[-k - 1], 2), round(gamma, 3), round(quantile)]


def outlier_values(size):
    x = np.append(tk.models.Pareto(0.5).sample(200, seed=0), size)
    robust = tk.fit_extended_pareto(x, k=40, alpha=0.5, corrected=False)
    return pytest.approx([tk.hill(x).at(40).value, robust.gamma.value], abs=0.002)


def rho_values(rho):
    study = tk.simulate(tk.models.Burr(0.5, rho), 500, 2000, {"Hill": tk.hill})
    best, hill = study.best().iloc[0], study["Hill"]
    errors = [best["bias"], np.sqrt(best["mse"] - best["bias"] ** 2), np.sqrt(best["mse"])]
    # The explorer skips some k, and the curve is flat at its least: any k down there will do.
    flat = hill.k[hill.mse < 1.01 * best["mse"]]
    k = pytest.approx((flat.min() + flat.max()) / 2, abs=np.ptp(flat) / 2)
    return [k, *(pytest.approx(e, abs=0.002) for e in errors)]


def maxima_values(n):
    x, distances = np.linspace(-1.999, 1.999, 2000), []
    limits = [
        (stats.norm(), 3 * x, np.exp(-np.exp(-3 * x))),
        (stats.beta(5, 2), 3 * x - 4, np.exp(-((1 - (3 * x - 4) / 2) ** 2))),
        (stats.t(2), 3 * x + 4, np.exp(-((1 + (3 * x + 4) / 2) ** -2))),
    ]
    for dist, grid, limit in limits:
        centre = dist.ppf(1 - 1 / n)
        exact = dist.cdf(centre + grid * dist.sf(centre) / dist.pdf(centre)) ** n
        distances.append(np.abs(exact - limit).max())
    return pytest.approx(distances, abs=2e-4)


@cache
def hits():
    """After each sample, how many of the textbook intervals and of analyze's have held 1/4."""
    samples = tk.models.Student(4, folded=True).sample((100, 1000), seed=0)
    pairs = [(tk.hill(x).at(tk.optimal_k(x)), tk.analyze(x).gamma) for x in samples]
    return np.cumsum([[one.low <= 0.25 <= one.high for one in pair] for pair in pairs], axis=0)


def mixture_values(percent):
    beta = np.log(percent / 100) / np.log(0.5)
    samples = tk.models.Mixture(0.5, 2, beta).sample((100, 5000), seed=0)
    means = [estimator(samples).at(200).value.mean() for estimator in (tk.hill, tk.jackknife)]
    return pytest.approx([beta, *means], abs=0.006)


VALUES = {
    "intervals": lambda count: list(hits()[int(count) - 1]),
    "level": level_values,
    "maxima": maxima_values,
    "mixture": mixture_values,
    "outlier": outlier_values,
    "rho": rho_values,
}


@pytest.mark.parametrize("name", NAMES)
def test_keys_move_it_and_it_shows_tailkits_values(explorer, name):
    figure = explorer(name)
    expect(figure.locator("img")).to_be_hidden()
    expect(figure.locator(".caption-number")).to_contain_text("Fig.")
    for key in ["ArrowRight", "Home", "End"]:
        before = drawings(figure)
        figure.get_by_role("slider").press(key)
        assert all(old != new for old, new in zip(before, drawings(figure), strict=True))
        assert readouts(figure) == VALUES[name](setting(figure))
        assert "NaN" not in "".join(drawings(figure))


@pytest.mark.parametrize("name", NAMES)
def test_a_finger_moves_the_slider(explorer, name):
    figure = explorer(name, phone=True)
    before = setting(figure)
    rightwards = name == "maxima"  # it starts near the left end
    slider = figure.get_by_role("slider")
    slider.tap(position={"x": slider.bounding_box()["width"] - 25 if rightwards else 25, "y": 22})
    assert setting(figure) > before if rightwards else setting(figure) < before
    assert readouts(figure) == VALUES[name](setting(figure))


def test_each_new_sample_adds_an_interval_and_is_counted(explorer):
    figure = explorer("intervals", phone=True)
    figure.get_by_role("slider").press("End")  # from where the button starts afresh
    for count, held in enumerate(hits()[:8], 1):
        figure.get_by_role("button", name="Draw another sample").tap()
        assert setting(figure) == count and readouts(figure) == list(held)
        for panel, hit in enumerate(held, 1):
            bars = figure.locator(".explorer-canvas").nth(panel).locator(".explorer-bars").all()
            assert [bar.get_attribute("d").count("M") for bar in bars] == [hit, count - hit]
    assert 0 < held[0] < 8


def test_the_jackknife_wins_back_much_of_a_small_loss_and_little_of_a_large_one(explorer):
    figure, losses = explorer("mixture"), []
    for key in "Home", "End":
        figure.get_by_role("slider").press(key)
        losses.append(2 - np.array(readouts(figure)[1:]))
    (hill_large, jackknife_large), (hill_small, jackknife_small) = losses
    assert abs(jackknife_small) < hill_small / 2 < hill_large / 2 < jackknife_large < hill_large


@pytest.mark.parametrize("name", ["level", "outlier"])
@pytest.mark.parametrize("phone", [False, True])
def test_the_ring_follows_a_drag(explorer, name, phone):
    figure = explorer(name, phone=phone)
    ring, page = figure.locator(".explorer-canvas .explorer-handle").first, figure.page
    start = centre(ring)
    end = start + np.array([40, 0])
    if phone:
        swipe(page, start, end)
    else:
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=4)
        page.mouse.up()
    assert centre(ring)[0] == pytest.approx(end[0], abs=4)
    assert readouts(figure) == VALUES[name](setting(figure))


def test_a_finger_can_still_scroll_past_it(explorer):
    figure = explorer("level", phone=True)
    start, top = centre(figure.locator(".explorer-canvas").nth(1)), figure.page.evaluate("scrollY")
    before = setting(figure)
    swipe(figure.page, start, start - np.array([0, 150]))
    figure.page.wait_for_function(f"scrollY > {top}")
    assert setting(figure) == before


@pytest.mark.parametrize("name", NAMES)
def test_print_shows_the_still_figure(explorer, name):
    figure = explorer(name)
    figure.page.emulate_media(media="print")
    expect(figure.locator("img")).to_be_visible()
    expect(figure.locator(".explorer-live")).to_be_hidden()


def test_without_javascript_it_is_the_still_figure(explorer):
    figure = explorer("rho", java_script_enabled=False)
    expect(figure.locator("img")).to_be_visible()
    expect(figure.get_by_role("slider")).to_have_count(0)
    figure.page.faults.clear()  # the script that it was not allowed to load
