"""The other estimators of gamma, to set beside the answer."""

from collections.abc import Callable

from tailkit.errors import TailError, muted
from tailkit.estimators.classical import hill, moment, pickands
from tailkit.estimators.levels import optimal_k
from tailkit.estimators.reduced_bias import corrected_hill, corrected_ml
from tailkit.likelihood import fit_gpd
from tailkit.results import Estimate
from tailkit.tail import Tail

FEWEST = 40  # values, below which the estimators that allow any gamma say next to nothing


def fair_level(tail: Tail, most: int) -> int:
    """Hill's best level. `analyze` models the bias, so it goes deeper than the others can bear."""
    try:
        with muted():
            return min(max(optimal_k(tail), FEWEST), most)
    except TailError:
        return most


def other_estimates(tail: Tail, k: int, level: float) -> dict[str, Estimate | str]:
    """Each estimator's estimate, or the reason why it has none."""
    top = tail.at(k)
    estimators: dict[str, Callable[[], Estimate]] = {
        "Hill": lambda: hill(top).at(k, level),
        "corrected Hill": lambda: corrected_hill(top).at(k, level),
        "corrected ML": lambda: corrected_ml(top).at(k, level),
        "moment": lambda: moment(top).at(k, level),
        # Pickands' level j reaches down to the 4j-th largest value.
        "Pickands": lambda: pickands(tail.at(k // 4)).at(k // 4, level),
        "GPD": lambda: fit_gpd(tail, k=k).profile("gamma").interval(level),
    }
    estimates: dict[str, Estimate | str] = {}
    with muted():
        for name, estimator in estimators.items():
            try:
                estimates[name] = estimator()
            except TailError as error:
                estimates[name] = str(error)
    return estimates
