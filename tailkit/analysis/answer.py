"""The function `analyze` and its result."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tailkit.analysis import doubts
from tailkit.checks import as_floats, confidence, quiet, tail_probability, whole
from tailkit.errors import TailError, TailWarning, muted
from tailkit.estimators.levels import optimal_k
from tailkit.estimators.reduced_bias import corrected_hill
from tailkit.estimators.rho_beta import second_order
from tailkit.results import Estimate, normal_factor
from tailkit.tail import Data, Tail, one_sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA = 1
DEFAULT_P = (0.01, 0.001)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` found."""

    gamma: Estimate
    k: int
    rho: float
    beta: float
    n: int
    level: float
    warnings: tuple[TailWarning, ...]
    _tail: Tail = field(kw_only=True)

    @quiet
    def quantile(self, p: float) -> Estimate:
        """The value that one observation exceeds with chance `p`."""
        reach = math.log(self.k / (self.n * tail_probability(p)))
        value = float(self._tail.top[self.k] * np.exp(self.gamma.value * reach))
        error = math.hypot(self.gamma.se * reach, self.gamma.value / math.sqrt(self.k))
        factor = float(np.exp(normal_factor(self.level) * error))
        return Estimate(value, value / factor, value * factor, self.level)

    def expected_shortfall(self, p: float) -> Estimate:
        """The mean of the values beyond `quantile`; infinite where gamma is 1 or more."""
        q, g = self.quantile(p), self.gamma
        pairs = (q.value, g.value), (q.low, g.low), (q.high, g.high)
        value, low, high = (x / (1 - gamma) if gamma < 1 else math.inf for x, gamma in pairs)
        return Estimate(value, low, high, self.level)

    def to_dict(self, p: float | Iterable[float] = DEFAULT_P) -> dict[str, Any]:
        """The answer as strict JSON types, with None where a number is infinite."""
        chances = [tail_probability(one) for one in (p if isinstance(p, Iterable) else [p])]
        warnings = [*self.warnings, *doubts.far_beyond(chances, self.n)]
        return {
            "schema": SCHEMA,
            "n": self.n,
            "k": self.k,
            "level": self.level,
            "rho": self.rho,
            "beta": self.beta,
            "gamma": _plain(self.gamma),
            "quantiles": [{"p": one, **_plain(self.quantile(one))} for one in chances],
            "expected_shortfall": [
                {"p": one, **_plain(self.expected_shortfall(one))} for one in chances
            ],
            "warnings": [{"code": w.code, "message": w.message} for w in warnings],
        }

    def plot(self) -> Figure:
        """Draw the diagnostic figure, and return it."""
        from tailkit.plots.diagnosis import draw_analysis

        return draw_analysis(self, self._tail)

    def __repr__(self) -> str:
        lines = [f"Tail of {self.n} values, from the top {self.k}", f"gamma  {self.gamma}"]
        return "\n".join(lines + [f"warning {w.code}: {w.message}" for w in self.warnings])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def analyze(x: Data, k: int | None = None, level: float = 0.95) -> Analysis:
    """Estimate gamma, quantiles and expected shortfall, with intervals and without tuning."""
    level = confidence(level)
    values = x.values if isinstance(x, Tail) else as_floats(x)
    missing = np.isnan(values)
    tail = one_sample(values[~missing] if values.ndim == 1 else values, "analyze")
    if tail.n_positive < 25:
        raise TailError(f"Only {tail.n_positive} values are positive. Use at least 25.")
    with muted():
        order = second_order(tail)
    most = tail.n_positive - 1
    k = min(2 * optimal_k(tail, order) + 10, most // 2) if k is None else whole(k, "k", 10, most)
    at = corrected_hill(tail, order).at(k)
    se = 1.6 * at.se
    reach = normal_factor(level) * se
    gamma = Estimate(at.value, at.value - reach, at.value + reach, level, se)
    found = (*doubts.missing(int(missing.sum()), values.size), *doubts.moments(gamma))
    return Analysis(gamma, k, order.rho, order.beta, tail.n, level, found, _tail=tail)


def _plain(estimate: Estimate) -> dict[str, float | None]:
    ends = {"value": estimate.value, "low": estimate.low, "high": estimate.high}
    return {name: float(end) if math.isfinite(end) else None for name, end in ends.items()}
