"""A stock's official values, and which of them are in force. The rule itself is `Framework.in_force`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any, Self

from django.db.models import QuerySet
from django.utils import timezone

from assessments.models import Adoption, Assessment, Stock, Structure
from assessments.models.stocks import framework_from, scale_from
from simulations.data.basis import Basis
from simulations.data.measures import EGGS, TONNES, Kind, Scale
from simulations.data.official import InForce, OfficialValue, rank
from simulations.data.roles import Role
from simulations.management.framework import Framework

# By assessment year, the newest first.
Scales = list[tuple[int, Scale]]


class Standing(StrEnum):
    """What has become of an adoption, in the words that pages show."""

    IN_FORCE = "in force"
    # Of a catch, which holds for its own year however long ago that was.
    STANDS = "stands"
    NOT_YET = "not yet"
    NOT_COMPARABLE = "not comparable"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class OfficialRecord:
    """All of a stock's adoptions, with what decides among them, as the record stood at `moment` or stands now."""

    framework: Framework
    adoptions: Sequence[Adoption]
    scales: Scales
    moment: datetime | None = None
    _by_year: dict[tuple[int, Scale | None], InForce[Adoption]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, stock: Stock, moment: datetime | None = None) -> Self:
        adoptions = list(with_origins(stock.adoptions.all()))
        framework = frameworks_by_stock([stock.pk], moment).get(stock.pk) if moment else None
        return cls(framework or stock.framework, adoptions, scales_by_stock([stock.pk], moment)[stock.pk], moment)

    @property
    def present_year(self) -> int:
        """This year, or that of the newest assessment if it is later."""
        return max([(self.moment or timezone.now()).year, *(year for year, _ in self.scales[:1])])

    def scale_in(self, year: int) -> Scale | None:
        """That of the newest assessment up to this year."""
        return next((scale for assessed, scale in self.scales if assessed <= year), None)

    def in_force(self, year: int, scale: Scale | None = None) -> InForce[Adoption]:
        """For an assessment on this scale. By default that is the newest one up to the year."""
        scale = scale or self.scale_in(year)
        if (year, scale) not in self._by_year:
            fits = scale.holds if scale else None
            self._by_year[year, scale] = self.framework.in_force(self.adoptions, year, fits, self.moment)
        return self._by_year[year, scale]

    def standing(self, adoption: Adoption, year: int | None = None) -> Standing:
        """In a year, which is by default the present one. A catch is judged in its own year."""
        if not adoption.is_on_record(self.moment):
            return Standing.WITHDRAWN
        year = adoption.year if adoption.is_yearly else year or self.present_year
        found = self.in_force(max(year, adoption.year))
        if adoption in found.listed:
            if adoption.year > year:
                return Standing.NOT_YET
            return Standing.STANDS if adoption.is_yearly else Standing.IN_FORCE
        return Standing.NOT_COMPARABLE if adoption in found.passed_over.values() else Standing.SUPERSEDED

    def role_of(self, adoption: Adoption, year: int | None = None) -> Role | None:
        """The role that it fills in a year, or else the one that it came with."""
        year = max(year or self.present_year, adoption.year)
        return self.in_force(year).role_of(adoption) or (Role(adoption.role) if adoption.role else None)

    def later_than(self, assessment: Assessment) -> list[Adoption]:
        """The reference points that are in force today, but were not in the assessment's year."""
        today = self.in_force(self.present_year).by_role
        return [value for role, value in today.items() if value.year > assessment.year and not role.is_yearly]


def with_origins(adoptions: QuerySet[Adoption]) -> QuerySet[Adoption]:
    """With what `Adoption.is_on_record` and the pages read of each."""
    return adoptions.select_related("withdrawal", "computed__run__lineage")


def not_withdrawn() -> QuerySet[Adoption]:
    return Adoption.objects.filter(withdrawal=None)


def in_order(adoptions: Iterable[Adoption]) -> list[Adoption]:
    """By year, and within a year by rank."""
    return sorted(adoptions, key=lambda adoption: (adoption.year, rank(adoption)))


