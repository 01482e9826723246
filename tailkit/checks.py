"""The one place where arguments become arrays and numbers, or are refused."""

import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias, TypeGuard

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailkit.errors import TailError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Codes: TypeAlias = str | Iterable[str]  # of refusals
PerSample: TypeAlias = Any  # a float for one sample, an array with one entry a row for a batch

# A decorator that lets undefined arithmetic give NaN or infinity without a numpy warning.
ignore_float_errors = np.errstate(all="ignore")


def plain(values: PerSample) -> PerSample:
    """An array as it is, and a single number as a Python float."""
    return values if np.ndim(values) else float(values)


def as_floats(x: object, what: str = "values") -> Floats:
    """Numbers as a float array, missing ones as NaN. It may share memory with `x`."""
    if hasattr(type(x), "collect"):  # a query of polars or Spark
        raise TailError(f"The {what} are a query that has not been run. Pass x.collect().")
    if not isinstance(x, pd.Series) and hasattr(x, "columns"):  # of pandas, polars or Arrow
        names = list(
            x.columns if isinstance(x, pd.DataFrame) else getattr(x, "column_names", x.columns)
        )
        if len(names) != 1:
            raise TailError(
                f"The {what} are a table with {len(names)} columns. "
                f"Pass one of them: {', '.join(map(str, names[:10]))}."
            )
        x = x.iloc[:, 0] if isinstance(x, pd.DataFrame) else np.asarray(x)[:, 0]
    if isinstance(x, str):
        raise TailError(f"The {what} are the text {x[:40]!r}. To read data, use tailkit.load.")
    if isinstance(x, np.ma.MaskedArray):
        x = np.where(np.ma.getmaskarray(x), np.nan, x.data)
    try:
        array = np.asarray(x.values if isinstance(x, pd.Series) else x)  # far quicker so
    except ValueError:
        raise TailError(f"The {what} have rows of unequal length. Pass one at a time.") from None
    if array.ndim == 0:
        raise TailError(f"The {what} are one {type(x).__name__}. Pass a list, array or Series.")
    if array.dtype.kind in "OUST":
        return _from_objects(np.asarray(x, dtype=object), what)
    if array.dtype.kind not in "fiu":
        raise TailError(f"The {what} are of type {array.dtype}. Pass real numbers.")
    return array.astype(np.float64, copy=False)


def _from_objects(cells: NDArray[Any], what: str) -> Floats:
    cells = np.where(pd.isna(cells), np.nan, cells)
    others = [cell for cell in cells.flat if not isinstance(cell, Real | Decimal)]
    if others:
        raise TailError(
            f"{len(others)} of the {cells.size} {what} are text or otherwise not numbers, such as "
            f"{others[0]!r:.40}. Convert them to numbers, or read the file with tailkit.load."
        )
    return cells.astype(np.float64)


def require_finite(array: Floats, what: str = "values") -> None:
    """Refuse NaN and infinity, with their count."""
    missing, infinite = np.isnan(array).sum(), np.isinf(array).sum()
    if missing:
        raise TailError(
            f"{missing} of the {array.size} {what} are missing (NaN). "
            "Drop them first, for example with dropna()."
        )
    if infinite:
        raise TailError(
            f"{infinite} of the {array.size} {what} are infinite. "
            "Find where they came from (often a division by zero) and remove them."
        )


def _is_number(value: object) -> TypeGuard[Real]:
    """An `Estimate` is one too, unless it holds several."""
    is_single = not isinstance(getattr(value, "value", 0), np.ndarray)
    return isinstance(value, Real) and not isinstance(value, bool) and is_single


def number(value: object, name: str, above: float = -math.inf, below: float = math.inf) -> float:
    """A finite number strictly between two bounds."""
    if _is_number(value) and above < float(value) < below:
        return float(value)
    ends = {"above": above, "below": below}
    bounds = [f"{side} {end:g}" for side, end in ends.items() if math.isfinite(end)]
    wanted = f"a number {' and '.join(bounds)}" if bounds else "a finite number"
    raise TailError(f"{name} must be {wanted}, not {value!s:.40}.")


def whole(value: object, name: str, least: int = 1, most: float = math.inf) -> int:
    """A whole number from `least` to `most`."""
    if _is_number(value):
        size = float(value)
        if size.is_integer() and least <= size <= most:
            return int(size)
    span = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
    raise TailError(f"{name} must be a whole number {span}, not {value!s:.40}.")


def tail_probability(p: object) -> float:
    """The probability that one observation exceeds a high quantile."""
    p = number(p, "p, the probability of exceeding the quantile,", 0, 1)
    if p > 0.5:
        raise TailError(
            f"p = {p:g} is not in the upper tail: p is the probability of exceeding the quantile. "
            f"For the {100 * p:g}% quantile pass p = {1 - p:g}."
        )
    return p


def confidence(level: object) -> float:
    """The confidence level of an interval, as a fraction."""
    return number(level, "level (0.95 for a 95% interval)", 0, 1)


def generator(seed: int | np.random.Generator) -> np.random.Generator:
    """A random generator of its own for a seed, so that global state is left alone."""
    if isinstance(seed, np.random.Generator):
        return seed
    whole(seed, "seed", least=0)
    return np.random.default_rng(int(seed))


def flag(value: object, name: str) -> None:
    """Refuse anything but a boolean, since the text "False" is true."""
    if not isinstance(value, bool | np.bool_):
        raise TailError(f"{name} must be True or False, not {value!r:.40}.")


def option(value: object, name: str, *allowed: str | None) -> None:
    """Refuse anything but one of a few words."""
    if not (isinstance(value, str | None) and value in allowed):
        raise TailError(
            f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r:.40}."
        )


def listed(given: Any) -> list[Any]:
    """One thing or several, as a list."""
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]


def accepted(accept: Codes) -> tuple[str, ...]:
    """The codes of the refusals that the user overrides."""
    codes = listed(accept)
    if not all(isinstance(code, str) for code in codes):
        raise TailError(f'accept takes the code of a refusal, as in "piles", not {accept!r:.40}.')
    return tuple(dict.fromkeys(codes))
