"""Impose policy limits and deductibles on a sample, and score `analyze` against the whole truth.

`book.studies.accuracy` runs this study.
"""

import numpy as np

import tailkit as tk
from book.studies.quantiles import NAMED, SAMPLES, scores
from book.studies.real_sets import CORE
from book.studies.trials import trials

N = 2000
# Each policy draws its terms, as exceedance probabilities. Both kinds of limit censor a quarter of
# the top tenth. A probability of 0 is no limit, and of 1 no deductible.
MIXED = {0.1: 0.07, 0.05: 0.3, 0.01: 0.3, 0: 0.33}
TERMS = {
    "mixed limits": (MIXED, [1]),
    "one limit": ({0.025: 1}, [1]),
    "deductibles": ({0: 1}, [1, 0.5, 0.2]),
    "both": (MIXED, [1, 0.5, 0.2]),
}


def claims(one, terms, index):
    """The recorded values of N losses, with their flags and deductibles."""
    limits, deductibles = TERMS[terms]
    x, rng = one.sample(N, index), np.random.default_rng(index)
    limit = rng.choice([one.quantile(p) if p else np.inf for p in limits], N, p=[*limits.values()])
    deductible = rng.choice([max(one.quantile(p), 0) if p < 1 else 0 for p in deductibles], N)
    seen = (x >= deductible) | (deductible == 0)
    return np.minimum(x, limit)[seen], (x > limit)[seen], deductible[seen]


def cell(name, terms, declared):
    one = NAMED[name]

    def answer(index, accept):
        x, censored, deductible = claims(one, terms, index)
        given = {"censored": censored, "deductible": deductible}
        fit = tk.analyze(x, **(given if declared else {"censored": False}), accept=accept)
        return fit.gamma, fit.quantile(0.001)

    fits, counts = trials(answer, range(SAMPLES))
    gammas, quantiles = zip(*fits, strict=True)
    row = {"group": one.group, "set": name, "terms": terms, "declared": declared}
    row |= counts | scores(quantiles, one.quantile(0.001))
    if one.group == "textbook":
        row["gamma_coverage"] = scores(gammas, one.gamma, log=False)["coverage"]
    return [row]


def cells():
    for one in NAMED.values():
        if one.group == "textbook" or one in CORE:
            yield from ((one.name, terms, True) for terms in TERMS)
        if one in CORE:
            yield from ((one.name, terms, False) for terms in ("mixed limits", "one limit"))
