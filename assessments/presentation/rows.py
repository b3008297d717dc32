"""A result's first points and its settings, as several pages list them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Prefetch, QuerySet

from assessments.models import BASE, Lineage, ReferencePoint, Run
from assessments.presentation.meanings import glossary
from assessments.presentation.settings_text import setting_text
from assessments.records.freezing import refresh_staleness
from simulations.analyses import NAMES, explain, get_analysis
from simulations.analysis import Analysis
from simulations.settings import resolve, resolve_stored


@dataclass(frozen=True)
class LatestResult:
    """A lineage's latest version, with its first few points, each with its label and its meaning."""

    lineage: Lineage
    run: Run
    headline: list[tuple[ReferencePoint, str, str]]


def latest_results(lineages: QuerySet[Lineage], most_points: int) -> list[LatestResult]:
    """Of those lineages that have a version, checked for staleness."""
    refresh_staleness(lineages)
    points = Prefetch("latest__points", ReferencePoint.objects.filter(position__lt=most_points))
    found = lineages.select_related("latest").prefetch_related(points)
    return [
        LatestResult(each, each.latest, [_explained(point, each.declaration) for point in each.latest.points.all()])
        for each in sorted(found, key=lambda each: (NAMES.index(each.analysis), each.scenario != BASE, each.scenario))
        if each.latest
    ]


def _explained(point: ReferencePoint, analysis: Analysis) -> tuple[ReferencePoint, str, str]:
    return point, analysis.definition(point.name, point.unit).label_in(point.year), explain(analysis.name, point.name)


def meanings_of(results: Iterable[LatestResult]) -> dict[str, str]:
    return glossary((each.lineage.analysis, point.name) for each in results for point, *_ in each.headline)


def is_leading(table: Mapping[str, Any], analysis: Analysis) -> bool:
    """Whether a result's table is what its analysis is run for, and so stands before its charts."""
    return bool(table.get("key")) and table["key"] in (analysis.leading_table, *analysis.also_leading)


@dataclass(frozen=True)
class ShownSetting:
    label: str
    value: str
    is_default: bool


def shown_settings(run: Run) -> list[ShownSetting]:
    analysis = get_analysis(run.lineage.analysis)
    declared = analysis.settings
    defaults, used = resolve(declared, {}), resolve_stored(declared, run.settings)
    return [
        ShownSetting(each.label, setting_text(each, used[each.name]), used[each.name] == defaults[each.name])
        for each in analysis.settings_for(run.inputs.thaw())
    ]
