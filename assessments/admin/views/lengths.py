"""The page of an assessment's length frequencies and life history."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import EDIT, page, show
from assessments.admin.concurrent import seen_revision
from assessments.models import Assessment
from assessments.presentation.lengths import length_data_of
from assessments.records.contents import inputs_of
from assessments.records.life_histories import take_estimate_of_m
from simulations.data.kinds import length_frequencies

# A browser is slow with a table of more counts than this.
_MOST_CELLS = 20_000


@page()
def lengths(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    inputs = inputs_of(assessment)
    samples = inputs.get(length_frequencies.NAME)
    is_shown = samples is not None and samples.counts.size <= _MOST_CELLS
    return show(
        request,
        "lengths",
        "Lengths and life history",
        assessment=assessment,
        stock=assessment.stock,
        lengths=length_data_of(inputs),
        samples=samples,
        counts=next(length_frequencies.KIND.shown_tables("", samples)) if is_shown else None,
    )


@page(get=None, post=EDIT)
def take_m(request: HttpRequest, pk: int) -> HttpResponse:
    m = take_estimate_of_m(Assessment.with_id(pk), request.POST.get("estimator", ""), seen_revision(request))
    messages.success(request, f"The life history now has an M of {m:g} per year.")
    return redirect("lengths", pk)
