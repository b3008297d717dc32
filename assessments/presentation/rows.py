"""Rows that several pages show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Prefetch, QuerySet

from assessments.models import BASE, Adoption, Lineage, ReferencePoint, Role, Run, Stock
from assessments.models.adoptions import YEARLY_ROLES
from assessments.presentation.formatting import number
from assessments.presentation.meanings import glossary, meaning
from assessments.presentation.settings_text import setting_text
from assessments.records.adopting import INPUT_NAMES, current, in_order, present_year
from assessments.records.freezing import refresh_staleness
from simulations.analyses import NAMES, explain, get_analysis
from simulations.management.rounding import ices_text
from simulations.settings import applying, resolve, resolve_stored

_ROLES = (
    Role.F_TARGET, Role.F_LOWER, Role.F_UPPER, Role.F_PRECAUTIONARY, Role.F_LIMIT,
    Role.B_LIMIT, Role.B_PRECAUTIONARY, Role.B_TRIGGER, Role.B_TARGET, "",
)  # fmt: skip


@dataclass(frozen=True)
class LatestResult:
    """A lineage's latest version, with its first few points, each explained."""

    lineage: Lineage
    run: Run
    headline: list[tuple[ReferencePoint, str]]


def latest_results(lineages: QuerySet[Lineage], most_points: int) -> list[LatestResult]:
    """Of those lineages that have a version, checked for staleness."""
    refresh_staleness(lineages)
    points = Prefetch("latest__points", ReferencePoint.objects.filter(position__lt=most_points))
    found = lineages.select_related("latest").prefetch_related(points)
    return [
        LatestResult(
            each, each.latest, [(point, explain(each.analysis, point.name)) for point in each.latest.points.all()]
        )
        for each in sorted(found, key=lambda each: (NAMES.index(each.analysis), each.scenario != BASE, each.scenario))
        if each.latest
    ]


def meanings_of(results: Iterable[LatestResult]) -> dict[str, str]:
    return glossary((each.lineage.analysis, point.name) for each in results for point, _ in each.headline)


@dataclass(frozen=True)
class OfficialValue:
    adoption: Adoption
    state: str

    @property
    def in_force(self) -> bool:
        return self.state in ("in force", "stands")

    @property
    def meaning(self) -> str:
        point = self.adoption.computed
        return meaning(point.run.lineage.analysis if point else "", self.adoption.point) or self.adoption.basis

    @property
    def role(self) -> str:
        """Unless the point's name says it."""
        role = self.adoption.role
        return Role(role).label if role and INPUT_NAMES[Role(role)] != self.adoption.point else ""

    @property
    def value(self) -> str:
        """One that was typed or published has no more figures than it was given with."""
        adoption = self.adoption
        if adoption.exact:
            return published_text(adoption.point, adoption.value)
        text = number(adoption.value)
        return text if adoption.computed_id or "." not in text or "e" in text else text.rstrip("0").rstrip(".")


def published_text(point: str, value: float) -> str:
    """With the figures that ICES's rule keeps, trailing zeros included."""
    return ices_text(value) if point.upper().startswith("F") else number(value, 3)


def official_values(stock: Stock) -> list[OfficialValue]:
    """Every adoption, the newest first."""
    adoptions = in_order(stock.adoptions.select_related("computed__run__lineage", "withdrawal"))
    year = present_year(stock)
    kept = [each for each in adoptions if not hasattr(each, "withdrawal")]
    states = {
        each.pk: "not yet" if each.year > year and each.role not in YEARLY_ROLES else "superseded" for each in kept
    }
    lasting = current(each for each in kept if each.year <= year and each.role not in YEARLY_ROLES)
    states |= {each.pk: "in force" for each in lasting.values()}
    for own in {each.year for each in kept if each.role in YEARLY_ROLES}:
        states |= {
            each.pk: "stands" for each in current(a for a in kept if a.year == own and a.role in YEARLY_ROLES).values()
        }
    return [OfficialValue(each, states.get(each.pk, "withdrawn")) for each in reversed(adoptions)]


def standing_among(official: Iterable[OfficialValue]) -> list[OfficialValue]:
    """The reference points that are in force or are to be, those of F first."""
    standing = (row for row in official if row.state in ("in force", "not yet"))
    return sorted(standing, key=lambda row: _ROLES.index(row.adoption.role))


@dataclass(frozen=True)
class ShownSetting:
    label: str
    value: str
    is_default: bool


def shown_settings(run: Run) -> list[ShownSetting]:
    declared = get_analysis(run.lineage.analysis).settings
    defaults, used = resolve(declared, {}), resolve_stored(declared, run.settings)
    return [
        ShownSetting(each.label, setting_text(each, used[each.name]), used[each.name] == defaults[each.name])
        for each in applying(declared, run.inputs.thaw().structure is not None)
    ]


def is_options(table: Mapping[str, Any]) -> bool:
    """The catch options are what a forecast is run for, so they come before its charts."""
    return bool(table["title"].startswith("Catch options"))
