"""What one recruit yields and spawns in its life, at a constant Fbar. docs/methods/per-recruit.md has the equations.

With s the selectivity, Z = M + F s, and numbers at age N = exp(-sum of Z over the younger ages). A plus group divides
the last age's numbers by 1 - exp(-Z); without one, life ends there.

A structure divides each age into seasons and morphs. The equations are the same over those cells: M and s are for the
season's length, each morph starts with its share and meets only its own Z, and the plus group's Z is the whole year's.
"""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology

# Working arrays of this many numbers stay in the processor's cache.
_BLOCK_SIZE = 12_000
_TINY = 1e-300
AnyCohort = TypeVar("AnyCohort", bound="Cohort")


def in_blocks(method: Callable[[AnyCohort, Array], Array]) -> Callable[[AnyCohort, Array], Array]:
    """Run a method on a few rows of F at a time, which is faster for many draws and changes no result."""

    @wraps(method)
    def blocked(cohort: AnyCohort, f: Array) -> Array:
        rows = max(_BLOCK_SIZE // cohort.m.size, 1)
        if len(f) <= rows:
            return method(cohort, f)
        return np.concatenate([method(cohort, f[start : start + rows]) for start in range(0, len(f), rows)], axis=-2)

    return blocked


def _sum_of_cells(cells: Array) -> Array:
    """The sum over the first axis. A simple stock's plus group is one cell, and `sum` would cost it a few per cent."""
    total: Array = cells[0] if len(cells) == 1 else cells.sum(axis=0)
    return total


def cells_first(*quantities: Array | float) -> Array:
    """Quantities of shape (cells,) or (draws, cells), each laid out as (cells, 1, draws)."""
    stacked = np.empty((len(quantities), *np.broadcast(*quantities).shape))
    for position, quantity in enumerate(quantities):
        stacked[position] = quantity
    by_cell = stacked.reshape(len(quantities), -1, stacked.shape[-1]).transpose(0, 2, 1)
    return np.ascontiguousarray(by_cell)[:, :, None]


def _cumulated(rate: Array, morphs: int) -> Array:
    """The sum of a rate over each cell and all earlier cells of the same morph."""
    return rate.reshape(-1, morphs, rate.shape[-1]).cumsum(axis=0).reshape(rate.shape)


def _whole_year(rate: Array, seasons: int, morphs: int) -> Array:
    """For each cell of one age, the sum of its morph's rate over the seasons."""
    return np.tile(rate.reshape(seasons, morphs, 1, -1).sum(axis=0), (seasons, 1, 1))


class Cohort:
    """One recruit's life under a biology, or under many draws of it.

    Each fish landed counts for `per_landed`, and each mature fish for `per_mature`: weights in kg, or else value or
    eggs. Both have the shape of the biology's arrays.

    Methods take `f`, an Fbar per year of shape (points, draws), and give results of that shape unless they say
    otherwise. M (`m`) and the selectivity (`s`) are kept as (cells, 1, draws), and so is `s_younger`, the sum of s over
    the cells that a fish has lived through.
    """

    def __init__(self, biology: Biology, per_landed: Array, per_mature: Array | None) -> None:
        per_fish = 0.0 if biology.mat is None or per_mature is None else biology.mat * per_mature
        m, s, landed, spawning, m_spwn, f_spwn = cells_first(
            biology.m, biology.selectivity, biology.landed * per_landed, per_fish, biology.m_spwn, biology.f_spwn
        )
        seasons, morphs = biology.seasons, len(biology.morph_shares)
        self.plus_group = biology.plus_group
        # The floor gives (1 - exp(-Z)) / Z its limit of 1 at an age without mortality.
        self.m = np.maximum(m, _TINY)
        self.s = s
        self.s_younger = _cumulated(s, morphs) - s

        self._oldest = slice(-seasons * morphs, None)
        self._seasonal = seasons > 1
        self._m_oldest = self.m[self._oldest]
        self._s_oldest = s[self._oldest]
        if self._seasonal:
            self._m_oldest = _whole_year(self._m_oldest, seasons, morphs)
            self._s_oldest = _whole_year(self._s_oldest, seasons, morphs)

        # All that does not depend on F is multiplied out once.
        unfished = np.exp(m - _cumulated(m, morphs))
        if biology.morph_shares != (1.0,):
            unfished *= np.resize(biology.morph_shares, len(m))[:, None, None]
        self._unfished = unfished
        self._landed = landed * s * unfished
        self._spawners = spawning * unfished * np.exp(-m_spwn * m)
        self._s_to_spawning = self.s_younger + f_spwn * s

    @classmethod
    def of(cls, biology: Biology, per_landed: Array, per_mature: Array | None) -> "Cohort":
        """The cohort of a biology, of the class that this biology needs."""
        return (biology.cohort_class or cls)(biology, per_landed, per_mature)

    @classmethod
    def in_weight(cls, biology: Biology) -> "Cohort":
        """Yield and SSB in kg per recruit."""
        return cls.of(biology, biology.landings_wt, biology.stock_wt)

    @in_blocks
    def yield_terms(self, f: Array) -> Array:
        """Yield per recruit, and the two terms whose sum is its slope in F: through catch, and through survival.

        The three are stacked, as (3, points, draws).

        Y = sum of y N, with y = w (F s / Z)(1 - exp(-Z)), Baranov's equation for the landed share. From Da Rocha and
        Gutierrez's equation 5, dy/dF = w s [(M / Z)(1 - exp(-Z)) / Z + (F s / Z) exp(-Z)], and dN/dF = -N times the sum
        of s over the younger ages.
        """
        f_at_age = f * self.s
        z = self.m + f_at_age
        dying = -np.expm1(-z)
        exposed = self._landed * np.exp(-f * self.s_younger)
        if self.plus_group:
            plus_group_deaths = self._plus_group_deaths(f) if self._seasonal else dying[self._oldest]
            exposed[self._oldest] /= plus_group_deaths
        mean_alive = dying / z
        yield_per_f = exposed * mean_alive
        catch = (exposed * (mean_alive + f_at_age / z * (1 - dying - mean_alive))).sum(axis=0)
        lost = (yield_per_f * self.s_younger).sum(axis=0)
        if self.plus_group:
            lost += _sum_of_cells(yield_per_f[self._oldest] * self._s_oldest * (1 / plus_group_deaths - 1))
        return np.array([f * yield_per_f.sum(axis=0), catch, -f * lost])

    @in_blocks
    def ypr(self, f: Array) -> Array:
        """Yield per recruit: the sum over cells of N w (F s / Z)(1 - exp(-Z)), for the landed share."""
        z = self.m + f * self.s
        dying = -np.expm1(-z)
        exposed = self._landed * np.exp(-f * self.s_younger)
        if self.plus_group:
            exposed[self._oldest] /= self._plus_group_deaths(f) if self._seasonal else dying[self._oldest]
        return f * (exposed * (dying / z)).sum(axis=0)

    def ypr_slope(self, f: Array) -> Array:
        """The slope of yield per recruit in F."""
        _, catch, survival = self.yield_terms(f)
        return catch + survival

    @in_blocks
    def spawning_terms(self, f: Array) -> Array:
        """Spawning per recruit and its slope in F, stacked as (2, points, draws)."""
        spawners = self._spawners * np.exp(-f * self._s_to_spawning)
        in_plus_group: Array | float = 0.0
        if self.plus_group:
            plus_group_deaths = self._plus_group_deaths(f)
            spawners[self._oldest] /= plus_group_deaths
            in_plus_group = _sum_of_cells(spawners[self._oldest] * self._s_oldest * (1 / plus_group_deaths - 1))
        return np.array([spawners.sum(axis=0), -(spawners * self._s_to_spawning).sum(axis=0) - in_plus_group])

    @in_blocks
    def spr(self, f: Array) -> Array:
        """Spawning per recruit: the sum over cells of N mat w exp(-m_spwn M - f_spwn F s)."""
        spawners = self._spawners * np.exp(-f * self._s_to_spawning)
        if self.plus_group:
            spawners[self._oldest] /= self._plus_group_deaths(f)
        return spawners.sum(axis=0)

    def unfished_spr(self, at_no_effort: Array | None = None) -> Array:
        """Spawning per recruit without any fishing, as (draws,). A caller that has `spr` at F = 0 may pass it.

        The two differ only where a bycatch fleet fishes at a fixed F, whatever the others do.
        """
        return self.spr(np.zeros((1, 1)))[0] if at_no_effort is None else at_no_effort

    def attainable(self, f: Array) -> Array:
        """`f`, held at the most that the stock can be fished with. Only Pope's approximation has such a limit."""
        return f

    def fishing(self, f: Array) -> Array:
        """The fishing mortality in each cell, as (cells, points, draws)."""
        return f * self.s

    def numbers(self, f: Array) -> Array:
        """Survivors of one recruit at the start of each cell, as (cells, points, draws).

        The last age holds one age only, even where it is a plus group.
        """
        return self._unfished * np.exp(-f * self.s_younger)

    def alive(self, f: Array) -> Array:
        """As `numbers`, but a plus group holds all the older fish too."""
        numbers = self.numbers(f)
        if self.plus_group:
            numbers[self._oldest] /= self._plus_group_deaths(f)
        return numbers

    def mean_numbers(self, f: Array) -> Array:
        """The mean numbers in each cell, as (cells, points, draws).

        Multiplied by any part of the cell's F, it gives that part's catch in numbers.
        """
        z = self.m + f * self.s
        return self.alive(f) * -np.expm1(-z) / z

    def exposed(self, f: Array) -> Array:
        """F times the `mean_numbers`."""
        return self.attainable(f) * self.mean_numbers(f)

    def _plus_group_deaths(self, f: Array) -> Array:
        """The share of the plus group that dies in a year."""
        return -np.expm1(-self._m_oldest - f * self._s_oldest)
