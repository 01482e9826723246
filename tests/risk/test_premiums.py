import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

import tailkit as tk
from tailkit.risk.premiums import gpd_price

DANISH = tk.load("danish")


def regular(gamma, n):
    return stats.genpareto.ppf((np.arange(n) + 0.5) / n, gamma)


@pytest.mark.parametrize(
    ("deductible", "limit", "prices"),
    [(10, None, [14.0818, 18.9082, 29.3326]), (20, 30, [12.4252, 14.5559, 17.1438])],
)
@pytest.mark.parametrize("unit", [1, 1e-6, 1e12])
def test_danish_prices_in_any_unit(deductible, limit, prices, unit):
    loaded = {"threshold": 5 * unit, "wang": 0.25, "distort": "payments"}
    ways = [{"method": "empirical"}, {"threshold": 5 * unit}, loaded]
    layer = {"retention": deductible * unit, "cover": limit and limit * unit}
    ours = [tk.layer_premium(DANISH * unit, **layer, **way).per_claim.value / unit for way in ways]
    assert ours == approx(prices, abs=1e-4)


@pytest.mark.parametrize("gamma", [-0.4, 0, 0.6, 1, 2])
@pytest.mark.parametrize("wang", [0, 0.25, 2])
def test_price_is_the_area_under_the_loaded_survival_function(gamma, wang):
    def loaded(log_y):
        y = np.exp(log_y)
        return y * ndtr(ndtri(stats.genpareto.sf(y, gamma, scale=3)) + wang)

    for limit in [0.01, 5, 1e4] + [np.inf] * (gamma < 1):
        end = np.log(min(limit, -3 / gamma if gamma < 0 else 1e60))
        area = integrate.quad(loaded, -30, end, points=[min(2, end - 1)], limit=200)[0]
        assert gpd_price(gamma, 3, limit, wang) == approx(area, rel=1e-6)


def test_loaded_burning_cost_by_hand():
    premium = tk.layer_premium(
        [1, 11, 14, 30],
        retention=10,
        cover=6,
        method="empirical",
        wang=0.5,
        years=2,
        distort="payments",
    )
    price = 1 + 3 * ndtr(ndtri(2 / 3) + 0.5) + 2 * ndtr(ndtri(1 / 3) + 0.5)
    assert (premium.per_claim.value, premium.per_year.value) == approx((price, 1.5 * price))
    assert np.isnan(premium.per_claim.low) and "fewer than 10" in premium.per_claim.note


@pytest.mark.parametrize("wang", [0, 0.5])
def test_burning_cost_standard_error_matches_its_spread(wang):
    prices = [
        tk.layer_premium(x, retention=1, cover=3, method="empirical", wang=wang).per_claim
        for x in tk.models.Pareto(0.6).sample((800, 200), seed=0)
    ]
    assert np.mean([p.se for p in prices]) == approx(np.std([p.value for p in prices]), rel=0.07)


def test_years_come_from_the_dates():
    dated = tk.layer_premium(DANISH, retention=10, method="empirical")
    assert dated.per_year.value == approx((DANISH - 10).clip(lower=0).sum() / 11, rel=1e-3)
    assert dated.claims_per_year == approx(109 / 11, rel=1e-3)
    assert tk.layer_premium(DANISH.to_numpy(), retention=10).per_year is None


def test_yearly_prices_of_adjoining_layers_add_up():
    def yearly(deductible, limit):
        return tk.layer_premium(
            DANISH, retention=deductible, cover=limit, threshold=5
        ).per_year.value

    assert yearly(20, 30) + yearly(50, None) == approx(yearly(20, np.inf))


def test_interval_is_the_extremes_over_the_likelihood_region():
    y = DANISH[DANISH > 5].to_numpy() - 5
    g, s = np.meshgrid(np.linspace(0.4, 0.9, 200), np.linspace(2.8, 5, 200))
    nllh = 254 * np.log(s) + (1 + 1 / g) * np.log1p((g / s)[..., None] * y).sum(axis=-1)
    inside = 2 * (nllh - 754.111536) <= stats.chi2.ppf(0.95, 1)
    prices = ((s + 5 * g) / (1 - g))[inside]
    ours = tk.layer_premium(DANISH, retention=10, threshold=5).per_claim
    assert ours.low <= prices.min() and prices.max() <= ours.high
    assert (ours.low, ours.high) == approx((prices.min(), prices.max()), rel=0.01)


@pytest.mark.parametrize("options", [{"threshold": 1}, {"method": "empirical"}])
def test_yearly_interval_covers_when_the_count_is_poisson(options):
    rng, truth = np.random.default_rng(0), 20 * (1 / 2 - 1 / 5)
    records = (tk.models.Pareto(0.5).sample(rng.poisson(200), rng) for _ in range(200))
    prices = [
        tk.layer_premium(x, retention=2, cover=3, years=10, **options).per_year for x in records
    ]
    assert 0.91 < np.mean([price.low < truth < price.high for price in prices]) < 0.99


@pytest.mark.parametrize("wang", [0, 0.25])
def test_only_a_limit_keeps_the_price_finite(wang):
    def yearly(gamma, limit=None):
        x = regular(gamma, 200)
        return tk.layer_premium(
            x, retention=5, cover=limit, threshold=0, wang=wang, years=1
        ).per_year

    assert yearly(0.9).value < np.inf == yearly(0.9).high and "unbounded" in yearly(0.9).note
    assert yearly(1.1).low < np.inf == yearly(1.1).value and "infinite" in yearly(1.1).note
    assert yearly(2).low == np.inf
    assert yearly(2, limit=10).high < 200 * 10


def test_a_layer_that_the_tail_may_not_reach_may_be_free():
    price = tk.layer_premium(regular(-0.1, 100), retention=6, threshold=0, years=1).per_year
    assert price.low == 0 < price.value < price.high < np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"retention": 3, "threshold": 5}, "below the threshold"),
        ({"retention": 300}, "No value exceeds"),
        ({"retention": 300, "method": "empirical"}, "no burning cost"),
        ({"retention": 10, "method": "empirical", "k": 50}, "has no threshold"),
        ({"retention": 10, "cover": 0}, "cover must be"),
        ({"retention": 10, "wang": -1}, "discount"),
        ({"retention": 10, "years": 0}, "years must be"),
        ({"retention": 10, "level": None}, "level"),
        ({"x": regular(-0.3, 100), "retention": 9, "threshold": 0}, "allows no claim"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(tk.TailError, match=message):
        tk.layer_premium(**{"x": DANISH} | options)


def test_a_layer_may_be_given_by_its_retention_and_cover():
    claims = tk.load("danish")
    premium = tk.layer_premium(claims, retention=20, cover=30, method="empirical")
    assert (premium.retention, premium.cover) == (20, 30)
    assert premium == tk.layer_premium(claims, "30 xs 20", method="empirical")
    assert premium.per_claim.value == pytest.approx((claims[claims > 20] - 20).clip(0, 30).mean())


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"layer": "30 xs 20", "cover": 30}, "not both"),
        ({"layer": 20}, "pass retention=20"),
        ({"cover": 30}, "No layer was given"),
        ({"retention": 20, "cover": 0}, "cover must be a number above 0"),
    ],
)
def test_each_term_of_a_layer_is_given_once(terms, message):
    with pytest.raises(tk.TailError, match=message):
        tk.layer_premium(tk.load("danish"), **terms)
