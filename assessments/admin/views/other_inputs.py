"""The page of an input whose kind has no page of its own: its long table, to read or to edit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst

from assessments.admin.access import EDIT, page, show
from assessments.admin.concurrent import seen_revision
from assessments.admin.views.grids import MOST_LISTED_FAULTS, posted_decimal_mark, posted_reason, saved_message
from assessments.models import Assessment
from assessments.models.audit import Deleted
from assessments.records.contents import error_lines
from assessments.records.long_grids import (
    MOST_ROWS,
    LongGrid,
    as_texts,
    posted_texts,
    remove_other_input,
    with_offered_rows,
)
from assessments.records.merging import Clash
from simulations.data.kinds import Input, get_kind, other_kinds, report_text
from simulations.errors import Fault, InputError


@dataclass
class _GridState:
    """What the grid shows. `seen` is the revision that the edit starts from."""

    texts: Sequence[Sequence[str]]
    seen: int
    unsaved: bool = False
    decimal: str | None = None
    cell_faults: list[tuple[int, int, Fault]] = field(default_factory=list)
    errors: list[Fault] = field(default_factory=list)
    clash: dict[str, Any] | None = None


def _named_input(request: HttpRequest, pk: int, kind: str) -> tuple[Assessment, str, Input | None]:
    """The assessment, the name in the address, and the input if it is stored."""
    assessment = Assessment.with_id(pk)
    name = request.GET.get("name", "").replace("\0", "").strip()
    part = assessment.other_inputs.filter(kind=kind, name=name).first()
    return assessment, name, part.input if part else None


@page(post=EDIT)
def edit(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    assessment, name, stored = _named_input(request, pk, kind)
    if stored and (stored.is_unread or len(stored.kind.cells(stored.value).rows) > MOST_ROWS):
        return _read_only(request, assessment, stored)
    declared = get_kind(kind)
    if declared is report_text.KIND and not name:
        return redirect("report_text", pk)
    if declared not in other_kinds():
        raise Http404
    if fault := declared.name_fault(name):
        raise InputError(fault)
    grid = LongGrid(assessment, declared, name)
    if request.method == "POST":
        if (state := _save(request, grid)) is None:
            return redirect(assessment)
    else:
        seen = assessment.revision
        state = _GridState(as_texts(with_offered_rows(declared, grid.rows_at(seen))), seen)
    setup = {
        "columns": [
            {"heading": column.heading, "name": column.name, "type": column.type} for column in declared.columns
        ],
        "rows": state.texts,
        "faults": state.cell_faults,
        "editable": request.user.has_perm(f"assessments.{EDIT}"),
        "unsaved": state.unsaved,
    }
    return show(
        request,
        "long_grid",
        capfirst(declared.heading(name)),
        assessment=assessment,
        stock=assessment.stock,
        kind=declared,
        setup=setup,
        seen=state.seen,
        errors=state.errors,
        clash=state.clash,
        decimal=state.decimal,
        asks_decimal=state.decimal or any(fault.code == "ambiguous-number" for *_, fault in state.cell_faults),
    )


def _save(request: HttpRequest, grid: LongGrid) -> _GridState | None:
    """Save the posted grid. If that cannot be done, return what to show instead."""
    seen = seen_revision(request) or 0
    decimal = posted_decimal_mark(request)
    state = _GridState(posted_texts(grid.kind, request.POST.get("grid", "")), seen, unsaved=True, decimal=decimal)
    rows, state.cell_faults = grid.read(state.texts, seen, decimal)
    if state.cell_faults:
        state.errors = [fault for *_, fault in state.cell_faults[:MOST_LISTED_FAULTS]]
        return state
    try:
        saved = grid.save(seen, rows, posted_reason(request))
    except Deleted:
        raise
    except InputError as error:
        state.errors = error_lines(error)
        return state
    if isinstance(saved, Clash):
        return _merged(grid, saved)
    messages.success(request, saved_message(saved))
    return None


def _merged(grid: LongGrid, clash: Clash) -> _GridState:
    both = [(grid.kind.cell_name(*place), clash.theirs.get(place), clash.merged.get(place)) for place in clash.both]
    texts = as_texts(with_offered_rows(grid.kind, grid.rows_of(clash.merged)))
    # The entry that the merge saw, and not a later one, whose changes would then be lost.
    entry = grid.merged_with
    return _GridState(
        texts, entry.history_revision, unsaved=True, clash={"entry": entry, "taken": len(clash.taken), "both": both}
    )


def _read_only(request: HttpRequest, assessment: Assessment, stored: Input) -> HttpResponse:
    if request.method == "POST":
        raise InputError(f"Nothing was saved: {stored.title} cannot be edited here.", code="not-editable")
    table = stored.kind.cells(stored.value)
    return show(
        request,
        "long_table",
        capfirst(stored.heading),
        assessment=assessment,
        stock=assessment.stock,
        input=stored,
        columns=table.columns,
        rows=as_texts(table.rows[:MOST_ROWS]),
        row_count=len(table.rows),
    )


@page(get=None, post=EDIT)
def remove(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    assessment, _, stored = _named_input(request, pk, kind)
    if stored is None:
        messages.info(request, "That input has been removed already.")
        return redirect(assessment)
    remove_other_input(assessment, stored, seen_revision(request))
    messages.success(request, f"Removed {stored.title}. You can restore it on the page “Changes”.")
    return redirect(assessment)
