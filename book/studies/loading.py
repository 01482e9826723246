"""How the reader's time depends on a file's spelling: ``python -m book.studies.loading``.

Each file has a million dated rows, and is timed against `pandas.read_csv` told how to read it.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import tailkit as tk

ROWS = 10**6
# The step between rows, how the dates are written, and the marks.
FILES = {
    "clean, 55 claims a day": ("D", "%Y-%m-%d", {}),
    "clean, a time in every row": ("m", "%Y-%m-%d %H:%M:%S", {}),
    "day first, with decimal commas": ("D", "%d.%m.%Y", {"sep": ";", "decimal": ","}),
}


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def ratio(path, **options):
    """The best time of each, taken in turns so that both meet the same conditions."""
    works = partial(tk.load, path), partial(pd.read_csv, path, parse_dates=["date"], **options)
    ours, theirs = np.min([list(map(seconds, works)) for _ in range(5)], axis=0)
    return ours / theirs


if __name__ == "__main__":
    paid = (1000 * tk.models.Pareto(0.5).sample(ROWS, seed=0)).round(2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "claims.csv"
        for name, (unit, form, marks) in FILES.items():
            steps = np.arange(ROWS) // (55 if unit == "D" else 1)
            table = pd.DataFrame({"date": pd.to_datetime(steps, unit=unit), "paid": paid})
            table.to_csv(path, index=False, date_format=form, **marks)
            order = {"dayfirst": True} if marks else {}
            print(f"{name}: {ratio(path, **marks, **order):.1f} times read_csv")
        with path.open("a", encoding="utf-8") as file:
            file.write("\nSource: our ledger\n")
        print(f"the last, with a note below: {seconds(partial(tk.load, path)):.1f} seconds")
