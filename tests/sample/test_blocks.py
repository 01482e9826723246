import numpy as np
import pandas as pd
import pytest

import tailkit as tk

DAYS = pd.Series(np.arange(731.0), index=pd.date_range("2020-01-01", "2021-12-31"))


def test_by_length_leaves_out_the_short_block():
    assert tk.block_maxima([-3, -1, 4, 1, 9], 2).tolist() == [-1, 4]


@pytest.mark.parametrize(
    "x", [DAYS, DAYS[::-1], DAYS.tz_localize("Asia/Tokyo"), DAYS.to_period("D"), DAYS.to_frame()]
)
def test_by_calendar(x):
    assert tk.block_maxima(x, "year").tolist() == [365, 730]
    months = tk.block_maxima(x, "month")
    assert len(months) == 24 and months["2020-02"] == 59


def test_empty_periods_are_counted():
    with pytest.warns(tk.TailWarning, match="1 of the 24 months") as caught:
        assert len(tk.block_maxima(DAYS.drop(DAYS["2020-05":"2020-05"].index), "month")) == 23
    assert caught[0].message.code == "empty-blocks"


def test_a_partial_year_is_left_out():
    assert tk.block_maxima(DAYS[:"2021-02"], "year").index.year.max() == 2020


@pytest.mark.parametrize(
    ("x", "block", "message"),
    [
        (DAYS.to_numpy(), "year", "no dates"),
        (DAYS, "fortnight", "one of 'year'"),
        (DAYS, 1000, "from 1 to 731"),
        (DAYS, 2.5, "whole number"),
        (DAYS.set_axis(DAYS.index.where(DAYS > 1)), "year", "2 of the 731 dates"),
    ],
)
def test_refusals(x, block, message):
    with pytest.raises(tk.TailError, match=message):
        tk.block_maxima(x, block)
