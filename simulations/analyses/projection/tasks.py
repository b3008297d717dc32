"""How blocks of paths are shared out as tasks. Results are pooled in rounds, so memory does not grow with the paths."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from simulations.analyses.projection.measurements import Measurement, PathSummary
from simulations.analysis import Spread
from simulations.random_paths.paths import PathBlock, ProjectionModel

T = TypeVar("T")

# A batch is the blocks of one task. The run pools at most this many batches at a time,
_BATCHES_PER_ROUND = 32
# and at most this many years x measurements x batches.
_YEARS_PER_ROUND = 8000
# The years x measurements that share one block's random numbers in a task.
_YEARS_PER_GROUP = 100
# The years that a task runs through over all its blocks, which take about a second.
_YEARS_PER_TASK = 400


def measure(
    model: ProjectionModel, measurements: Sequence[Measurement], spread: Spread, progress: tuple[float, float]
) -> list[PathSummary]:
    """Each measurement's summary of all the paths. `progress` is the run's (0 to 1) before and after this step."""
    lengths = [measurement.length for measurement in measurements]
    groups = _chunks(measurements, max(_YEARS_PER_GROUP // max(lengths), 1))
    years_per_block = max(_years_run(group) for group in groups)
    # A long run's tasks pool several blocks each, which leaves the run that much less to receive and pool.
    batch_size = min(math.ceil(model.block_count / _BATCHES_PER_ROUND), max(_YEARS_PER_TASK // years_per_block, 1))
    batches = _chunks(range(model.block_count), batch_size)
    round_size = min(_BATCHES_PER_ROUND, _YEARS_PER_ROUND // sum(lengths))

    before, after = progress
    pooled: list[PathSummary] = []
    for round_batches in _chunks(batches, round_size):
        blocks_done = round_batches[-1][-1] + 1
        until = before + (after - before) * blocks_done / model.block_count
        results = spread(measure_blocks, [(model, batch, group) for batch in round_batches for group in groups], until)
        # In this list the measurements repeat in order: first those pooled so far, then those of each batch.
        summaries = [*pooled, *(summary for result in results for summary in result)]
        count = len(measurements)
        pooled = [PathSummary.pooled(summaries[index::count]) for index in range(count)]
    return pooled


def measure_blocks(
    model: ProjectionModel, blocks: Sequence[int], measurements: Sequence[Measurement]
) -> list[PathSummary]:
    """The task: each measurement's summary of these blocks."""
    # Once glibc has freed an array this large, it keeps the memory of our smaller arrays instead of returning each.
    np.empty(500_000)
    length = max(measurement.length for measurement in measurements)
    by_block = []
    for number in blocks:
        block = PathBlock(model, number, length)
        by_block.append([measurement(block) for measurement in measurements])
    if len(by_block) == 1:
        return by_block[0]
    return [PathSummary.pooled(parts) for parts in zip(*by_block, strict=True)]


def _years_run(measurements: Sequence[Measurement]) -> int:
    return sum(measurement.length * measurement.passes for measurement in measurements)


def _chunks(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[first : first + size] for first in range(0, len(items), size)]
