import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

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
    result = tk.backtest(losses_on(10, 30, 31, 32), forecasts, p=0.01)
    assert (result.n, result.exceedances, result.independence_p_value) == (79, 2, 1)


def test_plot_marks_the_hits():
    ax = tk.backtest(list(losses_on(3, 8)), np.ones(100), 0.01).plot(Figure().subplots())
    assert ax.lines[2].get_xydata().tolist() == [[3, 2], [8, 2]]


def test_quantiles_of_returns_are_doubted():
    with pytest.warns(tk.TailWarning, match="change the sign"):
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
