import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import optimize, stats

import tailkit as tk
from book.studies.clustered_series import sample

DATA = {"sp500": -tk.log_returns(tk.load("sp500")), "danish": tk.load("danish")}


@pytest.mark.parametrize(
    ("name", "u", "count", "intervals", "runs", "k_gaps", "se"),
    [
        ("sp500", 0.02, 377, 0.2693909, 0.6100796, 0.6250148, 0.02123415),
        ("sp500", 0.025, 200, 0.2753098, 0.66, 0.6667629, 0.02884729),
        ("danish", 10, 109, 1, 0.7706422, 0.7993252, 0.03369819),
    ],
)
def test_the_values_of_the_r_packages_evd_and_exdex(name, u, count, intervals, runs, k_gaps, se):
    x = DATA[name]
    assert tk.extremal_index(x, u).value == approx(intervals, rel=1e-6)
    assert tk.extremal_index(x, u, "runs", run=5).value == approx(runs, rel=1e-6)
    found = tk.extremal_index(x, u, method="k-gaps", run=5)
    assert (found.value, found.se) == approx((k_gaps, se), rel=1e-6)
    assert tk.decluster(x, u, run=5)["size"].sum() == count


def spikes(rows, n):
    x = np.random.default_rng(0).random(n)
    x[rows] += 2
    return x


def test_the_three_estimates_by_hand():
    x = spikes([0, 1, 2, 20, 21, 39], 40)  # waits of 1, 1, 18, 1 and 18
    assert tk.extremal_index(x, 1).value == approx(2 * 34**2 / (5 * 2 * 17 * 16))
    assert tk.extremal_index(x, 1, "runs", run=17).value == 3 / 6

    def nllh(theta):
        return -3 * math.log(1 - theta) - 4 * math.log(theta) + theta * 6 / 40 * 32

    found = tk.extremal_index(x, 1, "k-gaps", run=2)
    best = optimize.minimize_scalar(nllh, bounds=(0.01, 0.99), method="bounded")
    assert found.value == approx(best.x, abs=1e-4) and "fewer than 10 clusters" in found.note
    widening = (0.5 * 0.5 / 6) * (3 / (1 - best.x) ** 2 + 4 / best.x**2)
    cut = best.fun + widening * stats.chi2.ppf(0.95, 1) / 2
    assert (nllh(found.low), nllh(found.high)) == approx((cut, cut), rel=1e-4)


@pytest.mark.parametrize("method", ["intervals", "runs", "k-gaps"])
@pytest.mark.parametrize("step", [2, 10])
def test_lone_exceedances_give_1_with_room_below(method, step):
    run = {} if method == "intervals" else {"run": 1}
    found = tk.extremal_index(spikes(slice(0, None, step), 200), 1, method, **run)
    assert 0.5 < found.low < found.value == found.high == 1


@pytest.mark.parametrize("method", ["intervals", "runs", "k-gaps"])
@pytest.mark.parametrize("theta", [0.5, 0.2])
def test_the_intervals_cover_a_known_index(method, theta):
    run = {} if method == "intervals" else {"run": 1}
    series = sample(f"ARMAX, theta = {theta}", 20, 150, seed=0)
    found = [tk.extremal_index(x, np.quantile(x, 0.98), method, **run) for x in series]
    assert np.mean([each.low <= theta <= each.high for each in found]) >= 0.88
    assert np.median([each.high / each.low for each in found]) < 2.5


def test_clusters_keep_their_dates():
    days = pd.date_range("2020-01-01", periods=10, name="date")
    x = pd.Series([0, 3, 5, 0, 4, 0, 0, 2, 2, 1], days)
    table = tk.decluster(x, 1, run=2)
    assert table.index.equals(days[[2, 7]])
    assert table.to_dict("list") == {
        "peak": [5, 2],
        "first": list(days[[1, 7]]),
        "last": list(days[[4, 8]]),
        "size": [3, 2],
    }
    assert table.attrs == {"run": 2, "years": approx(10 / 365.25)}
    for other in x[::-1], x.sample(frac=1, random_state=0):
        assert tk.decluster(other, 1, run=2).equals(table)
    assert tk.decluster(list(x), 1, run=2).index.tolist() == [2, 7]
    assert tk.decluster(x, 4.5)["peak"].tolist() == [5]


def test_no_row_that_shares_a_date_is_lost():
    danish = DATA["danish"]
    assert danish.index.duplicated().sum() == 522
    table = tk.decluster(danish, 1.1, run=0)
    assert table["peak"].tolist() == danish[danish > 1.1].tolist()
    assert tk.decluster(danish, 1.1, run=1)["size"].sum() == len(table)


