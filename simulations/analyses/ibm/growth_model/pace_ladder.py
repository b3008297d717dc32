"""Chooses the paces of growth at which a run with density dependence follows its fish."""

import math
from dataclasses import replace

import numpy as np

from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.analyses.ibm.cohort.definitions import AnyCohort
from simulations.analyses.ibm.cohort.density_dependence import reference_biomass
from simulations.analyses.ibm.cohort.estimators import expected
from simulations.analyses.ibm.cohort.statistics import cohort_statistics, f_grid
from simulations.analyses.ibm.replication.tasks import in_tasks, seconds_for
from simulations.analyses.ibm.tally import BIOMASS
from simulations.analysis import Spread
from simulations.errors import InputError

RUNG = 0.05  # in ln(pace)
SLOWEST = -3.0
_SPARE_RUNGS = 2
_PILOT_FISH = 2048
_TRIED_AT_ONCE = 15


def most_paces(density_strength: float) -> int:
    """An upper estimate of the ladder's length, for judging a run's cost beforehand."""
    return math.ceil((density_strength + min(4 * density_strength, 1)) / RUNG) + 2 * _SPARE_RUNGS + 1


def ladder(
    cohort: AnyCohort, fbar_ages: slice, density_strength: float, historical_fbar: float, spread: Spread, until: float
) -> tuple[float, ...]:
    """Return rising paces of growth that include 1, and span every equilibrium.

    The slowest equilibrium is that without fishing, and none is faster than exp(`density_strength`). `fbar_ages` gives
    the positions of the Fbar ages, and `historical_fbar` is per year.
    """
    (reference,) = spread(pilot_reference, [(cohort, fbar_ages, historical_fbar)], until)
    slower_rungs = range(-1, round(SLOWEST / RUNG) - 1, -1)
    highest = math.ceil(density_strength / RUNG)
    seconds = seconds_for("expected", cohort, 1, _PILOT_FISH)
    for first in range(0, len(slower_rungs), _TRIED_AT_ONCE):
        tried = slower_rungs[first : first + _TRIED_AT_ONCE]
        calls = [(replace(cohort, pace=math.exp(rung * RUNG)),) for rung in tried]
        for lowest, biomass in zip(tried, in_tasks(spread, pilot_unfished, calls, seconds, until), strict=True):
            if lowest * RUNG > -density_strength * (biomass / reference - 1):
                continue  # The unfished biomass at this pace calls for a slower pace still.
            rungs = range(lowest - _SPARE_RUNGS, highest + _SPARE_RUNGS + 1)
            return tuple(math.exp(rung * RUNG) for rung in rungs)
    raise InputError(
        "density_dependence: this value almost stops growth in an unfished stock. Use a lower value",
        code="out-of-range",
        setting="density_dependence",
    )


def pilot_reference(cohort: AnyCohort, fbar_ages: slice, historical_fbar: float) -> float:
    """The task that estimates B_ref (kg per recruit) from a few fish."""
    f = f_grid(cohort.exposure)
    statistics = cohort_statistics(expected(cohort, f, _PILOT_FISH, np.random.default_rng(0))[None], fbar_ages)
    return float(reference_biomass(CohortCurves(f, statistics, fbar_ages), historical_fbar)[0])


def pilot_unfished(cohort: AnyCohort) -> float:
    """The task that finds the biomass (kg per recruit) of the same fish without fishing."""
    return float(expected(cohort, np.zeros(1), _PILOT_FISH, np.random.default_rng(0))[0, :-1, BIOMASS].sum())
