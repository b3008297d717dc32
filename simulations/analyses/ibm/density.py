"""Density-dependent growth, which Thordarson et al. propose.

All growth is multiplied by pace = exp(-d (B / B_ref - 1)). B is equilibrium biomass per recruit, and B_ref is B at
the historical Fbar, where the growth model holds as given. B depends on pace in turn, so each F has a fixed point.
The same fish are followed at a ladder of paces, and the fixed points are solved on splines across that ladder.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.ibm.cohorts import AnyCohort
from simulations.analyses.ibm.curves import Curves
from simulations.analyses.ibm.fish import expected
from simulations.analyses.ibm.outcome import PER_DRAW, Outcome, f_grid, outcome_of
from simulations.analyses.ibm.tally import BIOMASS
from simulations.analyses.ibm.tasks import in_tasks, seconds_for
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.reference_points.scan import first_fall

RUNG = 0.05  # in ln(pace)
SLOWEST = -3.0
_SPARE_RUNGS = 2
_PILOT_FISH = 2048
_TRIED_AT_ONCE = 15


def most_rungs(strength: float) -> int:
    """An upper estimate of the ladder's length, for judging a run's cost beforehand."""
    return math.ceil((strength + min(4 * strength, 1)) / RUNG) + 2 * _SPARE_RUNGS + 1


def ladder(
    cohort: AnyCohort, fbar_ages: slice, strength: float, historical_fbar: float, spread: Spread, until: float
) -> tuple[float, ...]:
    """Paces that take in 1, the fixed point without fishing, which is the slowest, and exp(d), the fastest."""
    (reference,) = spread(pilot_reference, [(cohort, fbar_ages, historical_fbar)], until)
    below, seconds = range(-1, round(SLOWEST / RUNG) - 1, -1), seconds_for("expected", cohort, 1, _PILOT_FISH)
    for first in range(0, len(below), _TRIED_AT_ONCE):
        tried = below[first : first + _TRIED_AT_ONCE]
        calls = [(replace(cohort, pace=math.exp(rung * RUNG)),) for rung in tried]
        for lowest, biomass in zip(tried, in_tasks(spread, pilot_unfished, calls, seconds, until), strict=True):
            if not lowest * RUNG > -strength * (biomass / reference - 1):
                rungs = range(lowest - _SPARE_RUNGS, math.ceil(strength / RUNG) + _SPARE_RUNGS + 1)
                return tuple(math.exp(rung * RUNG) for rung in rungs)
    raise InputError("density_dependence: it all but stops the growth of an unfished stock; give less")


def pilot_reference(cohort: AnyCohort, fbar_ages: slice, historical_fbar: float) -> float:
    """The task: B_ref from a few fish."""
    f = f_grid(cohort.exposure)
    outcome = outcome_of(expected(cohort, f, _PILOT_FISH, np.random.default_rng(0))[None], fbar_ages)
    return float(reference_biomass(Curves(f, outcome, fbar_ages), historical_fbar)[0])


def pilot_unfished(cohort: AnyCohort) -> float:
    """Biomass per recruit of the same fish without fishing."""
    return float(expected(cohort, np.zeros(1), _PILOT_FISH, np.random.default_rng(0))[0, :-1, BIOMASS].sum())


def reference_biomass(curves: Curves, historical_fbar: float) -> Array:
    """B_ref in each draw, from the curves of a cohort at a pace of 1."""
    biomass = curves.at("biomass", curves.f_at([historical_fbar]))[0]
    if np.isnan(biomass).any():
        raise InputError(f"historical_f: Fbar {historical_fbar:g} is out of reach; the curves end at {curves.end}")
    return np.asarray(biomass)


def equilibrium(paces: Sequence[float], outcomes: Sequence[Outcome], strength: float, reference: Array) -> Outcome:
    """The outcome in which each F has the pace that its own biomass sets."""
    from scipy.interpolate import make_interp_spline

    rungs = np.log(paces)
    weights_at = make_interp_spline(rungs, np.eye(len(rungs)), k=5)
    fields = [np.array(field) for field in zip(*outcomes, strict=True)]
    crowding = np.array([outcome.biomass for outcome in outcomes]) / reference - 1

    def excess(log_pace: Array) -> Array:
        return np.asarray(-strength * np.einsum("fdp,pfd->fd", weights_at(log_pace), crowding) - log_pace)

    scan = rungs[:, None, None]
    log_pace = first_fall(excess, scan, -strength * crowding - scan)
    if np.isnan(log_pace).any():
        raise InputError("density_dependence: growth and biomass find no balance; use more fish, or give less")
    weights = weights_at(log_pace)
    return Outcome(
        *(np.einsum("fdp,pfd->fd", weights, field) for field in fields[:PER_DRAW]),
        *(np.einsum("fp,pf...->f...", weights[:, 0], field) for field in fields[PER_DRAW:]),
    )
