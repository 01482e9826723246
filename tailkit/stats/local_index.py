"""Gamma as a function of a covariate, estimated from the observations near each point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from tailkit.checks import Codes, Floats, PerSample, confidence, ignore_float_errors, number
from tailkit.errors import warn
from tailkit.numerics import tuning
from tailkit.numerics.divergence import at_bound
from tailkit.numerics.windows import MIN_EXCESSES, Method, Neighbours
from tailkit.results import brief, normal_interval
from tailkit.sample.covariates import Covariate, read_covariate
from tailkit.sample.sample import Sample
from tailkit.sample.screening import order
from tailkit.sample.suspect_values import refuse_missing_codes
from tailkit.sample.tail import Data, one_sample
from tailkit.stats.second_order import rho_from_moments
from tailkit.terms import aligned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_POINTS = 50
BLOCK = 1_000_000  # weights held at once, so that memory does not grow with the number of points


@dataclass(frozen=True, eq=False, repr=False)
class LocalIndex:
    """Estimates of gamma at points of a covariate.

    Attributes
    ----------
    points : pandas.Index
        Where gamma is estimated. With several covariates it is a MultiIndex.
    value, se, low, high : array
        At each point: the estimate, its standard error and the ends of its pointwise interval.
        They are NaN where there are too few neighbours.
    level : float
        The intervals' confidence level.
    threshold, k : array
        Each point's threshold, and its effective k: how many equally weighted excesses
        would be as precise as its weighted ones.
    delta, rho : array
        Each point's departure from the Pareto distribution (NaN for moments), and the rho that was
        used.
    bandwidth : float or array
        The half-width of a window, in the covariate's unit (days, for dates); one a covariate.
    fraction : float
        The fraction of a window's positive values that lies above its threshold, by weight.
    alpha : float
        The robustness of the fit.
    name : str
        The estimator's name, which also sets its colour in figures.
    """

    points: pd.Index[Any]
    value: Floats
    se: Floats
    low: Floats
    high: Floats
    level: float
    threshold: Floats
    k: Floats
    delta: Floats
    rho: Floats
    bandwidth: PerSample
    fraction: float
    alpha: float
    name: str

    def to_frame(self) -> pd.DataFrame:
        """A table of value, se, low, high, threshold, k, delta and rho, one row a point.

        Returns
        -------
        DataFrame
            Indexed by `points`.
        """
        names = "value", "se", "low", "high", "threshold", "k", "delta", "rho"
        return pd.DataFrame({name: getattr(self, name) for name in names}, index=self.points)

    def plot(self, ax: Axes | None = None, *, band: bool = True, **line: Any) -> Axes:
        """Draw gamma along one covariate, with its intervals if `band`, or as colour over two.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, on a new figure.
        band : bool
            Shade the pointwise confidence intervals.
        **line
            Passed to matplotlib's ``plot``, or to ``scatter`` for two covariates.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        from tailkit.plots.estimates import draw_curve

        return draw_curve(self, ax, band, line)

    def __repr__(self) -> str:
        widths = " by ".join(brief(width) for width in np.ravel(self.bandwidth))
        return (
            f"LocalIndex({self.name}: {len(self.value)} points, alpha={self.alpha:g}, "
            f"bandwidth={widths}, fraction={brief(self.fraction)})"
        )

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=12, float_format=brief, border=0)
        return f"<p>{self!r}</p>{table}"


