import pandas as pd
import pytest

from book.studies import local_fraction


def test_the_study_of_the_local_fraction_is_current():
    stored = pd.read_csv(local_fraction.RESULT, index_col="fit").loc["robust, top 5%"]
    found = local_fraction.row("robust, top 5%")
    for key in "median", "rmse", "coverage":
        assert found[key] == pytest.approx(stored[key], rel=1e-3), "Run `make studies`."