def _at(model: Any, moment: datetime | None) -> QuerySet[Any]:
    """An audited model's rows, now or as they were."""
    rows: QuerySet[Any] = model.objects.all() if moment is None else model.history.as_of(moment)
    return rows


def frameworks_by_stock(stocks: Iterable[Any], moment: datetime | None = None) -> dict[int, Framework]:
    rows = _at(Stock, moment).filter(id__in=stocks).values_list("id", "framework_code", "msst_percent", "msst_of")
    return {pk: framework_from(*columns) for pk, *columns in rows}


def scales_by_stock(stocks: Iterable[Any], moment: datetime | None = None) -> dict[int, Scales]:
    """Of a year's several assessments, the one that a status would use comes first."""
    assessments = _at(Assessment, moment).filter(stock_id__in=stocks)
    structures = _at(Structure, moment).filter(assessment_id__in=assessments.values("id"))
    of_structure = {
        pk: columns
        for pk, *columns in structures.values_list("assessment_id", "data__basis_code", "data__spawning_unit")
    }
    found: dict[int, Scales] = defaultdict(list)
    rows = assessments.order_by("-year", "label").values_list("id", "stock_id", "year", "fbar_min", "fbar_max")
    for pk, stock, year, first, last in rows:
        fbar = None if first is None or last is None else (first, last)
        found[stock].append((year, scale_from(fbar, *of_structure.get(pk, (None, TONNES)))))
    return found


def official_values_by_stock(stocks: Iterable[int]) -> dict[int, list[OfficialValue]]:
    """Those that are not withdrawn, as plain data for analyses."""
    found = defaultdict(list)
    for each in not_withdrawn().filter(stock__in=stocks):
        value = OfficialValue(
            each.point, each.role, each.value, each.measure, each.year, each.authority, each.label, each.pk
        )
        found[each.stock_id].append(value)
    return found


def adopted_inputs(framework: Framework, values: Sequence[OfficialValue], assessment: Assessment) -> dict[str, float]:
    """What an assessment's analyses may use on its yearly tables, by `Role.key_in`. A biomass in eggs says so."""
    if not values:
        return {}
    on_tables, in_eggs = assessment.scale_of_tables, Scale(None, EGGS)
    adopted = {}
    for year in sorted({assessment.year, *(value.year for value in values if value.measure.kind is Kind.CATCH)}):
        for role, value in framework.in_force(values, year, on_tables.holds).usable.items():
            if role.is_yearly or year == assessment.year:
                adopted[role.key_in(year)] = value.value
    for role, value in framework.in_force(values, assessment.year, in_eggs.holds).usable.items():
        if role.kind is Kind.STOCK_SIZE:
            adopted[f"{role.point} in {EGGS}"] = value.value
    return adopted


def why_not_comparable(adoption: Adoption, scale: Scale) -> str:
    """For a value with a role, which a scale does not hold. It follows a colon."""
    role, measure = Role(adoption.role), adoption.measure
    needed = scale.measure_of(role.kind)
    if measure.kind is not role.kind:
        return f"it is {measure}, and the {role.label} is a {role.kind.label}"
    if measure.basis is not None and not measure.basis.has_ages_behind_it:
        return "it comes from a model without ages, whose F and biomass are not Fbar and SSB"
    if measure.kind is Kind.FISHING_PRESSURE and (why := _other_basis(measure.basis, scale.f_basis)):
        return why
    if needed is not None and measure.unit == needed.unit:
        return f"it is {measure}, not {needed}"
    if measure.kind is Kind.STOCK_SIZE and EGGS in (measure.unit, scale.ssb_unit):
        return f"it is in {measure.unit or 'no unit'}, and spawning output here is in {scale.ssb_unit}"
    unit = f"in “{measure.unit}”" if measure.unit else "without a unit"
    return f"it was published {unit}; adopt it as an agreed value if it is on this assessment’s scale"


def _other_basis(own: Basis | None, needed: Basis | None) -> str:
    if own == needed:
        return ""
    if any(basis is not None and not basis.is_fbar for basis in (own, needed)):
        return f"it is {own.title if own else 'on no stated basis'}, not {needed.title if needed else 'Fbar'}"
    return "" if own is None else f"it is for Fbar ages {own.text}, not {needed.text if needed else 'none'}"
