"""Score the double bootstrap with small resamples: ``python -m book.studies.small_resamples``.

It is the rule as the chapter on choosing k writes it, on the textbook samples of
`book.studies.accuracy`, where tailestim's larger resamples are scored. It takes about a minute.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import tailkit as tk
from book.studies.cases import CASES, SIZES

RESULT = Path(__file__).parents[1] / "results" / "small_resamples.csv"
SAMPLES, RESAMPLES, EXPONENT = 200, 500, 0.8


def best_k(x, size, rng):
    """The k, from 2 up, at which M2 - 2 H^2 has the least mean square over the resamples."""
    hill, squares = tk.Tail(rng.choice(x, (RESAMPLES, size))).log_moments(2)
    return 2 + np.mean((squares - 2 * hill**2) ** 2, axis=0)[1:].argmin()


def double_bootstrap(x, seed):
    n, rng = len(x), np.random.default_rng(seed)
    n1 = int(n**EXPONENT)
    k1, k2 = best_k(x, n1, rng), best_k(x, n1**2 // n, rng)
    rho = np.log(k1) / (2 * np.log(k1 / n1))
    return int(np.clip(k1**2 / k2 * (1 - 1 / rho) ** (-2 / (1 - 2 * rho)), 2, n - 1))


def cell(case, n):
    samples = [case.sample(n, index) for index in range(SAMPLES)]
    found = [tk.hill(x).at(double_bootstrap(x, seed)) for seed, x in enumerate(samples)]
    error, low, high = np.transpose([(one.value, one.low, one.high) for one in found]) - case.gamma
    miss = np.maximum(low, 0) + np.maximum(-high, 0)
    return {
        "distribution": case.name,
        "n": n,
        "rmse": np.sqrt(np.mean(error**2)),
        "score": np.mean(high - low + 40 * miss),
        "coverage": np.mean(miss == 0),
    }


def main():
    rows = [cell(case, n) for case in CASES if case.group == "textbook" for n in SIZES]
    pd.DataFrame(rows).to_csv(RESULT, index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
