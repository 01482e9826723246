import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import tailkit as tk
from tailkit.errors import muted
from tailkit.stats import local_index as local

X = np.random.default_rng(0).random(2000)
Y = tk.models.Burr(1, -1).sample(2000, seed=1) ** (0.2 + 0.6 * X)
GIVEN = {"bandwidth": 0.2, "fraction": 0.4}
DAYS = pd.date_range("2000-01-01", periods=2000, name="day")


def codes(caught):
    return [w.message.code for w in caught]


def window(distance, threshold):
    """The relative excesses near a point, and their biquadratic weights."""
    inside = (distance < 1) & (threshold * (1 + 1e-12) < Y)
    return Y[inside] / threshold, (1 - distance[inside] ** 2) ** 2


@pytest.mark.parametrize("rho", [-1, -2, None])
def test_moment_estimators_are_the_published_formulas(rho):
    hill = tk.local_index(Y, X, 0.4, alpha=0, corrected=False, **GIVEN)
    mixed = tk.local_index(Y, X, 0.4, alpha=0, method="moments", rho=rho, **GIVEN)
    z, weights = window(abs(X - 0.4) / 0.2, hill.threshold.item())
    first, second = (
        weights @ np.log(z) ** (t + 1) / (weights @ np.log(z) ** t) / (t + 1) for t in (0, 1)
    )
    beta = 1 / (rho or mixed.rho.item())
    assert hill.value.item() == pytest.approx(first)
    assert mixed.value.item() == pytest.approx(beta * first + (1 - beta) * second)
    assert hill.k.item() == pytest.approx(weights.sum() ** 2 / (weights @ weights))


def test_the_threshold_leaves_the_given_share_of_the_weight_above_it():
    curve = tk.local_index(Y, X, 0.4, **GIVEN)
    above, everything = (window(abs(X - 0.4) / 0.2, u)[1].sum() for u in (curve.threshold, 1e-99))
    assert 0.4 * everything - 1 < above <= 0.4 * everything


def test_robust_estimate_minimises_the_weighted_divergence():
    curve, t = tk.local_index(Y, X, [0.4, 0.9], **GIVEN), np.linspace(0, 10, 5001)
    z, weights = window(abs(X - 0.9) / 0.2, curve.threshold[1])

    def objective(at):
        g = tk.ExtendedPareto(*at).density
        integral = np.trapezoid(g(np.exp(t)) ** 1.5 * np.exp(t), t)
        return np.average(integral - 3 * g(z) ** 0.5, weights=weights)

    best = minimize(objective, [0.7, -0.1], method="Nelder-Mead", tol=1e-6).x
    assert [curve.value[1], curve.delta[1]] == pytest.approx(best, abs=5e-4)


def test_two_covariates_are_weighted_by_scaled_distance():
    other = 100 * np.random.default_rng(2).random(2000)
    table, at = pd.DataFrame({"a": X, "b": other}), pd.DataFrame({"b": [30], "a": [0.6]})
    curve = tk.local_index(Y, table, at, alpha=0, corrected=False, bandwidth=[0.3, 40])
    z, weights = window(np.hypot((X - 0.6) / 0.3, (other - 30) / 40), curve.threshold.item())
    assert curve.value.item() == pytest.approx(np.average(np.log(z), weights=weights))
    assert curve.to_frame().index.names == ["a", "b"]


def test_automatic_tuning_follows_gamma_in_two_dimensions():
    x = np.random.default_rng(3).random((6000, 2))
    y = tk.models.Burr(1, -1).sample(6000, seed=4) ** (0.2 + 0.4 * x.sum(axis=1))
    at = np.array([[0.2, 0.2], [0.2, 0.8], [0.8, 0.8]])
    np.testing.assert_allclose(tk.local_index(y, x, at).value, [0.36, 0.6, 0.84], rtol=0.25)


def test_the_bandwidth_is_wider_where_gamma_is_constant():
    pareto = tk.models.Pareto(1).sample(2000, seed=5)
    gammas = 0.5, 0.5 + 0.3 * np.sin(12 * X)
    flat, wavy = (tk.local_index(pareto**gamma, X, 0.5).bandwidth for gamma in gammas)
    assert wavy < 0.2 < 0.5 < flat


def test_tuning_depends_on_neither_units_nor_order_nor_points():
    one = tk.local_index(Y, X, [0.3, 0.8])
    other = tk.local_index(1e6 * Y[::-1], 5 + 1000 * X[::-1], [805])
    assert (other.bandwidth, other.fraction) == pytest.approx((1000 * one.bandwidth, one.fraction))
    assert other.value.item() == pytest.approx(one.value[1], rel=1e-4)


def test_a_window_that_holds_everything_gives_the_global_fit():
    curve = tk.local_index(np.append(Y, -Y), np.append(X, X), 0.5, bandwidth=1e9, fraction=0.25)
    gamma = tk.fit_extended_pareto(Y, k=500).gamma
    found = curve.value, curve.low, curve.high
    np.testing.assert_allclose(np.ravel(found), [gamma.value, gamma.low, gamma.high], rtol=1e-5)


