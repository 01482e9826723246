"""Clean data are refused for their content in at most 1 sample in 200."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tailkit as tk
from tailkit.sample.extremes import as_extremes
from tailkit.sample.screening import refuse_found, screen

SAMPLES = 400


def checked(x):
    refuse_found("late-reports", screen(tk.Sample.of(x), allows={"limits"}))


def claims(rng):
    years, rate = rng.integers(5, 25), rng.choice([10, 50, 200])
    counts = rng.poisson(rate * rng.lognormal(0, rng.choice([0, 0.15]), years))
    days = np.sort(365 * (np.arange(years).repeat(counts) + rng.random(counts.sum())))
    sizes = [
        rng.pareto(1.2, len(days)),
        1 + rng.pareto(2, len(days)),
        rng.lognormal(0, 2, len(days)),
    ]
    amounts = np.round(5000 * sizes[rng.integers(3)], rng.choice([0, 2]))
    checked(pd.Series(amounts, pd.Timestamp("2000") + pd.to_timedelta(days.astype(int), "D")))


def prices(rng):
    n = rng.choice([500, 2500, 5000])
    volatility = 0.01 * np.exp(lfilter([rng.choice([0, 0.07])], [1, -0.98], rng.normal(size=n)))
    closes = 100 * np.exp(np.cumsum(volatility * rng.standard_t(4, n)))
    checked(-tk.log_returns(pd.Series(closes.round(3), pd.bdate_range("2000", periods=n))))


def flows(rng):
    n = rng.choice([1500, 7300])
    wet = rng.random(n) < 0.2 + 0.15 * np.sin(np.arange(n) * 2 * np.pi / 365)
    flow = 2 + lfilter([10], [1, -rng.choice([0.5, 0.8, 0.9])], wet * rng.pareto(4, n))
    checked(pd.Series(flow.round(2), pd.date_range("2000", periods=n)))


def maxima(rng):
    n, gamma = rng.choice([20, 50, 100]), rng.choice([-0.2, 0.1, 0.3])
    peaks = 100 + 25 * (rng.exponential(size=n) ** -gamma - 1) / gamma
    years = pd.Index(1920 + np.flatnonzero(rng.random(2 * n) < 0.9)[:n], name="year")
    screen(as_extremes(pd.Series(peaks.round(rng.choice([0, 1])), years), None, ()))


@pytest.mark.parametrize("kind", [claims, prices, flows, maxima])
def test_clean_samples_pass(kind):
    rng, refused = np.random.default_rng(0), []
    with warnings.catch_warnings(action="ignore", category=tk.TailWarning):
        for _ in range(SAMPLES):
            try:
                kind(rng)
            except tk.TailError as error:
                refused.append(error.code)
    assert len(refused) <= SAMPLES / 200, refused
