"""Where a forecast starts: the numbers at age on 1 January of the year after the last with data."""

from dataclasses import dataclass

import numpy as np

from simulations.data.quantities import describe
from simulations.data.tables import AgeTable, Array, span, years_above_zero
from simulations.doubts import Doubt, caution
from simulations.dynamics.year import total
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology

# A state-space model's numbers stray from its own survivors by a tenth or so.
_ASTRAY = 1.5


@dataclass(frozen=True, eq=False)
class StartingNumbers:
    """`numbers` (thousands) by age. The first age is the assessment's own, and blank where it has none."""

    year: int
    numbers: Array
    basis: str
    doubts: tuple[Doubt, ...] = ()


def first_year(frozen: Inputs) -> int:
    """The first projected year: the one after the last catch, or after the last F."""
    numbers = frozen.tables["stock_n"]
    if numbers.years is None:
        raise InputError(f"The table of {describe('stock_n')} has no years, so there is no year to start from.")
    whole = [year for year, row in zip(numbers.years, numbers.values[:, 1:], strict=True) if _is_whole(row)]
    if not whole:
        raise InputError(f"No year has {describe('stock_n')} at every age. A forecast starts from them.")
    f = frozen.tables.get("f")
    caught = _last_year_of(frozen.tables.get("catch_n")) or _last_year_of(frozen.tables.get("landings_n"))
    last = frozen.last_catch_year or _last_year_of(f) or caught
    # Without a catch, an F beyond the numbers is only what someone assumed for their own forecast.
    if last is None or (whole[-1] < last and (caught or 0) < whole[-1]):
        return whole[-1]
    # One final row of zeros may hold the place of a year to come. With numbers beyond it, the fishery was closed.
    if f is not None and last + 2 <= whole[-1]:
        while last < whole[-1] and not f.at([last + 1]).any():
            last += 1
    return last + 1


def starting_numbers(frozen: Inputs, biology: Biology, usual_recruits: float) -> StartingNumbers:
    """The assessment's own numbers where it has them for that year, and else the survivors of the year before."""
    year, table = first_year(frozen), frozen.tables["stock_n"]
    before, own = table.at([year - 1, year])
    doubts = []
    if not (before[0] > 0) and not _is_whole(own[1:]):
        before[0] = usual_recruits
        problem = f"The recruits of {year - 1} are blank or 0, so they are assumed like those of later years."
        doubts.append(caution("last-recruits-assumed", problem, "Give them, if the assessment estimates them."))
    survivors = survivors_of(frozen, biology, year - 1, before[:, None])[:, 0]
    own[0] = own[0] or np.nan
    if _is_whole(own[1:]):
        assert biology.stock_wt is not None
        ours, theirs = total(np.column_stack([survivors, own])[1:], biology.stock_wt[1:, None])
        if ours > 0 and not 1 / _ASTRAY < theirs / ours < _ASTRAY:
            problem = f"The stock numbers of {year} weigh {theirs / ours:.2g} times the survivors of {year - 1}."
            doubts.append(caution("start-not-survivors", problem, "Check that row, or delete it to use the survivors."))
        return StartingNumbers(year, own, f"The assessment’s own numbers for {year}", tuple(doubts))
    if np.isnan(survivors).any():
        blank = span(np.compress(np.isnan(before), table.ages).tolist())
        raise InputError(
            f"A forecast starts from the survivors of {year - 1}, the last year with data, and "
            f"{describe('stock_n')} is blank there at age {blank}."
        )
    if not survivors.any():
        raise InputError(f"No fish are left to start from: {describe('stock_n')} is 0 in {year - 1}.")
    return StartingNumbers(year, np.append(own[0], survivors[1:]), f"The survivors of {year - 1}", tuple(doubts))


def survivors_of(frozen: Inputs, biology: Biology, year: int, numbers: Array) -> Array:
    """Ages x columns a year later, under that year's own F and M. Their recent means stand in for blanks."""
    f = frozen.tables["f"].at([year])[0] if "f" in frozen.tables else np.full(len(numbers), np.nan)
    m = frozen.tables["m"].at([year])[0]
    usual_f = biology.selectivity * (np.nan if biology.f_current is None else biology.f_current)
    z = np.where(np.isnan(f), usual_f, f) + np.where(np.isnan(m), biology.m, m)
    alive = numbers * np.exp(-z)[:, None]
    older = np.vstack([np.zeros_like(alive[:1]), alive[:-1]])
    if biology.plus_group:
        older[-1] += alive[-1]
    return older


def _is_whole(numbers: Array) -> bool:
    return bool(numbers.sum() > 0)


def _last_year_of(table: AgeTable | None) -> int | None:
    return max(years_above_zero(table), default=None)
