"""Compressed files, other workbooks and Parquet; long files, and the limits on size."""

import bz2
import gzip
import io
import lzma
import sys
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest

import tailkit as tk
from tailkit.io import files, grids

EXPORTS = Path(__file__).parent / "exports"
FRAME = pd.DataFrame(
    {"date": pd.date_range("2020-01-01", periods=5), "paid": [1.125, 2.25, 1e-7, 4000.125, 5.0]}
)
CSV = FRAME.to_csv(index=False).encode()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(engine, frame=FRAME):
    frame.to_excel(file := io.BytesIO(), engine=engine, index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        bz2.compress(CSV),
        lzma.compress(CSV),
        zipped(**{"data/": "", "data/a.csv": CSV, "__MACOSX/._a.csv": "x"}),
        zipped(a=workbook("openpyxl")),
        workbook("odf"),
        (EXPORTS / "claims.xls").read_bytes(),
        FRAME.to_parquet(),
        FRAME.set_index("date").rename_axis(None).tz_localize("Asia/Tokyo").to_parquet(),
        FRAME.assign(tags=[[1]] * 5, kind=pd.Categorical(list("ababa"))).to_parquet(),
    ],
    ids=range(10),
)
def test_every_format_gives_the_same_series(read, content):
    x = read(content)
    assert (x.name, x.tolist()) == ("paid", FRAME.paid.tolist())
    assert x.index.tolist() == FRAME.date.tolist()


@pytest.mark.parametrize(
    "name",
    [
        "excel_danish",
        "fred",
        "investing",
        "nasdaq",
        "r_write_csv",
        "yahoo",
        "yfinance",
        "ecb_history",
    ],
)
@pytest.mark.filterwarnings("ignore:Left out")
def test_providers_exports(name):
    expected = pd.read_csv(EXPORTS / "expected.csv", index_col=0, parse_dates=True).value
    x = tk.load(EXPORTS / f"{name}.csv", "USD" if name == "ecb_history" else None)
    assert x.to_dict() == expected.to_dict()


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_the_unpacked_size_is_limited_before_the_memory_is_spent(read, monkeypatch, pack):
    content = pack(b"1\n" * 10_000_000)
    monkeypatch.setattr(files, "MAX_BYTES", 10_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(tk.TailError, match=r"unpacks to .* limit is 10,000,000"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 6_000_000
    finally:
        tracemalloc.stop()


def test_a_stray_cell_in_ods(read):
    far = '<table:table-row table:number-rows-repeated="999999"/><table:table-row>'
    far += '<table:table-cell table:number-columns-repeated="999"/>'
    far += '<table:table-cell office:value-type="float" office:value="1"/>'
    with pytest.raises(tk.TailError, match="spans 1,000,000,000 cells"):
        read(zipped(**{"content.xml": f"<table:table>{far}"}))


def test_parquet_is_limited_and_needs_pyarrow(read, monkeypatch):
    content = FRAME.to_parquet()
    monkeypatch.setattr(grids, "MAX_SPAN", 9)
    with pytest.raises(tk.TailError, match="10 cells, and the limit is 9"):
        read(content)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(tk.TailError, match="pip install pyarrow"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(a=CSV, b=CSV), "archive of 2 files"),
        (gzip.compress(CSV)[:-12], "damaged"),
        (FRAME.to_parquet()[:-20], "damaged"),
        (gzip.compress(b""), "is empty"),
        ("Z\n12лв\n15лв\n".encode("cp1251"), "encoding="),
        ("a,b\n1,10 лв\n2,7\n3,5\n".encode("cp1251"), "encoding="),
    ],
    ids=range(6),
)
def test_refusals(read, content, message):
    with pytest.raises(tk.TailError, match=message):
        read(content)


def test_zloty_in_their_own_code_page(read):
    assert read("Szkoda\n1 100,50 zł\n20,25 zł\n".encode("cp1250")).tolist() == [1100.5, 20.25]


@pytest.mark.parametrize(
    "content",
    [b"1.5," * 20_000, b"1.5," * 100, b"1.5 " * 200_000, gzip.compress(b"x\n" + b"1" * 3_000_000)],
    ids=range(4),
)
def test_values_in_one_row_are_refused_with_a_hint(read, content):
    with pytest.raises(tk.TailError, match="one on each line"):
        read(content)


