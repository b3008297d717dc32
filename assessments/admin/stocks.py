"""Admin forms for stocks and assessments. Their pages for reading are in `views`."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import ids
from assessments.models import Assessment, Stock
from assessments.records.changes import change_of
from assessments.records.contents import inherit, left_behind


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
                last = obj and obj.history.first()
                if last and request.POST.get("seen", str(last.history_id)) != str(last.history_id):
                    raise ValidationError(
                        f"{last.history_actor} saved this while you were editing. {change_of(last).summary()}. "
                        "Yours is not saved yet: take in their change here, or it will be undone, and save again."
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
        owner = getattr(self.model.history.filter(id=obj_id).first(), "assessment_id", None)
        return redirect(get_object_or_404(Assessment, pk=owner) if owner else "front")


@admin.register(Stock)
class StockAdmin(RecordAdmin):
    def has_delete_permission(self, request: HttpRequest, obj: Stock | None = None) -> bool:
        """A stock with results is archived, not deleted. A schedule that lost its only stock would take them all."""
        results = obj and (obj.adoptions.exists() or obj.assessments.filter(lineages__isnull=False).exists())
        kept = results or (obj and obj.schedule_set.exists())
        return not kept and super().has_delete_permission(request, obj)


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
        # A plain list of stocks, without the admin's pop-up buttons.
        return (
            db_field.formfield() if db_field.is_relation else super().formfield_for_dbfield(db_field, request, **kwargs)
        )

    def has_delete_permission(self, request: HttpRequest, obj: Assessment | None = None) -> bool:
        return not (obj and obj.lineages.exists()) and super().has_delete_permission(request, obj)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        initial: dict[str, Any] = super().get_changeform_initial_data(request)
        if last := Assessment.objects.filter(stock__in=ids(request.GET.getlist("stock"))).first():
            same = (
                "fbar_min",
                "fbar_max",
                "plus_group",
                "extra_lag",
                "model",
                "weight_unit",
                "numbers_unit",
                "biomass_unit",
            )
            initial |= {"year": last.year + 1} | {name: getattr(last, name) for name in same}
        return initial

    def save_model(self, request: HttpRequest, obj: Assessment, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change and (previous := inherit(obj)) and previous.year < obj.year and (left := left_behind(previous)):
            self.message_user(request, left)
