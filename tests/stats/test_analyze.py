import json
import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tailkit as tk
from tailkit.errors import muted

BURR = tk.models.Burr(0.5, -1)
X = BURR.sample(2000, seed=1)
FIT = tk.analyze(X)


def ends(estimate):
    return np.array([estimate.low, estimate.value, estimate.high])


@pytest.mark.parametrize(
    "law", [BURR, tk.models.Pareto(2), tk.models.Student(3), tk.models.Hall(0.5, -1)], ids=repr
)
def test_intervals_hold_the_truth_and_are_of_use(law):
    fits = [tk.analyze(x) for x in law.sample((25, 1000), seed=2)]
    low, _, high = np.transpose([ends(fit.gamma) for fit in fits])
    assert np.mean((low < law.gamma) & (law.gamma < high)) >= 0.88
    assert np.median(high - low) < 1.5 * law.gamma
    for p in 0.3, 0.01, 1e-4:
        low, _, high = np.transpose([ends(fit.quantile(p)) for fit in fits])
        assert np.mean((low < law.quantile(p)) & (law.quantile(p) < high)) >= 0.84


@pytest.mark.parametrize(
    "law",
    [stats.lognorm(1), stats.expon(), stats.norm(1000), stats.uniform(), stats.pareto(2, loc=1e6)],
    ids=lambda law: law.dist.name,
)
def test_quantiles_and_shortfall_suit_light_and_shifted_tails(law):
    with warnings.catch_warnings(action="ignore", category=tk.TailWarning):
        fits = [tk.analyze(x) for x in law.rvs((20, 2000), random_state=0)]
    shortfall = integrate.quad(lambda s: law.isf(0.001 * np.exp(-s)) * np.exp(-s), 0, 25)[0]
    for name, truth in {"quantile": law.isf(0.001), "expected_shortfall": shortfall}.items():
        low, value, high = np.transpose([ends(getattr(fit, name)(0.001)) for fit in fits])
        assert np.mean((low < truth) & (truth < high)) >= 0.8
        assert np.median(value) - law.median() == pytest.approx(truth - law.median(), rel=0.25)


def test_common_quantiles_of_a_huge_sample_come_from_a_copy_of_it():
    x = tk.models.Pareto(0.5).sample(300_000)
    fit, truth = tk.analyze(x), np.quantile(x, [0.7, 0.95])
    x[:] = 0
    assert fit.quantile([0.3, 0.05]).value == pytest.approx(truth, rel=1e-3)


def test_a_low_bin_is_not_drawn_as_a_sure_one():
    x = np.sort(X)[::-1]
    x[:4] = x[4] * np.linspace(1.04, 1.01, 4)
    figure = tk.analyze(x).plot()
    (_, low), (_, high) = figure.axes[0].containers[0].lines[2][0].get_segments()[0]
    assert (high - low) / 2 > 0.05
    plt.close(figure)


def test_a_large_sample_gives_a_close_answer():
    fit = tk.analyze(tk.models.Pareto(0.4).sample(200_000))
    assert ends(fit.gamma) == pytest.approx(0.4, rel=0.12)
    for p in 0.5, 0.05, 1e-4:
        assert fit.quantile(p).value == pytest.approx(p**-0.4, rel=0.06)
        assert fit.expected_shortfall(p).value == pytest.approx(p**-0.4 / 0.6, rel=0.08)


def test_rho_and_beta_follow_the_data():
    fit = tk.analyze(tk.models.Burr(0.5, -2).quantile(np.arange(0.5, 5000) / 5000))
    assert (fit.gamma.value, fit.rho, fit.beta) == pytest.approx((0.5, -2, 1), rel=0.1)


def test_the_danish_losses_are_not_taken_for_exact_pareto():
    gamma = tk.analyze(tk.load("danish")).gamma
    assert gamma.low < 0.632 < gamma.high  # the published GPD fit above 5


def test_the_answer_is_the_same_every_time_and_in_every_container():
    for x in X, list(X), pd.Series(X), tk.Tail(X):
        assert tk.analyze(x).to_dict() == FIT.to_dict()
    assert pickle.loads(pickle.dumps(FIT)).to_dict() == FIT.to_dict()


@pytest.mark.parametrize("unit", [1e-250, 1e6, 1e250])
def test_the_unit_does_not_matter(unit):
    fit = tk.analyze(X * unit)
    assert ends(fit.gamma) == pytest.approx(ends(FIT.gamma))
    for p in 0.4, 1e-4:
        assert ends(fit.expected_shortfall(p)) / unit == pytest.approx(
            ends(FIT.expected_shortfall(p))
        )


def test_zeros_and_negative_values_count_in_n_only():
    fit = tk.analyze(np.random.default_rng(0).permutation([*X, *-X[:1000], *np.zeros(1000)]))
    assert (fit.n, *ends(fit.gamma)) == pytest.approx((4000, *ends(FIT.gamma)))
    assert fit.quantile(0.0005).value == pytest.approx(FIT.quantile(0.001).value, rel=0.01)


def test_a_given_k_uses_the_top_values_only():
    changed = np.where(np.sort(X)[-101] > X, X / 2, X)
    fit = tk.analyze(X, k=100)
    assert fit.k == 100
    assert fit.gamma == tk.analyze(changed, k=100).gamma != FIT.gamma


