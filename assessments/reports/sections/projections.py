"""The tables that analyses beside the forecast declare for the report, such as a council's projections."""

from collections.abc import Iterator

from assessments.records.estimates import base_results
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading
from assessments.reports.sections.catch_options import table_of_run
from assessments.reports.sources import Sources


def projections_section(status: Status, sources: Sources) -> Iterator[Block]:
    """A report without such tables has no such section."""
    tables = []
    for lineage in base_results(status.assessment):
        keys = lineage.declaration.reported_tables
        # A model that tells how the stock has fared has its tables under the status.
        if not keys or lineage.latest is None or lineage.declaration.trend_chart:
            continue
        if reported := [table for table in lineage.latest.report.content["tables"] if table.get("key") in keys]:
            run = sources.quote(lineage.latest.pk, *lineage.latest.points.values_list("name", flat=True))
            tables += [table_of_run(run, table) for table in reported]
    if tables:
        yield Heading("Projections")
        yield from tables
