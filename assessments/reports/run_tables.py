"""A run's own tables, points and charts, as the report prints them."""

from collections.abc import Mapping, Sequence
from typing import Any

from assessments.models import ReferencePoint, Run
from assessments.presentation.charts import Figures
from assessments.presentation.formatting import cells, headings, number
from assessments.presentation.labels import chart_with_labels
from assessments.reports.blocks import Tabulation, sentences
from assessments.reports.sources import lapses
from assessments.reports.wording import plain
from simulations.results import ASSUMPTIONS, OPTIONS


def table_of_run(run: Run, table: Mapping[str, Any]) -> Tabulation:
    """One of a run's tables, as its page shows it."""
    analysis = run.lineage.analysis
    rows = [[plain(text, analysis) for text, _ in row] for row in cells(table)]
    numeric = [position for position, (_, is_number) in enumerate(headings(table)) if is_number]
    notes = [table["caption"], *(run.report.content["notes"] if table.get("key") == ASSUMPTIONS else ())]
    return Tabulation(
        sentences(f"{table['title']}, from run {run.pk}", *lapses(run)),
        [plain(column, analysis) for column in table["columns"]],
        rows,
        numeric,
        [plain(note, analysis) for note in notes if note],
        table.get("tones") or (),
    )


def options_of(run: Run) -> Mapping[str, Any] | None:
    """Its table of catch options, if it has one."""
    return next((table for table in run.report.content["tables"] if table.get("key") == OPTIONS), None)


def points_of_run(run: Run) -> Tabulation:
    """Those that have no value are named beneath the table, with the reason."""
    rows = []
    missing: dict[str, list[str]] = {}
    for point in run.points.all():
        if point.value is None:
            missing.setdefault(plain(point.note, run.lineage.analysis), []).append(point.label)
        else:
            rows.append([point.label, number(point.value, 3), _interval(point), point.unit])
    return Tabulation(
        sentences(f"Estimates of the model, from run {run.pk}", *lapses(run)),
        ["Quantity", "Estimate", "95% interval", "Unit"],
        rows,
        numeric=[1, 2],
        notes=[sentences(f"Not estimated: {'; '.join(labels)}", why) for why, labels in missing.items()],
    )


def _interval(point: ReferencePoint) -> str:
    return "" if point.lower is None or point.upper is None else f"{number(point.lower, 3)} to {number(point.upper, 3)}"


def charts_of_run(run: Run, charts: Sequence[Mapping[str, Any]]) -> Figures:
    labelled = [chart_with_labels(chart, run.lineage.analysis) for chart in charts]
    return {"charts": labelled, "curves": run.report.content["curves"]}
