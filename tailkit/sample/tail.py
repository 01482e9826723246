"""A sample checked and sorted once, with the running sums that estimators share."""

from __future__ import annotations

import math
import operator
from bisect import bisect_left
from copy import copy as shallow_copy
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tailkit.checks import Floats, Ints, as_floats, require_finite, whole
from tailkit.errors import Phrase, TailError

MIN_POSITIVE = 3


def terms_ignored() -> TailError:
    return TailError(
        "This method cannot allow for the limits and deductibles of these claims. For the "
        "ground-up loss use {right}. If you mean the amounts as recorded, {plain}.",
        right=Phrase(
            "tailkit.analyze, tailkit.fit_gpd or tailkit.censored_hill",
            "--as values",
        ),
        plain=Phrase("pass x.to_series()", "leave out --limit, --censored and --deductible"),
    )


class Tail:
    """The upper tail of a sample, or of a batch of samples.

    Every estimator begins by making one. Make it yourself to sort once for many estimators,
    or to compute paths at chosen k only (see `at`). It holds the values alone, so it refuses a
    `Sample` that has censored values, or deductibles that differ.

    Parameters
    ----------
    x : list, array or Series
        One sample. Zeros and negative values count in `n` but are not tail values. A 2-D array
        is a batch of positive samples, one a row.
    copy : bool
        Keep a private copy of `x`. Pass False only if `x` will not change.

    Attributes
    ----------
    values : array
        The observations in their original order.
    top : array
        The positive order statistics, largest first.
    n, n_positive : int
        The number of observations in a sample, and of positive ones.

    Examples
    --------
    >>> tail = Tail([4, -1, 1, 8, 0, 2])
    >>> tail
    Tail(n=6, n_positive=4)
    >>> tail.k, tail.threshold
    (array([1, 2, 3]), array([4., 2., 1.]))
    """

    def __init__(self, x: ArrayLike, *, copy: bool = True) -> None:
        values = as_floats(x)
        self.values: Floats = values.copy() if copy else values.view()
        self.top: Floats = _positive_descending(values)
        self._logs: Floats = np.log(self.top)
        self._logs -= self._logs[..., :1].copy()  # free of the unit, and 0 for ties at the top
        self.values.flags.writeable = self.top.flags.writeable = False
        self.n: int = values.shape[-1]
        self.n_positive: int = self.top.shape[-1]
        if getattr(x, "has_terms", False):  # of a Sample
            raise terms_ignored()

    @classmethod
    def of(cls, x: Data) -> Tail:
        """`x` itself if it is a Tail already, otherwise its Tail.

        Parameters
        ----------
        x : list, array, Series or Tail
            One sample, or a 2-D array of positive samples, one a row.

        Returns
        -------
        Tail
            It may share memory with `x`.
        """
        return x if isinstance(x, Tail) else cls(x, copy=False)

    def __repr__(self) -> str:
        rows = f"samples={len(self.top)}, " if self.top.ndim == 2 else ""
        return f"Tail({rows}n={self.n}, n_positive={self.n_positive})"

    def at(self, k: ArrayLike) -> Tail:
        """The same sample, for estimators to evaluate at these `k` only.

        Parameters
        ----------
        k : int or array
            Numbers of upper order statistics, from 1 to ``n_positive - 1``.

        Returns
        -------
        Tail
            It shares the sorted sample with this one.
        """
        other = shallow_copy(self)
        other.k = as_k_values(k, self.n_positive - 1)
        return other

    @cached_property
    def k(self) -> Ints:
        """The numbers of upper order statistics at which to estimate. By default, all there are."""
        return np.arange(1, self.n_positive)

    @property
    def threshold(self) -> Floats:
        """The (k+1)-th largest value, at each k."""
        return self._after_k(self.top)

    def mean_log_excess(self) -> Floats:
        """The mean of the k log-excesses, at each k.

        Returns
        -------
        array
            Hill's estimate at each k.
        """
        mean = self.running_mean(self._logs)
        mean -= self._after_k(self._logs)
        return mean

    def log_moments(self, orders: int) -> list[Floats]:
        """The mean of the k log-excesses, of their squares, and so on up to the power `orders`.

        Parameters
        ----------
        orders : int
            The highest power.

        Returns
        -------
        list of array
            One array over k for each power.
        """
        # Powers taken about the first threshold lose few digits when moved to the later ones.
        logs = self._logs[..., : self.k[-1] + 1] - self._logs[..., self.k[0], None]
        shift = self._after_k(logs)
        power, raw = logs, [self.running_mean(logs)]
        for _ in range(1, orders):
            power = power * logs
            raw.append(self.running_mean(power))
        return [_shifted_moment(raw[:order], shift) for order in range(1, orders + 1)]

    def spacings(self) -> Floats:
        """The scaled log-spacings U_i, for i up to the last k.

        Returns
        -------
        array
            The log-ratio of the i-th and (i+1)-th largest values, times i.
        """
        last = self.k[-1]
        gaps = self._logs[..., :last] - self._logs[..., 1 : last + 1]
        gaps *= np.arange(1.0, last + 1)
        return gaps

    def running_mean(self, terms: Floats) -> Floats:
        """The mean of the first k terms, at each k.

        Parameters
        ----------
        terms : array
            One term for each order statistic, largest first.

        Returns
        -------
        array
            One mean for each k.
        """
        terms = terms[..., : self.k[-1]]
        if terms.shape[-1] > len(self.k):
            terms = np.add.reduceat(terms, np.concatenate([[0], self.k[:-1]]), axis=-1)
        sums = np.cumsum(terms, axis=-1)
        sums /= self.k
        return sums

    def _after_k(self, descending: Floats) -> Floats:
        every_k = len(self.k) == self.n_positive - 1  # then a slice saves a copy
        return descending[..., 1:] if every_k else descending[..., self.k]


