"""One projected year of a stock with any number of seasons, sexes, areas and fleets.

Each season is the step of `season`. Its survivors then move between areas, and all fish age after the last season.

Numbers are in thousands, as cells x columns. The cells run over the ages, and within an age over the groups, where a
group is the fish of one sex or morph in one area. The numbers of 1 January hold all of that year's recruits at the
first age. Those that enter in a later season wait until then: their M, selectivity and spawning weight are 0.

Efforts are seasons x fleets x columns.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array
from simulations.dynamics.season import Counted, FishedSeason, Season
from simulations.dynamics.year import one_year_older

# No fleet's effort is raised beyond the one that gives this F to the cell that it selects most.
MOST_F = 20.0
_MOST_ROUNDS = 500
_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class SeasonalYear:
    """`recruit_shares` has one share for each group.

    `movement` is None, or is seasons x ages x groups x groups: the share of the last group's survivors that go to the
    one before it. Where `fixed_fleets` marks a fleet, as it does a bycatch fleet, `at` leaves its effort at 1.
    """

    seasons: tuple[Season, ...]
    plus_group: bool
    recruit_shares: Array = field(default_factory=lambda: np.ones(1))
    movement: Array | None = None
    fixed_fleets: tuple[bool, ...] = ()

    @property
    def fleet_count(self) -> int:
        return len(self.seasons[0].fleets)

    @cached_property
    def spawns_late(self) -> bool:
        """Whether the year's own fishing lowers its SSB."""
        last_spawning = max((index for index, season in enumerate(self.seasons) if season.spawns), default=0)
        fished_before = (fleet.selectivity.any() for season in self.seasons[:last_spawning] for fleet in season.fleets)
        return self.seasons[last_spawning].spawns_late or any(fished_before)

    @cached_property
    def highest_efforts(self) -> Array:
        """The ceiling of each fleet's effort in each season, as seasons x fleets x 1."""
        peaks = np.array([[fleet.selectivity.max() for fleet in season.fleets] for season in self.seasons])
        return MOST_F / np.where(peaks > 0, peaks, MOST_F)[:, :, None]

    def at(self, multiplier: ArrayLike) -> "FishedSeasons":
        """The year when all fleets share one effort: one value, or one for each column."""
        is_fixed = np.array(self.fixed_fleets or (False,) * self.fleet_count)[:, None]
        return self.at_efforts(np.where(is_fixed, 1.0, np.atleast_1d(np.asarray(multiplier, dtype=float))))

    def at_efforts(self, efforts: Array) -> "FishedSeasons":
        """The year at these efforts. Those of fleets x columns hold in every season."""
        return FishedSeasons(self, np.broadcast_to(efforts, (len(self.seasons), self.fleet_count, efforts.shape[-1])))

    def efforts_for_seasonal_catches(
        self, numbers: Array, efforts: Array, wanted: Array, counted: Counted | list[Counted] = "catch"
    ) -> Array:
        """The efforts that take each `wanted` catch (seasons x fleets x columns) in its own season.

        Where `wanted` is NaN, the fleet keeps its effort. `counted` may differ between fleets. A catch that cannot be
        taken leaves its fleet at the ceiling, so compare the catch that results.
        """
        solved = []
        for index, season in enumerate(self.seasons):

            def caught(trial: Array, season: Season = season, numbers: Array = numbers) -> Array:
                return _as_counted(lambda kind: season.at(trial).fleet_catches(numbers, kind), counted)

            solved.append(efforts_for(caught, efforts[index], wanted[index], self.highest_efforts[index]))
            numbers = self.moved(index, numbers * season.at(solved[-1]).survival)
        return np.array(np.broadcast_arrays(*solved))

    def moved(self, season: int, survivors: Array) -> Array:
        """The survivors of this season (counted from 0), after they have moved."""
        if self.movement is None:
            return survivors
        moved: Array = (self.movement[season] @ self.by_age(survivors)).reshape(survivors.shape)
        return moved

    def by_age(self, cells: Array) -> Array:
        """An array of cells x columns, as ages x groups x columns."""
        return cells.reshape(-1, len(self.recruit_shares), cells.shape[-1])

    def with_recruits(self, numbers: Array, recruits: ArrayLike) -> Array:
        """The numbers, with these recruits (thousands, by column) shared among the groups of the first age."""
        entering = self.recruit_shares[:, None] * np.atleast_1d(recruits)
        changed = np.array(np.broadcast_to(numbers, (len(numbers), max(numbers.shape[1], entering.shape[1]))))
        changed[: len(entering)] = entering
        return changed


