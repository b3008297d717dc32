"""Picks one of several tables that seem to hold the same quantity, by the rules in docs/formats/guesses.md."""

import re
from pathlib import PurePosixPath
from typing import NamedTuple

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.choices import SKIP, AnalystChoices, how_to_take
from assessments.readers.names import label
from assessments.readers.reading import Reading
from assessments.readers.side_files import first_fault, has_plain_tables
from simulations.data.quantities import ADVICE, ADVICE_DISCARDS, AGE_QUANTITIES

# The candidates for each quantity. It is a defaultdict, and its order is that of the import's tables.
Rivals = dict[str, list[Candidate]]

_ESTIMATED = ("f", "stock_n", "ssb", "recruits", "fbar")
_WORKING_FOLDERS = {"bootstrap", "boot", "input", "model", "report"}
_OLD_COPY = re.compile(r"\b(old|copy|backup|bak|archive|previous|prev|orig)\b")
_KNOWN_TWIN = re.compile(r"[_. -](full|raw|est|annual)\b", re.IGNORECASE)


class _Precedence(NamedTuple):
    """Rivals are compared field by field, and the lowest is taken."""

    not_chosen: bool
    not_in_an_index: bool
    folder: tuple[bool, int]
    is_copy: bool
    rank: int
    sureness: Sureness


def set_notes(candidates: list[Candidate], note: str) -> None:
    for candidate in candidates:
        candidate.note = note


def lies_aside(candidate: Candidate) -> bool:
    """Whether it is in a folder of surveys, forecasts or diagnostics."""
    folders = PurePosixPath(candidate.file).parts[:-1]
    return any(names.is_survey(folder) or names.is_beside_the_assessment(folder) for folder in folders)


def narrow_optional_series(
    rivals: Rivals, choices: AnalystChoices, fbar: tuple[int, int] | None, reading: Reading
) -> None:
    """Beside tables at age, mean F and survey indices are not needed. Where there are several, none is taken."""
    for quantity in (ADVICE, ADVICE_DISCARDS):
        _narrow_advice(rivals, quantity, choices, reading)
    over_given_ages = [series for series in rivals["fbar"] if fbar and series.fbar == fbar]
    if over_given_ages and choices.keys().isdisjoint(rivals["fbar"]):
        others = [series for series in rivals["fbar"] if series not in over_given_ages]
        set_notes(others, "It is not a mean over the given Fbar ages.")
        rivals["fbar"] = over_given_ages
    age_ranges = {series.fbar for series in rivals["fbar"]} - {None}
    index_files = {series.file for series in rivals["cpue"]}
    if not any(group and quantity in AGE_QUANTITIES for quantity, group in rivals.items()):
        return
    if len(age_ranges) > 1:
        _take_none(rivals, "fbar", "Mean F is given over several ranges of ages", choices, reading)
    if len(index_files) > 1 and all(map(names.is_survey, index_files)):
        _take_none(rivals, "cpue", "Several surveys have an index", choices, reading)


def _narrow_advice(rivals: Rivals, quantity: str, choices: AnalystChoices, reading: Reading) -> None:
    """Past advice is often in words, such as “No directed fishing”. That must not refuse the catches beside it."""
    for series in list(rivals[quantity]):
        if series not in choices and (fault := first_fault(series)):
            cause = fault.removeprefix(series.key).lstrip(":, ")
            series.pass_over(f"It may hold {label(quantity)}, but cannot be read: {cause}", "faulty-advice")
            rivals[quantity].remove(series)
    if not all(_agrees(series, rivals[quantity][0]) for series in rivals[quantity][1:]):
        _take_none(rivals, quantity, f"Several columns may hold {label(quantity)}", choices, reading)


def _take_none(rivals: Rivals, quantity: str, reason: str, choices: AnalystChoices, reading: Reading) -> None:
    if any(series in choices for series in rivals[quantity]):
        return
    group = rivals.pop(quantity)
    set_notes(group, f"{reason}.")
    message = (
        f"{reason} ({', '.join(series.key for series in group[:4])}), so none was imported. To use one, choose it "
        f"{how_to_take(group[0].key, quantity)}."
    )
    reading.warnings.append(group[0].fault(message, "several-series", quantity=quantity))


