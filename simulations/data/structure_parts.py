"""The parts of a structure: its morphs, fleets and moves, and the quantities of its tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from simulations.data.quantities import Quantity
from simulations.data.tables import Array, to_lists

MOST_SEASONS, MOST_MORPHS, MOST_FLEETS = 12, 120, 100
LONGEST_LABEL = 60

BIOLOGY = {
    "m": Quantity("natural mortality", unit="per year", maximum=50),
    "stock_wt": Quantity("weight at the start of the season", unit="kg"),
    "spawning": Quantity("spawning output of a fish, maturity included", unit="kg, or eggs"),
    "m_spwn": Quantity("share of the season’s M before spawning", unit="proportion", maximum=1),
    "f_spwn": Quantity("share of the season’s F before spawning", unit="proportion", maximum=1),
}
MOVEMENT = Quantity("movement", unit="share of the season’s survivors", maximum=1)
FISHING = {
    "selectivity": Quantity("selectivity", maximum=100),
    "retained": Quantity("share retained", unit="proportion", maximum=1),
    "discard_mortality": Quantity("discard mortality", unit="proportion", maximum=1),
    "landings_wt": Quantity("landings weight", unit="kg"),
    "discards_wt": Quantity("weight of dead discards", unit="kg"),
}


def table_quantity(name: str, fleet: str) -> Quantity:
    """The quantity of a fleet's table, or of a table of biology where `fleet` is blank."""
    return FISHING[name] if fleet else BIOLOGY[name]


def table_label(name: str, fleet: str) -> str:
    label = table_quantity(name, fleet).label
    return f"{label} of {fleet}" if fleet else label


@dataclass(frozen=True)
class Morph:
    """The fish of one sex, birth season and growth pattern or platoon that are in one `area`, from 1.

    This `share` of the recruits enters at the start of `season`, from 1.
    """

    name: str
    season: int
    share: float
    area: int = 1

    def to_json(self) -> dict[str, Any]:
        data = {"name": self.name, "season": self.season, "share": self.share}
        return data if self.area == 1 else data | {"area": self.area}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(str(data["name"]), int(data["season"]), float(data["share"]), int(data.get("area", 1)))


@dataclass(frozen=True, eq=False)
class Fleet:
    """`shares` holds its F in each season, relative to the other fleets' and seasons', at a selectivity of 1.

    Its selectivity is 0 for the morphs of areas in which it does not fish. A bycatch fleet has shares of 0, and instead
    a `fixed_f` (per year) in each season, whatever the others do. The catch of one that is not `in_yield` dies, but
    does not count in the yield.
    """

    name: str
    shares: Array
    selectivity: Array
    retained: Array
    discard_mortality: Array
    landings_wt: Array
    discards_wt: Array
    fixed_f: Array | None = None
    in_yield: bool = True

    @property
    def landed(self) -> Array:
        return self.selectivity * self.retained

    @property
    def dead_discards(self) -> Array:
        return self.selectivity * (1 - self.retained) * self.discard_mortality

    @property
    def arrays(self) -> dict[str, Array]:
        """Each array that it has, by the name of its field."""
        arrays = {name: getattr(self, name) for name in ("shares", *FISHING, "fixed_f")}
        return {name: values for name, values in arrays.items() if values is not None}

    def to_json(self) -> dict[str, Any]:
        data = {"name": self.name, **{name: to_lists(values) for name, values in self.arrays.items()}}
        return data if self.in_yield else data | {"in_yield": False}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(
            str(data["name"]),
            fixed_f=None if data.get("fixed_f") is None else np.array(data["fixed_f"], dtype=float),
            in_yield=bool(data.get("in_yield", True)),
            **{name: np.array(data[name], dtype=float) for name in ("shares", *FISHING)},
        )


@dataclass(frozen=True, eq=False)
class Move:
    """At the end of each season, these `shares` (seasons x ages) of a morph's survivors join another morph.

    `source` and `destination` are positions among the morphs, from 0. The age is the one that the fish had during the
    season. The two morphs are the same fish in two areas, or the two sexes of a fish that changes sex.
    """

    source: int
    destination: int
    shares: Array

    def to_json(self) -> dict[str, Any]:
        return {"source": self.source, "destination": self.destination, "shares": to_lists(self.shares)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(int(data["source"]), int(data["destination"]), np.array(data["shares"], dtype=float))
