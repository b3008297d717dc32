"""How paths follow a harvest rule: observe the stock, apply the rule, and implement its catch.

Managers see all the stock's numbers times an observation error. The rule sets a catch for the stock that they see, and
the true F is the one that takes that catch.
"""

from dataclasses import dataclass

import numpy as np

from simulations.analyses.projection.paths import SetF, StockState
from simulations.data.tables import Array
from simulations.dynamics.season import sum_over_ages
from simulations.management.harvest_rules import ConstantF, HarvestRule


@dataclass(frozen=True)
class ObservedPaths:
    """The `ObservedStock` of each path. Catch and biomass are in tonnes."""

    state: StockState

    @property
    def spawns_late(self) -> bool:
        return self.state.year.spawns_late

    @property
    def ssb(self) -> Array:
        return self.state.ssb_at_last_f() * self.state.observation_error

    @property
    def last_ssb(self) -> Array:
        return self.state.last_ssb * self.state.observation_error

    def last_biomass(self, first_row: int) -> Array:
        """In the first projected year, that year's own stands for it."""
        previous = self.state.previous
        if previous is None:
            year, numbers = self.state.year, self.state.numbers
        else:
            year, numbers = previous.fished.year, previous.numbers
        return sum_over_ages(numbers[first_row:], year.stock_wt[first_row:]) * self.state.observation_error

    def last_tac(self, recorded: float | None) -> Array | float | None:
        """Where none is recorded, last year's catch stands for it."""
        if self.state.is_advice_year and recorded is not None:
            return recorded
        return None if self.state.previous is None else self.state.previous.catch

    def catch_at(self, fbar: Array | float) -> Array:
        return self.state.year.at(fbar).catch(self.state.numbers) * self.state.observation_error


def following(rule: HarvestRule) -> SetF:
    """The function that gives each year's true Fbar (per year) under the rule."""
    if isinstance(rule, ConstantF):
        # One array for all years, so that they share their rates.
        fbar = np.array([rule.f])
        return lambda state: fbar
    return lambda state: state.year.f_for_catch(state.numbers, rule.catch(ObservedPaths(state)))
