"""Harvest rules. Each gives every path's Fbar for a year.

A rule that reads the stock sees all its numbers times an error. It sets a catch for the stock that it sees, and the
true F is the one that takes that catch.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.analyses.projection.paths import Now
from simulations.data.tables import Array
from simulations.dynamics.year import total


@dataclass(frozen=True)
class ConstantF:
    f: float

    @cached_property
    def _fbar(self) -> Array:
        # One array for all years, so that they share their rates.
        return np.array([self.f])

    def __call__(self, now: Now) -> Array:
        return self._fbar


@dataclass(frozen=True)
class ConstantCatch:
    catch: float

    def __call__(self, now: Now) -> Array:
        return now.year.f_for_catch(now.numbers, self.catch)


@dataclass(frozen=True)
class HockeyStick:
    """F = f clip((SSB - ban) / (trigger - ban), 0, 1). ICES's line runs to the origin, and Japan's to a ban.

    With `late_reads_last`, a stock that is fished before it spawns is judged by last year's SSB, as in `forecast`.
    """

    f: float
    trigger: float
    ban: float = 0.0
    late_reads_last: bool = False

    def __call__(self, now: Now) -> Array:
        ssb = now.last_ssb if self.late_reads_last and now.year.spawns_late else now.at_last_f.ssb(now.numbers)
        share = ((ssb * now.error - self.ban) / (self.trigger - self.ban)).clip(0, 1) if self.trigger else 1.0
        return now.year.f_for_catch(now.numbers, _catch_seen(now, self.f * share))


@dataclass(frozen=True)
class FortyTen:
    """catch = ABC (0.4 / d) (d - 0.1) / 0.3 for d = SSB / b0 from 0.1 to 0.4. ABC is `buffer` x the catch at f."""

    f: float
    b0: float
    buffer: float

    def __call__(self, now: Now) -> Array:
        depletion = (now.at_last_f.ssb(now.numbers) * now.error / self.b0).clip(0.1, 0.4)
        share = 0.4 / depletion * (depletion - 0.1) / 0.3
        return now.year.f_for_catch(now.numbers, self.buffer * share * _catch_seen(now, self.f))


@dataclass(frozen=True)
class ShareOfBiomass:
    """TAC[y + 1] = (rate min(1, SSB[y] / trigger) B[y] + TAC[y]) / 2, as for Icelandic cod.

    B is the biomass from row `first_row` on. `last_tac` stands for TAC[y] before the advice year; else the catch does.
    """

    rate: float
    first_row: int
    trigger: float
    last_tac: float | None

    def __call__(self, now: Now) -> Array:
        before, older = now.before, slice(self.first_row, None)
        year, numbers = (before.fished.year, before.numbers) if before else (now.year, now.numbers)
        catch = self.rate * total(numbers[older], year.stock_wt[older]) * now.error
        if self.trigger:
            catch *= np.minimum(now.last_ssb * now.error / self.trigger, 1)
        if now.is_advice_year and self.last_tac is not None:
            catch = (catch + self.last_tac) / 2
        elif before:
            catch = (catch + before.catch) / 2
        return now.year.f_for_catch(now.numbers, catch)


Rule = ConstantF | ConstantCatch | HockeyStick | FortyTen | ShareOfBiomass


def _catch_seen(now: Now, fbar: Array | float) -> Array:
    return now.year.at(fbar).catch(now.numbers) * now.error
