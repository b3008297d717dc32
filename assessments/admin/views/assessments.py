"""An assessment's page, its copy for next year and its exports."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import EDIT, RUN, page, show
from assessments.admin.concurrent import seen_revision
from assessments.admin.downloads import download
from assessments.admin.input_lists import input_lists
from assessments.jobs.queue import obstacle, queue_run
from assessments.models import ACTIVE, Assessment, Run
from assessments.presentation.analysis_rows import AnalysisRow, analysis_list
from assessments.presentation.path import path_of
from assessments.presentation.retrospective import retrospective_of
from assessments.presentation.rows import meanings_of
from assessments.readers.writers import bundle_files, workbook
from assessments.records import draws
from assessments.records import readiness as checks
from assessments.records.contents import exported
from assessments.records.exports import zipped
from assessments.records.freezing import Today
from assessments.records.in_force import OfficialRecord
from assessments.records.next_year import notices_on_copy, start_next_year
from assessments.records.origins import ORIGIN_CODES
from assessments.records.status import status_of
from simulations.data.roles import Role


def _several_fmsy(assessment: Assessment, rows: list[AnalysisRow]) -> bool:
    """Whether she has a choice of Fmsy before her, which nobody has made."""
    definitions = [
        row.analysis.definition(point.name, point.unit)
        for row in rows
        if row.result
        for point, *_ in row.result.headline
        if point.value is not None
    ]
    if sum(definition.status_role is Role.F_TARGET for definition in definitions) < 2:
        return False
    record = OfficialRecord.of(assessment.stock)
    return record.framework.fishing.role not in record.in_force(assessment.year).by_role


@page()
def assessment(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    today = Today([assessment])
    analyses = analysis_list(assessment, today, most_points=3)
    leading, status = analyses.leading, status_of(assessment)
    waiting = Run.objects.filter(state__in=ACTIVE, lineage__assessment=assessment).exists()
    return show(
        request,
        "assessment",
        str(assessment),
        assessment=assessment,
        stock=assessment.stock,
        leading=leading,
        analyses=analyses,
        path=path_of(status, analyses),
        has_next=assessment.stock.assessments.filter(year=assessment.year + 1, label=assessment.label).exists(),
        due=any(row.due and not (row.attempt and row.attempt.active) for row in leading),
        several_fmsy=_several_fmsy(assessment, leading),
        readiness=checks.doubts_about(assessment, today.inputs[pk], today.unconfirmed[pk]),
        retrospective=retrospective_of(today.inputs[pk]),
        confirmable=ORIGIN_CODES,
        meanings=meanings_of(row.result for row in leading if row.result),
        **input_lists(assessment, today.inputs[pk]),
        waiting=waiting,
        obstacle=obstacle() if waiting else "",
    )


@page(get=None, post=RUN)
def recalculate_all(request: HttpRequest, pk: int) -> HttpResponse:
    """The analyses that the page keeps folded away are run only when asked for by name."""
    assessment = Assessment.with_id(pk)
    today = Today([assessment])
    for row in analysis_list(assessment, today, most_points=0).leading:
        if row.due:
            queue_run(assessment, row.analysis.name, row.scenario, row.overrides)
    return redirect(assessment)


@page(get=None, post=EDIT)
def acknowledge(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    form = request.POST
    checks.acknowledge(
        assessment, code=form.get("code", ""), problem=form.get("problem", ""), reason=form.get("reason", "")
    )
    if form["code"] in ORIGIN_CODES:
        messages.success(request, "Confirmed for this assessment. Its results need no recalculation.")
    else:
        messages.success(request, "Acknowledged. The warning will appear again if the data that it concerns change.")
    return redirect(assessment)


@page(get=None, post=EDIT)
def next_year(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    following = start_next_year(assessment, seen_revision(request))
    messages.success(request, f"Started {following} as a copy. Add the new year to its tables, or import them.")
    for notice in notices_on_copy(assessment):
        messages.warning(request, notice)
    return redirect(following)


@page(get=None, post=EDIT)
def remove_draws(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    draws.remove(assessment, seen_revision(request))
    messages.success(request, "Removed the draws of starting numbers. You can restore them on the page “Changes”.")
    return redirect(assessment)


@page()
def export(request: HttpRequest, pk: int, ending: str) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    contents = exported(assessment)
    data = workbook(contents) if ending == "xlsx" else zipped(bundle_files(contents))
    return download(f"{assessment.stock.code}-{assessment.title}.{ending}", data)
