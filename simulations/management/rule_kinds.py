"""Each kind of harvest rule that can be typed: its parameters, their defaults, and the rule that they make.

`typed_rules` reads the text, and `harvest_rules` has the equations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from simulations.data.tables import span
from simulations.dynamics.clauses import Clause
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.management.advice_rules import advice_rule
from simulations.management.advice_steps import AdviceSteps, ChangeLimits
from simulations.management.harvest_rules import (
    BrokenLine,
    ConstantF,
    Escapement,
    FortyTen,
    GivenCatch,
    HarvestRule,
    ShareOfBiomass,
    hockey_stick,
)
from simulations.management.north_pacific import TIER_3, Tier3
from simulations.management.rule_defaults import RuleDefaults
from simulations.results import tonnes

# The keyword of the rule that an imported model followed in its own forecast.
MODELS_RULE = "model"
_MOST_POINTS = 4
POINT_FS = tuple(f"f{number}" for number in range(1, _MOST_POINTS + 1))
POINT_SSBS = tuple(f"ssb{number}" for number in range(1, _MOST_POINTS + 1))


class NamedRule(NamedTuple):
    """A rule with its name for charts and tables. `basis` spells out every parameter.

    `keyword` is the one that it is typed with. It is blank for a rule that is only shown for comparison, which takes
    no limits on change. `limits` are those that were typed with it, and it `is_labelled` if a name was.
    """

    name: str
    rule: HarvestRule
    basis: str
    keyword: str = ""
    limits: ChangeLimits = ChangeLimits()
    is_labelled: bool = False

    def steps(self, limits: ChangeLimits, last_catch: float | None, blim: float | None) -> AdviceSteps:
        """The rule with its own limits on change, or else with these. Only ICES's rule has the step for `blim` (t)."""
        if self.limits:
            limits = replace(self.limits, also_below_trigger=limits.also_below_trigger)
        if not self.keyword:
            return AdviceSteps(self.rule)
        if self.keyword == "ofl" and limits:
            raise InputError(
                "The OFL is the catch at the F limit, so no limit on catch change applies to it. Choose another "
                "rule, or in a forecast add rows such as “TAC = +20%” to the options.",
                code="conflicting-settings",
                setting="tac_down" if limits.up is None else "tac_up",
            )
        return AdviceSteps(self.rule, limits, last_catch, blim if self.keyword == "ices" else None)


@dataclass(frozen=True)
class TypedRule:
    """One clause of the setting, with the label before its colon, its keyword and the parameters that were typed.

    `later_catches` (t) follow the parameter `catch`, one for each year.
    """

    clause: Clause
    label: str
    keyword: str
    parameters: dict[str, float]
    later_catches: tuple[float, ...] = ()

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
    return NamedRule(name or f"F = {f:.3g}", ConstantF(f), f"A constant F of {f:.4g}")


def given_catch(catches: tuple[float, ...], name: str = "") -> NamedRule:
    """The catches (t) are for the advice year and each year after it. The last goes on."""
    listed = ", then ".join(map(tonnes, catches))
    basis = f"A constant catch of {listed}" if len(catches) == 1 else f"A catch of {listed} from then on"
    return NamedRule(name or f"Catch = {listed}", GivenCatch(catches), basis)


