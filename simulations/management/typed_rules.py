"""Reading harvest rules as they are typed, such as ``ices; Cautious: ices f=0.2 up=25; iceland rate=0.2``."""

import re
from dataclasses import dataclass
from typing import Any

from simulations.dynamics.clauses import Clause, clauses_of
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.management.advice_steps import ChangeLimits
from simulations.management.north_pacific import TIER_3
from simulations.management.rule_defaults import RuleDefaults
from simulations.management.rule_kinds import POINT_FS, POINT_SSBS, RULE_KINDS, NamedRule, TypedRule, share_and_closure
from simulations.population.structured.conversion import Conversion, MeasuredSetting

RULES_EXAMPLE = "ices; Cautious: ices f=0.2 up=25 down=20; japan; 40-10; iceland rate=0.2; f=0.1; catch=5000"
MOST_RULES = 8
# The parameters that are an F, and those that are an SSB.
_FS = ("f", "cap", *POINT_FS)
_BIOMASSES = ("trigger", "limit", "ban", "b0", "ssb", "zero", "drop", *POINT_SSBS)
_MAXIMA = dict.fromkeys(_FS, F_CEILING) | {"beta": 2, "buffer": 1, "rate": 1, "up": 1000, "down": 100}
_MAXIMA |= {"share": 200, "closure": 39, "floor": 99}
# Every rule takes these limits on change.
LIMIT_PARAMETERS = ("up", "down")
_PERCENTAGES = (*LIMIT_PARAMETERS, "share", "closure", "floor")


@dataclass(frozen=True)
class RuleSetting(MeasuredSetting):
    """It holds one typed rule, whose spelling is checked at once. A bare keyword is stored in lower case."""

    def _parse(self, raw: Any) -> Any:
        text = super()._parse(raw)
        try:
            typed = _typed_rules(text, self.name)
        except InputError as error:
            raise error.reworded(str(error).removeprefix(f"{self.name}, ")) from None
        if len(typed) != 1:
            raise InputError("give one rule. To compare several, use a projection", code="too-many")
        return text.lower() if text.lower() in RULE_KINDS else text


def keyword_of(text: str) -> str:
    """The keyword of the one rule in a `RuleSetting`."""
    return _typed_rules(text, "rule")[0].keyword


def parameters_of(text: str) -> dict[str, float]:
    """The parameters that were typed with the one rule in a `RuleSetting`."""
    return _typed_rules(text, "rule")[0].parameters


def tier_3_parameters(text: str | None, setting: str) -> tuple[float, float]:
    """The share and the closure (both in %) of a setting that is blank, or holds the rule of Tier 3 alone."""
    typed, *others = _typed_rules(text or TIER_3, setting)
    if others or typed.keyword != TIER_3 or typed.parameters.keys() & set(LIMIT_PARAMETERS):
        problem = (
            f"only the rule {TIER_3} can be used here, with its share and closure, as in “{TIER_3} share=80 "
            "closure=20”."
        )
        raise typed.clause.error(problem, "conflicting-settings")
    return share_and_closure(typed)


def may_read_tac(text: str | None) -> bool:
    """Whether a rule in the setting has a limit on change, or the keyword of one that reads the last TAC is in it.

    A keyword in a label counts too. Stored runs froze the TAC in that case, and would go out of date without it.
    """
    if any(typed.parameters.keys() & set(LIMIT_PARAMETERS) for typed in _typed_rules(text)):
        return True
    return any(kind.reads_tac and keyword in (text or "").lower() for keyword, kind in RULE_KINDS.items())


def read_rules(text: str | None, defaults: RuleDefaults, setting: str = "rules") -> list[NamedRule]:
    rules = []
    for typed in _typed_rules(text, setting):
        limits = ChangeLimits(typed.parameters.get("up"), typed.parameters.get("down"))
        named = RULE_KINDS[typed.keyword].build(typed, defaults)
        rules.append(named._replace(keyword=typed.keyword, limits=limits, is_labelled=bool(typed.label)))
    return rules


def left_to_equilibrium(text: str | None) -> list[str]:
    """The names of the parameters that are not typed, and that the stock's equilibrium has to give."""
    return [
        name
        for typed in _typed_rules(text)
        for name in RULE_KINDS[typed.keyword].from_equilibrium
        if name not in typed.parameters
    ]


def rules_on_tables(conversion: Conversion, text: str, setting: str = "rules") -> str:
    """The typed rules with each F as the Fbar of the yearly tables. A rule keeps the name that it had."""
    rewritten, is_changed = [], False
    for typed in _typed_rules(text, setting):
        parameters = dict(typed.parameters)
        for name, value in typed.parameters.items():
            if name in _FS or name in _BIOMASSES:
                convert = conversion.lasting_f if name in _FS else conversion.biomass
                parameters[name] = typed.clause.converted(convert, value)
        if parameters == typed.parameters:
            rewritten.append(typed.clause.text)
        else:
            is_changed = True
            assignments = " ".join(f"{name}={value!r}" for name, value in parameters.items())
            rewritten.append(f"{typed.name}: {typed.keyword} {assignments}")
    return "; ".join(rewritten) if is_changed else text


def _typed_rules(text: str | None, setting: str = "rules") -> list[TypedRule]:
    clauses = clauses_of(setting, text)
    if len(clauses) > MOST_RULES:
        raise InputError(
            f"{setting}: {len(clauses)} are more than the {MOST_RULES} allowed.", code="too-many", setting=setting
        )
    return [_read_rule(clause) for clause in clauses]


def _read_rule(clause: Clause) -> TypedRule:
    label, _, body = clause.text.rpartition(":")
    body = "=".join(side.strip() for side in body.lower().replace("–", "-").split("="))
    words = re.split(r",?\s+", body)
    keyword, has_value, _ = words[0].partition("=")
    if keyword not in RULE_KINDS:
        problem = f"begin with one of {', '.join(RULE_KINDS)}, as in “ices f=0.2 trigger=50000”."
        raise clause.error(problem, "unknown-choice", name=keyword)
    allowed = (*RULE_KINDS[keyword].parameters, *LIMIT_PARAMETERS)
    parameters: dict[str, float] = {}
    later_catches: tuple[float, ...] = ()
    # In ``f=0.1``, the keyword is a parameter too.
    for assignment in words if has_value else words[1:]:
        name, _, text = assignment.partition("=")
        if name not in allowed or name in parameters:
            problem = f"“{assignment}” is not valid here. The rule accepts {', '.join(allowed)}, each once."
            raise clause.error(problem, "duplicate" if name in parameters else "unknown-name", name=name)
        if name == "catch":
            text, *later = re.split(r"/|,(?=\d{4})", text)
            later_catches = tuple(map(clause.number, later))
        parameters[name] = clause.number(text.removesuffix("%") if name in _PERCENTAGES else text)
        if name == "share" and 0 < parameters[name] <= 1:
            raise clause.error("share is in per cent, as in share=75.", "out-of-range", name=name)
        if name in _MAXIMA and parameters[name] > _MAXIMA[name]:
            raise clause.error(f"{name} is above {_MAXIMA[name]:g}.", "out-of-range", name=name)
    return TypedRule(clause, label.strip(), keyword, parameters, later_catches)
