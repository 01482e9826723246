import numpy as np
import pytest
from scipy import integrate, stats

import tailkit as tk

DANISH = tk.load("danish")
LOSS = tk.load("liability").to_numpy()
CAPPED = tk.load("liability", column="capped").to_numpy() == 1
METHODS = [{"threshold": 5}, {"method": "empirical"}]


def loaded(chance, wang):
    return stats.norm.cdf(stats.norm.ppf(chance) + wang)


@pytest.mark.parametrize("options", METHODS)
def test_prices_add_over_layers(options):
    def price(start, width):
        return tk.layer_premium(
            DANISH, retention=start, cover=width, wang=0.25, distort="claims", **options
        )

    whole, lower, upper = price(20, 30), price(20, 15), price(35, 15)
    assert whole.per_year.value == pytest.approx(lower.per_year + upper.per_year)
    assert whole.per_any_claim.value == pytest.approx(lower.per_any_claim + upper.per_any_claim)


@pytest.mark.parametrize(("start", "width"), [(5, 10), (100, 10), (3000, 1e4), (20, None)])
def test_the_loaded_price_is_the_area_under_the_loaded_survival_function(start, width):
    fit = tk.fit_gpd(DANISH, 5)
    ends = np.log([start, start + (width or 1e30)])
    area = integrate.quad(
        lambda s: np.exp(s) * loaded(fit.survival(np.exp(s), None).value, 0.25), *ends
    )[0]
    price = tk.layer_premium(
        DANISH, retention=start, cover=width, threshold=5, wang=0.25, distort="claims"
    )
    assert price.per_any_claim.value == pytest.approx(area, rel=1e-5)
    assert price.per_any_claim.low < area < price.per_any_claim.high


def test_which_layer_bears_the_heavier_loading():
    def loadings(distort):
        terms = {"cover": 10, "threshold": 5, "distort": distort}
        return [
            tk.layer_premium(DANISH, retention=start, wang=0.25, **terms).per_claim
            / tk.layer_premium(DANISH, retention=start, **terms).per_claim
            for start in (5.0001, 100, 300)
        ]

    assert loadings("payments") == pytest.approx([1.19, 1.03, 1.012], abs=0.005)
    assert np.all(np.diff(loadings("claims")) > 0)


@pytest.mark.parametrize("wang", [0, 0.25])
def test_the_burning_cost_uses_the_product_limit_estimate(wang):
    curve = stats.ecdf(stats.CensoredData.right_censored(LOSS, CAPPED)).sf
    area = loaded(curve.evaluate(np.arange(1e5, 5e5)), wang).sum()  # claims are whole dollars
    terms = {"censored": CAPPED, "wang": wang, "distort": "claims"}
    price = tk.layer_premium(LOSS, retention=1e5, cover=4e5, method="empirical", **terms)
    assert price.per_any_claim.value == pytest.approx(area)


@pytest.mark.parametrize("options", [{"threshold": 2}, {"method": "empirical"}])
def test_intervals_hold_the_price_of_the_ground_up_layer(options):
    rng, held = np.random.default_rng(0), []
    for x in tk.models.Pareto(0.5).sample((25, 3000)):
        limit, deductible = rng.choice([5, 8, np.inf], 3000), rng.choice([1, 1.5, 3], 3000)
        x, limit, deductible = (v[x > deductible] for v in (x, limit, deductible))
        terms = {"censored": x > limit, "deductible": deductible, "years": 10}
        year = tk.layer_premium(
            np.minimum(x, limit), retention=4, cover=6, **terms, **options
        ).per_year
        held.append(year.low < 300 * (1 / 4 - 1 / 10) < year.high)
    assert np.mean(held) >= 0.84


def test_a_layer_above_every_limit():
    x, flags = np.minimum(DANISH.to_numpy(), 30), DANISH.to_numpy() > 30
    with pytest.warns(tk.TailWarning, match="above every limit"):
        price = tk.layer_premium(
            x, retention=50, cover=50, threshold=5, censored=flags
        ).per_any_claim
    assert price.high > 4 * price.low
    with pytest.raises(tk.TailError, match="censored at 30"):
        tk.layer_premium(x, retention=20, cover=30, method="empirical", censored=flags)


def test_an_unknown_law_to_distort_is_refused():
    with pytest.raises(tk.TailError, match="'payments', 'claims'"):
        tk.layer_premium(DANISH, retention=20, distort="all")
