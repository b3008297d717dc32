"""Settles what each table is taken for: the analyst's choice first, and then the best of the guesses."""

from collections import defaultdict
from collections.abc import Mapping

from assessments.readers import names
from assessments.readers.candidates import DESCRIPTION, Candidate
from assessments.readers.choices import DESCRIBING, SKIP, AnalystChoices, how_to_take
from assessments.readers.length_units import convert_lengths
from assessments.readers.names import label
from assessments.readers.passed_over import report_errors_and_omissions, report_unused_data
from assessments.readers.reading import Reading, ReadingOptions
from assessments.readers.rivals import best_of_rivals, lies_aside, narrow_optional_series
from assessments.readers.side_files import pass_over_faulty_side_files
from assessments.readers.stand_ins import resolve_catch_as_landings, resolve_stand_ins
from assessments.readers.unit_conversion import convert, settle_unit
from assessments.readers.value_checks import check_guess, pass_over_total_weights
from simulations.data.quantities import BANDS

# What a table may add to a model's output, besides indices of abundance.
_BEYOND_A_MODEL = (DESCRIPTION, "price", "fecundity", "effort", *names.LENGTHS)


def select_tables(
    candidates: list[Candidate], choices: AnalystChoices, options: ReadingOptions, reading: Reading
) -> dict[str, Candidate]:
    """The candidate that is taken for each quantity. Each of the others gets a note on why it was not."""
    for candidate in candidates:
        if not candidate.open:
            _apply_choice(candidate, choices.get(candidate), options.units)
            if candidate not in choices:
                check_guess(candidate)
    pass_over_total_weights([candidate for candidate in candidates if candidate.guess], choices)
    pass_over_faulty_side_files(candidates, choices)
    convert_lengths(candidates, choices, options.units.get("weight"), options.length_unit)
    if reading.source:
        _leave_to_the_model(candidates, choices, reading)

    guessed = [candidate for candidate in candidates if candidate.guess]
    resolve_catch_as_landings(guessed, choices)
    rivals: dict[str, list[Candidate]] = defaultdict(list)
    for candidate in guessed:
        rivals[str(candidate.guess)].append(candidate)
    descriptions = max((rivals[kind] for kind in DESCRIBING), key=len)
    if len(descriptions) > 1:
        first, second = descriptions[:2]
        message = f"{first.key} and {second.key} each describe an assessment. Import one assessment at a time."
        reading.errors.append(second.fault(message, "several-assessments"))
        return {}
    resolve_stand_ins(rivals, choices, reading)
    narrow_optional_series(rivals, choices, options.fbar, reading)

    taken = {}
    for quantity, group in rivals.items():
        if group and (best := best_of_rivals(quantity, group, choices, guessed, reading)):
            taken[quantity] = best
    _take_bands(taken, choices, reading)
    _warn_of_folders(taken, choices, reading)
    report_errors_and_omissions(candidates, taken, choices, reading)
    if taken and not reading.source:
        report_unused_data([candidate for candidate in candidates if candidate not in choices], taken, reading)
    return taken


def _apply_choice(candidate: Candidate, choice: str | None, given_units: Mapping[str, str]) -> None:
    """Puts the analyst's choice, if there is one, in place of the guess."""
    if choice == SKIP:
        if candidate.guess:
            candidate.note = "Skipped, as requested."
        candidate.guess = None
        return
    # The preview shows a plain weight as the stock weight, so that choice only confirms the guess.
    confirms = choice == candidate.guess or (candidate.guess == names.WEIGHT and choice == "stock_wt")
    if choice and not confirms:
        if candidate.guess in DESCRIBING or choice in DESCRIBING or not (candidate.cells or candidate.errors):
            message = f"{candidate.key} cannot be imported as {label(choice)}. {candidate.note}".strip()
            candidate.fail(candidate.fault(message, "impossible-choice", quantity=choice))
            candidate.guess, candidate.needed = None, True
            return
        candidate.rest_is_discarded = candidate.guess == names.LANDED_FRACTION and choice == "landings_n"
        candidate.guess, candidate.note = choice, "As asked."
    if candidate.guess not in (None, *DESCRIBING) and not candidate.errors:
        _check_contents(candidate, bool(choice), given_units)


def _check_contents(candidate: Candidate, chosen: bool, given_units: Mapping[str, str]) -> None:
    """Converts an unusual unit, and drops or corrects a guess that the unit or the values rule out."""
    if not candidate.cells:
        candidate.guess, candidate.note = None, "It holds no values."
    elif candidate.guess == names.LANDED_FRACTION and _holds_numbers_landed(candidate):
        candidate.guess, candidate.rest_is_discarded = "landings_n", True
        candidate.note = "Its values are numbers landed, not shares of the catch."
    if candidate.guess:
        settle_unit(candidate, chosen, given_units)


def _holds_numbers_landed(candidate: Candidate) -> bool:
    """SAM's lf.dat may hold numbers landed. Values that stop at exactly 100 are more likely percentages."""
    largest = max(candidate.cells.values())
    return candidate.may_be_numbers_landed and candidate.unit != "%" and largest > 2 and largest != 100


def _leave_to_the_model(candidates: list[Candidate], choices: AnalystChoices, reading: Reading) -> None:
    """Beside a model's output, tables only add what it lacks, since its results rest on its own inputs."""
    held = {*reading.contents.tables, *reading.contents.series}
    for candidate in candidates:
        may_add = candidate.guess in _BEYOND_A_MODEL or names.is_abundance_index(candidate.guess)
        if candidate in choices or (may_add and candidate.guess not in held):
            continue
        if candidate.guess:
            candidate.note = "The model’s output is used instead."
        candidate.guess = None
        candidate.needed = candidate.needed and candidate.file.endswith(".toml")
        candidate.mention = False


def _take_bands(taken: dict[str, Candidate], choices: AnalystChoices, reading: Reading) -> None:
    """Adds to `taken` the columns with the lower and upper limits of its series."""
    for name, series in list(taken.items()):
        limits = {f"{name}_{end}": limit for end, limit in series.bands.items()}
        if limits and all(band in BANDS and band not in taken and limits[band] not in choices for band in limits):
            for band, limit in limits.items():
                limit.guess, limit.unit, limit.note = band, None, f"A confidence limit of {series.key}."
            taken |= limits
            message = f"The low and high values beside {series.key} were imported as its 95% limits."
            reading.notices.append(series.fault(message, "band-taken", quantity=name))
    for band in BANDS.keys() & taken.keys():
        series_of_band = taken.get(band.rpartition("_")[0])
        if series_of_band and not taken[band].unit and (unit := series_of_band.converted_from or series_of_band.unit):
            convert(taken[band], unit)


def _warn_of_folders(taken: Mapping[str, Candidate], choices: AnalystChoices, reading: Reading) -> None:
    if all(map(lies_aside, taken.values())):
        return
    for quantity, candidate in taken.items():
        if lies_aside(candidate) and candidate not in choices and quantity != "cpue":
            message = (
                f"{candidate.key} was imported as {label(quantity)}, but its folder seems to be for surveys, "
                f"forecasts or diagnostics. If so, skip it {how_to_take(candidate.key, SKIP)}."
            )
            reading.warnings.append(candidate.fault(message, "doubtful-folder", quantity=quantity))
