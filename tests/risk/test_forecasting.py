import math
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import integrate, stats
from tqdm import tqdm

import tailkit as tk
from tailkit.risk import forecasting
from tailkit.risk.forecasting import METHODS, residual_risk

arch = pytest.importorskip("arch")

SP500 = -100 * tk.log_returns(tk.load("sp500"))
LOSSES = SP500[-400:]
# Of the last 1,000 losses, by arch 9.0.0.
RESIDUALS = pd.read_csv(Path(__file__).with_name("sp500_residuals.csv"))["z"].to_numpy()
STORED = Path(__file__).parents[2] / "book" / "results" / "forecasts.csv"
forecast = partial(tk.forecast_risk, window=300, refit=40)


@pytest.fixture(scope="module")
def risk():
    return forecast(LOSSES)


def test_the_filter_gives_the_reference_likelihood_and_residuals():
    losses = SP500.to_numpy()[-1000:]
    fitted = forecasting.fit_filter(losses)
    mean, spread = fitted.run(losses[:-1])
    assert stats.norm.logpdf(losses[1:], mean, spread).sum() == approx(-1092.418387, abs=1e-4)
    assert fitted.residuals(losses) == approx(RESIDUALS, abs=2e-3)


def test_the_reference_residuals_give_the_reference_tail():
    fit = tk.fit_gpd(RESIDUALS, k=100)
    assert (fit.gamma.value, fit.scale.value) == approx((0.12560, 0.70006), abs=1e-4)
    measures = -0.24825 + 1.7396 * np.array(residual_risk(RESIDUALS, 0.01, "gpd", 100))
    assert measures == approx([5.1644, 7.0245], abs=5e-4)


@pytest.mark.parametrize("days", [1000, 1007])
def test_tomorrow_is_the_reference_forecast_wherever_the_refits_fall(days):
    tomorrow = tk.forecast_risk(SP500[-days:]).tomorrow
    assert tomorrow == approx((5.1644, 7.0245, -0.24825, 1.7396), abs=2e-3)


@pytest.mark.parametrize(
    ("period", "days", "gpd", "normal"),
    [
        ("1960-1993", 7414, [365, 71, 43], [383, 107, 62]),
        ("last 4000", 3000, [153, 39, 25], [188, 82, 54]),
    ],
)
def test_the_stored_daily_study_has_the_counts_of_a_separate_trial(period, days, gpd, normal):
    table = pd.read_csv(STORED).query("refit == 1 and period == @period")
    assert (table["days"] == days).all()
    counts = table.pivot(index="p", columns="method", values="exceedances").loc[[0.05, 0.01, 0.005]]
    assert counts["gpd"].tolist() == approx(gpd, abs=3)
    assert counts["normal"].tolist() == approx(normal, abs=3)


def test_the_stored_daily_study_has_the_shortfall_residuals_of_that_trial():
    table = pd.read_csv(STORED).query("refit == 1 and period == 'last 4000' and p == 0.05")
    table = table.set_index("method").loc[["gpd", "normal"]]
    assert table["shortfall_residual"].tolist() == approx([0.130, 0.354], abs=0.003)
    assert table["shortfall_t"].tolist() == approx([2.08, 6.41], abs=0.03)


def test_the_code_still_gives_the_stored_study():
    from book.studies.forecasts import rows

    stored = pd.read_csv(STORED).query("refit == 100 and period == 'last 4000'")
    again = pd.DataFrame(rows("last 4000", 100))
    assert again["exceedances"].tolist() == approx(stored["exceedances"].tolist(), abs=1)
    assert again["quantile_score"].tolist() == approx(stored["quantile_score"].tolist(), rel=1e-3)


def test_between_refits_the_forecasts_are_those_of_arch(risk):
    model = arch.arch_model(LOSSES.to_numpy()[40:], mean="AR", lags=1, rescale=False)
    theirs = model.fit(last_obs=300, disp="off").forecast(start=299, reindex=False)
    assert risk.mean.iloc[340:380].tolist() == approx(theirs.mean["h.1"][:40].tolist(), abs=2e-3)
    variance = theirs.variance["h.1"][:40].tolist()
    assert (risk.volatility.iloc[340:380] ** 2).tolist() == approx(variance, rel=5e-3)


