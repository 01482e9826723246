"""Files are written whole or not at all, and never over the input."""

import errno
import os
from pathlib import Path

import pytest

import tailkit as tk
from tailkit.errors import shell_word


@pytest.fixture(autouse=True)
def _data(_own_folder, claims):
    claims.to_csv("data.csv")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--html", "./data.csv", "--force"], "also an input"),
        (["--notebook", "link.csv"], "also an input"),
        (["--html", "a", "--notebook", "a"], "the other output"),
        (["--html", "absent/a.html"], "no folder"),
        (["--html", "."], "not the name of a file"),
        (["--html", "a.html", "-k", "9999"], "k must be"),
    ],
)
def test_a_refusal_changes_nothing(refusal, options, message):
    os.link("data.csv", "link.csv")
    before = contents()
    assert message in refusal("data.csv", *options)
    assert contents() == before


def test_only_a_page_of_ours_is_replaced_unasked(analyze, refusal, claims):
    analyze("data.csv", "--html", "a.html", "--notebook", "a.ipynb")
    analyze("data.csv", "--html", "a.html", "--title", "Second")
    Path("other.csv").touch(0o444)
    before = contents()
    assert b"<h1>Second" in before["a.html"]
    assert "--force" in refusal("data.csv", "--notebook", "a.ipynb")
    assert "read-only" in refusal("data.csv", "--html", "other.csv", "--force")
    with pytest.raises(tk.TailError, match="overwrite=True"):
        tk.Report(claims.to_numpy()).save("data.csv")
    assert contents() == before


def test_no_output_holds_a_full_path(printed):
    Path("index.csv").write_text("year,index\n2001,100\n2002,103\n2003,106\n")
    data, index, page, book = map(os.path.abspath, ["data.csv", "index.csv", "a.html", "a.ipynb"])
    words = data, f"--inflation={index}"
    texts = [printed(*words, "--json"), printed(*words, "--html", page, "--notebook", book)]
    tk.Report(tk.load(data), inflation=Path(index), full=False).save("b.html")
    texts += [Path(name).read_text(encoding="utf-8") for name in (page, book, "b.html")]
    assert all("data.csv" in text and Path.cwd().name not in text for text in texts)


def test_a_tickers_cache_counts_as_input(refusal, ticker):
    assert "also an input" in refusal(ticker, "--no-refresh", "--html", "yahoo-ABC.csv")


def test_a_disk_that_fills_at_the_second_file_leaves_the_old_first_one(refusal, monkeypatch):
    written = []

    def fsync(descriptor):
        if written:
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(descriptor)

    Path("a.html").write_text("last month's report")
    before = contents()
    monkeypatch.setattr(os, "fsync", fsync)
    outputs = "--html", "a.html", "--notebook", "a.ipynb", "--force"
    assert "No space left" in refusal("data.csv", *outputs)
    assert contents() == before


def test_an_old_file_is_replaced_and_stays_private(analyze):
    (old := Path("a.ipynb")).touch(0o600)
    mode = old.stat().st_mode
    analyze("data.csv", "--notebook", "a.ipynb", "--force")
    assert old.stat().st_mode == mode
    assert b"tk.Report" in contents()["a.ipynb"]
    assert contents().keys() == {"a.ipynb", "data.csv"}


def test_a_second_file_that_cannot_be_replaced_is_told_from_the_first(refusal, monkeypatch):
    def replace(draft, target):
        if target.suffix == ".ipynb":
            raise PermissionError(errno.EACCES, "Permission denied")
        return draft.rename(target)

    monkeypatch.setattr(Path, "replace", replace)
    message = refusal("data.csv", "--html", "a.html", "--notebook", "a.ipynb")
    assert "Cannot write a.ipynb: Permission denied" in message and "a.html was written" in message
    assert contents().keys() == {"a.html", "data.csv"}


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        ("C:\\data\\a.csv", "C:\\data\\a.csv"),
        ("my claims.csv", '"my claims.csv"'),
        ("yahoo:^FTSE", '"yahoo:^FTSE"'),
        ('5" pipe', '"5"" pipe"'),
        ("my data\\", '"my data\\\\"'),
    ],
)
def test_the_command_to_reproduce_suits_cmd_exe(word, typed):
    assert shell_word(word, windows=True) == typed
