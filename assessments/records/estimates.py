"""The values that a stock can be judged against: those adopted, and those that its latest results give."""

from assessments.models import BASE, Adoption, Assessment, ReferencePoint
from assessments.models.old_basis import is_fbar
from assessments.models.stocks import Scale
from assessments.records.verdicts import Estimate
from simulations.data.measures import EGGS, PER_YEAR


def of_adoption(adoption: Adoption) -> Estimate:
    origin = f"{'published' if adoption.source else 'adopted'} for {adoption.year}"
    point = adoption.computed
    doubts, run = (point.doubts, point.run_id) if point else ((), None)
    return Estimate(adoption.point, adoption.value, origin, doubts=doubts, run=run, adopted=True)


def _on_another_scale(point: ReferencePoint, scale: Scale, assessment: Assessment) -> bool:
    """Beside a structure, results from the yearly tables may have another basis of F, and tonnes in place of eggs."""
    if not (basis := point.run.fbar_ages):
        return False
    if point.unit == PER_YEAR:
        return basis != scale.f_basis and (scale.f_basis != assessment.fbar_ages or not is_fbar(basis))
    return point.name.startswith(("B", "MSYB")) and point.unit in ("t", EGGS) and point.unit != scale.ssb_unit


def _ends(point: ReferencePoint) -> tuple[float | None, float | None]:
    """Its range over models, else its interval. A production model's curves agree far better than its data know."""
    ends = [point.range_lower, point.range_upper]
    # A Monte Carlo interval says nothing of the stock.
    if point.run.lineage.analysis == "surplus-production" or (point.range_lower is None and point.error is None):
        ends += [point.lower, point.upper]
    known = [end for end in ends if end is not None]
    return min(known, default=None), max(known, default=None)


def computed_estimates(assessment: Assessment, scale: Scale) -> dict[tuple[str, str], Estimate]:
    """By analysis and point, from the latest `base` results. Staleness must have been refreshed."""
    points = ReferencePoint.objects.filter(
        run__latest_of__assessment=assessment, run__latest_of__scenario=BASE, value__isnull=False
    ).select_related("run__lineage")
    found = {}
    for point in points:
        run, lineage = point.run, point.run.lineage
        # An F over other ages is another quantity.
        if point.value is None or (
            run.fbar_ages not in ("", assessment.fbar_ages, scale.f_basis) and not lineage.stale
        ):
            continue
        if _on_another_scale(point, scale, assessment):
            continue
        low, high = _ends(point)
        origin = (
            f"given to {lineage.analysis}" if point.name == "Blim" and run.settings.get("blim") else lineage.analysis
        )
        found[lineage.analysis, point.name] = Estimate(
            point.name, point.value, origin, low, high, point.doubts, lineage.stale, run.pk
        )
    return found
