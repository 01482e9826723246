import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import tailkit as tk

DATES = pd.date_range("2020-01-01", periods=100)


def losses_on(*days):
    return pd.Series(np.isin(np.arange(100), days) * 2.0, index=DATES)


def test_count_and_coverage_by_hand():
    result = tk.backtest(losses_on(10, 30, 50, 70), 1.0, p=0.01)
    assert (result.n, result.exceedances, result.expected) == (100, 4, 1)
    fewer = sum(math.comb(100, j) * 0.01**j * 0.99 ** (100 - j) for j in range(4))
    assert result.coverage_p_value == approx(1 - fewer)
    assert result.independence_p_value == 1
    assert result.hits[result.hits].index.equals(DATES[[10, 30, 50, 70]])


def test_two_hits_running_by_hand():
    # Of 99 pairs, two begin with a hit and two end with one.
    result = tk.backtest(losses_on(10, 11), 1.0, p=0.02)
    assert result.independence_p_value == approx(1 - math.comb(97, 2) / math.comb(99, 2))


def test_no_exceedance_and_a_loss_equal_to_its_forecast():
    result = tk.backtest(losses_on(10), tk.Estimate(2.0, 1.0, 3.0), p=0.1)
    assert result.exceedances == 0 and result.coverage_p_value < 1e-3
    assert (result.rate.low, result.rate.high) == approx((0, 1 - 0.025**0.01))


def test_series_are_matched_by_date_and_gaps_are_not_bridged():
    forecasts = pd.Series(1.0, index=DATES[20:]).drop(DATES[31])[::-1]
    with pytest.warns(tk.TailWarning, match="1 day between"):
        result = tk.backtest(losses_on(10, 30, 31, 32), forecasts, p=0.01)
    assert (result.n, result.exceedances, result.independence_p_value) == (79, 2, 1)


def test_plot_marks_the_hits():
    ax = tk.backtest(list(losses_on(3, 8)), np.ones(100), 0.01).plot(Figure().subplots())
    assert ax.lines[2].get_xydata().tolist() == [[3, 2], [8, 2]]


def test_quantiles_of_returns_are_refused():
    with pytest.raises(tk.TailError, match="change the sign"):
        tk.backtest(losses_on(3), -1.0, 0.01)


@pytest.mark.parametrize(
    ("losses", "forecasts", "p", "message"),
    [
        (losses_on(1), np.ones(99), 0.01, "100 losses"),
        (losses_on(1), pd.Series(np.ones(100)), 0.01, "None of the 100"),
        (losses_on(1), pd.Series(1.0, index=DATES[[0, 0]]), 0.01, "repeat a date"),
        (losses_on(1), 1.0, 0.99, "pass p = 0.01"),
        (losses_on(1)[::-1], 1.0, 0.01, "oldest first"),
        (losses_on(1).shift(), 1.0, 0.01, "missing"),
    ],
)
def test_refusals(losses, forecasts, p, message):
    with pytest.raises(tk.TailError, match=message):
        tk.backtest(losses, forecasts, p)


def test_the_likelihood_ratio_tests_by_their_formulas():
    result = tk.backtest(losses_on(10, 11, 50, 70), 1.0, p=0.01)
    coverage = -2 * math.log(0.01**4 * 0.99**96 / (0.04**4 * 0.96**96))
    # Of 95 pairs that begin quietly 3 end in a hit, and of 4 that begin with a hit, one.
    chain = (3 / 95) ** 3 * (92 / 95) ** 92 * (1 / 4) * (3 / 4) ** 3
    independence = -2 * math.log((4 / 99) ** 4 * (95 / 99) ** 95 / chain)
    assert result.kupiec_p_value == approx(math.erfc(math.sqrt(coverage / 2)))
    assert result.christoffersen_p_value == approx(math.erfc(math.sqrt(independence / 2)))
    assert result.conditional_coverage_p_value == approx(math.exp(-(coverage + independence) / 2))
    statistics = [coverage, 4, independence, 1, coverage + independence]
    assert result.to_frame()["statistic"].tolist() == approx(statistics)
    assert "Kupiec" in repr(result) and "Christoffersen" in repr(result)


def test_the_likelihood_ratio_tests_without_an_exceedance():
    result = tk.backtest(losses_on(), 1.0, p=0.01)
    assert result.to_frame()["statistic"].iloc[0] == approx(-200 * math.log(0.99))
    assert result.christoffersen_p_value == 1


