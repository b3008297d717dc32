"""Why the advice changed between two forecasts on a structure.

A mix has the calendar of the run whose stock it takes. What it takes from the other run is moved in time, so that the
two runs' first years, or for the rule their advice years, fall together.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from simulations.analyses.forecast.structured.inputs import StructuredSetup, set_up
from simulations.analyses.forecast.structured.settings import StructuredSettings
from simulations.analyses.forecast.structured.years import StructuredForecast
from simulations.analysis import Analysis, Frozen, in_turn
from simulations.data.forecast_plan import ForecastCurve
from simulations.data.structure import Structure
from simulations.dynamics.structured_stock import StructuredStock
from simulations.dynamics.structured_year import StructuredYear
from simulations.errors import InputError
from simulations.mixes import LATER, Cause, Mix, Mixer
from simulations.results import Point
from simulations.settings import unpack
from simulations.studies.causes import ASSUMED_RECRUITS, NATURAL_MORTALITY, STOCK_SIZE

T = TypeVar("T")

WEIGHTS = Cause("Weights and fecundity", "weights and fecundity")
SELECTIVITY = Cause("Selectivity and fleets’ shares", "selectivity and fleets’ shares")
FIXED_CATCHES = Cause("Intermediate years and fixed catches", "intermediate years and fixed catches")
LIMIT_F = Cause("Limit F", "limit F", always_listed=False)
RULE = Cause("Rule, with its buffers and points", "rule, with its buffers and points")

# The fields of a structure, and those of each of its fleets, that a cause holds.
_FIELDS_OF = {
    ASSUMED_RECRUITS: (("morphs",), ()),
    NATURAL_MORTALITY: (("m",), ()),
    WEIGHTS: (("stock_wt", "spawning", "m_spwn", "f_spwn"), ("landings_wt", "discards_wt")),
    SELECTIVITY: (("moves", "pope"), ("shares", "selectivity", "retained", "discard_mortality", "fixed_f", "in_yield")),
}


def _layout(structure: Structure) -> tuple[Any, ...]:
    names = [[member.name for member in group] for group in (structure.morphs, structure.fleets)]
    return structure.ages, structure.seasons, structure.plus_group, names


@dataclass(frozen=True, eq=False)
class _MixedStock(StructuredStock):
    """Its years and its curve are those of the stocks in `sources`, by cause."""

    sources: Mapping[Cause, StructuredStock] = field(default_factory=dict)

    @cached_property
    def curve(self) -> ForecastCurve | None:
        return self.sources[ASSUMED_RECRUITS].curve

    def year(self, year: int) -> StructuredYear:
        if year not in self._years:
            mixed = self.structure
            for cause, (of_structure, of_fleets) in _FIELDS_OF.items():
                stock = self.sources[cause]
                source = stock.year(year - self.first_year + stock.first_year).structure
                fleets = tuple(
                    replace(fleet, **{name: getattr(other, name) for name in of_fleets})
                    for fleet, other in zip(mixed.fleets, source.fleets, strict=True)
                )
                mixed = replace(mixed, fleets=fleets, **{name: getattr(source, name) for name in of_structure})
            self._years[year] = StructuredYear(mixed)
        return self._years[year]


def _moved(of_year: Callable[[int], T] | None, years: int) -> Callable[[int], T] | None:
    return None if of_year is None else lambda year: of_year(year - years)


class StructuredMixer(Mixer):
    """At least one of the runs is on a structure."""

    causes = (STOCK_SIZE, ASSUMED_RECRUITS, WEIGHTS, NATURAL_MORTALITY, SELECTIVITY, FIXED_CATCHES, LIMIT_F, RULE)
    unchanged_side = LATER

    def __init__(self, analysis: Analysis, runs: Sequence[Frozen]) -> None:
        self._analysis, self._runs = analysis, runs
        earlier, later = (run.inputs.structure for run in runs)
        if earlier is None or later is None:
            self.obstacle = (
                "One run uses the structure and the other uses the yearly tables, so their inputs cannot be "
                "exchanged. Run both with the same choice of `forecast_on`."
            )
        elif _layout(earlier) != _layout(later):
            self.obstacle = (
                "The two models differ in their ages, sexes, areas, seasons or fleets, so their inputs cannot be "
                "exchanged. To explain the change, run both with `forecast_on=tables`."
            )
        elif (earlier.basis, earlier.spawning_unit) != (later.basis, later.spawning_unit):
            self.obstacle = "The two models measure F or the spawners differently, so their rules cannot be exchanged."

    @cached_property
    def _setups(self) -> list[StructuredSetup]:
        return [set_up(run.inputs, unpack(StructuredSettings, run.settings)) for run in self._runs]

    def points(self, side: int) -> Sequence[Point]:
        run = self._runs[side]
        return self._analysis.compute(run.inputs, run.settings, in_turn).points

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        earlier, later = (setup.advice_year for setup in self._setups)
        return [] if earlier == later else [f"The advice for {earlier} is compared with that for {later}."]

    def differs(self, cause: Cause) -> bool:
        if self.obstacle:
            return False
        earlier, later = (_held_by(cause, setup, self._year_count) for setup in self._setups)
        return earlier != later

    @cached_property
    def _year_count(self) -> int:
        """The points rest on the years up to the one after the advice year."""
        return max(len(setup.calendar.intermediate) for setup in self._setups) + 2

    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, float]]:
        solved = []
        for mix in mixes:
            try:
                solved.append(_points_of(_mixed({cause: self._setups[side] for cause, side in mix.items()})))
            except InputError:  # the mix cannot be fished
                solved.append({})
        return solved


def _points_of(forecast: StructuredForecast) -> dict[str, float]:
    years = forecast.run(forecast.advice_year + 1)
    first, advised, after = years[0], years[-2], years[-1]
    values = {"Catch_advice": advised.catch, "F_advice": advised.f}
    values |= {"SSB_advice_year": advised.ssb, "SSB_after": after.ssb}
    if first is not advised:
        values["SSB_intermediate"] = first.ssb
    for suffix, limits in (("", advised.limits), ("_after", after.limits)):
        values |= {f"OFL{suffix}": limits.ofl, f"ABC{suffix}": limits.abc, f"ACL{suffix}": limits.acl}
    return values


def _mixed(source: Mapping[Cause, StructuredSetup]) -> StructuredForecast:
    stock = source[STOCK_SIZE].stock
    fixed, recruits = source[FIXED_CATCHES].forecast, source[ASSUMED_RECRUITS].forecast
    fixed_by, recruits_by = (stock.first_year - forecast.stock.first_year for forecast in (fixed, recruits))
    advice_year = fixed.advice_year + fixed_by
    rule: Any = source[RULE].rule.rule
    limit = source[LIMIT_F].rule.limit or rule.limit
    final = _moved(recruits.recruits, recruits_by)
    assert final is not None
    return StructuredForecast(
        stock=_MixedStock(
            stock.structure, stock.plan, stock.history, sources={cause: source[cause].stock for cause in _FIELDS_OF}
        ),
        rule=replace(rule, limit=limit, buffers=_moved(rule.buffers, advice_year - source[RULE].advice_year)),
        advice_year=advice_year,
        recruits=final,
        planned_recruits=_moved(recruits.planned_recruits, recruits_by),
        intermediate_f=fixed.intermediate_f,
        fixed={year + fixed_by: each for year, each in fixed.fixed.items()},
        typed={year + fixed_by: each for year, each in fixed.typed.items()},
        allocations={year + fixed_by: each for year, each in fixed.allocations.items()},
        counted=fixed.counted,
    )


def _held_by(cause: Cause, setup: StructuredSetup, year_count: int) -> str:
    """What a cause holds in one run, as a text that compares. Years are counted from the run's first."""
    stock, forecast, rule = setup.stock, setup.forecast, setup.rule
    years = range(stock.first_year, stock.first_year + year_count)
    held: list[Any] = []
    if cause in _FIELDS_OF:
        of_structure, of_fleets = _FIELDS_OF[cause]
        for year in years:
            data = stock.year(year).structure.to_json()
            held += [data.get(name) for name in of_structure]
            held += [fleet.get(name) for fleet in data["fleets"] for name in of_fleets]
    if cause == STOCK_SIZE:
        earlier = range(stock.first_year - max(stock.recruit_age, 1), stock.first_year)
        held += [stock.plan.numbers.tolist(), list(map(stock.past_ssb, earlier))]
    elif cause == ASSUMED_RECRUITS:
        held += [
            stock.curve,
            *map(forecast.recruits, years),
            *map(forecast.planned_recruits or forecast.recruits, years),
        ]
    elif cause == FIXED_CATCHES:
        held += [len(setup.calendar.intermediate), forecast.intermediate_f, forecast.counted]
        for year in years:
            fixed = forecast.fixed.get(year)
            held += [fixed and (fixed.catches.tolist(), fixed.efforts.tolist(), fixed.counted)]
            held += [forecast.typed.get(year), forecast.allocations.get(year)]
    elif cause == LIMIT_F:
        held += [rule.limit and (rule.limit.effort, rule.limit.f)]
    elif cause == RULE:
        around_advice = range(setup.advice_year - year_count + 2, setup.advice_year + 2)
        held += [rule.buffers and list(map(rule.buffers.of_year, around_advice))]
        held += [{name: value for name, value in vars(rule.rule).items() if name not in ("limit", "buffers")}]
    return repr(held)
