import dataclasses
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import tailkit as tk
from tailkit.errors import muted

DANISH = tk.load("danish")
SP500 = -tk.log_returns(tk.load("sp500")["1991-01-02":"2012-02-08"])
CUT = stats.chi2.ppf(0.95, 1)


def draw(gamma, n, seed=0):
    return stats.genpareto.rvs(gamma, size=n, random_state=np.random.default_rng(seed))


def regular(gamma, n):
    """A sample with no noise: the law's own quantiles."""
    return stats.genpareto.ppf((np.arange(n) + 0.5) / n, gamma)


def nllh(y, gamma, scale):
    return -stats.genpareto.logpdf(y, gamma, scale=scale).sum(axis=-1)


def test_danish_fit():
    fit = tk.fit_gpd(DANISH, threshold=5)
    assert (fit.k, fit.n, fit.threshold) == (254, 2167, 5)
    assert (fit.gamma.value, fit.scale.value) == approx((0.631543, 3.809127), abs=1e-6)
    assert fit.nllh == approx(754.111536, abs=1e-6)
    assert (fit.gamma.low, fit.gamma.high) == approx((0.435758, 0.875933), abs=1e-6)
    assert fit.profile("gamma").deviance(1) == approx(7.92523, abs=1e-5)


def test_danish_fit_is_the_one_charpentier_publishes():
    fit = tk.fit_gpd(DANISH, threshold=5)
    assert (fit.gamma.value, fit.scale.value) == approx((0.6320, 3.8075), rel=1e-3)
    assert (fit.gamma.se, fit.scale.se) == approx((0.1117, 0.4637), rel=1e-3)
    assert round(fit.nllh, 4) == 754.1115


@pytest.mark.parametrize(("k", "slope"), [(2167, -1.382181), (501, -1.432767), (101, -1.58536)])
def test_danish_log_log_slopes(k, slope):
    # The path stops short of the smallest value, so a threshold is added below it.
    path = tk.log_log_slope(np.append(DANISH, 1.0))
    assert -1 / path.at(k).value == approx(slope, abs=5e-6)


def test_sp500_fit():
    fit = tk.fit_gpd(SP500, SP500.quantile(0.975))
    assert (fit.k, fit.n) == (133, 5319)
    # From Nelder-Mead on the likelihood in 50-digit arithmetic.
    assert (fit.gamma.value, fit.scale.value) == approx((0.23699953, 0.0092446853), rel=1e-7)
    # The top is so flat that a search with looser tolerances stops here, 5e-8 short of it.
    y = SP500.nlargest(133) - fit.threshold
    assert 0 < nllh(y, 0.237012, 0.00924431) - fit.nllh < 1e-7


@pytest.mark.parametrize("gamma", [-0.4, -0.1, 0, 0.1, 0.5, 1, 2])
@pytest.mark.parametrize("n", [60, 400])
def test_likelihood_is_never_worse_than_scipys(gamma, n):
    for seed in range(4):
        y = draw(gamma, n, seed)
        with muted():
            fit = tk.fit_gpd(y, 0)
        shape, _, scale = stats.genpareto.fit(y, floc=0)
        assert fit.nllh == approx(nllh(y, fit.gamma.value, fit.scale.value))
        assert fit.nllh <= nllh(y, shape, scale) + 1e-9


@pytest.mark.parametrize(("tiny", "first_wins"), [(1e-4, True), (1e-6, False)])
def test_takes_the_higher_of_two_maxima(tiny, first_wins):
    y = np.concatenate([tiny * np.arange(1, 4), regular(0.3, 12)])
    thetas = np.geomspace(1e-2, 1e9, 3000)[:, None]
    gammas = np.log1p(thetas * y).mean(axis=1, keepdims=True)
    curve = nllh(y, gammas, gammas / thetas)
    first, second = curve[1:-1][np.diff(np.sign(np.diff(curve))) > 0]
    assert (first < second) == first_wins
    assert tk.fit_gpd(y, 0).nllh == approx(curve.min(), abs=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e-2, 1e6, 1e12])
def test_unit_does_not_matter(unit):
    one, other = tk.fit_gpd(DANISH, 5), tk.fit_gpd(DANISH * unit, 5 * unit)
    assert other.to_frame().to_numpy() == approx(one.to_frame().to_numpy() * [[1], [unit]])
    assert other.nllh == approx(one.nllh + 254 * np.log(unit))
    for measure in "quantile", "expected_shortfall":
        a, b = (getattr(fit, measure)(0.001) for fit in (one, other))
        assert np.divide([b.value, b.low, b.high, b.se], unit) == approx(
            [a.value, a.low, a.high, a.se]
        )


def test_origin_does_not_matter():
    moved = tk.fit_gpd(DANISH - 1000, -995)
    assert moved.quantile(0.001).high + 1000 == approx(tk.fit_gpd(DANISH, 5).quantile(0.001).high)


