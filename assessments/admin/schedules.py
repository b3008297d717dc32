"""The admin form for recurring schedules."""

from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from assessments.models import Schedule, Scope
from simulations.analyses import NAMES, get_analysis


class AnalysesForm(forms.Form):
    """The analyses that a batch or a schedule recalculates. A subclass adds the field `scope`."""

    analyses = forms.MultipleChoiceField(
        choices=lambda: [(name, get_analysis(name).title) for name in NAMES],
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="With “Whatever is out of date”, select none to include all analyses.",
    )

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("scope") != Scope.STALE and not self.cleaned_data.get("analyses"):
            self.add_error("analyses", forms.ValidationError("Choose at least one analysis.", code="missing-value"))


class ScheduleForm(AnalysesForm, forms.ModelForm):
    time_zone = forms.ChoiceField(
        choices=lambda: [(name, name) for name in sorted(available_timezones())], initial=settings.TIME_ZONE
    )


@admin.register(Schedule)
class ScheduleAdmin(admin.ModelAdmin):
    form = ScheduleForm
    fields = ("name", "cron", "time_zone", "next_times", "scope", "analyses", "stocks", "enabled")
    readonly_fields = ("next_times",)
    filter_horizontal = ("stocks",)
    list_display = ("name", "enabled", "next_times", "scope", "cron", "time_zone")
    change_list_template = "baranov/schedule_list.html"
    actions = None

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field and db_field.name == "stocks":
            # A stock is added on its own page. One that is new has nothing to recalculate.
            field.widget.can_add_related = False
        return field

    @admin.display(description="Next times")
    def next_times(self, schedule: Any) -> SafeString | str:
        saved = Schedule.objects.filter(pk=schedule.pk, enabled=True).first()
        if saved is None:
            return "Shown once it is saved and enabled."
        times = [[f"{time:%a %Y-%m-%d %H:%M %Z}"] for time in saved.upcoming(3)]
        return format_html_join("", "<div>{}</div>", times) or "Never: this machine does not know its time zone."
