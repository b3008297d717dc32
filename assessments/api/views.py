"""The API's routes. Lists stream whole, as JSON or CSV, so that a script needs no paging."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from assessments.api import serializers as s
from assessments.api.adopting import AdoptView
from assessments.api.base import BaseView, JSONParser, QueryParameters, validated_body
from assessments.api.importing import ImportView
from assessments.jobs.queue import cancel, queue_run
from assessments.jobs.studies import queue_attribution, queue_sensitivity
from assessments.models import Assessment, Lineage, Run, Stock
from assessments.records.exports import csv_chunks, json_chunks, run_json
from assessments.records.freezing import checked_run, refresh_staleness
from assessments.records.history import Row, history
from assessments.records.next_year import notices_on_copy, start_next_year
from assessments.records.origins import InputKey, origins_of
from assessments.records.readiness import readiness
from assessments.records.status_rows import StatusRow
from assessments.records.summaries import status_rows
from assessments.warehouse import rows as flat
from simulations.settings import parse_years


def list_schema(row: Any, filters: Any, operation: str) -> Any:
    responses = {(200, "application/json"): row(many=True), (200, "text/csv"): OpenApiTypes.STR, 400: s.Problem}
    return extend_schema(operation, parameters=[filters], responses=responses)


def stream(params: dict[str, Any], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> StreamingHttpResponse:
    if params["format"] == "csv":
        if params["booleans"] == "TRUE":
            rows = ([str(cell).upper() if isinstance(cell, bool) else cell for cell in row] for row in rows)
        return StreamingHttpResponse(csv_chunks(columns, rows), content_type="text/csv; charset=utf-8")
    return StreamingHttpResponse(json_chunks(columns, rows), content_type="application/json")


def _records(params: dict[str, Any], serializer: Any, records: QuerySet[Any]) -> StreamingHttpResponse:
    rows: Iterator[list[Any]] = (
        list(serializer.to_representation(record).values()) for record in records.iterator(500)
    )
    return stream(params, list(serializer.fields), rows)


def _cells(params: dict[str, Any], serializer: Any, rows: Iterable[Mapping[str, Any]]) -> StreamingHttpResponse:
    columns = list(serializer.fields)
    return stream(params, columns, ([row.get(name) for name in columns] for row in rows))


def _with_origins(
    assessment_id: int, rows: Iterable[dict[str, Any]], key_of: Callable[[dict[str, Any]], InputKey]
) -> Iterator[dict[str, Any]]:
    columns = {
        key: {"origin": str(origin), "carried_from": origin.carried_from}
        for key, origin in origins_of(assessment_id).items()
    }
    return (row | columns.get(key_of(row), {}) for row in rows)


def _stocks(params: dict[str, Any]) -> QuerySet[Stock]:
    codes = params.get("stock")
    return Stock.objects.filter(pk__in=[Stock.named(code).pk for code in codes]) if codes else Stock.objects.all()


def _assessments(params: dict[str, Any]) -> QuerySet[Assessment]:
    assessments = Assessment.objects.filter(stock__in=_stocks(params))
    if params.get("years"):
        years = parse_years(params["years"])
        assessments = assessments.filter(year__range=(years[0], years[-1]))
    return assessments


def _detail(pk: int) -> Any:
    return s.RunDetailSerializer(checked_run(pk)).data


class StocksView(BaseView):
    filters = s.StockFilter

    @list_schema(s.StockSerializer, filters, "list_stocks")
    def get(self, request: Request) -> StreamingHttpResponse:
        return _records(self.params, s.StockSerializer(), _stocks(self.params))


class AssessmentsView(ImportView):
    filters = s.AssessmentFilter

    @list_schema(s.AssessmentSerializer, filters, "list_assessments")
    def get(self, request: Request) -> StreamingHttpResponse:
        return _records(self.params, s.AssessmentSerializer(), _assessments(self.params).select_related("stock"))


class InputsView(BaseView):
    filters = s.ListParameters

    @list_schema(s.InputRow, filters, "list_inputs")
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """An assessment's tables and series as they are today, one cell a row."""
        ids = [get_object_or_404(Assessment, pk=pk).pk]
        tables = _with_origins(pk, flat.at_age_inputs(ids), lambda row: InputKey("tables", row["quantity"]))
        series = _with_origins(pk, flat.year_inputs(ids), lambda row: InputKey("series", row["quantity"]))
        return _cells(self.params, s.InputRow(), chain(tables, series))


class StructureView(BaseView):
    filters = s.ListParameters

    @list_schema(s.StructureRow, filters, "list_structure")
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """An assessment's sexes, seasons and fleets, one value a row. Empty if it has no structure."""
        rows = flat.structure_inputs([get_object_or_404(Assessment, pk=pk).pk])
        return _cells(self.params, s.StructureRow(), _with_origins(pk, rows, lambda _: InputKey("structure", "")))


class OtherInputsView(BaseView):
    filters = s.ListParameters

    @list_schema(s.OtherInputRow, filters, "list_other_inputs")
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """An assessment's inputs of any further kinds, one cell a row. Empty if it has none."""
        rows = flat.other_inputs([get_object_or_404(Assessment, pk=pk).pk])
        with_origins = _with_origins(pk, rows, lambda row: InputKey(row["kind"], row["name"]))
        return _cells(self.params, s.OtherInputRow(), with_origins)


