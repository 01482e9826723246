import numpy as np
import pandas as pd

_random = np.random.default_rng(0)
_days = pd.to_datetime(np.sort(_random.integers(2900, size=900)), unit="D", origin="2015-01-01")
_paid = (4000 * _random.uniform(size=900) ** -0.45).round(2)
pd.DataFrame({"date": _days, "paid": _paid}).to_csv("motor.csv", index=False)

claims_source, column, unit = "motor.csv", "paid", "CHF"
maxima_source, maxima_unit = "venice", "cm"
prices_source = "ftse100"
period = 50
