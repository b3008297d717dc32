"""A stock at age whose year is shared out among fleets and seasons. Arrays end in ages x 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.data.kinds.fleets import KIND
from simulations.data.long_table import LongTable
from simulations.data.tables import Array, span
from simulations.dynamics.season import FleetPattern, Season
from simulations.dynamics.seasonal_year import SeasonalYear
from simulations.dynamics.year import Year
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.averaging import mean_of_known


@dataclass(frozen=True, eq=False)
class FleetSplit:
    """`m_shares` is by season. `f_shares` and `weight_factors` are by season and fleet. The shares of an age add to 1.

    A fleet's catch weight is the year's own times its factor. So all fleets together have the assessment's weights.
    """

    names: tuple[str, ...]
    m_shares: Array
    f_shares: Array
    weight_factors: Array

    def position_of(self, name: str, setting: str) -> int:
        folded = [each.casefold() for each in self.names]
        if name.casefold() not in folded:
            message = f"{setting}: there is no fleet “{name}”. The fleets are {', '.join(self.names)}."
            raise InputError(message, code="unknown-name", setting=setting, name=name)
        return folded.index(name.casefold())

    def divide(self, year: Year) -> SeasonalYear:
        """The year's fishing by season and fleet. It has no spawning: the year as a whole gives that."""
        nothing = np.zeros_like(year.m)
        seasons = []
        for m_share, f_shares, factors in zip(self.m_shares, self.f_shares, self.weight_factors, strict=True):
            fleets = tuple(
                FleetPattern(
                    share * year.selectivity, year.landed, factor * year.landings_wt, factor * year.discards_wt
                )
                for share, factor in zip(f_shares, factors, strict=True)
            )
            seasons.append(Season(m_share * year.m, fleets, spawning_wt=nothing, f_spwn=nothing))
        return SeasonalYear(tuple(seasons), year.plus_group)


def freeze_fleets(inputs: Inputs, frozen: Inputs) -> Inputs:
    """`frozen` with the assessment's fleets, if it has any, in the years that its table of F was cut to."""
    table: LongTable | None = inputs.get(KIND.name)
    if table is None:
        return frozen
    f = frozen.tables.get("f")
    years = {None, *(f.years or ())} if f is not None else {None}
    rows = [row for row in table.rows if row[0] in years]
    return frozen.with_input(KIND.name, KIND.table(rows) if rows else table)


def fleet_split(frozen: Inputs, biology: Biology) -> FleetSplit | None:
    """The means over the years of the biology and of the selectivity."""
    table: LongTable | None = frozen.get(KIND.name)
    if table is None:
        return None
    ages = sorted(set(table.column("age")))
    if tuple(ages) != biology.ages:
        raise InputError(
            f"The {KIND.label} has ages {span(ages)}, and the tables have {span(biology.ages)}. Correct or delete it.",
            code="ages-differ",
            quantity=KIND.name,
        )
    names = tuple(dict.fromkeys(table.column("fleet")))
    f = np.nan_to_num(_mean(table, "f", names, biology.selectivity_years))
    weights = _mean(table, "catch_wt", names, biology.years)
    m = mean_of_known(_mean(table, "m", names, biology.years), axis=1)
    if len(m) > 1 and np.isnan(m).any():
        message = f"The {KIND.label} has several seasons, so it needs M for each season and age."
        raise InputError(message, code="blank-cells", quantity=KIND.name, column="m")

    # An age that no fleet fishes may be fished after an override. It is then shared as all the other ages are.
    f = np.where(f.sum(axis=(0, 1)) > 0, f, f.sum(axis=2, keepdims=True) + 1e-200)
    m = np.where(np.nan_to_num(m).sum(axis=0) > 0, m, 1.0)
    f_shares, is_known = f / f.sum(axis=(0, 1)), ~np.isnan(weights)
    known_share = np.maximum((f_shares * is_known).sum(axis=(0, 1)), 1e-200)
    mean_weight = np.nansum(f_shares * weights, axis=(0, 1)) / known_share
    factors = np.divide(weights, mean_weight, out=np.ones_like(weights), where=is_known & (mean_weight > 0))
    return FleetSplit(names, (m / m.sum(axis=0))[..., None], f_shares[..., None], factors[..., None])


def _mean(table: LongTable, column: str, names: Sequence[str], years: Sequence[int] | None) -> Array:
    """As seasons x fleets x ages, over those of these years that the table has, or else in its last."""
    held = sorted(set(table.column("year")), key=lambda year: year or 0)
    used = [year for year in held if year in (years or ())] or held[-1:]
    youngest, oldest = min(table.column("age")), max(table.column("age"))
    values = np.full((len(used), max(table.column("season")), len(names), oldest - youngest + 1), np.nan)
    for (year, season, fleet, age, *_), value in zip(table.rows, table.numbers(column), strict=True):
        if year in used:
            values[used.index(year), season - 1, names.index(fleet), age - youngest] = value
    if column == "catch_wt":
        # A weight of 0 stands for a year in which the fleet caught no fish of that age, if other years have one.
        return np.where(
            (values > 0).any(axis=0), mean_of_known(np.where(values > 0, values, np.nan), axis=0), values[-1]
        )
    return mean_of_known(values, axis=0)
