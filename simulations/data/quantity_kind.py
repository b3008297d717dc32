"""What tables at age and series share as kinds of input: each is named for its quantity."""

from typing import Any

from simulations.data.input_kind import InputKind
from simulations.data.quantities import QUANTITIES, STANDARD_UNITS, Nature, describe, unit_of
from simulations.data.tables import AgeTable, Series
from simulations.errors import Fault


class QuantityKind(InputKind):
    def title(self, name: str) -> str:
        return describe(name)

    def dimension(self, name: str) -> str | None:
        return QUANTITIES[name].dimension

    def nature_of(self, name: str) -> Nature:
        return QUANTITIES[name].nature

    def to_json(self, value: AgeTable | Series) -> dict[str, Any]:
        return value.to_json()

    def faults(self, name: str, value: AgeTable | Series) -> list[Fault]:
        return value.faults(name)

    def shown_title(self, name: str, value: AgeTable | Series) -> str:
        """Frozen inputs are in the standard units."""
        label, unit = QUANTITIES[name].label, unit_of(name, STANDARD_UNITS)
        return f"{label} ({unit}): {self.summary(value)}" if unit else f"{label}: {self.summary(value)}"
