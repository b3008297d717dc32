"""The closed loop of one rule on one block of paths: assess, forecast, apply the rule, and fish.

This is the "shortcut": the assessment is the true stock with an error added, and is not fitted again.
docs/methods/evaluation.md sets out each step. Arrays have one value for each path; numbers are ages x paths.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array
from simulations.dynamics.next_years_ssb import NextYearsSsb
from simulations.dynamics.year import F_CEILING, Year
from simulations.management.advice_steps import AdviceSteps, Step
from simulations.management.harvest_rules import settled_ssb
from simulations.numerics.autocorrelation import ar1
from simulations.random_paths.paths import CompletedYear, PathBlock, StockState
from simulations.random_paths.random_recruitment import RandomRecruitment, RecruitsOfYear


@dataclass(frozen=True, eq=False)
class ExpectedRecruits:
    """What a forecast assumes of recruits that it has not seen: a `number` (thousands), else the value of a `curve`.

    Without either it is the geometric mean of the last `count` that were seen, or of all. `past` holds those
    (thousands) that come before the first projected year.
    """

    past: Array
    count: int | None = None
    number: float | None = None
    curve: RandomRecruitment | None = None


@dataclass(frozen=True, eq=False)
class Management:
    """How the stock is assessed, forecast and fished. `years` hold the mean biology that every forecast assumes.

    The catch of year y is set from the numbers of 1 January of y - `lag`. The last `unfinished` years before y have no
    data yet, and are forecast by `assumed_fishing`. The logs of the assessment's error and of the error in F are AR(1),
    each with its stationary sigma. `assessed_ssb` (t) is the assessment's in the first projected year, without fishing.
    `banking` and `overshoot` are shares of the TAC.
    """

    years: Sequence[Year]
    recruits: ExpectedRecruits
    lag: int
    unfinished: int
    assumed_fishing: str
    assessed_ssb: float
    sigma: float
    rho: float
    bias: float = 0.0
    is_error_on_ssb: bool = False
    f_sigma: float = 0.0
    f_rho: float = 0.0
    banking: float = 0.0
    overshoot: float = 0.0
    f_ceiling: float = F_CEILING


class ManagedBlock:
    """A block of paths with the errors of assessment and of F that every rule meets, as years x paths."""

    def __init__(self, paths: PathBlock, management: Management) -> None:
        self.paths, self.management = paths, management
        shape, first = (len(paths.years), paths.path_count), paths.model.intermediate.count
        assessment_rng, f_rng = paths.observation_rng.spawn(2)
        log_errors = np.zeros(shape)
        if management.sigma:
            # The first advice rests on today's assessment, whose error on each path is known: the path is the truth.
            own_ssb = management.years[0].at(0).ssb(paths.first_numbers)
            known = np.log(management.assessed_ssb / np.maximum(own_ssb, 1e-200)) / management.sigma
            log_errors[first] = known
            log_errors[first + 1 :] = ar1(management.rho, (shape[0] - first - 1, shape[1]), assessment_rng, known)
        self.errors: Array = np.exp(management.sigma * log_errors + management.bias)
        self.f_errors: Array | None = None
        if management.f_sigma:
            self.f_errors = np.exp(management.f_sigma * ar1(management.f_rho, shape, f_rng))

    @cached_property
    def curve(self) -> RecruitsOfYear | None:
        """Each path's own recruitment curve, without its errors, if the forecast assumes that."""
        curve = self.management.recruits.curve
        return None if curve is None else self.paths.draw_recruits(curve)


