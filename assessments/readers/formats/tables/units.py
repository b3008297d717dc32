"""Finds the unit that a sheet states for one of its tables or columns."""

import re

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.formats.tables.layouts import Layout, plain
from assessments.readers.numbers import is_numeric
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from assessments.readers.unit_names import is_unit, stated_unit


def find_unit(candidate: Candidate, sheet: Sheet, layout: Layout, heading: str, rows: list[Row], column: int) -> None:
    """From the nearest place that states one: its rows, its heading, the corner, the title, the name, a footnote."""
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
    in_rows = {"thousands" if text == "1000" else stated_unit(text) for text in stated} - {None}
    in_rows = {unit for unit in in_rows if not several or names.measures(unit, candidate.guess)}
    if len(in_rows) > 1:
        candidate.fail(
            candidate.fault(
                f"{candidate.key} has rows in different units: {', '.join(sorted(map(str, in_rows)))}.", "mixed-units"
            )
        )
    headings = [heading, layout.header.cells[column], layout.units[column] if column < len(layout.units) else ""]
    candidate.unit = next(filter(None, [candidate.unit, *in_rows, *map(stated_unit, headings)]), None)
    if candidate.unit is None:
        shared = next(filter(None, map(stated_unit, (layout.corner, layout.title, sheet.name))), None)
        if not heading or len(layout.other_columns) == 1 or _measures(shared, candidate.guess):
            candidate.unit = shared
    if candidate.unit is None:
        clauses = (clause for note in footnotes for clause in re.split(r"[;,] | and ", note))
        units = {unit for clause in clauses if _measures(unit := stated_unit(clause), candidate.guess)}
        candidate.unit = units.pop() if len(units) == 1 else None


def _measures(unit: str | None, quantity: str | None) -> bool:
    return unit in ("mm", "cm") if quantity in names.LENGTHS else names.measures(unit, quantity)


def _unit_footnotes(layout: Layout) -> list[str]:
    """The remarks below a table that speak of its unit, and not of "2019: 500 t unallocated"."""
    notes = []
    for row in reversed(layout.body[-10:]):
        if sum(map(is_numeric, row.cells)) > 1:
            break
        text = " ".join(filter(None, row.cells))[:300]
        speaks_of_unit = re.search(r"(?i)\bunits?\b|\bin\b", text) or is_unit(text.lstrip("#* "))
        if speaks_of_unit and not re.search(r"\b(19|20)\d\d\b", text):
            notes.append(text.replace(":", ": ").replace("  ", " "))
    return notes
