"""Turns the candidates that were taken into checked tables and series in one set of units."""

from collections.abc import Mapping

import numpy as np

from assessments.readers import names
from assessments.readers.candidates import MOST_ERRORS, Candidate
from assessments.readers.choices import SKIP, how_to_take
from assessments.readers.names import label
from assessments.readers.reading import Reading
from simulations.data.quantities import AGE_QUANTITIES, QUANTITIES, STANDARD_UNITS, UNITS
from simulations.data.tables import AgeTable, Series, span

_ROUNDING = 0.01


def assemble(taken: Mapping[str, Candidate], reading: Reading) -> None:
    sound = {name: found for name, found in taken.items() if not found.errors and _fits(name, found, reading)}
    contents = reading.contents
    factors = _one_unit(sound, reading)
    if contents.plus_group is None and _shows_plus_group(sound):
        contents.plus_group = True
    for name, found in sound.items():
        reading.warnings += found.warnings
        reading.notices += found.notices
        if found.missing_codes:
            codes = " and ".join(f"{code:g}" for code in sorted(found.missing_codes, reverse=True))
            reading.notices.append(f"{found.key}: {codes} was read as missing.")
        if name == names.LANDED_FRACTION:
            continue
        if name == "f" and "catch_n" in sound and contents.year is None:
            _unfished_ages(found, sound["catch_n"], reading)
        _extend_plus_group(name, found, sound, reading)
        made = _scaled(found.table() if name in AGE_QUANTITIES else found.series(), factors[name])
        _report(found, made.faults(name), reading)
        if isinstance(made, AgeTable):
            contents.tables[name] = made
        else:
            contents.series[name] = made
    if share := sound.get(names.LANDED_FRACTION):
        _split_catch(share, factors[names.LANDED_FRACTION], reading)
    elif "landings_n" in sound and sound["landings_n"].rest_is_discarded:
        _discard_the_rest(sound["landings_n"], reading)
    if "recruits" in sound and sound["recruits"].recruit_age is not None and contents.recruit_age is None:
        contents.recruit_age = sound["recruits"].recruit_age
        reading.notices.append(f"The recruits are of age {contents.recruit_age}, as {sound['recruits'].key} says.")
    if contents.fbar is None and "fbar" in sound and (ages := sound["fbar"].fbar):
        if "f" not in sound or set(ages) <= sound["f"].ages:
            contents.fbar = ages
        else:
            reading.warnings.append(f"{sound['fbar'].key} names Fbar ages that {sound['f'].key} does not have.")


def _unfished_ages(f: Candidate, catch: Candidate, reading: Reading) -> None:
    """Models leave F blank at ages that are younger than any in the catch."""
    known = {age for _, age in f.cells}
    if None not in known and (ages := [age for age in f.ages - known if age < min(catch.ages)]):
        f.cells |= {(year, age): 0.0 for year in {year for year, _ in f.cells} for age in ages}
        reading.notices.append(
            f"{f.key} is blank at age {span(ages)}, which is younger than any in {catch.key}, so F there was set to 0."
        )


def _extend_plus_group(name: str, found: Candidate, taken: Mapping[str, Candidate], reading: Reading) -> None:
    """What is said of ages 3+ holds at each older age of F too. Numbers cannot be spread so."""
    lead, plus = taken.get("f") or taken.get("catch_n"), found.plus_age
    if plus is None or lead is None or name not in AGE_QUANTITIES or names.dimension_of(name) == "numbers":
        return
    if older := [age for age in lead.ages if age > plus]:
        found.cells |= {(year, at): value for (year, age), value in found.cells.items() if age == plus for at in older}
        found.ages, found.plus_age = found.ages | set(older), max(older)
        (reading.warnings if name.endswith("_wt") else reading.notices).append(
            f"{found.key} ends at age {plus}+, whose values were also taken for age {span(older)} of {lead.key}."
        )


def _fits(name: str, found: Candidate, reading: Reading) -> bool:
    if names.is_at_age(name) and not found.ages:
        fault = "has no ages"
    elif not names.is_at_age(name) and (found.varies_by_age or not found.years):
        fault = "is not one number a year"
    else:
        return True
    reading.errors.append(f"{found.key} {fault}, so it cannot be taken for {label(name)}.")
    return False


def _scaled(made: AgeTable | Series, factor: float) -> AgeTable | Series:
    with np.errstate(over="ignore"):
        values = made.values * factor
    return AgeTable(made.ages, made.years, values) if isinstance(made, AgeTable) else Series(made.years, values)


