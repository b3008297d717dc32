"""The stock through the intermediate years, the advice year and the next spawning; and the F that meets a target.

Each year is the step of `simulations.dynamics`. A stochastic forecast has a column for each random path, and a value
is then the median over the paths. docs/methods/forecast.md sets out the method.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from simulations.analyses.forecast.fishing import Fished, FleetCondition, Fleets, OneFleet, at_unit_f
from simulations.data.tables import Array
from simulations.dynamics.f_measure import FMeasure
from simulations.dynamics.fleets import FleetSplit
from simulations.dynamics.given_catches import YearsCatch
from simulations.dynamics.intermediate_years import IntermediateYears
from simulations.dynamics.season import sum_over_ages
from simulations.dynamics.year import F_CEILING, Year
from simulations.errors import InputError
from simulations.numerics.quantiles import quantile
from simulations.results import tonnes

# What an F can be solved for.
TargetQuantity = Literal["fbar", "catch", "landings", "ssb_advice_year", "ssb_after", "ssb_ratio"]
Quantity = TargetQuantity | Literal["discards", "f_landings"]
# Which M and selectivity a year's survivors are taken with. SAM uses next year's.
Survival = Literal["own", "next-m", "next-m-and-selectivity"]
_CATCHES = ("catch", "landings")


class Unreachable(Exception):
    """No Fbar from 0 to the ceiling meets a target. The message says how near it comes."""


class Target(NamedTuple):
    """The `value` that a quantity is to have: per year for F, and else in tonnes.

    On random paths, the share `probability` of them is to lie below it. A catch may be that of one `fleet`.
    """

    quantity: TargetQuantity
    value: float
    probability: float = 0.5
    fleet: int | None = None


class IntermediateYearResult(NamedTuple):
    """An intermediate year's Fbar (per year), and its catch, landings and SSB (t)."""

    fbar: float
    catch: float
    landings: float
    ssb: float


def solve_for_f(equation: Callable[[float], float], highest: float, tolerance: float = 1e-13) -> float:
    """The Fbar from 0 to `highest` at which `equation` is 0, by Brent's method. Its sign must differ at the ends."""
    # SciPy keeps its function in a cycle of references. As an argument, the equation and its paths are freed at once.
    return float(brentq(lambda f, equation: equation(f), 0, highest, (equation,), xtol=1e-14, rtol=tolerance))


@dataclass(frozen=True, eq=False)
class YearOutcome:
    """One year as it was `fished`, from the `numbers` of 1 January. Each quantity is by column, in tonnes or per year.

    `efforts` is the weight that next year's F gives to each fleet, or for one fleet to each path.
    """

    forecast: "Forecast"
    index: int
    numbers: Array
    fished: Fished
    efforts: Array
    asked_f: Array | None = None

    @cached_property
    def fbar(self) -> Array:
        """An F that was asked for stays exactly as it is, since its last figure may decide how it is rounded."""
        if self.asked_f is not None and not self.forecast.has_f_by_path:
            return self.asked_f
        return self.forecast.measure_in(self.index).of(self.fished.whole.f_at_age, self.numbers)

    @property
    def f_landings(self) -> Array:
        whole = self.fished.whole
        return self.forecast.measure_in(self.index).of(whole.f_at_age * whole.year.landed, self.numbers)

    @cached_property
    def catch(self) -> Array:
        return self.fished.catching.catch(self.numbers)

    @cached_property
    def landings(self) -> Array:
        return self.fished.catching.landings(self.numbers)

    @property
    def discards(self) -> Array:
        return self.fished.catching.discards(self.numbers)

    @cached_property
    def fleet_catches(self) -> Array:
        """As fleets x columns."""
        assert self.fished.by_fleet is not None
        catches: Array = self.fished.by_fleet.fleet_catches(self.numbers).sum(axis=0)
        return catches

    @cached_property
    def ssb(self) -> Array:
        return self.fished.whole.ssb(self.numbers)

    @cached_property
    def survivors(self) -> Array:
        """Next year's numbers (thousands, ages x columns), with its recruits."""
        forecast, whole, after = self.forecast, self.fished.whole, self.index + 1
        if forecast.survival != "own":
            year, next_year = whole.year, forecast.years[after]
            selectivity = year.selectivity
            if forecast.survival == "next-m-and-selectivity":
                fbar_of = forecast.measure_in(self.index).of
                level = fbar_of(selectivity, self.numbers) / fbar_of(next_year.selectivity, self.numbers)
                selectivity = next_year.selectivity * level
            whole = replace(year, m=next_year.m, selectivity=selectivity).at(whole.fbar)
        survivors = whole.survivors(self.numbers, forecast.recruits[after])
        return survivors * forecast.survival_errors[after] if forecast.survival_errors else survivors

    @cached_property
    def ssb_after(self) -> Array:
        forecast, next_year = self.forecast, self.forecast.years[self.index + 1]
        if not next_year.spawns_late:
            return sum_over_ages(self.survivors, next_year.spawning_wt)
        own_f = quantile(self.fbar) if forecast.has_f_by_path else self.fbar
        fbar = np.atleast_1d(own_f if forecast.f_after is None else forecast.f_after)
        return forecast.fishing(self.index + 1, self.survivors, self.efforts).at(fbar).whole.ssb(self.survivors)

    def by_path(self, quantity: Quantity, fleet: int | None = None) -> Array:
        if fleet is not None:
            return np.asarray(self.fleet_catches[fleet])
        values: Array = getattr(self, "ssb" if quantity == "ssb_advice_year" else quantity)
        return values

    def value(self, quantity: Quantity, probability: float = 0.5, fleet: int | None = None) -> float:
        if quantity == "ssb_ratio":
            return quantile(self.ssb_after) / max(quantile(self.ssb), 1e-200)
        return quantile(self.by_path(quantity, fleet), probability)


