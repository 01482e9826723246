"""The test for a trend, the as-if restatement, and next year's answer."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailkit as tk
from book.studies import clustered_series
from book.studies.trends import claims
from tailkit.sample.risk_set import RiskSet
from tailkit.sample.sample import Sample
from tailkit.sample.trend import SIGNIFICANT

TRAPS = Path(__file__).parents[1] / "traps"
INFLATING, GROWING, SEA = (
    tk.load(TRAPS / f"{name}.csv.gz") for name in ("inflation", "growing_book", "rising_sea")
)
TRUE_LEVEL = 75_460  # the 10-year level of 2025, in both files of claims
LARGE = "GPD, 150 a year"
TWO = pd.Series([100.0, 100.0], pd.to_datetime(["2023-05-01", "2024-05-01"]))


def codes(x, **options):
    return [warning.code for warning in tk.analyze(x, **options).warnings]


def loaded(tmp_path, x, **columns):
    table = pd.DataFrame({"claim": x, **columns}).rename_axis("date")
    table.to_csv(tmp_path / "claims.csv")
    return tk.load(tmp_path / "claims.csv", "claim", **{name: name for name in columns})


@pytest.mark.parametrize("x", [INFLATING, GROWING, SEA], ids=["inflation", "growth", "sea"])
def test_a_trend_is_allowed_for_and_not_taken_for_clusters(x):
    fit, average = tk.analyze(x), tk.analyze(x, trend=False)
    assert fit.has_trend and fit.return_level(10) == tk.analyze(x, trend=True).return_level(10)
    assert "trend" not in codes(x) and codes(x, trend=False)[0] == "trend"
    assert average.return_level(10) < fit.return_level(10)
    assert "average year" in repr(average.return_level(10))
    assert fit.extremal_index == average.extremal_index == 1


def test_clusters_are_still_found_beside_a_trend():
    x = clustered_series.sample("ARMAX, theta = 0.2", 20, 1, 0)[0]
    fit = tk.analyze(x * np.linspace(1, 3, len(x)), years=20)
    assert fit.has_trend and fit.clustering.counts > 5


def test_the_warning_says_which_way_and_how_fast():
    assert tk.trend_test(GROWING).change == pytest.approx(0.1, abs=0.02)
    assert tk.trend_test(SEA).slope == pytest.approx(0.008, abs=0.001)
    backwards = GROWING.set_axis(GROWING.index[-1] - (GROWING.index - GROWING.index[0]))
    assert "more frequent" in tk.analyze(GROWING, trend=False).warnings[0].message
    assert "less frequent" in tk.analyze(backwards, trend=False).warnings[0].message


@pytest.mark.parametrize(
    "answer",
    [
        lambda **trend: tk.fit_gpd(INFLATING, k=300, **trend).return_level(10),
        lambda **trend: tk.fit_gpd(INFLATING, k=300, **trend).return_period(50_000),
        lambda **trend: tk.fit_extended_pareto(INFLATING, k=300, **trend).return_level(10),
        lambda **trend: tk.annual_loss(tk.fit_gpd(INFLATING, k=300, **trend), "50k xs 25k"),
        lambda **trend: tk.layer_premium(INFLATING, "50k xs 25k", k=300, **trend),
    ],
)
def test_a_method_with_no_model_of_a_trend_answers_in_years_only_for_an_average_one(answer):
    with pytest.raises(tk.TailError, match=r"no model of a trend.*trend=False"):
        answer()
    assert "in an average year" in repr(answer(trend=False))


def test_a_later_year_has_more_inflation():
    soon, later = (tk.analyze(INFLATING, year=year).return_level(10) for year in (2025, 2028))
    assert later / soon == pytest.approx(1.07**3, rel=0.07)
    assert "for 2028" in repr(later)
    assert tk.as_if(TWO, inflation=0.1, year=2027).values == pytest.approx([146.41, 133.1])


def test_claims_that_are_not_yet_reported_do_not_pass_for_a_fall():
    reported = np.interp(INFLATING.index.year, [2022, 2024], [1, 0.3])
    x = INFLATING[np.random.default_rng(0).random(len(INFLATING)) < reported]
    with pytest.raises(tk.TailError, match=r'end="2022".*year=2025') as caught:
        tk.analyze(x)
    level = tk.analyze(x[:"2022"], year=2025).return_level(10)
    assert caught.value.code == "late-reports" and level.low < TRUE_LEVEL < level.high


def test_a_growth_that_has_levelled_off_is_no_late_report():
    counts = (100 * 1.15 ** np.minimum(np.arange(16), 12)).astype(int)
    years = np.repeat(np.arange(2005, 2021), counts)
    x = tk.Sample(tk.models.Pareto(0.5).sample(len(years)), dates=years)
    assert tk.analyze(x).has_trend


def test_the_size_and_the_power():
    def rate(samples):
        return np.mean([tk.trend_test(x, years=20).p_value < SIGNIFICANT for x in samples])

    assert rate(claims(LARGE, "none", index) for index in range(100)) <= 0.05
    assert rate(claims(LARGE, "5% inflation", index) for index in range(30)) >= 0.9
    for name in "GARCH", "independent, with seasons":
        assert rate(clustered_series.sample(name, 20, 60, 1)) <= 0.1


@pytest.mark.parametrize("years", [8, 20, 40])
@pytest.mark.parametrize("inflation", [-0.15, 0.15, 0.3, 1])
def test_a_stronger_trend_is_no_harder_to_find(years, inflation):
    time = np.arange(150 * years) / 150
    x = tk.models.Pareto(0.2).sample(len(time)) * (1 + inflation) ** time
    assert tk.trend_test(x, years=years).p_value < 1e-3


def test_venice_rises_and_port_pirie_does_not():
    assert tk.fit_gev(tk.load("venice")).has_trend
    assert not tk.fit_gev(tk.load("portpirie")).has_trend


def test_part_of_a_seasonal_year_is_no_step():
    for values in clustered_series.sample("independent, with seasons", 6, 5, 0):
        x = pd.Series(values, pd.date_range("2000", periods=len(values)))
        assert tk.trend_test(x[:"2005-05-31"]).p_value > 0.05


def test_the_dates_give_the_order_and_not_the_rows():
    losses = -tk.log_returns(tk.load("sp500"))
    fit, shuffled = tk.analyze(losses), tk.analyze(losses.sample(frac=1, random_state=0))
    assert shuffled.quantile(0.001) == fit.quantile(0.001)
    assert [w.code for w in shuffled.warnings] == [w.code for w in fit.warnings]
    assert tk.trend_test(INFLATING[::-1]).p_value == pytest.approx(tk.trend_test(INFLATING).p_value)


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (INFLATING[:"2006"], "fewer than 4 years"),
        (np.sort(INFLATING), "sorted by size"),
        (INFLATING.set_axis(INFLATING.index.where(INFLATING < 1e4)), "dates are missing"),
    ],
)
def test_a_record_that_cannot_show_a_trend_is_refused(x, words):
    for function in tk.trend_test, lambda x: tk.analyze(x, trend=True):
        with pytest.raises(tk.TailError, match=words):
            function(x)
    assert "trend" not in codes(x)


@pytest.mark.parametrize("inflation", [0.07, "7%", TRAPS / "price_index.csv.gz"])
def test_inflation_is_restated(inflation):
    restated = tk.as_if(INFLATING, inflation=inflation)
    factor = 1.07 ** (2025 - INFLATING.index.year.to_numpy())
    assert restated.to_numpy() == pytest.approx(factor * INFLATING, rel=1e-3)
    fit = tk.analyze(restated)
    assert fit.return_level(10).low < TRUE_LEVEL < fit.return_level(10).high
    assert not fit.has_trend
    price = tk.layer_premium(restated, retention=25_000, cover=50_000, k=300)
    assert price.per_year.value == pytest.approx(18_120, rel=0.002)


def test_exposure_is_restated():
    restated = tk.as_if(GROWING, exposure=TRAPS / "policies.csv.gz")
    assert Sample.of(restated).years == pytest.approx(8.51, abs=0.01)
    fit = tk.analyze(restated)
    assert fit.return_level(10).low < TRUE_LEVEL < fit.return_level(10).high
    assert not fit.has_trend


def test_every_output_says_which_year():
    x = tk.as_if(INFLATING, inflation=0.07, exposure=0.01)
    fit, gpd = tk.analyze(x), tk.fit_gpd(x, k=300)
    outputs = [
        *(fit, fit.quantile(0.01), fit.return_level(years=10), json.dumps(fit.to_dict())),
        *(gpd, gpd.return_level(years=10), gpd.quantile(0.001), tk.value_at_risk(x, 0.001)),
        tk.layer_premium(x, retention=25_000, cover=50_000, k=300),
    ]
    assert [each for each in outputs if "in 2025 money and exposure" not in str(each)] == []


def test_limits_and_deductibles_are_restated_with_their_claims(tmp_path):
    x = loaded(tmp_path, TWO, limit=[100.0, 500.0], deductible=[10.0, 20.0])
    record = Sample.of(tk.as_if(x, inflation={2023: 50, 2024: 80, 2025: 100}))
    assert record.values == pytest.approx([200, 125])
    assert record.limit == pytest.approx([200, 625])
    assert record.deductible == pytest.approx([20, 25])
    assert record.censored.tolist() == [True, False]


def test_a_reporting_threshold_becomes_a_deductible_by_year():
    x = INFLATING[INFLATING > 1000]
    restated = tk.as_if(x, inflation=0.07)
    record, whole = Sample.of(restated), tk.as_if(INFLATING, inflation=0.07)
    assert record.deductible == pytest.approx(x.min() * 1.07 ** (2025 - x.index.year.to_numpy()))
    assert record.ground_up_count == pytest.approx((whole > 1070).sum(), rel=0.1)
    assert len(x) < 0.65 * record.ground_up_count
    assert whole.reporting_threshold is None
    assert not tk.analyze(restated).has_trend


@pytest.mark.parametrize("rate", [-0.3, -0.02, 0])
def test_prices_may_fall_or_stay(rate):
    restated = tk.as_if(TWO, inflation=rate)
    assert restated.values.tolist() == pytest.approx(TWO * [(1 + rate) ** 2, 1 + rate])


def test_the_year_to_be_priced_may_be_the_last_of_the_claims():
    restated = tk.as_if(TWO, inflation=0.1, exposure={2023: 1, 2024: 2})
    assert restated.values.tolist() == pytest.approx(TWO * [1.1, 1])
    assert restated.restated == "in 2024 money and exposure"


@pytest.mark.parametrize("label", [int, float, str])
def test_years_may_be_numbers_or_text(label):
    x = pd.Series(100.0, pd.Index(map(label, [2023, 2024]), name="accident_year"))
    index = dict(zip(map(label, [2023, 2024, 2025]), [0.5, 0.8, 1], strict=True))
    assert tk.as_if(x, inflation=index).values.tolist() == pytest.approx([200, 125])


def test_a_fault_in_the_index_is_not_blamed_on_the_claims(tmp_path):
    (path := tmp_path / "cpi.csv").write_text("year,cpi,rate\n2023,90.5,0.1\n2024,99.5,0.1\n")
    with pytest.raises(tk.TailError, match=r"For inflation: 2 columns.*'rate'\. Give a rate"):
        tk.as_if(TWO, inflation=path)


def test_annual_maxima_have_no_reporting_threshold():
    peaks = tk.load(TRAPS / "peaks_with_missing_years.csv.gz")
    assert tk.as_if(peaks, inflation=0.02).reporting_threshold is None


def test_restated_claims_that_share_dates_may_be_sliced():
    restated = tk.as_if(tk.load("danish"), inflation=0.05)
    assert Sample.of(restated["1985":]).deductible.max() == pytest.approx(1.05**6)


def test_an_undeclared_limit_stays_censored_when_restated():
    capped = INFLATING.clip(upper=15_000)
    with pytest.warns(tk.TailWarning, match="policy limit"):
        restated = tk.as_if(capped, inflation=0.07)
    assert Sample.of(restated).censored.sum() == (INFLATING >= 15_000).sum()


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (TWO, {}, "Give inflation="),
        (TWO, {"inflation": 7}, "write 0.07"),
        (TWO, {"inflation": "-100%"}, "above -1"),
        (TWO, {"inflation": {2023: 100, 2025: 110}}, "no entry for 2024"),
        (TWO, {"inflation": {2023: 100, 2024: 110}}, "no entry for 2025"),
        (TWO, {"inflation": {2023: 0.05, 2024: 0.02, 2025: 0.01}}, "yearly rates"),
        (TWO, {"inflation": {2023: 0.03, 2024: 0.04, 2025: 0.05}}, "yearly rates"),
        (TWO, {"inflation": {2023: 7, 2024: 7, 2025: 7}}, "yearly rates"),
        (TWO, {"inflation": {2023: 1.21, 2024: 1.1, 2025: 1}}, "as-if factors"),
        (TWO, {"inflation": "7,5%"}, "For inflation: .*such as 7.5%"),
        (TWO, {"exposure": {2022: 1, 2023: 1}}, "no entry for 2024.*forecast for 2024"),
        (TWO, {"exposure": {2023: 0, 2024: 5, 2025: 6}}, "has a zero"),
        (TWO.to_numpy(), {"inflation": 0.1}, "needs a date"),
        (tk.as_if(TWO, inflation=0.1), {"inflation": 0.1}, "already in 2025 money"),
    ],
)
def test_a_bad_restatement_is_refused(x, options, words):
    with pytest.raises(tk.TailError, match=words):
        tk.as_if(x, **options)


@pytest.mark.parametrize(("x", "size", "frequency"), [(INFLATING, 1.07, 1), (GROWING, 1, 1.1)])
def test_size_and_frequency_are_told_apart(x, size, frequency):
    fit = tk.analyze(x, trend=True)
    yearly = fit.trend.loc[2005] ** (1 / 20)
    assert yearly.tolist() == pytest.approx([size, frequency], abs=0.015)
    level = fit.return_level(years=10)
    assert level.low < TRUE_LEVEL < level.high
    assert "for 2025" in repr(level)


@pytest.mark.parametrize("gamma", [0.2, 0.5])
@pytest.mark.parametrize(
    "unit",
    [
        pytest.param(lambda year: np.where(year < 2002, 1936.27, 1), id="lire, then euros"),
        pytest.param(lambda year: np.where(year < 2002, 6.56, 1), id="francs, then euros"),
        pytest.param(lambda year: 1.5 ** (year - 2010.5), id="inflation of 50%"),
    ],
)
def test_a_vast_change_of_size_is_followed_all_the_way(gamma, unit):
    days = np.sort(np.random.default_rng(0).uniform(0, 20 * 365.25, 3000))
    sizes = tk.models.Pareto(gamma).sample(3000) * unit(1990 + days / 365.25)
    x = pd.Series(sizes, pd.Timestamp("1990") + pd.to_timedelta(days, "D"))
    # With 150 claims a year, the 1-year level of 2010 is Pareto's quantile at p = 1 / 150.
    assert tk.analyze(x).return_level(1) == pytest.approx(150**gamma, rel=0.25)


def test_the_interval_includes_the_uncertainty_of_the_trend():
    x = claims("GPD, 20 a year", "5% inflation", 0)
    fit = tk.analyze(x, trend=True)
    estimated = fit.return_level(years=1)
    known = tk.analyze(fit.sample).return_level(years=1)
    assert estimated.high / estimated.low > 1.1 * known.high / known.low


def test_a_trend_without_dates_needs_the_length():
    values = INFLATING.to_numpy()
    with pytest.raises(tk.TailError, match="years="):
        tk.analyze(values, trend=True)
    assert "add the dates" in tk.analyze(values).warnings[0].message
    dated = tk.analyze(INFLATING, trend=True).return_level(years=10)
    undated = tk.analyze(values, years=20).return_level(years=10)
    assert undated.value == pytest.approx(dated.value, rel=0.1)


def test_the_text_false_is_not_taken_for_true():
    with pytest.raises(tk.TailError, match="True or False"):
        tk.analyze(INFLATING, trend="False")


def test_the_trend_does_not_depend_on_the_unit():
    small, large = (tk.analyze(unit * INFLATING, trend=True) for unit in (1e-6, 1e6))
    assert large.quantile(0.001).value == pytest.approx(1e12 * small.quantile(0.001).value)


def test_a_result_keeps_no_view_of_the_callers_array():
    values = clustered_series.sample("GARCH", 20, 1, 0)[0]
    expected = tk.analyze(values.copy(), years=20).return_level(years=10)
    fit = tk.analyze(values, years=20)
    np.random.default_rng(0).shuffle(values)
    assert fit.return_level(years=10) == expected


def test_a_period_passed_as_years_is_noticed():
    danish = tk.load("danish")
    with pytest.raises(tk.TailError, match=r"return_level\(100\)"):
        tk.analyze(danish, years=100)
    assert tk.analyze(danish, years=11).sample.years == 11


def test_a_code_for_missing_is_not_taken_for_a_limit():
    waves = np.random.default_rng(0).weibull(2, 4000)
    waves[::40] = 99
    with pytest.raises(tk.TailError, match="missing=99"):
        tk.analyze(waves)


@pytest.mark.parametrize("period", [1, 20])
def test_the_top_of_a_long_sample_is_exact(period):
    values = np.random.default_rng(0).random(20_000)
    values[::period] += 1  # every 20th value then misleads
    assert RiskSet.of(values, most=100).values.tolist() == sorted(values)[:-101:-1]


def test_a_restated_reporting_threshold_makes_no_clusters_and_no_low_burning_cost():
    rng, dates = np.random.default_rng(0), pd.date_range("2005", "2024-12-31", periods=8000)
    today = pd.Series(10 * rng.pareto(3, len(dates)), dates)
    recorded = today * 1.07 ** (dates.year - 2025)
    fit = tk.analyze(tk.as_if(recorded[recorded > 4], inflation=0.07))
    assert fit.clustering == (1, 1)
    # The restated threshold, 4 * 1.07 ** (2025 - year), is below the retention from 2020 on.
    treaty = tk.annual_loss(fit, retention=6, cover=4)
    assert list(treaty.by_year.index) == [2020, 2021, 2022, 2023, 2024]
    complete = np.clip(today["2020":] - 6, 0, 4).sum() / 5
    assert treaty.burning_cost == pytest.approx(complete, rel=0.01)


@pytest.mark.parametrize("fit", [tk.analyze, tk.fit_gev])
def test_a_year_that_cannot_be_priced_is_refused_even_with_no_trend(fit):
    levels = tk.load("portpirie")
    with pytest.raises(tk.TailError, match="year must be a whole number from 1987"):
        fit(levels, year=1700)
    with pytest.raises(tk.TailError, match="Restate them for 1995"):
        fit(tk.as_if(levels, inflation=0), year=1995)
