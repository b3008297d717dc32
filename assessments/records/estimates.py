"""The values that a stock can be judged against: those adopted, and those that its latest results give."""

from collections.abc import Sequence
from dataclasses import dataclass

from assessments.models import BASE, Adoption, Assessment, ReferencePoint
from simulations.doubts import Doubt


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` span what else it could be: by another recruitment model, or else within its interval."""

    name: str
    value: float
    origin: str
    low: float | None = None
    high: float | None = None
    doubts: Sequence[Doubt] = ()
    stale: bool = False
    run: int | None = None
    adopted: bool = False

    def __str__(self) -> str:
        return f"{self.name} {shown(self.value)} ({self.origin})"

    @property
    def sound(self) -> bool:
        return not self.stale and not self.serious

    @property
    def serious(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.is_serious]

    @property
    def ends(self) -> tuple[float, float]:
        return min(self.value, self.low or self.value), max(self.value, self.high or self.value)


def shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def of_adoption(adoption: Adoption) -> Estimate:
    origin = f"{'published' if adoption.source else 'adopted'} for {adoption.year}"
    point = adoption.computed
    doubts, run = (point.doubts, point.run_id) if point else ((), None)
    return Estimate(adoption.point, adoption.value, origin, doubts=doubts, run=run, adopted=True)


def computed_estimates(assessment: Assessment) -> dict[tuple[str, str], Estimate]:
    """By analysis and point, from the latest `base` results. Staleness must have been refreshed."""
    points = ReferencePoint.objects.filter(
        run__latest_of__assessment=assessment, run__latest_of__scenario=BASE, value__isnull=False
    ).select_related("run__lineage")
    found = {}
    for point in points:
        run, lineage = point.run, point.run.lineage
        # An F over other ages is another quantity.
        if point.value is None or (run.fbar_ages not in ("", assessment.fbar_ages) and not lineage.stale):
            continue
        low, high = point.range_lower, point.range_upper
        if low is None and point.error is None:  # a Monte Carlo interval says nothing of the stock
            low, high = point.lower, point.upper
        origin = (
            f"given to {lineage.analysis}" if point.name == "Blim" and run.settings.get("blim") else lineage.analysis
        )
        found[lineage.analysis, point.name] = Estimate(
            point.name, point.value, origin, low, high, point.doubts, lineage.stale, run.pk
        )
    return found
