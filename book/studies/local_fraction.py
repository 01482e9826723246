"""Measure the automatic tail fraction of `local_index` on a distribution it was not tuned on.

``python -m book.studies.local_fraction`` takes about half a minute on one core, and rewrites
book/results/local_fraction.csv. The samples are Student's t with 4 degrees of freedom, whose rho is
-1/2 where the fit assumes -1, and whose gamma does not depend on the covariate.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import tailkit as tk
from tailkit.errors import muted

RESULT = Path(__file__).parents[1] / "results" / "local_fraction.csv"
SEED, SAMPLES, N = 0, 100, 4000
MODEL = tk.models.Student(4)
HILL = {"alpha": 0, "corrected": False}
FITS = {
    "robust, automatic": {},
    "robust, top 5%": {"fraction": 0.05},
    "local Hill, automatic": HILL,
    "local Hill, top 5%": HILL | {"fraction": 0.05},
}


def row(name):
    times, truth = np.linspace(0, 1, N), MODEL.gamma
    with muted():
        fits = [
            tk.local_index(x, times, 0.5, bandwidth=0.5, **FITS[name])
            for x in MODEL.sample((SAMPLES, N), SEED)
        ]
    values = np.array([fit.value[0] for fit in fits])
    return {
        "fit": name,
        "fraction": np.median([fit.fraction for fit in fits]),
        "median": np.median(values),
        "rmse": np.sqrt(np.mean((values - truth) ** 2)),
        "coverage": np.mean([fit.low[0] < truth < fit.high[0] for fit in fits]),
    }


def main():
    table = pd.DataFrame([row(name) for name in FITS])
    table.assign(samples=SAMPLES, seed=SEED).to_csv(RESULT, index=False, float_format="%.4g")
    print(table.round(2).to_string(index=False))


if __name__ == "__main__":
    main()
