"""The stock through the years of a forecast: each year's limits, then its fixed catches, caps and allocations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from simulations.analyses.forecast.structured.catch_limits import CatchLimits, CatchRule
from simulations.data.forecast_plan import Allocation, Recruits, in_year
from simulations.data.tables import Array
from simulations.dynamics.fleet_catches import FixedFishing, allocated
from simulations.dynamics.given_catches import YearsCatch
from simulations.dynamics.season import Counted
from simulations.dynamics.seasonal_year import FishedSeasons
from simulations.dynamics.stock_in_year import StockInYear
from simulations.dynamics.structured_stock import StructuredStock

# Recruits that come of a fished stock depend on the fishing, which depends a little on them. So many rounds settle it.
_ROUNDS_FOR_RECRUITS = 3


@dataclass(frozen=True, eq=False)
class ForecastYear:
    """One year as it was fished. `fixed` is what was given, and not left to the rule."""

    stock: StockInYear
    limits: CatchLimits
    fished: FishedSeasons
    fixed: FixedFishing

    @property
    def year(self) -> int:
        return self.stock.year

    @cached_property
    def ssb(self) -> float:
        return self.stock.ssb(self.fished).item()

    @cached_property
    def catch(self) -> float:
        return self.stock.catch(self.fished).item()

    @cached_property
    def landings(self) -> float:
        return self.stock.structured.catch(self.fished, self.stock.numbers, "landings").item()

    @cached_property
    def f(self) -> float:
        return self.stock.structured.f(self.fished, self.stock.numbers).item()

    @cached_property
    def fleet_catches(self) -> Array:
        """Each fleet's dead catch (t)."""
        catches: Array = self.fished.fleet_catches(self.stock.numbers).sum(axis=(0, 2))
        return catches

    @property
    def is_all_fixed(self) -> bool:
        return self.fixed.fixes_all(self.stock.structured)

    @cached_property
    def shortfalls(self) -> Array:
        """For each fleet, the share of a fixed catch that the stock could not yield."""
        return self.fixed.shortfalls(self.stock.structured, self.stock.numbers, self.fished.efforts)


@dataclass(frozen=True, eq=False)
class StructuredForecast:
    """The `rule` sets the catches from the `advice_year` on, but for those that are `fixed` or `typed`, by year.

    Before that year the fleets without a catch fish at `intermediate_f` (per year), or by the rule if that is None.
    With `planned_recruits`, the catches are set on a stock that has those, and then taken from one that has `recruits`.
    Caps and `allocations` are on the catch that is `counted`.
    """

    stock: StructuredStock
    rule: CatchRule
    advice_year: int
    recruits: Callable[[int], Recruits]
    planned_recruits: Callable[[int], Recruits] | None = None
    intermediate_f: float | None = None
    fixed: Mapping[int, FixedFishing] = field(default_factory=dict)
    typed: Mapping[int, YearsCatch] = field(default_factory=dict)
    allocations: Mapping[int, tuple[Allocation, ...]] = field(default_factory=dict)
    counted: Counted = "catch"

    def run(self, last_year: int) -> list[ForecastYear]:
        """Each year from the first after the data to this one."""
        years = self._through(last_year, self.planned_recruits or self.recruits, self._by_rule)
        if self.planned_recruits is None:
            return years
        planned = {each.year: each for each in years}
        return self._through(last_year, self.recruits, lambda stock: self._as_planned(stock, planned[stock.year]))

    def _through(
        self, last_year: int, recruits: Callable[[int], Recruits], fish: Callable[[StockInYear], ForecastYear]
    ) -> list[ForecastYear]:
        stock, years = StockInYear.first(self.stock, recruits, self.advice_year), []
        while stock.year <= last_year:
            year = fish(stock)
            for _ in range(_ROUNDS_FOR_RECRUITS if stock.recruits_wait_for_fishing else 0):
                year = fish(replace(stock, expected_efforts=year.fished.efforts))
            years.append(year)
            stock = year.stock.after(year.fished)
        return years

    def _by_rule(self, stock: StockInYear) -> ForecastYear:
        year, numbers = stock.structured, stock.numbers
        limits = self.rule.limits(stock)
        effort, share_taken = limits.effort, limits.share_taken
        if stock.year < self.advice_year and self.intermediate_f is not None:
            effort, share_taken = year.effort_for_f(numbers, self.intermediate_f).item(), 1.0
        efforts = year.efforts(effort)
        fixed = self.fixed.get(stock.year) or FixedFishing.of((), year.structure)
        allocations = in_year(self.allocations, stock.year)
        if stock.year in self.typed:
            fixed, allocations = fixed.with_typed(self.typed[stock.year], year, numbers, efforts), None
        if not allocations and (share_taken == 1 or fixed.fixes_all(year)):
            return ForecastYear(stock, limits, year.step.at_efforts(fixed.solve(year, numbers, efforts)), fixed)

        # The model applies a buffer on catch after all fleets have fished, so the fixed ones first take that much more.
        efforts = fixed.scaled(1 / (share_taken or 1)).solve(year, numbers, efforts)
        catches = year.step.at_efforts(efforts).fleet_catches(numbers, self.counted)
        catches = catches * np.where(year.fixed_efforts > 0, 1.0, share_taken)
        if allocations:
            catches = allocated(catches, allocations, year.structure)
        efforts = self._taking(stock, catches, efforts)
        if not allocations:
            return ForecastYear(stock, limits, year.step.at_efforts(fixed.solve(year, numbers, efforts)), fixed)
        # The allocations have changed the fixed catches too, as they do in the model.
        is_fixed = fixed.is_fixed
        as_taken = FixedFishing(
            np.where(is_fixed, catches, np.nan), catches * np.nan, (self.counted,) * len(catches[0])
        )
        return ForecastYear(stock, limits, year.step.at_efforts(efforts), as_taken)

    def _as_planned(self, stock: StockInYear, planned: ForecastYear) -> ForecastYear:
        catches = planned.fished.fleet_catches(planned.stock.numbers, self.counted)
        efforts = self._taking(stock, catches, planned.fished.efforts)
        # It keeps the shortfalls of the planned year, which alone had the fixed catches on their own measures.
        fixed = replace(planned.fixed, catches=np.where(planned.fixed.is_fixed, catches, np.nan))
        fixed = replace(fixed, counted=(self.counted,) * len(fixed.counted))
        return ForecastYear(stock, planned.limits, stock.structured.step.at_efforts(efforts), fixed)

    def _taking(self, stock: StockInYear, catches: Array, efforts: Array) -> Array:
        """The efforts that take these catches. A bycatch fleet keeps its own, as does one that adds nothing."""
        year = stock.structured
        taken = year.step.at_efforts(efforts).fleet_catches(stock.numbers, self.counted)
        wanted = np.where((year.fixed_efforts > 0) | (taken == 0), np.nan, catches)
        return year.step.efforts_for_seasonal_catches(stock.numbers, efforts, wanted, self.counted)
