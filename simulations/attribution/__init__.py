"""Why a reference point changed between two runs: the change split among its causes.

A mix takes each factor from the earlier run or from the later. `shares` turns the values of all mixes into each
factor's share.
"""

import math

from simulations.analyses import get_analysis
from simulations.analysis import Frozen, Spread, in_turn
from simulations.attribution.advice import attribute_advice
from simulations.attribution.equilibrium import attribute_equilibrium
from simulations.attribution.mixing import Run
from simulations.attribution.shares import Attribution, shapley
from simulations.attribution.stochastic import attribute_stochastic
from simulations.attribution.structured import attribute_structured
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import resolve_stored

__all__ = ["ATTRIBUTABLE", "ATTRIBUTABLE_BY_SIMULATION", "Attribution", "attribute", "shapley"]

# The first are solved in a moment. The second take seconds, in tasks, and so do not belong in a request.
ATTRIBUTABLE = ("per-recruit", "msy", "forecast")
ATTRIBUTABLE_BY_SIMULATION = ("stochastic-msy",)
# Morphs times seasons, ages and fleets. Every mix of half as many is solved in about half a second.
_LARGE_STRUCTURE = 2000


def takes_seconds(analysis_name: str, *frozen: Inputs) -> bool:
    """Whether `attribute` is too slow for a request, on runs with these inputs."""
    sizes = (math.prod(each.structure.shape) * len(each.structure.fleets) for each in frozen if each.structure)
    return analysis_name in ATTRIBUTABLE_BY_SIMULATION or any(size > _LARGE_STRUCTURE for size in sizes)


def attribute(analysis_name: str, before: Run, after: Run, spread: Spread = in_turn) -> list[Attribution]:
    """The split of every point of two runs, each given as its frozen inputs and resolved settings."""
    if analysis_name not in (*ATTRIBUTABLE, *ATTRIBUTABLE_BY_SIMULATION):
        raise InputError("Only changes in per-recruit and msy, stochastic-msy and forecast can be split among causes.")
    declared = get_analysis(analysis_name).settings
    earlier, later = (Frozen(frozen, resolve_stored(declared, settings)) for frozen, settings in (before, after))
    if analysis_name in ATTRIBUTABLE_BY_SIMULATION:
        return attribute_stochastic(earlier, later, spread)
    if analysis_name == "forecast":
        return spread(attribute_advice, [(earlier, later)])[0]
    if earlier.inputs.structure or later.inputs.structure:
        return attribute_structured(analysis_name, earlier, later, spread)
    return spread(attribute_equilibrium, [(analysis_name, earlier, later)])[0]