def _frameworks_rule(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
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
    f = f"{defaults.biology.f_name} {rule.f:.4g}"
    if typed.keyword == "ices":
        return NamedRule(typed.name, rule, f"{f}, {_describe_trigger(rule.trigger, defaults)}")
    if not rule.trigger:
        return constant_f(rule.f, typed.name)
    basis = f"{f}, reduced linearly from an SSB of {defaults.size(rule.trigger)} to 0 at {defaults.size(rule.ban)}"
    return NamedRule(typed.name, rule, basis)


def _japan(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    f, beta = typed.f(defaults), typed.parameters.get("beta", 0.8)
    limit = typed.or_default("limit", lambda: defaults.ssb_yielding(0.6), defaults.why_no_equilibrium)
    ban = typed.or_default("ban", lambda: defaults.ssb_yielding(0.1), defaults.why_no_equilibrium)
    if ban >= limit:
        problem = f"ban, {defaults.size(ban)}, must be below limit, {defaults.size(limit)}."
        raise typed.clause.error(problem, "out-of-range", name="ban")
    ramp = f"reduced linearly from an SSB of {defaults.size(limit)} to 0 at {defaults.size(ban)}"
    basis = f"{beta:g} of {defaults.biology.f_name} {f:.4g}, {ramp}"
    return NamedRule(
        typed.name,
        hockey_stick(min(beta * f, F_CEILING), trigger=limit, ban=ban, late_spawner_reads_last_ssb=False),
        basis,
    )


def _ramp_on_catch(top: float, bottom: float, typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    f, buffer = typed.f(defaults), typed.parameters.get("buffer", 1.0)
    b0 = typed.or_default("b0", defaults.unfished_ssb, defaults.why_no_equilibrium)
    if b0 == 0:
        raise typed.clause.error("b0 must be above 0.", "out-of-range", name="b0")
    ramp = f"reduced linearly from {top:.0%} to {bottom:.0%} of an unfished SSB of {defaults.size(b0)}"
    basis = f"{buffer:g} of the catch at {defaults.biology.f_name} {f:.4g}, {ramp}"
    return NamedRule(typed.name, FortyTen(f, b0, buffer, top, bottom), basis)


def _broken_line(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    typed_pairs = [pair for pair in zip(POINT_SSBS, POINT_FS, strict=True) if typed.parameters.keys() & set(pair)]
    if len(typed_pairs) < 2:
        problem = "give at least two points, as in “broken ssb1=2500000 f1=0.05 ssb2=3184000 f2=0.14”."
        raise typed.clause.error(problem, "missing-value", name="ssb2" if typed_pairs else "ssb1")
    points = tuple((typed.required(ssb), typed.required(f)) for ssb, f in typed_pairs)
    for (earlier, _), (later, _) in pairwise(typed_pairs):
        if typed.parameters[later] <= typed.parameters[earlier]:
            raise typed.clause.error(f"{later} must be above {earlier}.", "out-of-order", name=later)
    listed = ", ".join(f"{f:.4g} at {defaults.size(ssb)}" for ssb, f in points)
    return NamedRule(typed.name, BrokenLine(points), f"F on straight lines through {listed}, and constant beyond them")


def _plan(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    """A management plan's hockey stick. Unlike ICES's own rule, it has no step for Blim."""
    f, trigger, zero = typed.f(defaults), typed.trigger(defaults), typed.parameters.get("zero", 0.0)
    floor, drop = typed.parameters.get("floor", 0.0) / 100, typed.parameters.get("drop", 0.0)
    if not trigger:
        return constant_f(f, typed.name)
    for name in ("zero", "drop"):
        if typed.parameters.get(name, 0.0) >= trigger:
            problem = f"{name} must be below the trigger, {defaults.size(trigger)}."
            raise typed.clause.error(problem, "out-of-order", name=name)
    line = BrokenLine(((zero + floor * (trigger - zero), floor * f), (trigger, f)))
    ramp = f"reduced linearly from an SSB of {defaults.size(trigger)} towards 0 at {defaults.size(zero)}"
    basis = f"{defaults.biology.f_name} {f:.4g}, {ramp}"
    if drop:
        above = [(zero, 0.0), (trigger, f)] if zero > drop else [(trigger, f)]
        at_drop = float(hockey_stick(f, trigger, zero).fbar(drop))
        line = BrokenLine(((math.nextafter(drop, 0), floor * f), (drop, at_drop), *above))
        basis += f"; below {defaults.size(drop)} it is {floor * f:.4g}"
    elif floor:
        basis += f", and never below {floor * f:.4g}"
    return NamedRule(typed.name, line, basis)


def _escapement(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    ssb = typed.or_default("ssb", lambda: defaults.values.btrigger or None, "no trigger or Bpa is adopted or given")
    if ssb == 0:
        raise typed.clause.error("ssb must be above 0.", "out-of-range", name="ssb")
    cap = typed.parameters.get("cap", defaults.f())
    basis = f"The F that leaves an SSB of {defaults.size(ssb)} in the year after"
    basis += ", with no cap" if cap is None else f", and at most {cap:.4g}"
    return NamedRule(typed.name, Escapement(ssb, F_CEILING if cap is None else cap), basis)


def _iceland(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    rate, age = typed.parameters.get("rate", 0.2), typed.parameters.get("age", 4)
    ages, trigger = defaults.biology.ages, typed.trigger(defaults)
    if age not in ages:
        problem = f"age {age:g} is not among the stock’s, {span(ages)}. Add age=…."
        raise typed.clause.error(problem, "out-of-range", name="age")
    rule = ShareOfBiomass(rate, first_row=ages.index(int(age)), trigger=trigger, last_tac=defaults.values.tac)
    basis = f"The mean of the last TAC and {rate:g} of the biomass of age {age:g} and over"
    return NamedRule(typed.name, rule, f"{basis}, {_describe_trigger(trigger, defaults)}")


def _models_rule(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    problem = "only a forecast on the structure can follow the model’s own rule."
    raise typed.clause.error(problem, "needs-structure")


def _describe_trigger(trigger: float, defaults: RuleDefaults) -> str:
    return f"reduced in proportion to SSB below {defaults.size(trigger)}" if trigger else "with no trigger"


def _share_of_limit(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    """New England's ABC is the catch at 75% of the F that marks overfishing."""
    share, values = typed.required("share"), defaults.values
    limit = typed.or_default("f", lambda: values.overfishing_f, "no F limit or Fmsy is adopted or given")
    of_what = f"{limit:.3g}" if "f" in typed.parameters else values.overfishing_name
    f = min(limit * share / 100, F_CEILING)
    basis = f"A constant F of {f:.4g}, which is {share:g}% of {limit:.4g}"
    return NamedRule(typed.label or f"{share:g}% of {of_what}", ConstantF(f), basis)


def _tier_3(typed: TypedRule, defaults: RuleDefaults) -> NamedRule:
    if defaults.past_recruits is None:
        raise typed.clause.error("this analysis cannot follow Tier 3.", "unknown-choice", name=TIER_3)
    share, closure = share_and_closure(typed)
    tier = Tier3.of(defaults.biology, defaults.past_recruits, defaults.recruit_years, typed.clause.setting, closure)
    rule = tier.abc_rule(share)
    basis = (
        f"{share:g}% of F40%SPR, which is {rule.f:.4g}, reduced linearly from a B40% of {defaults.size(tier.b40)} to "
        f"0 at {defaults.size(rule.ban)}"
    )
    return NamedRule(typed.name, rule, basis)


def share_and_closure(typed: TypedRule) -> tuple[float, float]:
    share = typed.parameters.get("share", 100.0)
    if share > 100:
        raise typed.clause.error(
            "the ABC cannot exceed its maximum permissible value, so share is at most 100.", "out-of-range"
        )
    return share, typed.parameters.get("closure", 0.0)


class RuleKind(NamedTuple):
    """`parameters` maps each name to its label. Those `from_equilibrium` may need the stock's equilibrium."""

    label: str
    parameters: dict[str, str]
    build: Callable[[TypedRule, RuleDefaults], NamedRule]
    reads_tac: bool = False
    from_equilibrium: tuple[str, ...] = ()


_F, _TRIGGER = {"f": "F"}, {"trigger": "Trigger (t)"}
_RAMP = _F | {"b0": "Unfished SSB (t)", "buffer": "Buffer"}
POINT_PARAMETERS = {
    name: label
    for number, (ssb, f) in enumerate(zip(POINT_SSBS, POINT_FS, strict=True), start=1)
    for name, label in ((ssb, f"SSB at point {number} (t)"), (f, f"F at point {number}"))
}
# By the keyword that a rule begins with.
RULE_KINDS = {
    "ices": RuleKind("ICES MSY rule", _F | _TRIGGER, _frameworks_rule),
    "ofl": RuleKind("OFL, at the F limit", _F, _frameworks_rule),
    "line": RuleKind("Line from the limit to the trigger", _F | {"limit": "Limit (t)"} | _TRIGGER, _frameworks_rule),
    "fmsy": RuleKind("Constant Fmsy", _F, _frameworks_rule),
    "plan": RuleKind(
        "Management plan",
        _F | _TRIGGER | {"zero": "SSB at F = 0 (t)", "floor": "Floor (% of F)", "drop": "Drop to it below (t)"},
        _plan,
    ),
    "broken": RuleKind("Broken line", POINT_PARAMETERS, _broken_line),
    "escapement": RuleKind("Escapement", {"ssb": "SSB to leave (t)", "cap": "Cap on F"}, _escapement),
    "japan": RuleKind(
        "Japan’s rule",
        _F | {"beta": "Beta", "limit": "Limit (t)", "ban": "Ban (t)"},
        _japan,
        from_equilibrium=("limit", "ban"),
    ),
    "40-10": RuleKind("40-10 rule", _RAMP, partial(_ramp_on_catch, 0.4, 0.1), from_equilibrium=("b0",)),
    "25-5": RuleKind("25-5 rule", _RAMP, partial(_ramp_on_catch, 0.25, 0.05), from_equilibrium=("b0",)),
    "share": RuleKind("Share of the F limit", {"share": "Share (%)", "f": "F limit"}, _share_of_limit),
    TIER_3: RuleKind(
        "North Pacific Tier 3", {"share": "Share of the largest F (%)", "closure": "No ABC below (% of B100%)"}, _tier_3
    ),
    "iceland": RuleKind(
        "Share of biomass, as in Iceland",
        {"rate": "Share", "age": "From age"} | _TRIGGER,
        _iceland,
        reads_tac=True,
    ),
    MODELS_RULE: RuleKind("The model’s own rule", {}, _models_rule),
    "f": RuleKind("Constant F", _F, lambda typed, _: constant_f(typed.required("f"), typed.label)),
    "catch": RuleKind(
        "Given catch",
        {"catch": "Catch (t)"},
        lambda typed, _: given_catch((typed.required("catch"), *typed.later_catches), typed.label),
    ),
}
