"""How wide a table's columns are, and how large its type, so that no number is broken in any font."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from docx.shared import Length, Mm, Pt

from assessments.reports.blocks import Tabulation, unbroken
from assessments.reports.word_styles import CELL_MARGIN, INSET, TABLE_POINTS

# A longer word is broken, so that it cannot take the page.
_LONGEST_WORD = 22
# How much wider a word of a heading is in bold type.
_BOLDER = 1.15
# So that prose is not squeezed to a word a line.
_NARROWEST_PROSE = Mm(28)
# A table of a few short columns is not spread over the page, where its rows would be hard to follow.
_MOST_STRETCH = 2.0
# Where there is room, a long heading takes about this many lines.
_HEADING_LINES = 2


class Layout(NamedTuple):
    widths: list[Length]
    points: float


def layout(block: Tabulation, room: int) -> Layout:
    """On a page whose text is `room` wide."""
    least, wanted = _needs(block)
    widths = _widths(least, wanted, room)
    return Layout(widths, _type_size(least, widths))


def cell_style(block: Tabulation, position: int) -> str:
    if position in block.numeric:
        return "TableNumber"
    return "TableTextInset" if position - 1 in block.numeric else "TableText"


def _ems(character: str) -> float:
    """About how wide a character is in DejaVu Sans or Verdana, the widest fonts that stand in for a missing Arial."""
    if character in " \u00a0.,ijlI":
        return 0.37
    if character in ":;()[]-frt":
        return 0.46
    if character in "%mwMW@":
        return 1.08
    if character in "+−×=<>":
        return 0.84
    return 0.76 if character.isupper() else 0.65


def span(text: str) -> int:
    """About how wide a text is in a table, and no less."""
    ems = sum(map(_ems, text))
    return Pt(ems * TABLE_POINTS) + 2 * CELL_MARGIN


def _words(text: str) -> list[str]:
    """The parts that a line cannot break within."""
    return re.split("[ \n]+", unbroken(text))


def _needs(block: Tabulation) -> tuple[list[int], list[int]]:
    """For each column, the width that breaks no word or figure, and the width that breaks no line of its cells."""
    least, wanted = [], []
    for position, (heading, *cells) in enumerate(zip(block.columns, *block.rows, strict=True)):
        whole = cells if position in block.numeric else _words("\n".join(cells))
        line = max((span(part) for cell in cells for part in cell.split("\n")), default=0)
        words = max(span(word[:_LONGEST_WORD]) for word in ["", *whole])
        words = max([words, *(int(span(word[:_LONGEST_WORD]) * _BOLDER) for word in _words(heading))])
        inset = INSET * (cell_style(block, position) == "TableTextInset")
        least.append(max(words, min(line, _NARROWEST_PROSE)) + inset)
        wanted.append(max(least[-1], min(line, Mm(110)) + inset, span(heading) // _HEADING_LINES))
    return least, wanted


def _type_size(least: Sequence[int], widths: Sequence[int]) -> float:
    """In points. A table that is too wide for its page gets smaller type, so that its numbers stay whole."""
    margins = 2 * CELL_MARGIN
    share = min((width - margins) / max(need - margins, 1) for need, width in zip(least, widths, strict=True))
    # Word knows half points.
    return min(max(math.floor(2 * TABLE_POINTS * share) / 2, 1), TABLE_POINTS)


def _widths(least: Sequence[int], wanted: Sequence[int], room: int) -> list[Length]:
    if sum(least) >= room:
        # The margins of a cell do not shrink with its type.
        margins = 2 * CELL_MARGIN
        share = max(room - margins * len(least), 0) / max(sum(least) - margins * len(least), 1)
        return [Length(int(margins + share * (need - margins))) for need in least]
    if sum(wanted) > room:
        share = (room - sum(least)) / (sum(wanted) - sum(least))
        return [Length(int(low + share * (high - low))) for low, high in zip(least, wanted, strict=True)]
    stretch = min(room / sum(wanted), _MOST_STRETCH)
    return [Length(int(size * stretch)) for size in wanted]
