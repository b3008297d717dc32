"""The steps from a stock to its catch: the harvest rule, then a limit on change, then ICES's step for Blim.

A forecast takes them once, and a projection in every year of every path. Arrays have one value for each path, or one
for all. docs/methods/harvest-rules.md sets out each step.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.management.harvest_rules import HarvestRule, ObservedStock, RuleOutput, ShareOfBiomass
from simulations.management.rounding import ices_round
from simulations.population.biology.at_age import Mask
from simulations.settings import Setting

KEEP_ABOVE_BLIM = Setting(
    "keep_above_blim",
    "bool",
    True,
    "Keep SSB above Blim",
    "Under ICES’s rule, reduce F until next year’s SSB reaches Blim, to 0 if necessary.",
)
TAC_UP = Setting(
    "tac_up",
    "float",
    None,
    "Largest increase in catch (%)",
    "A management plan’s limit on catch change. Leave blank for no limit.",
    0,
    1000,
)
TAC_DOWN = Setting("tac_down", "float", None, "Largest decrease in catch (%)", "Leave blank for no limit.", 0, 100)
LIMIT_BELOW_TRIGGER = Setting(
    "limit_below_trigger",
    "bool",
    False,
    "Also limit the change below the trigger",
    "Usually the limit on catch change is not applied when SSB is below the trigger.",
)


class Step(IntEnum):
    """The last step that changed the catch."""

    RULE = 0
    LARGEST_RISE = 1
    LARGEST_FALL = 2
    BLIM = 3
    NO_CATCH = 4


@dataclass(frozen=True)
class ChangeLimits:
    """The largest rise and fall of a catch from one year to the next, in percent. None is no limit."""

    up: float | None = None
    down: float | None = None
    also_below_trigger: bool = False

    def __bool__(self) -> bool:
        return self.up is not None or self.down is not None

    @property
    def text(self) -> str:
        """Such as ``-20%, +25%``."""
        signed = (("-", self.down), ("+", self.up))
        return ", ".join(f"{sign}{percent:g}%" for sign, percent in signed if percent is not None)

    def hold(self, last_catch: Array | float, below_trigger: Mask | bool) -> Mask:
        """Where the limits hold. A share of a closed fishery's catch would keep it closed for ever."""
        return np.asarray((np.asarray(last_catch) > 0) & (self.also_below_trigger | ~np.asarray(below_trigger)))

    def clip(self, catch: Array | float, last_catch: Array | float, below_trigger: Mask | bool) -> Array:
        """The catch, brought within the range about `last_catch` wherever the limits hold."""
        lowest = 0.0 if self.down is None else last_catch * (1 - self.down / 100)
        highest = np.inf if self.up is None else last_catch * (1 + self.up / 100)
        return np.where(self.hold(last_catch, below_trigger), np.clip(catch, lowest, highest), catch)


class Decision(NamedTuple):
    """The catch (t) that is set, and the `step` that set it. `first` is what the rule alone gave.

    `fbar` is None where no step needed it. `limit_unreachable` marks where the stock cannot yield the least catch that
    the limit on change allows, so that the limit was not applied.
    """

    catch: Array
    fbar: Array | None
    step: Array
    first: RuleOutput
    limit_suspended: Mask = np.array(False)
    limit_unreachable: Mask = np.array(False)


@dataclass(frozen=True)
class AdviceSteps:
    """A rule with all that follows it. `last_catch` (t) is the TAC or the advice of the year before the advice year.

    With a `blim` (t), F is lowered until next year's SSB reaches it. That step comes last, so that no limit on change
    can hold the catch above what it allows. With `rounds_f`, an F that the rule reduced is rounded as ICES does.
    """

    rule: HarvestRule
    limits: ChangeLimits = ChangeLimits()
    last_catch: float | None = None
    blim: float | None = None
    rounds_f: bool = False

    @property
    def is_rule_alone(self) -> bool:
        return not self.limits and not self.blim

    def decide(self, stock: ObservedStock) -> Decision:
        first = self._first_step(stock)
        decision = Decision(first.catch, first.fbar, np.array(Step.RULE), first)
        if self.limits:
            decision = self._limit_change(decision, stock)
        if self.blim:
            decision = _keep_above_blim(decision, stock, self.blim)
        return decision

    def require_last_years_catch(self, limit_from: str, advice_year: int) -> None:
        """Refuse to advise if a step needs last year's TAC or advice, and it is not known.

        `limit_from` is the setting of that name. A projection needs no such check, as it has last year's catch.
        """
        if isinstance(self.rule, ShareOfBiomass) and self.rule.last_tac is None:
            step, setting = "This rule averages its catch with", "tac"
        elif self.limits and self.last_catch is None:
            step, setting = "A limit on catch change needs", "tac" if limit_from == "tac" else "last_advice"
        else:
            return
        raise InputError(
            f"{step} the {'TAC' if setting == 'tac' else 'advice'} for {advice_year - 1}. Record it, or enter it in "
            f"`{setting}`.",
            code="missing-value",
            setting=setting,
            year=advice_year - 1,
        )

    def _first_step(self, stock: ObservedStock) -> RuleOutput:
        output = self.rule.decide(stock)
        if not self.rounds_f or output.fbar is None or not output.is_reduced.any():
            return output
        # Rounding up never takes F beyond the rule's own highest.
        rounded = np.minimum(np.vectorize(ices_round)(output.fbar), getattr(self.rule, "f", F_CEILING))
        fbar = np.where(output.is_reduced, rounded, output.fbar)
        return output._replace(catch=stock.catch_at(fbar), fbar=fbar)

    def _limit_change(self, decision: Decision, stock: ObservedStock) -> Decision:
        last_catch, is_reduced = stock.last_tac(self.last_catch), decision.first.is_reduced
        if last_catch is None:
            return decision._replace(limit_suspended=np.array(True))
        decision = decision._replace(limit_suspended=~self.limits.hold(last_catch, is_reduced))
        clipped = self.limits.clip(decision.catch, last_catch, is_reduced)
        is_raised = clipped > decision.catch
        if is_raised.any():
            is_unreachable = is_raised & (clipped > stock.catch_at(F_CEILING))
            clipped = np.where(is_unreachable, decision.catch, clipped)
            decision = decision._replace(limit_unreachable=is_unreachable)
        if (clipped == decision.catch).all():
            return decision
        steps = [Step.LARGEST_RISE, Step.LARGEST_FALL]
        step = np.select([clipped < decision.catch, clipped > decision.catch], steps, Step.RULE)
        return decision._replace(catch=clipped, fbar=None, step=step)

    def without_later_steps(self, rule: HarvestRule) -> "AdviceSteps":
        """Another rule, rounded as this one is, with no limit on change and no step for Blim."""
        return replace(self, rule=rule, limits=ChangeLimits(), blim=None)


def _keep_above_blim(decision: Decision, stock: ObservedStock, blim: float) -> Decision:
    fbar = stock.f_for_catch(decision.catch) if decision.fbar is None else decision.fbar
    is_below = stock.ssb_after(fbar) < blim
    if not is_below.any():
        return decision._replace(fbar=fbar)
    fbar = np.where(is_below, stock.f_for_ssb_after(blim), fbar)
    return decision._replace(
        catch=np.where(is_below, stock.catch_at(fbar), decision.catch),
        fbar=fbar,
        step=np.where(is_below, np.where(fbar > 0, Step.BLIM, Step.NO_CATCH), decision.step),
    )
