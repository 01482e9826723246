"""The dates of a series, and how long it was under observation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailkit.checks import Floats, Ints
from tailkit.errors import plural

YEAR = 365.25  # days
SHORTEST_GAP = 31  # days: holidays and weekends are part of any year


@dataclass(frozen=True)
class Exposure:
    """The years that dates cover, and the last date before and first after each gap left out."""

    years: float
    gaps: tuple[tuple[pd.Timestamp, pd.Timestamp], ...] = ()


def years_of(dates: pd.DatetimeIndex) -> Ints | None:
    """Each row's year, if there is one row a year: no year has two, and most have a next.

    The years may begin in any month, as water years do, and are named by the one they end in.
    """
    if not 10 <= len(dates) < 10_000 or dates.hasnans:
        return None
    months = dates.to_numpy().astype("M8[M]").astype(np.int64)
    if np.ptp(months) <= 12 * (len(months) - 2):  # too little time for a year each
        return None
    for months_early in 0, 3, 1, 2, *range(4, 12):  # calendar years first, then from October
        years: Ints = 1970 + (months + months_early) // 12
        steps = np.diff(np.sort(years))
        if steps.min() == 1 == np.median(steps):
            return years
    return None


def exposure(dates: pd.DatetimeIndex) -> Exposure | None:
    """The span of the dates without its gaps, plus one usual step for the last date's own period.

    With one row a year, a year without a row is a gap. None without two different dates.
    """
    times = dates.dropna().sort_values().to_numpy()
    distinct = np.append(times[:1], times[1:][times[1:] != times[:-1]])
    if len(distinct) < 2:
        return None
    steps = np.diff(distinct) / np.timedelta64(1, "D")
    if (years := years_of(dates)) is not None:
        gaps, length = np.flatnonzero(np.diff(np.sort(years)) > 1), float(len(years))
    else:
        if steps.min() >= 28:
            # Months, quarters and years count as equal, whatever the days in them.
            months = np.diff(distinct.astype("M8[M]")).astype(float) * YEAR / 12
            steps = months if np.abs(months - steps).max() < 4 else steps
        gaps, usual = _gaps(distinct, steps, len(times) / len(distinct))
        steps[gaps] = usual
        length = float(steps.mean() * len(distinct) / YEAR)
    ends = tuple((pd.Timestamp(distinct[i]), pd.Timestamp(distinct[i + 1])) for i in gaps)
    return Exposure(length, ends)


def _gaps(dates: np.ndarray, steps: Floats, per_date: float) -> tuple[np.ndarray, float]:
    """The steps too long to be a quiet spell or a closed season, and the length to give them."""
    if steps.max() <= SHORTEST_GAP or len(steps) < 10:
        return np.array([], int), 0
    typical, long = np.quantile(steps, [0.5, 0.95], method="lower")
    # On a fixed schedule any absence is a gap. Between events that come at random, the longest
    # step is about ln(n) mean steps, and ten more has a probability of 1 in 20,000.
    scheduled = long <= 1.15 * typical and not 1 < per_date < 7
    mean_step = np.minimum(steps, 3 * long).mean()
    plausible = 1.5 * typical if scheduled else (np.log(len(steps)) + 10) * mean_step
    # A pause that comes every year, such as a winter without storms, is part of the year.
    yearly = pd.Series(steps).groupby(dates[1:].astype("M8[Y]").astype(int)).max()
    usual = float(yearly.quantile(0.5, "lower")) if len(yearly) > 2 else float(typical)
    longest = max(SHORTEST_GAP, plausible, min(3 * usual, usual + 330))
    return np.flatnonzero(steps > longest), usual


def keeps_a_schedule(dates: pd.DatetimeIndex) -> bool:
    """Whether sorted dates come one to a period, as readings do and claims do not."""
    steps = np.diff(dates[-2000:].to_numpy()) / np.timedelta64(1, "D")
    if not steps.size or steps.min() <= 0:
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) > 0.6)


def duration(years: float) -> str:
    """A length of time to two digits, in the largest unit that it fills."""
    units = [("year", 1), ("month", 12), ("day", YEAR), ("hour", 8766), ("minute", 525_960)]
    unit, scale = next((each for each in units if years * each[1] >= 0.995), units[-1])
    return plural(float(f"{years * scale:.2g}"), unit)


def absent_rows(dates: pd.DatetimeIndex, observed: Exposure | None) -> Ints:
    """How many rows are absent after each one. Weekends and holidays hold none."""
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    typical, long = np.quantile(steps, [0.5, 0.95], method="lower")
    if typical > 0 and np.mean(np.abs(steps - typical) <= 0.15 * typical) > 0.6:
        # A schedule: every day, or every working day. Even a short absence shows.
        gaps = steps > (1.5 if long <= 1.15 * typical else 2.5) * long
    else:
        ends = [after for _, after in observed.gaps] if observed else []
        gaps = dates[1:].isin(ends) & (steps > 0)
    usual = steps[~gaps].mean() or 1.0
    absent: Ints = np.where(gaps, np.round(steps / usual) - 1, 0).astype(np.int64)
    return absent
