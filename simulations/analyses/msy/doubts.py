"""The warnings of an MSY run: about Fmsy as a target, about the fit, and about points that lie where no data do."""

import math
from collections.abc import Mapping

from simulations.analyses.msy.equations import AT_PEAK_OF_YIELD
from simulations.analyses.msy.recruitment import FAR_BEYOND_DATA, StockRecruitment
from simulations.doubts import Doubt, caution, serious, serious_if
from simulations.population.biology.at_age import Biology
from simulations.population.recruitment.fitting import boundary_note
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0, FEWEST_PAIRS, RULES, blim_doubts
from simulations.population.reference_points.fmsy_checks import fmsy_doubts
from simulations.population.reference_points.per_recruit import SolvedPoints
from simulations.population.structured.cells import Cells
from simulations.results import tonnes

_AT_MSY = (*AT_PEAK_OF_YIELD, "B_over_Bmsy", "F_over_Fmsy")
_FROM_CURVE = (*_AT_MSY, "Fcrash", "B0", "B20%", BLIM_OVER_B0)
_SAFER_TARGET = "Take Fmsy from `stochastic-msy` with the ICES procedure, which caps it at Fp05."
_OTHER_CURVE = "Try another recruitment model, or enter the parameters of the curve."
# Bmsy may lie exactly on a breakpoint that is also Blim, and rounding must not put it below.
_JUST_BELOW = 1 - 1e-6


def msy_doubts(solution: SolvedPoints, recruitment: StockRecruitment, biology: Biology) -> list[Doubt]:
    values = {name: float(value[0]) for name, value in solution.values.items()}
    doubts = [
        *blim_doubts(recruitment.blim, recruitment.candidates, ("Blim", "Bpa", BLIM_OVER_B0)),
        *_unsafe_target(values, recruitment, biology),
        *_doubts_of_curve(values, recruitment),
    ]
    # The warning of a crash edge says all there is to say of a high Fmsy.
    if values["Fmsy"] != values["Fcrash"]:
        fmsy = None if math.isnan(values["Fmsy"]) else values["Fmsy"]
        fitted_pairs = recruitment.pairs if recruitment.fitted else None
        # No rival models are passed, since those that disagree show as the range beside Fmsy.
        doubts += fmsy_doubts(biology, fmsy, {}, _AT_MSY, fitted_pairs)
    return doubts


def _unsafe_target(values: Mapping[str, float], recruitment: StockRecruitment, biology: Biology) -> list[Doubt]:
    """The worst reason why Fmsy is no safe target, if there is one."""
    if values["Fmsy"] == values["Fcrash"]:
        problem = "Fmsy is not a safe target: it equals Fcrash, so at any higher F the stock collapses."
        return [serious("crash-edge", problem, _SAFER_TARGET, _AT_MSY)]
    bmsy, blim, bpa = (tonnes(values[name], biology.ssb_unit) for name in ("Bmsy", "Blim", "Bpa"))
    if values["Bmsy"] < values["Blim"] * _JUST_BELOW:
        problem = f"Bmsy ({bmsy}) is below Blim ({blim}), so Fmsy is not a safe target."
        grade = serious_if(_is_surely_too_low(values["Bmsy"], recruitment, biology))
        return [Doubt("bmsy-below-blim", grade, problem, _SAFER_TARGET, _AT_MSY)]
    if values["Blim"] < values["Bmsy"] * _JUST_BELOW < values["Bpa"]:
        problem = f"Bmsy ({bmsy}) is below Bpa ({bpa}), so a stock fished at Fmsy would often be below Blim."
        return [caution("bmsy-below-bpa", problem, _SAFER_TARGET, _AT_MSY)]
    return []


def _is_surely_too_low(bmsy: float, recruitment: StockRecruitment, biology: Biology) -> bool:
    """Whether a Bmsy that is below Blim would be so however Blim was chosen."""
    blim, candidates = recruitment.blim, recruitment.candidates
    if blim is None or blim.origin not in RULES or candidates is None:
        return True
    # A model that has its own curve may never have seen the stock as low as Bmsy. That is all that its data then show.
    if isinstance(biology, Cells) and recruitment.fitted is None:
        return False
    # A Blim from the data is one candidate of three, and Bmsy may lie above the others.
    return bmsy < min(candidates.values.values())


def _doubts_of_curve(values: Mapping[str, float], recruitment: StockRecruitment) -> list[Doubt]:
    pairs, fitted = recruitment.pairs, recruitment.fitted
    if pairs is None or not len(pairs):
        return []
    doubts = []
    if fitted is not None and (recruitment.no_ceiling or recruitment.no_floor):
        doubts.append(caution("fit-on-boundary", boundary_note(fitted, pairs.ssb), _OTHER_CURVE, _FROM_CURVE))
    if fitted is not None and len(pairs) < 2 * FEWEST_PAIRS:
        problem = f"The recruitment curve is fitted to only {len(pairs)} pairs of SSB and recruits."
        doubts.append(caution("few-pairs", problem, "Compare with F0.1 and F%SPR, which need no curve.", _FROM_CURVE))
    times = recruitment.times_highest_ssb(values["Bmsy"])
    if times > FAR_BEYOND_DATA:
        problem = f"Bmsy is {times:.3g} times the highest SSB observed, so MSY and Bmsy are extrapolations."
        touched = ("MSY", "Bmsy", "B0", "B20%", "B_over_Bmsy", BLIM_OVER_B0)
        doubts.append(caution("extrapolation", problem, "Do not use them as targets.", touched))
    if fitted is not None and not fitted.on_boundary and math.isnan(values["B0"]):
        problem = "With the fitted curve, the stock has no finite equilibrium size above 0."
        doubts.append(serious("no-equilibrium", problem, _OTHER_CURVE, _FROM_CURVE))
    return doubts
