"""Converting tables and series between the units that an assessment may have."""

from typing import TypeVar

import numpy as np

from simulations.data.precision import to_figures
from simulations.data.quantities import QUANTITIES, UNITS
from simulations.data.tables import AgeTable, Array, Series

T = TypeVar("T", AgeTable, Series)


def rescaled(values: Array, dimension: str, old_unit: str, new_unit: str) -> Array:
    """Rounded, so that 1.1 kg becomes 1100 g and not 1100.0000000000002."""
    factor = UNITS[dimension][old_unit] / UNITS[dimension][new_unit]
    return np.asarray(np.vectorize(lambda value: to_figures(value, 15), otypes=[float])(values * factor))


def converted(tables: dict[str, T], old_units: dict[str, str], new_units: dict[str, str]) -> dict[str, T]:
    """Tables or series, by quantity, in other units."""
    result = dict(tables)
    for name, table in tables.items():
        dimension = QUANTITIES[name].dimension
        if dimension and old_units[dimension] != new_units[dimension]:
            values = rescaled(table.values, dimension, old_units[dimension], new_units[dimension])
            result[name] = type(table).from_json(table.to_json() | {"values": values})
    return result
