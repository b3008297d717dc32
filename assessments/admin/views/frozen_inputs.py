"""The page that shows the inputs that a run froze."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.text import capfirst

from assessments.admin.access import page, show
from assessments.records.freezing import checked_run
from simulations.data.input_kind import ShownTable
from simulations.data.kinds import inputs_in
from simulations.data.tables import exact


def _cell_text(cell: Any) -> str:
    if cell is None:
        return ""
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def _as_text(table: ShownTable) -> ShownTable:
    return table._replace(rows=[(heading, [_cell_text(cell) for cell in cells]) for heading, cells in table.rows])


@page()
def inputs(request: HttpRequest, pk: int) -> HttpResponse:
    run = checked_run(pk)
    frozen = run.inputs.thaw()
    tables: list[ShownTable] = []
    parameters = {}
    for member in inputs_in(frozen):
        tables += map(_as_text, member.kind.shown_tables(member.name, member.value))
        parameters[capfirst(member.heading)] = member.kind.shown_parameters(member.value)
    for label, state in frozen.states.items():
        for member in inputs_in(state):
            shown = member.kind.shown_tables(member.name, member.value)
            tables += (_as_text(table._replace(title=f"State “{label}”: {table.title}")) for table in shown)
    parameters["Adopted values"] = frozen.adopted
    parameters["Settings that were worked out"] = frozen.converted
    return show(
        request,
        "run_inputs",
        "Frozen inputs",
        run=run,
        assessment=run.lineage.assessment,
        stock=run.lineage.assessment.stock,
        frozen=frozen,
        tables=tables,
        parameters={
            heading: [(name, exact(value)) for name, value in values.items()]
            for heading, values in parameters.items()
            if values
        },
    )
