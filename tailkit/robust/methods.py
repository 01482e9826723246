"""The estimators of gamma in a window: by divergence or by moments, corrected or not."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailkit.checks import Floats, number
from tailkit.errors import TailError
from tailkit.estimators.rho_beta import _rho
from tailkit.robust import divergence
from tailkit.robust.windows import Excesses, Windows, effective_size

# Narrower than the range of `second_order`: here the variance grows like 1/rho^2.
RHO_RANGE = (-5.0, -0.5)
OUTNUMBER = 10  # top values are outliers if there are this many times too many of them


@dataclass(frozen=True)
class Fits:
    """One estimate a window, NaN where there is none."""

    gamma: Floats
    delta: Floats
    covariance: Floats  # of ln(gamma) and delta
    excesses: Excesses

    @property
    def se(self) -> Floats:
        return np.asarray(np.abs(self.gamma) * np.sqrt(self.covariance[:, 0, 0]))


@dataclass(frozen=True)
class Method:
    """Which estimator to use. A `rho` of None is estimated in each window."""

    alpha: float
    rho: float | None = -1.0
    corrected: bool = True
    by: str = "divergence"

    def __post_init__(self) -> None:
        if number(self.alpha, "alpha") < 0:
            raise TailError(
                f"alpha must be 0 or more, not {self.alpha:g}. It sets robustness: 0 is maximum "
                "likelihood, and 0.5 all but ignores outliers."
            )
        if self.rho is not None:
            number(self.rho, "rho (or None, to estimate it)", below=0)
        if not isinstance(self.corrected, bool | np.bool_):
            raise TailError(f"corrected must be True or False, not {self.corrected!r:.40}.")
        if not isinstance(self.by, str) or self.by not in ("divergence", "moments"):
            raise TailError(f"method must be 'divergence' or 'moments', not {self.by!r:.40}.")
        if self.by == "moments" and self.alpha != 0:
            raise TailError(
                f"Moments cannot be made robust, so they take no alpha = {self.alpha:g}. "
                "Pass alpha=0, or method='divergence'."
            )

    @property
    def name(self) -> str:
        if self.alpha > 0:
            return "robust" if self.corrected else "robust, uncorrected"
        if not self.corrected:
            return "Hill"
        return "corrected Hill" if self.by == "moments" else "extended Pareto ML"

    @cached_property
    def variance(self) -> float:
        """k times the variance of ln(gamma) on a Pareto tail with gamma = 1/2, to guide tuning."""
        rho = float(self.rho or -1)
        if self.by == "moments":
            return 1 + self.corrected * (1 - 1 / rho) ** 2
        gamma, delta, rhos = np.array([[0.5], [0.0], [rho]])
        return float(divergence.covariance(gamma, delta, rhos, self.alpha, self.corrected)[0, 0, 0])

    def rho_in(self, windows: Windows) -> Floats:
        """The given rho for each window, or its estimate there."""
        if self.rho is not None or not self.corrected:
            return np.full(len(windows.logs), float(self.rho or -1))
        if self.alpha > 0:  # one outlier would decide the third moment
            windows = without_outliers(windows)
        size = np.nan_to_num(effective_size(windows.weights), nan=1)
        excesses = windows.above(size**-0.005)  # the level n^0.995 of `second_order`
        rho = _rho([excesses.moment(order) for order in (1, 2, 3)], np.zeros(1))
        return np.asarray(np.clip(rho, *RHO_RANGE))

    def fit(self, excesses: Excesses, rho: Floats) -> Fits:
        """The estimates from the excesses of each window."""
        gamma, delta = np.full((2, len(rho)), np.nan)
        covariance = np.full((len(rho), 2, 2), np.nan)
        rows = excesses.enough
        if self.by == "moments":
            # Two estimates whose biases are in the ratio 1 - rho, mixed so that these cancel.
            share = 1 / rho if self.corrected else 1
            hill = np.where(rows, excesses.moment(1), np.nan)
            gamma = share * hill + (1 - share) * excesses.moment(2) / (2 * hill)
            covariance[:, 0, 0] = 1 + self.corrected * (1 - share) ** 2
        elif rows.any():
            y, weights, rho = excesses.y[rows], excesses.weights[rows], rho[rows]
            found = divergence.minimise(y, weights, self.alpha, rho, self.corrected)
            gamma[rows], delta[rows] = found
            covariance[rows] = self._covariance(*found, rho, excesses.k[rows])
        return Fits(gamma, delta, covariance / excesses.k[:, None, None], excesses)

    def _covariance(self, gamma: Floats, delta: Floats, rho: Floats, k: Floats) -> Floats:
        at_zero = divergence.covariance(gamma, 0 * delta, rho, self.alpha, self.corrected)
        if not self.corrected:
            return at_zero
        # A delta that is low by chance lowers both gamma and its variance, and the interval would
        # miss one time in seven. So the variance is taken one standard error nearer delta = 0.
        noise = np.sqrt(at_zero[:, 1, 1] / k)
        nearer = delta - np.clip(delta, -noise, noise)
        return divergence.covariance(gamma, nearer, rho, self.alpha, corrected=True)


def without_outliers(windows: Windows) -> Windows:
    """The windows less their top values, where these far outnumber what a robust fit expects.

    A lone value goes if the maximum would rarely reach it. A crowd of outliers goes together,
    though in a large sample each of them alone is credible.
    """
    pilot = Method(alpha=0.25).fit(windows.above(0.5), np.full(len(windows.logs), -1.0))
    excesses = pilot.excesses
    far_hazard = (excesses.y + np.log1p(pilot.delta[:, None])) / pilot.gamma[:, None]
    seen = np.maximum(np.cumsum(excesses.weights, axis=1), 1 / excesses.k[:, None])
    surplus = np.nan_to_num(seen - OUTNUMBER * np.exp(-far_hazard)) * (excesses.weights > 0)
    count = np.where(surplus.max(axis=1) > 0, surplus.argmax(axis=1) + 1, 0)
    kept = np.arange(windows.logs.shape[1]) >= count[:, None]
    return Windows.weighted(windows.logs, windows.weights * kept)
