"""Several rows under one key: payments, running totals, or numbers that are used again."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailkit.checks import Floats, Ints
from tailkit.io import words
from tailkit.io.amounts import is_missing
from tailkit.io.columns import Column, any_dates
from tailkit.io.layout import counts_up
from tailkit.terms import MONEY

WHOLE_ROW = "*"  # as latest_by


@dataclass
class Rows:
    """A table's rows that have a value, and the `frame` of their values, dates and terms."""

    column: Column
    others: list[Column]  # those that no option names
    named: dict[str, Any]  # the column or amount of each option
    frame: pd.DataFrame

    def __post_init__(self) -> None:
        self.values: Floats = self.frame["value"].to_numpy()
        self.when: Any = self.frame.get("date", self.frame.get("year"))
        self.key: Any = self.named.get("sum_by", self.named.get("latest_by"))

    def identities(self, rows: Ints) -> Ints:
        """One number for those of some rows that agree in every cell, other than a row number."""
        columns = [c for c in [*self.others, self.key] if isinstance(c, Column)]
        columns = [c for c in columns if not (c.is_index and counts_up(c.sample[:20]))]
        cells = pd.DataFrame(
            dict(enumerate([self.values[rows], *(c.cells[rows] for c in columns)]))
        )
        return np.asarray(cells.groupby(list(cells), sort=False, dropna=False).ngroup())

    def history(self, groups: Ints) -> Ints:
        """An order of the rows that has each key's together, from the earliest to the latest."""
        clocks = [] if self.when is None else [self.when.to_numpy()]
        for column in sorted(self.others, key=lambda column: column.has_word(words.VALUATION)):
            if column.share("date") > 0.5 and (dates := any_dates(column.distinct[1])) is not None:
                clocks.append(dates.to_numpy()[column.distinct[0]])
            elif column.has_word(words.VALUATION) and column.matches(r"\d{1,4}|\d{6}|\d{8}"):
                clocks.append(column.numbers())
        return np.lexsort([*clocks, groups])

    def merged(self) -> pd.DataFrame:
        """A row for each key, with its first date and its sum or latest value, by its first row."""
        frame, rules = self.frame, {"date": "min", "year": "min"}
        if self.key == WHOLE_ROW:
            return frame[~pd.Index(self.identities(np.arange(len(frame)))).duplicated()]
        self.key.refuse(self.key.where(is_missing), "is a missing key", "Fill it in.")
        first = np.unique(groups := self.key.distinct[0], return_index=True)[1][groups]
        if "latest_by" in self.named:
            frame = frame.iloc[self.history(groups)]
        else:
            rules |= {"value": "sum", "censored": "max"}
            for term in frame.columns.intersection(list(MONEY)):
                varies = frame[term].groupby(groups).transform("nunique") > 1
                self.key.refuse(varies, f"has more than one {term}", "Give its rows the same.")
        return frame.groupby(first[frame.index]).agg(
            {c: rules.get(c, "last") for c in frame.columns}
        )

    def is_key(self, column: Column) -> bool:
        """Whether a column is named as a claim's number."""
        name = "".join(word for word in words.words_of(column.name) if word not in ("of", "de"))
        if name in words.KEYS:
            return self.column.has_word(words.AMOUNTS | {"payment"})
        return name in words.CLAIM_KEYS or (name in words.EVENTS and column.share("text") > 0.5)

    def are_running_totals(self, groups: Ints) -> bool:
        """Whether each key's values seldom fall, as payments often do. A name needs less proof."""
        order = self.history(groups)
        steps = np.diff(self.values[order])[np.diff(groups[order]) == 0]
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        is_valued = any(column.has_word(words.VALUATION) for column in self.others)
        is_named = is_valued or self.column.has_word(words.RUNNING)
        return bool(rises >= (falls if is_named else 4 * falls + 10))

    def is_reused(self, key: Column) -> bool:
        """Whether keys come back throughout the record, as numbers that restart each year do."""
        which, labels = key.distinct
        numbers = np.array([float(re.sub("[^0-9]", "", text)[-15:] or 0) for text in labels])[which]
        if self.when is None or not np.ptp(numbers):
            return bool(np.mean(np.diff(numbers) == 1) > 0.8)
        since = self.when - self.when.min()
        years = since / pd.Timedelta(days=365) if "date" in self.frame else since
        keys = years.groupby(which).agg(["min", "max", "size"]).query("size > 1")
        spans = keys["max"] - keys["min"]
        if (spans / (keys["size"] - 1)).median() < 0.5 or spans.mean() <= years.max() / 4:
            return False  # the rows of one claim lie close together
        return bool(years.rank().corr(pd.Series(numbers).rank()) < 0.5)
