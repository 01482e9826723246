"""The answers in words, which the page shares; the terminal's summary; and the JSON."""

import calendar
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tailkit.errors import joined, plural
from tailkit.layer import Layer
from tailkit.report.assumptions import FAILED, PASSED, TOLD, checks, said
from tailkit.report.context import Question, ReportContext
from tailkit.report.outputs import public
from tailkit.report.reading import how_read
from tailkit.report.wording import PLAIN, YEARS, exact, figure
from tailkit.results import Estimate, json_estimate, json_number
from tailkit.sample.time import duration

WIDTH = 72
VAGUE = 1000  # an estimate is withheld if its interval spans a greater factor than this
BAD_YEAR = 0.005  # the probability of the 1-in-200 year
_CHANGES = {"without": "leaving out the most extreme event", "other": "changing the method"}
_CHANGES |= {"latest": "using only the latest half", "large": "using only the large values"}


def name_of(r: ReportContext, question: Question) -> str:
    """The quantity that a question asks for."""
    kind, at = question
    if kind == "layer":
        what = "expected annual loss" if r.per_year else "expected cost per claim"
        return f"{what} to the layer {Layer(*at)}"
    if kind == "value":
        value = f"{exact(100 * at)}%" if r.scale.sign else r.scale.with_unit(exact(at))
        noun = f"an {r.noun}" if r.is_annual else f"a {r.noun}"
        return f"return period of {noun} {'above' if r.sign > 0 else 'below'} {value}"
    noun = "low" if r.sign < 0 else "level" if r.is_annual or r.noun == "value" else r.noun
    if kind == "years":
        return f"{exact(at)}-year {noun}"
    return f"{noun} {'exceeded' if r.sign > 0 else 'reached'} with probability {exact(at)}"


def is_vague(question: Question, answer: Estimate) -> bool:
    """Whether the data say so little that an estimate would mislead. A price is always given."""
    is_endless = question.kind == "value" and math.isinf(answer)
    return is_endless or (question.kind != "layer" and 0 < VAGUE * answer.low < answer.high)


def cell(r: ReportContext, question: Question, answer: Estimate) -> tuple[str, str]:
    """An answer and its interval. Words replace a number that would mean nothing."""
    if question.kind == "value" and answer.high < 0.5:
        return duration(answer.value), f"{duration(answer.low)} to {duration(answer.high)}"
    value, ends = r.scale_of(question).parts(answer)
    return "not determined" if is_vague(question, answer) else value, ends


def statement(r: ReportContext, question: Question) -> tuple[str, str, str, str]:
    """One answer: its sentence's start, the result and the sentence's end; and then any detail."""
    answer, (kind, at) = r.answers[question], question
    when = joined(r.as_of, "in an average year of the record" if "trend" in r.codes else "")
    start = f"The {name_of(r, question)}{when and f', {when},'} is"
    value, ends = cell(r, question, answer)
    if is_vague(question, answer):
        value, ends = f"{value} by these data", YEARS.with_unit(ends) if kind == "value" else ends
    end = f" ({100 * r.settings.level:g}% interval {ends})" if ends else ""
    # Where the years differ, a return period is a rate in one of them, and no waiting time.
    average = f"on average{when and ', if every year were like that one'}"
    if kind == "layer":
        details = _about_layer(r, question)
    elif kind == "value":
        details = [f"That is the wait {average}." if when else "", _times_exceeded(r, at)]
        details += [f"It is {answer.note}." if math.isinf(answer) and answer.note else ""]
    elif kind == "p":
        counted = "Counting a cluster as one event, that" if r.clustered else "That"
        details = [f"{counted} is once in {period(r, at)} {average}.", _observed(r, at)]
        details += [] if r.is_annual else [_shortfall(r, at)]
    else:
        passes = "One loss, not a year's total, exceeds it" if r.is_claims else "It is exceeded"
        details = [f"{passes} once in {plural(at, 'year')} {average}."]
        if r.is_annual:
            passes = "exceeds it" if r.sign > 0 else "falls below it"
            year = "That year's" if r.fit.has_trend else "The"
            details = [f"{year} {r.noun} {passes} with a probability of 1 in {exact(at)}."]
        details += [_observed(r, r.probability(question))]
    if kind in ("years", "p") and answer.low < 0 <= r.record.values.min():
        details += ["The model allows negative values: if there can be none, read those as 0."]
    return start, r.scale_of(question).with_unit(value), end, " ".join(filter(None, details))


def _the_record(r: ReportContext) -> str:
    return "the restated record" if r.as_of else "the record"


def _observed(r: ReportContext, p: float) -> str:
    """The data's own quantile, or else that they do not reach it."""
    if r.is_annual:
        values, positions, *_ = r.fit.plotting_positions()
        seen = np.interp(p, positions[::-1], values[::-1], left=math.nan)
    else:
        seen = r.fit.observed_quantile(p)
    if not math.isnan(seen):
        return f"Without a model, {_the_record(r)} gives {r.scale.amount(seen)}."
    if r.record.n_censored and p > 1 / r.fit.n:
        return "The record cannot show it, since its largest values are censored."
    length = r.record.exposure and r.per_year and duration(r.record.exposure.years)
    return f"It is extrapolated from a record of {length or plural(r.fit.n, 'value')}."


