import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import tailkit as tk
from tailkit.errors import muted

DANISH = tk.load("danish")
MONTHLY = tk.block_maxima(DANISH, "month")
CUT = stats.chi2.ppf(0.95, 1)


def regular(gamma, n):
    return stats.genextreme.ppf((np.arange(n) + 0.5) / n, -gamma)


def nllh(x, gamma, location, scale):
    return stats.genextreme.nnlf((-gamma, location, scale), np.asarray(x))


def parameters(fit):
    return np.array([fit.gamma.value, fit.location.value, fit.scale.value])


def test_all_danish_losses_as_charpentier_fits_them():
    fit = tk.fit_gev(DANISH)
    for other, gap in ([0.91681, 1.48335, 0.59302], 2e-4), ([0.91663, 1.48330, 0.59285], 3e-5):
        assert parameters(fit) == approx(other, abs=gap)
        assert fit.nllh <= nllh(DANISH, *other)
    assert round(fit.nllh, 3) == 3392.418
    assert fit.to_frame()["se"].tolist() == approx([0.03035380, 0.01507776, 0.01866719], rel=1e-3)


@pytest.mark.parametrize("gamma", [-0.4, -0.1, 0, 0.5, 1, 2])
def test_likelihood_is_never_worse_than_scipys(gamma):
    for seed, n in enumerate([50, 100, 300]):
        x = stats.genextreme.rvs(-gamma, size=n, random_state=np.random.default_rng(seed))
        with muted():
            fit = tk.fit_gev(x)
        shape, location, scale = stats.genextreme.fit(x, -gamma, loc=0, scale=1)
        assert fit.nllh == approx(nllh(x, *parameters(fit)))
        assert fit.nllh <= nllh(x, -shape, location, scale) + 1e-8


@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1e6, 0), (1e12, 0), (1, -500)])
def test_unit_and_origin_do_not_matter(unit, origin):
    one, other = tk.fit_gev(MONTHLY), tk.fit_gev(MONTHLY * unit + origin)
    assert (parameters(other) - [0, origin, 0]) / [1, unit, unit] == approx(parameters(one))
    a, b = one.return_level(120), other.return_level(120)
    assert (np.array([b.low, b.high]) - origin) / unit == approx([a.low, a.high], rel=1e-5)


@pytest.mark.parametrize("gamma", [-0.25, 0.005, 0.7])
def test_standard_errors_match_finite_differences(gamma):
    x = regular(gamma, 100)
    fit = tk.fit_gev(x)

    def slope(f, at):
        return np.array([f(at + step) - f(at - step) for step in 1e-4 * np.eye(3)]) / 2e-4

    best = parameters(fit)
    covariance = np.linalg.inv(slope(lambda a: slope(lambda b: nllh(x, *b), a), best))
    assert fit.to_frame()["se"].tolist() == approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    gradient = slope(lambda a: stats.genextreme.isf(0.01, -a[0], *a[1:]), best)
    assert fit.quantile(0.01).se == approx(np.sqrt(gradient @ covariance @ gradient), rel=1e-3)


@pytest.mark.parametrize("x", [MONTHLY, regular(-0.25, 60), regular(0, 40)])
def test_interval_ends_lose_the_right_likelihood(x):
    fit = tk.fit_gev(x)
    gamma, location, scale = parameters(fit)

    def deviance(objective, start):
        return 2 * (
            optimize.fmin(objective, start, ftol=1e-8, full_output=True, disp=False)[1] - fit.nllh
        )

    for end in fit.gamma.low, fit.gamma.high:
        lost = deviance(lambda a, end=end: nllh(x, end, *a), [location, 3 * scale])
        assert lost == approx(CUT, abs=1e-4)
    level = fit.quantile(0.01)
    assert level.value == approx(stats.genextreme.isf(0.01, -gamma, location, scale))
    for end in level.low, level.high:

        def held(a, end=end):
            g, mu = a
            return nllh(x, g, mu, (end - mu) * g / ((-np.log(0.99)) ** -g - 1))

        # From a start far off, or outside the law's range, Nelder-Mead stalls.
        start = min(([g, location] for g in gamma + np.linspace(-0.3, 0.3, 20)), key=held)
        assert deviance(held, start) == approx(CUT, abs=1e-4)


def test_interval_is_unbounded_where_the_likelihood_is():
    # Above gamma = n - 1, a law that starts ever nearer the smallest value fits ever better.
    fit = tk.fit_gev(regular(2, 10))
    assert fit.profile("gamma").deviance([9.5, 30]).tolist() == [0, 0]
    for estimate in fit.gamma, fit.return_level(100):
        assert estimate.high == np.inf and "unbounded" in estimate.note
    assert tk.fit_gev(MONTHLY).profile("quantile", 0.01).deviance(1e30) > 100


def test_interval_stops_at_a_ridge_before_the_spike():
    profile = tk.fit_gev(regular(1, 10)).profile("quantile", 0.01)
    assert profile.deviance([profile.interval().high, 1e12]) == approx([CUT, 0])


def test_gumbel_is_the_profile_at_zero():
    fit = tk.fit_gev(MONTHLY)
    gumbel = stats.gumbel_r.nnlf(stats.gumbel_r.fit(MONTHLY), MONTHLY.to_numpy())
    assert fit.profile("gamma").deviance(0) == approx(2 * (gumbel - fit.nllh))


def test_pickles():
    fit = tk.fit_gev(MONTHLY)
    assert pickle.loads(pickle.dumps(fit.profile())).interval() == fit.gamma


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (MONTHLY[:9], "only 9 maxima"),
        ([7.0] * 30, "only 1 different value,"),
        (np.minimum(MONTHLY, 14), "looks like a cap"),
        (10.0 ** np.arange(12), "no maximum"),
        ([*MONTHLY, np.inf], "infinite"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Coarse rounding")
def test_refusals(x, message):
    with pytest.raises(tk.TailError, match=message):
        tk.fit_gev(x)
