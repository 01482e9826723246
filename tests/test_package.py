import subprocess
import sys

import pytest

import tailkit as tk


@pytest.mark.parametrize("name", tk.__all__)
def test_every_public_name_is_documented(name):
    assert getattr(tk, name).__doc__


def test_estimating_loads_neither_matplotlib_nor_yfinance():
    program = (
        "import sys, tailkit as tk; tk.analyze(tk.load('danish')); tk.simulate; tk.fit_gpd;"
        "print({'matplotlib', 'yfinance'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout.strip() == "set()", run.stderr
