"""The full report: both outputs on each kind of data, and each verdict where it is true."""

import re
from contextlib import redirect_stdout
from io import StringIO
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import tailkit as tk
from tailkit.report import figures, sections
from tailkit.report.page import titles
from tailkit.report.steps import STEPS
from tailkit.report.wording import Scale, figure
from tests.report.test_page import Page

BOOK = Path(__file__).parents[2] / "book"
ALWAYS = {*titles("short"), "comparison", "quantiles", "diagnostics", "gev"} - {"layers"}
ANY_TAIL = ALWAYS | {"gpd", *STEPS}
HEAVY = ANY_TAIL | {"robust"}
PYTHON = re.compile(r"tailkit\.\w|\b[a-z_]+=|\bnan\b|\binf\b|None")


def rng():
    return np.random.default_rng(0)


def daily(values, name):
    days = pd.date_range("2001-01-01", periods=len(values), name="date")
    return pd.Series(values, days, name=name)


def pareto(gamma, n=1000):
    return rng().uniform(size=n) ** -gamma


def walk(steps):
    return daily(100 * np.exp(np.cumsum(steps)), "close")


def said(data, name, **settings):
    return str(tk.Report(data, **settings).section(name))


CLAIMS = pd.Series(1e7 * pareto(0.6), name="paid")
PRICES = walk(0.003 * rng().standard_t(2, 600))
SAMPLES = {
    "claims": (CLAIMS, "--layer=1e8xs5e7 --years 8", HEAVY | {"infinite-mean", "layers"}),
    "prices": (PRICES, "--value 8%", HEAVY | {"both-tails", "backtest", "tomorrow"}),
    "light": (
        pd.Series(1e-6 * rng().beta(2, 3, 500), name="paid"),
        "-p 0.02",
        ANY_TAIL - {"quantiles"},
    ),
    "sixty": (pd.Series(pareto(0.5, 60), name="paid"), "-p 0.02", ANY_TAIL - {"quantiles"}),
    "maxima": ("portpirie", "--value 4.5", ALWAYS | {*STEPS}),
    "lows": (daily(rng().normal(size=7400), "x"), "--as lows --first-month 7", ALWAYS),
}


def run_cells(book):
    """The notebook's names, and the text of each section."""
    names, shown = {}, {}
    for cell in book.cells:
        if cell.source.startswith("report.section"):
            shown[cell.id] = str(eval(cell.source, names))
        elif cell.cell_type == "code":
            with redirect_stdout(StringIO()) as printed:
                exec(cell.source, names)
            shown |= {cell.id: printed.getvalue()} if cell.id in STEPS else {}
            plt.close("all")
    return names, shown


@pytest.fixture
def _undrawn(monkeypatch):
    """Figures are made but not rendered, which test_page does."""
    monkeypatch.setattr(figures, "image", lambda draw: draw(Figure().subplots()) or "")
    monkeypatch.setattr(tk.plots, "use_style", lambda: None)


@pytest.mark.usefixtures("_undrawn")
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")  # the notebook's own calls show them
@pytest.mark.parametrize("kind", SAMPLES)
def test_both_outputs_hold_the_sections_that_apply(analyze, kind):
    data, options, expected = SAMPLES[kind]
    result = analyze(data, *options.split(), "--full", "--html", "a.html", "--notebook", "a.ipynb")
    html, page = Path("a.html").read_text(encoding="utf-8"), Page("a.html")
    assert set(re.findall(r'<section id="(.*?)"', html)) == expected | {"reproduce"}
    assert page.text.count("Not applicable here") == 1
    assert "Left out" not in page.text and "figure is left out" not in page.text

    book = nbformat.read("a.ipynb", as_version=4)
    nbformat.validate(book)
    names, shown = run_cells(book)
    assert shown.keys() == expected
    assert not PYTHON.search("".join(shown.values()))
    assert shown["answer"].splitlines()[1] in " ".join(page.text.split())
    for name in shown.keys() & {"hill", "rho-beta", "reduced-bias", "choosing-k", "jackknife"}:
        remark = shown[name].removeprefix("Your data: ").partition(" A heavy")[0]
        assert remark.strip() in " ".join(page.text.split())
    assert names["fit"].gamma.value == pytest.approx(result["gamma"]["value"])