def test_the_automatic_run_leaves_the_clusters_that_the_index_implies():
    # 0.2693909 of 377 is 101.6.
    assert len(tk.decluster(DATA["sp500"], 0.02)) in range(99, 103)
    assert len(tk.decluster(DATA["danish"], 10)) == 109


@pytest.mark.parametrize("frequency", ["D", "B", "h", "MS"])
@pytest.mark.parametrize(("absent", "clusters"), [(1, 3), (12, 4)])
def test_a_long_gap_ends_a_cluster_and_a_short_one_does_not(frequency, absent, clusters):
    x = pd.Series(spikes([10, 99, 100 + absent, 250], 300))
    x.iloc[100 : 100 + absent] = np.nan
    dated = x.set_axis(pd.date_range("2001-01-01", periods=300, freq=frequency))
    for form in x, x.to_numpy(), dated, dated.dropna():
        assert len(tk.decluster(form, 1, run=5)) == clusters
        assert tk.extremal_index(form, 1, "runs", run=5).value == clusters / 4


def test_a_gap_among_irregular_dates_ends_a_cluster():
    claims = DATA["danish"]
    claims = pd.concat([claims[:"1983"], claims["1987":]])
    assert tk.decluster(claims, 1.1, run=100)["first"].dt.year.tolist() == [1980, 1987]


@pytest.mark.parametrize("method", ["intervals", "k-gaps"])
def test_a_gap_is_not_taken_for_a_quiet_spell(method):
    x = sample("ARMAX, theta = 0.5", 10, 1, seed=0)[0]
    days = pd.date_range("1950-01-01", periods=len(x))
    broken = pd.Series(x, days[:2000].append(days[2000:] + pd.Timedelta(days=9000)))
    whole = tk.extremal_index(x, 2, method).value
    assert tk.extremal_index(broken, 2, method).value == approx(whole, abs=0.01)


@pytest.mark.parametrize(
    ("x", "arguments", "message"),
    [
        (DATA["sp500"], {"threshold": 2}, "No value exceeds .* unit"),
        (DATA["danish"], {"threshold": 0}, "Every value exceeds"),
        (DATA["sp500"], {"threshold": 0.2}, "one burst"),
        (spikes(slice(50, 70), 500), {"threshold": 1}, "one burst"),
        (DATA["danish"], {"threshold": 10, "method": "k-gaps", "run": 2000}, "one burst"),
        (np.sort(DATA["danish"]), {"threshold": 10}, "sorted by size"),
        (DATA["danish"], {"threshold": 10, "run": 5}, "has no run"),
        (DATA["danish"], {"threshold": 10, "method": "runs", "run": 0}, "run must be"),
        (DATA["danish"], {"threshold": 10, "method": "blocks"}, "'k-gaps'"),
        (DATA["danish"], {"threshold": "10"}, "threshold must be"),
    ],
)
def test_refusals(x, arguments, message):
    with pytest.raises(tk.TailError, match=message):
        tk.extremal_index(x, **arguments)


def test_a_receding_river_is_not_taken_for_rows_sorted_within_groups():
    river = sample("river, heavy storms", 10, 1, seed=0)[0]
    assert tk.extremal_index(river, np.quantile(river, 0.95)).high < 0.3
    for claims in DATA["danish"][:2100], DATA["danish"][:2100].round(1):
        falling = -np.sort(-claims.to_numpy().reshape(-1, 100)).ravel()
        with pytest.raises(tk.TailError, match="sorted by size"):
            tk.extremal_index(falling, 5)


def test_prices_are_refused():
    with pytest.raises(tk.TailError, match="price levels"):
        tk.decluster(tk.load("eurusd"), 1.4)


def test_the_plot_draws_each_method_and_skips_thresholds_without_an_estimate():
    ax = tk.plots.extremal_index(DATA["sp500"], [0.02, 0.025, 1], Figure().subplots())
    expected = [[0.2693909, 0.2753098], [0.6100796, 0.66], [0.6250148, 0.6667629]]
    assert np.array([line.get_ydata() for line in ax.lines[:3]]) == approx(np.array(expected))
    ax = tk.plots.extremal_index(DATA["danish"], ax=Figure().subplots(), method="runs", run=2)
    assert ax.lines[0].get_label() == "runs, run = 2" and len(ax.lines[0].get_xdata()) > 25
    with pytest.raises(tk.TailError, match="No threshold gives"):
        tk.plots.extremal_index(DATA["danish"], [500])


def test_a_file_that_is_newest_first_gives_the_same_clusters():
    values = sample("ARMAX, theta = 0.5", 4, 1, seed=0)[0]
    x = pd.Series(values, pd.date_range("2000", periods=len(values) // 4).repeat(4))
    threshold = x.quantile(0.9)
    pd.testing.assert_frame_equal(tk.decluster(x[::-1], threshold), tk.decluster(x, threshold))
