"""Surplus production, by Pella and Tomlinson's curve:

    B[t+1] = B[t] + P(B[t]) - C[t]        P(B) = r B (1 - (B/K)^(n-1)) / (n - 1)

B is the biomass at the start of year t and C that year's catch, both in tonnes, so F = C / B is a harvest rate.
A shape n of 2 is Schaefer's P = r B (1 - B/K), and one of 1 is Fox's P = r B ln(K/B).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from simulations.data.tables import Array

SHAPES = {"schaefer": 2.0, "fox": 1.0}
MODELS = (*SHAPES, "pella-tomlinson")
# Above 2, an unfished stock would cycle.
R_RANGE = (0.005, 2.0)


def growth_rate(shape: Array | float, depletion: Array) -> Array:
    """Production over r B, at a biomass of `depletion` times K."""
    log = np.log(depletion)
    rate: Array = -log * exprel((shape - 1) * log)
    return rate


def bmsy_over_k(shape: Array) -> Array:
    """n^(-1 / (n - 1)), written so that it holds at n = 1 too."""
    share: Array = np.exp(-1 / exprel(np.log(shape)))
    return share


def percentile(draws: Array, percent: float) -> Array:
    """NumPy's, of each row, as a column. Asked for a single rank, `partition` is several times quicker than it."""
    rank, part = divmod((draws.shape[1] - 1) * percent / 100, 1)
    parted = np.partition(draws, int(rank), axis=1)
    below = parted[:, [int(rank)]]
    return below + part * (parted[:, int(rank) + 1 :].min(axis=1, keepdims=True) - below) if part else below


@dataclass(frozen=True)
class Stocks:
    """One possible stock in each column. `biomass` has a row for each year and the next, and `q` one for each index."""

    r: Array
    k: Array
    shape: Array
    q: Array
    biomass: Array

    @property
    def fmsy(self) -> Array:
        return self.r / self.shape

    @property
    def bmsy(self) -> Array:
        return self.k * bmsy_over_k(self.shape)

    @property
    def msy(self) -> Array:
        return self.fmsy * self.bmsy

    @property
    def b_ratio(self) -> Array:
        return self.biomass / self.bmsy

    def f_ratio(self, catch: Array) -> Array:
        return catch[: len(self.biomass) - 1, None] / self.biomass[:-1] / self.fmsy

    @classmethod
    def pooled(cls, parts: Sequence["Stocks"]) -> "Stocks":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(each, axis=-1) for each in columns))

    def middle(self) -> "Stocks":
        """The one stock with the median Fmsy, MSY, shape and B/Bmsy, so that its points agree with each other."""
        fmsy, msy, shape = (np.median(each, keepdims=True) for each in (self.fmsy, self.msy, self.shape))
        bmsy = msy / fmsy
        biomass = percentile(self.b_ratio, 50) * bmsy
        # Each index keeps its median level.
        level = np.median(self.q * np.exp(np.log(self.biomass).mean(axis=0)), axis=1, keepdims=True)
        return Stocks(fmsy * shape, bmsy / bmsy_over_k(shape), shape, level / np.exp(np.log(biomass).mean()), biomass)
