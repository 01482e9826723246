"""The observations near each point of the covariate, weighted by their distance from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from tailkit.checks import Floats, PerSample

FEWEST_EXCESSES = 10


@dataclass(frozen=True)
class Excesses:
    """The log-excesses over each window's threshold, largest first, one row a window."""

    y: Floats
    weights: Floats  # each row sums to 1
    log_threshold: Floats
    k: Floats  # how many equally weighted excesses would be as precise

    @property
    def enough(self) -> PerSample:
        """Which windows have enough distinct excesses for an estimate."""
        distinct = (np.diff(self.y, axis=1, append=0) < 0).sum(axis=1)
        return (distinct >= FEWEST_EXCESSES) & (self.k.round(6) >= FEWEST_EXCESSES)

    def moment(self, order: int) -> Floats:
        """The weighted mean of a power of the log-excesses."""
        return np.asarray(np.vecdot(self.weights, self.y**order))


@dataclass(frozen=True)
class Windows:
    """The logs of the positive values in each window, largest first, one row a window.

    Short rows are padded with weights of 0.
    """

    logs: Floats
    weights: Floats

    @classmethod
    def whole(cls, logs: Floats) -> Windows:
        """One window that holds a whole sample, with equal weights."""
        return cls(logs[None], np.ones((1, len(logs))))

    @classmethod
    def weighted(cls, logs: Floats, weights: Floats) -> Windows:
        """The windows that give `logs` these weights, with the unweighted values left out."""
        width = max(1, np.count_nonzero(weights, axis=1).max())
        inside = np.argsort(weights == 0, axis=1, kind="stable")[:, :width]
        rows = np.broadcast_to(logs, weights.shape)
        return cls(np.take_along_axis(rows, inside, 1), np.take_along_axis(weights, inside, 1))

    def above(self, fraction: PerSample) -> Excesses:
        """The excesses over the lowest value with at most `fraction` of the weight above it."""
        running = np.cumsum(self.weights, axis=1)
        count = (running < (np.reshape(fraction, (-1, 1)) + 1e-12) * running[:, -1:]).sum(axis=1)
        count = np.minimum(count, np.maximum(np.count_nonzero(self.weights, axis=1) - 1, 0))
        log_threshold = self.logs[np.arange(len(count)), count]
        top = slice(max(1, count.max()))
        y = self.logs[:, top] - log_threshold[:, None]
        weights = self.weights[:, top] * (y > 0)
        weights /= weights.sum(axis=1, keepdims=True)
        k = np.nan_to_num(effective_size(weights))
        return Excesses(np.where(weights > 0, y, 0), weights, log_threshold, k)


@dataclass(frozen=True)
class Neighbours:
    """The logs of a sample's positive values, largest first, and the covariate of each."""

    logs: Floats
    covariate: Floats

    @classmethod
    def of(cls, values: Floats, covariate: Floats) -> Neighbours:
        order = np.argsort(-values)[: np.count_nonzero(values > 0)]
        return cls(np.log(values[order]), covariate[order])

    def kernel(self, points: Floats, bandwidth: Floats) -> Floats:
        """The biquadratic weight (1 - distance^2)^2 of each value, one row a point."""
        squared = cdist(points / bandwidth, self.covariate / bandwidth, "sqeuclidean")
        return np.asarray(np.maximum(1 - squared, 0) ** 2)

    def near(self, points: Floats, bandwidth: Floats) -> Windows:
        """The window around each point."""
        return Windows.weighted(self.logs, self.kernel(points, bandwidth))


def effective_size(weights: Floats) -> Floats:
    """How many equally weighted values would give as precise a mean, for each row."""
    return np.asarray(weights.sum(axis=-1) ** 2 / np.vecdot(weights, weights))
