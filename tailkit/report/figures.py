"""The page's figures, as PNG images inside the page."""

import base64
import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

from tailkit.plots.style import COLORS, plain_log_ticks, use_style
from tailkit.report.findings import Findings
from tailkit.tail import Tail

MOST_POINTS = 20_000  # more would only darken the same pixels


def images(findings: Findings, tail: Tail) -> dict[str, str]:
    # The user's own matplotlib settings, such as TeX for text, have no say in the report.
    with plt.style.context("default"):
        use_style()
        return {
            "data": _embedded(data_figure(findings, tail)),
            "diagnosis": _embedded(findings.fit.plot()),
        }


def data_figure(findings: Findings, tail: Tail) -> Figure:
    """The observations in order, with those above the threshold picked out."""
    subject, threshold = findings.subject, tail.top[findings.fit.k]
    x, dated = tail.values, isinstance(subject.x.index, pd.DatetimeIndex)
    when = subject.x.index.to_numpy() if dated else np.arange(1, len(x) + 1)
    figure, ax = plt.subplots(figsize=(7, 2.8))
    rest, used = np.flatnonzero(x <= threshold), np.flatnonzero(x > threshold)
    largest = np.flatnonzero(x > tail.top[min(findings.fit.k, MOST_POINTS // 10)])
    for rows, color in [
        (rest[:: len(rest) // MOST_POINTS + 1], "#AAAAAA"),
        (np.union1d(used[:: len(used) // MOST_POINTS + 1], largest), COLORS["analyze"]),
    ]:
        ax.plot(when[rows], x[rows], ".", color=color, markersize=3)
    ax.axhline(threshold, color=COLORS["data"], linewidth=0.8)
    if tail.n_positive > 0.9 * tail.n and tail.top[0] > 20 * threshold:
        ax.set_yscale("log", nonpositive="mask")
        plain_log_ticks(ax.yaxis)
    if dated:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    name = subject.reading["column"]
    glyphs = get_font(findfont("DejaVu Sans")).get_charmap()
    named = subject.tail == "values" and len(name) < 36 and all(ord(c) in glyphs for c in name)
    ax.set_ylabel(name if named and not name.isdigit() else findings.noun, parse_math=False)
    ax.set_xlabel("date" if dated else "row")
    return figure


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
    plt.close(figure)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
