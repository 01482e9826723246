"""What each section states and draws. Its words are the macro of that name in a template.

contents.html lists the sections. One that only repeats `summary` needs no function here.
A section raises `DoesNotApply` for another kind of data, and a TailError where its fit fails.
"""

import math
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr, ndtri

import tailkit as tk
from tailkit.errors import TailError, muted
from tailkit.report import figures
from tailkit.report.assumptions import SIGNIFICANT
from tailkit.report.context import FAILURES, Question, ReportContext
from tailkit.report.methods import DoesNotApply, Methods, require
from tailkit.report.summary import BAD_YEAR
from tailkit.report.wording import Scale

Facts = dict[str, Any]  # for the macro, and under "figure" a function that draws its figure

TESTED, MIN_TESTED = 4000, 250  # the latest observations, so that the time taken is bounded
REFIT, FILTER_REFIT = 20, 250


def attempt(r: ReportContext, compute: Callable[..., Any], *arguments: object) -> Any:
    """The result, or else the reason why there is none."""
    try:
        return compute(*arguments)
    except FAILURES as error:
        return r.say(error)


def return_levels(m: Methods) -> Facts:
    return {"figure": partial(figures.return_levels, m.r)}


def answer(m: Methods) -> Facts:
    return {"outside": sensitivity(m)["outside"]}


def sensitivity(m: Methods) -> Facts:
    return m.r.once(lambda: _other_fits(m), sensitivity)


