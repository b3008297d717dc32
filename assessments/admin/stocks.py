"""Admin forms for stocks and assessments. Their pages for reading are in `views`."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import ids
from assessments.models import Assessment, Stock
from assessments.records.changes import change_of
from assessments.records.frameworks import last_chosen_framework
from assessments.records.next_year import inherit, left_behind


class RecordAdmin(admin.ModelAdmin):
    """A form that leads back to the record's own page, not to a list of models."""

    actions = None
    view_on_site = False
    change_form_template = "baranov/record_form.html"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("front")

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        return redirect("front")

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        class Form(super().get_form(request, obj, change, **kwargs)):  # type: ignore[misc]
            def clean_notes(self) -> str:
                return str(self.cleaned_data["notes"]).replace("\r\n", "\n")  # as browsers send them

            def clean(self) -> None:
                super().clean()
                last = obj.history.first() if obj else None
                # The page carries the id of the last change that it had seen when it was opened.
                seen = request.POST.get("seen")
                if last and seen is not None and seen != str(last.history_id):
                    raise ValidationError(
                        f"{last.history_actor} saved this while you were editing. {change_of(last).summary()}. "
                        "Yours is not saved yet: take in their change here, or it will be undone, and save again.",
                        code="conflict",
                    )

        return Form

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        """Adds the stock and assessment that the record belongs to, for the breadcrumbs."""
        record = context["original"]
        if isinstance(record, Stock):
            context["stock"] = record
        elif owner := getattr(record, "assessment", record) or self.named_assessment(request):
            context |= {"assessment": owner, "stock": owner.stock}
        return super().render_change_form(request, context, *args, **kwargs)

    def named_assessment(self, request: HttpRequest) -> Assessment | None:
        return Assessment.objects.filter(pk__in=ids(request.GET.getlist("assessment"))).first()

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: str | None = None) -> HttpResponse:
        return self.response_change(request, obj)

    def response_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        self.message_user(request, f"Saved {obj}.")
        return redirect(obj)

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: Any) -> HttpResponse:
        self.message_user(request, f"Deleted {obj_display}.")
        last_entry = self.model.history.filter(id=obj_id).first()
        if assessment_id := getattr(last_entry, "assessment_id", None):
            return redirect(get_object_or_404(Assessment, pk=assessment_id))
        return redirect("front")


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

    def has_delete_permission(self, request: HttpRequest, obj: Stock | None = None) -> bool:
        """A stock with results is archived, not deleted. A schedule that lost its only stock would take them all."""
        if obj is not None:
            has_results = obj.adoptions.exists() or obj.assessments.filter(lineages__isnull=False).exists()
            if has_results or obj.schedule_set.exists():
                return False
        return super().has_delete_permission(request, obj)


@admin.register(Assessment)
class AssessmentAdmin(RecordAdmin):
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

    def has_delete_permission(self, request: HttpRequest, obj: Assessment | None = None) -> bool:
        if obj is not None and obj.lineages.exists():
            return False
        return super().has_delete_permission(request, obj)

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
