"""Inputs that this installation cannot read, as from a later release. They are kept as they came."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from simulations.data.input_kind import InputKind, ShownTable
from simulations.data.long_table import LONGEST_TEXT, RESERVED_PREFIX, LongTable
from simulations.errors import Fault, InputError

# Data that are no long table are shown and exported as pieces of JSON, in a column of this name.
JSON_COLUMN = f"{RESERVED_PREFIX}json"


@dataclass(frozen=True)
class UnreadInput:
    """The stored JSON of an input whose kind is not declared here, or is declared with other columns."""

    data: Any


def _is_plain_number(cell: Any) -> bool:
    """Whether a workbook and the warehouse hold it exactly."""
    return isinstance(cell, float) or (not isinstance(cell, bool) and abs(cell) < 2**53)


def _survives_a_file(table: LongTable) -> bool:
    """Whether the table would read back from CSV as it is."""
    names = {name for name in table.columns if name.isidentifier() and not name.lower().startswith(RESERVED_PREFIX)}
    cells = [cell for row in table.rows for cell in row]
    texts = [cell for cell in cells if isinstance(cell, str)]
    return (
        bool(cells)
        and len(names) == len(table.columns)
        and all(_is_plain_number(cell) for cell in cells if not isinstance(cell, str | None))
        and all(0 < len(text) <= LONGEST_TEXT and text.isprintable() and text == text.strip() for text in texts)
    )


class UnknownKind(InputKind):
    """Stands in for the missing declaration. Its value is an `UnreadInput`."""

    @classmethod
    def called(cls, name: str) -> "UnknownKind":
        # It may hold for one year only, so it is not copied to the next.
        return cls(name, f"input of the unknown kind “{name}”", is_named=True, is_carried_over=False)

    def heading(self, name: str) -> str:
        return f"input “{name}” of the unknown kind “{self.name}”" if name else self.label

    def to_json(self, value: UnreadInput) -> Any:
        return value.data

    def from_json(self, data: Any) -> UnreadInput:
        return UnreadInput(data)

    def cells(self, value: UnreadInput) -> LongTable:
        with suppress(InputError):
            if _survives_a_file(table := LongTable.from_json(value.data)):
                return table
        # Spaces are escaped, since a reader trims them from the ends of a cell.
        text = json.dumps(value.data, separators=(",", ":")).replace(" ", r"\u0020")
        pieces = [[text[start : start + LONGEST_TEXT]] for start in range(0, len(text), LONGEST_TEXT)]
        return LongTable.of([JSON_COLUMN], pieces)

    def from_cells(self, table: LongTable) -> UnreadInput:
        if table.columns != (JSON_COLUMN,):
            return UnreadInput(table.to_json())
        try:
            data = json.loads("".join(map(str, table.column(JSON_COLUMN))))
            json.dumps(data, allow_nan=False)
        except (ValueError, RecursionError):
            raise InputError(f"its column {JSON_COLUMN} is not whole JSON", code="damaged-file") from None
        return UnreadInput(data)

    def name_fault(self, name: str) -> None:
        return None

    def faults(self, name: str, value: UnreadInput) -> list[Fault]:
        if r"\u0000" in json.dumps(value.data):  # PostgreSQL cannot store one
            return [self.fault_in(name, Fault("it holds a null character", "bad-syntax"))]
        return []

    def places(self, value: UnreadInput) -> dict[str, Any]:
        records = enumerate(self.cells(value).records(), 1)
        return {f"row {number}, {column}": cell for number, record in records for column, cell in record.items()}

    def shown_tables(self, name: str, value: UnreadInput) -> Iterator[ShownTable]:
        table = self.cells(value)
        yield ShownTable(
            f"{self.heading(name)}: {self.summary(value)}", "Row", table.columns, [*enumerate(table.rows, 1)]
        )
