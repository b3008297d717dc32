"""Fishing and natural death during one season, or during a year that is not divided. Every projection uses this step.

Numbers are in thousands and weights in kg, and so biomass is in tonnes. With an effort x for each fleet k:

    F[k]     = x[k] s[k]        Z = M + sum of F[k]
    catch[k] = sum of N w[k] (F[k] / Z) (1 - exp(-Z))
    SSB      = sum of N spawning_wt exp(-f_spwn F)
    survival = exp(-Z)

That is Baranov's equation. Under Pope's, F[k] is a share of the fish that is taken in the middle of the season:

    catch[k] = sum of N w[k] F[k] exp(-M / 2)        survival = exp(-M) (1 - sum of F[k])

Arrays are cells x columns. A cell holds the fish of one age, sex and area, and a column is a catch option or a random
path. A single column stands for all. M and F are totals for the season, and not rates per year.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from simulations.data.tables import Array

# What a catch counts. The first three are weights, and the others are numbers of fish.
Counted = Literal["catch", "landings", "discards", "catch_n", "landings_n"]

# Gives (1 - exp(-Z)) / Z its limit of 1 at an age without mortality.
_LEAST_M = 1e-9
# Under Pope's equation the fleets together take at most this share of a cell.
_MOST_TAKEN = 0.999


def sum_over_ages(numbers: Array, per_fish: Array) -> Array:
    """For each column, the sum over cells of `numbers` (thousands) times an amount `per_fish`. Kg give tonnes."""
    summed: Array = np.einsum("ij,ij->j", numbers, per_fish)
    return summed


@dataclass(frozen=True, eq=False)
class FleetPattern:
    """One fleet in one season. `selectivity` is the F that it causes at an effort of 1, counting only fish that die.

    `landed` is the share of those fish that is landed. The weights are in kg.
    """

    selectivity: Array
    landed: Array
    landings_wt: Array
    discards_wt: Array

    @cached_property
    def catch_wt(self) -> Array:
        """The mean weight (kg) of a fish that dies, whether it is landed or discarded."""
        return self.landed * self.landings_wt + (1 - self.landed) * self.discards_wt

    def per_fish(self, counted: Counted) -> Array:
        """What a fish that dies adds to a catch of this kind: kg, or fish."""
        match counted:
            case "catch":
                return self.catch_wt
            case "landings":
                return self.landed * self.landings_wt
            case "discards":
                return (1 - self.landed) * self.discards_wt
            case "catch_n":
                return np.ones_like(self.landed)
            case "landings_n":
                return self.landed


@dataclass(frozen=True, eq=False)
class Season:
    """`spawning_wt` is the SSB (kg) that a fish of the season's first day gives without fishing, and is 0 in a season
    without spawning. `f_spwn` is the share of the season's F that comes before spawning.
    """

    m: Array
    fleets: tuple[FleetPattern, ...]
    spawning_wt: Array
    f_spwn: Array
    is_pope: bool = False

    @cached_property
    def floored_m(self) -> Array:
        return np.maximum(self.m, _LEAST_M)

    @cached_property
    def spawns(self) -> bool:
        return bool(self.spawning_wt.any())

    @cached_property
    def spawns_late(self) -> bool:
        """Whether the season's own fishing lowers its SSB."""
        return any((self.f_spwn * fleet.selectivity * self.spawning_wt).any() for fleet in self.fleets)

    def at(self, efforts: Sequence[Array] | Array) -> "FishedSeason":
        """The season when each fleet has its effort: one value, or one for each column."""
        return FishedSeason(self, efforts)


@dataclass(frozen=True, eq=False)
class FishedSeason:
    """A season at given efforts. Its rates are worked out once, so that like seasons can share it.

    Each method takes the `numbers` of the season's first day (thousands, cells x columns), and answers by column.
    """

    season: Season
    efforts: Sequence[Array] | Array

    @cached_property
    def f_by_fleet(self) -> list[Array]:
        return [effort * fleet.selectivity for effort, fleet in zip(self.efforts, self.season.fleets, strict=True)]

    @cached_property
    def _summed_f(self) -> Array:
        return reduce(np.add, self.f_by_fleet)

    @cached_property
    def f(self) -> Array:
        """All fleets' F together, as an instantaneous rate under either equation."""
        if self.season.is_pope:
            return -np.log1p(-np.minimum(self._summed_f, _MOST_TAKEN))
        return self._summed_f

    @cached_property
    def survival(self) -> Array:
        return np.exp(-self.f - self.season.floored_m)

    @cached_property
    def _exposed(self) -> Array:
        """The share of the fish that is caught for each unit of F."""
        m = self.season.floored_m
        if self.season.is_pope:
            return np.exp(-m / 2) * _MOST_TAKEN / np.maximum(self._summed_f, _MOST_TAKEN)
        return (1 - self.survival) / (self.f + m)

    @cached_property
    def _shares_caught(self) -> list[Array]:
        return [f * self._exposed for f in self.f_by_fleet]

    @cached_property
    def _catch_per_fish(self) -> Array:
        return reduce(np.add, self._per_fish_by_fleet("catch"))

    @cached_property
    def _ssb_per_fish(self) -> Array:
        season = self.season
        if not season.spawns_late:
            return season.spawning_wt
        return season.spawning_wt * np.exp(-season.f_spwn * self.f)

    def _per_fish_by_fleet(self, counted: Counted) -> list[Array]:
        shares_and_fleets = zip(self._shares_caught, self.season.fleets, strict=True)
        return [share * fleet.per_fish(counted) for share, fleet in shares_and_fleets]

    def catch(self, numbers: Array, counted: Counted = "catch") -> Array:
        """All fleets' catch together, in tonnes or in thousands of fish."""
        per_fish = self._catch_per_fish if counted == "catch" else reduce(np.add, self._per_fish_by_fleet(counted))
        return sum_over_ages(numbers, per_fish)

    def fleet_catches(self, numbers: Array, counted: Counted = "catch") -> Array:
        """Each fleet's catch, as fleets x columns."""
        by_fleet = [sum_over_ages(numbers, per_fish) for per_fish in self._per_fish_by_fleet(counted)]
        return np.array(np.broadcast_arrays(*by_fleet))

    def ssb(self, numbers: Array) -> Array:
        return sum_over_ages(numbers, self._ssb_per_fish)
