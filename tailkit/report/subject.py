"""What to analyse: the values, their annual maxima or minima, or their changes."""

from typing import NamedTuple

import numpy as np

from tailkit.checks import option
from tailkit.errors import Phrase, TailError, pass_option, refuse
from tailkit.io.loading import PRICE_SETS, load
from tailkit.io.words import words_of
from tailkit.sample import order
from tailkit.sample.blocks import block_maxima, block_minima
from tailkit.sample.returns import log_returns
from tailkit.sample.sample import Sample
from tailkit.sample.suspect_values import refuse_missing_codes
from tailkit.sample.time import years_of

ANNUAL = ("maxima", "lows")
DIRECTION = {"losses": -1, "gains": 1, "falls": -1, "rises": 1}
TAILS = ("values", *DIRECTION, *ANNUAL)
# The facts by which a message names a remedy, such as {losses} or {years}.
REMEDIES = {tail: Phrase(f'tail="{tail}"', f"--as {tail}") for tail in TAILS}
REMEDIES |= {name: pass_option(name) for name in ("first_month", "years")}
REMEDIES["newest_first"] = Phrase("newest_first=True", "--newest-first")
REMEDIES["layer"] = Phrase('layers="30 xs 20"', '--layer "30 xs 20"')

RATES = {"yield", "yields", "spread", "interest", "libor", "euribor", "sofr", "bp", "bps", "%"}
RETURNS = {"return", "returns", "ret", "rendite", "change", "profit", "profits", "pnl", "gain"}
WITHIN_A_YEAR = {"quarterly", "month", "monthly", "week", "weekly"}
MOST_YEARS = 150  # more undated rows than this are seldom a year each


class Subject(NamedTuple):
    """The observations `x` that the model is fitted to, and how they came from the input."""

    x: Sample
    tail: str  # as --as names it
    prices: str | None = None  # how levels were recognised: by source, name, behaviour or option

    @property
    def direction(self) -> int:
        """-1 for the lower tail of changes, 1 for the upper, and 0 for other values."""
        return DIRECTION.get(self.tail, 0)

    @property
    def differenced(self) -> bool:
        return bool(self.prices and self.direction)


def misfit(message: str, **facts: object) -> TailError:
    return TailError(message, **REMEDIES | facts)  # type: ignore[arg-type]


def subject_of(sample: Sample, tail: str | None, month: int | None, reverse: bool) -> Subject:
    """The data decide, unless `tail` does. `reverse` says that undated rows are newest first."""
    option(tail, "tail", None, *TAILS)
    if reverse and sample.dates is None:
        sample = sample.take(np.s_[::-1])
    if month is not None and tail not in (None, *ANNUAL):
        raise misfit("{first_month} is for annual extremes. Leave out {tail}.", tail=REMEDIES[tail])
    prices = _how_known_as_prices(sample.in_time_order)
    if tail == "values" and sample.holds == "prices":
        sample = Sample.of(sample, accept="price-levels")  # the user has asked for just these
    tail = tail or ("maxima" if month is not None else _suggested(sample.in_time_order, prices))
    if tail in ANNUAL:
        return Subject(_annual(sample, tail, month), tail)
    if tail == "values":
        return Subject(sample, tail, prices)
    if sample.censored is not None or sample.deductible is not None:
        raise misfit("Limits and deductibles are for amounts. Pass {values}.")
    refuse_missing_codes(sample)  # with another sign, or in a difference, a code would not show
    # A column that is often negative holds returns or profits, which are changes already.
    if prices or tail in ("falls", "rises") or np.mean(sample.values < 0) < 0.1:
        sample, prices = _changes(sample, tail, prices, reverse), prices or "option"
    return Subject(sample.scaled(DIRECTION[tail]).replace(name=tail), tail, prices)


def _changes(sample: Sample, tail: str, prices: str | None, reverse: bool) -> Sample:
    ordered = sample.in_time_order
    levels, accept = ordered.to_series(), sample.accepted
    if sample.dates is None and sample.attrs["input"]["kind"] == "file" and not reverse:
        message = "With no dates, nothing says which row is the oldest, and so which moves are "
        message += "falls. If the first row is the newest, pass {newest_first}."
        refuse("undated-prices", accept, message, **REMEDIES)
    if sample.dates is not None and levels.index.has_duplicates:
        first = ordered.label(int(levels.index.duplicated().argmax()))
        raise misfit("Some rows repeat a date (the first is {first}). Keep one.", first=first)
    if tail in ("falls", "rises"):
        return Sample.of(levels.diff().iloc[1:], accept=accept)
    if (bad := np.flatnonzero(sample.values <= 0)).size:
        raise misfit(
            "The price at {row} is zero or less, so it has no relative change. If that is real, "
            "pass {falls} or {rises} for absolute changes. If these are not prices, pass {values}.",
            row=sample.label(bad[0]),
        )
    meaning, steps = order.by_name(sample.name), order.takes_small_steps(ordered.values)
    unlike = meaning == "amounts" or not steps or (len(sample) > 50 and sample.is_sorted)
    if unlike and not prices and meaning != "prices":
        message = "{tail} is for prices, and these do not look like prices. If each row is an "
        message += "amount of its own, pass {values}, or for the lowest ones {lows}."
        refuse("not-prices", accept, message, tail=REMEDIES[tail], **REMEDIES)
    return Sample.of(log_returns(levels, accept=accept), accept=accept)


