"""Tables at age and series by year. A blank is NaN in memory and null in JSON, never 0."""

import math
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, starmap
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, MAX_AGE, QUANTITIES, describe
from simulations.errors import Fault, Place

Array = NDArray[np.float64]


def to_lists(values: ArrayLike) -> Any:
    """Numbers as nested lists for JSON, with None for anything that is not finite."""
    array = np.asarray(values, dtype=float)
    finite = np.isfinite(array)
    if np.count_nonzero(finite) == finite.size:  # For a small table, this is twice as quick as `all`.
        return array.tolist()
    boxed = array.astype(object)
    boxed[~finite] = None
    return boxed.tolist()


@lru_cache(256)
def _whole_numbers(labels: tuple[int, ...]) -> tuple[int, ...]:
    """Ages or years as Python's own integers. Most of an assessment's tables have the same ones."""
    return tuple(map(int, labels))


def _packed(rows: Any, width: int) -> Any:
    """Full rows of numbers as one vector, in half the time that NumPy takes. Anything else is returned as it is."""
    try:
        return np.frombuffer(b"".join(starmap(struct.Struct(f"{width}d").pack, rows)))
    except (struct.error, TypeError):
        return rows


def exact(value: Any) -> str:
    """A stored value as text, in full, since a change may lie in its last digit."""
    if value is None or value == "":
        return "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(exact, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def span(numbers: Iterable[int]) -> str:
    """Ages or years as text, with runs shortened: ``1-3, 7``."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def place(cells: NDArray[np.bool_], years: Sequence[int], ages: Sequence[int], most: int | None = None) -> str:
    """The marked cells of a years x ages matrix as text, in `most` groups: ``age 1-2 in 2015-2016; age 9 in 2017``."""
    groups: dict[str, list[int]] = {}
    for row in np.flatnonzero(cells.any(axis=1)).tolist():
        groups.setdefault(span(np.compress(cells[row], ages)), []).append(years[row])
    places = [f"age {group_ages} in {span(group_years)}" for group_ages, group_years in groups.items()]
    if most is not None and len(places) > most:
        places = [*places[:most], "and more"]
    return "; ".join(places)


def _take(values: Array, labels: tuple[int, ...], wanted: Sequence[int]) -> Array:
    """The rows of `values` that have the wanted labels. A row is blank where there is no such label."""
    # Most often the wanted labels are a stretch of those that are there, such as the last years.
    if len(wanted) and wanted[0] in labels:
        first = labels.index(wanted[0])
        stretch = slice(first, first + len(wanted))
        if labels[stretch] == tuple(wanted):
            return values[stretch].copy()
    position = {label: index for index, label in enumerate(labels)}
    with_blank_row = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
    return with_blank_row[[position.get(label, -1) for label in wanted]]


def _label_faults(name: str, axis: Literal["age", "year"], labels: Sequence[int]) -> list[Fault]:
    """What is wrong with the ages or the years of the quantity `name`."""
    low, high = (0, MAX_AGE) if axis == "age" else (FIRST_YEAR, LAST_YEAR)
    faults = []
    for label in labels:
        if not low <= label <= high:
            where: Place = {"age": label} if axis == "age" else {"year": label}
            faults.append(Fault(f"{axis} {label} is outside {low} to {high}", "out-of-range", **where))
    if not labels:
        faults.append(Fault(f"there is no {axis}", "missing-value"))
    if list(labels) != sorted(set(labels)):
        faults.append(Fault(f"each {axis} must appear once, in rising order", "out-of-order"))
    return [fault.reworded(f"{describe(name)}: {fault}", quantity=name) for fault in faults]


def _cell_fault(name: str, value: float, year: int | None, age: int | None) -> Fault | None:
    """Why the quantity `name` cannot have this value in this cell, or None."""
    fault = QUANTITIES[name].fault(value)
    if fault is None:
        return None
    words = [describe(name)]
    where: Place = {"quantity": name}
    if year is not None:
        words.append(f"year {year}")
        where["year"] = year
    if age is not None:
        words.append(f"age {age}")
        where["age"] = age
    return fault.reworded(f"{', '.join(words)}: {fault}", **where)


@dataclass(frozen=True, eq=False)
class AgeTable:
    """One quantity by year (rows) and age (columns). With `years` None, its one row holds for all years."""

    ages: tuple[int, ...]
    years: tuple[int, ...] | None
    values: Array

    @classmethod
    def of(cls, ages: Iterable[int], values: Any, years: Iterable[int] | None = None) -> Self:
        """Build from any sequences; None or NaN is a blank."""
        columns = _whole_numbers(tuple(ages))
        rows = None if years is None else _whole_numbers(tuple(years))
        return cls(columns, rows, np.array(values, dtype=float).reshape(1 if rows is None else len(rows), len(columns)))

    @property
    def is_blank(self) -> bool:
        """Whether every cell is. It stops at the first value, which is nearly always in the first cell."""
        return all(map(math.isnan, self.values.flat))

    def at(self, years: Sequence[int], ages: Sequence[int] | None = None) -> Array:
        """A years x ages matrix, blank where the table has no such year or age."""
        rows = self.values.repeat(len(years), axis=0) if self.years is None else _take(self.values, self.years, years)
        return rows if ages is None or tuple(ages) == self.ages else _take(rows.T, self.ages, ages).T

    def faults(self, name: str) -> list[Fault]:
        """Every reason why this cannot be the table of quantity `name`, each with its place."""
        faults = _label_faults(name, "age", self.ages)
        if self.years is not None:
            faults += _label_faults(name, "year", self.years)
        for row, column in np.argwhere((self.values < 0) | (self.values > QUANTITIES[name].maximum)):
            year = None if self.years is None else self.years[row]
            if fault := _cell_fault(name, self.values[row, column], year, self.ages[column]):
                faults.append(fault)
        return faults

    def to_json(self) -> dict[str, Any]:
        years = None if self.years is None else list(self.years)
        return {"ages": list(self.ages), "years": years, "values": to_lists(self.values)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls.of(data["ages"], _packed(data["values"], len(data["ages"])), data["years"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AgeTable) and self.to_json() == other.to_json()


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity by year."""

    years: tuple[int, ...]
    values: Array

    @classmethod
    def of(cls, years: Iterable[int], values: Any) -> Self:
        """Build from any sequences. Blank years are left out, so that equal series have one form."""
        pairs = zip(years, np.array(values, dtype=float).tolist(), strict=True)
        kept = [(int(year), value) for year, value in pairs if not math.isnan(value)]
        return cls(tuple(year for year, _ in kept), np.array([value for _, value in kept], dtype=float))

    def at(self, years: Sequence[int]) -> Array:
        """The values of these years, blank where there is none."""
        return _take(self.values, self.years, years)

    def faults(self, name: str) -> list[Fault]:
        """Every reason why this cannot be the series of quantity `name`, each with its place."""
        faults = _label_faults(name, "year", self.years)
        for year, value in zip(self.years, self.values, strict=True):
            if fault := _cell_fault(name, value, year, None):
                faults.append(fault)
        return faults

    def to_json(self) -> dict[str, Any]:
        return {"years": list(self.years), "values": to_lists(self.values)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls.of(data["years"], data["values"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and self.to_json() == other.to_json()


def years_above_zero(source: AgeTable | Series | None) -> list[int]:
    """The years in which some value is above 0. A table that is absent, or has no years, has none."""
    if source is None or not source.years:
        return []
    by_year = source.values.reshape(len(source.years), -1)
    return list(compress(source.years, np.asarray((by_year > 0).any(axis=1)).tolist()))
