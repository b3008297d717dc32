"""Making values official, and withdrawing them."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import ADOPT, page, show
from assessments.admin.fields import ParsedField
from assessments.models import Adoption, ReferencePoint, Stock
from assessments.presentation.adoptions import (
    adopted_text,
    adoption_rows,
    rounded_text,
    standing_among,
    value_text,
    withdrawn_text,
)
from assessments.presentation.labels import point_label, with_labels
from assessments.records import adopting
from assessments.records.freezing import checked_run
from assessments.records.in_force import OfficialRecord
from simulations.data.basis import parse_f_basis
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.data.roles import COUNCIL_ROLES, INDEX_ROLES, Role
from simulations.errors import InputError
from simulations.management.framework import Framework


class AdoptionForm(forms.Form):
    """No field takes the focus, which would scroll a small screen past the warnings."""

    role = forms.ChoiceField(help_text="What the value is used as, in the status and the advice.")
    year = forms.IntegerField(
        label="From year",
        required=False,
        min_value=FIRST_YEAR,
        max_value=LAST_YEAR,
        help_text="A reference point stays in force until it is replaced. A catch holds for that year only. "
        "If you leave this blank, the year of the assessment is used, or for a catch the year of the advice.",
    )
    basis = forms.CharField(required=False, help_text="What it stands for, such as “F0.1 as a proxy for Fmsy”.")
    reason = forms.CharField(widget=forms.Textarea({"rows": 2}), help_text="Who agreed, and why.")

    def offer(self, roles: Collection[Role], framework: Framework, with_blank: bool = False) -> None:
        """The usual role comes first in `roles`. A council's are offered only to a council, or for one of its own."""
        is_councils = framework.has_council_limits or next(iter(roles), None) in COUNCIL_ROLES
        offered = [role for role in Role if role in roles and (is_councils or role not in COUNCIL_ROLES)]
        choices = [(role.value, framework.role_name(role)) for role in offered]
        self.fields["role"].choices = [("", "(choose)"), *choices] if with_blank else choices  # type: ignore[attr-defined]


def _despite(required: bool) -> forms.CharField:
    return forms.CharField(
        label="Reason for adopting despite the warning",
        required=required,
        widget=forms.Textarea({"rows": 2}),
        help_text="It is stored with the adopted value.",
    )


def _rounded(framework: Framework) -> forms.BooleanField:
    label = framework.rounding.label
    return forms.BooleanField(label=label, required=False, help_text="The exact values are kept too.")


class SetForm(forms.Form):
    rounded = forms.BooleanField()
    year = forms.IntegerField(label="From year", min_value=FIRST_YEAR, max_value=LAST_YEAR)
    reason = AdoptionForm.base_fields["reason"]
    despite = _despite(required=False)


class WithdrawalForm(forms.Form):
    reason = forms.CharField(widget=forms.Textarea({"rows": 2, "autofocus": True}), help_text="Who decided, and why.")


@dataclass(frozen=True)
class SetRow:
    role: Role
    role_name: str
    point: ReferencePoint
    rounded: str
    standing: str
    chosen: bool


class AgreedValueForm(AdoptionForm):
    point = forms.CharField(
        label="Name", max_length=60, widget=forms.TextInput({"autofocus": True}), help_text="Such as Fmsy, Blim or TAC."
    )
    value = forms.FloatField(min_value=0, help_text="An F per year, a biomass or catch in tonnes, or a length in mm.")
    fbar_ages = ParsedField(parse_f_basis, "e.g. 2-6", label="Fbar ages", help_text="Needed only if the value is an F.")
    field_order = ["point", "value", "fbar_ages"]


def _adopt(
    request: HttpRequest, stock: Stock, form: AdoptionForm, point: ReferencePoint | None, **context: Any
) -> HttpResponse:
    if form.is_valid():
        said = {name: value for name, value in form.cleaned_data.items() if value is not None}
        role, f_basis = Role(said["role"]), said.pop("fbar_ages", None)
        said.setdefault("year", adopting.usual_year(stock, role, point))
        try:
            adoption = adopting.adopt(stock, computed=point, f_basis=f_basis, **said)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, adopted_text(adoption))
            for notice in adopting.notices_on(adoption):
                (messages.info if notice.code == "adopted-along" else messages.warning)(request, with_labels(notice))
            return redirect(point.run if point else stock)
    standing = standing_among(adoption_rows(OfficialRecord.of(stock)))
    title = f"Adopt {point.definition.label}" if point else "Adopt an agreed value"
    return show(request, "adopt", title, stock=stock, form=form, point=point, standing=standing, **context)