def test_points_fitted_in_blocks_agree_with_points_fitted_together(monkeypatch):
    together = tk.local_index(Y, X, [0.2, 0.5, 0.8], rho=None, **GIVEN).to_frame()
    monkeypatch.setattr(local, "BLOCK", 1)
    apart = tk.local_index(Y, X, [0.2, 0.5, 0.8], rho=None, **GIVEN).to_frame()
    pd.testing.assert_frame_equal(apart, together, rtol=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 0, "corrected": False}, {"alpha": 0, "method": "moments"}]
)
def test_intervals_cover_where_there_is_no_bias(options):
    x, at = np.linspace(0, 200, 60_000), np.arange(200) + 0.5  # 200 windows that do not overlap
    y = tk.models.Pareto(0.5).sample(len(x), seed=6)
    curve = tk.local_index(y, x, at, bandwidth=0.5, fraction=0.6, level=0.9, **options)
    assert 0.85 < np.mean((curve.low < 0.5) & (curve.high > 0.5)) < 0.97


@pytest.mark.parametrize(
    ("dates", "bandwidth"),
    [
        (DAYS, 400),
        (DAYS.to_numpy(), np.timedelta64(400, "D")),
        (DAYS.as_unit("s").tz_localize("Asia/Tokyo"), pd.Timedelta(days=400)),
        (DAYS.to_period("D"), 400),
        (list(DAYS.date), 400),
    ],
)
def test_dates_count_as_days(dates, bandwidth):
    dated = tk.local_index(Y, dates, ["2001-01-01"], bandwidth=bandwidth, fraction=0.4)
    counted = tk.local_index(Y, np.arange(2000), [366], bandwidth=400, fraction=0.4)
    assert dated.value == pytest.approx(counted.value)
    assert str(dated.points[0].date()) == "2001-01-01"


@pytest.mark.parametrize("options", [{}, {"rho": None}, {"alpha": 0, "method": "moments"}])
def test_a_point_with_few_neighbours_is_nan_with_a_warning(options):
    with pytest.warns(tk.TailWarning, match="2 of the 3 points are NaN") as caught:
        curve = tk.local_index(Y, X, [0.5, 1.199, 7], **GIVEN, **options)
    assert codes(caught) == ["few-neighbours"]
    estimates = curve.to_frame()[["value", "se", "low", "high"]]
    assert estimates.iloc[0].notna().all() and estimates.iloc[1:].isna().all(axis=None)


@pytest.mark.parametrize("y", [Y[:12], np.repeat([1, 2, 3, 4], 50)])
def test_data_too_poor_to_tune_on_give_nan(y):
    with pytest.warns(tk.TailWarning) as caught:
        assert np.isnan(tk.local_index(y, X[: len(y)]).value).all()
    assert codes(caught) == ["few-neighbours"]


def test_a_covariate_with_two_values_gives_two_estimates():
    group = np.arange(2000) % 2
    y = tk.models.Pareto(1).sample(2000, seed=7) ** np.where(group, 0.9, 0.3)
    np.testing.assert_allclose(tk.local_index(y, group).value, [0.3, 0.9], rtol=0.25)


@pytest.mark.parametrize(
    ("y", "x", "at", "code"),
    [
        (Y, X, [1.02], "outside-data"),
        (2 - np.linspace(0, 1, 2000) ** 2, X, [0.3, 0.7], "delta-at-bound"),
    ],
)
def test_doubts_are_reported(y, x, at, code):
    with pytest.warns(tk.TailWarning) as caught:
        assert np.isfinite(tk.local_index(y, x, at, alpha=0, **GIVEN).value).all()
    assert codes(caught) == [code]


@pytest.mark.parametrize(
    ("covariate", "options", "words"),
    [
        (X[1:], {}, "2000 values but 1999 covariate values"),
        (np.where(X < 0.01, np.nan, X), {}, "covariates are missing"),
        (DAYS.where(X > 0.01), {}, "covariates are missing"),
        (np.where(X < 0.01, np.inf, X), {}, "covariates are infinite"),
        (["north"] * 2000, {}, "not numbers"),
        (0.5, {}, "neither a column nor a table"),
        (None, {}, "empty"),
        (np.ones(2000), {}, "gamma cannot vary"),
        (np.full(2000, 0.1), {}, "gamma cannot vary"),
        (X, {"at": []}, "at is empty"),
        (X, {"at": [np.nan]}, "missing"),
        (X, {"at": [[0.1, 0.2]]}, "at has 2 columns"),
        (X, {"at": DAYS[:2]}, "real numbers"),
        (DAYS, {"at": [2001]}, "must be dates"),
        (X, {"bandwidth": 0}, "bandwidth must be"),
        (X, {"bandwidth": [1, 2]}, "2 bandwidths for 1"),
        (X, {"bandwidth": pd.Timedelta(days=3)}, "bandwidth must be"),
        (X, {"fraction": 40}, "fraction must be"),
        (X, {"method": "moments"}, "Pass alpha=0"),
        (X, {"method": "hill"}, "'divergence', 'moments'"),
    ],
)
def test_bad_input_is_refused(covariate, options, words):
    with pytest.raises(tk.TailError, match=words), muted():
        tk.local_index(Y, covariate, **options)


def test_prices_and_codes_for_missing_are_refused():
    prices = tk.load("sp500")
    with pytest.raises(tk.TailError, match="price levels"):
        tk.local_index(prices, prices.index)
    losses = -100 * tk.log_returns(prices)
    with pytest.raises(tk.TailError, match="missing=9999"):
        tk.local_index(losses.mask(losses == 0, 9999), losses.index)
