"""Annual maxima and minima, with and without a trend. GEV values are from scipy's genextreme."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import tailkit as tk

CUT = stats.chi2.ppf(0.95, 1)


def trap(name):
    path = Path(__file__).parents[1] / "traps" / f"{name}.csv.gz"
    dated = name == "low_flow"
    return pd.read_csv(path, index_col=0, parse_dates=dated).iloc[:, 0]


PEAKS, FLOW, SEA = trap("peaks_with_missing_years"), trap("low_flow"), trap("rising_sea")
LOWS = tk.block_minima(FLOW, "year")


def ends(estimate):
    return [estimate.value, estimate.low, estimate.high]


def test_port_pirie_as_r_evd_fits_it():
    fit = tk.fit_gev(tk.load("portpirie"))
    table = fit.to_frame()
    assert table["value"].tolist() == approx([-0.05012, 3.87475, 0.19805], abs=2e-5)
    assert table["se"].tolist() == approx([0.098256, 0.027933, 0.020248], rel=2e-4)
    assert ends(fit.return_level(years=100)) == approx([4.6884, 4.4905, 5.2606], abs=2e-4)
    assert fit.warnings == ()


def test_venice_with_a_trend_as_r_evd_fits_it():
    fit = tk.fit_gev(tk.load("venice"), trend=True)  # fgev, with nsloc counted from 1982
    table = fit.to_frame()
    assert table["value"].tolist() == approx([-0.027408, 126.3281, 14.5840, 0.56437], rel=1e-4)
    assert table["se"].tolist() == approx([0.082675, 4.28469, 1.57830, 0.139487], rel=1e-4)
    assert ends(fit.return_level(years=100)) == approx([189.359, 171.935, 232.417], abs=0.02)


@pytest.mark.parametrize(
    "peaks",
    [
        PEAKS,
        PEAKS[::-1],
        PEAKS.rename_axis(None),
        PEAKS.set_axis(pd.PeriodIndex(PEAKS.index.astype(str), freq="Y")),
        # Dated by the day of the flood, in water years, so that a calendar year can have two.
        PEAKS.set_axis(
            pd.to_datetime([f"{y - 1}-11-20" if y % 3 else f"{y}-03-05" for y in PEAKS.index])
        ),
    ],
)
def test_a_missing_year_is_unobserved(peaks):
    fit = tk.fit_gev(peaks)
    assert fit.n == 60
    assert fit.return_level(years=100).value == approx(728.1, abs=0.05)


def test_a_blank_year_is_counted():
    fit = tk.fit_gev(PEAKS.reindex(range(1925, 2024)))
    assert "39 of the 99 values are missing" in repr(fit)
    assert fit.return_level(years=100).value == approx(728.1, abs=0.05)


def test_years_that_exceed_the_record_are_refused():
    for maxima, years in (PEAKS.to_numpy(), 99), (PEAKS, 120):
        with pytest.raises(tk.TailError, match=rf"only 60 maxima.*return_level\({years}\)"):
            tk.fit_gev(maxima, years=years)
    fit = tk.fit_gev(PEAKS.to_numpy(), years=60)
    assert fit.return_level(years=100).value == approx(728.1, abs=0.05)


def test_blocking_annual_maxima_keeps_their_years():
    with pytest.warns(tk.TailWarning, match="take 39 of them as unobserved"):
        again = tk.block_maxima(PEAKS, "year")
    assert tk.fit_gev(again).return_level(years=100).value == approx(728.1, abs=0.05)
    assert tk.block_maxima(PEAKS, 2).years == approx(60)


def test_rounded_maxima_draw_no_warning():
    fit = tk.fit_gev(trap("rounded_maxima"))
    assert fit.return_level(years=50).value == approx(36.20, abs=0.005)
    assert fit.warnings == ()


@pytest.mark.parametrize(("unit", "origin"), [(1, -2000), (1e-4, 1013)])
def test_negative_values_and_a_narrow_range(unit, origin):
    fit = tk.fit_gev(PEAKS * unit + origin)
    assert (fit.return_level(years=100).value - origin) / unit == approx(728.1, abs=0.05)
    assert [warning.code for warning in fit.warnings] == ["gaps"]


@pytest.mark.parametrize("years", [1.01, 1.5, 2])
def test_short_return_periods(years):
    fit = tk.fit_gev(PEAKS)
    fitted = stats.genextreme(-fit.gamma.value, fit.location.value, fit.scale.value)
    level = fit.return_level(years=years)
    assert level.low < level.value < level.high
    assert level.value == approx(fitted.isf(1 / years))


def test_low_flow_mirrors_the_fit_to_negated_values():
    low = tk.fit_gev(LOWS).return_level(years=10)
    assert low.value == approx(2.190, abs=5e-4)
    high = tk.fit_gev(-LOWS.to_numpy()).return_level(10)
    assert ends(low) == approx([-high.value, -high.high, -high.low])


def test_minima_stay_minima_until_they_are_negated():
    level = tk.fit_gev(LOWS).return_level(years=10).value
    assert tk.fit_gev(LOWS * 35.3 - 1).return_level(years=10).value == approx(35.3 * level - 1)
    assert tk.fit_gev(-LOWS).return_level(years=10).value == approx(-level)
    assert tk.fit_gev(LOWS[5:]).return_level(years=10) < np.median(LOWS)


def test_minima_from_a_file_are_refused_and_the_remedy_works():
    saved = pd.Series(LOWS.to_numpy(), LOWS.index.year, name="min_flow")
    with pytest.raises(tk.TailError, match=r'block_minima\(x, "year"\)'):
        tk.fit_gev(saved)
    minima = tk.block_minima(saved, "year")
    assert tk.fit_gev(minima).return_level(years=10).value == approx(2.190, abs=5e-4)


def test_water_years():
    floods = tk.block_maxima(FLOW, "year", first_month=10)
    assert floods.index.year.tolist() == list(range(1996, 2025))
    assert floods.iloc[0] == FLOW["1995-10":"1996-09"].max()
    assert tk.fit_gev(floods).return_level(years=100).value == approx(142.4, abs=0.05)


def test_a_code_for_missing_is_not_taken_for_a_low_flow():
    with pytest.raises(tk.TailError, match="missing=-999"):
        tk.block_minima(FLOW.mask(FLOW.index == "2001-05-01", -999), "year")


def test_restated_maxima_say_so():
    claims = tk.load("danish")
    fit = tk.fit_gev(tk.block_maxima(tk.as_if(claims, inflation=0.01), "month"))
    assert "1991 money" in repr(fit) and "1991 money" in repr(fit.return_level(years=10))
    grown = tk.as_if(claims, exposure={year: year - 1970 for year in range(1980, 1992)})
    with pytest.raises(tk.TailError, match="exposure"):
        tk.block_maxima(grown, "month")


def test_a_trend_is_fitted_unless_an_average_year_is_asked_for():
    fit, average = tk.fit_gev(SEA), tk.fit_gev(SEA, trend=False).return_level(2)
    assert fit.return_level(2) == tk.fit_gev(SEA, trend=True).return_level(2)
    assert fit.has_trend and fit.warnings == ()
    assert average.value == approx(1.548, abs=5e-4) and "average year" in repr(average)


def test_a_later_year_moves_the_location_by_the_slope():
    last = int(tk.Sample(SEA).dates.year.max())
    fit, later = tk.fit_gev(SEA), tk.fit_gev(SEA, year=last + 11)
    assert later.location - fit.location == approx(10 * fit.slope.value, rel=1e-3)
    assert f"for {last + 11}" in repr(later.return_level(100))


def test_rising_sea():
    fit = tk.fit_gev(SEA, trend=True)
    found = [fit.location.value, 100 * fit.slope.value, fit.scale.value, fit.gamma.value]
    assert found == approx([1.83330, 0.77223, 0.09631, -0.29205], abs=2e-5)
    assert fit.nllh == approx(-73.6875, abs=1e-4)
    assert fit.return_level(years=2).value == approx(1.867, abs=5e-4)
    assert "2025" in repr(fit) and "2025" in repr(fit.return_level(years=2))


def test_trend_intervals_lose_the_right_likelihood():
    fit, times = tk.fit_gev(SEA, trend=True), SEA.index.to_numpy() - 2025
    gamma, location, scale, slope = fit.to_frame()["value"]

    def nllh(gamma, location, scale, slope):
        return stats.genextreme.nnlf((-gamma, location, scale), SEA.to_numpy() - slope * times)

    def deviance(objective, start):
        least = optimize.fmin(objective, start, ftol=1e-8, full_output=True, disp=False)[1]
        return 2 * (least - fit.nllh)

    for end in ends(fit.slope)[1:]:
        lost = deviance(lambda a, end=end: nllh(*a, end), [-0.1, location, scale])
        assert lost == approx(CUT, abs=1e-3)
    for end in ends(fit.return_level(years=10))[1:]:

        def held(a, end=end):
            return nllh(a[0], end - a[1] * stats.genextreme.isf(0.1, -a[0]), a[1], a[2])

        assert deviance(held, [gamma / 3, scale, slope]) == approx(CUT, abs=1e-3)


def test_trend_follows_the_years_and_not_the_rows():
    gappy = SEA.drop(range(1960, 1990))
    slope = tk.fit_gev(gappy, trend=True).slope
    assert slope.low < 0.008 < slope.high  # the slope that the file was made with
    shuffled = gappy.sample(frac=1, random_state=0)
    assert tk.fit_gev(shuffled, trend=True).slope.value == approx(slope.value)


def test_trend_in_minima_mirrors_that_in_maxima():
    fit = tk.fit_gev(tk.block_minima(-SEA, "year"), trend=True)
    assert [fit.location.value, 100 * fit.slope.value] == approx([-1.83330, -0.77223], abs=2e-5)
    assert fit.slope.se == approx(tk.fit_gev(SEA, trend=True).slope.se, rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tk.fit_gev(np.sort(SEA), trend=True), "sorted by size"),
        (lambda: tk.fit_gev(SEA * 0 + SEA.index, trend=True), "straight line"),
        (lambda: tk.fit_gev(SEA, trend="linear"), "trend"),
        (lambda: tk.fit_gev(SEA, trend="False"), "True or False"),
        (lambda: tk.fit_gev(PEAKS).return_level(0.01), "longer than one block"),
        (lambda: tk.fit_gev(PEAKS).return_level(0), "period"),
        (lambda: tk.fit_gev(PEAKS).return_level(years=1), "longer than one block"),
        (lambda: tk.block_maxima(FLOW, "month", first_month=10), 'block="year"'),
        (lambda: tk.block_maxima(FLOW, "year", first_month=13), "from 1 to 12"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tk.TailError, match=message):
        call()


def test_analyze_refuses_minima_unless_they_are_negated():
    minima = tk.block_minima(tk.log_returns(tk.load("sp500")), "quarter")
    with pytest.raises(tk.TailError, match="Use fit_gev"):
        tk.analyze(minima)
    assert tk.analyze(-minima).n == len(minima)


GAUGED = pd.Series(np.random.default_rng(0).gumbel(300, 80, 60), range(1960, 2020))


@pytest.mark.parametrize(
    ("maxima", "code"),
    [
        (pd.concat([pd.Series([900, 820, 760], [1852, 1894, 1927]), GAUGED]), "historic-values"),
        (GAUGED.rename({1987: 1978}), "repeated-year"),
        (GAUGED.mask(GAUGED.index % 15 == 0, 0), "missing-code"),
        (tk.models.Frechet(0.9).sample(60) * 1.1 ** np.arange(60), "growing-scale"),
        (GAUGED * 1.05 ** np.arange(60), "growing-scale"),
        (GAUGED.mask(GAUGED.index < 1990, 35.3 * GAUGED), "growing-scale"),  # in cubic feet
    ],
)
def test_maxima_with_two_readings_are_refused_until_accepted(maxima, code):
    with pytest.raises(tk.TailError) as caught:
        tk.fit_gev(maxima)
    assert caught.value.code == code
    assert tk.fit_gev(maxima, accept=code).accepted == (code,)
