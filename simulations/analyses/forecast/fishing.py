"""One year of a forecast that is ready to be fished at any F: by one fleet, or by several fleets and seasons.

An F is on the forecast's measure. Where random paths differ in F, as a SAM fit's do, it is their median.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array
from simulations.dynamics.f_measure import FMeasure
from simulations.dynamics.fleets import FleetSplit
from simulations.dynamics.given_catches import YearsCatch
from simulations.dynamics.seasonal_year import FishedSeasons, SeasonalYear, efforts_for
from simulations.dynamics.year import FishedYear, Year
from simulations.numerics.quantiles import quantile

_MOST_ROUNDS = 200
_TOLERANCE = 1e-12


class FleetCondition(NamedTuple):
    """What sets the effort of the fleet at this position, in place of the multiplier that the others share.

    It is the fleet's `catch` (t), or else an `f` of all fleets together (per year), as a mean over the ages in `rows`.
    """

    fleet: int
    catch: float | None = None
    f: float = 0.0
    rows: slice = slice(None)


def at_unit_f(year: Year, numbers: Array, measure: FMeasure) -> Year:
    """The year with its selectivity scaled so that an effort is an F on the measure.

    A weighted F is met on each path. A plain one is met by the median over the paths.
    """
    f = measure.of(year.selectivity, numbers)
    scale = np.maximum(f if measure.is_weighted else quantile(f), 1e-200)
    return year if np.abs(scale - 1).max() < 1e-14 else replace(year, selectivity=year.selectivity / scale)


@dataclass(frozen=True, eq=False)
class Fished:
    """A year as it was fished. `whole` is the year of all fleets together, and gives SSB and the survivors."""

    whole: FishedYear
    by_fleet: FishedSeasons | None = None

    @property
    def catching(self) -> FishedYear | FishedSeasons:
        """What gives the catches."""
        return self.whole if self.by_fleet is None else self.by_fleet


@dataclass(frozen=True, eq=False)
class OneFleet:
    """`year` is scaled by `at_unit_f`."""

    year: Year

    def at(self, fbar: Array) -> Fished:
        return Fished(self.year.at(fbar))


@dataclass(frozen=True, eq=False)
class Fleets:
    """`year` is scaled by `at_unit_f`, and `split` shares it out.

    `efforts` (fleets x columns) weigh the fleets' shares. Fleets that have none of the `conditions` share one
    multiplier.
    """

    year: Year
    numbers: Array
    measure: FMeasure
    split: FleetSplit
    efforts: Array
    conditions: Sequence[FleetCondition] = ()

    def at(self, fbar: Array) -> Fished:
        """Where the conditions alone would cause more than this F, their fleets are cut back together to meet it."""
        wanted_f = fbar * self.measure.of(self.year.selectivity, self.numbers)
        is_free = np.ones((len(self.efforts), 1), dtype=bool)
        is_free[[condition.fleet for condition in self.conditions]] = False
        free, fixed = np.where(is_free, self.efforts, 0), np.where(is_free, 0, self.efforts * wanted_f)
        efforts = self._meeting(wanted_f, free, fixed)
        for _ in range(_MOST_ROUNDS if self.conditions else 0):
            previous, efforts = efforts, self._meeting(wanted_f, free, np.where(is_free, 0, self._conditioned(efforts)))
            if (np.abs(efforts - previous) <= _TOLERANCE * efforts).all():
                break
        return self._at_efforts(efforts)

    def for_fleet_catches(self, catches: YearsCatch, other_fleets_f: float) -> Fished:
        """The named fleets take their catches (t) on every path. Any others fish as they would at `other_fleets_f`."""
        assert isinstance(catches, dict)
        wanted = np.full((len(self.efforts), 1), np.nan)
        for name, catch in catches.items():
            wanted[self.split.position_of(name, "intermediate_catch")] = catch
        start = self.efforts * other_fleets_f / self._f_at(self.efforts)
        return self._at_efforts(efforts_for(self._fleet_catches, start, wanted, self._highest))

    @cached_property
    def _divided(self) -> SeasonalYear:
        return self.split.divide(self.year)

    @cached_property
    def _highest(self) -> Array:
        highest: Array = self._divided.highest_efforts.min(axis=0)
        return highest

    @cached_property
    def _patterns(self) -> Array:
        """Each fleet's F at an effort of 1, over all seasons, as fleets x ages x columns."""
        patterns: Array = self.split.f_shares.sum(axis=0) * self.year.selectivity
        return patterns

    @cached_property
    def _unit_fs(self) -> Array:
        return np.array([self.measure.of(pattern, self.numbers) for pattern in self._patterns])

    def _f_at(self, efforts: Array) -> Array:
        f: Array = np.maximum((efforts * self._unit_fs).sum(axis=0), 1e-200)
        return f

    def _fleet_catches(self, efforts: Array) -> Array:
        catches: Array = self._divided.at_efforts(efforts).fleet_catches(self.numbers).sum(axis=0)
        return catches

    def _at_efforts(self, efforts: Array) -> Fished:
        by_fleet = self._divided.at_efforts(efforts)
        return Fished(replace(self.year, selectivity=by_fleet.f_at_age).at(1.0), by_fleet)

    def _meeting(self, wanted_f: Array, free: Array, fixed: Array) -> Array:
        """The efforts that give the wanted F, of which the free fleets cause what the fixed ones leave."""
        fixed_f = self._f_at(fixed)
        free_multiplier = np.maximum(wanted_f - fixed_f, 0) / self._f_at(free)
        efforts: Array = free * free_multiplier + fixed * np.minimum(wanted_f / fixed_f, 1)
        return efforts

    def _conditioned(self, efforts: Array) -> Array:
        """The efforts, with each that has a condition brought a step nearer to it."""
        efforts = np.maximum(efforts, 1e-30)
        caught, nearer = self._fleet_catches(efforts), efforts.copy()
        for fleet, catch, f, rows in self.conditions:
            if catch is not None:
                nearer[fleet] = efforts[fleet] * catch / np.maximum(caught[fleet], 1e-200)
            else:
                unit_fs = self._patterns[:, rows].mean(axis=1)
                shortfall = f - (efforts * unit_fs).sum(axis=0)
                nearer[fleet] = efforts[fleet] + shortfall / unit_fs[fleet]
        return np.clip(nearer, 0, self._highest)
