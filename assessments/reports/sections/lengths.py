"""The length samples and the life history of a stock that has no ages."""

from collections.abc import Iterator
from dataclasses import replace

from assessments.presentation.formatting import number
from assessments.presentation.lengths import length_data_of
from assessments.records.estimates import base_results
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, Text
from assessments.reports.run_tables import points_of_run
from assessments.reports.sources import Sources
from simulations.data.kinds import life_history


def lengths_section(status: Status, sources: Sources) -> Iterator[Block]:
    if not status.evidence.has_only_lengths or (data := length_data_of(status.inputs)) is None:
        return
    yield Heading("Lengths and life history" if data.summary else "Life history")
    if data.summary:
        yield Text(f"{data.summary}.", "Length frequencies.")
        # Each has the page's whole width, which the samples need.
        for chart in data.figures["charts"]:
            yield Picture(f"{chart['title']}.", data.figures | {"charts": [chart]})
    if data.parameters:
        rows = [[row.label, row.value, row.cv, row.estimate.source or ""] for row in data.parameters]
        table = Tabulation("The life history.", ["Parameter", "Value", "CV (%)", "Source"], rows, numeric=[1, 2])
        yield table.without_empty_columns()
    estimates = [
        [row.label, number(row.estimate.value, 3), " to ".join(number(end, 2) for end in row.interval or ())]
        for row in data.mortality
        if row.estimate
    ]
    if estimates:
        caption = "Published estimates of natural mortality, from that life history."
        yield Tabulation(caption, ["Estimator", "M (per year)", "95% interval"], estimates, numeric=[1, 2])
    yield from _fits_of_life_history(status, sources)


def _fits_of_life_history(status: Status, sources: Sources) -> Iterator[Block]:
    """The results that offer their estimates to the life history, as a growth curve does."""
    for lineage in base_results(status.assessment):
        proposal = lineage.latest.report.content.get("proposal") if lineage.latest else None
        if lineage.latest_id and proposal and life_history.NAME in proposal.get("inputs", ()):
            yield Heading(lineage.title, 2)
            table = points_of_run(sources.quote_whole(lineage.latest_id))
            note = "The other analyses use these estimates only if they have been saved in the life history above."
            yield replace(table, notes=[*table.notes, note])
