import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

import tailkit as tk
from tailkit.errors import muted
from tailkit.numerics import divergence

BURR = tk.models.Burr(0.5, -1).sample(1000, seed=0)


def relative_excesses(x, k):
    top = np.sort(x)[::-1]
    return top[:k] / top[k]


def search(objective, start):
    options = {"xatol": 1e-6, "fatol": 1e-11}
    return minimize(objective, start, method="Nelder-Mead", options=options).x


def power_integral(law, alpha):
    def integrand(t):
        z = np.exp(law.gamma * t)
        return law.density(z) ** (1 + alpha) * z * law.gamma

    return quad(integrand, 0, 40, points=[0.1, 1])[0]


@pytest.mark.parametrize("alpha", [0, 0.1, 0.5, 2])
@pytest.mark.parametrize(("gamma", "rho"), [(0.05, -5), (0.5, -1), (3, -0.5)])
@pytest.mark.parametrize("bend", divergence.SCALED_DELTA_RANGE)
def test_integral_agrees_with_adaptive_quadrature(alpha, gamma, rho, bend):
    law = tk.ExtendedPareto(gamma, bend * min(1, -gamma / rho), rho)
    total, _, _ = divergence.integrals(*np.array([[gamma], [law.delta], [rho]]), alpha)
    assert total.item() == pytest.approx(power_integral(law, alpha), rel=1e-5)


@pytest.mark.parametrize("rho", [-0.5, -1, -2])
def test_alpha_zero_is_maximum_likelihood(rho):
    z = relative_excesses(BURR, 300)
    best = search(lambda at: -np.log(tk.ExtendedPareto(*at, rho).density(z)).mean(), [0.5, -0.05])
    fit = tk.fit_extended_pareto(BURR, k=300, alpha=0, rho=rho)
    assert [fit.gamma.value, fit.delta.value] == pytest.approx(best, abs=2e-5)


@pytest.mark.parametrize("alpha", [0.1, 1.5])
def test_fit_minimises_the_published_divergence(alpha):
    z, t = relative_excesses(BURR, 300), np.linspace(0, 10, 5001)

    def objective(at):
        g = tk.ExtendedPareto(*at).density
        integral = np.trapezoid(g(np.exp(t)) ** (1 + alpha) * np.exp(t), t)
        return integral - (1 + 1 / alpha) * np.mean(g(z) ** alpha)

    fit = tk.fit_extended_pareto(BURR, k=300, alpha=alpha)
    best = search(objective, [0.5, -0.05])
    assert [fit.gamma.value, fit.delta.value] == pytest.approx(best, abs=5e-4)


def test_a_tiny_alpha_is_close_to_alpha_zero():
    zero, tiny = (tk.fit_extended_pareto(BURR, k=300, alpha=a).gamma for a in (0, 1e-7))
    assert (tiny.value, tiny.se) == pytest.approx((zero.value, zero.se), rel=1e-3)


def test_with_neither_alpha_nor_delta_it_is_hill():
    fit = tk.fit_extended_pareto(BURR, k=100, alpha=0, corrected=False)
    hill = np.log(relative_excesses(BURR, 100)).mean()
    assert (fit.gamma.value, fit.gamma.se, fit.delta.value) == pytest.approx((hill, hill / 10, 0))


def test_likelihood_variance_on_pareto_is_the_known_one():
    # Beirlant, Joossens and Segers: k Var(gamma) = gamma^2 (1 - rho)^2 / rho^2.
    rho = np.array([-0.5, -1, -3])
    variance = divergence.covariance(np.full(3, 0.7), np.zeros(3), rho, 0, corrected=True)
    np.testing.assert_allclose(variance[:, 0, 0], (1 - rho) ** 2 / rho**2, rtol=1e-6)


@pytest.mark.parametrize(("k", "reins"), [(50, 0.5958), (200, 0.5852), (500, 0.6763)])
def test_danish_agrees_with_reins(k, reins):
    # The R package ReIns fixes the exponent at rho / Hill, where the fit has rho / gamma.
    danish = tk.load("danish")
    z = relative_excesses(danish, k)
    hill = np.log(z).mean()

    def nllh(at):
        return -np.log(tk.ExtendedPareto(*at, rho=-at[0] / hill).density(z)).sum()

    assert search(nllh, [hill, 0.01])[0] == pytest.approx(reins, abs=5e-4)
    gamma = tk.fit_extended_pareto(danish, k=k, alpha=0).gamma
    assert gamma.value == pytest.approx(reins, abs=gamma.se / 2)


