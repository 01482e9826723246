"""Every function that gives a number to act on refuses the same data."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tailkit as tk
from tailkit.errors import muted
from tailkit.sample import screening
from tailkit.sample.sample import Sample

RNG = np.random.default_rng(0)
DAYS = pd.date_range("2000-01-01", periods=3000)
CLEAN = pd.Series(tk.models.Pareto(0.3).sample(3000, seed=4), DAYS)
PRICES = pd.Series(100 * np.exp(0.01 * RNG.standard_t(4, 3000).cumsum()), DAYS)

USERS = {
    "analyze": tk.analyze,
    "fit_gpd": partial(tk.fit_gpd, k=600),
    "fit_gev": tk.fit_gev,
    "block_maxima": partial(tk.block_maxima, block=30),
    "value_at_risk": partial(tk.value_at_risk, p=0.01, method="pareto"),
    "expected_shortfall": partial(tk.expected_shortfall, p=0.01, method="empirical"),
    "layer_premium": partial(tk.layer_premium, retention=2, method="empirical", trend=False),
}


def spoiled(value, count):
    x = CLEAN.copy()
    x.iloc[np.arange(count) * 7] = value
    return x


def codes(x):
    try:
        return [warning.code for warning in screening.screen(Sample.of(x))]
    except tk.TailError as refusal:
        return [refusal.code]


@pytest.mark.parametrize("user", USERS)
@pytest.mark.parametrize(
    ("x", "code"),
    [
        (PRICES, "price-levels"),
        (spoiled(999.9, 40), "missing-code"),
        (spoiled([3e4, 4e4, 5e4], 3), "outliers"),
    ],
)
def test_data_that_would_make_the_number_meaningless_are_refused(user, x, code):
    with pytest.raises(tk.TailError, match=f"accept='{code}'") as caught:
        USERS[user](x)
    assert caught.value.code == code


@pytest.mark.parametrize("user", USERS)
def test_every_answer_records_what_was_accepted(user):
    answer = USERS[user](spoiled([3e4, 4e4, 5e4], 3), accept="outliers")
    assert "accepting outliers" in repr(answer)


def test_what_load_accepted_changes_no_number(tmp_path):
    CLEAN.clip(upper=4).rename("loss").to_csv(path := tmp_path / "claims.csv")
    x = tk.load(path, accept="capped")
    with pytest.warns(tk.TailWarning, match="taken as censored"):
        assert tk.fit_gpd(x, k=600).gamma == tk.fit_gpd(x.to_numpy(), k=600).gamma


@pytest.mark.parametrize("user", USERS)
@pytest.mark.filterwarnings("error")
def test_clean_data_raise_nothing(user):
    assert not getattr(USERS[user](CLEAN), "warnings", ())


def test_a_cap_is_allowed_for_or_refused():
    capped = CLEAN.clip(upper=4)
    with pytest.warns(tk.TailWarning, match="policy limit"):
        assert tk.fit_gpd(capped, 1.2).warnings[0].code == "capped"
    with pytest.raises(tk.TailError, match=r"policy limit.*tailkit\.analyze"):
        tk.value_at_risk(capped, 0.001, method="pareto")


def test_a_pile_deeper_than_the_screening_looks_is_counted():
    x = np.minimum(tk.models.Pareto(0.5).sample(100_000), 2)
    assert screening.Top.of(x).at_cap == np.sum(x == 2) > 2 * screening.MAX_TOP


@pytest.mark.parametrize("count", [1, 6])
def test_a_few_gross_outliers_are_refused_by_date(count):
    with pytest.raises(tk.TailError, match=r"jump.*\(2000-01-01"):
        tk.value_at_risk(spoiled(RNG.uniform(4000, 5000, count), count), 0.01)


@pytest.mark.parametrize("count", [20, 150])
def test_many_values_beyond_a_jump_are_followed_with_a_warning(count):
    x = spoiled(RNG.uniform(4000, 5000, count), count)
    with pytest.warns(tk.TailWarning, match=f"2000-01-01.* and {count - 5} more") as caught:
        assert 4000 < tk.value_at_risk(x, 0.004, method="empirical") < 5000
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (spoiled(9999, 1), ["missing-code"]),
        (spoiled(-999, 30), ["missing-code"]),
        (spoiled(888.8, 15), ["missing-code"]),
        (np.minimum(250 * CLEAN, 999), ["capped"]),
        (np.append(100 * RNG.standard_t(3, 999), -99), []),
        (spoiled(-1, 30), ["missing-code"]),
        (-(CLEAN.mask(np.arange(3000) % 14 == 0, -1.5) ** 3), ["mostly-negative"]),
        (np.append(-(CLEAN**3), 1.5 * CLEAN.max() ** 3), ["mostly-negative"]),
    ],
)
def test_a_code_stands_apart_and_a_ledger_is_mostly_negative(x, expected):
    assert codes(x) == expected


def test_maxima_of_sorted_rows_are_refused():
    x = np.sort(CLEAN.to_numpy().reshape(10, -1)).ravel()
    with pytest.raises(tk.TailError, match=r"sorted by size.*shuffle"):
        tk.block_maxima(x, 50)


def test_a_thin_year_among_full_ones_is_left_out():
    x = CLEAN[:"2007"].drop(CLEAN["2003-01-04":"2003-12-31"].index)
    assert list(tk.block_maxima(x, "year").index.year) == [2000, 2001, 2002, 2004, 2005, 2006, 2007]


FLOODS = RNG.pareto(3, 3000) * (RNG.random(3000) < 0.05)
SEASONS = 60 + 20 * np.sin(np.arange(3000) / 58) + lfilter([4], [1, -0.7], RNG.normal(size=3000))


@pytest.mark.parametrize(
    ("x", "verdict"),
    [
        (PRICES, "prices"),
        (PRICES.round(), "prices"),
        (PRICES.where(np.arange(3000) % 400 > 0, 100 * PRICES), "prices"),
        (PRICES.sample(frac=1, random_state=0, ignore_index=True).rename("price"), "amounts"),
        (PRICES.sort_values(ignore_index=True), "amounts"),
        (PRICES.sort_values(), "prices"),  # the dates give the order
        (20 + lfilter([30], [1, -1.43, 0.465], FLOODS), "amounts"),
        (SEASONS, "unclear"),
        (pd.Series(SEASONS, name="Temp (F)"), "amounts"),
        (pd.Series(SEASONS, name="close"), "prices"),
    ],
)
def test_prices_are_told_from_flows_and_amounts(x, verdict):
    assert Sample.of(x).holds == verdict


@pytest.mark.parametrize("n", [15, 60, 1000])
@pytest.mark.filterwarnings("error")
def test_independent_samples_of_any_law_are_not_interrupted(n):
    rng = np.random.default_rng(n)
    draws = rng.pareto(0.7, (200, n)), rng.gumbel(100, 3, (200, n)), rng.standard_t(3, (200, n))
    doubted = [bool(codes(x)) for x in np.concatenate(draws)]
    assert np.mean(doubted) < 0.01


def test_a_simulation_does_not_screen(monkeypatch):
    monkeypatch.setattr(screening, "screen", pytest.fail)
    with muted():
        assert tk.fit_gpd(CLEAN, k=100).warnings == ()


def test_one_claim_in_a_unit_a_thousand_times_smaller_is_refused():
    claims = tk.load("danish")
    with pytest.raises(tk.TailError, match="1980-07-15"):
        tk.analyze(claims.mask(claims == claims.max(), 1000 * claims))
