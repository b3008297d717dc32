"""The traditional yield per recruit, which holds size at age fixed at what a stock fished at one Fbar shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.replication.pooling import PooledReplicates
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.biology.growth import STEPS_A_YEAR, ages_of, weight_at_length
from simulations.population.biology.selectivity import logistic, selected
from simulations.population.cohort import Cohort
from simulations.population.reference_points.per_recruit import solve_per_recruit


@dataclass(frozen=True)
class TraditionalCurve:
    """The age-based model derived at `fbar`, and its points by name, NaN where one does not exist."""

    fbar: float
    cohort: Cohort
    points: dict[str, float]

    @property
    def label(self) -> str:
        return f"Traditional, sizes at Fbar {self.fbar:g}"

    def ypr(self, fbar: Array) -> Array:
        """Return yield per recruit (kg) at each `fbar` (per year)."""
        return self.cohort.ypr(fbar[:, None])[:, 0]


def traditional(
    cohort: ModelCohort, pooled: PooledReplicates, fbar: float, percents: Sequence[float]
) -> TraditionalCurve | None:
    """Make the age-based model of what the simulated stock shows at `fbar` (per year), as in Thordarson et al.

    Weight and selectivity come from each age's mean length over the year, and M is the mean that the age suffers.
    Spawners have the mean length at the start of the age. `percents` are the levels of SPR.

    Returns None where the stock cannot be observed at this Fbar.
    """
    plan, curves = pooled.plan, pooled.curves
    model, statistics, f = cohort.model, curves.statistics, curves.f_at([fbar])[0, 0]
    start_length, z, f_at_age = (
        curves.near(values, f) for values in (statistics.length, statistics.z, statistics.f_at_age)
    )
    quarters = np.arange(STEPS_A_YEAR) / STEPS_A_YEAR
    alive = np.exp(-z[:, None] * quarters)
    length = start_length[:-1] + np.diff(start_length) * (alive @ quarters) / alive.sum(axis=1)
    if not np.isfinite(length + f_at_age).all():
        return None
    selectivity = selected(cohort.curve, length)
    if not selectivity[plan.fbar_ages].any():
        return None
    biology = Biology(
        ages=tuple(ages_of(model).tolist()),
        fbar=plan.fbar,
        plus_group=False,
        m=np.maximum(z - f_at_age, 0),
        selectivity=selectivity / selectivity[plan.fbar_ages].mean(),
        landed=np.ones_like(length),
        landings_wt=weight_at_length(model, length),
        m_spwn=np.zeros_like(length),
        f_spwn=np.zeros_like(length),
        stock_wt=weight_at_length(model, start_length[:-1]),
        mat=logistic(start_length[:-1], model["maturity_l50"], model["maturity_range"]) if cohort.matures else None,
    )
    values = solve_per_recruit(biology, percents).values
    return TraditionalCurve(fbar, Cohort.in_weight(biology), {name: float(value[0]) for name, value in values.items()})
