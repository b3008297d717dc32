"""Starting a run: with one button, or from the form of its settings."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import EDIT, RUN, page, show
from assessments.admin.fields import SettingField, grouped
from assessments.jobs.queue import Queued, queue_run
from assessments.models import BASE, Assessment
from assessments.models.inputs import NAME_LENGTH, NAME_RULE
from assessments.records.freezing import saved_settings
from simulations.analyses import NAMES, get_analysis
from simulations.analysis import Analysis
from simulations.errors import InputError
from simulations.settings import resolve


class RunForm(forms.Form):
    """Its own fields begin with `run_`, to stay clear of the analysis's settings."""

    def __init__(self, analysis: Analysis, assessment: Assessment, scenario: str, data: Any = None) -> None:
        saved = resolve(analysis.settings, saved_settings(assessment, analysis.name, scenario))
        super().__init__(data, initial=saved)
        names = {
            "selectivity": [curve.name for curve in assessment.curves.all()],
            "growth": [model.name for model in assessment.growth_models.all()],
        }
        self.analysis = analysis
        self.fields = {setting.name: SettingField(setting, names) for setting in analysis.settings}
        self.fields["run_scenario"] = forms.CharField(
            label="Scenario",
            initial=scenario,
            max_length=NAME_LENGTH,
            validators=[NAME_RULE],
            help_text=f"Type another name for a what-if that does not displace “{BASE}”.",
        )
        self.fields["run_save"] = forms.BooleanField(
            label="Keep these settings",
            initial=True,
            required=False,
            help_text="Recalculate then uses them, and next year’s assessment inherits them.",
        )
        self.fields["run_reason"] = forms.CharField(label="Reason", required=False, help_text="Kept with the run.")

    def groups(self) -> list[tuple[str, bool, list[forms.BoundField]]]:
        """(heading, unfolded, fields). A group unfolds if it has an error, or a value that is not the default."""
        defaults = resolve(self.analysis.settings, {})
        values = self.cleaned_data if self.is_bound else self.initial
        return [
            (title, any(values.get(name, self) != defaults[name] for name in names), [self[name] for name in names])
            for title, names in grouped(self.analysis.settings).items()
        ]


def _find(pk: int, name: str) -> tuple[Assessment, Analysis]:
    if name not in NAMES:
        raise Http404
    return get_object_or_404(Assessment, pk=pk), get_analysis(name)


def _follow(request: HttpRequest, queued: Queued) -> HttpResponse:
    if queued.run.version:
        messages.info(request, queued.message)
    return redirect(queued.run)


@page(get=None, post=RUN)
def recalculate(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment, _ = _find(pk, name)
    return _follow(request, queue_run(assessment, name, request.POST.get("scenario", BASE)))


@page(get=None, post=EDIT)
def forget(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment, _ = _find(pk, name)
    for scenario in assessment.scenarios.filter(analysis=name, name=request.POST.get("scenario", "").replace("\0", "")):
        scenario.delete()
        messages.success(request, f"Removed the {scenario}. Changes can bring them back.")
    return redirect(assessment)


@page(get=RUN, post=RUN)
def run_settings(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment, analysis = _find(pk, name)
    form = RunForm(analysis, assessment, request.GET.get("scenario", BASE), request.POST or None)
    if form.is_valid():
        given = dict(form.cleaned_data)
        scenario, save, reason = (given.pop(f"run_{key}") for key in ("scenario", "save", "reason"))
        saved = resolve(analysis.settings, saved_settings(assessment, name, scenario))
        overrides = {key: value for key, value in given.items() if value != saved[key]}
        try:
            return _follow(request, queue_run(assessment, name, scenario, overrides, save=save, reason=reason))
        except InputError as error:
            form.add_error(None, str(error))
    context = {"assessment": assessment, "stock": assessment.stock, "analysis": analysis, "form": form}
    context["kept"] = assessment.scenarios.filter(analysis=name, name=request.GET.get("scenario", BASE)).first()
    return show(request, "run_settings", analysis.title, own_fields=list(form)[-3:], **context)
