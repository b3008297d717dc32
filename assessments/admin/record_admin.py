"""What the admin forms of stocks, assessments, curves and growth models share: each save goes through `writing`."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import ids, show_unsaved
from assessments.admin.concurrent import differs_from_stored, keep_only_edits, seen_revision
from assessments.models import Assessment, Part, Stock
from assessments.models.audit import Deleted
from assessments.records.changes import entry_as_of
from assessments.records.writing import (
    Collision,
    Concern,
    Conflict,
    changes_since,
    check_unchanged,
    collisions_as_conflicts,
    part,
    told,
    writing,
)


def _owner_of(record: Any) -> Any:
    """The stock or assessment whose revision counts the record's changes."""
    return record.assessment if isinstance(record, Part) else record


class RecordAdmin(admin.ModelAdmin):
    """A form that writes only what its user changed, and leads back to the record's own page."""

    actions = None
    view_on_site = False
    change_form_template = "baranov/record_form.html"
    delete_confirmation_template = "baranov/delete.html"
    # The field that names the stock or assessment to which a new record is added.
    parent_field: str | None = None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("front")

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        return redirect("front")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        """A part is read in one query with its assessment, so that it is of the revision that the page names."""
        records = super().get_queryset(request)
        return records.select_related("assessment") if issubclass(self.model, Part) else records

    def rests_on(self, record: Any, edited: set[str]) -> Concern:
        """The changes of others that hold back an edit of these fields."""
        return part(self.model, id=record.pk)

    def check_form(self, request: HttpRequest, form: forms.ModelForm) -> None:
        """Any further checks of a form whose fields have been cleaned."""

    def why_not_deleted(self, record: Any) -> str:
        """Blank if it may be deleted."""
        return ""

    def changeform_view(self, request: HttpRequest, object_id: str | None = None, *args: Any, **kwargs: Any) -> Any:
        def answer() -> HttpResponse:
            return super(RecordAdmin, self).changeform_view(request, object_id, *args, **kwargs)

        may_save = self.has_change_permission(request) if object_id else self.has_add_permission(request)
        if request.method != "POST" or not may_save:
            return answer()
        try:
            return self._under_lock(request, object_id, answer)
        except (Deleted, Conflict) as error:
            return show_unsaved(request, error)

    def _under_lock(self, request: HttpRequest, object_id: str | None, answer: Callable[[], HttpResponse]) -> Any:
        try:
            with self._writing(request, object_id):
                self._existing(request, object_id)
                return answer()
        except Collision:
            # The other's record is stored by now, so the form's own checks can name what is wrong.
            with self._writing(request, object_id):
                return answer()

    def _writing(self, request: HttpRequest, object_id: str | None) -> AbstractContextManager[Any]:
        if record := self._existing(request, object_id):
            return writing(_owner_of(record))
        if object_id is None and self.parent_field and (named := ids(request.POST.getlist(self.parent_field))):
            model: Any = self.opts.get_field(self.parent_field).related_model
            if parent := _stored_or_deleted(model.objects.all(), named[-1]):
                return writing(parent)
        return collisions_as_conflicts()

    def _existing(self, request: HttpRequest, object_id: str | None) -> Any:
        named = ids([object_id or ""])
        return _stored_or_deleted(self.get_queryset(request), named[0]) if named else None

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        model_admin, seen = self, seen_revision(request)

        class Form(super().get_form(request, obj, change, **kwargs)):  # type: ignore[misc]
            # The fields that the user edited, where the page said what it had shown her.
            edited: set[str] | None = None

            def __init__(self, *args: Any, **kwargs: Any) -> None:
                super().__init__(*args, **kwargs)
                if self.is_bound and obj and seen is not None and (entry := entry_as_of(obj.history, seen)):
                    self.edited = keep_only_edits(self, type(self)(instance=entry.instance))

            def clean_notes(self) -> str:
                return str(self.cleaned_data["notes"]).replace("\r\n", "\n")  # as browsers send them

            def clean(self) -> None:
                if self.edited is not None:
                    model_admin._leave_unedited_text(self, self.edited)
                    model_admin._check_edits(self, seen, self.edited)
                model_admin.check_form(request, self)
                super().clean()

        return Form

    def _leave_unedited_text(self, form: forms.ModelForm, edited: set[str]) -> None:
        """A form strips the ends of a text, which would be audited as her change."""
        for name in set(form.cleaned_data) - edited - set(form.declared_fields):
            if isinstance(form.fields[name], forms.CharField):
                form.cleaned_data[name] = getattr(form.instance, name)

    def _check_edits(self, form: forms.ModelForm, seen: int | None, edited: set[str]) -> None:
        # What is stored already, as after a double click, is in no one's way.
        if not (unsaved := {name for name in edited if differs_from_stored(form[name])}):
            return
        if entries := changes_since(_owner_of(form.instance), seen, self.rests_on(form.instance, unsaved)):
            message = (
                f"Your edits are not saved yet. While you were editing, {told(entries)} "
                "The form now has your edits, and their values where you made none. Check it, and save again."
            )
            form.add_error(None, ValidationError(message, code="conflict"))

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        """Adds the revision that the form shows, and the stock and assessment for the breadcrumbs."""
        record = context["original"]
        if record:
            context["seen"] = _owner_of(record).revision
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

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and self.why_not_deleted(obj))

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        if not self.has_delete_permission(request):
            return super().delete_view(request, object_id, extra_context)
        try:
            record = self._existing(request, object_id)
            if record is None:
                return super().delete_view(request, object_id, extra_context)
            if not request.POST:
                return super().delete_view(request, object_id, {"revisions": self._revisions_seen(record)})
            with writing(_owner_of(record)):
                record = self._existing(request, object_id)
                if cause := self.why_not_deleted(record):
                    raise Conflict(f"{record} cannot be deleted: {cause}")
                self._check_nothing_unseen_goes(request, record)
                return super().delete_view(request, object_id, extra_context)
        except Deleted as error:
            messages.info(request, str(error))
            return self._leave_deleted(object_id)
        except Conflict as error:
            messages.error(request, str(error))
            return redirect(record)

    def _revisions_seen(self, record: Any) -> dict[str, int]:
        """The hidden fields of the page that asks whether to delete it."""
        assessments = record.assessments.all() if isinstance(record, Stock) else ()
        return {"seen": _owner_of(record).revision} | {f"seen-{row.pk}": row.revision for row in assessments}

    def _check_nothing_unseen_goes(self, request: HttpRequest, record: Any) -> None:
        if (seen := seen_revision(request)) is None:
            return
        if isinstance(record, Part):
            check_unchanged(record.assessment, seen, part(self.model, id=record.pk))
        else:
            check_unchanged(record, seen)
        for assessment in record.assessments.all() if isinstance(record, Stock) else ():
            check_unchanged(assessment, seen_revision(request, f"seen-{assessment.pk}") or 0)

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: Any) -> HttpResponse:
        self.message_user(request, f"Deleted {obj_display}.")
        return self._leave_deleted(obj_id)

    def _leave_deleted(self, pk: Any) -> HttpResponse:
        last_entry = self.model.history.filter(id=pk).first()
        assessment = Assessment.objects.filter(pk=getattr(last_entry, "assessment_id", 0)).first()
        return redirect(assessment or "front")


def _stored_or_deleted(records: QuerySet[Any], pk: int) -> Any:
    """The record, or None if there never was one. Raises `Deleted`."""
    record = records.filter(pk=pk).first()
    if record is None and (error := Deleted(records.model, pk)).last_entry:
        raise error
    return record
