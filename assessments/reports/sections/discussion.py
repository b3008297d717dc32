"""The sections in which the assessor's own text stands, with what the records add to it."""

from collections.abc import Iterable, Iterator

from assessments.records.report_texts import OwnText
from assessments.reports.blocks import Block, Heading, Text, caveat
from simulations.data.kinds.report_text import SECTIONS

_BULLETS = ("- ", "• ", "* ")


def text_section(name: str, own: OwnText, more: Iterable[Block] = ()) -> Iterator[Block]:
    """A section that has neither text nor `more` is left out."""
    blocks: list[Block] = [_paragraph(text) for text in own.texts.get(name, ())]
    if blocks and (year := own.unconfirmed_year):
        blocks.insert(0, caveat(f"This text was written for the {year} assessment, and has not been reviewed since."))
    if blocks := [*blocks, *more]:
        yield Heading(SECTIONS[name].title)
        yield from blocks


def _paragraph(text: str) -> Text:
    return Text(text[2:], style="List Bullet") if text.startswith(_BULLETS) else Text(text)
