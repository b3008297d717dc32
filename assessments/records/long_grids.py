"""Editing an input of any kind as its long table of typed text."""

import json
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from assessments.models import Assessment, OtherInput
from assessments.readers.long_tables import GridNumbers, TypedRows, numeric_texts, read_rows
from assessments.readers.numbers import Mark
from assessments.readers.text import tidy
from assessments.records.changes import entry_as_of
from assessments.records.contents import put_input, remove_input
from assessments.records.merging import Cells, Clash, merge
from assessments.records.writing import part, writing
from simulations.data.input_kind import InputKind
from simulations.data.kinds import Input
from simulations.data.long_table import Row
from simulations.data.tables import exact
from simulations.errors import InputError

# A browser is slow with more. A longer table is changed by importing it.
MOST_ROWS = 5_000


def as_texts(rows: Iterable[Row]) -> list[list[str]]:
    return [["" if cell is None else exact(cell) for cell in row] for row in rows]


def with_offered_rows(kind: InputKind, rows: Sequence[Row]) -> list[Row]:
    """Where every key is a choice, as for named parameters, each choice gets a row, even if it is still blank."""
    if not all(key.choices for key in kind.keys):
        return list(rows)
    by_key = {row[: len(kind.keys)]: row for row in rows}
    blanks = (None,) * len(kind.values)
    offered = {key: (*key, *blanks) for key in product(*(key.choices for key in kind.keys))}
    return list((offered | by_key).values())


def posted_texts(kind: InputKind, posted: str) -> list[list[str]]:
    try:
        rows = [[tidy(cell) for cell in row] for row in json.loads(posted)]
        is_whole = all(len(row) == len(kind.columns) for row in rows)
    except (ValueError, TypeError, AttributeError, RecursionError):
        is_whole = False
    if not is_whole:
        raise InputError("Only part of the table reached the server. Reload the page and try again.", code="bad-syntax")
    return rows


class LongGrid:
    """The grid of one input. An edit says what it started from by the assessment's revision that it has `seen`."""

    def __init__(self, assessment: Assessment, kind: InputKind, name: str) -> None:
        self.assessment, self.kind, self.name = assessment, kind, name
        self._trail = OtherInput.history.filter(assessment_id=assessment.pk, kind=kind.name, name=name)
        # The audit entry of the other person's change, once `save` has found one.
        self.merged_with: Any = None

    def rows_at(self, revision: int) -> Sequence[Row]:
        entry = entry_as_of(self._trail, revision)
        return self.kind.cells(self.kind.from_json(entry.data)).rows if entry else ()

    def read(self, texts: Sequence[Sequence[str]], seen: int, decimal: Mark | None) -> TypedRows:
        stored = numeric_texts(self.kind, as_texts(self.rows_at(seen)))
        numbers = GridNumbers(numeric_texts(self.kind, texts), stored, decimal)
        return read_rows(self.kind, self.name, texts, numbers.read)

    def save(self, seen: int, rows: Sequence[Row], why: str = "") -> Clash | bool:
        """Save an edit, and say whether it changed anything. With no row, the input goes."""
        with writing(self.assessment, why=why) as write:
            stored = self._cells(self.rows_at(write.record.revision))
            before, edited = self._cells(self.rows_at(seen)), self._cells(rows)
            if stored not in (before, edited):
                self.merged_with = self._trail.latest("history_id")
                return merge(before, edited, stored)
            if rows:
                put_input(write.record, Input(self.kind, self.name, self.kind.from_cells(self.kind.table(rows))))
            else:
                remove_input(write.record, self.kind, self.name)
        return write.changed

    def _cells(self, rows: Iterable[Row]) -> Cells:
        key_count = len(self.kind.keys)
        return {
            (row[:key_count], column.name): cell
            for row in rows
            for column, cell in zip(self.kind.values, row[key_count:], strict=True)
            if cell is not None
        }

    def rows_of(self, cells: Cells) -> Sequence[Row]:
        keys = dict.fromkeys(key for key, _ in cells)
        return self.kind.table(
            [*key, *(cells.get((key, column.name)) for column in self.kind.values)] for key in keys
        ).rows


def remove_other_input(assessment: Assessment, member: Input, seen: int | None = None) -> None:
    rests_on = part(OtherInput, kind=member.kind.name, name=member.name)
    with writing(assessment, seen, rests_on, f"Removed {member.title}") as write:
        remove_input(write.record, member.kind, member.name)
