"""Carry out `tailkit analyze`."""

import json
import os
from argparse import Namespace
from inspect import signature
from pathlib import Path
from typing import Any

from tailkit.errors import TailError, for_command, shell_word, worded
from tailkit.io.files import WriteError, write_whole
from tailkit.io.loading import load, path_of
from tailkit.report.assumptions import MISREAD
from tailkit.report.context import ReportContext, Settings, noticed
from tailkit.report.summary import as_json, summary
from tailkit.sample.sample import Sample

CAUSES = MISREAD | {"bad-adjustment"}  # warnings that explain a refusal


def run(request: Namespace, arguments: list[str]) -> str:
    """Write the files asked for, and return the text to print."""
    given = vars(request)
    settings, outputs = Settings.of(given), _outputs(request)
    names = [name for name in signature(load).parameters if name not in ("source", "where")]
    options: dict[str, Any] = {name: given[name] for name in names if given[name] is not None}
    for column, value in request.where or ():
        options.setdefault("where", {}).setdefault(column, []).append(value)
    with noticed() as reading:
        data = load(request.source, **options)
    try:
        context = ReportContext(Sample.of(data), settings, reading)
    except TailError as error:
        causes = [worded(warning, for_command) for warning in reading if warning.code in CAUSES]
        raise TailError(" ".join([str(error), *causes[:1]])) from None
    texts, unstable = {}, ()
    if context.input["kind"] == "yahoo":
        # Later prices must not enter a rerun, and the last --end given is the one that counts.
        options["end"] = context.input["last_date"]
        arguments = [*arguments, "--end", options["end"]]
    if "html" in outputs:
        from tailkit.report.methods import Methods  # only now, as a summary needs no matplotlib
        from tailkit.report.page import page
        from tailkit.report.sections import sensitivity

        texts[outputs["html"]] = page(context, " ".join(map(shell_word, ["tailkit", *arguments])))
        unstable = sensitivity(Methods(context))["outside"]
    if "notebook" in outputs:
        from tailkit.report.notebook import notebook

        texts[outputs["notebook"]] = notebook(context, options, outputs["notebook"])
    if request.json:
        printed = json.dumps(as_json(context), indent=2, allow_nan=False)
    else:
        printed = summary(context, list(texts), unstable)
    write(texts)
    return printed


def write(texts: dict[Path, str]) -> None:
    try:
        write_whole(texts)
    except WriteError as error:
        done = "".join(f" {path} was written." for path in error.written)
        raise TailError(
            f"Cannot write {error.filename}: {error.strerror}. Close any program that has it open, "
            f"or choose another place.{done or ' Nothing was changed.'}"
        ) from None


def _outputs(request: Namespace) -> dict[str, Path]:
    """The files to write, checked before any work is done."""
    inputs = filter(None, [request.source, request.inflation, request.exposure])
    taken, outputs = {path_of(source): "the input" for source in inputs}, {}
    for flag in ("html", "notebook"):
        if (name := getattr(request, flag)) is None:
            continue
        try:
            path = Path(name).expanduser()
            if name.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
                raise TailError(f"--{flag} needs the name of a file, and {name!r} is not one.")
            if not path.resolve().parent.is_dir():
                raise TailError(f"There is no folder {path.parent} for --{flag}. Create it first.")
            for other, what in taken.items():
                if same_file(path, other):
                    raise TailError(f"--{flag} {name} would overwrite {what}. Choose another name.")
        except (OSError, RuntimeError) as error:
            raise TailError(f"Cannot write {name} ({error}). Choose another name.") from None
        outputs[flag], taken[path] = path, f"the --{flag} file"
    for flag in ("full", "title"):
        if getattr(request, flag) and not outputs:
            raise TailError(f"--{flag} is for a report. Add --html FILE or --notebook FILE.")
    return outputs


def same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)  # through links, and whatever the letter case
    return one.resolve() == other.resolve()
