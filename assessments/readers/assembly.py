"""Turns the candidates that were taken into checked tables and series in one set of units."""

from collections.abc import Mapping, Sequence

import numpy as np

from assessments.readers import names
from assessments.readers.candidates import MOST_ERRORS, Candidate
from assessments.readers.choices import SKIP, how_to_take
from assessments.readers.names import label
from assessments.readers.reading import Reading
from simulations.data.quantities import AGE_QUANTITIES, QUANTITIES, STANDARD_UNITS, UNITS
from simulations.data.tables import AgeTable, Series, span
from simulations.errors import Fault

_ROUNDING = 0.01


def assemble(taken: Mapping[str, Candidate], reading: Reading) -> None:
    """Fills the contents of `reading` from the candidate that was taken for each quantity."""
    sound = {
        name: candidate
        for name, candidate in taken.items()
        if not candidate.errors and _has_shape_of(name, candidate, reading)
    }
    contents = reading.contents
    factors = _unify_units(sound, reading)
    if contents.plus_group is None and _shows_plus_group(sound):
        contents.plus_group = True
    for name, candidate in sound.items():
        reading.warnings += candidate.warnings
        reading.notices += candidate.notices
        if candidate.missing_codes:
            codes = " and ".join(f"{code:g}" for code in sorted(candidate.missing_codes, reverse=True))
            reading.notices.append(
                candidate.fault(f"{candidate.key}: {codes} was read as missing.", "missing-code", quantity=name)
            )
        if name == names.LANDED_FRACTION:
            continue
        if name == "f" and "catch_n" in sound and contents.year is None:
            _zero_unfished_ages(candidate, sound["catch_n"], reading)
        _extend_plus_group(name, candidate, sound, reading)
        data = _scaled(candidate.table() if name in AGE_QUANTITIES else candidate.series(), factors[name])
        _report_faults(candidate, data.faults(name), reading)
        if isinstance(data, AgeTable):
            contents.tables[name] = data
        else:
            contents.series[name] = data
    if share := sound.get(names.LANDED_FRACTION):
        _split_catch(share, factors[names.LANDED_FRACTION], reading)
    elif "landings_n" in sound and sound["landings_n"].rest_is_discarded:
        _discard_the_rest(sound["landings_n"], reading)
    _take_stated_ages(sound, reading)
    if dates := [f"{name}={each.timing:g}" for name, each in sound.items() if each.timing is not None]:
        contents.scenarios.setdefault(("surplus-production", "base"), {}).setdefault("index_timing", "; ".join(dates))


def _take_stated_ages(taken: Mapping[str, Candidate], reading: Reading) -> None:
    """Takes the age of recruits and the Fbar ages from their series' headings, unless a description gave them."""
    contents = reading.contents
    recruits, fbar, f = taken.get("recruits"), taken.get("fbar"), taken.get("f")
    if recruits and recruits.recruit_age is not None and contents.recruit_age is None:
        age = contents.recruit_age = recruits.recruit_age
        reading.notices.append(
            recruits.fault(f"The recruits are of age {age}, as {recruits.key} says.", "recruit-age", age=age)
        )
    if fbar and fbar.fbar and contents.fbar is None:
        if f is None or set(fbar.fbar) <= f.ages:
            contents.fbar = fbar.fbar
        else:
            reading.warnings.append(
                fbar.fault(f"{fbar.key} names Fbar ages that {f.key} does not have.", "fbar-ages-missing")
            )


def _zero_unfished_ages(f: Candidate, catch: Candidate, reading: Reading) -> None:
    """Models leave F blank at ages that are younger than any in the catch."""
    known = {age for _, age in f.cells}
    if None in known:
        return
    if ages := [age for age in f.ages - known if age < min(catch.ages)]:
        f.cells |= {(year, age): 0.0 for year in {year for year, _ in f.cells} for age in ages}
        reading.notices.append(
            f.fault(
                f"{f.key} is blank at age {span(ages)}, which is younger than any in {catch.key}, "
                f"so F there was set to 0.",
                "unfished-ages",
                quantity="f",
                age=min(ages),
            )
        )


