"""Finding the table in a text file: providers' exports, encodings, headers, notes and totals."""

import pytest

import tailkit as tk

DAYS = ["2023-12-28", "2023-12-29", "2024-01-02"]
PRICES = [4785.86, 4891.68, 4875.47]

EXPORTS = {
    "central bank": "Date,USD,CYP,\n2024-01-02,4875.47,N/A,\n2023-12-29,4891.68,N/A,\n"
    "2023-12-28,4785.86,N/A,\n",
    "Danish Excel": "Kurser på børsen;\r\n;\r\nDato;Kurs\r\n28.12.2023;4.785,86\r\n"
    "29.12.2023;4.891,68\r\n02.01.2024;4.875,47\r\n".encode("cp1252"),
    "quoted": '\ufeff"Date","Price","Open","Vol.","Change %"\n'
    '"01/02/2024","4,875.47","4,872.47","73.28K","-0.12%"\n'
    '"12/29/2023","4,891.68","4,888.68","73.28K","0.5%"\n'
    '"12/28/2023","4,785.86","4,782.86","73.28K","1.1%"\n',
    "exchange": "Date,Close/Last,Volume\n01/02/2024,$4875.47,38\n12/29/2023,$4891.68,31\n"
    "12/28/2023,$4785.86,45\n",
    "R write.csv": '"","day","level"\n"1",2023-12-28,4785.86\n"2",2023-12-29,4891.68\n'
    '"3",2024-01-02,4875.47\n',
    "R write.table": '"day" "level"\n"1" 2023-12-28 4785.86\n"2" 2023-12-29 4891.68\n'
    '"3" 2024-01-02 4875.47\n',
    "Yahoo": "Date,Close,Adj Close,Volume\n2023-12-28,1.5,4785.86,0\n2023-12-29,1.6,4891.68,0\n"
    "2024-01-02,1.7,4875.47,0\n",
    "yfinance": "Price,Close,High\nTicker,^A,^A\nDate,,\n2023-12-28,4785.86,1.5\n"
    "2023-12-29,4891.68,1.6\n2024-01-02,4875.47,1.7\n",
    "export details": "Account:,1234\nExported:,2024-02-01\n\ndate,town,paid\n"
    "2023-12-28,Ely,4785.86\n2023-12-29,Rye,4891.68\n2024-01-02,Ayr,4875.47\n\nSource: ledger\n",
    "no header": "20231228\t4785.86\n20231229\t4891.68\n20240102\t4875.47",
    "spaces in cells": '28-Dec-23,EUR 4785.86\n29-Dec-23,"EUR 4,891.68"\n02-Jan-24,EUR 4875.47\n',
    "Markdown": "| date | loss |\n|---|---|\n| 2023-12-28 | 4785.86 |\n| 2023-12-29 | 4891.68 |\n"
    "| 2024-01-02 | 4875.47 |\n",
    "joined files": "date,x\n2023-12-28,4785.86\n\ufeffdate,x\n# resumed\n2023-12-29,4891.68\n"
    "2024-01-02,4875.47\n",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_give_the_same_series(read, name):
    x = read(EXPORTS[name])
    assert x.tolist() == PRICES
    assert x.index.strftime("%Y-%m-%d").tolist() == DAYS


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2.5\n30.25",
        "loss\n1,5\n2,5\n30,25\n",
        "0\n1.5\n2.5\n30.25\n",  # from pandas
        ",0\n0,1.5\n1,2.5\n2,30.25\n",
        "```\nloss\n1.5\n2.5\n30.25\n```\n",
        "sep=;\nloss\n1.5\n2.5\n30.25\n",
        "town\tloss\nNew York\t1.5\nNew York\t2.5\nSan Jose\t30.25\n",
        'note,loss\n"two\nlines",1.5\n"a, b",2.5\n,30.25\n',
        "name,loss\na,1.5\nb,2.5\nc,30.25\n\nSource: our ledger, 2020\n",
        'loss "cause of loss"\n1.5 A|1\n2.5 B|2\n30.25 A|1\n',
        "loss,note\n1.5\n2.5,late\n30.25\n",
    ],
)
def test_undated_files(read, text):
    assert read(text).tolist() == [1.5, 2.5, 30.25]


def test_a_first_value_of_zero_is_data_among_whole_numbers(read):
    assert read("0\n2.5\n0\n7\n").tolist() == [0, 2.5, 0, 7]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((each, "Beløb") for each in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        *((each, "Beløb €") for each in ["utf-8", "utf-16-le", "utf-32", "cp1252"]),
    ],
)
def test_encodings(read, encoding, name):
    x = read(f"{name}\r\n1.5\r\n2.5\r\n".encode(encoding))
    assert (x.name, x.tolist()) == (name, [1.5, 2.5])


@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "cp850", "mac_roman"])
def test_another_code_page_changes_no_digit(read, encoding):
    name = "Сумма убытка" if encoding in ("cp1251", "cp932") else "Brücke Århus"
    assert read(content := f"{name}\r\n1.5\r\n2.5\r\n".encode(encoding)).tolist() == [1.5, 2.5]
    assert read(content, encoding=encoding).name == name


