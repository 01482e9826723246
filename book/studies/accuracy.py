"""Measure `tailkit.analyze` beside other rules and tools: ``python -m book.studies.accuracy``.

It rewrites the results that the book's accuracy page shows, in about 30 minutes of one core.
Name some studies, or give ``--method``, to redo only those rows. The rows of the claims that are
not shipped stay as they are, unless CLAIMS names their folder. The values of k that tailestim's
double bootstrap chose are stored; ``--bootstrap`` finds them again, in half an hour.
"""

import argparse
import logging
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import integrate, stats
from tqdm import tqdm

import tailkit as tk
from book.studies import ablation, annual_loss, limits, quantiles
from book.studies.cases import CASES, SEED, SIZES, Case
from book.studies.minimum_distance import minimum_distance_k
from book.studies.trials import trials

RESULTS = Path(__file__).parents[1] / "results"
SAMPLES = 200
BOOTSTRAPPED = ("textbook", "clustered")
WARNINGS = ("not-heavy", "unsettled-slope", "infinite-variance")
NOT_HEAVY = {
    "normal": stats.norm().rvs,
    "exponential": stats.expon().rvs,
    "uniform": stats.uniform().rvs,
    "lognormal": stats.lognorm(1).rvs,
    "lognormal (2)": stats.lognorm(2).rvs,
    "Pareto (0.5) plus 10": stats.pareto(2, loc=10).rvs,
    "Pareto (0.5)": stats.pareto(2).rvs,
    "Frechet (0.5)": stats.invweibull(2).rvs,
    "|t3|": lambda n, random_state: np.abs(random_state.standard_t(3, n)),
    "t3, two-sided": stats.t(3).rvs,
    "t4, two-sided": stats.t(4).rvs,
}


def bootstrap(x, seed):
    """tailestim's k and its estimate there, or zeros if it gives up."""
    from tailestim import HillEstimator

    estimator = HillEstimator(base_seed=seed)
    logging.disable(logging.WARNING)
    try:
        estimator.fit(x[x > 0])
    except RuntimeError:
        return 0, 0.0
    finally:
        logging.disable(logging.NOTSET)
    result = estimator.get_result()
    return int(result.k_star_), float(result.xi_star_)


def store_bootstrap():
    rows = [
        (case.name, n, index, *bootstrap(case.sample(n, index), index))
        for case in tqdm([case for case in CASES if case.group in BOOTSTRAPPED])
        for n in SIZES
        for index in range(SAMPLES)
    ]
    table = pd.DataFrame(rows, columns=["distribution", "n", "sample", "k", "gamma"])
    table.to_csv(RESULTS / "accuracy_bootstrap.csv", index=False, float_format="%.5g")


@cache
def stored_bootstrap():
    return pd.read_csv(
        RESULTS / "accuracy_bootstrap.csv", index_col=["distribution", "n", "sample"]
    )


def textbook(gamma, k):
    half_width = 1.96 * abs(gamma) / np.sqrt(k)
    return tk.Estimate(gamma, gamma - half_width, gamma + half_width)


def double_bootstrap(case, n, index, accept):
    k, gamma = stored_bootstrap().loc[case.name, n, index]
    if k == 0:
        raise tk.TailError("The double bootstrap gave up.")
    return textbook(gamma, k)


def heavytails_reduced_bias(x):
    from heavytails.tail_index import bias_reduced_hill_estimator

    positive = x[x > 0].tolist()
    k = int(len(positive) ** (2 / 3))  # it has no rule for k; this is the best rate at rho = -1
    return textbook(bias_reduced_hill_estimator(positive, k, rho=-1.0), k)


