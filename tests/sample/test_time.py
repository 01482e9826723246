from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tailkit as tk
from tailkit.sample.sample import Sample

DAYS = pd.date_range("2000-01-01", "2019-12-31")


def on(dates):
    return pd.Series(tk.models.Pareto(0.3).sample(len(dates), seed=1), dates)


@pytest.mark.parametrize(
    ("dates", "years", "gaps"),
    [
        (DAYS, 20, 0),
        (DAYS[::-1], 20, 0),
        (DAYS[DAYS.day_of_week < 5], 20, 0),
        (DAYS.repeat(3), 20, 0),
        (DAYS[(DAYS.year < 2005) | (DAYS.year > 2014)], 10, 1),
        (DAYS[(DAYS.year != 2005) & (DAYS.year != 2011) & (DAYS.day_of_week < 5)], 18, 2),
        (DAYS[(DAYS.year == 2001) & ((DAYS.month < 4) | (DAYS.month > 9))], 0.5, 1),
        (pd.period_range("1990", periods=30, freq="Y").delete([4, 5, 6]), 27, 1),
        (pd.period_range("1990-01", periods=30, freq="M"), 2.5, 0),
        (pd.Index(np.repeat([2003, 2001, 2002], 40), name="Year"), 3, 0),
        (DAYS.strftime("%d/%m/%Y"), 20, 0),
        (pd.Index(DAYS.date), 20, 0),
        (DAYS.tz_localize("Asia/Tokyo"), 20, 0),
    ],
)
def test_the_years_observed(dates, years, gaps):
    exposure = Sample.of(on(dates)).exposure
    assert (exposure.years, len(exposure.gaps)) == (approx(years, rel=0.005), gaps)


def test_a_season_that_closes_every_year_is_no_gap():
    summers = DAYS[DAYS.month.isin([6, 7, 8])]
    assert Sample.of(on(summers)).per_year == approx(92, rel=0.05)
    assert Sample.of(on(summers[summers.year != 2010])).per_year == approx(92, rel=0.05)


@pytest.mark.parametrize("count", [30, 300, 3000])
def test_the_long_waits_of_random_events_are_no_gaps(count):
    rng = np.random.default_rng(0)
    records = [Sample.of(on(DAYS[rng.integers(len(DAYS), size=count)])) for _ in range(100)]
    assert not any(record.exposure.gaps for record in records)
    assert np.mean([record.years for record in records]) == approx(20, rel=0.05)


@pytest.mark.parametrize("index", [None, list("abc"), ["100001", "100002", "100003"], [1, 2, 3]])
def test_other_labels_are_no_dates(index):
    assert Sample.of(pd.Series([1.0, 2.0, 3.0], index)).years is None


@pytest.mark.parametrize("fit", [tk.analyze, lambda x, **years: tk.fit_gpd(x, k=400, **years)])
def test_a_return_level_in_years_is_the_quantile_at_one_in_so_many_days(fit):
    x = on(DAYS)
    expected = fit(x).quantile(1 / (200 * 365.25)).value
    assert fit(x).return_level(years=200).value == approx(expected)
    assert fit(x.to_numpy(), years=20).return_level(years=200).value == approx(expected)
    assert fit(x, years=40, accept="record-length").return_level(400).value == approx(expected)
    assert fit(x).return_level(years=[10, 200])[1].value == approx(expected)
    assert "once in 1,000 years" in repr(fit(x).return_level(1000))
    with pytest.raises(tk.TailError, match=r"no dates.*years="):
        fit(x.to_numpy()).return_level(years=200)
    with pytest.raises(tk.TailError, match="fewer than 2"):
        fit(x).return_level(years=0.001)


@pytest.mark.parametrize(("block", "blocks"), [("year", 50), ("month", 600), (100, 182.625)])
def test_block_maxima_know_how_many_make_a_year(block, blocks):
    fit = tk.fit_gev(tk.block_maxima(on(DAYS), block))
    expected = fit.quantile(1 / blocks, level=None)
    assert fit.return_level(years=50, level=None).value == approx(expected.value)


def test_a_premium_leaves_out_a_gap():
    x = on(DAYS[(DAYS.year < 2005) | (DAYS.year > 2014)])
    premium = tk.layer_premium(x, retention=2, method="empirical")
    assert premium.claims_per_year == approx((x > 2).sum() / 10, rel=1e-3)
    assert [doubt.code for doubt in premium.warnings] == ["gaps"]


NEWEST_FIRST = [date(2020, 2, 1), date(2020, 1, 15), date(2019, 12, 31)]


@pytest.mark.parametrize(
    ("index", "remedy"),
    [
        (pd.Index(NEWEST_FIRST), "sort_index"),
        (pd.Index(NEWEST_FIRST, dtype="date32[pyarrow]"), "sort_index"),
        (pd.to_datetime(NEWEST_FIRST).astype("timestamp[s][pyarrow]"), "sort_index"),
        (pd.Index(map(str, NEWEST_FIRST)), "sort_index"),
        (pd.Index(["01/02/2020", "15/01/2020", "31/12/2019"]), "iloc"),
        (pd.Index(["01/02/2020", "01/01/2020", "02/02/2019"]), "iloc"),
    ],
)
def test_prices_that_are_newest_first_are_refused_however_the_dates_are_held(index, remedy):
    prices = pd.Series([4.0, 2.0, 1.0], index)
    with pytest.raises(tk.TailError, match=f"not oldest first.*{remedy}"):
        tk.log_returns(prices)
    mended = prices.sort_index() if remedy == "sort_index" else prices.iloc[::-1]
    assert tk.log_returns(mended).tolist() == approx([np.log(2)] * 2)
