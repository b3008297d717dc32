"""Reference points across years. The page, the API and the command all ask through `history`."""

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import dateparse, timezone

from assessments.models import Adoption, Assessment, Lineage, ReferencePoint, Run, Stock
from assessments.models.inputs import PARTS
from assessments.models.runs import warnings_text
from assessments.records import rho_history
from assessments.records.freezing import refresh_staleness
from assessments.records.in_force import OfficialRecord, Standing, frameworks_by_stock, in_order, scales_by_stock
from simulations.analyses import get_analysis
from simulations.data.basis import Basis
from simulations.data.measures import Kind, Measure, stored_measure
from simulations.errors import InputError

PUBLISHED = "published"
AGREED = "agreed"
_CHUNK = 2000


@dataclass(frozen=True)
class Query:
    """Empty means all. `adopted` gives the values in force in each year; with `all_versions`, every adoption."""

    stocks: Sequence[str] = ()
    points: Sequence[str] = ()
    analysis: str = ""
    scenario: str = ""
    years: range | None = None
    adopted: bool = False
    all_versions: bool = False
    as_of: datetime | None = None


class Row(NamedTuple):
    stock: str
    year: int
    label: str
    analysis: str
    scenario: str | None
    version: int | None
    point: str
    value: float | None
    lower: float | None
    upper: float | None
    error: float | None
    unit: str
    note: str
    fbar_ages: str
    computed_at: datetime | None
    computed_by: str | None
    run: int | None
    input_units: str | None
    out_of_date: bool | None
    source: str | None = None
    role: str | None = None
    basis: str | None = None
    reason: str | None = None
    adopted_for: int | None = None
    adopted_at: datetime | None = None
    adopted_by: str | None = None
    warnings: str = ""
    range_lower: float | None = None
    range_upper: float | None = None
    exact: float | None = None
    despite: str | None = None
    withdrawn_at: datetime | None = None
    withdrawn_by: str | None = None
    withdrawal_reason: str | None = None
    kind: str = ""
    basis_code: str = ""
    for_year: int | None = None
    superseded: bool | None = None
    from_model: bool = False
    adoption_id: int | None = None

    @property
    def measure(self) -> Measure:
        return stored_measure(self.kind, self.unit, self.basis_code)

    @property
    def f_basis(self) -> Basis | None:
        """That of a fishing pressure on an assessment's ages. Any other value needs no word on its basis."""
        basis = self.measure.basis
        return basis if self.kind == Kind.FISHING_PRESSURE and basis and basis.is_age_based else None


_ASSESSMENT = "run__lineage__assessment"
_COMPUTED = (
    f"{_ASSESSMENT}__stock__code",
    f"{_ASSESSMENT}__year",
    f"{_ASSESSMENT}__label",
    "run__lineage__analysis",
    "run__lineage__scenario",
    "run__version",
    "name",
    "value",
    "lower",
    "upper",
    "error",
    "unit",
    "note",
    "run__fbar_ages",
    "run__ended_at",
    "run__requested_by",
    "run_id",
    "run__input_units",
    "run__latest_of__stale",
)
_NOT_ADOPTED = (None,) * (Row._fields.index("warnings") - len(_COMPUTED))
_NOT_WITHDRAWN = (None,) * (Row._fields.index("kind") - Row._fields.index("exact"))
_LAST = tuple(Row._field_defaults[name] for name in Row._fields[Row._fields.index("superseded") :])
_POINT = Row._fields.index("point")


def parse_moment(text: str) -> datetime:
    """A date and time, in the server's zone unless it names one. A date alone means the end of that day."""
    try:
        day = dateparse.parse_date(text.strip())
        moment = datetime.combine(day, time.max) if day else dateparse.parse_datetime(text.strip())
    except ValueError:
        moment = None
    if moment is None or not 1 < moment.year < 9999:
        raise InputError(
            f"“{text}” is not a date or time, such as 2024-06-30 or 2024-06-30T14:00.", code="not-a-date", field="as_of"
        )
    return (moment if timezone.is_aware(moment) else timezone.make_aware(moment)).astimezone(UTC)


