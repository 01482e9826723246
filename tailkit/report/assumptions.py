"""What the answer assumes, each with its check. Every verdict is derived here, and only here."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincc, ndtr

from tailkit.errors import TailError, plural
from tailkit.report.context import Question, ReportContext
from tailkit.report.wording import PLAIN, cause, p_value
from tailkit.sample import trend

PASSED, FAILED, RELAXED, UNTESTED = "passed", "failed", "not assumed", "not tested"
NO_TREND, INDEPENDENCE, REGULAR = "No trend", "Independence", "Regular likelihood"
CAUTIONS = dict.fromkeys([INDEPENDENCE, REGULAR], "The intervals are unreliable")
CAUTIONS[NO_TREND] = "Not an answer for next year"
SIGNIFICANT = 0.01
TOP = 10  # values, against which the fit is checked
MISREAD = {"pooled-groups", "value-counts", "missing-code", "not-prices", "price-jumps"}
MISREAD |= {"mixed-units", "repeated-key", "frequency-change", "price-levels", "possible-total"}
LIMITS = {"piles", "abrupt-end", "mostly-censored", "few-low-deductibles", "terms-ignored"}
GAMMA = {"not-heavy", "unsettled-slope", "infinite-mean", "infinite-variance"}
# These are told by a check, or by the lines on gamma and on the rows dropped.
TOLD = MISREAD | LIMITS | GAMMA | {"trend", "capped", "outliers", "clustered-extremes"}
TOLD |= {"sorted-rows", "missing-values", "overdispersed", "irregular-likelihood"}
TOLD |= {"few-observations"}  # beside the answers


class Check(NamedTuple):
    assumption: str
    verdict: str
    finding: str
    fault: str = ""  # what the headline says if it failed


def checks(r: ReportContext) -> list[Check]:
    """Those that apply to these data. Rows that are misread would mislead all the others."""
    if r.codes & MISREAD:
        found = f"{_said(r, MISREAD)} The other checks wait until this is settled."
        return [Check("Comparable rows", FAILED, found, "the rows may be misread")]
    each = _trend, _independence, _counts, _limits, _fit, _regularity
    return r.once(lambda: [check for test in each if (check := test(r))], checks)


def caution(r: ReportContext) -> str:
    """What comes before the answers if a check failed."""
    faults: dict[str, list[str]] = {}
    for check in (each for each in checks(r) if each.verdict == FAILED):
        opening = CAUTIONS.get(check.assumption, "Do not rely on this yet")
        faults.setdefault(opening, []).append(check.fault)
    return " ".join(f"{opening}: {', and '.join(each)}." for opening, each in faults.items())


def has_trend(r: ReportContext) -> bool:
    return any(check[:2] == (NO_TREND, FAILED) for check in checks(r))


def other_warnings(r: ReportContext) -> list[str]:
    return [r.say(warning) for warning in r.warnings if warning.code not in TOLD]


def _said(r: ReportContext, codes: set[str]) -> str:
    return " ".join(r.say(warning) for warning in r.warnings if warning.code in codes)


def _trend(r: ReportContext) -> Check:
    if r.settings.trend and not r.is_annual:
        size, number = r.fit.trend.iloc[0][["size", "frequency"]] ** (1 / len(r.fit.trend)) - 1
        found = f"On average, sizes change by {size:+z.1%} a year and the number of values by "
        found += f"{number:+z.1%}. The intervals include the error of the trend."
        return Check(NO_TREND, RELAXED, found)
    if r.settings.trend:
        slope = r.scale.told(r.fit.slope)
        if r.gamma.value > 0.5:  # such values are amounts, which grow in proportion
            found = "A shift cannot describe growth in so heavy a tail. Use --inflation."
            return Check("Linear trend", FAILED, found, "the trend's model does not suit the data")
        return Check(NO_TREND, RELAXED, f"The GEV's location changes by {slope} a year.")
    if "trend" in r.codes:
        found = _said(r, {"trend"})
        if not r.is_claims and not r.record.has_years_only:  # so inflation is no remedy
            found = f"{found.partition('. ')[0]}. Estimate the trend with --trend."
        return Check(NO_TREND, FAILED, found, "the record has a trend")
    try:
        test = trend.trend_test(r.record)
    except TailError as error:
        return Check(NO_TREND, UNTESTED, cause(error))
    if r.record.dates is None:
        return Check(NO_TREND, UNTESTED, "There are no dates. The rows' order shows no trend.")
    found = f"extremes show no clear trend or step ({p_value(test.p_value)})."
    return Check(NO_TREND, PASSED, f"The restated {found}" if r.as_if else f"The {found}")


def _independence(r: ReportContext) -> Check:
    name, values = INDEPENDENCE, r.record.in_time_order.values
    if r.record.is_sorted:
        return Check(name, UNTESTED, "The rows are sorted by size, which hides any clusters.")
    if r.is_annual:
        time = np.arange(len(values))  # a trend is no dependence, so a straight line is removed
        ranks = pd.Series(values - np.polyval(np.polyfit(time, values, 1), time)).rank()
        correlation = ranks.autocorr()
        p = float(ndtr(-correlation * math.sqrt(len(values))))
        found = "With any linear trend removed, successive years have a rank correlation of "
        found += f"{correlation:z.2f} (one-sided {p_value(p)})."
        if p >= SIGNIFICANT:
            return Check(name, PASSED, found)
        found += " So the record holds less information than the intervals assume."
        return Check(name, FAILED, found, "successive years are alike")
    if r.clustered:
        found = "Large values come in clusters, and return periods count each as one event. "
        found += f"Near the once-a-year level the extremal index is {PLAIN.told(r.theta)}."
        if r.record.dates is None:
            found += " With no dates, the rows were taken to be in time order."
        return Check(name, RELAXED, found)
    if r.theta.low < 1 or "clustered-extremes" in r.codes:
        found = "Large values tend to come close together, which widens the intervals. Each still "
        return Check(name, RELAXED, found + "counts as an event, and the answer is a long-run one.")
    return Check(name, PASSED, "Large values show no clear clusters.")


def _counts(r: ReportContext) -> Check | None:
    found = _said(r, {"overdispersed"}).partition(" If ")[0]  # a trend has a check of its own
    return Check("Poisson counts", RELAXED, found) if found else None


def _regularity(r: ReportContext) -> Check | None:
    found = _said(r, {"irregular-likelihood"})
    return Check(REGULAR, FAILED, found, "the tail ends too sharply") if found else None


def _limits(r: ReportContext) -> Check | None:
    name, record = "No limits" if r.is_claims else "No cap", r.record
    found = _said(r, LIMITS | {"capped"})
    if r.codes & LIMITS or (found and r.is_annual):
        return Check(name, FAILED, found, "limits hide the largest values")
    if found:
        return Check(name, RELAXED, found)
    parts = ["The largest values neither pile up nor end abruptly."]
    if r.n_censored:
        parts = [f"The model allows for {plural(r.n_censored, 'value')} censored at a limit."]
    if record.reporting_threshold:
        name, least = "No limits or threshold", r.scale.amount(record.reporting_threshold)
        parts.append(f"The smallest, {least}, was taken as a reporting threshold and restated too.")
    elif record.deductible is not None and record.deductible.any():
        name = "No limits or deductibles"
        parts.append("The model allows for the unseen losses below their deductibles.")
    check = Check(name, RELAXED if r.n_censored or parts[1:] else PASSED, " ".join(parts))
    return None if r.subject.differenced or r.sign < 0 else check


def _fit(r: ReportContext) -> Check:
    """Compare the fit with how many values exceed a level near the tenth, and with the largest."""
    name, record, fit = "Fit at the top" if r.sign > 0 else "Fit at the bottom", r.record, r.fit
    if "outliers" in r.codes:
        return Check(name, FAILED, _said(r, {"outliers"}), "the largest values stand apart")
    values = fit.plotting_positions().values if r.is_annual else record.values
    n, due, theta = len(values), max(min(TOP, len(r.events) // 4), 1), r.theta_at(1 / len(values))
    p, what, size = due / n, "Values", 1 / r.theta_at(due / n)
    if r.clustered:
        values, what, size = values[[rows[0] for rows in r.events]], "Events", 1
        p = r.probability(Question("years", (record.years or 0) / due))
    if r.settings.trend or r.settings.inflation is not None:
        what = f"Restated {what.lower()}"

    def fitted(p: float) -> float:
        return float(fit.quantile(min(p, 0.5), level=None))

    if record.has_terms:  # by the product-limit estimate, at the largest uncensored values
        top = record.risk_set
        p = min(float(top.survival_at(top.values[~top.censored][:due][-1], inclusive=True)), 0.5)
        seen = due * float(top.survival_at(fitted(p))) / p
        found = f"{what} above {r.scale.amount(fitted(p))} are {seen / due:.1f} times as frequent "
        found += "as the fit expects, by the product-limit estimate."
    else:
        seen = int(np.sum(r.sign * (values - fitted(p)) > 0))
        found = f"{what} beyond {r.scale.amount(fitted(p))}: {due} expected, and {seen} observed."
    events, mean = seen / size, due / size  # it is the number of clusters that is Poisson
    passed = min(gammaincc(events + 1, mean), gammainc(events, mean)) >= SIGNIFICANT / 2
    if not r.n_censored:
        count = record.ground_up_count * theta
        low, high = sorted(fitted(-math.log(q) / count) for q in (SIGNIFICANT, 1 - SIGNIFICANT))
        usual = low <= (values.max() if r.sign > 0 else values.min()) <= high
        found += f" The most extreme is {'inside' if usual else 'outside'} its fitted 98% range."
        passed = passed and usual
    return Check(name, PASSED if passed else FAILED, found, "the model misses the extremes")
