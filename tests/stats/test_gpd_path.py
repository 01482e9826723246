import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tailkit as tk

DANISH = tk.load("danish")


def test_path_is_the_fit_at_every_level_ties_included():
    path = tk.gpd_path(DANISH)
    assert path.name == "GPD" and path.k.tolist() == list(range(1, 2167))
    assert np.isnan(path.value[:9]).all() and np.isfinite(path.value[9:]).all()
    top = np.sort(DANISH)[::-1]
    tied = np.flatnonzero(top[:-1] == top[1:])[[0, 50, -1]] + 1
    for k in [10, 37, 254, 1000, *tied]:
        gamma = tk.fit_gpd(DANISH, k=k).gamma
        assert (path.at(k).value, path.at(k).se) == approx((gamma.value, gamma.se))
    with pytest.raises(tk.TailError, match="needs 10 values"):
        path.at(5)


def test_batch_matches_scipy_row_by_row():
    batch = tk.models.Burr(0.5, -1).sample((3, 300), seed=0)
    path = tk.gpd_path(batch, k=[50, 200])
    for row, values in zip(np.sort(batch)[:, ::-1], path.value, strict=True):
        theirs = [stats.genpareto.fit(row[:k] - row[k], floc=0)[0] for k in (50, 200)]
        assert values == approx(theirs, abs=3e-4)


def test_variance_in_a_simulation_is_the_asymptotic_one():
    study = tk.simulate(tk.models.Pareto(0.5), 500, 1000, {"GPD": tk.gpd_path}, k=[400], workers=1)
    assert study["GPD"].mse == approx(1.5**2 / 400, rel=0.15)


def test_long_samples_are_thinned_unless_levels_are_given(monkeypatch):
    monkeypatch.setattr("tailkit.numerics.gpd_likelihood.EVERY_K_TO", 250)
    x = tk.models.Pareto(0.5).sample(600, seed=0)
    k = tk.gpd_path(x).k
    assert k[249] == 250 and k[-1] == 599 and len(k) < 280
    assert tk.gpd_path(tk.Tail(x).at([401])).k.tolist() == [401]


def test_no_maximum_is_nan():
    assert np.isnan(tk.gpd_path(np.arange(1.0, 40)).value).all()


def test_too_few_values():
    with pytest.raises(tk.TailError, match="needs 10 values"):
        tk.gpd_path(np.arange(1, 9))


def test_recorded_limits_are_refused(tmp_path):
    DANISH.clip(upper=20).to_frame("loss").assign(limit=20).to_csv(tmp_path / "claims.csv")
    claims = tk.load(tmp_path / "claims.csv", column="loss", limit="limit")
    with pytest.raises(tk.TailError, match=r"tailkit\.fit_gpd"):
        tk.gpd_path(claims, k=[200])
