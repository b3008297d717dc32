"""The sexes, areas, seasons and fleets of an assessment that has them."""

from collections.abc import Iterator, Mapping
from typing import Any

from simulations.data.input_kind import InputKind, ShownTable
from simulations.data.quantities import Nature
from simulations.data.structure import MOVEMENT, Structure, table_label
from simulations.data.structure_rows import entries
from simulations.errors import Fault


class StructureKind(InputKind):
    def to_json(self, value: Structure) -> dict[str, Any]:
        return value.to_json()

    def from_json(self, data: Any) -> Structure:
        return Structure.from_json(data)

    def faults(self, name: str, value: Structure) -> list[Fault]:
        return [fault.reworded(f"In the structure, {fault}.") for fault in value.faults()]

    def places(self, value: Structure) -> dict[str, Any]:
        return {entry.place: entry.value for entry in entries(value)}

    def summary(self, value: Structure) -> str:
        return value.summary

    def shown_tables(self, name: str, value: Structure) -> Iterator[ShownTable]:
        seasons = range(1, len(value.seasons) + 1)
        headings = [f"{morph.name}, {season}" for morph in value.morphs for season in seasons]
        for fleet, quantity, array in value.tables():
            rows = list(zip(headings, array.reshape(len(headings), -1).tolist(), strict=True))
            yield ShownTable(table_label(quantity, fleet), "Morph, season", value.ages, rows)
        if value.moves:
            rows = [
                (f"{value.move_label(move)}, {season}", shares)
                for move in value.moves
                for season, shares in enumerate(move.shares.tolist(), 1)
            ]
            yield ShownTable(MOVEMENT.label, "Morphs, season", value.ages, rows)

    def shown_parameters(self, value: Structure) -> Mapping[str, Any]:
        return {entry.place: entry.value for entry in entries(value) if entry.age is None}


KIND = StructureKind("structure", "structure", has_own_field=True, nature=Nature.ESTIMATE)
