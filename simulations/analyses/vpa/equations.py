"""Virtual population analysis: F and numbers at age, worked back along each cohort from its catches.

Matrices are years (rows) x ages (columns). Catch and stock numbers share one unit, and rates are per year.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.population.catch_equation import f_from_survivors, numbers_from_catch


@dataclass(frozen=True)
class Population:
    """F, and numbers at the start of the year; blank for a cohort that was never caught.

    `borrowed` marks each cell that had to start a cohort without a terminal F of its own.
    """

    f: Array
    stock_n: Array
    borrowed: NDArray[np.bool_]


def pope_f(catch: float, survivors: float, m: float) -> float:
    """The F of Pope's approximation, which takes the whole catch at mid-year: N = survivors exp(M) + C exp(M/2)."""
    return float(np.log1p(catch / survivors * np.exp(-m / 2)))


def reconstruct(
    catch: Array,
    m: Array,
    terminal_f: Array,
    oldest_f: Array | None = None,
    *,
    plus_group: bool,
    pope: bool = False,
    mean_of: int = 3,
) -> Population:
    """Work back from `terminal_f`, the last year's F at each age.

    In each earlier year the oldest true age and the plus group have that year's `oldest_f` (one value, or one each),
    or where it is blank the mean F of the `mean_of` ages before them. Numbers in all these terminal cells come from
    the catch equation.

    A catch of 0 means an F of 0, which says nothing of numbers. A cohort that ends in zeros therefore starts from
    its last catch, with the F that this age has in the nearest later year, and then declines by M alone.
    """
    years, ages = catch.shape
    oldest = ages - 1 - plus_group
    solve = pope_f if pope else f_from_survivors
    f, numbers, borrowed = np.zeros(catch.shape), np.full(catch.shape, np.nan), np.zeros(catch.shape, dtype=bool)
    f[-1] = np.where(catch[-1] > 0, terminal_f, 0)
    numbers[-1] = numbers_from_catch(catch[-1], f[-1], m[-1])
    later_f = np.array(terminal_f, dtype=float)

    for year in reversed(range(years - 1)):
        caught = catch[year] > 0
        survivors = np.full(ages, np.nan)
        survivors[:oldest] = numbers[year + 1, 1 : oldest + 1]
        known = survivors > 0
        for age in np.flatnonzero(caught & known):
            f[year, age] = solve(catch[year, age], survivors[age], m[year, age])
        borrowed[year, :oldest] = (caught & ~known)[:oldest]
        f[year] = np.where(borrowed[year], later_f, f[year])

        terminal = np.nan if oldest_f is None else oldest_f[year]
        if np.isnan(terminal).any():
            terminal = np.where(np.isnan(terminal), f[year, oldest - mean_of : oldest].mean(), terminal)
        borrowed[year, oldest:] = caught[oldest:] & (terminal == 0)
        f[year, oldest:] = caught[oldest:] * np.where(terminal > 0, terminal, later_f[oldest:])

        started = numbers_from_catch(catch[year], f[year], m[year])
        numbers[year] = np.where(known, survivors * np.exp(f[year] + m[year]), started)
        later_f = np.where(f[year] > 0, f[year], later_f)

    for year in range(1, years):
        survivors = numbers[year - 1] * np.exp(-f[year - 1] - m[year - 1])
        aged = np.concatenate([[np.nan], survivors[:-1]])
        if plus_group:
            aged[-1] += survivors[-1]
        numbers[year] = np.where(np.isnan(numbers[year]) & (catch[year] == 0), aged, numbers[year])
    return Population(f, numbers, borrowed)
