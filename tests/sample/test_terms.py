"""Limits, deductibles and flags stay with their values, or the record is refused."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import tailkit as tk
from tailkit.io.attached import attach_columns
from tailkit.sample.sample import Sample

RNG = np.random.default_rng(0)
LIMITS = RNG.choice([30.0, 70.0, np.inf], 300)
VALUES = np.minimum(np.round(10 + 10 * RNG.pareto(1, 300), 3), LIMITS)
DAYS = pd.date_range("2020-01-01", periods=300)


@pytest.fixture(params=[pd.RangeIndex(300), DAYS, DAYS[:100].repeat(3)], ids=["none", "1", "3"])
def claims(request):
    """Each deductible is a tenth of its value, which shows whether it has stayed with it."""
    x = pd.Series(VALUES, request.param)
    attach_columns(x, {"limit": LIMITS, "deductible": VALUES / 10, "censored": VALUES == LIMITS})
    return x


@pytest.mark.parametrize(
    ("change", "unit"),
    [
        (lambda x: x, 1),
        (lambda x: x.iloc[30:210], 1),
        (lambda x: x.sort_values(), 1),
        (lambda x: x[x > 20], 1),
        (lambda x: x.where(x > 20), 1),
        (lambda x: x / 7, 1 / 7),
        (lambda x: 1.1 * x[x < 75].sort_values(), 1.1),
        (lambda x: pd.concat([x.iloc[150:], x.iloc[:150]]), 1),
        (lambda x: pickle.loads(pickle.dumps(x)), 1),
        (lambda x: x.to_frame(), 1),
    ],
)
def test_terms_follow_their_values(claims, change, unit):
    record = Sample.of(change(claims), drop_missing=True)
    assert record.deductible == pytest.approx(record.values / 10)
    assert (record.censored == np.isin(np.round(record.values / unit, 6), [30, 70])).all()
    assert (record.limit[record.censored] == record.values[record.censored]).all()


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x - 1,
        lambda x: -x,
        np.log,
        lambda x: x.clip(upper=50),
        lambda x: x * np.linspace(1, 2, 300),
        lambda x: x.sort_values().reset_index(drop=True),
        lambda x: x[x > 20].reset_index(drop=True),
    ],
)
def test_other_changes_are_refused_and_the_remedy_works(claims, change):
    with pytest.raises(tk.TailError, match=r"no longer apply.*attrs.clear"):
        Sample.of(x := change(claims))
    x.attrs.clear()
    assert Sample.of(x).censored is None


def test_twins_with_different_terms_cannot_be_parted():
    x = pd.Series([5.0, 5.0, 7.0], DAYS[[0, 0, 1]])
    attach_columns(x, {"limit": np.array([5, 9, 9.0])})
    assert Sample.of(x[::-1]).censored.sum() == 1
    with pytest.raises(tk.TailError, match="no longer apply"):
        Sample.of(x.iloc[1:])


def test_terms_that_did_not_survive_saving_are_missed(claims):
    claims.attrs = json.loads(json.dumps(claims.attrs))
    with pytest.raises(tk.TailError, match="no longer apply"):
        Sample.of(claims)


def test_terms_given_as_arguments():
    x = pd.Series([3.0, np.nan, 5.0, 9.0], list("abcd"))
    flags = pd.Series([True, False, False, False], list("dcba"))
    record = Sample.of(x, censored=flags, deductible=2, drop_missing=True)
    assert (record.censored.tolist(), record.deductible.tolist()) == ([0, 0, 1], [2, 2, 2])
    assert Sample.of([3, 5, 9], limit=[None, 5, 10]).censored.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"censored": [True, False]}, "2 entries for 3 values"),
        ({"censored": [0, 2, 1]}, "censored is 2 at position 1"),
        ({"limit": 8}, "9 is above its limit of 8 at position 2"),
        ({"deductible": [1, 6, 1]}, "5 is below its deductible of 6 at position 1"),
        ({"deductible": "d"}, "not numbers"),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(tk.TailError, match=message):
        Sample.of([3, 5, 9], **terms)
