"""The spreadsheet-like editor of an age table or the year series."""

import json
from dataclasses import asdict
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils.text import capfirst

from assessments.admin.access import EDIT, VIEW, page, show
from assessments.admin.concurrent import seen_revision
from assessments.models import AgeTable, Assessment, YearSeries
from assessments.models.audit import Deleted
from assessments.readers.numbers import Mark
from assessments.records.contents import error_lines
from assessments.records.grids import ALL_YEARS, SERIES, Grid, GridReading, read_grid, save_cells, stored_cells
from assessments.records.merging import Clash, merge
from assessments.records.writing import Conflict
from simulations.data.quantities import (
    ADVICE,
    ADVICE_DISCARDS,
    AGE_QUANTITIES,
    BANDS,
    CATCH_IN_NUMBERS,
    DISCARDS,
    LONGEST_NAME,
    QUANTITIES,
    SPAWNING_OUTPUT,
    YEAR_QUANTITIES,
    unit_of,
)
from simulations.errors import InputError

MOST_LISTED_FAULTS = 20
_MOST_MARKED_FAULTS = 2000


def _assessment(pk: int, name: str) -> Assessment:
    if name != SERIES and name not in AGE_QUANTITIES:
        raise Http404
    return Assessment.with_id(pk)


def posted_decimal_mark(request: HttpRequest) -> Mark | None:
    marks: dict[str, Mark] = {"point": "point", "comma": "comma"}
    return marks.get(request.POST.get("decimal", ""))


def posted_reason(request: HttpRequest) -> str:
    return request.POST.get("reason", "").replace("\0", "")


def saved_message(changed: bool) -> str:
    return "Saved." if changed else "Nothing was changed."


def _posted(request: HttpRequest, name: str) -> tuple[Grid, Grid, GridReading]:
    """The grid as typed, the grid that the edit began from, and what the first one holds."""
    typed = Grid.posted(request.POST.get("grid", ""), name)
    base = Grid.posted(request.POST.get("base", ""), name)
    return typed, base, read_grid(typed, name, base, posted_decimal_mark(request))


def _empty(assessment: Assessment, name: str) -> Grid:
    """A new table starts with the years and ages of one that exists."""
    example = assessment.age_tables.filter(quantity="f").first() or assessment.age_tables.first()
    years = (example.table.years or ()) if example else ()
    rows = [str(year) for year in years]
    if name == SERIES:
        rows = rows or [str(assessment.year - 1)]
        columns = list(YEAR_QUANTITIES)
    else:
        rows = rows or [ALL_YEARS]
        columns = [str(age) for age in (example.table.ages if example else range(1, 11))]
    return Grid(rows, columns, [[""] * len(columns) for _ in rows])


def _plus_age(assessment: Assessment, name: str) -> int | None:
    """The least age at which this table's last column is a plus group: a table may stop short of the others."""
    if not assessment.plus_group:
        return None
    others = {table.quantity: table.data["ages"][-1] for table in assessment.age_tables.exclude(quantity=name)}
    return 0 if name == "f" else int(others.get("f", min(others.values(), default=0)))


def _series_setup(assessment: Assessment) -> dict[str, Any]:
    """The heading and unit of each series, and of each band, since a paste may add one."""
    headings, units = {}, {}
    for name in (*YEAR_QUANTITIES, *BANDS, SPAWNING_OUTPUT, CATCH_IN_NUMBERS, DISCARDS, ADVICE, ADVICE_DISCARDS):
        quantity, unit = QUANTITIES[name], unit_of(name, assessment.units)
        headings[name] = f"{quantity.label} ({unit})" if unit else quantity.label
        if quantity.dimension:
            units[name] = unit
    return {"title": "Year series", "headings": headings, "units": units, "plusAge": None}


def _table_setup(assessment: Assessment, name: str) -> dict[str, Any]:
    title = f"{capfirst(AGE_QUANTITIES[name].label)} ({unit_of(name, assessment.units)})"
    return {"title": title, "headings": None, "units": None, "plusAge": _plus_age(assessment, name)}


@page(post=EDIT)
def edit(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment = _assessment(pk, name)
    context: dict[str, Any] = {}
    seen = seen_revision(request)
    if request.method == "POST":
        grid, base, reading = _posted(request, name)
        context = {"errors": [fault for *_, fault in reading.faults[:MOST_LISTED_FAULTS]], "unsaved": True}
        context["decimal"] = request.POST.get("decimal")
        base_cells = read_grid(base, name, base).cells
        clash = None
        try:
            if not reading.faults:
                saved = save_cells(assessment, name, base_cells, reading.cells, posted_reason(request), seen)
                if not isinstance(saved, Clash):
                    messages.success(request, saved_message(saved))
                    return redirect(assessment)
                clash = saved
        except Conflict as error:
            # She is shown the new unit, and with it the numbers that are stored in that unit.
            assessment = Assessment.with_id(pk)
            seen = assessment.revision
            context["errors"] = [error.fault.reworded(f"{error} Check that your numbers are in the unit above.")]
            if (stored := stored_cells(assessment, name)) != base_cells:
                clash = merge(base_cells, reading.cells, stored)
        except Deleted:
            raise
        except InputError as error:
            context["errors"] = error_lines(error)
        if clash:
            grid, base = Grid.of(clash.merged, name), Grid.of(clash.theirs, name)
            # The merged grid is written with decimal points, whatever was typed.
            context |= {"clash": _clash(assessment, name, clash), "decimal": None}
    else:
        base = Grid.of(stored_cells(assessment, name), name)
        grid = base if base.rows else _empty(assessment, name)
    setup = _series_setup(assessment) if name == SERIES else _table_setup(assessment, name)
    setup |= {
        "grid": asdict(grid),
        "longestName": LONGEST_NAME,
        "editable": request.user.has_perm(f"assessments.{EDIT}"),
        "unsaved": context.get("unsaved", False),
    }
    return show(
        request,
        "grid",
        setup["title"],
        assessment=assessment,
        stock=assessment.stock,
        name=name,
        seen=assessment.revision if seen is None else seen,
        base=json.dumps(asdict(base)),
        setup=setup,
        **context,
    )


def _clash(assessment: Assessment, name: str, clash: Clash) -> dict[str, Any]:
    trail = YearSeries.history.all() if name == SERIES else AgeTable.history.filter(quantity=name)
    prefix = "" if name == SERIES else "age "
    return {
        "entry": trail.filter(assessment_id=assessment.pk).first(),
        "taken": len(clash.taken),
        "both": [
            (f"{row}, {prefix}{column}", clash.theirs.get((row, column)), clash.merged.get((row, column)))
            for row, column in sorted(clash.both)
        ],
    }


@page(get=None, post=VIEW)
def check(request: HttpRequest, pk: int, name: str) -> JsonResponse:
    """The values and faults of a grid as it is being typed, by the same rules as saving it."""
    try:
        _assessment(pk, name)
        _, _, reading = _posted(request, name)
    except InputError as error:
        if isinstance(error, Deleted) and error.last_entry is None:
            raise
        reading = GridReading(faults=[(-1, -1, error.fault)])
    faults = reading.faults[:_MOST_MARKED_FAULTS]
    return JsonResponse({"values": reading.values, "faults": faults, "ambiguous": reading.ambiguous})
