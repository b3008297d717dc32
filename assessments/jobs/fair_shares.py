"""Dask's priorities for runs, such that users get even shares of the workers. Dask itself knows nothing of users.

A run that was started by hand goes before all others, as long as it is one task.

All other tasks take turns. Each user has an account for her batches and one for her long runs. A task's *turn* is the
*clock* plus the seconds of work that its account has waiting, its own included. Dask starts the lowest turn first, and
the clock is the highest turn that has ended. So a newcomer's tasks fall in between those that already wait, and all
accounts advance at one pace. This is self-clocked fair queueing (Golestani 1994, Proceedings of IEEE INFOCOM).

A long run gives its own tasks their turns. It counts their seconds *stride* times, where it has 1 / stride of its
account's share.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

# It exceeds any run's id.
_ONLY_RUN_BONUS = 1e12
# Freezing a batch's inputs goes after the runs started by hand, and before all turns, or the workers would run dry.
FREEZING_PRIORITY = 0.5

Account = tuple[str, bool]


@dataclass(frozen=True)
class LongRun:
    """A run that submits tasks of its own, with the workers' `seconds` that it has had and its `progress` (0 to 1)."""

    run_id: int
    account: Account
    seconds: float
    progress: float

    @property
    def work_left(self) -> float:
        """In seconds of one worker. A run that shows no progress yet is taken as half done."""
        if not self.seconds:
            return inf
        return self.seconds * (1 / self.progress - 1) if self.progress else self.seconds


def priority_by_hand(run_id: int, is_her_only_one: bool) -> float:
    """A user's only waiting run goes before those of users who started many. Then the newest goes first.

    A long run also starts here, so by age a click would wait for the start of each long run before it.
    """
    return run_id + (_ONLY_RUN_BONUS if is_her_only_one else 0)


def strides(runs: Iterable[LongRun]) -> dict[int, float]:
    """By run id. The run with the least work left has half of its account's share, and the others the rest."""
    by_account = defaultdict(list)
    for run in runs:
        by_account[run.account].append(run)
    found = {}
    for together in by_account.values():
        first, *others = sorted(together, key=lambda run: (run.work_left, run.run_id))
        found[first.run_id] = 2.0 if others else 1.0
        found |= {run.run_id: 2.0 * len(others) for run in others}
    return found
