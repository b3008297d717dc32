"""The earlier results of an analysis that keeps some of its choices from year to year."""

from collections import defaultdict
from typing import Any

import msgspec

from assessments.models import BASE, Assessment, ReferencePoint, Run
from assessments.records.in_force import not_withdrawn
from simulations.data.earlier import EarlierResult


class _WorkedOut(msgspec.Struct):
    """The one part of a run's frozen inputs that is decoded here."""

    converted: dict[str, Any] = {}


def earlier_results(assessment: Assessment, analysis: str) -> tuple[EarlierResult, ...]:
    """The stock's results up to this assessment's year, and any that a value was adopted from. The oldest is first."""
    if not (latest := _latest_for_each_span(assessment, analysis)):
        return ()
    adoptions = defaultdict(set)
    adopted = not_withdrawn().filter(stock=assessment.stock_id, computed__run__lineage__analysis=analysis)
    for run, adoption in adopted.values_list("computed__run", "pk"):
        adoptions[run].add(adoption)
    runs = Run.objects.filter(pk__in={*latest, *adoptions}).order_by("pk")
    return tuple(
        EarlierResult(
            pk, year, msgspec.json.decode(text, type=_WorkedOut).converted, scenario == BASE, frozenset(adoptions[pk])
        )
        for pk, year, scenario, text in runs.values_list(
            "pk", "lineage__assessment__year", "lineage__scenario", "inputs__text"
        )
    )


def _latest_for_each_span(assessment: Assessment, analysis: str) -> set[int]:
    """A version replaces the one before, unless their points are for other years, as when a year's data were added."""
    points = ReferencePoint.objects.filter(
        run__lineage__assessment__stock=assessment.stock_id,
        run__lineage__assessment__year__lte=assessment.year,
        run__lineage__analysis=analysis,
        year__isnull=False,
    )
    years: dict[tuple[int, int], list[int | None]] = defaultdict(list)
    for run, lineage, year in points.order_by("run", "position").values_list("run", "run__lineage", "year"):
        years[run, lineage].append(year)
    return set({(lineage, *of_points): run for (run, lineage), of_points in years.items()}.values())
