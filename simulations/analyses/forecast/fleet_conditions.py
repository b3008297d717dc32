"""The setting `fleets`: what sets a fleet's effort in the advice year, as in ``C catch=0; B f=0.05 ages=0-1``."""

import re
from collections.abc import Sequence

from simulations.analyses.forecast.fishing import FleetCondition
from simulations.data.basis import parse_ages
from simulations.data.tables import span
from simulations.dynamics.clauses import Clause, clauses_of
from simulations.dynamics.fleets import FleetSplit
from simulations.dynamics.typed_rows import fleet_field, fleet_names
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import fbar_columns
from simulations.setting_rows import RowField, RowKind, Rows
from simulations.settings import Setting

EXAMPLE = "C catch=500; B f=0.05 ages=0-1"


def _condition_rows(inputs: Inputs) -> Rows | None:
    if not (fleets := fleet_names(inputs)):
        return None
    catch = RowField("Catch (t)", before=" catch=", is_required=True)
    f, ages = (
        RowField("F", before=" f=", is_required=True),
        RowField("Over ages", before=" ages=", hint="such as 0-1", is_required=True),
    )
    kinds = (
        RowKind("A given catch", (fleet_field(fleets), catch)),
        RowKind("A given F for some ages", (fleet_field(fleets), f, ages)),
    )
    return Rows(
        kinds,
        "Add a condition for a fleet",
        most=len(fleets) - 1,
        help="The F of all other fleets is scaled by the same factor.",
    )


FLEETS = Setting(
    "fleets",
    "text",
    None,
    "Fleets in the advice year",
    f"Fix a fleet’s catch (t), or the F that it must produce at some ages, such as “{EXAMPLE}”. The F of all other "
    "fleets is scaled by the same factor.",
    one_year=True,
    rows=_condition_rows,
)
_SYNTAX = re.compile(r"(?P<fleet>[^=]+) (?:catch=(?P<catch>\S+)|f=(?P<f>\S+) ages?=(?P<ages>\S+))", re.IGNORECASE)


def no_fleets_error(setting: str) -> InputError:
    message = f"{setting} names a fleet, but the assessment has no F by fleet. Import it, or leave the fleets out."
    return InputError(message, code="no-fleets", setting=setting)


def read_conditions(text: str | None, split: FleetSplit | None, ages: Sequence[int]) -> tuple[FleetCondition, ...]:
    clauses = clauses_of(FLEETS.name, text)
    if not clauses:
        return ()
    if split is None:
        raise no_fleets_error(FLEETS.name)
    conditions: dict[int, FleetCondition] = {}
    for clause in clauses:
        condition = _read_condition(clause, split, ages)
        if condition.fleet in conditions:
            raise clause.error("that fleet has a condition already.", "duplicate", name=split.names[condition.fleet])
        conditions[condition.fleet] = condition
    if len(conditions) == len(split.names):
        raise InputError(
            "`fleets`: every fleet has a condition, so no fleet can be adjusted to meet the rule. Leave at least one "
            "fleet without a condition.",
            code="conflicting-settings",
            setting=FLEETS.name,
        )
    return tuple(conditions.values())


def _read_condition(clause: Clause, split: FleetSplit, ages: Sequence[int]) -> FleetCondition:
    match = _SYNTAX.fullmatch("=".join(" ".join(side.split()) for side in clause.text.split("=")))
    if not match:
        raise clause.error(f"write a fleet, and then its catch or an F with ages, as in “{EXAMPLE}”.", "bad-syntax")
    fleet = split.position_of(match["fleet"], FLEETS.name)
    if match["catch"] is not None:
        return FleetCondition(fleet, catch=clause.number(match["catch"]))
    try:
        first, last = parse_ages(match["ages"])
    except InputError:
        raise clause.error("write the ages as a range, such as 0-1.", "bad-syntax") from None
    f = clause.number(match["f"])
    if not ages[0] <= first <= last <= ages[-1]:
        raise clause.error(f"the ages are {span(ages)}.", "out-of-range", age=last)
    if f > F_CEILING:
        raise clause.error(f"f is above {F_CEILING:g}.", "out-of-range", name="f")
    rows = fbar_columns(ages, (first, last))
    if not split.f_shares[:, fleet, rows].any():
        raise clause.error("that fleet does not fish those ages.", "no-fishing", name=split.names[fleet])
    return FleetCondition(fleet, f=f, rows=rows)
