"""The terms of ICES's rules for category 3 stocks, and the advice that they give.

The rules are those of Fischer et al. (2021, ICES Journal of Marine Science 78: 1311) and Fischer et al. (2022, ICES
Journal of Marine Science 79: 1730), as ICES's technical guidance of 2022 sets them out. docs/methods/index-rule.md has
the equations. An index is in any one unit, catches are in tonnes, and a share is from 0 to 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.data.tables import Array, Series
from simulations.management.advice_steps import ChangeLimits

# Von Bertalanffy's K (per year), from which each rule or multiplier applies.
K_OF_LOWER_MULTIPLIER, K_OF_CHR, K_BEYOND_CHR = 0.2, 0.32, 0.45


def mean_of_years(series: Series, years: Sequence[int]) -> float:
    """The mean of those of these years that have a value. It is NaN if none has."""
    values = series.at(years)
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else math.nan


def years_of_trend(last_year: int) -> tuple[range, range]:
    """The last two years, and the three before them. The ratio r is the first mean of the index over the second."""
    return range(last_year - 1, last_year + 1), range(last_year - 4, last_year - 1)


def biomass_safeguard(index: float, trigger: float) -> float:
    """b = min(1, I / Itrigger)."""
    return 1.0 if index >= trigger else index / trigger


def usual_multiplier(rule: str, k: float | None) -> float:
    """The precautionary multiplier m. Only that of the rfb rule needs `k`, von Bertalanffy's K (per year)."""
    if rule != "rfb":
        return 0.5
    assert k is not None
    return 0.95 if k < K_OF_LOWER_MULTIPLIER else 0.9


def harvest_rates(dead_catch: Series, index: Series) -> Series:
    """Catch (t) over the index, in each year that has a catch and an index above 0."""
    level = index.at(dead_catch.years)
    return Series.of(dead_catch.years, dead_catch.values / np.where(level > 0, level, np.nan))


def dead_share(discarded: float | Array, survival: float) -> float | Array:
    """The share of a catch that dies, if a share is `discarded` and the share `survival` of those fish lives."""
    return 1 - discarded * survival


@dataclass(frozen=True)
class Terms:
    """All that the advice follows from. Catches (t) are of dead fish.

    The rules rfb and rb start from the `last_advice`, A, and chr from the `index` I times the `harvest_rate` H. A term
    that a rule does not have is 1. `dead_share` is that of the advised catch.
    """

    starts_from_advice: bool
    last_advice: float | None
    index: float
    b: float
    m: float
    limits: ChangeLimits
    r: float = 1.0
    f: float = 1.0
    harvest_rate: float = 1.0
    dead_share: float = 1.0

    @property
    def by_rule(self) -> float:
        """A r f b m, A r b m or I H b m: the dead catch before the stability clause."""
        start = (self.last_advice or 0.0) if self.starts_from_advice else self.index * self.harvest_rate
        return start * self.r * self.f * self.b * self.m

    @property
    def dead_catch(self) -> float:
        """Within the limits about the last advice, unless the index is below its trigger."""
        return float(self.limits.clip(self.by_rule, self.last_advice or 0.0, below_trigger=self.b < 1))

    @property
    def is_held(self) -> bool:
        """Whether the stability clause changed the catch."""
        return self.dead_catch != self.by_rule

    @property
    def advice(self) -> float:
        """The whole catch (t), with the discards that survive."""
        return self.dead_catch / self.dead_share
