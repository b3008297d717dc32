"""A run's page, and what can be done from it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.text import slugify

from assessments.admin.access import EDIT, RUN, ids, page, show
from assessments.admin.concurrent import seen_revision
from assessments.admin.downloads import download, download_rows
from assessments.jobs import queue, studies
from assessments.jobs.follow_ups import offers_in, queue_follow_up
from assessments.models import ACTIVE, Adoption, ReferencePoint, Report, Run, State, Study
from assessments.presentation.adoptions import AdoptionRow
from assessments.presentation.rows import is_leading, shown_settings
from assessments.records.adopting import roles_for, set_of
from assessments.records.exports import run_json
from assessments.records.freezing import Today, checked_run, saved_settings
from assessments.records.in_force import OfficialRecord, in_order
from assessments.records.proposals import take_proposal
from simulations.analyses import get_analysis
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.errors import InputError
from simulations.settings import resolve, resolve_stored

RUNS_A_PAGE = 100
TABLE_DOWNLOADS = (("csv", "CSV"), ("xlsx", "Excel"))


@dataclass(frozen=True)
class PointRow:
    """`published` is the value of that name that came with the model's output, or from ICES or NOAA.

    Each of its `adoptions` is as it stood in its own year.
    """

    point: ReferencePoint
    definition: PointDefinition
    can_be_adopted: bool
    adoptions: list[AdoptionRow]
    published: AdoptionRow | None


def _point_rows(run: Run, points: Sequence[ReferencePoint]) -> list[PointRow]:
    assessment = run.lineage.assessment
    record = OfficialRecord.of(assessment.stock)
    standing = [adoption for adoption in in_order(record.adoptions) if adoption.is_on_record(None)]
    imported = [adoption for adoption in standing if adoption.source and adoption.year == assessment.year]
    rows = []
    for point in points:
        adoptions = [AdoptionRow.of(each, record, each.year) for each in standing if each.computed_id == point.pk]
        alike = [each for each in imported if each.point == point.name and _is_on_measure_of(each, point)]
        published = AdoptionRow.of(alike[-1], record) if alike else None
        rows.append(PointRow(point, point.definition, bool(roles_for(point)), adoptions, published))
    return rows


def _is_on_measure_of(imported: Adoption, point: ReferencePoint) -> bool:
    """An F that states no ages is not set beside ours, and nothing is set beside a model without ages."""
    if point.run.f_basis is None or not imported.measure.fits(point.measure):
        return False
    return imported.measure.basis is not None or point.measure.kind is not Kind.FISHING_PRESSURE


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


def _has_own_settings(run: Run) -> bool:
    """Whether its settings are other than those that its scenario has saved today."""
    lineage = run.lineage
    if run.study or run.verifies_id:
        return False
    declared = lineage.declaration.settings
    saved = saved_settings(lineage.assessment, lineage.analysis, lineage.scenario)
    try:
        return resolve_stored(declared, run.settings) != resolve(declared, saved)
    except InputError:  # A setting that a later release refuses cannot be opened in its form.
        return False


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
            "leading_tables": [table for table in tables if is_leading(table, lineage.declaration)],
            "tables": [table for table in tables if not is_leading(table, lineage.declaration)],
            "follow_ups": offers_in(report),
            "table_downloads": TABLE_DOWNLOADS,
        }
    if run.state == State.FINISHED:
        points = list(run.points.all())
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
        labels_of=lineage.analysis,
        assessment=lineage.assessment,
        stock=lineage.assessment.stock,
        versions=lineage.runs.filter(state=State.FINISHED).order_by("-version").values_list("pk", "version")[:30],
        settings=shown_settings(run),
        has_own_settings=_has_own_settings(run),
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
    if (key := tables[number].get("key")) in curves:
        # The table is rounded, and its curve is not.
        columns, rows = list(curves[key]), zip(*curves[key].values(), strict=True)
    assessment = report.run.lineage.assessment
    return download_rows(f"{assessment.stock.code}-{assessment.year}-{slugify(title)}.{ending}", columns, rows, "table")


@page(get=None, post=RUN)
def sensitivity(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(studies.queue_sensitivity(checked_run(pk)))


@page(get=None, post=RUN)
def follow_up(request: HttpRequest, pk: int) -> HttpResponse:
    number, row = (next(iter(ids([request.POST.get(name, "0")])), -1) for name in ("number", "row"))
    return redirect(queue_follow_up(checked_run(pk), number, row).run)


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
    changes = take_proposal(run, seen_revision(request))
    messages.success(request, "Taken into the assessment." if changes else "The assessment already has these values.")
    if removed := ", ".join(change.subject for change in changes if change.is_removal):
        messages.warning(
            request,
            f"These results of the old fit were removed: {removed}. You can restore them on the page “Changes”.",
        )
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
