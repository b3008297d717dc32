"""The rules that are tried: one kind of rule, at each pair of a target and a trigger."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from simulations.analyses.evaluation.settings import GridSettings
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.management.advice_steps import AdviceSteps
from simulations.management.harvest_rules import (
    BrokenLine,
    ConstantF,
    Escapement,
    FortyTen,
    HarvestRule,
    ShareOfBiomass,
)
from simulations.management.rounding import ices_round
from simulations.management.rule_defaults import RuleDefaults
from simulations.management.rule_kinds import RULE_KINDS, NamedRule
from simulations.management.typed_rules import keyword_of, parameters_of, read_rules
from simulations.results import tonnes

MOST_RULES = 2500
# The usual grid, as multiples of the target and the trigger in force.
_TARGET_FACTORS = (0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1, 1.125, 1.25, 1.375, 1.5)
_TRIGGER_FACTORS = (0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8)
# Where no trigger is in force, the triggers are these multiples of Blim.
_BLIM_FACTORS = (0, 1, 1.2, 1.4, 1.6, 2, 2.4)
# By keyword: the one that a cell is typed with, and the parameters that hold its target and its trigger.
_SCANNED: dict[str, tuple[str, str, str | None]] = {
    "ices": ("ices", "f", "trigger"),
    "plan": ("plan", "f", "trigger"),
    "line": ("line", "f", "trigger"),
    "japan": ("japan", "f", "limit"),
    "escapement": ("escapement", "cap", "ssb"),
    "iceland": ("iceland", "rate", "trigger"),
    "40-10": ("40-10", "f", None),
    "25-5": ("25-5", "f", None),
    # A constant F is a plan with a trigger of 0.
    "ofl": ("plan", "f", "trigger"),
    "fmsy": ("plan", "f", "trigger"),
    "f": ("plan", "f", "trigger"),
}


@dataclass(frozen=True, eq=False)
class GridRule:
    """One rule that is tried. `typed` gives the same rule to a forecast.

    `target` is an F per year, or a harvest rate, and `trigger` is in tonnes. A rule that has none has None.
    """

    typed: str
    steps: AdviceSteps
    target: float | None = None
    trigger: float | None = None
    target_name: str = "F"

    @property
    def label(self) -> str:
        if self.target is None:
            return self.typed
        if self.target == 0:
            return "No fishing"
        target = f"{self.target_name} {self.target:.3g}"
        if self.trigger is None:
            return target
        return f"{target}, trigger {tonnes(self.trigger)}" if self.trigger else f"{target}, no trigger"

    def is_like(self, other: "GridRule") -> bool:
        return (self.target, self.trigger) == (other.target, other.trigger) and self.target is not None


NO_FISHING = GridRule("f=0", AdviceSteps(ConstantF(0.0)), 0.0)


@dataclass(frozen=True)
class Grid:
    """`own` is the rule in force, or the one that was typed; it is None where a point that it needs is lacking.

    `kind` names the rule of the `cells`. A target `is_f` unless it is a harvest rate, or an F before a factor.
    `left_out` counts the pairs that give no rule, as when a trigger lies below the rule's own ban.
    """

    cells: tuple[GridRule, ...]
    own: GridRule | None
    is_own_in_force: bool
    kind: str
    is_f: bool
    left_out: int = 0

    @property
    def rules(self) -> list[GridRule]:
        """All that are run: the cells, the own rule if it is none of them, and no fishing."""
        own = [] if self.own is None or any(cell.is_like(self.own) for cell in self.cells) else [self.own]
        return [*self.cells, *own, NO_FISHING]


def build_grid(settings: GridSettings, defaults: RuleDefaults, f_status_quo: float | None) -> Grid:
    values = defaults.values
    text = settings.rule or values.framework.advice_rule
    keyword, parameters = keyword_of(text), parameters_of(text)

    def steps_of(named: NamedRule) -> AdviceSteps:
        return named.steps(settings.limits, values.tac, values.blim if settings.keep_above_blim else None)

    if keyword not in _SCANNED:
        if settings.targets or settings.triggers:
            setting = "targets" if settings.targets else "triggers"
            message = f"{setting}: the rule “{keyword}” has no target and trigger to vary. Leave both blank."
            raise InputError(message, code="conflicting-settings", setting=setting)
        (named,) = read_rules(text, defaults, "rule")
        only = GridRule(text, steps_of(named))
        return Grid((), only, False, RULE_KINDS[keyword].label, is_f=False)

    cell_keyword, target_name, trigger_name = _SCANNED[keyword]
    label = "Rate" if target_name == "rate" else "F"

    def cell(target: float, trigger: float | None) -> GridRule:
        typed = parameters | {target_name: target} | ({trigger_name: trigger} if trigger_name else {})
        cell_text = " ".join([cell_keyword, *(f"{name}={value:.12g}" for name, value in typed.items())])
        (named,) = read_rules(cell_text, defaults, "rule")
        return GridRule(cell_text, steps_of(named), target, trigger, label)

    own_target, own_trigger = _own_values(text, keyword, parameters, defaults)
    if trigger_name is None and settings.triggers:
        message = f"`triggers`: the rule “{keyword}” has no trigger to vary. Leave it blank."
        raise InputError(message, code="conflicting-settings", setting="triggers")
    targets = settings.targets or _usual_targets(own_target or f_status_quo, 1 if label == "Rate" else F_CEILING)
    triggers: Sequence[float | None] = [None]
    if trigger_name is not None:
        triggers = settings.triggers or _usual_triggers(own_trigger, values.blim or 0.0)
    if len(targets) * len(triggers) > MOST_RULES:
        message = f"{len(targets)} targets by {len(triggers)} triggers are more than the {MOST_RULES:,} rules allowed."
        raise InputError(message, code="too-large", setting="targets")

    cells, refusals = [], []
    for target, trigger in product(targets, triggers):
        try:
            cells.append(cell(target, trigger))
        except InputError as refusal:
            refusals.append(refusal)
    if not cells:
        raise refusals[0]
    own = None if own_target is None else cell(own_target, own_trigger if trigger_name else None)
    is_f = target_name in ("f", "cap") and keyword != "japan"
    return Grid(tuple(cells), own, settings.rule is None, RULE_KINDS[cell_keyword].label, is_f, len(refusals))


def _own_values(
    text: str, keyword: str, parameters: dict[str, float], defaults: RuleDefaults
) -> tuple[float | None, float]:
    """The target and the trigger of the rule as it stands. There is no target where no F target is in force."""
    if "f" in RULE_KINDS[keyword].parameters and "f" not in parameters and defaults.f() is None:
        return None, parameters.get("trigger", defaults.values.btrigger or 0.0)
    (named,) = read_rules(text, defaults, "rule")
    target, trigger = _target_and_trigger(named.rule)
    # Japan's line is at beta times the F that is typed.
    return (parameters.get("f", defaults.f()) if keyword == "japan" else target), trigger


def _target_and_trigger(rule: HarvestRule) -> tuple[float, float]:
    match rule:
        case BrokenLine():
            return rule.f, rule.trigger
        case Escapement():
            return rule.cap, rule.ssb
        case ShareOfBiomass():
            return rule.rate, rule.trigger
    assert isinstance(rule, ConstantF | FortyTen)
    return rule.f, 0.0


def _usual_targets(centre: float | None, highest: float) -> list[float]:
    if not centre:
        message = (
            "There is no F target in force and no F status quo around which to choose targets. Adopt an F target, or "
            "enter values in `targets`."
        )
        raise InputError(message, code="missing-value", setting="targets")
    return sorted({min(centre if factor == 1 else ices_round(factor * centre), highest) for factor in _TARGET_FACTORS})


def _usual_triggers(in_force: float, blim: float) -> list[float]:
    if not in_force:
        return sorted({ices_round(factor * blim) for factor in _BLIM_FACTORS})
    return sorted({in_force if factor == 1 else ices_round(factor * in_force) for factor in _TRIGGER_FACTORS})
