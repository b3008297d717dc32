"""Making values official, and withdrawing them."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from assessments.admin.access import ADOPT, page, show
from assessments.admin.fields import ParsedField
from assessments.models import Adoption, ReferencePoint, Role, Stock
from assessments.models.old_basis import is_fbar
from assessments.models.stocks import Scale
from assessments.presentation.rows import OfficialValue, official_values, published_text, standing_among
from assessments.records import adopting
from assessments.records.freezing import checked_run
from assessments.records.importing import tidy_ages
from simulations.data.basis import parse_f_basis
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.errors import InputError


class AdoptionForm(forms.Form):
    """No field takes the focus, which would scroll a small screen past the warnings."""

    role = forms.ChoiceField(choices=[("", "(choose)"), *Role.choices])
    year = forms.IntegerField(
        label="From year",
        min_value=FIRST_YEAR,
        max_value=LAST_YEAR,
        help_text="A reference point stays in force until replaced. A catch is for that year of fishing alone.",
    )
    basis = forms.CharField(required=False, help_text="What it stands for, such as “F0.1 as a proxy for Fmsy”.")
    reason = forms.CharField(widget=forms.Textarea({"rows": 2}), help_text="Who agreed, and why.")


def _despite(required: bool) -> forms.CharField:
    return forms.CharField(
        label="Why all the same",
        required=required,
        widget=forms.Textarea({"rows": 2}),
        help_text="Why this is adopted over the warning. It is kept with the value.",
    )


def _rounded() -> forms.BooleanField:
    return forms.BooleanField(label="Round by ICES’s rule", required=False, help_text="The exact values are kept too.")


class SetForm(forms.Form):
    rounded = _rounded()
    year = AdoptionForm.base_fields["year"]
    reason = AdoptionForm.base_fields["reason"]
    despite = _despite(required=False)


class WithdrawalForm(forms.Form):
    reason = forms.CharField(widget=forms.Textarea({"rows": 2, "autofocus": True}), help_text="Who decided, and why.")


@dataclass(frozen=True)
class SetRow:
    role: Role
    point: ReferencePoint
    rounded: str
    standing: OfficialValue | None
    chosen: bool


def _tidy_basis(text: str) -> str:
    return tidy_ages(text) if is_fbar(text.strip()) or len(text) < len("catch over") else parse_f_basis(text).text


class AgreedValueForm(AdoptionForm):
    point = forms.CharField(
        label="Name", max_length=60, widget=forms.TextInput({"autofocus": True}), help_text="Such as Fmsy, Blim or TAC."
    )
    value = forms.FloatField(min_value=0, help_text="An F per year, or a biomass or catch in tonnes.")
    fbar_ages = ParsedField(_tidy_basis, "e.g. 2-6", label="Fbar ages", help_text="Of an F.")
    field_order = ["point", "value", "fbar_ages"]


def _ages(stock: Stock) -> str:
    return last.scale.f_basis if (last := stock.assessments.first()) else ""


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
            for fault in adopting.disorder(stock, adoption.year, adoption.fbar_ages or _ages(stock)):
                messages.warning(request, f"The values in force are now out of order: {fault}.")
            return redirect(point.run if point else stock)
    standing = standing_among(official_values(stock))
    title = f"Adopt {point.name}" if point else "Adopt an agreed value"
    return show(request, "adopt", title, stock=stock, form=form, point=point, standing=standing, **context)


@page(get=ADOPT, post=ADOPT)
def adopt_point(request: HttpRequest, pk: int) -> HttpResponse:
    point = get_object_or_404(ReferencePoint, pk=pk)
    run = checked_run(point.run_id)
    lineage, role = run.lineage, adopting.usual_role(point)
    initial = {
        "role": role,
        "year": adopting.advice_year(run) if role == Role.ADVICE else lineage.assessment.year,
        "basis": f"{point.name} from {lineage.analysis}",
    }
    form = AdoptionForm(request.POST or None, initial=initial)
    form.fields["role"].choices = [each for each in Role.choices if adopting.unit_of(each[0]) == point.unit]  # type: ignore[attr-defined]
    form.fields["rounded"] = _rounded()
    if any(doubt.is_serious for doubt in point.doubts):
        form.fields["despite"] = _despite(required=True)
    return _adopt(request, lineage.assessment.stock, form, point, assessment=lineage.assessment, run=run)


@page(get=ADOPT, post=ADOPT)
def adopt_set(request: HttpRequest, pk: int) -> HttpResponse:
    run = checked_run(pk)
    assessment = run.lineage.assessment
    if not (points := adopting.set_of(run)):
        raise InputError("That result holds no set of reference points. Adopt its points one by one.")
    form = SetForm(request.POST or None, initial={"year": assessment.year, "rounded": True})
    roles = request.POST.getlist("roles") if form.is_bound else list(points)
    if form.is_valid():
        try:
            made = adopting.adopt_set(run, roles, **form.cleaned_data)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, f"Adopted {', '.join(each.point for each in made)} from {made[0].year}.")
            return redirect(assessment.stock)
    doubts = [doubt for doubt in run.doubts if any(doubt.touches(point.name) for point in points.values())]
    if not form.non_field_errors() and not any(doubt.is_serious for doubt in doubts):
        del form.fields["despite"]
    in_force = adopting.in_force(assessment.stock_id, assessment.year)
    standing = {role: OfficialValue(each, "in force") for role, each in in_force.items()}
    rows = [
        SetRow(role, point, published_text(point.name, point.value or 0.0), standing.get(role), role in roles)
        for role, point in points.items()
    ]
    context = {"stock": assessment.stock, "assessment": assessment, "run": run, "doubts": doubts}
    return show(request, "adopt_set", "Adopt the set", form=form, rows=rows, **context)


@page(get=ADOPT, post=ADOPT)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    adoption = get_object_or_404(Adoption, pk=pk)
    form = WithdrawalForm(request.POST or None)
    if form.is_valid():
        adopting.withdraw(adoption, form.cleaned_data["reason"])
        messages.success(request, f"Withdrew {adoption.point} of {adoption.year}.")
        return redirect(adoption.stock)
    return show(request, "withdraw", f"Withdraw {adoption.point}", stock=adoption.stock, adoption=adoption, form=form)


@page(get=ADOPT, post=ADOPT)
def adopt_value(request: HttpRequest, pk: int) -> HttpResponse:
    stock = get_object_or_404(Stock, pk=pk)
    last = stock.assessments.first()
    scale = last.scale if last else Scale("")
    initial = {"year": last.year if last else timezone.now().year, "fbar_ages": scale.f_basis}
    form = AgreedValueForm(request.POST or None, initial=initial)
    if scale.f_basis and not is_fbar(scale.f_basis):
        form.fields["fbar_ages"].label = "Basis of F"
        form.fields["fbar_ages"].help_text = "The model’s own, or Fbar ages such as 2-6 for use in a forecast."
        form.fields["fbar_ages"].widget.attrs["size"] = 36
    if scale.ssb_unit != "t":
        units = [(unit, unit) for unit in (scale.ssb_unit, "t")]
        form.fields["ssb_unit"] = forms.ChoiceField(label="Unit of a biomass point", choices=units)
    return _adopt(request, stock, form, None)
