"""The progress of a study that is made of whole runs, each of which counts its own progress from 0 to 1."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from simulations.analysis import Spread

T = TypeVar("T")


def part_of(spread: Spread, start: float, share: float) -> Spread:
    """A spread whose progress from 0 to 1 moves the whole study's from `start` to `start + share`."""

    def part(task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        return spread(task, arguments, start + share * until)

    return part
