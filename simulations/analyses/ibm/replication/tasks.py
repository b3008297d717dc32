"""Fixed rules for cutting work into tasks. Dask cannot interrupt one, so none may last long.

Costs are formulas, not timings, so that a run's tasks never vary.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from simulations.analyses.ibm.cohort.definitions import AnyCohort
from simulations.analysis import Spread

T = TypeVar("T")

SHORT_TASK = 0.025  # seconds: ten times what Dask spends on a task
LONG_TASK = 0.5  # by `seconds_for`, which leaves room for a processor several times slower


def seconds_for(method: str, cohort: AnyCohort, f_count: int, fish: int) -> float:
    """Estimate the most seconds that one core needs to follow so many `fish` at `f_count` values of F."""
    if method == "expected":
        nanoseconds = cohort.steps * (10 + 0.5 * f_count + 0.2 * cohort.classes)
    else:
        nanoseconds = 30 + cohort.steps_lived * (15 + 0.2 * cohort.classes)
    return 3e-4 + 1e-9 * fish * nanoseconds


def in_tasks(
    spread: Spread, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], seconds: float, until: float
) -> list[T]:
    """Do as `spread` does, but put several short calls into one task. Each call takes about `seconds`."""
    calls_per_task = max(int(4 * SHORT_TASK / seconds), 1)
    tasks = [(function, calls[start : start + calls_per_task]) for start in range(0, len(calls), calls_per_task)]
    return [result for results in spread(call_each, tasks, until) for result in results]


def call_each(function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> list[T]:
    """The task that `in_tasks` hands out."""
    return [function(*arguments) for arguments in calls]
