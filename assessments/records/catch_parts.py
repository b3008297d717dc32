"""How a stock's yearly catch splits into landings and discards."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import DISCARDS
from simulations.data.tables import Series
from simulations.errors import InputError
from simulations.inputs import Inputs

# Landings and discards must add up to the catch within this share.
_ADDS_UP = 0.01


class CatchParts(NamedTuple):
    """In tonnes, by year. A year whose landings are the whole catch may have no discards."""

    landings: dict[int, float]
    discards: dict[int, float]

    @property
    def has_discards(self) -> bool:
        return any(self.discards.values())


def by_year(series: Series | None) -> dict[int, float]:
    return dict(zip(series.years, series.values.tolist(), strict=True)) if series else {}


def catch_parts(inputs: Inputs, catch: Series | None) -> CatchParts:
    """From the tables at age, or else from the series of discards, in the years in which they add up to the catch."""
    caught = by_year(catch)
    landings, discards = (_from_tables(inputs, part, list(caught)) for part in ("landings", "discards"))
    if not landings:
        discards = by_year(line_up(inputs, [DISCARDS], lead=None).series.get(DISCARDS))
        landings = {year: caught[year] - own for year, own in discards.items() if own <= caught.get(year, -1)}
    whole = [
        year
        for year, landed in landings.items()
        if abs(landed + discards.get(year, 0) - caught[year]) <= _ADDS_UP * caught[year]
    ]
    return CatchParts(*({year: part[year] for year in whole if year in part} for part in (landings, discards)))


def _from_tables(inputs: Inputs, part: str, years: list[int]) -> dict[int, float]:
    with suppress(InputError, KeyError):
        tables = line_up(inputs, [f"{part}_n", f"{part}_wt"], f"{part}_n").tables
        ages = tables[f"{part}_n"].ages
        numbers, weights = (tables[f"{part}_{what}"].at(years, ages) for what in ("n", "wt"))
        return by_year(Series.of(years, np.where(numbers == 0, 0, numbers * weights).sum(axis=1)))
    return {}
