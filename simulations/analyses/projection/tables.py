"""The tables of a projection: its results, and then its assumptions."""

from collections.abc import Iterator
from typing import Any

from simulations.analyses.projection.curves import MAIN_CURVE
from simulations.analyses.projection.simulation import ProjectionResult
from simulations.data.roles import Role
from simulations.data.tables import span
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.assumption_tables import assumptions_table, at_age_tables
from simulations.management.estimates import shown
from simulations.management.harvest_rules import ConstantF, GivenCatch
from simulations.management.rule_kinds import NamedRule
from simulations.random_paths.model import random_stock_rows
from simulations.results import Table

BY_YEAR = "main_rule_by_year"
# The same table in a council's projection, which a report prints.
CATCH_LIMITS = "catch_limits"
P_STARS = (0.1, 0.2, 0.3, 0.4, 0.45, 0.5)
# Headings, by the name of the column in the curve.
_COMPARISON_HEADINGS = {
    "catch": "Mean catch (t)",
    "catch_change": "Yearly change in catch (%)",
    "risk": "Highest yearly P(SSB < {limit}) (%)",
    "last_ssb": "Last year’s SSB ({unit})",
}
_YEARLY_HEADINGS = {
    "year": "Year",
    "ssb_p50": "{ssb} ({unit})",
    "ssb_p5": "5%",
    "ssb_p95": "95%",
    "ofl_p50": "OFL (t)",
    "catch_p50": "Catch (t)",
    "landings_p50": "Landings (t)",
    "fbar_p50": "{f}",
    "below_blim": "P(SSB < {limit})",
    "above_target": "P(SSB ≥ target)",
}


def tables(projection: ProjectionResult, curves: dict[str, dict[str, Any]]) -> list[Table]:
    results = [_comparison_table(projection, curves["rules"]), _yearly_table(projection, curves[MAIN_CURVE])]
    if projection.long_term is not None:
        results.insert(0, projection.long_term.table)
    if projection.catch_at_limit is not None:
        results.append(_p_star_table(projection))
    return [*results, assumptions_table(_assumption_rows(projection)), *at_age_tables(projection.setup.assumptions)]


def _worded(heading: str, projection: ProjectionResult) -> str:
    setup = projection.setup
    return heading.format(
        limit=setup.values.name_of(Role.B_LIMIT), ssb=setup.ssb_name, unit=setup.ssb_unit, f=setup.f_name
    )


def _comparison_table(projection: ProjectionResult, curve: dict[str, Any]) -> Table:
    headings, columns = ["Rule"], [curve["rule"]]
    for name, heading in _COMPARISON_HEADINGS.items():
        if name != "risk" or projection.setup.values.blim:
            headings += [_worded(heading, projection), "±"]
            columns += [curve[name].tolist(), curve[f"{name}_error"].tolist()]
    years = projection.years[projection.setup.assumptions.advice_index :]
    caption = (
        f"Values are medians over the paths, for {span(years)}. Every rule is simulated with the same random "
        "numbers. ± is one Monte Carlo standard error."
    )
    return Table("Comparison of the rules", headings, list(zip(*columns, strict=True)), caption, key="rule_comparison")


def _yearly_table(projection: ProjectionResult, curve: dict[str, Any]) -> Table:
    columns = {
        _worded(heading, projection): curve[name].tolist()
        for name, heading in _YEARLY_HEADINGS.items()
        if name in curve
    }
    return Table(
        f"Year by year under “{projection.main_rule_name}”",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        caption="Medians, with percentiles of SSB. Each probability is for that year alone.",
        key=BY_YEAR if projection.long_term is None else CATCH_LIMITS,
    )


def _p_star_table(projection: ProjectionResult) -> Table:
    p_stars = sorted({*P_STARS, projection.setup.settings.overfishing.p_star})
    return Table(
        f"Catch in {projection.ofl_year} by P*",
        ("P*", "Catch (t)", "±"),
        [(p_star, *projection.abc(p_star)) for p_star in p_stars],
        caption=f"P* is the probability that the catch needs an F above {projection.setup.values.overfishing_name}.",
        key="catch_by_p_star",
    )


def _assumption_rows(projection: ProjectionResult) -> Iterator[AssumptionRow]:
    setup = projection.setup
    assumptions, random = setup.assumptions, setup.settings.random
    yield from assumptions.start_rows
    yield from random_stock_rows(setup.start, setup.recruitment, projection.recruitment, setup.periods, random)
    if setup.settings.assumptions.own_recruits and assumptions.assessment_recruits_row is not None:
        yield assumptions.assessment_recruits_row
    yield from setup.values.rows
    if setup.b0_row is not None:
        yield setup.b0_row
    if setup.target is not None:
        yield AssumptionRow(f"Target SSB ({setup.ssb_unit})", shown(setup.target), setup.target_basis)
    for number, named in enumerate(projection.rules, start=1):
        yield AssumptionRow(f"Rule {number}", named.name, named.basis + _later_steps(projection, named))
    if not all(isinstance(named.rule, ConstantF | GivenCatch) for named in projection.rules):
        basis = f"Lognormal, with an autocorrelation of {random.observation_rho:g}"
        yield AssumptionRow("Observation error in SSB", f"Sigma {random.observation_sigma:g}", basis)
    yield AssumptionRow("Paths", f"{random.paths:,}", f"Seed {random.seed}")


def _later_steps(projection: ProjectionResult, named: NamedRule) -> str:
    """The end of the sentence about a rule, where more steps follow it."""
    steps, text = projection.setup.steps_of(named), ""
    if steps.limits:
        text += f"; the yearly change in catch is limited to {steps.limits.text}"
    if steps.blim:
        text += f"; F is reduced to keep next year’s SSB at {projection.setup.values.name_of(Role.B_LIMIT)}"
    return text
