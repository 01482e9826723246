"""Score `annual_loss`: a layer's price on the real sets, and the 1-in-200 year on simulated books.

`book.studies.accuracy` runs these studies.
"""

import zlib
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import tailkit as tk
from book.studies.cases import SEED
from book.studies.quantiles import NAMED, SAMPLES, scores
from book.studies.real_sets import EVEN, SETS
from book.studies.trials import trials

LAYER = 0.005, 0.0005  # the layer runs between the quantiles at these probabilities


def burning_cost(x, retention, cover, accept=()):
    paid = np.clip(x - retention, 0, cover)
    margin = 1.96 * stats.sem(paid)
    return tk.Estimate(paid.mean(), paid.mean() - margin, paid.mean() + margin)


def by_analyze(x, accept, **layer):
    return tk.annual_loss(tk.analyze(x, accept=accept), rate=1, **layer).mean


def by_gpd(x, **options):
    price = tk.layer_premium(x, threshold=np.quantile(x, 0.9), censored=False, **options)
    return price.per_any_claim


PRICES = {"analyze": by_analyze, "GPD": by_gpd, "burning cost": burning_cost}


def layer_cells():
    return product((one.name for one in SETS if one.group != "seen"), (500, 2000), PRICES)


def layer_cell(name, n, method):
    """The price for one claim, over the truth. Gains among daily losses count as claims of 0."""
    one = NAMED[name]
    retention, top = map(one.quantile, LAYER)
    layer = {"retention": retention, "cover": top - retention}
    truth = burning_cost(one.quantile(EVEN), **layer).value
    samples = (np.maximum(one.sample(n, index), 0) for index in range(SAMPLES))
    prices, counts = trials(partial(PRICES[method], **layer), samples)
    ratios = [tk.Estimate(*np.divide([e.value, e.low, e.high], truth)) for e in prices]
    about = {"group": one.group, "set": name, "n": n, "method": method}
    return [about | counts | scores(ratios, 1, log=False)]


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
FITS = {
    "analyze": tk.analyze,
    # The books have no trend, and the GPD gives no answer where the test wrongly finds one.
    "GPD": lambda x, accept: tk.fit_gpd(x, k=max(len(x) // 10, 50), trend=False, accept=accept),
}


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

    def total(x, accept):
        return tk.annual_loss(FITS[method](x, accept=accept)).value_at_risk(0.005)

    totals, counts = trials(total, (claims(size, book, index) for index in range(SAMPLES)))
    return [{"size": size, "book": book, "method": method} | counts | scores(totals, truth.value)]