def _report(found: Candidate, faults: list[str], reading: Reading) -> None:
    reading.errors += [f"{found.key}: {fault}." for fault in faults[:MOST_ERRORS]]
    if len(faults) > MOST_ERRORS:
        reading.errors.append(
            f"{found.key} has {len(faults) - MOST_ERRORS} more such values. If it holds something else, "
            f"say what {how_to_take(found.key)}."
        )


def _one_unit(taken: Mapping[str, Candidate], reading: Reading) -> dict[str, float]:
    """Sets the units that the files state, and gives the factor that brings each quantity to them."""
    factors = dict.fromkeys(taken, 1.0)
    for name, found in taken.items():
        share = name == names.LANDED_FRACTION or QUANTITIES[name].unit == "proportion"
        if share and found.unit == "%" and max(found.cells.values()) > 1:
            factors[name] = 0.01
            reading.notices.append(f"{found.key} is in per cent, and was divided by 100.")
    for dimension, sizes in UNITS.items():
        own = {name: found for name, found in taken.items() if names.dimension_of(name) == dimension}
        stated = {name: str(found.unit) for name, found in own.items() if found.unit in sizes}
        if not stated:
            continue
        standard = STANDARD_UNITS[dimension]
        described = dimension in reading.contents.units
        # A series in millions says nothing about the tables beside it.
        leading = [stated.get(name) for name in own if name in AGE_QUANTITIES] or list(stated.values())
        unit = standard if standard in leading else next(filter(None, leading), standard)
        unit = reading.contents.units.setdefault(dimension, unit)
        for name in (name for name in stated if stated[name] != unit):
            factors[name] = sizes[stated[name]] / sizes[unit]
            reading.warnings.append(
                f"{own[name].key} is in {stated[name]}, unlike the rest of the import, and was converted to {unit}."
            )
        if unit != standard and not described and (silent := [own[name].key for name in own if name not in stated]):
            reading.warnings.append(f"No unit is stated in {', '.join(silent)}; it was taken as {unit}, like the rest.")
    return factors


def _split_catch(found: Candidate, factor: float, reading: Reading) -> None:
    """Landings and discards from the catch numbers and their landed share."""
    tables = reading.contents.tables
    share, catch = found.table(), tables.get("catch_n")
    if catch is None:
        if not reading.errors:
            reading.errors.append(
                f"{found.key} holds the landed share of the catch, which is of use only with the catch numbers. "
                f"Import them with it, or pass it over {how_to_take(found.key, SKIP)}."
            )
        return
    if "landings_n" in tables:
        reading.errors.append(f"{found.key} holds the landed share, but landings numbers are given too. Skip one.")
        return
    years = catch.years or share.years
    shares = share.at(years or (0,), catch.ages) * factor
    if ((shares < 0) | (shares > 1 + 1e-6)).any():
        reading.errors.append(f"{found.key}: a landed share must lie between 0 and 1.")
        return
    caught = catch.at(years or (0,))
    landed = np.where(caught == 0, 0, caught * np.minimum(shares, 1))
    tables["landings_n"] = AgeTable(catch.ages, years, landed)
    made = "landings numbers"
    if "discards_n" not in tables and not reading.errors:
        tables["discards_n"] = AgeTable(catch.ages, years, caught - landed)
        made = "landings and discards numbers"
    reading.notices.append(f"The {made} were computed from the catch numbers and the landed share in {found.key}.")


def _discard_the_rest(found: Candidate, reading: Reading) -> None:
    tables = reading.contents.tables
    if "catch_n" not in tables or "discards_n" in tables or reading.errors:
        return
    catch = tables["catch_n"]
    years = catch.years or tables["landings_n"].years
    caught = catch.at(years or (0,))
    rest = caught - tables["landings_n"].at(years or (0,), catch.ages)
    tables["discards_n"] = AgeTable(catch.ages, years, np.maximum(rest, 0))
    reading.notices.append(f"{found.key} holds numbers landed. Discards numbers were computed as catch less landings.")
    if (over := (rest < -_ROUNDING * caught).any(axis=0)).any():
        ages = span(np.array(catch.ages)[over].tolist())
        reading.warnings.append(f"{found.key}: landings exceed the catch at age {ages}; discards there were set to 0.")


def _shows_plus_group(taken: Mapping[str, Candidate]) -> bool:
    """Whether the oldest age of the leading table is marked with a plus, there or in a table that ends with it."""
    lead = taken.get("f") or taken.get("catch_n")
    marked = {found.plus_age for found in taken.values()} - {None}
    return bool(marked) if lead is None else max(lead.ages) in marked
