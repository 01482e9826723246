"""The accuracy page reads stored results. If these fail, run `make accuracy`."""

import pandas as pd
import pytest

import tailkit as tk
from tests.benchmarks import accuracy
from tests.benchmarks.cases import CASES, SEED, SIZES, from_model

STORED = pd.read_csv(accuracy.RESULTS / "accuracy.csv", index_col=["law", "n", "method"])
NAMED = {case.name: case for case in CASES}


@pytest.mark.parametrize(
    ("law", "method"),
    [
        ("max-autoregressive", "analyze"),
        ("|t4|", "corrected Hill, k0 to 5 k0"),
        ("Burr (0.5, -1)", "tailestim, double bootstrap"),
    ],
)
def test_stored_cells_are_what_the_code_gives(law, method):
    fresh = accuracy.cell(NAMED[law], 500, method)
    stored = STORED.loc[law, 500, method][list(fresh)].to_dict()
    assert fresh == pytest.approx(stored, rel=2e-3)


def test_every_cell_is_stored_with_its_seed():
    assert set(STORED.index) == {
        (case.name, n, method)
        for case in CASES
        for n in SIZES
        for method, (_, groups) in accuracy.METHODS.items()
        if groups is None or case.group in groups
    }
    assert (STORED[["seed", "samples"]] == [SEED, accuracy.SAMPLES]).all(axis=None)


def test_the_stored_bootstrap_is_what_tailestim_gives():
    pytest.importorskip("tailestim")
    fresh = accuracy.bootstrap(NAMED["|t2|"].sample(500, 7), seed=7)
    assert fresh == pytest.approx(tuple(accuracy.stored_bootstrap().loc["|t2|", 500, 7]), rel=1e-4)


def test_the_true_shortfall_matches_a_closed_form():
    case = from_model("", "", tk.models.GeneralizedPareto(0.75))
    assert accuracy.true_shortfall(case, 0.01) == pytest.approx((case.quantile(0.01) + 1) / 0.25)
