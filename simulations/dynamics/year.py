"""One projected year of a stock at age. Numbers are in thousands, weights in kg, and so biomass in tonnes.

    F     = Fbar s        Z = F + M
    catch = sum of N w (F / Z) (1 - exp(-Z))
    SSB   = sum of N stock_wt mat exp(-f_spwn F - m_spwn M)
    N[a + 1, next year] = N[a] exp(-Z[a]), and a plus group also keeps its own survivors

The catch is Baranov's equation. docs/methods/forecast.md sets out the method.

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


def sum_over_ages(numbers: Array, per_fish: Array) -> Array:
    """For each column, the sum over ages of `numbers` (thousands) times an amount `per_fish`. Kg give tonnes."""
    summed: Array = np.einsum("ij,ij->j", numbers, per_fish)
    return summed


def one_year_older(numbers: Array, survival: Array, plus_group: bool, recruits: ArrayLike = 0.0) -> Array:
    """Next year's numbers: the survivors of each age, one age up, with `recruits` at the first age.

    `numbers` and `survival`, which is exp(-Z), are by age or are ages x columns. The unit is that of `numbers`.
    """
    older = np.empty(np.broadcast(numbers, survival).shape)
    older[0] = recruits
    np.multiply(numbers[:-1], survival[:-1], out=older[1:])
    if plus_group:
        older[-1] += numbers[-1] * survival[-1]
    return older


@dataclass(frozen=True, eq=False)
class Year:
    """A year's biology and pattern of fishing. Each array is ages x columns.

    `m` is per year, and the weights are in kg. `selectivity` has a mean of 1 over the Fbar ages. `landed` is the share
    of the catch in numbers that is landed, and `mat` the share of the fish that spawn. `m_spwn` and `f_spwn` are the
    shares of M and F that come before spawning.
    """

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
        """The mean weight (kg) of a fish that is caught, whether it is landed or discarded."""
        return self.landed * self.landings_wt + (1 - self.landed) * self.discards_wt

    @cached_property
    def spawning_wt(self) -> Array:
        """The SSB (kg) that a fish of 1 January gives, without fishing."""
        return self.stock_wt * self.mat * np.exp(-self.m_spwn * self.m)

    @cached_property
    def spawns_late(self) -> bool:
        """Whether the year's own fishing lowers its SSB."""
        return bool((self.f_spwn * self.selectivity * self.mat).any())

    @cached_property
    def floored_m(self) -> Array:
        return np.maximum(self.m, _LEAST_M)

    def at(self, fbar: ArrayLike) -> "FishedYear":
        """The year when it is fished at this Fbar (per year): one value, or one for each column."""
        return FishedYear(self, np.atleast_1d(np.asarray(fbar, dtype=float)))

    def f_for_catch(self, numbers: Array, catch: ArrayLike) -> Array:
        """For each column, the Fbar (per year) that takes `catch` (t) from `numbers` (thousands, ages x columns).

        It is `F_CEILING` where even that takes less.

        Catch is concave in F, so Newton's method climbs to the root from 0 and never overshoots.
        """
        wanted = np.atleast_1d(np.asarray(catch, dtype=float))
        m = self.floored_m
        exposed = numbers * (self.catch_wt * self.selectivity)
        slope_at_origin = np.maximum(sum_over_ages(exposed, -np.expm1(-m) / m), 1e-200)
        fbar: Array = np.minimum(wanted / slope_at_origin, F_CEILING)
        for _ in range(60):
            f = fbar * self.selectivity
            z = f + m
            survival = np.exp(-z)
            mean_alive = (1 - survival) / z
            catch_per_f = sum_over_ages(exposed, mean_alive)
            slope = catch_per_f + sum_over_ages(exposed, (survival - mean_alive) * f / z)
            previous = fbar
            step = (wanted - fbar * catch_per_f) / np.maximum(slope, 1e-200)
            fbar = np.minimum(fbar + step, F_CEILING)
            # The error that is left is about the square of the last step.
            if (np.abs(fbar - previous) <= 1e-6 * fbar).all():
                break
        return fbar


@dataclass(frozen=True, eq=False)
class FishedYear:
    """A year at one Fbar (per year) for each column. Its rates are worked out once, so like years can share it.

    Each method takes the `numbers` of 1 January (thousands, ages x columns). Catches and SSB are in tonnes, by column.
    """

    year: Year
    fbar: Array

    @cached_property
    def _f(self) -> Array:
        return self.fbar * self.year.selectivity

    @cached_property
    def _survival(self) -> Array:
        return np.exp(-self._f - self.year.floored_m)

    @cached_property
    def _share_caught(self) -> Array:
        return self._f / (self._f + self.year.floored_m) * (1 - self._survival)

    @cached_property
    def _catch_per_fish(self) -> Array:
        return self._share_caught * self.year.catch_wt

    @cached_property
    def _ssb_per_fish(self) -> Array:
        year = self.year
        if not year.spawns_late:
            return year.spawning_wt
        return year.spawning_wt * np.exp(-year.f_spwn * self._f)

    def catch(self, numbers: Array) -> Array:
        return sum_over_ages(numbers, self._catch_per_fish)

    def landings(self, numbers: Array) -> Array:
        return sum_over_ages(numbers, self._share_caught * self.year.landed * self.year.landings_wt)

    def discards(self, numbers: Array) -> Array:
        return sum_over_ages(numbers, self._share_caught * (1 - self.year.landed) * self.year.discards_wt)

    def ssb(self, numbers: Array) -> Array:
        return sum_over_ages(numbers, self._ssb_per_fish)

    def survivors(self, numbers: Array, recruits: ArrayLike = 0.0) -> Array:
        """Next year's numbers (thousands, ages x columns), with these recruits (thousands) at the first age."""
        return one_year_older(numbers, self._survival, self.year.plus_group, recruits)