def _extend_plus_group(name: str, candidate: Candidate, taken: Mapping[str, Candidate], reading: Reading) -> None:
    """What is said of ages 3+ holds at each older age of F too. Numbers cannot be spread so."""
    lead, plus = taken.get("f") or taken.get("catch_n"), candidate.plus_age
    if plus is None or lead is None or name not in AGE_QUANTITIES or names.dimension_of(name) == "numbers":
        return
    if older := [age for age in lead.ages if age > plus]:
        candidate.cells |= {
            (year, older_age): value
            for (year, age), value in candidate.cells.items()
            if age == plus
            for older_age in older
        }
        candidate.ages, candidate.plus_age = candidate.ages | set(older), max(older)
        message = (
            f"{candidate.key} ends at age {plus}+, whose values were also used for age {span(older)} of {lead.key}."
        )
        # Older fish go on growing, so repeating a weight is doubtful where repeating a rate is not.
        messages = reading.warnings if names.dimension_of(name) == "weight" else reading.notices
        messages.append(candidate.fault(message, "plus-group-extended", quantity=name, age=plus))


def _has_shape_of(name: str, candidate: Candidate, reading: Reading) -> bool:
    if names.is_at_age(name) and not candidate.ages:
        cause, code = "has no ages", "no-ages"
    elif not names.is_at_age(name) and (candidate.varies_by_age or not candidate.years):
        cause, code = "is not one number a year", "not-a-series"
    else:
        return True
    message = f"{candidate.key} {cause}, so it cannot be imported as {label(name)}."
    reading.errors.append(candidate.fault(message, code, quantity=name))
    return False


def _scaled(data: AgeTable | Series, factor: float) -> AgeTable | Series:
    with np.errstate(over="ignore"):
        values = data.values * factor
    return AgeTable(data.ages, data.years, values) if isinstance(data, AgeTable) else Series(data.years, values)


def _report_faults(candidate: Candidate, faults: Sequence[str], reading: Reading) -> None:
    for fault in faults[:MOST_ERRORS]:
        reading.errors.append(Fault.of(fault).reworded(f"{candidate.key}: {fault}.", **candidate.place))
    if len(faults) > MOST_ERRORS:
        reading.errors.append(
            candidate.fault(
                f"{candidate.key} has {len(faults) - MOST_ERRORS} more such values. If it holds something else, "
                f"say what {how_to_take(candidate.key)}.",
                "more-errors",
            )
        )


def _unify_units(taken: Mapping[str, Candidate], reading: Reading) -> dict[str, float]:
    """Sets the units that the files state, and gives the factor that brings each quantity to them."""
    factors = dict.fromkeys(taken, 1.0)
    for name, candidate in taken.items():
        share = name == names.LANDED_FRACTION or QUANTITIES[name].unit == "proportion"
        if share and candidate.unit == "%" and max(candidate.cells.values()) > 1:
            factors[name] = 0.01
            reading.notices.append(
                candidate.fault(
                    f"{candidate.key} is in per cent, and was divided by 100.", "unit-converted", quantity=name
                )
            )
    for dimension, sizes in UNITS.items():
        alike = {name: candidate for name, candidate in taken.items() if names.dimension_of(name) == dimension}
        stated = {name: str(candidate.unit) for name, candidate in alike.items() if candidate.unit in sizes}
        if not stated:
            continue
        standard = STANDARD_UNITS[dimension]
        described = dimension in reading.contents.units
        # A series in millions says nothing about the tables beside it.
        leading = [stated.get(name) for name in alike if name in AGE_QUANTITIES] or list(stated.values())
        unit = standard if standard in leading else next(filter(None, leading), standard)
        unit = reading.contents.units.setdefault(dimension, unit)
        for name, other_unit in stated.items():
            if other_unit != unit:
                factors[name] = sizes[other_unit] / sizes[unit]
                message = (
                    f"{alike[name].key} is in {other_unit}, unlike the rest of the import, and was converted to {unit}."
                )
                reading.warnings.append(alike[name].fault(message, "unit-converted", quantity=name))
        unstated = [candidate for name, candidate in alike.items() if name not in stated]
        converted = any(candidate.converted_from for candidate in alike.values())
        if unstated and (unit != standard or converted) and not described:
            keys = ", ".join(candidate.key for candidate in unstated)
            message = f"No unit is stated in {keys}; it was assumed to be {unit}, like the rest."
            reading.warnings.append(unstated[0].fault(message, "unit-assumed"))
    return factors


