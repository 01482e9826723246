"""Each check passes and fails where it should, and a note follows the answers."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import tailkit as tk
from tailkit.report.assumptions import checks
from tailkit.report.context import ReportContext
from tailkit.report.reading import as_loaded
from tailkit.report.sections import too_many_bad_years
from tailkit.report.settings import checked
from tailkit.report.summary import model, summary
from tests.report.test_full import daily, pareto, rng, said

YEARS = pd.Index(range(1921, 2021), name="year")
NOISE = rng().gumbel(10, 1, 100)


def context(data, **settings):
    return ReportContext(as_loaded(data), checked(settings))


def verdicts(data, **settings):
    return {check.assumption: check.verdict for check in checks(context(data, **settings))}


def annual(values):
    return pd.Series(values, YEARS, name="annual maximum")


GROWING = daily(pareto(0.3, 4000) * np.geomspace(1, 2, 4000), "paid")
TWO_KINDS = annual(NOISE + 12 * (rng().permutation(100) < 25))
CAPPED = np.minimum(pareto(0.7), rng().choice([5, 1e9], 1000)[::-1])


@pytest.mark.parametrize(
    ("data", "settings", "assumption", "words"),
    [
        (GROWING, {"trend": False}, "No trend", "next year will differ"),
        (annual(signal.lfilter([1], [1, -0.6], NOISE - 10)), {}, "Independence", "are alike"),
        (annual(rng().beta(3, 1.3, 100)), {}, "Regular likelihood", "ends too sharply"),
        (TWO_KINDS, {"trend": False, "accept": "misfit"}, "Fit at the top", "may miss"),
    ],
)
def test_a_failed_check_is_noted_beside_the_answers(data, settings, assumption, words):
    assert verdicts(data, **settings)[assumption] == "failed"
    text = " ".join(summary(context(data, **settings), []).split())
    assert words in text.partition(" Note ")[2].partition(" Model ")[0]
    assert words in said(data, "answer", **settings)


@pytest.mark.parametrize(
    ("data", "code"),
    [(CAPPED, "piles"), (np.r_[pareto(0.25), 1e4], "outliers"), (TWO_KINDS, "misfit")],
)
def test_what_contradicts_the_model_is_refused_until_it_is_accepted(data, code):
    with pytest.raises(tk.TailError) as caught:
        tk.Report(data, trend=False)
    assert caught.value.code == code
    assert code in said(data, "data", trend=False, accept=code)


def test_a_trend_is_allowed_for_and_the_answer_names_its_year():
    assert verdicts(GROWING)["No trend"] == "not assumed"
    assert "for 2012, with the trend, is" in said(GROWING, "answer")
    assert "for 2020, with the trend, is" in said(GROWING, "answer", year=2020)
    assert "in an average year of the record, is" in said(GROWING, "answer", trend=False)
    assert "2020 is like any other year" in said(tk.load("danish"), "data", year=2020)


def test_data_that_meet_the_assumptions_seldom_fail():
    stream = np.random.default_rng(1)
    samples = [daily(stream.uniform(size=1500) ** -0.4, "paid") for _ in range(20)]
    samples += [annual(stream.gumbel(10, 1, 100)) for _ in range(20)]
    found = (verdicts(x, trend=False, return_periods=10) for x in samples)
    failed = [name for each in found for name, verdict in each.items() if verdict != "passed"]
    assert len(failed) <= 6  # 2 trends and 1 other are expected


def test_what_cannot_be_tested_is_not_passed():
    found = verdicts(np.sort(pareto(0.5)))
    assert (found["No trend"], found["Independence"]) == ("not tested", "not tested")


def test_nothing_is_said_that_does_not_apply():
    prices = summary(context(tk.load("sp500")), [])
    assert not any(word in prices for word in ("limit", "cap,", "inflation", "Restated"))
    assert "cluster" not in summary(context(tk.load("danish")), [])


@pytest.mark.parametrize(
    ("gamma", "words"), [(0.2, "infinite mean under 1%"), (1.6, "infinite mean over 99%")]
)
def test_the_moments_get_a_probability_and_no_verdict(gamma, words):
    assert words in model(context(pareto(gamma, 5000)))


def test_the_observed_figure_stands_beside_the_fitted_one():
    top = np.sort(x := pareto(0.3))[::-1]
    text = said(x, "answer", p=0.01)
    assert f"Without a model, the record gives {top[10]:.2f}." in text
    assert f"; the record gives {top[:10].mean():.2f}." in text
    assert "extrapolated from a record of 1,000 values" in said(x, "answer", p=1e-4)
    assert "largest values are censored" in said(np.minimum(x, top[40]), "answer", p=0.01)


def test_an_estimate_is_withheld_if_its_interval_says_nothing():
    assert "is not determined by these data" in said(pareto(1, 60), "answer", p=1e-7)


def test_each_row_of_the_sensitivity_table_is_the_fit_that_it_names():
    x = tk.load("danish")
    rows = said(x, "sensitivity", p=0.002, threshold=10).splitlines()[2:7]
    fits = [*map(tk.analyze, [x, x[x < x.max()], x["1985-07-03":]])]
    fits += [fits[0].of_large_values(), tk.fit_gpd(x, 10)]
    expected = [fit.quantile(0.002).value for fit in fits]
    shown = [float(row.partition(" | ")[2].split()[0]) for row in rows]
    assert shown == pytest.approx(expected, rel=0.006)


@pytest.mark.parametrize(("bad", "told"), [(0, 0), (1, 0), (2, 2)])
def test_the_1_in_200_year_is_doubted_only_if_too_many_years_exceed_it(bad, told):
    """In 20 years, one or more exceed it with probability 0.095, and two or more with 0.0045."""
    paid = pd.DataFrame({"recovery": [120] * bad + [90] * (20 - bad)})
    treaty = SimpleNamespace(by_year=paid, value_at_risk=lambda p: tk.Estimate(100, 30, 150))
    assert too_many_bad_years(treaty) == told


def test_a_return_period_under_a_trend_is_no_waiting_time():
    assert "if every year were like" in said(GROWING, "answer", return_periods=9)
    assert "if every year" not in summary(context(tk.load("danish"), return_periods=9), [])


@pytest.mark.parametrize(("sign", "tail"), [(1, "maxima"), (-1, "lows")])
def test_the_end_of_a_bounded_tail_is_given(sign, tail):
    values = sign * (50 - 10 * rng().exponential(size=900) ** 0.4)  # a GEV that ends at 50
    end = model(context(values, tail=tail, years=900)).partition("ends at ")[2].partition(",")[0]
    assert float(end) == pytest.approx(sign * 50, abs=0.5)


def test_rounding_is_a_warning_only_if_it_reaches_the_top():
    assert "ties" not in context(pareto(0.5, 3000).round(2)).codes
    assert "ties" in context(pareto(0.5, 3000).round()).codes


def test_the_count_at_the_top_says_that_it_is_of_restated_values():
    rising = annual(NOISE + 0.05 * np.arange(100))
    assert "restated values beyond" in checks(context(rising, return_periods=2))[-1].finding


def test_the_summary_shares_the_page_s_note_on_sensitivity(printed):
    lone = annual(np.r_[50 - 10 * rng().exponential(size=99) ** 0.4, 62])
    lone.to_csv("peaks.csv")
    note = "Leaving out the most extreme event"
    assert note in said(lone, "answer")
    assert note in printed("peaks.csv", "--html", "report.html")


def test_a_return_period_without_dates_is_refused_in_the_command_s_terms(refusal):
    message = refusal("liability", "--value", "1e6")
    assert "--years" in message and "years=" not in message
