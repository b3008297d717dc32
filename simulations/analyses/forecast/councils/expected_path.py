"""A stock's years ahead without any error, whether it has a structure or only yearly tables."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from simulations.data.tables import Array
from simulations.dynamics.forecast_assumptions import YearsAhead
from simulations.dynamics.year_on_basis import AnyFishedYear, AnyYear


class ExpectedYear(NamedTuple):
    """`numbers` (thousands, cells x 1) are those of its first day, with its recruits."""

    numbers: Array
    fished: AnyFishedYear

    @property
    def ssb(self) -> float:
        return float(self.fished.ssb(self.numbers).item())

    @property
    def catch(self) -> float:
        return float(self.fished.catch(self.numbers).item())


# Gives the F (per year) of the projected year at an index, from that year and its numbers.
SetF = Callable[[int, AnyYear, Array], Array]


def expected_path(ahead: YearsAhead[AnyYear], recruits: Sequence[float], set_f: SetF) -> Iterator[ExpectedYear]:
    """As many years as there are `recruits` (thousands). They count where the assumptions have not set a year's."""
    numbers = ahead.numbers.copy()
    for index, (year, usual) in enumerate(zip(ahead.years, recruits, strict=False)):
        if not ahead.recruits_are_set[index]:
            year.set_recruits(numbers, usual)
        elif index:
            year.set_recruits(numbers, ahead.recruits[index])
        fished = year.at(set_f(index, year, numbers))
        yield ExpectedYear(numbers, fished)
        numbers = fished.survivors(numbers)