Data: TypeAlias = ArrayLike | Tail


def one_sample(x: Data, purpose: str) -> Tail:
    """The Tail of `x`, for methods that cannot take a batch."""
    tail = Tail.of(x)
    if tail.top.ndim != 1:
        raise TailError(
            f"{purpose} takes one sample, not a batch of {len(tail.top)}. Pass one row."
        )
    return tail


def as_k_values(k: ArrayLike, most: int) -> Ints:
    """`k` as increasing whole numbers from 1 to `most`."""
    k_values = np.ravel(k)
    if k_values.size == 0:
        raise TailError(f"k is empty. Give at least one whole number from 1 to {most}.")
    if k_values.dtype.kind not in "iu":
        k_values = np.array([whole(each, "k", 1, most) for each in k_values])
    if (k_values[1:] <= k_values[:-1]).any():
        k_values = np.unique(k_values)
    for end in k_values[0], k_values[-1]:
        whole(end, "k", 1, most)
    return k_values.astype(np.intp)


def _shifted_moment(raw: list[Floats], shift: Floats) -> Floats:
    """The mean of (y - shift)^j from the means of y, ..., y^j: the binomial theorem, by Horner."""
    order = len(raw)
    total = order * raw[0] - shift
    for j in range(2, order + 1):
        total = math.comb(order, j) * raw[j - 1] - shift * total
    return total


def _positive_descending(values: Floats) -> Floats:
    if values.size == 0:
        raise TailError("The sample is empty. Check the selection or dates that produced it.")
    if values.ndim > 2 or (values.ndim == 2 and values.shape[1] < MIN_POSITIVE):
        raise TailError(
            f"The data have shape {values.shape}. Pass one sample as a flat array "
            "(x.ravel()), or a batch with one sample in each row."
        )
    # Sorting the negatives gives a descending array that numpy can run through at full speed,
    # which a reversed view is not.
    ordered = np.negative(values, order="C")
    ordered.sort(axis=-1)
    ordered *= -1
    if not np.isfinite(ordered[..., [0, -1]]).all():  # sorting moves NaN and infinity to the ends
        require_finite(values)
    if ordered.ndim == 1:
        positive = ordered[: bisect_left(ordered, 0, key=operator.neg)]
    elif ordered[:, -1].min() > 0:
        positive = ordered
    else:
        raise TailError(
            f"{(values <= 0).sum()} values of the batch are zero or negative, so its rows have "
            "tails of different lengths. Pass such samples one at a time."
        )
    n, count = values.shape[-1], positive.shape[-1]
    if count < MIN_POSITIVE:
        raise TailError(
            f"Only {count} of the {n} values are positive: too few to show a tail. "
            + ("For the lower tail pass -x." if (values < 0).any() else "Use a larger sample.")
        )
    constant = positive[..., 0] == positive[..., -1]
    if constant.any():
        where = f" in {constant.sum()} rows of the batch" if values.ndim == 2 else ""
        raise TailError(
            f"All {count} positive values are equal{where}, and a constant has no tail. "
            "These methods need continuous data."
        )
    return positive
