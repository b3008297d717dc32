"""A run's page, and what can be done from it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Prefetch
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.text import slugify

from assessments.admin.access import EDIT, RUN, page, show
from assessments.admin.downloads import download, download_rows
from assessments.jobs import queue, studies
from assessments.models import ACTIVE, Adoption, ReferencePoint, Report, Role, Run, State, Study
from assessments.presentation.rows import OfficialValue, is_options, shown_settings
from assessments.records.adopting import in_order, not_withdrawn, set_of, usual_role
from assessments.records.contents import take_proposal
from assessments.records.exports import run_json
from assessments.records.freezing import Today, checked_run
from simulations.analyses import explain, get_analysis
from simulations.data.measures import PER_YEAR

RUNS_A_PAGE = 100
TABLE_DOWNLOADS = (("csv", "CSV"), ("xlsx", "Excel"))


@dataclass(frozen=True)
class PointRow:
    """`published` is the value of that name that came with the model's output, or from ICES or NOAA."""

    point: ReferencePoint
    meaning: str
    role: Role | None
    adoptions: list[Adoption]
    published: OfficialValue | None


def _point_rows(run: Run, points: Sequence[ReferencePoint]) -> list[PointRow]:
    assessment = run.lineage.assessment
    published = {
        (each.point, each.unit): OfficialValue(each, "published")
        for each in in_order(not_withdrawn().filter(stock=assessment.stock_id, year=assessment.year).exclude(source=""))
        # The F and the biomass of a model without ages are on a scale of their own.
        if run.fbar_ages and (each.unit != PER_YEAR or each.fbar_ages == run.fbar_ages)
    }
    return [
        PointRow(
            point,
            explain(run.lineage.analysis, point.name),
            usual_role(point),
            list(point.adoptions.all()),
            published.get((point.name, point.unit)),
        )
        for point in points
    ]


def _earlier(run: Run) -> Run | None:
    """What this result is most likely to be compared with: the version before, else last year's."""
    lineage = run.lineage
    before = Run.objects.filter(
        latest_of__assessment__stock=lineage.assessment.stock_id,
        latest_of__assessment__year__lt=lineage.assessment.year,
        latest_of__analysis=lineage.analysis,
        latest_of__scenario=lineage.scenario,
    ).order_by("latest_of__assessment__year")
    return lineage.runs.filter(version=(run.version or 0) - 1).first() or before.last()


@page()
def run(request: HttpRequest, pk: int) -> HttpResponse:
    run = checked_run(pk)
    lineage = run.lineage
    if run.state == State.STUDIED and run.earlier_id:
        return redirect(f"{reverse('compare')}?a={run.earlier_id}&b={run.subject_id}")
    context: dict[str, Any] = {}
    if run.state in (State.FINISHED, State.STUDIED):
        report = run.report.content
        tables = report["tables"] = [table | {"number": number} for number, table in enumerate(report["tables"])]
        context = {
            "report": report,
            "figures": {"charts": report["charts"], "curves": report["curves"]},
            "leading_tables": [table for table in tables if is_options(table)],
            "tables": [table for table in tables if not is_options(table)],
            "table_downloads": TABLE_DOWNLOADS,
        }
    if run.state == State.FINISHED:
        points = list(run.points.prefetch_related(Prefetch("adoptions", not_withdrawn())))
        context |= {
            "points": _point_rows(run, points),
            "at_unit": next((point.at_unit for point in points if point.at_unit), ""),
            "any_ssb": any(point.ssb_at is not None for point in points),
            "any_interval": any(point.lower is not None or point.share is not None for point in points),
            "earlier": _earlier(run),
            "verification": run.verifications.exclude(state__in=ACTIVE).order_by("pk").last(),
            "has_set": bool(set_of(run)),
            "can_study": get_analysis(lineage.analysis).sensitivity is not None and run.out_of_date is False,
            "sensitivity": studies.latest_study(run, Study.SENSITIVITY),
            "why_stale": Today([lineage.assessment]).why_stale(lineage, run) if run.out_of_date else "",
        }
    doing = "Verifying" if run.verifies_id else run.get_study_display()
    return show(
        request,
        "run",
        f"{doing}: {lineage.title}" if doing else lineage.title,
        run=run,
        lineage=lineage,
        assessment=lineage.assessment,
        stock=lineage.assessment.stock,
        versions=lineage.runs.filter(state=State.FINISHED).order_by("-version").values_list("pk", "version")[:30],
        settings=shown_settings(run),
        obstacle=queue.obstacle() if run.active else "",
        **context,
    )


@page()
def progress(request: HttpRequest, pk: int) -> JsonResponse:
    run = get_object_or_404(Run, pk=pk)
    note = (queue.obstacle() or run.message) if run.active else ""
    state, left = run.get_state_display(), queue.time_left_text(run.seconds_left)
    return JsonResponse({"active": run.active, "state": state, "progress": run.progress, "note": note, "left": left})


@page()
def export(request: HttpRequest, pk: int) -> HttpResponse:
    data = run_json(checked_run(pk))
    return download("{stock}-{year}-{analysis}-{scenario}-v{version}.json".format_map(data), json.dumps(data, indent=1))


@page()
def table(request: HttpRequest, pk: int, number: int, ending: str) -> HttpResponseBase:
    report = get_object_or_404(Report, pk=pk)
    tables, curves = (report.content.get(key, []) for key in ("tables", "curves"))
    if number >= len(tables) or ending not in dict(TABLE_DOWNLOADS):
        raise Http404
    title, columns, rows = (tables[number][key] for key in ("title", "columns", "rows"))
    if is_options(tables[number]):
        # Their table is rounded, and their curve is not.
        columns, rows = list(curves["options"]), zip(*curves["options"].values(), strict=True)
    assessment = report.run.lineage.assessment
    return download_rows(f"{assessment.stock.code}-{assessment.year}-{slugify(title)}.{ending}", columns, rows, "table")


@page(get=None, post=RUN)
def sensitivity(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(studies.queue_sensitivity(checked_run(pk)))


@page(get=None, post=RUN)
def verify(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(queue.queue_verification(checked_run(pk)))


@page(get=None, post=RUN)
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    run = checked_run(pk)
    if not queue.cancel(Run.objects.filter(pk=pk)):
        messages.info(request, "The run had already ended.")
    return redirect(run)


@page(get=None, post=EDIT)
def take(request: HttpRequest, pk: int) -> HttpResponse:
    run = checked_run(pk)
    changed = take_proposal(run)
    messages.success(request, "Taken into the assessment." if changed else "The assessment holds this already.")
    return redirect(run.lineage.assessment)


@page()
def runs(request: HttpRequest) -> HttpResponse:
    state = request.GET.get("state", "")
    wanted = {"": Run.objects.all(), "active": Run.objects.filter(state__in=ACTIVE)}.get(
        state, Run.objects.filter(state=state)
    )
    ordered = wanted.select_related("lineage__assessment__stock").order_by("-pk")
    sheet = Paginator(ordered, RUNS_A_PAGE).get_page(request.GET.get("page"))
    return show(request, "runs", "Runs", sheet=sheet, state=state, waiting=any(run.active for run in sheet))
