"""Take each part out of the model of `analyze` in turn, and score its quantile at p = 0.001.

`book.studies.accuracy` runs this study, on the sets and distributions seen in the design.
"""

from contextlib import ExitStack
from itertools import product
from unittest.mock import patch

import numpy as np

from book.studies.quantiles import METHODS, NAMED, scores
from tailkit.errors import TailError, muted

SAMPLES = 30


def lowest(tails):
    return np.full(len(tails.slopes.weight), tails.bins.anchor_row)


VARIANTS = {
    "the whole model": {},
    "no wandering": {"posterior.COMPONENTS": {0: 1}},
    "no exact curves": {"posterior.COMPONENTS": {0: 1e-200, 0.15: 0.4, 0.45: 0.15}},
    "one roughness": {"posterior.COMPONENTS": {0: 0.45, 0.25: 0.55}},
    "no damping": {"posterior.DAMPING": 0},
    "no random drift": {"posterior.DRIFT_SPREAD": 0},
    "no high anchors": {"draws.Tails._anchors": property(lowest)},
    "no low anchor": {"draws.ANCHOR_RANKS": (1, 2, 4, 6, 9)},
    "plain logs of the bins": {
        "posterior._log_means": lambda bins: np.log(bins.mean) + 0.5 / bins.count
    },
}


def cell(name, n, method):
    one, found = NAMED[name], []
    with ExitStack() as stack, muted():
        for part, setting in VARIANTS[method].items():
            stack.enter_context(patch(f"tailkit.numerics.{part}", setting))
        for index in range(SAMPLES):
            try:
                found.append(METHODS["analyze"](one.sample(n, index))("q", 0.001))
            except TailError:
                continue
    about = {"group": one.group, "set": name, "n": n, "method": method}
    return [about | scores(found, one.quantile(0.001), samples=SAMPLES)]


def cells():
    names = [one.name for one in NAMED.values() if one.group in ("seen", "claims", "textbook")]
    return product(names, (200, 2000), VARIANTS)