def history(query: Query) -> Iterator[Row]:
    """Rows by stock and year, streamed. Bad filters raise `InputError` at once."""
    if query.analysis and query.analysis not in (PUBLISHED, AGREED):
        get_analysis(query.analysis)
    stocks = Stock.objects.all()
    if query.stocks:
        stocks = stocks.filter(pk__in=[Stock.named(code).pk for code in query.stocks])
    refresh_staleness(Lineage.objects.filter(assessment__stock__in=stocks))
    rows = _adopted(query, stocks) if query.adopted else _results_and_published(query, stocks)
    return _as_then(rows, query.as_of, stocks) if query.as_of else rows


def _as_then(rows: Iterable[Row], moment: datetime, stocks: QuerySet[Stock]) -> Iterator[Row]:
    """Only today's staleness is known. It is also that of an earlier moment for a stock that has not changed since."""
    touched = _changed_since(moment)
    changed = {code for pk, code in stocks.values_list("pk", "code") if pk in touched}
    return (row._replace(out_of_date=None) if row.stock in changed else row for row in rows)


def _changed_since(moment: datetime) -> set[int]:
    """The stocks whose description, data, official values or results have changed after a moment."""
    edited = set(Assessment.history.filter(history_date__gt=moment).values_list("id", flat=True))
    for part in PARTS:
        edited |= set(part.history.filter(history_date__gt=moment).values_list("assessment_id", flat=True))
    stocks = {stock for pk, stock in Assessment.objects.values_list("pk", "stock") if pk in edited}
    adoptions = Adoption.objects.filter(Q(adopted_at__gt=moment) | Q(withdrawal__withdrawn_at__gt=moment))
    runs = Run.objects.filter(ended_at__gt=moment, version__isnull=False)
    return stocks | {
        *Stock.history.filter(history_date__gt=moment).values_list("id", flat=True),
        *adoptions.values_list("stock", flat=True),
        *runs.values_list("lineage__assessment__stock", flat=True),
    }


def _results_and_published(query: Query, stocks: QuerySet[Stock]) -> Iterator[Row]:
    # The database's order of codes need not be Python's.
    rank = {code: index for index, code in enumerate(stocks.values_list("code", flat=True))}
    sources = _computed(query, stocks), _published(query, stocks), _mohns_rho(query, stocks)
    return heapq.merge(*sources, key=lambda row: (rank.get(row.stock, -1), row.year))


def rows_of(points: QuerySet[ReferencePoint], as_stored: bool = False) -> Iterator[Row]:
    """With the warnings that stand today, or `as_stored` those that each run was made with."""
    doubts_column = "run__doubts_text" if as_stored else Coalesce("run__standing_doubts_text", "run__doubts_text")
    ordered = points.order_by(*_COMPUTED[:6], "position").values_list(
        *_COMPUTED, doubts_column, "range_lower", "range_upper", "kind", "basis_code", "year"
    )
    for *values, doubts, low, high, kind, basis, year in ordered.iterator(_CHUNK):
        warnings = warnings_text(doubts, values[_POINT])
        yield Row._make((*values, *_NOT_ADOPTED, warnings, low, high, *_NOT_WITHDRAWN, kind, basis, year, *_LAST))


def _computed(query: Query, stocks: QuerySet[Stock]) -> Iterator[Row]:
    points = ReferencePoint.objects.all()
    if query.stocks:
        points = points.filter(**{f"{_ASSESSMENT}__stock__in": stocks})
    if query.points:
        points = points.filter(Q(*[("name__iexact", name) for name in query.points], _connector=Q.OR))
    if query.analysis:
        points = points.filter(run__lineage__analysis=query.analysis)
    if query.scenario:
        points = points.filter(run__lineage__scenario=query.scenario)
    if query.years:
        points = points.filter(**{f"{_ASSESSMENT}__year__range": (query.years[0], query.years[-1])})
    if query.as_of:
        points = points.filter(run__ended_at__lte=query.as_of)
    if not query.all_versions:
        later = Run.objects.filter(lineage=OuterRef("run__lineage"), version__gt=OuterRef("run__version"))
        points = points.filter(~Exists(later.filter(ended_at__lte=query.as_of) if query.as_of else later))
    return rows_of(points, as_stored=query.as_of is not None)