def test_through_gamma_zero():
    # The score for gamma vanishes at zero when the mean square is twice the squared mean.
    y = regular(0, 200)
    y **= optimize.brentq(lambda c: np.mean(y ** (2 * c)) - 2 * np.mean(y**c) ** 2, 0.5, 2)
    fit, w = tk.fit_gpd(y, 0), y / y.mean()
    assert (fit.gamma.value, fit.scale.value) == approx((0, y.mean()), abs=1e-6)
    assert fit.gamma.se == approx((200 * (2 / 3 * np.mean(w**3) - 3)) ** -0.5, rel=1e-5)
    assert fit.quantile(0.01).value == approx(y.mean() * np.log(100))
    assert fit.profile("gamma").deviance(0) == approx(0, abs=1e-8)


@pytest.mark.parametrize("gamma", [-0.3, 0.01, 0.6])
def test_standard_errors_match_finite_differences(gamma):
    y = regular(gamma, 300)
    fit = tk.fit_gpd(y, 0)
    best, steps = np.array([fit.gamma.value, fit.scale.value]), 1e-4 * np.eye(2)

    def slope(f, at):
        return np.array([f(at + step) - f(at - step) for step in steps]) / 2e-4

    covariance = np.linalg.inv(slope(lambda a: slope(lambda b: nllh(y, *b), a), best))
    assert [fit.gamma.se, fit.scale.se] == approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    for estimate, formula in [
        (fit.quantile(0.002), lambda a: a[1] * (500 ** a[0] - 1) / a[0]),
        (fit.expected_shortfall(0.002), lambda a: a[1] * (500 ** a[0] / (1 - a[0]) - 1) / a[0]),
    ]:
        gradient = slope(formula, best)
        assert estimate.value == approx(formula(best))
        assert estimate.se == approx(np.sqrt(gradient @ covariance @ gradient), rel=1e-3)


@pytest.mark.parametrize(("gamma", "n"), [(-0.3, 80), (0.0, 40), (0.4, 120)])
def test_intervals_are_the_extremes_over_the_likelihood_region(gamma, n):
    y = regular(gamma, n)
    fit = tk.fit_gpd(y, 0)
    g, s = np.meshgrid(np.linspace(gamma - 0.55, gamma + 0.55, 400), np.geomspace(0.5, 2, 400))
    with np.errstate(invalid="ignore"):
        heights = n * np.log(s) + (1 + 1 / g) * np.log1p((g / s)[..., None] * y).sum(axis=-1)
    inside = 2 * (heights - fit.nllh) <= CUT
    g, s = g[inside], s[inside]
    q = s * (200**g - 1) / g
    assert (fit.gamma.low, fit.gamma.high) == approx((g.min(), g.max()), abs=0.004)
    for ours, grid in (fit.quantile(0.005), q), (fit.expected_shortfall(0.005), (q + s) / (1 - g)):
        assert ours.low <= grid.min() and grid.max() <= ours.high
        assert (ours.low, ours.high) == approx((grid.min(), grid.max()), rel=0.01)


def test_shortfall_is_unbounded_exactly_when_gamma_may_be_one():
    fit = tk.fit_gpd(DANISH, 5)
    edge = stats.chi2.cdf(7.92523, 1)
    bounded, unbounded = (fit.expected_shortfall(0.001, level=edge + d) for d in (-1e-4, 1e-4))
    assert np.isfinite(bounded.high) and bounded.note == ""
    assert unbounded.high == np.inf and "gamma may be 1" in unbounded.note


def test_shortfall_is_infinite_from_gamma_one():
    doubtful, certain = (tk.fit_gpd(regular(g, 200), 0) for g in (1.1, 2))
    shortfall = doubtful.expected_shortfall(0.01)
    assert shortfall.value == shortfall.high == np.inf and "infinite" in shortfall.note
    assert doubtful.profile("expected_shortfall", 0.01).deviance(shortfall.low) == approx(CUT)
    assert certain.expected_shortfall(0.01).low == np.inf
    assert np.isfinite(certain.quantile(0.01).high)


@pytest.mark.parametrize(("gamma", "stops"), [(-0.1, True), (0, False)])
def test_gamma_interval_stops_at_minus_one_if_the_uniform_law_fits(gamma, stops):
    y = regular(gamma, 12)
    fit = tk.fit_gpd(y, 0)
    assert (2 * (12 * np.log(y.max()) - fit.nllh) < CUT) == stops
    assert (fit.gamma.low == -1) == ("-1" in fit.gamma.note) == stops


def test_an_interval_near_the_threshold_has_the_noise_of_the_count():
    ours = tk.fit_gpd(DANISH, 5).quantile(0.1)
    textbook = tk.fit_gpd(DANISH, 5, independent=True).quantile(0.1)
    # The binomial error in the proportion beyond the quantile, over the fitted density there.
    density = 254 / len(DANISH) * stats.genpareto(0.6315, 5, 3.809).pdf(ours.value)
    width = 2 * 1.96 * np.sqrt(0.1 * 0.9 / len(DANISH)) / density
    assert ours.high - ours.low == approx(width, rel=0.1)
    assert textbook.high - textbook.low < width / 3


