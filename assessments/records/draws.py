"""Draws of starting numbers: settling an import's against the stock numbers, storing and removing them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from django.db import transaction

from assessments import models
from assessments.readers.draws import FoundDraws
from assessments.records.contents import converted, draws_of, inputs_of, put, rescaled
from simulations.data.quantities import UNITS
from simulations.data.tables import Array, span
from simulations.dynamics.start_draws import DrawMatch, rank_matches
from simulations.dynamics.starting_numbers import first_year
from simulations.errors import InputError
from simulations.inputs import Inputs, StartDraws
from simulations.population.history import last_catch_year

_CLOSE = math.log(1.25)
_FAR = math.log(2)
_AS_CLOSE = 0.05
_HOW = "To say what they are, import them as a table with the columns draw, year and unit, and one for each age."


@dataclass
class Settled:
    draws: StartDraws | None = None
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def take(assessment: models.Assessment, found: FoundDraws | None, before: Inputs | None) -> Settled:
    """Store an import's draws, after its tables. Failing that, keep those from `before` it in step with its unit."""
    done = Settled()
    if found:
        try:
            done = settle(found, inputs_of(assessment))
        except InputError as error:
            if not found.incidental:
                raise
            done.warnings.append(f"{error} Its draws were not taken.")
    if done.draws is None and before and (kept := draws_of(assessment.pk)):
        old, now = before.units["numbers"], inputs_of(assessment)
        if old != now.units["numbers"]:
            done.draws = _in_unit(kept, old, now.units["numbers"])
            done.notices.append(f"The draws of starting numbers were converted from {old} to {now.units['numbers']}.")
        if _numbers_changed(before, now):
            done.warnings.append(
                f"The stock numbers have changed, and the draws of starting numbers ({kept.summary}) are still those "
                "from before. If they belong to another run, import new ones, or remove them on the assessment’s page."
            )
    if done.draws:
        put(models.StartDraws, assessment, done.draws.to_json())
    return done


def _numbers_changed(before: Inputs, now: Inputs) -> bool:
    old, new = converted(before.tables, before.units, now.units).get("stock_n"), now.tables.get("stock_n")
    if old is None or new is None or (old.ages, old.years) != (new.ages, new.years):
        return old != new
    return not np.allclose(old.values, new.values, rtol=1e-6, atol=0, equal_nan=True)


@transaction.atomic
def remove(assessment: models.Assessment) -> None:
    with models.acting(why="Removed the draws of starting numbers"):
        for part in assessment.locked().start_draws.all():
            part.delete()


def _in_unit(draws: StartDraws, have: str, want: str) -> StartDraws:
    factor = UNITS["numbers"][have] / UNITS["numbers"][want]
    return draws if have == want else replace(draws, values=rescaled(draws.values, factor))


def settle(found: FoundDraws, inputs: Inputs) -> Settled:
    """What the file states stands, with a warning if it does not fit. What it leaves open must fit, or is refused."""
    try:
        inputs.require("stock_n")
        first = first_year(replace(inputs, last_catch_year=last_catch_year(inputs)))
    except InputError as error:
        if not (found.ages and found.unit and len(found.by_year) == 1 and (only := next(iter(found.by_year)))):
            raise InputError(
                f"{found.key}: the year and unit of draws are found from the stock numbers. {error} Import them first."
            ) from None
        draws = _in_unit(StartDraws(only, found.ages, found.by_year[only]), found.unit, inputs.units["numbers"])
        return Settled(draws, warnings=[f"{found.key}: the draws cannot be checked or used yet. {error}"])
    year = next(
        (each for each in (first, first - 1) if each in found.by_year), max(found.by_year, key=lambda at: at or 0)
    )
    values, table = found.by_year[year], inputs.tables["stock_n"]
    if found.incidental and not np.ptp(values[:, 1:], axis=0).any():
        raise InputError(f"{found.key} has the same stock numbers in every draw for {year or first}.")
    ages = found.ages or _ages(found.key, values, table.ages)
    years = [year] if year else sorted({*(table.years or ()), first - 1, first})
    ranked = rank_matches(inputs, ages, values, years, [found.unit] if found.unit else UNITS["numbers"])
    done = Settled()
    if year and found.unit:
        unit, best = found.unit, next(iter(ranked), None)
    else:
        best = _best(found.key, ranked, [year] if year else [first - 1, first], done)
        year, unit = best.year, best.unit
    done.draws = _in_unit(StartDraws(year, ages, values), unit, inputs.units["numbers"])
    assumed = [
        *([f"of ages {span(ages)}"] * (found.ages is None)),
        *([f"for 1 January {year}"] * (None in found.by_year)),
        *([f"in {unit}"] * (found.unit is None)),
    ]
    taken = f"are taken to be {', '.join(assumed)}, by comparison with the stock numbers."
    done.notices.append(
        f"{found.key}: {len(values):,} draws of starting numbers "
        + (taken if assumed else f"for {year}.")
        + (f" Their medians differ from the stock numbers by {best.words} on average." if best else "")
        + (f" They were converted to {inputs.units['numbers']}." if unit != inputs.units["numbers"] else "")
    )
    if best and best.distance > _CLOSE:
        done.warnings.append(
            f"The draws in {found.key} differ from the stock numbers of {year} by {best.words} on average. Check that "
            "they are of this assessment."
        )
    if year not in (first - 1, first):
        done.warnings.append(f"The draws in {found.key} are for {year}. A projection needs {first - 1} or {first}.")
    if lacking := set(inputs.tables.get("f", table).ages[1:]) - set(ages):
        done.warnings.append(f"The draws in {found.key} lack age {span(lacking)}, so a projection cannot use them.")
    return done


def _ages(key: str, values: Array, own: tuple[int, ...]) -> tuple[int, ...]:
    """AGEPRO and ASAP have no age 0."""
    count = values.shape[1]
    if count == len(own) or (count == len(own) - 1 and own[0] == 0):
        return own[-count:]
    raise InputError(f"{key} has {count} columns of draws, and the stock numbers have ages {span(own)}. {_HOW}")


def _best(key: str, ranked: list[DrawMatch], years: list[int], done: Settled) -> DrawMatch:
    usable = [match for match in ranked if match.year in years]
    if not usable:
        raise InputError(f"{key}: there are no stock numbers of {span(years)} at its ages to compare it with. {_HOW}")
    best, closest = usable[0], ranked[0]
    if closest.distance < _FAR and best.distance > 1.5 * closest.distance + _AS_CLOSE:
        raise InputError(
            f"The draws in {key} are like the stock numbers of {closest.year}, and a projection needs those of "
            f"{' or '.join(map(str, years))}. They may be of an earlier assessment. {_HOW}"
        )
    if best.distance > _FAR:
        raise InputError(
            f"The draws in {key} are unlike the stock numbers of {span(years)}: at best they differ by {best.words}. "
            f"They may be of another assessment. {_HOW}"
        )
    if rival := next((match for match in usable[1:] if match.distance < best.distance + _AS_CLOSE), None):
        done.warnings.append(
            f"The draws in {key} were taken for {best.year}, but fit {rival.year} almost as well. {_HOW}"
        )
    return best
