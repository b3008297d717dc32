"""Draws of starting numbers: settling an import's against the stock numbers, storing and removing them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from assessments import models
from assessments.models.origins import Origin
from assessments.readers.draws import FoundDraws
from assessments.records.contents import draws_of, inputs_of, put_imported, remove_input
from assessments.records.units import converted, rescaled
from assessments.records.writing import part, writing
from simulations.data.kinds import Input, get_kind
from simulations.data.quantities import UNITS
from simulations.data.tables import Array, span
from simulations.dynamics.start_draws import DrawMatch, rank_matches
from simulations.dynamics.starting_numbers import first_year
from simulations.errors import Fault, InputError
from simulations.inputs import Inputs, StartDraws
from simulations.population.history import last_catch_year

# Distances between the draws' medians and the stock numbers, on a log scale.
_CLOSE = math.log(1.25)
_FAR = math.log(2)
_AS_CLOSE = 0.05
_HOW = "To say what they are, import them as a table with the columns draw, year and unit, and one for each age."


@dataclass
class SettledDraws:
    """Draws whose year, ages and unit are known, and what the analyst is told about them."""

    draws: StartDraws | None = None
    notices: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


def take(
    assessment: models.Assessment, found: FoundDraws | None, before: Inputs | None, origin: Origin
) -> SettledDraws:
    """Store an import's draws, after its tables. If it has none, convert the stored ones to any new unit."""
    settled = SettledDraws()
    if found:
        try:
            settled = settle(found, inputs_of(assessment))
        except InputError as error:
            if not found.incidental:
                raise
            settled.warnings.append(error.fault.reworded(f"{error} Its draws were not taken."))
    if settled.draws is None and before and (stored := draws_of(assessment.pk)):
        now = inputs_of(assessment)
        old_unit, new_unit = before.units["numbers"], now.units["numbers"]
        if old_unit != new_unit:
            settled.draws, origin = _in_unit(stored, old_unit, new_unit), assessment.start_draws.get().origin
            message = f"The draws of starting numbers were converted from {old_unit} to {new_unit}."
            settled.notices.append(Fault(message, "converted", quantity="start_draws"))
        if _numbers_changed(before, now):
            message = (
                f"The stock numbers have changed, and the draws of starting numbers ({stored.summary}) are still those "
                "from before. If they belong to another run, import new ones, or remove them on the assessment’s page."
            )
            settled.warnings.append(Fault(message, "draws-from-before", quantity="start_draws"))
    if settled.draws:
        put_imported(assessment, Input(get_kind("start_draws"), "", settled.draws), origin)
    return settled


def _numbers_changed(before: Inputs, now: Inputs) -> bool:
    old, new = converted(before.tables, before.units, now.units).get("stock_n"), now.tables.get("stock_n")
    if old is None or new is None or (old.ages, old.years) != (new.ages, new.years):
        return old != new
    return not np.allclose(old.values, new.values, rtol=1e-6, atol=0, equal_nan=True)


def remove(assessment: models.Assessment, seen: int | None = None) -> None:
    with writing(assessment, seen, part(models.StartDraws), "Removed the draws of starting numbers") as write:
        remove_input(write.record, get_kind("start_draws"))


def _in_unit(draws: StartDraws, old_unit: str, new_unit: str) -> StartDraws:
    if old_unit == new_unit:
        return draws
    return replace(draws, values=rescaled(draws.values, "numbers", old_unit, new_unit))


def settle(found: FoundDraws, inputs: Inputs) -> SettledDraws:
    """Settle the year, ages and unit of a file's draws against the assessment's stock numbers.

    What the file states stands, with a warning if it does not fit. What it leaves open must fit, or is refused.
    """
    try:
        inputs.require("stock_n")
        first = first_year(replace(inputs, last_catch_year=last_catch_year(inputs)))
    except InputError as error:
        return _unchecked(found, inputs.units["numbers"], error)
    usable_years = [first - 1, first]
    year = _year_to_take(found, usable_years)
    values, stock_n = found.by_year[year], inputs.tables["stock_n"]
    if found.incidental and not np.ptp(values[:, 1:], axis=0).any():
        message = f"{found.key} has the same stock numbers in every draw for {year or first}."
        raise InputError(message, code="draws-all-equal", file=found.key)
    ages = found.ages or _ages(found.key, values, stock_n.ages)
    years = [year] if year else sorted({*(stock_n.years or ()), *usable_years})
    ranked = rank_matches(inputs, ages, values, years, [found.unit] if found.unit else UNITS["numbers"])
    settled = SettledDraws()
    if year and found.unit:
        unit, best = found.unit, next(iter(ranked), None)
    else:
        best = _best_match(found.key, ranked, [year] if year else usable_years, settled)
        year, unit = best.year, best.unit
    as_read = StartDraws(year, ages, values)
    settled.draws = _in_unit(as_read, unit, inputs.units["numbers"])
    settled.notices.append(_what_was_taken(found, as_read, unit, inputs.units["numbers"], best))
    if best and best.distance > _CLOSE:
        message = (
            f"The draws in {found.key} differ from the stock numbers of {year} by {best.words} on average. Check that "
            "they are of this assessment."
        )
        settled.warnings.append(Fault(message, "draws-differ", file=found.key, year=year))
    if year not in usable_years:
        message = f"The draws in {found.key} are for {year}. A projection needs {first - 1} or {first}."
        settled.warnings.append(Fault(message, "draws-of-another-year", file=found.key, year=year))
    if lacking := set(inputs.tables.get("f", stock_n).ages[1:]) - set(ages):
        message = f"The draws in {found.key} lack age {span(lacking)}, so a projection cannot use them."
        settled.warnings.append(Fault(message, "draws-lack-ages", file=found.key, age=min(lacking)))
    return settled


