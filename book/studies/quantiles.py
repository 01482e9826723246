"""Score the quantiles and expected shortfall of `analyze`, on real sets and on distributions.

Errors are on the log scale. `book.studies.accuracy` runs this study.
"""

import warnings
from itertools import product

import numpy as np
from scipy import stats

import tailkit as tk
from book.studies.cases import CASES, Case
from book.studies.minimum_distance import minimum_distance_k
from book.studies.real_sets import CORE, SETS, RealSet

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


def weissman(x, k):
    def estimate(name, p):
        if name == "q":
            return tk.weissman(tk.Tail(x).at(k), p).at(k)
        return tk.expected_shortfall(x, p, method="pareto", k=k)

    return estimate


def sample_quantile(x):
    """numpy's, with the distribution-free interval, which has no upper end near the maximum."""
    falling = np.append(np.inf, np.sort(x)[::-1])

    def estimate(_, p):
        fewest, most = stats.binom.ppf([0.025, 0.975], len(x), p).astype(int)
        return tk.Estimate(np.quantile(x, 1 - p), falling[most + 1], falling[fewest])

    return estimate


METHODS = {
    "analyze": lambda x: fitted(tk.analyze(x)),
    "sample quantile": sample_quantile,
    "GPD": lambda x: fitted(tk.fit_gpd(x, np.quantile(x, 0.9), censored=False)),
    "Weissman, KS rule": lambda x: weissman(x, minimum_distance_k(x, "KS")),
    "Weissman, MAD rule": lambda x: weissman(x, minimum_distance_k(x, "MAD")),
    "Weissman, fixed k": lambda x: weissman(x, int(1.5 * np.sqrt(len(x)))),
}


def scores(estimates, truth, log=True, samples=SAMPLES):
    """An infinite estimate or end makes its column infinite; the median error stays finite."""
    ends = np.array([(one.value, one.low, one.high) for one in estimates])
    with np.errstate(all="ignore"):
        error, low, high = (np.log(ends / truth) if log else ends - truth).T
        miss = np.maximum(low, 0) + np.maximum(-high, 0)
        return {
            "failures": samples - len(estimates),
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
    """A row for each measure. A sample on which a method fails is counted and left out."""
    one = NAMED[name]
    measures = ["q 0.001", *["q 0.0001"] * (is_large(one) and n < LARGE_SAMPLE)]
    measures += ["q 0.01", "ES 0.001", "ES 0.01"] * (one in CORE and n in (500, 2000))
    if method in QUANTILES_ONLY:
        measures = [measure for measure in measures if measure.startswith("q")]
    found = {measure: [] for measure in measures}
    with warnings.catch_warnings(action="ignore", category=tk.TailWarning):
        for index in range(SAMPLES):
            try:
                estimate = METHODS[method](one.sample(n, index))
                answers = {
                    measure: estimate(measure.split()[0], MEASURES[measure]) for measure in found
                }
            except tk.TailError:
                continue
            for measure, answer in answers.items():
                found[measure].append(answer)
    return [
        {"group": one.group, "set": name, "n": n, "method": method, "measure": measure}
        | scores(
            estimates, (one.quantile if measure[0] == "q" else one.shortfall)(MEASURES[measure])
        )
        for measure, estimates in found.items()
    ]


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
