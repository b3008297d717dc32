"""A stock's official values, and which of them are in force. The rule itself is `Framework.in_force`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple, Self

from django.db.models import Prefetch, QuerySet
from django.utils import timezone

from assessments.models import Adoption, AgeTable, Assessment, ReferencePoint, Stock, Structure
from assessments.models.adoptions import authority_of
from assessments.models.lookups import id_list
from assessments.models.origins import Origin
from assessments.models.stocks import framework_from, scale_from
from simulations.data.basis import Basis
from simulations.data.measures import EGGS, TONNES, Kind, Scale, stored_measure
from simulations.data.official import InForce, OfficialValue, Value, in_force, of_this_fit, rank
from simulations.data.roles import INDEX_ROLES, LASTING_ROLES, YEARLY_ROLES, Role
from simulations.management.framework import Framework


class Assessed(NamedTuple):
    """One assessment. `fit_year` is its own year, or an earlier one if its fit is carried over from then."""

    year: int
    scale: Scale
    fit_year: int
    label: str = ""


# The newest first.
Scales = list[Assessed]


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
    _by_year: dict[tuple[int, Scale | None, str | None], InForce[Adoption]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, stock: Stock, moment: datetime | None = None) -> Self:
        return cls.of_many([stock], moment)[stock.pk]

    @classmethod
    def of_many(cls, stocks: Sequence[Stock], moment: datetime | None = None) -> dict[int, Self]:
        """By the stock's id. The same few queries serve any number."""
        ids = [stock.pk for stock in stocks]
        adoptions = defaultdict(list)
        for adoption in with_origins(Adoption.objects.filter(stock__in=ids)):
            adoptions[adoption.stock_id].append(adoption)
        earlier, scales = frameworks_by_stock(ids, moment) if moment else {}, scales_by_stock(ids, moment)
        return {
            stock.pk: cls(earlier.get(stock.pk) or stock.framework, adoptions[stock.pk], scales[stock.pk], moment)
            for stock in stocks
        }

    @property
    def present_year(self) -> int:
        """This year, or that of the newest assessment if it is later."""
        return max([(self.moment or timezone.now()).year, *(assessed.year for assessed in self.scales[:1])])

    def scale_in(self, year: int) -> Scale | None:
        """That of the newest assessment up to this year."""
        return next((assessed.scale for assessed in self.scales if assessed.year <= year), None)

    def in_force(self, year: int, scale: Scale | None = None, label: str | None = None) -> InForce[Adoption]:
        """For an assessment on this scale and with this label. By default that is the newest one up to the year."""
        scale = scale or self.scale_in(year)
        if (year, scale, label) not in self._by_year:
            newest = next((assessed for assessed in self.scales if assessed.year <= year), None)
            values = self.adoptions
            if newest is not None:
                values = of_this_fit(values, newest.fit_year, newest.label if label is None else label)
            fits = scale.holds if scale else None
            self._by_year[year, scale, label] = self.framework.in_force(values, year, fits, self.moment)
        return self._by_year[year, scale, label]

    def catches_by_year(self) -> dict[int, dict[Role, Adoption]]:
        """The advice and the TAC of each year that has either, the oldest first."""
        return catches_in_force(self.adoptions, self.moment)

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
        return [value for role, value in today.items() if value.year > assessment.year and role in LASTING_ROLES]


def catches_in_force(values: Iterable[Value], moment: datetime | None = None) -> dict[int, dict[Role, Value]]:
    """A catch is in tonnes on any scale and under any framework, so each year's are settled among themselves."""
    by_year = defaultdict(list)
    for value in values:
        if value.role in YEARLY_ROLES:
            by_year[value.year].append(value)
    usable = {year: in_force(by_year[year], year, moment=moment).usable for year in sorted(by_year)}
    return {year: catches for year, catches in usable.items() if catches}


def with_origins(adoptions: QuerySet[Adoption]) -> QuerySet[Adoption]:
    """With what `Adoption.is_on_record` and the pages read of each."""
    points = ReferencePoint.objects.select_related("run__lineage")
    # Most have no run behind them, and a join would have Django build its empty columns for each.
    return adoptions.select_related("withdrawal").prefetch_related(Prefetch("computed", points))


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
    fit_years = carried_fit_years(assessments.values("id"), moment)
    found: dict[int, Scales] = defaultdict(list)
    rows = assessments.order_by("-year", "label")
    for pk, stock, year, label, first, last in rows.values_list(
        "id", "stock_id", "year", "label", "fbar_min", "fbar_max"
    ):
        fbar = None if first is None or last is None else (first, last)
        scale = scale_from(fbar, *of_structure.get(pk, (None, TONNES)))
        found[stock].append(Assessed(year, scale, fit_years.get(pk, year), label))
    return found


def carried_fit_years(assessments: Iterable[Any], moment: datetime | None = None) -> dict[int, int]:
    """By the id of each of these assessments whose F at age or structure is carried over, the year that it is from."""
    carried = {"assessment_id__in": assessments, "origin_data__has_key": "carried_from"}
    fits = (_at(AgeTable, moment).filter(quantity="f", **carried), _at(Structure, moment).filter(**carried))
    origins = {
        pk: Origin.from_json(data) for rows in fits for pk, data in rows.values_list("assessment", "origin_data")
    }
    return {pk: origin.carried_from for pk, origin in origins.items() if origin.carried_from and not origin.edited_by}


def official_values_by_stock(stocks: Iterable[int]) -> dict[int, list[OfficialValue]]:
    """Those that are not withdrawn, as plain data for analyses."""
    found = defaultdict(list)
    rows = (
        not_withdrawn()
        .filter(stock__in=id_list(stocks))
        .values_list(
            "stock",
            "point",
            "role",
            "value",
            "kind",
            "unit",
            "basis_code",
            "year",
            "source",
            "from_model",
            "label",
            "pk",
        )
    )
    for stock, point, role, value, kind, unit, basis, year, source, from_model, label, pk in rows:
        measure, authority = stored_measure(kind, unit, basis), authority_of(source, from_model)
        found[stock].append(OfficialValue(point, role, value, measure, year, authority, label, pk))
    return found


def adopted_inputs(framework: Framework, values: Sequence[OfficialValue], assessment: Assessment) -> dict[str, float]:
    """What an assessment's analyses may use on its yearly tables, by `Role.key_in`. A biomass in eggs says so."""
    if not values:
        return {}
    on_tables, in_eggs = assessment.scale_of_tables, Scale(None, EGGS)
    points = [value for value in values if value.role not in (*YEARLY_ROLES, *INDEX_ROLES)]
    usable = framework.in_force(points, assessment.year, on_tables.holds).usable
    adopted = {role.point: value.value for role, value in usable.items()}
    for year, catches in catches_in_force(values).items():
        adopted |= {role.key_in(year): value.value for role, value in catches.items()}
    for role, value in framework.in_force(points, assessment.year, in_eggs.holds).usable.items():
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
