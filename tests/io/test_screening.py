"""Rows that are not separate observations are refused, and each remedy is pasted and run."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import tailkit as tk
from tailkit.cli import main
from tailkit.errors import for_command, worded
from tailkit.io.loading import OpenFile, distinct_values


def claims(seed=0, count=400):
    rng = np.random.default_rng(seed)
    days = np.datetime64("2005-01-01") + np.sort(rng.integers(0, 3652, count))
    paid = (1000 * tk.models.Pareto(0.5).sample(count, seed)).round(2)
    return pd.DataFrame({"claim_id": 7000 + 3 * np.arange(count), "date": days, "paid": paid})


CLAIMS = claims()
RNG = np.random.default_rng(1)
SHARES = RNG.dirichlet([2] * 3, len(CLAIMS))
PAYMENTS = pd.concat(
    CLAIMS.assign(date=CLAIMS.date + pd.Timedelta(days=40 * i), paid=CLAIMS.paid * SHARES[:, i])
    for i in range(3)
)
RUNNING = PAYMENTS.assign(paid=PAYMENTS.groupby("claim_id").paid.cumsum())
VALUATIONS = pd.concat(
    CLAIMS.assign(valuation_date=pd.Timestamp(f"{2015 + i}-12-31"), paid=CLAIMS.paid * factor)
    for i, factor in enumerate([RNG.uniform(0.5, 1.3, 400), RNG.uniform(0.8, 1.15, 400), 1])
)
RESTARTING = CLAIMS.assign(claim_id=CLAIMS.groupby(CLAIMS.date.dt.year).cumcount() + 1)
CAPS = RNG.integers(300, 900, len(CLAIMS)) * 10
CAPPED = np.minimum(CLAIMS.paid, CAPS)
IN_YEN = CLAIMS.index % 3 == 0
DAILY = CLAIMS.assign(date=pd.date_range("2005-01-01", periods=400))[["date", "paid"]]
SIZES = (CLAIMS.paid // 100).value_counts().sort_index().rename_axis("size")
MONTHLY = DAILY[:60].assign(date=pd.date_range("2000-01-01", periods=60, freq="30D"))
PAID = CLAIMS.paid

# Each file, the options that go with it, its code, and the values that its remedy must give.
CASES = {
    "payments": (PAYMENTS, {}, "repeated-key", PAID),
    "payments by date": (PAYMENTS.sort_values("date"), {}, "repeated-key", PAID),
    "payments by file": (
        PAYMENTS.rename(columns={"claim_id": "file_no"}),
        {},
        "repeated-key",
        PAID,
    ),
    "running totals": (RUNNING, {}, "running-totals", PAID),
    "running totals, newest first": (RUNNING[::-1], {}, "running-totals", PAID),
    "valuations that go up and down": (VALUATIONS[::-1], {}, "running-totals", PAID),
    "twice": (pd.concat([CLAIMS] * 2), {}, "repeated-rows", PAID),
    "twice, sorted, with no key": (DAILY.loc[DAILY.index.repeat(2)], {}, "repeated-rows", PAID),
    "exports that overlap": (pd.concat([CLAIMS[:250], CLAIMS[200:]]), {}, "repeated-rows", PAID),
    "currencies": (
        CLAIMS.assign(currency=np.where(IN_YEN, "JPY", "EUR")),
        {},
        "mixed-units",
        PAID[~IN_YEN],
    ),
    "stations": (
        pd.concat([DAILY.assign(site="A'1"), DAILY.assign(site="B", paid=PAID + 1)]),
        {},
        "pooled-groups",
        PAID,
    ),
    "counts": (SIZES.reset_index(), {"column": "size"}, "value-counts", PAID // 100),
    "monthly and then daily": (pd.concat([MONTHLY, DAILY]), {}, "frequency-change", PAID),
    "limits": (CLAIMS.assign(paid=CAPPED, cover=CAPS), {"column": "paid"}, "limit-column", CAPPED),
    "unnamed limits": (CLAIMS.assign(paid=CAPPED, z=CAPS), {"column": 3}, "limit-column", CAPPED),
    "a doubtful total": (
        pd.DataFrame({"name": ["a"] * 400 + ["Total Energies"], "paid": [*PAID, 9e6]}),
        {},
        "possible-total",
        PAID,
    ),
}


@pytest.fixture
def saved(tmp_path):
    def saved(table):
        table.to_csv(tmp_path / "a.csv", index=False)
        return tmp_path / "a.csv"

    return saved


def refusal(path, **options):
    with pytest.raises(tk.TailError) as caught:
        tk.load(path, **options)
    return caught.value


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize("name", CASES)
def test_the_remedy_gives_the_right_values_and_accept_the_rows(saved, capsys, name):
    table, options, code, expected = CASES[name]
    error = refusal(path := saved(table), **options)
    assert error.code == code
    *remedies, accept = re.findall(r"\w+=(?:{.*?}|'.*?')", str(error))
    x = tk.load(path, **options | eval(f"dict({', '.join(remedies)})"))
    assert np.sort(x) == pytest.approx(np.sort(expected))

    as_meant = tk.load(path, **options, **eval(f"dict({accept})"))
    assert (len(as_meant), as_meant.attrs["input"]["accepted"]) == (len(table), [code])

    sentence = worded(error, for_command).partition(" If the data are")[0].removesuffix(".")
    flags = shlex.split(sentence[sentence.index("--where" if "--where" in sentence else "--") :])
    flags += [f"--{option}={value}" for option, value in options.items()]
    assert main(["analyze", str(path), *flags, "--as", "values", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["input"]["rows"] == len(expected)


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (RUNNING, "running-totals"),
        (VALUATIONS, "running-totals"),
        (pd.concat([CLAIMS] * 2), "repeated-rows"),
        (RESTARTING, "reused-key"),
        (RESTARTING.drop(columns="date"), "reused-key"),
    ],
    ids=range(5),
)
def test_a_sum_that_would_make_it_worse_is_refused(saved, table, code):
    assert refusal(saved(table), sum_by="claim_id").code == code


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("name;x\n" + "a;1,250\nb;13,500\n", {"decimal": "."}),
        ("12,5\n13,25\n", {"decimal": ","}),
        ("12,5\n13,25\n", {"separator": ",", "column": 1}),
        ("date;x\n01/02/2020;1.5\n01/03/2020;2.5\n", {"date_order": "mdy"}),
        ("a;x\na;1.5\nb;to be {agreed}\nc;2.5\n", {"missing": "to be {agreed}"}),
    ],
    ids=range(5),
)
@pytest.mark.filterwarnings("ignore:Left out")
def test_an_ambiguous_file_names_its_option_as_each_user_types_it(read, text, options):
    with pytest.raises(tk.TailError) as caught:
        read(text)
    name, value = next(iter(options.items()))
    assert f"{name}={value!r}" in str(caught.value) and "--" not in str(caught.value)
    assert f"--{name.replace('_', '-')} {shlex.quote(value)}" in worded(caught.value, for_command)
    assert len(read(text, **options)) == 2


def test_the_latest_value_has_the_first_date(saved):
    x = tk.load(saved(RUNNING), latest_by="claim_id")
    assert x.index.tolist() == CLAIMS.date.tolist()
    assert x.attrs["input"]["merged_rows"] == 800


def test_a_year_typed_twice_is_named(saved):
    peaks = pd.DataFrame({"year": [*range(1940, 1971), 1970, *range(1972, 1990)], "x": PAID[:50]})
    error = refusal(saved(peaks))
    assert error.code == "repeated-year" and "1970 comes again on line 33" in str(error)


YEARS = CLAIMS.date.dt.year
INNOCENT = {
    "numbers that restart": RESTARTING,
    "and have years alone": RESTARTING.assign(date=YEARS).rename(columns={"date": "year"}),
    "events of a catalogue": pd.DataFrame(
        {"year": CLAIMS.index // 2 + 1, "event id": RNG.integers(100, 400, 400), "paid": PAID}
    ),
    "round amounts": pd.DataFrame({"year": YEARS, "paid": PAID.round(-3)}),
    "a part and its total": CLAIMS.assign(total=PAID + 500.5 * IN_YEN),
    "limits that are never met": CLAIMS.assign(limit=10**7),
    "quarters": pd.DataFrame({"year": 1900 + PAID.index // 4, "Qtr": PAID.index % 4, "paid": PAID}),
    "dates of birth": pd.DataFrame({"dob": CLAIMS.date.mask(IN_YEN), "paid": PAID}),
    "hours": DAILY.assign(date=DAILY.date[DAILY.index // 24].to_numpy(), hour=DAILY.index % 24),
}


@pytest.mark.parametrize("name", INNOCENT)
def test_what_only_looks_like_a_fault(saved, name):
    assert len(tk.load(saved(INNOCENT[name]), "paid")) == 400


def test_clean_claims_are_not_refused(saved):
    for seed in range(60):
        table = claims(seed, count=[25, 60, 300][seed % 3])
        table["paid"] = table.paid.round([2, 0, -2, -3][seed % 4])
        table = [table, table.assign(year=table.date.dt.year + seed % 2 * table.index // 2)][
            seed % 2
        ]
        assert len(tk.load(saved(table.iloc[:, seed % 5 // 2 :]), "paid")) == len(table)


def test_each_group_of_an_open_file(saved):
    file = OpenFile(path := saved(CASES["stations"][0]))
    path.unlink()
    assert (sites := distinct_values(file, "Site", start="2005")) == ["A'1", "B"]
    assert [tk.load(file, where={"site": site}).iloc[0] - PAID[0] for site in sites] == [0, 1]
