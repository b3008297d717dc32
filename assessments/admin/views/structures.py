"""An assessment's structure: its overview, and each of its tables, to read or to edit."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst

from assessments import models
from assessments.admin.access import EDIT, page, show
from assessments.admin.concurrent import seen_revision
from assessments.models import Assessment
from assessments.models.audit import Deleted
from assessments.presentation.charts import Figures, figures
from assessments.readers.long_tables import GridNumbers
from assessments.records import structures
from assessments.records.writing import Conflict
from simulations.data.quantities import Quantity
from simulations.data.structure import BIOLOGY, FISHING, MOVEMENT, Fleet, Structure, table_label
from simulations.data.structure_rows import Entry, entries, move_entries
from simulations.data.tables import Array, exact
from simulations.errors import Fault, InputError
from simulations.population.structured.frozen import why_unverified
from simulations.population.structured.pooling import born_mask, mean_by
from simulations.results import Chart, Trace

MOST_LINES = 12
_MOVEMENT = "movement"
_CONFIRMED = "Confirmed. Recalculate to remove the warning from the results."


@dataclass(frozen=True)
class EditableCell:
    """`shown` is the stored value, and `text` is what the cell holds now. It is edited where they differ."""

    field: str
    entry: Entry
    shown: str
    text: str


@dataclass(frozen=True)
class EditableSheet:
    title: str
    corner: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[EditableCell]]]

    @property
    def cells(self) -> list[EditableCell]:
        return [cell for _, row in self.rows for cell in row]


class PlacedEntry(NamedTuple):
    """An entry, with the headings of its row and column."""

    row: str
    column: str
    entry: Entry


def _cell(request: HttpRequest, entry: Entry) -> EditableCell:
    """Only what was typed over the value that the page showed counts as an edit."""
    field, stored = entry.place, exact(entry.value)
    typed = request.POST.get(field, stored)
    is_untouched = typed == request.POST.get(f"was {field}", stored)
    return EditableCell(field, entry, shown=stored, text=stored if is_untouched else typed)


def _sheet(request: HttpRequest, title: str, corner: str, placed: Sequence[PlacedEntry]) -> EditableSheet:
    """The entries come row by row."""
    rows = [
        (heading, [_cell(request, cell.entry) for cell in row])
        for heading, row in groupby(placed, lambda cell: cell.row)
    ]
    return EditableSheet(title, corner, list(dict.fromkeys(cell.column for cell in placed)), rows)


def _overview_sheets(request: HttpRequest, structure: Structure) -> list[EditableSheet]:
    shares, fixed, recruits = [], [], []
    with_fixed_f = {fleet.name for fleet in structure.fleets if fleet.fixed_f is not None}
    for entry in entries(structure):
        season = f"Season {entry.season}" if len(structure.seasons) > 1 else ""
        if entry.quantity == "share" and (entry.value or entry.fleet not in with_fixed_f):
            shares.append(PlacedEntry(entry.fleet, season or "Share of F", entry))
        elif entry.quantity == "fixed_f":
            fixed.append(PlacedEntry(entry.fleet, season or "F (per year)", entry))
        elif entry.quantity == "recruit_share":
            recruits.append(PlacedEntry(entry.morph, "Share of the recruits", entry))
    sheets = [
        _sheet(request, "Shares of F", "Fleet", shares),
        _sheet(request, "Bycatch at a fixed F", "Fleet", fixed),
        _sheet(request, "Sexes and areas" if structure.areas > 1 else "Sexes", "Morph", recruits),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def _columns(structure: Structure, quantity: str, fleet: Fleet | None) -> list[tuple[str, Entry]]:
    """A table's entries, each with the heading of its column. A fleet's table leaves out the areas it is not in."""
    if quantity == _MOVEMENT:
        return [
            (structure.move_label(move), entry) for move in structure.moves for entry in move_entries(structure, move)
        ]
    morphs = {morph.name for morph in structure.morphs if fleet is None or morph.area in structure.areas_of(fleet)}
    table = quantity, fleet.name if fleet else ""
    in_table = (entry for entry in entries(structure) if (entry.quantity, entry.fleet) == table)
    return [(entry.morph, entry) for entry in in_table if entry.morph in morphs]


def _table_sheet(request: HttpRequest, structure: Structure, quantity: str, fleet: Fleet | None) -> EditableSheet:
    placed = []
    for heading, entry in sorted(_columns(structure, quantity, fleet), key=lambda cell: cell[1].age or 0):
        is_plus_group = structure.plus_group and entry.age == structure.ages[-1]
        row = f"{entry.age}+" if is_plus_group else str(entry.age)
        column = f"{heading}, season {entry.season}" if len(structure.seasons) > 1 else heading
        placed.append(PlacedEntry(row, column, entry))
    return _sheet(request, "", "Age", placed)


def _save(request: HttpRequest, assessment: Assessment, sheets: Sequence[EditableSheet]) -> list[Fault]:
    """Save the edited cells, and with them a confirmation of the guesses. Return the errors, if that was refused."""
    edited = [cell for sheet in sheets for cell in sheet.cells if cell.text != cell.shown]
    numbers = GridNumbers([[cell.text.strip() for cell in edited]], [], None)
    confirms = "confirm" in request.POST
    why = request.POST.get("reason", "")
    if confirms:
        why = "; ".join(text for text in (request.POST.get("how_known", "").strip(), why) if text)
    try:
        values = {cell.entry.key: structures.typed_value(cell.text, cell.field, numbers) for cell in edited}
        changed = structures.edit(assessment, seen_revision(request), values, why, confirms)
    except Conflict as error:
        message = f"{error} The page now shows their values with your edits. Check it, and save again."
        return [error.fault.reworded(message)]
    except Deleted:
        raise
    except InputError as error:
        return [error.fault.reworded(f"Nothing was saved, and what you typed is still on this page. {error}")]
    if confirms:
        messages.success(request, _CONFIRMED)
    else:
        messages.success(request, "Saved." if changed else "Nothing had changed.")
    return []


def _seen(request: HttpRequest, assessment: Assessment, errors: Sequence[Fault]) -> int:
    """The revision that the page names. It moves on only once she has been told what changed."""
    seen = seen_revision(request)
    if seen is None or any(error.code == "conflict" for error in errors):
        return assessment.revision
    return seen


def _stored_structure(pk: int) -> tuple[Assessment, Structure]:
    assessment = Assessment.with_id(pk)
    if (row := assessment.structures.first()) is None:
        last_id = models.Structure.history.filter(assessment_id=pk).values_list("id", flat=True).first()
        raise Deleted(models.Structure, last_id)
    return assessment, row.structure


def _biology_tables(structure: Structure) -> dict[str, Quantity]:
    return BIOLOGY | ({_MOVEMENT: MOVEMENT} if structure.moves else {})


def _fleet_remarks(structure: Structure, fleet: Fleet) -> str:
    remarks = [] if fleet.in_yield else ["not counted in the yield"]
    if structure.areas > 1:
        remarks.insert(0, f"area {' and '.join(map(str, structure.areas_of(fleet)))}")
    return ", ".join(remarks)


def _selected(structure: Structure, fleet: Fleet) -> Array:
    """Its selectivity at age of the fish that die, as a mean over the seasons and the morphs of its area."""
    is_there = np.isin([morph.area for morph in structure.morphs], structure.areas_of(fleet))
    return mean_by(fleet.landed + fleet.dead_discards, born_mask(structure) * is_there[:, None, None], (0, 1))


def _same_in_all_areas(structure: Structure, by_morph: Any) -> bool:
    """Whether the morphs come area by area, and each area has the same values."""
    areas = [morph.area for morph in structure.morphs]
    first_area = by_morph[: areas.count(areas[0])]
    return areas == sorted(areas) and np.array_equal(by_morph, np.tile(first_area, (structure.areas, 1)))


def _charts(structure: Structure) -> Figures:
    """Means over the seasons, and for a fleet over the morphs too."""
    born, curve = born_mask(structure), {"age": list(structure.ages)}
    morphs = [morph.name for morph in structure.morphs]
    selected = [_selected(structure, fleet) for fleet in structure.fleets]
    charts = []
    for title, label, names, lines in (
        ("Selectivity, of the fish that die", "Share of full F", [fleet.name for fleet in structure.fleets], selected),
        ("Natural mortality", "M (per year)", morphs, mean_by(structure.m, born, 1)),
        ("Weight", "Weight (kg)", morphs, mean_by(structure.stock_wt, born, 1)),
        ("Spawning output of a fish", "Eggs" if structure.in_eggs else "kg", morphs, structure.spawning.sum(axis=1)),
    ):
        traces, named_lines = [], list(zip(names, lines, strict=True))
        if names is morphs and _same_in_all_areas(structure, lines):
            named_lines = named_lines[: len(morphs) // structure.areas]
        for name, line in named_lines[:MOST_LINES]:
            key = f"line{len(curve)}"
            curve[key] = line.tolist()
            traces.append(Trace(name, "structure", "age", key))
        caption = f"The first {MOST_LINES} of {len(named_lines)}." if len(named_lines) > MOST_LINES else ""
        if len(named_lines) < len(names):
            caption = f"The same in every area. {caption}".strip()
        charts.append(Chart(title, "Age (years)", label, traces, caption=caption))
    return figures(charts, {"structure": curve})


@page(post=EDIT)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    assessment, structure = _stored_structure(pk)
    is_calculable = not structure.unverified
    sheets = _overview_sheets(request, structure) if is_calculable else []
    errors = _save(request, assessment, sheets) if request.method == "POST" else []
    if request.method == "POST" and not errors:
        return redirect("structure", pk)
    shares = zip(structure.fleets, structure.fleet_shares, strict=True) if is_calculable else ()
    return show(
        request,
        "structure",
        f"Structure of {assessment}",
        assessment=assessment,
        stock=assessment.stock,
        structure=structure,
        seen=_seen(request, assessment, errors),
        errors=errors,
        refusal=why_unverified(structure),
        sheets=sheets,
        fleets=[(fleet, share, _fleet_remarks(structure, fleet)) for fleet, share in shares],
        biology=[(name, quantity.label) for name, quantity in _biology_tables(structure).items()],
        fishing=[(name, quantity.label) for name, quantity in FISHING.items()],
        edited=is_calculable and structure.benchmark.fingerprint not in ("", structure.fingerprint),
        figures=_charts(structure) if is_calculable else None,
    )


@page(post=EDIT)
def table(request: HttpRequest, pk: int, name: str, fleet: int = 0) -> HttpResponse:
    """`fleet` counts from 1, and is 0 for biology."""
    assessment, structure = _stored_structure(pk)
    quantity = (FISHING if fleet else _biology_tables(structure)).get(name)
    if quantity is None or structure.unverified or fleet > len(structure.fleets):
        raise Http404
    owner = structure.fleets[fleet - 1] if fleet else None
    sheet = _table_sheet(request, structure, name, owner)
    errors = _save(request, assessment, [sheet]) if request.method == "POST" else []
    if request.method == "POST" and not errors:
        return redirect(request.path)
    title = capfirst(table_label(name, owner.name) if owner else quantity.label)
    context = {"assessment": assessment, "stock": assessment.stock, "unit": quantity.unit}
    return show(
        request,
        "structure_table",
        title,
        sheets=[sheet],
        seen=_seen(request, assessment, errors),
        errors=errors,
        **context,
    )


@page(get=None, post=EDIT)
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    """Confirm the guesses as they are stored. The page itself confirms through `overview`, with its corrections."""
    structures.edit(_stored_structure(pk)[0], seen_revision(request), {}, request.POST.get("reason", ""), confirms=True)
    messages.success(request, _CONFIRMED)
    return redirect("structure", pk)


@page(get=None, post=EDIT)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = _stored_structure(pk)[0]
    structures.remove(assessment, "Removed the structure", seen_revision(request))
    messages.success(
        request, "Removed. Every analysis now runs on the yearly tables. You can undo this under “Changes”."
    )
    return redirect(assessment)
