"""The quantile and expected shortfall that each likely curve implies."""

from dataclasses import dataclass

import numpy as np
from scipy.special import hyp2f1

from tailkit.analysis.curves import THRESHOLD_NOISE, Curves
from tailkit.checks import Floats, Ints


@dataclass(frozen=True)
class Tails:
    """One law for each curve: the curve above the level `anchor`, and the sample itself below.

    `ordered` is the whole sample, largest first. `inflation` multiplies the variance of the
    number of values above a threshold.
    """

    curves: Curves
    anchor: Ints
    ordered: Floats
    n_positive: int
    inflation: float

    def quantile(self, p: float) -> Floats:
        rank, k = self._rank(p), self.anchor
        return np.where(rank < k, self._extrapolated(np.minimum(rank, k)), self._observed(rank))

    def expected_shortfall(self, p: float) -> Floats:
        rank, k = self._rank(p), self.anchor
        fitted = np.minimum(rank, k)
        sums = np.concatenate([[0], np.cumsum(self.ordered[: int(rank.max()) + 1] / rank.max())])
        below = np.interp(np.maximum(rank, k), np.arange(len(sums)), sums)
        below -= np.interp(k, np.arange(len(sums)), sums)
        return np.asarray(self._mean_beyond(fitted) * (fitted / rank) + below * (rank.max() / rank))

    def _rank(self, p: float) -> Floats:
        """How many of the n values lie above the quantile: n p, give or take the count's noise."""
        n = len(self.ordered)
        variance = self.inflation * (1 / np.maximum(self.anchor, n * p) - 1 / n)
        return np.asarray(np.minimum(n * p * np.exp(THRESHOLD_NOISE * np.sqrt(variance)), n - 1))

    def _observed(self, rank: Floats) -> Floats:
        return self.ordered.take(rank.astype(np.int64))

    def _bias(self, rank: Floats) -> Floats:
        return self.curves.beta * (rank / self.n_positive) ** -self.curves.rho

    def _extrapolated(self, rank: Floats) -> Floats:
        """Weissman's formula, times the factor that comes from integrating the curve."""
        gamma, rho, k = self.curves.gamma, self.curves.rho, self.anchor.astype(np.float64)
        bend = (np.log1p(-self._bias(k)) - np.log1p(-self._bias(rank))) / rho
        return np.asarray(self._observed(k) * np.exp(gamma * (np.log(k) - np.log(rank) + bend)))

    def _mean_beyond(self, rank: Floats) -> Floats:
        """The mean of `_extrapolated` over the ranks above this one, by Euler's integral."""
        finite = self.curves.gamma < 1
        gamma, rho, bias = np.where(finite, self.curves.gamma, 0), self.curves.rho, self._bias(rank)
        bend = hyp2f1(gamma / rho, 1, 1 - (1 - gamma) / rho, bias / (bias - 1))
        return np.where(finite, self._extrapolated(rank) * bend / (1 - gamma), np.inf)
