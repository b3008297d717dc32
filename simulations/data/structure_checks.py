"""Why something cannot be a structure."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from simulations.data.basis import WITHOUT_AGES, Basis
from simulations.data.measures import EGGS, TONNES
from simulations.data.quantities import LARGEST_VALUE, MAX_AGE
from simulations.data.structure_parts import (
    BIOLOGY,
    LONGEST_LABEL,
    MOST_FLEETS,
    MOST_MORPHS,
    MOST_SEASONS,
    table_label,
    table_quantity,
)
from simulations.errors import Fault

if TYPE_CHECKING:
    from simulations.data.structure import Structure

# Shares that were printed to six figures may add up to this much more than 1.
_ROUNDING = 1e-5


def faults_of(structure: "Structure") -> list[Fault]:
    """Every reason why this cannot be a structure, each with its place."""
    faults = []
    if structure.spawning_unit not in (TONNES, EGGS):
        message = f"the unit of spawning output is {TONNES} or {EGGS}"
        faults.append(Fault(message, "unknown-unit", field="spawning_unit"))
    if structure.unverified:
        return faults
    # The values can be checked only once the layout is sound.
    return faults + (list(_layout_faults(structure)) or list(_value_faults(structure)))


def _layout_faults(structure: "Structure") -> Iterator[Fault]:
    ages = structure.ages
    if len(ages) < 2 or ages != tuple(range(ages[0], ages[-1] + 1)) or not 0 <= ages[0] < ages[-1] <= MAX_AGE:
        yield Fault(f"the ages must be two or more in a row, from 0 to {MAX_AGE}", "out-of-range", field="ages")
    elif structure.basis and not _lies_within(structure.basis, ages):
        message = f"the basis of F, {structure.basis.text}, lies outside the ages {ages[0]}-{ages[-1]}"
        yield Fault(message, "out-of-range", field="basis")
    if not 0 < len(structure.seasons) <= MOST_SEASONS or not all(0 < length < 2 for length in structure.seasons):
        message = f"there must be 1 to {MOST_SEASONS} seasons, each with a length in years"
        yield Fault(message, "out-of-range", field="seasons")
    for noun, group, most in (("morphs", structure.morphs, MOST_MORPHS), ("fleets", structure.fleets, MOST_FLEETS)):
        names = {member.name.casefold() for member in group if _is_label(member.name)}
        if not 0 < len(names) == len(group) <= most:
            message = f"there must be 1 to {most} {noun}, each with a short name of its own"
            yield Fault(message, "out-of-range", field=noun)
    for morph in structure.morphs:
        if not 1 <= morph.season <= len(structure.seasons) or not 0 <= morph.share <= 2:
            message = f"{morph.name} needs one of the seasons to be born in, and a share of the recruits from 0 to 1"
            yield Fault(message, "out-of-range", field="morphs", name=morph.name)
        if not 1 <= morph.area <= MOST_MORPHS:
            message = f"{morph.name} needs an area from 1 to {MOST_MORPHS}"
            yield Fault(message, "out-of-range", field="morphs", name=morph.name)
    if any(values.shape != structure.shape for _, _, values in structure.tables()):
        yield Fault("every table needs a value for each morph, season and age", "wrong-length")
    if any(fleet.shares.shape != (len(structure.seasons),) for fleet in structure.fleets):
        yield Fault("every fleet needs a share of F for each season", "wrong-length", quantity="share")
    if any(
        fleet.fixed_f is not None and fleet.fixed_f.shape != (len(structure.seasons),) for fleet in structure.fleets
    ):
        yield Fault("a fleet with a fixed F needs one for each season", "wrong-length", quantity="fixed_f")
    pairs = {(move.source, move.destination) for move in structure.moves}
    positions = set(range(len(structure.morphs)))
    if len(pairs) < len(structure.moves) or any(len(positions & set(pair)) < 2 for pair in pairs):
        message = "a movement leads from one morph to another, and is given only once"
        yield Fault(message, "out-of-range", quantity="movement")
    if any(move.shares.shape != structure.shape[1:] for move in structure.moves):
        yield Fault("every movement needs a share for each season and age", "wrong-length", quantity="movement")


def _value_faults(structure: "Structure") -> Iterator[Fault]:
    for fleet_name, name, values in structure.tables():
        quantity = table_quantity(name, fleet_name)
        for morph, season, age in np.argwhere(~((values >= 0) & (values <= quantity.maximum)))[:3]:
            fault = quantity.fault(values[morph, season, age]) or Fault("it is blank", "blank-cells")
            where = f"{structure.morphs[morph].name}, season {season + 1}, age {structure.ages[age]}"
            message = f"{table_label(name, fleet_name)}, {where}: {fault}"
            yield fault.reworded(message, quantity=name, age=structure.ages[age])
    shares = np.array([fleet.shares for fleet in structure.fleets])
    if not ((shares >= 0) & (shares < LARGEST_VALUE)).all() or not shares.any():
        yield Fault("the fleets’ shares of F must be 0 or more, and not all 0", "impossible-value", quantity="share")
    elif not any((fleet.shares[:, None] * (fleet.landed + fleet.dead_discards)).any() for fleet in structure.fleets):
        yield Fault("no fleet with a share of F kills any fish", "no-fishing")
    if not ((structure.fixed_f >= 0) & (structure.fixed_f <= BIOLOGY["m"].maximum)).all():
        yield Fault(f"a fixed F must be from 0 to {BIOLOGY['m'].maximum:g}", "impossible-value", quantity="fixed_f")
    if (movement := structure.movement) is not None:
        for season, age, source in np.argwhere(~(movement >= -_ROUNDING).all(axis=-1))[:3]:
            message = (
                f"movement of {structure.morphs[source].name}, season {season + 1}, age {structure.ages[age]}: "
                "the shares that leave must be 0 or more, and add up to at most 1"
            )
            yield Fault(message, "impossible-value", quantity="movement", age=structure.ages[age])
    if not sum(morph.share for morph in structure.morphs) > 0:
        yield Fault("no morph has a share of the recruits", "impossible-value", quantity="recruit_share")
    if structure.plus_group and not structure.m[:, :, -1].any(axis=1).all():
        message = f"the plus group never dies out: natural mortality is 0 at age {structure.ages[-1]}"
        yield Fault(message, "impossible-value", quantity="m", age=structure.ages[-1])


def _lies_within(basis: Basis, ages: tuple[int, ...]) -> bool:
    """Whether the ages of a basis of F are among a structure's. A harvest rate may start below its first age."""
    if basis.kind in WITHOUT_AGES:
        return True
    youngest = 0 if basis.kind in ("biomass", "numbers") else ages[0]
    last = basis.last if basis.kind in ("mean", "pooled") else basis.first
    return youngest <= basis.first <= last <= ages[-1]


def _is_label(text: str) -> bool:
    return 0 < len(text.strip()) <= LONGEST_LABEL and text.isprintable()
