import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tailkit as tk

FRAME = pd.DataFrame(tk.models.Frechet(0.5).sample((600, 3), seed=1), columns=["a", "b", "c"])


def walks(n, count=20):
    steps = 0.02 * np.random.default_rng(n).standard_t(4, (n, count))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), pd.bdate_range("2001", periods=n))


def test_a_row_has_the_published_estimates_of_the_pound_study():
    rates = {"pound": tk.load("eurgbp")["2004":"2006"]}
    row = tk.compare(rates, prices="losses").rows["pound"]
    assert (row["n"], row["k"]) == (770, 35)
    assert (row["rho"], row["beta"]) == pytest.approx((-0.610844, 1.059600), abs=1e-6)


def test_a_row_follows_the_definitions():
    row, top = tk.compare(FRAME, 0.002, level=0.9).rows["b"], np.sort(FRAME["b"])[::-1]
    k, rho, beta = row["k"], row["rho"], row["beta"]
    hill = np.log(top[:k] / top[k]).mean()
    corrected = hill * (1 - beta / (1 - rho) * (600 / k) ** rho)
    assert row["hill"].high == pytest.approx(hill * (1 + 1.644854 / k**0.5))
    assert row["corrected_hill"].value == pytest.approx(corrected)
    assert row["weissman"].value == pytest.approx(top[k] * (k / 1.2) ** corrected)
    fit = tk.analyze(FRAME["b"], level=0.9)
    assert (row["gamma"], row["quantile"]) == (fit.gamma, fit.quantile(0.002))


def test_columns_groups_and_mappings_agree():
    expected, long = tk.compare(FRAME).to_dict(), FRAME.melt(var_name="line", value_name="paid")
    assert tk.compare(long, by="line").to_dict() == expected
    assert tk.compare(long.assign(other=1), by="line", column="paid").to_dict() == expected
    assert tk.compare(long["paid"], by=long["line"]).to_dict() == expected
    assert tk.compare({name: list(x) for name, x in FRAME.items()}).to_dict() == expected


def test_a_tail_that_is_not_shown_heavy_has_no_plain_gamma():
    light = np.random.default_rng(0).uniform(size=600)
    assert repr(tk.compare({"light": light, "heavy": FRAME["a"]})).count("not shown to be") == 1


def test_rows_with_no_group_are_not_lost():
    long = FRAME.melt().replace({"c": None})
    assert tk.compare(long, by="variable").to_frame()["n"].tolist() == [600, 600, 600]


def test_a_series_that_cannot_be_fitted_has_its_reason_and_stops_no_other():
    found = tk.compare({"few": [1, 2, 3], "text": ["a", "b"], "none": [], "good": FRAME["a"]})
    table = found.to_frame()
    assert table["gamma"].notna().tolist() == [False, False, False, True]
    assert "too few" in table.loc["few", "reason"] and "text" in table.loc["text", "reason"]
    assert table.loc["few", "reason"] in repr(found)
    rows = json.loads(json.dumps(found.to_dict(), allow_nan=False))["series"]
    assert rows[0]["gamma"] is None and rows[3]["reason"] is None
    assert "too few" in repr(tk.compare({"few": [1, 2, 3]}))


@pytest.mark.parametrize("n", [40, 120, 1000])
def test_prices_get_no_number_about_their_levels(n):
    table = tk.compare(walks(n)).to_frame()
    assert table[["gamma", "quantile", "hill"]].isna().all(axis=None)
    assert table["reason"].str.contains("prices='losses'").all()


@pytest.mark.parametrize(("prices", "sign"), [("losses", -1), ("gains", 1)])
def test_prices_become_returns_from_where_each_begins(prices, sign):
    frame = walks(700, 2)
    frame.iloc[:100, 1] = np.nan
    returns = {name: sign * np.log(x).diff().dropna() for name, x in frame.items()}
    expected = tk.compare(returns).to_frame()
    pd.testing.assert_frame_equal(tk.compare(frame, prices=prices).to_frame(), expected)


def test_a_column_of_dates_keeps_losses_and_gains_from_changing_places():
    frame = walks(700, 2)
    expected = tk.compare(frame, prices="losses").to_frame()
    found = tk.compare(frame[::-1].reset_index(), prices="losses").to_frame()
    pd.testing.assert_frame_equal(found, expected, check_index_type=False)
    text = frame[::-1].reset_index(names="Date").astype({"Date": str})
    reasons = tk.compare(text, prices="losses").to_frame()["reason"]
    assert len(reasons) == 2 and reasons.str.contains("not oldest first").all()


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (FRAME["a"], {}, "column for each series"),
        ({}, {}, "column for each series"),
        (FRAME, {"by": "line"}, "The columns are 'a', 'b', 'c'"),
        (FRAME.assign(line="x"), {"by": "line"}, "column= name the values"),
        (FRAME, {"column": "a"}, "by= splits"),
        (FRAME.set_axis(["a", "a", "b"], axis=1), {}, "same name"),
        (FRAME, {"p": 0.999}, "p = 0.001"),
        (FRAME, {"prices": True}, "prices must be"),
    ],
)
def test_bad_arguments_are_refused_at_once(data, options, words):
    with pytest.raises(tk.TailError, match=words):
        tk.compare(data, **options)


def test_the_plot_has_each_interval_and_names_stay_text():
    found = tk.compare({r"$\bad{$ <b>": FRAME["a"], "few": [1, 2, 3]})
    ax, row = found.plot(), next(iter(found.rows.values()))
    ax.figure.canvas.draw()
    assert [each.get_text() for each in ax.get_yticklabels()][1] == "few (not fitted)"
    assert ax.collections[0].get_segments()[0][:, 0].tolist() == [
        row["gamma"].low,
        row["gamma"].high,
    ]
    assert "<b>" not in found._repr_html_()
    plt.close(ax.figure)
