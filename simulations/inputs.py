"""All that an analysis may know about an assessment."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from simulations.data.quantities import STANDARD_UNITS, describe
from simulations.data.structure import Structure
from simulations.data.tables import AgeTable, Array, Series, span, to_lists
from simulations.doubts import Doubt
from simulations.errors import InputError

# Left out of JSON while they have these values, so that inputs without them keep the hash they were stored under.
_OPTIONAL = {"extra_lag": 0, "recruit_age": None, "last_catch_year": None}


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


@dataclass(frozen=True)
class Inputs:
    """An assessment's data, or the part of it that one run froze.

    `selectivity` and `growth` map a name to the parameters of a curve or growth model. `adopted` holds the official
    values in force, by point name. `notes` says what was done to the tables when they were frozen.

    `extra_lag` is the years between spawning and age 0, as for autumn spawners aged in winter rings. `recruit_age` is
    the age of the series of recruits, where that is not the first age of the tables. `last_catch_year` is set by
    freezing, where F goes on beyond it in years that are only projected.
    `start_draws` are for a projection to start from.

    `structure` holds sexes, seasons and fleets, of which the tables are then the collapsed form. `warnings` are those
    that freezing found.
    """

    tables: dict[str, AgeTable] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    fbar: tuple[int, int] | None = None
    plus_group: bool = True
    units: dict[str, str] = field(default_factory=lambda: dict(STANDARD_UNITS))
    selectivity: dict[str, dict[str, Any]] = field(default_factory=dict)
    growth: dict[str, dict[str, Any]] = field(default_factory=dict)
    adopted: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    extra_lag: int = 0
    recruit_age: int | None = None
    last_catch_year: int | None = None
    start_draws: StartDraws | None = None
    structure: Structure | None = None
    warnings: tuple[Doubt, ...] = ()

    def require(self, *names: str) -> None:
        """Refuse, naming all that is missing, unless each of these tables or series is there."""
        missing = [describe(name) for name in names if name not in self.tables and name not in self.series]
        if missing:
            raise InputError(f"The assessment has no {', no '.join(missing)}.")

    def without_blank_tables(self) -> Self:
        """A table that holds only blanks counts as missing."""
        return replace(self, tables={name: t for name, t in self.tables.items() if not np.isnan(t.values).all()})

    def fbar_fault(self) -> str | None:
        """Why the Fbar ages do not suit the table of F at age, or None."""
        if self.fbar is None:
            return f"{describe('f')} needs Fbar ages, and the assessment has none" if "f" in self.tables else None
        first, last = self.fbar
        if first > last:
            return f"the first Fbar age, {first}, is above the last, {last}"
        if "f" in self.tables and not set(range(first, last + 1)) <= set(self.tables["f"].ages):
            return f"Fbar ages {first}-{last} lie outside {describe('f')}, which has ages {span(self.tables['f'].ages)}"
        return None

    def to_json(self) -> dict[str, Any]:
        return {
            "tables": {name: table.to_json() for name, table in self.tables.items()},
            "series": {name: series.to_json() for name, series in self.series.items()},
            "fbar": None if self.fbar is None else list(self.fbar),
            "plus_group": self.plus_group,
            "units": self.units,
            "selectivity": self.selectivity,
            "growth": self.growth,
            "adopted": self.adopted,
            "notes": list(self.notes),
            **{name: value for name, usual in _OPTIONAL.items() if (value := getattr(self, name)) != usual},
            **({} if self.start_draws is None else {"start_draws": self.start_draws.to_json()}),
            **({} if self.structure is None else {"structure": self.structure.to_json()}),
            **({"warnings": [doubt.to_json() for doubt in self.warnings]} if self.warnings else {}),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(
            tables={name: AgeTable.from_json(table) for name, table in data["tables"].items()},
            series={name: Series.from_json(series) for name, series in data["series"].items()},
            fbar=None if data["fbar"] is None else (data["fbar"][0], data["fbar"][1]),
            plus_group=data["plus_group"],
            units=data["units"],
            selectivity=data["selectivity"],
            growth=data["growth"],
            adopted=data["adopted"],
            notes=tuple(data["notes"]),
            **{name: data[name] for name in _OPTIONAL if name in data},
            start_draws=StartDraws.from_json(data["start_draws"]) if "start_draws" in data else None,
            structure=Structure.from_json(data["structure"]) if "structure" in data else None,
            warnings=tuple(map(Doubt.from_json, data.get("warnings", ()))),
        )
