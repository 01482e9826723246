import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import optimize, stats

import tailkit as tk
from tailkit.errors import muted

DANISH = tk.load("danish")
FIT = tk.analyze(DANISH)
SIZE = stats.genpareto(0.6, 5, 4)
LAYER = {"retention": 20, "cover": 30}


def book(counts, size=SIZE, seed=0):
    """Dated claims from 2000 on, so many in each year."""
    rng = np.random.default_rng(seed)
    years = np.repeat(2000 + np.arange(len(counts)), counts)
    dates = pd.to_datetime(years.astype(str)) + pd.to_timedelta(
        rng.integers(365, size=len(years)), "D"
    )
    return pd.Series(size.rvs(len(years), random_state=rng), dates).sort_index()


def holds(estimate, truth):
    return estimate.low < truth < estimate.high


def codes(year):
    return [warning.code for warning in year.warnings]


def test_the_reference_book_gross_and_to_a_layer():
    gross, layer = tk.annual_loss(SIZE, rate=20), tk.annual_loss(SIZE, rate=20, **LAYER)
    assert [gross.mean.value, gross.value_at_risk(0.005).value] == approx([300, 1274], rel=5e-4)
    assert [layer.mean.value, layer.value_at_risk(0.005).value] == approx(
        [40.084, 140.07], rel=1e-4
    )
    assert 1 - layer.survival(0) == approx(math.exp(-20 * SIZE.sf(20)), rel=1e-4)
    assert layer.premium == layer.mean and math.isnan(layer.mean.low)
    assert layer.by_year.empty and math.isnan(layer.burning_cost)


@pytest.mark.parametrize(
    ("size", "terms", "mean", "premium", "one_in_ten"),
    [  # from gemact 1.3.0; the terms are the rate, R, C, K and D
        (SIZE, (20, 20, 30, 0, 0), 22.9859, 22.9859, 30),
        (SIZE, (20, 20, 30, 1, 0), 34.6338, 19.6092, 60),
        (SIZE, (20, 20, 30, 2, 0), 38.7389, 17.9808, None),
        (SIZE, (20, 20, 30, 2, 10), 30.5101, 15.8376, None),
        (stats.genpareto(1.5, 1, 2), (8, 50, 200, 3, 25), 64.3481, 48.6974, 181.5),
        (stats.genpareto(1.2), (30, 10, 90, None, 0), 103.586, 103.586, 214.155),
        (stats.lognorm(1.8, scale=3), (100, 100, 400, 1, 150), 179.606, 131.115, 521.2),
        (stats.gamma(2, scale=10), (40, 30, 20, 12, 60), 25.9768, 11.29995, 66.87),
    ],
)
def test_treaties_agree_with_gemact(size, terms, mean, premium, one_in_ten):
    names = "rate", "retention", "cover", "reinstatements", "aggregate_deductible"
    year = tk.annual_loss(size, **dict(zip(names, terms, strict=True)))
    assert [year.mean.value, year.premium.value] == approx([mean, premium], rel=1e-4)
    assert one_in_ten is None or year.value_at_risk(0.1).value == approx(one_in_ten, rel=5e-4)


@pytest.mark.parametrize(
    ("gamma", "rate", "quantiles"), [(1.25, 10, [5783.0, 13572.75]), (2, 5, [249980, 999980])]
)
def test_an_infinite_mean_has_the_quantiles_of_aggregate(gamma, rate, quantiles):
    year = tk.annual_loss(tk.models.Pareto(gamma), rate=rate)  # against aggregate 0.30.1
    assert year.value_at_risk([0.01, 0.005]).value == approx(quantiles, rel=2e-4)


@pytest.mark.parametrize(
    "size", [tk.models.Pareto(1), tk.models.Burr(1, -0.25), stats.levy(), stats.cauchy()]
)
def test_an_infinite_mean_is_infinite_unless_there_is_a_cover(size):
    year = tk.annual_loss(size, rate=3, aggregate_deductible=10)
    for estimate in year.mean, year.premium, year.expected_shortfall(0.01):
        assert estimate.value == math.inf and "infinite" in estimate.note
    assert tk.annual_loss(size, rate=3, cover=1e6).expected_shortfall(0.01) < 1e6


@pytest.mark.parametrize(
    ("size", "mean"),
    [
        (tk.models.Pareto(0.99), 100),
        (tk.models.LogGamma(0.9, 2), 100),
        (stats.fisk(1.1), math.pi / 1.1 / math.sin(math.pi / 1.1)),
        (stats.uniform(), 0.5),
        (stats.norm(), 1 / math.sqrt(2 * math.pi)),  # a negative claim pays nothing
    ],
)
def test_a_mean_is_the_rate_times_a_claims_mean(size, mean):
    assert tk.annual_loss(size, rate=7).mean.value == approx(7 * mean, rel=2e-4)


