"""A cohort that is followed season by season, for a structure with Pope's F, a fixed F or fish that move.

With x the multiplier of effort, s the selectivity and b the fixed F, both for the season's length, a cell has

================  ==========================  =================================
                  Survival                    Catch of a fish, per unit of F
================  ==========================  =================================
Continuous F      exp(-Z), Z = M + x s + b    (1 - exp(-Z)) / Z
Pope's F          exp(-M)(1 - x s - b)        exp(-M / 2)
================  ==========================  =================================

Survivors then move between morphs. The plus group is the n that solves n = entrants + n K, where K is a year's survival
and movement. docs/methods/per-recruit.md has the equations, which follow Methot and Wetzel (2013), appendix A.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from simulations.data.tables import Array
from simulations.population.cohort import Cohort, cells_first, in_blocks

if TYPE_CHECKING:
    from simulations.population.structured.cells import Cells

# Under Pope's approximation effort rises no further once it takes this share of some cell's fish.
_HIGHEST_HARVEST_RATE = 1 - 1e-6
# Slopes are found by the complex step: f(x + ih) = f(x) + ih f'(x), to rounding error (Squire and Trapp 1998).
_STEP = 1e-30


class SteppedCohort(Cohort):
    """The methods are those of `Cohort`, with the multiplier x in the place of Fbar."""

    def __init__(self, cells: "Cells", per_landed: Array, per_mature: Array | None) -> None:
        assert cells.mat is not None and per_mature is not None
        m, self.s, self._fixed, self._yield, self._fixed_yield, spawning, m_spwn, self._f_spwn = cells_first(
            cells.m,
            cells.selectivity,
            cells.fixed_f,
            cells.selectivity * per_landed,
            cells.fixed_f * cells.fixed_yield_wt,
            cells.mat * per_mature,
            cells.m_spwn,
            cells.f_spwn,
        )
        self.m = np.maximum(m, 1e-100)
        self.plus_group = cells.plus_group
        self._spawning = spawning * np.exp(-m_spwn * m)
        self._pope, self._movement = cells.pope, cells.movement
        self._seasons, self._shares = cells.seasons, np.array(cells.morph_shares)
        if self._pope:
            self._fixed = np.minimum(self._fixed, _HIGHEST_HARVEST_RATE)
            self._most_effort = ((_HIGHEST_HARVEST_RATE - self._fixed) / np.maximum(self.s, 1e-100)).min(axis=0)

    def attainable(self, f: Array) -> Array:
        return np.where(f.real < self._most_effort, f, self._most_effort) if self._pope else f

    def fishing(self, f: Array) -> Array:
        pressure = self._pressure(f)
        return -np.log(1 - pressure) if self._pope else pressure

    def mean_numbers(self, f: Array) -> Array:
        return self.alive(f) * self._catch_per_f(f)

    def numbers(self, f: Array) -> Array:
        return self._follow(self.fishing(f), with_older=False)

    def alive(self, f: Array) -> Array:
        return self._follow(self.fishing(f), with_older=self.plus_group)

    @in_blocks
    def ypr(self, f: Array) -> Array:
        total: Array = (self.alive(f) * self._yield_of_a_fish(f)).sum(axis=0)
        return total

    @in_blocks
    def spr(self, f: Array) -> Array:
        return self._spawned(self.fishing(f))

    def unfished_spr(self, at_no_effort: Array | None = None) -> Array:
        unfished: Array = self._spawned(np.zeros_like(self.m))[0]
        return unfished

    @in_blocks
    def yield_terms(self, f: Array) -> Array:
        numbers, numbers_slope = _with_slope(self.alive, f)
        caught, caught_slope = _with_slope(self._yield_of_a_fish, f)
        return np.array(
            [term.sum(axis=0) for term in (numbers * caught, numbers * caught_slope, numbers_slope * caught)]
        )

    @in_blocks
    def spawning_terms(self, f: Array) -> Array:
        return np.array(_with_slope(lambda f: self._spawned(self.fishing(f)), f))

    def _pressure(self, f: Array) -> Array:
        """The fleets' summed F in each cell, or under Pope's F their harvest rate."""
        return self.attainable(f) * self.s + self._fixed

    def _catch_per_f(self, f: Array) -> Array:
        if self._pope:
            return np.exp(-self.m / 2)
        z = self.m + self._pressure(f)
        per_f: Array = -np.expm1(-z) / z
        return per_f

    def _yield_of_a_fish(self, f: Array) -> Array:
        return (self.attainable(f) * self._yield + self._fixed_yield) * self._catch_per_f(f)

    def _spawned(self, fishing: Array) -> Array:
        numbers = self._follow(fishing, with_older=self.plus_group)
        total: Array = (numbers * self._spawning * np.exp(-self._f_spwn * fishing)).sum(axis=0)
        return total

    def _follow(self, fishing: Array, with_older: bool) -> Array:
        """The numbers at the start of each cell. `with_older` adds all older fish to the last age."""
        morphs, seasons = len(self._shares), self._seasons
        # A step is one season of one age. Arrays are (steps, morphs, columns) from here on.
        survival = np.exp(-self.m - fishing).reshape(len(self.m) // morphs, morphs, -1)
        numbers = np.empty_like(survival)
        numbers[0] = self._shares[:, None]
        if self._movement is None:
            numbers[1:] = numbers[0] * np.cumprod(survival[:-1], axis=0)
            if with_older:
                numbers[-seasons:] /= 1 - survival[-seasons:].prod(axis=0)
            return numbers.reshape(fishing.shape)

        last_age = len(survival) - seasons
        for step in range(len(survival)):
            if step:
                numbers[step] = self._movement[step - 1].T @ (numbers[step - 1] * survival[step - 1])
            if step == last_age and with_older:
                numbers[step] = _plus_group(numbers[step], survival[step:], self._movement[step:])
        return numbers.reshape(fishing.shape)


def _plus_group(entrants: Array, survival: Array, movement: Array) -> Array:
    """Its numbers at the start of the year, as (morphs, columns), which is the shape of its `entrants`.

    `survival` is (seasons, morphs, columns), and `movement` (seasons, source morphs, destination morphs).
    """
    staying = np.eye(len(entrants))
    year = staying
    for surviving, moving in zip(survival, movement, strict=True):
        year = year @ (surviving.T[:, :, None] * moving)
    return np.asarray(np.linalg.solve((staying - year).swapaxes(1, 2), entrants.T[:, :, None]))[:, :, 0].T


def _with_slope(function: Callable[[Any], Array], f: Array) -> tuple[Array, Array]:
    stepped = function(f + _STEP * 1j)
    return stepped.real, stepped.imag / _STEP
