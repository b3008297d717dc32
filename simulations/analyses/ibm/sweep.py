"""Yield per recruit under variants of a cohort, as when the selectivity curve is moved along the length axis."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simulations.analyses.ibm.curves import solve
from simulations.analyses.ibm.fish import Cohort
from simulations.analyses.ibm.replicates import Plan, curves_of, run_groups
from simulations.errors import InputError
from simulations.tables import Array

MOST_REPLICATES = 8
# The parameter that places each kind of curve, and its name for readers.
PLACED_BY = {
    "logistic-length": ("l50", "L50"),
    "knife-edge-length": ("length", "Length at first capture"),
    "dome-length": ("peak", "Length of full selection"),
}


class Slice(NamedTuple):
    """One variant's yield per recruit at each Fbar asked for, and its points. NaN marks what does not exist."""

    ypr: Array
    f_max: float = np.nan
    f_tenth: float = np.nan
    ypr_at_f_max: float = np.nan


def moved_to(cohort: Cohort, length: float) -> Cohort:
    return replace(cohort, curve={**cohort.curve, PLACED_BY[cohort.curve["kind"]][0]: length})


def what_if(plan: Plan, replicates: int, fbar: Array, reference: Array | None) -> Slice:
    """The task for one variant. Every variant meets the same fish, so the differences between them are smooth."""
    try:
        curves = curves_of(plan, run_groups(plan, [range(replicates)]) / replicates, replicates, reference)
    except InputError:  # such as a gear that misses the Fbar ages, which leaves a gap in the isopleth
        return Slice(np.full_like(fbar, np.nan))
    points = solve(curves, (), matures=False)
    f = np.array([points["Fmax"].f, points["F0.1"].f])
    f_max, f_tenth = curves.at("fbar", f)[:, 0]
    return Slice(curves.at("yield_", curves.f_at(fbar))[:, 0], f_max, f_tenth, curves.at("yield_", f)[0, 0])
