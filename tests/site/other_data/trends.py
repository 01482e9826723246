"""A river's simulated floods, which grow smaller."""

import numpy as np
import pandas as pd
from scipy import stats

years = pd.Index(np.arange(1941, 2025), name="year")
floods = stats.genextreme(-0.1, 2000 - 8 * np.arange(84), 300).rvs(random_state=1)
maxima, unit = pd.Series(floods, years), "cubic metres a second"
held_back, life = 15, 30