def _times_exceeded(r: ReportContext, at: float) -> str:
    values = r.fit.plotting_positions().values if r.is_annual else r.record.values
    beyond = r.sign * (values - r.analysed(at)) > 0
    count = plural(beyond.sum(), "such value") if beyond.any() else "no such value"
    if r.clustered and 0 < (events := sum(beyond[rows[0]] for rows in r.events)) < len(r.events):
        count += f", in {plural(events, 'cluster')}"
    return f"In {duration(r.record.exposure.years)}, {_the_record(r)} has {count}."


def period(r: ReportContext, p: float) -> str:
    return duration(r.wait(p)) if r.per_year else f"{r.wait(p):,.0f} observations"


def has_mean(r: ReportContext) -> bool:
    return not r.is_annual and "infinite-mean" not in r.codes


def _shortfall(r: ReportContext, p: float) -> str:
    mean, seen = r.fit.expected_shortfall(p), r.fit.observed_shortfall(p)
    found = "not determined by these data"
    if has_mean(r) and not is_vague(Question("p", p), mean):
        found = r.scale.told(mean)
    beside = "" if math.isnan(seen) else f"; {_the_record(r)} gives {r.scale.amount(seen)}"
    return f"The expected shortfall beyond it is {found}{beside}."


def _about_layer(r: ReportContext, question: Question) -> list[str]:
    treaty, told, parts = r.treaty(question), r.scale.told, []
    if r.per_year is None:
        return ["For a year's cost, give the length of the record with --years."]
    if treaty.aggregate_deductible:
        kept = r.scale.with_unit(exact(treaty.aggregate_deductible))
        parts.append(f"That is after an aggregate deductible of {kept}.")
    if treaty.reinstatements == 0:
        parts.append("The cover is not reinstated.")
    elif treaty.reinstatements is not None:
        count = plural(treaty.reinstatements, "reinstatement")
        parts.append(f"With {count} at 100%, the initial premium is {told(treaty.premium)}.")
    if not math.isnan(treaty.burning_cost):
        parts.append(f"The burning cost is {r.scale.amount(treaty.burning_cost)}.")
    parts.append(f"The 1-in-200 year costs {told(treaty.value_at_risk(BAD_YEAR))}.")
    return [*parts, "There is no loading for risk or expenses."]


def model(r: ReportContext) -> str:
    """The one model, and what it says of gamma and the moments in words that it can bear."""
    fit, gamma = r.fit, r.fit.gamma
    index = f"The extreme-value index gamma is {PLAIN.told(gamma)}"
    if r.is_annual:
        shape = "which leaves open whether the tail has an end"
        if gamma.low > 0:
            shape = "so the tail is heavy"
        elif gamma.high < 0:
            end = r.scale.amount(fit.location.value - r.sign * fit.scale.value / gamma.value)
            shape = f"so the fitted tail ends at {end}, which is too uncertain to use as a bound"
        return f"A generalised extreme-value distribution (GEV), by likelihood. {index}, {shape}."
    text = f"tailkit's Bayesian model of the tail, mainly from the largest {fit.k:,} values. "
    if r.record.basis == "ground-up" and not r.record.reporting_threshold:
        text += "It describes the whole loss, before any limit or deductible. "
    if r.is_light:
        text += "The data do not show that the tail is heavy, so gamma is not quoted. "
        return text + "The answers allow for a light tail and for a heavy one."
    if "unsettled-slope" in r.codes:
        index += ", but the tail's shape is still changing where the data end"
    text += f"{index}. The probability that the tail far beyond the data is as heavy as one with "
    text += f"an infinite variance is {_percent(fit.infinite_variance_probability)}, "
    return text + f"and as one with an infinite mean {_percent(fit.infinite_mean_probability)}."


def _percent(p: float) -> str:
    return "under 1%" if p < 0.01 else "over 99%" if p > 0.99 else f"{p:.0%}"


def about_data(r: ReportContext) -> dict[str, str]:
    """How the input was read, and what was made of it."""
    subject, record, settings = r.subject, r.record, r.settings
    tail = f"the upper tail of {len(record):,} values"
    if subject.differenced:
        changes = "changes of prices" if r.scale.sign else "absolute changes"
        doubt = " (--as values if they are not prices)" if subject.prices == "behaviour" else ""
        tail = f"the {r.noun}s among {len(record):,} {changes}{doubt if r.scale.sign else ''}"
    elif r.is_annual:
        tail = f"{len(record):,} annual {'maxima' if r.sign > 0 else 'minima'}"
        if len(record) < len(r.recorded):
            tail += f" of whole years from {calendar.month_name[settings.first_month or 1]}"
    elif subject.direction < 0:
        tail = f"the lower tail of {len(record):,} values: their sign was changed"
    if record.dates is not None and (r.is_annual or record.has_years_only):
        tail += f", {r.when(record.dates.argmin())} to {r.when(record.dates.argmax())}"
    if r.per_year and record.exposure and not r.is_annual:
        tail += f", over {duration(record.exposure.years)}"
    terms = [
        f"{noun} from column {given!r}" if isinstance(given, str) else f"{noun} of {exact(given)}"
        for role, noun in [("limit", "limit"), ("deductible", "deductible"), ("censored", "flags")]
        if (given := r.input.get(role)) is not None
    ]
    lines = {"Tail": tail, "Policy": joined(*terms), "Restated": _restated(r)}
    lines = how_read(r.input) | lines | {"Accepted": accepted(r)}
    return {label: text for label, text in lines.items() if text}