@pytest.mark.parametrize("rate", [0.01, 2, 300, 100_000])
def test_exponential_claims_have_a_poisson_mixture_of_gamma_totals(rate):
    n = np.arange(max(1, int(rate - 9 * rate**0.5)), int(rate + 9 * rate**0.5) + 30)
    weight = stats.poisson.pmf(n, rate)
    quantile = optimize.brentq(lambda total: weight @ stats.gamma.sf(total, n) - 0.005, 0, 1e6)
    shortfall = weight @ (n * stats.gamma.sf(quantile, n + 1)) / 0.005
    year = tk.annual_loss(stats.expon(), rate=rate)
    assert year.value_at_risk(0.005).value == approx(quantile, rel=2e-4)
    assert year.expected_shortfall(0.005).value == approx(shortfall, rel=2e-4)


@pytest.mark.parametrize("p", [0.5, 0.1, 0.005])
def test_a_treatys_tail_measures_when_every_claim_is_a_total_loss(p):
    terms = {"cover": 10, "reinstatements": 3, "aggregate_deductible": 15}
    year = tk.annual_loss(stats.uniform(50, 1), rate=1.2, **terms)
    recovery = np.clip(10 * np.arange(40) - 15, 0, 40)
    quantile = recovery[int(stats.poisson.isf(p, 1.2))]
    beyond = stats.poisson.pmf(np.arange(40), 1.2) @ np.maximum(recovery - quantile, 0)
    assert year.value_at_risk(p).value == approx(quantile)
    assert year.expected_shortfall(p).value == approx(quantile + beyond / p, rel=1e-5)
    assert year.survival(5).value == approx(stats.poisson.sf(2, 1.2), rel=1e-5)
    assert year.survival(40).value == 0


def test_a_layer_that_no_claim_reaches_costs_nothing():
    year = tk.annual_loss(stats.uniform(), rate=5, retention=2, cover=1, reinstatements=1)
    assert [year.premium.value, year.value_at_risk(0.005).value] == approx([0, 0], abs=1e-12)


def test_a_gpd_fit_gives_the_price_and_interval_of_layer_premium():
    ours = tk.annual_loss(tk.fit_gpd(DANISH, 5), **LAYER).mean
    other = tk.layer_premium(DANISH, threshold=5, **LAYER).per_year
    assert [ours.value, ours.low, ours.high] == approx([other.value, other.low, other.high], 0.03)


@pytest.mark.parametrize("fit", [FIT, tk.fit_gpd(DANISH, 10)])
def test_a_layer_within_the_body_costs_what_it_did(fit):
    year = tk.annual_loss(fit, retention=2, cover=3)
    assert year.mean.value == approx(year.burning_cost, rel=0.01)
    assert year.burning_cost == approx((DANISH - 2).clip(0, 3).sum() / 11, rel=0.002)


@pytest.mark.parametrize("end", ["value", "low", "high"])
@pytest.mark.parametrize("p", [0.01, 0.001, 0.0001])
def test_the_posterior_is_that_of_the_quantiles(p, end):
    """A thin layer at a quantile is hit with probability p, and so at each end of its interval."""
    hit = tk.annual_loss(FIT, rate=1, retention=getattr(FIT.quantile(p), end), cover=0.001).mean
    assert getattr(hit, end) / 0.001 == approx(p, rel=0.05 if end == "value" else 0.15)


def test_the_interval_carries_the_error_of_the_rate_unless_it_is_given():
    fit = tk.analyze(10 + SIZE.rvs(100, random_state=1), years=50)
    count = tk.annual_loss(fit, cover=1).mean  # every claim pays 1
    assert [count.low, count.value, count.high] == approx(2 * np.exp([-0.196, 0, 0.196]), rel=0.01)
    known = tk.annual_loss(fit, cover=1, rate=3).mean
    assert [known.low, known.high] == approx([3, 3])
    narrower = tk.annual_loss(fit, cover=1, level=0.5).mean
    assert narrower.high == approx(2 * math.exp(0.0674), rel=0.01)


def test_overdispersed_counts_are_negative_binomial():
    counts = np.random.default_rng(0).negative_binomial(4, 4 / 104, 40)
    year = tk.annual_loss(book(counts), cover=1)
    mean, variance = counts.mean(), counts.var(ddof=1)
    expected = stats.nbinom.isf(0.005, mean**2 / (variance - mean), mean / variance)
    assert "overdispersed" in codes(year) and "negative binomial" in repr(year)
    assert year.value_at_risk(0.005).value == approx(expected, rel=0.02)
    assert math.log(year.mean.high / year.mean) == approx(1.96 * stats.sem(counts) / mean, rel=0.1)
    # The 1-in-200 year is less certain than the mean, since the variance is estimated too.
    worst = year.value_at_risk(0.005)
    assert worst.high / worst.low > 1.1 * year.mean.high / year.mean.low


