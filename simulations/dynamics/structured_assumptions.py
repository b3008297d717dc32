"""What a projection assumes of the years ahead, for a stock that is projected on its structure."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from simulations.data.tables import Series
from simulations.doubts import Doubt
from simulations.dynamics.assumed_recruits import choose_recruits
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.fleet_catches import FixedFishing
from simulations.dynamics.forecast_assumptions import YearsAhead
from simulations.dynamics.inputs import table_doubts
from simulations.dynamics.intermediate_years import IntermediateYears, StatusQuo, choose_intermediate_years
from simulations.dynamics.rho_adjustment import dividing_by_rho
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.structured_stock import StructuredStock
from simulations.dynamics.year_on_basis import YearOnBasis
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.structured.cells import Cells
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.frozen import structured_biology
from simulations.results import Result

# The fields of `AssumptionSettings` that a structure has no use for.
ONLY_FOR_TABLES = ("status_quo", "replace_recruits", "own_recruits", "overrides", "selectivity_mean")


def build_structured_assumptions(
    frozen: Inputs, stock: StructuredStock, settings: AssumptionSettings, years_after: int
) -> YearsAhead[YearOnBasis]:
    """For each year from the first projected one to `years_after` the advice year. F and SSB are the model's own."""
    first = stock.first_year
    history: dict[str, Series] = {
        name: _before(stock.history[name], first)
        for name in ("ssb", "recruits", "fbar", "catch")
        if name in stock.history
    }
    f = history.get("fbar", Series.of((), ()))
    status_quo = StatusQuo(float(f.values[-1]), f"the F of {f.years[-1]}") if f.years else StatusQuo(None, "")
    intermediate, intermediate_rows = _intermediate_years(stock, settings, status_quo)

    projected = [stock.year(year) for year in range(first, first + intermediate.count + years_after + 1)]
    on_basis = {year: YearOnBasis(year) for year in set(projected)}
    years = tuple(on_basis[year] for year in projected)
    assumed = choose_recruits(frozen, history, first, settings)
    rho = dividing_by_rho(frozen, first, settings.mohns_rho, len(stock.numbers))
    numbers = stock.numbers * (rho.numbers[:, None] if rho else 1.0)
    if not stock.has_first_recruits:
        years[0].set_recruits(numbers, assumed.number)
    structure = stock.structure
    return YearsAhead(
        first_year=first,
        numbers=numbers,
        assessment_numbers=stock.numbers,
        years=years,
        recruits=np.array([years[0].recruits_in(numbers).item(), *[assumed.number] * (len(years) - 1)]),
        assumed_recruits=assumed.number,
        recruits_are_set=(stock.has_first_recruits, *[False] * (len(years) - 1)),
        intermediate=intermediate,
        f_status_quo=status_quo.fbar,
        biology=projected[intermediate.count].cells,
        history=history,
        start_rows=(
            AssumptionRow(f"Numbers at the start of {first}", "The model’s own", structure.origin or "As imported"),
            *([rho.row] if rho else []),
            AssumptionRow("Biology and fleets", "The structure", f"It has {structure.summary}"),
            *intermediate_rows,
        ),
        assumed_recruits_row=AssumptionRow(
            "Recruits (thousands)", f"{assumed.number:,.0f}", f"At age {stock.recruit_age}. {assumed.basis}"
        ),
        assessment_recruits_row=None,
        doubts=(),
        recruit_years=assumed.years,
        rho=rho,
    )


def models_fixed_catches(stock: StructuredStock) -> tuple[float, ...]:
    """The dead catches (t) of the first years of the model's own forecast, for as long as it fixed every fleet's.

    There are none where it fixed those of all its years, since that is a scenario and not what has been caught.
    """
    plan = stock.plan

    def is_fixed(year: int) -> bool:
        fixed = FixedFishing.of([each for each in plan.fixed if each.year == year], stock.structure)
        return fixed.fixes_all(stock.year(year)) and plan.years[year].catch is not None

    years = list(takewhile(is_fixed, sorted(plan.years)))
    return () if len(years) == len(plan.years) else tuple(plan.years[year].catch or 0.0 for year in years)


def _usual_catches(stock: StructuredStock, settings: AssumptionSettings) -> tuple[float, ...]:
    """The model's own fixed catches, unless a setting says anything of those years."""
    usual = AssumptionSettings()
    names = ("intermediate_years", "intermediate_f", "intermediate_catch")
    return () if any(getattr(settings, name) != getattr(usual, name) for name in names) else models_fixed_catches(stock)


def structured_advice_year(stock: StructuredStock, settings: AssumptionSettings) -> int:
    """The advice year, for use before the assumptions are built."""
    return stock.first_year + (len(_usual_catches(stock, settings)) or settings.intermediate_years)


def _intermediate_years(
    stock: StructuredStock, settings: AssumptionSettings, status_quo: StatusQuo
) -> tuple[IntermediateYears, list[AssumptionRow]]:
    if not (catches := _usual_catches(stock, settings)):
        return choose_intermediate_years(settings, stock.first_year, status_quo, f_name="F")
    as_given = replace(settings, intermediate_years=len(catches), intermediate_catch="; ".join(map(str, catches)))
    intermediate, rows = choose_intermediate_years(as_given, stock.first_year, status_quo)
    return intermediate, [row._replace(basis="The model’s own forecast") for row in rows]


def stock_doubts(frozen: Inputs, first_year: int) -> list[Doubt]:
    """The warnings about the yearly tables, or about what the import of a structure had to guess."""
    if frozen.structure is None:
        return table_doubts(frozen, first_year)
    return list(structured_biology(frozen, StructureChanges()).warnings)


def on_measure_of(biology: Biology, result: Result) -> Result:
    """The result, with the basis of its F."""
    if not isinstance(biology, Cells):
        return replace(result, fbar=biology.fbar)
    basis = biology.basis
    return replace(result, fbar=biology.fbar if basis.is_fbar else None, basis=basis.text, f_basis=basis)


def _before(series: Series, year: int) -> Series:
    years = [earlier for earlier in series.years if earlier < year]
    return Series.of(years, series.at(years))
