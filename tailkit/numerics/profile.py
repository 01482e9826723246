"""Profile likelihoods, and the searches in one variable that give fits and their intervals."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy  # it loads scipy.optimize on first use, which analyze seldom needs
from numpy.typing import ArrayLike

from tailkit.checks import Floats, PerSample, as_floats, ignore_float_errors, require_finite
from tailkit.errors import TailError
from tailkit.results import Estimate, brief, no_interval, normal_factor

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INFINITE_MEAN = "infinite, because gamma is estimated at 1 or more"
MAY_BE_INFINITE = "unbounded above, because gamma may be 1 or more"
UNBOUNDED = "unbounded, because the likelihood does not fall far enough"
AT_MINUS_ONE = "stopped at -1, below which the likelihood has no maximum"
IMPOSSIBLE = 1e12  # stands for an infinite nllh in searches, which need finite numbers
TOLERANCE = 1e-9
LAST_STEP = 1e-6  # of Newton's method, which leaves an error of about its square
LONGEST_PERIOD = 1e12  # beyond it a return period counts as infinite


@dataclass(frozen=True)
class Search:
    """Where to look for the ends of an interval, on a scale that does not depend on the unit.

    The point w stands for the value ``origin + unit * warp(w)``. Reaching `lowest` or `highest`
    means that the interval is unbounded on that side. The defaults are those of gamma.
    """

    step: float
    lowest: float = -1.0
    highest: float = 50.0
    origin: float = 0.0
    unit: float = 1.0
    warp: Callable[[float], Any] = float
    unwarp: Callable[[float], Any] = float

    def value(self, w: float) -> float:
        return float(self.origin + self.unit * self.warp(w))

    def point(self, value: float) -> float:
        return float(self.unwarp((value - self.origin) / self.unit))


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    r"""The profile likelihood of one quantity, as made by a fit's ``profile`` method.

    The deviance at a value is twice the log-likelihood lost by holding the quantity there and
    refitting the rest. The values whose deviance is below a :math:`\chi^2_1` quantile (3.84 at
    95%) form the interval, which follows the skew of the likelihood. In a tiny sample the deviance
    can dip again far from the estimate; the interval stops at the first crossing.

    Attributes
    ----------
    name : str
        The model, ``"GPD"`` or ``"GEV"``.
    quantity : str
        What is held fixed.
    value, se : float
        Its maximum-likelihood estimate, and the standard error from the observed information.

    Examples
    --------
    >>> import tailkit as tk
    >>> profile = tk.fit_gpd(tk.load("danish"), threshold=5).profile("gamma")
    >>> profile.interval(0.99)
    0.6315 (99% interval 0.3832 to 0.9641)
    >>> round(profile.deviance(1.0), 3)
    7.925
    """

    name: str
    quantity: str
    value: float
    se: float
    _nllh: Callable[[float], float]
    _least: float
    _search: Search

    @ignore_float_errors
    def deviance(self, values: ArrayLike) -> PerSample:
        """The likelihood-ratio statistic for each value.

        Parameters
        ----------
        values : float or array
            Where to hold the quantity.

        Returns
        -------
        float or array
            The deviances, infinite where no model has that value.
        """
        points = as_floats([values])[0]
        require_finite(points)
        deviances = np.array([self._deviance(float(value)) for value in points.flat])
        deviances[deviances > IMPOSSIBLE / 2] = np.inf
        return deviances.reshape(points.shape) if points.ndim else float(deviances[0])

    @ignore_float_errors
    def interval(self, level: float | None = 0.95) -> Estimate:
        """The estimate with its interval, whose ends are found by root-finding.

        Parameters
        ----------
        level : float or None
            The confidence level. With None the search is skipped and the ends are NaN.

        Returns
        -------
        Estimate
            An end that the likelihood does not set is infinite, and the `note` says why.
        """
        note = INFINITE_MEAN if self.value == math.inf else ""
        if level is None:
            return no_interval(self.value, self.se, note)
        search, root, notes = self._search, normal_factor(level), set()
        low, high = self._end(search.lowest, root), self._end(search.highest, root)
        if low == -math.inf:
            low, why = (-1, AT_MINUS_ONE) if self.quantity == "gamma" else (low, UNBOUNDED)
            notes.add(why)
        if high == math.inf:
            notes.add(MAY_BE_INFINITE if self.quantity == "expected_shortfall" else UNBOUNDED)
        note = note or "; ".join(sorted(notes))
        return Estimate(self.value, search.value(low), search.value(high), level, self.se, note)

    @ignore_float_errors
    def plot(self, ax: Axes | None = None, *, level: float = 0.95, **line: Any) -> Axes:
        """Draw the deviance, and the critical value that gives the interval.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, a new figure.
        level : float
            The confidence level.
        **line
            Passed to matplotlib's ``plot``.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        from tailkit.plots.fits import draw_profile

        critical, wide = normal_factor(level) ** 2, self.interval(1 - (1 - level) / 25)
        if wide.low == np.inf:
            raise TailError(f"Every finite {self.quantity} is rejected, so there is no curve.")
        # An unbounded side is drawn three times as far as the other, on the scale of the search.
        first, best, last = (self._search.point(end) for end in (wide.low, wide.value, wide.high))
        if not np.isfinite(first):
            first = best - 3
        if not np.isfinite(last):
            last = best + 3 * (best - first) if np.isfinite(best) else first + 5
        values = np.array([self._search.value(w) for w in np.linspace(first, last, 60)])
        return draw_profile(self, values, critical, ax, line)

    def discounted(self, factor: float) -> Profile:
        """The profile of a likelihood in which so many values count as one.

        Parameters
        ----------
        factor : float
            By which dependence raises the variance of an estimate.

        Returns
        -------
        Profile
            With the same estimate, and a wider interval.
        """
        se, least = self.se * math.sqrt(factor), self._least / factor
        return replace(self, se=se, _nllh=lambda value: self._nllh(value) / factor, _least=least)

    def __repr__(self) -> str:
        return f"Profile({self.name}: {self.quantity}, best at {brief(self.value)})"

    def _deviance(self, value: float) -> float:
        return max(0.0, 2 * (self._nllh(value) - self._least))

    def _end(self, limit: float, root: float) -> float:
        """The point of the search, on the side of `limit`, where the deviance reaches root^2."""
        search = self._search
        best = min(max(search.point(self.value), search.lowest), search.highest)

        def beyond(w: float) -> float:
            if w == best and self.value < math.inf:
                return -root
            # The square root of the deviance is nearly a straight line, so few steps are needed.
            return math.sqrt(min(self._deviance(search.value(w)), 1e4)) - root

        step = search.step if 1e-9 < search.step < 1 else 1.0
        return math.inf if beyond(best) > 0 else first_crossing(beyond, best, step, limit)


