"""The assessor's own text for the report, one paragraph a row. No analysis reads it."""

from collections.abc import Mapping
from typing import NamedTuple

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable

# Each section's paragraphs, by the section's name. A section without any is left out.
Texts = Mapping[str, tuple[str, ...]]

LONGEST_PARAGRAPH = 10_000


class Section(NamedTuple):
    title: str
    help: str


BASIS, QUALITY, ISSUES = "basis", "quality", "issues"
SECTIONS = {
    BASIS: Section(
        "Basis of the assessment and the advice",
        "Such as the model and its input data, the last benchmark, the working group, and any management plan.",
    ),
    QUALITY: Section(
        "Quality of the assessment",
        "Such as gaps in the sampling, conflicts between surveys, and how far the estimates were revised.",
    ),
    ISSUES: Section(
        "Issues relevant for the advice",
        "What managers should know, such as mixed fisheries, a strong year class, or catches above the TAC.",
    ),
}


class ReportText(InputKind):
    def summary(self, value: LongTable) -> str:
        return "1 paragraph" if len(value.rows) == 1 else f"{len(value.rows):,} paragraphs"


KIND = ReportText(
    name="report_text",
    label="text for the report",
    keys=(Column("section", "text", choices=tuple(SECTIONS)), Column("paragraph", "whole", minimum=1)),
    values=(Column("text", "text", longest=LONGEST_PARAGRAPH),),
    is_inherited=True,
    is_brief=True,
    is_typed=False,
    # So it is never among the inputs that an analysis freezes, and cannot put a run out of date.
    is_large=True,
)


def paragraphs_of(typed: str) -> tuple[str, ...]:
    """Each line that is not blank, with single spaces, and without the hidden characters that pasting brings."""
    visible = ("".join(each for each in line if each.isprintable() or each.isspace()) for line in typed.splitlines())
    return tuple(" ".join(words) for line in visible if (words := line.split()))


def as_input(texts: Texts) -> LongTable:
    return KIND.table(
        (section, position, text) for section, own in texts.items() for position, text in enumerate(own, 1)
    )


def texts_in(stored: LongTable) -> Texts:
    texts: dict[str, tuple[str, ...]] = {}
    for section, _, text in stored.rows:
        if text:
            texts[section] = (*texts.get(section, ()), text)
    return texts
