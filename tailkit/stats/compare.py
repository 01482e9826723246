"""Several series at once: a row of estimates for each."""

from __future__ import annotations

import html
import math
import warnings
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from tailkit.checks import Floats, accepted, confidence, option, tail_probability
from tailkit.errors import Phrase, TailError, TailWarning, pass_option
from tailkit.results import Estimate, brief, json_estimate
from tailkit.sample.order import is_sorted, takes_small_steps
from tailkit.sample.returns import log_returns
from tailkit.sample.sample import Sample
from tailkit.sample.tail import Tail
from tailkit.stats.analyze import analyze
from tailkit.stats.choose_k import optimal_k
from tailkit.stats.classical import censored_hill, hill
from tailkit.stats.fit import SCHEMA, Fit
from tailkit.stats.jackknife import jackknife
from tailkit.stats.quantiles import weissman
from tailkit.stats.second_order import corrected_hill, second_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ESTIMATES = "gamma", "quantile", "hill", "corrected_hill", "jackknife", "weissman"
NUMBERS = "n", *ESTIMATES, "k", "rho", "beta"
NOT_HEAVY = "not shown to be heavy"
PRICE_LEVELS = TailError(
    "These look like prices, whose levels have no tail worth estimating. For their falls pass "
    "{losses}. If you mean the levels, pass {accept}.",
    "price-levels",
    losses=Phrase("prices='losses'", "--as losses"),
    accept=pass_option("accept", "price-levels"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found.

    Attributes
    ----------
    rows : dict
        A dict for each series, by its name. ``n``, ``gamma``, ``quantile``, ``restated`` and
        ``warnings`` come from `analyze`. The book's procedure gives ``rho``, ``beta``, ``k``,
        ``hill``, ``corrected_hill``, ``jackknife`` and the quantile ``weissman``. What
        could not be estimated is None, and ``reason`` is then the `TailError` that says why.
    p : float
        The exceedance probability of the quantiles.
    level : float
        The confidence level of the intervals.
    """

    rows: dict[Hashable, dict[str, Any]]
    p: float
    level: float

    def to_frame(self) -> pd.DataFrame:
        """The rows as numbers, to sort, select or save.

        Returns
        -------
        DataFrame
            Each estimate has three columns, such as ``gamma``, ``gamma_low`` and ``gamma_high``.
        """
        table = pd.DataFrame(list(self.rows.values()), pd.Index(list(self.rows)))
        for name in ESTIMATES:
            estimates, place = table.pop(name), 1 + 3 * ESTIMATES.index(name)
            for end, suffix in ("high", "_high"), ("low", "_low"), ("value", ""):
                table.insert(place, name + suffix, [getattr(e, end, math.nan) for e in estimates])
        table["warnings"] = [", ".join(w.code for w in found or ()) for found in table["warnings"]]
        table["reason"] = [str(error or "") for error in table["reason"]]
        return table.astype({"n": "Int64", "k": "Int64", "rho": float, "beta": float})

    def to_dict(self) -> dict[str, Any]:
        """The rows as strict JSON types, with None for what is missing or infinite.

        Returns
        -------
        dict
            ``schema``, ``p``, ``level``, and under ``series`` each row with its ``name``.
        """
        series = [
            {"name": str(name)} | {key: _as_json(cell) for key, cell in row.items()}
            for name, row in self.rows.items()
        ]
        return {"schema": SCHEMA, "p": self.p, "level": self.level, "series": series}

    def plot(self, ax: Axes | None = None, *, quantity: str = "gamma") -> Axes:
        """Draw each series' interval from `analyze`, above that from the book's procedure.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, on a new figure.
        quantity : {"gamma", "quantile"}
            What to draw. Quantiles are comparable only if the series share a unit.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        from tailkit.plots.intervals import draw_comparison

        option(quantity, "quantity", "gamma", "quantile")
        return draw_comparison(self, quantity, ax)

    def __repr__(self) -> str:
        tables, notes = _tables(self)
        return "\n".join([*(table.to_string(line_width=100) + "\n" for table in tables), *notes])

    def _repr_html_(self) -> str:
        tables, notes = _tables(self)
        cells = "".join(table.to_html(border=0) for table in tables)
        items = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
        return f'<div class="tex2jax_ignore mathjax_ignore">{cells}<ul>{items}</ul></div>'


def _tables(found: Comparison) -> tuple[list[pd.DataFrame], list[str]]:
    """The estimates of `analyze` with their intervals, those of the book without, and notes."""
    cells, notes = [], []
    for name, row in found.rows.items():
        values = {key: getattr(row[key], "value", None) for key in ESTIMATES[2:]}
        cells.append({key: _as_text((row | values)[key]) for key in NUMBERS})
        codes = ", ".join(warning.code for warning in row["warnings"] or ())
        cells[-1] |= {"gamma": NOT_HEAVY} if "not-heavy" in codes else {}
        notes += [f"{name}: {each}" for each in (row["restated"], codes, row["reason"]) if each]
    table = pd.DataFrame(cells, pd.Index(list(found.rows)))
    table = table.rename(columns={"quantile": f"quantile, p = {found.p:g}"})
    parts = (part.loc[:, (part != "").any()] for part in (table.iloc[:, :3], table.iloc[:, 3:]))
    return [part for part in parts if not part.empty], notes


def compare(
    data: pd.DataFrame | pd.Series[float] | Mapping[Any, Any],
    p: float = 0.001,
    *,
    by: Any = None,
    column: Any = None,
    prices: str | None = None,
    level: float = 0.95,
    progress: bool | None = None,
    **options: Any,
) -> Comparison:
    """Estimate gamma and a quantile for each of several series.

    Each gets `analyze`, whose intervals are the ones to quote, and the book's procedure: rho and
    beta with tau = 0, and Hill's estimate, its correction and Weissman's quantile at Hill's
    optimal k. That k is at most half the positive values, but at least 10 and 2np. The jackknife
    is read at the number of positive values to the power 0.7, by the square rule if beta < 0. The
    procedure takes the values as `analyze` fitted them, so restated for any trend. With limits or
    deductibles, ``hill`` and ``weissman`` allow for them, and the other estimators are left out.

    A series that cannot be fitted has the reason in its row, and stops no other.

    Parameters
    ----------
    data : DataFrame, Series or mapping
        A column for each series, or a name for each sample, or with `by` the values of all groups.
        Dates are taken from the index, or from the one column that has their type or is
        named "date".
    p : float
        The probability that one observation exceeds the quantile.
    by : optional
        The name of the column of groups, or anything else that pandas can group by.
    column : optional
        With `by`, the name of the column of values, if more than one is numeric.
    prices : {"losses", "gains"}, optional
        The series are prices: analyse their log losses or gains. Otherwise prices are refused.
    level : float
        The confidence level of the intervals.
    progress : bool, optional
        Whether a run of more than two seconds shows a progress bar. It does unless the
        environment variable ``TQDM_DISABLE`` is set.
    **options
        Passed to `analyze`, such as ``trend=False`` or ``accept=``.

    Returns
    -------
    Comparison
        It prints as a table, and has `rows`, `to_frame`, `to_dict` and `plot`.

    Examples
    --------
    >>> import tailkit as tk
    >>> rates = {name: tk.load(name)["2004":"2006"] for name in ("eurusd", "eurgbp")}
    >>> table = tk.compare(rates, prices="losses").to_frame()
    >>> table.loc["eurgbp", ["k", "rho", "beta"]].astype(float).round(2).tolist()
    [35.0, -0.61, 1.06]
    """
    p, level = tail_probability(p), confidence(level)
    option(prices, "prices", None, "losses", "gains")
    series, rows = _series(data, by, column), dict[Hashable, dict[str, Any]]()
    shown: dict[str, Any] = {} if progress is None else {"disable": not progress}
    for name, x in tqdm(series.items(), unit=" series", delay=2, leave=False, **shown):
        with warnings.catch_warnings(action="ignore", category=TailWarning):
            try:
                rows[name] = row_of(_fitted(x, prices, level, options), p)
            except TailError as error:
                rows[name] = no_row(PRICE_LEVELS if error.code == PRICE_LEVELS.code else error)
    return Comparison(rows, p, level)


def no_row(reason: TailError | None) -> dict[str, Any]:
    """A row with no estimates. A traceback would keep the series from being freed."""
    row = dict.fromkeys([*NUMBERS, "restated", "warnings"])
    return row | {"reason": reason and reason.with_traceback(None)}


def row_of(fit: Fit, p: float, steps: bool = True) -> dict[str, Any]:
    """A fit's estimates, and those of the book's procedure up to any step that fails."""
    row = no_row(None) | {"n": fit.n, "gamma": fit.gamma, "quantile": fit.quantile(p)}
    row |= {"restated": fit.restated, "warnings": fit.warnings}
    try:
        for found in _procedure(fit.sample, p, fit.level) if steps else ():
            row |= found
    except TailError as error:
        row["reason"] = error.with_traceback(None)
    return row


def _series(data: Any, by: Any, column: Any) -> Mapping[Hashable, Any]:
    if isinstance(by, pd.Series) and by.index.equals(getattr(data, "index", None)):
        by = by.to_numpy()  # by position, since the index may become the dates
    if isinstance(data, pd.DataFrame):
        if data.columns.has_duplicates:
            raise TailError("Two columns have the same name. Rename one, or drop it.")
        dates = [n for n in data if data[n].dtype.kind == "M" or str(n).lower() == "date"]
        data = data.set_index(dates[0]) if len(dates) == 1 else data
    if by is not None and isinstance(data, pd.DataFrame | pd.Series):
        data = _groups(pd.DataFrame(data), by, column)
    elif by is not None or column is not None:
        raise TailError("by= splits a DataFrame or Series, and column= names the values to split.")
    if not isinstance(data, pd.DataFrame | Mapping) or not len(data.keys()):
        raise TailError("Pass a DataFrame with a column for each series, a dict of them, or by=.")
    return dict(data.items())


def _groups(frame: pd.DataFrame, by: Any, column: Any) -> dict[Hashable, Any]:
    try:
        groups = frame.groupby(by, dropna=False, observed=True)
        if column is None:
            (column,) = groups.count().columns.intersection(frame.select_dtypes("number").columns)
        return dict(iter(groups[column]))
    except (KeyError, ValueError):
        raise TailError(
            "by= must give each row's group, and column= name the values. The columns are "
            f"{', '.join(map(repr, frame.columns[:20]))}."
        ) from None


def _fitted(x: Any, prices: str | None, level: float, options: dict[str, Any]) -> Fit:
    if prices:
        x = x.to_series() if isinstance(x, Sample) else pd.Series(x).dropna()
        x = log_returns(x.sort_index() if x.index.dtype.kind == "M" else x)
        x = -x if prices == "losses" else x
    fit = analyze(x, level=level, **options)
    x, codes = fit.sample, {warning.code for warning in fit.warnings}
    is_slow = codes & {"price-levels", "slow-series"} or _wanders(x.in_time_order.values)
    if is_slow and PRICE_LEVELS.code not in accepted(options.get("accept", ())):
        raise PRICE_LEVELS
    return fit


def _procedure(x: Sample, p: float, level: float) -> Iterator[dict[str, Any]]:
    tail = Tail(x.values)
    n, positive = tail.n, tail.n_positive
    if x.has_terms:
        k = min(2 * max(int(positive**0.5), round(n * p), x.n_censored), positive - 1)
        path = censored_hill(x)
        yield {"k": k, "hill": path.at(k, level), "weissman": weissman(x, p, path).at(k, level)}
        return
    order = second_order(tail, tau=0)
    k = min(max(min(optimal_k(tail, order), positive // 2), 10, round(2 * n * p)), positive - 1)
    path = corrected_hill(tail := tail.at(k), order)
    yield {"k": k, "rho": order.rho, "beta": order.beta}
    yield {"hill": hill(tail).at(k, level), "corrected_hill": path.at(k, level)}
    yield {"weissman": weissman(tail, p, path).at(k, level)}
    k = int(positive**0.7)
    path = jackknife(tail.at(k), small_k="square" if order.beta < 0 else "power")
    yield {"jackknife": path.at(k, level)}


def _wanders(values: Floats) -> bool:
    """Whether a series too short for the usual screening moves as a price does."""
    if len(values) > 250 or not takes_small_steps(values) or is_sorted(values):
        return False
    return bool(np.mean(np.diff(values) ** 2) < 0.9 * values.var())  # 2 for independent rows


def _as_json(cell: Any) -> Any:
    if isinstance(cell, tuple):
        return [_as_json(each) for each in cell]
    if isinstance(cell, TailError | TailWarning):
        return {"code": cell.code, "message": str(cell)}
    return json_estimate(cell) if isinstance(cell, Estimate) else cell


def _as_text(cell: Any) -> str:
    if isinstance(cell, Estimate):
        return f"{_as_text(cell.value)} ({_as_text(cell.low)} to {_as_text(cell.high)})"
    if cell is None:
        return ""
    return brief(cell, 3) if isinstance(cell, float) else str(cell)
