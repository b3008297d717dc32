"""The tables in which a forecast or a projection shows its assumptions."""

from collections.abc import Iterable
from typing import Any

from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.forecast_assumptions import ForecastAssumptions, YearsAhead
from simulations.dynamics.year import Year
from simulations.population.reference_points.figures import age_labels
from simulations.results import ASSUMPTIONS, ASSUMPTIONS_AT_AGE, Table


def assumptions_table(rows: Iterable[AssumptionRow]) -> Table:
    return Table("Assumptions", ("Assumption", "Value", "Basis"), list(rows), key=ASSUMPTIONS)


def at_age_tables(assumptions: YearsAhead[Any]) -> list[Table]:
    """None for a structure, whose own pages show its many tables."""
    return [at_age_table(assumptions)] if isinstance(assumptions.years[0], Year) else []


def at_age_table(assumptions: ForecastAssumptions) -> Table:
    """The starting numbers, and the advice year's biology."""
    year = assumptions.years[assumptions.advice_index]
    columns = {
        f"Numbers in {assumptions.first_year} (thousands)": assumptions.numbers,
        "M (per year)": year.m,
        "Selectivity": year.selectivity,
        "Stock weight (kg)": year.stock_wt,
        "Maturity": year.mat,
    }
    if (year.landed < 1).any():
        columns["Share landed"] = year.landed
        columns["Landings weight (kg)"] = year.landings_wt
        columns["Discards weight (kg)"] = year.discards_wt
    else:
        columns["Catch weight (kg)"] = year.catch_wt
    if year.m_spwn.any() or year.f_spwn.any():
        columns["Share of M before spawning"] = year.m_spwn
        columns["Share of F before spawning"] = year.f_spwn
    labels = age_labels(assumptions.biology.ages, year.plus_group)
    values = [column[:, 0].tolist() for column in columns.values()]
    return Table(
        "Assumptions at age",
        ["Age", *columns],
        list(zip(labels, *values, strict=True)),
        caption=f"The biological values are those used for {assumptions.advice_year}.",
        key=ASSUMPTIONS_AT_AGE,
    )
