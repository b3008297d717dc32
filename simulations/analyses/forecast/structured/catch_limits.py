"""A year's OFL, ABC and ACL, and the effort of the fleets, under each kind of rule.

The OFL is the dead catch at the limit F. The ABC lies a buffer below it, and the ACL is what a ramp leaves of the ABC
for a small stock. Catches are in tonnes. docs/methods/structured-forecast.md has the equations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from simulations.data.forecast_plan import ModelRule
from simulations.data.kinds.forecast_settings import BUFFER_ON_CATCH, RAMP_ON_F
from simulations.data.tables import Array
from simulations.dynamics.stock_in_year import StockInYear
from simulations.management.advice_steps import AdviceSteps, Decision
from simulations.management.harvest_rules import FortyTen
from simulations.management.model_rule import model_ramp


@dataclass(frozen=True)
class LimitF:
    """The F of the OFL: an `effort` of the model's own, or else an `f` (per year) on the structure's basis.

    `name` stands after "at" in a sentence, and `origin` says where it comes from.
    """

    name: str
    origin: str
    effort: float | None = None
    f: float | None = None
    marks_overfishing: bool = True

    def effort_in(self, stock: StockInYear) -> float:
        return stock.effort_of(self.f or 0.0).item() if self.effort is None else self.effort


class CatchLimits(NamedTuple):
    """A value that a rule does not have is NaN. The fleets fish at `effort`, and take `share_taken` of that catch.

    `ramp` is the share that the rule left for the `ssb_read`. `decision` is that of a harvest rule's steps.
    """

    effort: float
    ofl: float = math.nan
    buffer: float = math.nan
    abc: float = math.nan
    acl: float = math.nan
    share_taken: float = 1.0
    ramp: float = 1.0
    ssb_read: float = math.nan
    decision: Decision | None = None


class CatchRule(Protocol):
    def limits(self, stock: StockInYear) -> CatchLimits: ...


# The buffer of each year.
Buffers = Callable[[int], float]


def _ssb_read(stock: StockInYear, limit: float) -> Array:
    """For a stock that is fished before it spawns, Stock Synthesis reads the SSB that the limit F would leave."""
    return stock.ssb(stock.structured.at(limit))


@dataclass(frozen=True)
class ModelsOwnRule:
    """Stock Synthesis's: its ramp scales F, and its buffer scales F or the catch.

    A ramp on F is the North Pacific's, and is part of the ABC. The Pacific's, "on catch", follows it.
    """

    rule: ModelRule
    limit: LimitF
    buffers: Buffers

    def limits(self, stock: StockInYear) -> CatchLimits:
        limit, buffer = self.limit.effort_in(stock), self.buffers(stock.year)
        ssb = _ssb_read(stock, limit)
        ramp = model_ramp(self.rule, ssb).item()
        on_f, on_catch = (1.0, buffer) if self.rule.buffer_on == BUFFER_ON_CATCH else (buffer, 1.0)
        ofl, before_ramp, after_ramp = stock.catch_at_effort([limit, limit * on_f, limit * on_f * ramp]).tolist()
        abc = on_catch * (after_ramp if self.rule.ramp == RAMP_ON_F else before_ramp)
        return CatchLimits(limit * on_f * ramp, ofl, buffer, abc, on_catch * after_ramp, on_catch, ramp, ssb.item())


@dataclass(frozen=True)
class CouncilRule:
    """ABC = buffer x OFL. The ACL is the ABC, times the share that the Pacific Council's `ramp` leaves if there is one.

    Without `buffers` the catch is the OFL.
    """

    limit: LimitF
    buffers: Buffers | None
    ramp: FortyTen | None = None

    def limits(self, stock: StockInYear) -> CatchLimits:
        limit = self.limit.effort_in(stock)
        ofl = stock.catch_at_effort(limit).item()
        if self.buffers is None:
            return CatchLimits(limit, ofl)
        buffer = self.buffers(stock.year)
        ssb = _ssb_read(stock, limit)
        share = 1.0 if self.ramp is None else self.ramp.share(ssb).item()
        acl = ofl * buffer * share
        effort = limit if buffer * share == 1 else stock.effort_for_catch(acl).item()
        return CatchLimits(effort, ofl, buffer, ofl * buffer, acl, ramp=share, ssb_read=ssb.item())


@dataclass(frozen=True)
class WithoutLimits:
    """Any other harvest rule, or none. It sets no ACL. The OFL and the ABC stand beside its catch, where they exist."""

    steps: AdviceSteps | None
    limit: LimitF | None
    buffers: Buffers | None

    def limits(self, stock: StockInYear) -> CatchLimits:
        limit = 0.0 if self.limit is None else self.limit.effort_in(stock)
        ofl = math.nan if self.limit is None else stock.catch_at_effort(limit).item()
        buffer = math.nan if self.buffers is None else self.buffers(stock.year)
        if self.steps is None or stock.years_since_advice < 0:
            return CatchLimits(limit, ofl, buffer, ofl * buffer)
        decision = self.steps.decide(stock)
        effort = stock.effort_for_catch(decision.catch) if decision.fbar is None else stock.effort_of(decision.fbar)
        ssb = math.nan if decision.first.ssb is None else decision.first.ssb.item()
        return CatchLimits(effort.item(), ofl, buffer, ofl * buffer, ssb_read=ssb, decision=decision)
