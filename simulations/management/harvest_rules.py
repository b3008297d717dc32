"""Harvest rules, each written once for every analysis that follows one.

A rule sets a catch for the stock as managers see it. F is per year, and catch and biomass are in tonnes. Arrays have
one value for each path, or one for all. `advice_steps` adds what may follow any rule: limits on change, and Blim.
docs/methods/harvest-rules.md says how well each agency's rule is known.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.at_age import Mask

_NOWHERE = np.array(False)
_MOST_HALVINGS, _SSB_TOLERANCE = 40, 1e-7


class ObservedStock(Protocol):
    """The stock as managers see it when they set a year's catch."""

    @property
    def years_since_advice(self) -> int:
        """It is 0 in the advice year, the first whose catch a rule sets."""

    @property
    def last_ssb(self) -> Array:
        """Last year's SSB."""

    def ssb_read(self, f_of_ssb: Callable[[Array], Array], late_spawner_reads_last: bool) -> Array:
        """The SSB by which a rule judges the stock. It is this year's, unless the stock is fished before it spawns.

        Such a stock is judged by last year's if `late_spawner_reads_last`. Otherwise its SSB depends on this year's F,
        which the rule gives by `f_of_ssb`.
        """

    def last_biomass(self, first_row: int) -> Array:
        """Last year's biomass of the age in this row, and of all older ones."""

    def last_tac(self, recorded: float | None) -> Array | float | None:
        """Last year's TAC, if it is known. `recorded` is that of the year before the advice year."""

    def catch_at(self, fbar: Array | float) -> Array:
        """This year's catch at an F."""

    def f_for_catch(self, catch: Array) -> Array:
        """The F that takes a catch. It is the ceiling of F where even that takes less."""

    def ssb_after(self, fbar: Array) -> Array:
        """Next year's SSB, after this year is fished at an F."""

    def f_for_ssb_after(self, ssb: float) -> Array:
        """The F that leaves this SSB next year. It is 0 where no F leaves so much, and the ceiling where all do."""


class RuleOutput(NamedTuple):
    """The catch that a rule sets, and its F if the rule works by one. `ssb` is the SSB that it read, if any.

    `is_reduced` marks where the rule lowered fishing because the stock is small.
    """

    catch: Array
    fbar: Array | None = None
    ssb: Array | None = None
    is_reduced: Mask = _NOWHERE


class HarvestRule(Protocol):
    def decide(self, stock: ObservedStock) -> RuleOutput: ...


@dataclass(frozen=True)
class ConstantF:
    f: float

    def decide(self, stock: ObservedStock) -> RuleOutput:
        return RuleOutput(stock.catch_at(self.f), np.asarray(self.f))


@dataclass(frozen=True)
class GivenCatch:
    """A catch for each year from the advice year on. The last one holds for all later years."""

    tonnes: tuple[float, ...]

    def decide(self, stock: ObservedStock) -> RuleOutput:
        return RuleOutput(np.asarray(self.tonnes[min(stock.years_since_advice, len(self.tonnes) - 1)]))


@dataclass(frozen=True)
class RulesInTurn:
    """A rule for each year from the advice year on. The last one holds for all later years."""

    rules: tuple[HarvestRule, ...]

    def decide(self, stock: ObservedStock) -> RuleOutput:
        return self.rules[min(stock.years_since_advice, len(self.rules) - 1)].decide(stock)


@dataclass(frozen=True)
class BrokenLine:
    """F by straight lines between the `points` (SSB, F), which rise in SSB. Beyond both ends it stays level.

    With `late_spawner_reads_last_ssb`, a stock that is fished before it spawns is judged by last year's SSB.
    """

    points: tuple[tuple[float, float], ...]
    late_spawner_reads_last_ssb: bool = True

    @property
    def f(self) -> float:
        """The F of a large stock."""
        return self.points[-1][1]

    @property
    def trigger(self) -> float:
        """The SSB of the last point, or 0 for a level line."""
        return self.points[-1][0]

    @property
    def ban(self) -> float:
        """The SSB up to which there is no fishing."""
        return max((ssb for ssb, f in self.points if f == 0 and ssb < self.trigger), default=0.0)

    def fbar(self, ssb: Array | float) -> Array:
        ssbs, fs = np.transpose(self.points)
        return np.asarray(np.interp(ssb, ssbs, fs))

    def decide(self, stock: ObservedStock) -> RuleOutput:
        if not self.trigger:
            return ConstantF(self.f).decide(stock)
        ssb = stock.ssb_read(self.fbar, self.late_spawner_reads_last_ssb)
        fbar = self.fbar(ssb)
        return RuleOutput(stock.catch_at(fbar), fbar, ssb, ssb < self.trigger)


