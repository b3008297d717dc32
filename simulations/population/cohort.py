"""What one recruit yields and spawns in its life, at a constant Fbar (Thompson and Bell's model).

With s the selectivity, Z = M + F s, and numbers at age N = exp(-sum of Z over the younger ages). A plus group divides
the last age's numbers by 1 - exp(-Z); without one, life ends there.
"""

from collections.abc import Callable
from functools import wraps
from typing import Self

import numpy as np

from simulations.population.biology import Biology
from simulations.tables import Array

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


class Cohort:
    """A biology, or many draws of it, laid out as (ages, 1, draws). Methods take and give (points, draws).

    Each fish landed counts for `per_landed`, and each mature fish for `per_mature`: weights in kg, or else value or
    eggs.
    """

    def __init__(self, biology: Biology, per_landed: Array, per_mature: Array | None) -> None:
        spawning = 0.0 if biology.mat is None or per_mature is None else biology.mat * per_mature
        columns = np.broadcast_arrays(
            biology.m, biology.selectivity, biology.landed * per_landed, spawning, biology.m_spwn, biology.f_spwn
        )
        by_age = np.array(columns).reshape(len(columns), -1, len(biology.ages)).transpose(0, 2, 1)
        m, s, landed, mature, m_spwn, f_spwn = np.ascontiguousarray(by_age)[:, :, None]
        self.plus_group = biology.plus_group
        # The floor gives (1 - exp(-Z)) / Z its limit of 1 at an age without mortality.
        self.m = np.maximum(m, _TINY)
        self.s = s
        self.m_younger, self.s_younger = np.cumsum(m, axis=0) - m, np.cumsum(s, axis=0) - s
        unfished = np.exp(-self.m_younger)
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
            exposed[-1] /= dying[-1]
        mean_alive = dying / z
        per_f = exposed * mean_alive
        catch = (exposed * (mean_alive + f_at_age / z * (1 - dying - mean_alive))).sum(axis=0)
        lost = (per_f * self.s_younger).sum(axis=0)
        if self.plus_group:
            lost += per_f[-1] * self.s[-1] * (1 / dying[-1] - 1)
        return np.array([f * per_f.sum(axis=0), catch, -f * lost])

    def ypr(self, f: Array) -> Array:
        return self.yield_terms(f)[0]

    def ypr_slope(self, f: Array) -> Array:
        _, catch, survival = self.yield_terms(f)
        return catch + survival

    @_in_blocks
    def spawning_terms(self, f: Array) -> Array:
        """SSB per recruit, the sum of N mat w exp(-m_spwn M - f_spwn F s), and its slope in F."""
        spawners = self._spawners * np.exp(-f * self._s_to_spawning)
        in_plus_group = 0.0
        if self.plus_group:
            dying = -np.expm1(-self.m[-1] - f * self.s[-1])
            spawners[-1] /= dying
            in_plus_group = spawners[-1] * self.s[-1] * (1 / dying - 1)
        return np.array([spawners.sum(axis=0), -(spawners * self._s_to_spawning).sum(axis=0) - in_plus_group])

    def spr(self, f: Array) -> Array:
        return self.spawning_terms(f)[0]

    def numbers(self, f: Array) -> Array:
        """Survivors of one recruit at the start of each age, as (ages, points, draws). The last is one age only."""
        return np.exp(-self.m_younger - f * self.s_younger)
