"""Harvest rules as they are typed, such as ``ices; Cautious: ices f=0.2; iceland rate=0.2``."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from simulations.analyses.projection.rule_defaults import RuleDefaults
from simulations.data.tables import span
from simulations.dynamics.clauses import Clause, clauses_of
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.management.advice_rules import advice_rule
from simulations.management.harvest_rules import (
    ConstantCatch,
    ConstantF,
    FortyTen,
    HarvestRule,
    HockeyStick,
    ShareOfBiomass,
)
from simulations.population.structured.conversion import Conversion
from simulations.results import tonnes

RULES_EXAMPLE = "ices; Cautious: ices f=0.2; japan; 40-10; iceland rate=0.2; f=0.1; catch=5000"
MOST_RULES = 8
_MAXIMA = {"f": F_CEILING, "beta": 2, "buffer": 1, "rate": 1}
# The parameters that are an SSB. The only F is `f`.
_BIOMASSES = ("trigger", "limit", "ban", "b0")


class NamedRule(NamedTuple):
    """A rule with its name for charts and tables. `basis` spells out every parameter."""

    name: str
    rule: HarvestRule
    basis: str


@dataclass(frozen=True)
class _TypedRule:
    """One clause of the setting, with the label before its colon, its keyword and the parameters that were typed."""

    clause: Clause
    label: str
    keyword: str
    parameters: dict[str, float]

    @property
    def name(self) -> str:
        return self.label or self.clause.text

    def required(self, name: str) -> float:
        if name not in self.parameters:
            raise self.clause.error(f"add {name}=….", "missing-value", name=name)
        return self.parameters[name]

    def or_default(self, name: str, default: Callable[[], float | None], why_no_default: str) -> float:
        """The default is worked out only if it is needed, since that may mean fitting curves."""
        value = self.parameters[name] if name in self.parameters else default()
        if value is None:
            raise self.clause.error(f"add {name}=…, as {why_no_default}.", "missing-value", name=name)
        return value

    def f(self, defaults: RuleDefaults) -> float:
        return self.or_default("f", defaults.f, "no Fmsy is adopted or given")

    def trigger(self, defaults: RuleDefaults) -> float:
        return self.parameters.get("trigger", defaults.values.btrigger or 0.0)


def constant_f(f: float, name: str = "") -> NamedRule:
    return NamedRule(name or f"F = {f:.3g}", ConstantF(f), f"A constant Fbar of {f:.4g}")


def constant_catch(catch: float, name: str = "") -> NamedRule:
    return NamedRule(name or f"Catch = {tonnes(catch)}", ConstantCatch(catch), f"A constant catch of {tonnes(catch)}")


def _frameworks_rule(typed: _TypedRule, defaults: RuleDefaults) -> NamedRule:
    """One of the rules of `forecast`, as far as its first step."""
    points = replace(defaults.values.points, btrigger=typed.trigger(defaults))
    if typed.keyword == "ices":
        points = replace(points, fmsy=typed.f(defaults))
    elif "f" in typed.parameters:
        points = replace(points, fmsy=typed.parameters["f"], overfishing_limit=None)
    if "limit" in typed.parameters:
        points = replace(points, blim=typed.parameters["limit"])
    try:
        rule = advice_rule(typed.keyword, points, defaults.values.framework)
    except InputError as error:
        raise typed.clause.error(str(error), error.code) from None
    if typed.keyword == "ices":
        return NamedRule(typed.name, rule, f"Fbar {rule.f:.4g}, {_describe_trigger(rule.trigger)}")
    if not rule.trigger:
        return constant_f(rule.f, typed.name)
    basis = f"Fbar {rule.f:.4g}, lowered from an SSB of {tonnes(rule.trigger)} to 0 at {tonnes(rule.ban)}"
    return NamedRule(typed.name, rule, basis)


def _japan(typed: _TypedRule, defaults: RuleDefaults) -> NamedRule:
    f, beta = typed.f(defaults), typed.parameters.get("beta", 0.8)
    limit = typed.or_default("limit", lambda: defaults.ssb_yielding(0.6), defaults.why_no_equilibrium)
    ban = typed.or_default("ban", lambda: defaults.ssb_yielding(0.1), defaults.why_no_equilibrium)
    if ban >= limit:
        problem = f"ban, {tonnes(ban)}, must be below limit, {tonnes(limit)}."
        raise typed.clause.error(problem, "out-of-range", name="ban")
    basis = f"{beta:g} of Fbar {f:.4g}, lowered from an SSB of {tonnes(limit)} to 0 at {tonnes(ban)}"
    return NamedRule(
        typed.name,
        HockeyStick(min(beta * f, F_CEILING), trigger=limit, ban=ban, late_spawner_reads_last_ssb=False),
        basis,
    )


def _forty_ten(typed: _TypedRule, defaults: RuleDefaults) -> NamedRule:
    f, buffer = typed.f(defaults), typed.parameters.get("buffer", 1.0)
    b0 = typed.or_default("b0", defaults.unfished_ssb, defaults.why_no_equilibrium)
    if b0 == 0:
        raise typed.clause.error("b0 must be above 0.", "out-of-range", name="b0")
    basis = f"{buffer:g} of the catch at Fbar {f:.4g}, lowered from 40% to 10% of an unfished SSB of {tonnes(b0)}"
    return NamedRule(typed.name, FortyTen(f, b0, buffer), basis)


def _iceland(typed: _TypedRule, defaults: RuleDefaults) -> NamedRule:
    rate, age = typed.parameters.get("rate", 0.2), typed.parameters.get("age", 4)
    ages, trigger = defaults.biology.ages, typed.trigger(defaults)
    if age not in ages:
        problem = f"age {age:g} is not among the stock’s, {span(ages)}. Add age=…."
        raise typed.clause.error(problem, "out-of-range", name="age")
    rule = ShareOfBiomass(rate, first_row=ages.index(int(age)), trigger=trigger, last_tac=defaults.values.tac)
    basis = f"The mean of the last TAC and {rate:g} of the biomass of age {age:g} and over"
    return NamedRule(typed.name, rule, f"{basis}, {_describe_trigger(trigger)}")


def _describe_trigger(trigger: float) -> str:
    return f"lowered in step with SSB below {tonnes(trigger)}" if trigger else "with no trigger"


class _RuleKind(NamedTuple):
    parameters: tuple[str, ...]
    build: Callable[[_TypedRule, RuleDefaults], NamedRule]
    reads_tac: bool = False
    from_equilibrium: tuple[str, ...] = ()


# By the keyword that a rule begins with.
_KINDS = {
    "ices": _RuleKind(("f", "trigger"), _frameworks_rule),
    "ofl": _RuleKind(("f",), _frameworks_rule),
    "line": _RuleKind(("f", "limit", "trigger"), _frameworks_rule),
    "fmsy": _RuleKind(("f",), _frameworks_rule),
    "japan": _RuleKind(("f", "beta", "limit", "ban"), _japan, from_equilibrium=("limit", "ban")),
    "40-10": _RuleKind(("f", "b0", "buffer"), _forty_ten, from_equilibrium=("b0",)),
    "iceland": _RuleKind(("rate", "age", "trigger"), _iceland, reads_tac=True),
    "f": _RuleKind(("f",), lambda typed, _: constant_f(typed.required("f"), typed.label)),
    "catch": _RuleKind(("catch",), lambda typed, _: constant_catch(typed.required("catch"), typed.label)),
}


def may_read_tac(text: str | None) -> bool:
    """Whether the keyword of a rule that reads the last TAC is anywhere in the setting.

    A keyword in a label counts too. Stored runs froze the TAC in that case, and would go out of date without it.
    """
    typed = (text or "").lower()
    return any(kind.reads_tac and keyword in typed for keyword, kind in _KINDS.items())


def read_rules(text: str | None, defaults: RuleDefaults) -> list[NamedRule]:
    return [_KINDS[typed.keyword].build(typed, defaults) for typed in _typed_rules(text)]


def left_to_equilibrium(text: str | None) -> list[str]:
    """The names of the parameters that are not typed, and that the stock's equilibrium has to give."""
    return [
        name
        for typed in _typed_rules(text)
        for name in _KINDS[typed.keyword].from_equilibrium
        if name not in typed.parameters
    ]


