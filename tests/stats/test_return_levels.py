"""Return levels in years count a cluster of extremes once."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import tailkit as tk
from book.studies import markets
from book.studies.clustered_series import SERIES, YEAR, frechet, sample, true_levels
from book.studies.events import FITS, RESULTS, trials
from tailkit.sample.sample import Sample
from tailkit.stats.return_levels import find_events

SP500 = -tk.log_returns(tk.load("sp500"))
each_method = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)


def armax_level(theta, years):
    """A year of the ARMAX process stays below x with probability exp(-(1 + 364 theta) / x^4)."""
    return ((1 + (YEAR - 1) * theta) * years) ** 0.25


def test_the_100_year_losses_of_the_r_package_evd():
    # The reference counts the years between the first and last date, a day or two fewer.
    fit = tk.fit_gpd(SP500, 0.02)
    theta = tk.extremal_index(SP500, 0.02).value  # which evd holds constant
    assert fit.return_level(years=100, theta=theta).value == approx(0.09916801, rel=1e-4)
    assert fit.return_level(years=100, theta=1).value == approx(0.1464894, rel=1e-4)
    storms = tk.decluster(SP500, 0.02, run=5)
    peaks = tk.fit_gpd(storms["peak"], 0.02, years=storms.attrs["years"], trend=False)
    assert len(storms) == 230
    assert peaks.return_level(years=100, theta=1).value == approx(0.1232038, rel=1e-4)


@each_method
def test_the_output_says_that_it_counts_events_and_allows_for_theta(fit):
    fit = fit(SP500, None)
    theta, level = fit.extremal_index, fit.return_level(years=100)
    assert "once in 100 years, counting a cluster as one event" in repr(level)
    days, exact = (fit.return_level(years=100, theta=one) for one in (1, theta.value))
    assert level.value == approx(exact.value) and level.value < days.value
    assert level.low < 0.99 * exact.low and level.high > 1.001 * exact.high
    assert fit.return_level(years=np.array([10, 100]))[1] == level
    assert "cluster" not in repr(fit.return_level(years=100, theta=1))


@each_method
def test_a_theta_that_is_given_sets_the_quantile(fit):
    fit = fit(SP500, None)
    years = 1000 / fit.sample.per_year
    assert fit.return_level(years, theta=1).value == approx(fit.quantile(0.001).value)
    assert fit.return_level(years, theta=0.5).value == approx(fit.quantile(0.002).value)


@pytest.mark.parametrize("fit", [tk.analyze, partial(tk.fit_gpd, k=300)], ids=["analyze", "GPD"])
@pytest.mark.parametrize("kind", ["plain", "seasons", "inflation", "sorted"])
def test_on_independent_values_nothing_changes(fit, kind):
    name = "independent, with seasons" if kind == "seasons" else "independent"
    for x in sample(name, 10, 10, seed=1):
        x = x * 1.05 ** (np.arange(len(x)) / YEAR) if kind == "inflation" else x
        found = fit(np.sort(x) if kind == "sorted" else x, years=10, trend=False)
        level, plain = found.return_level(years=100), found.quantile(1 / (100 * YEAR))
        assert (level.value, level.low, level.high) == approx((plain.value, plain.low, plain.high))
        assert "cluster" not in repr(level)


@each_method
@pytest.mark.filterwarnings("ignore:.*different values")
def test_repeating_each_day_three_times_leaves_the_level_as_it_was(fit):
    x = frechet(np.random.default_rng(0), 20 * YEAR)
    once, thrice = (fit(y, 20) for y in (x, np.repeat(x, 3)))
    assert thrice.extremal_index.low < 1 / 3 < thrice.extremal_index.high
    # Counting days would raise it by 3^gamma, or 32%. The two fits differ by some noise as well.
    level = once.return_level(years=10).value
    assert thrice.return_level(years=10).value == approx(level, rel=0.12)
    assert thrice.return_level(years=10, theta=1).value > 1.25 * level


def test_the_rows_order_and_a_gap_do_not_matter_where_there_are_dates():
    expected = tk.fit_gpd(SP500, 0.02).return_level(years=100).value
    assert tk.fit_gpd(SP500.sort_values(), 0.02).return_level(years=100).value == approx(expected)
    moved = SP500.rename(lambda day: day + pd.Timedelta(weeks=1000 * (day.year > 1980)))
    assert tk.fit_gpd(moved, 0.02).return_level(years=100).value == approx(expected, rel=0.002)


@pytest.mark.filterwarnings("ignore:.*(upper limit|finite endpoint|ends abruptly)")
def test_a_threshold_that_one_flood_alone_exceeds_borrows_theta_from_lower_down():
    x = sample("river, heavy storms", 20, 1, seed=0)[0]
    x[3000:3040] = 3 * x.max() * 0.97 ** np.arange(40)
    assert tk.fit_gpd(x, k=30, years=20).extremal_index.value < 0.35


def test_where_clusters_fade_with_height_theta_comes_from_high_up():
    x = sample("Gaussian dependence", 50, 1, seed=0)[0]
    u = np.quantile(x, 0.9)
    assert tk.fit_gpd(x, u, years=50).extremal_index.value > 1.5 * tk.extremal_index(x, u).value


def with_floods(lengths):
    """Floods of these lengths, each a little lower than the last, and then many of eight days."""
    x = np.random.default_rng(0).uniform(size=20 * YEAR)
    for i, days in enumerate([*lengths, *[8] * 50]):
        start = 130 * i + 37 * (i % 3)
        x[start : start + days] = 100 - i + np.linspace(0.5, 0, days)
    return x


@pytest.mark.parametrize("lengths", [[1, 2, 3, 4, 5], [9, 1, 1, 1, 1], [1, 1, 1, 1, 1]])
def test_theta_is_counted_on_the_five_highest_clusters(lengths):
    theta = find_events(Sample.of(with_floods(lengths), years=20), level=0.9).theta
    assert theta.value == approx(5 / sum(lengths))
    # For clusters of geometric size, the days beyond each one's peak are negative binomial.
    others = sum(lengths) - 5
    assert stats.nbinom.cdf(others, 5, theta.low) == approx(0.05)
    if others:
        assert stats.nbinom.sf(others - 1, 5, theta.high) == approx(0.05)
    else:
        assert theta.high == 1


def test_the_interval_may_reach_below_the_threshold():
    fit = tk.fit_gpd(SP500, 0.02)
    assert 1.25 / fit.sample.per_year / fit.extremal_index.low > 1.05 * np.mean(SP500 > 0.02)
    yearly = fit.return_level(0.8)
    assert 0.01 < yearly.low < 0.02 < yearly.value


@pytest.mark.filterwarnings("ignore:.*different values")
def test_counting_days_does_not_take_them_as_independent():
    x = np.repeat(frechet(np.random.default_rng(0), 20 * YEAR), 4)
    clustered, shuffled = (
        tk.fit_gpd(y, k=1000, years=20).return_level(10, theta=1)
        for y in (x, np.random.default_rng(0).permutation(x))
    )
    assert clustered.value == approx(shuffled.value)
    # A quarter of the information doubles the length.
    assert np.log(clustered.high / clustered.low) > 1.7 * np.log(shuffled.high / shuffled.low)


def test_the_interval_of_theta_follows_the_confidence_level():
    wide, narrow = (tk.analyze(SP500, level=level).extremal_index for level in (0.95, 0.5))
    assert wide.low < narrow.low < narrow.high < wide.high and narrow.level == 0.5


def test_the_time_between_events_is_the_inverse_of_the_return_level():
    fit = tk.analyze(SP500)
    wait = fit.years_between(0.001)
    assert fit.return_level(years=wait.value).value == approx(fit.quantile(0.001).value)
    assert 1000 / 252 < wait.low < wait.value < wait.high
    assert tk.analyze(tk.load("danish")).years_between(0.001).value == approx(11 / 2.167, rel=0.01)
    with pytest.raises(tk.TailError, match="years="):
        tk.analyze(SP500.to_numpy()).years_between(0.001)


def test_the_interval_follows_the_level_and_the_sign():
    fit = tk.fit_gpd(SP500, 0.02)
    wide, narrow = (fit.return_level(years=100, level=level) for level in (0.95, 0.5))
    assert wide.low < narrow.low < narrow.value < narrow.high < wide.high
    assert np.isnan(fit.return_level(years=100, level=None).low)
    below = tk.fit_gpd(SP500 - 1, -0.98).return_level(years=100)
    assert below.value + 1 == approx(wide.value)
    assert (below.low + 1, below.high + 1) == approx((wide.low, wide.high), rel=0.3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 0.3}, "clusters of about 2.2,.*longer return period"),
        ({"years": 100, "theta": 2}, "at most 1"),
        ({"years": 100, "theta": 0}, "above 0"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(tk.TailError, match=message):
        tk.fit_gpd(SP500, 0.02).return_level(**arguments)


def test_the_simulated_truth_agrees_with_the_exact_one():
    assert true_levels("ARMAX, theta = 0.2", [10], 2) == approx(armax_level(0.2, 10), rel=0.02)


def test_the_intervals_cover_an_exact_level():
    rows = pd.DataFrame(trials("ARMAX, theta = 0.2", 10, {10: armax_level(0.2, 10)}, samples=50))
    cells = rows.groupby(["counting", "method"])
    error = cells["ratio"].median().apply(np.log).abs()
    assert cells["coverage"].mean()["events"].min() >= 0.88
    assert (error["events"] < error["days"]).all()


def test_the_stored_study_meets_its_target():
    study = pd.read_csv(RESULTS).query("counting == 'events'")
    assert set(study["series"]) == set(SERIES)
    independent = study["series"].str.startswith("independent")
    assert study[~independent]["coverage"].min() >= 0.88
    assert study[independent]["clustered"].max() < 0.01


def test_the_default_earns_its_place_on_years_that_the_fit_did_not_see():
    study = pd.read_csv(markets.RESULTS).query("test == 'alternate blocks'")
    score = study.pivot_table("score", "group", "counting").drop("shuffled losses")
    assert set(score.index) == {"losses", "gains", "rivers", "rain"}
    assert (score["default"] < score[["days", "low threshold"]].min(axis=1)).all()
