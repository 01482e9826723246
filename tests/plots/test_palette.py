"""Estimators that share a figure can be told apart, with and without colour blindness."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from tailkit.plots import COLORS

# Machado, Oliveira and Fernandes's simulation of red-green colour blindness, on linear RGB.
EYES = {
    "typical": np.eye(3),
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
}
# Ottosson's Oklab, in which distance is close to perceived difference. Black to white is 1.
CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
OKLAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
TOGETHER = [
    ["Hill", "corrected Hill", "corrected ML", "joint ML"],
    ["Hill", "moment", "GPD", "L-moments"],
    ["Hill", "log-log slope", "moment", "GPD", "GEV"],
]


def seen(color, eyes):
    rgb = np.array(to_rgb(color))
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return OKLAB @ np.cbrt(CONES @ np.clip(EYES[eyes] @ linear, 0, 1))


def distance(first, second, eyes):
    return np.linalg.norm(seen(first, eyes) - seen(second, eyes))


@pytest.mark.parametrize("eyes", EYES)
@pytest.mark.parametrize("names", TOGETHER)
def test_estimators_in_one_figure_differ(names, eyes):
    for first, second in combinations(names, 2):
        assert distance(COLORS[first], COLORS[second], eyes) > 0.1, (first, second)


def test_orange_and_ochre_are_caught():
    assert distance("#D55E00", "#997700", "deutan") < 0.1