def test_thousands_of_empty_cells_after_each_row_take_no_memory(read):
    content = CSV.replace(b"\n", b"," * 16_383 + b"\n")
    assert read(content).tolist() == FRAME.paid.tolist()


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%d.%m.%Y", "%Y%m%d"])
@pytest.mark.parametrize("marks", [{}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize("end", ["", "\nSource: ledger\n"])
def test_a_long_file_comes_back_exactly_whether_clean_or_not(read, form, marks, end):
    days = pd.date_range("2000-01-01", periods=1500, name="date")
    x = pd.Series(tk.models.Pareto(0.5).sample(1500), days, name="paid")
    table = x.to_frame().assign(claim_id=range(7000, 10_000, 2), line="fire")
    assert list(read(table.to_csv(date_format=form, **marks) + end).items()) == list(x.items())


def test_a_table_on_a_hidden_sheet_is_named(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook("openpyxl")))
    book.create_sheet("cover").append(["Claims"])
    book.active = 1
    book["Sheet1"].sheet_state = "hidden"
    book.save(file := io.BytesIO())
    with pytest.raises(tk.TailError, match=r"hidden.*'Sheet1'.*sheet='Sheet1'"):
        read(file.getvalue())
    assert len(read(file.getvalue(), sheet="Sheet1")) == 5


def test_a_faulty_row_is_found_far_down_a_clean_file(read, warns, at=1100):
    lines = ["name,open,close", *["x,1.5,2.5"] * 1120]
    with pytest.raises(tk.TailError, match=f"4 cells on line {at + 1}"):
        read("\n".join([*lines[:at], "y,1.5,1,250.50", *lines[at:]]))
    with warns("short-rows", f"line {at + 1}"):
        read("\n".join([*lines[:at], "y,2.5", *lines[at:]]), "open")


def test_a_row_made_a_comment_far_down_a_clean_file_is_left_out(read):
    assert read("name,loss\n" + "x,1.5\n" * 1100 + "# y,900.5\nz,2.5\n").max() == 2.5


def test_a_second_table_with_another_header_is_left_out(read, warns):
    first = "name,loss\n" + "a,1.5\n" * 9
    with warns("second-table", "line 12.*skip=11"):
        assert len(read(first + "\nBy office\noffice,sum,count\nN,7.5,5\nS,6,4\n")) == 9


def test_a_table_that_goes_on_under_its_header_is_pooled(read, refuses):
    part = "date,x\n{0}-01-01,1.5\n{0}-01-02,2.5\n{0}-01-03,3.5\n\n"
    assert len(read(part.format(2020) + part.format(2021))) == 6
    with refuses("several-tables", "another on line 6"):
        read(part.format(2020) * 2)
    assert len(read(part.format(2020) * 2, accept="several-tables")) == 6


@pytest.mark.parametrize(
    "text",
    ["when,loss\n2020-01-01,1,5\n2020-01-02,2,25\n", "town loss\nNew York 1.5\nSan Jose 2.5\n"],
)
def test_a_split_cell_is_not_taken_for_an_index(read, text):
    with pytest.raises(tk.TailError, match="3 cells on line 2"):
        read(text, "loss")


def test_a_name_that_cannot_be_pasted_comes_with_its_position(read):
    with pytest.raises(tk.TailError, match=r"'-x' \(column 1\), 'a\\\\b' \(column 2\)"):
        read("-x,a\\b\n1.5,2.5\n3.5,7.5\n")


@pytest.mark.parametrize("frequency", ["D", "M", "Q", "Y"])
def test_periods_in_parquet_are_dates(read, frequency):
    periods = pd.period_range("2020", periods=5, freq=frequency)
    x = read(FRAME[["paid"]].set_axis(periods).to_parquet())
    assert x.index.tolist() == periods.to_timestamp().tolist()


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_durations_in_parquet_are_seconds(read, unit):
    waits = pd.to_timedelta(["90s", "2h", "1D"]).as_unit(unit)
    x = read(pd.DataFrame({"wait": waits}).to_parquet(), "wait")
    assert (x.name, x.tolist()) == ("wait (seconds)", [90, 7200, 86_400])


def test_an_unknown_time_zone_is_named(read):
    times = pyarrow.array([0, 1], pyarrow.timestamp("ms", tz="Nowhere/Town"))
    pyarrow.parquet.write_table(pyarrow.table({"date": times, "x": [1.5, 2]}), file := io.BytesIO())
    with pytest.raises(tk.TailError, match="time zone is unknown"):
        read(file.getvalue())
