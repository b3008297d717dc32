"""The part of an assessment that a forecast or a projection uses, and the checks of it."""

from dataclasses import replace

from simulations.data.quantities import CATCH_IN_NUMBERS
from simulations.data.tables import AgeTable
from simulations.doubts import Doubt
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.means import freeze_biology
from simulations.population.biology.settings import Averaging
from simulations.population.checks import check_data
from simulations.population.pairs import freeze_history

# The years of catch that are checked against F and N. An older misfit does not reach the forecast.
_YEARS_CHECKED = 3
_RELEVANT_CHECKS = ("units-disagree", "catch-equation")


def freeze_stock(inputs: Inputs, averaging: Averaging) -> Inputs:
    """Keep the biology of the years that are averaged, the stock numbers, the catches and the stock's history."""
    inputs = inputs.without_blank_tables()
    if not inputs.tables and not inputs.series.keys().isdisjoint({"catch", CATCH_IN_NUMBERS}):
        raise InputError(
            "This analysis needs stock numbers and biology at age, and the assessment has only year series. For "
            "advice from a catch and an index, use `surplus-production` (a production model, such as SPiCT) or "
            "`index-rule` (ICES’s rules rfb, rb and chr).",
            code="missing-quantity",
            quantity="stock_n",
        )
    catch_tables = [name for name in ("landings_n", "discards_n", "catch_n") if name in inputs.tables]
    if len(catch_tables) < 2 and "catch_wt" in inputs.tables:
        # F takes the whole catch, and nothing says how much of that has the landings' weights.
        tables = {name: table for name, table in inputs.tables.items() if name != "landings_wt"}
        inputs = replace(inputs, tables=tables)
    frozen = freeze_biology(
        inputs,
        averaging,
        require=["stock_n", "mat", "stock_wt"],
        optional=["m_spwn", "f_spwn", "discards_wt"],
        whole=["stock_n", "catch_n", "catch_wt", "catch"],
    )
    ages = frozen.tables["m"].ages
    if len(ages) < 2:
        raise InputError(
            f"A forecast needs at least two ages, and the tables have only age {ages[0]}.",
            code="too-few-ages",
            age=ages[0],
        )
    return freeze_history(inputs, frozen)


def table_doubts(frozen: Inputs, first_year: int) -> list[Doubt]:
    """Warn of wrong units, and of catches just before the first projected year that F and N do not give."""
    catch = frozen.tables.get("catch_n")
    if catch is not None and catch.years is not None:
        recent_years = range(first_year - _YEARS_CHECKED, first_year)
        recent_catch = AgeTable.of(catch.ages, catch.at(recent_years), recent_years)
        frozen = replace(frozen, tables=frozen.tables | {"catch_n": recent_catch})
    return [doubt for doubt in check_data(replace(frozen, fbar=None)) if doubt.code in _RELEVANT_CHECKS]
