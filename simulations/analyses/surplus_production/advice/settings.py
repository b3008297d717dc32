"""The settings of the advice, and the rule that they make."""

from dataclasses import dataclass
from typing import NamedTuple

from simulations.dynamics.typed_rows import total_catch_rows
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_steps import (
    LIMIT_BELOW_TRIGGER,
    TAC_DOWN,
    TAC_UP,
    ChangeLimits,
)
from simulations.management.framework import RelativePoints
from simulations.management.frameworks import ices
from simulations.management.harvest_rules import BrokenLine, hockey_stick
from simulations.management.option_rows import option_rows
from simulations.management.values_in_force import LAST_ADVICE, LIMIT_FROM, TAC
from simulations.setting_rows import Rows
from simulations.settings import Setting, grouped

OPTION_NAMES = ("catch", "F", "F/Fmsy", "multiplier", "TAC", "advice")
OPTIONS_EXAMPLE = "catch = 5000; F = 0.2; F/Fmsy = 0.8; Plan B: advice = -10%"


def _option_rows(inputs: Inputs) -> Rows:
    return option_rows(OPTION_NAMES)


def _catch_rows(inputs: Inputs) -> Rows:
    return total_catch_rows("Intermediate year {}", "For example the TAC. Leave blank to keep F at its last value.")


class _UsualRule(NamedTuple):
    title: str
    percentile: float = 50
    points: RelativePoints = RelativePoints(0, 0)


# The frameworks' rules in a production model's terms. Canada's has DFO's provisional LRP and USR.
_RULES = {
    "ices": _UsualRule("MSY approach", 35, ices.RELATIVE_POINTS),
    "ofl": _UsualRule("Overfishing limit"),
    "line": _UsualRule("Precautionary approach", points=RelativePoints(0.4, 0.8)),
    "fmsy": _UsualRule("Constant F"),
}

ADVICE_SETTINGS = grouped(
    "Advice",
    Setting("advice", "bool", True, "Give catch advice", "Adds a table of catch options and a projection.", was=False),
    Setting(
        "rule",
        "choice",
        None,
        "Rule",
        "Leave blank to use the rule of the stock’s framework. ICES’s rule reduces F below 0.5 Bmsy, and sets it to "
        "0 below 0.3 Bmsy. The precautionary approach increases F from 0 at 0.4 Bmsy to Fmsy at 0.8 Bmsy. The other "
        "two rules use Fmsy.",
        choices=tuple(_RULES),
        choice_labels={
            "ices": "ICES MSY rule",
            "ofl": "OFL, at Fmsy",
            "line": "Precautionary approach",
            "fmsy": "Constant Fmsy",
        },
    ),
    Setting(
        "percentile",
        "float",
        None,
        "Percentile of the catch",
        "A percentile below 50 is more precautionary. Leave blank to use 35 under ICES’s rule, and 50 otherwise.",
        1,
        99,
    ),
    Setting("target", "float", 1.0, "Target F / Fmsy", "The rule’s F when biomass is above the trigger.", 0, 3),
    Setting(
        "trigger",
        "float",
        None,
        "Trigger B / Bmsy",
        "F is reduced below this biomass. Leave blank to use the rule’s default.",
        0,
        3,
    ),
    Setting(
        "cutoff",
        "float",
        None,
        "Cut-off B / Bmsy",
        "F is 0 below this biomass. Leave blank to use the rule’s default.",
        0,
        3,
    ),
    Setting(
        "intermediate_years",
        "int",
        None,
        "Intermediate years",
        "The number of years between the last catch and the advice year. Leave blank to use 1, or more if the "
        "indices continue for longer.",
        0,
        3,
    ),
    Setting(
        "intermediate_catch",
        "text",
        None,
        "Intermediate year’s catch (t)",
        "For example the TAC. For two years, write “3000; 4200”. Leave blank to keep F at its last value.",
        one_year=True,
        rows=_catch_rows,
    ),
    Setting(
        "options",
        "text",
        None,
        "Your own catch options",
        f"Add your own rows to the table of catch options, such as “{OPTIONS_EXAMPLE}”.",
        rows=_option_rows,
    ),
    Setting(
        "horizon", "int", 5, "Years to project", "Counted from the advice year. The projection follows the rule.", 1, 20
    ),
) + grouped("Last year’s catch limit", LAST_ADVICE, TAC, TAC_UP, TAC_DOWN, LIMIT_FROM, LIMIT_BELOW_TRIGGER)


@dataclass(frozen=True)
class ProductionRule:
    """F / Fmsy by B / Bmsy at the start of the year, and the `percentile` of that F's catch that is advised."""

    name: str
    percentile: float
    target: float
    trigger: float
    cutoff: float

    @property
    def title(self) -> str:
        return _RULES[self.name].title

    @property
    def line(self) -> BrokenLine:
        if self.name == "line" or not self.cutoff:
            return hockey_stick(self.target, self.trigger, self.cutoff)
        # The line points to the origin, and drops to 0 at the cut-off.
        at_cutoff = float(hockey_stick(self.target, self.trigger).fbar(self.cutoff))
        rest = [(self.trigger, self.target)] if self.trigger > self.cutoff else []
        return BrokenLine(((self.cutoff, 0.0), (self.cutoff, at_cutoff), *rest))

    @property
    def text(self) -> str:
        parts = ["Fmsy" if self.target == 1 else f"{self.target:g} Fmsy"]
        if self.trigger > self.cutoff:
            parts.append(f"reduced below {self.trigger:g} Bmsy")
        if self.cutoff:
            parts.append(f"0 below {self.cutoff:g} Bmsy")
        return ", ".join(parts)


@dataclass(frozen=True)
class AdviceSettings:
    """The settings, by the same names."""

    advice: bool
    rule: str | None
    percentile: float | None
    target: float
    trigger: float | None
    cutoff: float | None
    intermediate_years: int | None
    intermediate_catch: str | None
    options: str | None
    horizon: int
    last_advice: float | None
    tac: float | None
    tac_up: float | None
    tac_down: float | None
    limit_from: str
    limit_below_trigger: bool

    @property
    def limits(self) -> ChangeLimits:
        return ChangeLimits(self.tac_up, self.tac_down, self.limit_below_trigger)

    def harvest_rule(self, frameworks_rule: str) -> ProductionRule:
        name = self.rule or frameworks_rule
        usual = _RULES[name]
        trigger = usual.points.trigger if self.trigger is None else self.trigger
        # A trigger that is set below the rule's own cut-off takes the cut-off down with it.
        cutoff = min(usual.points.limit, trigger) if self.cutoff is None else self.cutoff
        if (trigger and cutoff > trigger) or (name == "line" and cutoff and cutoff >= trigger):
            raise InputError(
                f"`cutoff`: {cutoff:g} Bmsy must be below the trigger, {trigger:g} Bmsy.",
                code="out-of-order",
                setting="cutoff",
            )
        return ProductionRule(name, self.percentile or usual.percentile, self.target, trigger, cutoff)
