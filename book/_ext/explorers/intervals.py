"""Draw sample after sample: whose 95% intervals contain the truth?"""

import warnings

import numpy as np

import tailkit as tk
from tailkit.plots import COLORS

from .scene import Axis, Mark, Panel, Scene

MODEL, N, SAMPLES, START = tk.models.Student(4, folded=True), 1000, 100, 60
K_GRID = np.r_[5:50, 50:201:3]


def ladder(name: str, estimates: list[tk.Estimate], axis: Axis) -> tuple[Panel, np.ndarray]:
    """Every interval so far, side by side, and the count of those that cover the truth."""
    number = np.arange(1, SAMPLES + 1)
    low, high = np.array([(one.low, one.high) for one in estimates]).T
    covers = (low <= MODEL.gamma) & (high >= MODEL.gamma)
    kinds = [(covers, COLORS[name], f"{name} covers"), (~covers, COLORS["truth"], "misses")]
    marks = [
        Mark("bars", number[which], low[which], color, label, y2=high[which], grows=True)
        for which, color, label in kinds
    ]
    marks.append(Mark("dotted", [0, SAMPLES + 1], [MODEL.gamma] * 2, COLORS["truth"]))
    panel = Panel(Axis("sample", 0, SAMPLES + 1, [1, 25, 50, 75, 100]), axis, marks, drag=number)
    return panel, covers.cumsum()


def tally(hits: np.ndarray) -> list[str]:
    return [f"{so_far} of {count}" for count, so_far in enumerate(hits, 1)]


def scene() -> Scene:
    samples = MODEL.sample((SAMPLES, N), seed=0)
    # Every sample counts, whatever its warnings.
    with warnings.catch_warnings(action="ignore", category=tk.TailWarning):
        chosen = np.array([tk.optimal_k(x) for x in samples])
        textbook = [tk.hill(x).at(k) for x, k in zip(samples, chosen, strict=True)]
        automatic = [tk.analyze(x).gamma for x in samples]

    gamma, hill = Axis("γ", 0, 0.6, [0, 0.25, 0.5]), COLORS["Hill"]  # noqa: RUF001
    value, low, high = np.array([(e.value, e.low, e.high) for e in textbook]).T[..., None]
    latest = Panel(
        Axis("k", 0, K_GRID[-1], [0, 50, 100, 150, 200]),
        gamma,
        [
            Mark("line", K_GRID, tk.hill(samples).value[:, K_GRID - 1], hill, "latest Hill plot"),
            Mark("bars", chosen[:, None], low, hill, y2=high),
            Mark("point", chosen[:, None], value, hill, "chosen k"),
            Mark("dotted", [0, K_GRID[-1]], [MODEL.gamma] * 2, COLORS["truth"], "truth"),
        ],
    )
    first, first_hits = ladder("Hill", textbook, gamma)
    second, second_hits = ladder("analyze", automatic, gamma)
    fixed = tk.hill(samples[:START]).at(int(N**0.5))
    cautious = np.sum((fixed.low <= MODEL.gamma) & (fixed.high >= MODEL.gamma))
    return Scene(
        caption=(
            rf"95% intervals for $\gamma$ from one sample after another, each of {N:,} absolute "
            f"values of Student's $t_4$. Of the first {START}, Hill's textbook interval at the "
            f"plug-in $k$ covers the truth in {first_hits[START - 1]}. At the smaller "
            rf"$k = \sqrt n$ it would cover in {cautious}. The credible interval of `analyze` "
            f"covers in {second_hits[START - 1]}, but is much wider, and reaches down "
            "to 0 where a sample does not show that its tail is heavy. "
            "Without the dotted line, nothing would tell a miss from a hit."
        ),
        alt="One sample's Hill plot, above two rows of intervals that cross or miss a true line.",
        hint="Draw samples one by one, or move the slider.",
        control="sample",
        positions=[str(number) for number in range(1, SAMPLES + 1)],
        start=START - 1,
        panels=[latest, first, second],
        readouts={"Hill covers": tally(first_hits), "analyze covers": tally(second_hits)},
        button="Draw another sample",
    )
