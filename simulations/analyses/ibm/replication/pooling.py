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
_WIDE_INTERVAL = 0.25  # of the value, for an interval
PROGRESS_BEFORE_REPLICATES = 0.1  # how far a run has come when its replicates start


class JackknifeEstimate(NamedTuple):
    """Values with their standard errors and 95% intervals; NaN where a draw lacks the value."""

    value: Array
    error: Array
    lower: Array
    upper: Array


def jackknife(values: Array, count: int) -> JackknifeEstimate:
    """Estimate the error of `values` (... x draws) from `count` replicates, with Student's t for the interval.

    Draw 0 pools all replicates, and each other draw leaves out one group of them.
    """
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
        """Return the width of a point's 95% interval, or NaN if the point does not exist."""
        point = next(point for point in self.points if point.name == name)
        if point.upper is None or point.value is None:
            return math.nan
        return 2 * (point.upper - point.value)

    def yield_curve(self, fbar: Array) -> dict[str, Array]:
        """Return the asymptotic F and the yield per recruit (kg), with its 95% interval, at each `fbar`."""
        f = self.curves.f_at(fbar)
        ypr = jackknife(self.curves.at("yield_", f), self.count)
        return {"fbar": fbar, "f": f[:, 0], "ypr": ypr.value, "lower": ypr.lower, "upper": ypr.upper}


def pool(replicates: Replicates, percents: Sequence[float]) -> PooledReplicates:
    """The task that solves the points on all replicates so far. `percents` are the levels of SPR."""
    plan, curves = replicates.plan, replicates.curves()
    solved = solve(curves, percents, plan.cohort.matures)
    points = [_point(name, solved_point, replicates, curves) for name, solved_point in solved.items()]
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
    """Run the replicates and pool them. The run is then at most `end` (0 to 1) complete.

    With a target width, more are added in rounds while Fmax's interval is too wide. The size of a round depends only
    on results, and so not on the workers.
    """
    replicates = Replicates(plan, PROGRESS_BEFORE_REPLICATES)
    target_width = settings.target_width
    count, until = settings.replicates, end
    if target_width is not None:
        # Fewer replicates could agree by chance, and stop the run on an interval that is far too narrow.
        count = max(count, min(FEW_REPLICATES, settings.max_replicates))
        until = (PROGRESS_BEFORE_REPLICATES + end) / 2
    while True:
        replicates.extend(count, spread, until)
        (pooled,) = spread(pool, [(replicates, settings.spr)], until)
        width = pooled.width("Fmax")
        if target_width is None or count >= settings.max_replicates or width <= target_width:
            return pooled
        if not math.isnan(width):
            # Width falls with the square root of the count. A first width is rough, so the factor is at most 8.
            factor = min(max(1.1 * (width / target_width) ** 2, 1.25), 8)
        elif plan.method == "individual":
            factor = 2  # Noise may be hiding Fmax.
        else:
            return pooled  # The expected method would find no Fmax with more fish either.
        count = min(math.ceil(count * factor), settings.max_replicates)
        until = (until + end) / 2


def precision_doubts(pooled: PooledReplicates, target_width: float | None) -> list[Doubt]:
    """Warn where the error of simulation is large, poorly known, or wider than was asked for."""
    doubts = []
    rough = [
        point.name for point in pooled.points if point.value and pooled.width(point.name) > _WIDE_INTERVAL * point.value
    ]
    if rough:
        problem = f"Simulation noise makes {', '.join(rough)} imprecise."
        doubts.append(caution("simulation-noise", problem, "Use more fish or replicates.", rough))
    if pooled.count < FEW_REPLICATES:
        problem = f"Simulation errors estimated from only {pooled.count} replicates are imprecise."
        doubts.append(caution("few-replicates", problem, f"Use {FEW_REPLICATES} or more."))
    if target_width and pooled.width("Fmax") > target_width:
        problem = (
            f"Fmax's interval is still wider than the target of {target_width:g} after {pooled.count:,} replicates."
        )
        doubts.append(caution("target-not-met", problem, "Allow more replicates, or use more fish in each.", ["Fmax"]))
    return doubts
