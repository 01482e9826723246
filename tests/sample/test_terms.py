"""An operation on a Sample keeps its meaning or raises, and nothing in attrs changes a number."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tailkit as tk

RNG = np.random.default_rng(0)
LIMITS = RNG.choice([30.0, 70.0, np.inf], 300)
VALUES = np.minimum(np.round(10 + 10 * RNG.pareto(1, 300), 3), LIMITS)
DAYS = pd.date_range("2020-01-01", periods=300)


@pytest.fixture(params=[None, DAYS, DAYS[:100].repeat(3)], ids=["none", "1", "3"])
def claims(request):
    """Each deductible is a tenth of its value, which shows whether it has stayed with it."""
    return tk.Sample(VALUES, request.param, limit=LIMITS, deductible=VALUES / 10)


@pytest.mark.parametrize(
    ("change", "unit"),
    [
        (lambda x: x[30:210], 1),
        (lambda x: x[::-1], 1),
        (lambda x: x[np.argsort(x.values)], 1),
        (lambda x: x[x > 20], 1),
        (lambda x: x.nlargest(50), 1),
        (lambda x: x / 7, 1 / 7),
        (lambda x: np.float64(1.1) * x[x < 75], 1.1),
        (lambda x: pickle.loads(pickle.dumps(x)), 1),
    ],
)
def test_terms_follow_their_values(claims, change, unit):
    x = change(claims)
    assert x.deductible == approx(x.values / 10)
    assert (x.censored == np.isin(np.round(x.values / unit, 6), [30, 70])).all()
    assert (x.limit[x.censored] == x.values[x.censored]).all()


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x - 1,
        lambda x: -x,
        lambda x: -2 * x,
        np.log,
        lambda x: x.clip(upper=50),
        lambda x: x * np.linspace(1, 2, 300),
        lambda x: tk.analyze(pd.DataFrame({"x": x})["x"]),
        lambda x: tk.analyze(pd.DataFrame({"x": x, "y": VALUES})["x"]),
        lambda x: tk.analyze(pd.Series(x)),
        lambda x: tk.analyze(x.to_frame()),
    ],
)
def test_what_would_lose_the_terms_raises(claims, change):
    with pytest.raises((ValueError, TypeError, AttributeError)):
        change(claims)


def test_a_table_gives_the_sample_back(claims):
    table = claims.to_frame()
    again = tk.Sample(table["value"], **table[["limit", "deductible", "censored"]])
    assert again.to_frame().equals(table)
    assert np.asarray(claims).tolist() == claims.to_series().tolist() == VALUES.tolist()


@pytest.mark.parametrize(
    "dates", [[2021, 2020, 2020, 2022], ["2021-03-01", "2020-12-31", "2020-01-05", "2022-02-02"]]
)
def test_dates_select_rows_in_any_order(dates):
    x = tk.Sample([1, 2, 3, 4], dates, limit=3.0 + np.arange(4))
    assert x["2020"].values.tolist() == [2, 3]
    assert x["2021":].limit.tolist() == [3, 6]


def test_a_length_that_was_given_holds_for_the_large_values_alone():
    x = tk.Sample(10 + 10 * RNG.pareto(1, 300), years=10)
    assert x[x > 20].years == 10
    with pytest.raises(tk.TailError, match="nothing says how many"):
        x[:100]
    assert tk.block_maxima(x, 10)[:6].years == approx(2)


def test_no_number_depends_on_attrs():
    losses = -tk.log_returns(tk.load("sp500"))[:"2017"]
    monthly = tk.block_maxima(losses, "month")
    regrouped = monthly.groupby(monthly.index.year).max()
    yearly = losses.groupby(losses.index.year).max().to_numpy()
    level = tk.fit_gev(regrouped).return_level(years=100, level=None)
    assert level.value == approx(tk.fit_gev(yearly).quantile(0.01, level=None).value)
    changes = tk.load("sp500").diff().dropna().abs()
    assert "one-day fall" not in str(tk.Report(changes, trend=False).section("answer"))


def test_negated_minima_are_maxima():
    x = pd.Series(RNG.gumbel(size=7300), pd.date_range("2000", periods=7300))
    maxima = (-tk.block_minima(-x, "year")).to_timestamp()
    assert tk.fit_gev(maxima).location == tk.fit_gev(x.resample("YS").max()).location


def test_columns_are_matched_by_their_labels():
    x = pd.Series([3.0, np.nan, 5.0, 9.0], list("abcd"))
    flags = pd.Series([True, False, False, False], list("dcba"))
    years = pd.Series([2004, 2003, 2002, 2001], list("dcba"))
    sample = tk.Sample(x, years, censored=flags, deductible=2)
    assert (sample.censored.tolist(), sample.deductible.tolist()) == ([0, 0, 1], [2, 2, 2])
    assert (sample.index.tolist(), sample.missing) == ([2001, 2003, 2004], 1)
    assert tk.Sample([3, 5, 9], limit=[None, 5, 10]).censored.tolist() == [0, 1, 0]


def test_arguments_overrule_the_sample(claims):
    assert tk.Sample.of(claims, censored=False, years=3).n_censored == 0
    assert tk.Sample.of(claims, deductible=1).n_censored == np.sum(VALUES == LIMITS)


def test_a_sample_draws_itself(claims):
    every, censored = claims.plot().lines
    assert every.get_ydata().tolist() == VALUES.tolist()
    assert censored.get_ydata().tolist() == VALUES[VALUES == LIMITS].tolist()


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"censored": [True, False]}, "2 entries for 3 values"),
        ({"censored": [0, 2, 1]}, "censored is 2 at position 1"),
        ({"censored": pd.Series([0, 0, 1])[::-1]}, "not in the order of its index"),
        ({"limit": 8}, "9 is above its limit of 8 at position 2"),
        ({"deductible": [1, 6, 1]}, "5 is below its deductible of 6 at position 1"),
        ({"deductible": "d"}, "not numbers"),
        ({"dates": [2020, 2021]}, "2 dates for 3 values"),
        ({"dates": ["01/02/2020", "02/03/2020", "03/04/2020"]}, "to_datetime"),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(tk.TailError, match=message):
        tk.Sample([3, 5, 9], **terms)


def test_equality_gives_a_mask_as_the_other_comparisons_do():
    x = tk.Sample([1, 5, 5, 2], limit=5)
    assert x[x == 5].n_censored == 2 and x[x != 5].values.tolist() == [1, 2]
