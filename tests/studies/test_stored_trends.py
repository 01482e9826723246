"""The stored studies of trends are current, and meet their targets."""

import numpy as np
import pandas as pd
import pytest

from book.studies import hindcast, trends
from book.studies.supplied import RESULTS

HINDCAST = pd.read_csv(RESULTS / "hindcast.csv", index_col="record")
LEVELS = pd.read_csv(RESULTS / "trends.csv")
WARNED = pd.read_csv(RESULTS / "trend_test.csv", index_col=["change", "record"]).sort_index()


def test_the_hindcast_is_current():
    name, x = next(hindcast.seen_records())
    found = hindcast.score("seen", name, x)
    for column in "sha256", "due", "average", "default", "trend", "refused":
        assert found[column] == HINDCAST.loc[name, column]


def test_a_supplied_record_is_read_and_no_year_is_fitted_to_itself(tmp_path):
    x = trends.claims("GPD, 20 a year", "none", 0)["2017":]
    pd.DataFrame({"year": x.index.year, "value": x}).to_csv(tmp_path / "a_b.csv", index=False)
    ((name, x),) = hindcast.supplied_records(tmp_path)
    spoiled = x.where(x.index.year < 2024, 1e9)
    plain, changed = (hindcast.hindcast(each, True) for each in (x, spoiled))
    assert (name, plain.index.tolist()) == ("a b", [2022, 2023, 2024])
    assert changed["level"].equals(plain["level"])
    assert changed["actual"][2024] == len(x["2024":])


def test_the_simulation_is_current():
    found = pd.DataFrame(trends.claim_rows("GPD, 5 a year", "none"))
    stored = LEVELS.query("record == 'GPD, 5 a year' and change == 'none'")
    columns = ["ratio", "rmse", "coverage"]
    assert found[columns].to_numpy() == pytest.approx(stored[columns].to_numpy(), abs=0.011)
    first = next(trends.warning_rows())
    stored = WARNED.loc[(first["change"], first["record"]), "warned"]
    assert first["warned"] == pytest.approx(stored, abs=1e-4)


def test_the_targets_are_met():
    misses = HINDCAST[list(hindcast.FITS)].apply(hindcast.miss, due=HINDCAST["due"])
    means = misses.groupby(HINDCAST["group"]).mean()
    assert means.loc["supplied", "trend"] <= 0.35
    assert means.loc["supplied", "default"] <= 0.4
    assert np.all(means[["default", "trend"]].max(axis=1) < means["average"])
    ours = LEVELS.query("method == 'analyze'")
    assert ours.query("trend")["coverage"].min() >= 0.9
    rmse = ours.query("change == 'none'").pivot(index="record", columns="trend", values="rmse")
    cost = rmse[True] / rmse[False]
    assert cost.drop("GPD, 5 a year").max() <= 1.3
    assert cost["GPD, 5 a year"] <= 1.4  # so few claims miss the target, as the chapter says
    assert WARNED.loc["none", "warned"].max() <= 0.1
    assert WARNED.loc["none", "warned"].filter(regex="a year|maxima").max() <= 0.05
    assert WARNED.loc[("5% inflation", "GPD, 150 a year"), "warned"] >= 0.9
