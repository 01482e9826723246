"""What `log_returns` refuses or leaves out."""

import numpy as np
import pandas as pd
import pytest

import tailkit as tk

DAYS = pd.bdate_range("2015", periods=1500)
MOVES = 0.012 * np.random.default_rng(0).standard_t(4, len(DAYS))
PRICES = pd.Series(50 * np.exp(MOVES.cumsum()), DAYS)


@pytest.mark.parametrize("factor", [2, 3, 10, 1 / 5])
def test_a_split_is_refused_by_its_date(factor):
    unadjusted = PRICES.where(DAYS < "2017-03-01", PRICES / factor)
    with pytest.raises(tk.TailError, match=r"2017-03-01.*split"):
        tk.log_returns(unadjusted)
    losses = -tk.log_returns(unadjusted, accept="split")
    assert "split" in tk.analyze(losses, accept="outliers").accepted


@pytest.mark.parametrize("count", [1, 20, 200])
def test_many_prices_in_pence_do_not_excuse_each_other(count):
    in_pence = DAYS.isin(DAYS[5::7][:count])
    with pytest.raises(tk.TailError, match="wrong price"):
        tk.log_returns(PRICES.mask(in_pence, 100 * PRICES))


def test_a_crash_is_no_split():
    assert tk.log_returns(tk.load("sp500")).idxmin() == pd.Timestamp("1987-10-19")


def test_closes_carried_over_the_weekend_give_no_returns():
    returns = tk.log_returns(PRICES.asfreq("D", method="ffill"))
    assert returns.index.equals(DAYS[1:])
    assert returns.to_numpy() == pytest.approx(MOVES[1:])
