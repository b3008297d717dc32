"""Harvest rules, each written once for every analysis that follows one.

A rule sets a catch for the stock as managers see it. F is per year, and catch and biomass are in tonnes. Arrays have
one value for each path, or one for all. docs/methods/projection.md says how well each agency's rule is known.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simulations.data.tables import Array


class ObservedStock(Protocol):
    """The stock as managers see it when they set a year's catch."""

    @property
    def spawns_late(self) -> bool:
        """Whether the year's own fishing lowers its SSB."""

    @property
    def ssb(self) -> Array:
        """This year's SSB."""

    @property
    def last_ssb(self) -> Array:
        """Last year's SSB."""

    def last_biomass(self, first_row: int) -> Array:
        """Last year's biomass of the age in this row, and of all older ones."""

    def last_tac(self, recorded: float | None) -> Array | float | None:
        """Last year's TAC, if it is known. `recorded` is that of the year before the advice year."""

    def catch_at(self, fbar: Array | float) -> Array:
        """This year's catch at an Fbar."""


@dataclass(frozen=True)
class ConstantF:
    """An F that is met whatever managers see, so that no catch is set."""

    f: float


@dataclass(frozen=True)
class ConstantCatch:
    tonnes: float

    def catch(self, stock: ObservedStock) -> Array | float:
        return self.tonnes


@dataclass(frozen=True)
class HockeyStick:
    """F = f clip((SSB - ban) / (trigger - ban), 0, 1), or f where the trigger is 0.

    ICES's line runs to the origin, Canada's to the LRP, and Japan's to a ban. With `late_spawner_reads_last_ssb`, a
    stock that is fished before it spawns is judged by last year's SSB.
    """

    f: float
    trigger: float = 0.0
    ban: float = 0.0
    late_spawner_reads_last_ssb: bool = True

    def fbar(self, ssb: Array | float) -> Array:
        if not self.trigger:
            return np.asarray(self.f)
        return np.asarray(self.f * np.clip((ssb - self.ban) / (self.trigger - self.ban), 0, 1))

    def catch(self, stock: ObservedStock) -> Array:
        if not self.trigger:
            return stock.catch_at(self.f)
        reads_last_ssb = self.late_spawner_reads_last_ssb and stock.spawns_late
        return stock.catch_at(self.fbar(stock.last_ssb if reads_last_ssb else stock.ssb))


@dataclass(frozen=True)
class FortyTen:
    """catch = ABC (0.4 / d) (d - 0.1) / 0.3, for a depletion d = SSB / b0 from 0.1 to 0.4.

    ABC is `buffer` times the catch at `f`, and `b0` is the unfished SSB.
    """

    f: float
    b0: float
    buffer: float

    def catch(self, stock: ObservedStock) -> Array:
        depletion = (stock.ssb / self.b0).clip(0.1, 0.4)
        share = 0.4 / depletion * (depletion - 0.1) / 0.3
        return self.buffer * share * stock.catch_at(self.f)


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

    def catch(self, stock: ObservedStock) -> Array:
        catch = self.rate * stock.last_biomass(self.first_row)
        if self.trigger:
            catch = catch * np.minimum(stock.last_ssb / self.trigger, 1)
        last_tac = stock.last_tac(self.last_tac)
        return catch if last_tac is None else (catch + last_tac) / 2


HarvestRule = ConstantF | ConstantCatch | HockeyStick | FortyTen | ShareOfBiomass
