import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import tailkit as tk
from tailkit.cli import EXAMPLES, main, parsers
from tailkit.report.wording import figure


def test_help_has_examples_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "tailkit", "analyze", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "tailkit analyze danish" in run.stdout
    assert "argparse" in run.stderr
    assert "numpy" not in run.stderr


@pytest.mark.parametrize("example", EXAMPLES.splitlines()[1:])
def test_the_examples_parse(example):
    assert parsers()[0].parse_args(shlex.split(example)[1:]).source in example


def test_a_summary_imports_nothing_that_only_a_page_or_a_layer_needs():
    command = [sys.executable, "-X", "importtime", "-m", "tailkit", "analyze", "danish"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not [name for name in ("scipy.stats", "matplotlib", "jinja2") if name in imported]


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"tailkit {tk.__version__}\n"


def test_the_summary_gives_the_answer_and_then_how_the_input_was_read(capsys):
    assert main(["analyze", "danish", "--end", "1989"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Answer   The loss exceeded with probability 0.001 is ")
    assert out.split("\n\n")[1].splitlines()[:3] == [
        "Source   danish, column 'total'",
        "Rows     1,949, from 1980-01-03 to 1989-12-31",
        "Dropped  218 rows outside the dates",
    ]
    fit = tk.analyze(tk.load("danish", end="1989"))
    assert f"gamma is {figure(fit.gamma.value)} " in " ".join(out.split())
    assert figure(fit.quantile(0.001).value) in out
    assert err == ""


def test_large_amounts_fit_a_terminal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (x := 1e6 * tk.load("danish")).to_csv("a.csv")
    assert main(["analyze", "a.csv"]) == 0
    out, quantile = capsys.readouterr().out, tk.analyze(x).quantile(0.001)
    assert f"{figure(quantile.low)} to {figure(quantile.high)})" in " ".join(out.split())
    assert max(map(len, out.splitlines())) <= 80


def test_json_keeps_its_keys_and_agrees_with_the_library(capsys):
    assert main(["analyze", "danish", "--json", "-p", "0.004", "-p", "0.02"]) == 0
    result = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    expected = tk.analyze(tk.load("danish")).to_dict(p=[0.004, 0.02])
    reading = result.pop("input")
    assert result.items() >= expected.items()
    assert result["schema"] == 1
    keys = "n k level rho beta gamma quantiles expected_shortfall warnings"
    assert result.keys() >= set(keys.split())
    keys = "source kind column date_column rows first_date last_date reordered dropped format"
    assert reading.keys() >= {*keys.split(), "sha256", "downloaded", "as", "prices", "per_year"}


def test_the_options_for_a_file_reach_the_reader(tmp_path, capsys):
    rows = [f"01/02/2020~{1000 // n},125" for n in range(1, 200)]
    (path := tmp_path / "a.csv").write_bytes("\n".join(["d~č\x1b", *rows, "x~?"]).encode("cp1250"))
    options = "--separator ~ --decimal , --date-order mdy --missing ? --encoding cp1250 -k 20"
    assert main(["analyze", str(path), *options.split()]) == 0
    out = capsys.readouterr().out
    for words in ["199, from 2020-01-02", "1 row with no value", "decimal comma", "č"]:
        assert words in " ".join(out.split())
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze", "required: SOURCE"),
        ("analyze absent.csv", "no file"),
        ("analyze danish --as up", "invalid choice"),
        ("analyze danish --htm a", "--htm"),
        ("analyze danish -p 0.99", "pass p = 0.01"),
        ("analyze danish -p nan", "must be a finite number"),
        ("analyze danish --level 95", "0.95 for a 95%"),
        ("analyze danish --layer 30", 'as in "30 xs 20"'),
        ("analyze danish --layer 1,5xs20", 'as in "30 xs 20"'),
        ("analyze danish --layer 0xs20", "cover"),
        ("analyze danish --reinstatements 1", "need a layer"),
        ("analyze danish -p 5e-324", "not rarer than"),
        ("analyze danish --by absent", "absent"),
        ("analyze danish --inflation 7", "7%"),
        ("analyze danish --value big", "invalid number"),
        ("analyze danish --value 0.5", "too common"),
        ("analyze danish --first-month 13", "from 1 to 12"),
        ("analyze danish --first-month 10 --as values", "Leave out --as values"),
        ("analyze portpirie --first-month 10", "several to a year"),
        ("analyze portpirie --layer 1xs4", "do not apply to annual extremes"),
        ("analyze portpirie -k 20", "do not apply to annual extremes"),
        ("analyze ftse100 --value 10", "0.1 for 10%"),
        ("analyze sp500 --inflation 2%", "cannot be restated"),
        ("analyze ftse100 --layer 1xs0.01", "adds up"),
        ("analyze danish --json --start 1990-12-30", "at least"),
    ],
)
def test_a_failure_is_one_line_and_exit_code_2(arguments, words, capsys):
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert err.startswith("tailkit: ") and err.count("\n") == 1
    assert words in err


def test_a_return_period_is_one_flag_away(tmp_path, capsys):
    x = tk.load("danish")
    expected = tk.analyze(x).quantile(11 / (200 * len(x))).value
    x.to_csv(path := tmp_path / "undated.csv", index=False)
    for source in ["danish"], [str(path), "--years", "11"]:
        assert main(["analyze", *source, "--return-period", "200", "--json"]) == 0
        (level,) = json.loads(capsys.readouterr().out)["return_levels"]
        assert (level["years"], level["value"]) == (200, pytest.approx(expected, rel=1e-3))
    assert main(["analyze", "danish", "--return-period", "200"]) == 0
    assert capsys.readouterr().out.startswith("Answer   The 200-year loss is ")
    assert main(["analyze", str(path), "--return-period", "200"]) == 2
    assert "--years" in capsys.readouterr().err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_disk_on_standard_output_gives_exit_code_2():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "tailkit", "analyze", "danish"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2 and run.stderr.startswith("tailkit: Cannot print the result")


def test_skip_passes_over_lines(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("1\n2\n" + tk.load("danish").to_csv(index=False))
    assert main(["analyze", str(path), "--skip", "2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["n"] == 2167


def test_numbers_may_be_negative_or_have_commas():
    request = parsers()[1].parse_args(shlex.split("a --inflation -2% --value -1e1 --value 100,000"))
    assert (request.inflation, request.values) == ("-2%", [-10, 100_000])
