"""Clusters of extremes: the extremal index, and declustering."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy  # it loads scipy.optimize on first use, which analyze seldom needs
from scipy.special import xlogy

from tailkit.checks import (
    Codes,
    Floats,
    Ints,
    confidence,
    ignore_float_errors,
    number,
    option,
    whole,
)
from tailkit.errors import TailError
from tailkit.results import Estimate, normal_factor
from tailkit.sample.exceedances import MIN_VALUES
from tailkit.sample.sample import Sample
from tailkit.sample.screening import order
from tailkit.sample.tail import Data
from tailkit.sample.time import absent_rows

METHODS = ("intervals", "runs", "k-gaps")
DEFAULT_RUN = 5


@dataclass(frozen=True)
class Arrivals:
    """The `rows` of the exceedances among n observations.

    `clock` is the same with the rows that the record lacks counted in, so that a gap in the
    record can end a cluster without passing for a quiet spell.
    """

    rows: Ints
    clock: Ints
    n: int

    @property
    def waits(self) -> Floats:
        """The inter-exceedance times, in rows."""
        return np.diff(self.rows).astype(np.float64)

    @property
    def is_one_burst(self) -> bool:
        """Whether they all came together. The waits alone then look like those of no clustering."""
        return len(self.rows) >= MIN_VALUES and bool(self.waits.max() < self.n / len(self.rows) / 2)

    def starts(self, run: int) -> Ints:
        """Which exceedances begin a cluster: the first, and each after a wait above `run`."""
        return np.flatnonzero(np.concatenate([[True], np.diff(self.clock) > run]))

    def natural_run(self) -> int:
        """The run that leaves as many clusters as the intervals estimate implies, ties apart."""
        if self.is_one_burst:
            return int(self.waits.max())
        between = int(self.theta() * len(self.rows))
        return int(np.sort(self.waits)[-between - 1]) if between < len(self.waits) else 0

    def theta(self) -> float:
        """The intervals estimate alone."""
        if self.is_one_burst:
            return 1 / len(self.rows)
        first, second = self._moments()
        return min(1.0, float(2 * first.sum() ** 2 / (len(first) * second.sum())))

    def intervals(self, level: float) -> Estimate:
        """With an interval on the log scale, from leaving out one cluster at a time."""
        theta, (first, second) = self.theta(), self._moments()
        # A cluster goes with the wait that follows it. Those pieces are nearly independent.
        starts = self.starts(self.natural_run())
        terms = np.array([first, second, np.ones_like(first)])
        pieces = np.add.reduceat(terms, starts[starts < len(first)], axis=1)
        rest = terms.sum(axis=1, keepdims=True) - pieces
        logs = np.log(rest[0] ** 2 / (rest[1] * rest[2]))
        logs = logs[np.isfinite(logs)]
        jackknife = (len(logs) - 1) * logs.var() if len(logs) else 0.0
        # Few waits understate the spread of their squares. Exponential ones give 1 / clusters.
        log_se = math.sqrt(max(jackknife, 1 / len(starts)))
        factor = math.exp(normal_factor(level) * log_se)
        return Estimate(theta, theta / factor, min(1.0, theta * factor), level, theta * log_se)

    def runs(self, run: int, level: float) -> Estimate:
        """With Wilson's interval, widened where the clusters' sizes vary more than by chance."""
        count = len(self.rows)
        sizes = np.diff(self.starts(run), append=count)
        theta, z = len(sizes) / count, normal_factor(level)
        trials = count / max(1.0, sizes.var() * theta**2 / (1 - theta) if theta < 1 else 1.0)
        se, pull = math.sqrt(theta * (1 - theta) / trials), z**2 / (2 * trials)
        half_width = math.hypot(z * se, pull)
        low, high = ((theta + pull + side * half_width) / (1 + 2 * pull) for side in (-1, 1))
        return Estimate(theta, low, min(1.0, max(theta, high)), level, se)

    def k_gaps(self, run: int, level: float) -> Estimate:
        """With the observed information's standard error, and a likelihood-ratio interval."""
        between = len(self.starts(run)) - 1
        within = len(self.waits) - between
        gaps = len(self.rows) / self.n * float(np.maximum(self.waits - run, 0).sum())

        def log_likelihood(theta: float) -> float:
            return float(xlogy(within, 1 - theta) + xlogy(2 * between, theta) - theta * gaps)

        # The smaller root of the score equation, in a form that holds when `gaps` is 0.
        b = within + 2 * between + gaps
        theta = min(1.0, 4 * between / (b + math.sqrt(max(b**2 - 8 * between * gaps, 0))))
        se = ((within / (1 - theta) ** 2 if within else 0) + 2 * between / theta**2) ** -0.5
        # The likelihood takes the rate of exceedance as known, and so counts each cluster twice.
        # Its interval is widened to the noise in the count of clusters.
        widening = max(1.0, self.runs(run, level).se / se)
        cut = log_likelihood(theta) - (widening * normal_factor(level)) ** 2 / 2

        def end(bound: float) -> float:
            if log_likelihood(bound) >= cut:
                return float(round(bound))
            return scipy.optimize.brentq(lambda t: log_likelihood(t) - cut, theta, bound)

        return Estimate(theta, end(1e-15), end(1 - 1e-15), level, se)

    def pairs(self, nearest: int, farthest: int) -> int:
        """How many pairs of exceedances lie this many rows apart."""
        first = np.searchsorted(self.rows, self.rows + nearest)
        return int(np.sum(np.searchsorted(self.rows, self.rows + farthest, "right") - first))

    def _moments(self) -> tuple[Floats, Floats]:
        waits = self.waits
        return (waits, waits**2) if waits.max() <= 2 else (waits - 1, (waits - 1) * (waits - 2))