def _records(query: Query, stocks: QuerySet[Stock]) -> Iterator[OfficialRecord]:
    """That of each stock that had any adoption at the query's moment, in the order of their codes."""
    adoptions = Adoption.objects.filter(stock__in=stocks)
    if query.as_of:
        adoptions = adoptions.filter(adopted_at__lte=query.as_of)
    ids = stocks.values("pk")
    frameworks, scales = frameworks_by_stock(ids, query.as_of), scales_by_stock(ids, query.as_of)
    related = adoptions.select_related("stock", "withdrawal", "computed__run__lineage__assessment")
    for pk, group in groupby(related.order_by("stock__code").iterator(_CHUNK), lambda each: each.stock_id):
        own = in_order(group)
        yield OfficialRecord(frameworks.get(pk) or own[0].stock.framework, own, scales[pk], query.as_of)


def _published(query: Query, stocks: QuerySet[Stock]) -> Iterator[Row]:
    if query.scenario or query.analysis not in ("", PUBLISHED):
        return
    for record in _records(query, stocks):
        published = [adoption for adoption in record.adoptions if adoption.source]
        if not query.all_versions:
            standing = (adoption for adoption in published if adoption.is_on_record(query.as_of))
            published = list({(each.year, each.label, each.point, each.from_model): each for each in standing}.values())
        yield from _rows_of_adoptions(query, record, published)


def _mohns_rho(query: Query, stocks: QuerySet[Stock]) -> Iterator[Row]:
    """These stand among the published values, since they come with a model's output."""
    points = set(rho_history.POINTS.values())
    if query.points:
        points &= {name.lower() for name in query.points}
    if not points or query.scenario or query.analysis not in ("", PUBLISHED):
        return
    assessments = Assessment.objects.filter(stock__in=stocks)
    if query.years:
        assessments = assessments.filter(year__range=(query.years[0], query.years[-1]))
    of_no_run: dict[str, Any] = dict.fromkeys(_ONLY_OF_A_RUN)
    for each in rho_history.rhos_of(assessments, query.as_of):
        if each.point in points:
            yield Row(
                stock=each.assessment.stock.code,
                year=each.assessment.year,
                label=each.assessment.label,
                analysis=PUBLISHED,
                point=each.point,
                value=each.rho.value,
                unit="",
                note="Mohn’s rho, which is no reference point.",
                fbar_ages="",
                source="Retrospective analysis",
                basis=each.rho.basis,
                kind=Kind.SHARE,
                from_model=True,
                **of_no_run,
            )


def _adopted(query: Query, stocks: QuerySet[Stock]) -> Iterator[Row]:
    for record in _records(query, stocks):
        if query.all_versions:
            yield from _rows_of_adoptions(query, record, record.adoptions)
            continue
        if not (adopted_for := {each.year for each in record.adoptions if each.is_on_record(query.as_of)}):
            continue
        for year in query.years or sorted(adopted_for | {assessed.year for assessed in record.scales}):
            yield from _rows_of_adoptions(query, record, record.in_force(year).listed, year)


def _rows_of_adoptions(
    query: Query, record: OfficialRecord, adoptions: Iterable[Adoption], year: int | None = None
) -> Iterator[Row]:
    """Under `year`, or else each under its own."""
    points = {name.lower() for name in query.points}
    for adoption in adoptions:
        row_year = year or adoption.year
        if (points and not points & {adoption.point.lower(), adoption.role}) or (
            query.years and row_year not in query.years
        ):
            continue
        row = _adoption_row(adoption, row_year, record)
        if query.analysis in ("", row.analysis) and query.scenario in ("", row.scenario):
            yield row


