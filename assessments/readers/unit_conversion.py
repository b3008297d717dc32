"""Settles the unit of a table once its quantity is known. A stated unit is converted, kept or refused."""

import re
from collections.abc import Mapping

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.choices import how_to_take
from assessments.readers.names import label
from assessments.readers.titles import quantity_titled
from assessments.readers.unit_names import (
    COUNT_SIZES,
    LENGTH_SIZES,
    MASS_SIZES,
    ODD_UNITS,
    counts_fish,
    is_known,
    stated_unit,
)
from simulations.data.measures import FISH, PER_YEAR
from simulations.data.quantities import CATCH_IN_NUMBERS, QUANTITIES, UNITS

_OF_ONE_FISH = ("kg", "g", "mg", "lb", "oz")
_IN_NUMBERS = {"catch": CATCH_IN_NUMBERS, names.LANDINGS: names.LANDINGS_IN_NUMBERS}
_CATCHES = (*_IN_NUMBERS, *_IN_NUMBERS.values(), names.DISCARDS)
_CLAUSE_END = re.compile(r"(?:[;,] | (?:and|y|et|e) )(?![^()]{0,40}\))|(?<=[)\]]) (?![(\[])")


def settle_unit(candidate: Candidate, chosen: bool, given_units: Mapping[str, str]) -> None:
    """Brings the values to a unit that the quantity can be kept in. `given_units` are the analyst's, by dimension.

    Where that is impossible, a guess is passed over, and what the analyst has `chosen` is an error.
    """
    if candidate.unit is None and not candidate.counts_fish:
        _take_unit_of_captions(candidate)
    if candidate.unit not in MASS_SIZES and (candidate.counts_fish or candidate.unit == "individuals"):
        _keep_in_numbers(candidate, chosen)
    elif candidate.unit in MASS_SIZES and not chosen and not candidate.counts_fish:
        _keep_in_weight(candidate)
    if candidate.guess == names.DISCARDS:
        # Even in a unit that cannot be kept, they show that the landings are not the whole catch.
        if candidate.unit is not None:
            convert(candidate, candidate.unit)
        return
    quantity, unit = str(candidate.guess), candidate.unit
    dimension = names.dimension_of(quantity)
    if unit is None and candidate.counts_fish and dimension in ("weight", "biomass") and not names.is_at_age(quantity):
        unit = "numbers"
    if unit is None:
        if candidate.possible_unit and (dimension or quantity in _CATCHES):
            _ask_about_unit(candidate, chosen, given_units.get(dimension or "numbers"))
    elif not convert(candidate, unit):
        _refuse_unit(candidate, unit, chosen)


def convert(candidate: Candidate, unit: str) -> bool:
    """Converts the values from `unit`, if they cannot be kept in it. False if the quantity cannot be in that unit."""
    if (conversion := _conversion(str(candidate.guess), unit)) is None:
        return False
    factor, candidate.unit = conversion
    if factor != 1:
        candidate.cells = {cell: value * factor for cell, value in candidate.cells.items()}
        candidate.converted_from = unit
        stated = f"per {unit}" if candidate.guess == "price" else f"in {unit}"
        candidate.warn(f"{candidate.key} is {stated}, and was converted to {candidate.unit}.", "unit-converted")
    return True


def _conversion(quantity: str, unit: str) -> tuple[float, str] | None:
    """The factor to a unit that the quantity is kept in, and that unit."""
    dimension = names.dimension_of(quantity)
    if dimension and unit in UNITS[dimension]:
        return 1, unit
    if dimension and unit in ODD_UNITS and ODD_UNITS[unit][1] in UNITS[dimension] and dimension != "weight":
        return ODD_UNITS[unit]
    if dimension == "biomass" and unit in MASS_SIZES:
        return MASS_SIZES[unit] / MASS_SIZES["t"], "t"
    if dimension == "weight" and unit in _OF_ONE_FISH:
        return MASS_SIZES[unit], "kg"
    if dimension:
        return None
    if quantity in _IN_NUMBERS.values():
        return (COUNT_SIZES[unit], FISH) if unit in COUNT_SIZES else None
    if quantity == "price" and unit in MASS_SIZES:
        return 1 / MASS_SIZES[unit], "a price per kg"
    if quantity == "fecundity" and unit in COUNT_SIZES:
        return COUNT_SIZES[unit], "eggs"
    if quantity in names.LENGTHS and unit not in ("mm", "cm") and unit in LENGTH_SIZES:
        return LENGTH_SIZES[unit], "mm"
    is_yearly_rate = quantity in QUANTITIES and QUANTITIES[quantity].unit == PER_YEAR
    return None if is_yearly_rate and not is_known(unit) else (1, unit)


