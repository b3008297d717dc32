"""The ICES MSY rule, F = Fmsy min(1, SSB / MSY Btrigger), then a plan's limit on change in the TAC, then Blim."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy.optimize import brentq

from simulations.analyses.forecast.equations import Forecast, Unreachable
from simulations.dynamics.year import F_CEILING
from simulations.management.rounding import ices_round

Step = Literal["fmsy", "trigger", "tac-up", "tac-down", "blim", "zero"]


@dataclass(frozen=True)
class RuleSettings:
    """How the rule is applied: the settings of these names. The limits on change are in percent."""

    rule_ssb: str = "usual"
    keep_above_blim: bool = True
    round_f: bool = False
    tac_up: float | None = None
    tac_down: float | None = None
    limit_from: str = "tac"
    limit_below_trigger: bool = False

    @property
    def limits_change(self) -> bool:
        return self.tac_up is not None or self.tac_down is not None


@dataclass(frozen=True)
class RulePoints:
    fmsy: float
    btrigger: float | None
    blim: float | None


class Reduced(NamedTuple):
    """An F after the rule's reduction, and the SSB that the rule read."""

    fbar: float
    ssb: float


@dataclass(frozen=True)
class Advice:
    """`step` is the last that changed F. `rule` is what the first step gave."""

    fbar: float
    step: Step
    rule: Reduced
    limit_suspended: bool = False
    limit_unreachable: bool = False


def reads_year_before(forecast: Forecast, rule_settings: RuleSettings) -> bool:
    """Whether the rule reads the SSB of the year before the advice year, as is usual for late spawners."""
    wanted = forecast.spawns_late if rule_settings.rule_ssb == "usual" else rule_settings.rule_ssb == "year-before"
    return wanted and forecast.ssb_before is not None


def reduce_f(forecast: Forecast, target: float, btrigger: float | None, rule_settings: RuleSettings) -> Reduced:
    """A late spawner's SSB in the advice year depends on F, so there the rule is solved for F on both sides."""
    before = forecast.ssb_before if reads_year_before(forecast, rule_settings) else None

    def ssb(fbar: float) -> float:
        return forecast.value("ssb_advice_year", fbar) if before is None else before

    fbar = target
    if btrigger and target and ssb(target) < btrigger:
        fbar = float(brentq(lambda f: target * ssb(f) / btrigger - f, 0, target, xtol=1e-14, rtol=1e-13))
        fbar = min(ices_round(fbar), target) if rule_settings.round_f else fbar
    return Reduced(fbar, ssb(fbar))


def advise(forecast: Forecast, points: RulePoints, rule_settings: RuleSettings, last_catch: float | None) -> Advice:
    """`last_catch` is the TAC or advice that the limit on change is measured from.

    Blim comes last, so that no limit on change can hold the catch above what Blim allows.
    """
    rule = reduce_f(forecast, points.fmsy, points.btrigger, rule_settings)
    below_trigger = rule.ssb < (points.btrigger or 0)
    fbar, unreachable = rule.fbar, False
    step: Step = "trigger" if below_trigger else "fmsy"
    # A share of a closed fishery's catch would keep it closed for ever.
    suspended = rule_settings.limits_change and (
        not last_catch or (below_trigger and not rule_settings.limit_below_trigger)
    )
    if last_catch and not suspended:
        catch = forecast.value("catch", fbar)
        if rule_settings.tac_up is not None and catch > (most := last_catch * (1 + rule_settings.tac_up / 100)):
            fbar, step = forecast.solve("catch", most), "tac-up"
        elif rule_settings.tac_down is not None and catch < (least := last_catch * (1 - rule_settings.tac_down / 100)):
            unreachable = least > forecast.value("catch", F_CEILING)
            if not unreachable:
                fbar, step = forecast.solve("catch", least), "tac-down"
    if rule_settings.keep_above_blim and points.blim and forecast.value("ssb_after", fbar) < points.blim:
        try:
            fbar, step = forecast.solve("ssb_after", points.blim), "blim"
        except Unreachable:
            fbar, step = 0.0, "zero"
    return Advice(fbar, step, rule, suspended, unreachable)
