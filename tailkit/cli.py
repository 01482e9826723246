"""The command line. Nothing heavy is imported until there is work, so --help answers at once."""

import argparse
import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from tailkit import __version__
from tailkit.errors import TailError, for_command, worded

EXAMPLES = """\
examples:
  tailkit analyze danish --return-period 200
  tailkit analyze claims.xlsx --inflation 5% --layer "2e6 xs 1e6" --html report.html
  tailkit analyze river.csv --as maxima --first-month 10 --value 140
  tailkit analyze rates.csv --column USD --column GBP --as gains -p 0.004 --json
  tailkit analyze "yahoo:^FTSE" --start 2000 --notebook ftse.ipynb"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise TailError(f"{message[:1].upper()}{message[1:]}. See {self.prog} --help.")


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (column and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not like station=A")
    return column, value


def number(text: str) -> float:  # argparse names this function in its message
    """A comma may only stand before three digits."""
    plain = re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "", text)
    return float(plain[:-1]) / 100 if plain.endswith("%") else float(plain)


def parsers() -> tuple[argparse.ArgumentParser, argparse.ArgumentParser]:
    """The parser of `tailkit`, and that of `tailkit analyze`."""
    # An abbreviation that works today would break with the next option.
    style: Any = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = _Parser(
        prog="tailkit",
        description="Estimate heavy tails and high quantiles, with intervals.",
        epilog=f"{EXAMPLES}\n\nFor every option, see tailkit analyze --help.",
        **style,
    )
    parser.add_argument("--version", action="version", version=f"tailkit {__version__}")
    analyze = parser.add_subparsers(dest="command", metavar="COMMAND", required=True).add_parser(
        "analyze",
        help="estimate the tail of a data set, file or ticker",
        usage="tailkit analyze SOURCE [options]",
        description="Estimate return levels, layer prices and quantiles, with their checks.",
        epilog=EXAMPLES,
        **style,
    )
    analyze._negative_number_matcher = re.compile(r"-\.?\d")  # so that -2% is no option

    add = analyze.add_argument_group("the question (each may be repeated)").add_argument
    ask = partial(add, action="append", type=float)
    ask("--return-period", dest="return_periods", metavar="YEARS", help="the level of this period")
    ask("--layer", dest="layers", type=str, metavar='"C xs R"', help="this layer's price")
    ask("--value", dest="values", type=number, metavar="X", help="this value's return period")
    ask("-p", help="the quantile with this exceedance probability (default: 0.001 and 0.01)")

    add = analyze.add_argument_group("the data").add_argument
    add("source", metavar="SOURCE", help="a file, yahoo:TICKER, or a bundled set such as danish")
    column = "its name, or its position from 1; repeat it to compare several"
    add("--column", dest="columns", action="append", metavar="NAME", help=column)
    add("--by", metavar="COLUMN", help="compare the groups of rows, such as stations")
    add(
        "--as",
        dest="tail",
        choices=["values", "losses", "gains", "falls", "rises", "maxima", "lows"],
        help="analyse the values as they are; their relative losses or gains; their absolute falls "
        "or rises; or each year's highest or lowest value (default: as the data suggest)",
    )
    add("--first-month", type=int, metavar="N", help="of each year: 10 for water years")
    add("--where", metavar="COLUMN=VALUE", type=_condition, action="append", help="rows to keep")
    add("--counts", metavar="COLUMN", help="the column that says how often each value occurred")
    add("--start", metavar="DATE", help="the first date to keep: 2020-03-31, 2020-03 or 2020")
    add("--end", metavar="DATE", help="the last date to keep")
    add("--years", type=float, metavar="N", help="the record's length (default: from the dates)")
    add("--accept", metavar="CODE", action="append", help="override the refusal with this code")
    add("--refresh", action=argparse.BooleanOptionalAction, help="download a ticker anew, or never")

    add = analyze.add_argument_group("claims (each value is the whole loss)").add_argument
    add("--limit", metavar="COLUMN|AMOUNT", help="the policy limit; a blank cell means none")
    add("--deductible", metavar="COLUMN|AMOUNT", help="the amount below which no claim is seen")
    add("--censored", metavar="COLUMN", help="1 or true where a value was cut off at its limit")
    add("--sum-by", metavar="COLUMN", help="add up the payments that share this claim number")
    add("--latest-by", metavar="COLUMN", help="of running totals, keep each claim's last row")
    add("--inflation", metavar="RATE|FILE", help="restate in next year's money: 7%%, or an index")
    add("--exposure", metavar="FILE", help="the volume by year, ending with the year to be priced")
    add("--reinstatements", type=int, metavar="N", help="at 100%% (default: free and unlimited)")
    add("--aggregate-deductible", type=number, metavar="AMOUNT", help="of each layer, a year")

    add = analyze.add_argument_group("the estimate").add_argument
    trend = "answer for next year, or for an average one (default: as a test of trend says)"
    add("--trend", action=argparse.BooleanOptionalAction, help=trend)
    add("--year", type=int, help="the year to answer for (default: the one after the data)")
    add("-k", type=int, help="the number of upper order statistics (default: chosen for you)")
    add("--level", type=float, help="the confidence level (default: 0.95)")

    add = analyze.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add("--html", metavar="FILE", help="also write the report as one two-page HTML file")
    add("--notebook", metavar="FILE", help="also write the analysis as a Jupyter notebook")
    add("--full", action="store_true", help="append the book's other methods to them")
    add("--force", action="store_true", help="replace a file that is not one of tailkit's pages")
    add("--title", metavar="TEXT", help="the report's heading")
    add("--unit", metavar="TEXT", help="the unit of the data, such as EUR or mm")

    group = analyze.add_argument_group("reading a file (needed only if a message asks)")
    add, dates = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--skip", type=int, metavar="N", help="the number of lines above the table")
    add("--newest-first", action="store_true", help="rows that have no dates run backwards in time")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read a date such as 01/02/03")
    dates("--date-column", metavar="NAME", help="the column of dates")
    dates("--no-dates", dest="date_column", action="store_const", const=False, help="ignore them")
    add("--missing", metavar="TEXT", action="append", help="a mark for no value; may be repeated")
    add("--separator", metavar="CHAR", help="the character between cells, or tab")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1250")
    return parser, analyze


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command ``tailkit``.

    Parameters
    ----------
    arguments : list of str, optional
        What follows ``tailkit`` on the command line. By default, this process's own.

    Returns
    -------
    int
        The exit code: 0 with a result, 2 with a message, and 130 if it was interrupted.
    """
    if arguments is None:  # the process is ours, and the collector would rescan every import
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a column's name can be in any script
    if "matplotlib" not in sys.modules:
        os.environ["MPLBACKEND"] = "agg"  # figures go to a file, never to a window
    try:
        request = parsers()[0].parse_args(arguments or ["--help"])
        from tailkit.report.command import run

        result = run(request, arguments)
    except TailError as error:
        return _fail(worded(error, for_command))
    except MemoryError:
        return _fail("There is not enough memory for these data. Export only the columns you need.")
    except KeyboardInterrupt:
        return 130
    try:
        print(result, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or it fails again at exit
        if not isinstance(error, BrokenPipeError):  # then a reader such as head has seen enough
            return _fail(f"Cannot print the result: {error.strerror}. Send it somewhere else.")
    return 0


def _fail(message: str) -> int:
    print("tailkit:", "".join(c if c.isprintable() else " " for c in message), file=sys.stderr)
    return 2
