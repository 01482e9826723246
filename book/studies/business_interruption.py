"""Redo Charpentier's study of French business-interruption claims, from dates and costs in EUR."""

import numpy as np
import pandas as pd
from scipy import stats

import tailkit as tk
from book.studies.supplied import run

ORIGIN = (
    "French business-interruption claims, 1985-2000: frebiloss in the R package CASdatasets "
    "(Dutang and Charpentier; GPL >= 2). The study keeps those after 1992"
)
UNIT = 100_000
KS, RETENTIONS, THRESHOLDS = np.arange(20, 501, 10), range(10, 51, 5), (5, 15, 30, 50)
TESTS = {
    "GPD": {},
    "GPD, Bartlett": {"correction": "bartlett"},
    "GPD, centred": {"correction": "centred"},
    "Hill": {"method": "hill"},
}


def select(costs):
    if not isinstance(costs.index, pd.DatetimeIndex):
        raise tk.TailError(
            "The study keeps the claims after 1992. Give the file a column of dates."
        )
    kept = costs[costs.index.year > 1992]
    return kept / UNIT, np.sort(kept)


def ends(estimate):
    return [estimate.value, estimate.low, estimate.high]


def slope(claims, top):
    """Minus the least-squares slope of the log-log plot of the `top` largest."""
    descending = np.sort(claims)[::-1][:top]
    survival = np.arange(1, len(descending) + 1) / (len(claims) + 1)
    return -stats.linregress(np.log(descending), np.log(survival)).slope


def verdict(fit, count):
    """A likelihood fit's gamma, and the one-sided p-value of an infinite mean."""
    root = np.sign(fit.gamma.value - 1) * np.sqrt(fit.profile("gamma").deviance(1))
    return [count, *ends(fit.gamma), stats.norm.cdf(root)]


def premiums(claims):
    """The source's pure premiums per claim for an unlimited layer, with the GPD fitted above 5."""
    ways = {"burning cost": {"method": "empirical"}, "GPD": {"threshold": 5}}
    prices = {
        way: [ends(tk.layer_premium(claims, retention=r, **options).per_claim) for r in RETENTIONS]
        for way, options in ways.items()
    }
    rest = np.sort(claims)[:-1]
    without = [np.mean(rest[rest > r] - r) for r in RETENTIONS]
    return {"retention": list(RETENTIONS), **prices, "without the largest": without}


def study(claims):
    x = claims.to_numpy()
    sizes, hill = 2 ** np.arange(0, 9, 0.5), tk.hill(tk.Tail(x).at(KS))
    gpds = {u: tk.fit_gpd(x, u) for u in THRESHOLDS}
    fits = {f"GPD above {u}": verdict(fit, fit.k) for u, fit in gpds.items()}
    for block in "month", "quarter":
        maxima = tk.block_maxima(claims, block)
        fits[f"GEV, {block}s"] = verdict(tk.fit_gev(maxima), len(maxima))
    return {
        "distinct": len(np.unique(x)),
        "largest_share": x.max() / x.sum(),
        "survival": {"size": sizes, "count": (x > sizes[:, None]).sum(axis=1)},
        "slopes": {str(top): slope(x, top) for top in (len(x), 500, 200, 100, 50)},
        "steepest_slope": max(slope(x, top) for top in range(20, len(x) + 1)),
        "k": KS,
        "hill": [hill.value, *hill.interval()],
        "p_values": {
            name: tk.infinite_mean_test(x, k=KS, **options).value for name, options in TESTS.items()
        },
        "fits": fits,
        "premiums": premiums(x),
    }


def main(arguments=None):
    run("business_interruption", __doc__, ORIGIN, select, study, arguments)


if __name__ == "__main__":
    main()
