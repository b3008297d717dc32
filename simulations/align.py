"""The one rule that lines up tables of different ages, applied when a run freezes its inputs."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simulations.data.quantities import QUANTITIES, STANDARD_UNITS, UNITS, describe
from simulations.data.tables import AgeTable, Array, Series, span
from simulations.errors import InputError
from simulations.inputs import Inputs

# The tables of numbers that may weight each mean over a plus group, best first.
_USUAL_WEIGHTING = ("stock_n", "catch_n", "landings_n")
_WEIGHTED_BY = {
    "catch_wt": ("catch_n", "landings_n", "stock_n"),
    "landings_wt": ("landings_n", "catch_n", "stock_n"),
    "discards_wt": ("discards_n", "catch_n", "stock_n"),
    "price": ("landings_n", "catch_n", "stock_n"),
}
# Values that differ by no more than this share need no numbers to weight their mean.
_NEARLY_EQUAL = 0.01


def line_up(inputs: Inputs, names: Iterable[str], lead: str | None = "f") -> Inputs:
    """Those of the named tables and series that exist, in kg, thousands and tonnes, on the ages of table `lead`.

    Younger ages are dropped. Older ones are merged into the plus group, or dropped where there is none. An age that
    a table lacks is blank. Years stay as they are. With no `lead`, ages stay too. The notes list all that was done.
    Curves, growth models and adopted values are left out, for the analysis to add those it uses.
    """
    names = list(names)
    notes: list[str] = []
    tables = {name: inputs.tables[name] for name in names if name in inputs.tables}
    if lead is not None:
        inputs.require(lead)
        lead_ages = inputs.tables[lead].ages
        ages = tuple(range(lead_ages[0], lead_ages[-1] + 1))
        tables = {name: _on_ages(inputs, name, ages, lead, notes) for name in tables}
    for name, table in tables.items():
        tables[name] = AgeTable(table.ages, table.years, table.values * _unit_factor(inputs, name, notes))
    series = {}
    for name in names:
        if name in inputs.series:
            given = inputs.series[name]
            series[name] = Series(given.years, given.values * _unit_factor(inputs, name, notes))
    return Inputs(tables, series, fbar=inputs.fbar, plus_group=inputs.plus_group, notes=tuple(notes))


def _unit_factor(inputs: Inputs, name: str, notes: list[str]) -> float:
    """The factor that brings a quantity to its standard unit. A conversion is added to `notes`."""
    dimension = QUANTITIES[name].dimension
    if dimension is None:
        return 1.0
    unit = inputs.units.get(dimension)
    if unit is None or unit == STANDARD_UNITS[dimension]:
        return 1.0
    notes.append(f"Converted {describe(name)} from {unit} to {STANDARD_UNITS[dimension]}.")
    return UNITS[dimension][unit]


def _on_ages(inputs: Inputs, name: str, ages: tuple[int, ...], lead: str, notes: list[str]) -> AgeTable:
    """The table `name` on these ages, which are those of the table `lead`. What was done is added to `notes`."""
    table = inputs.tables[name]
    if table.ages == ages:
        return table
    younger = [age for age in table.ages if age < ages[0]]
    older = [age for age in table.ages if age > ages[-1]]
    dropped = younger if inputs.plus_group else younger + older
    if dropped:
        notes.append(f"Left out age {span(dropped)} of {describe(name)}: {lead} has ages {span(ages)}.")
    if lacking := set(ages) - set(table.ages):
        notes.append(f"Age {span(lacking)} is not in {describe(name)}, and counts as blank.")
    if not (older and inputs.plus_group):
        return AgeTable(ages, table.years, table.at(table.years or (0,), ages))

    group = [ages[-1], *older]
    merged = _group_sum(table, group) if QUANTITIES[name].dimension == "numbers" else _group_mean(inputs, name, group)
    notes.append(f"Merged ages {span(group)} of {describe(name)} into the plus group: {merged.method}.")
    values = table.at(merged.years or (0,), ages).copy()
    values[:, -1] = merged.values
    return AgeTable(ages, merged.years, values)


class _PlusGroup(NamedTuple):
    """The plus group's value in each of `years`, and the `method` that gave it, as part of a sentence."""

    years: tuple[int, ...] | None
    values: Array
    method: str


def _group_sum(table: AgeTable, group: Sequence[int]) -> _PlusGroup:
    """Each year's sum over the ages of the plus group. It is blank where the youngest of them is."""
    cells = table.at(table.years or (0,), group)
    sums = np.where(np.isnan(cells[:, 0]), np.nan, np.nansum(cells, axis=1))
    if (np.isnan(cells).any(axis=1) & ~np.isnan(sums)).any():
        return _PlusGroup(table.years, sums, "summed, leaving out blanks at the older ages")
    return _PlusGroup(table.years, sums, "summed")


def _group_mean(inputs: Inputs, name: str, group: Sequence[int]) -> _PlusGroup:
    """Each year's mean over the ages of the plus group, weighted by numbers. It is blank in a year without them."""
    table = inputs.tables[name]
    cells = table.at(table.years or (0,), group)
    if _equal_in_row(cells).all():
        return _PlusGroup(table.years, cells[:, 0], "they are equal")
    for source in _WEIGHTED_BY.get(name, _USUAL_WEIGHTING):
        numbers = inputs.tables.get(source)
        if numbers is not None and set(group) <= set(numbers.ages):
            years = table.years or numbers.years
            means = _weighted_means(table.at(years or (0,), group), numbers.at(years or (0,), group))
            return _PlusGroup(years, means, f"their mean weighted by {source}")
    if (np.isclose(cells, cells[:, :1], rtol=_NEARLY_EQUAL, atol=0) | np.isnan(cells)).all():
        method = f"they are equal to within {_NEARLY_EQUAL:.0%}, so the value of the youngest age is used"
        return _PlusGroup(table.years, cells[:, 0], method)
    raise InputError(
        f"Ages {span(group)} of {describe(name)} cannot be merged into the plus group: their values differ, and no "
        f"table of numbers covers those ages to weight them. Add one, or end the table at age {group[0]}+.",
        code="cannot-merge-ages",
        quantity=name,
        age=group[0],
    )


def _weighted_means(cells: Array, numbers: Array) -> Array:
    """The mean of each row of `cells`, weighted by `numbers`. A row of equal cells needs no numbers."""
    weights = np.where(np.isnan(cells), 0, np.nan_to_num(numbers))
    total = weights.sum(axis=1)
    means = (np.nan_to_num(cells) * weights).sum(axis=1) / np.where(total > 0, total, np.nan)
    return np.where(_equal_in_row(cells), cells[:, 0], means)


def _equal_in_row(cells: Array) -> Array:
    """Whether all cells of each row that are not blank equal its first."""
    equal: Array = ((cells == cells[:, :1]) | np.isnan(cells)).all(axis=1)
    return equal
