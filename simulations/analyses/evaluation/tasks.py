"""How blocks of paths and rules are shared out as tasks. The split never depends on the workers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from simulations.analyses.evaluation.loop import ClosedLoop, ManagedBlock, Management
from simulations.analyses.evaluation.statistics import Measuring, Summary, summarise
from simulations.analysis import Spread
from simulations.management.advice_steps import AdviceSteps
from simulations.random_paths.paths import PathBlock, ProjectionModel

# Paths x years x ages x rules in one task. This much takes about a second.
_WORK_PER_TASK = 8e6
# So many tasks are pooled at a time, so that memory does not grow with the paths.
_TASKS_PER_ROUND = 128


@dataclass(frozen=True, eq=False)
class World:
    """A true stock and its management, over the first `length` projected years."""

    model: ProjectionModel
    management: Management
    length: int

    @property
    def work_per_rule(self) -> int:
        """Paths x years x ages."""
        return self.model.random.paths * self.length * len(self.model.start.numbers)


def evaluate_block(world: World, block: int, rules: Sequence[AdviceSteps], measuring: Measuring) -> list[Summary]:
    """The task: each rule's summary of one block."""
    # Once glibc has freed an array this large, it keeps the memory of our smaller arrays instead of returning each.
    np.empty(2_000_000)
    managed = ManagedBlock(PathBlock(world.model, block, world.length), world.management)
    return summarise((ClosedLoop(managed, steps).run() for steps in rules), measuring)


def evaluate(
    worlds: Sequence[World],
    rules: Sequence[AdviceSteps],
    measuring: Measuring,
    spread: Spread,
    progress: tuple[float, float],
) -> list[list[Summary]]:
    """For each world, each rule's summary of all its paths. `progress` is the run's (0 to 1) before and after."""
    tasks = []
    for number, world in enumerate(worlds):
        # Rules that are compared path by path stay in one task.
        per_task = int(_WORK_PER_TASK * world.model.block_count / world.work_per_rule)
        size = len(rules) if measuring.in_detail else max(per_task, 1)
        tasks.append((number, size, range(0, len(rules), size), range(world.model.block_count)))
    count = sum(len(firsts) * len(blocks) for _, _, firsts, blocks in tasks)
    remaining = (
        (number, block, first, size)
        for number, size, firsts, blocks in tasks
        for block, first in product(blocks, firsts)
    )

    pooled: list[dict[int, Summary]] = [{} for _ in worlds]
    before, after = progress
    for done in range(0, count, _TASKS_PER_ROUND):
        batch = [next(remaining) for _ in range(min(_TASKS_PER_ROUND, count - done))]
        arguments = [
            (worlds[number], block, rules[first : first + size], measuring) for number, block, first, size in batch
        ]
        results = spread(evaluate_block, arguments, before + (after - before) * (done + len(batch)) / count)
        for (number, _, first, _), summaries in zip(batch, results, strict=True):
            for position, summary in enumerate(summaries, start=first):
                if pooled[number].setdefault(position, summary) is not summary:
                    pooled[number][position].add(summary)
    return [[by_rule[position] for position in range(len(rules))] for by_rule in pooled]