@dataclass(frozen=True, eq=False)
class ForecastStock:
    """The `ObservedStock`: the forecast of the year whose catch is set, and of the year before it.

    `ssb_error` multiplies the SSB that a rule reads, and `f_error` the F whose catch it sets.
    """

    year: Year
    next_year: Year
    numbers: Array
    next_recruits: Array
    year_before: Year
    numbers_before: Array
    ssb_before: Array
    tac_before: Array | None
    years_since_advice: int
    ssb_error: Array | float
    f_error: Array | float

    @property
    def last_ssb(self) -> Array:
        return self.ssb_before * self.ssb_error

    def ssb_read(self, f_of_ssb: Callable[[Array], Array], late_spawner_reads_last: bool) -> Array:
        if self.year.spawns_late and late_spawner_reads_last:
            return self.last_ssb

        def ssb_at(fbar: Array | float) -> Array:
            return self.year.at(fbar).ssb(self.numbers) * self.ssb_error

        if not self.year.spawns_late:
            return ssb_at(0.0)
        return settled_ssb(ssb_at, f_of_ssb, ssb_at(0.0))

    def last_biomass(self, first_row: int) -> Array:
        return self.year_before.biomass(self.numbers_before, first_row) * self.ssb_error

    def last_tac(self, recorded: float | None) -> Array | float | None:
        return recorded if self.years_since_advice == 0 and recorded is not None else self.tac_before

    def catch_at(self, fbar: Array | float) -> Array:
        return self.year.at(fbar * self.f_error).catch(self.numbers)

    def f_for_catch(self, catch: Array) -> Array:
        return self.year.f_for_catch(self.numbers, catch) / self.f_error

    def ssb_after(self, fbar: Array) -> Array:
        return self._next_years_ssb.at(fbar) * self.ssb_error

    def f_for_ssb_after(self, ssb: float) -> Array:
        return self._next_years_ssb.f_for(ssb / self.ssb_error)

    @cached_property
    def _next_years_ssb(self) -> NextYearsSsb:
        return NextYearsSsb(self.numbers, self.year, self.next_year, self.next_recruits)


class Quota(NamedTuple):
    """A year's TAC (t), the part of it that is borrowed (t; banked if below 0), and where a limit on change set it."""

    tac: Array
    borrowed: Array | float
    is_limited: Array


