"""The catch options that a forecast offers: the standard ones, a grid of F, and those that the user typed."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from simulations.analyses.forecast.equations import Target, TargetQuantity
from simulations.analyses.forecast.fleet_conditions import no_fleets_error
from simulations.analyses.forecast.inputs import ForecastSetup
from simulations.analyses.forecast.rule import Advice, advise
from simulations.data.measures import Kind
from simulations.data.roles import Role
from simulations.dynamics.clauses import Clause, clauses_of
from simulations.dynamics.typed_rows import fleet_names
from simulations.dynamics.year import F_CEILING
from simulations.inputs import Inputs
from simulations.management.harvest_rules import Escapement, hockey_stick
from simulations.management.option_rows import option_rows
from simulations.management.typed_options import MOST_TYPED_OPTIONS, OPTION_SYNTAX, TypedOption, split_options
from simulations.population.structured.conversion import Conversion
from simulations.setting_rows import Rows

EXAMPLE = "F = 0.2; catch = 5000; Plan B: TAC = -10%"
_MOST_GRID_STEPS = 200
# In percent of the last TAC or advice.
_STANDARD_CHANGES = (-20, -15, 0, 15, 25)
# The highest risk (%) of an SSB below Blim that ICES accepts.
_USUAL_RISK = 5

_NAMES = ("F", "multiplier", "catch", "landings", "TAC", "advice", "SSB", "SSB_advice_year", "risk")
# The names that take a target itself. The others take it relative to F status quo, the last TAC or the last advice.
_ABSOLUTE_TARGETS: dict[str, TargetQuantity] = {
    "f": "fbar",
    "fbar": "fbar",
    "catch": "catch",
    "landings": "landings",
    "ssb": "ssb_after",
    "ssb_after": "ssb_after",
    "ssb_advice_year": "ssb_advice_year",
}


class CatchOption(NamedTuple):
    """A row of the table, labelled `basis`, whose F is to bring `quantity` to `target`.

    One without a target is left blank, and its `note` says why. `probability` and `fleet` are as in `Target`.
    `f_per_ssb` is the slope of a rule that set the target.
    """

    basis: str
    quantity: TargetQuantity
    target: float | None
    note: str = ""
    probability: float = 0.5
    fleet: int | None = None
    f_per_ssb: float = 0.0

    @classmethod
    def of_advice(cls, basis: str, advice: Advice, note: str = "") -> "CatchOption":
        value = None if advice.fbar is None else advice.target.value
        return cls(basis, advice.target.quantity, value, advice.why_none or note, f_per_ssb=advice.f_per_ssb)

    @property
    def aim(self) -> Target | None:
        return None if self.target is None else Target(self.quantity, self.target, self.probability, self.fleet)


class OptionBases(NamedTuple):
    """What rows may be measured from: F status quo (per year), and the TAC and advice (t) before the `advice_year`.

    `fleet_position` finds the fleet that a clause names, and `risk_option` makes the row for a risk (%) and its label.
    """

    advice_year: int
    f_status_quo: float | None
    tac: float | None
    last_advice: float | None
    fleet_position: Callable[[Clause, str], int]
    risk_option: Callable[[float, str], CatchOption]


def _bases(setup: ForecastSetup) -> OptionBases:
    return OptionBases(
        setup.advice_year,
        setup.assumptions.f_status_quo,
        setup.values.tac,
        setup.last_advice,
        partial(_fleet_position, setup),
        partial(_risk_option, setup),
    )


def _fleet_position(setup: ForecastSetup, clause: Clause, fleet: str) -> int:
    if setup.forecast.fleets is None:
        raise no_fleets_error("options")
    position = setup.forecast.fleets.position_of(fleet, "options")
    if any(condition.fleet == position for condition in setup.forecast.conditions):
        raise clause.error("that fleet already has a condition in `fleets`.", "conflicting-settings", name=fleet)
    return position


def standard_options(setup: ForecastSetup) -> Iterator[CatchOption]:
    """The rows of an ICES advice sheet, each where its value is known, under the framework's names."""
    yield from _without_cap(setup)
    yield from _f_range_options(setup)
    yield CatchOption("F = 0", "fbar", 0.0)
    for role in (Role.F_PRECAUTIONARY, Role.F_LIMIT):
        if role in setup.other_points:
            yield CatchOption(f"F = {setup.values.name_of(role)}", "fbar", setup.other_points[role])
    if setup.points.overfishing_limit is not None:
        yield CatchOption(f"F = {setup.values.overfishing_name}", "fbar", setup.points.overfishing_limit)
    yield from _ssb_options(setup)
    if setup.outlook.is_random and setup.points.blim:
        yield _risk_option(setup, _USUAL_RISK)
    intermediate = setup.outlook.intermediate_results
    last_f = intermediate[-1].fbar if intermediate else setup.assumptions.f_status_quo
    if last_f is not None:
        yield CatchOption(f"F = F ({setup.advice_year - 1})", "fbar", last_f)
    yield from catch_change_options(_bases(setup))


