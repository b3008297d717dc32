"""The points, tables and charts of a forecast under Tier 3."""

from collections.abc import Callable, Iterator
from typing import Any

from simulations.analyses.forecast.councils.tier3 import YEARS_SPECIFIED, SpecifiedYear, Tier3Setup
from simulations.analyses.forecast.structured.results import BY_YEAR, amount
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Role, usually
from simulations.data.tables import span
from simulations.doubts import Doubt, caution
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.assumption_tables import assumptions_table, at_age_tables
from simulations.dynamics.structured_assumptions import on_measure_of, stock_doubts
from simulations.inputs import Inputs
from simulations.management.north_pacific import TIER_3_POINTS
from simulations.population.history import past_ssb_and_catch
from simulations.results import Chart, Mark, Point, Result, Table, Trace, tonnes

SUMMARY = "tier3"
POINTS = {
    **TIER_3_POINTS,
    "F_OFL": PointDefinition(
        "The F of the OFL in the advice year: F35%, reduced when SSB is below B40%.",
        "F of the OFL",
        Kind.FISHING_PRESSURE,
        roles=usually(Role.F_LIMIT),
    ),
    "F_ABC": PointDefinition(
        "The maximum permissible F for the ABC in the advice year: F40%, reduced when SSB is below B40%.",
        "Largest F of the ABC",
        Kind.FISHING_PRESSURE,
        roles=usually(Role.F_TARGET),
    ),
}


def result(setup: Tier3Setup, frozen: Inputs) -> Result:
    ahead, by_year = setup.ahead, _by_year_curve(setup)
    later_years = [_by_year_table(setup, by_year)] if len(setup.years) > YEARS_SPECIFIED else []
    made = Result(
        points=points(setup),
        curves={BY_YEAR: by_year, "past": past_ssb_and_catch(ahead.history, ahead.first_year)},
        charts=_charts(setup),
        tables=[_summary_table(setup), *later_years, assumptions_table(_assumption_rows(setup)), *at_age_tables(ahead)],
        warnings=[*ahead.doubts, *_doubts(setup), *stock_doubts(frozen, ahead.first_year)],
        notes=ahead.biology.notes,
    )
    return on_measure_of(ahead.biology, made)


def points(setup: Tier3Setup) -> list[Point]:
    first, second = setup.years[:YEARS_SPECIFIED]
    unit, year = setup.ahead.biology.ssb_unit, first.year
    tier = f"Tier {setup.tier.tier(first.taken.ssb)}"
    abc = "The largest ABC" if setup.share == 100 else f"The ABC at {setup.share:g}% of its largest F"
    later = f"For {second.year}, if {tonnes(first.taken.catch)} is caught in {year}."
    return [
        Point("Catch_advice", first.abc.catch, TONNES, f"For {year}. {abc} of {tier}.", year=year),
        Point("F_advice", first.abc.f, PER_YEAR, f"The stock is in {tier}.", year=year),
        Point("SSB_advice_year", first.taken.ssb, unit, f"In {year}.", year=year),
        Point("SSB_after", second.taken.ssb, unit, later, year=second.year),
        Point("OFL", first.ofl.catch, TONNES, f"For {year}, at an F of {first.ofl.f:.3g}.", year=year),
        Point("ABC", first.abc.catch, TONNES, f"For {year}, at an F of {first.abc.f:.3g}.", year=year),
        Point("OFL_after", second.ofl.catch, TONNES, later, year=second.year),
        Point("ABC_after", second.abc.catch, TONNES, later, year=second.year),
        Point("F_OFL", first.ofl.f, note=f"For {year}."),
        Point("F_ABC", first.largest_abc.f, note=f"For {year}."),
        *setup.tier.points(unit),
    ]


def _by_year_curve(setup: Tier3Setup) -> dict[str, Any]:
    years = setup.years
    return {
        "year": [each.year for each in years],
        "ssb": [each.taken.ssb for each in years],
        "ofl": [each.ofl.catch for each in years],
        "abc": [each.abc.catch for each in years],
        "catch": [each.taken.catch for each in years],
        "largest_abc": [each.largest_abc.catch for each in years],
        "f_ofl": [each.ofl.f for each in years],
        "f_abc": [each.abc.f for each in years],
    }