def best_of_rivals(
    quantity: str, group: list[Candidate], choices: AnalystChoices, guessed: list[Candidate], reading: Reading
) -> Candidate | None:
    """The one of `group` that is taken. `guessed` holds the candidates for all quantities.

    Two that tie and differ are an error. But if they are side files beside plain tables, neither is taken.
    """
    precedence = _precedences(quantity, group, choices)
    best, *others = sorted(group, key=lambda rival: (precedence[rival], bool(rival.errors), -len(rival.cells)))
    warned_files: set[str] = set()  # once a file, however many of its columns are rivals
    for rival in others:
        if _agrees(rival, best):
            rival.note = f"The same as {best.key}."
            continue
        rival.note = f"{best.key} was imported as {label(quantity)}."
        if rival.file in warned_files:
            continue
        if precedence[rival] == precedence[best]:
            both = f"Both {' and '.join(sorted([best.key, rival.key]))} hold {label(quantity)}, and they differ."
            is_side_file = best.rank > 0 and (best.sureness is not Sureness.SURE or not names.is_at_age(quantity))
            if (
                is_side_file
                and best not in choices
                and has_plain_tables([part for part in guessed if part not in group])
            ):
                set_notes(group, f"It is not clear which holds {label(quantity)}.")
                message = f"{both} Neither was imported. Choose one {how_to_take(best.key, quantity)}."
                reading.warnings.append(best.fault(message, "rivals-differ", quantity=quantity))
                return None
            last = max(best, rival, key=lambda candidate: candidate.key)
            message = f"{both} Skip one {how_to_take(last.key, SKIP)}."
            if quantity == "cpue":
                message += f" To fit both, import one as a named index {how_to_take(last.key, 'cpue_NAME')}."
            reading.errors.append(last.fault(message, "rivals-differ", quantity=quantity))
        elif (
            best not in choices
            and not _KNOWN_TWIN.search(rival.file)
            and precedence[rival].folder == precedence[best].folder
        ):
            warned_files.add(rival.file)
            message = (
                f"{rival.key} also seems to hold {label(quantity)}, but {best.key} was imported. To use it instead, "
                f"choose it {how_to_take(rival.key, quantity)}."
            )
            reading.warnings.append(rival.fault(message, "rival-passed-over", quantity=quantity))
    return best


def _precedences(quantity: str, group: list[Candidate], choices: AnalystChoices) -> dict[Candidate, _Precedence]:
    main_folders = {
        PurePosixPath(rival.file).parent for rival in group if rival.sureness is Sureness.SURE and rival.rank < 2
    }
    precedences = {}
    for rival in group:
        path = PurePosixPath(rival.file)
        below_a_main_folder = bool(main_folders.intersection(path.parents[1:]))
        precedences[rival] = _Precedence(
            not_chosen=rival not in choices,
            not_in_an_index=not rival.listed,
            folder=(lies_aside(rival), _folder_rank(quantity, path)),
            is_copy=below_a_main_folder or bool(_OLD_COPY.search(" ".join(names.words(rival.file)))),
            rank=rival.rank,
            sureness=rival.sureness,
        )
    return precedences


def _folder_rank(quantity: str, path: PurePosixPath) -> int:
    """In ICES's TAF, inputs are best taken from data/ and estimates from output/. Working folders come last."""
    if {folder.lower() for folder in path.parts[-3:-1]} & _WORKING_FOLDERS:
        return 2
    second_best = "data" if quantity in _ESTIMATED else "output"
    return 1 if path.parent.name.lower() == second_best else 0


def _agrees(candidate: Candidate, best: Candidate) -> bool:
    """Whether `best` has all that `found` says, be it for each year or once for all."""
    if candidate.errors or candidate.unit != best.unit:
        return False
    if best.years and not candidate.years:
        return candidate.ages == best.ages and all(
            candidate.cells.get((None, age)) == value for (_, age), value in best.cells.items()
        )
    return all(
        best.cells.get(place, best.cells.get((None, place[1]))) == value for place, value in candidate.cells.items()
    )
