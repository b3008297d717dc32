"""A stock's sheet."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from assessments.admin.access import page, show
from assessments.models import ACTIVE, Lineage, Run, Stock
from assessments.presentation.adoptions import adoption_rows, standing_among
from assessments.presentation.analysis_rows import analysis_list
from assessments.presentation.lengths import length_data_of
from assessments.presentation.path import path_of
from assessments.presentation.retrospective import retrospective_of
from assessments.presentation.rows import latest_results
from assessments.presentation.sheet import graphs
from assessments.presentation.sheet.estimates import strips
from assessments.presentation.sheet.findings import left_out, revised, told_verdicts
from assessments.records.advice import Advice, CatchYear, catch_years, latest_advice, withheld_advice
from assessments.records.changes import deleted_assessments
from assessments.records.freezing import Today
from assessments.records.in_force import OfficialRecord
from assessments.records.revisions import past_assessments
from assessments.records.status import Status, status_of
from assessments.records.stock_lines import too_late
from simulations.data.roles import COUNCIL_ROLES

MOST_OFFICIAL = 60


@page()
def stock(request: HttpRequest, pk: int) -> HttpResponse:
    stock = get_object_or_404(Stock, pk=pk)
    assessments = list(stock.assessments.all())
    results = latest_results(Lineage.objects.filter(assessment__stock=stock), most_points=2)
    status = status_of(assessments[0]) if assessments else None
    record = status.record if status else OfficialRecord.of(stock)
    official = adoption_rows(record)
    standing = standing_among(official)
    catch = status.series.get("catch") if status else None
    years = catch_years(record, status)
    advice = latest_advice(years, status)
    return show(
        request,
        "stock",
        stock.name,
        stock=stock,
        assessments=[
            (each, [result for result in results if result.lineage.assessment_id == each.pk]) for each in assessments
        ],
        any_result=bool(results),
        stale=sum(result.lineage.stale for result in results),
        waiting=Run.objects.filter(state__in=ACTIVE, lineage__assessment__stock=stock).count(),
        standing=[row for row in standing if row.role],
        without_role=[row for row in standing if not row.role][:MOST_OFFICIAL],
        official=official[:MOST_OFFICIAL],
        more_official=len(official) > MOST_OFFICIAL,
        advice=advice,
        advice_has_options=_has_options(advice),
        withheld_advice=withheld_advice(status.assessment) if status and not advice else None,
        advice_before=_forecast_before(advice, years),
        catch_years=years[::-1],
        council_roles=COUNCIL_ROLES if any(each.limits for each in years) else (),
        advice_graph=graphs.advice_graph(years, catch),
        deleted=deleted_assessments(stock),
        **(_by_newest(status) if status else {}),
    )


def _by_newest(status: Status) -> dict[str, Any]:
    past = past_assessments(status)
    analyses = analysis_list(status.assessment, Today([status.assessment]), most_points=2)
    return {
        "analyses": analyses,
        "path": path_of(status, analyses),
        "newest": status.assessment,
        "status": status,
        "findings": told_verdicts(status),
        "too_late": too_late(status),
        "figures": graphs.with_trend(status, graphs.standard_graphs(status)),
        "lengths": length_data_of(status.inputs) if status.evidence.has_only_lengths else None,
        "kobe": graphs.kobe_path(status),
        "strips": strips(status),
        "retrospective": retrospective_of(status.inputs, status.doubts),
        "past": [each for each in past if each.revisions],
        "past_graphs": graphs.past_graphs(status, past),
        "left_out": left_out(status, past),
        "revised": revised(status, past),
        "axes": graphs.axes(status),
    }


def _has_options(advice: Advice | None) -> bool:
    lineage = Lineage.objects.filter(runs=advice.catch.run).first() if advice and advice.catch.run else None
    return bool(lineage and lineage.declaration.leading_table)


def _forecast_before(advice: Advice | None, years: Sequence[CatchYear]) -> int | None:
    """The run behind the last advice before this one, where both come from a forecast."""
    if advice is None or advice.catch.run is None:
        return None
    earlier = [each.advice.computed for each in years if each.year < advice.year and each.advice]
    run = earlier[-1].run_id if earlier and earlier[-1] else None
    # One run may give the advice of two years.
    return None if run == advice.catch.run else run
