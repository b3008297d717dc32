"""The tables in which a forecast or a projection shows its assumptions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from simulations.data.tables import span
from simulations.population.biology.at_age import Biology
from simulations.population.biology.settings import Averaging
from simulations.population.reference_points.figures import age_labels
from simulations.results import ASSUMPTIONS, Table

if TYPE_CHECKING:
    from simulations.dynamics.forecast_assumptions import ForecastAssumptions


class AssumptionRow(NamedTuple):
    """A row of the table of assumptions."""

    what: str
    value: str
    basis: str


def assumptions_table(rows: Sequence[AssumptionRow]) -> Table:
    return Table("Assumptions", ("Assumption", "Value", "Basis"), rows, key=ASSUMPTIONS)


def biology_rows(biology: Biology, averaging: Averaging) -> list[AssumptionRow]:
    def basis(years: Sequence[int] | None) -> str:
        return f"{'The mean' if len(years) > 1 else 'That'} of {span(years)}" if years else "The assessment’s"

    pattern = f"The curve “{averaging.selectivity}”" if averaging.selectivity else basis(biology.selectivity_years)
    return [
        AssumptionRow("Weights, maturity and M", "At age, below", basis(biology.years)),
        AssumptionRow("Selectivity and the share landed", "At age, below", pattern),
    ]


def at_age_table(ahead: "ForecastAssumptions") -> Table:
    """The starting numbers, and the advice year's biology."""
    year, ages = ahead.years[ahead.intermediate.count], ahead.biology.ages
    columns = {
        f"Numbers in {ahead.first_year} (thousands)": ahead.numbers,
        "M (per year)": year.m,
        "Selectivity": year.selectivity,
        "Stock weight (kg)": year.stock_wt,
        "Maturity": year.mat,
    }
    if (year.landed < 1).any():
        columns["Share landed"] = year.landed
        columns |= {"Landings weight (kg)": year.landings_wt, "Discards weight (kg)": year.discards_wt}
    else:
        columns["Catch weight (kg)"] = year.catch_wt
    if year.m_spwn.any() or year.f_spwn.any():
        columns |= {"Share of M before spawning": year.m_spwn, "Share of F before spawning": year.f_spwn}
    labels = age_labels(ages, year.plus_group)
    rows = list(zip(labels, *(values[:, 0].tolist() for values in columns.values()), strict=True))
    return Table(
        "Assumptions at age",
        ["Age", *columns],
        rows,
        f"Biology is that used for {ahead.advice_year}.",
        key="assumptions_at_age",
    )
