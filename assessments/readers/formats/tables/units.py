"""Finds what a sheet states about the unit of one of its tables or columns."""

import re

from assessments.readers.candidates import Candidate
from assessments.readers.formats.tables.layouts import Layout, plain
from assessments.readers.numbers import is_blank, is_numeric
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from assessments.readers.unit_conversion import can_measure
from assessments.readers.unit_names import (
    COUNT_SIZES,
    MASS_SIZES,
    counts_fish,
    is_known,
    is_unit,
    multiplied,
    possible_unit,
    stated_unit,
)


def find_unit(candidate: Candidate, sheet: Sheet, layout: Layout, heading: str, rows: list[Row], column: int) -> None:
    """From the nearest place that states one: its rows, its heading, the corner, the title, the name, a footnote.

    Which column a title speaks of depends on what each is taken for, so such captions are kept for `settle_unit`.
    """
    stated = {cell_at(row, index) for index in layout.unit_columns for row in rows}
    footnotes = _unit_footnotes(layout)
    if candidate.guess == "f" and ("hr" in stated or any(plain(note) in ("unit hr", "units hr") for note in footnotes)):
        candidate.fail(
            candidate.fault(
                f"{candidate.key} holds harvest rates (its unit is “hr”), not fishing mortality.",
                "harvest-rates",
                quantity="f",
            )
        )
    # Beside several columns, a unit belongs only to those that it can measure.
    several = bool(heading) and layout.name_column is None and len(layout.other_columns) - len(layout.unit_columns) > 1
    in_rows = {"thousands" if text == "1000" else stated_unit(f"({text})") for text in stated} - {None}
    if several and len(stated) == 1:
        candidate.captions += [f"({text})" for text in stated]
    in_rows = {unit for unit in in_rows if not several or can_measure(unit, candidate.guess) or not is_known(unit)}
    if len(in_rows) > 1:
        candidate.fail(
            candidate.fault(
                f"{candidate.key} has rows in different units: {', '.join(sorted(map(str, in_rows)))}.", "mixed-units"
            )
        )
    below_heading = layout.units[column].strip("()[]") if column < len(layout.units) else ""
    headings = [heading, layout.header.cells[column], "" if is_blank(below_heading) else f"({below_heading})"]
    candidate.unit = _combined([candidate.unit, *in_rows, *map(stated_unit, headings)])
    own_texts = [*headings, *(f"({text})" for text in sorted(stated) if not is_blank(text))]
    candidate.counts_fish |= not candidate.ages and any(map(counts_fish, own_texts))
    candidate.possible_unit = next(filter(None, map(possible_unit, own_texts)), None)
    is_row_of_units = any(stated_unit(f"({cell.strip('()[]')})") for cell in layout.units)
    if is_row_of_units and below_heading and not is_blank(below_heading) and not candidate.counts_fish:
        candidate.possible_unit = candidate.possible_unit or below_heading[:40]
    shared = [layout.corner, layout.title, sheet.name]
    if candidate.unit is None and not candidate.counts_fish and (not heading or len(layout.other_columns) == 1):
        candidate.unit = next(filter(None, map(stated_unit, shared)), None)
        candidate.counts_fish = not candidate.ages and any(map(counts_fish, shared))
    candidate.captions += [*shared, "; ".join(footnotes)]
    if stated_unit(sheet.workbook) in MASS_SIZES:  # a number in a workbook's name is more likely that of a run
        candidate.captions.append(sheet.workbook)


def _combined(units: list[str | None]) -> str | None:
    """The first unit. But a heading may say "thousands" and the row below it "lb", or the other way round."""
    stated = list(dict.fromkeys(filter(None, units)))
    counts = [unit for unit in stated if unit in COUNT_SIZES]
    masses = [unit for unit in stated if unit in MASS_SIZES]
    if len(counts) == len(masses) == 1 and (product := multiplied(counts[0], masses[0])) in MASS_SIZES:
        return product
    return stated[0] if stated else None


def _unit_footnotes(layout: Layout) -> list[str]:
    """The remarks below a table that speak of its unit, and not of "2019: 500 t unallocated"."""
    notes = []
    for row in reversed(layout.body[-10:]):
        if sum(map(is_numeric, row.cells)) > 1:
            break
        text = " ".join(filter(None, row.cells))[:300]
        speaks_of_unit = re.search(r"\b(units?|in|en|em)\b", plain(text)) or is_unit(text.lstrip("#* "))
        if speaks_of_unit and not re.search(r"\b(19|20)\d\d\b", text):
            notes.append(text.replace(":", ": ").replace("  ", " "))
    return notes
