"""Starting a run: with one button, or from the what-if page, which has the form of its settings."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import EDIT, RUN, page, show
from assessments.admin.fields import as_form_error
from assessments.admin.run_form import RunForm, fingerprint
from assessments.admin.views.previewing import find_assessment_and_analysis, initial_display
from assessments.jobs.queue import QueuedRun, queue_run
from assessments.models import BASE
from assessments.previews.sharing import PREVIEWS
from assessments.records.freezing import Today
from simulations.errors import InputError


def _go_to_run(request: HttpRequest, queued: QueuedRun) -> HttpResponse:
    if queued.run.version:
        messages.info(request, queued.message)
    return redirect(queued.run)


@page(get=None, post=RUN)
def recalculate(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment, _ = find_assessment_and_analysis(pk, name)
    return _go_to_run(request, queue_run(assessment, name, request.POST.get("scenario", BASE)))


@page(get=None, post=EDIT)
def forget(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """Remove a scenario's saved settings."""
    assessment, _ = find_assessment_and_analysis(pk, name)
    # PostgreSQL cannot compare text that holds a null character.
    scenario_name = request.POST.get("scenario", "").replace("\0", "")
    for scenario in assessment.scenarios.filter(analysis=name, name=scenario_name):
        scenario.delete()
        messages.success(request, f"Removed the {scenario}. Changes can bring them back.")
    return redirect(assessment)


@transaction.atomic
def _keep(form: RunForm) -> QueuedRun:
    """Queue the run, unless it would give other numbers than the preview that the user saw."""
    cleaned = form.cleaned_data
    seen = cleaned["run_seen"]
    if seen and seen != fingerprint(form.freeze(Today([form.assessment.locked()]))):
        raise InputError(
            "Nothing was kept: the assessment, its adopted values or Baranov changed after your preview. "
            "Look at the numbers again, and then press Keep.",
            code="changed-since-preview",
            analysis=form.analysis.name,
        )
    return queue_run(
        form.assessment,
        form.analysis.name,
        cleaned["run_scenario"],
        form.overrides(),
        save=cleaned["run_save"],
        reason=cleaned["run_reason"],
    )


@page(get=RUN, post=RUN)
def run_settings(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment, analysis = find_assessment_and_analysis(pk, name)
    scenario = request.GET.get("scenario", BASE)
    form = RunForm(analysis, assessment, scenario, request.POST or None)
    if form.is_valid():
        PREVIEWS.withdraw(request.user.pk or 0)
        try:
            return _go_to_run(request, _keep(form))
        except InputError as error:
            form.add_error(None, as_form_error(error))
    return show(
        request,
        "run_settings",
        f"What if: {analysis.title}",
        assessment=assessment,
        stock=assessment.stock,
        analysis=analysis,
        scenario=scenario,
        form=form,
        kept=assessment.scenarios.filter(analysis=name, name=scenario).first(),
        picture=initial_display(form, scenario),
    )
