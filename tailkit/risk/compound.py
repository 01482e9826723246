"""The compound distribution of a year's payments to a layer, by the fast Fourier transform.

Every array has a row for each draw of the parameters, so that one call serves a whole posterior.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, special

from tailkit.checks import Floats

SMALLEST, LARGEST = 1e-100, 1e200  # claim sizes, in typical claims: their ratio does not overflow
TILT = 16  # mass that wraps round the lattice is damped by exp(-16), and rounding grows by exp(16)
ONE_ROW_POINTS, MANY_ROWS_POINTS = 2**14, 2**9
DRAWS = 220  # one of them stands at each end of a 95% interval
NODES, WEIGHTS = special.roots_sh_legendre(16)


@dataclass(frozen=True)
class Compound:
    """The year's sum S of the payments to a layer. Each result has a row for each draw.

    The expected number of claims a year above each size is made of Pareto pieces, from the
    retention up. Piece j begins at the size `start[:, j]`, which `rate[:, j]` claims a year exceed,
    and has the tail index `index[:, j]`. The last has no end. `below` is the layer's cost up to
    each start.

    The number of claims has the variance m + `contagion` m^2 at the mean m: it is Poisson at 0, and
    otherwise negative binomial.
    """

    start: Floats
    rate: Floats
    index: Floats
    below: Floats
    contagion: Floats
    retention: float
    cover: float
    smallest: float
    largest: float

    def capped_mean(self, caps: Floats | float) -> Floats:
        """The mean of a year's payments, if each is capped: a column for each of `caps`."""
        ends = np.minimum(caps, self.cover) + np.full((len(self.start), 1), self.retention)
        ends = np.maximum(ends, self.smallest)
        found = [row.searchsorted(end, "right") for row, end in zip(self.start, ends, strict=True)]
        piece = np.array(found) - 1 + np.arange(0, self.start.size, self.start.shape[1])[:, None]
        start, rate, index = (part.take(piece) for part in (self.start, self.rate, self.index))
        return np.asarray(self.below.take(piece) + _pareto_area(start, rate, index, ends))

    def rough_quantile(self, p: float) -> Floats:
        """A little above the year's quantile: its largest payment, and a bad year of the others."""
        ends = np.hstack([self.start[:, 1:], np.full((len(self.start), 1), self.largest)])
        sizes = np.minimum(self.start * (self.rate / p) ** (1 / np.abs(self.index)), ends)
        largest = np.max(sizes * (self.rate > p), axis=1, keepdims=True) - self.retention
        largest = np.clip(largest, 0, self.cover)
        rest = self.capped_mean(largest)
        spread = np.sqrt(rest) * np.sqrt(largest + self.contagion * rest)
        return np.asarray(largest + rest + 3 * spread)

    def stratified(self) -> Compound:
        """Fewer draws, evenly spread from the cheapest to the dearest."""
        cost = self.capped_mean(math.inf)[:, 0]
        key = cost if math.isfinite(self.cover) else self.rough_quantile(0.005)[:, 0]
        ranks = (np.arange(DRAWS) + 0.5) / DRAWS * len(cost)
        rows = np.lexsort([key, np.isinf(cost)])[ranks.astype(np.intp)]
        arrays = {name: each for name, each in vars(self).items() if np.ndim(each)}
        return replace(self, **{name: each[rows] for name, each in arrays.items()})

    def survival(self, total: float) -> Floats:
        """P(S > total)."""
        step, survival = self._lattice(total)
        return np.take_along_axis(survival, (total / step + 1e-6).astype(np.intp), 1)

    def limited_means(self, *totals: float) -> list[Floats]:
        """E min(S, total) for each of some rising totals, of which none or all are infinite."""
        if totals[-1] in (0, math.inf):
            return [self.capped_mean(total) for total in totals]
        step, survival = self._lattice(totals[-1])
        inside = (np.clip(total - step * np.arange(survival.shape[1]), 0, step) for total in totals)
        return [np.sum(survival * each, axis=1, keepdims=True) for each in inside]

    def quantile(self, p: float) -> tuple[Floats, Floats]:
        """The total q that is exceeded with probability p, and E min(S, q)."""
        top = self.rough_quantile(p)
        step, survival = self._lattice(top)
        while (too_short := survival[:, -1:] > p).any():
            top = np.where(too_short, 2 * top + step, top)
            step, survival = self._lattice(top)
        below = np.cumprod(survival > p, axis=1)
        quantile = step * below.sum(axis=1, keepdims=True)
        return quantile, step * np.sum(survival * below, axis=1, keepdims=True)

    def _lattice(self, top: Floats | float) -> tuple[Floats, Floats]:
        """A step, and P(S > j step) for j = 0, 1, ... as far as `top` or a little beyond."""
        cover = self.cover
        points = ONE_ROW_POINTS if len(self.start) == 1 else MANY_ROWS_POINTS
        step = np.maximum(top / (points - 2), 1e-10 * self.start[:, :1])
        if math.isfinite(cover):  # total losses of the layer are an atom, which must not be split
            step = np.where(step < cover, cover / np.floor(cover / step), step)
        # Each payment is shared between its two neighbours on the lattice, so as to keep its mean.
        area = self.capped_mean(step * np.arange(points + 1)) / step
        above = np.diff(area)  # the claims a year whose shared payment exceeds each point

        # Sharing adds variance, much of it if the claims are many and smaller than a step. Take it
        # out of the contagion, and beyond that by making some payments of one step certain.
        first = self.capped_mean(step * NODES**3) @ (3 * NODES**2 * WEIGHTS)[:, None] / step
        added = np.clip(2 * first - above[:, :1], 0, np.abs(above[:, :1] - above[:, 1:2]))
        mean_square = np.maximum(area[:, -1:] ** 2, 1e-200)
        surplus = added - self.contagion * mean_square
        certain = np.floor(np.maximum(surplus, 0))

        # The generating function of P(S > j) is (1 - E z^S) / (1 - z), here with |z| < 1.
        tilt = np.exp(-TILT * np.arange(points) / points)
        log_z = -(TILT + 2j * np.pi * np.arange(points // 2 + 1)) / points
        gap = np.expm1(log_z)
        exponent = gap * fft.rfft(above * tilt) + certain * (log_z - gap)
        if self.contagion.any():
            contagion = np.maximum(-surplus / mean_square, 1e-30)
            exponent = -special.log1p(-contagion * exponent) / contagion
        return step, np.clip(fft.irfft(special.expm1(exponent) / gap) / tilt, 0, 1)


def compound(
    sizes: Floats, rates: Floats, flat: int, contagion: Floats, retention: float, cover: float
) -> Compound:
    """From sizes that rise from 0, and their rates.

    The first `flat` rates hold until the next size. Lines on log-log axes join the others.
    """
    typical = float(np.quantile(sizes[0, sizes[0] > 0], 0.25, method="lower"))
    bounds = max(SMALLEST * typical, 1e-305), min(LARGEST * typical, 1e305)
    sizes = np.clip(sizes, *bounds)
    index = -np.diff(np.log(rates)) / np.maximum(np.diff(np.log(sizes)), 1e-12)
    index[:, :flat] = index[sizes[:, 1:] == bounds[1]] = 0
    used = slice((sizes[:, 1:-1] <= retention).all(axis=0).sum(), index.shape[1])
    start, index = np.maximum(sizes[:, used], retention), index[:, used]
    rate = rates[:, used] * (sizes[:, used] / start) ** index
    areas = _pareto_area(start[:, :-1], rate[:, :-1], index[:, :-1], start[:, 1:])
    below = np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0)))
    return Compound(start, rate, index, below, contagion, retention, cover, *bounds)


def _pareto_area(start: Floats, rate: Floats, index: Floats, end: Floats) -> Floats:
    """The integral of rate (x / start)^-index from start to end."""
    # An index within rounding of 1 is 1, at which an integral with no end is infinite.
    power = np.where(np.abs(1 - index) < 1e-6, 1e-12, 1 - index)
    return np.asarray(start * rate * np.expm1(power * np.log(end / start)) / power)
