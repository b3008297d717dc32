"""A stock's sexes, areas, seasons and fleets, as they are in the years on which its reference points rest.

Arrays are morphs x seasons x ages. Weights are in kg and rates per year, whatever the units of the yearly tables.
What only some structures have is stored only by those, so that the others keep their fingerprints and hashes.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sized
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from simulations.data.basis import Basis, basis_code, basis_from_code, parse_f_basis
from simulations.data.benchmark import Benchmark
from simulations.data.measures import TONNES, Kind
from simulations.data.precision import to_figures
from simulations.data.standard_points import kind_of
from simulations.data.structure_checks import faults_of
from simulations.data.structure_parts import (
    BIOLOGY,
    FISHING,
    LONGEST_LABEL,
    MOST_FLEETS,
    MOST_MORPHS,
    MOST_SEASONS,
    MOVEMENT,
    Fleet,
    Morph,
    Move,
    table_label,
    table_quantity,
)
from simulations.data.tables import Array, to_lists
from simulations.errors import Fault

__all__ = [
    "BIOLOGY",
    "Benchmark",
    "FISHING",
    "Fleet",
    "LONGEST_LABEL",
    "MOST_FLEETS",
    "MOST_MORPHS",
    "MOST_SEASONS",
    "MOVEMENT",
    "Morph",
    "Move",
    "Structure",
    "table_label",
    "table_quantity",
]


@dataclass(frozen=True, eq=False)
class Structure:
    """`seasons` holds their lengths in years. Without a `basis`, F is the mean over the assessment's Fbar ages.

    With `pope`, fishing follows Pope's approximation: a fleet's F times the season's length is a harvest rate, the
    share of the fully selected fish that it takes in the middle of the season.

    `guessed` says what the import had to guess. `unverified` names features of the model that the equations are not
    known to reproduce: such a structure has no morphs or fleets, and nothing is calculated from it.
    """

    ages: tuple[int, ...] = ()
    plus_group: bool = True
    seasons: tuple[float, ...] = ()
    morphs: tuple[Morph, ...] = ()
    m: Array = field(default_factory=lambda: np.zeros(0))
    stock_wt: Array = field(default_factory=lambda: np.zeros(0))
    spawning: Array = field(default_factory=lambda: np.zeros(0))
    m_spwn: Array = field(default_factory=lambda: np.zeros(0))
    f_spwn: Array = field(default_factory=lambda: np.zeros(0))
    fleets: tuple[Fleet, ...] = ()
    basis: Basis | None = None
    spawning_unit: str = TONNES
    origin: str = ""
    guessed: tuple[str, ...] = ()
    unverified: tuple[str, ...] = ()
    benchmark: Benchmark = Benchmark()
    pope: bool = False
    moves: tuple[Move, ...] = ()

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.morphs), len(self.seasons), len(self.ages)

    @property
    def areas(self) -> int:
        return len({morph.area for morph in self.morphs})

    @property
    def fixed_f(self) -> Array:
        """The F (per year) that does not change with effort, as fleets x seasons."""
        return np.array([fleet.shares * 0 if fleet.fixed_f is None else fleet.fixed_f for fleet in self.fleets])

    @property
    def movement(self) -> Array | None:
        """Where each season's survivors go, as seasons x ages x source morphs x destination morphs. Rows add up to 1.

        It is None where all stay.
        """
        if not self.moves:
            return None
        morphs, seasons, ages = self.shape
        matrix = np.tile(np.eye(morphs), (seasons, ages, 1, 1))
        for move in self.moves:
            matrix[:, :, move.source, move.destination] += move.shares
            matrix[:, :, move.source, move.source] -= move.shares
        return matrix

    @property
    def in_eggs(self) -> bool:
        return self.spawning_unit != TONNES

    @property
    def brings_series(self) -> bool:
        """Whether the assessment's series of F and spawners are the model's own, which its tables need not give."""
        return bool(self.basis or self.unverified)

    @property
    def fleet_shares(self) -> Array:
        """Each fleet's share of the year's F."""
        yearly = np.array([fleet.shares @ self.seasons for fleet in self.fleets])
        shares: Array = yearly / yearly.sum()
        return shares

    @property
    def fingerprint(self) -> str:
        """Of the numbers alone, so that it tells whether they have been edited."""
        data = self.to_json()
        numbers = [data[name] for name in ("ages", "plus_group", "seasons", *BIOLOGY)]
        numbers += [[group[key] for key in group if key != "name"] for group in (*data["morphs"], *data["fleets"])]
        numbers += [data[name] for name in ("pope", "moves") if name in data]
        return hashlib.sha256(json.dumps(numbers).encode()).hexdigest()[:16]

    @property
    def summary(self) -> str:
        """Such as ``2 sexes, 4 seasons and 3 fleets``."""
        if self.unverified:
            return f"a model with {' and '.join(self.unverified)}"
        in_an_area = [morph for morph in self.morphs if morph.area == self.morphs[0].area]
        by_sex = len(in_an_area) < 3 and len({morph.season for morph in in_an_area}) == 1
        morphs = _counted(in_an_area, "sex", "sexes") if by_sex else _counted(in_an_area, "morph", "morphs")
        if self.areas > 1:
            morphs += f", {self.areas} areas"
        return f"{morphs}, {_counted(self.seasons, 'season', 'seasons')} and {_counted(self.fleets, 'fleet', 'fleets')}"

    def in_units(self, weight: float, numbers: float) -> Self:
        """Convert a structure that was read as if it were in kg and thousands.

        `weight` is the kg in its real unit of weight, and `numbers` the thousands in its real unit of numbers.
        """
        if (weight, numbers) == (1, 1) or self.unverified:
            return self
        scaled = replace(
            self,
            stock_wt=self.stock_wt * weight,
            spawning=self.spawning * (1 / numbers if self.in_eggs else weight),
            fleets=tuple(
                replace(fleet, landings_wt=fleet.landings_wt * weight, discards_wt=fleet.discards_wt * weight)
                for fleet in self.fleets
            ),
        ).rounded()
        factors = {Kind.CATCH: weight * numbers, Kind.STOCK_SIZE: 1.0 if self.in_eggs else weight * numbers}
        points = {name: value * factors.get(kind_of(name), 1.0) for name, value in self.benchmark.points.items()}
        benchmark = replace(self.benchmark, points=points)
        if benchmark.r0:
            benchmark = replace(benchmark, r0=to_figures(benchmark.r0 * numbers, 9))
        if benchmark.fingerprint:
            benchmark = replace(benchmark, fingerprint=scaled.fingerprint)
        return replace(scaled, benchmark=benchmark)

    def areas_of(self, fleet: Fleet) -> list[int]:
        """Those in which it selects any fish. A fleet that selects none belongs to all."""
        selected = [morph for morph, values in zip(self.morphs, fleet.selectivity, strict=True) if values.any()]
        return sorted({morph.area for morph in selected or self.morphs})

    def move_label(self, move: Move) -> str:
        return f"{self.morphs[move.source].name} to {self.morphs[move.destination].name}"

    def basis_with(self, fbar: tuple[int, int] | None) -> Basis | None:
        """The basis of F in an assessment that has these Fbar ages."""
        return self.basis or Basis.of_fbar(fbar)

    def rounded(self) -> Self:
        """To nine figures, which is more than any model prints, and which spreadsheets keep."""

        def tidy(values: Any) -> Array:
            array = np.asarray(values, dtype=float)
            return np.array([float(f"{value:.9g}") + 0.0 for value in array.flat]).reshape(array.shape)

        return replace(
            self,
            seasons=tuple(tidy(self.seasons).tolist()),
            morphs=tuple(replace(morph, share=float(tidy(morph.share))) for morph in self.morphs),
            fleets=tuple(
                replace(fleet, **{name: tidy(values) for name, values in fleet.arrays.items()})  # type: ignore[arg-type]
                for fleet in self.fleets
            ),
            moves=tuple(replace(move, shares=tidy(move.shares)) for move in self.moves),
            **{name: tidy(getattr(self, name)) for name in BIOLOGY},  # type: ignore[arg-type]
        )

    def faults(self) -> list[Fault]:
        """Every reason why this cannot be a structure, each with its place."""
        return faults_of(self)

    def tables(self) -> Iterator[tuple[str, str, Array]]:
        """Each array, with its fleet's name (none for biology) and its quantity."""
        yield from (("", name, getattr(self, name)) for name in BIOLOGY)
        yield from ((fleet.name, name, getattr(fleet, name)) for fleet in self.fleets for name in FISHING)

    def to_json(self) -> dict[str, Any]:
        return {
            "ages": list(self.ages),
            "plus_group": self.plus_group,
            "seasons": list(self.seasons),
            "morphs": [morph.to_json() for morph in self.morphs],
            **{name: to_lists(getattr(self, name)) for name in BIOLOGY},
            "fleets": [fleet.to_json() for fleet in self.fleets],
            "basis": self.basis.text if self.basis else None,
            "basis_code": basis_code(self.basis),
            "spawning_unit": self.spawning_unit,
            "origin": self.origin,
            "guessed": list(self.guessed),
            "unverified": list(self.unverified),
            "benchmark": self.benchmark.to_json(),
            **({"pope": True} if self.pope else {}),
            **({"moves": [move.to_json() for move in self.moves]} if self.moves else {}),
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(
            ages=tuple(map(int, data["ages"])),
            plus_group=bool(data["plus_group"]),
            seasons=tuple(map(float, data["seasons"])),
            morphs=tuple(map(Morph.from_json, data["morphs"])),
            fleets=tuple(map(Fleet.from_json, data["fleets"])),
            pope=bool(data.get("pope")),
            moves=tuple(map(Move.from_json, data.get("moves", ()))),
            basis=_basis_in(data),
            spawning_unit=str(data["spawning_unit"]),
            origin=str(data["origin"]),
            guessed=tuple(map(str, data["guessed"])),
            unverified=tuple(map(str, data["unverified"])),
            benchmark=Benchmark.from_json(data["benchmark"]),
            **{name: np.array(data[name], dtype=float) for name in BIOLOGY},
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self.to_json() == other.to_json()


def _basis_in(data: Mapping[str, Any]) -> Basis | None:
    """The code decides. Only a bundle, or the inputs that release 0.2.0 froze, give the basis in words alone."""
    if "basis_code" in data:
        return basis_from_code(data["basis_code"])
    return parse_f_basis(data["basis"]) if data["basis"] else None


def _counted(group: Sized, singular: str, plural: str) -> str:
    return f"{len(group)} {plural if len(group) > 1 else singular}"
