"""The recruits that are assumed for the projected years, and in place of the latest estimates."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array, Series, span
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.overrides import Override, apply_overrides
from simulations.dynamics.sam_steps import SamSteps
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.starting_numbers import StartingNumbers
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology


class AssumedRecruits(NamedTuple):
    """The recruits (thousands) of any projected year for which nothing else is set, and where they come from.

    `years` are those whose estimates the number is a mean of, if it is one.
    """

    number: float
    basis: str
    years: tuple[int, ...] = ()


def past_recruits(history: Mapping[str, Series], years: Sequence[int] | None = None) -> Series:
    """The estimates of recruits (thousands) that are above 0, for these years or else for all."""
    recruits = history.get("recruits", Series.of((), ()))
    recruits = Series.of(recruits.years, np.where(recruits.values > 0, recruits.values, np.nan))
    if not years:
        return recruits
    if lacking := set(years) - set(recruits.years):
        raise InputError(
            f"recruit_years: there is no estimate of recruits in {span(lacking)}. "
            f"The assessment has {span(recruits.years) or 'none'}.",
            code="missing-value",
            setting="recruit_years",
            year=min(lacking),
        )
    return Series.of(years, recruits.at(years))


def trusted_years(recruits: Series, first_year: int, settings: AssumptionSettings) -> list[int]:
    """The years of these estimates, without the latest ones that `replace_recruits` sets aside."""
    return [year for year in recruits.years if year < first_year - settings.replace_recruits]


def years_of_recruits(history: Mapping[str, Series], first_year: int, settings: AssumptionSettings) -> tuple[int, ...]:
    """The years whose recruits stand for those to come: the ones chosen, or else the latest."""
    estimates = past_recruits(history, settings.recruit_years)
    return tuple(settings.recruit_years or trusted_years(estimates, first_year, settings)[-settings.recent_recruits :])


def choose_recruits_as_sam(
    frozen: Inputs, history: Mapping[str, Series], sam: SamSteps, settings: AssumptionSettings
) -> AssumedRecruits:
    """SAM takes the arithmetic mean, of years up to the base year. A fit with constant recruitment has its own."""
    if settings.recruits is None and not settings.recruit_years and sam.mean_recruits is not None:
        return AssumedRecruits(sam.mean_recruits, "The fit’s own constant recruitment")
    usual = choose_recruits(frozen, history, sam.base_year + 1, settings)
    if not usual.years:
        return usual
    mean = float(past_recruits(history).at(usual.years).mean())
    return AssumedRecruits(mean, f"The arithmetic mean of {span(usual.years)}, as in SAM", usual.years)


def choose_recruits(
    frozen: Inputs, history: Mapping[str, Series], first_year: int, settings: AssumptionSettings
) -> AssumedRecruits:
    """Take the number given, else the geometric mean of past estimates, else the first projected year's own."""
    if settings.recruits is not None:
        return AssumedRecruits(settings.recruits, "Given")
    if years := years_of_recruits(history, first_year, settings):
        mean = geometric_mean(past_recruits(history).at(years))
        return AssumedRecruits(mean, f"The geometric mean of {span(years)}", years)
    first_recruits = float(frozen.tables["stock_n"].at([first_year])[0, 0])
    if first_recruits > 0:
        return AssumedRecruits(first_recruits, f"The recruits of {first_year}, as there are no earlier estimates")
    raise InputError(
        "The assessment has no recruitment estimates to average. Enter a value in `recruits`.",
        code="missing-value",
        setting="recruits",
    )


def replace_latest_year_classes(
    start: StartingNumbers, history: Mapping[str, Series], assumed: float, count: int, biology: Biology
) -> tuple[Array, list[AssumptionRow]]:
    """Scale the survivors of each of the last `count` year classes by `assumed` / estimated recruits.

    Returns the starting numbers (thousands, by age), and a row for each year class that was replaced.
    """
    # The first age is a year class to come, and a plus group mixes several.
    separate_classes = len(biology.ages) - (2 if biology.plus_group else 1)
    if count > separate_classes:
        raise InputError(
            f"replace_recruits: only {separate_classes} year classes are younger than the plus group at the start of "
            f"{start.year}.",
            code="out-of-range",
            setting="replace_recruits",
        )
    numbers = start.numbers.copy()
    estimates = past_recruits(history)
    rows = []
    for years_back in range(1, count + 1):
        year = start.year - years_back
        estimate = estimates.at([year])[0]
        if estimate > 0:
            numbers[years_back] *= assumed / estimate
            basis = f"Assumed, in place of the estimate of {estimate:,.0f}"
            rows.append(AssumptionRow(f"Recruits in {year} (thousands)", f"{assumed:,.0f}", basis))
    return numbers, rows


def has_distinct_recruits(start: StartingNumbers, assumed: float) -> bool:
    """Whether the assessment has recruits for the first projected year that differ from the number assumed."""
    return bool(start.recruits > 0) and not np.isclose(start.recruits, assumed, rtol=1e-4)


def assessment_recruits_row(start: StartingNumbers, is_kept: bool) -> AssumptionRow:
    use = "Kept" if is_kept else "Not used, because no catch data cover this year class yet. See `own_recruits`"
    return AssumptionRow(f"The assessment’s recruits in {start.year}", f"{start.recruits:,.0f}", use)


def recruits_by_year(assumed: float, overrides: Sequence[Override], years: range, age_count: int) -> list[float]:
    """The recruits (thousands) of each of these years: the number assumed, as the overrides change it."""
    at_age = np.full(age_count, assumed)
    return [apply_overrides(overrides, "stock_n", year, at_age)[0] for year in years]
