"""Take each part out of the model of `analyze` in turn, and score its quantile at p = 0.001.

`book.studies.accuracy` runs this study, on the sets and distributions seen in the design.
"""

from contextlib import ExitStack
from functools import cache
from itertools import product
from unittest.mock import patch

import numpy as np

import tailkit as tk
from book.studies.quantiles import NAMED, scores
from book.studies.trials import trials
from tailkit.numerics import posterior

SAMPLES = 10
GROUPS = "seen", "claims", "textbook", "shifted"
CURVES = posterior._curves.__wrapped__  # without its cache, which would hide a changed prior


def lowest(tails):
    return np.full(len(tails.slopes.weight), tails.bins.anchor_row)


VARIANTS = {
    "the whole model": {},
    "no wandering": {"posterior.COMPONENTS": {0: 1}},
    "no exact curves": {"posterior.COMPONENTS": {0: 1e-200, 0.15: 0.4, 0.45: 0.15}},
    "one roughness": {"posterior.COMPONENTS": {0: 0.45, 0.25: 0.55}},
    "no damping": {"posterior.DAMPING": 0},
    "no random drift": {"posterior.DRIFT_SPREAD": 0},
    "no shifted curves": {"posterior.SHIFTED": 0, "posterior._curves": cache(CURVES)},
    "no added noise": {"posterior.VARIANCE_INFLATION": 1},
    "no high anchors": {"draws.Tails._anchors": property(lowest)},
    "no low anchor": {"draws.ANCHOR_RANKS": (1, 2, 4, 6, 9)},
    "plain logs of the bins": {
        "posterior._log_means": lambda bins: np.log(bins.mean) + 0.5 / bins.count
    },
}


def quantile(x, accept):
    return tk.analyze(x, accept=accept).quantile(0.001)


def cell(name, n, method):
    one = NAMED[name]
    with ExitStack() as stack:
        for part, setting in VARIANTS[method].items():
            stack.enter_context(patch(f"tailkit.numerics.{part}", setting))
        found, counts = trials(quantile, (one.sample(n, index) for index in range(SAMPLES)))
    about = {"group": one.group, "set": name, "n": n, "method": method}
    return [about | counts | scores(found, one.quantile(0.001))]


def cells():
    names = [one.name for one in NAMED.values() if one.group in GROUPS]
    return product(names, (200, 2000), VARIANTS)
