"""The North Pacific Council's seven standard projections of a stock in Tier 3, and its tests of status."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from simulations.analyses.projection.inputs import ProjectionSetup, freeze_projection, set_up_projection
from simulations.analyses.projection.measurements import MeansUnderRule, PathSummary
from simulations.analyses.projection.settings import HarvestSettings, ProjectionSettings
from simulations.analyses.projection.tasks import measure
from simulations.analysis import Spread
from simulations.data.tables import span
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.assumption_tables import assumptions_table, at_age_tables
from simulations.dynamics.structured_assumptions import on_measure_of, stock_doubts
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_steps import AdviceSteps
from simulations.management.harvest_rules import ConstantF, GivenCatch, HarvestRule, RulesInTurn
from simulations.management.north_pacific import (
    YEARS_TO_RECOVER,
    Tier3,
    expected_catches,
    required_f_at_spr,
    without_intermediate_years,
)
from simulations.management.typed_rules import tier_3_parameters
from simulations.random_paths.model import fitted_recruitment, recruitment_row
from simulations.random_paths.recruitment_choice import choose_recruitment
from simulations.results import Chart, Mark, Result, Table, Trace

STATUS = "tier3_status"
_QUANTITIES = ("catch", "ssb", "fbar")
TABLES = (STATUS, *(f"scenarios_{quantity}" for quantity in _QUANTITIES))
_FEWEST_YEARS = 14
_USUAL_SPR = 75.0
_RECENT_YEARS = 5
# Scenario 7 has the largest ABC for so many years, and the test of approaching starts after them.
_YEARS_AT_ABC = 2


class Scenario(NamedTuple):
    """`name` says what it means, since assessments number scenarios 3 and 4 in more than one way."""

    number: int
    name: str
    rule: HarvestRule

    @property
    def label(self) -> str:
        return f"{self.number}: {self.name}"


@dataclass(frozen=True, eq=False)
class _Plan:
    setup: ProjectionSetup
    tier: Tier3
    scenarios: list[Scenario]
    rows: list[AssumptionRow]
    years: range


def freeze(inputs: Inputs, settings: ProjectionSettings) -> Inputs:
    _refuse_unused(settings)
    # No official value is used, so adopting one does not put the run out of date.
    frozen = replace(freeze_projection(inputs, _as_projected(settings)), adopted={}, origins={})
    _plan(frozen, settings)
    return frozen


def _refuse_unused(settings: ProjectionSettings) -> None:
    harvest = replace(settings.harvest, rules=None, horizon=HarvestSettings.horizon)
    for given in (harvest, settings.rebuilding, settings.overfishing, settings.given):
        if unused := [name for name, usual in vars(type(given)()).items() if getattr(given, name) != usual]:
            raise InputError(
                f"`{unused[0]}` is not used in the North Pacific’s scenarios. Leave it blank, or leave `council` "
                "blank.",
                code="conflicting-settings",
                setting=unused[0],
            )


def _as_projected(settings: ProjectionSettings) -> ProjectionSettings:
    """Only the recruits are random, unless the settings say more. The rule is a stand-in for the scenarios."""
    recruitment = settings.recruitment
    if recruitment.recruitment is None and settings.assumptions.recruits is None:
        recruitment = replace(recruitment, recruitment="inverse-gaussian")
    return replace(
        settings,
        assumptions=without_intermediate_years(settings.assumptions),
        harvest=HarvestSettings(f=0.0, horizon=max(settings.harvest.horizon, _FEWEST_YEARS)),
        recruitment=recruitment,
        random=replace(settings.random, start_cv=settings.random.start_cv or 0.0, observation_sigma=0.0),
    )


def _plan(frozen: Inputs, settings: ProjectionSettings) -> _Plan:
    projected = _as_projected(settings)
    setup = set_up_projection(frozen, projected)
    assumptions, first = setup.assumptions, setup.assumptions.first_year
    share, closure = tier_3_parameters(settings.harvest.rules, "rules")
    recruits = past_recruits(assumptions.history)
    tier = Tier3.of(assumptions.biology, recruits, settings.assumptions.recruit_years, "council", closure)
    of_tier = replace(projected, assumptions=replace(projected.assumptions, recruit_years=tier.recruits.years))
    setup = replace(setup, recruitment=choose_recruitment(of_tier, assumptions, setup.pairs, None, setup.stock))

    catches, source = expected_catches(settings.assumptions, setup.stock)
    recent_years = range(first - _RECENT_YEARS, first)
    recent_f = assumptions.history["fbar"].at(recent_years) if "fbar" in assumptions.history else np.array([np.nan])
    if np.isnan(recent_f).any():
        message = f"`council`: scenario 3 needs the F of each year of {span(recent_years)}."
        raise InputError(message, code="missing-quantity", setting="council", quantity="f")
    mean_f, spr = float(recent_f.mean()), settings.council.council_spr or _USUAL_SPR
    f_at_spr = required_f_at_spr(assumptions.biology, spr, "council_spr")

    def after_catches(rule: HarvestRule) -> HarvestRule:
        return RulesInTurn((*(GivenCatch((catch,)) for catch in catches), rule))

    scenarios = [
        Scenario(1, "Largest ABC", after_catches(tier.abc_rule())),
        Scenario(2, "Author’s ABC", after_catches(tier.abc_rule(share))),
        Scenario(3, "Recent mean F", after_catches(ConstantF(mean_f))),
        Scenario(4, f"F{spr:g}%", after_catches(tier.abc_rule_capped_at(f_at_spr))),
        Scenario(5, "No fishing", after_catches(ConstantF(0.0))),
        Scenario(6, "OFL", tier.ofl_rule),
        Scenario(7, "ABC, then OFL", RulesInTurn((*[tier.abc_rule()] * _YEARS_AT_ABC, tier.ofl_rule))),
    ]
    rows = [
        *(
            AssumptionRow(f"Catch in {year} (t)", f"{catch:,.0f}", f"{source}. Used in scenarios 1 to 5")
            for year, catch in enumerate(catches, first)
        ),
        AssumptionRow("Scenario 2", f"{share:g}%", "Of the maximum permissible F for the ABC"),
        AssumptionRow("Scenario 3", f"{mean_f:.4g}", f"The mean {setup.f_name} of {span(recent_years)}"),
        AssumptionRow("Scenario 4", f"{f_at_spr:.4g}", f"F{spr:g}%SPR, and at most the F of scenario 1"),
        *tier.closure_rows,
    ]
    return _Plan(setup, tier, scenarios, rows, range(first, first + projected.harvest.horizon))


def compute(frozen: Inputs, settings: ProjectionSettings, spread: Spread) -> Result:
    plan = _plan(frozen, settings)
    setup, assumptions = plan.setup, plan.setup.assumptions
    recruitment = fitted_recruitment(setup.recruitment, setup.settings.random.seed, spread, 0.02)
    measurements = [MeansUnderRule(AdviceSteps(each.rule), len(plan.years)) for each in plan.scenarios]
    summaries = measure(setup.model(recruitment), measurements, spread, progress=(0.02, 1.0))
    curves = {f"scenarios_{quantity}": _curve(plan, summaries, quantity) for quantity in _QUANTITIES}
    labels = {
        "catch": ("Catch", "Catch (t)"),
        "ssb": (setup.ssb_name, f"{setup.ssb_name} ({setup.ssb_unit})"),
        "fbar": ("F", assumptions.biology.f_label),
    }
    random = setup.settings.random
    rows = [
        *assumptions.start_rows,
        *([AssumptionRow("Uncertainty in the starting numbers", "", setup.start.basis)] if random.start_cv else []),
        recruitment_row(setup.recruitment, recruitment),
        *(period.row for period in setup.periods),
        *plan.rows,
        AssumptionRow("Paths", f"{random.paths:,}", f"Seed {random.seed}"),
    ]
    tests = list(_tests(plan, summaries))
    result = Result(
        points=plan.tier.points(setup.ssb_unit),
        curves=curves,
        charts=[_chart(plan, quantity, *labels[quantity]) for quantity in ("ssb", "catch", "fbar")],
        tables=[
            _status_table(plan, tests),
            *(
                _table(plan, key, curve, labels[quantity][1])
                for quantity, (key, curve) in zip(_QUANTITIES, curves.items(), strict=True)
            ),
            assumptions_table(rows),
            *at_age_tables(assumptions),
        ],
        warnings=[*assumptions.doubts, *_doubts(plan, summaries, tests), *stock_doubts(frozen, assumptions.first_year)],
        notes=assumptions.biology.notes,
    )
    return on_measure_of(assumptions.biology, result)


def _curve(plan: _Plan, summaries: list[PathSummary], quantity: str) -> dict[str, Any]:
    means = {f"scenario_{each.number}": summaries[each.number - 1].share(quantity) for each in plan.scenarios}
    return {"year": np.array(plan.years), **means}


def _table(plan: _Plan, key: str, curve: dict[str, Any], label: str) -> Table:
    return Table(
        f"{label} under the seven scenarios",
        ["Year", *(each.label for each in plan.scenarios)],
        list(zip(*(column.tolist() for column in curve.values()), strict=True)),
        caption=f"Means of {plan.setup.settings.random.paths:,} paths.",
        key=key,
    )


def _chart(plan: _Plan, quantity: str, subject: str, label: str) -> Chart:
    curve, tier = f"scenarios_{quantity}", plan.tier
    traces = [Trace(each.label, curve, "year", f"scenario_{each.number}", "line+dots") for each in plan.scenarios]
    marks = [Mark("B40%", y=tier.b40), Mark("B35%", y=tier.b35)] if quantity == "ssb" else []
    return Chart(f"{subject} by scenario", "Year", label, traces, marks, key=curve)


class _Test(NamedTuple):
    """One test of status, on the SSB of a `year` and of ten years later. `error` is the latter's Monte Carlo error."""

    question: str
    scenario: int
    year: int
    ssb: float
    later_ssb: float
    error: float


