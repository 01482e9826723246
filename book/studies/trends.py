"""Measure next year's answers, and the test for a trend, on records whose truth is known.

``python -m book.studies.trends`` takes about 15 minutes on one core, and rewrites
book/results/trends.csv and trend_test.csv.
"""

import zlib
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import tailkit as tk
from book.studies import clustered_series
from book.studies.supplied import RESULTS
from book.studies.trials import trials
from tailkit.sample.trend import SIGNIFICANT

SEED, SAMPLES, TEST_SAMPLES, PERIOD, NEXT = 0, 100, 300, 10, 2025

# Each gives the size and the number of the claims, as multiples of next year's, t years from it.
CHANGES = {
    "none": lambda t: (1, 1),
    "5% inflation": lambda t: (1.05**t, 1),
    "6% growth": lambda t: (1, 1.06**t),
    "both": lambda t: (1.05**t, 1.06**t),
    "step in size": lambda t: (np.where(t < -8, 1 / 1.5, 1), 1),
    "step in number": lambda t: (1, np.where(t < -8, 0.5, 1)),
}
# The distribution, the claims a year and the years.
PORTFOLIOS = {
    "GPD, 150 a year": (stats.genpareto(0.4), 150, 20),
    "GPD, 20 a year": (stats.genpareto(0.4), 20, 25),
    "GPD, 5 a year": (stats.genpareto(0.4), 5, 25),
    "lognormal, 150 a year": (stats.lognorm(1.2), 150, 10),
    "Weibull, 50 a year": (stats.weibull_min(2), 50, 30),
}
# The change in the location of annual maxima, in units of their scale.
RISES = {"none": lambda t: 0 * t, "line": lambda t: 0.04 * t, "step": lambda t: -1.0 * (t < -20)}
MAXIMA, MAXIMA_YEARS, MAXIMA_SAMPLES = stats.genextreme(-0.1, 10), 50, 200


def generator(*names):
    return np.random.default_rng([SEED, zlib.crc32(repr(names).encode())])


def claims(portfolio, change, index):
    distribution, rate, years = PORTFOLIOS[portfolio]
    rng, t = generator(portfolio, change, index), np.arange(-years, 0)
    size, number, _ = np.broadcast_arrays(*CHANGES[change](t), t)
    row = np.repeat(np.arange(years), rng.poisson(rate * number))
    days = (NEXT - 1970 + t[row]).astype("M8[Y]") + rng.integers(0, 365, len(row)).astype("m8[D]")
    return pd.Series(size[row] * distribution.rvs(len(row), random_state=rng), days).sort_index()


def maxima(rise, index):
    t = np.arange(-MAXIMA_YEARS, 0)
    values = MAXIMA.rvs(len(t), random_state=generator(rise, index)) + RISES[rise](t)
    return pd.Series(values, pd.Index(NEXT + t, name="year"))


def return_level(x, accept, fit, trend):
    return fit(x, trend=trend, accept=accept).return_level(years=PERIOD)


def scores(fit, samples, truth):
    for trend in False, True:
        found, counts = trials(partial(return_level, fit=fit, trend=trend), samples)
        value, low, high = np.array([(e.value, e.low, e.high) for e in found]).T / truth
        yield {
            "trend": trend,
            "ratio": np.median(value),
            "rmse": np.sqrt(np.mean((value - 1) ** 2)),
            "coverage": np.mean((low <= 1) & (high >= 1)),
            "width": np.median(high / low),
            "samples": len(samples),
            **counts,
        }


def claim_rows(portfolio, change, count=SAMPLES):
    distribution, rate, _ = PORTFOLIOS[portfolio]
    samples = [claims(portfolio, change, index) for index in range(count)]
    about = {"method": "analyze", "record": portfolio, "change": change}
    truth = distribution.isf(1 / (PERIOD * rate))
    return [about | row for row in scores(tk.analyze, samples, truth)]


def maxima_rows(rise, count=MAXIMA_SAMPLES):
    samples = [maxima(rise, index) for index in range(count)]
    about = {"method": "fit_gev", "record": f"{MAXIMA_YEARS} annual maxima", "change": rise}
    return [about | row for row in scores(tk.fit_gev, samples, MAXIMA.isf(1 / PERIOD))]


def tested_cases(count=TEST_SAMPLES):
    for portfolio, change in product(PORTFOLIOS, CHANGES):
        yield portfolio, change, (claims(portfolio, change, index) for index in range(count))
    for rise in RISES:
        yield f"{MAXIMA_YEARS} annual maxima", rise, (maxima(rise, i) for i in range(count))
    names = "independent, with seasons", "river, heavy storms", "GARCH", "stochastic volatility"
    for name, years in product(names, (5, 10, 30)):
        values = clustered_series.sample(name, years, count, SEED)
        days = pd.date_range("1990-04-01", periods=values.shape[1])
        yield f"{name}, {years} years", "none", (pd.Series(x, days) for x in values)


def warning_rows(count=TEST_SAMPLES):
    for record, change, samples in tested_cases(count):
        p = np.array([tk.trend_test(x).p_value for x in samples])
        rates = {"warned": np.mean(p < SIGNIFICANT), "samples": count}
        yield {"record": record, "change": change} | rates


def main():
    rows = [row for cell in product(PORTFOLIOS, CHANGES) for row in claim_rows(*cell)]
    rows += [row for rise in RISES for row in maxima_rows(rise)]
    for name, table in ("trends", pd.DataFrame(rows)), ("trend_test", pd.DataFrame(warning_rows())):
        table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.4g")
        print(table.to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
