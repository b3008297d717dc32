"""Replicates as tasks.

Replicate i draws from a generator seeded with (seed, i) and is added to group i mod 64, in order. Neither depends on
how groups are packed into tasks or on who runs them. A replicate too long for one task is cut into pieces, each of
which takes up the generator where the one before would leave it, so cutting changes no result.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from simulations.analyses.ibm import density
from simulations.analyses.ibm.cohorts import AnyCohort
from simulations.analyses.ibm.curves import Curves
from simulations.analyses.ibm.fish import BATCH, ESTIMATORS, individual, pass_over
from simulations.analyses.ibm.outcome import f_grid, outcome_of
from simulations.analyses.ibm.tally import SUMS, YIELD
from simulations.analyses.ibm.tasks import LONG_TASK, SHORT_TASK, seconds_for
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.errors import InputError

GROUPS = 64
PAPER_FISH = 10_000
_LEAST_TASKS = 4
_MOST_PASSED_OVER = 20_000_000  # fish in a task that only draws their random numbers
# About an hour or two. Costs are bounds, and that of tossed fish is several times too high where many die young.
_MOST_SECONDS = {"expected": 5400, "individual": 16_000}
_MOST_BYTES = 150e6  # of tallies, which the jackknife then copies a few times
_SCOUTING = 0.03  # of the replicates' time
_WAVE_BYTES = 50e6  # of tallies that wait to be added up

State = Mapping[str, Any]  # of a generator


@dataclass(frozen=True)
class Plan:
    """All that defines a replicate. With density dependence of some `strength`, it is run at each of `paces`."""

    cohort: AnyCohort
    fbar: tuple[int, int]
    method: str
    individuals: int
    seed: int
    historical_fbar: float = 0.0
    strength: float = 0.0
    paces: tuple[float, ...] = (1.0,)

    @property
    def f(self) -> Array:
        return f_grid(self.cohort.exposure)

    @property
    def fbar_ages(self) -> slice:
        return slice(self.fbar[0] - self.cohort.first_age, self.fbar[1] - self.cohort.first_age + 1)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """That of a replicate's tallies."""
        return len(self.paces), len(self.f), self.cohort.years + 1, SUMS

    @property
    def seconds(self) -> float:
        """About the most that a replicate costs."""
        return len(self.paces) * self.seconds_for(self.individuals)

    def seconds_for(self, fish: int) -> float:
        return seconds_for(self.method, self.cohort, len(self.f), fish)


def check_size(plan: Plan, count: int, swept: int = 0) -> None:
    """Refuse a run of `count` replicates, and `swept` more of variants, that would take too long or too much memory."""
    if (seconds := (count + swept) * plan.seconds) > _MOST_SECONDS[plan.method]:
        raise InputError(
            f"Up to {count + swept:,} replicates of {plan.individuals:,} fish could take {seconds / 3600:.2g} hours of "
            "computing. Use fewer fish or replicates."
        )
    if 8 * min(count, GROUPS) * math.prod(plan.shape) > _MOST_BYTES:
        raise InputError(
            f"{'Density dependence this strong' if plan.strength else 'This run'} over {plan.cohort.years} ages would "
            "need too much memory. Use fewer replicates, with more fish in each."
        )


class Piece(NamedTuple):
    """Some replicates of one group at some of the paces. With a `state`, only some `fish` of a single replicate."""

    replicates: range
    rungs: range
    fish: int
    state: State | None = None


def run_pieces(plan: Plan, pieces: list[Piece]) -> list[Array]:
    """The task: what each piece adds to its group's tallies."""
    f, totals = plan.f, [np.zeros((len(piece.rungs), *plan.shape[1:])) for piece in pieces]
    for total, piece in zip(totals, pieces, strict=True):
        for replicate in piece.replicates:
            for row, rung in enumerate(piece.rungs):
                cohort, random = replace(plan.cohort, pace=plan.paces[rung]), _generator(plan, replicate, piece.state)
                total[row] += piece.fish / plan.individuals * ESTIMATORS[plan.method](cohort, f, piece.fish, random)
    return totals


def _generator(plan: Plan, replicate: int, state: State | None) -> np.random.Generator:
    random = np.random.default_rng([plan.seed, replicate])
    if state is not None:
        random.bit_generator.state = state
    return random


def scout(plan: Plan, replicate: int, state: State | None, batches: int, pieces: int) -> list[State]:
    """The task: a replicate's generator after each of so many further pieces. Drawing costs little beside following."""
    random, states = _generator(plan, replicate, state), []
    for _ in range(pieces):
        pass_over(plan.method, plan.cohort, batches, random)
        states.append(random.bit_generator.state)
    return states


