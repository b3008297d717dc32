"""Reference points of yield and spawning per recruit. Each is an array over draws, NaN where it does not exist.

docs/methods/per-recruit.md defines the points.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from simulations.data.measures import Kind
from simulations.data.standard_points import kind_of
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.scan import FINE_SCAN, Peaks, at, find_peaks, first_fall, peaks_and_falls


@dataclass(frozen=True)
class SolvedPoints:
    """Values by point name, and the peaks from which the maxima among them were chosen."""

    values: dict[str, Array]
    peaks: dict[str, Peaks]


def on_basis(biology: Biology, values: Mapping[str, Array]) -> dict[str, Array]:
    """Solved values as they are reported. On a structure, each F was solved as a multiplier of the fleets' effort."""
    reported = {
        name: at(biology.reported, draws[None])[0] if kind_of(name) is Kind.FISHING_PRESSURE else draws
        for name, draws in values.items()
    }
    if "Fcurrent" in values and biology.f_last is not None:
        reported["Fcurrent"] = np.full_like(values["Fcurrent"], biology.f_last)
    return reported


@lru_cache(1024)
def spr_name(percent: float) -> str:
    """The name of the F that leaves this percentage of the unfished SPR, such as ``F40%SPR``."""
    return f"F{np.format_float_positional(percent, trim='-')}%SPR"


def spawning_cohort(biology: Biology, eggs: bool) -> Cohort:
    """The cohort whose `spr` is in eggs, or else in kg."""
    return Cohort.of(biology, biology.landings_wt, biology.fecundity if eggs else biology.stock_wt)


def value_cohort(biology: Biology) -> Cohort | None:
    """The cohort whose yield is in money, where there are prices."""
    return None if biology.price is None else Cohort(biology, biology.landings_wt * biology.price, biology.stock_wt)


class Cohorts(NamedTuple):
    """One biology's cohorts: in kg, with spawning in the unit of SPR, and with yield in money if there are prices."""

    in_weight: Cohort
    spawning: Cohort
    in_value: Cohort | None

    @classmethod
    def of(cls, biology: Biology, eggs: bool) -> Self:
        in_weight = Cohort.in_weight(biology)
        return cls(in_weight, spawning_cohort(biology, eggs) if eggs else in_weight, value_cohort(biology))


def solve_per_recruit(
    biology: Biology,
    percents: Iterable[float],
    eggs: bool = False,
    scan: Array = FINE_SCAN,
    cohorts: Cohorts | None = None,
) -> SolvedPoints:
    """Fmax, F0.1, F at each of these `percents` of unfished SPR, the present F and SPR, and with prices Fmax_value.

    Each F is per year, and the present SPR is in % of the unfished. Spawning is counted in `eggs`, or else in kg.
    `scan` is a column of the Fbars between which roots are bracketed. A caller that has the `cohorts` passes them.
    """
    _, cohort, in_value = cohorts or Cohorts.of(biology, eggs)
    slopes = cohort.ypr_slope(scan)
    # F0.1 is where the slope is a tenth of that at the origin.
    yield_peaks, (f_tenth,) = peaks_and_falls(cohort.ypr, cohort.ypr_slope, scan, slopes, slopes[:1] / 10)
    f_max, _ = yield_peaks.highest()
    peaks = {"Fmax": yield_peaks}
    values = {"Fmax": f_max, "F0.1": f_tenth}

    spr = cohort.spr(scan)
    unfished_spr = cohort.unfished_spr(spr[0])
    unfished_spr = np.where(unfished_spr > 0, unfished_spr, np.nan)
    levels = np.array(list(dict.fromkeys(percents)), dtype=float)
    f_at_levels = f_at_spr(cohort, levels[:, None] / 100 * unfished_spr, scan, spr)
    for level, f in zip(levels, f_at_levels, strict=True):
        values[spr_name(level)] = f

    if in_value:
        peaks["Fmax_value"] = find_peaks(in_value.ypr, in_value.ypr_slope, scan, in_value.ypr_slope(scan))
        values["Fmax_value"], _ = peaks["Fmax_value"].highest()
    values["Fcurrent"] = np.full_like(unfished_spr, np.nan if biology.f_current is None else biology.f_current)
    values["SPRcurrent"] = 100 * at(cohort.spr, values["Fcurrent"][None])[0] / unfished_spr
    return SolvedPoints(values, peaks)


def f_at_spr(cohort: Cohort, targets: Array, scan: Array, spr: Array) -> Array:
    """The Fbar (per year) at which spawning per recruit falls to each of the `targets`, as (targets, draws).

    `spr` is the cohort's spawning per recruit along the `scan`, as (scan, draws), in the unit of the targets.
    """

    # The root of a ratio is nearly straight in F, which suits the secant, and unlike a logarithm it is finite at 0.
    def excess(spawning: Array) -> Array:
        return np.sqrt(spawning / targets) - 1

    return first_fall(lambda f: excess(cohort.spr(f)), scan[:, None], excess(spr[:, None]))


def total_biomass(biology: Biology, f: Array) -> Array:
    """Biomass per recruit (kg) of all ages at the start of the year, at the Fbars `f`. Both are (points, draws)."""
    # It is the SSB of a stock in which all fish spawn, on the first day of the year.
    zeros = np.zeros_like(biology.m)
    all_spawning = replace(biology, mat=np.ones_like(zeros), m_spwn=zeros, f_spwn=zeros)
    return Cohort.in_weight(all_spawning).spr(f)


def isopleth(biology: Biology, f: Array, most_ages: int) -> tuple[Array, Array]:
    """Ages at first capture, and yield per recruit (kg, F x ages) when all fish from that age on are fished at F.

    `f` is a vector of F per year. The ages start at the first from which all landed shares and weights are known, and
    are thinned evenly if there are more than `most_ages`.
    """
    ages = np.array(biology.ages)
    lacks_weight = biology.blank.get("landings_wt", False) & (biology.landed > 0)
    unknown = biology.blank.get("landed", False) | lacks_weight
    capture_ages = ages[ages > ages[unknown].max(initial=-1)]
    step = len(capture_ages) // (most_ages + 1) + 1
    capture_ages = capture_ages[::step]
    if not len(capture_ages):
        return capture_ages, np.empty((len(f), 0))
    knife_edges = replace(biology, selectivity=(ages >= capture_ages[:, None]).astype(float))
    return capture_ages, Cohort.in_weight(knife_edges).ypr(f[:, None])
