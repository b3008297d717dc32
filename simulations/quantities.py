"""The quantities an assessment holds: their names, units and possible values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

MAX_AGE = 200
FIRST_YEAR, LAST_YEAR = 1500, 2500
LARGEST_VALUE = 1e30

# Each unit's size in the standard one (listed first), in which every analysis works.
UNITS: dict[str, dict[str, float]] = {
    "weight": {"kg": 1.0, "g": 1e-3, "t": 1e3, "lb": 0.45359237},
    "numbers": {"thousands": 1.0, "individuals": 1e-3, "millions": 1e3, "billions": 1e6},
    "biomass": {"t": 1.0, "kg": 1e-3, "thousand t": 1e3},
}
STANDARD_UNITS = {dimension: next(iter(sizes)) for dimension, sizes in UNITS.items()}


@dataclass(frozen=True)
class Quantity:
    label: str
    dimension: Literal["weight", "numbers", "biomass"] | None = None
    unit: str = ""
    maximum: float = LARGEST_VALUE

    def fault(self, value: float) -> str | None:
        """Why this quantity cannot have the value, or None. A blank (NaN) is always allowed."""
        if math.isnan(value):
            return None
        if value < 0:
            return f"{value:g} is negative"
        if value > self.maximum:
            return f"{value:g} is above {self.maximum:g}"
        return None


AGE_QUANTITIES = {
    "m": Quantity("natural mortality", unit="per year", maximum=50),
    "mat": Quantity("maturity", unit="proportion", maximum=1),
    "stock_wt": Quantity("stock weight", "weight"),
    "catch_wt": Quantity("catch weight", "weight"),
    "landings_wt": Quantity("landings weight", "weight"),
    "discards_wt": Quantity("discards weight", "weight"),
    "catch_n": Quantity("catch numbers", "numbers"),
    "landings_n": Quantity("landings numbers", "numbers"),
    "discards_n": Quantity("discards numbers", "numbers"),
    "stock_n": Quantity("stock numbers", "numbers"),
    "f": Quantity("fishing mortality", unit="per year", maximum=100),
    "m_spwn": Quantity("share of M before spawning", unit="proportion", maximum=1),
    "f_spwn": Quantity("share of F before spawning", unit="proportion", maximum=1),
    "fecundity": Quantity("fecundity", unit="eggs per mature fish"),
    "price": Quantity("price", unit="per kg"),
}

YEAR_QUANTITIES = {
    "catch": Quantity("catch", "biomass"),
    "effort": Quantity("effort"),
    "cpue": Quantity("catch per unit effort"),
    "ssb": Quantity("spawning stock biomass", "biomass"),
    "recruits": Quantity("recruits", "numbers"),
    "fbar": Quantity("mean fishing mortality", unit="per year", maximum=100),
}

QUANTITIES = AGE_QUANTITIES | YEAR_QUANTITIES


def describe(name: str) -> str:
    """A quantity as messages name it: ``natural mortality (m)``."""
    label = QUANTITIES[name].label
    return label if label == name else f"{label} ({name})"


def unit_of(name: str, units: Mapping[str, str]) -> str:
    """A quantity's unit in an assessment that has these units."""
    quantity = QUANTITIES[name]
    return units[quantity.dimension] if quantity.dimension else quantity.unit
