"""Yield, Fbar and sizes at each asymptotic F, worked out from a cohort's tallies."""

import math
from typing import NamedTuple

import numpy as np

from simulations.analyses.ibm import tally as sums
from simulations.data.tables import Array

_FIRST_SPACING = 0.0125
_HIGHEST_F = 25.6
_PER_DOUBLING = 8


def f_grid(exposure: float) -> Array:
    """Return the values of asymptotic F (per year) at which a cohort is followed.

    The steps are even from 0, and then double each time that F does. Yield is a sum of exponentials in F, which bend
    sooner when fish are fished for longer. So the grid starts finer when `exposure` (years) is long.
    """
    spacing = _FIRST_SPACING / 2 ** max(0, math.ceil(math.log2(exposure / 12)))
    doublings = round(math.log2(_HIGHEST_F / spacing / _PER_DOUBLING))
    steps = np.repeat(2 ** np.append(0, np.arange(doublings)), _PER_DOUBLING)
    return spacing * np.append(0, np.cumsum(steps))


class CohortStatistics(NamedTuple):
    """Arrays with asymptotic F on the first axis. A mean over no fish is NaN."""

    # F x draws, per recruit and in kg. Draw 0 holds all fish; each other draw leaves out a group of replicates.
    yield_: Array
    fbar: Array
    ssb: Array
    biomass: Array
    # F x ages, at the start of each age and at the end of the last: the share alive, length in mm and weight in kg.
    alive: Array
    length: Array
    length_sd: Array
    weight: Array
    # F x ages: mortality per year, and the mean length of the catch in mm.
    z: Array
    f_at_age: Array
    catch_length: Array
    # F alone: mean inherited growth in mm a day, and the multiplier of growth.
    inherited_in_survivors: Array
    inherited_in_spawners: Array
    pace: Array


FIELDS_WITH_DRAWS = 4  # the first so many fields of CohortStatistics


def cohort_statistics(
    tallies: Array, fbar_ages: slice, pace: float = 1.0, plus_group: bool = False
) -> CohortStatistics:
    """Turn `tallies` (draws x F x ages x sums) into means and rates.

    `fbar_ages` gives the positions of the Fbar ages, and `pace` is the multiplier of growth with which the fish were
    followed.
    """
    life = tallies[:, :, :-1]
    alive = tallies[..., sums.ALIVE]
    pooled = tallies[0]
    z, f_at_age = mortality(tallies, plus_group)
    length = _ratio(pooled[..., sums.LENGTH], alive[0])
    totals = life.sum(axis=2)
    survivors = pooled[:, fbar_ages].sum(axis=1)
    return CohortStatistics(
        yield_=totals[..., sums.YIELD].T,
        fbar=f_at_age[..., fbar_ages].mean(axis=2).T,
        ssb=totals[..., sums.SSB].T,
        biomass=totals[..., sums.BIOMASS].T,
        alive=alive[0],
        length=length,
        length_sd=np.sqrt(np.maximum(_ratio(pooled[..., sums.LENGTH_SQUARED], alive[0]) - length**2, 0)),
        weight=_ratio(pooled[..., sums.BIOMASS], alive[0]),
        z=z[0],
        f_at_age=f_at_age[0],
        catch_length=_ratio(life[0, ..., sums.CAUGHT_LENGTH], life[0, ..., sums.CAUGHT]),
        inherited_in_survivors=_ratio(survivors[:, sums.INHERITED], survivors[:, sums.ALIVE]),
        inherited_in_spawners=_ratio(totals[0, :, sums.INHERITED_BY_SSB], totals[0, :, sums.SSB]),
        pace=np.full(len(pooled), pace),
    )


def mortality(tallies: Array, plus_group: bool) -> tuple[Array, Array]:
    """Return Z and F at age (per year, ... x ages) from `tallies` (... x ages x sums).

    Z is ln(numbers / their survivors a year later). F is Z times the share of that year's deaths that were caught.
    """
    alive, survivors = tallies[..., :-1, sums.ALIVE], tallies[..., 1:, sums.ALIVE].copy()
    if plus_group:
        survivors[..., -2] -= survivors[..., -1]  # the rest of the plus group was in it a year before
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.log(_ratio(alive, survivors))
    return z, np.where(z == 0, 0, z * _ratio(tallies[..., :-1, sums.CAUGHT], alive - survivors))


def _ratio(numerator: Array, denominator: Array) -> Array:
    """Divide, with NaN where no fish are left. Below 1e-150, products of chances have begun to lose digits."""
    return numerator / np.where(denominator > 1e-150, denominator, np.nan)