class ChecksView(BaseView):
    @extend_schema("check_assessment", parameters=[QueryParameters], responses=s.ReadinessSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """What is doubtful in an assessment's data, and which analyses can run."""
        return Response(s.ReadinessSerializer(readiness(get_object_or_404(Assessment, pk=pk))).data)


class NextYearView(BaseView):
    writing_needs = "change_assessment"
    # Clients label an empty body in any of these ways.
    parser_classes = [JSONParser, FormParser, MultiPartParser]

    @extend_schema(
        "start_next_year",
        request=s.NextYearRequest,
        responses={201: s.NextYearSerializer, 400: s.Problem, 409: s.Problem},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Start the following year's assessment as a copy of this one."""
        assessment = get_object_or_404(Assessment, pk=pk)
        seen = validated_body(s.NextYearRequest, request.data).get("revision")
        following = s.AssessmentSerializer(Assessment.with_id(start_next_year(assessment, seen).pk)).data
        return Response({**following, "notices": [notice.to_json() for notice in notices_on_copy(assessment)]}, 201)


class StatusView(BaseView):
    filters = s.StockFilter

    @list_schema(s.StatusSerializer, filters, "list_status")
    def get(self, request: Request) -> StreamingHttpResponse:
        """Each stock's last F and SSB against its reference points, as its page gives them."""
        stocks = _stocks(self.params) if self.params.get("stock") else Stock.objects.filter(archived=False)
        return stream(self.params, StatusRow._fields, status_rows(list(stocks)))


class RunsView(BaseView):
    writing_needs = "add_run"
    filters = s.RunFilter

    @list_schema(s.RunSerializer, filters, "list_runs")
    def get(self, request: Request) -> StreamingHttpResponse:
        assessments = _assessments(self.params)
        runs = Run.objects.filter(lineage__assessment__in=assessments)
        if analysis := self.params.get("analysis"):
            runs = runs.filter(lineage__analysis=analysis)
        if scenario := self.params.get("scenario"):
            runs = runs.filter(lineage__scenario=scenario)
        if state := self.params.get("state"):
            runs = runs.filter(state=state)
        refresh_staleness(Lineage.objects.filter(assessment__in=assessments))
        return _records(
            self.params, s.RunSerializer(), runs.select_related("lineage__assessment__stock").order_by("pk")
        )

    @extend_schema(
        "start_run",
        request=s.NewRun,
        responses={202: s.RunDetailSerializer, 200: s.RunDetailSerializer, 400: s.Problem, 409: s.Problem},
    )
    def post(self, request: Request) -> Response:
        """Queue a run (202), or return the one that already has these inputs, settings and engine (200)."""
        params = validated_body(s.NewRun, request.data)
        assessment = Stock.named(params["stock"]).assessment(params.get("year"), params.get("label"))
        queued = queue_run(
            assessment,
            params["analysis"],
            params["scenario"],
            params["settings"],
            save=params["keep"],
            force=params["force"],
            reason=params["reason"],
            seen=params.get("revision"),
        )
        return Response(_detail(queued.run.pk), 202 if queued.new else 200)


class RunView(BaseView):
    @extend_schema("get_run", parameters=[QueryParameters], responses=s.RunDetailSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """Ask again until `state` is neither queued nor running."""
        return Response(_detail(pk))


class CancelRunView(BaseView):
    writing_needs = "add_run"

    @extend_schema("cancel_run", request=None, responses=s.RunDetailSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """A run that has ended stays as it is."""
        cancel(Run.objects.filter(pk=pk))
        return Response(_detail(pk))


class SensitivityView(BaseView):
    writing_needs = "add_run"

    @extend_schema("study_sensitivity", request=None, responses={202: s.RunDetailSerializer, 400: s.Problem})
    def post(self, request: Request, pk: int) -> Response:
        """Queue the run again with one thing changed at a time. Follow the study as any other run."""
        return Response(_detail(queue_sensitivity(checked_run(pk)).pk), 202)


class AttributionView(BaseView):
    writing_needs = "add_run"

    @extend_schema("study_change", request=s.NewAttribution, responses={202: s.RunDetailSerializer, 400: s.Problem})
    def post(self, request: Request, pk: int) -> Response:
        """Queue the split of the change from an earlier run among its causes. Follow the study as any other run."""
        earlier = checked_run(validated_body(s.NewAttribution, request.data)["earlier"])
        return Response(_detail(queue_attribution(earlier, checked_run(pk)).pk), 202)


class ExportRunView(BaseView):
    @extend_schema("export_run", parameters=[QueryParameters], responses={200: OpenApiTypes.OBJECT, 400: s.Problem})
    def get(self, request: Request, pk: int) -> Response:
        """Frozen inputs, settings, points and curves: all that `simulations.reproduce` needs."""
        return Response(run_json(get_object_or_404(Run, pk=pk)))


class PointsView(BaseView):
    filters = s.PointFilter

    @list_schema(s.HistoryRow, filters, "list_points")
    def get(self, request: Request) -> StreamingHttpResponse:
        """Reference points across years, as the history page and command give them."""
        return stream(self.params, Row._fields, history(s.history_query(self.params)))


class AdoptionsView(AdoptView):
    filters = s.AdoptionFilter

    @list_schema(s.HistoryRow, filters, "list_adoptions")
    def get(self, request: Request) -> StreamingHttpResponse:
        """Every adoption and published value, superseded ones too."""
        params = self.params | {"adopted": True, "all_versions": True}
        return stream(params, Row._fields, history(s.history_query(params)))
