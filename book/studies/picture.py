"""The picture that leads the accuracy page, from the stored study of quantiles."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tailkit as tk

COLORS = {
    "analyze": "analyze",
    "sample quantile": "data",
    "GPD": "GPD",
    "Weissman, KS rule": "Hill",
}
TITLES = {200: "200 values: beyond the data", 2000: "2,000 values: at their edge"}


def draw(results):
    scored = pd.read_csv(results).query("measure == 'q 0.001' and group == 'not seen'")
    tk.plots.use_style()
    figure, axes = plt.subplots(2, 2, sharex="col", sharey=True, figsize=(6.8, 4))
    for (left, right), (n, title) in zip(axes, TITLES.items(), strict=True):
        for row, (method, color) in enumerate(COLORS.items()):
            dots = scored[(scored["n"] == n) & (scored["method"] == method)]
            y = row + np.linspace(-0.25, 0.25, len(dots))
            left.semilogx(dots["rmse"], y, ".", color=tk.plots.COLORS[color])
            if method != "sample quantile":  # its interval has no upper end here
                right.plot(dots["coverage"], y, ".", color=tk.plots.COLORS[color])
        right.axvline(0.95, color="black", linestyle=":")
        left.set_title(title, loc="left")
    left.set(yticks=range(len(COLORS)), yticklabels=list(COLORS), ylim=(len(COLORS) - 0.5, -0.5))
    left.set(xlabel="RMSE of the log-quantile")
    left.xaxis.set_major_formatter("{x:g}")
    left.xaxis.set_minor_formatter("")
    right.set(xlabel="coverage of the 95% interval")
    return figure
