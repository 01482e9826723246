"""Every fit answers every question, by the same names and in the same units."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate

import tailkit as tk
from tailkit.layer import Layer

PARETO = tk.models.Pareto(0.25)
DAYS = pd.date_range("1960", "2019-12-31")
X = pd.Series(PARETO.sample(len(DAYS), seed=1), DAYS)
FITS = {
    "analyze": tk.analyze,
    "GPD": lambda x, **options: tk.fit_gpd(x, k=len(x) // 20, **options),
    "extended Pareto": lambda x, **options: tk.fit_extended_pareto(x, k=len(x) // 20, **options),
    "GEV": tk.fit_gev,
}
DATA = dict.fromkeys(FITS, X) | {"GEV": X.resample("YS").max()}
QUESTIONS = {
    "quantile": [0.01, 0.001],
    "expected_shortfall": [0.01, 0.001],
    "survival": [9, 15],
    "return_level": [10, 100],
    "return_period": [9, 15],
}
every_fit = pytest.mark.parametrize("name", FITS)


@cache
def fitted(name, level=0.95):
    return FITS[name](DATA[name], level=level)


@every_fit
@pytest.mark.parametrize("question", QUESTIONS)
def test_every_fit_answers_every_question(name, question):
    ask, (first, second) = getattr(fitted(name), question), QUESTIONS[question]
    one, both = ask(first), ask([first, second])
    assert isinstance(one, tk.Estimate) and one.low < one.value < one.high
    assert (len(both), both[0]) == (2, one)
    narrow, bare = ask(first, level=0.5), ask(first, level=None)
    assert one.low < narrow.low < narrow.high < one.high
    assert bare.value == approx(one.value) and np.isnan(bare.low)
    own = getattr(fitted(name, 0.5), question)(first)
    assert (own.level, own.low, own.high) == approx((0.5, narrow.low, narrow.high))
    assert ask(tk.Estimate(first, 0, np.inf), level=None).value == bare.value


@every_fit
def test_a_return_level_is_in_years(name):
    level = fitted(name).return_level(100)
    assert level.low < (100 * 365.25) ** 0.25 < level.high
    assert level == fitted(name).return_level(years=100) and "once in 100 years" in repr(level)


@every_fit
def test_each_question_inverts_another(name):
    fit = fitted(name)
    level, quantile = fit.return_level(100), fit.quantile(0.001)
    assert fit.return_period(level).value == approx(100, rel=0.02)
    assert fit.survival(quantile).value == approx(0.001, rel=0.02)
    assert fit.survival(quantile.high).high == approx(0.001, rel=0.02)


@pytest.mark.parametrize("name", ["GPD", "extended Pareto", "GEV"])
def test_the_shortfall_is_the_mean_of_the_rarer_quantiles(name):
    fit = fitted(name)
    area = integrate.quad(lambda t: fit.quantile(0.01 * np.exp(-t), None) * np.exp(-t), 0, 40)[0]
    assert fit.expected_shortfall(0.01).value == approx(area, rel=1e-4)


def test_the_shortfall_of_minima_mirrors_that_of_maxima():
    high = fitted("GEV").expected_shortfall(0.01)
    low = tk.fit_gev(tk.block_minima(-X, "year")).expected_shortfall(0.01)
    assert (low.value, low.low, low.high) == approx((-high.value, -high.high, -high.low), rel=1e-4)


@every_fit
def test_every_fit_describes_and_draws_itself(name):
    fit = fitted(name)
    stored = json.loads(json.dumps(fit.to_dict(years=100), allow_nan=False))
    assert stored["gamma"]["low"] < 0.25 < stored["gamma"]["high"]
    assert (stored["n"], stored["warnings"], fit.warnings) == (len(DATA[name]), [], ())
    assert stored["return_levels"][0]["value"] == fit.return_level(100).value
    assert fit.plot() and tk.plots.fitted_quantiles(fit).lines


@every_fit
@pytest.mark.filterwarnings("ignore:.*are missing")
def test_missing_values_are_dropped_and_counted(name):
    values = DATA[name].to_numpy()[:3000]
    fit = FITS[name](np.append(values, np.nan))
    assert fit.gamma == FITS[name](values).gamma
    assert "missing-values" in [warning.code for warning in fit.warnings]


@every_fit
def test_without_dates_only_maxima_have_return_levels(name):
    fit = FITS[name](DATA[name].to_numpy()[:3000])
    if name == "GEV":
        assert fit.return_level(100) == fit.quantile(0.01)
    else:
        with pytest.raises(tk.TailError, match=r"quantile\(1 / 100\)"):
            fit.return_level(100)


@pytest.mark.parametrize("fit", [tk.analyze, tk.fit_extended_pareto])
def test_k_cannot_be_mistaken_for_a_threshold(fit):
    with pytest.raises(TypeError):
        fit(X, 20)


@pytest.mark.parametrize(
    ("text", "retention", "cover"),
    [
        ("30 xs 20", 20, 30),
        ("2m XS 500k", 5e5, 2e6),
        ("1.5bn xs 1,000,000", 1e6, 1.5e9),
        ("2e6xs.5", 0.5, 2e6),
        ("unlimited xs 20", 20, np.inf),
    ],
)
def test_a_layer_as_the_trade_writes_it(text, retention, cover):
    assert Layer.of(text) == (retention, cover) == Layer.of(str(Layer.of(text)))


@pytest.mark.parametrize("text", ["30", "2,5 xs 1", "xs 20", "30 xs -1", "0 xs 5", "3 xs 2 xs 1"])
def test_what_is_no_layer(text):
    with pytest.raises(tk.TailError):
        Layer.of(text)


@pytest.mark.parametrize("unit", [1e-100, 1e-3, 0.7, 10, 1e100])
def test_a_year_s_total_does_not_depend_on_the_unit(unit):
    claims = tk.load("danish")
    ours, scaled = tk.annual_loss(claims), tk.annual_loss(claims * unit)
    assert scaled.mean / unit == approx(ours.mean.value, rel=1e-6)
    assert scaled.value_at_risk(0.005) / unit == approx(ours.value_at_risk(0.005).value, rel=1e-6)


def test_a_layer_that_has_no_price_is_refused():
    with pytest.raises(tk.TailError, match="cover must be"):
        tk.Report(tk.load("danish"), layers=[(20, 30), (50, -5)])


def test_a_covariate_is_paired_by_its_labels():
    size = pd.Series(np.linspace(0, 1, 2000))
    claims = tk.models.Pareto(1).sample(2000) ** (0.2 + 0.6 * size)
    options = {"at": [0.1], "bandwidth": 0.2, "fraction": 0.5}
    paired = tk.local_index(claims, size, **options).value
    assert tk.local_index(claims, size[::-1], **options).value == paired


def test_a_backtest_refuses_rows_out_of_their_order():
    losses = X.reset_index(drop=True)
    for pair in (losses.sample(frac=1), 3.0), (losses.to_numpy(), losses[::-1]):
        with pytest.raises(tk.TailError, match=r"oldest first|order of its index"):
            tk.backtest(*pair, p=0.01)


def test_a_query_that_has_not_run_is_named():
    class LazyFrame:
        columns = ("x",)

        def collect(self): ...

    with pytest.raises(tk.TailError, match=r"collect\(\)"):
        tk.analyze(LazyFrame())


def test_years_beyond_the_range_of_nanoseconds():
    days = pd.DatetimeIndex(np.arange("2250", "2300", dtype="M8[D]").astype("M8[s]"))
    maxima = tk.block_maxima(pd.Series(PARETO.sample(len(days)), days), "year")
    assert maxima.index[-1].year == 2299 and tk.fit_gev(maxima).sample.years == 50