@pytest.mark.parametrize("options", [{}, {"corrected": False}, {"rho": None}])
@pytest.mark.parametrize("outlier", [1e6, 1e300])
def test_a_huge_outlier_barely_moves_the_robust_fit(options, outlier):
    clean, spoilt = (
        tk.fit_extended_pareto(x, k=300, **options).gamma.value
        for x in (BURR, np.append(BURR, outlier))
    )
    assert spoilt == pytest.approx(clean, abs=0.01)


@pytest.mark.parametrize("outlier", [1e6, 1e300])
def test_a_huge_outlier_leaves_the_automatic_threshold_where_it_was(outlier):
    clean, spoilt = tk.fit_extended_pareto(BURR), tk.fit_extended_pareto(np.append(BURR, outlier))
    assert spoilt.threshold == clean.threshold
    assert spoilt.gamma.value == pytest.approx(clean.gamma.value, abs=clean.gamma.se / 5)


def test_the_same_outlier_moves_maximum_likelihood():
    with pytest.raises(tk.TailError, match="The values jump"):
        tk.fit_extended_pareto(np.append(BURR, 1e6), k=300, alpha=0)
    clean, spoilt = (
        tk.fit_extended_pareto(x, k=300, alpha=0, accept="outliers").gamma.value
        for x in (BURR, np.append(BURR, 1e6))
    )
    assert spoilt > clean + 0.1


@pytest.mark.parametrize("seed", range(4))
def test_automatic_k_does_not_climb_into_a_crowd_of_outliers(seed):
    law = tk.models.Student(2.5)
    x = np.abs(law.sample(5000, seed=seed))
    x[:50] = 1.2 * law.quantile(5e-5) * tk.models.Pareto(2).sample(50, seed=seed)
    assert tk.fit_extended_pareto(x).gamma.value == pytest.approx(law.gamma, abs=0.2)


def test_automatic_k_is_smaller_where_the_bias_is_larger():
    laws = tk.models.Pareto(0.5), tk.models.Burr(0.5, -0.5)
    straight, bent = (
        np.median([tk.fit_extended_pareto(x).k for x in law.sample((5, 5000), seed=0)])
        for law in laws
    )
    assert bent < straight / 2


@pytest.mark.parametrize(
    "law", [tk.models.Student(4), tk.models.Frechet(0.5), tk.models.Burr(0.5, -0.5)], ids=repr
)
def test_automatic_k_gives_an_interval_that_covers(law):
    with muted():
        fits = [tk.fit_extended_pareto(x).gamma for x in law.sample((60, 2000), seed=7)]
    assert np.mean([one.low < law.gamma < one.high for one in fits]) >= 0.85
    assert np.median([one.value for one in fits]) == pytest.approx(law.gamma, rel=0.25)


@pytest.mark.parametrize("name", ["ftse100", "sp500", "eurusd", "eurgbp"])
def test_one_wrong_price_barely_moves_the_automatic_fit(name):
    losses = -tk.log_returns(tk.load(name)).to_numpy()
    slipped = losses.copy()
    slipped[100:102] += np.log([10, 0.1])
    with muted():
        clean, spoilt = tk.fit_extended_pareto(losses), tk.fit_extended_pareto(slipped)
    assert spoilt.k == pytest.approx(clean.k, rel=0.05)
    assert spoilt.gamma.value == pytest.approx(clean.gamma.value, abs=clean.gamma.se / 2)
    assert spoilt.quantile(0.001).value == pytest.approx(clean.quantile(0.001).value, rel=0.08)


def test_below_an_automatic_threshold_the_quantile_is_the_samples():
    fit = tk.fit_extended_pareto(BURR)
    estimate, top = fit.quantile(0.4), np.sort(BURR)[::-1]
    assert fit.k < 400 and estimate.value == top[400]
    assert (estimate.high, estimate.low) == (top[369], top[430])  # 400 -+ 1.96 sqrt(240)


