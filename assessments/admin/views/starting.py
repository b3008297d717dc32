"""Starting a run: with one button, or from the what-if page, which has the form of its settings."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import EDIT, RUN, ids, page, show
from assessments.admin.concurrent import keep_only_edits, seen_revision
from assessments.admin.fields import as_form_error
from assessments.admin.run_form import RunForm, fingerprint
from assessments.admin.views.previewing import find_assessment_and_analysis, initial_display
from assessments.jobs.queue import QueuedRun, queue_run
from assessments.models import BASE, MAKES_VERSION, Assessment, Run, Scenario
from assessments.models.audit import Deleted
from assessments.previews.sharing import PREVIEWS
from assessments.records.changes import entry_as_of
from assessments.records.freezing import Today, saved_settings
from assessments.records.writing import Conflict, changes_since, check_unchanged, part, told, writing
from simulations.errors import InputError
from simulations.settings import resolve


def _go_to_run(request: HttpRequest, queued: QueuedRun) -> HttpResponse:
    if queued.run.version:
        messages.info(request, queued.message)
    return redirect(queued.run)


@page(get=None, post=RUN)
def recalculate(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """On today's inputs and saved settings, and with any settings that the last version was given on top of those."""
    assessment, _ = find_assessment_and_analysis(pk, name)
    scenario = _posted_scenario(request, BASE)
    latest = assessment.lineages.filter(analysis=name, scenario=scenario).values_list("latest__overrides", flat=True)
    return _go_to_run(request, queue_run(assessment, name, scenario, latest.first()))


@page(get=None, post=RUN)
def start(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """A first run. Where no settings are saved yet, it takes and saves the usual ones of the stock's framework."""
    assessment, analysis = find_assessment_and_analysis(pk, name)
    with writing(assessment) as write:
        has_saved = bool(saved_settings(write.record, name, BASE))
        usual = {} if has_saved else analysis.usual_settings.get(assessment.stock.framework.code, {})
        queued = queue_run(write.record, name, BASE, usual, save=bool(usual))
    return _go_to_run(request, queued)


def _posted_scenario(request: HttpRequest, default: str = "") -> str:
    # PostgreSQL cannot compare text that holds a null character.
    return request.POST.get("scenario", default).replace("\0", "")


@page(get=None, post=EDIT)
def forget(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """Remove a scenario's saved settings."""
    assessment, _ = find_assessment_and_analysis(pk, name)
    key = {"analysis": name, "name": _posted_scenario(request)}
    with writing(assessment, seen_revision(request), part(Scenario, **key)) as write:
        for scenario in write.record.scenarios.filter(**key):
            scenario.delete()
            messages.success(request, f"Removed the {scenario}. You can restore them on the page “Changes”.")
    return redirect(assessment)


def _keep(form: RunForm) -> QueuedRun:
    """Queue the run, unless it would undo settings that she has not seen, or give other numbers than her preview."""
    cleaned = form.cleaned_data
    analysis, scenario = form.analysis.name, cleaned["run_scenario"]
    with writing(form.assessment) as write:
        # Settings that are saved already, as after a double click, undo nothing.
        if cleaned["run_save"] and form.overrides():
            check_unchanged(write.record, cleaned["run_revision"], part(Scenario, analysis=analysis, name=scenario))
        if cleaned["run_seen"] and cleaned["run_seen"] != fingerprint(form.freeze(Today([write.record]))):
            raise InputError(
                "Nothing was kept: the assessment, its adopted values or Baranov changed after your preview. "
                f"{told(changes_since(write.record, cleaned['run_revision']))} "
                "Look at the numbers again, and then press Keep.",
                code="changed-since-preview",
                analysis=analysis,
            )
        return queue_run(
            write.record, analysis, scenario, form.overrides(), save=cleaned["run_save"], reason=cleaned["run_reason"]
        )


def _merged(form: RunForm) -> RunForm:
    """The form again, with her edits on top of the settings that someone else has saved since she opened it."""
    assessment = Assessment.with_id(form.assessment.pk)
    analysis, scenario = form.analysis, form.cleaned_data["run_scenario"]
    trail = Scenario.history.filter(assessment_id=assessment.pk, analysis=analysis.name, name=scenario)
    entry = entry_as_of(trail, form.cleaned_data["run_revision"] or 0)
    shown = forms.Form(initial=resolve(analysis.settings, entry.data if entry else {}))
    shown.fields = {setting.name: form.fields[setting.name] for setting in form.settings}
    data: Any = form.data.copy()  # type: ignore[attr-defined]
    data["run_revision"], data["run_seen"] = str(assessment.revision), ""
    merged = RunForm(analysis, assessment, scenario, data)
    keep_only_edits(merged, shown)
    return merged


@page(get=RUN, post=RUN)
def run_settings(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment, analysis = find_assessment_and_analysis(pk, name)
    scenario = request.GET.get("scenario", BASE)
    runs = Run.objects.filter(MAKES_VERSION, lineage__assessment=assessment, lineage__analysis=name)
    opened_run = runs.filter(pk__in=ids(request.GET.getlist("run"))).first()
    form = RunForm(analysis, assessment, scenario, request.POST or None, opened_run)
    if form.is_valid():
        PREVIEWS.withdraw(request.user.pk or 0)
        try:
            return _go_to_run(request, _keep(form))
        except Conflict as error:
            form = _merged(form)
            advice = "The form now has your edits, and their settings where you made none. Check it, and press Keep."
            form.add_error(None, as_form_error(error.reworded(f"{error} {advice}")))
        except Deleted:
            raise
        except InputError as error:
            field, message = form.place_of(error)
            form.add_error(field, as_form_error(error.reworded(message)))
    return show(
        request,
        "run_settings",
        f"What if: {analysis.title}",
        assessment=assessment,
        stock=assessment.stock,
        analysis=analysis,
        labels_of=name,
        scenario=scenario,
        form=form,
        kept=assessment.scenarios.filter(analysis=name, name=scenario).first(),
        picture=initial_display(form, scenario),
    )