def row_of_adoption(adoption: Adoption) -> Row:
    """As it stands now among all adoptions."""
    record = OfficialRecord.of(adoption.stock)
    stored = next(other for other in record.adoptions if other.pk == adoption.pk)
    return _adoption_row(stored, stored.year, record)


def _adoption_row(adoption: Adoption, year: int, record: OfficialRecord) -> Row:
    standing, role = record.standing(adoption, year), record.role_of(adoption, year)
    withdrawn: dict[str, Any] = {}
    if standing is Standing.WITHDRAWN:
        withdrawal = adoption.withdrawal
        withdrawn = {"withdrawn_at": withdrawal.withdrawn_at, "withdrawn_by": withdrawal.withdrawn_by}
        withdrawn["withdrawal_reason"] = withdrawal.reason
    return Row(
        stock=adoption.stock.code,
        year=year,
        point=adoption.point,
        value=adoption.value,
        unit=adoption.unit,
        fbar_ages=adoption.fbar_ages,
        source=adoption.source or None,
        role=role.value if role else None,
        basis=adoption.basis,
        reason=adoption.reason,
        adopted_for=adoption.year,
        adopted_at=adoption.adopted_at,
        adopted_by=adoption.adopted_by,
        exact=adoption.exact,
        despite=adoption.despite or None,
        kind=adoption.kind,
        basis_code=adoption.basis_code,
        for_year=adoption.year if adoption.is_yearly else None,
        superseded=standing is Standing.SUPERSEDED,
        from_model=adoption.from_model,
        adoption_id=adoption.pk,
        **_origin(adoption),
        **withdrawn,
    )


_ONLY_OF_A_RUN = (
    "scenario", "version", "lower", "upper", "error", "computed_at", "computed_by", "run", "input_units", "out_of_date"
)  # fmt: skip


def _origin(adoption: Adoption) -> dict[str, Any]:
    """The columns that say where an adopted value came from."""
    if (point := adoption.computed) is None:
        analysis, note = AGREED, ""
        if adoption.from_model:
            analysis, note = PUBLISHED, f"The model’s own, not adopted ({adoption.source})."
        elif adoption.source:
            analysis, note = PUBLISHED, f"Published elsewhere ({adoption.source})."
        return dict.fromkeys(_ONLY_OF_A_RUN) | {"label": adoption.label, "analysis": analysis, "note": note}
    run, lineage = point.run, point.run.lineage
    return {
        "label": lineage.assessment.label,
        "analysis": lineage.analysis,
        "scenario": lineage.scenario,
        "version": run.version,
        "lower": point.lower,
        "upper": point.upper,
        "error": point.error,
        "note": point.note,
        "computed_at": run.ended_at,
        "computed_by": run.requested_by,
        "run": run.pk,
        "input_units": run.input_units,
        "out_of_date": run.out_of_date,
        "warnings": point.warnings,
        "range_lower": point.range_lower,
        "range_upper": point.range_upper,
    }


class Break(NamedTuple):
    """Why two successive values of one point do not compare."""

    what: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.what} from {self.before} to {self.after}"


def _spelt_alike(unit: str) -> str:
    return re.sub(r"\W", "", re.sub(r"\b(mt|metric tons?|tonnes)\b", "t", unit.lower()))


def break_between(before: Row, after: Row) -> Break | None:
    if _spelt_alike(before.unit) != _spelt_alike(after.unit):
        return Break("Unit changed", before.unit or "none", after.unit or "none")
    bases = [before.measure.basis, after.measure.basis]
    if after.kind == Kind.FISHING_PRESSURE and bases[0] != bases[1]:
        if all(basis is None or basis.is_fbar for basis in bases):
            return Break("Fbar ages changed", *(basis.text if basis else "unknown" for basis in bases))
        return Break("The basis of F changed", *(basis.title if basis else "Fbar" for basis in bases))
    if before.input_units and after.input_units and before.input_units != after.input_units:
        return Break("Input units changed", before.input_units, after.input_units)
    return None