def _other_fits(m: Methods) -> Facts:
    """The first three questions, asked of part of the data and of another method."""
    r, dates, rows, asked = m.r, m.record.dates, np.arange(len(m.record)), [*m.r.answers][:3]
    latest = rows[len(rows) // 2 :]
    if dates is not None:
        latest = rows[dates > dates.min() + (dates.max() - dates.min()) / 2]
    fits = {"without": attempt(r, r.refit, np.delete(rows, r.events[0]))}
    if len(latest) and (dates is not None or not m.record.is_sorted):
        fits["latest"] = attempt(r, r.refit, latest)
    if not r.is_annual:
        fits["large"] = attempt(r, r.fit.of_large_values)
    other = attempt(r, lambda: m.l_moments if r.is_annual else m.gpd)
    table = {"report": [r.answers[question] for question in asked]}
    for name, fit in fits.items():
        table[name] = [fit if isinstance(fit, str) else attempt(r, r.ask, q, fit) for q in asked]
    table["other"] = [other if isinstance(other, str) else attempt(r, other.ask, q) for q in asked]
    outside = [name for name, row in table.items() if any(map(_outside, table["report"], row))]
    since = dates is not None and len(latest) and r.when(latest[dates[latest].argmin()])
    return {"table": table, "fits": fits | {"other": other}, "outside": outside, "since": since}


def _outside(ours: tk.Estimate, theirs: tk.Estimate | str) -> bool:
    return not (isinstance(theirs, str) or ours.low <= theirs.value <= ours.high)


def layers(m: Methods) -> Facts:
    treaties = {each: m.r.treaty(each) for each in m.r.answers if each.kind == "layer"}
    require(treaties, "a layer, given with --layer")
    latest = {question: each.by_year.tail(5) for question, each in treaties.items()}
    recent = {q: t["recovery"].sum() / t["observed"].sum() for q, t in latest.items() if len(t)}
    worse = {question: too_many_bad_years(treaties[question]) for question in recent}
    return {"treaties": treaties, "recent": recent, "worse": worse}


def too_many_bad_years(treaty: Any) -> int:
    """How many past years cost more than the 1-in-200 year, or 0 if that could well be chance."""
    paid = treaty.by_year["recovery"]
    count = int((paid > treaty.value_at_risk(BAD_YEAR).value).sum())
    return count if count and bdtrc(count - 1, len(paid), BAD_YEAR) < SIGNIFICANT else 0


def comparison(m: Methods) -> Facts:
    rows = {}
    for name in ["l_moments"] if m.r.is_annual else ["gpd", "robust", "gev"]:
        try:
            rows[name] = getattr(m, name), attempt(m.r, getattr(m, name).ask, m.r.lead)
        except DoesNotApply:
            continue
        except FAILURES as error:
            rows[name] = None, m.r.say(error)
    outside = sum(_outside(m.r.answers[m.r.lead], answer) for _, answer in rows.values())
    return {"rows": rows, "outside": outside}


def quantiles(m: Methods) -> Facts:
    r, longest = m.r, 100 * (m.record.years or 0) if m.r.per_year else 0
    asked = [] if r.is_annual else [Question("p", p) for p in sorted(r.settings.p, reverse=True)]
    asked += [Question("years", years) for years in (10, 50, 100, 200) if years <= longest]
    require(set(asked) - set(r.answers), "dates, or the length of the record")
    distinct: list[Question] = []  # two rows that round to one period would seem to disagree
    for one in sorted(asked, key=lambda q: (q not in r.answers, q.kind == "p")):
        if not any(0.85 < r.probability(one) / r.probability(q) < 1.18 for q in distinct):
            distinct.append(one)
    rows = {q: attempt(r, r.ask, q) for q in sorted(distinct, key=r.probability, reverse=True)}
    return {"rows": {q: found for q, found in rows.items() if isinstance(found, tk.Estimate)}}


def diagnostics(m: Methods) -> Facts:
    require(m.record.dates is not None or not m.record.is_sorted, "rows in time order")
    return {"figure": partial(figures.over_time, m.r)}


def gpd(m: Methods) -> Facts:
    return {"figure": partial(figures.fitted_quantiles, m.r, m.gpd.fit)}


def gev(m: Methods) -> Facts:
    return {"figure": partial(figures.fitted_quantiles, m.r, m.gev.fit)}


def robust(m: Methods) -> Facts:
    fit = m.robust.fit
    plain = tk.fit_extended_pareto(m.record, k=fit.k, alpha=0)
    return {"plain": plain, "figure": partial(figures.robust, m.r, fit, plain)}


def infinite_mean(m: Methods) -> Facts:
    """The likelihood-ratio test, from the same profile as the GPD's interval for gamma."""
    require(not m.r.subject.differenced, "amounts, such as claims")
    m.require_heavy()
    fit = m.gpd.fit
    root = math.sqrt(max(float(fit.profile("gamma").deviance(1.0)), 0))
    return {"p": float(ndtr(math.copysign(root, fit.gamma.value - 1)))}


def both_tails(m: Methods) -> Facts:
    r, s = m.r, m.settings
    require(r.subject.direction, "prices or returns")
    other = tk.analyze(-r.subject.x, level=s.level, trend=r.fit.has_trend, year=s.year)
    light = r.is_light or not other.is_heavy
    return {"other": other, "scale": Scale(r.scale.unit, -r.scale.sign), "light": light}


def events(m: Methods) -> Facts:
    require(m.r.clustered, "dated values that cluster")
    return {}


def backtest(m: Methods) -> Facts:
    x, p, window = _history(m)
    forecasts = pd.DataFrame(np.nan, x.index, ["GPD", "Historical", "Normal"])
    for day in range(window, len(x), REFIT):
        past = x.to_numpy()[day - window : day]
        try:
            with muted():
                fitted = tk.fit_gpd(past, k=window // 10).quantile(p, level=None).value
        except TailError:
            continue  # for all three, so that they are judged on the same days
        normal = past.mean() - ndtri(p) * past.std(ddof=1)
        forecasts.iloc[day : day + REFIT] = [fitted, np.quantile(past, 1 - p), normal]
    tests = {name: tk.backtest(x, made.to_numpy(), p) for name, made in forecasts.items()}
    figure = partial(figures.backtest, m.r, tests["GPD"])
    return {"p": p, "refit": REFIT, "tests": tests, "figure": figure}


def tomorrow(m: Methods) -> Facts:
    x, p, window = _history(m)
    require(find_spec("arch"), "the package arch (pip install arch)")
    risk = tk.forecast_risk(x, p, window, refit=FILTER_REFIT, progress=False)
    test = tk.backtest(x, risk)
    figure = partial(figures.backtest, m.r, test)
    return {"p": p, "refit": FILTER_REFIT, "risk": risk, "test": test, "figure": figure}


def _history(m: Methods) -> tuple["pd.Series[float]", float, int]:
    """The losses to test on; the commonest p asked for, if it can be tested; and the window."""
    x = m.r.subject.x.to_series()
    require(m.r.subject.direction, "prices or returns")
    require(len(x) >= m.window + MIN_TESTED, f"{m.window + MIN_TESTED:,} observations")
    require(not m.record.is_sorted, "rows in time order")
    p = max((p for p in m.settings.p if 0.004 <= p <= 0.05), default=0.01)
    return x.iloc[-(m.window + TESTED) :], p, m.window
