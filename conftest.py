"""Draw figures off screen, in tests and in docstring examples alike."""

import os

os.environ["MPLBACKEND"] = "agg"
