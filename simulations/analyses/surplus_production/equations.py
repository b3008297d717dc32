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
from simulations.numerics.quantiles import percentile_of_rows

SHAPES = {"schaefer": 2.0, "fox": 1.0}
MODELS = (*SHAPES, "pella-tomlinson")
# Above 2, an unfished stock would cycle.
R_RANGE = (0.005, 2.0)


def growth_rate(shape: Array | float, depletion: Array) -> Array:
    """P(B) / (r B), for the `shape` n and a biomass of `depletion` times K. The two arguments broadcast."""
    log_depletion = np.log(depletion)
    rate: Array = -log_depletion * exprel((shape - 1) * log_depletion)
    return rate


def bmsy_over_k(shape: Array) -> Array:
    """Bmsy / K = n^(-1 / (n - 1)) for the `shape` n, written so that it holds at n = 1 too."""
    share: Array = np.exp(-1 / exprel(np.log(shape)))
    return share


@dataclass(frozen=True)
class ProductionStocks:
    """One possible stock in each column, with its `r` (per year), `k` (t) and `shape` n.

    `q` (index per t) has a row for each index. `biomass` (t) has a row for each year of catch, and one for the next.
    """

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
        """F / Fmsy as (years, stocks), for the `catch` (t) of each year."""
        return catch[: len(self.biomass) - 1, None] / self.biomass[:-1] / self.fmsy

    @classmethod
    def pooled(cls, parts: Sequence["ProductionStocks"]) -> "ProductionStocks":
        """All the stocks of these parts, side by side."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(values, axis=-1) for values in columns))

    def median_stock(self) -> "ProductionStocks":
        """The one stock with the median Fmsy, MSY, shape and B/Bmsy, so that its points agree with each other."""
        fmsy, msy, shape = (np.median(values, keepdims=True) for values in (self.fmsy, self.msy, self.shape))
        bmsy = msy / fmsy
        biomass = percentile_of_rows(self.b_ratio, 50) * bmsy
        # Each index keeps its median level.
        level = np.median(self.q * np.exp(np.log(self.biomass).mean(axis=0)), axis=1, keepdims=True)
        return ProductionStocks(
            fmsy * shape, bmsy / bmsy_over_k(shape), shape, level / np.exp(np.log(biomass).mean()), biomass
        )
