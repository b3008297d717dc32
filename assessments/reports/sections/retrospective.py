"""What the records say of an assessment's quality: the model's own retrospective analysis, and past assessments."""

from collections.abc import Iterator

from assessments.presentation.retrospective import retrospective_of
from assessments.presentation.sheet import graphs
from assessments.presentation.sheet.findings import left_out, revised
from assessments.records.revisions import past_assessments
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, Text, caveat, sentences
from assessments.reports.wording import plain


def retrospective_part(status: Status) -> Iterator[Block]:
    if (retrospective := retrospective_of(status.inputs, status.doubts)) is None:
        return
    yield Heading("Retrospective analysis", 2)
    yield from (caveat(plain(doubt.problem)) for doubt in retrospective.doubts)
    yield Tabulation(
        "Mohn’s rho.",
        ["Quantity", "Mohn’s rho", "Based on", "With a lag of 1 year", "Year", "Estimate", "Adjusted for rho"],
        [
            [
                row.axis.label,
                plain(row.value),
                row.basis,
                plain(row.value_with_lag),
                str(row.year) if row.estimate else "",
                row.estimate,
                row.adjusted,
            ]
            for row in retrospective.rows
        ],
        numeric=[1, 3, 5, 6],
        notes=[plain(retrospective.explanation)],
    ).without_empty_columns()
    if retrospective.figures["charts"]:
        yield Picture("Retrospective peels.", retrospective.figures)


def past_assessments_part(status: Status) -> Iterator[Block]:
    past = past_assessments(status)
    blocks: list[Block] = []
    said = []
    for each in revised(status, past):
        count = each.mean.count
        whose = f"On average, the last {count} assessments put their" if count > 1 else "The last assessment put its"
        said.append(f"{whose} final {each.name} {each.words} than it is now estimated")
    if said:
        reminder = "These are successive assessments, and not a retrospective analysis of one model"
        blocks.append(Text(sentences(*said, reminder)))
    if (drawn := graphs.past_graphs(status, past))["charts"]:
        blocks.append(Picture("Past assessments.", drawn))
    for name, titles in left_out(status, past):
        blocks.append(Text(f"These assessments measure {name} in another way, and are left out: {', '.join(titles)}."))
    if blocks:
        yield Heading("Comparison with past assessments", 2)
        yield from blocks
