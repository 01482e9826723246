"""The stored scores of the double bootstrap are those that its study gives today."""

import pandas as pd
import pytest

from book.studies import small_resamples
from book.studies.cases import CASES


def test_a_stored_row_is_current():
    stored = pd.read_csv(small_resamples.RESULT).iloc[0]
    (case,) = [case for case in CASES if case.name == stored["distribution"]]
    found = small_resamples.cell(case, int(stored["n"]))
    for column in "rmse", "score", "coverage":
        assert found[column] == pytest.approx(stored[column], rel=0.01)
