import numpy as np
import pytest
from scipy import stats

import tailkit as tk
from tailkit import models

# Each law with its survival function, written from the definition.
LAWS = {
    models.Pareto(0.5): lambda x: x**-2,
    models.Hall(2 / 3, -1 / 3): lambda x: 0.5 * x**-1.5 * (1 + x**-0.5),
    models.Frechet(0.25): lambda x: -np.expm1(-(x**-4)),
    models.Burr(0.25, -2): lambda x: (1 + x**8) ** -0.5,
    models.GeneralizedPareto(0.75): lambda x: (1 + 0.75 * x) ** (-4 / 3),
    models.LogGamma(0.5): lambda x: x**-2 * (1 + 2 * np.log(x)),
    models.Student(2): lambda x: 0.5 - x / (2 * np.sqrt(2 + x**2)),
    models.Student(1, folded=True): lambda x: 2 / np.pi * np.arctan(1 / x),
}


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_survival_quantile_and_sample_follow_the_definition(law):
    survival = LAWS[law]
    x, p = np.array([1.5, 4, 30]), np.array([0.4, 1e-3, 1e-7])
    assert law.survival(x) == pytest.approx(survival(x), rel=1e-9)
    assert survival(law.quantile(p)) == pytest.approx(p, rel=1e-6)
    assert stats.kstest(survival(law.sample(5000, seed=0)), "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("law", "t"),
    [
        (models.Hall(2 / 3, -1 / 3), 1e9),
        (models.Frechet(0.25), 1e4),
        (models.Burr(0.25, -2), 1e2),
        (models.GeneralizedPareto(0.75), 1e5),
        (models.Student(4, folded=True), 1e7),
        (models.Student(1, folded=True), 1e2),
    ],
    ids=repr,
)
def test_gamma_rho_and_beta_give_the_local_slope(law, t):
    slope = np.log(law.quantile(1 / (t * 1.01)) / law.quantile(1.01 / t)) / np.log(1.01**2)
    assert slope - law.gamma == pytest.approx(law.gamma * law.beta * t**law.rho, rel=0.01)


def test_a_seed_fixes_the_sample():
    law = models.Frechet(1)
    assert np.array_equal(law.sample((2, 5), seed=3), law.sample((2, 5), seed=3))
    assert not np.array_equal(law.sample(5, seed=3), law.sample(5, seed=4))


@pytest.mark.parametrize(
    "call",
    [
        lambda: models.Pareto(0),
        lambda: models.Burr(0.5, 1),
        lambda: models.Student(-1),
        lambda: models.LogGamma(0.5, shape=1),
        lambda: models.Pareto(1).quantile(1.5),
        lambda: models.Pareto(1).sample(0),
        lambda: models.Pareto(1).sample(5, seed=-1),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(tk.TailError):
        call()


def test_a_probability_in_numpys_sense_is_noticed():
    with pytest.raises(tk.TailError, match=r"99% quantile pass p = 0\.01\b"):
        tk.models.Pareto(0.5).quantile(0.99)
    assert tk.models.Pareto(0.5).quantile([0.99]) == pytest.approx([0.99**-0.5])
