"""Draws of the stock numbers that a projection starts from. They hold for one year only."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from simulations.data.input_kind import InputKind, ShownTable
from simulations.data.precision import to_figures
from simulations.data.quantities import QUANTITIES, Nature
from simulations.data.tables import Array, span, to_lists
from simulations.errors import Fault

_SHOWN_PERCENTILES = (5, 50, 95)


@dataclass(frozen=True, eq=False)
class StartDraws:
    """Bootstrap or MCMC draws (rows) of stock numbers at age (columns) on 1 January of `year`.

    They are in the assessment's unit of numbers. The first age may be blank.
    """

    year: int
    ages: tuple[int, ...]
    values: Array

    @classmethod
    def of(cls, year: int, ages: Iterable[int], values: Any) -> Self:
        columns = tuple(map(int, ages))
        return cls(int(year), columns, np.array(values, dtype=float).reshape(-1, len(columns)))

    @property
    def summary(self) -> str:
        return f"{len(self.values):,} draws for 1 January {self.year}; ages {span(self.ages)}"

    def to_json(self) -> dict[str, Any]:
        return {"year": self.year, "ages": list(self.ages), "values": to_lists(self.values)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls.of(data["year"], data["ages"], data["values"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StartDraws) and self.to_json() == other.to_json()


class StartDrawsKind(InputKind):
    def dimension(self, name: str) -> str:
        return "numbers"

    def to_json(self, value: StartDraws) -> dict[str, Any]:
        return value.to_json()

    def from_json(self, data: Any) -> StartDraws:
        return StartDraws.from_json(data)

    def faults(self, name: str, value: StartDraws) -> list[Fault]:
        if (value.values[:, 1:] >= 0).all() and not (value.values > QUANTITIES["stock_n"].maximum).any():
            return []
        message = "The draws of starting numbers have blank, negative or impossibly large values."
        return [Fault(message, "impossible-value", quantity=self.name)]

    def places(self, value: StartDraws) -> dict[str, Any]:
        """There are too many cells to list, so their means and a checksum stand for them."""
        means = {
            f"mean at age {age}": None if math.isnan(mean) else to_figures(mean, 6)
            for age, mean in zip(value.ages, value.values.mean(axis=0).tolist(), strict=True)
        }
        checksum = hashlib.sha256(value.values.tobytes()).hexdigest()[:8]
        return {"year": value.year, "draws": len(value.values), **means, "checksum": checksum}

    def summary(self, value: StartDraws) -> str:
        return value.summary

    def shown_tables(self, name: str, value: StartDraws) -> Iterator[ShownTable]:
        percentiles = to_lists(np.percentile(value.values, _SHOWN_PERCENTILES, axis=0))
        rows = [(f"{level}%", row) for level, row in zip(_SHOWN_PERCENTILES, percentiles, strict=True)]
        yield ShownTable(f"Starting numbers (thousands): {value.summary}", "Percentile", value.ages, rows)


KIND = StartDrawsKind(
    "start_draws",
    "draws of starting numbers",
    is_carried_over=False,
    is_large=True,
    has_own_field=True,
    nature=Nature.ESTIMATE,
)
