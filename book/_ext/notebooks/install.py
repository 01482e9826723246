"""What a notebook needs, and where its reader gets it.

tailkit is not on PyPI, where its name could be anyone's. So the site publishes its own wheel, and
no command here leaves pip to look the name up.
"""

import re
from functools import cache
from pathlib import Path

from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[3]
# The words in a chapter's code that call for each of the package's extras.
EXTRAS = {
    "forecast": {"arch", "forecast_risk"},
    "parquet": {"pyarrow", "parquet", "read_parquet", "to_parquet"},
}
FROM_WHEEL = """\
**Install this first,** with Python 3.11 or later. Put `{wheel}` in this notebook's folder: it is \
in the zip of all the notebooks, and linked from the top of the chapter's web page. Run this line \
in a new cell, once, and restart the kernel:

```text
%pip install "./{wheel}{extras}"
```"""
FROM_REPOSITORY = """\
Without that file, as on Colab, install from the repository instead (this needs git):

```text
%pip install "tailkit{extras} @ git+{repository}"
```"""
NOT_ON_PYPI = "tailkit is not on PyPI, so a package of that name there is not this one."


@cache
def wheel(site: Path) -> Path:
    """Build the package's wheel into the site, once in a build."""
    (path,) = WheelBuilder(str(ROOT)).build(directory=str(site / "wheel"), versions=["standard"])
    return Path(path)


@cache
def source(site: Path) -> Path:
    """Pack a copy of the whole project into the site, once in a build."""
    (path,) = SdistBuilder(str(ROOT)).build(directory=str(site / "source"), versions=["standard"])
    return Path(path)


def extras(code: str) -> list[str]:
    words = set(re.findall(r"\w+", code))
    return [extra for extra, signs in EXTRAS.items() if words & signs]


def instructions(code: str, wheel_name: str, repository: str | None) -> str:
    """Markdown that says how to install all that `code` needs."""
    needed = ",".join(extras(code))
    parts = [FROM_WHEEL, *([FROM_REPOSITORY] if repository else []), NOT_ON_PYPI]
    return "\n\n".join(parts).format(
        wheel=wheel_name, extras=f"[{needed}]" if needed else "", repository=repository
    )
