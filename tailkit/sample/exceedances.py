"""What a likelihood may be fitted to. Unlike a Tail, these samples may be of either sign."""

import numpy as np

from tailkit.checks import Floats, number, tail_probability, whole
from tailkit.errors import TailError, plural, warn

MIN_VALUES = 10
MIN_DISTINCT = 5


def exceedances(
    values: Floats, threshold: float | None, k: int | None, censored: np.ndarray | None = None
) -> tuple[float, Floats]:
    """The threshold, given outright or by k, and the values strictly above it, rising."""
    if (threshold is None) == (k is None):
        raise TailError(
            "Give either threshold= or k=, the number of values above it, and not both. "
            "tailkit.plots.threshold_stability helps to choose."
        )
    if len(values) <= 1:
        raise TailError(f"One value is too few: a fit needs {MIN_VALUES}. Use a larger sample.")
    if k is not None:
        place = -whole(k, "k", 1, len(values) - 1) - 1
        threshold = np.partition(values, place)[place]
    threshold = number(threshold, "threshold")
    above = np.sort(values[values > threshold])
    if above.size == 0:
        raise TailError(
            f"No value exceeds the threshold {threshold:g}: the largest is {values.max():g}. "
            f"Lower the threshold, and check that it is in the unit of the data."
        )
    exact = above if censored is None else np.sort(values[~censored & (values > threshold)])
    noun = "uncensored values" if len(exact) < len(above) else "values"
    what = f"{noun} above the threshold {threshold:g}"
    distinct = require_variety(exact, what, "Lower the threshold, or use a larger sample.")
    if 2 * distinct < len(exact):
        warn(
            "ties",
            f"The {len(exact)} {what} take only {distinct} different values. Rounding can bias the "
            "fit: use unrounded data if you have them.",
        )
    return threshold, above


def require_variety(rising: Floats, what: str, remedy: str) -> int:
    """How many different values a sorted sample has. One too short or too tied is refused."""
    count, distinct = len(rising), 1 + int(np.count_nonzero(rising[1:] != rising[:-1]))
    if count < MIN_VALUES:
        raise TailError(f"There are only {count} {what}, and a fit needs {MIN_VALUES}. {remedy}")
    if distinct < MIN_DISTINCT:
        raise TailError(
            f"The {count} {what} take only {plural(distinct, 'different value')}, too few to show "
            "a tail. These methods need continuous data."
        )
    return distinct


def log_ratio(p: float, k: int, n: int, share: float | None = None) -> float:
    """ln(k / np), for a quantile that lies above the threshold. `share` stands in for k/n."""
    share = k / n if share is None else share
    if tail_probability(p) >= share:
        raise TailError(
            f"p = {p:g} is outside the fitted tail, which holds {k} of the {n} values. "
            f"Use a p below {share:.3g}, or a larger k (a lower threshold)."
        )
    return float(np.log(share) - np.log(float(p)))
