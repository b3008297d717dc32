"""Simulated stocks whose catch is sampled for lengths. They share no code with the methods that are tried on them.

A stock is followed by age, month by month. Its fish differ in L∞, and its year classes in strength.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from simulations.data.kinds.length_frequencies import LengthFrequencies, Sample
from simulations.data.tables import Array

LAST_YEAR = 2024
_DEVIATIONS = np.linspace(-3, 3, 61)
_GROUP_SHARES = np.exp(-(_DEVIATIONS**2) / 2) / np.exp(-(_DEVIATIONS**2) / 2).sum()
# Of a year's recruits, by the month in which they have length 0.
_BORN_IN_MONTH = np.array([0, 0, 0.25, 0.5, 0.25, 0, 0, 0, 0, 0, 0, 0])
_HIGHEST_F_OVER_M = 30


def _ogive(lengths: Array, at_50: float, at_95: float) -> Array:
    return np.asarray(1 / (1 + 19 ** ((at_50 - lengths) / (at_95 - at_50))))


@dataclass(frozen=True)
class LengthStock:
    """Lengths are in mm, and rates per year. `f` is that of fully selected fish.

    Selectivity falls in a line from 1 at `sl95` to `selected_at_linf`, which makes it domed if that is below 1.
    """

    linf: float = 400.0
    k: float = 0.5
    m: float = 0.75
    f: float = 0.9
    l50: float = 230.0
    l95: float = 265.0
    sl50: float = 160.0
    sl95: float = 200.0
    length_cv: float = 0.1
    selected_at_linf: float = 1.0

    @classmethod
    def random(cls, rng: np.random.Generator) -> "LengthStock":
        linf, k = rng.uniform(250, 900), float(np.exp(rng.uniform(np.log(0.25), np.log(1.0))))
        m = k * rng.uniform(1.0, 2.2)
        l50, sl50 = linf * rng.uniform(0.5, 0.7), linf * rng.uniform(0.3, 0.55)
        return cls(linf, k, m, m * rng.uniform(0.3, 2.5), l50, 1.15 * l50, sl50, 1.25 * sl50, rng.uniform(0.05, 0.12))

    @cached_property
    def _lengths(self) -> Array:
        """In the middle of each month of age, as (months, groups)."""
        ages = (np.arange(round(12 * 9 / self.m)) + 0.5) / 12
        return np.asarray(self.linf * (1 + self.length_cv * _DEVIATIONS) * -np.expm1(-self.k * ages[:, None]))

    @cached_property
    def _selectivity(self) -> Array:
        dome = np.interp(self._lengths, [self.sl95, self.linf], [1, self.selected_at_linf])
        return np.asarray(_ogive(self._lengths, self.sl50, self.sl95) * dome)

    def _alive(self, f: float) -> Array:
        """The mean number in each month of age and group, for each recruit."""
        z = (self.m + f * self._selectivity) / 12
        return np.asarray(_GROUP_SHARES * np.exp(z - np.cumsum(z, axis=0)) * -np.expm1(-z) / z)

    def yield_per_recruit(self, f: float) -> float:
        return float((f * self._selectivity * self._alive(f) * self._lengths**3).sum())

    def spr(self, f: float) -> float:
        """In % of the unfished."""
        eggs = _ogive(self._lengths, self.l50, self.l95) * self._lengths**3
        return float(100 * (self._alive(f) * eggs).sum() / (self._alive(0) * eggs).sum())

    def truth(self) -> dict[str, float]:
        """By the names of the analyses' points. A ratio to a point that does not exist is 0."""
        highest = _HIGHEST_F_OVER_M * self.m
        peak = minimize_scalar(lambda f: -self.yield_per_recruit(f), bounds=(0, highest), method="bounded").x
        at_40 = brentq(lambda f: self.spr(f) - 40, 0, highest) if self.spr(highest) < 40 else np.inf
        return {
            "F_over_Fmax": self.f / peak if peak < 0.99 * highest else 0.0,
            "F_over_F40%SPR": self.f / at_40,
            "SPRcurrent": self.spr(self.f),
            "F_over_M": self.f / self.m,
            "Linf": self.linf,
            "K": self.k,
        }

    def samples(
        self, rng: np.random.Generator, years: int = 3, fish: int = 200, recruitment_sd: float = 0.0, classes: int = 30
    ) -> LengthFrequencies:
        """About this many `fish` from the catch of each month, in classes of about L∞ / `classes`.

        A month with more catch has a larger sample. `recruitment_sd` is that of the logarithms of the year classes.
        """
        width = max(round(self.linf / classes), 1)
        ages = np.arange(len(self._lengths))
        caught = self._selectivity * self._alive(self.f)
        # A month's catch comes from all of its days.
        growth_in_month = self.k * (self.linf * (1 + self.length_cv * _DEVIATIONS) - self._lengths) / 12
        class_count = int(self._lengths.max() / width) + 2
        by_age = np.zeros((len(ages), class_count))
        for part in np.linspace(-0.4, 0.4, 5):
            in_class = ((self._lengths + part * growth_in_month) // width).astype(int)
            np.add.at(by_age, (np.broadcast_to(ages[:, None], caught.shape), in_class), caught)

        months = np.arange(12 * (LAST_YEAR - years + 1), 12 * (LAST_YEAR + 1))
        born = months[:, None] - ages
        strengths = np.exp(recruitment_sd * rng.standard_normal(years + len(ages) // 12 + 2))
        expected = (strengths[LAST_YEAR - born // 12] * _BORN_IN_MONTH[born % 12]) @ by_age
        counts = rng.poisson(expected * fish * len(months) / expected.sum())
        dated = [Sample(int(month // 12), f"{month // 12}-{month % 12 + 1:02}-15") for month in months]
        return LengthFrequencies.of(dated, width * (np.arange(class_count) + 0.5), counts)
