"""The spreadsheet-like editor of an age table or the year series."""

import json
from dataclasses import asdict
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.text import capfirst

from assessments.admin.access import EDIT, VIEW, page, show
from assessments.models import AgeTable, Assessment, YearSeries
from assessments.records.grids import ALL_YEARS, SERIES, Clash, Grid, Read, read_grid, save_cells, stored_cells
from simulations.data.quantities import (
    AGE_QUANTITIES,
    BANDS,
    LONGEST_NAME,
    QUANTITIES,
    SPAWNING_OUTPUT,
    YEAR_QUANTITIES,
    unit_of,
)
from simulations.errors import InputError


def _assessment(pk: int, name: str) -> Assessment:
    if name != SERIES and name not in AGE_QUANTITIES:
        raise Http404
    return get_object_or_404(Assessment, pk=pk)


def _posted(request: HttpRequest, name: str) -> tuple[Grid, Grid, Read]:
    typed, base = (Grid.posted(request.POST.get(field, ""), name) for field in ("grid", "base"))
    decimal: Any = request.POST.get("decimal")
    return typed, base, read_grid(typed, name, base, decimal if decimal in ("point", "comma") else None)


def _empty(assessment: Assessment, name: str) -> Grid:
    """A new table starts with the years and ages of one that exists."""
    model = assessment.age_tables.filter(quantity="f").first() or assessment.age_tables.first()
    rows = [str(year) for year in (model and model.data["years"]) or []]
    if name == SERIES:
        rows, columns = rows or [str(assessment.year - 1)], list(YEAR_QUANTITIES)
    else:
        rows, columns = rows or [ALL_YEARS], [str(age) for age in (model.data["ages"] if model else range(1, 11))]
    return Grid(rows, columns, [[""] * len(columns) for _ in rows])


def _plus_age(assessment: Assessment, name: str) -> int | None:
    """The least age at which this table's last column is a plus group: a table may stop short of the others."""
    if not assessment.plus_group:
        return None
    others = {table.quantity: table.data["ages"][-1] for table in assessment.age_tables.exclude(quantity=name)}
    return 0 if name == "f" else int(others.get("f", min(others.values(), default=0)))


@page(post=EDIT)
def edit(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    assessment = _assessment(pk, name)
    context: dict[str, Any] = {}
    if request.method == "POST":
        grid, base, read = _posted(request, name)
        context = {"errors": [message for _, _, message in read.faults[:20]], "unsaved": True}
        context["decimal"] = request.POST.get("decimal")
        try:
            if not read.faults:
                why = request.POST.get("reason", "").replace("\0", "")
                saved = save_cells(assessment, name, read_grid(base, name, base).cells, read.cells, why)
                if not isinstance(saved, Clash):
                    messages.success(request, "Saved." if saved else "Nothing was changed.")
                    return redirect(assessment)
                grid, base = Grid.of(saved.merged, name), Grid.of(saved.theirs, name)
                # The merged grid is written with decimal points, whatever was typed.
                context |= {"clash": _clash(assessment, name, saved), "decimal": None}
        except InputError as error:
            context["errors"] = str(error).splitlines()
    else:
        base = Grid.of(stored_cells(assessment, name), name)
        grid = base if base.rows else _empty(assessment, name)
    # Also those of the bands, which a paste may add.
    known = [*YEAR_QUANTITIES, *BANDS, SPAWNING_OUTPUT]
    headings = {
        key: f"{QUANTITIES[key].label} ({unit})" if (unit := unit_of(key, assessment.units)) else QUANTITIES[key].label
        for key in known
    }
    units = {key: unit_of(key, assessment.units) for key in known if QUANTITIES[key].dimension}
    label = "Year series" if name == SERIES else AGE_QUANTITIES[name].label
    title = label if name == SERIES else f"{capfirst(label)} ({unit_of(name, assessment.units)})"
    return show(
        request,
        "grid",
        title,
        assessment=assessment,
        stock=assessment.stock,
        name=name,
        base=json.dumps(asdict(base)),
        setup={
            "grid": asdict(grid),
            "title": title,
            "headings": headings if name == SERIES else None,
            "units": units if name == SERIES else None,
            "longestName": LONGEST_NAME,
            "plusAge": None if name == SERIES else _plus_age(assessment, name),
            "editable": request.user.has_perm(f"assessments.{EDIT}"),
            "unsaved": context.get("unsaved", False),
        },
        **context,
    )


def _clash(assessment: Assessment, name: str, clash: Clash) -> dict[str, Any]:
    trail = YearSeries.history.all() if name == SERIES else AgeTable.history.filter(quantity=name)
    column = "" if name == SERIES else "age "
    return {
        "entry": trail.filter(assessment_id=assessment.pk).first(),
        "taken": len(clash.taken),
        "both": [(f"{p[0]}, {column}{p[1]}", clash.theirs.get(p), clash.merged.get(p)) for p in clash.both],
    }


@page(get=None, post=VIEW)
def check(request: HttpRequest, pk: int, name: str) -> JsonResponse:
    """The values and faults of a grid as it is being typed, by the same rules as saving it."""
    _assessment(pk, name)
    try:
        _, _, read = _posted(request, name)
    except InputError as error:
        read = Read(faults=[(-1, -1, str(error))])
    return JsonResponse({"values": read.values, "faults": read.faults[:2000], "ambiguous": read.ambiguous})
