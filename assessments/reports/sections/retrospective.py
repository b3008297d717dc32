"""The model's own retrospective analysis, where the assessment holds one."""

from collections.abc import Iterator

from assessments.presentation.retrospective import retrospective_of
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, caveat


def retrospective_section(status: Status) -> Iterator[Block]:
    if (retrospective := retrospective_of(status.inputs, status.doubts)) is None:
        return
    yield Heading("Retrospective analysis", 2)
    yield from (caveat(doubt.problem) for doubt in retrospective.doubts)
    yield Tabulation(
        "Mohn’s rho.",
        ["Estimate", "Mohn’s rho", "From", "With a lag of 1", "Year", "Last value", "Adjusted"],
        [
            [
                row.axis.label,
                row.value,
                row.basis,
                row.value_with_lag,
                str(row.year) if row.estimate else "",
                row.estimate,
                row.adjusted,
            ]
            for row in retrospective.rows
        ],
        numeric=[1, 3, 5, 6],
        notes=[retrospective.explanation],
    ).without_empty_columns()
    if retrospective.figures["charts"]:
        yield Picture("Retrospective peels.", retrospective.figures)
