"""Draws of starting numbers as a file has them, before their year, ages and unit are settled."""

from dataclasses import dataclass

from simulations.data.tables import Array

DRAWS = "start_draws"


@dataclass(frozen=True, eq=False)
class FoundDraws:
    """Draws x ages, for each year that the file has them for. None stands for what the file does not say.

    Draws that are `incidental` came with a model's output, which is imported even if they prove of no use.
    """

    key: str
    by_year: dict[int | None, Array]
    ages: tuple[int, ...] | None = None
    unit: str | None = None
    incidental: bool = False