def f_range(setup: ForecastSetup) -> dict[Role, float]:
    """Those of Fmsy and the ends of its range that the run has (per year)."""
    f_by_role = {Role.F_TARGET: setup.points.fmsy, **setup.other_points}
    roles = (Role.F_TARGET, Role.F_LOWER, Role.F_UPPER)
    return {role: f for role in roles if (f := f_by_role.get(role)) is not None}


def reduced_by_ices_rule(setup: ForecastSetup, f: float) -> Advice:
    """The first step of the run's rule, with this F (per year) in place of its highest."""
    line = hockey_stick(f, setup.line.trigger, setup.line.ban) if setup.line else hockey_stick(f)
    return advise(setup.outlook, setup.steps.without_later_steps(line), setup.rule_settings.rule_ssb)


def _without_cap(setup: ForecastSetup) -> Iterator[CatchOption]:
    rule = setup.steps.rule
    if isinstance(rule, Escapement) and rule.cap < F_CEILING:
        yield CatchOption("Escapement, without the cap on F", "ssb_after", rule.ssb)


def _risk_option(setup: ForecastSetup, percent: float, basis: str = "") -> CatchOption:
    limit = setup.values.name_of(Role.B_LIMIT)
    basis = basis or f"P(SSB ({setup.advice_year + 1}) < {limit}) = {percent:g}%"
    if not setup.outlook.is_random:
        return CatchOption(basis, "ssb_after", None, "To calculate a risk, set “Random paths” to 1001 or more.")
    if not setup.points.blim:
        return CatchOption(basis, "ssb_after", None, f"There is no {limit}.")
    return CatchOption(basis, "ssb_after", setup.points.blim, probability=percent / 100)


def _f_range_options(setup: ForecastSetup) -> Iterator[CatchOption]:
    """Fmsy and the ends of its range. Below the trigger, each also comes with the reduction of ICES's rule."""
    for role, target in f_range(setup).items():
        label, note = setup.values.name_of(role), ""
        reduced = reduced_by_ices_rule(setup, target) if setup.named.keyword == "ices" else None
        if reduced is not None and reduced.target.value < target:
            trigger = setup.values.name_of(Role.B_TRIGGER)
            if role is Role.F_UPPER:
                note = f"For comparison only: {label} is offered only above {trigger}."
            yield CatchOption.of_advice(f"F = {label} × SSB / {trigger}", reduced, note)
        yield CatchOption(f"F = {label}", "fbar", target, note)


def _ssb_options(setup: ForecastSetup) -> Iterator[CatchOption]:
    year = setup.advice_year
    ssb_by_role = {
        Role.B_LIMIT: setup.points.blim,
        Role.B_PRECAUTIONARY: setup.other_points.get(Role.B_PRECAUTIONARY),
        Role.B_TRIGGER: setup.points.btrigger,
        Role.B_TARGET: setup.other_points.get(Role.B_TARGET),
    }
    targets = {setup.values.name_of(role): ssb for role, ssb in ssb_by_role.items() if ssb}
    for label, ssb in targets.items():
        yield CatchOption(f"SSB ({year + 1}) = {label}", "ssb_after", ssb)
    if setup.forecast.spawns_late:
        for label, ssb in targets.items():
            yield CatchOption(f"SSB ({year}) = {label}", "ssb_advice_year", ssb)
    yield CatchOption(f"SSB ({year + 1}) = SSB ({year})", "ssb_ratio", 1.0)


