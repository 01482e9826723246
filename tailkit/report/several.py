"""Several series in one run: each column, or each group of rows, answers the same questions."""

from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

import tailkit as tk
from tailkit.errors import TailError, for_command, joined, muted, worded
from tailkit.io.loading import OpenFile, distinct_values, load, path_of
from tailkit.report import summary
from tailkit.report.assumptions import checks
from tailkit.report.context import ReportContext, noticed
from tailkit.report.outputs import public
from tailkit.report.settings import Settings
from tailkit.report.wording import PLAIN, figure
from tailkit.stats.compare import NOT_HEAVY, Comparison, no_row, row_of

MAX_SERIES = 2000
BOOK = {"rho": "rho", "beta": "beta", "hill": "Hill", "corrected_hill": "corrected"}
BOOK["jackknife"] = "jackknife"


class Several:
    """A report's answers for each series, and beside them those of `compare`."""

    def __init__(
        self, source: Any, columns: list[Any], by: Any, options: dict[str, Any], settings: Settings
    ) -> None:
        groups = [""] if by is None else distinct_values(source, by, **options)
        if not 0 < len(groups) * len(columns) <= MAX_SERIES:
            raise TailError(f"--by {by} gives {len(groups):,} groups, not 1 to {MAX_SERIES:,}.")
        if path_of(source) == Path(source).expanduser():
            source = OpenFile(source)  # so that it is parsed once
        self.reports: dict[Any, ReportContext] = {}
        self.found = Comparison(rows := {}, min(settings.p), settings.level)
        pairs = [(column, group) for column in columns for group in groups]
        for column, group in tqdm(pairs, unit=" series", delay=2, leave=False):
            name = joined(column if len(columns) > 1 else "", group)
            where = {"where": options.get("where", {}) | {by: group}} if group else {}
            try:
                with noticed() as reading:
                    data = load(source, column, **options | where)
                checks(r := ReportContext(tk.Sample.of(data), settings, reading))
                with muted():
                    row = row_of(r.fit, self.found.p, steps=not r.is_annual)
                self.reports[name], rows[name] = r, row | {"warnings": tuple(r.warnings)}
            except TailError as error:
                rows[name] = no_row(TailError(worded(error, for_command), error.code))
        if not self.reports:
            raise TailError(f"No series has an answer. {name}: {rows[name]['reason']}")

    def tables(self) -> dict[str, pd.DataFrame]:
        """The answers, and the book's estimates, each under its heading."""
        answers, book = {}, {}
        for name, r in self.reports.items():
            gamma = NOT_HEAVY if r.is_light else PLAIN.told(r.fit.gamma)
            answers[name] = {"tail": r.subject.tail, "n": f"{r.fit.n:,}", "gamma": gamma}
            for question, answer in r.answers.items():
                value, ends = summary.cell(r, question, answer)
                value = r.scale_of(question).with_unit(value)
                short = question.kind == "p" and f"quantile, p = {question.at:g}"
                heading = short or summary.name_of(r, question)
                answers[name][heading] = f"{value} ({ends})" if ends else value
            row = self.found.rows[name]
            if row["weissman"] is not None:
                book[name] = {"k": f"{row['k']:,}"}
                book[name] |= {BOOK[key]: figure(float(row[key])) for key in BOOK if row[key]}
                book[name]["Weissman"] = r.scale.number(row["weissman"].value)
        found = {
            f"The answers, with {100 * self.found.level:g}% intervals": answers,
            f"The book's estimates of gamma, and Weissman's quantile at {self.found.p:g}": book,
        }
        return {title: pd.DataFrame(rows).T.fillna("") for title, rows in found.items() if rows}

    def notes(self) -> list[tuple[str, str]]:
        """What must be read beside the table, each once, with the series that it concerns."""
        concerned: dict[str, list[Any]] = {}
        for name, row in self.found.rows.items():
            lacking = "Some of the book's estimates are missing." if row["n"] else "No answer."
            notes = [row["reason"] and f"{lacking} {worded(row['reason'], for_command)}"]
            if r := self.reports.get(name):
                notes += [r.as_of and f"The answers are {r.as_of}.", summary.reservations(r)]
                notes += [summary.accepted(r), *summary.other_warnings(r)]
            for note in filter(None, notes):
                concerned.setdefault(note, []).append(name)
        everyone = list(self.found.rows)
        return [("All" if n == everyone else ", ".join(n), note) for note, n in concerned.items()]

    def summary(self, written: list[Path]) -> str:
        blocks = []
        for title, table in self.tables().items():
            table = table.rename(index=summary.printable, columns=summary.printable)
            blocks.append(f"{title}\n{table.to_string(line_width=100)}")
        lines = [("Note", f"{names}: {note}") for names, note in self.notes()]
        lines += [("Wrote", public(path)) for path in written]
        return "\n\n".join(filter(None, [*blocks, summary.labelled(lines)]))

    def as_json(self) -> dict[str, Any]:
        result = self.found.to_dict()
        for row in result["series"]:
            r = self.reports.get(row["name"])
            row["report"] = r and summary.as_json(r)
            row["warnings"] = r and row["report"]["warnings"]
        return result

    def page(self, recipe: str) -> str:
        from tailkit.report import figures, page  # only now, as a table needs no matplotlib

        first, count = next(iter(self.reports.values())), len(self.found.rows)
        height = 1.2 + 0.3 * min(count, 60)
        image = "" if first.is_annual else figures.image(self.found.plot, height)
        facts = {"several": self, "image": image, "count": count}
        return page.page(first, recipe, "several.html", **facts)