def test_a_high_layer_has_the_contagion_that_the_claims_below_it_show():
    rng, found = np.random.default_rng(0), []
    for _ in range(20):  # a contagion of 0.05, which 8 claims a year would seldom reveal
        year = np.repeat(np.arange(2000, 2025), rng.negative_binomial(20, 20 / 420, 25))
        claims = pd.Series(rng.pareto(2, len(year)), pd.Index(year, name="year"))
        with muted():
            found.append("overdispersed" in codes(tk.annual_loss(claims, retention=6, cover=6)))
    assert np.mean(found) > 0.6


def test_poisson_counts_are_left_alone():
    year = tk.annual_loss(book(np.random.default_rng(0).poisson(100, 40)), cover=1)
    assert "overdispersed" not in codes(year)
    assert year.value_at_risk(0.005).value == approx(
        stats.poisson.isf(0.005, year.mean.value), 0.02
    )


@pytest.mark.parametrize("fit", [tk.analyze, lambda x, **terms: tk.fit_gpd(x, 8, **terms)])
def test_limits_and_deductibles_give_the_ground_up_price(fit):
    rng = np.random.default_rng(0)
    losses = SIZE.rvs(20_000, random_state=rng)
    limit, deductible = rng.choice([25, 35, 1e9], 20_000), rng.choice([5, 12], 20_000)
    seen = losses > deductible
    terms = {"censored": (losses > limit)[seen], "deductible": deductible[seen], "years": 1000}
    fitted = fit(np.minimum(losses, limit)[seen], **terms)
    year = tk.annual_loss(fitted, **LAYER)
    assert holds(year.mean, 40.084) and year.burning_cost < 0.75 * 40.084
    assert tk.annual_loss(fitted, cover=5).mean.value == approx(100, rel=0.03)
    assert "ground-up" in repr(year)
    with pytest.raises(tk.TailError, match="No claim below 5"):
        tk.annual_loss(fitted, retention=2)


def test_a_layer_above_every_limit_is_warned_of():
    losses = SIZE.rvs(2000, random_state=0)
    fit = tk.analyze(np.minimum(losses, 60), censored=losses > 60, years=100)
    with pytest.warns(tk.TailWarning, match="above every limit"):
        assert "above-limits" in codes(tk.annual_loss(fit, retention=100, cover=100))


def test_inflation_and_growth_are_priced_by_as_if_or_a_trend():
    ago = np.arange(20, 0, -1)
    past = book(np.random.default_rng(0).poisson(400 / 1.04**ago), stats.genpareto(0.4, 0, 6))
    past *= 1.05 ** (past.index.year - 2020)
    truth = tk.annual_loss(stats.genpareto(0.4, 0, 6), rate=400, **LAYER).mean
    assert tk.annual_loss(past, **LAYER, trend=False).mean.high < truth
    restated = tk.annual_loss(tk.as_if(past, inflation=0.05, exposure=0.04), **LAYER)
    estimated = tk.annual_loss(past, **LAYER)
    assert holds(restated.mean, truth) and holds(estimated.mean, truth)
    assert restated.burning_cost == approx(truth.value, rel=0.1)
    assert "overdispersed" not in codes(restated) and "in 2020 money" in repr(restated)
    assert estimated.mean.high / estimated.mean.low > restated.mean.high / restated.mean.low


def test_the_burning_cost_year_by_year():
    year = tk.annual_loss(FIT, reinstatements=1, aggregate_deductible=10, **LAYER)
    loss = (DANISH - 20).clip(0, 30).groupby(DANISH.index.year).sum()
    assert year.by_year.index.tolist() == list(range(1980, 1991))
    assert year.by_year["claims"].sum() == (DANISH > 20).sum()
    assert year.by_year["loss"].tolist() == approx(loss.tolist())
    assert year.burning_cost == approx((loss - 10).clip(0, 60).mean(), rel=0.002)
    undated = tk.analyze(DANISH.set_axis(DANISH.index.where(DANISH < 100)), years=11)
    assert tk.annual_loss(undated).by_year.empty
    assert tk.annual_loss(undated, **LAYER).burning_cost == approx(loss.mean())
    assert math.isnan(tk.annual_loss(undated, reinstatements=1, **LAYER).burning_cost)


