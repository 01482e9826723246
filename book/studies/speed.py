"""Time tailkit against the plainest way to do the same work: ``python -m book.studies.speed``.

Run it on a quiet machine. It rewrites the results that the book's speed page shows.
Each generator yields rows: the work, what it is set against, the unit, and both costs.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from tailestim import HillEstimator

import tailkit as tk

RESULTS = Path(__file__).parents[1] / "results"
FRECHET = tk.models.Frechet(0.5)
LIBRARIES = ("numpy", "pandas", "scipy", "tailestim")


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(ours, theirs, rounds):
    """The best time of each, taken in turns so that both meet the same conditions."""
    return "s", *np.min([(seconds(ours), seconds(theirs)) for _ in range(rounds)], axis=0)


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def floor(x):
    return np.cumsum(np.log(np.sort(x)))


def paths():
    x = FRECHET.sample(10**6, seed=0)
    for name, path in {"hill": tk.hill, "corrected_hill": tk.corrected_hill}.items():
        times = race(partial(path, x), partial(floor, x), 25)
        yield f"{name}, a million values", "the floor", *times


def analysis():
    x, large = FRECHET.sample(20_000, seed=0), FRECHET.sample(10**7, seed=0)
    times = race(lambda: tk.analyze(x), lambda: HillEstimator(base_seed=0).fit(x), 5)
    yield "analyze, 20,000 values", "tailestim's double bootstrap", *times
    times = race(lambda: tk.analyze(large).quantile(0.001), lambda: floor(large), 5)
    yield "analyze, ten million values", "the floor", *times


def gpd_fit():
    losses = tk.load("danish")
    excesses = losses[losses > 5].to_numpy() - 5

    def ours():
        fit = tk.fit_gpd(losses, threshold=5)
        return fit.warnings, fit.gamma.low, fit.gamma.high

    times = race(ours, lambda: stats.genpareto.fit(excesses, floc=0), 100)
    yield "fit_gpd, with its checks and interval", "scipy's fit, with neither", *times


def many_series():
    frame, p = pd.DataFrame(tk.models.Student(4).sample((4000, 500), seed=0)), 0.001

    def one(x):
        fit, tail = tk.analyze(x), tk.Tail(x)
        order = tk.second_order(tail, tau=0)
        k = tk.optimal_k(tail, order)
        tail = tail.at(k)
        gamma = tk.corrected_hill(tail, order)
        paths = [tk.hill(tail), gamma, tk.weissman(tail, p, gamma)]
        far = int(tail.n_positive**0.7)
        mixed = tk.jackknife(tail.at(far), small_k="power").at(far)
        return fit.gamma, fit.quantile(p), [path.at(k) for path in paths], mixed

    def loop():
        for _, x in frame.items():
            with suppress(tk.TailError):
                one(x)

    times = race(lambda: tk.compare(frame, p, progress=False), loop, 2)
    yield "compare, 500 series of 4,000", "a loop of the same calls", *times


def dated_claims(folder, rows):
    """A clean CSV file, with a date and an amount in each row, over 50 years."""
    path = Path(folder) / f"{rows}.csv"
    days = np.datetime64("1970-01-01") + np.arange(rows) * (50 * 365) // rows
    paid = 1000 * tk.models.Pareto(0.5).sample(rows, seed=0)
    lines = map("{},{:.2f}\n".format, days.astype(str).tolist(), paid.tolist())
    path.write_text("date,paid\n" + "".join(lines), encoding="utf-8")
    return path


def reading():
    with tempfile.TemporaryDirectory() as folder:
        small, large = dated_claims(folder, 10**6), dated_claims(folder, 4 * 10**6)
        times = race(lambda: tk.load(small), lambda: pd.read_csv(small, parse_dates=["date"]), 7)
        yield "load, a million dated rows", "read_csv, with the dates parsed", *times
        loads = partial(tk.load, large), partial(tk.load, small)
        yield "load, four million rows", "a million rows", *race(*loads, 3)
        yield "its peak memory", "a million rows", "MB", *map(peak_megabytes, loads)


def command():
    def python(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    times = race(python("-m", "tailkit", "analyze", "danish"), python("-c", "import pandas"), 7)
    yield "tailkit analyze danish", "importing pandas", *times


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


def main():
    warnings.simplefilter("ignore")  # the other tools' own
    parts = paths, analysis, gpd_fit, many_series, reading, command
    rows = [row for part in parts for row in part()]
    table = pd.DataFrame(rows, columns=["work", "against", "unit", "tailkit", "other"])
    table.to_csv(RESULTS / "speed.csv", index=False, float_format="%.4g")
    machine = {
        "processor": f"{processor()}, {os.cpu_count()} cores",
        "system": f"{platform.system()} {platform.machine()}",
        "Python": platform.python_version(),
    } | {name: version(name) for name in LIBRARIES}
    (RESULTS / "speed_machine.json").write_text(json.dumps(machine, indent=1) + "\n")
    print(table.assign(ratio=table["tailkit"] / table["other"]).to_string(float_format="%.3g"))


if __name__ == "__main__":
    main()
