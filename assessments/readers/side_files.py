"""Keeps a faulty file that may not belong to the assessment from refusing the whole import."""

from assessments.readers import names
from assessments.readers.candidates import DESCRIPTION, Candidate, Sureness
from assessments.readers.choices import AnalystChoices
from assessments.readers.names import label
from simulations.data.quantities import QUANTITIES


def has_plain_tables(candidates: list[Candidate], beside: str = "") -> bool:
    """Whether some other file has a sound table at age whose name leaves no doubt."""
    return any(
        candidate.guess
        and candidate.guess != DESCRIPTION
        and names.is_at_age(candidate.guess)
        and candidate.sureness is Sureness.SURE
        for candidate in candidates
        if candidate.cells and not candidate.errors and candidate.file != beside
    )


def pass_over_faulty_side_files(candidates: list[Candidate], choices: AnalystChoices) -> None:
    """A faulty part with a doubtful name is passed over, if another file has plain tables."""
    beside_plain_tables: dict[str, bool] = {}
    for candidate in candidates:
        if candidate in choices or candidate.listed or candidate.sureness is Sureness.SURE:
            continue
        if not (candidate.guess or candidate.needed) or not (fault := first_fault(candidate)):
            continue
        if candidate.file not in beside_plain_tables:
            beside_plain_tables[candidate.file] = has_plain_tables(candidates, candidate.file)
        if beside_plain_tables[candidate.file]:
            opening = f"It may hold {label(candidate.guess)}, but" if candidate.guess else "It"
            cause = fault.removeprefix(candidate.key).lstrip(":, ")
            candidate.pass_over(f"{opening} cannot be read: {cause}", "faulty-side-file")


def first_fault(candidate: Candidate) -> str | None:
    """Its first error, or else why its first impossible value cannot be of the quantity guessed."""
    if candidate.errors:
        return candidate.errors[0]
    if candidate.guess not in QUANTITIES or candidate.unit == "%":
        return None
    for value in candidate.cells.values():
        if cause := QUANTITIES[str(candidate.guess)].fault(value):
            return f"{cause}."
    return None
