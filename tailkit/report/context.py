"""One run: what was asked, the one model that is fitted, and its answers."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

import tailkit as tk
from tailkit.checks import Ints
from tailkit.errors import Amount, Rows, TailError, TailWarning, for_command, worded
from tailkit.io.words import words_of
from tailkit.report.settings import Settings, files_of
from tailkit.report.subject import ANNUAL, misfit, subject_of
from tailkit.report.wording import YEARS, Scale, exact
from tailkit.sample.sample import Sample
from tailkit.stats.diagnostics import far_beyond
from tailkit.stats.fit import DEFAULT_P

T = TypeVar("T")

FAILURES = (TailError, ArithmeticError, np.linalg.LinAlgError)  # of a fit, on awkward data
MIN_YEARS = 28 / 365.25  # of a record: a few days say nothing of the hours that a year holds
RAREST = 1e-15  # probability, of a question
CLAIMS = {"claim", "claims", "loss", "losses", "paid", "payment", "cost", "damage", "incurred"}


class Question(NamedTuple):
    kind: str  # years, layer, value or p
    at: Any  # a return period, a retention and cover, a value, or an exceedance probability


@contextmanager
def noticed() -> Iterator[list[TailWarning]]:
    """Keep the warnings of a block from the screen. The list holds tailkit's once it ends."""
    found: list[TailWarning] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TailWarning)
        yield found
    found += [each.message for each in caught if isinstance(each.message, TailWarning)]


