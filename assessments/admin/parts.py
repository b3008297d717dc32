"""Admin forms for selectivity curves and growth models, with a plot that follows the typing."""

from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import path
from django.utils.text import capfirst

from assessments.admin.access import page, show
from assessments.admin.fields import ParameterField, checked, grouped
from assessments.admin.record_admin import RecordAdmin
from assessments.models import Assessment, GrowthModel, SelectivityCurve
from assessments.presentation import charts
from assessments.records.contents import inputs_of
from simulations.population.biology import growth, selectivity
from simulations.population.biology.initial_growth import InitialGrowth, initial_growth_model
from simulations.population.biology.own_growth import completed_growth

# In the address, it asks for the default cod where the assessment has nothing to start from.
_COD = "cod"


class ParametersForm(forms.ModelForm):
    """A part whose `data` is a set of parameters, each a field of its own."""

    defaults: Mapping[str, Any] = {}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.defaults, **(self.instance.data or {}), **self.initial}
        if "assessment" in self.fields:
            self.fields["assessment"].widget = forms.HiddenInput()
            self.fields["assessment"].disabled = self.instance.pk is not None

    def parameters(self) -> dict[str, Any]:
        raise NotImplementedError

    def clean(self) -> None:
        super().clean()
        if not set(self.errors) & set(self.declared_fields):
            self.instance.data = checked(self.parameters)


class SelectivityForm(ParametersForm):
    defaults = {"kind": "logistic-age"}
    kind = forms.ChoiceField(choices=[(kind, label) for kind, (label, _) in selectivity.KINDS.items()])

    def clean(self) -> None:
        # Fields of other kinds are hidden, so what is left in them does not count.
        _, used = selectivity.KINDS.get(self.cleaned_data.get("kind", ""), ("", ()))
        for name in set(selectivity.PARAMETERS) - set(used):
            self.errors.pop(name, None)
        super().clean()

    def parameters(self) -> dict[str, Any]:
        names = ("kind", *selectivity.KINDS[self.cleaned_data["kind"]][1])
        return selectivity.clean_curve({name: self.cleaned_data[name] for name in names})


class GrowthForm(ParametersForm):
    def parameters(self) -> dict[str, Any]:
        typed = [setting.name for setting in growth.PARAMETERS if str(self[setting.name].data or "").strip()]
        return completed_growth({name: self.cleaned_data[name] for name in typed})


SelectivityForm.declared_fields.update(
    {name: ParameterField(setting) for name, setting in selectivity.PARAMETERS.items()}
)
GrowthForm.declared_fields.update({setting.name: ParameterField(setting) for setting in growth.PARAMETERS})


class ParametersAdmin(RecordAdmin):
    change_form_template = "baranov/parameters_form.html"
    parent_field = "assessment"
    plot: Callable[[Mapping[str, Any]], charts.Figures]
    kinds: Mapping[str, Any] = {}

    def get_urls(self) -> list[Any]:
        return [path("plot/", page()(self.preview), name=f"{self.opts.model_name}_plot"), *super().get_urls()]

    def preview(self, request: HttpRequest) -> JsonResponse:
        form = self.blank_form()(request.GET)
        return JsonResponse(self.plot(form.instance.data) if form.is_valid() else {"charts": [], "curves": {}})

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """The admin's read-only form shows only model fields, so viewers get a page of their own."""
        part = self.get_object(request, object_id)
        may_only_view = self.has_view_permission(request) and not self.has_change_permission(request)
        if not part or request.method == "POST" or not may_only_view:
            return super().change_view(request, object_id, *args, **kwargs)
        form = self.blank_form()(instance=part)
        values = [(field.label, field.value()) for field in form if part.data.get(field.name) is not None]
        context = {"assessment": part.assessment, "stock": part.assessment.stock, "figures": self.plot(part.data)}
        return show(request, "parameters", capfirst(str(part)), values=values, **context)

    def blank_form(self) -> Any:
        """The form of the parameters alone."""
        return forms.modelform_factory(self.model, self.form, fields=[])

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        context |= {"plot_url": f"admin:{self.opts.model_name}_plot", "kinds": self.kinds}
        return super().render_change_form(request, context, *args, **kwargs)


@admin.register(SelectivityCurve)
class SelectivityAdmin(ParametersAdmin):
    form = SelectivityForm
    fields = ("assessment", "name", "kind", *selectivity.PARAMETERS)
    plot = staticmethod(charts.selectivity_chart)
    kinds = {kind: names for kind, (_, names) in selectivity.KINDS.items()}


@admin.register(GrowthModel)
class GrowthAdmin(ParametersAdmin):
    form = GrowthForm
    fieldsets = [
        (title or None, {"fields": tuple(names or ["assessment", "name"])})
        for title, names in grouped(growth.PARAMETERS).items()
    ]
    plot = staticmethod(charts.growth_chart)
    kinds = {"length-classes": ["class_limits", "growth_rates"], "von-bertalanffy": ["l_inf", "k"]}

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        start = _start(request)
        model = start.model if start.tables or _COD in request.GET else {"kind": "von-bertalanffy"}
        return {**model, **super().get_changeform_initial_data(request)}

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if kwargs.get("add") and request.method == "GET":
            context |= {"start": _start(request), "wants_cod": _COD in request.GET}
        return super().render_change_form(request, context, *args, **kwargs)


def _start(request: HttpRequest) -> InitialGrowth:
    """The first values for a growth model of the assessment that the address names."""
    try:
        return initial_growth_model(inputs_of(Assessment.objects.get(pk=request.GET.get("assessment", ""))))
    except (Assessment.DoesNotExist, ValueError):
        return InitialGrowth(growth.clean_growth({}))