def rules_on_tables(conversion: Conversion, text: str) -> str:
    """The setting `rules` with each F as the Fbar of the yearly tables. A rule keeps the name that it had."""
    rewritten, is_changed = [], False
    for typed in _typed_rules(text):
        parameters = dict(typed.parameters)
        for name, value in typed.parameters.items():
            if name == "f" or name in _BIOMASSES:
                convert = conversion.lasting_f if name == "f" else conversion.biomass
                parameters[name] = typed.clause.converted(convert, value)
        if parameters == typed.parameters:
            rewritten.append(typed.clause.text)
        else:
            is_changed = True
            assignments = " ".join(f"{name}={value!r}" for name, value in parameters.items())
            rewritten.append(f"{typed.name}: {typed.keyword} {assignments}")
    return "; ".join(rewritten) if is_changed else text


def _typed_rules(text: str | None) -> list[_TypedRule]:
    clauses = clauses_of("rules", text)
    if len(clauses) > MOST_RULES:
        raise InputError(
            f"rules: {len(clauses)} are more than the {MOST_RULES} allowed.", code="too-many", setting="rules"
        )
    return [_read_rule(clause) for clause in clauses]


def _read_rule(clause: Clause) -> _TypedRule:
    label, _, body = clause.text.rpartition(":")
    body = "=".join(side.strip() for side in body.lower().replace("–", "-").split("="))
    words = re.split(r",?\s+", body)
    keyword, has_value, _ = words[0].partition("=")
    if keyword not in _KINDS:
        problem = f"begin with one of {', '.join(_KINDS)}, as in “{RULES_EXAMPLE}”."
        raise clause.error(problem, "unknown-choice", name=keyword)
    kind = _KINDS[keyword]
    # In ``f=0.1``, the keyword is a parameter too.
    assignments = words if has_value else words[1:]
    parameters = _read_parameters(clause, assignments, kind.parameters)
    return _TypedRule(clause, label.strip(), keyword, parameters)


def _read_parameters(clause: Clause, assignments: list[str], allowed: tuple[str, ...]) -> dict[str, float]:
    parameters: dict[str, float] = {}
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        if name not in allowed or name in parameters:
            problem = f"“{assignment}” does not fit. It takes {', '.join(allowed)}, each once."
            raise clause.error(problem, "duplicate" if name in parameters else "unknown-name", name=name)
        parameters[name] = clause.number(text)
        if name in _MAXIMA and parameters[name] > _MAXIMA[name]:
            raise clause.error(f"{name} is above {_MAXIMA[name]:g}.", "out-of-range", name=name)
    return parameters
