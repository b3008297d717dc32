"""Spreading one run's tasks over the cluster."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from assessments.jobs.cluster import Cluster
from assessments.jobs.scheduling import Pace, Round, Ticket

T = TypeVar("T")


class DaskSpread:
    """A `simulations.Spread` on Dask. It waits out a lost scheduler, and keeps the results that it already has."""

    def __init__(self, cluster: Cluster, ticket: Ticket | None = None) -> None:
        self.cluster, self.ticket = cluster, ticket or Ticket()

    def __call__(self, task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        share = max(until - self.ticket.progress, 0) / max(len(arguments), 1)
        self.cluster.turns.add([calls := Round(self.ticket, task, arguments, share, Pace())])
        return calls.outcome.result()
