"""Series by year, one for each quantity, band or named index."""

from collections.abc import Iterator
from typing import Any

from simulations.data.input_kind import ShownTable
from simulations.data.quantity_kind import QuantityKind
from simulations.data.tables import Series, span, to_lists


class SeriesKind(QuantityKind):
    def from_json(self, data: Any) -> Series:
        return Series.from_json(data)

    def places(self, value: Series) -> dict[str, Any]:
        return dict(zip(map(str, value.years), to_lists(value.values), strict=True))

    def summary(self, value: Series) -> str:
        return span(value.years)

    def shown_tables(self, name: str, value: Series) -> Iterator[ShownTable]:
        rows = [(year, [cell]) for year, cell in self.places(value).items()]
        yield ShownTable(self.shown_title(name, value), "Year", ["value"], rows)


KIND = SeriesKind("series", "year series", is_named=True, has_own_field=True)
