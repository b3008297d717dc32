"""The warning for a stock without a plus group whose tables end while many fish are still alive."""

from collections.abc import Sequence

import numpy as np

from simulations.data.tables import Array
from simulations.doubts import Doubt, serious_if

# Shares of an unfished cohort's biomass that lie beyond the last age.
_DOUBTFUL_SHARE = 0.1
_SERIOUS_SHARE = 1 / 3


def life_doubts(m: Array, weight: Array, ages: Sequence[int]) -> list[Doubt]:
    """Warn if ending life at the last age loses much of an unfished cohort's biomass.

    `m` (per year) and `weight` (kg) have a value for each of the `ages`. Older fish are given those of the last age.
    """
    survivors = np.exp(-np.cumsum(m))
    biomass_within = float((np.append(1, survivors[:-1]) * weight).sum())
    biomass_beyond = float(survivors[-1] * weight[-1] / max(-np.expm1(-m[-1]), 1e-9))
    if not biomass_within:
        return []
    share_lost = biomass_beyond / (biomass_within + biomass_beyond)
    if share_lost < _DOUBTFUL_SHARE:
        return []
    outliving = f"{100 * survivors[-1]:.2g}%"
    problem = (
        f"The last age, {ages[-1]}, is not a plus group, but without fishing {outliving} of recruits would live "
        f"longer. They would make up {share_lost:.0%} of the cohort’s biomass, so the F reference points are too "
        "high."
    )
    remedy = "If older fish exist, mark the last age as a plus group, or add the older ages."
    facts = {"last_age": int(ages[-1]), "recruits_outliving": outliving, "biomass_lost": f"{share_lost:.0%}"}
    return [Doubt("short-life", serious_if(share_lost > _SERIOUS_SHARE), problem, remedy, facts=facts)]
