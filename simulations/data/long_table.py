"""A long table: key columns that say which row it is, and columns of values. A blank is None."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, Self

import numpy as np

from simulations.data.quantities import FIRST_YEAR, LARGEST_VALUE, LAST_YEAR
from simulations.data.tables import Array, exact
from simulations.errors import Fault, InputError

LONGEST_TEXT = 1_000
# Files use columns with this prefix to say which input a table is.
RESERVED_PREFIX = "input_"

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Column:
    """One column of a long table. A date is held as text, such as ``2024-03-15``.

    `unit` is fixed, whatever the units of the assessment's tables. A text may be limited to `choices`, and has at most
    `longest` characters. A value may always be blank, and a key only if it is `optional`.
    """

    name: str
    type: Literal["number", "whole", "year", "date", "text"] = "number"
    unit: str = ""
    minimum: float = -LARGEST_VALUE
    maximum: float = LARGEST_VALUE
    choices: tuple[str, ...] = ()
    optional: bool = False
    longest: int = LONGEST_TEXT

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or self.name.lower().startswith(RESERVED_PREFIX):
            raise ValueError(f"A column needs a name of one word that does not begin with {RESERVED_PREFIX}.")

    @property
    def is_numeric(self) -> bool:
        return self.type not in ("date", "text")

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def typed(self, cell: Any) -> Any:
        """The cell in this column's type, so that equal tables have one form. NaN is a blank."""
        if cell is None or cell == "" or (isinstance(cell, float) and math.isnan(cell)):
            return None
        if self.type == "text":
            return exact(cell)
        if self.type == "date":
            with suppress(ValueError):
                return date.fromisoformat(str(cell)).isoformat()
            raise InputError(f"“{exact(cell)[:40]}” is not a date such as 2024-03-15", code="not-a-date")
        if not isinstance(cell, int | float | np.number) or not -LARGEST_VALUE <= cell <= LARGEST_VALUE:
            raise InputError(f"“{exact(cell)[:40]}” is not a usable number", code="not-a-number")
        number = float(cell)
        if self.type == "number":
            return number + 0.0  # without a negative zero, which PostgreSQL does not keep
        if not number.is_integer():
            raise InputError(f"{exact(number)} is not a whole number", code="not-whole")
        return int(number)

    def fault(self, cell: Any) -> Fault | None:
        """Why a typed cell cannot stand in this column, or None."""
        if cell is None:
            return None
        if self.is_numeric:
            low, high = (FIRST_YEAR, LAST_YEAR) if self.type == "year" else (self.minimum, self.maximum)
            if cell < low:
                return Fault(f"{cell:g} is below {low:g}", "out-of-range")
            if cell > high:
                return Fault(f"{cell:g} is above {high:g}", "out-of-range")
        elif self.choices and cell not in self.choices:
            return Fault(f"“{cell[:40]}” is not one of {', '.join(self.choices)}", "unknown-choice")
        elif len(cell) > self.longest:
            return Fault(f"it is longer than {self.longest:,} characters", "too-large")
        elif not cell.isprintable():
            return Fault("it contains a line break or a hidden character", "bad-syntax")
        return None

    def sort_key(self, cell: Any) -> tuple[int, Any]:
        """Blanks come first, and choices in their declared order."""
        if cell is None:
            return 0, 0
        if cell in self.choices:
            return 1, self.choices.index(cell)
        return 2, cell


@dataclass(frozen=True)
class LongTable:
    """Each row has a cell for each of `columns`, which are names. Build one with `InputKind.table`."""

    columns: tuple[str, ...]
    rows: tuple[Row, ...]

    @classmethod
    def of(cls, columns: Iterable[str], rows: Iterable[Sequence[Any]]) -> Self:
        return cls(tuple(columns), tuple(map(tuple, rows)))

    def column(self, name: str) -> list[Any]:
        position = self.columns.index(name)
        return [row[position] for row in self.rows]

    def numbers(self, name: str) -> Array:
        """A numeric column, with NaN for a blank."""
        return np.array(self.column(name), dtype=float)

    def records(self) -> list[dict[str, Any]]:
        """Each row as a dictionary by column."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_json(self) -> dict[str, Any]:
        return {"columns": list(self.columns), "rows": [list(row) for row in self.rows]}

    @classmethod
    def from_json(cls, data: Any) -> Self:
        if not _is_long_table(data):
            raise InputError("It is not stored as a table.", code="unknown-format")
        return cls.of(data["columns"], data["rows"])


def _is_long_table(data: Any) -> bool:
    if not isinstance(data, Mapping) or set(data) != {"columns", "rows"}:
        return False
    columns, rows = data["columns"], data["rows"]
    if not (isinstance(columns, list) and isinstance(rows, list) and all(isinstance(name, str) for name in columns)):
        return False
    if not all(isinstance(row, list) and len(row) == len(columns) for row in rows):
        return False
    return not any(isinstance(cell, list | dict) for row in rows for cell in row)
