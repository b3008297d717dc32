"""Virtual population analysis: F and numbers at age, worked back along each cohort from its catches.

Matrices are years (rows) x ages (columns). Catch and stock numbers share one unit, and rates are per year.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.population.catch_equation import f_from_survivors, numbers_from_catch


@dataclass(frozen=True)
class Reconstruction:
    """F, and numbers at the start of the year; blank for a cohort that was never caught.

    `borrowed` marks each cell that had to start a cohort without a terminal F of its own.
    """

    f: Array
    stock_n: Array
    borrowed: NDArray[np.bool_]


def pope_f(catch: float, survivors: float, m: float) -> float:
    """The F of Pope's approximation, which takes the whole catch at mid-year: N = survivors exp(M) + C exp(M/2).

    `survivors` are the cohort's numbers at the end of the year. After Pope (1972, not consulted).
    """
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
) -> Reconstruction:
    """F and numbers by year and age, from `catch` and `m` (years, ages) and the last year's `terminal_f` (ages).

    Each step back solves Baranov's catch equation, or Pope's approximation if `pope` is set.

    In each earlier year the oldest true age and the plus group have that year's `oldest_f` (one value, or one each),
    or where it is blank the mean F of the `mean_of` ages before them. Numbers in all these terminal cells come from
    the catch equation.

    A catch of 0 means an F of 0, which says nothing of numbers. A cohort that ends in zeros therefore starts from
    its last catch, with the F that this age has in the nearest later year, and then declines by M alone.
    """
    years, ages = catch.shape
    oldest = ages - 2 if plus_group else ages - 1
    solve_for_f = pope_f if pope else f_from_survivors
    f = np.zeros(catch.shape)
    numbers = np.full(catch.shape, np.nan)
    borrowed = np.zeros(catch.shape, dtype=bool)
    f[-1] = np.where(catch[-1] > 0, terminal_f, 0)
    numbers[-1] = numbers_from_catch(catch[-1], f[-1], m[-1])
    later_f = np.array(terminal_f, dtype=float)

    for year in reversed(range(years - 1)):
        caught = catch[year] > 0
        survivors = np.full(ages, np.nan)
        survivors[:oldest] = numbers[year + 1, 1 : oldest + 1]
        has_survivors = survivors > 0
        for age in np.flatnonzero(caught & has_survivors):
            f[year, age] = solve_for_f(catch[year, age], survivors[age], m[year, age])
        borrowed[year, :oldest] = (caught & ~has_survivors)[:oldest]
        f[year] = np.where(borrowed[year], later_f, f[year])

        oldest_age_f = np.nan if oldest_f is None else oldest_f[year]
        if np.isnan(oldest_age_f).any():
            oldest_age_f = np.where(np.isnan(oldest_age_f), f[year, oldest - mean_of : oldest].mean(), oldest_age_f)
        borrowed[year, oldest:] = caught[oldest:] & (oldest_age_f == 0)
        f[year, oldest:] = np.where(caught[oldest:], np.where(oldest_age_f > 0, oldest_age_f, later_f[oldest:]), 0)

        from_catch = numbers_from_catch(catch[year], f[year], m[year])
        numbers[year] = np.where(has_survivors, survivors * np.exp(f[year] + m[year]), from_catch)
        later_f = np.where(f[year] > 0, f[year], later_f)

    _fill_after_last_catch(numbers, f + m, catch, plus_group)
    return Reconstruction(f, numbers, borrowed)


def _fill_after_last_catch(numbers: Array, z: Array, catch: Array, plus_group: bool) -> None:
    """Fill in `numbers` where a cohort is no longer caught, from its survivors of the year before."""
    for year in range(1, len(numbers)):
        survivors = numbers[year - 1] * np.exp(-z[year - 1])
        aged = np.concatenate([[np.nan], survivors[:-1]])
        if plus_group:
            aged[-1] += survivors[-1]
        numbers[year] = np.where(np.isnan(numbers[year]) & (catch[year] == 0), aged, numbers[year])
