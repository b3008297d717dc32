"""The tables that analyses beside the forecast declare for the report, such as a council's projections."""

from collections.abc import Iterator

from assessments.records.estimates import base_results
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Text
from assessments.reports.run_tables import table_of_run
from assessments.reports.sources import Sources
from assessments.reports.wording import plain
from simulations.results import ASSUMPTIONS, ASSUMPTIONS_AT_AGE


def projections_section(status: Status, sources: Sources) -> Iterator[Block]:
    """Each result that has such tables gets a section, which ends with what the result assumes."""
    for lineage in base_results(status.assessment):
        declaration = lineage.declaration
        # A model that tells how the stock has fared has its tables under the status.
        if not declaration.reported_tables or lineage.latest is None or declaration.trend_chart:
            continue
        tables = lineage.latest.report.content["tables"]
        if any(table.get("key") in declaration.reported_tables for table in tables):
            run = sources.quote_whole(lineage.latest.pk)
            yield Heading(lineage.title)
            if answer := run.report.content.get("answer"):
                yield Text(plain(answer, lineage.analysis))
            for keys in ((*declaration.reported_tables, *declaration.also_leading), (ASSUMPTIONS, ASSUMPTIONS_AT_AGE)):
                yield from (table_of_run(run, table) for table in tables if table.get("key") in keys)
