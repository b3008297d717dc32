"""Why a reference point changed between two runs: the change split among its causes.

A mix takes each factor from the earlier run or from the later. `shares` turns the values of all mixes into each
factor's share.
"""

from simulations.analyses import get_analysis
from simulations.attribution.equilibrium import attribute_equilibrium
from simulations.attribution.mixing import Run
from simulations.attribution.shares import Attribution, shapley
from simulations.errors import InputError
from simulations.settings import resolve_stored

__all__ = ["ATTRIBUTABLE", "Attribution", "attribute", "shapley"]

ATTRIBUTABLE = ("per-recruit", "msy")


def attribute(analysis_name: str, before: Run, after: Run) -> list[Attribution]:
    """The split of every point of two runs, each given as its frozen inputs and resolved settings."""
    if analysis_name not in ATTRIBUTABLE:
        raise InputError(f"Only changes in {' and '.join(ATTRIBUTABLE)} can be split among their causes.")
    declared = get_analysis(analysis_name).settings
    runs = ((frozen, resolve_stored(declared, settings)) for frozen, settings in (before, after))
    return attribute_equilibrium(analysis_name, *runs)
