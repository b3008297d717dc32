"""The fleets' efforts in a year of a structure in which some catches are fixed, capped or allocated.

Efforts are seasons x fleets x columns, as in `seasonal_year`. Catches are in tonnes, or in thousands of fish.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from simulations.data.forecast_plan import FULL_F, Allocation, FixedCatch, fleet_areas
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.dynamics.given_catches import YearsCatch
from simulations.dynamics.season import Counted
from simulations.dynamics.structured_year import StructuredYear
from simulations.errors import InputError

# From the catch measures of a stored forecast to what the engine counts.
COUNTED: dict[str, Counted] = {
    "dead": "catch",
    "landed": "landings",
    "dead_numbers": "catch_n",
    "landed_numbers": "landings_n",
}


@dataclass(frozen=True, eq=False)
class FixedFishing:
    """What is fixed in one year: `catches` and `efforts` (seasons x fleets x 1), each NaN where it is not.

    Each fleet's catches are what `counted` says of it.
    """

    catches: Array
    efforts: Array
    counted: tuple[Counted, ...]

    @classmethod
    def of(cls, fixed: Sequence[FixedCatch], structure: Structure) -> Self:
        """From the fixed catches of one year."""
        catches, efforts = np.full((2, len(structure.seasons), len(structure.fleets), 1), np.nan)
        counted: dict[int, Counted] = {}
        for each in fixed:
            if each.measure == FULL_F:
                efforts[each.season, each.fleet] = each.amount
                continue
            catches[each.season, each.fleet] = each.amount
            if counted.setdefault(each.fleet, COUNTED[each.measure]) != COUNTED[each.measure]:
                raise InputError(
                    f"The fixed catches of {structure.fleets[each.fleet].name} in {each.year} are given in more than "
                    "one measure. Give all its seasons in one column.",
                    code="conflicting-settings",
                    quantity="forecast_catches",
                    year=each.year,
                )
        return cls(catches, efforts, tuple(counted.get(fleet, "catch") for fleet in range(len(structure.fleets))))

    @property
    def is_fixed(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.catches) & np.isnan(self.efforts))

    def fixes_all(self, year: StructuredYear) -> bool:
        """Whether something is fixed, and no fleet with a share of F is left to a rule."""
        return bool(self.is_fixed.any() and (self.is_fixed | (year.pattern == 0)).all())

    def scaled(self, factor: float) -> Self:
        return replace(self, catches=self.catches * factor, efforts=self.efforts * factor)

    def solve(self, year: StructuredYear, numbers: Array, efforts: Array) -> Array:
        """The efforts that take the fixed catches, season by season. The other fleets keep these `efforts`."""
        efforts = np.where(np.isnan(self.efforts), efforts, self.efforts)
        if np.isnan(self.catches).all():
            return efforts
        return year.step.efforts_for_seasonal_catches(numbers, efforts, self.catches, list(self.counted))

    def shortfalls(self, year: StructuredYear, numbers: Array, efforts: Array) -> Array:
        """For each fleet, the largest share of a fixed catch that these efforts leave untaken."""
        if np.isnan(self.catches).all():
            return np.zeros(len(self.counted))
        fished = year.step.at_efforts(efforts)
        by_measure = {counted: fished.fleet_catches(numbers, counted) for counted in set(self.counted)}
        taken = np.stack([by_measure[counted][:, fleet] for fleet, counted in enumerate(self.counted)], axis=1)
        shares: Array = np.where(self.catches > 0, 1 - taken / np.fmax(self.catches, 1e-300), 0).max(axis=(0, 2))
        return shares

    def with_typed(self, typed: YearsCatch, year: StructuredYear, numbers: Array, efforts: Array) -> Self:
        """With a year's dead catch that was typed: that of all fleets together, or of some by their names.

        It is spread over the fleets and seasons as it would have been, given these `efforts` for the fleets that are
        not fixed. A bycatch fleet's part of a total stays as it is.
        """
        structure = year.structure
        usual = year.step.at_efforts(self.solve(year, numbers, efforts)).fleet_catches(numbers)
        is_named = np.zeros((len(structure.fleets), 1), dtype=bool)
        wanted = usual.copy()
        if isinstance(typed, dict):
            for name, tonnes in typed.items():
                fleet = position_of(name, structure, "intermediate_catch")
                is_named[fleet] = True
                wanted[:, fleet] = tonnes * _shares(usual[:, fleet], year.lengths[:, 0], axis=0)
        else:
            is_named = np.array([[fleet.fixed_f is None and fleet.in_yield] for fleet in structure.fleets])
            left = np.maximum(typed - (usual * year.in_yield * ~is_named).sum(axis=(0, 1)), 0)
            wanted = left * _shares(usual * is_named, year.pattern * is_named, axis=(0, 1))
        return replace(
            self,
            catches=np.where(is_named, wanted, self.catches),
            efforts=np.where(is_named, np.nan, self.efforts),
            counted=tuple("catch" if is_named[fleet, 0] else counted for fleet, counted in enumerate(self.counted)),
        )


def position_of(name: str, structure: Structure, setting: str) -> int:
    """Of the fleet that a setting names, in any case of letters."""
    names = [fleet.name.casefold() for fleet in structure.fleets]
    if name.casefold() not in names:
        listed = ", ".join(fleet.name for fleet in structure.fleets)
        message = f"{setting}: there is no fleet “{name}”. The fleets are {listed}."
        raise InputError(message, code="unknown-name", setting=setting, name=name)
    return names.index(name.casefold())


def _shares(values: Array, otherwise: Array, axis: int | tuple[int, int]) -> Array:
    """The values scaled to add up to 1, or the other ones in a column where they are all 0."""
    values = np.where(values.sum(axis=axis, keepdims=True) > 0, values, otherwise)
    shares: Array = values / values.sum(axis=axis, keepdims=True)
    return shares


def allocated(catches: Array, allocations: Sequence[Allocation], structure: Structure) -> Array:
    """The catches (seasons x fleets x columns) after each fleet's cap, each area's cap, and the groups' shares."""
    yearly = catches.sum(axis=0)
    scaled = yearly.copy()
    areas = np.array(fleet_areas(structure))
    for fleet, allocation in enumerate(allocations):
        if allocation.cap is not None:
            scaled[fleet] = np.minimum(scaled[fleet], allocation.cap)
    area_caps = {
        area: each.area_cap for area, each in zip(areas, allocations, strict=True) if each.area_cap is not None
    }
    for area, cap in area_caps.items():
        scaled[areas == area] *= np.minimum(cap / np.maximum(scaled[areas == area].sum(axis=0), 1e-300), 1)

    groups = np.array([each.group or 0 for each in allocations])
    # A group that catches nothing cannot be scaled up, so the others share the whole.
    shares = {each.group: each.group_share or 0.0 for each in allocations if each.group}
    shares = {group: share for group, share in shares.items() if scaled[groups == group].all(axis=-1).any()}
    if total_share := sum(shares.values()):
        total = scaled[groups > 0].sum(axis=0)
        for group, share in shares.items():
            scaled[groups == group] *= share / total_share * total / scaled[groups == group].sum(axis=0)
    result: Array = catches * np.divide(scaled, yearly, out=np.zeros_like(scaled), where=yearly > 0)
    return result
