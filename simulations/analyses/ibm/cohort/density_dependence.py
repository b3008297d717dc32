"""Density-dependent growth. Thordarson et al. propose the effect, but the form used here is Baranov's own.

All growth is multiplied by pace = exp(-d (B / B_ref - 1)). B is equilibrium biomass per recruit, and B_ref is B at the
historical Fbar, where the growth model holds as given. B depends on the pace in turn, so each F has a fixed point. The
same fish are followed at a ladder of paces, and the fixed points are solved on splines across that ladder.
"""

from collections.abc import Sequence

import numpy as np

from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.analyses.ibm.cohort.statistics import FIELDS_WITH_DRAWS, CohortStatistics
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.reference_points.scan import first_fall


def reference_biomass(curves: CohortCurves, historical_fbar: float) -> Array:
    """Return B_ref (kg per recruit) in each draw, from curves at a pace of 1. `historical_fbar` is per year."""
    biomass = curves.at("biomass", curves.f_at([historical_fbar]))[0]
    if np.isnan(biomass).any():
        raise InputError(
            f"historical_f: Fbar {historical_fbar:g} cannot be reached; the curves end at {curves.end}",
            code="out-of-range",
            setting="historical_f",
        )
    return np.asarray(biomass)


def equilibrium(
    paces: Sequence[float], by_pace: Sequence[CohortStatistics], density_strength: float, reference: Array
) -> CohortStatistics:
    """Return the statistics in which each F has the pace of growth that its own biomass sets.

    `by_pace` holds the statistics at each of the rising `paces`. `density_strength` is d, and `reference` is B_ref (kg
    per recruit) in each draw.
    """
    from scipy.interpolate import make_interp_spline

    log_paces = np.log(paces)
    weights_at = make_interp_spline(log_paces, np.eye(len(log_paces)), k=5)
    fields = [np.array(field) for field in zip(*by_pace, strict=True)]
    crowding = np.array([at_pace.biomass for at_pace in by_pace]) / reference - 1

    def excess(log_pace: Array) -> Array:
        return np.asarray(-density_strength * np.einsum("fdp,pfd->fd", weights_at(log_pace), crowding) - log_pace)

    scan = log_paces[:, None, None]
    log_pace = first_fall(excess, scan, -density_strength * crowding - scan)
    if np.isnan(log_pace).any():
        raise InputError(
            "density_dependence: growth and biomass do not reach an equilibrium. Use more fish, or a lower value",
            code="no-equilibrium",
            setting="density_dependence",
        )
    weights = weights_at(log_pace)
    return CohortStatistics(
        *(np.einsum("fdp,pfd->fd", weights, field) for field in fields[:FIELDS_WITH_DRAWS]),
        *(np.einsum("fp,pf...->f...", weights[:, 0], field) for field in fields[FIELDS_WITH_DRAWS:]),
    )
