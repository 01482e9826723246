"""Sixteen years of simulated claims, in pesos."""

import numpy as np
import pandas as pd
from scipy import stats

rng = np.random.default_rng(1)
days = pd.date_range("2009-01-01", "2024-12-31")
amounts = 50_000 + stats.genpareto(0.4, scale=40_000).rvs(1200, random_state=rng).round()
claims, unit = pd.Series(amounts, np.sort(rng.choice(days, 1200))), "pesos"
layer = "500k xs 300k"
