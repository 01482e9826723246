"""One run: what was asked, the one model that is fitted, and its answers."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import PurePath
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

import tailkit as tk
from tailkit.checks import Ints, confidence, listed, number, tail_probability
from tailkit.errors import Amount, Rows, TailError, TailWarning, for_command, muted, worded
from tailkit.layer import Layer
from tailkit.report.subject import ANNUAL, subject_of
from tailkit.report.wording import YEARS, Scale, exact
from tailkit.sample.limits import Top
from tailkit.sample.sample import Sample
from tailkit.sample.screening import ties
from tailkit.stats.analyze import analyze
from tailkit.stats.diagnostics import far_beyond
from tailkit.stats.fit import DEFAULT_P

T = TypeVar("T")

FAILURES = (TailError, ArithmeticError, np.linalg.LinAlgError)  # of a fit, on awkward data
# Of a record: a few days say nothing of the hours that a year holds.
MIN_YEARS, MAX_YEARS = 28 / 365.25, 1000
TIES_TOP = 200  # values, at least, that are searched for ties
_CLAIMS = re.compile(r"claim|loss|paid|pay|cost|damage|severity|incurred|indemn|^danish ", re.I)


@dataclass(frozen=True)
class Settings:
    """The arguments of `Report`, which the command's options share their names with."""

    tail: str | None = None
    full: bool = False
    title: str = ""
    unit: str = ""
    p: Sequence[float] = DEFAULT_P
    return_periods: Sequence[float] = ()
    values: Sequence[float] = ()
    layers: Sequence[tuple[float, float]] = ()
    reinstatements: int | None = None
    aggregate_deductible: float = 0
    inflation: Any = None
    exposure: Any = None
    trend: bool = False
    first_month: int | None = None
    level: float = 0.95
    years: float | None = None
    k: int | None = None
    path_k: int | None = None
    threshold: float | None = None
    block: int | str | None = None
    window: int | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Settings:
        """The settings among `given`, checked. None stands for the default."""
        found = {f.name: given[f.name] for f in fields(cls) if given.get(f.name) is not None}
        for name in found.keys() & {"p", "return_periods", "values"}:
            several = found[name] if np.iterable(found[name]) else [found[name]]
            found[name] = tuple(dict.fromkeys(number(each, name) for each in several))
        layers = listed(found.get("layers", ()))
        pairs = (Layer.of(None, *one) if np.shape(one) == (2,) else Layer.of(one) for one in layers)
        found["layers"] = tuple(map(tuple, pairs))
        settings = cls(**found)
        if not [tail_probability(p) for p in settings.p]:
            raise TailError("p is empty. Give at least one probability, such as 0.001.")
        if settings.terms and not settings.layers:
            raise TailError('Treaty terms need a layer. Add one, such as --layer "30 xs 20".')
        confidence(settings.level)
        return settings

    @property
    def terms(self) -> dict[str, Any]:
        """The treaty terms that were given."""
        terms = {} if self.reinstatements is None else {"reinstatements": self.reinstatements}
        deductible = self.aggregate_deductible
        return {**terms, "aggregate_deductible": deductible} if deductible else terms


class Question(NamedTuple):
    kind: str  # years, layer, value or p
    at: Any  # a return period, a retention and cover, a value, or an exceedance probability


@contextmanager
def noticed() -> Iterator[list[TailWarning]]:
    """Keep the warnings of a block from the screen. The list holds tailkit's once it ends."""
    found: list[TailWarning] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TailWarning)
        try:
            yield found
        finally:
            found += [each.message for each in caught if isinstance(each.message, TailWarning)]