@pytest.mark.parametrize("day", [300, 301, 339, 340, 399])
def test_no_forecast_sees_its_own_day_or_a_later_one(risk, day):
    changed = LOSSES.copy()
    changed.iloc[day:] = 1 - 3 * changed.to_numpy()[day:][::-1]
    other = forecast(changed)
    for method in METHODS:
        before, after = (
            each.with_tail(method=method).to_frame().drop(columns="loss") for each in (risk, other)
        )
        assert after.iloc[: day + 1].equals(before.iloc[: day + 1])
        assert day == 399 or (after.iloc[day + 1] != before.iloc[day + 1]).all()
    assert other.tomorrow != risk.tomorrow


def test_tomorrow_is_what_the_longer_series_gives_that_day(risk):
    assert forecast(LOSSES[:340]).tomorrow == tuple(risk.to_frame().iloc[340, 1:])


def test_the_series_are_indexed_as_the_losses(risk):
    assert risk.value_at_risk.index.equals(LOSSES.index)
    assert risk.expected_shortfall.isna().tolist() == [True] * 300 + [False] * 100
    assert (risk.fits, len(risk.failures)) == (4, 0)
    assert "0 of 4 fits failed" in repr(risk)
    assert forecast(list(LOSSES)).value_at_risk.index.equals(pd.RangeIndex(400))


@pytest.mark.parametrize("unit", [1e-200, 0.01, 1e6, 1e200])
def test_any_unit_gives_the_same_forecasts(risk, unit):
    scaled = forecast(LOSSES * unit).to_frame().to_numpy() / unit
    assert scaled == approx(risk.to_frame().to_numpy(), rel=2e-3, abs=1e-3, nan_ok=True)


def test_another_tail_is_as_if_asked_for_at_first(risk):
    direct = forecast(LOSSES, 0.02, method="reduced-bias", k=40)
    assert risk.with_tail(0.02, method="reduced-bias", k=40).to_frame().equals(direct.to_frame())


def test_the_normal_and_pareto_tails_by_definition():
    assert residual_risk(RESIDUALS, 0.025, "normal", 100) == approx((1.959964, 2.337803))
    top = np.sort(RESIDUALS)[-101:]
    hill = np.log(top[1:] / top[0]).mean()
    quantile = top[0] * (100 / 9.99) ** hill
    assert residual_risk(RESIDUALS, 0.01, "pareto", 100) == approx(
        (quantile, quantile / (1 - hill))
    )


def test_the_reduced_bias_shortfall_is_the_mean_of_its_quantiles():
    tail = tk.Tail(RESIDUALS).at(100)

    def quantile(p):
        return tk.matthys_beirlant(tail, p).value.item()

    mean = integrate.quad(lambda t: quantile(0.01 * math.exp(-t)) * math.exp(-t), 0, 60)[0]
    assert residual_risk(RESIDUALS, 0.01, "reduced-bias", 100) == approx((quantile(0.01), mean))


def failing_on(monkeypatch, *calls):
    real, made = forecasting.fit_filter, iter(range(99))
    monkeypatch.setattr(
        forecasting, "fit_filter", lambda x: None if next(made) in calls else real(x)
    )


def test_a_failed_fit_is_counted_and_the_one_before_stays_in_use(monkeypatch):
    expected = forecast(LOSSES, refit=80)
    failing_on(monkeypatch, 1)
    with pytest.warns(tk.TailWarning, match="1 of the 4 fits failed. ") as caught:
        risk = forecast(LOSSES)
    assert caught[0].message.code == "failed-fits"
    assert risk.failures.to_dict() == {LOSSES.index[339]: "The volatility filter did not converge."}
    assert risk.to_frame().equals(expected.to_frame())


def test_until_a_fit_succeeds_there_is_no_forecast(monkeypatch):
    failing_on(monkeypatch, 0, 3)
    with pytest.warns(tk.TailWarning, match="2 of the 4 fits failed, tomorrow's among them"):
        assert forecast(LOSSES).value_at_risk.first_valid_index() == LOSSES.index[340]


@pytest.mark.parametrize(("flag", "log_likelihood"), [(4, 0.0), (0, -1e6), (0, math.nan)])
def test_neither_a_failed_search_nor_a_false_success_is_used(monkeypatch, flag, log_likelihood):
    fit = SimpleNamespace(convergence_flag=flag, loglikelihood=log_likelihood)
    monkeypatch.setattr(arch, "arch_model", lambda *_, **__: SimpleNamespace(fit=lambda **_: fit))
    with pytest.raises(tk.TailError, match=r"None of the 4 fits succeeded.*did not converge"):
        forecast(LOSSES)


