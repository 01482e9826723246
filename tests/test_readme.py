"""The README repeats a few results by hand. These tests keep it from going stale."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from tailkit.cli import main
from tests.site.layout import PAGES, source

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
TEXT = " ".join(README.split())


def test_the_command_prints_what_is_shown(capsys, tmp_path, monkeypatch):
    command, shown = re.search(r"\$ tailkit (.*?)\n(.+?)\.\.\.\n```", README, re.DOTALL).groups()
    monkeypatch.chdir(tmp_path)
    main(shlex.split(command))
    assert capsys.readouterr().out.startswith(shown)
    assert (tmp_path / "report.html").exists()


def test_the_options_are_the_commands(capsys):
    with pytest.raises(SystemExit):
        main(["analyze", "--help"])
    options = re.compile(r"--[a-z][a-z-]+")
    assert set(options.findall(README)) <= set(options.findall(capsys.readouterr().out))


def test_the_python_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], {})
    plt.close("all")
    assert capsys.readouterr().out.count("95% interval") == 3


def test_the_build_holds_the_replication_to_what_is_claimed():
    count, percent = re.search(r"All (\d+) mean squared errors .*? within (\d+)%", TEXT).groups()
    check = f"assert len(ours) == {count} and gap.abs().max() < {int(percent) / 100}\n"
    assert check in source("reference/replication")


def test_the_links_lead_to_files_and_to_every_page_of_the_manual():
    links = re.findall(r"\]\(([^)]+)", README)
    assert [link for link in links if not (ROOT / link).exists()] == []
    unlinked = {page for page in PAGES if "reference/" in page and f"book/{page}.md" not in links}
    assert unlinked == {"reference/data", "reference/bibliography"}  # made from other files
