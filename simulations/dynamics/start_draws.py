"""What year and unit draws of starting numbers are in, judged by the assessment's own stock numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.data.quantities import UNITS
from simulations.data.tables import Array
from simulations.inputs import Inputs


@dataclass(frozen=True)
class DrawMatch:
    """`distance` is the mean absolute log ratio of the draws' medians to the stock numbers, the first age aside."""

    year: int
    unit: str
    distance: float

    @property
    def words(self) -> str:
        return (
            f"{math.expm1(self.distance):.0%}"
            if self.distance < math.log(2)
            else f"a factor of {math.exp(self.distance):,.1f}"
        )


def own_numbers(inputs: Inputs, year: int) -> Array:
    """That year's stock numbers, or else the survivors of the year before. Blank where neither is known."""
    table = inputs.tables["stock_n"]
    before, own = table.at([year - 1, year])
    if own[1:].sum() > 0 or not {"f", "m"} <= inputs.tables.keys():
        return np.array(own)
    alive = before * np.exp(-sum(inputs.tables[name].at([year - 1], table.ages)[0] for name in ("f", "m")))
    older = np.append(np.nan, alive[:-1])
    older[-1] += alive[-1] if inputs.plus_group else 0
    return older


def rank_matches(
    inputs: Inputs, ages: Sequence[int], draws: Array, years: Sequence[int], units: Iterable[str]
) -> list[DrawMatch]:
    """The closest first. Years without stock numbers are left out."""
    have, sizes = inputs.tables["stock_n"].ages, UNITS["numbers"]
    shared = [age for age in have[1:] if age in ages]
    if not shared:
        return []

    def by_age(values: Array, labels: Sequence[int]) -> Array:
        picked = values[[labels.index(age) for age in shared]]
        if inputs.plus_group:
            picked[-1] = values[np.array(labels) >= shared[-1]].sum()
        return picked

    drawn, found = by_age(np.median(draws, axis=0), ages), []
    for unit in units:
        for year in years:
            own = by_age(own_numbers(inputs, year), have) * sizes[inputs.units["numbers"]] / sizes[unit]
            if (both := (own > 0) & (drawn > 0)).any():
                found.append(DrawMatch(year, unit, float(np.abs(np.log(drawn[both]) - np.log(own[both])).mean())))
    return sorted(found, key=lambda match: match.distance)
