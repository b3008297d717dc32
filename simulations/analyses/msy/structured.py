"""What an MSY run adds on a structure: each fleet's part of MSY, and the model's own recruitment curve."""

import math
from dataclasses import replace

import numpy as np

from simulations.analyses.msy.equations import AT_PEAK_OF_YIELD, f_for_msy
from simulations.analyses.msy.settings import MsySettings
from simulations.data.measures import TONNES
from simulations.data.structure import Structure
from simulations.doubts import Doubt, serious
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.reference_points.per_recruit import SolvedPoints
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.fishery import StructuredFishery
from simulations.population.structured.frozen import freeze_structure
from simulations.results import Point

# A point's name must fit the column that stores it.
_LONGEST_NAME = 60
# An Fmsy over this many times the bound of the model's own search is no target. One just beyond it is only flat-topped.
_FAR_BEYOND_BOUND = 1.25


def freeze_structured(inputs: Inputs, changes: StructureChanges, settings: MsySettings) -> Inputs:
    frozen = freeze_structure(inputs, changes, with_past=True)
    assert frozen.structure is not None
    benchmark = frozen.structure.benchmark
    other_curve = "" if benchmark.has_curve else benchmark.curve
    if other_curve and not (settings.curve_is_given or settings.model):
        raise InputError(
            f"This {frozen.structure.origin} run has a recruitment curve other than Beverton-Holt ({other_curve}). "
            "Our equations have not been checked against the model for this curve, so MSY is not recalculated. Use "
            "the model’s published values, or choose a curve yourself.",
            code="unverified-recruitment-curve",
            setting="model",
        )
    return frozen


def adopted_in_own_unit(inputs: Inputs) -> Inputs:
    """With an adopted Blim only if it is in the unit of the structure's spawning output."""
    if inputs.structure is None or not inputs.structure.in_eggs:
        return inputs
    blim = inputs.adopted.get(f"Blim in {inputs.structure.spawning_unit}")
    return replace(inputs, adopted={} if blim is None else {"Blim": blim})


def fleet_points(fishery: StructuredFishery, solution: SolvedPoints) -> list[Point]:
    """Each fleet's part of MSY (t). A structure with a single fleet has no such points."""
    fleets = fishery.structure.fleets
    if len(fleets) < 2:
        return []
    names = [f"MSY_{fleet.name}"[:_LONGEST_NAME] for fleet in fleets]
    if np.isnan(solution.values["MSY"][0]):
        return [Point(name, None, TONNES, "There is no MSY.") for name in names]
    yields = fishery.counted(np.array([f_for_msy(solution)]))[:, 0]
    return [Point(name, value, TONNES) for name, value in zip(names, yields.tolist(), strict=True)]


def bound_doubts(structure: Structure, f_msy: float | None) -> list[Doubt]:
    """The model stops seeking Fmsy at an F that is no longer plausible. A peak far beyond that must judge no status."""
    bound = structure.benchmark.points.get("Fmsy")
    if not structure.benchmark.msy_is_bound or not bound or not f_msy or f_msy < _FAR_BEYOND_BOUND * bound:
        return []
    problem = (
        f"Fmsy is {f_msy / bound:.1f} times the F at which the model stopped its own search ({bound:.3g}). Yield "
        "keeps rising only because recruitment is assumed to stay high even at very low SSB."
    )
    touched = (*AT_PEAK_OF_YIELD, "B_over_Bmsy", "F_over_Fmsy")
    return [serious("fmsy-beyond-bound", problem, "Use a proxy from `per-recruit`, such as F35%SPR.", touched)]


def curve_departure(structure: Structure, settings: MsySettings) -> str:
    """How the run's recruitment differs from the model's own, as part of a sentence, if it does."""
    benchmark = structure.benchmark
    has_models_shape = settings.models_curve(structure) is not None or (
        benchmark.is_beverton_holt and None not in (benchmark.steepness, benchmark.r0, settings.steepness, settings.R0)
    )
    if not has_models_shape:
        return "it has another recruitment curve"
    differences = []
    for name, used, of_model in (
        ("steepness", settings.steepness, benchmark.steepness or 1.0),
        ("R0", settings.R0, benchmark.r0),
    ):
        if used and of_model and not math.isclose(used, of_model, rel_tol=1e-6):
            differences.append(f"{name} is {used:g} and not {of_model:g}")
    return "; ".join(differences)
