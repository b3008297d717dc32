"""The stock on the first day of a forecast year, and all that a harvest rule may ask of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.forecast_plan import Recruits
from simulations.data.tables import Array
from simulations.dynamics.seasonal_year import FishedSeasons
from simulations.dynamics.structured_stock import StructuredStock
from simulations.dynamics.structured_year import StructuredYear
from simulations.errors import InputError

# On these bases a year's F depends on its numbers at age. A reference point is then the effort that gives its F in
# equilibrium, as it was found, and a single year's F at that effort is a little different.
_IN_EQUILIBRIUM = ("biomass", "numbers", "pooled")


@dataclass(frozen=True, eq=False)
class StockInYear:
    """`survivors` (thousands, cells x columns) lack the year's recruits. It is an `ObservedStock` of the harvest rules.

    `recruitment` gives what is assumed of each year's recruits. `earlier_ssb` has the forecast's SSB by year, and
    `earlier_catch` (t) and `earlier_numbers` are last year's. SSB is in the structure's unit.
    """

    stock: StructuredStock
    year: int
    survivors: Array
    recruitment: Callable[[int], Recruits]
    advice_year: int
    earlier_ssb: Mapping[int, Array]
    earlier_catch: Array | None = None
    earlier_numbers: Array | None = None
    # A stock that is fished before it spawns has its recruits of age 0 only once the year's fishing is known.
    expected_efforts: Array | None = None

    @classmethod
    def first(cls, stock: StructuredStock, recruitment: Callable[[int], Recruits], advice_year: int) -> Self:
        return cls(stock, stock.first_year, stock.numbers, recruitment, advice_year, {})

    def after(self, fished: FishedSeasons) -> Self:
        """The stock a year later."""
        return replace(
            self,
            year=self.year + 1,
            survivors=fished.survivors(self.numbers),
            earlier_ssb={**self.earlier_ssb, self.year: self.ssb(fished)},
            earlier_catch=self.catch(fished),
            earlier_numbers=self.numbers,
            expected_efforts=fished.efforts,
        )

    @cached_property
    def structured(self) -> StructuredYear:
        return self.stock.year(self.year)

    @property
    def spawns_late(self) -> bool:
        return self.structured.step.spawns_late

    @property
    def recruits_wait_for_fishing(self) -> bool:
        return self.spawns_late and self.stock.recruit_age == 0

    @cached_property
    def numbers(self) -> Array:
        """With the year's recruits."""
        if self.year == self.stock.first_year and self.stock.has_first_recruits:
            return self.survivors
        return self.structured.step.with_recruits(self.survivors, self.recruits)

    @cached_property
    def recruits(self) -> Array:
        """In thousands."""
        assumed = self.recruitment(self.year)
        if self.year == self.stock.first_year and self.stock.has_first_recruits:
            return self.stock.plan.numbers[:, :1].sum(axis=0)
        if assumed.number is not None:
            return np.array([assumed.number])
        if self.stock.recruit_age > 0:
            return self.stock.recruits(assumed, self._ssb_in(self.year - self.stock.recruit_age))
        year = self.structured
        efforts = self.expected_efforts if self.recruits_wait_for_fishing else None
        fished = year.at(0.0) if efforts is None else year.step.at_efforts(efforts)
        return self.stock.recruits(assumed, year.ssb(fished, self.survivors))

    def _ssb_in(self, year: int) -> Array:
        if year in self.earlier_ssb:
            return self.earlier_ssb[year]
        if (ssb := self.stock.past_ssb(year)) is None:
            message = f"The forecast needs the SSB of {year}, and the assessment has none."
            raise InputError(message, code="missing-value", quantity="ssb", year=year)
        return np.array([ssb])

    def ssb(self, fished: FishedSeasons) -> Array:
        return self.structured.ssb(fished, self.numbers)

    def catch(self, fished: FishedSeasons) -> Array:
        return self.structured.catch(fished, self.numbers)

    def catch_at_effort(self, effort: ArrayLike) -> Array:
        return self.catch(self.structured.at(effort))

    def effort_for_catch(self, catch: ArrayLike) -> Array:
        return self.structured.effort_for_catch(self.numbers, catch)

    def ssb_after_effort(self, effort: Array) -> Array:
        """Next year's SSB. A stock that is fished before it spawns has the same effort then."""
        next_year = self.after(self.structured.at(effort))
        return next_year.ssb(next_year.structured.at(effort))

    @property
    def takes_f_in_equilibrium(self) -> bool:
        """Whether the measure of F depends on the numbers at age, so that a rule's F is that of an equilibrium."""
        return self.structured.basis.kind in _IN_EQUILIBRIUM

    def effort_of(self, f: ArrayLike) -> Array:
        """The effort of a reference point, or of a rule's F (per year, on the structure's basis)."""
        year = self.structured
        if not self.takes_f_in_equilibrium:
            return year.effort_for_f(self.numbers, f)
        efforts = map(year.lasting_effort, np.atleast_1d(f).tolist())
        return np.array([year.highest_effort if effort is None else effort for effort in efforts])

    def require_reachable(self, f: float, setting: str) -> None:
        """Refuse an F that no effort gives, as an F on another basis may well be."""
        if self.effort_of(f).item() >= self.structured.highest_effort:
            raise InputError(
                f"No level of fishing effort gives an F of {f:g}, as {self.structured.basis.title}. Check that it is "
                "in the model’s own measure of F.",
                code="out-of-range",
                setting=setting,
            )

    def f_of(self, effort: Array) -> Array:
        """The reverse of `effort_of`."""
        year = self.structured
        if not self.takes_f_in_equilibrium:
            return year.f(year.at(effort), self.numbers)
        return year.cells.reported((effort / year.cells.full_f)[:, None])[:, 0]

    # What the harvest rules ask

    @property
    def years_since_advice(self) -> int:
        return self.year - self.advice_year

    @property
    def last_ssb(self) -> Array:
        return self._ssb_in(self.year - 1)

    def ssb_read(self, f_of_ssb: Callable[[Array], Array], late_spawner_reads_last: bool) -> Array:
        year = self.structured
        if not self.spawns_late:
            return self.ssb(year.at(0.0))
        if late_spawner_reads_last:
            return self.last_ssb
        effort = year.solve(lambda trial: self.f_of(trial) - f_of_ssb(self.ssb(year.at(trial))), 0.0)
        return self.ssb(year.at(effort))

    def last_biomass(self, first_row: int) -> Array:
        if self.earlier_numbers is None:
            message = "This rule uses last year’s biomass, so it needs an intermediate year."
            raise InputError(message, code="conflicting-settings", setting="intermediate_years")
        return self.stock.year(self.year - 1).biomass(self.earlier_numbers, self.stock.structure.ages[first_row])

    def last_tac(self, recorded: float | None) -> Array | float | None:
        return self.earlier_catch if self.years_since_advice > 0 else recorded

    def catch_at(self, fbar: Array | float) -> Array:
        return self.catch_at_effort(self.effort_of(fbar))

    def f_for_catch(self, catch: Array) -> Array:
        return self.f_of(self.effort_for_catch(catch))

    def ssb_after(self, fbar: Array) -> Array:
        return self.ssb_after_effort(self.effort_of(fbar))

    def f_for_ssb_after(self, ssb: float) -> Array:
        return self.f_of(self.structured.solve(lambda effort: -self.ssb_after_effort(effort), -ssb))
