"""Points from pooled replicates, with their Monte Carlo errors.

Points are solved on the pooled fish, since a mean of points from small replicates is biased. Their errors come from
the jackknife, which leaves out one group of replicates at a time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.analyses.ibm.cohort.points import SolvedPoint, solve
from simulations.analyses.ibm.replication.plan import ReplicatePlan
from simulations.analyses.ibm.replication.replicates import Replicates, group_sizes
from simulations.analyses.ibm.settings import IbmSettings
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution
from simulations.results import Point

FEW_REPLICATES = 8
_WIDE = 0.25  # of the value, for an interval
PROGRESS_BEFORE_REPLICATES = 0.1  # how far a run has come when its replicates start


class JackknifeEstimate(NamedTuple):
    """Values with their standard errors and 95% intervals; NaN where a draw lacks the value."""

    value: Array
    error: Array
    lower: Array
    upper: Array


def jackknife(values: Array, count: int) -> JackknifeEstimate:
    """Of values from `count` replicates with draws on the last axis, with Student's t for the interval."""
    sizes, pooled = group_sizes(count), values[..., 0]
    error = np.sqrt(((count / sizes - 1) * (values[..., 1:] - values[..., :1]) ** 2).mean(axis=-1))
    margin = stdtrit(len(sizes) - 1, 0.975) * error
    return JackknifeEstimate(pooled, error, pooled - margin, pooled + margin)


@dataclass(frozen=True)
class PooledReplicates:
    """What `count` replicates show. The intervals of the `points` hold only the error of simulation."""

    plan: ReplicatePlan
    count: int
    curves: CohortCurves
    solved: dict[str, SolvedPoint]
    points: list[Point]

    @property
    def note(self) -> str:
        return f"{self.count:,} replicates of {self.plan.individuals:,} fish, by the {self.plan.method} method."

    def width(self, name: str) -> float:
        point = next(each for each in self.points if each.name == name)
        return math.nan if point.upper is None or point.value is None else 2 * (point.upper - point.value)


def pool(replicates: Replicates, percents: Sequence[float]) -> PooledReplicates:
    """The task."""
    plan, curves = replicates.plan, replicates.curves()
    solved = solve(curves, percents, plan.cohort.matures)
    points = [_point(name, each, replicates, curves) for name, each in solved.items()]
    return PooledReplicates(plan, replicates.count, curves, solved, points)


def _point(name: str, solved: SolvedPoint, replicates: Replicates, curves: CohortCurves) -> Point:
    if np.isnan(solved.f[0]):
        return Point(name, None, note=solved.note)
    fbar, ypr, ssb = (curves.at(quantity, solved.f[None])[0] for quantity in ("fbar", "yield_", "ssb"))
    value, error, lower, upper = map(float, jackknife(fbar, replicates.count))
    return Point(
        name,
        value,
        note=solved.note,
        lower=max(lower, 0),
        upper=upper,
        error=error,
        yield_=float(ypr[0]),
        ssb=float(ssb[0]) if replicates.plan.cohort.matures else None,
        at_unit="kg per recruit",
    )


def replicate(plan: ReplicatePlan, settings: IbmSettings, spread: Spread, end: float) -> PooledReplicates:
    """Run the replicates, then more in rounds while Fmax's interval is too wide. A round depends only on results."""
    replicates, target, most = (
        Replicates(plan, PROGRESS_BEFORE_REPLICATES),
        settings.target_width,
        settings.max_replicates,
    )
    count, until = settings.replicates, end
    if target is not None:
        # Fewer replicates could agree by chance, and stop the run on an interval that is far too narrow.
        count, until = max(count, min(FEW_REPLICATES, most)), (PROGRESS_BEFORE_REPLICATES + end) / 2
    while True:
        replicates.extend(count, spread, until)
        (pooled,) = spread(pool, [(replicates, settings.spr)], until)
        width = pooled.width("Fmax")
        # More tossed fish may yet find an Fmax; more of the expected kind will not.
        if target is None or count >= most or width <= target or (math.isnan(width) and plan.method == "expected"):
            return pooled
        # Width falls with the root of the count. A first width is rough, so no round multiplies the count by over 8.
        factor = 2 if math.isnan(width) else min(max(1.1 * (width / target) ** 2, 1.25), 8)
        count, until = min(math.ceil(count * factor), most), (until + end) / 2


def precision_doubts(pooled: PooledReplicates, target_width: float | None) -> list[Doubt]:
    doubts = []
    if rough := [each.name for each in pooled.points if each.value and pooled.width(each.name) > _WIDE * each.value]:
        problem = f"Simulation noise leaves {', '.join(rough)} poorly known."
        doubts.append(caution("simulation-noise", problem, "Use more fish or replicates.", rough))
    if pooled.count < FEW_REPLICATES:
        problem = f"Errors of simulation from only {pooled.count} replicates are rough."
        doubts.append(caution("few-replicates", problem, f"Use {FEW_REPLICATES} or more."))
    if target_width and pooled.width("Fmax") > target_width:
        problem = (
            f"Fmax's interval is still wider than the target of {target_width:g} after {pooled.count:,} replicates."
        )
        doubts.append(caution("target-not-met", problem, "Allow more replicates, or use more fish in each.", ["Fmax"]))
    return doubts
