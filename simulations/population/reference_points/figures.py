"""The axis of F and the table of biology, which the results of several analyses share."""

from collections.abc import Sequence

import numpy as np

from simulations.data.tables import Array, span
from simulations.population.biology.at_age import Biology
from simulations.population.history import BEFORE_SPAWNING
from simulations.population.reference_points.scan import F_LIMIT
from simulations.results import Table

Curves = dict[str, dict[str, Array]]

_AXIS_ENDS = (0.1, 0.2, 0.5, 1, 1.5, 2, 3, 5)
_HEADINGS = {
    "m": "M (per year)",
    "selectivity": "Selectivity",
    "landed": "Share landed",
    "landings_wt": "Landings weight (kg)",
    "stock_wt": "Stock weight (kg)",
    "mat": "Maturity",
    "m_spwn": "Share of M before spawning",
    "f_spwn": "Share of F before spawning",
    "fecundity": "Eggs per mature fish",
    "price": "Price per kg",
}


def f_axis(reach: float) -> Array:
    """101 round values of Fbar, from 0 to `reach` or a little beyond."""
    end = next((end for end in _AXIS_ENDS if end >= reach), F_LIMIT)
    return (np.arange(101) * end / 100).round(3)


def age_labels(ages: Sequence[int], plus_group: bool) -> list[str]:
    labels = [str(age) for age in ages]
    if plus_group:
        labels[-1] += "+"
    return labels


def biology_table(biology: Biology) -> Table:
    """The means at age that the run used. Shares before spawning are left out where they are all 0."""
    columns = {}
    for name, heading in _HEADINGS.items():
        values = getattr(biology, name)
        if values is None or (name in BEFORE_SPAWNING.values() and not values.any()):
            continue
        columns[heading] = np.where(biology.blank.get(name, False), np.nan, values).tolist()
    rows = list(zip(age_labels(biology.ages, biology.plus_group), *columns.values(), strict=True))
    return Table("Biology and selectivity at age", ["Age", *columns], rows, _years_caption(biology), key="biology")


def _years_caption(biology: Biology) -> str:
    if not biology.years:
        return ""
    if biology.selectivity_years and biology.selectivity_years != biology.years:
        fishery_years = span(biology.selectivity_years)
        return f"Means over {span(biology.years)}; selectivity and the proportion landed over {fishery_years}."
    return f"Means over {span(biology.years)}."
