"""R's objects as plain data."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from simulations.data.tables import Array


@dataclass(eq=False)
class RObject:
    """`value` is an array of floats (NaN for NA), a list of strings (None for NA), a list of objects, or None.

    Functions, environments and the like keep no value. The slots of an S4 object are its attributes. What is absent
    is `NULL`, which is false and has nothing in it, so that a look-up can go through several levels.
    """

    kind: str = "null"
    value: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.kind != "null"

    def __getitem__(self, name: str) -> "RObject":
        """A list's first element of this name, like R's ``[[``."""
        return next((item for item_name, item in self.items() if item_name == name), NULL)

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, NULL)

    def items(self) -> Iterator[tuple[str, "RObject"]]:
        """A list's elements with their names, which may be empty."""
        names = self.names
        for position, item in enumerate(self.elements):
            yield names[position] if position < len(names) else "", item

    @property
    def elements(self) -> list["RObject"]:
        return self.value if self.kind == "list" else []

    @property
    def numbers(self) -> Array:
        return self.value if self.kind in ("numbers", "logical") else np.empty(0)

    @property
    def strings(self) -> list[str]:
        return [text or "" for text in self.value] if self.kind == "strings" else []

    @property
    def text(self) -> str:
        return (self.value[0] or "").strip() if self.kind == "strings" and self.value else ""

    @property
    def names(self) -> list[str]:
        return self.attribute("names").strings

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").strings

    @property
    def dimnames(self) -> list[list[str]]:
        return [axis.strings for axis in self.attribute("dimnames").elements]

    @property
    def array(self) -> Array:
        """The numbers in their own shape. Raises ValueError where the two disagree."""
        shape = [int(size) for size in self.attribute("dim").numbers[:32]]
        if shape and (min(shape) < 0 or (self.numbers.size == 0 and max(shape) > 10_000)):
            raise ValueError("impossible dimensions")
        return self.numbers.reshape(shape or -1, order="F")

    def named_numbers(self) -> dict[str, float]:
        """The known values of a named vector, or of a list or one-row data frame of single numbers."""
        singles = ((name, item.numbers[0]) for name, item in self.items() if item.numbers.size == 1)
        pairs = [*zip(self.names, self.numbers, strict=False), *singles]
        return {name: float(value) for name, value in pairs if np.isfinite(value)}


NULL = RObject()


class Saved(NamedTuple):
    """An object with its `place` in its file, such as ``stocks$cod``, and the list around it. `key` names both."""

    key: str
    place: str
    value: RObject
    parent: RObject | None


def strings(texts: list[str]) -> RObject:
    return RObject("strings", texts)


def whole_numbers(vector: RObject) -> list[int]:
    """Years or ages, which R may hold as doubles or as text."""
    return [int(float(text)) for text in vector.strings] or [int(number) for number in vector.numbers]