class Replicates:
    """The replicates run so far, summed by group. The run was `done` (0 to 1) complete before them."""

    def __init__(self, plan: Plan, done: float = 0.0) -> None:
        self.plan, self.done = plan, done
        self.count = 0
        self._totals: dict[int, Array] = {}

    def extend(self, count: int, spread: Spread, until: float = 1.0) -> None:
        """Run further replicates, until there are `count`."""
        pieces = list(self._pieces(range(self.count, count), spread, _SCOUTING * (until - self.done)))
        plan, shape, start = self.plan, self.plan.shape, self.done
        seconds = len(pieces[0].replicates) * len(pieces[0].rungs) * plan.seconds_for(pieces[0].fish)
        size = min(math.ceil(SHORT_TASK / seconds), math.ceil(len(pieces) / _LEAST_TASKS))
        wave = size * max(int(_WAVE_BYTES / (8 * size * len(pieces[0].rungs) * math.prod(shape[1:]))), _LEAST_TASKS)
        for first in range(0, len(pieces), wave):
            some = pieces[first : first + wave]
            self.done = min(start + (until - start) * (first + len(some)) / len(pieces), until)
            tasks = [(plan, some[each : each + size]) for each in range(0, len(some), size)]
            totals = (total for batch in spread(run_pieces, tasks, self.done) for total in batch)
            for piece, total in zip(some, totals, strict=True):
                group = self._totals.setdefault(piece.replicates.start % GROUPS, np.zeros(shape))
                group[piece.rungs.start : piece.rungs.stop] += total
        self.count, self.done = count, until

    def _pieces(self, new: range, spread: Spread, share: float) -> Iterator[Piece]:
        """Finding where the pieces of long replicates start takes this `share` of the run."""
        plan, rungs = self.plan, range(len(self.plan.paces))
        if together := int(LONG_TASK / plan.seconds):
            for group in (new[first::GROUPS] for first in range(min(len(new), GROUPS))):
                for first in range(0, len(group), together):
                    yield Piece(group[first : first + together], rungs, plan.individuals)
            return
        batches = max(int(LONG_TASK / plan.seconds_for(BATCH)), 1)
        firsts = range(0, plan.individuals, batches * BATCH)
        states: dict[int, list[State | None]] = {replicate: [None] for replicate in new}
        reach = max(_MOST_PASSED_OVER // firsts.step, 1)
        for known in (rounds := range(1, len(firsts), reach)):
            self.done += share / len(rounds)
            tasks = [(plan, each, states[each][-1], batches, min(reach, len(firsts) - known)) for each in new]
            for replicate, found in zip(new, spread(scout, tasks, self.done), strict=True):
                states[replicate] += found
        for replicate in new:
            for first, state in zip(firsts, states[replicate], strict=True):
                fish = min(firsts.step, plan.individuals - first)
                yield from (Piece(range(replicate, replicate + 1), rungs[i : i + 1], fish, state) for i in rungs)

    def mean(self) -> Array:
        """The tallies of all replicates, as one draw."""
        return np.sum(list(self._totals.values()), axis=0)[None] / self.count

    def curves(self) -> Curves:
        """Curves whose first draw pools all replicates, and whose others each leave out a group."""
        groups = np.array(list(self._totals.values()))
        # Summing what comes before and after a group avoids subtracting it, which would wipe out small tallies.
        draws = np.zeros((1 + len(groups), *self.plan.shape))
        draws[2:] = groups[:-1].cumsum(axis=0)
        draws[:-1] += groups[::-1].cumsum(axis=0)[::-1]
        draws /= (self.count - np.append(0, group_sizes(self.count)))[:, None, None, None, None]
        return curves_of(self.plan, draws, self.count)


def group_sizes(count: int) -> Array:
    return np.bincount(np.arange(count) % GROUPS).astype(float)


def curves_of(plan: Plan, tallies: Array, replicates: int, reference: Array | None = None) -> Curves:
    """From mean tallies as (draws, paces, F, ages, sums). `reference` is B_ref, if not this cohort's own."""
    f, ages, plus_group = plan.f, plan.fbar_ages, plan.cohort.plus_group
    outcomes = [outcome_of(tallies[:, rung], ages, pace, plus_group) for rung, pace in enumerate(plan.paces)]
    if not plan.strength:
        return Curves(f, outcomes[0], ages, replicates * plan.individuals if plan.method == "individual" else None)
    if reference is None:
        reference = density.reference_biomass(Curves(f, outcomes[plan.paces.index(1)], ages), plan.historical_fbar)
    return Curves(f, density.equilibrium(plan.paces, outcomes, plan.strength, reference), ages)


def single_runs(plan: Plan, f: Array, paces: Array, spread: Spread, until: float) -> Array:
    """Yield per recruit from one run of the paper's size at each asymptotic F, each with fish of its own."""
    random, found = np.random.default_rng([plan.seed, 0, 1]), []
    size = max(int(LONG_TASK / seconds_for("individual", plan.cohort, 1, PAPER_FISH)), 1)
    for first in range(0, len(f), size):
        some = slice(first, first + size)
        ((yields, random),) = spread(run_singly, [(plan.cohort, f[some], paces[some], random)], until)
        found += yields
    return np.array(found)


def run_singly(
    cohort: AnyCohort, f: Array, paces: Array, random: np.random.Generator
) -> tuple[list[float], np.random.Generator]:
    """The task. It hands the generator on to the next."""
    tallies = (
        individual(replace(cohort, pace=float(pace)), np.array([each]), PAPER_FISH, random)
        for each, pace in zip(f, paces, strict=True)
    )
    return [float(tally[..., YIELD].sum()) for tally in tallies], random
