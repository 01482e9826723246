"""The GPD fitted at every level k."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tailkit.checks import Floats, Ints, quiet
from tailkit.errors import TailError
from tailkit.likelihood.excesses import SCAN_VALUES, Excesses
from tailkit.likelihood.samples import FEWEST, FEWEST_DISTINCT
from tailkit.results import SamplePath
from tailkit.tail import Data, Tail

EVERY_LEVEL_TO = 2500
TOO_FEW = f"it needs {FEWEST} values above the threshold, {FEWEST_DISTINCT} of them different"


@quiet
def gpd_path(x: Data, *, k: ArrayLike | None = None) -> SamplePath:
    r"""The maximum-likelihood estimate of gamma from the GPD, of either sign, for every k.

    At each level it is the gamma of ``fit_gpd(x, k=k)``. The standard error, from the observed
    information, is near :math:`(1 + \gamma)/\sqrt{k}`; it is unreliable below gamma = -0.5.

    Parameters
    ----------
    x : list, array, Series or Tail
        One sample, or a 2-D array of positive samples, one a row.
    k : array, optional
        The levels. Each costs a fit, so by default they are every level up to 2,500, and then
        levels 5% apart.

    Examples
    --------
    >>> import tailkit as tk
    >>> tk.gpd_path(tk.load("danish"), k=[100, 200]).at(200)
    0.5187 (95% interval 0.2997 to 0.7376)
    """

    def fit(excesses: Excesses) -> list[Floats]:
        gamma, scale = excesses.maximise()
        return [gamma, excesses.gamma_se(gamma, scale)]

    tail = affordable_levels(x, k)
    gamma, se = over_levels(tail, fit, outputs=2)
    undefined = f"{TOO_FEW}, and a likelihood with a maximum"
    return SamplePath("GPD", tail.k, gamma, se.copy, undefined=undefined)


def affordable_levels(x: Data, k: ArrayLike | None) -> Tail:
    """The Tail at the levels asked for; if none were, thinned so that the cost stays linear."""
    tail = Tail.of(x) if k is None else Tail.of(x).at(k)
    last = int(tail.k[-1])
    if last < FEWEST:
        raise TailError(
            f"The highest level is k = {last}, and a GPD needs {FEWEST} values above the "
            "threshold. Use a larger k or a larger sample."
        )
    if k is not None or len(tail.k) < tail.n_positive - 1 or last <= EVERY_LEVEL_TO:
        return tail
    steps = np.arange(np.log(last / EVERY_LEVEL_TO) / np.log(1.05))
    sparse = (EVERY_LEVEL_TO * 1.05**steps).astype(np.int64)
    return tail.at(np.concatenate([np.arange(1, EVERY_LEVEL_TO), sparse, [last]]))


def over_levels(tail: Tail, compute: Callable[[Excesses], list[Floats]], outputs: int) -> Floats:
    """`compute` for every sample and level, a block at a time. NaN where there is too little."""
    top = np.atleast_2d(tail.top)[:, : tail.k[-1] + 1]
    distinct = np.cumsum(top[:, :-1] > top[:, 1:], axis=-1)[:, tail.k - 1]
    usable = (distinct >= FEWEST_DISTINCT) & (top[:, [FEWEST - 1]] > top[:, tail.k])
    results = np.full((outputs, *usable.shape), np.nan)
    columns, rows = np.nonzero(usable.T)
    levels: Ints = tail.k[columns]
    stop = len(levels)
    while stop:
        width = int(levels[stop - 1])
        block = slice(max(0, stop - max(1, SCAN_VALUES // width)), stop)
        thresholds = top[rows[block], levels[block], None]
        excesses = Excesses.of(np.maximum(top[rows[block], :width] - thresholds, 0))
        results[:, rows[block], columns[block]] = compute(excesses)
        stop = block.start
    return results if tail.top.ndim == 2 else results[:, 0]
