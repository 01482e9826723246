"""The answers in words, which the page shares; the terminal's summary; and the JSON."""

import calendar
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tailkit.errors import for_command, plural, worded
from tailkit.layer import Layer
from tailkit.report.assumptions import PASSED, caution, checks, has_trend, other_warnings
from tailkit.report.context import Question, ReportContext
from tailkit.report.subject import how_read
from tailkit.report.wording import PLAIN, exact, figure
from tailkit.results import Estimate, json_estimate, json_number
from tailkit.sample.time import duration

WIDTH = 72
VAGUE = 1000  # an estimate is withheld if its interval spans a greater factor than this
_CHANGES = {"without": "leaving out the most extreme event", "other": "changing the method"}
_CHANGES["latest"] = "using only the latest half"
_PRICES = {"name": " (going by the column's name)", "behaviour": " (--as values if they are not)"}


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


def cell(r: ReportContext, question: Question, answer: Estimate) -> tuple[str, str]:
    """An answer and its interval. Words replace a number that would mean nothing."""
    value, ends = r.scale_of(question).parts(answer)
    if question.kind in ("years", "p") and 0 < VAGUE * answer.low < answer.high:
        return "not determined by these data", ends
    if question.kind == "value" and math.isinf(answer):
        return "too long to estimate", ends
    return value, ends


def statement(r: ReportContext, question: Question) -> tuple[str, str, str, str]:
    """One answer: its sentence's start, the result and the sentence's end; and then any detail."""
    answer, (kind, at) = r.answers[question], question
    when = [r.as_of, "in an average year of the record" if has_trend(r) else ""]
    start = ", ".join([f"The {name_of(r, question)}", *filter(None, when)])
    start += ", is" if any(when) else " is"
    value, ends = cell(r, question, answer)
    end = f" ({100 * r.settings.level:g}% interval {ends})" if ends else ""
    if kind == "layer":
        detail = _about_layer(r, question)
    elif kind == "value":
        detail = _about_period(r, answer)
    elif kind == "p":
        detail = f"That is once in {period(r, at)} on average{_steady(r)}. "
        if r.clustered:
            detail = f"That is one observation in {1 / at:,.0f}. Counting a cluster as one event, "
            detail += f"it comes once in {period(r, at)} on average{_steady(r)}. "
        detail += _shortfall(r, at)
        if r.subject.differenced and question == [q for q in r.answers if q.kind == "p"][-1]:
            detail += " These are long-run figures, which a turbulent spell exceeds more often."
    elif r.is_annual:
        passes = "exceeds it" if r.sign > 0 else "falls below it"
        year = "That year's" if r.settings.trend else "The"
        detail = f"{year} {r.noun} {passes} with a probability of 1 in {exact(at)}."
    else:
        passes = "One loss, not a year's total, exceeds it" if r.is_claims else "It is exceeded"
        detail = f"{passes} once in {plural(at, 'year')} on average{_steady(r)}."
    if kind == "years" and r.record.exposure and at > 1.5 * r.record.exposure.years:
        detail += f" It is extrapolated from a record of {duration(r.record.exposure.years)}."
    if kind in ("years", "p") and answer.low < 0 <= r.record.values.min():
        detail += " The model allows negative values: if there can be none, read those as 0."
    return start, r.scale_of(question).with_unit(value), end, detail.strip()


def _steady(r: ReportContext) -> str:
    """Where the years differ, a return period is a rate in one of them, and no waiting time."""
    return ", if every year were like that one" if r.as_of or has_trend(r) else ""


def _about_period(r: ReportContext, answer: Estimate) -> str:
    parts = []
    if answer.value < 1:
        parts.append(f"That is {figure(1 / answer.value)} times a year.")
    elif _steady(r) and math.isfinite(answer):
        parts.append(f"That would be the mean wait{_steady(r)}.")
    if answer.note:
        note = answer.note.replace("unbounded above", "the interval has no upper end")
        parts.append(f"Note: {note}.")
    return " ".join(parts)


def period(r: ReportContext, p: float) -> str:
    if r.per_year is None:
        return f"{r.wait(p):,.0f} observations"
    return duration(r.wait(p)).replace("12 months", "1 year")


def has_mean(r: ReportContext) -> bool:
    return not r.is_annual and ("infinite-mean" not in r.codes or is_light(r))


def is_light(r: ReportContext) -> bool:
    return "not-heavy" in r.codes


def _shortfall(r: ReportContext, p: float) -> str:
    if r.is_annual:
        return ""
    mean = r.fit.expected_shortfall(p)
    if not has_mean(r) or mean.high > VAGUE * mean.low > 0:
        return "No expected shortfall is given, since the data do not determine it."
    return f"The expected shortfall beyond it is {r.scale.told(mean)}."


def _about_layer(r: ReportContext, question: Question) -> str:
    treaty, told, parts = r.treaty(question), r.scale.told, []
    if r.per_year is None:
        return "For a year's cost, give the length of the record with --years."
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
    return " ".join([*parts, "There is no loading for risk or expenses."])


def model(r: ReportContext) -> str:
    """The one model, and what its gamma means in words that the interval can bear."""
    fit, gamma = r.fit, r.gamma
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
    if is_light(r):
        text += "The data do not show that the tail is heavy, so gamma is not quoted. "
        return text + "The answers allow for a light tail and for a heavy one."
    if "unsettled-slope" in r.codes:
        return f"{text}{index}, but the tail's shape is still changing where the data end."
    moment, bound = ("mean", 1) if gamma.high >= 1 else ("variance", 0.5)
    if gamma.high < bound:
        return f"{text}{index}, so the mean and the variance are finite."
    return f"{text}{index}, so the {moment} {'is' if gamma.low >= bound else 'may be'} infinite."


