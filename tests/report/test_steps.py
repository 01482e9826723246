"""The procedure: the chapter, the report, its notebook and `compare` take the same steps."""

import ast
import inspect
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import tailkit as tk
from tailkit.report import steps
from tests.site.test_cells import CELL

CHAPTER = Path(__file__).parents[2] / "book" / "chapters" / "procedure.md"
EIGHT = "first_look hill rho_beta reduced_bias choosing_k high_quantiles jackknife what_to_quote"


def functions(code):
    """Each function's statements, without its docstring or its layout."""
    found = [node for node in ast.parse(code).body if isinstance(node, ast.FunctionDef)]
    return {f.name: list(map(ast.unparse, f.body[bool(ast.get_docstring(f)) :])) for f in found}


def run(x, p=0.001):
    s = steps.begin("x", tk.analyze(x, trend=False), p)
    return s, {name: getattr(steps, name)(s, Figure().subplots()) for name in EIGHT.split()}


@pytest.mark.parametrize("name", ["begin", "told", "zoom", "show", *EIGHT.split()])
def test_the_chapter_has_the_packages_steps(name):
    chapter = functions("\n".join(CELL.findall(CHAPTER.read_text(encoding="utf-8"))))
    assert chapter[name] == functions(inspect.getsource(steps))[name]


def test_the_steps_give_the_published_estimates_of_the_pound_study():
    _, said = run(-tk.log_returns(tk.load("eurgbp")["2004":"2006"]))
    assert said["first_look"].startswith("384 of the 770")
    assert "rho = -0.61 and beta = 1.06" in said["rho_beta"]
    assert said["choosing_k"].startswith("At k = 35,")


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize(
    ("model", "n", "p"),
    [
        (tk.models.Student(4), 3000, 0.001),
        (tk.models.Student(4), 3000, 0.05),
        (tk.models.Pareto(0.5), 30, 0.001),
        (tk.models.Mixture(0.5, 2, 2), 3000, 0.001),
    ],
)
def test_compare_takes_the_same_steps(model, n, p):
    s, said = run(x := model.sample(n), p)
    row = tk.compare({"x": x}, p, trend=False).rows["x"]
    assert row["k"] == s.k > n * p
    assert steps.told(row["corrected_hill"]) in said["choosing_k"]
    assert steps.told(row["weissman"], s.amount) in said["high_quantiles"]
    assert steps.told(row["jackknife"]) in said["jackknife"]
    assert steps.told(row["quantile"], s.amount) in said["what_to_quote"]


@pytest.mark.parametrize(
    ("model", "words"),
    [(tk.models.Mixture(0.5, 2, 2), ": a sign"), (tk.models.Frechet(1), ": no sign")],
)
def test_a_long_sample_shows_whether_it_is_a_mixture(model, words):
    assert words in run(model.sample(50_000))[1]["jackknife"]


def test_a_light_tail_is_doubted_and_an_overshoot_is_noticed():
    s, said = run(np.random.default_rng(0).uniform(size=2000), p=1e-5)
    assert not s.heavy and "lies outside" in said["what_to_quote"]