def _annual(sample: Sample, tail: str, month: int | None) -> Sample:
    """Each year's extreme. Rows that are one a year already stay as they are."""
    dates, extremes = sample.dates, block_maxima if tail == "maxima" else block_minima
    if dates is not None and years_of(dates) is None and dates.year.has_duplicates:
        x = extremes(sample, "year", first_month=month)
        return Sample.of(x, accept=sample.accepted)
    if month is not None:
        raise misfit("{first_month} needs dated rows, several to a year. Leave it out.")
    if not sample.years and (len(sample) > MOST_YEARS or WITHIN_A_YEAR & {*words_of(sample.name)}):
        raise misfit(
            "These {count:,} rows have no dates, and may be several to a year. Give the number of "
            "years that they cover with {years}.",
            count=len(sample),
        )
    if dates is None and sample.years and (rows := round(len(sample) / sample.years)) > 1:
        return Sample.of(extremes(sample, rows), accept=sample.accepted)
    blocks = "maxima" if tail == "maxima" else "minima"
    return Sample.of(sample, years=None if sample.years else len(sample)).replace(blocks=blocks)


def _how_known_as_prices(sample: Sample) -> str | None:
    if source := _source(sample):
        is_price = source in PRICE_SETS or (source == "yahoo" and sample.name != "volume")
        return "source" if is_price else None
    if sample.censored is not None or sample.deductible is not None:
        return None
    named = order.is_named_price(sample.values, sample.name)
    annual = order.by_year(sample.values, sample.dates, sample.name)
    moves = annual or (order.by_movement(sample.values) if sample.holds == "prices" else None)
    too_short_to_tell = named and len(sample) < 100 and not annual and moves != "unclear"
    if moves == "prices" or too_short_to_tell:
        return "name" if named else "behaviour"
    return None


def _suggested(sample: Sample, prices: str | None) -> str:
    """The one tail that the data suggest. Where they have two readings, the user must choose."""
    values, name, words = sample.values, sample.name, set(words_of(sample.name))
    annual = order.by_year(values, sample.dates, name)
    if _source(sample):
        return "losses" if prices else "maxima" if annual else "values"
    if annual in ("maxima", "minima") or (sample.has_years_only and len(sample) < 10):
        return "lows" if annual == "minima" else "maxima"
    negative, likeness = np.mean(values < 0), sample.to_series().autocorr()
    if annual == "unclear":
        doubt = "has one value a year. If each is the largest of its year, pass {maxima}, and if "
        doubt += "the smallest, {lows}. For totals or means pass {values}, and for prices {losses}."
    elif (words & RATES and likeness > 0.9) or (prices and _steps_ignore_level(values)):
        doubt = "may be a yield or a spread, whose changes count in points. For those pass {falls} "
        doubt += "or {rises}. For the relative falls of a price pass {losses}."
    elif prices:
        return "losses"
    elif order.is_named_price(values, name) or sample.holds != "amounts":
        doubt = "is in some ways like a price, and in others like a flow or a temperature. Pass "
        doubt += "{values} for the tail of the values, or {losses} for that of the relative falls."
    elif words & RETURNS and negative >= 0.1 and not sample.attrs["input"].get("from_python"):
        return "losses"  # in Python a Series keeps its name when its sign is changed
    elif name and 0.25 < negative < 0.75 and likeness < 0.3 and _may_be_returns(name):
        doubt = "falls on both sides of zero, as returns do. For the lower tail pass {losses}, and "
        doubt += "for the upper one {values}."
    else:
        return "values"
    raise misfit("Column {name!r:.60} " + doubt, name=name)


def _may_be_returns(name: str) -> bool:
    return bool(RETURNS & {*words_of(name)}) or order.by_name(name) != "amounts"


def _steps_ignore_level(values: np.ndarray) -> bool:
    """Whether the steps are hardly larger where the level is several times as high."""
    levels, steps = values[:-1], np.abs(np.diff(values))
    low, high = levels <= np.quantile(levels, 0.25), levels >= np.quantile(levels, 0.75)
    ratio = levels[high].mean() / levels[low].mean()
    return bool(ratio > 3 and steps[high].mean() < ratio**0.25 * steps[low].mean())


def _source(sample: Sample) -> str:
    """A bundled set's name, or "yahoo". It is empty once Python may have changed the values."""
    read = sample.attrs["input"]
    if read["kind"] != "dataset":
        return "yahoo" if read["kind"] == "yahoo" and not read.get("from_python") else ""
    bundled = load(read["source"], read["column"]) if read.get("from_python") else None
    same = bundled is None or np.isin(sample.values, bundled).all()
    return str(read["source"]).lower() if same else ""