@pytest.mark.parametrize("k", [10, 1999])
def test_the_extreme_levels_give_an_answer(k):
    fit = tk.analyze(X, k=k)
    assert fit.gamma.low < 0.5 < fit.gamma.high
    assert fit.quantile(0.001).low < BURR.quantile(0.001) < fit.quantile(0.001).high


def test_a_higher_confidence_level_widens_every_interval():
    wide = tk.analyze(X, level=0.99)
    for ours, theirs in (wide.gamma, FIT.gamma), (wide.quantile(0.001), FIT.quantile(0.001)):
        assert ours.level == 0.99
        assert ours.low < theirs.low < ours.value == theirs.value < theirs.high < ours.high


def test_quantiles_rise_as_p_falls_and_shortfall_lies_above_them():
    chances = np.geomspace(0.5, 1e-7, 40)
    quantiles = np.array([ends(FIT.quantile(p)) for p in chances])
    assert (np.diff(quantiles, axis=0) > 0).all()
    assert (np.array([ends(FIT.expected_shortfall(p)) for p in chances]) > quantiles).all()


def test_infinite_numbers_become_null():
    fit = tk.analyze(tk.models.Pareto(2).sample(1000))
    answer = json.loads(json.dumps(fit.to_dict(p=[0.01, 1e-300]), allow_nan=False))
    assert [answer["expected_shortfall"][0][end] for end in ("value", "high")] == [None, None]
    assert [row["value"] is None for row in answer["quantiles"]] == [False, True]


def test_the_summaries_show_the_estimate_and_the_warnings():
    for text in repr(FIT), FIT._repr_html_():
        assert repr(FIT.gamma) in text
        assert "infinite-variance" in text


def test_a_label_in_a_warning_stays_text_in_the_table():
    x = pd.Series([*tk.models.Pareto(0.3).sample(3000, seed=4), 600]).rename({3000: "<b>"})
    table = tk.analyze(x)._repr_html_()
    assert "&lt;b&gt;" in table and "<b>" not in table


def test_the_legend_stays_on_the_canvas_in_the_default_style():
    with plt.style.context("default"):
        figure = tk.analyze(np.minimum(X, 10), censored=X > 10).plot()
        figure.canvas.draw()
    box = figure.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes)
    plt.close(figure)


def test_an_absurd_value_does_not_stop_the_figure():
    figure = tk.analyze([*X, 1e300], accept="outliers").plot()
    figure.canvas.draw()
    assert figure.axes[1].get_ylim()[1] > X.max()
    plt.close(figure)


def test_the_summary_sets_the_samples_own_quantile_beside_the_fitted_one():
    assert f"observed {np.sort(X)[-21]:.4g}" in repr(FIT)
    assert repr(tk.analyze(X[:500])).count("observed") == 1  # 500 values do not reach p = 0.001


@pytest.mark.parametrize("law", [stats.expon(), stats.uniform()], ids=["exponential", "uniform"])
def test_a_light_tail_gets_no_plain_gamma(law):
    fit = tk.analyze(law.rvs(2000, random_state=0))
    assert not fit.is_heavy and fit.gamma.low == 0
    assert "not shown to be above 0; at most" in repr(fit)


def test_a_return_period_that_the_data_do_not_determine_says_so():
    fit = tk.analyze(stats.expon.rvs(size=2000, random_state=0), years=10)
    assert fit.return_period(25).note.startswith("undetermined, but at least")
    assert not fit.return_period(5).note


def test_the_fit_to_the_large_values_ignores_the_small_ones():
    changed = np.where(np.sort(X)[-200] > X, X / 2, X)
    ours, theirs = (tk.analyze(x).of_large_values() for x in (X, changed))
    assert ours.k == pytest.approx(2 * len(X) ** 0.5, abs=1)
    assert ours.quantile(1e-4) == theirs.quantile(1e-4) != FIT.quantile(1e-4)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X[:12], {}, "have 12 positive values: too few"),
        ([*X[:12], *-X], {}, "pass -x"),
        (np.arange(115) % 4 + 100, {}, "only 4 distinct"),
        (np.arange(115) % 20 + 100, {}, "too alike"),
        ([np.nan] * 50, {}, "All 50 values are missing"),
        ([], {}, "empty"),
        ([*X, np.inf], {}, "infinite"),
        (X.reshape(2, -1), {}, "one sample"),
        (X, {"k": 2000}, "from 10 to 1999"),
        (X, {"level": 95}, "0.95"),
    ],
)
def test_hopeless_input_is_refused(x, options, message):
    with pytest.raises(tk.TailError, match=message):
        tk.analyze(x, **options)


@pytest.mark.parametrize("p", [0, 0.99, "0.01"])
def test_a_bad_probability_is_refused(p):
    for method in FIT.quantile, FIT.expected_shortfall, FIT.to_dict:
        with pytest.raises(tk.TailError, match="probability"):
            method(p)


@pytest.mark.parametrize("seed", range(30))
def test_awkward_samples_give_an_ordered_answer_or_a_tail_error(seed):
    rng = np.random.default_rng(seed)
    x = rng.pareto(rng.choice([0.05, 1, 30]), rng.choice([25, 40, 300]))
    x = [x, x + 1e9, np.ceil(30 * x), np.minimum(x, np.median(x)), [*x, *np.zeros(5000)]][seed % 5]
    try:
        with muted():
            fit = tk.analyze(x)
    except tk.TailError:
        return
    for estimate in fit.gamma, fit.quantile(0.5), fit.quantile(1e-6), fit.expected_shortfall(0.1):
        assert 0 <= estimate.low <= estimate.value <= estimate.high
