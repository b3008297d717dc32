"""The one rule that lines up tables of different ages, applied when a run freezes its inputs."""

from collections.abc import Iterable, Sequence

import numpy as np

from simulations.data.quantities import QUANTITIES, STANDARD_UNITS, UNITS, describe
from simulations.data.tables import AgeTable, Array, Series, span
from simulations.errors import InputError
from simulations.inputs import Inputs

# The numbers that may weight each mean over a plus group, best first.
_STOCK_FIRST = ("stock_n", "catch_n", "landings_n")
_WEIGHTED_BY = {
    "catch_wt": ("catch_n", "landings_n", "stock_n"),
    "landings_wt": ("landings_n", "catch_n", "stock_n"),
    "discards_wt": ("discards_n", "catch_n", "stock_n"),
    "price": ("landings_n", "catch_n", "stock_n"),
}
# Values this close need no numbers to weight their mean.
_NEARLY = 0.01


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
        have = inputs.tables[lead].ages
        ages = tuple(range(have[0], have[-1] + 1))
        tables = {name: _on_ages(inputs, name, ages, lead, notes) for name in tables}
    tables = {name: AgeTable(t.ages, t.years, t.values * _size(inputs, name, notes)) for name, t in tables.items()}
    series = {
        name: Series(inputs.series[name].years, inputs.series[name].values * _size(inputs, name, notes))
        for name in names
        if name in inputs.series
    }
    return Inputs(tables, series, inputs.fbar, inputs.plus_group, notes=tuple(notes))


def _size(inputs: Inputs, name: str, notes: list[str]) -> float:
    dimension = QUANTITIES[name].dimension
    if dimension is None or (unit := inputs.units.get(dimension)) in (None, STANDARD_UNITS[dimension]):
        return 1.0
    notes.append(f"Converted {describe(name)} from {unit} to {STANDARD_UNITS[dimension]}.")
    return UNITS[dimension][str(unit)]


def _on_ages(inputs: Inputs, name: str, ages: tuple[int, ...], lead: str, notes: list[str]) -> AgeTable:
    table = inputs.tables[name]
    if table.ages == ages:
        return table
    years = table.years
    older = [age for age in table.ages if age > ages[-1]]
    dropped = [age for age in table.ages if age < ages[0]] + ([] if inputs.plus_group else older)
    if dropped:
        notes.append(f"Left out age {span(dropped)} of {describe(name)}: {lead} has ages {span(ages)}.")
    if lacking := set(ages) - set(table.ages):
        notes.append(f"Age {span(lacking)} is not in {describe(name)}, and counts as blank.")
    if not (older and inputs.plus_group):
        return AgeTable(ages, years, table.at(years or (0,), ages))
    group = [ages[-1], *older]
    if QUANTITIES[name].dimension == "numbers":
        cells = table.at(years or (0,), group)
        merged, how = np.where(np.isnan(cells[:, 0]), np.nan, np.nansum(cells, axis=1)), "summed"
        if (np.isnan(cells).any(axis=1) & ~np.isnan(merged)).any():
            how += ", leaving out blanks at the older ages"
    else:
        years, merged, how = _group_mean(inputs, name, group)
    notes.append(f"Merged ages {span(group)} of {describe(name)} into the plus group: {how}.")
    values = table.at(years or (0,), ages).copy()
    values[:, -1] = merged
    return AgeTable(ages, years, values)


def _group_mean(inputs: Inputs, name: str, group: Sequence[int]) -> tuple[tuple[int, ...] | None, Array, str]:
    """Each year's mean over the ages of the plus group, weighted by numbers; blank in a year without them."""
    table = inputs.tables[name]
    cells = table.at(table.years or (0,), group)
    if _uniform(cells).all():
        return table.years, cells[:, 0], "they are equal"
    for source in _WEIGHTED_BY.get(name, _STOCK_FIRST):
        numbers = inputs.tables.get(source)
        if numbers is None or not set(group) <= set(numbers.ages):
            continue
        years = table.years or numbers.years
        cells = table.at(years or (0,), group)
        weights = np.where(np.isnan(cells), 0, np.nan_to_num(numbers.at(years or (0,), group)))
        total = weights.sum(axis=1)
        mean = (np.nan_to_num(cells) * weights).sum(axis=1) / np.where(total > 0, total, np.nan)
        return years, np.where(_uniform(cells), cells[:, 0], mean), f"their mean weighted by {source}"
    cells = table.at(table.years or (0,), group)
    if (np.isclose(cells, cells[:, :1], rtol=_NEARLY, atol=0) | np.isnan(cells)).all():
        return table.years, cells[:, 0], f"they are equal to within {_NEARLY:.0%}, so the youngest stands for all"
    raise InputError(
        f"Ages {span(group)} of {describe(name)} cannot be merged into the plus group: their values differ, and no "
        f"table of numbers covers those ages to weight them. Add one, or end the table at age {group[0]}+."
    )


def _uniform(cells: Array) -> Array:
    same: Array = ((cells == cells[:, :1]) | np.isnan(cells)).all(axis=1)
    return same
