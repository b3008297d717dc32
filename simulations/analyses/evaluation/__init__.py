"""The `evaluation` analysis: harvest rules tested in a closed loop, by the shortcut that adds error to the true stock.

`inputs` builds the true stock and the `grid` of rules, `loop` assesses, advises and fishes each year, and `statistics`
measures a block of paths. `findings` runs all that through `tasks`, and repeats the leading rules under `scenarios`.
"""

from collections.abc import Iterator

from simulations.analyses.evaluation import charts, messages, tables
from simulations.analyses.evaluation.findings import Findings, find
from simulations.analyses.evaluation.inputs import freeze_evaluation, set_up_evaluation
from simulations.analyses.evaluation.settings import ALL_STATES, SETTINGS, unpack_settings
from simulations.analysis import Analysis, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Role
from simulations.dynamics.inputs import table_doubts
from simulations.inputs import STATES, Inputs
from simulations.population.structured.conversion import TYPED_SCALE
from simulations.results import FollowUp, Point, Result
from simulations.settings import Settings

_AS_VERB = {"passes": "passes", "borderline": "is borderline", "fails": "fails"}


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    unpacked = unpack_settings(settings)
    frozen = freeze_evaluation(inputs, unpacked)
    # Setting up now refuses a run that would fail before it is queued.
    set_up_evaluation(frozen, unpacked)
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    setup = set_up_evaluation(frozen, unpack_settings(settings))
    findings, assumptions = find(setup, spread), setup.stock.assumptions
    curves = charts.curves(findings)
    return Result(
        points=[_risk_in_force(findings), *_chosen_rule(findings)],
        curves=curves,
        charts=charts.charts(findings, curves),
        tables=tables.tables(findings),
        warnings=[*messages.evaluation_doubts(findings), *table_doubts(frozen, assumptions.first_year)],
        notes=[messages.SHORTCUT, *setup.stock.pairs.notes],
        fbar=assumptions.biology.fbar,
        answer=messages.answer(findings),
        follow_ups=list(_follow_ups(findings, frozen)),
    )


def _risk_in_force(findings: Findings) -> Point:
    own = findings.scan.own
    if own is None:
        return Point("Risk", None, "%", "No rule is in force, as no F target is adopted.")
    note = f"{own.rule.label}, in {messages.long_term(findings)}. It {_AS_VERB[own.verdict]}."
    return Point("Risk", own.risk.value, "%", note, error=own.risk.error)


def _chosen_rule(findings: Findings) -> list[Point]:
    chosen, grid = findings.scan.chosen, findings.setup.grid
    if chosen is None:
        units = {"Ftarget": "per year", "Btrigger": "t", "Catch_long_term": "t", "Risk_chosen": "%"}
        return [Point(name, None, unit, "No rule of the grid passes.") for name, unit in units.items()]
    rule = chosen.rule
    which = (
        "The single rule that was requested"
        if findings.scan.is_one_rule
        else "The rule that passes with the highest catch"
    )
    note = f"{which}: “{rule.typed}”."
    return [
        Point("Ftarget", rule.target, note=note)
        if grid.is_f
        else Point("Ftarget", None, note=f"{note} Its target is not a value of F."),
        Point("Btrigger", rule.trigger or None, "t", note if rule.trigger else "That rule has no trigger."),
        Point(
            "Catch_long_term", chosen.catch.value, "t", f"In {messages.long_term(findings)}.", error=chosen.catch.error
        ),
        Point("Risk_chosen", chosen.risk.value, "%", f"That rule {_AS_VERB[chosen.verdict]}.", error=chosen.risk.error),
    ]


def _follow_ups(findings: Findings, frozen: Inputs) -> Iterator[FollowUp]:
    cells = findings.scan.cells
    if len(cells) > 1:
        columns = {"targets": "target"} | ({} if cells[0].rule.trigger is None else {"triggers": "trigger"})
        # The grid is on the measures of the yearly tables, so for a stock with a structure all else must be too.
        on_tables = frozen.converted | {TYPED_SCALE.name: "tables"}
        yield FollowUp("Show this rule", "one rule", on_tables, curve=charts.GRID, from_columns=columns)
    if not findings.scenarios:
        yield FollowUp("Repeat under the scenarios", "scenarios", {"scenarios": True, STATES: ALL_STATES})


ANALYSIS = Analysis(
    name="evaluation",
    title="Evaluation of harvest rules",
    summary="Whether the rule in force is precautionary, and which precautionary rule gives the highest catch.",
    needs="Stock numbers, F, M, maturity and weights at age, and a Blim.",
    settings=SETTINGS,
    points={
        "Risk": PointDefinition(
            "The highest yearly probability of an SSB below Blim in the long term, under the rule in force.",
            "Risk of the rule in force",
            Kind.SHARE,
            leads=True,
        ),
        "Ftarget": PointDefinition(
            "The F target of the rule that passes with the highest catch, or of the single rule that was requested.",
            "F target",
            Kind.FISHING_PRESSURE,
            roles=(Role.F_TARGET,),
            leads=True,
        ),
        "Btrigger": PointDefinition(
            "The SSB below which that rule reduces F.",
            "Trigger",
            Kind.STOCK_SIZE,
            roles=(Role.B_TRIGGER,),
            adopted_with="Ftarget",
            leads=True,
        ),
        "Catch_long_term": PointDefinition("That rule’s median catch in the long term.", "Long-term catch", Kind.CATCH),
        "Risk_chosen": PointDefinition("That rule’s highest yearly risk in the long term.", "Its risk", Kind.SHARE),
    },
    freeze=freeze,
    compute=compute,
    leading_table=tables.LEADING,
    also_leading=(tables.SCENARIOS,),
    reported_tables=(tables.LEADING,),
    uses_draws=True,
    splits=True,
)