def test_a_tail_without_a_fit_is_reported():
    skewed = np.random.default_rng(0).exponential(size=300) - 1
    with pytest.raises(tk.TailError, match=r"tail has no fit. Only \d+ residuals are positive"):
        forecast(skewed, method="reduced-bias", k=150)


def test_a_wrong_price_is_refused_with_its_date():
    losses = SP500[-1500:].copy()
    losses.iloc[1100:1102] = 460, -460  # one day in pounds among pence
    with pytest.raises(tk.TailError, match=f"{losses.index[1100].date()}.*accept='outliers'"):
        forecast(losses, window=1500, method="normal")


def still(days):
    losses = LOSSES.copy()
    losses.iloc[310 : 310 + days] = 0
    return losses


def test_a_short_halt_is_handled():
    assert forecast(still(19)).value_at_risk.iloc[300:].between(0.5, 15).all()


@pytest.mark.parametrize(
    ("losses", "options", "message"),
    [
        (LOSSES[:299], {}, "299 losses.*window of 300.*shorter window"),
        (LOSSES[:99], {}, r"Use a longer series\.$"),
        (still(20), {}, f"20 losses from {LOSSES.index[310].date()} to .* all equal 0,"),
        (np.ones(400), {}, "400 losses from index 0 to index 399 all equal 1"),
        (LOSSES[::-1], {}, "oldest first"),
        (LOSSES[::-1].rename(lambda day: f"{day:%d/%m/%Y}"), {}, "oldest first"),
        (pd.concat([LOSSES, LOSSES]).sort_index(), {}, "400 losses repeat a date"),
        (np.sort(LOSSES), {}, "sorted by size"),
        (tk.load("sp500"), {}, "look like prices.*log_returns"),
        (-tk.load("eurusd").to_numpy(), {}, "look like prices"),
        (LOSSES.shift(), {}, "missing"),
        (LOSSES, {"p": 0.99}, "pass p = 0.01"),
        (LOSSES, {"p": 0.2}, "outside the fitted tail"),
        (LOSSES, {"window": 50}, "window must be"),
        (LOSSES, {"refit": 0}, "refit must be"),
        (LOSSES, {"k": 200}, "k must be"),
        (LOSSES, {"method": "t"}, "'reduced-bias'"),
    ],
)
def test_refusals(losses, options, message):
    with pytest.raises(tk.TailError, match=message):
        forecast(losses, **options)


@pytest.mark.parametrize("progress", [True, False])
def test_progress_is_shown_unless_turned_off(monkeypatch, capsys, progress):
    monkeypatch.setattr(forecasting, "tqdm", lambda items, **how: tqdm(items, **how | {"delay": 0}))
    forecast(LOSSES[:300], progress=progress)
    assert ("fits" in capsys.readouterr().err) == progress


def test_without_arch_the_error_gives_the_command_and_all_else_works():
    program = (
        "import sys; sys.modules['arch'] = None; import tailkit as tk;"
        "x = -tk.log_returns(tk.load('ftse100')); print(tk.backtest(x, 0.02, 0.01).n);"
        "tk.forecast_risk(x)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "1859\n"
    assert "pip install arch" in run.stderr.splitlines()[-1]


def test_a_backtest_takes_all_that_it_needs_from_the_forecast(risk):
    risk = risk.with_tail(0.05)
    parts = {"expected_shortfall": risk.expected_shortfall, "volatility": risk.volatility}
    by_parts = tk.backtest(LOSSES, risk.value_at_risk, 0.05, **parts).to_frame()
    assert tk.backtest(LOSSES, risk).to_frame().equals(by_parts) and len(by_parts) == 6
    with pytest.raises(tk.TailError, match=r"made for p = 0\.05"):
        tk.backtest(LOSSES, risk, 0.01)


def test_the_plot_draws_both_measures(risk):
    _, limit, shortfall = risk.plot(Figure().subplots()).lines
    assert limit.get_ydata().tolist() == risk.value_at_risk.dropna().tolist()
    assert shortfall.get_ydata().tolist() == risk.expected_shortfall.dropna().tolist()
    with pytest.raises(tk.TailError, match="Only tomorrow"):
        forecast(LOSSES[:300]).plot()