class ReportContext:
    """The data, the settings, the fit and its answers. Every output draws on this alone.

    Annual maxima and lows get the GEV, and all else gets `analyze`. A question that has no answer
    is refused here, before anything is printed or written.
    """

    def __init__(self, data: Sample, settings: Settings, read: Sequence[TailWarning] = ()) -> None:
        self.settings, self.input, self.recorded = settings, data.attrs["input"], data
        self.is_restated = settings.inflation is not None or settings.exposure is not None
        self.has_treaty = settings.reinstatements is not None or settings.aggregate_deductible
        self.files = files_of(settings)
        self._known: dict[Any, Any] = {}
        with noticed() as issued:
            data = Sample.of(data, years=settings.years, accept=settings.accept)
            if self.is_restated:
                indices = {"inflation": settings.inflation, "exposure": settings.exposure}
                data = tk.as_if(data, **indices, year=settings.year)
            subject = subject_of(data, settings.tail, settings.first_month, settings.newest_first)
            self.subject, self.is_annual = subject, subject.tail in ANNUAL
            self.sign = -1 if subject.tail == "lows" else 1
            in_logs = subject.differenced and subject.tail in ("losses", "gains")
            self.scale = Scale(str(settings.unit), subject.direction if in_logs else 0)
            self._refuse_misfits()
            self.fit = fit = self._fitted(subject.x, settings.trend)
            self.record, self.as_of, self.theta = fit.sample, fit.restated, fit.extremal_index
            self.is_light = not self.is_annual and not fit.is_heavy
            self.clustered = bool(self.per_year and self.theta.low < 1)  # periods count clusters
            self.answers = {question: self.ask(question) for question in self._questions()}
        self.lead = next(iter(self.answers))
        found = [*read, *issued, *fit.warnings]
        found += [w for q in self.answers if q.kind == "layer" for w in self.treaty(q).warnings]
        found += far_beyond([*map(self.probability, self.answers)], fit.n)
        self.warnings = [*{warning.code: warning for warning in found}.values()]
        self.codes = {warning.code for warning in found}

    def _refuse_misfits(self) -> None:
        settings = self.settings
        if self.has_treaty and not settings.layers:
            raise misfit("Treaty terms need a layer. Add one, such as {layer}.")
        if self.is_restated and self.subject.differenced:
            raise misfit("A price's changes cannot be restated. For claims, pass {values}.")
        if self.is_annual and (settings.k is not None or settings.layers):
            raise misfit("Layers and k do not apply to annual extremes. Or pass {values}.")
        if self.scale.sign and not all(0 < value < 1 for value in settings.values):
            raise TailError("For prices, a value is a move of the price: 0.1 for 10%.")

    def _questions(self) -> list[Question]:
        settings = self.settings
        asked = {"years": settings.return_periods, "layer": settings.layers}
        asked |= {"value": settings.values, "p": () if settings.p == DEFAULT_P else settings.p}
        self.was_asked = any(asked.values())
        if not self.was_asked:
            asked = {"years": (100, 10)} if self.is_annual else {"p": sorted(DEFAULT_P)}
        return [Question(kind, each) for kind, several in asked.items() for each in several]

    def _fitted(self, x: Sample, trend: bool | None) -> Any:
        settings = self.settings
        options: dict[str, Any] = {"level": settings.level, "trend": trend, "year": settings.year}
        if self.is_annual:
            return tk.fit_gev(x, **options)
        k = settings.k and math.ceil(settings.k * len(x) / len(self.subject.x))
        return tk.analyze(x, k=k, **options)

    def refit(self, rows: Ints) -> Any:
        """The report's model on some of the rows, with their share of any length that was given."""
        x = self.subject.x
        years = x.given_years and x.given_years * len(rows) / len(x)
        return self._fitted(Sample.of(x.take(rows), years=years), self.fit.has_trend)

    def ask(self, question: Question, fit: Any = None) -> Any:
        """The `Estimate` from the report's fit, or from another."""
        fit, (kind, at) = fit or self.fit, question
        if (kind == "p" and at < RAREST) or (kind == "years" and at > 1 / RAREST):
            raise TailError(f"Ask about an event that is not rarer than 1 in {1 / RAREST:g}.")
        if kind == "years":
            return fit.return_level(at)
        if kind == "value":
            return fit.return_period(self.analysed(at))
        return fit.quantile(at) if kind == "p" else self.treaty(question, fit).mean

    def treaty(self, question: Question, fit: Any = None) -> Any:
        """The `AnnualLoss` of a layer. If no year is known, that of one claim."""
        fit, settings, (retention, cover) = fit or self.fit, self.settings, question.at
        terms = {"retention": retention, "cover": cover}
        terms["aggregate_deductible"] = settings.aggregate_deductible
        if math.isfinite(cover):  # an unlimited layer is never used up
            terms["reinstatements"] = settings.reinstatements
        if self.per_year is None and not self.has_treaty:
            terms["rate"] = 1
        return self.once(lambda: tk.annual_loss(fit, **terms), question, fit)

    def once(self, compute: Callable[[], T], *key: object) -> T:
        """What `compute` gave when first called with this key."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]  # type: ignore[no-any-return]

    def analysed(self, value: float) -> float:
        """A value that was asked about, as the model has it: a price's move becomes a logarithm."""
        return float(self.scale.analysed(100 * value)) if self.scale.sign else value

    def probability(self, question: Question) -> float:
        """About how far into the tail a question reaches, as an exceedance probability."""
        kind, at = question
        if kind in ("years", "p"):
            return float(at if kind == "p" else self.wait(1) / at)
        least = self.sign * (at[0] if kind == "layer" else self.analysed(at))
        return max(float(np.mean(self.sign * self.record.values > least)), 1 / self.fit.n)

    def wait(self, p: float) -> float:
        """The return period of the quantile at p: in years, or else in observations."""
        return 1 / (p * self.per_year * float(self.theta)) if self.per_year else 1 / p

    def scale_of(self, question: Question) -> Scale:
        return YEARS if question.kind == "value" else self.scale

    def say(self, found: Exception) -> str:
        """A warning or an error for someone who has the command, in the report's terms."""

        def style(fact: object) -> object:
            if isinstance(fact, Amount):
                return self.scale.number(fact) if self.scale.sign else exact(fact)
            if isinstance(fact, Rows) and found in self.warnings:
                return ", ".join(map(self.when, fact.positions))
            return for_command(fact)

        if isinstance(found, TailError | TailWarning):
            return worded(found, style)
        return "The computation fails on these data."

    def when(self, row: Any) -> str:
        """An observation's year or date, or else its place among the values read, from 1."""
        dates, index = self.record.dates, self.subject.x.index
        if dates is None:
            return f"row {row + 1 + self.subject.differenced:,}"
        if isinstance(index, pd.PeriodIndex):
            ends_within = (self.settings.first_month or 1) > 1
            return f"{index[row].year - 1}/{index[row].year}" if ends_within else str(index[row])
        return str(dates[row].year) if dates.is_year_start.all() else self.record.label(row)

    @cached_property
    def per_year(self) -> float | None:
        """Observations a year, if years were asked about or the record spans a month."""
        asked = self.settings.years or self.settings.return_periods or self.settings.values
        known = asked or (self.record.years or 0) >= MIN_YEARS
        return self.record.per_year if known else None

    @cached_property
    def events(self) -> list[Ints]:
        """The rows of each extreme event, the most extreme event and row first.

        An event is one row, unless return periods count clusters.
        """
        values = self.sign * self.record.values
        count = min(int(4 * math.sqrt(len(values))), len(values) // 4) if self.clustered else 300
        rows = np.argsort(-values, kind="stable")[:count]
        if not self.clustered:
            return list(rows[:, None])
        run = tk.decluster(self.record, values[rows[-1]]).attrs["run"]
        clusters = np.split(np.sort(rows), np.flatnonzero(np.diff(np.sort(rows)) > run) + 1)
        return sorted((c[np.argsort(-values[c])] for c in clusters), key=lambda c: -values[c[0]])

    @property
    def is_claims(self) -> bool:
        named = CLAIMS & {*words_of(self.record.name)} or self.input["source"] == "danish"
        implied = self.settings.layers or self.is_restated or self.record.limit is not None
        return self.subject.tail == "values" and bool(named or implied)

    @property
    def noun(self) -> str:
        """What one observation is called."""
        if self.subject.differenced:
            steps = [("one-day ", 200, 370), ("one-week ", 48, 54), ("one-month ", 11, 13)]
            step = next((s for s, low, high in steps if low < (self.per_year or 0) < high), "")
            return step + ("fall" if self.subject.direction < 0 else "rise")
        nouns = {"values": "loss" if self.is_claims else "value", "losses": "loss", "gains": "gain"}
        return (nouns | {"maxima": "annual maximum", "lows": "annual minimum"})[self.subject.tail]
