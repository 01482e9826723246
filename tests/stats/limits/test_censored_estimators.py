"""Reference values: ReIns 1.0.15, R's glm and survfit, and direct maximisation for the GPD."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import tailkit as tk
from tailkit.sample.risk_set import RiskSet

HERE = Path(__file__).parent
LOSS = tk.load("liability").to_numpy()
CAPPED = tk.load("liability", column="capped").to_numpy() == 1
CENSORED = pd.read_csv(HERE / "censored.csv")
MIXED = pd.read_csv(HERE / "deductibles.csv")
TERMS = {"censored": MIXED["censored"], "deductible": MIXED["deductible"]}


@pytest.mark.parametrize(
    ("k", "threshold", "exact", "survival", "plain", "gamma", "quantile"),
    [
        (100, 135000, 0.88, 0.07414842, 0.6887223, 0.782639, 3925984),
        (200, 74970, 0.89, 0.1380093, 0.762198, 0.8564022, 5099292),
        (300, 48000, 0.9033333, 0.2017059, 0.8659859, 0.958656, 7774521),
    ],
)
def test_the_liability_claims(k, threshold, exact, survival, plain, gamma, quantile):
    path, risk_set = tk.censored_hill(LOSS, CAPPED), RiskSet.of(LOSS, CAPPED)
    assert risk_set.values[k] == threshold
    assert risk_set.survival_at(threshold) == pytest.approx(survival, rel=1e-6)
    assert tk.hill(LOSS).at(k).value == pytest.approx(plain, rel=1e-6)
    assert path.at(k).value == pytest.approx(gamma, rel=1e-6)
    assert path.at(k).se == pytest.approx(gamma / np.sqrt(k * exact), rel=1e-6)
    assert tk.weissman(LOSS, 0.001, path).at(k).value == pytest.approx(quantile, rel=1e-6)


@pytest.mark.parametrize(
    ("k", "survival", "gamma", "quantile"),
    [
        (50, 0.2480685, 0.619013, 59.33227),
        (100, 0.4266592, 0.7171291, 96.3577),
        (200, 0.7013704, 1.081165, 734.7084),
    ],
)
def test_a_heavily_censored_sample(k, survival, gamma, quantile):
    x, path = CENSORED["value"], tk.censored_hill(CENSORED["value"], CENSORED["censored"])
    found = path.survival[k - 1], path.at(k).value, tk.weissman(x, 0.001, path).at(k).value
    assert found == pytest.approx((survival, gamma, quantile), rel=1e-6)


@pytest.mark.parametrize(
    ("u", "gamma", "survival", "plain"),
    [
        (1, 0.5163234, 1, 0.7733633),
        (2, 0.5109355, 0.2601027, 0.5627639),
        (3, 0.4976151, 0.117859, 0.526927),
    ],
)
def test_deductibles(u, gamma, survival, plain):
    # One more claim at u makes it a threshold. It is cut off, so it changes no chance.
    x, k = np.append(MIXED["value"], u), int((MIXED["value"] > u).sum())
    flags, deductible = np.append(MIXED["censored"], 1), np.append(MIXED["deductible"], u)
    path = tk.censored_hill(x, flags, deductible=deductible)
    assert (path.at(k).value, path.survival[k - 1]) == pytest.approx((gamma, survival), rel=1e-6)
    assert tk.hill(x).at(k).value == pytest.approx(plain, rel=1e-6)
    assert tk.fit_gpd(MIXED["value"], u, **TERMS).survival(u) == pytest.approx(survival, rel=1e-6)


@pytest.mark.parametrize(("k", "gamma", "scale"), [(100, 0.47607, 133564), (200, 0.66026, 75674)])
def test_the_censored_gpd(k, gamma, scale):
    fit = tk.fit_gpd(LOSS, k=k, censored=CAPPED)
    assert (fit.gamma.value, fit.scale.value) == pytest.approx((gamma, scale), rel=2e-5)
    assert fit.basis == "ground-up" and "ground-up" in repr(fit)


def test_the_product_limit_estimate_is_scipys():
    ours = RiskSet.of(LOSS, CAPPED).survival_at(sizes := np.unique(LOSS))
    theirs = stats.ecdf(stats.CensoredData.right_censored(LOSS, CAPPED)).sf.evaluate(sizes)
    assert ours == pytest.approx(theirs)


def nllh(gamma, scale, u=1.2):
    rows = MIXED[MIXED["value"] > u]
    law, cut = stats.genpareto(gamma, u, scale), rows["censored"] == 1
    seen = np.where(cut, law.logsf(rows["value"]), law.logpdf(rows["value"]))
    return -(seen - law.logsf(rows["deductible"])).sum()


def test_the_gpd_with_both_terms_follows_its_likelihood():
    fit = tk.fit_gpd(MIXED["value"], 1.2, **TERMS)
    best = optimize.minimize(lambda v: nllh(*v), [0.5, 0.5], method="Nelder-Mead", tol=1e-9)
    assert (fit.gamma.value, fit.scale.value, fit.nllh) == pytest.approx((*best.x, best.fun), 1e-5)

    steps = 1e-4 * np.eye(2)
    curvature = [
        [
            sum(s * t * nllh(*best.x + s * a + t * b) for s in (1, -1) for t in (1, -1))
            for a in steps
        ]
        for b in steps
    ]
    errors = np.sqrt(np.linalg.inv(np.array(curvature) / 4e-8).diagonal())
    assert (fit.gamma.se, fit.scale.se) == pytest.approx(errors, rel=1e-3)

    def deviance(function, bounds):
        return 2 * (optimize.minimize_scalar(function, bounds=bounds).fun - best.fun)

    cut, reach = stats.chi2.ppf(0.95, 1), fit.survival(1.2) / 0.001
    for gamma in fit.gamma.low, fit.gamma.high:
        assert deviance(lambda s, g=gamma: nllh(g, s), (0.1, 3)) == pytest.approx(cut, rel=1e-3)
    for q in fit.quantile(0.001).low, fit.quantile(0.001).high:
        held = deviance(lambda g, q=q: nllh(g, (q - 1.2) * g / (reach**g - 1)), (0.1, 1))
        assert held == pytest.approx(cut, rel=1e-3)


def test_the_standard_errors_match_a_simulation():
    rng, found = np.random.default_rng(0), []
    for x in tk.models.Pareto(0.5).sample((400, 1500)):
        limit, deductible = rng.choice([4, 8, np.inf], 1500), rng.choice([1, 1.5, 3], 1500)
        x, limit, deductible = (v[x > deductible] for v in (x, limit, deductible))
        path = tk.censored_hill(np.minimum(x, limit), x > limit, deductible=deductible)
        gamma, far = path.at(150), tk.weissman(np.minimum(x, limit), 0.001, path).at(150)
        found.append([gamma.value, np.log(far.value), gamma.se, far.se / far.value])
    assert np.mean(found, axis=0)[:2] == pytest.approx([0.5, np.log(1000) / 2], rel=0.01)
    assert np.std(found, axis=0)[:2] == pytest.approx(np.mean(found, axis=0)[2:], rel=0.1)


def answers(x, **terms):
    policy = {"censored": terms.get("censored"), "deductible": terms.get("deductible")}
    u = np.quantile(x, 0.7)
    return [
        tk.analyze(x, **terms).quantile(0.001),
        tk.fit_gpd(x, u, **terms).quantile(0.001, level=None).value,
        tk.layer_premium(x, retention=u, cover=u, method="empirical", **policy).per_claim,
        *tk.censored_hill(x, **terms).value[20::50],
    ]


def test_the_order_of_the_rows_never_matters():
    rows = np.random.default_rng(0).permutation(len(LOSS))
    assert answers(LOSS[rows], censored=CAPPED[rows]) == answers(LOSS, censored=CAPPED)
    shuffled = MIXED.sample(frac=1, random_state=0)
    assert answers(shuffled["value"], **TERMS) == answers(MIXED["value"], **TERMS)


@pytest.mark.parametrize("terms", [{"censored": False}, {"deductible": 0}, {"deductible": 1}])
def test_terms_that_hide_nothing_change_nothing(terms):
    x = tk.models.Pareto(0.5).sample(800)
    assert answers(x, **terms) == answers(x)
    assert tk.censored_hill(x, **terms).value == pytest.approx(tk.hill(x).value)


def test_the_pareto_plot_marks_the_claims_that_were_cut_off():
    ax = tk.plots.pareto_quantile(LOSS, 200, censored=CAPPED)
    dots, line, marks = ax.lines
    assert (len(dots.get_xdata()), len(marks.get_xdata())) == (178, 22)
    assert line.get_ydata()[1] / line.get_xdata()[1] == pytest.approx(0.8564022)
    plt.close(ax.figure)


def test_a_fit_with_terms_can_be_drawn():
    fit = tk.fit_gpd(LOSS, k=200, censored=CAPPED)
    for ax in fit.plot(level=None), tk.plots.fitted_quantiles(fit):
        assert len(ax.lines[1].get_xdata()) == 178
        plt.close(ax.figure)


def test_a_quantile_that_rests_on_ranks_refuses_the_path():
    with pytest.raises(tk.TailError, match="weissman"):
        tk.caeiro_gomes(LOSS, 0.001, tk.censored_hill(LOSS, CAPPED))


def test_a_declared_pile_is_not_taken_for_rounding_or_for_a_limit_to_declare():
    x = tk.models.Pareto(0.7).sample(2000, seed=0)
    paid, cut = np.minimum(x, 4), x > 4
    with (
        pytest.warns(tk.TailWarning, match="are censored"),  # one of ties would fail the test
        pytest.raises(tk.TailError, match=r"too close to their limit.*Lower the threshold"),
    ):
        tk.fit_gpd(paid, 3.8, censored=cut)
    with pytest.warns(tk.TailWarning):  # a shallow maximum, which scipy's censored fit finds too
        assert tk.fit_gpd(paid, 3, censored=cut).gamma.value == pytest.approx(-0.6158, abs=2e-4)
    with pytest.warns(tk.TailWarning, match="are censored"):
        gamma = tk.fit_gpd(paid, 1, censored=cut).gamma
    assert gamma.low < 0.7 < gamma.high
