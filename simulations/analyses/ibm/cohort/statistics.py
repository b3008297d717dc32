"""What a cohort's tallies say: yield, Fbar and sizes at each asymptotic F."""

import math
from typing import NamedTuple

import numpy as np

from simulations.analyses.ibm import tally as sums
from simulations.data.tables import Array

_FIRST_SPACING = 0.0125
_HIGHEST_F = 25.6
_PER_DOUBLING = 8


def f_grid(years: float) -> Array:
    """The asymptotic F at which every cohort is followed: even steps from 0, which double each time F does.

    Yield is a sum of exponentials in F, and the longer the life the sooner they bend, so the finer the grid starts.
    """
    spacing = _FIRST_SPACING / 2 ** max(0, math.ceil(math.log2(years / 12)))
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
    # F x ages, at the start of each age and at the end of the last.
    alive: Array
    length: Array
    length_sd: Array
    weight: Array
    # F x ages.
    z: Array
    f_at_age: Array
    catch_length: Array
    # F alone: mean inherited growth in mm a day, and the multiplier of growth.
    inherited_in_survivors: Array
    inherited_in_spawners: Array
    pace: Array


FIELDS_WITH_DRAWS = 4  # how many of the fields have draws


def cohort_statistics(
    tallies: Array, fbar_ages: slice, pace: float = 1.0, plus_group: bool = False
) -> CohortStatistics:
    """From tallies as (draws, F, ages, sums), and the positions of the Fbar ages."""
    life = tallies[:, :, :-1]
    alive = tallies[..., sums.ALIVE]
    pooled = tallies[0]
    z, f_at_age = mortality(tallies, plus_group)
    length = _ratio(pooled[..., sums.LENGTH], alive[0])
    totals, survivors = life.sum(axis=2), pooled[:, fbar_ages].sum(axis=1)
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
    """Z at age, ln(N / its survivors), and F at age, which is Z times the share of the deaths that were caught."""
    alive, left = tallies[..., :-1, sums.ALIVE], tallies[..., 1:, sums.ALIVE].copy()
    if plus_group:
        left[..., -2] -= left[..., -1]  # the rest of the plus group was in it a year before
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.log(_ratio(alive, left))
    return z, np.where(z == 0, 0, z * _ratio(tallies[..., :-1, sums.CAUGHT], alive - left))


def _ratio(top: Array, bottom: Array) -> Array:
    """NaN where nothing is left to divide by; below 1e-150, products of chances have begun to lose digits."""
    return top / np.where(bottom > 1e-150, bottom, np.nan)