def test_impossible_values_have_infinite_deviance():
    fit = tk.fit_gpd(DANISH, 5)
    assert fit.profile("gamma").deviance([-2]).tolist() == [np.inf]
    assert fit.profile("quantile", 0.001).deviance(4) == np.inf


def test_survival_inverts_the_quantile():
    fit = tk.fit_gpd(DANISH, 5)
    assert fit.survival([5, fit.quantile(0.001)]).value == approx([254 / 2167, 0.001])
    assert tk.fit_gpd(regular(-0.3, 100), 0).survival(100) == 0


def test_inputs_of_every_kind_and_the_callers_array():
    x = DANISH.to_numpy().copy()
    fits = [tk.fit_gpd(data, k=100) for data in (x, list(x), tk.Tail(x), DANISH)]
    assert {fit.threshold for fit in fits} == {np.sort(x)[-101]}
    assert (x == DANISH).all()
    before = fits[1].quantile(0.001)
    x[:] = 0
    assert pickle.loads(pickle.dumps(fits[0])).quantile(0.001) == before
    assert "<table" in fits[0]._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tk.fit_gpd(DANISH, 100), "only 3 values above"),
        (lambda: tk.fit_gpd(DANISH, 300), "the largest is 263"),
        (lambda: tk.fit_gpd(DANISH), "either threshold= or k="),
        (lambda: tk.fit_gpd(DANISH, 5, k=100), "not both"),
        (lambda: tk.fit_gpd(DANISH, k=2167), "from 1 to 2166"),
        (lambda: tk.fit_gpd(DANISH, np.nan), "finite number"),
        (lambda: tk.fit_gpd([], 0), "empty"),
        (lambda: tk.fit_gpd([1, np.inf], 0), "1 of the 2 values are infinite"),
        (lambda: tk.fit_gpd(np.ones((20, 20)), 0), "one sample"),
        (lambda: tk.fit_gpd([1, 2, 3] * 20, 0), "only 3 different"),
        (lambda: tk.fit_gpd(np.arange(1, 50), 0), "no maximum"),
        (lambda: tk.fit_gpd(np.minimum(DANISH, 12), 5, censored=False), "capped"),
        (lambda: tk.fit_gpd(DANISH, 5).quantile(0.2), "outside the fitted tail"),
        (lambda: tk.fit_gpd(DANISH, 5).quantile(0.999), "pass p = 0.001"),
        (lambda: tk.fit_gpd(DANISH, 5).quantile(0.001, level=95), "0.95"),
        (lambda: tk.fit_gpd(regular(2, 99), 0).quantile(1e-300), "too large"),
        (lambda: tk.fit_gpd(DANISH, 5).return_level(0.01), "Use 3.9 days or more"),
        (lambda: tk.fit_gpd(DANISH, 5).survival(4), "from its threshold"),
        (lambda: tk.fit_gpd(DANISH, 5).profile("xi"), "one of 'gamma'"),
        (lambda: tk.fit_gpd(DANISH, 5).profile("quantile"), "p, the probability"),
        (lambda: tk.fit_gpd(DANISH, 5).profile("gamma", 0.01), "does not depend on p"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tk.TailError, match=message):
        call()


@pytest.mark.parametrize(
    ("x", "code"), [(regular(-0.7, 200), "irregular-likelihood"), (np.ceil(DANISH), "ties")]
)
def test_doubts(x, code):
    with pytest.warns(tk.TailWarning) as caught:
        tk.fit_gpd(x, 0)
    assert [warning.message.code for warning in caught] == [code]


def test_a_return_period_given_as_the_length_of_the_record_is_refused():
    with pytest.raises(tk.TailError, match=r"return_level\(100\)"):
        tk.fit_gpd(tk.load("danish"), 5, years=100)


def test_a_trend_stops_a_question_in_years_unless_an_average_year_is_meant():
    claims = tk.load("danish")
    claims *= 1.2 ** (claims.index.year - 1980)
    fit = tk.fit_gpd(claims, k=200)
    with pytest.raises(tk.TailError, match=r"more frequent.*trend=False"):
        fit.return_level(100)
    average = tk.fit_gpd(claims, k=200, trend=False).return_level(100, theta=1)
    assert average.value == approx(fit.quantile(11 / (100 * len(claims))).value, rel=0.01)


def test_gamma_is_a_whole_estimate_before_its_interval_is_read():
    def gamma():
        return tk.fit_gpd(tk.load("danish"), 5).gamma

    whole = tk.fit_gpd(tk.load("danish"), 5).profile("gamma").interval()
    assert gamma() == whole == pickle.loads(pickle.dumps(gamma()))
    assert dataclasses.replace(gamma(), value=1).high == whole.high
