"""One projected year of a stock at age. Numbers are in thousands, weights in kg, and so biomass in tonnes.

    F     = Fbar s        Z = F + M
    catch = sum of N w (F / Z) (1 - exp(-Z))
    SSB   = sum of N stock_wt mat exp(-f_spwn F - m_spwn M)
    N[a + 1, next year] = N[a] exp(-Z[a]), and a plus group also keeps its own survivors

Arrays are ages x columns, where a column is a catch option or a random path. A single column stands for all.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array

# No target is sought beyond this Fbar, which leaves under 1% of the fish.
F_CEILING = 5.0
# Gives (1 - exp(-Z)) / Z its limit of 1 at an age without mortality.
_LEAST_M = 1e-9


def total(numbers: Array, each: Array) -> Array:
    """The sum over ages of numbers times what each fish counts for."""
    summed: Array = np.einsum("ij,ij->j", numbers, each)
    return summed


@dataclass(frozen=True, eq=False)
class Year:
    """`selectivity` has a mean of 1 over the Fbar ages, and `landed` is the share of the catch in numbers."""

    m: Array
    selectivity: Array
    landed: Array
    landings_wt: Array
    discards_wt: Array
    stock_wt: Array
    mat: Array
    m_spwn: Array
    f_spwn: Array
    plus_group: bool

    @cached_property
    def catch_wt(self) -> Array:
        return self.landed * self.landings_wt + (1 - self.landed) * self.discards_wt

    @cached_property
    def spawning_wt(self) -> Array:
        """The SSB that a fish of 1 January gives, without fishing."""
        return self.stock_wt * self.mat * np.exp(-self.m_spwn * self.m)

    @cached_property
    def spawns_late(self) -> bool:
        """Whether the year's own fishing lowers its SSB."""
        return bool((self.f_spwn * self.selectivity * self.mat).any())

    @cached_property
    def floored_m(self) -> Array:
        return np.maximum(self.m, _LEAST_M)

    def at(self, fbar: ArrayLike) -> "FishedYear":
        return FishedYear(self, np.atleast_1d(np.asarray(fbar, dtype=float)))

    def f_for_catch(self, numbers: Array, catch: ArrayLike) -> Array:
        """The Fbar that takes this catch, or `F_CEILING` where that takes less.

        Catch is concave in F, so Newton's method climbs to the root from 0 and never overshoots.
        """
        wanted = np.atleast_1d(np.asarray(catch, dtype=float))
        exposed, m = numbers * (self.catch_wt * self.selectivity), self.floored_m
        at_origin = np.maximum(total(exposed, -np.expm1(-m) / m), 1e-200)
        fbar: Array = np.minimum(wanted / at_origin, F_CEILING)
        for _ in range(60):
            f = fbar * self.selectivity
            z = f + m
            survival = np.exp(-z)
            mean_alive = (1 - survival) / z
            per_f = total(exposed, mean_alive)
            slope = per_f + total(exposed, (survival - mean_alive) * f / z)
            last, fbar = fbar, np.minimum(fbar + (wanted - fbar * per_f) / np.maximum(slope, 1e-200), F_CEILING)
            # The error that is left is about the square of the last step.
            if (np.abs(fbar - last) <= 1e-6 * fbar).all():
                break
        return fbar


@dataclass(frozen=True, eq=False)
class FishedYear:
    """A year at one Fbar a column. Its rates are worked out once, so years that are alike can share it."""

    year: Year
    fbar: Array

    @cached_property
    def _f(self) -> Array:
        return self.fbar * self.year.selectivity

    @cached_property
    def _survival(self) -> Array:
        return np.exp(-self._f - self.year.floored_m)

    @cached_property
    def _caught(self) -> Array:
        return self._f / (self._f + self.year.floored_m) * (1 - self._survival)

    @cached_property
    def _yield(self) -> Array:
        return self._caught * self.year.catch_wt

    @cached_property
    def _spawning(self) -> Array:
        year = self.year
        return year.spawning_wt * np.exp(-year.f_spwn * self._f) if year.spawns_late else year.spawning_wt

    def catch(self, numbers: Array) -> Array:
        return total(numbers, self._yield)

    def landings(self, numbers: Array) -> Array:
        return total(numbers, self._caught * self.year.landed * self.year.landings_wt)

    def discards(self, numbers: Array) -> Array:
        return total(numbers, self._caught * (1 - self.year.landed) * self.year.discards_wt)

    def ssb(self, numbers: Array) -> Array:
        return total(numbers, self._spawning)

    def survivors(self, numbers: Array, recruits: ArrayLike = 0.0) -> Array:
        """Next year's numbers, with these recruits at the first age."""
        older = np.empty((len(numbers), max(numbers.shape[1], self._survival.shape[1])))
        older[0] = recruits
        np.multiply(numbers[:-1], self._survival[:-1], out=older[1:])
        if self.year.plus_group:
            older[-1] += numbers[-1] * self._survival[-1]
        return older
