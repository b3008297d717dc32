"""One year of a structure with the methods of `year.Year`, so that the same paths and rules run on either.

Its F is on the structure's own basis, and stands for the effort that gives that F in the long run, as a reference point
does. Where the basis depends on the numbers at age, the F that a single year then has is `FishedOnBasis.reported_f`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array
from simulations.dynamics.seasonal_year import FishedSeasons
from simulations.dynamics.structured_year import StructuredYear
from simulations.dynamics.year import F_CEILING, FishedYear, Year

# With this many efforts, straight lines between them miss a lasting F by less than 1e-5 of it.
_EFFORTS = 1500
_LEAST_EFFORT = 1e-5


class _Scale(NamedTuple):
    """Efforts, and the F (per year) that each gives in the long run. Both rise, and F ends at `F_CEILING`."""

    efforts: Array
    f: Array


@dataclass(frozen=True, eq=False)
class YearOnBasis:
    """Numbers are in thousands, as cells x columns. A catch is the dead catch, in tonnes."""

    structured: StructuredYear

    @property
    def spawns_late(self) -> bool:
        return self.structured.step.spawns_late

    @cached_property
    def _scale(self) -> _Scale:
        year = self.structured
        efforts = year.highest_effort * np.append(0, np.geomspace(_LEAST_EFFORT, 1, _EFFORTS))
        f = year.cells.reported((efforts / year.cells.full_f)[:, None])[:, 0]
        # A catch over a biomass levels off, and may fall again. The scale ends there.
        is_rising = np.logical_and.accumulate(np.diff(f, prepend=-1) > 0)
        efforts, f = efforts[is_rising], f[is_rising]
        highest = float(np.interp(F_CEILING, f, efforts))
        is_kept = efforts < highest
        return _Scale(np.append(efforts[is_kept], highest), np.append(f[is_kept], F_CEILING))

    def reaches(self, f: float) -> bool:
        """Whether some effort gives this F in the long run. Any higher F is fished at the highest effort."""
        return self.structured.lasting_effort(f) is not None

    def at(self, fbar: ArrayLike) -> "FishedOnBasis":
        """The year when it is fished at this lasting F (per year): one value, or one for each column."""
        f = np.atleast_1d(np.asarray(fbar, dtype=float))
        return FishedOnBasis(self, f, self.structured.at(np.interp(f, self._scale.f, self._scale.efforts)))

    def f_for_catch(self, numbers: Array, catch: ArrayLike) -> Array:
        """For each column, the lasting F that takes `catch` (t). It is `F_CEILING` where no F takes so much."""
        return self._lasting_f(self.structured.effort_for_catch(numbers, catch))

    def f_for_reported(self, numbers: Array, f: float) -> Array:
        """For each column, the lasting F of the effort that gives this one year the F `f`."""
        return self._lasting_f(self.structured.effort_for_f(numbers, f))

    def f_for(self, rising: Callable[["FishedOnBasis"], Array], target: Array | float) -> Array:
        """For each column, the lasting F that brings a value which rises with F nearest to a target."""
        return self._lasting_f(self.structured.solve(lambda effort: rising(self.at(self._lasting_f(effort))), target))

    def _lasting_f(self, effort: Array) -> Array:
        return np.asarray(np.interp(effort, self._scale.efforts, self._scale.f))

    def set_recruits(self, numbers: Array, recruits: ArrayLike) -> None:
        """Put these recruits (thousands, by column) into the first age of `numbers`."""
        shares = self.structured.step.recruit_shares
        numbers[: len(shares)] = shares[:, None] * np.atleast_1d(recruits)

    def recruits_in(self, numbers: Array) -> Array:
        shares = self.structured.step.recruit_shares
        return np.asarray(numbers[: len(shares)].sum(axis=0) / shares.sum())

    def biomass(self, numbers: Array, first_row: int) -> Array:
        """That (t) of the age at this position among the ages, and of all older ones."""
        return self.structured.biomass(numbers, self.structured.structure.ages[first_row])


@dataclass(frozen=True, eq=False)
class FishedOnBasis:
    """A year at one lasting F, `fbar`, for each column. Each method takes the `numbers` of the year's first day."""

    year: YearOnBasis
    fbar: Array
    seasons: FishedSeasons

    def catch(self, numbers: Array) -> Array:
        return self.year.structured.catch(self.seasons, numbers)

    def landings(self, numbers: Array) -> Array:
        return self.year.structured.catch(self.seasons, numbers, "landings")

    def ssb(self, numbers: Array) -> Array:
        return self.year.structured.ssb(self.seasons, numbers)

    def reported_f(self, numbers: Array) -> Array:
        return self.year.structured.f(self.seasons, numbers)

    def survivors(self, numbers: Array, recruits: ArrayLike = 0.0) -> Array:
        return self.seasons.survivors(numbers, recruits)


# A year of either kind of stock.
AnyYear = Year | YearOnBasis
AnyFishedYear = FishedYear | FishedOnBasis