@pytest.mark.parametrize("first", ["1985-10-01", "1988-10-01", "1989-08-01"])
def test_the_burning_cost_of_part_years_stays_within_the_treatys_limit(first):
    claims, layer = DANISH[first:"1990-03-01"], {"retention": 2, "cover": 3}
    exhausted = tk.annual_loss(claims, reinstatements=0, **layer)  # within weeks, in every year
    assert 2.8 < exhausted.burning_cost < 3.0001
    years = (claims.index[-1] - claims.index[0]).days / 365.25
    paid = (claims - 2).clip(0, 3).sum()
    assert tk.annual_loss(claims, **layer).burning_cost == approx(paid / years, rel=0.02)


def test_weekly_maxima_on_their_own_days_are_refused_but_daily_totals_are_not():
    days = pd.Series(SIZE.rvs(2100, random_state=0), pd.date_range("2000-01-03", periods=2100))
    with pytest.raises(tk.TailError, match="one to a period"):
        tk.annual_loss(days[days == days.resample("W").transform("max")])
    events = DANISH.groupby(level=0).sum()
    assert tk.annual_loss(events).burning_cost == approx(DANISH.sum() / 11, rel=0.002)


def test_a_fit_whose_mean_may_be_infinite_says_so():
    fit = tk.fit_gpd(DANISH, 20)
    assert "unbounded above" in tk.annual_loss(fit).mean.note
    wild = tk.fit_gpd(tk.models.Pareto(2).sample(1000), k=300, years=10)
    assert (
        tk.annual_loss(wild).mean.low == math.inf > tk.annual_loss(wild).value_at_risk(0.005).high
    )


def test_the_same_data_give_the_same_answer_in_any_unit():
    first, again = (tk.annual_loss(DANISH).value_at_risk(0.005) for _ in range(2))
    assert first == again
    assert tk.annual_loss(DANISH * 1e9).value_at_risk(0.005).value == approx(1e9 * first.value)


def test_a_large_book_takes_little_memory_and_keeps_its_mean():
    losses = stats.expon.rvs(size=300_000, random_state=0)
    fit = tk.analyze(losses, years=3)
    tracemalloc.start()
    year = tk.annual_loss(fit)
    quantile = year.value_at_risk(0.005)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6 and year.mean.value == approx(losses.sum() / 3, rel=1e-3)
    assert quantile.value == approx(year.mean + 2.576 * math.sqrt(2e5), rel=0.003)


@pytest.mark.parametrize(
    ("claims", "terms", "message"),
    [
        (SIZE, {}, "as rate="),
        (SIZE, {"rate": 0}, "rate, the number of claims a year, must be"),
        (stats.lognorm, {"rate": 1}, "with its parameters"),
        (stats.poisson(3), {"rate": 1}, "continuous"),
        (stats.lognorm(-1), {"rate": 1}, "Check its parameters"),
        (FIT, {"retention": -1}, "retention must be 0 or more"),
        (FIT, {"retention": "30 xs 20"}, "retention must be"),
        (FIT, {"cover": 0}, "cover must be"),
        (FIT, {"reinstatements": 1}, "Unlimited cover cannot be reinstated"),
        (FIT, {"cover": 30, "reinstatements": 1.5}, "whole number"),
        (FIT, {"aggregate_deductible": -1}, "aggregate_deductible must be 0 or more"),
        (FIT, {"level": 95}, "level"),
        (DANISH.to_numpy(), {}, "no dates"),
        (tk.load("sp500"), {}, "look like prices"),
        (-tk.log_returns(tk.load("sp500")), {}, "are negative, like returns"),
        (tk.load("portpirie"), {}, "one to a period"),
        (tk.block_maxima(DANISH, "month"), {}, "one to a period"),
        (tk.fit_gev(tk.block_maxima(DANISH.to_numpy(), 50)), {"rate": 4}, "block maxima"),
        (tk.fit_extended_pareto(DANISH, k=200), {}, "does not describe every claim"),
        (DANISH.mask(np.arange(len(DANISH)) % 700 == 0, 9999), {}, "code for 'missing'"),
    ],
)
def test_refusals(claims, terms, message):
    with pytest.raises(tk.TailError, match=message):
        tk.annual_loss(claims, **terms)


@pytest.mark.parametrize(("p", "message"), [(0.995, "pass p = 0.005"), (1e-9, "too small")])
def test_refused_probabilities(p, message):
    with pytest.raises(tk.TailError, match=message):
        tk.annual_loss(SIZE, rate=20).value_at_risk(p)


def test_the_plot_has_the_curve_and_the_worst_past_years():
    year = tk.annual_loss(FIT, **LAYER)
    curve, past = year.plot(Figure().subplots()).lines
    assert curve.get_xydata()[-1] == approx([1000, year.value_at_risk(0.001).value])
    assert past.get_xydata()[0] == approx([12, year.by_year["loss"].max()])
    assert len(tk.annual_loss(SIZE, rate=20).plot(Figure().subplots()).lines) == 1
