"""What a report is asked: the arguments of `Report`, whose names the command's options share."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tailkit.checks import accepted, confidence, listed, number, tail_probability
from tailkit.errors import TailError
from tailkit.layer import Layer
from tailkit.stats.fit import DEFAULT_P

OneOrMore: TypeAlias = Any  # `checked` makes a tuple of it


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    tail: str | None = None
    full: bool = False
    title: str = ""
    unit: str = ""
    p: OneOrMore = DEFAULT_P
    return_periods: OneOrMore = ()
    level: float = 0.95
    years: float | None = None
    k: int | None = None
    path_k: int | None = None
    threshold: float | None = None
    block: int | str | None = None
    layers: OneOrMore = ()
    window: int | None = None
    values: OneOrMore = ()
    reinstatements: int | None = None
    aggregate_deductible: float = 0
    inflation: Any = None
    exposure: Any = None
    trend: bool | None = None
    first_month: int | None = None
    year: int | None = None
    newest_first: bool = False
    accept: OneOrMore = ()


def checked(given: Mapping[str, Any]) -> Settings:
    """The settings among `given`. None stands for the default."""
    found = {f.name: given[f.name] for f in fields(Settings) if given.get(f.name) is not None}
    for name in found.keys() & {"p", "return_periods", "values"}:
        found[name] = tuple(dict.fromkeys(number(each, name) for each in listed(found[name])))
    layers = listed(found.get("layers", ()))
    pairs = (Layer.of(None, *one) if np.shape(one) == (2,) else Layer.of(one) for one in layers)
    found |= {"layers": tuple(map(tuple, pairs)), "accept": accepted(found.get("accept", ()))}
    settings = Settings(**found)
    if not [tail_probability(p) for p in settings.p]:
        raise TailError("p is empty. Give at least one probability, such as 0.001.")
    confidence(settings.level)
    return settings


def files_of(settings: Settings) -> dict[str, Path]:
    """Inflation and exposure, where they were given as files."""
    given = {"inflation": settings.inflation, "exposure": settings.exposure}.items()
    paths = {name: Path(v).expanduser() for name, v in given if isinstance(v, str | os.PathLike)}
    return {name: path for name, path in paths.items() if path.is_file()}
