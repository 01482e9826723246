"""Run estimators on many samples: in batches, in parallel, and the same way every time."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from tailkit.checks import Floats, Ints, confidence, ignore_float_errors, number, option, whole
from tailkit.errors import TailError, muted
from tailkit.models import Model
from tailkit.results import SamplePath
from tailkit.sample.tail import MIN_POSITIVE, Tail, as_k_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Estimators: TypeAlias = (
    Mapping[str, Callable[[Tail], SamplePath]] | Callable[[Tail], Mapping[str, SamplePath]]
)
Tally: TypeAlias = dict[str, "Totals"]

STATISTICS = ("mean", "bias", "variance", "mse", "rmse", "coverage")

# Small enough to stay in the processor's cache. Changing it changes what a seed draws.
BATCH_VALUES = 2**18
BATCHES_PER_TASK = 4
TASKS_AHEAD = 64  # the least, for an executor; twice its workers if that is more


@dataclass(frozen=True, eq=False, repr=False)
class Performance:
    """How one estimator did. All but the first three attributes are arrays over `k`.

    Attributes
    ----------
    name, quantity : str
        Those of the estimator's SamplePath.
    truth : float
        The value it should find.
    k, count : array
        The numbers of upper order statistics, and how many replications gave an estimate at each.
        The others are left out of every statistic, so check `count` where an estimator can be
        undefined.
    mean, bias, variance, mse : array
        The statistics of the estimates.
    mean_se, mse_se : array
        Monte Carlo standard errors; `mean_se` is that of the bias too.
    coverage : array
        The proportion of intervals that held the truth: NaN unless the study was given a `level`
        and the estimator has a standard error.
    """

    name: str
    quantity: str
    truth: float
    k: Ints
    count: Ints
    mean: Floats
    bias: Floats
    variance: Floats
    mse: Floats
    mean_se: Floats
    mse_se: Floats
    coverage: Floats

    @property
    def rmse(self) -> Floats:
        """The root of the mean squared error."""
        return np.sqrt(self.mse)

    def to_frame(self) -> pd.DataFrame:
        """Every statistic, indexed by k.

        Returns
        -------
        DataFrame
            One column for each statistic.
        """
        columns = (*STATISTICS, "mean_se", "mse_se", "count")
        table = {column: getattr(self, column) for column in columns}
        return pd.DataFrame(table, index=pd.Index(self.k, name="k"))

    def __repr__(self) -> str:
        return f"Performance({self.name}, truth={self.truth:.4g}, k = {self.k[0]}..{self.k[-1]})"


@dataclass(frozen=True, eq=False, repr=False)
class Study(Mapping[str, Performance]):
    """A mapping from each estimator's label to its Performance.

    Attributes
    ----------
    model : Model
        The distribution that was sampled.
    n, replications, seed : int
        The rest of the design, as given to `simulate`.
    """

    model: Model
    n: int
    replications: int
    seed: int
    _results: dict[str, Performance]

    def __getitem__(self, label: str) -> Performance:
        return self._results[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_frame(self) -> pd.DataFrame:
        """Every statistic, indexed by estimator and k.

        Returns
        -------
        DataFrame
            One column for each statistic.
        """
        frames = {label: result.to_frame() for label, result in self.items()}
        return pd.concat(frames, names=["estimator"])

    def best(self) -> pd.DataFrame:
        """Each estimator at the k where its mean squared error is least.

        A k competes only if at least 99% of the replications gave an estimate there. No user knows
        this k, so it shows what an estimator could do, not what it will.

        Returns
        -------
        DataFrame
            One row for each estimator, with k, mean, bias, mse and mse_se.
        """
        rows = []
        for label, result in self.items():
            table = result.to_frame().reset_index()
            table = table[(table["count"] >= 0.99 * self.replications) & np.isfinite(table["mse"])]
            if table.empty:
                raise TailError(f"{label} is often undefined at every k. See to_frame().")
            rows.append(table.nsmallest(1, "mse").set_axis([label]))
        return pd.DataFrame(pd.concat(rows), columns=["k", "mean", "bias", "mse", "mse_se"])

    def plot(
        self,
        statistic: str = "mean",
        ax: Axes | None = None,
        *,
        relative: bool = False,
        **line: Any,
    ) -> Axes:
        """Draw one statistic of every estimator over k.

        Parameters
        ----------
        statistic : {"mean", "bias", "variance", "mse", "rmse", "coverage"}
            What to draw.
        ax : Axes, optional
            Where to draw. By default, on a new figure.
        relative : bool
            Measure the estimates in multiples of the true value.
        **line
            Passed to matplotlib's ``plot``.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        option(statistic, "statistic", *STATISTICS)
        if statistic == "coverage" and all(np.isnan(one.coverage).all() for one in self.values()):
            raise TailError(
                "This study measured no coverage. Pass level=0.95 to simulate, with estimators"
                " that have standard errors."
            )
        from tailkit.plots.estimates import draw_study

        return draw_study(self, statistic, ax, relative, line)

    def __repr__(self) -> str:
        return f"Study({self.model}, n={self.n}, {self.replications} samples: {', '.join(self)})"


