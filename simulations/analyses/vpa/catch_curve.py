"""Total mortality Z (per year) from the decline of catch numbers over the fully selected ages.

Both estimators take recruitment and Z as constant. Each gives None where the catches do not decline with age.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from simulations.data.tables import Array


@dataclass(frozen=True)
class CatchCurveLine:
    """ln(catch) = `intercept` - `z` age. `margin` is half of Z's 95% interval; two ages give none."""

    z: float
    intercept: float
    margin: float | None


def regression(ages: Array, catch: Array) -> CatchCurveLine | None:
    """The least-squares line of log `catch` (numbers, in any unit) on `ages` (years), without catches of 0."""
    from scipy.stats import linregress

    ages, catch = ages[catch > 0], catch[catch > 0]
    if len(ages) < 2 or np.ptp(catch) == 0:
        return None
    line = linregress(ages, np.log(catch))
    margin = float(stdtrit(len(ages) - 2, 0.975) * line.stderr) if len(ages) > 2 else None
    return CatchCurveLine(-float(line.slope), float(line.intercept), margin) if line.slope < 0 else None


def chapman_robson(catch: Array, plus_group: bool) -> float | None:
    """The maximum-likelihood Z of geometric ages (Chapman and Robson 1960, not consulted), from consecutive ages.

    `catch` holds numbers in any unit, from the first fully selected age on. `plus_group` says if the last is one.

    With T the sum of ages counted from the first, and n the number of fish, survival is T / (n + T). The textbook's
    n + T - 1 corrects for a small sample, and would make Z depend on the unit of a raised catch. A plus group's fish
    are not seen to die, so they leave n. Without one the ages are cut off, and Z is that of a geometric distribution
    which, cut off likewise, has the same mean age.
    """
    ages = np.arange(len(catch))
    total_age, fish = float((ages * catch).sum()), float(catch.sum())
    if total_age == 0:
        return None
    if plus_group:
        z = float(np.log1p((fish - catch[-1]) / total_age))
        return z if z != 0 else None

    def excess_age(z: float) -> float:
        return float(np.average(ages, weights=np.exp(-z * ages))) - total_age / fish

    declines = excess_age(1e-9) > 0
    if not declines:
        return None
    return float(brentq(excess_age, 0, 1 + np.log1p(fish / total_age)))
