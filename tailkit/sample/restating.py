"""Restate past claims for a known inflation and exposure."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tailkit.checks import Codes, Floats, Ints, number, whole
from tailkit.errors import TailError, and_more, issue
from tailkit.sample.limits import Top, allow_for_cap, undeclared_limits
from tailkit.sample.sample import Sample
from tailkit.sample.suspect_values import refuse_missing_codes
from tailkit.sample.tail import Data
from tailkit.sample.time import years_of

ByYear: TypeAlias = "Mapping[Any, float] | pd.Series[float] | str | os.PathLike[str]"

MISSED = 5  # claims that the past must lack before the smallest is taken for a reporting threshold


def as_if(
    x: Data,
    *,
    inflation: float | ByYear | None = None,
    exposure: float | ByYear | None = None,
    year: int | None = None,
    accept: Codes = (),
) -> Sample:
    """Restate past claims as if they had occurred in the coming year.

    Each claim, with its limit and deductible, is multiplied by the rise in prices since its
    calendar year. Each year counts in proportion to its exposure, so rates and return periods are
    those of the year to be priced. By default that is the last year in `exposure`, or else the year
    after the last claim.

    If the claims stop at a fixed reporting threshold, the early years lack their smaller restated
    claims. The threshold is therefore restated too, as a deductible that differs by year. Declare
    it with ``deductible=`` in `load`; otherwise the smallest claim is taken for it, where the
    claims are seen to crowd there.

    Parameters
    ----------
    x : Series or Sample
        Claims with their dates or years.
    inflation : float, str, mapping, Series or path, optional
        A yearly rate, as 0.07 or ``"7%"``. Or a price index by year, which may be a file with a
        column of years and one of values. It must cover the year to be priced.
    exposure : float, str, mapping, Series or path, optional
        The number of policies, or any other measure of volume, in the same forms. A measure in
        money, such as premium, must already be at constant prices.
    year : int, optional
        The year to be priced.
    accept : str or list of str
        The codes of refusals to override, where the data are as you mean them.

    Returns
    -------
    Sample
        The restated claims, with their `priced_year`, any `reporting_threshold` that was found, and
        each year's `volume`.

    Examples
    --------
    >>> claims = pd.Series([100.0, 100.0], pd.to_datetime(["2023-05-01", "2024-05-01"]))
    >>> restated = as_if(claims, inflation=0.1)
    >>> restated.values.round().tolist(), restated.restated
    ([121.0, 110.0], 'in 2025 money')
    """
    sample = Sample.of(x, accept=accept)
    if inflation is None and exposure is None:
        raise TailError("Give inflation=, exposure= or both. Or let analyze estimate the trend.")
    if sample.restated:
        raise TailError(f"These claims are already {sample.restated}. Restate the original ones.")
    if sample.dates is None or sample.dates.hasnans:
        raise TailError("Every claim needs a date or a year, as its index or from --date-column.")
    refuse_missing_codes(sample)  # once restated, a code is one no longer
    years = sample.dates.year.to_numpy()
    past, priced = np.arange(years.min(), years.max() + 1), int(years.max()) + 1
    priced = priced if year is None else whole(year, "year", priced - 1, priced + 99)
    volume, threshold, words = None, None, "at {} exposure"
    if exposure is not None:
        by_year = _by_year(exposure, "exposure", np.union1d(past, priced))
        priced = priced if year else max(int(by_year.index[-1]), priced - 1)
        observed = np.union1d(years, past[sample.years_observed() > 0])
        volume = _relative(by_year, "exposure", observed, priced)
    if inflation is not None:
        prices = _by_year(inflation, "inflation", np.union1d(past, priced))
        factor = 1 / _relative(prices, "inflation", np.unique(years), priced)[years].to_numpy()
        # With one row a year, no year's value went unreported.
        if years_of(sample.dates) is None and (threshold := _reporting_threshold(sample, factor)):
            declared = 0 if sample.deductible is None else sample.deductible
            sample = sample.replace(deductible=np.maximum(declared, np.full(len(years), threshold)))
        # A limit shows as a pile only until the claims are restated.
        for warning in undeclared_limits(sample, Top.of(sample.values), allowed_for=True):
            issue(warning)
        sample = allow_for_cap(sample, sample.risk_set.values).scaled(factor)
        words = "in {} money" if exposure is None else "in {} money and exposure"
    return sample.replace(
        restated=words.format(priced),
        priced_year=priced,
        volume=volume,
        reporting_threshold=threshold,
    )


def _by_year(given: Any, name: str, years: Ints) -> pd.Series[float]:
    """An index by calendar year. A rate gives one over `years`."""
    is_percent = isinstance(given, str) and given.endswith("%")
    if isinstance(given, str) and re.fullmatch(r"[-+]?\d*\.?\d+ ?%?", given):
        given = float(given.rstrip("%")) / (100 if is_percent else 1)
    if isinstance(given, str | os.PathLike):
        from tailkit.io.loading import load  # every fit imports this module, and few need a file

        try:
            given = load(given)
        except TailError as error:  # its remedy would be applied to the claims' file
            remedy = "Give a rate such as 7.5%, or a file of just years and plain numbers."
            raise TailError(f"For {name}: {str(error).rsplit('. ', 1)[0]}. {remedy}") from None
    if not isinstance(given, Mapping | pd.Series | pd.DataFrame):
        rate = number(given, f"{name}, unless it is a mapping, Series or file by year,", above=-1)
        if not (is_percent or -0.5 < rate < 1):
            raise TailError(
                f"{name} = {rate:g} would be {rate:.0%} a year. For 7% write 0.07 or '7%', and "
                "write a rate as extreme as this one with a per cent sign."
            )
        return pd.Series((1 + rate) ** (years - years[-1]), years)
    table = pd.Series(given) if isinstance(given, Mapping) else given
    sample = Sample.of(table.rename_axis("year"))
    if sample.dates is None:
        raise TailError(f"{name} has no years. Give one entry for each, as in {{2024: 100, ...}}.")
    index = pd.Series(sample.values).groupby(sample.dates.year).mean()
    steps = index.pct_change().dropna()
    is_rates = (steps < -0.25).sum() > 1 or (steps == 0).mean() > 0.5 or index.max() < 0.5
    if name == "inflation" and (is_rates or index.iloc[0] > index.iloc[-1] == 1):
        raise TailError(
            "inflation must be an index, such as 100, 107, 114.5, and looks like yearly rates or "
            "as-if factors. Use 100 * (1 + rates).cumprod(), or 100 / factors."
        )
    return index


def _relative(index: pd.Series[float], name: str, years: Ints, priced: int) -> pd.Series[float]:
    """An index in each of `years`, as a multiple of its value in the year to be priced."""
    needed = index.reindex(np.union1d(years, priced))
    if lacking := needed.index[needed.isna()].tolist():
        raise TailError(
            f"{name} has no entry for {', '.join(map(str, lacking[:5]))}{and_more(len(lacking), 5)}"
            f". It needs every year of the claims, and a forecast for {priced}, the year to be "
            "priced. Add the entries, or leave out the claims of those years."
        )
    if not needed.min() > 0:
        raise TailError(f"{name} must be positive in every year, but has a zero or less.")
    return needed[years] / needed[priced]


def _reporting_threshold(sample: Sample, factor: Floats) -> float | None:
    """The smallest claim, if the other years show that some of each year's claims lay below it."""
    smallest, rising = float(sample.values.min()), np.sort(sample.values * factor)
    declared = 0 if sample.deductible is None else sample.deductible
    below = np.searchsorted(rising, smallest * factor) - np.searchsorted(rising, declared * factor)
    return smallest if smallest > 0 and np.maximum(below, 0).mean() > MISSED else None
