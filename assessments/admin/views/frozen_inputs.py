"""The page that shows the inputs that a run froze."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from django.http import HttpRequest, HttpResponse

from assessments.admin.access import page, show
from assessments.records.changes import exact, extent
from assessments.records.freezing import checked_run
from simulations.data.quantities import QUANTITIES, STANDARD_UNITS, unit_of
from simulations.data.structure import BIOLOGY, FISHING, Structure
from simulations.data.structure_rows import entries
from simulations.data.tables import to_lists
from simulations.inputs import StartDraws


@dataclass(frozen=True)
class FrozenTable:
    title: str
    columns: Sequence[int | str]
    rows: Sequence[tuple[int | str, Sequence[float | None]]]
    corner: str = "Year"


def _structure_tables(structure: Structure) -> Iterator[FrozenTable]:
    cells = [f"{morph.name}, {at}" for morph in structure.morphs for at in range(1, len(structure.seasons) + 1)]
    for fleet, name, values in structure.tables():
        title = f"{FISHING[name].label} of {fleet}" if fleet else BIOLOGY[name].label
        rows = list(zip(cells, values.reshape(len(cells), -1).tolist(), strict=True))
        yield FrozenTable(title, structure.ages, rows, "Morph, season")


def _draws_table(draws: StartDraws) -> FrozenTable:
    levels = (5, 50, 95)
    rows = zip((f"{level}%" for level in levels), to_lists(np.percentile(draws.values, levels, axis=0)), strict=True)
    return FrozenTable(f"Starting numbers (thousands): {draws.summary}", draws.ages, list(rows), "Percentile")


@page()
def inputs(request: HttpRequest, pk: int) -> HttpResponse:
    run = checked_run(pk)
    frozen = json.loads(run.inputs.text)
    tables = []
    for name, data in (frozen["tables"] | frozen["series"]).items():
        values = data["values"] if "ages" in data else [[value] for value in data["values"]]
        unit = unit_of(name, STANDARD_UNITS)
        title = f"{QUANTITIES[name].label}{f' ({unit})' if unit else ''}: {extent(data)}"
        rows = list(zip(data["years"] or ["all"], values, strict=True))
        tables.append(FrozenTable(title, data.get("ages", ["value"]), rows))
    thawed = run.inputs.thaw()
    if structure := thawed.structure:
        tables += _structure_tables(structure)
    if thawed.start_draws:
        tables.append(_draws_table(thawed.start_draws))
    parameters = {f"Selectivity curve “{name}”": curve for name, curve in frozen["selectivity"].items()}
    parameters |= {f"Growth model “{name}”": model for name, model in frozen["growth"].items()}
    parameters |= {"Adopted values": frozen["adopted"]} if frozen["adopted"] else {}
    if structure:
        parameters["Structure"] = {each.place: each.value for each in entries(structure) if each.age is None}
    return show(
        request,
        "run_inputs",
        "Frozen inputs",
        run=run,
        assessment=run.lineage.assessment,
        stock=run.lineage.assessment.stock,
        frozen=frozen,
        tables=tables,
        parameters={title: [(key, exact(value)) for key, value in each.items()] for title, each in parameters.items()},
    )
