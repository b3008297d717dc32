"""The recruitment curves of imported models, which are given by the unfished stock and a steepness.

With d = SSB / B0, x = SSB per recruit over the unfished one, steepness h and power p (Methot and Wetzel 2013,
appendix A; Taylor et al. 2013 for survivorship; Punt and Cope 2019 for Ricker-power and Shepherd):

==============  ===============================  ==============================  ============================
Curve           Recruits / R0                    Equilibrium d                   k
==============  ===============================  ==============================  ============================
Beverton-Holt   4 h d / (1 - h + (5 h - 1) d)    (4 h x - 1 + h) / (5 h - 1)
constant        1                                x
Ricker          as survivorship, with p = 1
survivorship    d exp(k (1 - d^p))               (1 + ln x / k)^(1/p)            ln(5 h) / (1 - 0.2^p)
Ricker-power    d exp(k (1 - d)^p)               1 - (-ln x / k)^(1/p)           ln(5 h) / 0.8^p
Shepherd        k d / (1 + (k - 1) d^p)          ((k x - 1) / (k - 1))^(1/p)     5 h (1 - 0.2^p) / (1 - 5 h 0.2^p)
==============  ===============================  ==============================  ============================

Above B0, the flat-topped Beverton-Holt curve and Ricker-power give R0.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.benchmark import BEVERTON_HOLT, CONSTANT, FLAT_TOP, RICKER_POWER, SHEPHERD, Benchmark
from simulations.data.tables import Array
from simulations.population.recruitment.curves import RecruitmentCurve


@dataclass(frozen=True, eq=False)
class ModelCurve(RecruitmentCurve):
    """`model` is a curve of `simulations.data.benchmark`, `a` is R0 (thousands), `b` is B0 and `c` is the power.

    B0 is in the unit of the structure's spawning output, and may have a value for each draw.
    """

    steepness: float = math.nan

    @classmethod
    def of(cls, benchmark: Benchmark, phi0: float | Array) -> Self:
        """The curve of a benchmark that `has_curve`, for a stock whose unfished SSB per recruit is `phi0` (kg)."""
        assert benchmark.r0 is not None
        return cls(
            benchmark.curve, benchmark.r0, benchmark.r0 * phi0, benchmark.power or 1.0, benchmark.steepness or math.nan
        )

    @property
    def title(self) -> str:
        title = Benchmark(curve=self.model).curve_title
        return title[0].upper() + title[1:]

    def __getitem__(self, index: Any) -> Self:
        r0, b0, power = (values[index] for values in np.broadcast_arrays(self.a, self.b, self.c))
        return replace(self, a=r0, b=b0, c=power)

    def recruits(self, ssb: ArrayLike) -> Array:
        ssb, r0, b0, p = self._broadcast(ssb)
        h, k = self.steepness, self._k
        with np.errstate(all="ignore"):
            d = np.minimum(ssb / b0, 1.0) if self.model in (FLAT_TOP, RICKER_POWER) else ssb / b0
            if self.model == CONSTANT:
                share = np.ones_like(d)
            elif self.model in (BEVERTON_HOLT, FLAT_TOP):
                share = np.where(d > 0, 4 * h * d / (1 - h + (5 * h - 1) * d), 0.0)
            elif self.model == RICKER_POWER:
                share = d * np.exp(k * (1 - d) ** p)
            elif self.model == SHEPHERD:
                share = k * d / (1 + (k - 1) * d**p)
            else:
                share = d * np.exp(k * (1 - d**p))
        recruits: Array = r0 * share
        return recruits

    def equilibrium_ssb(self, phi: ArrayLike) -> Array:
        depletion, _ = self._depletion_and_slope(phi)
        return depletion * self.b

    def equilibrium_slope(self, phi: ArrayLike) -> Array:
        _, slope = self._depletion_and_slope(phi)
        return slope * self.a

    def slope_at_origin(self) -> Array:
        _, r0, b0, _ = self._broadcast(0.0)
        with np.errstate(all="ignore"):
            if self.model == CONSTANT:
                compensation = np.array(np.inf)
            elif self.model in (BEVERTON_HOLT, FLAT_TOP):
                compensation = np.divide(4 * self.steepness, 1 - self.steepness)
            else:
                compensation = self._k if self.model == SHEPHERD else np.exp(self._k)
            slope: Array = compensation * r0 / b0
        return slope

    @property
    def _k(self) -> Array:
        """The constant with which the curve passes through its steepness."""
        h, p = self.steepness, np.asarray(self.c)
        with np.errstate(all="ignore"):
            if self.model == SHEPHERD:
                return 5 * h * (1 - 0.2**p) / (1 - 5 * h * 0.2**p)
            k: Array = np.log(5 * h) / (0.8**p if self.model == RICKER_POWER else 1 - 0.2**p)
        return k

    def _depletion_and_slope(self, phi: ArrayLike) -> tuple[Array, Array]:
        """The equilibrium d and its derivative in x, at an SSB per recruit of `phi` (kg). Both are 0 after a crash."""
        phi, r0, b0, p = self._broadcast(phi)
        h, k = self.steepness, self._k
        with np.errstate(all="ignore"):
            x = phi * r0 / b0
            if self.model == CONSTANT:
                d, slope = x, np.ones_like(x)
            elif self.model in (BEVERTON_HOLT, FLAT_TOP):
                d, slope = (4 * h * x - 1 + h) / (5 * h - 1), np.full_like(x, 4 * h / (5 * h - 1))
            elif self.model == RICKER_POWER:
                d = 1 - np.maximum(-np.log(x) / k, 0) ** (1 / p)
                slope = (1 - d) / (-p * x * np.log(x))
            elif self.model == SHEPHERD:
                d = np.maximum((k * x - 1) / (k - 1), 0) ** (1 / p)
                slope = k * d / (p * (k * x - 1))
            else:
                d = np.maximum(1 + np.log(x) / k, 0) ** (1 / p)
                slope = d / (p * x * (k + np.log(x)))
        if self.model in (FLAT_TOP, RICKER_POWER):
            d, slope = np.where(x >= 1, x, d), np.where(x >= 1, 1.0, slope)
        return np.where(d > 0, d, 0.0), np.where(d > 0, slope, 0.0)
