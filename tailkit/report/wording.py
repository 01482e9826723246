"""Numbers as a reader who is no statistician would write them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailkit.results import Estimate

PREFIXES = ("$", "€", "£", "¥")


def figure(value: float, digits: int = 3) -> str:
    """A number to so many digits, or to four from 1,000 up. It is written out unless it is vast."""
    if not math.isfinite(value):
        return "infinite" if value > 0 else "undefined"
    if value == 0:
        return "0"
    power = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if not -12 <= power < 18:
        return f"{value / 10.0**power:.2f} x 10^{power}"
    decimals = max(digits, 4 if power > 2 else 0) - 1 - power
    return f"{round(float(value), decimals):z,.{max(decimals, 0)}f}"


def exact(value: float) -> str:
    """A number that was chosen or observed and not estimated, such as p or a retention."""
    if value and not 1e-12 <= abs(value) < 1e18:
        return figure(value)
    whole, point, rest = np.format_float_positional(float(f"{value:.12g}"), trim="-").partition(".")
    return f"{float(whole):,.0f}{point}{rest}"


def p_value(value: float) -> str:
    shown = "below 0.001" if value < 0.001 else "above 0.9" if value > 0.9 else f"{value:.2g}"
    return f"p-value {shown}"


@dataclass(frozen=True)
class Scale:
    """How numbers are shown: as amounts in a unit, or as moves of a price in per cent."""

    unit: str = ""
    sign: int = 0  # -1 for log losses, 1 for log gains

    def shown(self, value: Any) -> Any:
        if not self.sign:
            return value
        return 100 * self.sign * np.expm1(np.minimum(self.sign * value, 700))

    def analysed(self, shown: Any) -> Any:
        """The inverse of `shown`."""
        return self.sign * np.log1p(self.sign * shown / 100) if self.sign else shown

    def number(self, value: float, digits: int = 3) -> str:
        if not self.sign or (math.isinf(value) and self.sign > 0):
            return figure(value, digits)
        return f"{figure(self.shown(value))}%"

    def with_unit(self, number: str) -> str:
        if self.sign or not self.unit or not number[-1].isdigit():
            return number
        return self.unit + number if self.unit in PREFIXES else f"{number} {self.unit}"

    def amount(self, value: float) -> str:
        return self.with_unit(self.number(value))

    def parts(self, estimate: Estimate) -> tuple[str, str]:
        """The value and its interval, with more digits where that is narrow. It may be empty."""
        value, low, high = estimate.value, estimate.low, estimate.high
        narrowness = abs(value) / (high - low) if low < high < math.inf else 1
        digits = int(np.clip(math.log10(max(narrowness, 1)) + 2.8, 3, 9))
        if not low < high:
            return self.number(value, digits), ""
        start = "about 0" if 0 <= low < 1e-6 * value < math.inf else self.number(low, digits)
        start = "minus infinity" if math.isinf(low) and not self.sign else start
        end = "infinity" if math.isinf(high) and self.sign >= 0 else self.number(high, digits)
        return self.number(value, digits), f"{start} to {end}"

    def told(self, estimate: Estimate) -> str:
        """An estimate and its interval, for a sentence."""
        value, ends = self.parts(estimate)
        return f"{self.with_unit(value)} ({ends})" if ends else self.with_unit(value)


PLAIN, YEARS = Scale(), Scale("years")
