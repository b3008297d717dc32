"""Which year and unit draws of starting numbers are in, judged by the assessment's own stock numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.data.quantities import UNITS
from simulations.data.tables import Array
from simulations.dynamics.year import one_year_older
from simulations.inputs import Inputs


@dataclass(frozen=True)
class DrawMatch:
    """How well the draws fit the stock numbers, if they are taken to be for this year and in this unit.

    `distance` is the mean absolute log ratio of the draws' medians to the stock numbers, without the first age.
    """

    year: int
    unit: str
    distance: float

    @property
    def words(self) -> str:
        """The distance as part of a sentence."""
        if self.distance < math.log(2):
            return f"{math.expm1(self.distance):.0%}"
        return f"a factor of {math.exp(self.distance):,.1f}"


def rank_matches(
    inputs: Inputs, ages: Sequence[int], draws: Array, years: Sequence[int], units: Iterable[str]
) -> list[DrawMatch]:
    """Compare `draws` (draws x `ages`) with each year's stock numbers in each unit, and put the closest first.

    Years without stock numbers are left out.
    """
    stock_ages = inputs.tables["stock_n"].ages
    shared_ages = [age for age in stock_ages[1:] if age in ages]
    if not shared_ages:
        return []

    def on_shared_ages(values: Array, their_ages: Sequence[int]) -> Array:
        picked = values[[their_ages.index(age) for age in shared_ages]]
        if inputs.plus_group:
            picked[-1] = values[np.array(their_ages) >= shared_ages[-1]].sum()
        return picked

    medians = on_shared_ages(np.median(draws, axis=0), ages)
    unit_sizes = UNITS["numbers"]
    matches = []
    for unit in units:
        for year in years:
            numbers = on_shared_ages(_stock_numbers(inputs, year), stock_ages)
            numbers = numbers * unit_sizes[inputs.units["numbers"]] / unit_sizes[unit]
            comparable = (numbers > 0) & (medians > 0)
            if comparable.any():
                log_ratios = np.log(medians[comparable]) - np.log(numbers[comparable])
                matches.append(DrawMatch(year, unit, float(np.abs(log_ratios).mean())))
    return sorted(matches, key=lambda match: match.distance)


def _stock_numbers(inputs: Inputs, year: int) -> Array:
    """That year's stock numbers by age, or else the survivors of the year before. Blank where neither is known."""
    table = inputs.tables["stock_n"]
    year_before, numbers = table.at([year - 1, year])
    if numbers[1:].sum() > 0 or "f" not in inputs.tables or "m" not in inputs.tables:
        return np.array(numbers)
    f = inputs.tables["f"].at([year - 1], table.ages)[0]
    m = inputs.tables["m"].at([year - 1], table.ages)[0]
    return one_year_older(year_before, np.exp(-(f + m)), inputs.plus_group, recruits=np.nan)
