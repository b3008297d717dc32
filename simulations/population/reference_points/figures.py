"""What the results of several analyses show alike."""

from collections.abc import Sequence

import numpy as np

from simulations.data.tables import Array, span
from simulations.population.biology.at_age import Biology
from simulations.population.reference_points.scan import F_LIMIT
from simulations.results import Table

Curves = dict[str, dict[str, Array]]

_COLUMNS = {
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
    top = next((top for top in (0.1, 0.2, 0.5, 1, 1.5, 2, 3, 5) if top >= reach), F_LIMIT)
    return (np.arange(101) * top / 100).round(3)


def age_labels(ages: Sequence[int], plus_group: bool) -> list[str]:
    return [*map(str, ages[:-1]), f"{ages[-1]}{'+' * plus_group}"]


def biology_table(biology: Biology) -> Table:
    """The means at age that the run used."""
    columns = {
        label: np.where(biology.blank.get(name, False), np.nan, values).tolist()
        for name, label in _COLUMNS.items()
        if (values := getattr(biology, name)) is not None and (values.any() or not name.endswith("_spwn"))
    }
    ages = age_labels(biology.ages, biology.plus_group)
    own = biology.selectivity_years
    apart = f"; selectivity and the share landed over {span(own)}" if own and own != biology.years else ""
    return Table(
        "Biology and selectivity at age",
        ["Age", *columns],
        list(zip(ages, *columns.values(), strict=True)),
        f"Means over {span(biology.years)}{apart}." if biology.years else "",
    )