def about_data(r: ReportContext) -> dict[str, str]:
    """How the input was read, and what was made of it."""
    subject, record, settings = r.subject, r.record, r.settings
    tail = f"the upper tail of {len(record):,} values"
    if subject.differenced:
        tail = f"the {r.noun}s among {len(record):,} changes of prices"
        tail += _PRICES.get(subject.prices or "", "")
    elif r.is_annual:
        tail = f"{len(record):,} annual {'maxima' if r.sign > 0 else 'minima'}"
        if settings.first_month:
            tail += f" of whole years from {calendar.month_name[settings.first_month]}"
    elif subject.tail == "losses":
        tail = f"the lower tail of {len(record):,} values: their sign was changed"
    elif (record.values < 0).mean() >= 0.1:
        tail += " (--as losses for the lower tail)"
    if record.dates is not None and (r.is_annual or record.has_years_only):
        tail += f", {r.when(record.dates.argmin())} to {r.when(record.dates.argmax())}"
    if r.per_year and record.exposure and not r.is_annual:
        tail += f", over {plural(float(f'{record.exposure.years:.3g}'), 'year')}"
    lines = how_read(r.input) | {"Tail": tail}
    terms = [
        f"{role} from column {given!r}" if isinstance(given, str) else f"{role} of {exact(given)}"
        for role in ("limit", "deductible", "censored")
        if (given := r.input.get(role)) is not None
    ]
    if terms:
        lines["Policy"] = ", ".join(terms).replace("censored from", "censoring from")
    if r.as_if:
        rate = settings.inflation if isinstance(settings.inflation, str | float) else "an index"
        rate = f"at {rate} a year" if isinstance(rate, float) or "%" in rate else f"from {rate}"
        money = "amounts as recorded" if settings.inflation is None else f"inflation {rate}"
        lines["Restated"] = f"{record.restated}, with {money}"
        if settings.exposure is not None:
            years = figure(record.years or 0)
            lines["Restated"] += f"; the whole record equals {years} years at that exposure"
    elif r.is_claims or record.restated:
        lines["Restated"] = record.restated or "no, the amounts are taken as recorded"
    return lines


def reservations(r: ReportContext, unstable: Sequence[str]) -> str:
    """What follows the answers. `unstable` names the starred rows of the sensitivity table."""
    parts = [r.say(warning) for warning in r.warnings if warning.code == "few-observations"]
    if unstable:
        changes = " or ".join(_CHANGES[name] for name in unstable).capitalize()
        parts.append(f"{changes} moves an answer outside its interval. See the sensitivity table.")
    return " ".join(parts)


def summary(r: ReportContext, written: list[Path], unstable: Sequence[str] = ()) -> str:
    """The text that the command prints."""
    answers = [("Answer", "{} {}{}. {}".format(*statement(r, each))) for each in r.answers]
    others = [check for check in checks(r) if check.verdict != PASSED]
    notes = [("Check", f"{each.assumption}: {each.verdict}. {each.finding}") for each in others]
    notes += [("Passed", ", ".join(c.assumption.lower() for c in checks(r) if c not in others))]
    notes += [("Warning", text) for text in other_warnings(r)]
    head = [("Caution", caution(r)), *answers]
    head += [("Note", reservations(r, unstable)), ("Model", model(r))]
    paragraphs = [head, [*about_data(r).items()], notes, [("Wrote", str(p)) for p in written]]
    blocks = ("\n".join(_labelled(*line) for line in lines if line[1]) for lines in paragraphs)
    return "\n\n".join(filter(None, blocks))


def _labelled(label: str, text: str) -> str:
    text = "".join(c if c.isprintable() else " " for c in text)  # a terminal would obey the rest
    lines = textwrap.wrap(text, WIDTH - 9, break_long_words=False, break_on_hyphens=False)
    return label.ljust(9) + ("\n" + " " * 9).join(lines)


def as_json(r: ReportContext) -> dict[str, Any]:
    """What --json prints. Its keys are kept in every later release."""
    result: dict[str, Any] = r.fit.to_dict(p=r.settings.p)
    result |= {"return_levels": [], "return_periods": [], "layers": []}
    for (kind, at), answer in r.answers.items():
        if kind == "years":
            result["return_levels"].append({"years": float(at), **json_estimate(answer)})
        elif kind == "value":
            result["return_periods"].append(
                {"of": at, **json_estimate(answer), "note": answer.note}
            )
        elif kind == "layer":
            treaty = r.treaty(Question(kind, at))
            layer = {"retention": at[0], "cover": json_number(at[1]), **json_estimate(answer)}
            layer |= {
                "per": "year" if r.per_year else "claim",
                "premium": json_estimate(treaty.premium),
            }
            layer |= {n: getattr(treaty, n) for n in ("reinstatements", "aggregate_deductible")}
            result["layers"].append(layer | {"burning_cost": json_number(treaty.burning_cost)})
    result["checks"] = [{n: getattr(c, n) for n in c._fields[:3]} for c in checks(r)]
    result["warnings"] = [{"code": w.code, "message": worded(w, for_command)} for w in r.warnings]
    how = {"as": r.subject.tail, "prices": r.subject.prices, "per_year": r.per_year}
    return result | {"input": r.input | how | {"years": r.record.years}}
