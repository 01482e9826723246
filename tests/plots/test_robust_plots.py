import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tailkit as tk

X = np.random.default_rng(0).random((1000, 3))
Y = tk.models.Pareto(0.5).sample(1000, seed=1)
GIVEN = {"bandwidth": 0.8, "fraction": 0.5}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_fitted_tail_runs_through_the_data():
    fit = tk.fit_extended_pareto(Y, k=300, corrected=False)
    dots, line = fit.plot().lines
    np.testing.assert_array_equal(dots.get_xdata(), np.sort(Y)[::-1][:300])
    expected = 0.3 * (line.get_xdata() / fit.threshold) ** (-1 / fit.gamma.value)
    np.testing.assert_allclose(line.get_ydata(), expected)
    assert line.get_color() == tk.plots.COLORS["robust"]


def test_a_curve_is_drawn_in_order_with_its_band():
    curve = tk.local_index(Y, X[:, 0], [0.9, 0.1, 0.5], **GIVEN)
    ax = curve.plot(c="red")
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), curve.value[[1, 2, 0]])
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (curve.low.min(), curve.high.max())
    assert ax.lines[0].get_color() == "red"
    assert not curve.plot(band=False).collections


def test_two_covariates_are_drawn_as_colour_and_three_refused():
    likelihood = tk.local_index(Y, X[:, :2], **GIVEN)
    np.testing.assert_array_equal(likelihood.plot().collections[0].get_array(), likelihood.value)
    with pytest.raises(tk.TailError, match="one or two covariates"):
        tk.local_index(Y, X, **GIVEN).plot()


def test_a_covariates_name_stays_text():
    name = r"<b>$\size$"
    curve = tk.local_index(Y, pd.Series(X[:, 0], name=name), [0.2, 0.6], **GIVEN)
    ax = curve.plot()
    ax.figure.canvas.draw()  # as maths, the name would raise
    assert ax.get_xlabel() == r"<b>\$\size\$"
    assert "&lt;b&gt;" in curve._repr_html_() and "<b>" not in curve._repr_html_()
