"""Replicates as tasks.

Replicate i draws from a generator seeded with (seed, i) and is added to group i mod 64, in order. Neither depends on
how groups are packed into tasks or on who runs them. A replicate too long for one task is cut into pieces, each of
which takes up the generator where the one before would leave it, so cutting changes no result.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from simulations.analyses.ibm.cohort import density_dependence
from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.analyses.ibm.cohort.estimators import BATCH, ESTIMATORS, skip_batches
from simulations.analyses.ibm.cohort.statistics import cohort_statistics
from simulations.analyses.ibm.replication.plan import GROUPS, ReplicatePlan
from simulations.analyses.ibm.replication.tasks import LONG_TASK, SHORT_TASK
from simulations.analysis import Spread
from simulations.data.tables import Array

_LEAST_TASKS = 4
_MOST_SKIPPED_FISH = 20_000_000  # fish in a task that only draws their random numbers
_SCOUTING = 0.03  # of the replicates' time
_WAVE_BYTES = 50e6  # of tallies that wait to be added up

State = Mapping[str, Any]  # of a generator


class ReplicatePiece(NamedTuple):
    """Some replicates of one group at some of the paces. With a `state`, only some `fish` of a single replicate."""

    replicates: range
    rungs: range
    fish: int
    state: State | None = None


def run_pieces(plan: ReplicatePlan, pieces: list[ReplicatePiece]) -> list[Array]:
    """The task: what each piece adds to its group's tallies."""
    f, totals = plan.f, [np.zeros((len(piece.rungs), *plan.shape[1:])) for piece in pieces]
    for total, piece in zip(totals, pieces, strict=True):
        for replicate in piece.replicates:
            for row, rung in enumerate(piece.rungs):
                cohort, random = replace(plan.cohort, pace=plan.paces[rung]), _generator(plan, replicate, piece.state)
                total[row] += piece.fish / plan.individuals * ESTIMATORS[plan.method](cohort, f, piece.fish, random)
    return totals


def _generator(plan: ReplicatePlan, replicate: int, state: State | None) -> np.random.Generator:
    random = np.random.default_rng([plan.seed, replicate])
    if state is not None:
        random.bit_generator.state = state
    return random


def find_generator_states(
    plan: ReplicatePlan, replicate: int, state: State | None, batches: int, pieces: int
) -> list[State]:
    """The task: a replicate's generator after each of so many further pieces. Drawing costs little beside following."""
    random, states = _generator(plan, replicate, state), []
    for _ in range(pieces):
        skip_batches(plan.method, plan.cohort, batches, random)
        states.append(random.bit_generator.state)
    return states


class Replicates:
    """The replicates run so far, summed by group. The run was `done` (0 to 1) complete before them."""

    def __init__(self, plan: ReplicatePlan, done: float = 0.0) -> None:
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

    def _pieces(self, new: range, spread: Spread, share: float) -> Iterator[ReplicatePiece]:
        """Finding where the pieces of long replicates start takes this `share` of the run."""
        plan, rungs = self.plan, range(len(self.plan.paces))
        if together := int(LONG_TASK / plan.seconds):
            for group in (new[first::GROUPS] for first in range(min(len(new), GROUPS))):
                for first in range(0, len(group), together):
                    yield ReplicatePiece(group[first : first + together], rungs, plan.individuals)
            return
        batches = max(int(LONG_TASK / plan.seconds_for(BATCH)), 1)
        firsts = range(0, plan.individuals, batches * BATCH)
        states: dict[int, list[State | None]] = {replicate: [None] for replicate in new}
        reach = max(_MOST_SKIPPED_FISH // firsts.step, 1)
        for known in (rounds := range(1, len(firsts), reach)):
            self.done += share / len(rounds)
            tasks = [(plan, each, states[each][-1], batches, min(reach, len(firsts) - known)) for each in new]
            for replicate, found in zip(new, spread(find_generator_states, tasks, self.done), strict=True):
                states[replicate] += found
        for replicate in new:
            for first, state in zip(firsts, states[replicate], strict=True):
                fish = min(firsts.step, plan.individuals - first)
                yield from (
                    ReplicatePiece(range(replicate, replicate + 1), rungs[i : i + 1], fish, state) for i in rungs
                )

    def mean(self) -> Array:
        """The tallies of all replicates, as one draw."""
        return np.sum(list(self._totals.values()), axis=0)[None] / self.count

    def curves(self) -> CohortCurves:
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


def curves_of(plan: ReplicatePlan, tallies: Array, replicates: int, reference: Array | None = None) -> CohortCurves:
    """From mean tallies as (draws, paces, F, ages, sums). `reference` is B_ref, if not this cohort's own."""
    f, ages, plus_group = plan.f, plan.fbar_ages, plan.cohort.plus_group
    by_pace = [cohort_statistics(tallies[:, rung], ages, pace, plus_group) for rung, pace in enumerate(plan.paces)]
    if not plan.density_strength:
        return CohortCurves(f, by_pace[0], ages, replicates * plan.individuals if plan.method == "individual" else None)
    if reference is None:
        reference = density_dependence.reference_biomass(
            CohortCurves(f, by_pace[plan.paces.index(1)], ages), plan.historical_fbar
        )
    return CohortCurves(f, density_dependence.equilibrium(plan.paces, by_pace, plan.density_strength, reference), ages)
