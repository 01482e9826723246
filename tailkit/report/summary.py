"""The short text that the command prints."""

import textwrap
from pathlib import Path

from tailkit.report.findings import Findings, figure, span

WIDTH = 88


def summary(findings: Findings, written: list[Path]) -> str:
    fit = findings.fit
    estimate = (
        f"{figure(fit.gamma.value)} ({100 * fit.level:g}% interval {span(fit.gamma)}), "
        f"from the largest {fit.k:,} of {fit.n:,}"
    )
    rows = [["p", "once in", "quantile", "expected shortfall"]]
    for p, *estimates in findings.table:
        cells = [f"{figure(e.value)} ({span(e)})" for e in estimates]
        rows.append([f"{p:g}", findings.period(p), *(c.removesuffix(" (infinite)") for c in cells)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    paragraphs = [
        [_labelled(label, text) for label, text in findings.reading().items()],
        [_labelled("gamma", estimate)],
        ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows],
        [_labelled("Warning", warning["message"]) for warning in findings.result["warnings"]],
        [_labelled("Wrote", str(path)) for path in written],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _labelled(label: str, text: str) -> str:
    text = "".join(c if c.isprintable() else " " for c in text)  # a terminal would obey the rest
    lines = textwrap.wrap(text, WIDTH - 9, break_long_words=False, break_on_hyphens=False)
    return label.ljust(9) + ("\n" + " " * 9).join(lines)
