"""The quantities an assessment holds: their names, units and possible values."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal

from simulations.data import basis as bases
from simulations.data.basis import Basis
from simulations.data.measures import EGGS, FISH, Kind, Measure, Scale
from simulations.errors import Fault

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


class Nature(Enum):
    """What an input is to a model's fit, which decides what becomes of it when a new fit is imported without it."""

    # A result of the fit. It goes.
    ESTIMATE = auto()
    # The catches that it was fitted to, and their split into landings and discards. They go with it.
    CATCH = auto()
    # Biology, and any other data or assumption that may outlast a fit. It stays.
    BIOLOGY = auto()


@dataclass(frozen=True)
class Quantity:
    """A quantity with a `dimension` is in the assessment's unit for that dimension. Any other is in its own `unit`.

    A series also says what it measures, by its `kind` and `basis`: see `series_measure`. A band is one end of the
    interval on the series that `band_of` names.
    """

    label: str
    dimension: Literal["weight", "numbers", "biomass"] | None = None
    unit: str = ""
    maximum: float = LARGEST_VALUE
    kind: Kind = Kind.OTHER
    basis: Basis | None = None
    band_of: str | None = None
    nature: Nature = Nature.BIOLOGY

    def fault(self, value: float) -> Fault | None:
        """Why this quantity cannot have the value, or None. A blank (NaN) is always allowed."""
        if math.isnan(value):
            return None
        if value < 0:
            return Fault(f"{value:g} is negative", "impossible-value")
        if value > self.maximum:
            return Fault(f"{value:g} is above {self.maximum:g}", "impossible-value")
        return None


AGE_QUANTITIES = {
    "m": Quantity("natural mortality", unit="per year", maximum=50),
    "mat": Quantity("maturity", unit="proportion", maximum=1),
    "stock_wt": Quantity("stock weight", "weight"),
    "catch_wt": Quantity("catch weight", "weight"),
    "landings_wt": Quantity("landings weight", "weight", nature=Nature.CATCH),
    "discards_wt": Quantity("discards weight", "weight", nature=Nature.CATCH),
    "catch_n": Quantity("catch numbers", "numbers", nature=Nature.CATCH),
    "landings_n": Quantity("landings numbers", "numbers", nature=Nature.CATCH),
    "discards_n": Quantity("discards numbers", "numbers", nature=Nature.CATCH),
    "stock_n": Quantity("stock numbers", "numbers", nature=Nature.ESTIMATE),
    "f": Quantity("fishing mortality", unit="per year", maximum=100, nature=Nature.ESTIMATE),
    "m_spwn": Quantity("share of M before spawning", unit="proportion", maximum=1),
    "f_spwn": Quantity("share of F before spawning", unit="proportion", maximum=1),
    "fecundity": Quantity("fecundity", unit="eggs per mature fish"),
    "price": Quantity("price", unit="per kg"),
    "length": Quantity("mean length", unit="mm", maximum=1e5),
    "length_sd": Quantity("standard deviation of length", unit="mm", maximum=1e5),
}

_INDEX = Quantity("catch per unit effort", kind=Kind.STOCK_SIZE, basis=bases.INDEX)

YEAR_QUANTITIES = {
    "catch": Quantity("catch", "biomass", kind=Kind.CATCH, nature=Nature.CATCH),
    "effort": Quantity("effort"),
    "cpue": _INDEX,
    "ssb": Quantity("spawning stock biomass", "biomass", kind=Kind.STOCK_SIZE, basis=bases.SSB, nature=Nature.ESTIMATE),
    "recruits": Quantity("recruits", "numbers", kind=Kind.RECRUITMENT, nature=Nature.ESTIMATE),
    # Its basis is that of the assessment.
    "fbar": Quantity(
        "mean fishing mortality", unit="per year", maximum=100, kind=Kind.FISHING_PRESSURE, nature=Nature.ESTIMATE
    ),
}

# It stands in for SSB where a structure spawns eggs, and is listed nowhere else.
SPAWNING_OUTPUT = "spawning_output"
# A yearly catch that was counted and not weighed. Its unit is its own, so that it says nothing of the tables at age.
CATCH_IN_NUMBERS = "catch_numbers"
# What advice from an index reads besides the catch: the discarded part of that, and the advice of earlier years.
DISCARDS, ADVICE, ADVICE_DISCARDS = "discards", "advice", "advice_discards"
_SERIES = YEAR_QUANTITIES | {
    SPAWNING_OUTPUT: Quantity(
        "spawning output",
        unit="the structure’s unit",
        kind=Kind.STOCK_SIZE,
        basis=bases.SPAWNING_OUTPUT,
        nature=Nature.ESTIMATE,
    ),
    CATCH_IN_NUMBERS: Quantity("catch in numbers", unit=FISH, kind=Kind.CATCH, nature=Nature.CATCH),
    DISCARDS: Quantity("discards", "biomass", kind=Kind.CATCH, nature=Nature.CATCH),
    ADVICE: Quantity("advised catch", "biomass", kind=Kind.CATCH),
    ADVICE_DISCARDS: Quantity("discards in the advised catch", "biomass", kind=Kind.CATCH),
}

# The ends of a model's own 95% interval on a series.
BANDS = {
    f"{name}_{end}": replace(_SERIES[name], label=f"{_SERIES[name].label}, {end} limit", band_of=name)
    for name in ("ssb", "recruits", "fbar", SPAWNING_OUTPUT)
    for end in ("lower", "upper")
}
LONGEST_NAME = 60


def is_index(name: str) -> bool:
    """Whether a series is one of several named indices of abundance, such as ``cpue_trawl``."""
    return len(name) <= LONGEST_NAME and re.fullmatch(r"cpue_\w+", name) is not None


class _Quantities(dict[str, Quantity]):
    """Lists the fixed quantities, and also knows every named index."""

    def __missing__(self, name: str) -> Quantity:
        if not is_index(name):
            raise KeyError(name)
        return replace(_INDEX, label=f"index “{name.removeprefix('cpue_')}”")


QUANTITIES = _Quantities(AGE_QUANTITIES | _SERIES | BANDS)


def is_series(name: str) -> bool:
    return name in _SERIES or name in BANDS or is_index(name)


def with_bands(*series: str) -> list[str]:
    """The names of these series, and of their bands."""
    return [*series, *(name for name, band in BANDS.items() if band.band_of in series)]


def in_series_order(names: Iterable[str]) -> list[str]:
    """The usual series first, then the bands, then the named indices."""
    rank = {name: position for position, name in enumerate(QUANTITIES)}
    return sorted(names, key=lambda name: (rank.get(name, len(rank)), name))


def describe(name: str) -> str:
    """A quantity as messages name it: ``natural mortality (m)``."""
    label = QUANTITIES[name].label
    return label if label == name else f"{label} ({name})"


def unit_of(name: str, units: Mapping[str, str]) -> str:
    """A quantity's unit in an assessment that has these units."""
    quantity = QUANTITIES[name]
    return units[quantity.dimension] if quantity.dimension else quantity.unit


def series_measure(name: str, scale: Scale, units: Mapping[str, str] = STANDARD_UNITS) -> Measure:
    """What a series or a band measures, in an assessment that has this scale and these units."""
    quantity = QUANTITIES[name]
    if quantity.kind is Kind.FISHING_PRESSURE:
        return scale.fishing
    if quantity.basis == bases.SPAWNING_OUTPUT:
        return Measure.of_spawners(EGGS)
    return Measure(quantity.kind, unit_of(name, units), quantity.basis)
