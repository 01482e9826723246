"""Simulated claims in pesos, on policies with three limits."""

import numpy as np

import tailkit as tk

rng = np.random.default_rng(1)
limit = rng.choice([1e6, 2e6, 1e8], 3000)
paid = np.minimum(rng.lognormal(11, 1.4, 3000), limit)
claims, unit = tk.Sample(paid, limit=limit), "pesos"
layer, basic_limit = "1m xs 1m", 500_000
k, p = 300, 0.002