@pytest.mark.parametrize("x", [BURR[:15], BURR[:40], np.round(BURR + 1, 1)])
def test_automatic_k_copes_with_few_distinct_values(x):
    with muted():
        assert tk.fit_extended_pareto(x).k >= 10


def test_sixty_excesses_do_not_end_in_false_minima():
    samples = tk.models.Burr(0.3, -1).sample((100, 100), seed=0)
    with muted():
        gamma = np.array([tk.fit_extended_pareto(x, k=60).gamma.value for x in samples])
    assert np.mean((gamma - 0.3) ** 2) < 0.05


def test_intervals_cover_where_the_law_is_right():
    law = tk.ExtendedPareto(0.5, -0.3)
    samples = law.sample((120, 1000), seed=1)
    with muted():
        fits = [tk.fit_extended_pareto(x, k=500, level=0.9) for x in samples]
    truths = [
        (0.5, [f.gamma for f in fits]),
        (law.quantile(1e-4), [f.quantile(1e-4, 0.9) for f in fits]),
    ]
    for truth, estimates in truths:
        assert 0.83 < np.mean([one.low < truth < one.high for one in estimates]) < 0.98


def test_quantile_without_delta_is_weissmans():
    x = np.append(BURR, -BURR)
    fit = tk.fit_extended_pareto(x, k=100, alpha=0, corrected=False)
    weissman = np.sort(x)[-101] * (100 / 2000 / 1e-4) ** fit.gamma.value
    assert fit.quantile(1e-4).value == pytest.approx(weissman)
    with pytest.raises(tk.TailError, match="below the threshold"):
        fit.quantile(0.1)


@pytest.mark.parametrize("rho", [-0.75, -1.5])
def test_estimated_rho_is_that_of_rho_path(rho):
    x = tk.models.Burr(0.5, rho).sample(2000, seed=0)
    expected = tk.rho_path(x, tau=0).at(int(2000**0.995)).value
    assert tk.fit_extended_pareto(x, k=400, alpha=0, rho=None).rho == pytest.approx(expected)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_does_not_matter(unit):
    one, other = tk.fit_extended_pareto(BURR), tk.fit_extended_pareto(BURR * unit)
    assert (other.k, other.gamma.value) == pytest.approx((one.k, one.gamma.value), rel=1e-5)


def test_values_tied_with_the_threshold_are_left_out():
    x = np.concatenate([BURR[BURR > 2], np.full(50, 2.0)])
    fit = tk.fit_extended_pareto(x, k=len(x) - 20)
    assert (fit.k, fit.threshold) == ((BURR > 2).sum(), 2)


def test_delta_at_its_bound_is_reported():
    with pytest.warns(tk.TailWarning) as caught:
        tk.fit_extended_pareto(2 - np.linspace(0, 1, 200) ** 2, k=150, alpha=0)
    assert [w.message.code for w in caught] == ["delta-at-bound"]


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (BURR, {"alpha": -0.1}, "alpha must be 0 or more"),
        (BURR, {"alpha": "high"}, "alpha must be"),
        (BURR, {"rho": 0}, "rho .* below 0"),
        (BURR, {"corrected": "no"}, "True or False"),
        (BURR, {"k": 9}, "from 10 to 999"),
        (BURR, {"level": 95}, "level"),
        (BURR[:10], {}, "Only 10 values are positive"),
        (np.repeat([1, 2, 3, 4], 50), {}, "distinct values"),
        (BURR.reshape(2, -1), {}, "one sample"),
    ],
)
def test_bad_input_is_refused(x, options, words):
    with pytest.raises(tk.TailError, match=words):
        tk.fit_extended_pareto(x, **options)


def test_the_return_period_of_a_pareto_value():
    # One day in 10,000 exceeds 10 when gamma is 1/4: once in 27.4 years.
    x = pd.Series(tk.models.Pareto(0.25).sample(20_000), pd.date_range("1970", periods=20_000))
    fit = tk.fit_extended_pareto(x, k=2000, alpha=0)
    period = fit.return_period(10)
    assert period.low < 10_000 / 365.25 < period.high < 30 * period.low
    assert fit.quantile(1 / (365.25 * period.value)).value == pytest.approx(10, rel=1e-3)
    with pytest.raises(tk.TailError, match="no dates"):
        tk.fit_extended_pareto(x.to_numpy(), k=2000).return_period(10)
