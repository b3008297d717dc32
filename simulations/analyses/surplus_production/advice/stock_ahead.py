"""A fitted stock at the start of a year, with its uncertainty, as advice takes it forward."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from simulations.analyses.surplus_production.equations import ProductionStocks, growth_rate
from simulations.data.tables import Array

# A draw that cannot yield a catch keeps this share of its biomass, so that its logarithm still exists.
_LEAST_LEFT = 0.01


class Interval(NamedTuple):
    """An estimate and its 95% interval, whose ends are None where the fit has no uncertainty."""

    value: float
    lower: float | None = None
    upper: float | None = None


class StockAhead(Protocol):
    """F is per year, on the method's own basis. Catches and biomass are in the unit of the data."""

    @property
    def fmsy(self) -> float: ...

    @property
    def bmsy(self) -> float: ...

    @property
    def last_f(self) -> float:
        """F as the year before ended."""

    @property
    def highest_f(self) -> float:
        """The model has no meaning above it."""

    @property
    def b_ratio(self) -> Interval:
        """B / Bmsy."""

    def chance_below(self, b_ratio: float) -> float | None:
        """The probability that B / Bmsy is below this, if the fit has any uncertainty."""

    def catch_at(self, f: float, percentile: float = 50) -> float:
        """A percentile of the year's catch at an F."""

    def f_for(self, catch: float) -> float | None:
        """The F whose median catch this is. None if the stock cannot yield so much."""

    def fished_at(self, f: float) -> "StockAhead":
        """The stock a year later, when the median catch of this F has been taken."""

    def fished_as_before(self) -> "StockAhead":
        """The stock a year later, when F has stayed as it was."""


@dataclass(frozen=True)
class DrawnStock:
    """The `StockAhead` of the yearly models, whose F is a harvest rate. Each of the `draws` is a possible stock.

    `biomass`, `harvest_rate` (last year's) and `process_error` have a value for each draw. `estimate` is the stock
    whose points are reported, and `scale` brings the draws' median B/Bmsy to its own. Every option of a year gets the
    same random numbers, from `seed`.
    """

    estimate: ProductionStocks
    draws: ProductionStocks
    biomass: Array
    harvest_rate: Array
    process_error: Array
    scale: float
    last_f: float
    seed: tuple[int, ...]
    highest_f: float = 1.0

    @classmethod
    def after_data(
        cls, estimate: ProductionStocks, draws: ProductionStocks, process_error: Array, last_catch: float, seed: int
    ) -> "DrawnStock":
        return cls(
            estimate,
            draws,
            biomass=draws.biomass[-1],
            harvest_rate=last_catch / draws.biomass[-2],
            process_error=process_error,
            scale=float(estimate.b_ratio[-1, 0] / np.median(draws.b_ratio[-1])),
            last_f=float(last_catch / estimate.biomass[-2, 0]),
            seed=(seed,),
        )

    @property
    def fmsy(self) -> float:
        return float(self.estimate.fmsy[0])

    @property
    def bmsy(self) -> float:
        return float(self.estimate.bmsy[0])

    @property
    def _b_ratios(self) -> Array:
        return self.biomass / self.draws.bmsy

    @property
    def b_ratio(self) -> Interval:
        median, lower, upper = np.percentile(self._b_ratios, [50, 2.5, 97.5]).tolist()
        return Interval(self.scale * median, lower, upper) if len(self.biomass) > 1 else Interval(median)

    def chance_below(self, b_ratio: float) -> float | None:
        return float((self._b_ratios < b_ratio).mean()) if len(self.biomass) > 1 else None

    def catch_at(self, f: float, percentile: float = 50) -> float:
        """The catch is uncertain because each draw has its own Fmsy and its own biomass."""
        at_percentile, median = np.percentile(self.draws.fmsy * self.biomass, [percentile, 50])
        return float(f * self.b_ratio.value * self.bmsy * at_percentile / median)

    def f_for(self, catch: float) -> float | None:
        harvest_rate = catch / (self.b_ratio.value * self.bmsy)
        return harvest_rate if harvest_rate <= self.highest_f else None

    def fished_at(self, f: float) -> "DrawnStock":
        return self._after(self.catch_at(f) / self.biomass, f)

    def fished_as_before(self) -> "DrawnStock":
        return self._after(self.harvest_rate, self.last_f)

    def _after(self, harvest_rate: Array, f: float) -> "DrawnStock":
        growth = self.draws.r * growth_rate(self.draws.shape, self.biomass / self.draws.k)
        # NumPy takes a seed with more zeros at its end for the same seed.
        seed = (*self.seed, 1)
        normal = np.random.default_rng(seed).standard_normal(len(self.biomass))
        luck = np.exp(self.process_error * normal - self.process_error**2 / 2)
        biomass = self.biomass * np.maximum(1 + growth - harvest_rate, _LEAST_LEFT) * luck
        return replace(self, biomass=biomass, harvest_rate=harvest_rate, last_f=f, seed=seed)
