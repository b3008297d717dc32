"""Whether an assessment's year series of SSB and recruits agree with what its tables at age give."""

from collections.abc import Mapping

import numpy as np

from simulations.data.quantities import describe
from simulations.data.tables import Series, span
from simulations.doubts import Doubt, caution, serious_if
from simulations.inputs import Inputs
from simulations.population.history import first_age

# A year series that differs from the tables by more than this share is not just rounded differently.
DISAGREEMENT = 0.05
# Two values of one quantity that are this many times apart are probably in different units.
UNIT_RATIO = 100


def could_share_a_unit(ratio: float) -> bool:
    return 1 / UNIT_RATIO < ratio < UNIT_RATIO


def series_doubts(inputs: Inputs, from_tables: Mapping[str, Series], given: Mapping[str, Series]) -> list[Doubt]:
    """Warn where the `given` series of SSB (t) or recruits (thousands) differ from those worked out `from_tables`.

    Recruits of another age than the tables' first are not expected to agree with them.
    """
    names = ["ssb"]
    if inputs.recruit_age is None or inputs.recruit_age == first_age(inputs):
        names.append("recruits")
    doubts = []
    for name in names:
        if name in given:
            doubts += _disagreement(name, from_tables[name], given[name])
    return doubts


def _disagreement(name: str, from_tables: Series, given: Series) -> list[Doubt]:
    ratios = given.at(from_tables.years) / np.where(from_tables.values > 0, from_tables.values, np.nan)
    disagrees = np.abs(ratios - 1) > DISAGREEMENT
    if not disagrees.any():
        return []
    years = np.array(from_tables.years)[disagrees].tolist()
    median = float(np.median(ratios[disagrees]))
    problem = (
        f"The year series of {describe(name)} disagrees with {describe('stock_n')} in {span(years)}: it is typically "
        f"{median:,.4g} times what they give. The stock numbers are used."
    )
    facts = {"check": "year-series", "quantity": name, "years": years, "ratio": f"{median:.4g}"}
    if could_share_a_unit(median):
        remedy = "Check the spawning time, and that both come from the same assessment."
        return [caution("series-disagree", problem, remedy, facts=facts)]
    # Recruits in another unit are harmless, as they are not used. SSB in another says that the tables' unit is wrong.
    return [Doubt("units-disagree", serious_if(name == "ssb"), problem, "Check their units.", facts=facts)]
