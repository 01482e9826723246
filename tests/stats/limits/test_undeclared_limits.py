"""The three files hold the same Pareto claims, with gamma = 1 / 1.4, under different limits."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailkit as tk

HERE = Path(__file__).parent
GAMMA = 1 / 1.4
RNG = np.random.default_rng(0)
X = 1e4 * tk.models.Pareto(0.7).sample(3000)
LIMIT_CODES = {"capped", "piles", "abrupt-end"}


def codes(fit):
    return {doubt.code for doubt in fit.warnings}


def test_one_limit_is_allowed_for():
    x = tk.load(HERE / "one_limit.txt")
    with pytest.warns(tk.TailWarning, match="123 values equal the maximum.*ground-up"):
        gamma = tk.fit_gpd(x, 3e4).gamma
    excesses = stats.CensoredData.right_censored(x[x > 3e4] / 3e4 - 1, x[x > 3e4] == 1.5e5)
    assert gamma.value == pytest.approx(stats.genpareto.fit(excesses, floc=0)[0], rel=1e-3)
    assert gamma.low < GAMMA < 0.75 < gamma.high  # the truth, and the fit without the cap
    with pytest.warns(tk.TailWarning, match="cap"):
        price = tk.layer_premium(x, retention=1e5, cover=4e5, threshold=3e4)
    assert price.per_claim.value == pytest.approx(123_200, rel=0.1)
    assert price.basis == "ground-up"


def test_a_pile_can_be_declared_exact():
    fit = tk.fit_gpd(tk.load(HERE / "one_limit.txt"), 3e4, censored=False)
    assert (round(fit.gamma.value, 2), fit.basis) == (0.22, "as recorded")


@pytest.mark.parametrize("name", ["one_limit", "several_limits"])
def test_analyze_allows_for_piles_up_to_the_maximum(name):
    with pytest.warns(tk.TailWarning, match="taken as censored"):
        fit = tk.analyze(tk.load(HERE / f"{name}.txt"))
    assert fit.gamma.value == pytest.approx(GAMMA, abs=0.06)
    assert GAMMA / 2 < fit.gamma.low < GAMMA < fit.gamma.high
    assert "capped" in codes(fit) and fit.to_dict()["basis"] == "ground-up"


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (np.loadtxt(HERE / "rising_limit.txt"), "ends abruptly"),
        (np.minimum(X, 1.5e5 * 1.3 ** RNG.random(3000)), "ends abruptly"),
        (np.minimum(X, RNG.choice([5e4, 1e5, np.inf], 3000)), "pile up at 100,000, 50,000"),
    ],
)
def test_other_limits_are_asked_for(x, words):
    with pytest.raises(tk.TailError, match=f"{words}.*limit=") as caught:
        tk.analyze(pd.Series(x, name="Paid (EUR)"))
    assert tk.analyze(x, accept=caught.value.code).basis == "as recorded"


@pytest.mark.filterwarnings("ignore:The tail ends abruptly")
def test_an_abrupt_end_may_be_a_natural_bound_unless_a_layer_is_priced():
    x = np.loadtxt(HERE / "rising_limit.txt")
    fit = tk.analyze(x, years=10)
    assert "abrupt-end" in codes(fit)
    assert fit.quantile(0.01).value == pytest.approx(np.quantile(x, 0.99), rel=0.02)
    for price in tk.annual_loss, partial(tk.layer_premium, method="empirical"):
        with pytest.raises(tk.TailError, match="accept='abrupt-end'"):
            price(tk.Sample(x, years=10), "100k xs 100k")


def to_digits(x, digits):
    step = 10 ** (np.floor(np.log10(x)) - digits + 1)
    return np.round(x / step) * step


@pytest.mark.parametrize(
    "x",
    [
        X,
        to_digits(X, 2),
        np.where(RNG.random(3000) < 0.3, to_digits(X, 1), X),
        np.where(RNG.random(3000) < 0.7, to_digits(X, 1), X),
        np.where(RNG.random(3000) < 0.5, np.round(X, -4), X),
        np.where(np.abs(X - 1.3e4) < 2e3, 1.3e4, X),
        RNG.beta(2, 2, 3000),
        RNG.geometric(0.1, 3000),
    ],
    ids=[
        "clean",
        "two digits",
        "some round",
        "most round",
        "a grid",
        "a tariff",
        "bound",
        "counts",
    ],
)
def test_popular_amounts_and_natural_bounds_are_not_limits(x):
    assert not codes(tk.analyze(x)) & LIMIT_CODES


def test_a_tail_that_is_nearly_all_cut_off_gets_a_warning_and_a_wide_interval():
    with pytest.warns(tk.TailWarning, match="300 of the 300 largest"):
        cut = tk.analyze(np.minimum(X, 2e4), censored=X > 2e4).quantile(0.001)
    whole = tk.analyze(X).quantile(0.001)
    assert np.log(cut.high / cut.low) > 1.5 * np.log(whole.high / whole.low)


def test_too_few_exact_values_are_refused():
    with pytest.raises(tk.TailError, match="uncensored values"):
        tk.fit_gpd(np.minimum(X, 1e5), 0.995e5, censored=X > 1e5)
    with pytest.raises(tk.TailError, match="are censored"):
        tk.analyze(X, censored=True)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"censored": [True, False]}, "2 entries for 3000"),
        ({"deductible": 2e4}, "below its deductible"),
        ({"deductible": X}, "nothing links"),
    ],
)
def test_terms_that_cannot_be_are_refused(terms, words):
    with pytest.raises(tk.TailError, match=words):
        tk.analyze(X, **terms)


def test_a_few_low_deductibles_are_doubted():
    x = np.append(X[X > 3e4], [1.1e4, 1.5e4, 5e4])
    with pytest.warns(tk.TailWarning, match="lowest deductibles"):
        tk.analyze(x, deductible=np.append(np.full(len(x) - 3, 3e4), [1e4] * 3))


def test_a_return_period_counts_the_losses_that_deductibles_hid():
    x = tk.models.Pareto(0.5).sample(20_000)
    deductible = RNG.choice([1, 2, 4], 20_000)
    terms = {"deductible": deductible[x > deductible], "years": 20}
    for fit in tk.analyze(x[x > deductible], **terms), tk.fit_gpd(x[x > deductible], 2, **terms):
        assert fit.return_level(years=1).value == pytest.approx(1000**0.5, rel=0.15)
