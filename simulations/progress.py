"""A study's progress, where it is made of whole runs that each count from 0 to 1."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from simulations.analysis import Spread

T = TypeVar("T")


def part_of(spread: Spread, start: float, share: float) -> Spread:
    """A spread whose whole progress is this `share` of another's, from `start` on."""

    def part(task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        return spread(task, arguments, start + share * until)

    return part
