"""Reference points across years. The page, the API and the command all ask through `history`."""

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import dateparse, timezone

from assessments.models import Adoption, Lineage, ReferencePoint, Run, Stock
from assessments.models.old_basis import basis_title, is_fbar
from assessments.models.runs import warnings_text
from assessments.records.adopting import in_order, standing_in
from assessments.records.freezing import refresh_staleness
from simulations.analyses import get_analysis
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
_NOT_WITHDRAWN = (None,) * (len(Row._fields) - Row._fields.index("exact"))


def parse_moment(text: str) -> datetime:
    """A date and time, in the server's zone unless it names one. A date alone means the end of that day."""
    try:
        day = dateparse.parse_date(text.strip())
        moment = datetime.combine(day, time.max) if day else dateparse.parse_datetime(text.strip())
    except ValueError:
        moment = None
    if moment is None or not 1 < moment.year < 9999:
        raise InputError(f"“{text}” is not a date or time, such as 2024-06-30 or 2024-06-30T14:00.")
    return (moment if timezone.is_aware(moment) else timezone.make_aware(moment)).astimezone(UTC)


def history(query: Query) -> Iterator[Row]:
    """Rows by stock and year, streamed. Bad filters raise `InputError` at once."""
    if query.analysis and query.analysis not in (PUBLISHED, AGREED):
        get_analysis(query.analysis)
    stocks = Stock.objects.all()
    if query.stocks:
        stocks = stocks.filter(pk__in=[Stock.named(code).pk for code in query.stocks])
    refresh_staleness(Lineage.objects.filter(assessment__stock__in=stocks))
    if query.adopted:
        return _adopted(query, stocks)
    # The database's order of codes need not be Python's.
    rank = {code: index for index, code in enumerate(stocks.values_list("code", flat=True))}
    return heapq.merge(
        _computed(query, stocks), _published(query, stocks), key=lambda row: (rank.get(row.stock, -1), row.year)
    )


def rows_of(points: QuerySet[ReferencePoint]) -> Iterator[Row]:
    ordered = points.order_by(*_COMPUTED[:6], "position").values_list(
        *_COMPUTED, "run__doubts_text", "range_lower", "range_upper"
    )
    for *values, doubts, low, high in ordered.iterator(_CHUNK):
        yield Row._make((*values, *_NOT_ADOPTED, warnings_text(doubts, values[6]), low, high, *_NOT_WITHDRAWN))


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
    return rows_of(points)


def _by_stock(query: Query, adoptions: QuerySet[Adoption]) -> Iterator[list[Adoption]]:
    if query.as_of:
        adoptions = adoptions.filter(adopted_at__lte=query.as_of)
    if not query.all_versions:
        gone = Q(withdrawal__withdrawn_at__lte=query.as_of) if query.as_of else Q(withdrawal__isnull=False)
        adoptions = adoptions.exclude(gone)
    related = adoptions.select_related("stock", "withdrawal", "computed__run__lineage__assessment").order_by(
        "stock__code"
    )
    return (in_order(group) for _, group in groupby(related.iterator(_CHUNK), lambda each: each.stock_id))


def _published(query: Query, stocks: QuerySet[Stock]) -> Iterator[Row]:
    if query.scenario or query.analysis not in ("", PUBLISHED):
        return
    for adoptions in _by_stock(query, Adoption.objects.filter(stock__in=stocks).exclude(source="")):
        if not query.all_versions:
            adoptions = list({(each.year, each.label, each.point): each for each in adoptions}.values())
        yield from _wanted(query, (adoption_row(adoption, adoption.year, query.as_of) for adoption in adoptions))


def _adopted(query: Query, stocks: QuerySet[Stock]) -> Iterator[Row]:
    assessed: dict[int, set[int]] = {}
    for stock, year in stocks.filter(assessments__isnull=False).values_list("pk", "assessments__year"):
        assessed.setdefault(stock, set()).add(year)
    for adoptions in _by_stock(query, Adoption.objects.filter(stock__in=stocks)):
        if query.all_versions:
            yield from _wanted(query, (adoption_row(adoption, adoption.year, query.as_of) for adoption in adoptions))
            continue
        years = query.years or sorted({each.year for each in adoptions} | assessed.get(adoptions[0].stock_id, set()))
        for year in years:
            standing = standing_in(adoptions, year)
            yield from _wanted(query, (adoption_row(adoption, year, query.as_of) for adoption in standing.values()))


def _wanted(query: Query, rows: Iterable[Row]) -> Iterator[Row]:
    points = {name.lower() for name in query.points}
    for row in rows:
        if (
            (not points or row.point.lower() in points)
            and query.analysis in ("", row.analysis)
            and query.scenario in ("", row.scenario)
            and (query.years is None or row.year in query.years)
        ):
            yield row


def adoption_row(adoption: Adoption, year: int, as_of: datetime | None = None) -> Row:
    origin: dict[str, Any] = dict.fromkeys(
        (
            "scenario",
            "version",
            "lower",
            "upper",
            "error",
            "computed_at",
            "computed_by",
            "run",
            "input_units",
            "out_of_date",
        )
    )
    origin |= {"label": adoption.label, "analysis": PUBLISHED if adoption.source else AGREED, "note": ""}
    if adoption.source:
        origin["note"] = f"Published elsewhere ({adoption.source})."
    if point := adoption.computed:
        run, lineage = point.run, point.run.lineage
        origin = {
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
    if (gone := getattr(adoption, "withdrawal", None)) and (as_of is None or gone.withdrawn_at <= as_of):
        origin |= {
            "withdrawn_at": gone.withdrawn_at,
            "withdrawn_by": gone.withdrawn_by,
            "withdrawal_reason": gone.reason,
        }
    return Row(
        stock=adoption.stock.code,
        year=year,
        point=adoption.point,
        value=adoption.value,
        unit=adoption.unit,
        fbar_ages=adoption.fbar_ages,
        source=adoption.source or None,
        role=adoption.role or None,
        basis=adoption.basis,
        reason=adoption.reason,
        adopted_for=adoption.year,
        adopted_at=adoption.adopted_at,
        adopted_by=adoption.adopted_by,
        exact=adoption.exact,
        despite=adoption.despite or None,
        **origin,
    )


def _spelt_alike(unit: str) -> str:
    return re.sub(r"\W", "", re.sub(r"\b(mt|metric tons?|tonnes)\b", "t", unit.lower()))


def breaks(before: Row, after: Row) -> str:
    """Why two successive values of one point do not compare, or nothing."""
    if _spelt_alike(before.unit) != _spelt_alike(after.unit):
        return f"Unit changed from {before.unit or 'none'} to {after.unit or 'none'}"
    if after.point.startswith("F") and before.fbar_ages != after.fbar_ages:
        if not all(is_fbar(each.fbar_ages) for each in (before, after) if each.fbar_ages):
            return f"The basis of F changed from {basis_title(before.fbar_ages)} to {basis_title(after.fbar_ages)}"
        return f"Fbar ages changed from {before.fbar_ages or 'unknown'} to {after.fbar_ages or 'unknown'}"
    if before.input_units and after.input_units and before.input_units != after.input_units:
        return f"Input units changed from {before.input_units} to {after.input_units}"
    return ""