def _unchecked(found: FoundDraws, unit: str, why: InputError) -> SettledDraws:
    """Without stock numbers, draws can be taken only if they state their ages, their unit and one year."""
    year = next(iter(found.by_year)) if len(found.by_year) == 1 else None
    if not (found.ages and found.unit and year):
        message = f"{found.key}: the year and unit of draws are found from the stock numbers. {why} Import them first."
        raise why.reworded(message, file=found.key) from None
    draws = _in_unit(StartDraws(year, found.ages, found.by_year[year]), found.unit, unit)
    message = f"{found.key}: the draws cannot be checked or used yet. {why}"
    return SettledDraws(draws, warnings=[Fault(message, "draws-unchecked", file=found.key)])


def _year_to_take(found: FoundDraws, usable_years: list[int]) -> int | None:
    """The latest usable year, or else the latest of all. It is None where the file states no year."""
    in_file = [year for year in found.by_year if year is not None]
    return max([year for year in in_file if year in usable_years] or in_file, default=None)


def _what_was_taken(found: FoundDraws, draws: StartDraws, unit: str, stored_unit: str, best: DrawMatch | None) -> Fault:
    assumed = []
    if found.ages is None:
        assumed.append(f"of ages {span(draws.ages)}")
    if None in found.by_year:
        assumed.append(f"for 1 January {draws.year}")
    if found.unit is None:
        assumed.append(f"in {unit}")
    message = f"{found.key}: {len(draws.values):,} draws of starting numbers "
    if assumed:
        message += f"are taken to be {', '.join(assumed)}, by comparison with the stock numbers."
    else:
        message += f"for {draws.year}."
    if best:
        message += f" Their medians differ from the stock numbers by {best.words} on average."
    if unit != stored_unit:
        message += f" They were converted to {stored_unit}."
    return Fault(message, "draws-taken", file=found.key, year=draws.year)


def _ages(key: str, values: Array, stock_ages: tuple[int, ...]) -> tuple[int, ...]:
    """The ages of draws that have no headings. AGEPRO and ASAP have no age 0."""
    count = values.shape[1]
    if count == len(stock_ages) or (count == len(stock_ages) - 1 and stock_ages[0] == 0):
        return stock_ages[-count:]
    message = f"{key} has {count} columns of draws, and the stock numbers have ages {span(stock_ages)}. {_HOW}"
    raise InputError(message, code="wrong-length", file=key)


def _best_match(key: str, ranked: list[DrawMatch], years: list[int], settled: SettledDraws) -> DrawMatch:
    usable = [match for match in ranked if match.year in years]
    if not usable:
        message = f"{key}: there are no stock numbers of {span(years)} at its ages to compare it with. {_HOW}"
        raise InputError(message, code="missing-value", file=key, quantity="stock_n")
    best, closest = usable[0], ranked[0]
    if closest.distance < _FAR and best.distance > 1.5 * closest.distance + _AS_CLOSE:
        raise InputError(
            f"The draws in {key} resemble the stock numbers of {closest.year}, and a projection needs those of "
            f"{' or '.join(map(str, years))}. They may be of an earlier assessment. {_HOW}",
            code="draws-of-another-year",
            file=key,
            year=closest.year,
        )
    if best.distance > _FAR:
        raise InputError(
            f"The draws in {key} do not resemble the stock numbers of {span(years)}: "
            f"at best they differ by {best.words}. They may be of another assessment. {_HOW}",
            code="draws-differ",
            file=key,
        )
    if rival := next((match for match in usable[1:] if match.distance < best.distance + _AS_CLOSE), None):
        message = f"The draws in {key} were taken for {best.year}, but fit {rival.year} almost as well. {_HOW}"
        settled.warnings.append(Fault(message, "draws-fit-two-years", file=key, year=rival.year))
    return best