class ReportContext:
    """The data, the settings, the fit and its answers. Every output draws on this alone.

    Annual maxima and lows get the GEV, and all else gets `analyze`. A question that has no answer
    is refused here, before anything is printed or written.
    """

    def __init__(self, data: Sample, settings: Settings, read: Sequence[TailWarning] = ()) -> None:
        self.settings, self.input, self.recorded = settings, data.attrs["input"], data
        self._known: dict[Any, Any] = {}
        with noticed() as issued:
            if settings.inflation is not None or settings.exposure is not None:
                data = tk.as_if(data, inflation=settings.inflation, exposure=settings.exposure)
            self.as_if = data if data.restated else None
            self.subject = subject = subject_of(data, settings.tail, settings.first_month)
            self.is_annual, self.sign = subject.tail in ANNUAL, -1 if subject.tail == "lows" else 1
            direction = -1 if subject.tail == "losses" else 1
            self.scale = Scale(str(settings.unit), direction if subject.differenced else 0)
            self._refuse_misfits()
            self.fit = fit = self.refit(slice(None))
        self.record = fit.sample
        self.n_censored = self.record.n_censored
        if (settings.return_periods or settings.values) and self.per_year is None:
            raise TailError(
                "The data have no dates, so a return period has no years to count. Give the length "
                "of the record with --years, or ask for a quantile with -p."
            )
        found = [*read, *issued, *fit.warnings]
        self.gamma, self.theta, self.as_of = fit.gamma, fit.extremal_index, fit.restated
        self.clustered = bool(self.per_year and self.theta.low < 1)  # so periods count clusters
        with muted():
            self.answers = {question: self.ask(question) for question in self._questions()}
        self.lead = next(iter(self.answers))
        found += [w for q in self.answers if q.kind == "layer" for w in self.treaty(q).warnings]
        found += far_beyond([*map(self.probability, self.answers)], fit.n)
        if not self.is_annual:  # ties low in the fit hardly move an answer near its top
            found = [warning for warning in found if warning.code != "ties"]
            found += ties(Top.of(self.record.values), min(fit.k, max(fit.k // 20, TIES_TOP)))
        if any(warning.code == "repeated-key" for warning in read):  # which explains the clusters
            found = [warning for warning in found if warning.code != "clustered-extremes"]
        if settings.years is None:  # so any length is the one that `_record` gave
            found = [warning for warning in found if warning.code != "record-length"]
        # Of two with one code the first counts, as it speaks of the values as they were read.
        first = {warning.code: warning for warning in reversed(found)}
        kept = [*read, *(w for w in found if first[w.code] is w or w.code == "partial-block")]
        self.warnings, self.codes = [*{w.message: w for w in kept}.values()], set(first)

    def _record(self, x: Sample) -> Sample:
        """With its share of any length that was given. Rows of annual extremes are a year each."""
        years = self.settings.years or self.subject.x.given_years
        years = years and years * len(x) / len(self.subject.x)
        record, as_given = Sample.of(x, years=years), len(self.subject.x) == len(self.recorded)
        one_a_year = self.is_annual and as_given and not years and record.years != len(x)
        return Sample.of(x, years=len(x)) if one_a_year else record

    def _refuse_misfits(self) -> None:
        settings, tail = self.settings, self.subject.tail
        if self.as_if and self.subject.differenced:
            raise TailError(f"These {tail} cannot be restated so. For claims, pass --as values.")
        if self.is_annual and (settings.k is not None or settings.layers):
            raise TailError(f"--layer and -k do not apply to annual {tail}. Or pass --as values.")
        if self.is_annual and len(self.subject.x) > math.ceil(settings.years or MAX_YEARS):
            raise TailError("These rows are too many to be a year each. Give their dates.")
        if self.subject.differenced and not all(0 < value < 1 for value in settings.values):
            raise TailError("For prices, --value is a move of the price, such as 10% or 0.1.")

    def _questions(self) -> list[Question]:
        settings = self.settings
        asked = {"years": settings.return_periods, "layer": settings.layers}
        asked |= {"value": settings.values, "p": () if settings.p == DEFAULT_P else settings.p}
        self.was_asked = any(asked.values())
        if not self.was_asked:
            asked = {"years": (100, 10)} if self.is_annual else {"p": sorted(DEFAULT_P)}
        return [Question(kind, each) for kind, several in asked.items() for each in several]

    def refit(self, rows: Any) -> Any:
        """The report's model, fitted to some of the rows."""
        x, settings = self.subject.x.take(rows), self.settings
        years = self._record(x).given_years
        if self.is_annual:
            return tk.fit_gev(x, level=settings.level, years=years, trend=settings.trend)
        k = settings.k and math.ceil(settings.k * len(x) / len(self.subject.x))
        return analyze(x, k=k, level=settings.level, years=years, trend=settings.trend)

    def ask(self, question: Question, fit: Any = None) -> Any:
        """The `Estimate` from the report's fit, or of another."""
        fit, (kind, at) = fit or self.fit, question
        if kind == "years":
            return fit.return_level(at)
        if kind == "value":
            return fit.return_period(self.analysed(at))
        return fit.quantile(at) if kind == "p" else self.treaty(question, fit).mean

    def treaty(self, question: Question, fit: Any = None) -> Any:
        """The `AnnualLoss` of a layer. If no year is known, that of one claim."""
        fit, options = fit or self.fit, {"level": self.settings.level, **self.settings.terms}
        if self.per_year is None and not self.settings.terms:
            options["rate"] = 1
        options["retention"], options["cover"] = question.at
        return self.once(lambda: tk.annual_loss(fit, **options), question, fit)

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
        if kind == "years":
            p = independent = 1 / (at * (self.record.per_year or 1))
            for _ in range(4):  # theta changes slowly with p
                p = independent / self.theta_at(p)
            return float(p)
        if kind == "p":
            return float(at)
        least = self.sign * (at[0] if kind == "layer" else self.analysed(at))
        return max(float(np.mean(self.sign * self.record.values > least)), 1 / self.fit.n)

    def wait(self, p: float) -> float:
        """The return period of the quantile at p: in years, or else in observations."""
        return 1 / (p * self.per_year * self.theta_at(p)) if self.per_year else 1 / p

    def theta_at(self, p: float) -> float:
        """The extremal index that the fit's return periods use at the quantile at p."""
        if self.per_year and not self.is_annual:
            return 1 / (min(p, 0.5) * self.per_year * float(self.fit.years_between(min(p, 0.5))))
        return float(self.theta)

    def scale_of(self, question: Question) -> Scale:
        return YEARS if question.kind == "value" else self.scale

    def say(self, warning: TailWarning) -> str:
        """A warning for someone who has the command and no Python, in the report's terms."""

        def style(fact: object) -> object:
            if isinstance(fact, Amount):
                return self.scale.number(fact) if self.scale.sign else exact(fact)
            if isinstance(fact, Rows):
                return ", ".join(map(self.when, fact.positions))
            return for_command(fact)

        return worded(warning, style)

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
        named = _CLAIMS.search(f"{PurePath(self.input['source']).name} {self.record.name}")
        implied = self.settings.layers or self.as_if or self.record.limit is not None
        return self.subject.tail == "values" and bool(named or implied)

    @property
    def noun(self) -> str:
        """What one observation is called."""
        tail = self.subject.tail
        if self.subject.differenced:
            steps = [("one-day ", 200, 370), ("one-week ", 48, 54), ("one-month ", 11, 13)]
            step = next((s for s, low, high in steps if low < (self.per_year or 0) < high), "")
            return step + ("fall" if tail == "losses" else "rise")
        nouns = {"losses": "loss", "gains": "gain", "maxima": "annual maximum"}
        return {**nouns, "lows": "annual minimum"}.get(tail, "loss" if self.is_claims else "value")
