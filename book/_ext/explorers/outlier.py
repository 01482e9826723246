"""Drag an outlier: Hill's estimate follows it, and the robust fit lets it go."""

import numpy as np

import tailkit as tk
from tailkit.plots import COLORS

from .scene import Axis, Mark, Panel, Scene

GAMMA, N, K, ALPHA = 0.5, 200, 40, 0.5
SIZES = 10 ** (np.arange(5, 61) / 10)
START = 10_000


def scene() -> Scene:
    clean = np.sort(tk.models.Pareto(GAMMA).sample(N, seed=0))[::-1]
    samples = [np.append(clean, size) for size in SIZES]
    # Without delta both fit a Pareto distribution, so they differ in robustness alone.
    estimates = {
        "Hill": [tk.hill(x).at(K).value for x in samples],
        "robust": [
            tk.fit_extended_pareto(x, k=K, alpha=ALPHA, corrected=False).gamma.value
            for x in samples
        ],
    }

    # The extra value is always among the top K, so it changes their ranks but not the threshold.
    size, threshold = SIZES[:, None], clean[K - 1]
    assert SIZES[0] > threshold
    ranks = np.arange(1, K) + (size > clean[: K - 1])
    own_rank = 1 + (size <= clean).sum(axis=1, keepdims=True)
    shares = np.array([1, 0.002])
    fits, paths = [], []
    for name, values in estimates.items():
        gamma, color = np.array(values)[:, None], COLORS[name]
        fits.append(Mark("line", threshold * shares**-gamma, shares, color, name))
        paths += [Mark("line", SIZES, values, color, name), Mark("point", size, gamma, color)]
    dots = Mark("dots", clean[: K - 1], ranks / (K + 1), COLORS["data"])
    outlier = Mark("handle", size, own_rank / (K + 1), COLORS["truth"], "the outlier")
    truth = Mark("dotted", SIZES[[0, -1]], [GAMMA, GAMMA], COLORS["truth"], "truth")

    def values_axis(label: str) -> Axis:
        return Axis(label, 1, 5e6, [1, 1000, 1e6], log=True)

    return Scene(
        caption=(
            rf"One extra value among {N} from a Pareto distribution with $\gamma = {GAMMA}$, "
            rf"fitted at $k = {K}$. Hill's estimate grows without limit with the outlier's size. "
            rf"The robust fit ($\alpha = {ALPHA}$, $\delta = 0$) responds to the value while it is "
            "plausible, and then ignores it. What error remains is the sampling error of "
            f"{K} excesses."
        ),
        alt=(
            "A log-log plot with one value far to the right and two fitted lines, beside Hill's "
            "estimate climbing with that value's size while the robust estimate stays flat."
        ),
        hint="Drag the ring sideways, or move the slider.",
        control="outlier",
        positions=[f"{value:,.{1 if value < 100 else 0}f}" for value in SIZES],
        start=int(np.abs(SIZES - START).argmin()),
        panels=[
            Panel(
                values_axis("value"),
                Axis("fraction of the top k", 0.015, 1.2, [0.03, 0.1, 0.3, 1], log=True),
                [dots, *fits, outlier],
                drag=SIZES,
            ),
            Panel(
                values_axis("size of the outlier"),
                Axis("estimate of γ", 0.3, 1, [0.4, 0.6, 0.8, 1]),  # noqa: RUF001
                [truth, *paths],
                drag=SIZES,
            ),
        ],
        readouts={name: [f"{value:.3f}" for value in row] for name, row in estimates.items()},
    )
