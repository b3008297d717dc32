"""How a kind of input is declared. The declarations are in `simulations.data.kinds`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from simulations.data.long_table import Column, LongTable, Row
from simulations.data.quantities import Nature
from simulations.data.tables import exact, span
from simulations.errors import Fault, InputError, Place


class ShownTable(NamedTuple):
    """A table for reading. Each row is its heading and its cells, and `corner` stands above those headings."""

    title: str
    corner: str
    columns: Sequence[int | str]
    rows: Sequence[tuple[int | str, Sequence[Any]]]


@dataclass(frozen=True, eq=False)
class InputKind:
    """All that the records, pages, files and frozen runs know of one kind of input.

    An input is a long table, whose `keys` say which row it is and whose `values` hold the data. Its checks, its
    differences, its grid and its file follow from those columns. A subclass overrides the methods that it does
    better. Analyses get a `LongTable`, unless it overrides `from_cells` and `cells` to give them another object.

    An assessment has one input of a kind, whose name is blank, or several if the kind `is_named`. "Start next year"
    copies a kind that `is_carried_over`. Any new assessment gets one that `is_inherited` from the assessment before.
    One that `is_large` is read from the records only for an analysis that lists it in `large_inputs`. The audit trail
    lists every value of one that `is_brief` when it is added, and sums up any other. Its `nature` says whether it
    goes when a new fit is imported. Pages offer to add by hand only a kind that `is_typed`.

    A kind that `has_own_field` is an attribute of `Inputs`, and has its own database table, JSON, pages and files.
    A new kind does not: it is stored as its long table, which an installation that lacks the kind can still keep.
    """

    name: str
    label: str
    keys: tuple[Column, ...] = ()
    values: tuple[Column, ...] = ()
    help: str = ""
    is_named: bool = False
    is_carried_over: bool = True
    is_inherited: bool = False
    is_large: bool = False
    is_brief: bool = False
    is_typed: bool = True
    has_own_field: bool = False
    nature: Nature = Nature.BIOLOGY

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        return (*self.keys, *self.values)

    def heading(self, name: str) -> str:
        """An input of this kind as a heading names it."""
        return f"{self.label} “{name}”" if name else self.label

    def title(self, name: str) -> str:
        """An input of this kind as a message names it."""
        return self.heading(name) if name else f"the {self.heading(name)}"

    def dimension(self, name: str) -> str | None:
        """Which of the assessment's units the input is in. None where its units are fixed."""
        return None

    def nature_of(self, name: str) -> Nature:
        return self.nature

    # The value, its cells and its JSON

    def table(self, rows: Iterable[Sequence[Any]]) -> LongTable:
        """A long table of these rows, each with a cell for each column. They are typed, and sorted by their keys."""
        typed = [tuple(column.typed(cell) for column, cell in zip(self.columns, row, strict=True)) for row in rows]
        typed.sort(key=lambda row: [key.sort_key(cell) for key, cell in zip(self.keys, row, strict=False)])
        return LongTable.of((column.name for column in self.columns), typed)

    def cells(self, value: Any) -> LongTable:
        """The value as a long table. It is the reverse of `from_cells`."""
        table: LongTable = value
        return table

    def from_cells(self, table: LongTable) -> Any:
        """The value that analyses get. It must compare equal to another that has the same cells."""
        return table

    def to_json(self, value: Any) -> Any:
        return self.cells(value).to_json()

    def from_json(self, data: Any) -> Any:
        """A column that was declared after the data were stored is blank."""
        stored = LongTable.from_json(data)
        names = [column.name for column in self.columns]
        if undeclared := [name for name in stored.columns if name not in names]:
            raise InputError(f"There is no column “{undeclared[0]}”.", code="unknown-name", column=undeclared[0])
        return self.from_cells(self.table([record.get(name) for name in names] for record in stored.records()))

    def merged(self, stored: Any, incoming: Any) -> Any:
        """What is kept when a file or a run brings a value where one is stored. As a rule it replaces that whole."""
        return incoming

    # Checks

    def name_fault(self, name: str) -> Fault | None:
        """Why an input of this kind cannot have this name, or None."""
        if self.is_named and not name:
            return self.fault_in(name, Fault("it needs a name", "missing-value", field="name"))
        if name and not self.is_named:
            return self.fault_in("", Fault("there is only one, so it has no name", "unknown-name", field="name"))
        return None

    def faults(self, name: str, value: Any) -> list[Fault]:
        """Every reason why the value cannot be stored, each with its place."""
        table = self.cells(value)
        faults = [fault for _, _, fault in self.cell_faults(name, table.rows)]
        if not table.rows:
            faults.append(self.fault_in(name, Fault("there is no row", "missing-value")))
        return faults or [self.fault_in(name, fault) for fault in self.check(value)]

    def check(self, value: Any) -> Iterable[Fault]:
        """Override this for rules that concern more than one cell. It is called only if each cell is sound."""
        return ()

    def cell_faults(self, name: str, rows: Sequence[Row]) -> Iterator[tuple[int, int, Fault]]:
        """The faults that the columns alone show, each with the positions of its row and column."""
        seen = set()
        for row_index, row in enumerate(rows):
            for column_index, (column, cell) in enumerate(zip(self.columns, row, strict=True)):
                fault = column.fault(cell)
                if cell is None and column_index < len(self.keys) and not column.optional:
                    fault = Fault("it is blank", "missing-value")
                if fault:
                    yield row_index, column_index, self.fault_in(name, fault, row, column.name)
            key = row[: len(self.keys)]
            if key in seen:
                yield row_index, 0, self.fault_in(name, Fault("this row appears twice", "duplicate"), row)
            seen.add(key)

    def fault_in(self, name: str, fault: Fault, row: Row = (), column: str = "") -> Fault:
        """The fault, with the input and the cell in its message and its place."""
        place: Place = {"quantity": self.name}
        if name:
            place["name"] = name
        if column:
            place["column"] = column
        for key, cell in zip(self.keys, row, strict=False):
            if key.type == "year" and cell is not None:
                place["year"] = cell
        where = ", ".join(filter(None, (self.title(name), self.row_name(row), column)))
        return fault.reworded(f"In {where}: {fault}", **place)

    # What people read

    def row_name(self, row: Row) -> str:
        """Such as ``2024, length 120``. Only a plain number needs the name of its column."""
        return ", ".join(
            f"{key.name} {exact(cell)}" if key.type in ("number", "whole") else exact(cell)
            for key, cell in zip(self.keys, row, strict=False)
            if cell is not None
        )

    def cell_name(self, row: Row, column: str) -> str:
        if len(self.values) == 1 and self.keys:
            return self.row_name(row)
        return ", ".join(filter(None, (self.row_name(row), column)))

    def places(self, value: Any) -> dict[str, Any]:
        """Each value under the name of its place. Two states of an input differ where these do."""
        return {
            self.cell_name(row, column.name): cell
            for row in self.cells(value).rows
            for column, cell in zip(self.values, row[len(self.keys) :], strict=True)
        }

    def summary(self, value: Any) -> str:
        """The extent of the value in a few words."""
        table = self.cells(value)
        count = "1 row" if len(table.rows) == 1 else f"{len(table.rows):,} rows"
        years = [year for key in self.keys if key.type == "year" for year in table.column(key.name) if year]
        return f"{span(years)}; {count}" if years else count

    def shown_tables(self, name: str, value: Any) -> Iterator[ShownTable]:
        """The tables on the page of a run's frozen inputs."""
        rows = [(self.row_name(row), row[len(self.keys) :]) for row in self.cells(value).rows]
        corner = ", ".join(key.heading for key in self.keys)
        headings = [column.heading for column in self.values]
        yield ShownTable(f"{self.heading(name)}: {self.summary(value)}", corner, headings, rows)

    def legend(self) -> Mapping[str, str]:
        """What each choice of a key means. It stands beside the grid."""
        return {}

    def shown_parameters(self, value: Any) -> Mapping[str, Any]:
        """The single values that stand below those tables."""
        return {}


class ParametersKind(InputKind):
    """A kind whose value is a plain dictionary of parameters."""

    def to_json(self, value: dict[str, Any]) -> dict[str, Any]:
        return value

    def from_json(self, data: Any) -> dict[str, Any]:
        return dict(data)

    def faults(self, name: str, value: dict[str, Any]) -> list[Fault]:
        """None, since the forms and readers have cleaned the parameters by the rules of their equation."""
        return []

    def places(self, value: dict[str, Any]) -> dict[str, Any]:
        return dict(value)

    def summary(self, value: dict[str, Any]) -> str:
        return f"{len(value)} parameters"

    def shown_tables(self, name: str, value: dict[str, Any]) -> Iterator[ShownTable]:
        return iter(())

    def shown_parameters(self, value: dict[str, Any]) -> Mapping[str, Any]:
        return value
