"""The values that a stock can be judged against: those on its record, and those that its latest results give."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from assessments.models import BASE, Adoption, Assessment, Lineage, ReferencePoint, Run
from assessments.readers.points import spelling
from simulations.data.measures import FISH, TONNES, Kind, Scale
from simulations.data.official import Authority
from simulations.data.roles import Role
from simulations.data.standard_points import standard_point
from simulations.management.estimates import Estimate, Source
from simulations.management.framework import Framework

_ORIGINS = {
    Authority.REVIEWER: "adopted for {year}",
    Authority.PUBLISHED: "published for {year}",
    Authority.MODEL: "the model’s own for {year}, not adopted",
}


def of_adoption(adoption: Adoption) -> Estimate:
    is_adopted = bool(adoption.role) and not adoption.from_model
    estimate = Estimate(
        adoption.point,
        adoption.value,
        _ORIGINS[adoption.authority].format(year=adoption.year),
        source=Source.ADOPTED if is_adopted else Source.IMPORTED,
        definition=standard_point(adoption.point),
        year=adoption.year if adoption.is_yearly else None,
    )
    if (point := adoption.computed) is None:
        return estimate
    return replace(estimate, doubts=point.doubts, run=point.run_id, ssb_at=_ssb_at(point))


def in_role(adoption: Adoption, role: Role, framework: Framework) -> Estimate:
    """Under the framework's own name for the role, if it has one. The value's own name then goes with its origin."""
    estimate, name = of_adoption(adoption), framework.role_names.get(role)
    if name is None:
        return estimate
    origin = estimate.origin if spelling(name) == spelling(adoption.point) else f"{adoption.point}, {estimate.origin}"
    return replace(estimate, name=name, point=adoption.point, origin=origin)


def base_results(assessment: Assessment) -> list[Lineage]:
    """The lineages of its `base` scenario that have a result, the analysis with precedence first."""
    lineages = assessment.lineages.filter(scenario=BASE, latest__isnull=False)
    return sorted(lineages, key=_rank)


def base_points(assessments: Sequence[Assessment]) -> dict[int, list[ReferencePoint]]:
    """By assessment, the points of its latest `base` results, the analysis with precedence first."""
    runs = Run.objects.filter(latest_of__assessment__in=[each.pk for each in assessments], latest_of__scenario=BASE)
    found: dict[int, list[ReferencePoint]] = defaultdict(list)
    for run in sorted(runs.select_related("lineage").prefetch_related("points"), key=lambda run: _rank(run.lineage)):
        found[run.lineage.assessment_id] += run.points.all()
    return found


def _rank(lineage: Lineage) -> tuple[int, str]:
    return lineage.declaration.precedence, lineage.analysis


def computed_estimates(points: Iterable[ReferencePoint], scale: Scale) -> list[Estimate]:
    """Of those points that exist. Their lineages' staleness must be up to date.

    Points on another basis that has ages behind it are left out. Those of a model without ages stay, but are not
    `on_scale`.
    """
    estimates = []
    for point in points:
        on_scale, basis = _is_on_scale(point, scale), point.measure.basis
        if point.value is not None and (on_scale or basis is None or not basis.has_ages_behind_it):
            estimates.append(_of_point(point, on_scale))
    return estimates


def _is_on_scale(point: ReferencePoint, scale: Scale) -> bool:
    measure = point.measure
    if scale.measure_of(measure.kind) is None or scale.holds(measure):
        return True
    # After a change of the Fbar ages, the old result must be named as out of date, and not pass unseen.
    both_are_fbar = all(basis is not None and basis.is_fbar for basis in (measure.basis, scale.f_basis))
    return both_are_fbar and point.run.lineage.stale and measure.kind is Kind.FISHING_PRESSURE


def _of_point(point: ReferencePoint, on_scale: bool) -> Estimate:
    run, lineage, definition = point.run, point.run.lineage, point.definition
    assert point.value is not None
    is_given = bool(definition.given_by and run.settings.get(definition.given_by))
    low, high = _ends(point)
    return Estimate(
        point.name,
        point.value,
        f"given to `{lineage.analysis}`" if is_given else f"`{lineage.analysis}`",
        low,
        high,
        point.doubts,
        lineage.stale,
        run.pk,
        source=Source.GIVEN if is_given else Source.COMPUTED,
        unit=FISH if point.unit == FISH else "",  # so that it cannot pass for tonnes
        definition=definition,
        on_scale=on_scale,
        ssb_at=_ssb_at(point),
        year=point.year,
    )


def _ssb_at(point: ReferencePoint) -> float | None:
    return point.ssb_at if point.at_unit == TONNES else None


def _ends(point: ReferencePoint) -> tuple[float | None, float | None]:
    """Its range over models, else its interval. A Monte Carlo interval says nothing of the stock."""
    ends = [point.range_lower, point.range_upper]
    if point.run.lineage.declaration.interval_widens_range or (point.range_lower is None and point.error is None):
        ends += [point.lower, point.upper]
    known = [end for end in ends if end is not None]
    return min(known, default=None), max(known, default=None)