@pytest.mark.usefixtures("_undrawn")
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_the_notebook_follows_its_settings(analyze):
    analyze(CLAIMS, "--layer", "unlimited xs 2e7", "--full", "--notebook", "a.ipynb")
    book = nbformat.read("a.ipynb", as_version=4)
    settings = next(cell for cell in book.cells if cell.id == "settings")
    assert "inf" in settings.source
    for name, value in {"threshold": 5e7, "block": 900, "years": 4}.items():
        settings.source = re.sub(f"(?m)^{name} = .*", f"{name} = {value}", settings.source)
    _, shown = run_cells(book)
    assert f"the {(CLAIMS > 5e7).sum()} values above 50,000,000" in shown["gpd"]
    assert "Left out." in shown["gev"] and "GEV | " in shown["comparison"]
    assert f"| {figure(np.maximum(CLAIMS - 2e7, 0).sum() / 4)} |" in shown["layers"]


def test_sections_name_real_chapters_and_are_in_the_manual():
    chapters = "".join(path.read_text(encoding="utf-8") for path in BOOK.glob("chapters/*.md"))
    manual = (BOOK / "reference" / "command-line.md").read_text(encoding="utf-8")
    words = Path(sections.__file__).with_name("methods.html").read_text(encoding="utf-8")
    named = re.findall(r'chapter\("(.*?)"\)', words)
    assert named and all(f"\n# {title}\n" in chapters for title in named)
    assert all(f"`{name}`" in manual for name in titles())


@pytest.mark.parametrize(
    ("data", "name", "words"),
    [
        (pareto(0.4), "infinite-mean", "rejects an infinite mean"),
        (pareto(1.5), "infinite-mean", "cannot rule out an infinite mean"),
        (rng().beta(1, 3, 3000), "hill", "A heavy tail is in doubt"),
        (rng().beta(1, 3, 3000), "robust", "Left out. It needs clear evidence of a heavy tail."),
        (rng().beta(1, 3, 3000), "comparison", "not quoted"),
        (np.sort(pareto(0.5)), "gev", "It needs rows in time order"),
        (daily(pareto(0.3, 2000), "rain"), "events", "It needs dated values that cluster"),
        (
            daily(np.repeat(pareto(0.3, 1500), 3) + pareto(0.01, 4500), "rain"),
            "events",
            "fall into",
        ),
    ],
)
def test_a_verdict_appears_where_it_is_true(data, name, words):
    assert words in said(data, name)


@pytest.mark.parametrize("question", [{"p": 0.002}, {"return_periods": 5}])
def test_the_steps_estimate_the_quantile_that_was_asked_for(question):
    """Weissman's formula with corrected Hill. At 100 values a year, 5 years is p = 0.002."""
    top = np.sort(x := tk.models.Frechet(0.5).sample(1000))[::-1]
    order = tk.second_order(x, tau=0)
    gamma = np.log(top[:100] / top[100]).mean() * (1 - order.beta / (1 - order.rho) * 10**order.rho)
    text = said(x, "high-quantiles", path_k=100, years=10, **question)
    found = float(text.partition("Weissman gives ")[2].split()[0])
    assert found == pytest.approx(top[100] * 50**gamma, rel=0.006)


@pytest.mark.parametrize("question", [{"return_periods": 30}, {"values": 4.5}])
def test_l_moments_answer_as_scipy_s_gev_with_the_same_l_moments(question):
    x = tk.load("portpirie")
    first, spread, skewness = stats.lmoment(x, order=[1, 2, 3])
    c = optimize.brentq(lambda c: 2 * (1 - 3**-c) / (1 - 2**-c) - 3 - skewness, 0.001, 0.5)
    scale = spread * c / ((1 - 2**-c) * special.gamma(1 + c))
    gev = stats.genextreme(c, first - scale * (1 - special.gamma(1 + c)) / c, scale)
    expected = 1 / gev.sf(4.5) if "values" in question else gev.isf(1 / 30)
    shown = re.search(r"L-moments \| ([\d.]+)", said(x, "sensitivity", **question))[1]
    assert float(shown) == pytest.approx(expected, rel=0.01)