def _keep_in_weight(candidate: Candidate) -> None:
    """A heading such as "Fish caught (t)" has the words of a count, and the unit of a weight."""
    in_weight = {counted: weighed for weighed, counted in _IN_NUMBERS.items()}
    candidate.guess = in_weight.get(str(candidate.guess), candidate.guess)


def _keep_in_numbers(candidate: Candidate, chosen: bool) -> None:
    if candidate.guess not in _IN_NUMBERS:
        return
    candidate.guess, candidate.note = _IN_NUMBERS[candidate.guess], "It is in numbers of fish, not in weight."
    if chosen:
        message = f"{candidate.key} is in numbers of fish, so it was kept as {label(CATCH_IN_NUMBERS)}."
        candidate.warn(message, "kept-in-numbers", quantity=CATCH_IN_NUMBERS)


def _refuse_unit(candidate: Candidate, unit: str, chosen: bool) -> None:
    quantity = str(candidate.guess)
    if is_known(unit) or unit == "numbers":
        cause, code = f"{label(quantity)}, which cannot be in {unit}.", "wrong-unit"
    else:
        cause, code = f"{label(quantity)}, but its unit, “{unit}”, cannot be converted.", "unknown-unit"
    if quantity in _IN_NUMBERS and unit in COUNT_SIZES:
        cause += (
            f" If those are tonnes, say so in the file, as in “Catch (1000 t)”. If they are fish, choose that "
            f"{how_to_take(candidate.key, CATCH_IN_NUMBERS)}."
        )
    if chosen:
        message = f"{candidate.key} was chosen as {cause} Correct its values or its unit in the file."
        candidate.fail(candidate.fault(message, code, quantity=quantity))
    else:
        candidate.pass_over(f"Its name suggests {cause}", code)


def _ask_about_unit(candidate: Candidate, chosen: bool, given_unit: str | None) -> None:
    """What stands in the place of a unit may be a mere remark. The analyst says so by giving the unit."""
    quantity, written = str(candidate.guess), candidate.possible_unit
    if chosen and given_unit and convert(candidate, given_unit):
        candidate.warn(f"{candidate.key} says “{written}”, and was read in {given_unit} as requested.", "unit-assumed")
        return
    option = f"--{names.dimension_of(quantity) or 'numbers'}-unit"
    cause = f"“{written}” is not a known unit. Write a known one in the file, or give the unit ({option})"
    if chosen:
        candidate.fail(candidate.fault(f"{candidate.key}: {cause}.", "unknown-unit", quantity=quantity))
    else:
        candidate.pass_over(f"Its name suggests {label(quantity)}, but {cause} and choose it.", "unknown-unit")


def _take_unit_of_captions(candidate: Candidate) -> None:
    """A title, a name or a footnote speaks of several columns. Its unit goes to those that it names or can measure."""
    quantity = str(candidate.guess)
    for caption in candidate.captions:
        fitting = set()
        for clause in _CLAUSE_END.split(caption[:300]):
            unit = stated_unit(clause)
            subject = None if names.is_at_age(quantity) else quantity_titled(clause, at_age=False)
            if subject and (subject == quantity or (subject in _CATCHES and quantity in _CATCHES)):
                is_count = quantity in _CATCHES and counts_fish(clause)
                if is_count or (unit and (unit in MASS_SIZES or not is_known(unit) or can_measure(unit, quantity))):
                    candidate.unit, candidate.counts_fish = unit, is_count
                    return
            # Beside an index or a mean weight, kg are more likely their unit than that of a catch.
            of_another = unit in _OF_ONE_FISH and (subject in ("cpue", "effort") or "weight" in names.words(clause))
            if unit and can_measure(unit, quantity) and not (of_another and not names.is_at_age(quantity)):
                fitting.add(unit)
        if len(fitting) == 1:
            candidate.unit = fitting.pop()
            return


def can_measure(unit: str | None, quantity: str | None) -> bool:
    """Whether a unit that is stated for a whole table can be that of this column. Fish are not weighed in tonnes."""
    if quantity in names.LENGTHS:
        return unit in LENGTH_SIZES
    dimension = names.dimension_of(quantity)
    if dimension == "weight":
        return unit in _OF_ONE_FISH
    if dimension == "biomass":
        return unit in MASS_SIZES and unit not in ("g", "mg", "oz")
    return unit in COUNT_SIZES and (dimension == "numbers" or quantity in _IN_NUMBERS.values())
