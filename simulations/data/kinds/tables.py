"""Tables at age, one for each quantity."""

from collections.abc import Iterator
from typing import Any

from simulations.data.input_kind import ShownTable
from simulations.data.quantity_kind import QuantityKind
from simulations.data.tables import AgeTable, span, to_lists


class AgeTableKind(QuantityKind):
    def from_json(self, data: Any) -> AgeTable:
        return AgeTable.from_json(data)

    def places(self, value: AgeTable) -> dict[str, Any]:
        years = ["all years"] if value.years is None else value.years
        return {
            f"{year}, age {age}": cell
            for year, row in zip(years, to_lists(value.values), strict=True)
            for age, cell in zip(value.ages, row, strict=True)
        }

    def summary(self, value: AgeTable) -> str:
        years = "all years" if value.years is None else span(value.years)
        return f"{years}; ages {span(value.ages)}"

    def shown_tables(self, name: str, value: AgeTable) -> Iterator[ShownTable]:
        years: tuple[int | str, ...] = value.years or ("all",)
        rows = list(zip(years, to_lists(value.values), strict=True))
        yield ShownTable(self.shown_title(name, value), "Year", value.ages, rows)


KIND = AgeTableKind("tables", "table at age", is_named=True, has_own_field=True)
