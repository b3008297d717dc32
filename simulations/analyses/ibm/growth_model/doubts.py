"""The warnings about a calibration and about a gear. `comparison` has those about the growth model."""

from collections.abc import Sequence

import numpy as np

from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.growth_model.calibration import PULL, Calibration
from simulations.doubts import Doubt, caution, serious
from simulations.population.biology.selectivity import selected
from simulations.results import Point

_POOR_FIT = 0.05
_FULLY_SELECTED = 0.99


def fit_doubts(fit: Calibration, points: Sequence[Point]) -> list[Doubt]:
    """Warn where a calibration did not converge, fits poorly, or leaves parameters or points uncertain."""
    doubts = []
    give_sd = "Give the standard deviations of length at age if you have them."
    if not fit.converged:
        remedy = "Start from a growth model nearer to the observations."
        doubts.append(serious("calibration-unsettled", "The calibration did not converge.", remedy))
    if fit.misfit > _POOR_FIT:
        problem = f"The fitted lengths differ from the observed ones by {fit.misfit:.0%} (root mean square)."
        remedy = "Check the units, the length classes, and the maximum length and fastest growth that the model allows."
        doubts.append(caution("calibration-misfit", problem, remedy))
    vague = [point.name for point in points if point.value and (point.upper is None or point.upper > 1.5 * point.value)]
    if vague:
        problem = f"The calibration leaves {', '.join(vague)} uncertain by over half of the value."
        doubts.append(serious("calibration-vague", problem, f"Give observations for more ages. {give_sd}", vague))
    if not np.isfinite(fit.observed.sd).any():
        problem = "The spread of growth, on which Fmax depends, was fitted from mean sizes alone."
        doubts.append(caution("spread-from-means", problem, give_sd))
    loose = [parameter.label for parameter in fit.parameters if parameter.log_error > PULL / 2]
    if loose:
        problem = (
            "The observations give little information on these parameters, so they depend on their starting values: "
            f"{'; '.join(loose)}."
        )
        doubts.append(caution("calibration-loose", problem, "Check those values in the growth model."))
    return doubts


def gear_doubts(cohort: ModelCohort, gear: str) -> list[Doubt]:
    """Warn where the selectivity curve named `gear` takes even the recruits, as when its lengths are in cm."""
    if selected(cohort.curve, cohort.model["first_length"]) <= _FULLY_SELECTED:
        return []
    problem = f"Selectivity curve “{gear}” fully selects even the recruits."
    return [caution("recruits-selected", problem, "Check that its lengths are in mm.")]
