"""An assessment's page, its audit trail, its copy for next year and its exports."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import EDIT, RUN, page, show
from assessments.admin.downloads import download
from assessments.admin.views.stocks import latest_results, meanings_of
from assessments.jobs.queue import obstacle, queue_run
from assessments.models import ACTIVE, BASE, Assessment, Run, State
from assessments.readers.writers import bundle_files, workbook
from assessments.records import changes as audit
from assessments.records.contents import contents_of, start_next_year
from assessments.records.exports import zipped
from assessments.records.freezing import Today
from simulations.analyses import NAMES, get_analysis
from simulations.errors import InputError
from simulations.population.selectivity import KINDS
from simulations.quantities import AGE_QUANTITIES, QUANTITIES, in_series_order, unit_of

CHANGES_A_PAGE = 25


def _refusal(today: Today, assessment: int, analysis: str, scenario: str) -> str:
    try:
        today.freeze(assessment, analysis, scenario, {})
    except InputError as error:
        return str(error)
    return ""


def _analysis_rows(assessment: Assessment, results: list[Any]) -> list[dict[str, Any]]:
    """A row for each analysis and scenario, with those that cannot run yet last."""
    today = Today([assessment])
    saved = [key[1:] for key in today.scenarios()]
    lineages = {(lineage.analysis, lineage.scenario): lineage for lineage in results}
    rows = []
    for analysis, scenario in {*saved, *lineages, *((name, BASE) for name in NAMES)}:
        lineage = lineages.get((analysis, scenario))
        last = lineage.runs.filter(verifies=None).order_by("pk").last() if lineage else None
        rows.append(
            {
                "analysis": get_analysis(analysis),
                "scenario": scenario,
                "lineage": lineage if lineage and lineage.latest else None,
                "attempt": last if last and last.state in (*ACTIVE, State.FAILED) else None,
                "refusal": _refusal(today, assessment.pk, analysis, scenario),
            }
        )
    return sorted(
        rows,
        key=lambda row: (
            bool(row["refusal"]) and not row["lineage"],
            NAMES.index(row["analysis"].name),
            row["scenario"] != BASE,
            row["scenario"],
        ),
    )


def _due(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [row for row in rows if not row["refusal"] and (not row["lineage"] or row["lineage"].stale)]


@page()
def assessment(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    results = latest_results(assessment.lineages.all(), most_points=3)
    rows = _analysis_rows(assessment, results)
    extents = {table.quantity: audit.extent(table.data) for table in assessment.age_tables.all()}
    series = {each.quantity: audit.extent(each.data) for each in assessment.year_series.all()}
    waiting = Run.objects.filter(state__in=ACTIVE, lineage__assessment=assessment).exists()
    return show(
        request,
        "assessment",
        str(assessment),
        assessment=assessment,
        stock=assessment.stock,
        rows=rows,
        has_next=assessment.stock.assessments.filter(year=assessment.year + 1, label=assessment.label).exists(),
        due=_due(rows),
        meanings=meanings_of({pk: results}),
        tables=[
            (n, q.label, extents[n], unit_of(n, assessment.units)) for n, q in AGE_QUANTITIES.items() if n in extents
        ],
        absent=[(name, quantity.label) for name, quantity in AGE_QUANTITIES.items() if name not in extents],
        series=[(QUANTITIES[n].label, series[n], unit_of(n, assessment.units)) for n in in_series_order(series)],
        curves=[(curve, KINDS[curve.data["kind"]][0]) for curve in assessment.curves.all()],
        waiting=waiting,
        obstacle=obstacle() if waiting else "",
    )


@page(get=None, post=RUN)
def recalculate_all(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    for row in _due(_analysis_rows(assessment, latest_results(assessment.lineages.all(), most_points=0))):
        overrides = row["lineage"].latest.overrides if row["lineage"] else {}
        queue_run(assessment, row["analysis"].name, row["scenario"], overrides)
    return redirect(assessment)


@page()
def changes(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    sheet = Paginator(audit.entry_index(assessment), CHANGES_A_PAGE).get_page(request.GET.get("page"))
    entries = [audit.change_of(audit.find_entry(assessment, kind, entry)) for _, entry, kind in sheet]
    context = {"assessment": assessment, "stock": assessment.stock, "sheet": sheet, "changes": entries}
    return show(request, "changes", f"Changes to {assessment}", **context)


@page(get=None, post=EDIT)
def restore(request: HttpRequest, pk: int, kind: str, entry: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    if (found := audit.find_entry(assessment, kind, entry)) is None:
        raise Http404
    changed = audit.restore(assessment, found)
    messages.success(request, "Restored, as a new change." if changed else "That is already the present state.")
    return redirect("changes", pk)


@page(get=None, post=EDIT)
def next_year(request: HttpRequest, pk: int) -> HttpResponse:
    following = start_next_year(get_object_or_404(Assessment, pk=pk))
    messages.success(request, f"Started {following} as a copy. Add the new year to its tables, or import them.")
    return redirect(following)


@page()
def export(request: HttpRequest, pk: int, ending: str) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    contents = contents_of(assessment)
    data = workbook(contents) if ending == "xlsx" else zipped(bundle_files(contents))
    return download(f"{assessment.stock.code}-{assessment.title}.{ending}", data)
