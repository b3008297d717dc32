"""The fishing that is assumed between the last year of data and the advice year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array, span
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.f_measure import FMeasure
from simulations.dynamics.given_catches import YearsCatch, read_catches, total_of
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.year_on_basis import AnyYear
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.averaging import mean_of_known


@dataclass(frozen=True)
class IntermediateYears:
    """How many years come before the advice year, and the Fbar (per year) of all, or else the catch of each.

    `is_status_quo` says that `f` was not given, and is the assessment's own.
    """

    count: int
    f: float | None = None
    catches: tuple[YearsCatch, ...] = ()
    is_status_quo: bool = False

    def fbar(self, index: int, year: AnyYear, numbers: Array) -> Array:
        """The Fbar of the year at this index, by column of `numbers` (thousands, ages x columns), or one for all."""
        if not self.catches:
            return year.f_for_reported(numbers, self.f or 0.0)
        return year.f_for_catch(numbers, total_of(self.catches[index]))


class StatusQuo(NamedTuple):
    """F status quo (per year), and where it comes from as part of a sentence. It is None without F at age."""

    fbar: float | None
    basis: str


def find_status_quo(
    frozen: Inputs, biology: Biology, last_year: int, kind: str, measure: FMeasure, last_f: Array | None = None
) -> StatusQuo:
    """The Fbar of `last_year` or, if `kind` is "mean", its mean over the years of the selectivity.

    `last_f` (per year, by age) replaces the F of `last_year`, after an adjustment for Mohn's rho.
    """
    if biology.f_current is None:
        return StatusQuo(None, "")
    f = frozen.tables["f"]
    if f.years is None and not measure.is_weighted:
        return StatusQuo(biology.f_current, "the assessment’s Fbar")
    years = (biology.selectivity_years or (last_year,)) if kind == "mean" else (last_year,)
    f_by_year = np.array(f.at(years))
    if is_adjusted := last_f is not None and last_year in years:
        f_by_year[years.index(last_year)] = last_f
    if measure.is_weighted:
        fbars = measure.of(f_by_year.T, frozen.tables["stock_n"].at(years).T)
    else:
        fbars = mean_of_known(f_by_year[:, biology.fbar_columns], axis=1)
    if np.isnan(fbars).any():
        return (
            StatusQuo(None, "")
            if measure.is_weighted
            else StatusQuo(biology.f_current, f"the Fbar of {biology.current_year}")
        )
    quantity = ("mean " if len(years) > 1 else "") + ("weighted Fbar" if measure.is_weighted else "Fbar")
    return StatusQuo(float(fbars.mean()), f"the {quantity} of {span(years)}" + (", as adjusted" if is_adjusted else ""))


def choose_intermediate_years(
    settings: AssumptionSettings, first_year: int, status_quo: StatusQuo, f_name: str = "Fbar"
) -> tuple[IntermediateYears, list[AssumptionRow]]:
    """Take the catches or the Fbar that are given, and else F status quo. The rows say which."""
    count, f, catches = settings.intermediate_years, settings.intermediate_f, read_catches(settings.intermediate_catch)
    if f is not None and catches:
        raise InputError(
            "Give either `intermediate_f` or `intermediate_catch`, but not both.",
            code="conflicting-settings",
            setting="intermediate_catch",
        )
    if count == 0:
        if f is not None or catches:
            raise InputError(
                "intermediate_years is 0, so there is no year for intermediate_f or intermediate_catch.",
                code="conflicting-settings",
                setting="intermediate_years",
            )
        return IntermediateYears(0), [AssumptionRow("Intermediate year", "None", f"The data include {first_year - 1}")]

    years = range(first_year, first_year + count)
    if catches:
        # A fleet that is given no catch stays at F status quo.
        by_year = IntermediateYears(count, status_quo.fbar, _one_for_each_year(catches, years))
        return by_year, _catch_rows(catches, years)
    if f is not None:
        return IntermediateYears(count, f), [AssumptionRow(f"{f_name} in {span(years)}", f"{f:.4g}", "Given")]
    if status_quo.fbar is None:
        raise InputError(
            "Without F at age there is no F status quo. Give intermediate_f or intermediate_catch.",
            code="missing-value",
            setting="intermediate_f",
        )
    row = AssumptionRow(f"{f_name} in {span(years)}", f"{status_quo.fbar:.4g}", f"Status quo: {status_quo.basis}")
    return IntermediateYears(count, status_quo.fbar, is_status_quo=True), [row]


def _one_for_each_year(catches: list[YearsCatch], years: range) -> tuple[YearsCatch, ...]:
    if len(catches) not in (1, len(years)):
        raise InputError(
            f"intermediate_catch has {len(catches)} catches, but intermediate_years is {len(years)} ({span(years)}). "
            "Give one catch for each intermediate year, or one for all.",
            code="wrong-length",
            setting="intermediate_catch",
        )
    return tuple(catches * (len(years) // len(catches)))


def _catch_rows(catches: list[YearsCatch], years: range) -> list[AssumptionRow]:
    rows = []
    for when, catch in zip([span(years)] if len(catches) == 1 else map(str, years), catches, strict=True):
        by_fleet = {f" of {fleet}": each for fleet, each in catch.items()} if isinstance(catch, dict) else {"": catch}
        rows += [AssumptionRow(f"Catch{whose} in {when} (t)", f"{t:,.0f}", "Given") for whose, t in by_fleet.items()]
    return rows
