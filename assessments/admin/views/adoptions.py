"""Making a value official."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from assessments.admin.access import ADOPT, page, show
from assessments.admin.fields import ParsedField
from assessments.models import ReferencePoint, Role, Stock
from assessments.records import adopting
from assessments.records.freezing import checked_run
from assessments.records.importing import tidy_ages
from simulations.errors import InputError
from simulations.quantities import FIRST_YEAR, LAST_YEAR


class AdoptionForm(forms.Form):
    role = forms.ChoiceField(choices=[("", "(choose)"), *Role.choices])
    year = forms.IntegerField(
        label="From year", min_value=FIRST_YEAR, max_value=LAST_YEAR, help_text="It stays in force until replaced."
    )
    basis = forms.CharField(required=False, help_text="What it stands for, such as “F0.1 as a proxy for Fmsy”.")
    reason = forms.CharField(widget=forms.Textarea({"rows": 2, "autofocus": True}), help_text="Who agreed, and why.")


class AgreedValueForm(AdoptionForm):
    point = forms.CharField(
        label="Name", max_length=60, widget=forms.TextInput({"autofocus": True}), help_text="Such as Fmsy or Blim."
    )
    value = forms.FloatField(min_value=0, help_text="An F per year, or a biomass in tonnes.")
    fbar_ages = ParsedField(tidy_ages, "e.g. 2-6", label="Fbar ages", help_text="Of an F.")
    field_order = ["point", "value", "fbar_ages"]


def _adopt(
    request: HttpRequest, stock: Stock, form: AdoptionForm, point: ReferencePoint | None, **context: Any
) -> HttpResponse:
    if form.is_valid():
        try:
            said = {name: value for name, value in form.cleaned_data.items() if value is not None}
            adoption = adopting.adopt(stock, computed=point, **said)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(
                request, f"Adopted {adoption.point} as the {adoption.get_role_display()} from {adoption.year}."
            )
            return redirect(point.run if point else stock)
    standing = adopting.in_force(stock.pk, adopting.present_year(stock)).values()
    title = f"Adopt {point.name}" if point else "Adopt an agreed value"
    return show(request, "adopt", title, stock=stock, form=form, point=point, standing=standing, **context)


@page(get=ADOPT, post=ADOPT)
def adopt_point(request: HttpRequest, pk: int) -> HttpResponse:
    point = get_object_or_404(ReferencePoint, pk=pk)
    lineage = checked_run(point.run_id).lineage
    initial = {
        "role": adopting.usual_role(point),
        "year": lineage.assessment.year,
        "basis": f"{point.name} from {lineage.analysis}",
    }
    form = AdoptionForm(request.POST or None, initial=initial)
    form.fields["role"].choices = [each for each in Role.choices if adopting.unit_of(each[0]) == point.unit]  # type: ignore[attr-defined]
    return _adopt(request, lineage.assessment.stock, form, point, assessment=lineage.assessment, lineage=lineage)


@page(get=ADOPT, post=ADOPT)
def adopt_value(request: HttpRequest, pk: int) -> HttpResponse:
    stock = get_object_or_404(Stock, pk=pk)
    last = stock.assessments.first()
    initial = {
        "year": last.year if last else timezone.now().year,
        "fbar_ages": last.fbar_ages if last else "",
    }
    return _adopt(request, stock, AgreedValueForm(request.POST or None, initial=initial), None)
