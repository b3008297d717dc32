"""Reference points of yield and spawning per recruit. Each is an array over draws, NaN where it does not exist."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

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
        name: at(biology.reported, each[None])[0] if kind_of(name) is Kind.FISHING_PRESSURE else each
        for name, each in values.items()
    }
    if "Fcurrent" in values and biology.f_last is not None:
        reported["Fcurrent"] = np.full_like(values["Fcurrent"], biology.f_last)
    return reported


def spr_name(percent: float) -> str:
    return f"F{np.format_float_positional(percent, trim='-')}%SPR"


def spawning_cohort(biology: Biology, eggs: bool) -> Cohort:
    """The cohort whose `spr` is in eggs, or else in kg."""
    return Cohort(biology, biology.landings_wt, biology.fecundity if eggs else biology.stock_wt)


def value_cohort(biology: Biology) -> Cohort | None:
    """The cohort whose yield is in money, where there are prices."""
    return None if biology.price is None else Cohort(biology, biology.landings_wt * biology.price, biology.stock_wt)


def solve_per_recruit(
    biology: Biology, percents: Iterable[float], eggs: bool = False, scan: Array = FINE_SCAN
) -> SolvedPoints:
    """Fmax, F0.1, F at each percentage of unfished SPR, the present F and SPR, and with prices Fmax_value."""
    cohort = spawning_cohort(biology, eggs)
    slopes = cohort.ypr_slope(scan)
    # F0.1 is where the slope is a tenth of that at the origin (Gulland and Boerema).
    of_yield, (f_tenth,) = peaks_and_falls(cohort.ypr, cohort.ypr_slope, scan, slopes, slopes[:1] / 10)
    peaks, values = {"Fmax": of_yield}, {"Fmax": of_yield.highest()[0], "F0.1": f_tenth}
    spr = cohort.spr(scan)
    unfished = np.where(spr[0] > 0, spr[0], np.nan)
    levels = np.array(list(dict.fromkeys(percents)), dtype=float)
    values.update(
        zip(map(spr_name, levels), f_at_spr(cohort, levels[:, None] / 100 * unfished, scan, spr), strict=True)
    )
    if valued := value_cohort(biology):
        peaks["Fmax_value"] = find_peaks(valued.ypr, valued.ypr_slope, scan, valued.ypr_slope(scan))
        values["Fmax_value"] = peaks["Fmax_value"].highest()[0]
    values["Fcurrent"] = np.full_like(unfished, np.nan if biology.f_current is None else biology.f_current)
    values["SPRcurrent"] = 100 * at(cohort.spr, values["Fcurrent"][None])[0] / unfished
    return SolvedPoints(values, peaks)


def f_at_spr(cohort: Cohort, targets: Array, scan: Array, spr: Array) -> Array:
    """The F at which spawning per recruit, which is `spr` along the scan, falls to each target (targets x draws)."""
    # The root of a ratio is nearly straight in F, which the secant likes, and unlike a logarithm is finite at 0.
    return first_fall(
        lambda f: np.sqrt(cohort.spr(f) / targets) - 1, scan[:, None], np.sqrt(spr[:, None] / targets) - 1
    )


def total_biomass(biology: Biology, f: Array) -> Array:
    """Biomass per recruit (kg) of all ages at the start of the year: what would spawn if all did, on its first day."""
    zero = np.zeros_like(biology.m)
    return Cohort.in_weight(replace(biology, mat=zero + 1, m_spwn=zero, f_spwn=zero)).spr(f)


def isopleth(biology: Biology, f: Array, most_ages: int) -> tuple[Array, Array]:
    """Ages at first capture, and yield per recruit (F x ages) when fish of that age and older all die at the rate F.

    It starts at the first age from which all landed shares and weights are known.
    """
    ages = np.array(biology.ages)
    unknown = biology.blank.get("landed", False) | (biology.blank.get("landings_wt", False) & (biology.landed > 0))
    first = ages[ages > ages[unknown].max(initial=-1)]
    first = first[:: len(first) // (most_ages + 1) + 1]
    if not len(first):
        return first, np.empty((len(f), 0))
    knife_edges = replace(biology, selectivity=(ages >= first[:, None]).astype(float))
    return first, Cohort.in_weight(knife_edges).ypr(f[:, None])
