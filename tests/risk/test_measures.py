import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tailkit as tk

SP500 = -tk.log_returns(tk.load("sp500")["1991-01-02":"2012-02-08"])
U = SP500.quantile(0.975)


def pareto(gamma, n):
    return ((np.arange(n) + 0.5) / n) ** -gamma


@pytest.mark.parametrize(
    ("p", "empirical", "hill"),
    [(1 / 250, 0.04743929, 0.04580548), (1 / 2500, 0.09054039, 0.1010204)],
)
def test_sp500_empirical_and_hill_as_published(p, empirical, hill):
    assert tk.value_at_risk(SP500, p, method="empirical").value == approx(empirical, rel=1e-6)
    # Charpentier rounds k/n to 0.025, which is the same as scaling p.
    scaled = p * 132 / 5319 / 0.025
    assert tk.value_at_risk(SP500, scaled, method="pareto", k=132).value == approx(hill, rel=1e-6)


@pytest.mark.parametrize(
    ("p", "exact", "published"),
    [
        (
            1 / 250,
            [0.04559307, 0.04167685, 0.05093313, 0.06430032],
            [0.0455766, 0.04173, 0.05087, 0.0642686],
        ),
        (
            1 / 2500,
            [0.08930759, 0.07131500, 0.13661535, 0.12159323],
            [0.0892556, 0.07165, 0.13637, 0.1215137],
        ),
    ],
)
def test_sp500_gpd(p, exact, published):
    var = tk.value_at_risk(SP500, p, threshold=U, independent=True)
    ours = [var.value, var.low, var.high, tk.expected_shortfall(SP500, p, threshold=U).value]
    # The exact values are from scipy's likelihood and root-finder, at tight tolerances.
    assert ours == approx(exact, abs=1e-8)
    assert ours == approx(published, rel=5e-3)


@pytest.mark.parametrize("k", [132, 500])
def test_pareto_is_weissmans_estimate_even_among_ties(k):
    x = SP500.round(5)
    ours = tk.value_at_risk(x, 0.001, method="pareto", k=k, independent=True)
    theirs = tk.weissman(x, 0.001).at(k)
    assert (ours.value, ours.low, ours.high) == approx((theirs.value, theirs.low, theirs.high))


@pytest.mark.parametrize("method", ["gpd", "pareto", "empirical"])
def test_every_method_finds_a_known_answer_in_any_unit(method):
    for unit in 1e-6, 1e12:
        x = unit * pareto(0.25, 20_000)
        for measure, truth in (
            (tk.value_at_risk, 100**0.25),
            (tk.expected_shortfall, 100**0.25 / 0.75),
        ):
            estimate = measure(x, 0.01, method=method)
            assert estimate.value / unit == approx(truth, rel=0.003)
            assert estimate.low < truth * unit < estimate.high
            bare = measure(x, 0.01, method=method, level=None)
            assert bare.value == estimate.value and np.isnan(bare.low)


@pytest.mark.parametrize(
    ("measure", "method", "truth"),
    [
        (tk.value_at_risk, "empirical", 100**0.4),
        (tk.value_at_risk, "pareto", 100**0.4),
        (tk.expected_shortfall, "pareto", 100**0.4 / 0.6),
    ],
)
def test_intervals_cover(measure, method, truth):
    samples = tk.models.Pareto(0.4).sample((600, 1000), seed=0)
    estimates = [measure(x, 0.01, method=method) for x in samples]
    assert 0.925 < np.mean([e.low < truth < e.high for e in estimates]) < 0.985


def test_empirical_interval_is_scipys():
    ours = tk.value_at_risk(SP500, 0.004, method="empirical", independent=True)
    theirs = stats.quantile_test(SP500, p=0.996).confidence_interval()
    assert (ours.low, ours.high) == (theirs.low, theirs.high)
    rare = tk.value_at_risk(SP500, 0.0004, method="empirical")
    assert rare.high == np.inf and "unbounded" in rare.note


def test_empirical_shortfall_counts_the_last_value_in_part():
    shortfall = tk.expected_shortfall(np.arange(1, 11), 0.25, method="empirical")
    assert shortfall.value == approx((10 + 9 + 8 / 2) / 2.5)
    assert np.isnan(shortfall.low) and "no interval" in shortfall.note


@pytest.mark.parametrize("method", ["gpd", "pareto"])
def test_infinite_shortfall_is_said(method):
    below, above, far = (
        tk.expected_shortfall(pareto(gamma, 1000), 0.01, method=method) for gamma in (0.9, 1.1, 3)
    )
    assert below.value < np.inf == below.high and "unbounded" in below.note
    assert above.low < np.inf == above.value and "infinite" in above.note
    assert far.low == np.inf


@pytest.mark.parametrize("measure", [tk.value_at_risk, tk.expected_shortfall])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 0.99}, "pass p = 0.01"),
        ({"p": 0.05, "threshold": U}, "outside the fitted tail"),
        ({"p": 0.05, "k": 132, "method": "pareto"}, "outside the fitted tail"),
        ({"p": 1e-4, "method": "empirical"}, "rarer than one in these 5319"),
        ({"p": 0.01, "method": "empirical", "k": 100}, "has no threshold"),
        ({"p": 0.01, "method": "pareto", "k": 4000}, "positive threshold"),
        ({"p": 1e-4, "method": "pareto", "k": 5}, "only 5 values"),
        ({"p": 0.01, "threshold": 1}, "No value exceeds"),
        ({"p": 0.01, "method": "normal"}, "one of 'gpd'"),
    ],
)
def test_refusals(measure, options, message):
    with pytest.raises(tk.TailError, match=message):
        measure(SP500, **options)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: tk.infinite_mean_test(x, k=[100]),
        lambda x: tk.infinite_mean_test(x, method="hill"),
        lambda x: tk.value_at_risk(x, 0.01, method="pareto"),
        lambda x: tk.expected_shortfall(x, 0.01, method="empirical"),
    ],
)
def test_a_method_that_would_ignore_recorded_limits_stops(function):
    with pytest.raises(tk.TailError, match="cannot allow for the limits"):
        function(tk.load("liability"))


@pytest.mark.parametrize("method", ["gpd", "pareto", "empirical"])
def test_under_a_trend_the_answer_names_its_year(method):
    rising = tk.models.Pareto(0.3).sample(3000) * np.linspace(1, 5, 3000)
    assert "in an average year" in repr(tk.value_at_risk(rising, 0.01, method=method))


def test_the_shortfalls_interval_starts_no_lower_than_the_quantiles():
    asked = {"p": 0.004, "method": "empirical"}
    assert tk.expected_shortfall(SP500, **asked).low >= tk.value_at_risk(SP500, **asked).low