def catch_change_options(bases: OptionBases) -> Iterator[CatchOption]:
    """Changes from the last TAC, or from the last advice where no TAC is known."""
    name, last_catch = "TAC", bases.tac
    if last_catch is None:
        name, last_catch = "advice", bases.last_advice
    if not last_catch:
        return
    for percent in _STANDARD_CHANGES:
        basis = f"Catch = {name} ({bases.advice_year - 1})"
        if percent != 0:
            basis += f" {percent:+}%"
        yield CatchOption(basis, "catch", last_catch * (1 + percent / 100))


def grid_options(setup: ForecastSetup) -> list[CatchOption]:
    """Steps of 0.01, up to the highest F among the reference points and status quo."""
    other_fs = [value for role, value in setup.other_points.items() if role.kind is Kind.FISHING_PRESSURE]
    return f_grid(max(setup.usual_f, setup.assumptions.f_status_quo or 0, *other_fs))


def f_grid(highest: float) -> list[CatchOption]:
    # Rounding first keeps 100 x 0.07, which is a little above 7, from adding a step.
    count = min(math.ceil(round(100 * highest, 9)), _MOST_GRID_STEPS)
    return [CatchOption(f"F = {step / 100:.2f}", "fbar", step / 100) for step in range(1, count + 1)]


def typed_options(text: str | None, setup: ForecastSetup) -> list[CatchOption]:
    """The rows that the setting `options` asks for."""
    return read_options(text, _bases(setup))


def form_rows(inputs: Inputs) -> Rows:
    return option_rows(_NAMES, fleet_names(inputs))


def read_options(text: str | None, bases: OptionBases) -> list[CatchOption]:
    return [_read_option(typed, bases) for typed in split_options(text, _NAMES, EXAMPLE, list(_ABSOLUTE_TARGETS))]


def _read_option(typed: TypedOption, bases: OptionBases) -> CatchOption:
    clause, basis, name, fleet, value = typed
    if fleet:
        position = bases.fleet_position(clause, fleet)
        return CatchOption(basis, "catch", clause.number(value), fleet=position)
    if name == "risk":
        percent = clause.number(value.removesuffix("%"))
        if not 1 <= percent <= 99:
            raise clause.error("give a risk from 1% to 99%.", "out-of-range")
        return bases.risk_option(percent, basis)
    if name in _ABSOLUTE_TARGETS:
        return CatchOption(basis, _ABSOLUTE_TARGETS[name], clause.number(value))
    if name == "multiplier":
        factor, status_quo = clause.number(value), bases.f_status_quo
        if status_quo is None:
            return CatchOption(basis, "fbar", None, "Without F at age there is no F status quo.")
        return CatchOption(basis, "fbar", factor * status_quo)
    factor = typed.factor
    base_name, last_catch = ("TAC", bases.tac) if name == "tac" else ("advice", bases.last_advice)
    if last_catch is None:
        return CatchOption(basis, "catch", None, f"No {base_name} for {bases.advice_year - 1} is recorded or given.")
    return CatchOption(basis, "catch", last_catch * factor)


def names_fbar(text: str | None) -> bool:
    """Whether a row of the setting `options` sets Fbar by that name, and not the assessment's own F."""
    matches = (OPTION_SYNTAX.fullmatch(clause.text) for clause in clauses_of("options", text))
    return any(match["name"].lower() == "fbar" for match in matches if match)


def options_on_tables(conversion: Conversion, text: str) -> str:
    """The setting `options` with each F as the Fbar of the yearly tables. A row keeps the label that it had."""
    clauses = clauses_of("options", text)
    rewritten = [_option_on_tables(conversion, clause) for clause in clauses[:MOST_TYPED_OPTIONS]]
    unchanged = rewritten == [clause.text for clause in clauses]
    return text if unchanged or len(clauses) > MOST_TYPED_OPTIONS else "; ".join(rewritten)


def _option_on_tables(conversion: Conversion, clause: Clause) -> str:
    match = OPTION_SYNTAX.fullmatch(clause.text)
    name = match["name"].lower() if match else ""
    # A row that says "Fbar" has named its measure.
    if match is None or name == "fbar" or _ABSOLUTE_TARGETS.get(name, "catch") in ("catch", "landings"):
        return clause.text
    typed = clause.number(match["value"])
    convert = conversion.one_years_f if _ABSOLUTE_TARGETS[name] == "fbar" else conversion.biomass
    value = clause.converted(convert, typed)
    return clause.text if value == typed else f"{match['label'] or clause.text}: {name} = {value!r}"