@pytest.mark.parametrize(
    ("count", "zone"), [(0, "green"), (4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")]
)
def test_the_basel_table_applies_to_the_last_250_days(count, zone):
    losses = np.zeros(500)
    losses[:20] = losses[250 : 250 + count] = 2
    result = tk.backtest(losses, 1.0, p=0.01)
    assert result.traffic_light == zone
    assert result.traffic_lights.loc[[249, 499]].tolist() == ["red", zone]
    assert len(result.traffic_lights) == 251


def test_a_forecast_that_was_never_exceeded_is_green_at_any_p():
    result = tk.backtest(losses_on(), 1.0, p=1e-7)
    assert result.traffic_light == "green" and result.traffic_lights.empty


@pytest.mark.parametrize(("p", "days"), [(0.05, 300), (0.01, 249)])
def test_a_light_that_is_not_basels_is_not_printed_as_one(p, days):
    result = tk.backtest(np.zeros(days), 1.0, p)
    assert "Basel" not in repr(result)
    assert result.traffic_light == "green"


def test_days_without_a_forecast_are_counted_and_spoil_the_light():
    forecasts = np.ones(400)
    forecasts[:20] = np.nan  # a first window is no gap
    assert "Basel light green" in repr(tk.backtest(np.zeros(400), forecasts, 0.01))
    forecasts[300:307] = np.nan
    with pytest.warns(tk.TailWarning, match="7 days between"):
        result = tk.backtest(np.zeros(400), forecasts, 0.01)
    assert "Basel" not in repr(result)


def test_the_quantile_score_by_hand():
    assert tk.backtest([0, 0.5, 3], 1.0, 0.1).quantile_score == approx((0.1 + 0.05 + 1.8) / 3)


def test_the_shortfall_residuals_by_hand():
    losses, volatility = [0, 2, 3, 4, 6, 9, 0], [1, 1, 1, 2, 2, 2, 1]
    result = tk.backtest(losses, 1.0, 0.1, expected_shortfall=3.0, volatility=volatility)
    residuals = [-1, 0, 0.5, 1.5, 3]
    assert result.shortfall_residual.value == approx(0.8)
    t = result.to_frame().loc["McNeil-Frey (expected shortfall)", "statistic"]
    assert t == approx(stats.ttest_1samp(residuals, 0).statistic)


def test_the_shortfall_test_keeps_its_level_and_sees_a_low_forecast():
    # Beyond its 90% quantile an exponential loss has mean excess 1.
    limit, samples = math.log(10), np.random.default_rng(0).exponential(size=(200, 400))
    right = [tk.backtest(x, limit, 0.1, expected_shortfall=limit + 1) for x in samples]
    rejected = [test.shortfall_p_value < 0.05 for test in right]
    assert 0.02 <= np.mean(rejected) <= 0.09
    assert rejected == [not r.shortfall_residual.low < 0 < r.shortfall_residual.high for r in right]
    low = [tk.backtest(x, limit, 0.1, expected_shortfall=limit + 0.5) for x in samples[:20]]
    assert np.mean([test.shortfall_p_value < 0.05 for test in low]) > 0.8


@pytest.mark.parametrize(
    ("shortfall", "why"),
    [(None, "was given"), (1.5, "needs 5 exceedances"), (np.full(100, np.inf), "infinite")],
)
def test_where_the_shortfall_has_no_test_the_note_says_why(shortfall, why):
    result = tk.backtest(losses_on(3, 8), 1.0, 0.01, expected_shortfall=shortfall)
    assert math.isnan(result.shortfall_p_value) and why in result.shortfall_residual.note


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"expected_shortfall": 0.5}, "swapped"),
        ({"expected_shortfall": pd.Series(2.0, DATES[5:])}, "5 of the 100 .* no expected"),
        ({"expected_shortfall": np.ones(3)}, "expected shortfalls have shape"),
        ({"expected_shortfall": 2.0, "volatility": np.zeros(100)}, "no positive volatility"),
    ],
)
def test_refusals_of_a_shortfall(options, message):
    with pytest.raises(tk.TailError, match=message):
        tk.backtest(losses_on(1), 1.0, 0.01, **options)
