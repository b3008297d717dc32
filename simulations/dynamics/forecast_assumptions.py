"""All that a forecast or a projection assumes of the years ahead, gathered from the modules beside this one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulations.data.tables import Array, Series
from simulations.doubts import Doubt
from simulations.dynamics.assumed_recruits import (
    assessment_recruits_row,
    choose_recruits,
    has_distinct_recruits,
    recruits_by_year,
    replace_latest_year_classes,
)
from simulations.dynamics.assumption_rows import AssumptionRow, biology_rows
from simulations.dynamics.intermediate_years import IntermediateYears, choose_intermediate_years, find_status_quo
from simulations.dynamics.overrides import apply_overrides, read_overrides
from simulations.dynamics.projected_biology import build_years, discards_weights
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.starting_numbers import first_year, starting_numbers
from simulations.dynamics.year import Year
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.history import stock_history


@dataclass(frozen=True, eq=False)
class ForecastAssumptions:
    """The starting state, and the biology, recruits and fishing of the projected years.

    `numbers` (thousands, ages x 1) are those of 1 January of `first_year`, with that year's recruits.
    `assessment_numbers` are the same before any setting changed them.

    `years`, `recruits` (thousands) and `recruits_are_set` have one item a year, from `first_year` on. Recruits are
    set where the user gave them in an override or kept the assessment's. Other years have `assumed_recruits`.

    `history` is the stock's before `first_year`. The rows say where each assumption comes from.
    """

    first_year: int
    numbers: Array
    assessment_numbers: Array
    years: tuple[Year, ...]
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
        return float(ssb) if ssb > 0 else None


def advice_year_of(frozen: Inputs, settings: AssumptionSettings) -> int:
    """The advice year, for use before the assumptions are built."""
    return first_year(frozen) + settings.intermediate_years


def build_assumptions(
    frozen: Inputs, averaging: Averaging, settings: AssumptionSettings, years_after: int
) -> ForecastAssumptions:
    """The assumptions for each year from the first projected one to `years_after` the advice year."""
    biology = mean_biology(frozen, averaging)
    first = first_year(frozen)
    projected_years = range(first, first + settings.intermediate_years + years_after + 1)
    overrides = read_overrides(settings.overrides, biology.ages, projected_years)
    history = _history_before(frozen, biology, first)

    assumed = choose_recruits(frozen, history, first, settings)
    start = starting_numbers(frozen, biology, assumed.number)
    numbers, replaced_rows = replace_latest_year_classes(
        start, history, assumed.number, settings.replace_recruits, biology
    )
    has_recruits = has_distinct_recruits(start, assumed.number)
    keeps_recruits = has_recruits and settings.own_recruits
    if not keeps_recruits:
        numbers[0] = assumed.number
    numbers = apply_overrides(overrides, "stock_n", first, numbers)
    later_recruits = recruits_by_year(assumed.number, overrides, projected_years[1:], len(numbers))
    recruits_are_set = [any(override.sets_recruits_in(year) for override in overrides) for year in projected_years]
    if keeps_recruits:
        recruits_are_set[0] = True

    discards_wt, discards_doubts = discards_weights(frozen, biology)
    status_quo = find_status_quo(frozen, biology, first, settings.status_quo)
    intermediate, intermediate_row = choose_intermediate_years(settings, first, status_quo)
    return ForecastAssumptions(
        first_year=first,
        numbers=numbers[:, None],
        assessment_numbers=start.numbers[:, None],
        years=build_years(biology, discards_wt, overrides, projected_years),
        recruits=np.array([numbers[0], *later_recruits]),
        assumed_recruits=assumed.number,
        recruits_are_set=tuple(recruits_are_set),
        intermediate=intermediate,
        f_status_quo=status_quo.fbar,
        biology=biology,
        history=history,
        start_rows=(
            AssumptionRow(f"Numbers on 1 January {first}", "At age, below", start.basis),
            *replaced_rows,
            *biology_rows(biology, averaging),
            *(AssumptionRow("Own value", override.text, "Given") for override in overrides),
            intermediate_row,
        ),
        assumed_recruits_row=AssumptionRow(
            "Recruits (thousands)", f"{assumed.number:,.0f}", f"At age {biology.ages[0]}. {assumed.basis}"
        ),
        assessment_recruits_row=assessment_recruits_row(start, keeps_recruits) if has_recruits else None,
        doubts=(*start.doubts, *discards_doubts, *biology.warnings),
    )


def _history_before(frozen: Inputs, biology: Biology, year: int) -> dict[str, Series]:
    """The stock's history up to the year before this one, with Fbar over the ages that the forecast uses."""
    history = dict(stock_history(replace(frozen, fbar=None)))
    f = frozen.tables.get("f")
    if f is not None and f.years is not None:
        history["fbar"] = Series.of(f.years, f.values[:, biology.fbar_columns].mean(axis=1))
    return {name: _series_before(series, year) for name, series in history.items()}


def _series_before(series: Series, year: int) -> Series:
    count = len([earlier for earlier in series.years if earlier < year])
    return Series(series.years[:count], series.values[:count])
