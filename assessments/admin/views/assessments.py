"""An assessment's page, its copy for next year and its exports."""

import math
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import EDIT, RUN, page, show
from assessments.admin.concurrent import seen_revision
from assessments.admin.downloads import download
from assessments.admin.input_lists import input_lists
from assessments.jobs.queue import obstacle, queue_run
from assessments.models import ACTIVE, BASE, MAKES_VERSION, Assessment, Run, State
from assessments.presentation.retrospective import retrospective_of
from assessments.presentation.rows import LatestResult, latest_results, meanings_of
from assessments.readers.writers import bundle_files, workbook
from assessments.records import draws
from assessments.records import readiness as checks
from assessments.records.contents import exported
from assessments.records.exports import zipped
from assessments.records.freezing import Today
from assessments.records.in_force import OfficialRecord
from assessments.records.next_year import notices_on_copy, start_next_year
from assessments.records.origins import ORIGIN_CODES
from simulations.analyses import NAMES, get_analysis
from simulations.analysis import Analysis
from simulations.data.quantities import CATCH_IN_NUMBERS
from simulations.data.roles import Role
from simulations.inputs import Inputs


@dataclass(frozen=True)
class AnalysisRow:
    """`refusal` says why it cannot run with its saved settings. It is `due` if it is missing or can be renewed."""

    analysis: Analysis
    scenario: str
    result: LatestResult | None
    attempt: Run | None
    refusal: str
    due: bool

    @property
    def overrides(self) -> dict[str, Any]:
        return dict(self.result.run.overrides) if self.result else {}


def _analysis_rows(assessment: Assessment, today: Today, most_points: int) -> list[AnalysisRow]:
    """A row for each analysis and scenario, with those that cannot run yet last."""
    lineages = assessment.lineages.all()
    results = {(each.lineage.analysis, each.lineage.scenario): each for each in latest_results(lineages, most_points)}
    attempts = {
        (each.analysis, each.scenario): each.runs.filter(MAKES_VERSION).order_by("pk").last() for each in lineages
    }
    rows = []
    # A scenario that was only ever tried in a cancelled run has no row.
    tried = [key for key, last in attempts.items() if last and last.state != State.CANCELLED]
    for key in {*(saved[1:] for saved in today.scenarios()), *results, *tried, *((name, BASE) for name in NAMES)}:
        result, last, refusal = results.get(key), attempts.get(key), today.refusal(assessment.pk, *key, {})
        # As with --stale, a result is renewed with the one-off settings that it last had.
        due = (
            result.lineage.stale and not today.refusal(assessment.pk, *key, result.run.overrides)
            if result
            else not refusal
        )
        attempt = last if last and last.state in (*ACTIVE, State.FAILED) else None
        rows.append(AnalysisRow(get_analysis(key[0]), key[1], result, attempt, refusal, due))
    return sorted(
        rows,
        key=lambda row: (
            bool(row.refusal) and not row.result,
            row.analysis.usual_order or math.inf,
            NAMES.index(row.analysis.name),
            row.scenario != BASE,
            row.scenario,
        ),
    )


def _leading(rows: list[AnalysisRow], inputs: Inputs) -> list[AnalysisRow]:
    """Those that have been run, and the usual ones; or, where the data allow none of those, all that they do allow."""
    # With catch and no table at age, what the analysis for such data lacks is the one thing to tell.
    has_catch_alone = not inputs.series.keys().isdisjoint({"catch", CATCH_IN_NUMBERS}) and not inputs.tables
    # A life history lets some of the usual ones run, which must not hide those that use the lengths.
    any_usual_runs = not inputs.has_only_lengths and any(row.analysis.usual_order and not row.refusal for row in rows)

    def leads(row: AnalysisRow) -> bool:
        if row.result or row.attempt or (has_catch_alone and row.analysis.for_catch_alone):
            return True
        return bool(row.analysis.usual_order) if any_usual_runs else not row.refusal

    return list(filter(leads, rows))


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
    rows = _analysis_rows(assessment, today, most_points=3)
    waiting = Run.objects.filter(state__in=ACTIVE, lineage__assessment=assessment).exists()
    return show(
        request,
        "assessment",
        str(assessment),
        assessment=assessment,
        stock=assessment.stock,
        leading=(leading := _leading(rows, today.inputs[pk])),
        others=[row for row in rows if row not in leading],
        has_next=assessment.stock.assessments.filter(year=assessment.year + 1, label=assessment.label).exists(),
        due=any(row.due and not (row.attempt and row.attempt.active) for row in leading),
        several_fmsy=_several_fmsy(assessment, leading),
        readiness=checks.doubts_about(assessment, today.inputs[pk], today.unconfirmed[pk]),
        retrospective=retrospective_of(today.inputs[pk]),
        confirmable=ORIGIN_CODES,
        meanings=meanings_of(row.result for row in rows if row.result),
        **input_lists(assessment, today.inputs[pk]),
        waiting=waiting,
        obstacle=obstacle() if waiting else "",
    )


@page(get=None, post=RUN)
def recalculate_all(request: HttpRequest, pk: int) -> HttpResponse:
    """The analyses that the page keeps folded away are run only when asked for by name."""
    assessment = Assessment.with_id(pk)
    today = Today([assessment])
    for row in _leading(_analysis_rows(assessment, today, most_points=0), today.inputs[pk]):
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
        messages.success(request, "Acknowledged. It will show again if the data change what it says.")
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
    messages.success(request, "Removed the draws of starting numbers. Changes can restore them.")
    return redirect(assessment)


@page()
def export(request: HttpRequest, pk: int, ending: str) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    contents = exported(assessment)
    data = workbook(contents) if ending == "xlsx" else zipped(bundle_files(contents))
    return download(f"{assessment.stock.code}-{assessment.title}.{ending}", data)
