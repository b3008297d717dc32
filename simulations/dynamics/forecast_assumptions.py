"""All that a forecast or a projection assumes of the years ahead, gathered from the modules beside this one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from simulations.analysis import Correction
from simulations.data.kinds import sam_state
from simulations.data.tables import Array, Series
from simulations.doubts import Doubt
from simulations.dynamics.assumed_recruits import (
    assessment_recruits_row,
    choose_recruits,
    choose_recruits_as_sam,
    has_distinct_recruits,
    recruits_by_year,
    replace_latest_year_classes,
)
from simulations.dynamics.assumption_rows import AssumptionRow, biology_rows
from simulations.dynamics.f_measure import FMeasure
from simulations.dynamics.fleets import FleetSplit, fleet_split
from simulations.dynamics.intermediate_years import IntermediateYears, choose_intermediate_years, find_status_quo
from simulations.dynamics.overrides import apply_overrides, read_overrides
from simulations.dynamics.projected_biology import averaged_as_flr, build_years, discards_weights, usual_means
from simulations.dynamics.rho_adjustment import RhoAdjustment, rho_adjustment
from simulations.dynamics.sam_steps import SamSteps
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.starting_numbers import StartingNumbers, first_year, starting_numbers
from simulations.dynamics.year import Year
from simulations.dynamics.year_on_basis import AnyYear
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.history import stock_history
from simulations.population.pairs import has_numbers_for_start_only

RECRUITS_FROM_SERIES = Correction(
    "0.3.0",
    "If there are stock numbers for only one year, past SSB and recruits come from the year series.",
    lambda then, now: has_numbers_for_start_only(then.inputs),
)

Y = TypeVar("Y", bound=AnyYear, covariant=True)


@dataclass(frozen=True, eq=False)
class YearsAhead(Generic[Y]):
    """The starting state, and the biology, recruits and fishing of the projected years.

    `numbers` (thousands, ages x 1) are those of 1 January of `first_year`, with that year's recruits.
    `assessment_numbers` are the same before any setting changed them.

    `years`, `recruits` (thousands) and `recruits_are_set` have one item a year, from `first_year` on. Recruits are
    set where the user gave them in an override or kept the assessment's. Other years have `assumed_recruits`.

    `history` is the stock's before `first_year`. The rows say where each assumption comes from.

    `recruit_years` are those whose mean is assumed, if one is. Every F is on `measure`. `sam` holds SAM's own steps,
    where they are followed, `rho` the adjustment for Mohn's rho, and `fleets` the shares of fleets and seasons.
    """

    first_year: int
    numbers: Array
    assessment_numbers: Array
    years: tuple[Y, ...]
    recruits: Array
    assumed_recruits: float
    recruits_are_set: tuple[bool, ...]
    intermediate: IntermediateYears
    f_status_quo: float | None
    biology: Biology
    history: dict[str, Series]
    start_rows: tuple[AssumptionRow, ...]
    assumed_recruits_row: AssumptionRow
    assessment_recruits_row: AssumptionRow | None
    doubts: tuple[Doubt, ...]
    recruit_years: tuple[int, ...] = ()
    measure: FMeasure = FMeasure(slice(None))
    sam: SamSteps | None = None
    rho: RhoAdjustment | None = None
    fleets: FleetSplit | None = None

    @property
    def advice_index(self) -> int:
        """The position of the advice year among the projected years."""
        return self.intermediate.count

    @property
    def advice_year(self) -> int:
        return self.first_year + self.advice_index

    @cached_property
    def last_ssb(self) -> float | None:
        """The SSB (t) of the last year with data, if it is known."""
        if "ssb" not in self.history:
            return None
        ssb = self.history["ssb"].at([self.first_year - 1])[0]
        return float(ssb) / (1 + (self.rho.rho if self.rho else 0)) if ssb > 0 else None


# Those of a stock that has only yearly tables. `structured_assumptions` builds them for a structure.
ForecastAssumptions = YearsAhead[Year]


def advice_year_of(frozen: Inputs, settings: AssumptionSettings) -> int:
    """The advice year, for use before the assumptions are built."""
    return first_year(frozen) + settings.intermediate_years


def build_assumptions(
    frozen: Inputs,
    averaging: Averaging,
    settings: AssumptionSettings,
    years_after: int,
    rho_keeps_last_catch: bool = True,
    weights_f_by_numbers: bool = False,
    base_year: int | None = None,
) -> ForecastAssumptions:
    """The assumptions for each year from the first projected one to `years_after` the advice year.

    Where a SAM fit's state was frozen, they are SAM's own, from its `base_year`.
    """
    biology, first = mean_biology(frozen, averaging), first_year(frozen)
    follows_sam = frozen.get(sam_state.KIND.name) is not None
    if is_as_flr := follows_sam or settings.selectivity_mean == "flr":
        biology = averaged_as_flr(frozen, biology, averaging)
    sam = SamSteps(frozen, biology, averaging, first, base_year or first - 1) if follows_sam else None
    last_estimated = sam.base_year if sam else first - 1
    projected_years = range(first, first + settings.intermediate_years + years_after + 1)
    overrides = read_overrides(settings.overrides, biology.ages, projected_years)
    history = _history_before(frozen, biology, first, last_estimated)

    discards_wt, discards_doubts = discards_weights(frozen, biology)
    usual = usual_means(biology, discards_wt)
    if sam is None:
        assumed = choose_recruits(frozen, history, first, settings)
        start = starting_numbers(frozen, biology, assumed.number)
        means_by_year = dict.fromkeys(projected_years, usual)
    else:
        assumed = choose_recruits_as_sam(frozen, history, sam, settings)
        start, discards_doubts = sam.starting_numbers(), []
        means_by_year = {year: sam.means_in(year) for year in projected_years}

    rho = rho_adjustment(frozen, biology, first, settings.mohns_rho, rho_keeps_last_catch)
    numbers, replaced_rows = _adjusted_start(start, rho, history, assumed.number, settings.replace_recruits, biology)
    has_recruits = has_distinct_recruits(start, assumed.number)
    keeps_recruits = (has_recruits and settings.own_recruits) or last_estimated == first
    if not keeps_recruits:
        numbers[0] = assumed.number
    numbers = apply_overrides(overrides, "stock_n", first, numbers)
    later_recruits = recruits_by_year(assumed.number, overrides, projected_years[1:], len(numbers))
    recruits_are_set = [any(override.sets_recruits_in(year) for override in overrides) for year in projected_years]
    if keeps_recruits:
        recruits_are_set[0] = True

    measure = FMeasure.for_stock(biology, weights_f_by_numbers)
    adjusted_f = rho.f if rho is not None and last_estimated < first else None
    status_quo = find_status_quo(frozen, biology, last_estimated, settings.status_quo, measure, adjusted_f)
    intermediate, intermediate_rows = choose_intermediate_years(settings, first, status_quo)
    return YearsAhead(
        first_year=first,
        numbers=numbers[:, None],
        assessment_numbers=start.numbers[:, None],
        years=build_years(biology, means_by_year, overrides),
        recruits=np.array([numbers[0], *later_recruits]),
        assumed_recruits=assumed.number,
        recruits_are_set=tuple(recruits_are_set),
        intermediate=intermediate,
        f_status_quo=status_quo.fbar,
        biology=biology,
        history=history,
        start_rows=(
            AssumptionRow(f"Numbers on 1 January {first}", "See the table at age", start.basis),
            *([rho.row] if rho else []),
            *replaced_rows,
            *(sam.biology_rows() if sam else biology_rows(biology, averaging, is_as_flr)),
            *(AssumptionRow("Own value", override.text, "Given") for override in overrides),
            *intermediate_rows,
        ),
        assumed_recruits_row=AssumptionRow(
            "Recruits (thousands)", f"{assumed.number:,.0f}", f"At age {biology.ages[0]}. {assumed.basis}"
        ),
        assessment_recruits_row=assessment_recruits_row(start, keeps_recruits) if has_recruits else None,
        doubts=(*start.doubts, *discards_doubts, *biology.warnings),
        recruit_years=assumed.years,
        measure=measure,
        sam=sam,
        rho=rho,
        fleets=fleet_split(frozen, biology),
    )


def _adjusted_start(
    start: StartingNumbers,
    rho: RhoAdjustment | None,
    history: dict[str, Series],
    assumed_recruits: float,
    replaced_count: int,
    biology: Biology,
) -> tuple[Array, list[AssumptionRow]]:
    """The starting numbers with the latest year classes replaced, and the others adjusted for Mohn's rho."""
    numbers, rows = replace_latest_year_classes(start, history, assumed_recruits, replaced_count, biology)
    if rho is not None:
        is_replaced = (numbers != start.numbers) & ~np.isnan(numbers)
        numbers = np.where(is_replaced, numbers, numbers * rho.numbers)
    return numbers, rows


def _history_before(frozen: Inputs, biology: Biology, year: int, last_recruits_year: int) -> dict[str, Series]:
    """The stock's history up to the year before this one, with Fbar over the ages that the forecast uses."""
    history = dict(stock_history(replace(frozen, fbar=None)))
    f = frozen.tables.get("f")
    if f is not None and f.years is not None:
        history["fbar"] = Series.of(f.years, f.values[:, biology.fbar_columns].mean(axis=1))
    if has_numbers_for_start_only(frozen) and frozen.recruit_age is None:
        history |= {name: frozen.series[name] for name in ("ssb", "recruits")}
    before = {name: _series_before(series, year) for name, series in history.items()}
    if last_recruits_year >= year and "recruits" in before:
        latest = frozen.tables["stock_n"].at([last_recruits_year])[0, 0]
        past = before["recruits"]
        before["recruits"] = Series.of((*past.years, last_recruits_year), np.append(past.values, latest))
    return before


def _series_before(series: Series, year: int) -> Series:
    count = len([earlier for earlier in series.years if earlier < year])
    return Series(series.years[:count], series.values[:count])
