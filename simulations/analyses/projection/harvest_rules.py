"""Harvest rules. Each is called with the stock's state, and gives every path's Fbar (per year) for that year.

A rule that reads the stock sees all its numbers times an observation error. It sets a catch for the stock that it
sees, and the true F is the one that takes that catch. F is per year, and catch and biomass are in tonnes.
docs/methods/projection.md says how well each agency's rule is known.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.analyses.projection.paths import StockState
from simulations.data.tables import Array
from simulations.dynamics.year import sum_over_ages


@dataclass(frozen=True)
class ConstantF:
    f: float

    @cached_property
    def _fbar(self) -> Array:
        # One array for all years, so that they share their rates.
        return np.array([self.f])

    def __call__(self, state: StockState) -> Array:
        return self._fbar


@dataclass(frozen=True)
class ConstantCatch:
    catch: float

    def __call__(self, state: StockState) -> Array:
        return _f_taking(state, self.catch)


@dataclass(frozen=True)
class HockeyStick:
    """F = f clip((SSB - ban) / (trigger - ban), 0, 1). ICES's line runs to the origin, and Japan's to a ban.

    With `late_spawner_reads_last_ssb`, a stock that is fished before it spawns is judged by last year's SSB, as in
    `forecast`.
    """

    f: float
    trigger: float
    ban: float = 0.0
    late_spawner_reads_last_ssb: bool = False

    def __call__(self, state: StockState) -> Array:
        if not self.trigger:
            return _f_taking(state, _observed_catch(state, self.f))
        reads_last_ssb = self.late_spawner_reads_last_ssb and state.year.spawns_late
        ssb = state.last_ssb if reads_last_ssb else state.ssb_at_last_f()
        share = ((ssb * state.observation_error - self.ban) / (self.trigger - self.ban)).clip(0, 1)
        return _f_taking(state, _observed_catch(state, self.f * share))


@dataclass(frozen=True)
class FortyTen:
    """catch = ABC (0.4 / d) (d - 0.1) / 0.3, for a depletion d = SSB / b0 from 0.1 to 0.4.

    ABC is `buffer` times the catch at `f`, and `b0` is the unfished SSB.
    """

    f: float
    b0: float
    buffer: float

    def __call__(self, state: StockState) -> Array:
        depletion = (state.ssb_at_last_f() * state.observation_error / self.b0).clip(0.1, 0.4)
        share = 0.4 / depletion * (depletion - 0.1) / 0.3
        return _f_taking(state, self.buffer * share * _observed_catch(state, self.f))


@dataclass(frozen=True)
class ShareOfBiomass:
    """TAC[y + 1] = (rate min(1, SSB[y] / trigger) B[y] + TAC[y]) / 2, as for Icelandic cod.

    B is the biomass of the age in row `first_row` and all older ones. In the year before the advice year, TAC[y] is
    `last_tac` if that is known. In any other case the catch stands for it.
    """

    rate: float
    first_row: int
    trigger: float
    last_tac: float | None

    def __call__(self, state: StockState) -> Array:
        previous = state.previous
        if previous is None:
            year, numbers = state.year, state.numbers
        else:
            year, numbers = previous.fished.year, previous.numbers
        biomass = sum_over_ages(numbers[self.first_row :], year.stock_wt[self.first_row :])
        catch = self.rate * biomass * state.observation_error
        if self.trigger:
            catch *= np.minimum(state.last_ssb * state.observation_error / self.trigger, 1)
        if state.is_advice_year and self.last_tac is not None:
            catch = (catch + self.last_tac) / 2
        elif previous is not None:
            catch = (catch + previous.catch) / 2
        return _f_taking(state, catch)


HarvestRule = ConstantF | ConstantCatch | HockeyStick | FortyTen | ShareOfBiomass


def _observed_catch(state: StockState, fbar: Array | float) -> Array:
    """The catch (t) that this Fbar would take from the stock that managers see."""
    return state.year.at(fbar).catch(state.numbers) * state.observation_error


def _f_taking(state: StockState, catch: Array | float) -> Array:
    """The Fbar that takes this catch (t) from the true stock."""
    return state.year.f_for_catch(state.numbers, catch)
