"""Records as the warehouse's rows. Each function takes the ids to copy, or None for all."""

import json
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from django.db.models import QuerySet

from assessments.models import (
    Adoption,
    AgeTable,
    Assessment,
    OtherInput,
    ReferencePoint,
    Run,
    State,
    Stock,
    Structure,
    YearSeries,
)
from assessments.models.lookups import id_list
from assessments.models.runs import doubts_in, warnings_text
from simulations.data import structure as plain
from simulations.data.kinds import Input
from simulations.data.quantities import UNITS, unit_of
from simulations.data.structure_rows import entries

Ids = Collection[int] | None
Rows = Iterator[dict[str, Any]]

_RUNS_AT_ONCE = 500
_STOCK = {"stock_id": "stock_id", "stock": "stock__code"}
_ASSESSMENT = _STOCK | {"assessment_id": "id", "assessment_year": "year", "label": "label"}


def _via(path: str, columns: dict[str, str]) -> dict[str, str]:
    return {name: f"{path}__{field}" for name, field in columns.items()}


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


_RUN = {
    "run_id": "id",
    **_via("lineage__assessment", _ASSESSMENT),
    **_via("lineage", _same("analysis", "scenario", "versions")),
    **_same("version", "fbar_ages"),
    "computed_at": "ended_at",
    "computed_by": "requested_by",
}


def _rows(records: QuerySet[Any], key: str, ids: Ids, columns: dict[str, str]) -> Rows:
    wanted = records if ids is None else records.filter(**{f"{key}__in": id_list(ids)})
    for values in wanted.order_by().values_list(*columns.values()).iterator(200):
        yield dict(zip(columns, values, strict=True))


def _flag_latest(rows: Rows) -> Rows:
    for row in rows:
        row["is_latest"] = row.pop("versions") == row["version"]
        yield row


def stocks(ids: Ids) -> Rows:
    columns = {"stock_id": "id", "stock": "code"} | _same("name", "species", "area", "simulated", "archived")
    columns["framework"] = "framework_code"
    return _rows(Stock.objects.all(), "pk", ids, columns)


def assessments(ids: Ids) -> Rows:
    return _rows(
        Assessment.objects.all(),
        "pk",
        ids,
        _ASSESSMENT | _same("fbar_min", "fbar_max", "plus_group", "notes", "model", "extra_lag", "recruit_age"),
    )


def _tables(records: QuerySet[Any], ids: Ids) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    columns = _via("assessment", _ASSESSMENT | {name: f"{name}_unit" for name in UNITS}) | _same("quantity", "data")
    for row in _rows(records, "assessment", ids, columns):
        row["unit"] = unit_of(row["quantity"], {dimension: row.pop(dimension) for dimension in UNITS})
        yield row, row.pop("data")


def at_age_inputs(ids: Ids) -> Rows:
    for row, data in _tables(AgeTable.objects.all(), ids):
        for year, values in zip(data["years"] or [None], data["values"], strict=True):
            for age, value in zip(data["ages"], values, strict=True):
                yield row | {"year": year, "age": age, "value": value}


def year_inputs(ids: Ids) -> Rows:
    for row, data in _tables(YearSeries.objects.all(), ids):
        for year, value in zip(data["years"], data["values"], strict=True):
            yield row | {"year": year, "value": value}


def structure_inputs(ids: Ids) -> Rows:
    for row in _rows(Structure.objects.all(), "assessment", ids, _via("assessment", _ASSESSMENT) | _same("data")):
        for entry in entries(plain.Structure.from_json(row.pop("data"))):
            names = {"fleet": entry.fleet or None, "morph": entry.morph or None}
            yield row | entry._asdict() | names | _value_or_text(entry.value)


def other_inputs(ids: Ids) -> Rows:
    """One row for each cell of a long table, keys included. The cells of one of its rows share a `line`."""
    columns = _via("assessment", _ASSESSMENT) | _same("kind", "name", "data")
    for row in _rows(OtherInput.objects.all(), "assessment", ids, columns):
        member = Input.from_json(row["kind"], row["name"], row.pop("data"))
        units = {column.name: column.unit for column in member.kind.columns}
        for line, record in enumerate(member.kind.cells(member.value).records(), 1):
            for field, cell in record.items():
                yield row | {"line": line, "field": field, "unit": units.get(field, "")} | _value_or_text(cell)


def _value_or_text(cell: float | str | None) -> dict[str, Any]:
    return {"value": None, "text": cell} if isinstance(cell, str) else {"value": cell, "text": None}


def runs(ids: Ids) -> Rows:
    columns = _RUN | _same("settings", "engine", "reason") | {"inputs_hash": "inputs_id"}
    for row in _flag_latest(_rows(Run.objects.filter(state=State.FINISHED), "pk", ids, columns)):
        yield row | {"settings": json.dumps(row["settings"], sort_keys=True)}


def reference_points(ids: Ids) -> Rows:
    numbers = _same("value", "lower", "upper", "yield_at", "ssb_at", "error", "share")
    columns = {"point_id": "id", "point": "name", "for_year": "year"} | _same("run_id", "unit", "note", "at_unit")
    columns |= numbers | _same("range_lower", "range_upper", "range_of", "kind", "basis_code")
    # A run's own columns are read once, and not again with each of its points.
    finished = _flag_latest(
        _rows(Run.objects.filter(state=State.FINISHED), "pk", ids, _RUN | {"warnings": "doubts_text"})
    )
    while some_runs := {run["run_id"]: run for run in islice(finished, _RUNS_AT_ONCE)}:
        for point in _rows(ReferencePoint.objects.all(), "run", some_runs.keys(), columns):
            run, name = some_runs[point["run_id"]], point["point"]
            grades = (doubt.grade for doubt in doubts_in(run["warnings"]) if doubt.touches(name))
            yield {**run, **point, "warnings": warnings_text(run["warnings"], name), "worst_grade": next(grades, "")}


def adoptions(ids: Ids) -> Rows:
    facts = _same("year", "label", "role", "point", "value", "unit", "fbar_ages", "basis", "reason", "source")
    columns = {"adoption_id": "id", "point_id": "computed_id"} | _STOCK | facts | _same("adopted_by", "adopted_at")
    columns |= _same("exact", "despite", "kind", "basis_code", "from_model") | _via(
        "withdrawal", _same("withdrawn_at", "withdrawn_by")
    )
    columns |= {"withdrawal_reason": "withdrawal__reason", "warnings": "computed__run__doubts_text"}
    for row in _rows(Adoption.objects.all(), "pk", ids, columns):
        yield row | {"warnings": warnings_text(row["warnings"], row["point"])}
