"""Recent means of whichever tables an assessment has, for uses that need no complete biology."""

from collections.abc import Iterable

import numpy as np

from simulations.align import line_up
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from simulations.population.biology.averaging import mean_of_known
from simulations.population.history import last_catch_year


def recent_means(
    inputs: Inputs, names: Iterable[str], count: int = 3, *, projected_years: bool = False
) -> dict[str, AgeTable]:
    """Each table's mean at its own ages over its last `count` years with values, in standard units.

    Projected years are left out unless asked for, and so are zeros, except in F and maturity. A table with no values
    is left out.
    """
    last_year = None if projected_years else last_catch_year(inputs)
    means = {}
    for name, table in line_up(inputs, names, lead=None).tables.items():
        rows = recent_rows(table, count, last_year)
        if not rows:
            continue
        cells = table.values[rows]
        if name not in ("f", "mat"):
            cells = np.where(cells > 0, cells, np.nan)
        means[name] = AgeTable.of(table.ages, mean_of_known(cells, axis=0))
    return means


def recent_rows(table: AgeTable, count: int, last: int | None) -> list[int]:
    """The last `count` rows with values, up to the year `last` unless the table only starts after it."""
    used = (table.values > 0).any(axis=1)
    if last and table.years and table.years[0] <= last:
        used &= np.array(table.years) <= last
    return np.flatnonzero(used)[-count:].tolist()