@pytest.mark.filterwarnings("ignore:Left out 1")
def test_a_column_that_never_changes_is_not_the_data(read):
    rain = [float(day * 7 % 23) for day in range(1, 29)]
    rows = (f"260,199002{day:02},{mm:g}" for day, mm in enumerate(rain, 1))
    assert read("\n".join(["STN,YYYYMMDD,RH", "-,19900131,-", *rows])).tolist() == rain


def test_a_named_encoding_is_used(read):
    assert read("Škoda č\n1.5\n2.5\n".encode("cp1250"), encoding="cp1250").name == "Škoda č"


def test_everything_left_out_is_counted(read):
    text = "Claims\n\nname,loss\na,1.5\nb,null\n\nc,N/A\nd,NA\ne,.\nf,-\ng,\nh,2.5\nTotal,4\n"
    with pytest.warns(tk.TailWarning) as caught:
        x = read(text + "\nSource: ledger\n")
    assert x.tolist() == [1.5, 2.5]
    assert {each.message.code for each in caught} == {"missing-values"}
    counts = {"missing": 6, "empty": 1, "totals": 1, "notes": 2, "outside_dates": 0}
    assert x.attrs["input"]["dropped"] == counts


@pytest.mark.parametrize("cell", ["15.x", "#DIV/0!", "inf", ">1000"])
@pytest.mark.parametrize("line", [2, 4, 6])
def test_a_faulty_cell_is_named_wherever_it_stands(read, cell, line):
    lines = ["loss", "1.5", "2.5", "3.5", "4.5"]
    lines.insert(line - 1, cell)
    with pytest.raises(tk.TailError, match=f"'{cell}' on line {line} is not a number"):
        read("\n".join(lines))


def test_a_qualified_last_value_is_no_footnote(read):
    with pytest.raises(tk.TailError, match="'about 15' on line 4"):
        read("loss\n1.5\n2.5\nabout 15\n")


def test_a_first_row_that_may_be_data_is_doubted(read, warns):
    with warns("doubtful-header", "line 2 was read as a heading"):
        assert read("name,loss\nAnn,pending\nBo,1.5\nCy,2.5\n").tolist() == [1.5, 2.5]


def test_a_row_that_lost_a_cell_is_doubted(read, warns):
    with warns("short-rows", "line 3"):
        read("open,close,volume\n1.5,1.6,70\n1.7,80\n1.7,1.8,90\n1.8,1.9,60\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,loss\nx,1.5\ny,1,250.50\nz,3.5\n", "3 cells on line 3"),
        ("a,loss,note\nx,1.5,\ny,1,250.50,\nz,3.5,late\n", "4 cells on line 3"),
        ('a,loss\nx,1.5\n"y,2.5\nz,3.5\n', "quotation mark on line 3"),
        ('a,loss\n"x\ny",1.5\nz,2.5\nw,oops\nv,3.5\n', "'oops' on line 5"),
        ("loss\n1.5\n2.5\n\npremium\n500\n600\n", "'premium' on line 5"),
        ("12,5\n13,25\n", "one number or two.*decimal=','.*separator=','"),
        ("loss\n", "no rows of numbers"),
        (" \n", "is empty"),
        ("<!DOCTYPE html><p>429</p>", "a web page"),
        ('{"loss": [1, 2]}', "JSON"),
        (b"\x1f\x8b\x08\x00", "compressed"),
        (b"\xd0\xcf\x11\xe0\xa1", "old or password-protected"),
        (b"town,loss\nEly\x00,1250.5\nRye,300.25\n", "NUL bytes"),
        (b"\x89PNG\r\n\x00\x00\x00\r", "neither text nor"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(tk.TailError, match=message):
        read(text)


ROWS = "a,1.5\nb,2.5\nc,3\nd,10\ne,11\nf,12\n"


@pytest.mark.parametrize(
    "rows",
    [
        ROWS + "Total,40\n",
        ROWS + "Total,39\n",  # not brought up to date
        ROWS + ",40\n",
        ROWS + "Sum of claims,40\nAverage,6.67\nMax,12\n",
        "Total,40\n" + ROWS,
        "a,1.5\nb,2.5\nSum 2020,4\nc,3\nd,10\ne,11\nf,12\nSum 2021,36\nGrand Total,40\n",
        "North total,4\na,1.5\nb,2.5\nSouth total,36\nc,3\nd,10\ne,11\nf,12\n",
    ],
)
def test_totals_do_not_pass_for_the_largest_loss(read, rows):
    x = read("name,loss\n" + rows)
    assert x.tolist() == [1.5, 2.5, 3, 10, 11, 12]
    assert x.attrs["input"]["dropped"]["totals"] == rows.count("\n") - 6


@pytest.mark.parametrize("name", ["Max", "Total Energies"])
def test_a_name_like_a_total_is_asked_about(read, refuses, name):
    with refuses("possible-total", "line 8"):
        read(text := f"name,loss\n{ROWS}{name},70\n")
    assert read(text, accept="possible-total").iloc[-1] == 70


def test_a_category_called_total_is_data_even_if_it_equals_a_sum(read):
    kinds = ["part,100", "part,200", "total loss,300", "total loss,950", "total loss,700"]
    assert read("\n".join(["kind,paid", *kinds])).tolist() == [100, 200, 300, 950, 700]
