"""What the analyst may say that a part of an import holds, and the checks of what was said."""

import difflib
import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from assessments.readers import names
from assessments.readers.candidates import DESCRIPTION, MODEL, STRUCTURE, Candidate
from assessments.readers.draws import DRAWS
from assessments.readers.names import label
from assessments.readers.numbers import quote
from assessments.readers.reading import Reading
from simulations.data.kinds import length_frequencies, life_history
from simulations.data.quantities import AGE_QUANTITIES, QUANTITIES, describe, is_index
from simulations.errors import Fault

# What the analyst chose for each part: one of `TAKE_CHOICES`, or a named index.
AnalystChoices = Mapping[Candidate, str]

# Parts that have no cells, and cannot be taken for anything else.
DESCRIBING = (DESCRIPTION, STRUCTURE)


def _choice_label(quantity: str) -> str:
    words = describe(quantity)
    shape = "at age" if quantity in AGE_QUANTITIES else "by year"
    return f"{words[0].upper()}{words[1:]}, {shape}"


LENGTH_KINDS = (length_frequencies.NAME, life_history.NAME)
SKIP = "skip"
TAKE_CHOICES = {
    **{quantity: _choice_label(quantity) for quantity in QUANTITIES},
    "length_cm": "Mean length in cm, at age",
    "length_sd_cm": "Standard deviation of length in cm, at age",
    names.LANDED_FRACTION: "Landed share of the catch numbers, at age",
    DESCRIPTION: "The assessment's description",
    MODEL: "A model's output",
    STRUCTURE: "A structure of sexes, seasons and fleets",
    DRAWS: "Draws of starting numbers",
    length_frequencies.NAME: "Length frequencies",
    life_history.NAME: "Life history",
    SKIP: "Skip",
}


def how_to_take(key: str, choice: str = "QUANTITY") -> str:
    argument = f"{key}={choice}"
    return "in the preview, or with --take " + (argument if re.fullmatch(r"[-\w./:=]+", argument) else f'"{argument}"')


def analyst_choices(candidates: list[Candidate], take: Mapping[str, str], reading: Reading) -> AnalystChoices:
    """The parts that the keys of `take` mean, each with its choice. A choice that cannot hold is an error."""
    choices: dict[Candidate, str] = {}
    by_key = {candidate.key: candidate for candidate in candidates}
    # What is said of one column overrides what is said of its file.
    for key, typed in sorted(take.items(), key=lambda item: item[0] in by_key):
        choice = typed.strip() if is_index(typed.strip()) else typed.strip().lower()
        matches = [by_key[key]] if key in by_key else _matching(candidates, key)
        if choice not in TAKE_CHOICES and not is_index(choice):
            message = f"{key} cannot be imported as {quote(typed)}. The choices are {', '.join(TAKE_CHOICES)}."
            reading.errors.append(Fault(message, "unknown-choice", field="take", name=key))
        elif not matches:
            close = difflib.get_close_matches(key[:200], by_key, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            message = f"There is no file, sheet or column {quote(key)} in this import.{hint}"
            reading.errors.append(Fault(message, "not-found", field="take", name=key))
        elif choice != SKIP and (fault := _why_impossible(key, choice, matches)):
            reading.errors.append(fault)
        else:
            choices |= dict.fromkeys(matches, choice)
    return choices


def _why_impossible(key: str, choice: str, matches: list[Candidate]) -> Fault | None:
    if len(matches) > 1:
        meanings = " or ".join(match.key for match in matches[:4])
        return Fault(f"{quote(key)} may mean {meanings}. Give one in full.", "ambiguous-name", field="take", name=key)
    part = matches[0]
    if (choice == MODEL) != bool(part.open):
        what = "is a model’s output, and is imported as a whole" if part.open else "is not a model’s output"
    elif (choice == DRAWS) != part.is_draws:
        what = (
            f"{'has' if part.is_draws else 'does not have'} the form of draws (one row for each draw, and ages as "
            "headings)"
        )
    elif choice in LENGTH_KINDS and choice != part.guess:
        what = "is not in a known layout for this kind of data"
    else:
        return None
    return part.fault(
        f"{part.key} {what}, so it cannot be imported as {label(choice)}.", "impossible-choice", quantity=choice
    )


def may_mean(key: str, part: Candidate) -> bool:
    """Whether a key of `take` means this part, or a column or a row of it."""
    return bool(_matching([part], key)) or key.casefold().startswith(f"{part.key.casefold()}:")


def _matching(candidates: list[Candidate], key: str) -> list[Candidate]:
    """The candidates that a key means, in any letter case. Only the most exact kind of match counts."""
    wanted = key.strip().replace("\\", "/").removeprefix("./").casefold()
    for spellings in zip(*map(_spellings, candidates), strict=True):
        if matches := [candidate for candidate, keys in zip(candidates, spellings, strict=True) if wanted in keys]:
            return matches
    return []


def _spellings(candidate: Candidate) -> list[set[str]]:
    """The keys that may mean this part: in full, with a shorter path, its whole file or sheet, and its bare name."""
    path = PurePosixPath(candidate.file.casefold())
    within = candidate.key[len(candidate.file) :].casefold()
    files = {"/".join(path.parts[start:]) for start in range(len(path.parts))} | {path.stem}
    sheet = ":".join(within.split(":")[:2])
    return [
        {candidate.key.casefold()},
        {file + within for file in files},
        files | {file + sheet for file in files},
        {within[1:], within.rpartition(":")[2], within.rpartition("$")[2]} - {""},
    ]
