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

from simulations.data.basis import WITHOUT_AGES, Basis, basis_code, basis_from_code, parse_f_basis
from simulations.data.benchmark import Benchmark as Benchmark
from simulations.data.measures import EGGS, TONNES, Kind
from simulations.data.quantities import LARGEST_VALUE, MAX_AGE, Quantity
from simulations.data.standard_points import kind_of
from simulations.data.tables import Array, to_lists
from simulations.errors import Fault

MOST_SEASONS, MOST_MORPHS, MOST_FLEETS = 12, 120, 100
LONGEST_LABEL = 60
# Shares that were printed to six figures may add up to this much more than 1.
_ROUNDING = 1e-5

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
            benchmark = replace(benchmark, r0=float(f"{benchmark.r0 * numbers:.9g}"))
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
        faults = []
        if self.spawning_unit not in (TONNES, EGGS):
            message = f"the unit of spawning output is {TONNES} or {EGGS}"
            faults.append(Fault(message, "unknown-unit", field="spawning_unit"))
        if self.unverified:
            return faults
        # The values can be checked only once the layout is sound.
        return faults + (list(self._layout_faults()) or list(self._value_faults()))

    def _layout_faults(self) -> Iterator[Fault]:
        ages = self.ages
        if len(ages) < 2 or ages != tuple(range(ages[0], ages[-1] + 1)) or not 0 <= ages[0] < ages[-1] <= MAX_AGE:
            yield Fault(f"the ages must be two or more in a row, from 0 to {MAX_AGE}", "out-of-range", field="ages")
        elif self.basis and not _lies_within(self.basis, ages):
            message = f"the basis of F, {self.basis.text}, lies outside the ages {ages[0]}-{ages[-1]}"
            yield Fault(message, "out-of-range", field="basis")
        if not 0 < len(self.seasons) <= MOST_SEASONS or not all(0 < length < 2 for length in self.seasons):
            message = f"there must be 1 to {MOST_SEASONS} seasons, each with a length in years"
            yield Fault(message, "out-of-range", field="seasons")
        for noun, group, most in (("morphs", self.morphs, MOST_MORPHS), ("fleets", self.fleets, MOST_FLEETS)):
            names = {member.name.casefold() for member in group if _is_label(member.name)}
            if not 0 < len(names) == len(group) <= most:
                message = f"there must be 1 to {most} {noun}, each with a short name of its own"
                yield Fault(message, "out-of-range", field=noun)
        for morph in self.morphs:
            if not 1 <= morph.season <= len(self.seasons) or not 0 <= morph.share <= 2:
                message = (
                    f"{morph.name} needs one of the seasons to be born in, and a share of the recruits from 0 to 1"
                )
                yield Fault(message, "out-of-range", field="morphs", name=morph.name)
            if not 1 <= morph.area <= MOST_MORPHS:
                message = f"{morph.name} needs an area from 1 to {MOST_MORPHS}"
                yield Fault(message, "out-of-range", field="morphs", name=morph.name)
        if any(values.shape != self.shape for _, _, values in self.tables()):
            yield Fault("every table needs a value for each morph, season and age", "wrong-length")
        if any(fleet.shares.shape != (len(self.seasons),) for fleet in self.fleets):
            yield Fault("every fleet needs a share of F for each season", "wrong-length", quantity="share")
        if any(fleet.fixed_f is not None and fleet.fixed_f.shape != (len(self.seasons),) for fleet in self.fleets):
            yield Fault("a fleet with a fixed F needs one for each season", "wrong-length", quantity="fixed_f")
        pairs = {(move.source, move.destination) for move in self.moves}
        positions = set(range(len(self.morphs)))
        if len(pairs) < len(self.moves) or any(len(positions & set(pair)) < 2 for pair in pairs):
            message = "a movement leads from one morph to another, and is given only once"
            yield Fault(message, "out-of-range", quantity="movement")
        if any(move.shares.shape != self.shape[1:] for move in self.moves):
            yield Fault("every movement needs a share for each season and age", "wrong-length", quantity="movement")

    def _value_faults(self) -> Iterator[Fault]:
        for fleet_name, name, values in self.tables():
            quantity = table_quantity(name, fleet_name)
            for morph, season, age in np.argwhere(~((values >= 0) & (values <= quantity.maximum)))[:3]:
                fault = quantity.fault(values[morph, season, age]) or Fault("it is blank", "blank-cells")
                where = f"{self.morphs[morph].name}, season {season + 1}, age {self.ages[age]}"
                message = f"{table_label(name, fleet_name)}, {where}: {fault}"
                yield fault.reworded(message, quantity=name, age=self.ages[age])
        shares = np.array([fleet.shares for fleet in self.fleets])
        if not ((shares >= 0) & (shares < LARGEST_VALUE)).all() or not shares.any():
            yield Fault(
                "the fleets’ shares of F must be 0 or more, and not all 0", "impossible-value", quantity="share"
            )
        elif not any((fleet.shares[:, None] * (fleet.landed + fleet.dead_discards)).any() for fleet in self.fleets):
            yield Fault("no fleet with a share of F kills any fish", "no-fishing")
        if not ((self.fixed_f >= 0) & (self.fixed_f <= BIOLOGY["m"].maximum)).all():
            yield Fault(f"a fixed F must be from 0 to {BIOLOGY['m'].maximum:g}", "impossible-value", quantity="fixed_f")
        if (movement := self.movement) is not None:
            for season, age, source in np.argwhere(~(movement >= -_ROUNDING).all(axis=-1))[:3]:
                message = (
                    f"movement of {self.morphs[source].name}, season {season + 1}, age {self.ages[age]}: the shares "
                    "that leave must be 0 or more, and add up to at most 1"
                )
                yield Fault(message, "impossible-value", quantity="movement", age=self.ages[age])
        if not sum(morph.share for morph in self.morphs) > 0:
            yield Fault("no morph has a share of the recruits", "impossible-value", quantity="recruit_share")
        if self.plus_group and not self.m[:, :, -1].any(axis=1).all():
            message = f"the plus group never dies out: natural mortality is 0 at age {self.ages[-1]}"
            yield Fault(message, "impossible-value", quantity="m", age=self.ages[-1])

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


def _lies_within(basis: Basis, ages: tuple[int, ...]) -> bool:
    """Whether the ages of a basis of F are among a structure's. A harvest rate may start below its first age."""
    if basis.kind in WITHOUT_AGES:
        return True
    youngest = 0 if basis.kind in ("biomass", "numbers") else ages[0]
    last = basis.last if basis.kind in ("mean", "pooled") else basis.first
    return youngest <= basis.first <= last <= ages[-1]


def _counted(group: Sized, singular: str, plural: str) -> str:
    return f"{len(group)} {plural if len(group) > 1 else singular}"


def _is_label(text: str) -> bool:
    return 0 < len(text.strip()) <= LONGEST_LABEL and text.isprintable()
