"""Carry out `tailkit analyze`."""

import json
from argparse import Namespace
from inspect import signature
from pathlib import Path
from typing import Any

from tailkit.errors import TailError, shell_word
from tailkit.io.loading import load, path_of
from tailkit.report.assumptions import checks
from tailkit.report.context import ReportContext, noticed
from tailkit.report.outputs import public, target, write
from tailkit.report.settings import checked
from tailkit.report.summary import as_json, summary
from tailkit.sample.sample import Sample


def run(request: Namespace, arguments: list[str]) -> str:
    """Write the files asked for, and return the text to print."""
    given, columns = vars(request), list(dict.fromkeys(request.columns or [None]))
    settings, outputs = checked(given), _outputs(request)
    names = signature(load).parameters.keys() - {"source", "where"}
    options = {name: value for name, value in given.items() if name in names and value is not None}
    for column, value in request.where or ():
        options.setdefault("where", {}).setdefault(column, []).append(value)
    recipe = _recipe(request, arguments)
    if request.by is not None or len(columns) > 1:
        from tailkit.report.several import Several  # a summary of one series needs none of this

        several = Several(request.source, columns, request.by, options, settings)
        write({path: several.page(recipe) for path in outputs.values()})
        return _dumped(several.as_json()) if request.json else several.summary([*outputs.values()])
    options |= {} if columns == [None] else {"column": columns[0]}
    with noticed() as reading:
        data = load(request.source, **options)
    checks(context := ReportContext(Sample.of(data), settings, reading))
    texts, unstable = {}, ()
    if context.input["kind"] == "yahoo":
        # Later prices must not enter a rerun, and the last --end given is the one that counts.
        options["end"] = context.input["last_date"]
        recipe += f" --end {options['end']}"
    if "html" in outputs:
        from tailkit.report.page import page, sections_of  # a summary needs no matplotlib

        texts[outputs["html"]] = page(context, recipe)
        unstable = sections_of(context)[0].facts["outside"]
    if "notebook" in outputs:
        from tailkit.report.notebook import notebook

        texts[outputs["notebook"]] = notebook(context, options, outputs["notebook"])
    printed = _dumped(as_json(context)) if request.json else summary(context, [*texts], unstable)
    write(texts)
    return printed


def _dumped(result: dict[str, Any]) -> str:
    return json.dumps(result, indent=2, allow_nan=False)


def _outputs(request: Namespace) -> dict[str, Path]:
    """The files to write, checked before any work is done."""
    inputs = [path_of(s) for s in (request.source, request.inflation, request.exposure) if s]
    outputs: dict[str, Path] = {}
    for flag in "html", "notebook":
        if (name := getattr(request, flag)) is not None:
            outputs[flag] = target(name, [*inputs, *outputs.values()], request.force)
    for flag in "full", "title":
        if getattr(request, flag) and not outputs:
            raise TailError(f"--{flag} is for a report. Add --html FILE or --notebook FILE.")
    if (request.by or len(request.columns or ()) > 1) and (request.full or request.notebook):
        raise TailError("--full and --notebook are for one series. Give one --column, and no --by.")
    return outputs


def _recipe(request: Namespace, arguments: list[str]) -> str:
    """The command as it was typed, without the folders of its files."""
    words = ["tailkit", *arguments]
    files = request.source, request.inflation, request.exposure, request.html, request.notebook
    for path in sorted(filter(None, files), key=len, reverse=True):
        words = [word.replace(path, public(path)) for word in words]
    return " ".join(map(shell_word, words))