def simulate(
    model: Model,
    n: int,
    replications: int,
    estimators: Estimators,
    seed: int = 0,
    *,
    k: ArrayLike | None = None,
    truth: float | None = None,
    level: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Study:
    """Measure the mean, bias and mean squared error of estimators over k.

    Every estimator sees the same samples. Memory does not grow with `replications`, and a seed
    gives the same result whatever the workers or the executor.

    Parameters
    ----------
    model : Model
        The distribution to draw from.
    n, replications : int
        The size of a sample, and how many to draw.
    estimators : dict or function
        Labels with functions from a Tail to a SamplePath, such as ``{"Hill": hill}``. Or one
        function from a Tail to a dict of paths, to share work between them. The Tail holds a
        batch of samples, or one sample if the model has negative values.
    seed : int
        Fixes the samples.
    k : array, optional
        Where to evaluate, by default at every k. A grid is much faster for a large `n`.
    truth : float, optional
        The target. By default the model's own gamma, rho, beta or quantile, as each path says.
    level : float, optional
        Also measure the coverage of the paths' intervals at this confidence level.
    workers : int, optional
        The number of threads, by default one a core; 1 starts none. With an executor, how many
        tasks it can run at once, which matters only if that is more than 32.
    executor : concurrent.futures.Executor, optional
        Runs the batches in place of the threads: a process pool, or a Dask client's
        ``get_executor()``. It is left open.
    progress : bool, optional
        Show a bar once a run has taken two seconds. By default it shows unless the environment
        sets ``TQDM_DISABLE``.

    Returns
    -------
    Study
        The performance of each estimator over k.

    Examples
    --------
    >>> import tailkit as tk
    >>> study = tk.simulate(tk.models.Pareto(0.5), 200, 4000, {"Hill": tk.hill}, k=[25, 50])
    >>> study["Hill"].mse.round(3)  # gamma^2 / k
    array([0.01 , 0.005])
    """
    if not isinstance(model, Model):
        raise TailError(f"model is {model!r}. Pass one such as tailkit.models.Frechet(0.5).")
    n, replications = whole(n, "n", MIN_POSITIVE), whole(replications, "replications", 2)
    whole(seed, "seed", least=0)
    workers = (os.cpu_count() or 1) if workers is None else whole(workers, "workers")
    k = None if k is None else as_k_values(k, n - 1)
    truth = None if truth is None else number(truth, "truth")
    level = None if level is None else confidence(level)

    # Partial functions, because a process pool cannot pickle a closure.
    score = partial(_score, estimators, k, partial(_truth, model, truth), level)
    rows = max(1, BATCH_VALUES // n)
    run = partial(_run_task, model, n, rows, replications, int(seed), score)
    tasks = range(0, replications, rows * BATCHES_PER_TASK)
    ahead = max(2 * workers, TASKS_AHEAD if executor else 0)
    shown = {} if progress is None else {"disable": not progress}
    own_threads = executor is None and workers > 1
    with (
        ThreadPoolExecutor(workers) if own_threads else nullcontext(executor) as pool,
        tqdm(total=replications, unit=" samples", delay=2, leave=False, **shown) as bar,  # type: ignore[call-overload]
    ):
        total: Tally = {}
        for tally in _in_order(pool, run, tasks, ahead) if pool else map(run, tasks):
            total = _added([total, tally])
            bar.update(min(tasks.step, replications - bar.n))
    results = {label: totals.performance() for label, totals in total.items()}
    return Study(model, n, replications, int(seed), results)


def _run_task(
    model: Model, n: int, rows: int, end: int, seed: int, score: partial[Tally], first: int
) -> Tally:
    """The totals of a few batches of `rows` samples, from the replication `first` towards `end`."""
    # Once glibc has freed a block this large it keeps smaller ones for reuse, instead of
    # fetching fresh pages for every temporary array. That halves a study's time.
    np.empty(12 * BATCH_VALUES)

    def batch(start: int) -> Tally:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(start,)))
        samples = model.sample((min(rows, end - start), n), rng)
        return _added(map(score, [samples] if samples.min() > 0 else samples))

    with muted():
        return _added(map(batch, range(first, end, rows)[:BATCHES_PER_TASK]))