@dataclass(frozen=True, eq=False)
class Forecast:
    """A stock that starts from `numbers` (thousands, ages x columns), with the first year's recruits among them.

    `years` and `recruits` (thousands) run from the first projected year to the one after the advice year. `f_after`
    is the Fbar (per year) of that last year, which matters only to a stock that is fished before it spawns. If it is
    None, the advice year's Fbar goes on. `last_ssb` (t) is that of the last year with data.

    `fleets` shares each year out among fleets and seasons, and the `conditions` hold in the advice year. The numbers
    that enter a year are multiplied by its `survival_errors`. With `exact_catch`, each path takes a given catch;
    otherwise their median does. Every F is on `measure`, unless the intermediate years have an `earlier_measure`.
    """

    numbers: Array
    years: Sequence[Year]
    recruits: Sequence[Array] | Array
    intermediate: IntermediateYears
    measure: FMeasure
    f_after: float | None = None
    last_ssb: float | None = None
    fleets: FleetSplit | None = None
    conditions: Sequence[FleetCondition] = ()
    survival: Survival = "own"
    survival_errors: Sequence[Array] = ()
    exact_catch: bool = False
    earlier_measure: FMeasure | None = None

    @property
    def advice_year(self) -> Year:
        return self.years[-2]

    @property
    def year_after(self) -> Year:
        return self.years[-1]

    @property
    def spawns_late(self) -> bool:
        """Whether fishing in the advice year lowers that year's SSB."""
        return self.advice_year.spawns_late

    @property
    def path_count(self) -> int:
        return self.numbers.shape[1]

    @property
    def has_f_by_path(self) -> bool:
        """Whether each path has an F of its own, that it carries from year to year."""
        return self.advice_year.selectivity.shape[1] > 1 and not self.measure.is_weighted

    @cached_property
    def intermediate_outcomes(self) -> list[YearOutcome]:
        outcomes: list[YearOutcome] = []
        for index in range(self.intermediate.count):
            outcomes.append(self._intermediate_year(index, *self._start_after(outcomes)))
        return outcomes

    @cached_property
    def intermediate_results(self) -> list[IntermediateYearResult]:
        return [
            IntermediateYearResult(*map(quantile, (year.fbar, year.catch, year.landings, year.ssb)))
            for year in self.intermediate_outcomes
        ]

    @property
    def ssb_before(self) -> float | None:
        """The SSB (t) of the year before the advice year, if it is known."""
        return self.intermediate_results[-1].ssb if self.intermediate_results else self.last_ssb

    def biomass_before(self, first_row: int) -> float:
        """The biomass (t) from the age in this row on, in the year before the advice year or else in the first."""
        index = max(self.intermediate.count - 1, 0)
        numbers = self.intermediate_outcomes[-1].numbers if self.intermediate.count else self.numbers
        return quantile(sum_over_ages(numbers[first_row:], self.years[index].stock_wt[first_row:]))

    def at(self, fbar: float | Array) -> YearOutcome:
        """The advice year at an Fbar (per year): one for all columns, or one for each."""
        numbers, efforts, fishing = self._advice_year_start
        return self._outcome(self.intermediate.count, numbers, efforts, fishing, np.atleast_1d(fbar))

    def value(self, quantity: Quantity, fbar: float) -> float:
        """One quantity of the advice year at this Fbar (per year)."""
        return self.at(fbar).value(quantity)

    def solve(self, quantity: TargetQuantity, target: float) -> float:
        """The Fbar (per year) at which the quantity equals `target`, which is in tonnes for a catch or an SSB."""
        return self.f_for(Target(quantity, target))

    def f_for(self, target: Target) -> float:
        """The Fbar (per year) that meets the target.

        Catch rises and SSB falls with F, so there is at most one. If there is none, it raises `Unreachable`.
        """
        if target.quantity == "fbar":
            if target.value > F_CEILING:
                raise Unreachable(f"An Fbar of {target.value:.3g} is above the ceiling of {F_CEILING:g}.")
            return target.value

        def value_of(outcome: YearOutcome) -> float:
            return outcome.value(target.quantity, target.probability, target.fleet)

        unfished, at_ceiling = map(value_of, self._extremes)
        if abs(target.value - unfished) <= 1e-12 * unfished:
            return 0.0
        self._check_reachable(target, unfished, at_ceiling)
        at_ends = {0.0: unfished, F_CEILING: at_ceiling}

        def shortfall(fbar: float) -> float:
            return (at_ends[fbar] if fbar in at_ends else value_of(self.at(fbar))) - target.value

        return solve_for_f(shortfall, F_CEILING, self._tolerance)

    def meeting(self, target: Target) -> YearOutcome:
        """The advice year when it meets the target."""
        fbar = self.f_for(target)
        if self.takes_on_every_path(target):
            return self.at(_f_on_each_path(lambda f: self.at(f).by_path(target.quantity, target.fleet), target, fbar))
        return self.at(fbar)

    def takes_on_every_path(self, target: Target) -> bool:
        return self.exact_catch and self.path_count > 1 and target.quantity in _CATCHES and target.value > 0

    def forget_outcomes(self) -> None:
        """The outcomes that are kept refer back to the forecast, which would stay in memory until Python looked."""
        for name in ("intermediate_outcomes", "_extremes"):
            vars(self).pop(name, None)

    def measure_in(self, index: int) -> FMeasure:
        return self.earlier_measure or self.measure if index < self.intermediate.count else self.measure

    def fishing(self, index: int, numbers: Array, efforts: Array) -> OneFleet | Fleets:
        """The year at this index, for these numbers and with the `efforts` that the year before leaves it."""
        year, measure = self.years[index], self.measure_in(index)
        if self.fleets is None:
            if efforts.size > 1:
                year = replace(year, selectivity=year.selectivity * efforts)
            return OneFleet(at_unit_f(year, numbers, measure))
        conditions = self.conditions if index == self.intermediate.count else ()
        return Fleets(at_unit_f(year, numbers, measure), numbers, measure, self.fleets, efforts, conditions)

    @property
    def _tolerance(self) -> float:
        """A median over paths has corners, on which Brent's method is slow. It is far less certain than this."""
        return 1e-13 if self.path_count == 1 else 1e-9

    @cached_property
    def _extremes(self) -> tuple[YearOutcome, YearOutcome]:
        return self.at(0.0), self.at(F_CEILING)

    @cached_property
    def _advice_year_start(self) -> tuple[Array, Array, OneFleet | Fleets]:
        numbers, efforts = self._start_after(self.intermediate_outcomes)
        return numbers, efforts, self.fishing(self.intermediate.count, numbers, efforts)

    def _start_after(self, outcomes: Sequence[YearOutcome]) -> tuple[Array, Array]:
        """The numbers and efforts with which the year after these begins."""
        if outcomes:
            return outcomes[-1].survivors, outcomes[-1].efforts
        return self.numbers, np.ones((1 if self.fleets is None else len(self.fleets.names), 1))

    def _outcome(
        self, index: int, numbers: Array, efforts: Array, fishing: OneFleet | Fleets, fbar: Array
    ) -> YearOutcome:
        fished = fishing.at(fbar)
        if fished.by_fleet is not None:
            efforts = _relative(fished.by_fleet.efforts[0], efforts)
        elif self.has_f_by_path and fbar.size > 1:
            efforts = efforts * fbar
        return YearOutcome(self, index, numbers, fished, efforts, fbar)

    def _intermediate_year(self, index: int, numbers: Array, efforts: Array) -> YearOutcome:
        intermediate, fishing = self.intermediate, self.fishing(index, numbers, efforts)

        def at(fbar: float | Array) -> YearOutcome:
            return self._outcome(index, numbers, efforts, fishing, np.atleast_1d(fbar))

        if not intermediate.catches:
            assert intermediate.f is not None
            if intermediate.is_status_quo and self.has_f_by_path:
                # SAM leaves each path's F as its own process moves it.
                return at(intermediate.f * quantile(self.measure.of(self.years[index].selectivity, numbers)))
            return at(intermediate.f)
        catch = intermediate.catches[index]
        if isinstance(catch, dict):
            assert isinstance(fishing, Fleets)
            fished = fishing.for_fleet_catches(catch, intermediate.f or 0.0)
            assert fished.by_fleet is not None
            outcome = YearOutcome(self, index, numbers, fished, _relative(fished.by_fleet.efforts[0], efforts))
            _check_fleets_catches(fishing.split, catch, outcome)
            return outcome

        target, most = Target("catch", catch), at(F_CEILING).value("catch")
        if most < catch * (1 - 1e-9):
            raise _unreachable_catch(f"{tonnes(catch)}. An Fbar of {F_CEILING:g} takes {tonnes(most)}.")
        fbar = solve_for_f(lambda f: at(f).value("catch") - min(catch, most), F_CEILING, self._tolerance)
        if self.takes_on_every_path(target):
            return at(_f_on_each_path(lambda f: at(f).catch, target, fbar))
        return at(fbar)

    def _check_reachable(self, target: Target, unfished: float, at_ceiling: float) -> None:
        quantity, value = target.quantity, target.value
        ssb = "SSB" if target.probability == 0.5 else f"the {100 * target.probability:g}% quantile of SSB"
        if quantity in _CATCHES:
            if value > at_ceiling:
                raise Unreachable(f"Even an Fbar of {F_CEILING:g} takes only {tonnes(at_ceiling)}.")
        elif quantity == "ssb_ratio":
            if value > unfished:
                raise Unreachable(f"Even without fishing, SSB changes by {100 * (unfished - 1):+.3g}%.")
            if not value >= at_ceiling:
                raise Unreachable(f"Even at Fbar {F_CEILING:g}, SSB changes by {100 * (at_ceiling - 1):+.3g}%.")
        elif quantity == "ssb_advice_year" and not self.spawns_late:
            raise Unreachable(f"The stock spawns before it is fished, so that SSB is {tonnes(unfished)} at any F.")
        elif value > unfished:
            raise Unreachable(f"Even without fishing, {ssb} reaches only {tonnes(unfished)}.")
        elif value < at_ceiling:
            raise Unreachable(f"Even at an Fbar of {F_CEILING:g}, {ssb} is still {tonnes(at_ceiling)}.")


