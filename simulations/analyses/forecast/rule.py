"""The advice: the steps of `simulations.management.advice_steps`, taken once, on the stock as it is forecast."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from simulations.analyses.forecast.equations import Quantity, Target, TargetQuantity, Unreachable, solve_for_f
from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING
from simulations.management.advice_steps import AdviceSteps, ChangeLimits, Step
from simulations.management.harvest_rules import BrokenLine, Escapement


class StockForecast(Protocol):
    """What the rule needs of a forecast. See `Outlook`."""

    @property
    def spawns_late(self) -> bool: ...

    @property
    def ssb_before(self) -> float | None: ...

    def biomass_before(self, first_row: int) -> float: ...

    def value(self, quantity: Quantity, fbar: float) -> float: ...

    def solve(self, quantity: TargetQuantity, target: float) -> float: ...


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
    def limits(self) -> ChangeLimits:
        return ChangeLimits(self.tac_up, self.tac_down, self.limit_below_trigger)

    @property
    def limit_base_name(self) -> str:
        """What the limit on change is measured from, as a sentence names it."""
        return "TAC" if self.limit_from == "tac" else "advice"


class FirstStep(NamedTuple):
    """What the rule alone gave: an Fbar (per year) and a catch (t), from the SSB (t) that it read, if any.

    `fbar` is None where the stock cannot yield that catch.
    """

    fbar: float | None
    catch: float
    ssb: float | None
    reads_year_before: bool
    is_reduced: bool


@dataclass(frozen=True)
class Advice:
    """The `target` that the advice meets, and its Fbar (per year). `step` is the last one that changed it.

    Where the stock cannot yield the catch that the rule sets, `fbar` is None and `why_none` says so. `f_per_ssb` is
    the slope of a rule that set F from the advice year's SSB.
    """

    target: Target
    fbar: float | None
    step: Step
    first_step: FirstStep
    limit_suspended: bool = False
    limit_unreachable: bool = False
    f_per_ssb: float = 0.0
    why_none: str = ""


@dataclass
class ForecastAsObserved:
    """The `ObservedStock` of a forecast. `rule_ssb` is that setting. It notes which year's SSB the rule has read."""

    forecast: StockForecast
    rule_ssb: str
    read_year_before: bool = False
    years_since_advice: int = 0

    @property
    def last_ssb(self) -> Array:
        """Where it is not known, the advice year's without fishing stands for it."""
        before = self.forecast.ssb_before
        self.read_year_before = before is not None
        return np.asarray(self.forecast.value("ssb_advice_year", 0.0) if before is None else before)

    def ssb_read(self, f_of_ssb: Callable[[Array], Array], late_spawner_reads_last: bool) -> Array:
        """A late spawner's SSB in the advice year depends on F, so the equation is solved with F on both sides."""
        forecast = self.forecast
        usually_last = late_spawner_reads_last and forecast.spawns_late
        reads_last = self.rule_ssb == "year-before" or (self.rule_ssb == "usual" and usually_last)
        if reads_last and forecast.ssb_before is not None:
            return self.last_ssb

        def ssb_at(fbar: float) -> Array:
            return np.asarray(forecast.value("ssb_advice_year", fbar))

        if not forecast.spawns_late:
            return ssb_at(0.0)
        return ssb_at(solve_for_f(lambda fbar: float(f_of_ssb(ssb_at(fbar))) - fbar, F_CEILING))

    def last_biomass(self, first_row: int) -> Array:
        return np.asarray(self.forecast.biomass_before(first_row))

    def last_tac(self, recorded: float | None) -> float | None:
        return recorded

    def catch_at(self, fbar: Array | float) -> Array:
        return np.asarray(self.forecast.value("catch", float(fbar)))

    def f_for_catch(self, catch: Array) -> Array:
        try:
            return np.asarray(self.forecast.solve("catch", float(catch)))
        except Unreachable:
            return np.asarray(F_CEILING)

    def ssb_after(self, fbar: Array) -> Array:
        return np.asarray(self.forecast.value("ssb_after", float(fbar)))

    def f_for_ssb_after(self, ssb: float) -> Array:
        try:
            return np.asarray(self.forecast.solve("ssb_after", ssb))
        except Unreachable:
            return np.asarray(F_CEILING if self.forecast.value("ssb_after", 0.0) > ssb else 0.0)


def advise(forecast: StockForecast, steps: AdviceSteps, rule_ssb: str) -> Advice:
    stock = ForecastAsObserved(forecast, rule_ssb)
    decision = steps.decide(stock)
    first, step, rule = decision.first, Step(int(decision.step)), steps.rule
    first_fbar, _ = _f_of(forecast, first.fbar, float(first.catch))
    fbar, why_none = _f_of(forecast, decision.fbar, float(decision.catch))
    ssb = None if first.ssb is None else float(first.ssb)

    target, f_per_ssb = Target("fbar", fbar or 0.0), 0.0
    if step in (Step.LARGEST_RISE, Step.LARGEST_FALL) or (step is Step.RULE and first.fbar is None):
        target = Target("catch", float(decision.catch))
    elif step is Step.BLIM:
        target = Target("ssb_after", steps.blim or 0.0)
    elif step is Step.RULE and isinstance(rule, Escapement) and first.is_reduced and fbar and not steps.rounds_f:
        target = Target("ssb_after", rule.ssb)
    elif step is Step.RULE and isinstance(rule, BrokenLine) and ssb and not stock.read_year_before:
        f_per_ssb = float(rule.fbar(1.001 * ssb) - rule.fbar(ssb)) / (0.001 * ssb)
    return Advice(
        target=target,
        fbar=fbar,
        step=step,
        first_step=FirstStep(first_fbar, float(first.catch), ssb, stock.read_year_before, bool(first.is_reduced)),
        limit_suspended=bool(decision.limit_suspended),
        limit_unreachable=bool(decision.limit_unreachable),
        f_per_ssb=f_per_ssb,
        why_none=why_none,
    )


def _f_of(forecast: StockForecast, fbar: Array | None, catch: float) -> tuple[float | None, str]:
    """The F that a step gave, or else the one that takes its catch (t). If there is none, the reason."""
    try:
        return (forecast.solve("catch", catch) if fbar is None else float(fbar)), ""
    except Unreachable as reason:
        return None, f"The stock cannot yield the rule’s catch. {reason}"
