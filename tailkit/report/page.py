"""Work a section out and show it, alone or in one HTML page that needs no other file."""

import hashlib
import platform
import re
from datetime import date
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tailkit import __version__
from tailkit.report import assumptions, figures, sections, summary, wording
from tailkit.report.context import FAILURES, ReportContext, noticed
from tailkit.report.methods import DoesNotApply, Methods
from tailkit.report.steps import STEPS


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("tailkit.report", "."),
        autoescape=True,  # titles, units, and file and column names stay text
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(summary=summary, assumptions=assumptions, PLAIN=wording.PLAIN)
    environment.filters.update(exact=wording.exact, figure=wording.figure, p_value=wording.p_value)
    return environment


def titles(part: str = "whole") -> dict[str, str]:
    """Each section's title by its name, for the "short" report or the "whole"."""
    return dict(getattr(templates().get_template("contents.html").module, part))


class Section:
    """One section's facts. Or else what its method `needs`, or the `reason` why it failed."""

    def __init__(self, methods: Methods, name: str) -> None:
        self.name, self.title, self._methods = name, titles()[name], methods
        self.facts, self.needs, self.reason = sections.Facts(), "", ""
        self._macro = "step" if name in STEPS else name.replace("-", "_")
        compute = getattr(sections, self._macro, None)
        compute = partial(Methods.step, name=name) if name in STEPS else compute
        try:
            with noticed():  # those about the data are in the section "warnings"
                self.facts = compute(methods) if compute else {}
        except DoesNotApply as error:
            self.needs, self.reason = str(error), f"It needs {error}."
        except FAILURES as error:
            self.reason = methods.r.say(error)

    def html(self, drawn: bool = True) -> Markup:
        """Without its title."""
        if self.reason:
            return Markup("<p>Left out. {}</p>").format(self.reason)
        facts, image, failure = dict(self.facts), "", ""
        draw = facts.pop("figure", None)
        file = "sections.html" if self.name in titles("short") else "methods.html"
        with noticed():
            try:
                image = figures.image(draw) if draw and drawn else ""
            except FAILURES as error:
                failure = self._methods.r.say(error)
            names = {"m": self._methods, "r": self._methods.r, "image": image, "failure": failure}
            macros = templates().get_template(file).make_module(names)
            return Markup(getattr(macros, self._macro)(**facts))

    def _repr_html_(self) -> str:
        return templates().get_template("alone.html").render(content=self.html())

    def __repr__(self) -> str:
        text = re.sub(r"\s*</t[dh]>\s*(?=<t[dh])", " | ", self.html(drawn=False))
        text = text.replace("</dt>", ": ").replace("</span><span>", ": ")
        lines = (Markup(line).striptags() for line in re.split("</(?:p|tr|li|dd|figure)>", text))
        return "\n".join([self.title, *filter(None, lines)])


def sections_of(r: ReportContext) -> list[Section]:
    m, names = Methods(r), titles("whole" if r.settings.full else "short")
    return r.once(lambda: [Section(m, name) for name in names], sections_of)


def heading(r: ReportContext) -> str:
    return str(r.settings.title) or f"The tail of {Path(r.input['source']).name}"


def page(r: ReportContext, recipe: str, template: str = "page.html", **facts: Any) -> str:
    """`recipe` is the command or call that makes the same page again."""
    libraries = ["numpy", "scipy", "pandas", *(["yfinance"] if r.input["kind"] == "yahoo" else [])]
    versions = {"tailkit": __version__, "Python": platform.python_version()}
    versions |= {library: version(library) for library in libraries}
    values = hashlib.sha256(r.subject.x.values.astype("<f8").tobytes()).hexdigest()
    prints = {"the input": r.input["sha256"]} if r.input["sha256"] else {"the values": values}
    for name, path in r.files.items():
        prints[f"the {name} file"] = hashlib.sha256(path.read_bytes()).hexdigest()
    facts |= {"r": r, "heading": heading(r), "recipe": recipe, "today": date.today()}
    facts |= {"versions": versions, "fingerprints": prints, "sections_of": sections_of}
    return templates().get_template(template).render(facts)
