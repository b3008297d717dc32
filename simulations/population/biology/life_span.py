"""The warning for a stock without a plus group whose tables end while many fish are still alive."""

from collections.abc import Sequence

import numpy as np

from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious

# Shares of an unfished cohort's biomass that lie beyond the last age.
_LIFE_LOST, _MUCH_LIFE_LOST = 0.1, 1 / 3


def life_doubts(m: Array, weight: Array, ages: Sequence[int]) -> list[Doubt]:
    """For a stock without a plus group: whether ending life at the last age loses much of an unfished cohort."""
    alive = np.exp(-np.cumsum(m))
    within = float((np.append(1, alive[:-1]) * weight).sum())
    beyond = float(alive[-1] * weight[-1] / max(-np.expm1(-m[-1]), 1e-9))
    if not within or (lost := beyond / (within + beyond)) < _LIFE_LOST:
        return []
    problem = (
        f"Life ends at age {ages[-1]}, with no plus group, though unfished {100 * alive[-1]:.2g}% of recruits "
        f"outlive it. They would hold {lost:.0%} of the cohort’s biomass, so values of F come out too high."
    )
    remedy = "If older fish exist, mark the last age as a plus group, or add the older ages."
    return [(serious if lost > _MUCH_LIFE_LOST else caution)("short-life", problem, remedy)]
