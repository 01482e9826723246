"""Measure the automatic k of `fit_extended_pareto`, beside fixed fractions of the sample.

``python -m book.studies.robust_k`` takes about 2 minutes on one core, and rewrites
book/results/robust_k.csv. The rule's constants were set with another seed, on the distributions
marked as `seen`.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

import tailkit as tk
from tailkit.errors import muted

RESULT = Path(__file__).parents[1] / "results" / "robust_k.csv"
SEED, SAMPLES, SIZES = 1987, 200, (500, 5000)
SEEN = {
    "Student, 4 df": tk.models.Student(4),
    "Student, 6 df": tk.models.Student(6),
    "Frechet": tk.models.Frechet(0.5),
    "Burr, rho = -0.5": tk.models.Burr(0.5, -0.5),
    "Burr, rho = -1": tk.models.Burr(0.5, -1),
}
MODELS = SEEN | {
    "Student, 3 df": tk.models.Student(3),
    "Burr, gamma = 1, rho = -0.75": tk.models.Burr(1, -0.75),
    "Pareto": tk.models.Pareto(0.7),
    "Hall, rho = -0.5": tk.models.Hall(0.5, -0.5),
    "generalised Pareto, rho = -0.25": tk.models.GeneralizedPareto(0.25),
    "log-gamma": tk.models.LogGamma(0.5),
}


def baselines(x):
    """The estimates that need no rule for k: the robust fit, and Hill's, at fixed fractions."""
    positive = np.sum(x > 0)
    with muted():
        return {
            "half": tk.fit_extended_pareto(x, k=positive // 2).gamma,
            "tenth": tk.fit_extended_pareto(x, k=positive // 10).gamma,
            "hill": tk.hill(x).at(positive // 10),
        }


def score(estimates, truth, prefix=""):
    """The coverage of the intervals, and the root mean squared error of ln(gamma)."""
    errors = np.log([one.value / truth for one in estimates])
    return {
        f"{prefix}coverage": np.mean([one.low < truth < one.high for one in estimates]),
        f"{prefix}rmse": np.sqrt(np.mean(errors**2)),
    }


def row(name, n):
    model = MODELS[name]
    samples = model.sample((SAMPLES, n), SEED)
    with muted():
        fits = [tk.fit_extended_pareto(x) for x in samples]
    found = {"distribution": name, "seen": name in SEEN, "n": n}
    found["median_k"] = np.median([fit.k for fit in fits])
    found |= score([fit.gamma for fit in fits], model.gamma)
    rivals = [baselines(x) for x in samples]
    for label in rivals[0]:
        found |= score([one[label] for one in rivals], model.gamma, f"{label}_")
    return found


def main():
    table = pd.DataFrame(
        [row(*case) for case in tqdm([(model, n) for model in MODELS for n in SIZES])]
    )
    table.assign(samples=SAMPLES, seed=SEED).to_csv(RESULT, index=False, float_format="%.4g")
    print(table.round(2).to_string(index=False))


if __name__ == "__main__":
    main()
