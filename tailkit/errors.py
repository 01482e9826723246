"""What tailkit raises and what it warns of."""

import os
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple

# The frames between the user's line and a warning: ours, and those of the decorators that we use.
_INTERNAL = ("tailkit.", "numpy.", "functools")
_MUTED = ContextVar("muted", default=False)


class Phrase(NamedTuple):
    """Words that differ between Python and the command."""

    python: str
    command: str


class Amount(float):
    """A fact in the unit of the data, which a report writes as it writes its other amounts."""


class Rows(NamedTuple):
    """Some observations, by their labels in Python and by their positions among the values."""

    labels: tuple[str, ...]
    positions: tuple[int, ...]


def pass_option(name: str, value: object = None, placeholder: str = "") -> Phrase:
    """A remedy that can be pasted: ``name=value`` in Python, and ``--name value`` in a shell."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return Phrase(f"{name}=", f"{flag} {placeholder}".rstrip())
    if isinstance(value, Mapping):
        words = [f"{key}={each}" for key, each in value.items()]
    else:
        words = [f"{value:.15g}" if isinstance(value, float) else str(value)]
    # After a space, a word that begins with a minus sign would pass for another flag.
    flags = [f"{flag}{'=' if word.startswith('-') else ' '}{shell_word(word)}" for word in words]
    literal = words[0] if isinstance(value, float) else repr(value)
    return Phrase(f"{name}={literal}", " ".join(flags))


def for_python(fact: object) -> object:
    """A fact as it stands in a warning's `message`."""
    if isinstance(fact, Phrase):
        return fact.python
    if isinstance(fact, Amount):
        return f"{fact:,.10g}" if abs(fact) >= 1000 else f"{fact:g}"
    if isinstance(fact, Rows):
        return ", ".join(fact.labels)
    return fact


def for_command(fact: object) -> object:
    """A fact as the command states it."""
    return fact.command if isinstance(fact, Phrase) else for_python(fact)


class TailError(ValueError):
    """The input cannot give an answer. The message names the cause and the remedy.

    Parameters
    ----------
    message : str
        The cause, and its remedy. If there are `facts`, it is a format string for them.
    code : str
        A short name, if the data were refused for what they seem to hold.
    **facts
        The numbers, names and remedies that the message states.

    Attributes
    ----------
    code : str
        As given. Pass it as ``accept=`` if the data are as you mean them. Other errors have none.
    """

    def __init__(self, message: str, code: str = "", **facts: object) -> None:
        self.code, self.template, self.facts = code, message, facts
        super().__init__(worded(self, for_python))


class TailWarning(UserWarning):
    """The answer stands, but something about the data or the method needs a look.

    Parameters
    ----------
    message : str
        What was found, and its remedy. If there are `facts`, it is a format string for them.
    code : str
        A short name for the warning, which stays the same from release to release.
    **facts
        The numbers, names and remedies that the message states.

    Attributes
    ----------
    code : str
        As given.
    message : str
        The warning in words, with its remedy as Python.
    """

    def __init__(self, message: str, code: str = "", **facts: object) -> None:
        self.code, self.template, self.facts = code, message, facts
        self.message = worded(self, for_python)
        super().__init__(self.message)


class SevereWarning(TailWarning):
    """The answer leans on more than the data show, so this is issued as well as kept."""


def worded(found: TailError | TailWarning, style: Callable[[object], object]) -> str:
    """The message with each fact written by `style`. A tuple of facts is written as a list."""

    def write(fact: object) -> object:
        if type(fact) is tuple:
            return ", ".join(str(style(each)) for each in fact)
        return style(fact)

    if not found.facts:
        return found.template
    return found.template.format(**{name: write(fact) for name, fact in found.facts.items()})


def refuse(code: str, accept: Collection[str], message: str, **facts: object) -> None:
    """Stop for what the data seem to hold, unless the user has accepted this code.

    `message` is a format string, so the user's own text belongs in `facts`.
    """
    if code not in accept:
        override = " If the data are as you mean them, pass {accept}."
        raise TailError(message + override, code, accept=pass_option("accept", code), **facts)


def warn(code: str, message: str, **facts: object) -> None:
    """Issue a TailWarning. With `facts`, the user's text belongs in them and not in `message`."""
    issue(TailWarning(message, code, **facts))


def issue(warning: TailWarning) -> None:
    """Issue a warning so that it points at the user's line, however deep the call."""
    if _MUTED.get():
        return
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_INTERNAL):
        frame, depth = frame.f_back, depth + 1
    # A copy, since a raised warning holds on to its frames.
    warnings.warn(TailWarning(warning.template, warning.code, **warning.facts), stacklevel=depth)


def plural(count: float, noun: str) -> str:
    """A count and its noun, as in "1 row" and "2,000 rows"."""
    return f"{count:,.15g} {noun}" if count == 1 else f"{count:,.15g} {noun}s"


def joined(*phrases: str) -> str:
    """Those of the phrases that are not empty, with commas between."""
    return ", ".join(filter(None, phrases))


def and_more(count: int, shown: int) -> str:
    """What follows a list that was cut short after `shown` of its `count` entries."""
    return f" and {count - shown:,} more" if count > shown else ""


def shell_word(text: str, windows: bool = os.name == "nt") -> str:
    """An argument as it must be typed. cmd.exe knows only double quotation marks."""
    if not windows:
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:\\=+-]+", text):
        return text
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'


def is_muted() -> bool:
    return _MUTED.get()


@contextmanager
def muted() -> Iterator[None]:
    """Drop TailWarnings in this thread alone, which the warnings module cannot do."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)