def _summary_table(setup: Tier3Setup) -> Table:
    """As the first page of the council's assessments has it."""
    tier, biology, years = setup.tier, setup.ahead.biology, setup.years[:YEARS_SPECIFIED]
    unit = biology.ssb_unit

    def amounts(label: str, of_year: Callable[[SpecifiedYear], float]) -> tuple[Any, ...]:
        values = [of_year(each) for each in years]
        return label, *(amount(value, values) for value in values)

    def rates(label: str, of_year: Callable[[SpecifiedYear], float]) -> tuple[Any, ...]:
        return label, *(f"{of_year(each):.3f}" for each in years)

    rows = [
        ("Tier", *(tier.tier(each.taken.ssb) for each in years)),
        amounts(f"{biology.ssb_name} ({unit})", lambda each: each.taken.ssb),
        amounts(f"B100% ({unit})", lambda each: tier.b100),
        amounts(f"B40% ({unit})", lambda each: tier.b40),
        amounts(f"B35% ({unit})", lambda each: tier.b35),
        rates("F of the OFL", lambda each: each.ofl.f),
        rates("Largest F of the ABC", lambda each: each.largest_abc.f),
        rates("F of the ABC", lambda each: each.abc.f),
        amounts("OFL (t)", lambda each: each.ofl.catch),
        amounts("Largest ABC (t)", lambda each: each.largest_abc.catch),
        amounts("ABC (t)", lambda each: each.abc.catch),
        amounts("Catch assumed (t)", lambda each: each.taken.catch),
    ]
    return Table(
        "Harvest specifications under Tier 3",
        ["Quantity", *(str(each.year) for each in years)],
        rows,
        caption=f"The limits of {years[1].year} assume the catch of {years[0].year}. Catches include dead discards. "
        f"The measure of fishing is {biology.f_label}.",
        key=SUMMARY,
        whole_tonnes=(1, 2),
    )


def _by_year_table(setup: Tier3Setup, curve: dict[str, Any]) -> Table:
    biology = setup.ahead.biology
    headings = {"ofl": "OFL (t)", "abc": "ABC (t)", "catch": "Catch assumed (t)"}
    headings["ssb"] = f"{biology.ssb_name} ({biology.ssb_unit})"
    columns = [[amount(value, curve[name]) for value in curve[name]] for name in headings]
    return Table(
        "OFL and ABC by year",
        ["Year", *headings.values()],
        list(zip(curve["year"], *columns, strict=True)),
        caption="The values for each year assume that the catches of the earlier years are taken.",
        key=BY_YEAR,
        whole_tonnes=range(1, len(headings) + 1),
    )


def _assumption_rows(setup: Tier3Setup) -> Iterator[AssumptionRow]:
    tier, ahead = setup.tier, setup.ahead
    yield from ahead.start_rows
    basis = f"At age {ahead.biology.ages[0]}. The arithmetic mean of {span(tier.recruits.years)}"
    yield AssumptionRow("Mean recruits (thousands)", f"{tier.mean_recruits:,.0f}", basis)
    if setup.recruits is not None:
        yield AssumptionRow("Recruits in the forecast years (thousands)", f"{setup.recruits:,.0f}", "Given")
    for year, catch in enumerate(setup.catches, ahead.first_year):
        yield AssumptionRow(f"Catch in {year} (t)", f"{catch:,.0f}", setup.catches_basis)
    yield from tier.closure_rows


def _doubts(setup: Tier3Setup) -> Iterator[Doubt]:
    first, catches = setup.years[0], setup.ahead.history.get("catch")
    if setup.catches or catches is None or not catches.years:
        return
    # Many of these stocks are fished far below their ABC, and taking it then lowers the second year's limits a lot.
    if (last := float(catches.values[-1])) < 0.8 * first.abc.catch:
        problem = (
            f"The limits of {first.year + 1} assume that the whole ABC of {first.year}, {tonnes(first.abc.catch)}, is "
            f"caught. The catch of {catches.years[-1]} was {tonnes(last)}."
        )
        remedy = f"Give the catch that is expected in {first.year} as intermediate_catch."
        yield caution("abc-assumed-caught", problem, remedy, ["OFL_after", "ABC_after", "SSB_after"])


def _charts(setup: Tier3Setup) -> list[Chart]:
    biology, tier = setup.ahead.biology, setup.tier

    def traces(column: str) -> list[Trace]:
        past = [Trace("Assessment", "past", "year", column, "line+dots", colour=0)] * (column in setup.ahead.history)
        return [*past, Trace("Forecast", BY_YEAR, "year", column, "line+dots", colour=1)]

    marks = [Mark("B40%", y=tier.b40), Mark("B35%", y=tier.b35)]
    limits = [
        Trace("OFL", BY_YEAR, "year", "ofl", "dashed", colour=2),
        Trace("ABC", BY_YEAR, "year", "abc", "dashed", colour=3),
    ]
    name = biology.ssb_name
    return [
        Chart(f"{name} by year", "Year", f"{name} ({biology.ssb_unit})", traces("ssb"), marks, key="ssb_by_year"),
        Chart("Catch by year", "Year", "Catch (t)", [*traces("catch"), *limits], key="catch_by_year"),
    ]
