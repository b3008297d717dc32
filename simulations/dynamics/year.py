"""One projected year of a stock that has one sex, season, area and fleet: the simplest case of `season`.

    F     = Fbar s        Z = F + M
    catch = sum of N w (F / Z) (1 - exp(-Z))
    SSB   = sum of N stock_wt mat exp(-f_spwn F - m_spwn M)
    N[a + 1, next year] = N[a] exp(-Z[a]), and a plus group also keeps its own survivors

Numbers are in thousands, weights in kg, and so biomass in tonnes. docs/methods/forecast.md sets out the method.

Arrays are ages x columns, where a column is a catch option or a random path. A single column stands for all.
`seasonal_year` has the same methods for any other stock.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array
from simulations.dynamics.season import FishedSeason, FleetPattern, Season, sum_over_ages

# No target is sought beyond this Fbar, which leaves under 1% of the fish.
F_CEILING = 5.0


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
    def season(self) -> Season:
        """The year as one season, whose one fleet's effort is Fbar."""
        fleet = FleetPattern(self.selectivity, self.landed, self.landings_wt, self.discards_wt)
        return Season(self.m, (fleet,), self.spawning_wt, self.f_spwn)

    @property
    def catch_wt(self) -> Array:
        """The mean weight (kg) of a fish that is caught, whether it is landed or discarded."""
        return self.season.fleets[0].catch_wt

    @cached_property
    def spawning_wt(self) -> Array:
        """The SSB (kg) that a fish of 1 January gives, without fishing."""
        return self.stock_wt * self.mat * np.exp(-self.m_spwn * self.m)

    @property
    def spawns_late(self) -> bool:
        """Whether the year's own fishing lowers its SSB."""
        return self.season.spawns_late

    def at(self, fbar: ArrayLike) -> "FishedYear":
        """The year when it is fished at this Fbar (per year): one value, or one for each column."""
        return FishedYear(self, np.atleast_1d(np.asarray(fbar, dtype=float)))

    def set_recruits(self, numbers: Array, recruits: ArrayLike) -> None:
        """Put these recruits (thousands, by column) into the first age of `numbers`."""
        numbers[0] = recruits

    def recruits_in(self, numbers: Array) -> Array:
        return np.asarray(numbers[0])

    def biomass(self, numbers: Array, first_row: int) -> Array:
        """That (t) of the age in this row, and of all older ones."""
        return sum_over_ages(numbers[first_row:], self.stock_wt[first_row:])

    def f_for_reported(self, numbers: Array, f: float) -> Array:
        """The F to fish at, for this one year to have the F `f` as the assessment measures it. Here they are one."""
        return np.array([f])

    def f_for_catch(self, numbers: Array, catch: ArrayLike) -> Array:
        """For each column, the Fbar (per year) that takes `catch` (t) from `numbers` (thousands, ages x columns).

        It is `F_CEILING` where even that takes less.

        Catch is concave in F, so Newton's method climbs to the root from 0 and never overshoots.
        """
        wanted = np.atleast_1d(np.asarray(catch, dtype=float))
        m = self.season.floored_m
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
    def _season(self) -> FishedSeason:
        return self.year.season.at((self.fbar,))

    @property
    def f_at_age(self) -> Array:
        return self._season.f

    def catch(self, numbers: Array) -> Array:
        return self._season.catch(numbers)

    def landings(self, numbers: Array) -> Array:
        return self._season.catch(numbers, "landings")

    def discards(self, numbers: Array) -> Array:
        return self._season.catch(numbers, "discards")

    def ssb(self, numbers: Array) -> Array:
        return self._season.ssb(numbers)

    def reported_f(self, numbers: Array) -> Array:
        """The year's F as the assessment measures it. Fbar does not depend on the numbers."""
        return self.fbar

    def survivors(self, numbers: Array, recruits: ArrayLike = 0.0) -> Array:
        """Next year's numbers (thousands, ages x columns), with these recruits (thousands) at the first age."""
        return one_year_older(numbers, self._season.survival, self.year.plus_group, recruits)