def _restated(r: ReportContext) -> str:
    rate, files, parts = r.settings.inflation, r.files, [r.as_of]
    if "inflation" in files:
        parts.append(f"with the index in {public(rate)}")
    elif isinstance(rate, str | float):
        rate = rate if "%" in str(rate) else f"{exact(100 * float(rate))}%"
        parts.append(f"with inflation at {rate} a year")
    if r.settings.exposure is not None:
        parts.append(f"so that the record equals {figure(r.record.years or 0)} such years")
    if r.settings.year and not r.as_of:
        return f"no: with no trend or inflation, {r.settings.year} is like any other year"
    return joined(*parts) or ("no, the amounts are taken as recorded" if r.is_claims else "")


def accepted(r: ReportContext) -> str:
    codes = ", ".join(r.fit.accepted)
    return codes and f"The data were taken to be as meant, in spite of: {codes}."


def other_warnings(r: ReportContext) -> list[str]:
    return [r.say(warning) for warning in r.warnings if warning.code not in TOLD]


def reservations(r: ReportContext, unstable: Sequence[str] = ()) -> str:
    """What follows the answers. `unstable` names the starred rows of the sensitivity table."""
    parts = [check.doubt for check in checks(r) if check.verdict == FAILED]
    if unstable:
        changes = " or ".join(_CHANGES[name] for name in unstable).capitalize()
        parts.append(f"{changes} moves an answer outside its interval. See the sensitivity table.")
    return " ".join([*parts, said(r, "few-observations")]).strip()


def summary(r: ReportContext, written: list[Path], unstable: Sequence[str] = ()) -> str:
    """The text that the command prints."""
    head = [("Answer", "{} {}{}. {}".format(*statement(r, each))) for each in r.answers]
    head += [("Note", reservations(r, unstable)), ("Model", model(r))]
    others = [check for check in checks(r) if check.verdict != PASSED]
    notes = [("Check", "{}: {}. {}".format(*each.words, each.finding)) for each in others]
    passed = ", ".join(check.words[0].lower() for check in checks(r) if check not in others)
    notes += [("Checked", passed and f"No sign of: {passed}.")]
    notes += [("Warning", text) for text in other_warnings(r)]
    paragraphs = [head, [*about_data(r).items()], notes, [("Wrote", public(p)) for p in written]]
    return "\n\n".join(filter(None, map(labelled, paragraphs)))


def labelled(lines: list[tuple[str, str]]) -> str:
    """Each text that is not empty, wrapped beside its label."""
    wrapper = textwrap.TextWrapper(WIDTH, "", " " * 9, break_long_words=False)
    wrapper.break_on_hyphens = False
    return "\n".join(wrapper.fill(f"{label:9}{printable(text)}") for label, text in lines if text)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)  # a terminal would obey the rest


def as_json(r: ReportContext) -> dict[str, Any]:
    """What --json prints. Its keys are kept in every later release."""
    result: dict[str, Any] = r.fit.to_dict(p=r.settings.p)
    result |= {"return_levels": [], "return_periods": [], "layers": []}
    for question, answer in r.answers.items():
        (kind, at), found = question, json_estimate(answer)
        if kind == "years":
            result["return_levels"].append({"years": float(at), **found})
        elif kind == "value":
            result["return_periods"].append({"of": at, **found, "note": answer.note})
        elif kind == "layer":
            result["layers"].append(found | _layer_as_json(r, r.treaty(question)))
    result["checks"] = [{n: getattr(c, n) for n in c._fields[:3]} for c in checks(r)]
    result["warnings"] = [{"code": w.code, "message": r.say(w)} for w in r.warnings]
    how = {"source": public(r.input["source"]), "as": r.subject.tail, "prices": r.subject.prices}
    return result | {"input": r.input | how | {"per_year": r.per_year, "years": r.record.years}}


def _layer_as_json(r: ReportContext, treaty: Any) -> dict[str, Any]:
    return {
        **{n: getattr(treaty, n) for n in ("retention", "reinstatements", "aggregate_deductible")},
        "cover": json_number(treaty.cover),
        "per": "year" if r.per_year else "claim",
        "premium": json_estimate(treaty.premium),
        "burning_cost": json_number(treaty.burning_cost),
        "one_in_200_year": r.per_year and json_estimate(treaty.value_at_risk(BAD_YEAR)),
    }