@dataclass(frozen=True, eq=False)
class FishedSeasons:
    """A year at given `efforts`. Each method takes the `numbers` of 1 January, and answers in tonnes by column."""

    year: SeasonalYear
    efforts: Array

    @cached_property
    def seasons(self) -> list[FishedSeason]:
        return [season.at(efforts) for season, efforts in zip(self.year.seasons, self.efforts, strict=True)]

    @cached_property
    def f_at_age(self) -> Array:
        """The year's F in each cell, summed over seasons and fleets."""
        return reduce(np.add, (season.f for season in self.seasons))

    def through_seasons(self, numbers: Array) -> Iterator[tuple[FishedSeason, Array]]:
        """Each season, with the numbers of its first day."""
        for index, season in enumerate(self.seasons):
            if index:
                numbers = self.year.moved(index - 1, numbers * self.seasons[index - 1].survival)
            yield season, numbers

    def catch(self, numbers: Array, counted: Counted = "catch") -> Array:
        return reduce(np.add, (season.catch(alive, counted) for season, alive in self.through_seasons(numbers)))

    def landings(self, numbers: Array) -> Array:
        return self.catch(numbers, "landings")

    def discards(self, numbers: Array) -> Array:
        return self.catch(numbers, "discards")

    def fleet_catches(self, numbers: Array, counted: Counted = "catch") -> Array:
        """As seasons x fleets x columns."""
        by_season = [season.fleet_catches(alive, counted) for season, alive in self.through_seasons(numbers)]
        return np.array(np.broadcast_arrays(*by_season))

    def ssb(self, numbers: Array) -> Array:
        return reduce(np.add, (season.ssb(alive) for season, alive in self.through_seasons(numbers)))

    def end_of_year(self, numbers: Array) -> Array:
        """The survivors of the last season, after they have moved and before they age."""
        *_, (last, alive) = self.through_seasons(numbers)
        return self.year.moved(len(self.seasons) - 1, alive * last.survival)

    def survivors(self, numbers: Array, recruits: ArrayLike = 0.0) -> Array:
        """Next year's numbers, with these recruits (thousands, by column) at the first age."""
        alive = self.year.by_age(self.end_of_year(numbers))
        older = one_year_older(alive, np.ones((len(alive), 1, 1)), self.year.plus_group)
        return self.year.with_recruits(older.reshape(-1, older.shape[-1]), recruits)


def efforts_for(caught: Callable[[Array], Array], efforts: Array, wanted: Array, highest: Array) -> Array:
    """Efforts (fleets x columns) at which `caught(efforts)` is `wanted`. A fleet whose `wanted` is NaN keeps its own.

    Each round multiplies an effort by wanted / caught. A fleet's catch grows more slowly than its effort, so the rounds
    never overshoot. No effort goes above `highest`.
    """
    is_set = ~np.isnan(wanted)
    efforts = np.where(is_set, np.where(efforts > 0, efforts, 1e-3 * highest), efforts)
    if not is_set.any():
        return efforts
    for _ in range(_MOST_ROUNDS):
        taken = caught(efforts)
        raised = efforts * wanted / np.maximum(taken, 1e-200)
        previous, efforts = efforts, np.where(is_set, np.minimum(raised, highest), efforts)
        if (np.abs(efforts - previous) <= _TOLERANCE * efforts).all():
            break
    return efforts


def _as_counted(fleet_catches: Callable[[Counted], Array], counted: Counted | list[Counted]) -> Array:
    if isinstance(counted, str):
        return fleet_catches(counted)
    by_kind = {kind: fleet_catches(kind) for kind in set(counted)}
    return np.array([by_kind[kind][fleet] for fleet, kind in enumerate(counted)])
