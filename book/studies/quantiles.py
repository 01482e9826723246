"""Score the quantiles and expected shortfall of `analyze`, on real sets and on distributions.

Errors are on the log scale. `book.studies.accuracy` runs this study.
"""

from itertools import product

import numpy as np
from scipy import stats

import tailkit as tk
from book.studies.cases import CASES, Case
from book.studies.minimum_distance import minimum_distance_k
from book.studies.real_sets import CORE, SETS, RealSet
from book.studies.trials import trials

SAMPLES = 100
SIZES = 200, 500, 2000
LARGE_SET, LARGE_SAMPLE = 25_000, 10_000
# The two rules often choose fewer order statistics than `expected_shortfall` accepts.
QUANTILES_ONLY = ("sample quantile", "Weissman, KS rule", "Weissman, MAD rule")
MEASURES = {
    "q 0.001": 0.001,
    "q 0.0001": 0.0001,
    "q 0.01": 0.01,
    "ES 0.001": 0.001,
    "ES 0.01": 0.01,
}


def from_scipy(group, name, frozen, gamma=0):
    return Case(group, name, gamma, lambda n, rng: frozen.rvs(n, random_state=rng), frozen.isf)


DISTRIBUTIONS = [
    from_scipy("light", "lognormal", stats.lognorm(1)),
    from_scipy("light", "exponential", stats.expon()),
    from_scipy("light", "Weibull (0.5)", stats.weibull_min(0.5)),
    from_scipy("light", "Weibull (2)", stats.weibull_min(2)),
    from_scipy("light", "half-normal", stats.halfnorm()),
    from_scipy("shifted", "Pareto (0.5) plus 10", stats.pareto(2, loc=10), 0.5),
    *(case for case in CASES if case.group == "textbook"),
]
NAMED = {one.name: one for one in [*SETS, *DISTRIBUTIONS]}


def fitted(fit):
    return lambda name, p: fit.quantile(p) if name == "q" else fit.expected_shortfall(p)


def weissman(x, k, accept):
    def estimate(name, p):
        if name == "q":
            return tk.weissman(tk.Tail(x).at(k), p).at(k)
        return tk.expected_shortfall(x, p, method="pareto", k=k, accept=accept)

    return estimate


def sample_quantile(x, accept):
    """numpy's, with the distribution-free interval, which has no upper end near the maximum."""
    falling = np.append(np.inf, np.sort(x)[::-1])

    def estimate(_, p):
        fewest, most = stats.binom.ppf([0.025, 0.975], len(x), p).astype(int)
        return tk.Estimate(np.quantile(x, 1 - p), falling[most + 1], falling[fewest])

    return estimate


def gpd(x, accept):
    return fitted(tk.fit_gpd(x, np.quantile(x, 0.9), censored=False, accept=accept))


METHODS = {
    "analyze": lambda x, accept: fitted(tk.analyze(x, accept=accept)),
    "sample quantile": sample_quantile,
    "GPD": gpd,
    "Weissman, KS rule": lambda x, accept: weissman(x, minimum_distance_k(x, "KS"), accept),
    "Weissman, MAD rule": lambda x, accept: weissman(x, minimum_distance_k(x, "MAD"), accept),
    "Weissman, fixed k": lambda x, accept: weissman(x, int(1.5 * np.sqrt(len(x))), accept),
}


def scores(estimates, truth, log=True):
    """An infinite estimate or end makes its column infinite; the median error stays finite."""
    ends = np.array([(one.value, one.low, one.high) for one in estimates])
    with np.errstate(all="ignore"):
        error, low, high = (np.log(ends / truth) if log else ends - truth).T
        miss = np.maximum(low, 0) + np.maximum(-high, 0)
        return {
            "bias": error.mean(),
            "median_bias": np.median(error),
            "rmse": np.sqrt(np.mean(error**2)),
            "median_error": np.median(np.abs(error)),
            "score": np.mean(high - low + 40 * miss),
            "coverage": np.mean(miss == 0),
            "unbounded": np.mean(np.isinf(high)),
        }


def is_large(one):
    return not isinstance(one, RealSet) or (
        one.name == "SOA medical" if one.sha256 else len(one.population) >= LARGE_SET
    )


def cell(name, n, method):
    """A row for each measure."""
    one = NAMED[name]
    measures = ["q 0.001", *["q 0.0001"] * (is_large(one) and n < LARGE_SAMPLE)]
    measures += ["q 0.01", "ES 0.001", "ES 0.01"] * (one in CORE and n in (500, 2000))
    if method in QUANTILES_ONLY:
        measures = [measure for measure in measures if measure.startswith("q")]

    def answer(x, accept):
        estimate = METHODS[method](x, accept)
        return {measure: estimate(measure.split()[0], MEASURES[measure]) for measure in measures}

    answers, counts = trials(answer, (one.sample(n, index) for index in range(SAMPLES)))
    rows = []
    for measure in measures:
        truth = (one.quantile if measure.startswith("q") else one.shortfall)(MEASURES[measure])
        about = {"group": one.group, "set": name, "n": n, "method": method, "measure": measure}
        rows.append(about | counts | scores([each[measure] for each in answers], truth))
    return rows


def cells():
    for one in NAMED.values():
        large = isinstance(one, RealSet) and is_large(one)
        yield from product([one.name], [*SIZES, *[LARGE_SAMPLE] * large], METHODS)


def slopes(name):
    """The slope of a population's log-quantile, over each factor of 3 in p down to 10 values."""
    one = NAMED[name]
    least = 10 / len(one.population) if isinstance(one, RealSet) else 1e-4
    p = 0.3 / 3.0 ** np.arange(1 + np.log(0.3 / least) // np.log(3))
    slope = np.diff(np.log([one.quantile(each) for each in p])) / np.log(3)
    middles = p[:-1] / np.sqrt(3)
    return [
        {"group": one.group, "set": name, "p": middle, "slope": height}
        for middle, height in zip(middles, slope, strict=True)
    ]