def find_period(
    gap: Callable[[str, float], float], level: float | None, too_rare: str, unit: str
) -> Estimate:
    """The return period at which a return level equals some value, with its interval.

    ``gap(part, period)`` has the sign of the return level's "value", "low" or "high" less that
    value, and raises a TailError for a period that is too short. The interval holds the periods
    whose return level's own interval holds the value. `too_rare` explains an infinite period.
    """
    refusals: dict[float, TailError] = {}
    last = math.log(LONGEST_PERIOD)

    def solve(part: str, start: float) -> float:
        def excess(log_period: float) -> float:
            try:
                return math.atan(gap(part, math.exp(log_period)))
            except TailError as error:
                refusals[log_period] = error
                return -2

        if excess(start) < 0:
            return first_crossing(excess, start, 1, last)
        return first_crossing(lambda log_period: -excess(log_period), start, 1, -700)

    def is_shortest(log_period: float) -> bool:
        return log_period < max(refusals, default=-math.inf) + 10 * TOLERANCE

    best = solve("value", math.log(100))
    if last in refusals:  # so every period is, as when there are no dates
        raise refusals[last]
    if is_shortest(best):
        raise TailError(
            "This value is too common for the fit, which describes return periods from "
            f"{math.exp(best):.3g} {unit} up. Ask about a rarer value, or count it in the data."
        )
    note = too_rare if best == math.inf else ""
    if level is None:
        return no_interval(math.exp(best), note=note)
    low, high = solve("high", min(best, last)), solve("low", min(best, last))
    if high == math.inf and not note:
        note = "unbounded above, because the value may lie beyond the distribution's end"
    if is_shortest(low) and not note:
        note = "the interval stops at the shortest period that the fit describes"
    return Estimate(math.exp(best), math.exp(low), math.exp(high), level, note=note)


def first_crossing(
    function: Callable[[float], float], start: float, step: float, limit: float
) -> float:
    """Where a function first turns positive on the way to `limit`; infinitely far if it never does.

    It walks from `start` in doubling steps, and then closes in.
    """
    function, inner, step = cache(function), start, math.copysign(step, limit - start)
    while inner != limit:
        outer = limit if abs(step) >= abs(limit - inner) else inner + step
        if function(outer) <= function(inner):  # the step may have passed over a ridge
            passed = np.linspace(inner, outer, 9)[1:-1].tolist()
            outer = next((w for w in passed if function(w) > 0), outer)
        if function(outer) > 0:
            return float(scipy.optimize.brentq(function, inner, outer, xtol=TOLERANCE))
        inner, step = outer, 2 * step
    return math.copysign(math.inf, step)


def minimise(
    function: Callable[[float], float], low: float, high: float, tolerance: float
) -> tuple[float, float]:
    """The place and height of a minimum between two bounds."""
    found = scipy.optimize.minimize_scalar(
        function, bounds=(low, high), method="bounded", options={"xatol": tolerance}
    )
    return float(found.x), float(found.fun)


def rising_root(
    value_and_slope: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats
) -> Floats:
    """Where each function rises through zero: Newton's method, with bisection when it strays.

    scipy's own (optimize.elementwise) spends longer setting up than a whole GPD fit takes.
    """
    x = (low + high) / 2
    last = before_last = high - low
    for _ in range(200):
        value, slope = value_and_slope(x)
        low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
        step = -value / slope
        shrinking = np.abs(step) <= np.maximum(before_last / 2, LAST_STEP)
        safe = shrinking & (low <= x + step) & (x + step <= high)
        step = np.where(safe, step, (low + high) / 2 - x)
        x, last, before_last = x + step, np.abs(step), last
        if not (last > LAST_STEP).any():
            break
    return x
