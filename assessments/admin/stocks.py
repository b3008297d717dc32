"""Admin forms for stocks and assessments. Their pages for reading are in `views`."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from assessments.admin.access import ids
from assessments.admin.concurrent import seen_revision
from assessments.admin.record_admin import RecordAdmin
from assessments.models import Assessment, Stock
from assessments.records.frameworks import last_chosen_framework
from assessments.records.next_year import inherit, left_behind
from assessments.records.writing import Concern, any_of, description, inputs_in_unit
from simulations.data.quantities import UNITS


@admin.register(Stock)
class StockAdmin(RecordAdmin):
    fieldsets = (
        (None, {"fields": ("code", "name", "species", "area", "framework_code", "simulated", "archived")}),
        ("MSST, under a US council", {"classes": ("collapse",), "fields": ("msst_percent", "msst_of")}),
    )

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        """A form that is posted without the framework, as one of release 0.2.0 is, leaves it as it stands."""
        form = super().get_form(request, obj, change, **kwargs)
        for name in ("framework_code", "msst_percent", "msst_of"):
            if name in form.base_fields and request.method == "POST" and name not in request.POST:
                form.base_fields[name].required = False
        return form

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {
            "framework_code": last_chosen_framework(request.user.get_username()),
            **super().get_changeform_initial_data(request),
        }

    def rests_on(self, record: Stock, edited: set[str]) -> Concern:
        return description(*edited)

    def why_not_deleted(self, record: Stock) -> str:
        if record.adoptions.exists() or record.assessments.filter(lineages__isnull=False).exists():
            return "it has runs or official values. Archive it instead."
        if record.schedule_set.exists():
            # A schedule that lost its only stock would take them all.
            return "a schedule names it."
        return ""


@admin.register(Assessment)
class AssessmentAdmin(RecordAdmin):
    parent_field = "stock"
    fields = (
        "stock",
        "year",
        "label",
        "fbar_min",
        "fbar_max",
        "plus_group",
        "extra_lag",
        "recruit_age",
        "weight_unit",
        "numbers_unit",
        "biomass_unit",
        "model",
        "notes",
    )

    def get_readonly_fields(self, request: HttpRequest, obj: Assessment | None = None) -> list[str]:
        """Results are filed under stock, year and label, so those stay once there are any."""
        if obj is None:
            return []
        return ["stock", "year", "label"] if obj.lineages.exists() else ["stock"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.is_relation:
            # A plain list of stocks, without the admin's pop-up buttons.
            return db_field.formfield()
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def rests_on(self, record: Assessment, edited: set[str]) -> Concern:
        """Either Fbar age rests on both, and a unit on the numbers that it is said to be the unit of."""
        fbar = {"fbar_min", "fbar_max"}
        fields = edited | fbar if edited & fbar else edited
        relabelled = [inputs_in_unit(dimension) for dimension in UNITS if f"{dimension}_unit" in edited]
        return any_of(description(*fields), *relabelled)

    def check_form(self, request: HttpRequest, form: forms.ModelForm) -> None:
        """Django checks no constraint that has a read-only field, as the stock is once the assessment exists."""
        stored = form.instance
        if stored.pk is None:
            return
        if "year" not in form.fields:
            typed = [request.POST.get(name, str(getattr(stored, name))).strip() for name in ("year", "label")]
            # A request that names no revision is not from a page that offered these two, and they are passed over.
            if typed != [str(stored.year), stored.label] and seen_revision(request) is not None:
                message = (
                    f"Nothing is saved yet. A run has been started meanwhile, and is filed under {stored.title}, so "
                    f"the year and label cannot become “{' '.join(typed).strip()}”. Save again for your other edits."
                )
                form.add_error(None, ValidationError(message, code="has-results"))
            return
        wanted = {name: form.cleaned_data.get(name) for name in ("year", "label")}
        if other := stored.stock.assessments.filter(**wanted).exclude(pk=stored.pk).first():
            message = f"{other} exists already. Give another year, or a label."
            form.add_error("year", ValidationError(message, code="duplicate"))

    def why_not_deleted(self, record: Assessment) -> str:
        return "it has runs." if record.lineages.exists() else ""

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        initial: dict[str, Any] = super().get_changeform_initial_data(request)
        if last := Assessment.objects.filter(stock__in=ids(request.GET.getlist("stock"))).first():
            carried_over = (
                "fbar_min",
                "fbar_max",
                "plus_group",
                "extra_lag",
                "model",
                "weight_unit",
                "numbers_unit",
                "biomass_unit",
            )
            initial |= {"year": last.year + 1} | {name: getattr(last, name) for name in carried_over}
        return initial

    def save_model(self, request: HttpRequest, obj: Assessment, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if change:
            return
        previous = inherit(obj)
        if previous and previous.year < obj.year and (notice := left_behind(previous)):
            self.message_user(request, notice)
