"""All the points of an MSY run, from a biology and its recruitment.

The equilibrium is that of Da Rocha and Gutiérrez (2009), and is solved by `solve_equilibrium`. This module adds the
biomass limits, and removes the points that a fit on its boundary would give arbitrary values.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from simulations.analyses.msy.recruitment import StockRecruitment, resampled
from simulations.analyses.msy.settings import MsySettings
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0, b_pa, share_of_b0
from simulations.population.reference_points.equilibrium import before_crash, solve_equilibrium
from simulations.population.reference_points.per_recruit import SolvedPoints, on_basis
from simulations.population.reference_points.scan import COARSE_SCAN, FINE_SCAN
from simulations.population.reference_points.uncertainty import Uncertainty, draw_points

AT_PEAK_OF_YIELD = ("Fmsy", "Fmsy_lower", "Fmsy_upper", "MSY", "Bmsy")
BIOMASS_LIMITS = ("Bloss", "Blim", "Bpa")
# The points that exist only if the recruitment curve shows how large the stock can grow.
NEED_STOCK_SIZE = ("MSY", "Bmsy", "B0", "B20%", "Fmey", "Fbe")
# Where (S/b)^c is above this, a Shepherd curve is a power law, whatever b is.
_PAST_BEND = 1000.0


def solve_msy(
    biology: Biology, recruitment: StockRecruitment, settings: MsySettings, scan: Array = FINE_SCAN
) -> SolvedPoints:
    """Every point of the analysis, as an array over the draws of the biology and of recruitment.

    `scan` is a column of rising values of F (per year) that bracket the roots. In the result each F is per year, MSY
    is in tonnes, and each B is in the biology's unit of SSB. A point that does not exist is NaN.
    """
    curve = recruitment.curve_for(biology, settings)
    solution = solve_equilibrium(settings.priced(biology), curve, recruitment.median_survival, settings.costs, scan)
    values = dict(solution.values)

    size_is_unknown = np.logical_or(recruitment.no_ceiling, recruitment.is_nearly_straight(values["B0"]))
    for name in values.keys() & NEED_STOCK_SIZE:
        values[name] = np.where(size_is_unknown, np.nan, values[name])
    if curve.model == "shepherd" and recruitment.fitted is not None:
        # Above the data the bend has an arbitrary shape c, and below them an arbitrary place b. So has a peak there.
        peak_is_in_bend = values["Bmsy"] < curve.b * _PAST_BEND ** (1 / curve.c)
        is_arbitrary = np.where(recruitment.no_floor, peak_is_in_bend, recruitment.no_ceiling)
        for name in AT_PEAK_OF_YIELD:
            values[name] = np.where(is_arbitrary, np.nan, values[name])
    values["Fcrash"] = np.where(recruitment.no_floor, np.nan, values["Fcrash"])

    bloss = recruitment.candidates.value("bloss") if recruitment.candidates else None
    blim = recruitment.blim_value
    limits = {"Bloss": bloss or math.nan, "Blim": blim, "Bpa": b_pa(blim, recruitment.sigma.value)}
    values |= {name: np.full_like(values["Fmsy"], value) for name, value in limits.items()}
    return SolvedPoints(values, solution.peaks)


def blim_share(values: Mapping[str, Array]) -> dict[str, Array]:
    """The point that gives Blim as a percentage of B0, from solved `values`."""
    return {BLIM_OVER_B0: np.asarray(share_of_b0(values["Blim"], values["B0"]))}


def f_for_msy(solution: SolvedPoints) -> float:
    """The F at which to work out what holds at MSY: Fmsy as it was solved, or just below it if that is Fcrash."""
    return before_crash(solution.values["Fmsy"], solution.values["Fcrash"]).item()


def draw_msy(
    biology: Biology, recruitment: StockRecruitment, settings: MsySettings, uncertainty: Uncertainty, spread: Spread
) -> dict[str, Array]:
    """Each point as an array over random draws of the biology and resamples of the pairs, in the units of `solve_msy`.

    The limits that are typed in or read off the history are the same in every draw, and are left out.
    """
    solve = partial(_solve_drawn, recruitment, settings)
    values = draw_points(biology, uncertainty, solve, spread, pairs=len(recruitment.pairs or ()))
    values |= blim_share(values)
    if not math.isnan(recruitment.last_ssb):
        values["B_over_Bmsy"] = recruitment.last_ssb / values["Bmsy"]
    if biology.f_last:
        values["F_over_Fmsy"] = biology.f_last / values["Fmsy"]
    fixed = ("Bloss",) if recruitment.segmented else BIOMASS_LIMITS
    return {name: value for name, value in values.items() if name not in fixed}


def _solve_drawn(
    recruitment: StockRecruitment, settings: MsySettings, drawn: Biology, counts: Array
) -> dict[str, Array]:
    return on_basis(drawn, solve_msy(drawn, resampled(recruitment, counts), settings, COARSE_SCAN).values)
