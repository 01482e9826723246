"""`Report`: the command's report, from Python."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from markupsafe import Markup
from numpy.typing import ArrayLike

from tailkit.checks import option
from tailkit.errors import TailError
from tailkit.report.command import same_file, write
from tailkit.report.context import ReportContext, Settings
from tailkit.report.methods import Methods
from tailkit.report.page import Section, heading, index_files, page, titles
from tailkit.report.subject import ANNUAL, as_loaded
from tailkit.stats.fit import DEFAULT_P


class Report:
    """The report of ``tailkit analyze``, a section at a time or as one page.

    It answers what `return_periods`, `layers`, `values` and `p` ask, in that order, from one model:
    the GEV for annual maxima and lows, and otherwise `analyze`. Its wording and layout may change
    between releases, so take numbers from those functions.

    Parameters
    ----------
    data : Series, list or array
        What `load` gave, or any other sample. Pass prices as they are.
    tail : {"values", "losses", "gains", "maxima", "lows"}, optional
        As ``--as``. By default prices and annual extremes are recognised.
    full : bool
        Whether the saved page goes on to the book's other methods, as with ``--full``.
    title : str
        The heading.
    unit : str
        The unit of the data.
    p : float or list of float
        Exceedance probabilities, for which to give quantiles.
    return_periods : float or list of float
        Periods in years, for which to give return levels.
    level : float
        The confidence level of the intervals.
    years : float, optional
        The length of the record. By default it comes from the dates.
    k : int, optional
        As in `analyze`.
    path_k : int, optional
        The k at which Hill's and the other estimators are read. This setting, `threshold`, `block`
        and `window` are by default chosen from the data, and none of them moves the answer.
    threshold : float, optional
        Of the GPD. For prices it is a log loss or gain.
    block : int or str, optional
        As in `block_maxima`, for the GEV that is compared with `analyze`.
    layers : list of str, optional
        The layers to price, as in ``["30 xs 20"]``, or as pairs of retention and cover.
    window : int, optional
        The observations behind each forecast of a price's risk.
    values : float or list of float
        Values, for which to give return periods. For prices, 0.1 is a move of 10%.
    reinstatements : int, optional
        Of each layer, as in `annual_loss`.
    aggregate_deductible : float
        Of each layer, as in `annual_loss`.
    inflation : float, str, mapping, Series or path, optional
        As in `as_if`.
    exposure : float, str, mapping, Series or path, optional
        As in `as_if`.
    trend : bool
        Estimate a trend, and answer for next year.
    first_month : int, optional
        Take the maxima or lows of years that begin in this month.

    Examples
    --------
    >>> import tailkit as tk
    >>> report = tk.Report(tk.load("portpirie"), unit="m", return_periods=100)
    >>> "is 4.69 m (95% interval 4.49 to 5.26)" in str(report.section("answer"))
    True
    """

    def __init__(
        self,
        data: ArrayLike,
        *,
        tail: str | None = None,
        full: bool = True,
        title: str = "",
        unit: str = "",
        p: float | Iterable[float] = DEFAULT_P,
        return_periods: float | Iterable[float] = (),
        level: float = 0.95,
        years: float | None = None,
        k: int | None = None,
        path_k: int | None = None,
        threshold: float | None = None,
        block: int | str | None = None,
        layers: Sequence[str | tuple[float, float]] | None = None,
        window: int | None = None,
        values: float | Iterable[float] = (),
        reinstatements: int | None = None,
        aggregate_deductible: float = 0,
        inflation: Any = None,
        exposure: Any = None,
        trend: bool = False,
        first_month: int | None = None,
    ) -> None:
        option(tail, "tail", None, "values", "losses", "gains", *ANNUAL)
        settings = Settings.of(locals())
        self._context = ReportContext(as_loaded(data), settings)
        self._methods, self._inputs = Methods(self._context), [*index_files(self._context).values()]
        read = getattr(data, "attrs", {}).get("input", {})
        if read.get("kind") == "file":
            self._inputs.append(Path(read["source"]).expanduser())

    @property
    def fit(self) -> Any:
        """The fitted model behind the answers. For prices its values are log losses or gains."""
        return self._context.fit

    def section(self, name: str) -> Section:
        """One section, to show in a notebook or to print.

        Parameters
        ----------
        name : str
            One of the names that :ref:`cli-sections` lists.

        Returns
        -------
        Section
            One that does not apply, or whose fit fails, says why in a line.
        """
        option(name, "name", *titles())
        return Section(self._methods, name)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the report as one HTML page that needs no other file.

        Parameters
        ----------
        path : str or path
            The file to write. An existing one is replaced, unless it is an input.
        """
        target = Path(path).expanduser()
        if any(same_file(target, source) for source in self._inputs):
            raise TailError(f"{target} would overwrite the input. Choose another name.")
        given, usual = vars(self._context.settings), vars(Settings(full=True))
        changed = [f"{n}={v!r}" for n, v in given.items() if repr(v) != repr(usual[n])]
        write({target: page(self._context, f"tk.Report({', '.join(['data', *changed])})")})

    def __repr__(self) -> str:
        return f"{heading(self._context)}\n{self._context.fit.n:,} observations"

    def _repr_html_(self) -> str:
        html = Markup('<div class="tex2jax_ignore mathjax_ignore"><h1>{}</h1></div>')
        return str(html.format(heading(self._context)))
