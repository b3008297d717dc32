"""Where a forecast starts: the numbers at age on 1 January of the year after the last with data."""

from dataclasses import dataclass

import numpy as np

from simulations.data.quantities import describe
from simulations.data.tables import AgeTable, Array, span, years_above_zero
from simulations.doubts import Doubt, caution
from simulations.dynamics.season import sum_over_ages
from simulations.dynamics.year import one_year_older
from simulations.errors import Fault, InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology

# A state-space model's numbers differ from its own survivors by about a tenth. A ratio beyond this one is suspect.
_SUSPECT_RATIO = 1.5


@dataclass(frozen=True, eq=False)
class StartingNumbers:
    """`numbers` (thousands) by age on 1 January of `year`. `basis` says where they come from."""

    year: int
    numbers: Array
    basis: str
    doubts: tuple[Doubt, ...] = ()

    @property
    def recruits(self) -> float:
        """The assessment's own number at the first age. It is blank where the assessment has none."""
        return float(self.numbers[0])


def first_year(frozen: Inputs) -> int:
    """The first projected year: the one after the last catch, or after the last F."""
    last_with_numbers = _last_year_with_numbers(frozen.tables["stock_n"])
    f = frozen.tables.get("f")
    last_caught = _last_year_of(frozen.tables.get("catch_n")) or _last_year_of(frozen.tables.get("landings_n"))
    last_with_data = frozen.last_catch_year or _last_year_of(f) or last_caught
    if last_with_data is None:
        return last_with_numbers
    # Without a catch, an F beyond the numbers is only what someone assumed for their own forecast.
    if last_with_numbers < last_with_data and (last_caught or 0) < last_with_numbers:
        return last_with_numbers
    # One final row of zeros may hold the place of a year to come. With numbers beyond it, the fishery was closed.
    if f is not None and last_with_data + 2 <= last_with_numbers:
        while last_with_data < last_with_numbers and not f.at([last_with_data + 1]).any():
            last_with_data += 1
    return last_with_data + 1


def starting_numbers(frozen: Inputs, biology: Biology, assumed_recruits: float) -> StartingNumbers:
    """The assessment's own numbers where it has them for that year, and else the survivors of the year before.

    `assumed_recruits` (thousands) stand in for those of the year before, if these are needed and unknown.
    """
    year, table = first_year(frozen), frozen.tables["stock_n"]
    year_before, numbers = table.at([year - 1, year])
    has_numbers = _is_complete(numbers[1:])
    doubts = []
    if not has_numbers and not year_before[0] > 0:
        year_before[0] = assumed_recruits
        problem = f"The recruits of {year - 1} are blank or 0, so they are assumed like those of later years."
        doubts.append(caution("last-recruits-assumed", problem, "Enter them, if the assessment estimates them."))
    survivors = survivors_of(frozen, biology, year - 1, year_before[:, None])[:, 0]
    if numbers[0] == 0:
        numbers[0] = np.nan

    if has_numbers:
        doubts += _mismatch_doubts(numbers, survivors, biology, year)
        return StartingNumbers(year, numbers, f"The assessment’s own numbers for {year}", tuple(doubts))
    if np.isnan(survivors).any():
        blank_ages = np.compress(np.isnan(year_before), table.ages).tolist()
        fault = Fault(
            f"A forecast starts from the survivors of {year - 1}, the last year with data, and "
            f"{describe('stock_n')} is blank there at age {span(blank_ages)}.",
            "blank-cells",
            quantity="stock_n",
            year=year - 1,
        )
        if blank_ages:
            fault.place["age"] = blank_ages[0]
        raise InputError(fault)
    if not survivors.any():
        raise InputError(
            f"No fish are left to start from: {describe('stock_n')} is 0 in {year - 1}.",
            code="no-survivors",
            quantity="stock_n",
            year=year - 1,
        )
    survivors[0] = numbers[0]
    return StartingNumbers(year, survivors, f"The survivors of {year - 1}", tuple(doubts))


def survivors_of(frozen: Inputs, biology: Biology, year: int, numbers: Array) -> Array:
    """Carry `numbers` (thousands, ages x columns) from 1 January of a year of data to the next: N exp(-F - M).

    F and M are that year's own, and their recent means stand in for blanks. The first age of the result is 0.
    """
    f = frozen.tables["f"].at([year])[0] if "f" in frozen.tables else np.full(len(numbers), np.nan)
    if biology.f_current is not None:
        f = np.where(np.isnan(f), biology.selectivity * biology.f_current, f)
    m = frozen.tables["m"].at([year])[0]
    m = np.where(np.isnan(m), biology.m, m)
    return one_year_older(numbers, np.exp(-(f + m))[:, None], biology.plus_group)


def _mismatch_doubts(numbers: Array, survivors: Array, biology: Biology, year: int) -> list[Doubt]:
    """Warn if the assessment's numbers above the first age weigh much more or less than the survivors."""
    assert biology.stock_wt is not None
    both = np.column_stack([survivors, numbers])
    survivors_biomass, biomass = sum_over_ages(both[1:], biology.stock_wt[1:, None])
    if not survivors_biomass > 0:
        return []
    ratio = biomass / survivors_biomass
    if 1 / _SUSPECT_RATIO < ratio < _SUSPECT_RATIO:
        return []
    problem = f"The stock numbers of {year} have {ratio:.2g} times the biomass of the survivors of {year - 1}."
    return [caution("start-not-survivors", problem, "Check that row, or delete it to use the survivors.")]


def _last_year_with_numbers(stock_n: AgeTable) -> int:
    """The last year that has numbers at every age above the first."""
    if stock_n.years is None:
        raise InputError(
            f"The table of {describe('stock_n')} has no years, so there is no year to start from.",
            code="too-few-years",
            quantity="stock_n",
        )
    years = [year for year, row in zip(stock_n.years, stock_n.values[:, 1:], strict=True) if _is_complete(row)]
    if not years:
        raise InputError(
            f"No year has {describe('stock_n')} at every age. A forecast starts from them.",
            code="blank-cells",
            quantity="stock_n",
        )
    return years[-1]


def _is_complete(numbers: Array) -> bool:
    """Whether none is blank and some are above 0. A blank makes the sum blank, and so the comparison false."""
    return bool(numbers.sum() > 0)


def _last_year_of(table: AgeTable | None) -> int | None:
    return max(years_above_zero(table), default=None)