def settled_ssb(ssb_at: Callable[[Array], Array], f_of_ssb: Callable[[Array], Array], first_guess: Array) -> Array:
    """For a stock that is fished before it spawns, the SSB that is left by the F which a rule gives for that SSB.

    A rule's F does not fall as SSB rises, so each guess and the SSB that it leads to lie on either side of the answer.
    Where a closure leaves no such SSB, the result is just below the closure.
    """
    other = ssb_at(f_of_ssb(first_guess))
    low, high = np.minimum(first_guess, other), np.maximum(first_guess, other)
    for _ in range(_MOST_HALVINGS):
        if (high - low <= _SSB_TOLERANCE * high).all():
            break
        middle = (low + high) / 2
        other = ssb_at(f_of_ssb(middle))
        low, high = np.maximum(low, np.minimum(middle, other)), np.minimum(high, np.maximum(middle, other))
    return low


def hockey_stick(
    f: float, trigger: float = 0.0, ban: float = 0.0, late_spawner_reads_last_ssb: bool = True
) -> BrokenLine:
    """F = f clip((SSB - ban) / (trigger - ban), 0, 1), or f where the trigger is 0.

    ICES's line runs to the origin, Canada's to the LRP, and Japan's to a ban.
    """
    return BrokenLine(((ban, 0.0), (trigger, f)) if trigger else ((0.0, f),), late_spawner_reads_last_ssb)


@dataclass(frozen=True)
class Escapement:
    """F = min(cap, the F that leaves an SSB of `ssb` next year). There is no catch where F = 0 leaves less."""

    ssb: float
    cap: float

    def decide(self, stock: ObservedStock) -> RuleOutput:
        leaving = stock.f_for_ssb_after(self.ssb)
        fbar = np.minimum(leaving, self.cap)
        return RuleOutput(stock.catch_at(fbar), fbar, is_reduced=leaving < self.cap)


@dataclass(frozen=True)
class FortyTen:
    """catch = ABC (top / d) (d - bottom) / (top - bottom), for a depletion d = SSB / b0 from `bottom` to `top`.

    ABC is `buffer` times the catch at `f`, and `b0` is the unfished SSB. Flatfish have 25-5 in place of 40-10.
    """

    f: float
    b0: float
    buffer: float
    top: float = 0.4
    bottom: float = 0.1

    def share(self, ssb: Array) -> Array:
        """The share of the ABC that may be caught."""
        depletion = (ssb / self.b0).clip(self.bottom, self.top)
        return self.top / depletion * (depletion - self.bottom) / (self.top - self.bottom)

    def decide(self, stock: ObservedStock) -> RuleOutput:
        # A stock that is fished before it spawns is judged by the SSB that `f` would leave, as in Stock Synthesis.
        ssb = stock.ssb_read(lambda ssb: np.full_like(ssb, self.f), late_spawner_reads_last=False)
        catch = self.buffer * self.share(ssb) * stock.catch_at(self.f)
        return RuleOutput(catch, None, ssb, ssb < self.top * self.b0)


@dataclass(frozen=True)
class ShareOfBiomass:
    """TAC[y + 1] = (rate min(1, SSB[y] / trigger) B[y] + TAC[y]) / 2, as for Icelandic cod.

    B is the biomass of the age in row `first_row` and all older ones. `last_tac` is that of the year before the advice
    year, if it is known.
    """

    rate: float
    first_row: int
    trigger: float
    last_tac: float | None

    def decide(self, stock: ObservedStock) -> RuleOutput:
        catch, ssb, is_reduced = self.rate * stock.last_biomass(self.first_row), None, _NOWHERE
        if self.trigger:
            ssb = stock.last_ssb
            catch, is_reduced = catch * np.minimum(ssb / self.trigger, 1), ssb < self.trigger
        last_tac = stock.last_tac(self.last_tac)
        return RuleOutput(catch if last_tac is None else (catch + last_tac) / 2, None, ssb, is_reduced)
