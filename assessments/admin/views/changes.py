"""An assessment's Changes: its audit trail by action, with Undo and Restore."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import EDIT, page, show
from assessments.admin.concurrent import seen_revision
from assessments.models import Assessment, Stock
from assessments.models.audit import ADDED
from assessments.records import undoing
from assessments.records.changes import action_index, action_of, deleted_from, find_entry
from simulations.errors import InputError

ACTIONS_A_PAGE = 20


def _last_entry(pk: int) -> Any:
    """Of the assessment's description. The audit trail outlives its assessment."""
    if (last := Assessment.history.filter(id=pk).first()) is None:
        raise Http404
    return last


def _entry(assessment: Assessment, kind: str, entry: int) -> Any:
    if (audit_entry := find_entry(assessment, kind, entry)) is None:
        raise Http404
    return audit_entry


@page()
def changes(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = Assessment.objects.filter(pk=pk).first()
    last = _last_entry(pk)
    subject = last.instance
    sheet = Paginator(action_index(subject), ACTIONS_A_PAGE).get_page(request.GET.get("page"))
    return show(
        request,
        "changes",
        f"Changes to {assessment}" if assessment else f"Changes to {deleted_from(last).title}, which is deleted",
        sheet=sheet,
        actions=[action_of(subject, key) for key in sheet],
        assessment=assessment,
        assessment_id=pk,
        stock=Stock.objects.filter(pk=last.stock_id).first(),
    )


@page(get=None, post=EDIT)
def undo(request: HttpRequest, pk: int, kind: str, entry: int) -> HttpResponse:
    audit_entry = _entry(_last_entry(pk).instance, kind, entry)
    if not request.user.has_perm(_permission_to_undo(pk, audit_entry)):
        raise PermissionDenied
    try:
        changed = undoing.undo(audit_entry)
    except InputError as error:
        messages.error(request, str(error))
    else:
        messages.success(
            request, "Undone. This is recorded as a new change." if changed else "That has been undone already."
        )
    return redirect("changes", pk)


def _permission_to_undo(pk: int, entry: Any) -> str:
    if entry.instance_type is Stock:
        return "assessments.change_stock"
    made_it = Assessment.history.filter(id=pk, history_revision=entry.history_revision, history_type=ADDED).exists()
    return "assessments.delete_assessment" if made_it else f"assessments.{EDIT}"


@page(get=None, post=EDIT)
def restore(request: HttpRequest, pk: int, kind: str, entry: int) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    changed = undoing.restore(assessment, _entry(assessment, kind, entry), seen_revision(request))
    messages.success(
        request, "Restored. This is recorded as a new change." if changed else "That is already the present state."
    )
    return redirect("changes", pk)
