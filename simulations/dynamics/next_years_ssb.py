"""Next year's SSB as a function of this year's Fbar, on every path at once, and the Fbar that leaves a given SSB.

Where fishing comes before spawning, next year is fished at the same Fbar. Each cohort then gives b exp(-Fbar r) tonnes,
where b is what it gives without fishing and r is all the selectivity that it meets before it spawns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING, Year
from simulations.dynamics.year_on_basis import FishedOnBasis, YearOnBasis


@dataclass(frozen=True, eq=False)
class NextYearsSsb:
    """`numbers` (thousands, ages x paths) are those of 1 January of `year`, and `recruits` enter in `next_year`."""

    numbers: Array
    year: Year
    next_year: Year
    recruits: Array

    def at(self, fbar: Array) -> Array:
        """The SSB (t) at an Fbar (per year): one for each path, or one for all."""
        unfished, rates = self._cohorts
        ssb: Array = (unfished * np.exp(-fbar * rates)).sum(axis=0)
        return ssb

    def f_for(self, ssb: Array | float) -> Array:
        """By path, the Fbar that leaves `ssb` (t). It is 0 where no F leaves so much, and the ceiling where all do.

        ln SSB is convex in F, so Newton's method climbs to the root from 0 and never overshoots.
        """
        unfished, rates = self._cohorts
        fbar = np.zeros(unfished.shape[1])
        for _ in range(60):
            cohorts = unfished * np.exp(-fbar * rates)
            total = np.maximum(cohorts.sum(axis=0), 1e-200)
            slope = np.maximum((cohorts * rates).sum(axis=0) / total, 1e-200)
            previous, fbar = fbar, np.clip(fbar + np.log(total / ssb) / slope, 0, F_CEILING)
            if (np.abs(fbar - previous) <= 1e-6 * fbar).all():
                break
        return fbar

    @cached_property
    def _cohorts(self) -> tuple[Array, Array]:
        """Each cohort's b and r, with next year's recruits first."""
        year, after = self.year, self.next_year
        ages = len(self.numbers)
        surviving = ages if year.plus_group else ages - 1
        next_rows = np.minimum(np.arange(1, surviving + 1), ages - 1)
        before_spawning = after.f_spwn * after.selectivity
        unfished = (self.numbers * np.exp(-year.m))[:surviving] * after.spawning_wt[next_rows]
        rates = year.selectivity[:surviving] + before_spawning[next_rows]
        of_recruits = np.broadcast_to(self.recruits * after.spawning_wt[0], unfished.shape[1:])
        return (
            np.vstack([of_recruits, unfished]),
            np.vstack([np.broadcast_to(before_spawning[0], rates.shape[1:]), rates]),
        )


@dataclass(frozen=True, eq=False)
class NextYearsSsbOnBasis:
    """The same for a structure, whose next year is like this one. It steps through the year for each F."""

    numbers: Array
    year: YearOnBasis
    recruits: Array

    def at(self, fbar: Array) -> Array:
        return self._after(self.year.at(fbar))

    def f_for(self, ssb: Array | float) -> Array:
        return self.year.f_for(lambda fished: -self._after(fished), -ssb)

    def _after(self, fished: FishedOnBasis) -> Array:
        return fished.ssb(fished.survivors(self.numbers, self.recruits))
