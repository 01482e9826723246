import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import tailkit as tk

DANISH = tk.load("danish")
MIDDLES = np.arange(1, 41) / 41


@pytest.fixture
def ax():
    return Figure().subplots()


def test_threshold_stability_skips_thresholds_with_no_fit(ax):
    tk.plots.threshold_stability(DANISH, [5, 200], ax)
    assert ax.lines[0].get_xydata().ravel() == approx([5, 0.631543])
    assert ax.collections[0].get_segments()[0][:, 1] == approx([0.435758, 0.875933], abs=1e-6)
    with pytest.raises(tk.TailError, match="No threshold gives an estimate"):
        tk.plots.threshold_stability(DANISH, [200], ax)


def test_default_thresholds_run_from_the_median(ax):
    at = tk.plots.threshold_stability(DANISH, ax=ax).lines[0].get_xdata()
    assert at[0] == DANISH.median() and at[-1] == np.sort(DANISH)[-21]


@pytest.mark.parametrize("law", ["GPD", "GEV"])
def test_plots_of_fit_show_the_data_and_scipys_quantiles(law, ax):
    if law == "GPD":
        x, fit = np.sort(DANISH[DANISH > 5]), tk.fit_gpd(DANISH, 5)
        frozen, share = stats.genpareto(fit.gamma.value, 5, fit.scale.value), 254 / 2167
    else:
        x = stats.genextreme.ppf(MIDDLES, 0.2)
        fit, share = tk.fit_gev(x), 1
        frozen = stats.genextreme(-fit.gamma.value, fit.location.value, fit.scale.value)
    fitted, observed = tk.plots.fitted_quantiles(fit, ax).lines[1].get_data()
    assert observed == approx(x)
    assert fitted == approx(frozen.ppf(np.arange(1, len(x) + 1) / (len(x) + 1)))
    ax.clear()
    periods, levels = fit.plot(ax).lines[0].get_data()
    assert levels == approx(frozen.isf(1 / periods / share))
    band = ax.collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == approx(fit.quantile(1 / periods[-1]).high)


@pytest.mark.parametrize(
    ("threshold", "arguments"),
    [(5, ["gamma"]), (5, ["quantile", 0.001]), (20, ["expected_shortfall", 0.001])],
)
def test_profile_curve_crosses_the_cut_at_the_interval(threshold, arguments, ax):
    profile = tk.fit_gpd(DANISH, threshold).profile(*arguments)
    values, deviance = profile.plot(ax).lines[0].get_data()
    ends = profile.interval()
    assert ((deviance < 3.8415) == ((ends.low < values) & (values < ends.high))).all()
    assert deviance[0] > 3.8415


def test_a_plot_of_fit_needs_a_fit():
    with pytest.raises(tk.TailError, match="takes a fit"):
        tk.plots.fitted_quantiles(DANISH)
