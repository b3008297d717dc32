"""The fishing that is assumed between the last year of data and the advice year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array, span
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.year import Year
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.averaging import mean_of_known


@dataclass(frozen=True)
class IntermediateYears:
    """How many years come before the advice year, and the Fbar (per year) of each, or else its catch (t)."""

    count: int
    f: float | None = None
    catch: float | None = None

    def fbar(self, year: Year, numbers: Array) -> Array:
        """The Fbar of such a year, by column of `numbers` (thousands, ages x columns), or one for all columns."""
        if self.catch is None:
            return np.array([self.f])
        return year.f_for_catch(numbers, self.catch)


class StatusQuo(NamedTuple):
    """F status quo (per year), and where it comes from as part of a sentence. It is None without F at age."""

    fbar: float | None
    basis: str


def find_status_quo(frozen: Inputs, biology: Biology, first_year: int, kind: str) -> StatusQuo:
    """The Fbar of the last year of data or, if `kind` is "mean", its mean over the years of the selectivity."""
    if biology.f_current is None:
        return StatusQuo(None, "")
    f = frozen.tables["f"]
    if f.years is None:
        return StatusQuo(biology.f_current, "the assessment’s Fbar")
    years = (biology.selectivity_years or ()) if kind == "mean" else (first_year - 1,)
    fbars = mean_of_known(f.at(years)[:, biology.fbar_columns], axis=1)
    if np.isnan(fbars).any():
        return StatusQuo(biology.f_current, f"the Fbar of {biology.current_year}")
    quantity = "mean Fbar" if len(years) > 1 else "Fbar"
    return StatusQuo(float(fbars.mean()), f"the {quantity} of {span(years)}")


def choose_intermediate_years(
    settings: AssumptionSettings, first_year: int, status_quo: StatusQuo
) -> tuple[IntermediateYears, AssumptionRow]:
    """Take the catch or the Fbar that is given, and else F status quo. The row says which."""
    count, f, catch = settings.intermediate_years, settings.intermediate_f, settings.intermediate_catch
    if f is not None and catch is not None:
        raise InputError(
            "Give intermediate_f or intermediate_catch, and not both.",
            code="conflicting-settings",
            setting="intermediate_catch",
        )
    if count == 0:
        if f is not None or catch is not None:
            raise InputError(
                "intermediate_years is 0, so there is no year for intermediate_f or intermediate_catch.",
                code="conflicting-settings",
                setting="intermediate_years",
            )
        return IntermediateYears(0), AssumptionRow("Intermediate year", "None", f"The data include {first_year - 1}")

    years = span(range(first_year, first_year + count))
    if catch is not None:
        return IntermediateYears(count, catch=catch), AssumptionRow(f"Catch in {years} (t)", f"{catch:,.0f}", "Given")
    basis = "Given"
    if f is None:
        f, basis = status_quo.fbar, f"Status quo: {status_quo.basis}"
    if f is None:
        raise InputError(
            "Without F at age there is no F status quo. Give intermediate_f or intermediate_catch.",
            code="missing-value",
            setting="intermediate_f",
        )
    return IntermediateYears(count, f=f), AssumptionRow(f"Fbar in {years}", f"{f:.4g}", basis)
