import numpy as np
import pytest
from scipy import stats

import tailkit as tk
from tailkit.errors import muted
from tailkit.numerics.heaviness import is_heavy
from tailkit.sample.risk_set import RiskSet

CLEAN = tk.models.Pareto(0.3).sample(3000, seed=4)


def codes(x):
    with muted():
        return [doubt.code for doubt in tk.analyze(x).warnings]


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (CLEAN, []),
        ([*CLEAN, np.nan, None], ["missing-values"]),
        (np.round(10 * CLEAN), ["ties"]),
        (np.where(np.abs(CLEAN - 1.1) < 0.04, 1.1, CLEAN), []),  # a heap far below the top
        (np.minimum(CLEAN, 4), ["capped"]),
        ([*CLEAN, 600], ["outliers"]),
        (np.sort(CLEAN), ["sorted-rows"]),
        (np.repeat(CLEAN, 2) * np.linspace(1, 1.01, 6000), []),
        (CLEAN**2, ["infinite-variance"]),
        (CLEAN**4, ["infinite-mean"]),
        (np.log(CLEAN), ["not-heavy"]),
    ],
)
def test_each_fault_raises_its_own_warning_and_no_other(x, expected):
    assert codes(x) == expected


def test_a_small_sample_is_flagged():
    assert "few-observations" in codes(CLEAN[:100])


def test_missing_values_are_counted_and_dropped():
    fit = tk.analyze([np.nan, *CLEAN, np.nan])
    assert "2 of the 3002" in fit.warnings[0].message
    assert (fit.n, fit.gamma) == (3000, tk.analyze(CLEAN).gamma)


@pytest.mark.parametrize("name", ["sp500", "eurusd", "ftse100"])
def test_prices_are_told_from_returns(name):
    prices = tk.load(name)
    with pytest.raises(tk.TailError, match="price levels"):
        tk.analyze(prices)
    assert tk.analyze(-tk.log_returns(prices)).clustering.counts > 1


def test_a_far_probability_is_flagged_where_it_is_asked_for():
    fit = tk.analyze(CLEAN)
    assert [doubt["code"] for doubt in fit.to_dict(p=1e-7)["warnings"]] == ["far-extrapolation"]
    assert fit.to_dict(p=1e-4)["warnings"] == []
    assert "far beyond" in fit.quantile(1e-7).note
    assert not fit.quantile(1e-4).note


@pytest.mark.parametrize(
    ("draw", "least", "most"),
    [
        (stats.norm().rvs, 0.85, 1),
        (stats.expon().rvs, 0.85, 1),
        (stats.uniform().rvs, 0.85, 1),
        (lambda *size, **seed: np.minimum(stats.expon.rvs(0, 1, *size, **seed), 4), 0.85, 1),
        (stats.invweibull(2).rvs, 0, 0.05),
        (lambda *size, **seed: np.abs(stats.t(3).rvs(*size, **seed)), 0, 0.05),
    ],
    ids=["normal", "exponential", "uniform", "capped exponential", "Frechet", "|t3|"],
)
def test_how_often_not_heavy_fires(draw, least, most):
    samples = draw((200, 2000), random_state=0)
    ladders = [(RiskSet.of(x, x == 4), np.sum(x > 0)) for x in samples]
    fired = [not is_heavy(*each, clustering=1) for each in ladders]
    assert least <= np.mean(fired) <= most


@pytest.mark.parametrize(
    "spoil",
    [lambda x: np.minimum(x, 0.05**-0.5), np.round, lambda x: np.round(x, 1)],
    ids=["5% capped", "whole numbers", "one decimal"],
)
def test_caps_and_rounding_leave_the_answer_near_the_truth(spoil):
    with muted():
        fits = [tk.analyze(spoil(x)) for x in tk.models.Pareto(0.5).sample((15, 5000))]
    assert np.median([fit.gamma.value for fit in fits]) == pytest.approx(0.5, rel=0.1)
    assert np.median([fit.quantile(0.001).value for fit in fits]) == pytest.approx(31.6, rel=0.15)


@pytest.mark.parametrize(
    ("law", "way"), [(stats.weibull_min(0.3), "falling"), (stats.pareto(2, loc=30), "rising")]
)
def test_a_slope_that_is_still_changing_is_named(law, way):
    doubt = {w.code: w for w in tk.analyze(law.rvs(5000, random_state=0)).warnings}
    assert f"still {way}" in doubt["unsettled-slope"].message


def test_an_unsettled_gamma_is_the_slope_at_the_top():
    # A Weibull quantile is s^5, whose log has the slope 5 / s. The top bin lies near s = 8.
    fit = tk.analyze(stats.weibull_min(0.2).isf(np.arange(0.5, 5000) / 5000))
    assert fit.gamma.low < 5 / 8 < fit.gamma.high
    said = " ".join(doubt.message for doubt in fit.warnings)
    assert "not a limit" in said


def test_power_laws_are_seldom_called_unsettled():
    samples = [*tk.models.Pareto(0.5).sample((20, 1000)), *tk.models.Frechet(1).sample((20, 1000))]
    assert sum("unsettled-slope" in codes(x) for x in samples) <= 2


def test_no_moment_is_called_infinite_on_the_strength_of_a_few_draws():
    # A lognormal has every moment, though its slope is above 1/2 where these samples end.
    fits = [tk.analyze(x) for x in stats.lognorm(2).rvs((20, 2000), random_state=0)]
    assert max(fit.infinite_variance_probability for fit in fits) < 0.95
    heavy, light = (tk.analyze(CLEAN**power) for power in (5, 0.5))
    assert heavy.infinite_mean_probability > 0.5 > 0.01 > light.infinite_mean_probability
