"""Score `annual_loss`: a layer's price on the real sets, and the 1-in-200 year on simulated books.

`book.studies.accuracy` runs these studies.
"""

import warnings
import zlib
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import tailkit as tk
from book.studies.cases import SEED
from book.studies.quantiles import NAMED, SAMPLES, scores
from book.studies.real_sets import EVEN, SETS

LAYER = 0.005, 0.0005  # the layer runs between the quantiles at these probabilities


def burning_cost(x, retention, cover):
    paid = np.clip(x - retention, 0, cover)
    margin = 1.96 * stats.sem(paid)
    return tk.Estimate(paid.mean(), paid.mean() - margin, paid.mean() + margin)


PRICES = {
    "analyze": lambda x, **layer: tk.annual_loss(tk.analyze(x), rate=1, **layer).mean,
    "GPD": lambda x, **layer: (
        tk.layer_premium(x, threshold=np.quantile(x, 0.9), censored=False, **layer).per_any_claim
    ),
    "burning cost": burning_cost,
}


def layer_cells():
    return product((one.name for one in SETS if one.group != "seen"), (500, 2000), PRICES)


def layer_cell(name, n, method):
    """The price for one claim, over the truth. Gains among daily losses count as claims of 0."""
    one, prices = NAMED[name], []
    retention, top = map(one.quantile, LAYER)
    layer = {"retention": retention, "cover": top - retention}
    truth = burning_cost(one.quantile(EVEN), **layer).value
    with warnings.catch_warnings(action="ignore", category=tk.TailWarning):
        for index in range(SAMPLES):
            try:
                prices.append(PRICES[method](np.maximum(one.sample(n, index), 0), **layer))
            except tk.TailError:
                continue
    ratios = [tk.Estimate(*np.divide([e.value, e.low, e.high], truth)) for e in prices]
    return [
        {"group": one.group, "set": name, "n": n, "method": method} | scores(ratios, 1, log=False)
    ]


SIZES = {
    "Weibull (0.5)": stats.weibull_min(0.5),
    "lognormal (1.5)": stats.lognorm(1.5),
    "Pareto (0.3)": stats.pareto(1 / 0.3),
    "GPD (0.6)": stats.genpareto(0.6, 5, 4),
    "Burr (0.5, -1)": stats.burr12(2, 1),
    "Pareto (1.2)": stats.pareto(1 / 1.2),
}
YEARS = 10
# The mean m of the yearly count, and the c in its variance m + c m^2.
BOOKS = {"20, Poisson": (20, 0), "200, Poisson": (200, 0), "200, overdispersed": (200, 0.05)}
FITS = {"analyze": tk.analyze, "GPD": lambda x: tk.fit_gpd(x, k=max(len(x) // 10, 50))}


def claims(size, book, index):
    rate, contagion = BOOKS[book]
    rng = np.random.default_rng([SEED, zlib.crc32(f"{size}, {book}".encode()), index])
    risk = rng.gamma(1 / contagion, contagion, YEARS) if contagion else np.ones(YEARS)
    years = np.repeat(np.arange(YEARS), rng.poisson(rate * risk)).astype("M8[Y]")
    dates = pd.DatetimeIndex(years + rng.integers(365, size=len(years)).astype("m8[D]"))
    return pd.Series(SIZES[size].rvs(len(dates), random_state=rng), dates.sort_values())


def total_cells():
    return product(SIZES, BOOKS, FITS)


def total_cell(size, book, method):
    rate, contagion = BOOKS[book]
    known = tk.annual_loss(SIZES[size], rate=rate)
    mixed = replace(known._total, contagion=np.full((1, 1), contagion))
    truth = replace(known, _total=mixed).value_at_risk(0.005)
    totals, flagged = [], []
    with warnings.catch_warnings(action="ignore", category=tk.TailWarning):
        for index in range(SAMPLES):
            year = tk.annual_loss(FITS[method](claims(size, book, index)))
            totals.append(year.value_at_risk(0.005))
            flagged.append("overdispersed" in [each.code for each in year.warnings])
    row = {"size": size, "book": book, "method": method, "overdispersed": np.mean(flagged)}
    return [row | scores(totals, truth.value)]