def _tests(plan: _Plan, summaries: list[PathSummary]) -> Iterator[_Test]:
    last_year = plan.years[0] - 1
    for question, scenario, year in (
        ("Overfished", 6, last_year),
        ("Approaching an overfished condition", 7, last_year + _YEARS_AT_ABC),
    ):
        summary, later = summaries[scenario - 1], plan.years.index(year + YEARS_TO_RECOVER)
        means = summary.share("ssb")
        ssb = plan.setup.assumptions.last_ssb if year == last_year else float(means[plan.years.index(year)])
        variance = max(summary.share("ssb_squared")[later] - means[later] ** 2, 0.0)
        if ssb is not None:
            yield _Test(question, scenario, year, ssb, float(means[later]), float(np.sqrt(variance / summary.paths)))


def _status_table(plan: _Plan, tests: list[_Test]) -> Table:
    setup, rows = plan.setup, []
    for test in tests:
        standing = plan.tier.test(test.ssb, test.later_ssb)
        answer = "Yes" if standing.is_below_msst else "No"
        rows.append((test.question, answer, test.year, test.ssb, test.later_ssb, test.scenario, standing.value))
    return Table(
        "Tests of status",
        ("Test", "Answer", "Year", f"{setup.ssb_name} ({setup.ssb_unit})", "Ten years later", "Scenario", "Reason"),
        rows,
        caption=f"B35% is {setup.size(plan.tier.b35)}.",
        key=STATUS,
    )


def _doubts(plan: _Plan, summaries: list[PathSummary], tests: list[_Test]) -> Iterator[Doubt]:
    at_ceiling = summaries[0].share("at_ceiling")
    if at_ceiling.max() > 0.01:
        problem = (
            f"The stock is too small to give the catch that is expected in {plan.years[int(at_ceiling.argmax())]}."
        )
        yield serious("intermediate-not-taken", problem, "Check intermediate_catch, and that it is in tonnes.")
    b35 = plan.tier.b35
    for test in tests:
        if b35 / 2 <= test.ssb < b35 and abs(test.later_ssb - b35) < 2 * test.error:
            problem = (
                f"The result of the test “{test.question}” is uncertain: mean SSB differs from B35% by less than its "
                "Monte Carlo error."
            )
            yield caution("status-within-error", problem, "Use more paths.")