@page(get=ADOPT, post=ADOPT)
def adopt_point(request: HttpRequest, pk: int) -> HttpResponse:
    point = get_object_or_404(ReferencePoint, pk=pk)
    run = checked_run(point.run_id)
    assessment, roles = run.lineage.assessment, point.definition.roles
    if not roles:
        raise InputError(
            f"{point.label} is neither a reference point nor advice, so it cannot be adopted.",
            code="wrong-role",
            point=point.name,
        )
    stock = assessment.stock
    role = adopting.usual_role(stock, point)
    initial = {
        "role": role.value,
        "year": adopting.usual_year(stock, role, point),
        "basis": with_labels(adopting.usual_basis(point), run.lineage.analysis),
    }
    form = AdoptionForm(request.POST or None, initial=initial)
    form.offer(roles, stock.framework)
    form.fields["rounded"] = _rounded(stock.framework)
    if any(doubt.is_serious for doubt in point.doubts):
        form.fields["despite"] = _despite(required=True)
    companions = adopting.companions_of(point, OfficialRecord.of(stock))
    return _adopt(request, stock, form, point, assessment=assessment, run=run, companions=companions)


@page(get=ADOPT, post=ADOPT)
def adopt_set(request: HttpRequest, pk: int) -> HttpResponse:
    run = checked_run(pk)
    assessment = run.lineage.assessment
    if not (points := adopting.set_of(run)):
        raise InputError(
            "That result has no complete set of reference points. Adopt its points one by one.", code="no-set"
        )
    form = SetForm(request.POST or None, initial={"year": assessment.year, "rounded": True})
    framework = assessment.stock.framework
    form.fields["rounded"] = _rounded(framework)
    roles = request.POST.getlist("roles") if form.is_bound else list(points)
    if form.is_valid():
        try:
            made = adopting.adopt_set(run, roles, **form.cleaned_data)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(
                request, f"Adopted {', '.join(point_label(each.point) for each in made)} from {made[0].year}."
            )
            return redirect(assessment.stock)
    doubts = [doubt for doubt in run.doubts if any(doubt.touches(point.name) for point in points.values())]
    if not form.non_field_errors() and not any(doubt.is_serious for doubt in doubts):
        del form.fields["despite"]
    in_force = OfficialRecord.of(assessment.stock).in_force(assessment.year, assessment.scale, assessment.label).by_role
    rows = [
        SetRow(
            role,
            framework.role_name(role),
            point,
            rounded_text(role.kind, framework.rounding.apply(role.kind, point.value or 0.0)),
            value_text(in_force[role]) if role in in_force else "",
            role in roles,
        )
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
        messages.success(request, with_labels(withdrawn_text(adoption)))
        return redirect(adoption.stock)
    return show(
        request,
        "withdraw",
        f"Withdraw {point_label(adoption.point)}",
        stock=adoption.stock,
        adoption=adoption,
        form=form,
    )


@page(get=ADOPT, post=ADOPT)
def adopt_value(request: HttpRequest, pk: int) -> HttpResponse:
    stock = Stock.with_id(pk)
    scale = adopting.usual_scale(stock)
    form = AgreedValueForm(request.POST or None, initial={"fbar_ages": scale.f_basis.text if scale.f_basis else ""})
    has_ages = scale.f_basis is not None
    form.offer([role for role in Role if not (has_ages and role in INDEX_ROLES)], stock.framework, with_blank=True)
    if scale.f_basis is not None and not scale.f_basis.is_fbar:
        form.fields["fbar_ages"].label = "Basis of F"
        form.fields["fbar_ages"].help_text = "The model’s own, or Fbar ages such as 2-6 for use in a forecast."
        form.fields["fbar_ages"].widget.attrs["size"] = 36
    if scale.ssb_unit != "t":
        units = [(unit, unit) for unit in (scale.ssb_unit, "t")]
        form.fields["ssb_unit"] = forms.ChoiceField(label="Unit of a biomass point", choices=units)
    return _adopt(request, stock, form, None)
