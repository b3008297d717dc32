"""Replicates as tasks.

Replicate i draws from a generator seeded with (seed, i) and is added to group i mod 64, in order. Neither depends on
how groups are packed into tasks or on who runs them. A replicate too long for one task is cut into pieces, each of
which takes up the generator where the one before would leave it, so cutting changes no result.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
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
_STATE_SEARCH_SHARE = 0.03  # of the replicates' time, for finding where their pieces start
_WAVE_BYTES = 50e6  # of tallies that wait to be added up

GeneratorState = Mapping[str, Any]


class ReplicatePiece(NamedTuple):
    """Some replicates of one group, at the paces whose positions are `rungs`.

    A piece of one long replicate has only some of its `fish`, and starts from the generator's `state`.
    """

    replicates: range
    rungs: range
    fish: int
    state: GeneratorState | None = None


def run_pieces(plan: ReplicatePlan, pieces: list[ReplicatePiece]) -> list[Array]:
    """The task that follows fish. It returns what each piece adds to its group, as paces x F x ages x sums."""
    estimator, f = ESTIMATORS[plan.method], plan.f
    totals = []
    for piece in pieces:
        total = np.zeros((len(piece.rungs), *plan.shape[1:]))
        for replicate in piece.replicates:
            for row, rung in enumerate(piece.rungs):
                cohort = replace(plan.cohort, pace=plan.paces[rung])
                rng = _generator(plan, replicate, piece.state)
                total[row] += piece.fish / plan.individuals * estimator(cohort, f, piece.fish, rng)
        totals.append(total)
    return totals


def _generator(plan: ReplicatePlan, replicate: int, state: GeneratorState | None) -> np.random.Generator:
    rng = np.random.default_rng([plan.seed, replicate])
    if state is not None:
        rng.bit_generator.state = state
    return rng


def find_generator_states(
    plan: ReplicatePlan, replicate: int, state: GeneratorState | None, batches: int, pieces: int
) -> list[GeneratorState]:
    """The task that finds a replicate's generator at the start of so many further `pieces`.

    Each piece has so many `batches` of fish. Drawing their random numbers costs little beside following them.
    """
    rng, states = _generator(plan, replicate, state), []
    for _ in range(pieces):
        skip_batches(plan.method, plan.cohort, batches, rng)
        states.append(rng.bit_generator.state)
    return states


class Replicates:
    """The replicates run so far, summed by group. The run was `done` (0 to 1) complete before them."""

    def __init__(self, plan: ReplicatePlan, done: float = 0.0) -> None:
        self.plan, self.done = plan, done
        self.count = 0
        self._totals: dict[int, Array] = {}

    def extend(self, count: int, spread: Spread, until: float = 1.0) -> None:
        """Run further replicates, until there are `count`. The run is then `until` (0 to 1) complete."""
        plan, new = self.plan, range(self.count, count)
        if plan.seconds <= LONG_TASK:
            pieces = list(_whole_replicates(plan, new))
        else:
            pieces = list(self._cut_replicates(new, spread, _STATE_SEARCH_SHARE * (until - self.done)))
        per_task, per_wave = _task_and_wave_sizes(plan, pieces)
        start, shape = self.done, plan.shape
        for first in range(0, len(pieces), per_wave):
            wave = pieces[first : first + per_wave]
            self.done = min(start + (until - start) * (first + len(wave)) / len(pieces), until)
            tasks = [(plan, wave[index : index + per_task]) for index in range(0, len(wave), per_task)]
            totals = chain.from_iterable(spread(run_pieces, tasks, self.done))
            for piece, total in zip(wave, totals, strict=True):
                group = self._totals.setdefault(piece.replicates.start % GROUPS, np.zeros(shape))
                group[piece.rungs.start : piece.rungs.stop] += total
        self.count, self.done = count, until

    def _cut_replicates(self, new: range, spread: Spread, share: float) -> Iterator[ReplicatePiece]:
        """Cut long replicates into pieces. Finding where their random numbers start takes this `share` of the run."""
        plan = self.plan
        batches = max(int(LONG_TASK / plan.seconds_for(BATCH)), 1)
        fish_per_piece = batches * BATCH
        first_fish = range(0, plan.individuals, fish_per_piece)

        states: dict[int, list[GeneratorState | None]] = {replicate: [None] for replicate in new}
        states_per_round = max(_MOST_SKIPPED_FISH // fish_per_piece, 1)
        rounds = range(1, len(first_fish), states_per_round)
        for known in rounds:
            self.done += share / len(rounds)
            wanted = min(states_per_round, len(first_fish) - known)
            tasks = [(plan, replicate, states[replicate][-1], batches, wanted) for replicate in new]
            for replicate, further in zip(new, spread(find_generator_states, tasks, self.done), strict=True):
                states[replicate] += further

        for replicate in new:
            for first, state in zip(first_fish, states[replicate], strict=True):
                fish = min(fish_per_piece, plan.individuals - first)
                for rung in range(len(plan.paces)):
                    yield ReplicatePiece(range(replicate, replicate + 1), range(rung, rung + 1), fish, state)

    def mean(self) -> Array:
        """Return the mean tallies of all replicates, as 1 draw x paces x F x ages x sums."""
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


def _whole_replicates(plan: ReplicatePlan, new: range) -> Iterator[ReplicatePiece]:
    """Gather short replicates of one group into pieces."""
    per_piece = int(LONG_TASK / plan.seconds)
    for offset in range(min(len(new), GROUPS)):
        group = new[offset::GROUPS]
        for first in range(0, len(group), per_piece):
            yield ReplicatePiece(group[first : first + per_piece], range(len(plan.paces)), plan.individuals)


def _task_and_wave_sizes(plan: ReplicatePlan, pieces: list[ReplicatePiece]) -> tuple[int, int]:
    """Return the number of pieces in a task, and in a wave of tasks whose tallies are in memory together."""
    piece = pieces[0]
    seconds = len(piece.replicates) * len(piece.rungs) * plan.seconds_for(piece.fish)
    per_task = min(math.ceil(SHORT_TASK / seconds), math.ceil(len(pieces) / _LEAST_TASKS))
    task_bytes = 8 * per_task * len(piece.rungs) * math.prod(plan.shape[1:])
    return per_task, per_task * max(int(_WAVE_BYTES / task_bytes), _LEAST_TASKS)


def group_sizes(count: int) -> Array:
    """Return the number of replicates in each group, when there are `count` in all."""
    return np.bincount(np.arange(count) % GROUPS).astype(float)


def curves_of(plan: ReplicatePlan, tallies: Array, replicates: int, reference: Array | None = None) -> CohortCurves:
    """Make curves from the mean `tallies` (draws x paces x F x ages x sums) of so many `replicates`.

    With density dependence, `reference` is B_ref (kg per recruit) in each draw. By default it is this cohort's own.
    """
    f, ages = plan.f, plan.fbar_ages
    by_pace = [
        cohort_statistics(tallies[:, rung], ages, pace, plan.cohort.plus_group) for rung, pace in enumerate(plan.paces)
    ]
    if not plan.density_strength:
        fish_count = replicates * plan.individuals if plan.method == "individual" else None
        return CohortCurves(f, by_pace[0], ages, fish_count)
    if reference is None:
        at_usual_pace = CohortCurves(f, by_pace[plan.paces.index(1)], ages)
        reference = density_dependence.reference_biomass(at_usual_pace, plan.historical_fbar)
    return CohortCurves(f, density_dependence.equilibrium(plan.paces, by_pace, plan.density_strength, reference), ages)
