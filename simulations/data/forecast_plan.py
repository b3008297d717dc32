"""What a forecast on a structure starts from, and what the imported model assumed and found in its own forecast.

It is stored as the kinds of input whose names begin with ``forecast_``; `simulations.data.forecast_tables` converts.
Arrays follow the structure's morphs, fleets, seasons and ages. Numbers are in thousands and catches in tonnes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from simulations.data.benchmark import Benchmark
from simulations.data.kinds.forecast_settings import BUFFER_ON_F, NO_RAMP, OVERFISHING_LIMITS, UNKNOWN_RULE
from simulations.data.structure import Move, Structure
from simulations.data.tables import Array

T = TypeVar("T")

# The `measure` of a fixed amount that is an F (per year, at a selectivity of 1), and not a catch.
FULL_F = "f"
# A table of a structure: its fleet's name, which is blank for biology, and its quantity.
TableName = tuple[str, str]


def in_year(from_year_on: Mapping[int, T], year: int) -> T | None:
    """Of values that each hold from their year on, the one that holds in this year."""
    earlier = [each for each in from_year_on if each <= year]
    return from_year_on[max(earlier)] if earlier else None


def fleet_areas(structure: Structure) -> list[int]:
    """The area in which each fleet fishes, or the first if it fishes in several."""
    return [structure.morphs[fleet.selectivity.any(axis=(1, 2)).argmax()].area for fleet in structure.fleets]


class FixedCatch(NamedTuple):
    """What one fleet takes in one season, both counted from 0. `measure` is one of `CATCH_MEASURES`, or `FULL_F`."""

    year: int
    fleet: int
    season: int
    amount: float
    measure: str


class Allocation(NamedTuple):
    """One fleet's group and that group's share of the groups' catch; and the most that it and its area may take."""

    group: int | None = None
    group_share: float | None = None
    cap: float | None = None
    area_cap: float | None = None


class Recruits(NamedTuple):
    """A year's recruits: this `number` (thousands), or else the curve times `curve_factor`."""

    number: float | None = None
    curve_factor: float = 1.0


class ModelYear(NamedTuple):
    """One year of the model's forecast. Its catches were set with the `planned` recruits, if those are other ones."""

    buffer: float = 1.0
    recruits: Recruits = Recruits()
    planned: Recruits | None = None
    ssb: float | None = None
    ofl: float | None = None
    catch: float | None = None
    landings: float | None = None


class ForecastCurve(NamedTuple):
    """A recruitment curve, which gives the R0 of its `shape` at `ssb0`. It is read at the SSB plus `ssb_added`."""

    shape: Benchmark
    ssb0: float
    ssb_added: float = 0.0


@dataclass(frozen=True, eq=False)
class ModelRule:
    """How the model sets its catches. `limit_f` (fleets, seasons) is per year, and is what `limit` says.

    `top`, `bottom` and `closure` are shares of the SSB `anchor`. Catches are capped and allocated on `catch_measure`.
    """

    limit: str
    # Two rules are alike whatever their limit, and their texts are compared to tell.
    limit_f: Array = field(repr=False)
    ramp: str = NO_RAMP
    top: float | None = None
    bottom: float | None = None
    closure: float | None = None
    anchor: float | None = None
    buffer_on: str = BUFFER_ON_F
    catch_measure: str = "dead"

    @property
    def is_known(self) -> bool:
        return self.ramp != UNKNOWN_RULE

    @property
    def limit_marks_overfishing(self) -> bool:
        return self.limit in OVERFISHING_LIMITS


@dataclass(frozen=True, eq=False)
class ForecastPlan:
    """`numbers` (morphs, ages) are those on the first day of `first_year`, with NaN for recruits still to come.

    A model without a forecast of its own gives only those two. `recruit_shares` (morphs), `changes` and `allocations`
    (one for each fleet) hold from each of their years on. `changes` has the tables that differ from the structure's.
    With `moves_after_birthday`, fish change area and sex after they have aged, as in Stock Synthesis.
    `guessed` says what the import had to guess. It `is_edited` if its inputs are no longer as they were imported.
    """

    first_year: int
    numbers: Array
    recruit_shares: Mapping[int, Array] = field(default_factory=dict)
    changes: Mapping[int, Mapping[TableName, Array]] = field(default_factory=dict)
    curve: ForecastCurve | None = None
    rule: ModelRule | None = None
    years: Mapping[int, ModelYear] = field(default_factory=dict)
    fixed: tuple[FixedCatch, ...] = ()
    allocations: Mapping[int, tuple[Allocation, ...]] = field(default_factory=dict)
    moves_after_birthday: bool = False
    guessed: str = ""
    is_edited: bool = False

    def structure_in(self, year: int, structure: Structure) -> Structure:
        """The structure with the biology, the fleets and the shares of recruits of a forecast year."""
        tables: dict[TableName, Array] = {}
        for changed_in in sorted(self.changes):
            if changed_in <= year:
                tables |= self.changes[changed_in]

        def of(fleet: str) -> dict[str, Array]:
            return {name: values for (owner, name), values in tables.items() if owner == fleet}

        morphs = structure.morphs
        if (shares := in_year(self.recruit_shares, year)) is not None:
            morphs = tuple(replace(morph, share=share) for morph, share in zip(morphs, shares.tolist(), strict=True))
        fleets = tuple(replace(fleet, **of(fleet.name)) for fleet in structure.fleets)  # type: ignore[arg-type]
        moves = _moves_as_stepped(structure) if self.moves_after_birthday else structure.moves
        return replace(structure, morphs=morphs, fleets=fleets, moves=moves, **of(""))  # type: ignore[arg-type]

    def last_change(self, year: int) -> int:
        """The first of the years that have the same structure as this one."""
        return max(each for each in (self.first_year, *self.changes, *self.recruit_shares) if each <= year)

    def model_year(self, year: int) -> ModelYear:
        """After the model's last year its last assumptions go on, and it has no answers."""
        if year in self.years:
            return self.years[year]
        last = in_year(self.years, year) or ModelYear()
        return ModelYear(last.buffer, last.recruits, last.planned)


def _moves_as_stepped(structure: Structure) -> tuple[Move, ...]:
    """The structure's moves, at the ages at which Stock Synthesis applies them from one year to the next.

    It moves fish after it has aged them. A change of area has the rate of the age that they then have. A change of
    sex has that of the age below, and does not reach the plus group. Every area has the same morphs in the same order.
    """
    movement = structure.movement
    areas = np.unique([morph.area for morph in structure.morphs], return_inverse=True)[1]
    kinds = np.array([(areas[:position] == area).sum() for position, area in enumerate(areas)])
    if movement is None or len(areas) != (areas.max() + 1) * (kinds.max() + 1):
        return structure.moves
    # Each is seasons x ages x source morphs x destination morphs, whatever becomes of the other.
    to_area, to_sex = (movement @ (labels[:, None] == labels) for labels in (areas, kinds))
    to_area[-1, :-1] = to_area[-1, 1:].copy()
    to_sex[:-1, 1:] = to_sex[:-1, :-1].copy()
    to_sex[:-1, [0, -1]] = to_sex[-1, -2:] = kinds[:, None] == kinds
    stepped = to_area * to_sex
    pairs = np.argwhere(stepped.any(axis=(0, 1))).tolist()
    return tuple(Move(source, target, stepped[:, :, source, target]) for source, target in pairs if source != target)