def _split_catch(candidate: Candidate, factor: float, reading: Reading) -> None:
    """Landings and discards from the catch numbers and their landed share."""
    tables = reading.contents.tables
    share, catch = candidate.table(), tables.get("catch_n")
    if catch is None:
        if not reading.errors:
            reading.errors.append(
                candidate.fault(
                    f"{candidate.key} holds the landed share of the catch, which can be used only with the catch "
                    f"numbers. Import them with it, or skip it {how_to_take(candidate.key, SKIP)}.",
                    "missing-quantity",
                    quantity="catch_n",
                )
            )
        return
    if "landings_n" in tables:
        reading.errors.append(
            candidate.fault(
                f"{candidate.key} holds the landed share, but landings numbers are given too. Skip one.",
                "conflict",
                quantity="landings_n",
            )
        )
        return
    years = catch.years or share.years
    shares = share.at(years or (0,), catch.ages) * factor
    if ((shares < 0) | (shares > 1 + 1e-6)).any():
        reading.errors.append(
            candidate.fault(f"{candidate.key}: a landed share must lie between 0 and 1.", "out-of-range")
        )
        return
    caught = catch.at(years or (0,))
    landed = np.where(caught == 0, 0, caught * np.minimum(shares, 1))
    tables["landings_n"] = AgeTable(catch.ages, years, landed)
    computed = "landings numbers"
    if "discards_n" not in tables and not reading.errors:
        tables["discards_n"] = AgeTable(catch.ages, years, caught - landed)
        computed = "landings and discards numbers"
    reading.notices.append(
        candidate.fault(
            f"The {computed} were computed from the catch numbers and the landed share in {candidate.key}.",
            "catch-split",
        )
    )


def _discard_the_rest(candidate: Candidate, reading: Reading) -> None:
    tables = reading.contents.tables
    if "catch_n" not in tables or "discards_n" in tables or reading.errors:
        return
    catch = tables["catch_n"]
    years = catch.years or tables["landings_n"].years
    caught = catch.at(years or (0,))
    rest = caught - tables["landings_n"].at(years or (0,), catch.ages)
    tables["discards_n"] = AgeTable(catch.ages, years, np.maximum(rest, 0))
    reading.notices.append(
        candidate.fault(
            f"{candidate.key} holds numbers landed. Discards numbers were computed as catch minus landings.",
            "discards-computed",
        )
    )
    if (over := (rest < -_ROUNDING * caught).any(axis=0)).any():
        ages = span(np.array(catch.ages)[over].tolist())
        reading.warnings.append(
            candidate.fault(
                f"{candidate.key}: landings exceed the catch at age {ages}; discards there were set to 0.",
                "landings-exceed-catch",
            )
        )


def _shows_plus_group(taken: Mapping[str, Candidate]) -> bool:
    """Whether the oldest age of the leading table is marked with a plus, there or in a table that ends with it."""
    lead = taken.get("f") or taken.get("catch_n")
    marked = {candidate.plus_age for candidate in taken.values()} - {None}
    return bool(marked) if lead is None else max(lead.ages) in marked
