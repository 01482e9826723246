"""The routes, the prerequisites and the course plans agree with one another and with the text."""

import re

import pytest

from tests.site.layout import CHAPTERS, source

TEXTS = {re.search(r"^\((ch-\S+)\)=", text, re.M)[1]: text for text in map(source, CHAPTERS)}
ORDER = list(TEXTS)
HOME = {
    label: chapter
    for chapter, text in TEXTS.items()
    for label in re.findall(r"^ *(?::label: |\$\$ \()([\w-]+)", text, re.M)
}


def named(cell):
    """The chapters that a table's cell links to, with "A to B" written out."""
    chapters = []
    for is_range, label in re.findall(r"( to )?\{numref\}`[^`<]*<(ch-[\w-]+)>`", cell):
        first = ORDER.index(chapters[-1]) + 1 if is_range else ORDER.index(label)
        chapters += ORDER[first : ORDER.index(label) + 1]
    return chapters


def table(page, heading):
    """The rows of the first table under a heading, each as a list of cells."""
    section = source(page).split(f"# {heading}\n")[1]
    lines = re.search(r"(?:^\|.*\n)+", section, re.M)[0].splitlines()
    return [line.split("|")[1:-1] for line in lines[2:]]


GOALS = table("reference/instructors", "Learning goals and time")
NEEDS = {named(row[0])[0]: named(row[2]) for row in GOALS}
ROUTES = {row[0].strip(): named(row[1]) for row in table("index", "Routes through the book")}
TEN, THREE = (table("reference/instructors", f"{count} weeks") for count in ("Ten", "Three"))
PLANS = {"ten weeks": TEN, "three weeks": THREE} | {
    f"{length} weeks of {subject.strip()}": TEN[:5] + [TEN[int(i) - 1] for i in added.split(",")]
    for subject, *choices in table("reference/instructors", "Six or eight weeks")
    for length, added in zip(["six", "eight"], choices, strict=True)
}
WEEKS = [
    pytest.param(week, id=f"{name}, week {week[0].strip()}")
    for name in ("ten weeks", "three weeks")
    for week in PLANS[name]
]
OPENINGS = ["By hand", "In code", "A judgement"]  # of the exercises in a week's last three columns


def taught(weeks):
    return [chapter for week in weeks for chapter in named(week[1])]


def exercises(cell):
    return re.findall(r"`(ex-[\w-]+)`", cell)


def too_soon(chapters):
    return [one for i, one in enumerate(chapters) if not set(NEEDS[one]) <= set(chapters[:i])]


def all_needs(chapter):
    return {chapter}.union(*map(all_needs, NEEDS[chapter]))


def test_every_chapter_has_goals_a_route_and_a_week():
    assert list(NEEDS) == ORDER
    assert set().union(*ROUTES.values()) == set(ORDER)
    assert sorted(taught(TEN)) == sorted(ORDER)


@pytest.mark.parametrize("name", ["the book", *ROUTES, *PLANS])
def test_no_chapter_comes_before_one_that_it_needs(name):
    chapters = taught(PLANS[name]) if name in PLANS else ({"the book": ORDER} | ROUTES)[name]
    assert len(chapters) > 3
    assert too_soon(chapters) == []


def test_a_skipped_chapter_is_noticed():
    assert too_soon([one for one in ORDER if one != "ch-hill"]) == ["ch-likelihood", "ch-rho-beta"]


@pytest.mark.parametrize("chapter", ORDER[1:])
def test_a_chapter_needs_the_earlier_ones_whose_results_it_uses(chapter):
    labels = re.findall(r"\{(?:eq|prf:ref)\}`([\w-]+)`", TEXTS[chapter])
    used = {HOME[label] for label in labels if not label.startswith("alg-")}  # in the reference
    assert used & set(ORDER[: ORDER.index(chapter)]) <= all_needs(chapter)


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_is_as_long_as_its_name(name):
    assert len(PLANS[name]) == {"three": 3, "six": 6, "eight": 8, "ten": 10}[name.split()[0]]


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_fits_the_gpd_and_the_gev_by_its_second_week(name):
    text = "".join(TEXTS[chapter] for chapter in taught(PLANS[name][:2]))
    assert "tk.fit_gpd(" in text
    assert "tk.fit_gev(" in text


@pytest.mark.parametrize("week", WEEKS)
def test_a_week_sets_exercises_from_each_of_its_chapters_and_no_others(week):
    assert {HOME[label] for label in exercises("".join(week))} == set(named(week[1]))


@pytest.mark.parametrize("week", WEEKS)
def test_a_week_sets_exercises_of_every_kind(week):
    for opening, cell in zip(OPENINGS, week[2:], strict=True):
        assert exercises(cell)
        for label in exercises(cell):
            assert TEXTS[HOME[label]].split(f":label: {label}\n")[1].lstrip().startswith(opening)


@pytest.mark.parametrize("page", ["index", "reference/instructors", *CHAPTERS])
def test_no_chapter_number_is_typed(page):
    assert re.findall(r"\b[Cc]hapters?\s\d+", source(page)) == []


@pytest.mark.parametrize("chapter", ORDER)
def test_a_chapter_links_to_the_glossary(chapter):
    assert "{term}`" in TEXTS[chapter]
