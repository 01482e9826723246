"""`Report`: the command's report, from Python."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

from markupsafe import Markup
from numpy.typing import ArrayLike

from tailkit.checks import option
from tailkit.io.loading import path_of
from tailkit.report.assumptions import checks
from tailkit.report.context import ReportContext
from tailkit.report.methods import Methods
from tailkit.report.outputs import public, target, write
from tailkit.report.page import Section, heading, page, titles
from tailkit.report.reading import as_loaded
from tailkit.report.settings import Settings, checked


@dataclass(frozen=True, eq=False, repr=False)
class Report(Settings):
    """The report of ``tailkit analyze``, a section at a time or as one page.

    It answers what `return_periods`, `layers`, `values` and `p` ask, in that order, from one model:
    the GEV for annual maxima and lows, and otherwise `analyze`. Its wording and layout may change
    between releases, so take numbers from those functions.

    Parameters
    ----------
    data : Series, list or array
        What `load` gave, or any other sample. Pass prices as they are.
    tail : {"values", "losses", "gains", "falls", "rises", "maxima", "lows"}, optional
        As ``--as``. By default prices and annual extremes are recognised, and data with two
        readings are refused.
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
    trend : bool, optional
        True answers for next year, and False for an average one. By default the test decides.
    first_month : int, optional
        Take the maxima or lows of years that begin in this month.
    year : int, optional
        The year to answer for, with a trend or with `inflation`.
    newest_first : bool
        Rows that have no dates run backwards in time.
    accept : str or list of str
        The codes of refusals to override, because the data are as you mean them.

    Examples
    --------
    >>> import tailkit as tk
    >>> report = tk.Report(tk.load("portpirie"), unit="m", return_periods=100)
    >>> "is 4.69 m (95% interval 4.49 to 5.26)" in str(report.section("answer"))
    True
    """

    data: ArrayLike
    full: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        checks(self._methods.r)  # so that a refusal comes at once

    @cached_property
    def _methods(self) -> Methods:
        return Methods(ReportContext(as_loaded(self.data), checked(vars(self))))

    @property
    def fit(self) -> Any:
        """The fitted model behind the answers. For prices its values are log losses or gains."""
        return self._methods.r.fit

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

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the report as one HTML page that needs no other file.

        Parameters
        ----------
        path : str or path
            The file to write. An existing one is replaced only if it is one of tailkit's pages.
        overwrite : bool
            Replace any other file too, unless it is an input or is read-only.
        """
        r, read = self._methods.r, getattr(self.data, "attrs", {}).get("input")
        inputs = [*r.files.values(), *([path_of(read["source"])] if read else [])]
        file, usual = target(path, inputs, overwrite), vars(Settings(full=True))
        given = vars(r.settings) | {name: public(each) for name, each in r.files.items()}
        changed = [f"{n}={v!r}" for n, v in given.items() if repr(v) != repr(usual[n])]
        write({file: page(r, f"tk.Report({', '.join(['data', *changed])})")})

    def __repr__(self) -> str:
        return f"{heading(self._methods.r)}\n{self._methods.r.fit.n:,} observations"

    def _repr_html_(self) -> str:
        html = Markup('<div class="tex2jax_ignore mathjax_ignore"><h1>{}</h1></div>')
        return str(html.format(heading(self._methods.r)))
