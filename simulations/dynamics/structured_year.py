"""One year of a structure as the projection engine steps it, with F on the structure's own basis.

A fleet's effort in a season is its F (per year) at a selectivity of 1. One `effort` for the whole fishery scales all
fleets together, and is the sum of those Fs times the seasons' lengths. A bycatch fleet keeps its fixed F.

Numbers are in thousands, as cells x columns, and a column is a catch option or a random path.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.basis import Basis
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.dynamics.season import Counted, FleetPattern, Season
from simulations.dynamics.seasonal_year import FishedSeasons, SeasonalYear
from simulations.numerics.roots import secant
from simulations.population.biology.at_age import fbar_columns
from simulations.population.structured.cells import Cells, cells_of
from simulations.population.structured.pooling import born_mask

_TINY = 1e-300
# No effort goes beyond the one that gives this F in a year to the fish that are selected most.
MOST_F = 10.0
# The efforts at which an equation is first tried, as shares of the highest. They give each root a narrow bracket.
_TRIED_FIRST = (1e-3, 0.01, 0.05, 0.2)


def as_cells(values: Array) -> Array:
    """Values over (morphs, ages) as one column of cells."""
    return values.T.reshape(-1, 1)


@dataclass(frozen=True, eq=False)
class StructuredYear:
    """The year in which the stock is as this `structure`, whose basis of F is settled."""

    structure: Structure

    @property
    def basis(self) -> Basis:
        assert self.structure.basis is not None
        return self.structure.basis

    @cached_property
    def step(self) -> SeasonalYear:
        structure = self.structure
        if (movement := structure.movement) is not None:
            # Recruits that wait for a later season stay where they will enter.
            is_born = born_mask(structure).transpose(1, 2, 0)[..., None] > 0
            movement = np.where(is_born, movement, np.eye(len(structure.morphs)))
        return SeasonalYear(
            seasons=tuple(map(self._season, range(len(structure.seasons)))),
            plus_group=structure.plus_group,
            recruit_shares=np.array([morph.share for morph in structure.morphs]),
            movement=None if movement is None else movement.swapaxes(2, 3),
        )

    def _season(self, index: int) -> Season:
        structure = self.structure
        length, born = structure.seasons[index], born_mask(structure)[:, index]
        fleets = []
        for fleet in structure.fleets:
            landed, dead = fleet.landed[:, index], (fleet.landed + fleet.dead_discards)[:, index]
            share_landed = np.divide(landed, dead, out=np.ones_like(dead), where=dead > 0)
            tables = born * dead * length, share_landed, fleet.landings_wt[:, index], fleet.discards_wt[:, index]
            fleets.append(FleetPattern(*map(as_cells, tables)))
        m = born * structure.m[:, index] * length
        spawning_wt = born * structure.spawning[:, index] * np.exp(-m * structure.m_spwn[:, index])
        f_spwn = as_cells(structure.f_spwn[:, index])
        return Season(as_cells(m), tuple(fleets), as_cells(spawning_wt), f_spwn, structure.pope)

    @cached_property
    def cells(self) -> Cells:
        """The stock in equilibrium, if every year were like this one. An effort is its multiplier times `full_f`."""
        return cells_of(self.structure, self.basis, "dead")

    @cached_property
    def lengths(self) -> Array:
        """The seasons' lengths (years), as seasons x 1 x 1."""
        return np.array(self.structure.seasons)[:, None, None]

    @cached_property
    def pattern(self) -> Array:
        """The fleets' efforts at an effort of 1, as seasons x fleets x 1."""
        shares = np.array([fleet.shares for fleet in self.structure.fleets]).T[:, :, None]
        pattern: Array = shares / (shares * self.lengths).sum()
        return pattern

    @cached_property
    def fixed_efforts(self) -> Array:
        return self.structure.fixed_f.T[:, :, None]

    @cached_property
    def in_yield(self) -> Array:
        """1 for each fleet whose catch counts, and otherwise 0, as fleets x 1."""
        return np.array([[fleet.in_yield] for fleet in self.structure.fleets], dtype=float)

    @cached_property
    def highest_effort(self) -> float:
        return MOST_F / float(self._f_at_unit_effort.max())

    @cached_property
    def _f_at_unit_effort(self) -> Array:
        by_fleet = (season.f_by_fleet for season in self.step.at_efforts(self.pattern).seasons)
        summed: Array = np.sum(list(by_fleet), axis=(0, 1))
        return summed

    def efforts(self, effort: ArrayLike) -> Array:
        """Each fleet's effort, as seasons x fleets x columns, at one effort or at one for each column."""
        return self.pattern * np.atleast_1d(np.asarray(effort, dtype=float)) + self.fixed_efforts

    def at(self, effort: ArrayLike) -> FishedSeasons:
        return self.step.at_efforts(self.efforts(effort))

    def catch(self, fished: FishedSeasons, numbers: Array, counted: Counted = "catch") -> Array:
        """The year's catch (t, or thousands) of the fleets that count in the yield."""
        if self.in_yield.all():
            return fished.catch(numbers, counted)
        catch: Array = (fished.fleet_catches(numbers, counted) * self.in_yield).sum(axis=(0, 1))
        return catch

    def ssb(self, fished: FishedSeasons, numbers: Array) -> Array:
        """In the structure's unit. Fish of age 0 come of the year's spawning, and so take no part in it."""
        if self.structure.ages[0] == 0:
            numbers = self.step.with_recruits(numbers, 0.0)
        return fished.ssb(numbers)

    def biomass(self, numbers: Array, first_age: int = 0) -> Array:
        """The biomass (t) of this age and all older ones on the year's first day."""
        return self._stock(numbers, self.structure.stock_wt[:, 0], first_age)

    def _stock(self, numbers: Array, per_fish: Array | float, first_age: int) -> Array:
        counts = born_mask(self.structure)[:, 0] * (np.array(self.structure.ages) >= first_age)
        stock: Array = (numbers * as_cells(counts * per_fish)).sum(axis=0)
        return stock

    def f(self, fished: FishedSeasons, numbers: Array) -> Array:
        """The year's F (per year) on the structure's basis, for each column. `Basis` defines each kind."""
        basis = self.basis
        f: Array
        if basis.kind == "apical":
            f = (fished.efforts * self.lengths).sum(axis=(0, 1))
        elif basis.kind == "highest":
            f = fished.f_at_age.max(axis=0)
        elif basis.kind == "biomass":
            f = self.catch(fished, numbers) / np.maximum(self.biomass(numbers, basis.first), _TINY)
        elif basis.kind == "numbers":
            f = self.catch(fished, numbers, "catch_n") / np.maximum(self._stock(numbers, 1.0, basis.first), _TINY)
        else:
            f = self._f_from_survivors(fished, numbers)
        return f

    def _f_from_survivors(self, fished: FishedSeasons, numbers: Array) -> Array:
        """ln(survivors under M alone / actual survivors), as a mean over the basis's ages, or with those pooled."""
        rows = fbar_columns(self.structure.ages, (self.basis.first, self.basis.last))
        # The floor gives an age without fish the F that it would have had.
        numbers = np.maximum(numbers, 1e-100)
        unfished = numbers * np.exp(-sum(season.floored_m for season in self.step.seasons))
        pooled_axes = (0, 1) if self.basis.kind == "pooled" else 1
        without_f, with_f = (
            self.step.by_age(survivors)[rows].sum(axis=pooled_axes, keepdims=True)
            for survivors in (unfished, fished.end_of_year(numbers))
        )
        mean: Array = np.maximum(np.log(without_f / np.maximum(with_f, _TINY)).mean(axis=(0, 1)), 0)
        # Without fishing, rounding leaves a trace.
        return np.where(fished.f_at_age.any(axis=0), mean, 0.0)

    def effort_for_f(self, numbers: Array, f: ArrayLike) -> Array:
        """The effort that gives this year this F (per year, on the basis), or the highest if none does."""
        return self.solve(lambda effort: self.f(self.at(effort), numbers), f)

    def lasting_effort(self, f: float) -> float | None:
        """The effort that gives this F (per year, on the basis) in equilibrium, as a reference point does, if any.

        Where bycatch alone causes more, it is 0.
        """
        if self.fixed_efforts.any() and f <= self.cells.reported(np.zeros((1, 1))).item():
            return 0.0
        multiplier = self.cells.multiplier(f)
        return None if multiplier is None else multiplier * float(self.cells.full_f)

    def effort_for_catch(self, numbers: Array, catch: ArrayLike, counted: Counted = "catch") -> Array:
        """The effort that takes this catch (t, or thousands). One that is out of reach gives the highest."""
        return self.solve(lambda effort: self.catch(self.at(effort), numbers, counted), catch)

    def solve(self, rising: Callable[[Array], Array], target: ArrayLike) -> Array:
        """For each column, the effort from 0 to the highest that brings a value that rises with it nearest a target."""
        wanted = np.atleast_1d(np.asarray(target, dtype=float))

        def shortfall(effort: Array) -> Array:
            return wanted - rising(effort)

        at_low = shortfall(np.zeros(1))
        low, high, at_high = np.zeros_like(at_low), np.zeros_like(at_low), at_low
        for share in (*_TRIED_FIRST, 1.0):
            if not (is_short := at_high > 0).any():
                break
            effort = share * self.highest_effort
            low, at_low = np.where(is_short, high, low), np.where(is_short, at_high, at_low)
            high, at_high = np.where(is_short, effort, high), np.where(is_short, shortfall(np.array([effort])), at_high)
        has_root = (at_low > 0) & (at_high <= 0)
        roots = secant(shortfall, np.array([np.where(has_root, low, high), high]), np.array([at_low, at_high]))
        return np.where(has_root, roots, high)
