import io
import zipfile
from datetime import datetime

import openpyxl
import pytest

import tailkit as tk
from tailkit.io import grids

CLAIMS = [["date", "paid"], *([datetime(2020, 1, day), day + 0.125] for day in range(1, 6))]
PAID = [1.125, 2.125, 3.125, 4.125, 5.125]


def saved(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_table_away_from_the_corner_behind_a_cover_sheet(read):
    rows = [[], [None, "Claims"], [], *([None, *row] for row in CLAIMS)]
    x = read(saved(cover=[["Printed", datetime(2021, 1, 1)]], claims=rows))
    assert x.tolist() == PAID
    assert x.index.day.tolist() == [1, 2, 3, 4, 5]
    assert x.attrs["input"]["format"]["sheet"] == "claims"


def test_true_numbers_beside_numbers_typed_as_text(read):
    assert read(saved(a=[["paid"], [1.125], ["1.250,50"], [3]])).tolist() == [1.125, 1250.5, 3]


def test_a_faulty_cell_is_named_by_the_row_that_the_spreadsheet_shows(read):
    with pytest.raises(tk.TailError, match="'open' on row 6 of sheet 'a'"):
        read(saved(a=[[], [], ["paid"], [1.5], [2.5], ["open"], [3.5]]))


def test_a_failed_formula_counts_as_missing(read, warns):
    with warns("missing-values", "1 of the 6"):
        assert read(saved(a=[*CLAIMS, [datetime(2020, 2, 1), "#DIV/0!"]])).tolist() == PAID


def test_rival_sheets_are_listed(read):
    book = saved(Fire=CLAIMS, Motor=[["size"], *([n + 0.5] for n in range(5))])
    with pytest.raises(tk.TailError, match=r"'Fire', 'Motor'.*sheet='Fire'"):
        read(book)
    with pytest.raises(tk.TailError, match="no sheet 'Life'"):
        read(book, sheet="Life")
    assert read(book, sheet="fire").tolist() == read(book, "paid").tolist() == PAID


def test_a_damaged_workbook(read):
    with pytest.raises(tk.TailError, match="damaged"):
        read(saved(a=CLAIMS)[:-200])


def test_the_unpacked_size_is_limited(read, monkeypatch):
    book = saved(a=CLAIMS * 200)
    monkeypatch.setattr(grids, "MAX_UNPACKED", 2 * len(book))
    with pytest.raises(tk.TailError, match="unpacks to"):
        read(book)


@pytest.mark.parametrize("cell", ["XFD1000000", "AU1048576"])
def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(read, cell):
    book = openpyxl.load_workbook(io.BytesIO(saved(a=CLAIMS)))
    book.active[cell].number_format = "0.00"
    book.save(file := io.BytesIO())
    assert read(file.getvalue()).tolist() == PAID  # formatted, but empty
    book.active[cell] = "x"
    book.save(file := io.BytesIO())
    with pytest.raises(tk.TailError, match=r"with 13 values spans .* Delete stray cells"):
        read(file.getvalue())


def test_positions_and_skip_count_as_the_spreadsheet_does(read):
    book = saved(a=[[], [None, None, 99.5], *([None, None, *row] for row in CLAIMS)])
    assert read(book, 4, skip=2).tolist() == PAID


def test_a_spilled_formula_does_not_damage_the_workbook(read, warns):
    book = openpyxl.load_workbook(io.BytesIO(saved(a=[*CLAIMS, [datetime(2020, 2, 1), "#SPILL!"]])))
    book.active["B7"].data_type = "e"
    book.save(file := io.BytesIO())
    with warns("missing-values", "1 of the 6"):
        assert read(file.getvalue()).tolist() == PAID


@pytest.mark.parametrize(("number", "style"), [(1e10, "[h]:mm:ss"), (-1e12, "yyyy-mm-dd")])
def test_a_large_number_formatted_as_a_time(read, number, style):
    book = openpyxl.load_workbook(io.BytesIO(saved(a=[*CLAIMS, [datetime(2020, 2, 1), number]])))
    book.active["B7"].number_format = style
    book.save(file := io.BytesIO())
    with pytest.raises(tk.TailError, match="huge number formatted as a date"):
        read(file.getvalue())


def test_members_named_with_backslashes(read, monkeypatch):
    book = zipfile.ZipFile(io.BytesIO(saved(a=CLAIMS)))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in book.namelist():
            copy.writestr(name.replace("/", "\\"), book.read(name))
    assert read(file.getvalue()).tolist() == PAID
    monkeypatch.setattr(grids, "MAX_SPAN", 11)
    with pytest.raises(tk.TailError, match="spans 12 cells"):
        read(file.getvalue())
