import pytest

import tailkit as tk


def column(*cells):
    return "name\tloss\n" + "".join(f"x\t{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.50", 1234.5),
        ("1.234,50 kr.", 1234.5),
        ("1\N{NO-BREAK SPACE}234,5 €", 1234.5),
        ("CHF 1'234.50", 1234.5),
        ("₹12,34,567.50", 1234567.5),
        ("1.234.567", 1234567),
        ("1.234.567,-", 1234567),
        ("$(1,234.50)", -1234.5),
        ("-£12.5", -12.5),
        ("\N{MINUS SIGN}12,5", -12.5),
        ("12.5-", -12.5),
        ("0,125", 0.125),
        ("1,5E+03", 1500),
        (".5", 0.5),
        ("2.5M", 2.5e6),
        ("12.5%", 0.125),
        ("0.1234567890123456789", 0.1234567890123456789),
    ],
)
def test_spellings(read, cell, value):
    assert read(column(cell, cell)).tolist() == [value, value]


def test_one_cell_far_down_settles_the_decimal_mark(read):
    assert read(column(*["1,250"] * 3000, "7,5")).iloc[0] == 1.25
    assert read(column(*["1,250"] * 3000, "7.5")).iloc[0] == 1250


@pytest.mark.parametrize(
    "text",
    [
        column("1,250", "13,500"),
        column("1.250", "850"),
        "name;loss\nx;1.250\ny;13.500\n",
        "section;loss\n1.1;1.250\n1.2;850\n",
    ],
)
def test_an_undecidable_mark_names_the_option(read, text):
    with pytest.raises(
        tk.TailError, match=r"line 2 could separate decimals or thousands.*decimal=','"
    ):
        read(text, "loss")
    assert {read(text, "loss", decimal=mark).iloc[0] for mark in ".,"} == {1.25, 1250}


def test_three_decimals_throughout_are_decimals_only_as_a_program_writes_them(read):
    assert read("a,1.250\nb,13.500\n").tolist() == read("a 1.250\nb 13.500\n").tolist()
    assert read("1.250\n0.500\n").tolist() == [1.25, 0.5]
    with pytest.raises(tk.TailError, match="decimals or thousands"):
        read("Schaden\n1.250\n13.500\n")


def test_another_column_can_settle_the_mark(read):
    assert read("share;loss\n0,5;1.250\n0,25;850\n", "loss").tolist() == [1250, 850]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1.5", "2,5"], "mixes decimal points and commas: '1.5' on line 2, but '2,5' on line 3"),
        (["$1.5", "€2.5"], "mixes units"),
        (["1.5%", "2.5"], "mixes units"),
        (["1.5", "1e999"], "line 3 is too large"),
        (["1.5", "1,2,3", "2.5", "1O0"], r"line 3 is not a number \(the first of 2 "),
    ],
)
def test_refusals(read, cells, message):
    with pytest.raises(tk.TailError, match=message):
        read(column(*cells))


def test_further_marks_of_a_missing_value(read, warns):
    text = column("1.5", "Pending", "-999.00", "2.5")
    with warns("missing-values", "2 of the 4 rows"):
        assert read(text, missing=["pending", "-999"]).tolist() == [1.5, 2.5]
