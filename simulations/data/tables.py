"""Tables at age and series by year. A blank is NaN in memory and null in JSON, never 0."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, MAX_AGE, QUANTITIES, describe

Array = NDArray[np.float64]


def to_lists(values: ArrayLike) -> Any:
    """Numbers as nested lists for JSON, with None for anything that is not finite."""
    array = np.asarray(values, dtype=float)
    finite = np.isfinite(array)
    if finite.all():
        return array.tolist()
    boxed = array.astype(object)
    boxed[~finite] = None
    return boxed.tolist()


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
    places = [f"age {which} in {span(when)}" for which, when in groups.items()]
    return "; ".join(places if most is None or len(places) <= most else [*places[:most], "and more"])


def _take(values: Array, have: tuple[int, ...], want: Sequence[int]) -> Array:
    """Rows of `values` for the labels wanted, blank where there is none."""
    # Most often they are a stretch of those it has, such as the last years.
    if len(want) and want[0] in have and have[(first := have.index(want[0])) : first + len(want)] == tuple(want):
        return values[first : first + len(want)].copy()
    position = {label: index for index, label in enumerate(have)}
    padded = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
    return padded[[position.get(label, -1) for label in want]]


def _label_faults(kind: str, labels: Sequence[int], low: int, high: int) -> list[str]:
    faults = [f"{kind} {label} is outside {low} to {high}" for label in labels if not low <= label <= high]
    if not labels:
        faults.append(f"there is no {kind}")
    if list(labels) != sorted(set(labels)):
        faults.append(f"each {kind} must come once, in rising order")
    return faults


@dataclass(frozen=True, eq=False)
class AgeTable:
    """One quantity by year (rows) and age (columns). With `years` None, its one row holds for all years."""

    ages: tuple[int, ...]
    years: tuple[int, ...] | None
    values: Array

    @classmethod
    def of(cls, ages: Iterable[int], values: Any, years: Iterable[int] | None = None) -> Self:
        """Build from any sequences; None or NaN is a blank."""
        columns = tuple(map(int, ages))
        rows = None if years is None else tuple(map(int, years))
        return cls(columns, rows, np.array(values, dtype=float).reshape(1 if rows is None else len(rows), len(columns)))

    def at(self, years: Sequence[int], ages: Sequence[int] | None = None) -> Array:
        """A years x ages matrix, blank where the table has no such year or age."""
        rows = self.values.repeat(len(years), axis=0) if self.years is None else _take(self.values, self.years, years)
        return rows if ages is None or tuple(ages) == self.ages else _take(rows.T, self.ages, ages).T

    def faults(self, name: str) -> list[str]:
        """Every reason why this cannot be the table of quantity `name`, each with its place."""
        labels = _label_faults("age", self.ages, 0, MAX_AGE)
        if self.years is not None:
            labels += _label_faults("year", self.years, FIRST_YEAR, LAST_YEAR)
        faults = [f"{describe(name)}: {fault}" for fault in labels]
        quantity = QUANTITIES[name]
        for row, column in np.argwhere((self.values < 0) | (self.values > quantity.maximum)):
            year = "" if self.years is None else f"year {self.years[row]}, "
            faults.append(
                f"{describe(name)}, {year}age {self.ages[column]}: {quantity.fault(self.values[row, column])}"
            )
        return faults

    def to_json(self) -> dict[str, Any]:
        years = None if self.years is None else list(self.years)
        return {"ages": list(self.ages), "years": years, "values": to_lists(self.values)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls.of(data["ages"], data["values"], data["years"])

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
        pairs = zip(years, np.array(values, dtype=float), strict=True)
        kept = [(int(year), value) for year, value in pairs if not math.isnan(value)]
        return cls(tuple(year for year, _ in kept), np.array([value for _, value in kept], dtype=float))

    def at(self, years: Sequence[int]) -> Array:
        """The values of these years, blank where there is none."""
        return _take(self.values, self.years, years)

    def faults(self, name: str) -> list[str]:
        """Every reason why this cannot be the series of quantity `name`, each with its place."""
        faults = [f"{describe(name)}: {fault}" for fault in _label_faults("year", self.years, FIRST_YEAR, LAST_YEAR)]
        for year, value in zip(self.years, self.values, strict=True):
            if fault := QUANTITIES[name].fault(value):
                faults.append(f"{describe(name)}, year {year}: {fault}")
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
    return list(np.compress((source.values.reshape(len(source.years), -1) > 0).any(axis=1), source.years).tolist())