def _score(
    estimators: Estimators, k: Ints | None, truth: partial[float], level: float | None, x: Floats
) -> Tally:
    """The totals of each estimator on one sample, or on a batch."""
    tail = Tail.of(x)
    if k is not None:
        reachable = k[k < tail.n_positive]
        tail = tail.at(reachable if reachable.size else k)
    paths = _paths(estimators, tail)
    return {label: Totals.of(path, truth(path), level) for label, path in paths.items()}


def _paths(estimators: Estimators, tail: Tail) -> Mapping[str, SamplePath]:
    paths: object = estimators(tail) if callable(estimators) else None
    if isinstance(estimators, Mapping) and all(map(callable, estimators.values())):
        paths = {label: estimate(tail) for label, estimate in estimators.items()}
    labelled = paths if isinstance(paths, Mapping) else {}
    if labelled and all(isinstance(path, SamplePath) for path in labelled.values()):
        return labelled
    raise TailError(
        'estimators must give labelled paths. Pass a dict such as {"Hill": tailkit.hill}, '
        "or a function that returns a dict of SamplePaths."
    )


def _truth(model: Model, given: float | None, path: SamplePath) -> float:
    """The target that was given, or else the model's own value of what the path estimates."""
    if given is not None:
        return given
    if path.quantity == "quantile" and path.p is not None:
        return _true_quantile(model, path.p)
    known = getattr(model, path.quantity, np.nan)
    if not (isinstance(known, int | float) and np.isfinite(known)):
        raise TailError(f"{model} has no known {path.quantity}. Pass truth=.")
    return float(known)


@lru_cache(maxsize=64)
def _true_quantile(model: Model, p: float) -> float:
    return float(model.quantile([p])[0])


@dataclass(frozen=True)
class Totals:
    """The running sums from which one estimator's Performance is made."""

    name: str
    quantity: str
    truth: float
    k: Ints
    sums: Floats  # rows: count, error, error^2, error^4, intervals that held the truth

    @classmethod
    @ignore_float_errors
    def of(cls, path: SamplePath, truth: float, level: float | None) -> Totals:
        error = np.atleast_2d(path.value) - truth
        missing = np.isnan(error)
        error[missing] = 0
        squared = error * error
        covered = np.full(len(path.k), np.nan)
        if level is not None and path.standard_error is not None:
            low, high = path.interval(level)
            covered = np.atleast_2d((low <= truth) & (truth <= high)).sum(axis=0)
        sums = [part.sum(axis=0) for part in (~missing, error, squared, squared * squared)]
        return cls(path.name, path.quantity, truth, path.k, np.array([*sums, covered]))

    @ignore_float_errors
    def __add__(self, other: Totals) -> Totals:
        # Two-sided samples differ in their number of positive values, so their paths in length.
        short, long = sorted((self, other), key=lambda totals: len(totals.k))
        if not np.array_equal(short.k, long.k[: len(short.k)]):
            raise TailError(f"{self.name} changes its k between samples. Use the Tail's k.")
        sums = long.sums.copy()
        sums[:, : len(short.k)] += short.sums
        return replace(long, sums=sums)

    @ignore_float_errors
    def performance(self) -> Performance:
        count = self.sums[0]
        bias, mse, fourth, coverage = self.sums[1:] / count
        variance = np.maximum(mse - bias**2, 0) * count / (count - 1)
        return Performance(
            self.name,
            self.quantity,
            self.truth,
            self.k,
            count.astype(np.intp),
            mean=self.truth + bias,
            bias=bias,
            variance=variance,
            mse=mse,
            mean_se=np.sqrt(variance / count),
            mse_se=np.sqrt(np.maximum(fourth - mse**2, 0) / (count - 1)),
            coverage=coverage,
        )


def _added(tallies: Iterable[Tally]) -> Tally:
    total: Tally = {}
    for tally in tallies:
        for label, totals in tally.items():
            total[label] = total[label] + totals if label in total else totals
    return total


def _in_order(
    pool: Executor, work: Callable[[int], Tally], tasks: range, ahead: int
) -> Iterator[Tally]:
    """Like Executor.map, which would submit every task at once and hold every result."""
    pending: deque[Future[Tally]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
