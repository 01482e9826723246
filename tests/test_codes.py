"""The page of codes lists every code that the package raises, and no other."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
CODE_PLACE = {"refuse": 0, "warn": 0, "TailError": 1, "TailWarning": 1, "SevereWarning": 1}
PAGE = (ROOT / "book/reference/codes.md").read_text(encoding="utf-8")
LISTED = set(re.findall(r"`([a-z-]+)`", " ".join(re.findall(r"(.*)\n: ", PAGE))))
SOURCES = [path.read_text(encoding="utf-8") for path in (ROOT / "tailkit").rglob("*.py")]


def codes_in(source):
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        place = CODE_PLACE.get(getattr(call.func, "id", ""), len(call.args))
        if place < len(call.args) and isinstance(call.args[place], ast.Constant):
            yield call.args[place].value


def test_every_code_is_listed():
    raised = {code for source in SOURCES for code in codes_in(source) if code}
    assert "price-levels" in raised and raised - LISTED == set()


def test_every_listed_code_is_in_the_package():
    named = {code for code in LISTED if any(f'"{code}"' in source for source in SOURCES)}
    assert LISTED - named == set()
