"""A shortfall of claims at the very end of a record, which would pass for a falling trend."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtr

from tailkit.checks import Floats
from tailkit.errors import Phrase, TailWarning, pass_option
from tailkit.sample.sample import Sample
from tailkit.sample.time import keeps_a_schedule
from tailkit.sample.trend import MIN_VALUES, MIN_YEARS, Periods, comparable_rows

RECENT, EARLIER = 3, 10  # the years that may lack claims, and those that they are compared with
SIGNIFICANT, SHORTFALL = 0.001, 0.8  # for the last year: its p-value, and its share of the due
LAST_FALL = 0.9  # of the year before. A count that has levelled off lacks no late reports


def late_reports(sample: Sample) -> Iterator[TailWarning]:
    dates = sample.in_time_order.dates
    if dates is None or dates.hasnans or sample.blocks:
        return
    times = dates.to_numpy()
    starts = np.searchsorted(times, times[-1] - np.array([104, 52, 0], "m8[W]"), "right")
    before, last = np.diff(starts)  # the counts in the last two stretches of 52 weeks
    if last >= LAST_FALL * before > 0 or keeps_a_schedule(dates):
        return
    years = Periods.of(sample, comparable_rows(sample), most=10_000)  # the latest first
    exposure = years.exposure
    if sample.exposure and sample.exposure.gaps:  # a lack of claims must not pass for a gap
        unbroken = Periods.of(sample.replace(given_years=1.0), comparable_rows(sample), most=10_000)
        exposure[:RECENT] = np.where(exposure > 0, unbroken.exposure, 0)[:RECENT]
    seen = np.flatnonzero(exposure > 0.1 * np.median(exposure))[: RECENT + EARLIER]
    counts, recent = years.total()[seen], min(RECENT, len(seen) - MIN_YEARS)
    if recent < 1 or np.median(counts[recent:]) < MIN_VALUES:
        return
    due, p_values = _due(counts, exposure[seen], years.time[seen], recent)
    if p_values[0] < SIGNIFICANT and counts[0] < SHORTFALL * due[0]:
        late, next_year = int(np.cumprod(p_values < 0.05).sum()), years.of_year.index[-1] + 1
        end = int(next_year + years.time[seen[late]])
        yield TailWarning(
            "After {end} there are {seen:,.0f} values, where the years before suggest {due:,.0f}. "
            "If the others are not yet reported, the fall is no trend. Keep the complete years "
            "with {cut}, and name the year to be priced with {year}.",
            "late-reports",
            end=end,
            seen=counts[:late].sum(),
            due=due[:late].sum(),
            cut=Phrase(f'end="{end}" in tailkit.load', f"--end {end}"),
            year=pass_option("year", int(next_year)),
        )


def _due(counts: Floats, exposure: Floats, time: Floats, recent: int) -> tuple[Floats, Floats]:
    """The recent counts that a line through the earlier log-rates predicts, and their p-values."""
    logs, design = np.log((counts + 0.5) / exposure), np.vander(time, 2)
    prediction = design @ np.linalg.pinv(design[recent:])
    errors = logs - prediction @ logs[recent:]
    due, freedom = (counts + 0.5) / np.exp(errors), len(counts) - recent - 2
    poisson = np.mean(1 / due[recent:])
    variance = max(np.sum(errors[recent:] ** 2) / freedom, poisson)
    # The root of a count has about the same variance however low the count falls.
    shortfall = 2 * np.expm1(errors / 2)
    spread = np.sum(prediction**2, axis=1) + np.maximum(1 / (due * poisson), 1)
    # The variance is never taken as less than Poisson, which is worth some degrees of freedom.
    return due[:recent], stdtr(freedom + 10, shortfall / np.sqrt(variance * spread))[:recent]
