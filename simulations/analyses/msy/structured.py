"""What an MSY run adds on a structure: each fleet's part of MSY, and the model's own recruitment curve."""

import math
from dataclasses import replace

import numpy as np

from simulations.analyses.msy.settings import MsySettings
from simulations.data.structure import Structure
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.reference_points.equilibrium import before_crash
from simulations.population.reference_points.per_recruit import SolvedPoints
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.fishery import StructuredFishery
from simulations.population.structured.frozen import freeze_structure
from simulations.results import Point


def freeze_structured(inputs: Inputs, changes: StructureChanges, choices: MsySettings) -> Inputs:
    frozen = freeze_structure(inputs, changes, with_past=True)
    assert frozen.structure is not None
    if (curve := frozen.structure.benchmark.curve) and not (choices.curve_is_given or choices.model):
        raise InputError(
            f"This {frozen.structure.origin} run has another recruitment curve than Beverton-Holt ({curve}). The "
            "equations are not known to give the model’s own results for that, so its MSY is not recalculated. Use "
            "its published values, or choose a curve of your own."
        )
    return frozen


def adopted_in_own_unit(inputs: Inputs) -> Inputs:
    """With an adopted Blim only if it is in the unit of the structure's spawning output."""
    if inputs.structure is None or not inputs.structure.in_eggs:
        return inputs
    b_lim = inputs.adopted.get(f"Blim in {inputs.structure.spawning_unit}")
    return replace(inputs, adopted={} if b_lim is None else {"Blim": b_lim})


def at_msy(solution: SolvedPoints) -> float:
    return before_crash(solution.values["Fmsy"], solution.values["Fcrash"]).item()


def fleet_points(fishery: StructuredFishery, solution: SolvedPoints) -> list[Point]:
    """They add up to MSY. One fleet needs none."""
    fleets = fishery.structure.fleets
    if len(fleets) < 2:
        return []
    names = [f"MSY_{fleet.name}"[:60] for fleet in fleets]
    if np.isnan(solution.values["MSY"][0]):
        return [Point(name, None, "t", "There is no MSY.") for name in names]
    yields = fishery.counted(np.array([at_msy(solution)]))[:, 0]
    return [Point(name, value, "t") for name, value in zip(names, yields.tolist(), strict=True)]


def curve_departure(structure: Structure, choices: MsySettings) -> str:
    """How the run's recruitment differs from the model's own, as part of a sentence, if it does."""
    own = structure.benchmark
    if None in (own.steepness, own.r0, choices.steepness, choices.R0):
        return "it has another recruitment curve"
    pairs = {"steepness": (choices.steepness, own.steepness), "R0": (choices.R0, own.r0)}
    return "; ".join(
        f"{name} is {ours:g} and not {theirs:g}"
        for name, (ours, theirs) in pairs.items()
        if ours and theirs and not math.isclose(ours, theirs, rel_tol=1e-6)
    )