def heavytails_averaged(x):
    from heavytails.tail_index import threshold_averaged_orthogonalized_hill_estimator as averaged

    positive = x[x > 0].tolist()
    return tk.Estimate(averaged(positive, len(positive) // 2, seed=0), np.nan, np.nan)


def corrected_median(x):
    tail = tk.Tail(x)
    order = tk.second_order(tail)
    return tk.path_median(tk.corrected_hill(tail, order), tk.optimal_k(tail, order))


def on_sample(method):
    return lambda case, n, index, accept: method(case.sample(n, index))


def analyze(case, n, index, accept):
    return tk.analyze(case.sample(n, index), accept=accept)


def analyze_shuffled(case, n, index, accept):
    return tk.analyze(np.random.default_rng(0).permutation(case.sample(n, index)), accept=accept)


# Each method, and the groups of cases that it is run on (None for all).
METHODS = {
    "analyze": (analyze, None),
    "analyze, rows shuffled": (analyze_shuffled, ["clustered"]),
    "Hill, k = sqrt(n)": (on_sample(lambda x: tk.hill(x).at(int(len(x) ** 0.5))), None),
    "Hill, estimated k0": (on_sample(lambda x: tk.hill(x).at(tk.optimal_k(x))), None),
    "Hill, KS rule": (on_sample(lambda x: tk.hill(x).at(minimum_distance_k(x, "KS"))), None),
    "Hill, MAD rule": (on_sample(lambda x: tk.hill(x).at(minimum_distance_k(x, "MAD"))), None),
    "corrected Hill, k0 to 5 k0": (on_sample(corrected_median), None),
    "corrected Hill, largest run": (
        on_sample(lambda x: tk.largest_run(tk.corrected_hill(x), last=np.sum(x > 0) // 2)),
        ["textbook"],
    ),
    "tailestim, double bootstrap": (double_bootstrap, BOOTSTRAPPED),
    "heavytails, reduced bias": (on_sample(heavytails_reduced_bias), None),
    "heavytails, averaged": (on_sample(heavytails_averaged), ["textbook"]),
}


def true_shortfall(case, p, depth=15):
    """The mean of the quantile below p, with the part below p e^-depth taken as exact Pareto."""

    def term(s):
        return case.quantile(p * np.exp(-s)) * np.exp(-s)

    return integrate.quad(term, 0, depth, epsrel=1e-5)[0] + term(depth) / (1 - case.gamma)


def coverage(estimates, truth):
    return np.mean([one.low <= truth <= one.high for one in estimates])


def cell(case, n, method):
    """One row of the results. A sample on which a method fails is counted and left out."""
    answers, counts = trials(partial(METHODS[method][0], case, n), range(SAMPLES))
    analyses = isinstance(answers[0], tk.Analysis)
    gammas = [fit.gamma for fit in answers] if analyses else answers
    error, low, high = np.transpose([(g.value, g.low, g.high) for g in gammas]) - case.gamma
    miss = np.maximum(low, 0) + np.maximum(-high, 0)
    row = counts | {
        "bias": error.mean(),
        "rmse": np.sqrt(np.mean(error**2)),
        "width": np.mean(high - low),
        "score": np.mean(high - low + 40 * miss),
        "coverage": np.nan if np.isnan(low).all() else coverage(gammas, case.gamma),
    }
    if analyses and case.quantile:
        far = [fit.quantile(0.1 / n) for fit in answers]
        row["far_quantile"] = coverage(far, case.quantile(0.1 / n))
        if case.gamma < 1:
            shortfalls = [fit.expected_shortfall(0.01) for fit in answers]
            row["shortfall"] = coverage(shortfalls, true_shortfall(case, 0.01))
    return row


def gamma_cells():
    for case in CASES:
        chosen = [name for name, (_, where) in METHODS.items() if not where or case.group in where]
        yield from ((case.name, n, method) for n in SIZES for method in chosen)


def gamma_rows(name, n, method):
    case = next(case for case in CASES if case.name == name)
    about = {"group": case.group, "distribution": name, "gamma": case.gamma}
    return [about | {"n": n, "method": method} | cell(case, n, method)]


def warning_rates(name, n=2000):
    case = Case("", name, np.nan, lambda n, rng: NOT_HEAVY[name](n, random_state=rng))
    fits, counts = trials(partial(analyze, case, n), range(SAMPLES))
    codes = [{warning.code for warning in fit.warnings} for fit in fits]
    rates = {code: np.mean([code in each for each in codes]) for code in WARNINGS}
    return [{"distribution": name} | rates | counts]


class Study(NamedTuple):
    keys: list[str]  # the columns that name a cell
    cells: Callable
    rows_of: Callable  # a cell's rows, from its keys
    samples: int


BY_SET, SHARED = ["set", "n", "method"], quantiles.SAMPLES
STUDIES = {
    "quantiles": Study(BY_SET, quantiles.cells, quantiles.cell, SHARED),
    "ablation": Study(BY_SET, ablation.cells, ablation.cell, ablation.SAMPLES),
    "slopes": Study(["set"], lambda: zip(quantiles.NAMED), quantiles.slopes, 0),
    "gamma": Study(["distribution", "n", "method"], gamma_cells, gamma_rows, SAMPLES),
    "limits": Study(["set", "terms", "declared"], limits.cells, limits.cell, SHARED),
    "layers": Study(BY_SET, annual_loss.layer_cells, annual_loss.layer_cell, SHARED),
    "totals": Study(
        ["size", "book", "method"], annual_loss.total_cells, annual_loss.total_cell, SHARED
    ),
    "warnings": Study(["distribution"], lambda: zip(NOT_HEAVY), warning_rates, SAMPLES),
}


def stored_at(name):
    return RESULTS / ("accuracy.csv" if name == "gamma" else f"accuracy_{name}.csv")


def redo(name, methods, pool):
    """Replace the stored rows of the cells that are asked for, and whose data are at hand."""
    keys, cells, rows_of, samples = STUDIES[name]
    cells, rows = list(cells()), {}
    if stored_at(name).exists():
        rows = dict(iter(pd.read_csv(stored_at(name)).groupby(keys)))
    wanted = [
        cell
        for cell in cells
        if getattr(quantiles.NAMED.get(cell[0]), "is_available", True)
        and (not methods or keys[-1] != "method" or cell[-1].startswith(tuple(methods)))
    ]
    found = tqdm(pool.map(rows_of, *zip(*wanted, strict=True)), name, len(wanted))
    for cell, fresh in zip(wanted, found, strict=True):
        rows[cell] = pd.DataFrame(fresh).assign(samples=samples, seed=SEED)
    table = pd.concat(rows[cell] for cell in cells if cell in rows)
    table.to_csv(stored_at(name), index=False, float_format="%.4g")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}")
    parser.add_argument("--method", action="append", help="the start of a method's name")
    parser.add_argument("--jobs", type=int, help="processes; by default, one for each core")
    parser.add_argument("--bootstrap", action="store_true", help="rerun tailestim too")
    request = parser.parse_args()
    if request.bootstrap:
        store_bootstrap()
    with ProcessPoolExecutor(request.jobs) as pool:
        for name in request.studies or STUDIES:
            redo(name, request.method, pool)


if __name__ == "__main__":
    main()
