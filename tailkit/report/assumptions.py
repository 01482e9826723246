"""What the answer assumes, each with its check.

Data that contradict the model are refused. So a check that fails here is one that they cannot
settle: it may fail by chance, or it bears on the interval and not on the estimate.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtr

from tailkit.errors import TailError, plural, refuse
from tailkit.report.context import ReportContext
from tailkit.report.subject import REMEDIES
from tailkit.report.wording import PLAIN, p_value
from tailkit.sample import trend

PASSED, FAILED, RELAXED, UNTESTED = "passed", "failed", "not assumed", "not tested"
# The JSON states each assumption, and the summary and the page what was looked for.
TOPICS = {"No trend": "Trend", "Independence": "Dependence", "Poisson counts": "Uneven years"}
TOPICS |= {"No limits": "Limits", "No cap": "Cap", "Regular likelihood": "Sharp end"}
TOPICS |= {"Fit at the top": "Misfit", "Fit at the bottom": "Misfit"}
OUTCOMES = {PASSED: "none found", FAILED: "found", RELAXED: "allowed for", UNTESTED: UNTESTED}
SIGNIFICANT, CERTAIN = 0.01, 1e-4
TOP = 10  # values, against which a GEV is checked
LIMITS = {"piles", "abrupt-end", "mostly-censored", "few-low-deductibles"}
# These warnings are told by a check, or by the lines on the model and on the rows dropped.
TOLD = LIMITS | {"trend", "capped", "outliers", "overdispersed", "irregular-likelihood"}
TOLD |= {"not-heavy", "unsettled-slope", "infinite-mean", "infinite-variance"}
TOLD |= {"sorted-rows", "missing-values", "few-observations"}


class Check(NamedTuple):
    assumption: str
    verdict: str
    finding: str
    doubt: str = ""  # what is said beside the answers if it failed

    @property
    def words(self) -> tuple[str, str]:
        return TOPICS[self.assumption], OUTCOMES[self.verdict]


def checks(r: ReportContext) -> list[Check]:
    """Those that apply to these data. It raises a TailError if they contradict the model."""
    each = _trend, _independence, _counts, _limits, _fit, _regularity
    return r.once(lambda: [check for test in each if (check := test(r))], checks)


def said(r: ReportContext, *codes: str) -> str:
    return " ".join(r.say(warning) for warning in r.warnings if warning.code in codes)


def _trend(r: ReportContext) -> Check:
    name, fit = "No trend", r.fit
    if fit.has_trend and r.is_annual:
        found = f"The GEV's location changes by {r.scale.told(fit.slope)} a year."
        return Check(name, RELAXED, found)
    if fit.has_trend:
        growth = (fit.trend.iloc[0] / fit.trend.iloc[-1]) ** (1 / (len(fit.trend) - 1)) - 1
        found = f"On average, sizes change by {growth['size']:+z.1%} a year and the number of "
        found += f"values by {growth['frequency']:+z.1%}. The intervals include the trend's error."
        return Check(name, RELAXED, found)
    if found := said(r, "trend"):
        return Check(name, FAILED, found, "The record has a trend, so next year will differ.")
    if r.record.dates is None:
        return Check(name, UNTESTED, "There are no dates.")
    try:
        test = trend.trend_test(r.record)
    except TailError:
        return Check(name, UNTESTED, "The record is too short to tell a trend from chance.")
    found = f"extremes show no clear trend or step ({p_value(test.p_value)})."
    return Check(name, PASSED, f"The restated {found}" if r.is_restated else f"The {found}")


def _independence(r: ReportContext) -> Check:
    name, values = "Independence", r.record.in_time_order.values
    if r.record.is_sorted:
        return Check(name, UNTESTED, "The rows are sorted by size, which hides any clusters.")
    if r.is_annual:
        time = np.arange(len(values))  # a trend is no dependence, so a straight line is removed
        ranks = pd.Series(values - np.polyval(np.polyfit(time, values, 1), time)).rank()
        correlation = ranks.autocorr()
        p = float(ndtr(-correlation * math.sqrt(len(values))))
        found = "With any linear trend removed, successive years have a rank correlation of "
        found += f"{correlation:z.2f} (one-sided {p_value(p)})."
        doubt = "Successive years are alike, so the intervals may be too narrow."
        return _tested(name, p, found, doubt)
    if r.clustered:
        found = "Large values come in clusters, and return periods count each as one event. "
        return Check(name, RELAXED, found + f"The extremal index is {PLAIN.told(r.theta)}.")
    if r.theta.low < 1 or r.fit.clustering.counts > 1:
        found = "Large values tend to come close together, which widens the intervals. Each still "
        return Check(name, RELAXED, found + "counts as an event, and the answer is a long-run one.")
    return Check(name, PASSED, "Large values show no clear clusters.")


def _counts(r: ReportContext) -> Check | None:
    found = said(r, "overdispersed")
    return Check("Poisson counts", RELAXED, found) if found else None


def _regularity(r: ReportContext) -> Check | None:
    found, doubt = said(r, "irregular-likelihood"), "The tail ends too sharply for exact intervals."
    return Check("Regular likelihood", FAILED, found, doubt) if found else None


def _limits(r: ReportContext) -> Check | None:
    name, record = "No limits" if r.is_claims else "No cap", r.record
    if r.codes & LIMITS or (r.is_annual and "capped" in r.codes):
        doubt = "Limits or deductibles may hide much of the tail."
        return Check(name, FAILED, said(r, *LIMITS, "capped"), doubt)
    if r.subject.differenced or r.sign < 0:
        return None
    found = said(r, "capped")
    if record.n_censored and not found:
        found = f"The model allows for {plural(record.n_censored, 'value')} censored at a limit."
    if record.reporting_threshold:
        least = r.scale.amount(record.reporting_threshold)
        found += f" The smallest, {least}, was taken as a reporting threshold and restated too."
    elif record.deductible is not None and record.deductible.any():
        found += " The model allows for the unseen losses below their deductibles."
    usual = "The largest values neither pile up nor end abruptly."
    return Check(name, RELAXED if found else PASSED, found.strip() or usual)


def _fit(r: ReportContext) -> Check:
    """`analyze` follows the largest values by design, so only a GEV is tested against them."""
    name, fit = "Fit at the top" if r.sign > 0 else "Fit at the bottom", r.fit
    if found := said(r, "outliers"):
        return Check(name, FAILED, found, "The largest values stand apart. Check them.")
    if not r.is_annual:
        return Check(name, PASSED, "No value stands apart from the rest of the tail.")
    values, n, due = fit.plotting_positions().values, fit.n, min(TOP, fit.n // 4)
    level = fit.quantile(due / n, level=None).value
    seen = int(np.sum(r.sign * (values - level) > 0))
    milder = (1 - fit.survival(values[-1], level=None).value) ** n  # than the most extreme
    p = 4 * min(bdtr(seen, n, due / n), bdtr(n - seen, n, 1 - due / n), milder, 1 - milder)
    found = f"The fit expects {due} {'restated ' if r.as_of else ''}values beyond "
    found += f"{r.scale.amount(level)}, and there are {seen}. That count and the most extreme "
    found += f"value have a {p_value(p)}."
    if p < CERTAIN:
        message = "A GEV does not fit these extremes. {found} Check the most extreme, or pass "
        message += "{values} for a model that follows them."
        refuse("misfit", fit.accepted, message, found=found, **REMEDIES)
    return _tested(name, p, found, "The GEV may miss the extremes.")


def _tested(name: str, p: float, finding: str, doubt: str) -> Check:
    return Check(name, FAILED if p < SIGNIFICANT else PASSED, finding, doubt)
