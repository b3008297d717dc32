"""Thompson's dynamic pool model, as Brodziak and Overholtz (1995) give it.

Fish recruit to the stock and the fishery at age a_r, and their weight is linear in age and zero at a0. The biomass
that recruits each year is p B^q (Cushing), where B is the stock's biomass. Both are in thousand tonnes.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array


@dataclass(frozen=True)
class DynamicPool:
    """`m` is per year, `recruitment_age` and `a0` are in years, and `p` and `q` are those of Cushing's curve."""

    m: float
    recruitment_age: float
    a0: float
    p: float
    q: float

    @property
    def k(self) -> float:
        """K = 1 / (M (a_r - a0)): what growth adds to the unfished stock, relative to recruitment."""
        return 1 / (self.m * (self.recruitment_age - self.a0))

    def biomass(self, f: ArrayLike) -> Array:
        """B = [(p/M)(1 + K + x) / (1 + x)^2]^(1 / (1 - q)) with x = F/M, in thousand tonnes. Yield is F B.

        This is the equilibrium biomass at each `f` (per year).
        """
        x = np.asarray(f, dtype=float) / self.m
        with np.errstate(over="ignore"):
            return (self.p / self.m * (1 + self.k + x) / (1 + x) ** 2) ** (1 / (1 - self.q))


def fmsy(m: float, k: float, q: float) -> float | None:
    """Fmsy = M ([1 - (q+1)K + sqrt((q+1)^2 K^2 + (6q-2)K + 1)] / 2q - 1), or None if yield rises for ever.

    `m` and the result are per year, `k` is `DynamicPool.k`, and `q` is Cushing's exponent.
    The fraction is rationalised here, so that it holds at q = 0 too, where Fmsy is Fmax.
    """
    b = (q + 1) * k - 1
    denominator = b + math.sqrt(b**2 + 8 * q * k)
    return m * (4 * k / denominator - 1) if denominator > 0 else None


def fmelsy(m: float, k: float, mean: float, variance: float) -> float | None:
    """The F of the largest expected log yield, where q has a beta distribution of this mean and variance.

    `m` and the result are per year, and `k` is `DynamicPool.k`. The result is None where the distribution's second
    shape parameter is 1 or less: so much weight then lies near q = 1 that any F is too high.
    """
    _, beta = beta_shapes(mean, variance)
    if beta <= 1:
        return None
    u = variance / (mean * (1 - mean))
    k0 = (mean + 1) ** 2 * k**2 + (6 * mean - 2) * k + 1
    k1 = (2 * mean**2 + 6 * mean + 4) * k**2 + (18 * mean - 8) * k + 4
    k2 = (mean + 2) ** 2 * k**2 + (12 * mean - 8) * k + 4
    numerator = ((mean + 2) * k - 2) * u - (mean + 1) * k + 1 + math.sqrt(k2 * u**2 - k1 * u + k0)
    return m * (numerator / (2 * mean * (1 - u)) - 1)


def beta_shapes(mean: float, variance: float) -> tuple[float, float]:
    """Alpha and beta of the beta distribution with these moments."""
    size = mean * (1 - mean) / variance - 1
    return mean * size, (1 - mean) * size


def cut_t_moments(estimate: float, variance: float, pairs: int) -> tuple[float, float]:
    """The mean and variance of q under Student's t for a slope fitted to `pairs` pairs, cut to 0 < q < 1.

    `estimate` is that slope, of log recruits on log SSB, and `variance` is the square of its standard error.
    """
    from scipy.integrate import quad

    freedom, scale = pairs - 2, math.sqrt(variance)
    peak = min(max(estimate, 0), 1)
    # Breaks near the peak let the quadrature find a narrow distribution.
    breaks = [q for power in range(-2, 8) for q in (peak - scale * 4**power, peak + scale * 4**power) if 0 < q < 1]

    def density(q: float) -> float:
        ratio = (freedom * variance + (peak - estimate) ** 2) / (freedom * variance + (q - estimate) ** 2)
        return float(ratio ** ((freedom + 1) / 2))

    def moment(power: int, about: float) -> float:
        return float(quad(lambda q: (q - about) ** power * density(q), 0, 1, points=breaks, epsabs=0, limit=200)[0])

    mean = moment(1, 0) / moment(0, 0)
    return mean, moment(2, mean) / moment(0, 0)


def weight_line(ages: Array, weights: Array, a0: float | None = None) -> tuple[float, float] | None:
    """The slope (kg a year) and a0 of w = slope (age - a0) by least squares, or None if weight does not rise.

    `weights` (kg) are those at `ages` (years). If `a0` is given, only the slope is fitted.
    """
    if a0 is not None:
        slope = float((weights * (ages - a0)).sum() / ((ages - a0) ** 2).sum())
        return (slope, a0) if slope > 0 else None
    slope, intercept = np.polyfit(ages, weights, 1).tolist()
    return (slope, -intercept / slope) if slope > 1e-9 * weights.max() else None