@ignore_float_errors
def local_index(
    x: Data,
    covariate: Any,
    at: Any = None,
    *,
    alpha: float = 0.5,
    rho: float | None = -1.0,
    corrected: bool = True,
    method: Literal["divergence", "moments"] = "divergence",
    bandwidth: Any = None,
    fraction: float | None = None,
    level: float = 0.95,
    accept: Codes = (),
) -> LocalIndex:
    r"""Estimate gamma as a smooth function of a covariate, such as a date or a sum insured.

    At each point, an observation at a distance of d bandwidths has the weight
    :math:`(1 - d^2)^2`, or none if d > 1. The weighted excesses over a local threshold are then
    fitted as in `fit_extended_pareto`. From Dierckx, Goegebeur and Guillou (2013), whose
    estimators are these, each corrected one with ``rho=-1`` or ``rho=None``:

    ======================  ============================================
    local Hill              ``alpha=0, corrected=False``
    its bias correction     ``alpha=0, method="moments"``
    robust                  ``alpha=0.1`` or ``0.5, corrected=False``
    robust and corrected    ``alpha=0.1`` or ``0.5``
    ======================  ============================================

    The intervals measure noise. They assume independent observations, and allow neither for
    smoothing nor for the choice of tuning, so they miss more often at a sharp peak or dip.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample. Zeros and negative values are not tail values.
    covariate : list, array, Series, index or DataFrame
        One number or date for each value; one column a covariate. Two pandas objects are paired
        by their index, and anything else by position.
    at : list, array, index or DataFrame, optional
        Where to estimate, one row a point. By default, 50 points spread through the data.
        A point with under 10 excesses is NaN (warning ``few-neighbours``); one beyond the data
        is estimated from one side (warning ``outside-data``).
    alpha : float
        The robustness, as in `fit_extended_pareto`.
    rho : float or None
        The second-order parameter. With None each point has its own estimate.
    corrected : bool
        Fit delta, which removes the leading bias. The warning ``delta-at-bound`` comes only if
        delta stops at over a third of the points.
    method : "divergence" or "moments"
        With "moments", which needs ``alpha=0``, the corrected estimate is
        :math:`M_1/\rho + (1 - 1/\rho)\, M_2 / (2 M_1)`, from the weighted means of the
        log-excesses and of their squares. One outlier can ruin it.
    bandwidth : float, Timedelta or list, optional
        The half-width of a window in the covariate's unit (days, for dates), one for all
        covariates or one each. By default it minimises an estimate of the mean squared error,
        whose bias is the drift of a robust pilot curve as its windows widen.
    fraction : float, optional
        The fraction of each window's positive values to use. By default it also minimises an
        estimated error, whose bias is the distance from robust fits at higher thresholds.
        Where the true rho is nearer 0 than the fit's, as for daily returns, that leaves a bias
        which the intervals ignore: pass 0.1 or less. Neither choice depends on `at`.
    level : float
        The confidence level of the intervals, which are formed on the log scale (for
        "moments", whose estimate can be negative, on the plain scale).
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    LocalIndex
        Gamma at each point with its confidence interval, and the tuning that was used.

    Examples
    --------
    >>> import numpy as np
    >>> import tailkit as tk
    >>> size = np.linspace(0, 1, 5000)
    >>> claims = tk.models.Pareto(1).sample(5000, seed=0) ** (0.2 + 0.6 * size)
    >>> tk.local_index(claims, size, at=[0.25, 0.75]).value.round(2)  # truly 0.35 and 0.65
    array([0.38, 0.65])
    """
    estimator = Method(alpha, rho_from_moments if rho is None else rho, corrected, method)
    level = confidence(level)
    values = one_sample(x, "local_index").values
    sample = Sample.of(x, accept=accept)
    refuse_missing_codes(sample)
    list(order(sample))  # it refuses prices
    index = x.index if isinstance(x, pd.Series | pd.DataFrame | Sample) else None
    data = read_covariate(aligned(covariate, "covariate", index), len(values))
    neighbours = Neighbours(values, data.numbers)
    if at is None:
        at = data.table.iloc[tuning.spread(data.numbers, DEFAULT_POINTS)].drop_duplicates()
    points = data.points(at)
    if fraction is not None:
        fraction = number(fraction, "fraction", 0, 1)
    if bandwidth is None:
        widths = tuning.best_bandwidth(neighbours, estimator, fraction)
    else:
        widths = data.bandwidths(bandwidth)
    if fraction is None:
        fraction = tuning.local_fraction(neighbours, estimator, widths)

    blocks, rows = [], max(1, BLOCK // len(neighbours.logs))
    for start in range(0, len(points.numbers), rows):
        windows = neighbours.near(points.numbers[start : start + rows], widths)
        rhos, excesses = estimator.rho_in(windows), windows.above(fraction)
        gamma, delta, covariance = estimator.fit(excesses, rhos)
        threshold = np.where(excesses.k > 0, np.exp(excesses.log_threshold), np.nan)
        blocks.append([gamma, covariance[:, 0, 0], threshold, excesses.k, delta, rhos])
    gamma, log_variance, threshold, k, delta, rhos = np.concatenate(blocks, axis=1)
    se = np.abs(gamma) * np.sqrt(log_variance)
    _check_points(gamma, points, data)
    _check_delta(gamma, delta, rhos)

    interval = normal_interval(gamma, se, level, log=method != "moments")
    return LocalIndex(
        points=points.index,
        value=gamma,
        se=se,
        low=interval.low,
        high=interval.high,
        level=level,
        threshold=threshold,
        k=k,
        delta=delta,
        rho=rhos,
        bandwidth=widths if len(widths) > 1 else widths.item(),
        fraction=fraction,
        alpha=float(alpha),
        name=estimator.name,
    )


def _check_delta(gamma: Floats, delta: Floats, rho: Floats) -> None:
    stopped, fitted = at_bound(gamma, delta, rho).sum(), np.isfinite(gamma).sum()
    if stopped > fitted / 3:  # noise alone stops a few
        warn(
            "delta-at-bound",
            f"delta stopped at the end of its range at {stopped} of the {fitted} points, where "
            "bias remains and the intervals are too narrow. Try another fraction or bandwidth.",
        )


def _check_points(gamma: Floats, points: Covariate, data: Covariate) -> None:
    missing = np.isnan(gamma)
    beyond = (points.numbers < data.numbers.min(0)) | (points.numbers > data.numbers.max(0))
    if missing.any():
        warn(
            "few-neighbours",
            f"{missing.sum()} of the {len(gamma)} points are NaN (the first is "
            f"{points.index[missing].tolist()[0]}): a fit needs {MIN_EXCESSES} distinct "
            "excesses nearby. Raise the bandwidth or the fraction, or keep to where the data are.",
        )
    outside = (beyond.any(axis=1) & ~missing).sum()
    if outside:
        warn(
            "outside-data",
            f"{outside} of the {len(gamma)} points lie beyond the range of the covariate, so their "
            "estimates describe the nearest data instead. Keep to where the data are.",
        )