def test_the_pound_study_gets_all_five_analyses():
    report = tk.Report(tk.load("eurgbp")["2004":"2006"])
    texts = {name: str(report.section(name)) for name in reversed(STEPS)}
    assert all("A heavy tail is in doubt" in text for text in texts.values())
    assert "rho = -0.61 and beta = 1.06" in texts["rho-beta"]


def test_an_estimator_that_fails_gives_its_reason():
    text = said(rng().permutation(99) + 1, "comparison", threshold=87)
    assert "The GPD likelihood of the 12 values above 87 has no maximum" in text
    assert "censored=" not in text


def test_the_backtest_tells_steady_prices_from_stormy_ones():
    steps = 0.01 * rng().standard_normal(3000)
    assert said(walk(steps), "backtest").splitlines()[-1].count("passed") == 2
    storms = np.where(np.arange(3000) % 1200 > 1150, 6, 1)
    assert said(walk(steps * storms), "backtest").splitlines()[-1].count("failed") == 2


@pytest.mark.parametrize("tail", ["losses", "gains"])
def test_the_heavier_tail_is_named(tail):
    signs = rng().choice([-1, 1], 8000)
    steps = 1e-3 * np.where(signs > 0, pareto(0.7, 8000), pareto(0.2, 8000)[::-1]) * signs
    assert "the gains have the heavier" in said(pd.Series(steps), "both-tails", tail=tail)


def test_the_largest_fall_has_its_date_and_is_in_per_cent():
    # The S&P 500 closed at 282.70 and then at 224.84.
    assert "1987-10-19: 20.5%" in said(tk.load("sp500"), "largest")


def test_a_cap_is_allowed_for_or_the_method_is_left_out():
    data = np.minimum(pareto(0.7, 3000), 8)
    report = tk.Report(data, path_k=600)
    top = np.sort(data)[::-1]
    gamma = np.log(top[:600] / top[600]).sum() / (top[:600] < 8).sum()
    assert f"At k = 600, censored Hill gives {gamma:.2f}" in str(report.section("hill"))
    for name in "rho-beta", "reduced-bias", "jackknife":
        assert "no form that allows for limits" in str(report.section(name))
    for name in "gev", "robust":
        assert "It needs values free of limits" in str(report.section(name))
    assert "at least 8" in str(report.section("largest"))
    assert not PYTHON.search(str(report.section("warnings")))


def test_without_arch_tomorrow_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(sections, "find_spec", lambda name: None)
    assert "pip install arch" in said(PRICES, "tomorrow")


@pytest.mark.parametrize("unit", [2e-7, 1, 1e12])
@pytest.mark.parametrize(
    ("scale", "high"), [("linear", 1.3), ("log", 1.3), ("log", 4.5), ("log", 30), ("log", 4000)]
)
def test_ticks_do_not_overprint(unit, scale, high):
    ax = Figure(figsize=figures.SIZE, layout="constrained").subplots()
    ax.set(xscale=scale, xlim=(0.9 * unit, high * unit))
    figures.label(ax.xaxis, "value", Scale("EUR"))
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.get_xticklabels()]
    assert len(boxes) >= 2
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


@pytest.mark.parametrize("flag", [["--full"], ["--title", "a"]])
def test_a_reports_flag_needs_a_report(refusal, flag):
    assert "Add --html FILE or --notebook FILE" in refusal("danish", *flag)


@pytest.mark.usefixtures("_undrawn")
def test_a_report_is_saved_but_not_over_its_input(claims):
    claims.to_csv("data.csv")
    report = tk.Report(tk.load("data.csv"), full=False, title="<b>", path_k=50)
    report.save("a.html")
    assert Page("a.html").command == "tk.Report(data, full=False, title='<b>', path_k=50)"
    assert "<b>" not in report._repr_html_()
    with pytest.raises(tk.TailError, match="also an input"):
        report.save("data.csv")


def test_changed_data_are_not_described_as_the_file():
    data = tk.load("danish")
    assert "danish" not in said(data["1985":], "data")
    assert "changes since made in Python" in said(1e6 * data, "data")


def test_a_layer_that_has_no_price_is_refused():
    with pytest.raises(tk.TailError, match="A year's total adds up separate claims"):
        tk.Report(daily(pareto(0.5), "paid"), layers=[(5, 10)])
