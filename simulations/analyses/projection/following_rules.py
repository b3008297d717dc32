"""How paths follow a harvest rule: observe the stock, apply the rule, and implement its catch.

Managers see all the stock's numbers times an observation error. The rule sets a catch for the stock that they see, and
the true F is the one that takes that catch.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulations.data.tables import Array
from simulations.dynamics.next_years_ssb import NextYearsSsb, NextYearsSsbOnBasis
from simulations.dynamics.year_on_basis import YearOnBasis
from simulations.management.advice_steps import AdviceSteps
from simulations.management.harvest_rules import ConstantF, settled_ssb
from simulations.random_paths.paths import SetF, StockState


@dataclass(frozen=True)
class ObservedPaths:
    """The `ObservedStock` of each path. Catch and biomass are in tonnes.

    With `settles_late_ssb`, a stock that is fished before it spawns is judged by the SSB that the rule's own F leaves.
    """

    state: StockState
    settles_late_ssb: bool = False

    @property
    def years_since_advice(self) -> int:
        return self.state.index - self.state.block.model.intermediate.count

    @property
    def last_ssb(self) -> Array:
        return self.state.last_ssb * self.state.observation_error

    def ssb_read(self, f_of_ssb: Callable[[Array], Array], late_spawner_reads_last: bool) -> Array:
        """Where this year's SSB depends on F, it is read at last year's F."""
        if late_spawner_reads_last and self.state.year.spawns_late:
            return self.last_ssb
        state = self.state
        ssb = state.ssb_at_last_f() * state.observation_error
        if self.settles_late_ssb and state.year.spawns_late:
            return settled_ssb(lambda f: state.year.at(f).ssb(state.numbers) * state.observation_error, f_of_ssb, ssb)
        return ssb

    def last_biomass(self, first_row: int) -> Array:
        """In the first projected year, that year's own stands for it."""
        previous = self.state.previous
        if previous is None:
            year, numbers = self.state.year, self.state.numbers
        else:
            year, numbers = previous.fished.year, previous.numbers
        return year.biomass(numbers, first_row) * self.state.observation_error

    def last_tac(self, recorded: float | None) -> Array | float | None:
        """Where none is recorded, last year's catch stands for it."""
        if self.years_since_advice == 0 and recorded is not None:
            return recorded
        return None if self.state.previous is None else self.state.previous.catch

    def catch_at(self, fbar: Array | float) -> Array:
        return self.state.year.at(fbar).catch(self.state.numbers) * self.state.observation_error

    def f_for_catch(self, catch: Array) -> Array:
        return self.state.year.f_for_catch(self.state.numbers, catch / self.state.observation_error)

    def ssb_after(self, fbar: Array) -> Array:
        return self._next_years_ssb.at(fbar)

    def f_for_ssb_after(self, ssb: float) -> Array:
        return self._next_years_ssb.f_for(ssb)

    @property
    def _next_years_ssb(self) -> NextYearsSsb | NextYearsSsbOnBasis:
        """Managers expect this year's biology and recruits again."""
        year, seen = self.state.year, self.state.numbers * self.state.observation_error
        if isinstance(year, YearOnBasis):
            return NextYearsSsbOnBasis(seen, year, year.recruits_in(seen))
        return NextYearsSsb(seen, year, year, recruits=seen[0])


def following(steps: AdviceSteps, settles_late_ssb: bool = False) -> SetF:
    """The function that gives each year's true Fbar (per year) under the rule."""
    if isinstance(steps.rule, ConstantF) and steps.is_rule_alone:
        # Such an F is met whatever managers see. It is one array for all years, so that they share their rates.
        fbar = np.array([steps.rule.f])
        return lambda state: fbar

    def true_f(state: StockState) -> Array:
        decision = steps.decide(ObservedPaths(state, settles_late_ssb))
        if decision.fbar is not None and not state.block.model.random.observation_sigma:
            # Managers see the true stock, so there is nothing to solve for.
            return np.atleast_1d(decision.fbar)
        return state.year.f_for_catch(state.numbers, decision.catch)

    return true_f