@dataclass(eq=False)
class ClosedLoop:
    """One rule on one block. It remembers the true years so far, and each year's quota by that year's index."""

    block: ManagedBlock
    steps: AdviceSteps
    history: list[CompletedYear] = field(default_factory=list)
    quotas: dict[int, Quota] = field(default_factory=dict)
    # The sums of the logs of the recruits, from the first that a forecast may use to each simulated year.
    _log_sums: list[Array | float] = field(default_factory=list)

    def run(self) -> "ClosedLoop":
        self._log_sums = [0.0, *np.log(self.block.management.recruits.past).cumsum()]
        for year in self.block.paths.run(self._true_f, len(self.block.paths.years)):
            self.history.append(year)
            self._log_sums.append(self._log_sums[-1] + np.log(np.maximum(year.numbers[0], 1e-100)))
        return self

    def _true_f(self, state: StockState) -> Array:
        management, index = self.block.management, state.index
        stock = self._forecast(state)
        decision = self.steps.decide(stock)
        tac = np.broadcast_to(decision.catch, state.numbers.shape[1:])
        borrowed: Array | float = 0.0
        if management.banking:
            share = management.banking if stock.years_since_advice % 2 else -management.banking
            borrowed = np.where(decision.first.is_reduced, 0.0, share * tac)
        is_limited = (decision.step == Step.LARGEST_RISE) | (decision.step == Step.LARGEST_FALL)
        self.quotas[index] = Quota(tac, borrowed, is_limited)

        owed = self.quotas[index - 1].borrowed if index - 1 in self.quotas else 0.0
        catch = np.maximum(tac + borrowed - owed, 0) * (1 + management.overshoot)
        return np.minimum(state.year.f_for_catch(state.numbers, catch), management.f_ceiling)

    def _forecast(self, state: StockState) -> ForecastStock:
        """From the numbers that the assessment gives, forward to the year whose catch is set."""
        management, model, index = self.block.management, self.block.paths.model, state.index
        error = self.block.errors[index]
        in_numbers, in_ssb = (1.0, error) if management.is_error_on_ssb else (error, 1.0)
        read_index = index - management.lag
        start = max(read_index, 0)
        numbers = (state.numbers if start == index else self.history[start].numbers) * in_numbers
        # The SSB of each year up to the one that is reached, as the forecast has it.
        ssbs = [ssb * in_numbers for ssb in self._true_ssb_before(start)]
        if read_index < 0:
            numbers[0] = self._unseen_recruits(0, read_index, numbers, ssbs)
        year_before, numbers_before = management.years[max(start - 1, 0)], numbers
        if start == index and index > 0:
            numbers_before = self.history[index - 1].numbers * in_numbers

        for earlier in range(start, index):
            year_before, numbers_before = management.years[earlier], numbers
            fished = year_before.at(self._assumed_f(earlier, index, numbers))
            ssbs.append(fished.ssb(numbers))
            numbers = fished.survivors(numbers)
            numbers[0] = self._unseen_recruits(earlier + 1, read_index, numbers, ssbs)

        # Without a lag there is no forecast, and the year's own biology is known.
        year = state.year if management.lag == 0 else management.years[index]
        assert isinstance(year, Year)
        tac_before = self.history[index - 1].catch if index and index - 1 not in self.quotas else None
        return ForecastStock(
            year=year,
            next_year=management.years[index + 1],
            numbers=numbers,
            next_recruits=numbers[0],
            year_before=year_before,
            numbers_before=numbers_before,
            ssb_before=ssbs[-1],
            tac_before=self.quotas[index - 1].tac if index - 1 in self.quotas else tac_before,
            years_since_advice=index - model.intermediate.count,
            ssb_error=in_ssb,
            f_error=1.0 if self.block.f_errors is None else self.block.f_errors[index],
        )

    def _true_ssb_before(self, index: int) -> Sequence[Array]:
        """Of the years before this one, as far back as recruitment needs."""
        if index > 0:
            return self.history[index - 1].recent_ssb
        return [np.full(self.block.paths.path_count, ssb) for ssb in self.block.paths.model.past_ssb]

    def _assumed_f(self, earlier: int, index: int, numbers: Array) -> Array:
        """The Fbar that the forecast for the year at `index` gives to an `earlier` year, which has these numbers."""
        management, model = self.block.management, self.block.paths.model
        last_finished, year = index - management.unfinished - 1, management.years[earlier]
        if earlier <= last_finished:
            return self.history[earlier].fished.fbar
        if earlier < model.intermediate.count:
            return model.intermediate.fbar(earlier, year, numbers)
        if management.assumed_fishing == "true-f":
            return self.history[earlier].fished.fbar
        if management.assumed_fishing == "tac":
            return np.minimum(year.f_for_catch(numbers, self.quotas[earlier].tac), management.f_ceiling)
        return self.history[last_finished].fished.fbar if last_finished >= 0 else np.array([model.last_f])

    def _unseen_recruits(self, index: int, last_seen: int, numbers: Array, ssbs: Sequence[Array]) -> Array | float:
        """The recruits (thousands) that a forecast assumes for the year at `index`. `ssbs` end with the year before."""
        model, expected = self.block.paths.model, self.block.management.recruits
        if not np.isnan(model.set_recruits[index]):
            return float(model.set_recruits[index])
        if expected.number is not None:
            return expected.number
        if self.block.curve is not None:
            if model.lag:
                return self.block.curve(index, ssbs[-model.lag])
            without_recruits = np.vstack([np.zeros_like(numbers[:1]), numbers[1:]])
            return self.block.curve(index, self.block.management.years[index].at(0.0).ssb(without_recruits))
        end = len(expected.past) + max(last_seen + 1, 0)
        count = min(expected.count or end, end)
        return np.asarray(np.exp((self._log_sums[end] - self._log_sums[end - count]) / count))
