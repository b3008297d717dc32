"""What one recruit yields and spawns in its life, at a constant Fbar (Thompson and Bell's model).

With s the selectivity, Z = M + F s, and numbers at age N = exp(-sum of Z over the younger ages). A plus group divides
the last age's numbers by 1 - exp(-Z); without one, life ends there.

A structure divides each age into seasons and morphs. The equations are the same over those cells: M and s are for the
season's length, each morph starts with its share and meets only its own Z, and the plus group's Z is the whole year's.
"""

from collections.abc import Callable
from functools import wraps
from typing import Self

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology

# Working arrays of this many numbers stay in the processor's cache.
_BLOCK = 12_000
_TINY = 1e-300


def _in_blocks(method: Callable[["Cohort", Array], Array]) -> Callable[["Cohort", Array], Array]:
    @wraps(method)
    def blocked(cohort: "Cohort", f: Array) -> Array:
        rows = max(_BLOCK // cohort.m.size, 1)
        if len(f) <= rows:
            return method(cohort, f)
        return np.concatenate([method(cohort, f[start : start + rows]) for start in range(0, len(f), rows)], axis=-2)

    return blocked


def _total(cells: Array) -> Array:
    """A simple stock's plus group is one cell, and a sum would cost it a few per cent of its time."""
    total: Array = cells[0] if len(cells) == 1 else cells.sum(axis=0)
    return total


class Cohort:
    """A biology, or many draws of it, laid out as (cells, 1, draws). Methods take and give (points, draws).

    Each fish landed counts for `per_landed`, and each mature fish for `per_mature`: weights in kg, or else value or
    eggs.
    """

    def __init__(self, biology: Biology, per_landed: Array, per_mature: Array | None) -> None:
        spawning = 0.0 if biology.mat is None or per_mature is None else biology.mat * per_mature
        columns = np.broadcast_arrays(
            biology.m, biology.selectivity, biology.landed * per_landed, spawning, biology.m_spwn, biology.f_spwn
        )
        by_cell = np.array(columns).reshape(len(columns), -1, columns[0].shape[-1]).transpose(0, 2, 1)
        m, s, landed, mature, m_spwn, f_spwn = np.ascontiguousarray(by_cell)[:, :, None]
        self.plus_group = biology.plus_group
        # The floor gives (1 - exp(-Z)) / Z its limit of 1 at an age without mortality.
        self.m = np.maximum(m, _TINY)
        self.s = s
        seasons, morphs = biology.seasons, len(biology.morph_shares)
        self._oldest = slice(-seasons * morphs, None)
        self._m_oldest, self._s_oldest = self.m[self._oldest], s[self._oldest]
        self._seasonal = seasons > 1
        if self._seasonal:
            self._m_oldest, self._s_oldest = (
                np.tile(each.reshape(seasons, morphs, 1, -1).sum(axis=0), (seasons, 1, 1))
                for each in (self._m_oldest, self._s_oldest)
            )
        m_younger, self.s_younger = (each.reshape(-1, morphs, each.shape[-1]).cumsum(axis=0) for each in (m, s))
        self.s_younger = self.s_younger.reshape(s.shape) - s
        unfished = np.exp(m - m_younger.reshape(m.shape))
        if biology.morph_shares != (1.0,):
            unfished *= np.resize(biology.morph_shares, len(m))[:, None, None]
        self._unfished = unfished
        self._landed = landed * s * unfished
        self._spawners = mature * unfished * np.exp(-m_spwn * m)
        self._s_to_spawning = self.s_younger + f_spwn * s

    @classmethod
    def in_weight(cls, biology: Biology) -> Self:
        """Yield and SSB in kg per recruit."""
        return cls(biology, biology.landings_wt, biology.stock_wt)

    @_in_blocks
    def yield_terms(self, f: Array) -> Array:
        """Yield per recruit, and the two terms whose sum is its slope in F: through catch, and through survival.

        Y = sum of y N, with y = w (F s / Z)(1 - exp(-Z)), Baranov's equation for the landed share. From Da Rocha and
        Gutierrez's equation 5, dy/dF = w s [(M / Z)(1 - exp(-Z)) / Z + (F s / Z) exp(-Z)], and dN/dF = -N times the sum
        of s over the younger ages.
        """
        f_at_age = f * self.s
        z = self.m + f_at_age
        dying = -np.expm1(-z)
        exposed = self._landed * np.exp(-f * self.s_younger)
        if self.plus_group:
            leaving = self._leaving(f) if self._seasonal else dying[self._oldest]
            exposed[self._oldest] /= leaving
        mean_alive = dying / z
        per_f = exposed * mean_alive
        catch = (exposed * (mean_alive + f_at_age / z * (1 - dying - mean_alive))).sum(axis=0)
        lost = (per_f * self.s_younger).sum(axis=0)
        if self.plus_group:
            lost += _total(per_f[self._oldest] * self._s_oldest * (1 / leaving - 1))
        return np.array([f * per_f.sum(axis=0), catch, -f * lost])

    @_in_blocks
    def ypr(self, f: Array) -> Array:
        z = self.m + f * self.s
        dying = -np.expm1(-z)
        exposed = self._landed * np.exp(-f * self.s_younger)
        if self.plus_group:
            exposed[self._oldest] /= self._leaving(f) if self._seasonal else dying[self._oldest]
        return f * (exposed * (dying / z)).sum(axis=0)

    def ypr_slope(self, f: Array) -> Array:
        _, catch, survival = self.yield_terms(f)
        return catch + survival

    @_in_blocks
    def spawning_terms(self, f: Array) -> Array:
        """SSB per recruit, the sum of N mat w exp(-m_spwn M - f_spwn F s), and its slope in F."""
        spawners = self._spawners * np.exp(-f * self._s_to_spawning)
        in_plus_group: Array | float = 0.0
        if self.plus_group:
            leaving = self._leaving(f)
            spawners[self._oldest] /= leaving
            in_plus_group = _total(spawners[self._oldest] * self._s_oldest * (1 / leaving - 1))
        return np.array([spawners.sum(axis=0), -(spawners * self._s_to_spawning).sum(axis=0) - in_plus_group])

    @_in_blocks
    def spr(self, f: Array) -> Array:
        spawners = self._spawners * np.exp(-f * self._s_to_spawning)
        if self.plus_group:
            spawners[self._oldest] /= self._leaving(f)
        return spawners.sum(axis=0)

    def numbers(self, f: Array) -> Array:
        """Survivors of one recruit at the start of each cell, as (cells, points, draws). The last age is one only."""
        return self._unfished * np.exp(-f * self.s_younger)

    def alive(self, f: Array) -> Array:
        """The same, with all that a plus group holds."""
        numbers = self.numbers(f)
        if self.plus_group:
            numbers[self._oldest] /= self._leaving(f)
        return numbers

    def exposed(self, f: Array) -> Array:
        """F times the mean numbers in each cell. Times any part of the selectivity, it is that part's catch."""
        z = self.m + f * self.s
        return f * self.alive(f) * -np.expm1(-z) / z

    def _leaving(self, f: Array) -> Array:
        """The share of the plus group that dies in a year."""
        return -np.expm1(-self._m_oldest - f * self._s_oldest)