class Timeline:
    """A record's `values` in time order. `clock` counts rows, those that are absent too."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample = sample.in_time_order
        self.values, dates, index = sample.values, sample.dates, sample.index
        self.clock = np.arange(len(sample))
        if dates is not None and not dates.hasnans and len(dates) > 1:
            self.clock += np.cumsum(np.append(0, absent_rows(dates, sample.exposure)))
        elif sample.missing and index is not None:
            numbered = index.dtype.kind in "iu" and index.is_unique
            if numbered and index.is_monotonic_increasing:
                self.clock = index.to_numpy(dtype=np.int64)

    @property
    def is_sorted(self) -> bool:
        """Whether the rows are in order of size, so that neighbours say nothing of clusters."""
        return len(self.values) >= 50 and self.sample.is_sorted

    def above(self, threshold: float) -> Arrivals:
        rows = np.flatnonzero(self.values > threshold)
        return Arrivals(rows, self.clock[rows], len(self.values))


@ignore_float_errors
def extremal_index(
    x: Data,
    threshold: float,
    method: str = "intervals",
    *,
    run: int | None = None,
    level: float = 0.95,
    accept: Codes = (),
) -> Estimate:
    r"""Estimate theta, the number of clusters for each exceedance of a high threshold.

    It is 1 if extremes come singly, and 1/theta is the mean size of a cluster. With N exceedances
    among n rows, and waiting times T between them (the inter-exceedance times):

    - ``"intervals"`` (Ferro and Segers) needs no tuning. It is twice the squared mean of T - 1
      over the mean of (T - 1)(T - 2), and at most 1. Its interval is a jackknife over clusters.
    - ``"runs"`` starts a cluster after each wait above `run`, and divides their number by N. It
      is too low where separate clusters often fall within `run` rows. Its interval is Wilson's.
    - ``"k-gaps"`` (Süveges and Davison) takes waits up to `run` as within a cluster, and the
      rest as exponential. It maximises that likelihood, which gives `se`. The interval is the
      likelihood's too, but widened for the noise in the rate of exceedance.

    The intervals allow for noise only, and the method and threshold often matter more: see
    `tailkit.plots.extremal_index`. Seasons and trends also lower the estimate.

    Parameters
    ----------
    x : list, array or Series
        In time order, or with dates. Waits are counted in rows, so rows that share a date all
        count. A gap in the dates, or a stretch of NaN, is no wait; but it ends a cluster if it
        makes up more than `run` rows.
    threshold : float
        An exceedance lies strictly above it.
    method : {"intervals", "runs", "k-gaps"}
    run : int, optional
        The longest wait within a cluster, for the last two methods. By default 5.
    level : float
        The confidence level of the interval.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Estimate
        Theta, with its confidence interval.

    Examples
    --------
    >>> import tailkit as tk
    >>> losses = -tk.log_returns(tk.load("sp500"))
    >>> round(tk.extremal_index(losses, 0.02).value, 4)
    0.2694
    >>> round(tk.extremal_index(losses, 0.02, "k-gaps", run=5).value, 4)
    0.625
    """
    option(method, "method", *METHODS)
    if method == "intervals" and run is not None:
        raise TailError('The intervals method has no run. Leave it out, or use method="runs".')
    run, level = DEFAULT_RUN if run is None else whole(run, "run"), confidence(level)
    timeline = timeline_of(Sample.of(x, accept=accept))
    return estimate_theta(timeline, threshold, method, run, level)


@ignore_float_errors
def estimate_theta(
    timeline: Timeline, threshold: float, method: str, run: int, level: float
) -> Estimate:
    """`extremal_index`, for arguments that have been checked."""
    arrivals = _arrivals(timeline, threshold)
    count = len(arrivals.rows)
    clusters = len(arrivals.starts(0 if method == "intervals" else run))
    if arrivals.is_one_burst or clusters == 1:
        raise TailError(
            f"The exceedances ({count}) all come in one burst, and one cluster says nothing of how "
            "clusters recur. Lower the threshold or the run, and check the series for a trend."
        )
    if method == "intervals":
        estimate = arrivals.intervals(level)
    else:
        estimate = arrivals.runs(run, level) if method == "runs" else arrivals.k_gaps(run, level)
    if estimate.value * count < MIN_VALUES:
        return replace(estimate, note=f"rough, from fewer than {MIN_VALUES} clusters")
    return estimate


@ignore_float_errors
def decluster(
    x: Data, threshold: float, *, run: int | None = None, accept: Codes = ()
) -> pd.DataFrame:
    """Group the exceedances of a threshold into clusters, and give one row for each.

    Parameters
    ----------
    x : list, array or Series
        In time order, or with dates, as for `extremal_index`.
    threshold : float
        An exceedance lies strictly above it, and belongs to exactly one cluster.
    run : int, optional
        A wait of more than this many rows starts a new cluster. By default it is the run that
        leaves as many clusters as the intervals estimate implies, which may be 0.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    DataFrame
        Indexed by the date (or label, or position) of each cluster's largest value. Its columns
        are that ``peak``, the labels of the ``first`` and ``last`` exceedance, and their number,
        ``size``. ``attrs`` holds the ``run``, and the ``years`` of the whole record or None.

    Examples
    --------
    >>> import tailkit as tk
    >>> storms = tk.decluster(-tk.log_returns(tk.load("sp500")), 0.02, run=5)
    >>> len(storms), str(storms["peak"].idxmax().date())
    (230, '1987-10-19')
    """
    sample = Sample.of(x, accept=accept).in_time_order
    timeline = timeline_of(sample)
    arrivals = _arrivals(timeline, threshold)
    rows = arrivals.rows
    if run is None:
        run = arrivals.natural_run() if len(rows) > 1 else 0
    run = whole(run, "run", 0)
    starts = arrivals.starts(run)
    sizes = np.diff(starts, append=len(rows))
    # Sorting by cluster and then by falling size puts each peak at its cluster's start.
    peaks = rows[np.lexsort((-sample.values[rows], np.repeat(starts, sizes)))[starts]]
    labels = pd.RangeIndex(len(sample)) if sample.index is None else sample.index
    columns = {
        "peak": sample.values[peaks],
        "first": labels[rows[starts]],
        "last": labels[rows[starts + sizes - 1]],
        "size": sizes,
    }
    table = pd.DataFrame(columns, index=labels[peaks])
    table.attrs = {"run": run, "years": sample.years}
    return table


def timeline_of(sample: Sample) -> Timeline:
    """The record in time order, unless its order says nothing of time."""
    timeline = Timeline(sample)
    if timeline.is_sorted:
        raise TailError(
            "The rows are sorted by size, wholly or within groups, so their order says nothing of "
            "clusters. Pass them in time order, or with their dates."
        )
    list(order(sample))  # it refuses prices
    return timeline


def _arrivals(timeline: Timeline, threshold: float) -> Arrivals:
    threshold = number(threshold, "threshold")
    arrivals = timeline.above(threshold)
    if not 0 < len(arrivals.rows) < arrivals.n:
        raise TailError(
            f"{'Every' if len(arrivals.rows) else 'No'} value exceeds the threshold {threshold:g}: "
            f"they run from {timeline.values.min():g} to {timeline.values.max():g}. Use one that "
            "a few per cent of them exceed, in the unit of the data."
        )
    return arrivals
