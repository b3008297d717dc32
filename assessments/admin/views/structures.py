"""An assessment's structure: its overview, and each of its tables, to read or to edit."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.text import capfirst

from assessments.admin.access import EDIT, ids, page, show
from assessments.models import Assessment
from assessments.presentation.charts import Figures, figures
from assessments.records import structures
from simulations.data.structure import BIOLOGY, FISHING, Structure
from simulations.data.structure_rows import Entry, entries
from simulations.data.tables import exact
from simulations.errors import InputError
from simulations.population.structured.frozen import why_unverified
from simulations.population.structured.pooling import born_mask, mean_by
from simulations.results import Chart, Trace

MOST_LINES = 12


@dataclass(frozen=True)
class Cell:
    """`shown` is what the page was given, so that only what was typed over it counts as an edit."""

    field: str
    entry: Entry
    shown: str
    text: str


@dataclass(frozen=True)
class Sheet:
    title: str
    corner: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell]]]

    @property
    def cells(self) -> list[Cell]:
        return [cell for _, row in self.rows for cell in row]


def _sheet(request: HttpRequest, title: str, corner: str, placed: Sequence[tuple[str, str, Entry]]) -> Sheet:
    """From each entry's row and column, row by row."""

    def cell(entry: Entry) -> Cell:
        field, shown = entry.place, exact(entry.value)
        typed = request.POST.get(field, shown)
        return Cell(field, entry, shown, shown if typed == request.POST.get(f"was {field}", shown) else typed)

    rows = [(label, [cell(each[2]) for each in row]) for label, row in groupby(placed, lambda each: each[0])]
    return Sheet(title, corner, list(dict.fromkeys(column for _, column, _ in placed)), rows)


def _overview_sheets(request: HttpRequest, structure: Structure) -> list[Sheet]:
    seasons, found = len(structure.seasons), [each for each in entries(structure) if each.age is None]
    shares = [
        (each.fleet, f"Season {each.season}" if seasons > 1 else "Share of F", each)
        for each in found
        if each.quantity == "share"
    ]
    recruits = [(each.morph, "Share of the recruits", each) for each in found if each.quantity == "recruit_share"]
    return [_sheet(request, "Shares of F", "Fleet", shares), _sheet(request, "Sexes", "Morph", recruits)]


def _table_sheet(request: HttpRequest, structure: Structure, quantity: str, fleet: str) -> Sheet:
    found = [each for each in entries(structure) if (each.quantity, each.fleet) == (quantity, fleet)]
    season = ", season {}" if len(structure.seasons) > 1 else ""
    plus = {structure.ages[-1]: "+" * structure.plus_group}
    placed = [
        (f"{each.age}{plus.get(each.age or 0, '')}", each.morph + season.format(each.season), each)
        for each in sorted(found, key=lambda each: each.age or 0)
    ]
    return _sheet(request, "", "Age", placed)


def _base(request: HttpRequest) -> int:
    return next(iter(ids([request.POST.get("base", "")])), 0)


def _saved(request: HttpRequest, assessment: Assessment, sheets: Sequence[Sheet]) -> list[str]:
    """What stood in the way, if anything."""
    edited = [cell for sheet in sheets for cell in sheet.cells if cell.text != cell.shown]
    try:
        values = {cell.entry._replace(value=""): structures.typed_value(cell.text, cell.field) for cell in edited}
        changed = structures.edit(assessment, _base(request), values, request.POST.get("reason", ""))
    except InputError as error:
        return [f"Nothing was saved, and your typing is kept. {error}"]
    messages.success(request, "Saved." if changed else "Nothing had changed.")
    return []


def _found(pk: int) -> tuple[Assessment, Structure, int]:
    assessment = get_object_or_404(Assessment, pk=pk, structures__isnull=False)
    return assessment, *structures.stored(assessment)


def _charts(structure: Structure) -> Figures:
    """Means over the seasons, and for a fleet over the morphs too."""
    born, curve = born_mask(structure), {"age": list(structure.ages)}
    morphs = [morph.name for morph in structure.morphs]
    selected = [mean_by(fleet.landed + fleet.dead_discards, born, (0, 1)) for fleet in structure.fleets]
    charts = []
    for title, label, names, lines in (
        ("Selectivity, of the fish that die", "Share of full F", [fleet.name for fleet in structure.fleets], selected),
        ("Natural mortality", "M (per year)", morphs, mean_by(structure.m, born, 1)),
        ("Weight", "Weight (kg)", morphs, mean_by(structure.stock_wt, born, 1)),
        ("Spawning output of a fish", "Eggs" if structure.in_eggs else "kg", morphs, structure.spawning.sum(axis=1)),
    ):
        traces = []
        for name, line in list(zip(names, lines, strict=True))[:MOST_LINES]:
            curve[key := f"line{len(curve)}"] = line.tolist()
            traces.append(Trace(name, "structure", "age", key))
        caption = f"The first {MOST_LINES} of {len(names)}." if len(names) > MOST_LINES else ""
        charts.append(Chart(title, "Age (years)", label, traces, caption=caption))
    return figures(charts, {"structure": curve})


@page(post=EDIT)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    assessment, structure, base = _found(pk)
    whole = not structure.unverified
    sheets = _overview_sheets(request, structure) if whole else []
    errors = _saved(request, assessment, sheets) if request.method == "POST" else []
    if request.method == "POST" and not errors:
        return redirect("structure", pk)
    return show(
        request,
        "structure",
        f"Structure of {assessment}",
        assessment=assessment,
        stock=assessment.stock,
        structure=structure,
        base=base,
        errors=errors,
        refusal=why_unverified(structure),
        sheets=sheets,
        fleets=list(zip(structure.fleets, structure.fleet_shares, strict=True)) if whole else [],
        biology=[(name, quantity.label) for name, quantity in BIOLOGY.items()],
        fishing=[(name, quantity.label) for name, quantity in FISHING.items()],
        edited=whole and structure.benchmark.fingerprint not in ("", structure.fingerprint),
        figures=_charts(structure) if whole else None,
    )


@page(post=EDIT)
def table(request: HttpRequest, pk: int, name: str, fleet: int = 0) -> HttpResponse:
    """`fleet` counts from 1, and is 0 for biology."""
    assessment, structure, base = _found(pk)
    quantity = (FISHING if fleet else BIOLOGY).get(name)
    if quantity is None or structure.unverified or fleet > len(structure.fleets):
        raise Http404
    owner = structure.fleets[fleet - 1].name if fleet else ""
    sheet = _table_sheet(request, structure, name, owner)
    errors = _saved(request, assessment, [sheet]) if request.method == "POST" else []
    if request.method == "POST" and not errors:
        return redirect(request.path)
    title = capfirst(f"{quantity.label} of {owner}" if owner else quantity.label)
    context = {"assessment": assessment, "stock": assessment.stock, "unit": quantity.unit}
    return show(request, "structure_table", title, sheets=[sheet], base=base, errors=errors, **context)


@page(get=None, post=EDIT)
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    structures.confirm_guesses(_found(pk)[0], _base(request), request.POST.get("reason", ""))
    messages.success(request, "Confirmed. Recalculate to lose the warning.")
    return redirect("structure", pk)


@page(get=None, post=EDIT)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = _found(pk)[0]
    structures.remove(assessment, "Removed the structure")
    messages.success(request, "Removed. Every analysis now runs on the yearly tables. Changes can restore it.")
    return redirect(assessment)
