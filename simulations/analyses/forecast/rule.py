"""The steps of the advice: the harvest rule, then a plan's limit on change in the TAC, then ICES's step for Blim.

docs/methods/forecast.md sets out each step, and says which were not checked against their source.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from simulations.analyses.forecast.equations import Forecast, Unreachable, solve_for_f
from simulations.dynamics.year import F_CEILING
from simulations.management.harvest_rules import HockeyStick
from simulations.management.rounding import ices_round

RuleStep = Literal["full-f", "trigger", "tac-up", "tac-down", "blim", "zero"]


@dataclass(frozen=True)
class RuleSettings:
    """How the rule is applied: the values of the settings of these names. The limits on change are in percent."""

    rule: str | None = None
    rule_ssb: str = "usual"
    keep_above_blim: bool = True
    round_f: bool = False
    tac_up: float | None = None
    tac_down: float | None = None
    limit_from: str = "tac"
    limit_below_trigger: bool = False

    @property
    def has_blim_step(self) -> bool:
        """Only ICES's rule has one."""
        return self.rule == "ices" and self.keep_above_blim

    @property
    def limits_change(self) -> bool:
        return self.tac_up is not None or self.tac_down is not None

    @property
    def limit_base_name(self) -> str:
        """What the limit on change is measured from, as a sentence names it."""
        return "TAC" if self.limit_from == "tac" else "advice"


class ReducedF(NamedTuple):
    """An Fbar (per year) after the rule's reduction below the trigger, and the SSB (t) that the rule read."""

    fbar: float
    ssb: float


@dataclass(frozen=True)
class Advice:
    """The advised Fbar (per year). `step` is the last one that changed it, and `first_step` what the trigger gave."""

    fbar: float
    step: RuleStep
    first_step: ReducedF
    limit_suspended: bool = False
    limit_unreachable: bool = False


def reads_year_before(forecast: Forecast, settings: RuleSettings) -> bool:
    """Whether the rule reads the SSB of the year before the advice year, as is usual for late spawners."""
    if forecast.ssb_before is None:
        return False
    if settings.rule_ssb == "usual":
        return forecast.spawns_late
    return settings.rule_ssb == "year-before"


def reduce_f(forecast: Forecast, rule: HockeyStick, settings: RuleSettings) -> ReducedF:
    """The rule's F for the SSB that it reads.

    A late spawner's SSB in the advice year depends on F, so the equation is solved with F on both sides.
    """
    fixed_ssb = forecast.ssb_before if reads_year_before(forecast, settings) else None

    def ssb_read(fbar: float) -> float:
        return forecast.value("ssb_advice_year", fbar) if fixed_ssb is None else fixed_ssb

    fbar = rule.f
    if rule.f and ssb_read(rule.f) < rule.trigger:
        fbar = solve_for_f(lambda f: float(rule.fbar(ssb_read(f))) - f, rule.f)
        if settings.round_f:
            fbar = min(ices_round(fbar), rule.f)
    return ReducedF(fbar, ssb_read(fbar))


def advise(
    forecast: Forecast, rule: HockeyStick, blim: float | None, settings: RuleSettings, last_catch: float | None
) -> Advice:
    """Apply the three steps. `last_catch` (t) is the TAC or advice that the limit on change is measured from.

    `blim` (t) comes last, so that no limit on change can hold the catch above what it allows.
    """
    reduced = reduce_f(forecast, rule, settings)
    below_trigger = reduced.ssb < rule.trigger
    advice = Advice(reduced.fbar, "trigger" if below_trigger else "full-f", reduced)
    if settings.limits_change:
        # A share of a closed fishery's catch would keep it closed for ever.
        if not last_catch or (below_trigger and not settings.limit_below_trigger):
            advice = replace(advice, limit_suspended=True)
        else:
            advice = _limit_change(advice, forecast, settings, last_catch)
    if settings.has_blim_step and blim:
        advice = _keep_above_blim(advice, forecast, blim)
    return advice


def _limit_change(advice: Advice, forecast: Forecast, settings: RuleSettings, last_catch: float) -> Advice:
    """Keep the catch within the allowed range about `last_catch` (t)."""
    catch = forecast.value("catch", advice.fbar)
    if settings.tac_up is not None:
        highest = last_catch * (1 + settings.tac_up / 100)
        if catch > highest:
            return replace(advice, fbar=forecast.solve("catch", highest), step="tac-up")
    if settings.tac_down is not None:
        lowest = last_catch * (1 - settings.tac_down / 100)
        if catch < lowest:
            if lowest > forecast.value("catch", F_CEILING):
                return replace(advice, limit_unreachable=True)
            return replace(advice, fbar=forecast.solve("catch", lowest), step="tac-down")
    return advice


def _keep_above_blim(advice: Advice, forecast: Forecast, blim: float) -> Advice:
    """Lower F until SSB after the advice year reaches `blim` (t), and to 0 if it cannot."""
    if forecast.value("ssb_after", advice.fbar) < blim:
        try:
            return replace(advice, fbar=forecast.solve("ssb_after", blim), step="blim")
        except Unreachable:
            return replace(advice, fbar=0.0, step="zero")
    return advice
