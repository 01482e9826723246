"""Every public function, class and method passes numpydoc's validator."""

import inspect
from functools import cached_property

import pytest
from numpydoc.validate import validate

import tailkit as tk

OPTIONAL = {
    "ES01",  # an extended summary
    "EX01",  # examples
    "SA01",  # a See Also section
    "GL01",  # the summary on a line after the quotation marks, against PEP 257
    "SS05",  # takes any first word that ends in "s", such as "Hill's", for a verb
}


def documented_objects():
    """The dotted names of the public objects, and of the public methods of the classes."""
    for module in tk, tk.models, tk.plots:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(value) or inspect.isclass(value):
                yield path, value
            if inspect.isclass(value):
                for member, each in inspect.getmembers(value):
                    # A method that overrides another inherits its docstring.
                    if (
                        not member.startswith("_")
                        and is_ours(each)
                        and not overrides(value, member)
                    ):
                        yield f"{path}.{member}", each
    yield "tailkit.cli.main", None


def overrides(cls, member):
    return cls is not tk.Fit and issubclass(cls, tk.Fit) and hasattr(tk.Fit, member)


def is_ours(member):
    if isinstance(member, property | cached_property):
        return True
    module = getattr(member, "__module__", None) or ""
    return inspect.isroutine(member) and module.startswith("tailkit")


def faults(path, value=None):
    ignored = OPTIONAL
    # A result is returned and never built by the user, so its fields stand under Attributes.
    if inspect.isclass(value) and "Attributes\n" in value.__doc__:
        ignored = ignored | {"PR01"}
    return [f"{code}: {text}" for code, text in validate(path)["errors"] if code not in ignored]


OBJECTS = dict(documented_objects())


@pytest.mark.parametrize("path", OBJECTS)
def test_docstring(path):
    assert faults(path, OBJECTS[path]) == []


def test_a_docstring_without_parameters_or_returns_fails():
    assert {fault[:4] for fault in faults("textwrap.shorten")} >= {"PR01", "RT01"}
