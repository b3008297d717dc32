"""Jones's (1984) cohort analysis by length, and Thompson and Bell's (1934) prediction from it.

Both assume equilibrium. The equations are those of Sparre and Venema (1998), sections 5.3 and 8.7. Arrays are
(draws, classes), so that many sets of parameters are solved at once. Lengths are in any one unit, and rates per year.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.population.lengths.catch_curve import NEAR_LINF, SLACK
from simulations.population.reference_points.scan import F_LIMIT, first_fall, peaks_and_falls

# The imaginary step that gives a derivative with no loss of digits (Squire and Trapp 1998).
_COMPLEX_STEP = 1e-30
# A fast-growing animal has a large M, so the scan reaches this many times M, if that is above the usual limit.
_MOST_F_OVER_M = 10.0


@dataclass(frozen=True)
class LengthCohort:
    """A cohort's way through the classes. Those above the plus group hold nothing.

    `m` is (draws, 1). `lengths` has the midpoints, and for the plus group the length halfway to L∞. `h` is Jones's H:
    1 over the survival under M alone through half of the time in a class. `numbers` reach each class in a year, in
    the unit of the `catches`.
    """

    m: Array
    lengths: Array
    h: Array
    is_plus_group: NDArray[np.bool_]
    catches: Array
    numbers: Array
    f: Array

    @property
    def mean_f(self) -> Array:
        """The F that the average fish in the catch met, as (draws,)."""
        return np.asarray((self.f * self.catches).sum(axis=1) / self.catches.sum(axis=1))


def jones(
    edges: Array, counts: Array, linf: Array, k: Array, m: Array, terminal_e: Array, plus_group: float | None = None
) -> LengthCohort:
    """Work back from the plus group, whose F/Z is `terminal_e`. The parameters are (draws,).

    The plus group begins with the last class that starts at or below `plus_group`, by default 0.9 L∞, and that has
    fish in or above it. Nearer to L∞ a class takes so long to cross that one fish in it stands for hundreds.
    """
    linf, k, m = linf[:, None], k[:, None], m[:, None]
    lower, upper = edges[:-1], edges[1:]
    in_and_above = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    latest_start = NEAR_LINF * linf if plus_group is None else plus_group
    can_start = (lower <= latest_start * SLACK) & (lower < linf) & (in_and_above > 0)
    plus_class = np.maximum(can_start.sum(axis=1, keepdims=True) - 1, 0)
    is_below, is_plus = np.arange(len(lower)) < plus_class, np.arange(len(lower)) == plus_class
    catches = np.where(is_below, counts, np.where(is_plus, in_and_above, 0))
    h = np.divide(linf - lower, linf - upper, out=np.ones(counts.shape), where=is_below) ** (m / (2 * k))

    numbers = np.zeros((len(counts), len(edges)))
    for index in reversed(range(len(lower))):
        worked_back = (numbers[:, index + 1] * h[:, index] + catches[:, index]) * h[:, index]
        numbers[:, index] = np.where(is_plus[:, index], catches[:, index] / terminal_e, worked_back)
    e = np.divide(catches, -np.diff(numbers), out=np.zeros(counts.shape), where=catches > 0)
    lengths = np.where(is_plus, (lower + linf) / 2, (lower + upper) / 2)
    return LengthCohort(m, lengths, h, is_plus, catches, numbers[:, :-1], m * e / (1 - e))


class Prediction(NamedTuple):
    """By class, as (multipliers, draws, classes): the year's catch, and the mean number of fish in the sea."""

    catches: NDArray[Any]
    standing: NDArray[Any]


def thompson_bell(cohort: LengthCohort, multipliers: NDArray[Any]) -> Prediction:
    """The same recruits, with every F times each of the `multipliers`, which are (multipliers, draws or 1)."""
    f = multipliers[..., None] * cohort.f
    z = f + cohort.m
    e, h = f / z, cohort.h
    # Where Jones's approximation would leave fewer than no fish, they decay for Δt, which is 2 ln(H) / M.
    survival = (1 / h - e) / (h - e)
    survival = np.where(survival.real >= 0, survival, np.exp(-z * 2 * np.log(h) / cohort.m))
    survival = np.where(cohort.is_plus_group, 0, survival)
    leaving = cohort.numbers[:, :1] * np.cumprod(survival, axis=-1)
    entering = np.concatenate([np.broadcast_to(cohort.numbers[:, :1], leaving[..., :1].shape), leaving[..., :-1]], -1)
    deaths = entering - leaving
    return Prediction(deaths * e, deaths / z)


@dataclass(frozen=True)
class YieldModel:
    """A cohort with each class's `weights`, and the weight of `spawners` for each fish in it. Both are in kg."""

    cohort: LengthCohort
    weights: Array
    spawners: Array

    def yields(self, multipliers: NDArray[Any]) -> NDArray[Any]:
        return np.asarray((thompson_bell(self.cohort, multipliers).catches * self.weights).sum(axis=-1))

    def yield_slope(self, multipliers: Array) -> Array:
        return np.asarray(self.yields(multipliers + 1j * _COMPLEX_STEP).imag / _COMPLEX_STEP)

    def biomass(self, multipliers: Array, weights: Array) -> Array:
        """The mean biomass in the sea, of fish that count with these `weights`."""
        return np.asarray((thompson_bell(self.cohort, multipliers).standing * weights).sum(axis=-1))

    def spr(self, multipliers: Array) -> Array:
        """Spawning per recruit as a share of the unfished. NaN where nothing spawns."""
        unfished = self.biomass(np.zeros((1, 1)), self.spawners)
        return self.biomass(multipliers, self.spawners) / np.where(unfished > 0, unfished, np.nan)

    def scan(self, usual_scan: Array) -> Array:
        """A scan of F as multipliers, (scan, draws). It passes the present F however high that is."""
        highest_f = np.maximum(_MOST_F_OVER_M * self.cohort.m[:, 0], 2 * self.cohort.mean_f).clip(F_LIMIT)
        return np.asarray(usual_scan / F_LIMIT * highest_f / self.cohort.mean_f)

    def multipliers_at_yield_points(self, scan: Array) -> tuple[Array, Array]:
        """The multipliers at Fmax and at F0.1, each (draws,) and NaN where the point does not exist."""
        slopes = self.yield_slope(scan)
        peaks, (at_tenth,) = peaks_and_falls(self.yields, self.yield_slope, scan, slopes, slopes[:1] / 10)
        at_peak, height = peaks.highest()
        # The change of equation in `thompson_bell` can leave a small peak on a curve that goes on rising.
        return np.where(height >= peaks.end, at_peak, np.nan), at_tenth

    def multipliers_at_spr(self, scan: Array, percents: Iterable[float]) -> Array:
        """The multipliers that leave each percentage of the unfished spawning, as (percents, draws)."""
        targets = np.array(list(percents))[:, None] / 100
        return first_fall(lambda x: self.spr(x) - targets, scan[:, None], self.spr(scan)[:, None] - targets)
