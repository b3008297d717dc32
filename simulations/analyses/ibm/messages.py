"""The warnings of the `ibm` analysis, other than those on a growth model's agreement with the assessment."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simulations.analyses.ibm.anchor import Target
from simulations.analyses.ibm.calibration import PULL, Fit
from simulations.analyses.ibm.cohorts import AnchoredCohort, ModelCohort
from simulations.analyses.ibm.model_inputs import FITTED_GEAR
from simulations.analyses.ibm.pooling import FEW_REPLICATES, Pooled
from simulations.doubts import Doubt, caution, serious
from simulations.population.biology.selectivity import selected
from simulations.results import Point

_POOR_FIT = 0.05
_WIDE = 0.25  # of the value, for an interval
_FULLY_SELECTED = 0.99
# Times per-recruit's value, either way. Fmax lies on a flat top, and so moves further than the other points.
_LARGE_SHIFT, _LARGE_FMAX_SHIFT = 2.0, 4.0
_HEAVIER, _FAR_HEAVIER = 2.0, 3.0
_BEYOND_FISHING = 3.0  # an Fbar that leaves under 5% of the fish each year
_MEASURE = "Give the tables of length and its standard deviation, or rely on per-recruit for this point."


def precision_doubts(pooled: Pooled, target_width: float | None) -> list[Doubt]:
    doubts = []
    if rough := [each.name for each in pooled.points if each.value and pooled.width(each.name) > _WIDE * each.value]:
        problem = f"Simulation noise leaves {', '.join(rough)} poorly known."
        doubts.append(caution("simulation-noise", problem, "Use more fish or replicates.", rough))
    if pooled.count < FEW_REPLICATES:
        problem = f"Errors of simulation from only {pooled.count} replicates are rough."
        doubts.append(caution("few-replicates", problem, f"Use {FEW_REPLICATES} or more."))
    if target_width and pooled.width("Fmax") > target_width:
        problem = (
            f"Fmax's interval is still wider than the target of {target_width:g} after {pooled.count:,} replicates."
        )
        doubts.append(caution("target-not-met", problem, "Allow more replicates, or use more fish in each.", ["Fmax"]))
    return doubts


def fit_doubts(fit: Fit, points: Sequence[Point]) -> list[Doubt]:
    doubts, give_sd = [], "Give the standard deviations of length at age if you have them."
    if not fit.converged:
        remedy = "Start from a growth model nearer to the observations."
        doubts.append(serious("calibration-unsettled", "The calibration did not settle.", remedy))
    if fit.misfit > _POOR_FIT:
        problem = f"The fitted lengths miss the observed ones by {fit.misfit:.0%} (root mean square)."
        remedy = (
            "Check the units, the length classes, and the greatest length and fastest growth that the model allows."
        )
        doubts.append(caution("calibration-misfit", problem, remedy))
    if vague := [each.name for each in points if each.value and (each.upper or math.inf) > 1.5 * each.value]:
        problem = f"The calibration leaves {', '.join(vague)} uncertain by over half of the value."
        doubts.append(serious("calibration-vague", problem, f"Observe more ages. {give_sd}", vague))
    if not np.isfinite(fit.observed.sd).any():
        problem = "The spread of growth, on which Fmax depends, was fitted from mean sizes alone."
        doubts.append(caution("spread-from-means", problem, give_sd))
    if loose := [each.label for each in fit.parameters if each.log_error > PULL / 2]:
        problem = f"The observations say little about these, which lean on their first values: {'; '.join(loose)}."
        doubts.append(caution("calibration-loose", problem, "Check those values in the growth model."))
    return doubts


def gear_doubts(cohort: ModelCohort, gear: str) -> list[Doubt]:
    if selected(cohort.curve, cohort.model["first_length"]) <= _FULLY_SELECTED:
        return []
    problem = f"Selectivity curve “{gear}” fully selects even the recruits."
    return [caution("recruits-selected", problem, "Check that its lengths are in mm.")]


def gear_name(cohort: ModelCohort, gear: str) -> str:
    if gear != FITTED_GEAR:
        return f"selectivity curve “{gear}”"
    if "l50" not in cohort.curve:
        return "a gear that takes all lengths alike, as F does not rise with age"
    return (
        f"a logistic selectivity {gear} (L50 {cohort.curve['l50']:g} mm, L75 − L25 {cohort.curve['length_range']:g} mm)"
    )


def shift_doubts(points: Sequence[Point], usual: Mapping[str, float]) -> list[Doubt]:
    """Of an anchored run's points, beside per-recruit's `usual` values."""
    values = {point.name: point.value for point in points if point.value}
    # A point that per-recruit lacks lies infinitely far from it.
    apart = {name: np.nan_to_num(max(f / usual[name], usual[name] / f), nan=np.inf) for name, f in values.items()}
    far = [name for name in values if apart[name] > (_LARGE_FMAX_SHIFT if name == "Fmax" else _LARGE_SHIFT)]

    def contrast(name: str) -> str:
        theirs = "none" if math.isnan(usual[name]) else f"{usual[name]:.3g}"
        return f"{name} is {values[name]:.3g} where per-recruit has {theirs}"

    doubts = []
    if far:
        problem = f"{'; '.join(map(contrast, far))}. So large a shift rests on the assumed growth more than on data."
        doubts.append(serious("large-shift", problem, _MEASURE, far))
    if "Fmax" not in far and apart.get("Fmax", 1) > _LARGE_SHIFT:
        problem = f"{contrast('Fmax')}: the yield curve is so flat on top that the spread of growth decides its peak."
        doubts.append(caution("flat-top", problem, "Prefer F0.1.", ["Fmax"]))
    if high := [name for name, f in values.items() if f > _BEYOND_FISHING]:
        problem = f"{', '.join(high)}: an Fbar above {_BEYOND_FISHING:g} is beyond what a fishery sustains."
        doubts.append(serious("beyond-fishing", problem, "Use another point, or check the selectivity.", high))
    if open_ended := [point.name for point in points if point.value and point.upper is None]:
        problem = f"With another likely spread of growth there is no {', no '.join(open_ended)}, and so no interval."
        doubts.append(caution("may-not-exist", problem, _MEASURE, open_ended))
    return doubts


def anchor_doubts(target: Target, cohort: AnchoredCohort) -> list[Doubt]:
    doubts = []
    heavier = (cohort.length / target.length) ** 3
    if heavier.max() > _HEAVIER:
        problem = (
            f"Fbar {target.fbar:.3g} leaves only the slowest growers, so unfished fish of age "
            f"{target.biology.ages[heavier.argmax()]} would weigh {heavier.max():.1f} times what is observed."
        )
        remedy = "Compare that with weights from years of light fishing, and lower length_cv if it is too much."
        doubts.append((serious if heavier.max() > _FAR_HEAVIER else caution)("unseen-weights", problem, remedy))
    if not target.limb.selects:
        problem = "F does not rise with weight at age, so nothing shows selection by size, and no point moves."
        doubts.append(caution("no-size-selection", problem, "Add a growth model and a selectivity curve by length."))
    return doubts
