"""Running sums of an estimator's errors, which is all that a study keeps of its samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tailkit.checks import Floats, Ints, quiet
from tailkit.errors import TailError
from tailkit.results import SamplePath
from tailkit.simulation.study import Performance


@dataclass(frozen=True)
class Totals:
    name: str
    quantity: str
    truth: float
    k: Ints
    sums: Floats  # rows: count, error, error^2, error^4, intervals that held the truth

    @classmethod
    @quiet
    def of(cls, path: SamplePath, truth: float, level: float | None) -> Totals:
        error = np.atleast_2d(path.value) - truth
        missing = np.isnan(error)
        error[missing] = 0
        squared = error * error
        covered = np.full(len(path.k), np.nan)
        if level is not None:
            low, high = path.interval(level)
            covered = np.atleast_2d((low <= truth) & (truth <= high)).sum(axis=0)
        sums = [part.sum(axis=0) for part in (~missing, error, squared, squared * squared)]
        return cls(path.name, path.quantity, truth, path.k, np.array([*sums, covered]))

    @quiet
    def __add__(self, other: Totals) -> Totals:
        # Two-sided samples differ in their number of positive values, so their paths in length.
        short, long = sorted((self, other), key=lambda totals: len(totals.k))
        if not np.array_equal(short.k, long.k[: len(short.k)]):
            raise TailError(f"{self.name} changes its levels between samples. Use the Tail's k.")
        sums = long.sums.copy()
        sums[:, : len(short.k)] += short.sums
        return replace(long, sums=sums)

    @quiet
    def performance(self) -> Performance:
        count = self.sums[0]
        bias, mse, fourth, coverage = self.sums[1:] / count
        variance = np.maximum(mse - bias**2, 0) * count / (count - 1)
        return Performance(
            self.name,
            self.quantity,
            self.truth,
            self.k,
            count.astype(np.int64),
            mean=self.truth + bias,
            bias=bias,
            variance=variance,
            mse=mse,
            mean_se=np.sqrt(variance / count),
            mse_se=np.sqrt(np.maximum(fourth - mse**2, 0) / (count - 1)),
            coverage=coverage,
        )