def _relative(efforts: Array, earlier: Array) -> Array:
    """The fleets' efforts as weights for the next year. A year without fishing says nothing new about them."""
    return np.where(efforts.sum(axis=0) > 0, efforts, earlier)


def _f_on_each_path(catch_at: Callable[[Array], Array], target: Target, start: float) -> Array:
    """By path, the F that takes the target's catch, or the ceiling. `start` is an F that takes it on some path."""
    fbar = np.array([start])
    for _ in range(200):
        catch = np.maximum(catch_at(fbar), 1e-200)
        slope = np.maximum((catch_at(fbar * 1.0001) - catch) / (0.0001 * fbar), 1e-200)
        # Catch is concave in F, so only a step downwards can overshoot. That one is held to a tenth of F.
        previous, fbar = fbar, np.clip(fbar + (target.value - catch) / slope, fbar / 10, F_CEILING)
        if (np.abs(fbar - previous) <= 1e-9 * fbar).all():
            break
    return fbar


def _unreachable_catch(detail: str) -> InputError:
    message = f"intermediate_catch: the stock is too small to give {detail}"
    return InputError(message, code="catch-unreachable", setting="intermediate_catch")


def _check_fleets_catches(split: FleetSplit, catches: YearsCatch, outcome: YearOutcome) -> None:
    assert isinstance(catches, dict)
    for name, catch in catches.items():
        taken = outcome.value("catch", fleet=split.position_of(name, "intermediate_catch"))
        if taken < catch * (1 - 1e-6):
            raise _unreachable_catch(f"{tonnes(catch)} to fleet {name}, which can take {tonnes(taken)} at most.")
