"""Which quantity a Lowestoft file holds."""

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.formats.lowestoft.header import (
    MATRIX,
    ONE_A_YEAR,
    TYPE_CODES,
    LowestoftHeader,
)
from assessments.readers.sheets import Sheet
from assessments.readers.titles import quantity_titled
from simulations.data.quantities import QUANTITIES, describe
from simulations.errors import Fault

# The type codes of the F with which a VPA starts.
_STARTING_F = (9, 10)


def guess_quantity(candidate: Candidate, sheet: Sheet, header: LowestoftHeader) -> None:
    """By the file's name, else its title, else its type code: titles are often copied, and codes more often still."""
    coded = TYPE_CODES.get(header.code or 0)
    shapes = [False, True] if header.layout == ONE_A_YEAR else [True]
    if header.layout == ONE_A_YEAR and coded and names.is_at_age(coded) and coded not in ("catch_n", "catch_wt"):
        shapes.reverse()

    def first(*guesses: str | None) -> str | None:
        return next(filter(None, guesses), None)

    named = first(*(names.quantity_named(sheet.name, at_age) for at_age in shapes))
    within = first(*(names.quantity_within(sheet.name, at_age) for at_age in shapes))
    titled = first(*(quantity_titled(header.title, at_age) for at_age in shapes))
    if header.code in _STARTING_F and header.layout != MATRIX and (named or titled) in (None, "f", "fbar"):
        candidate.note = "Starting values of F for a VPA are not used."
        return
    if names.is_survey(sheet.name) and not named:
        candidate.note = "Survey and fleet indices are not used."
        return
    if coded and header.layout != ONE_A_YEAR and not names.is_at_age(coded):
        coded = None
    if within in ("f", "m") and not named and names.is_a_part(sheet.name):
        candidate.pass_over(f"Its name suggests that it is only one part of {describe(within)}.", "part-of-quantity")
        return
    # A short word within a longer name is weaker evidence than a title.
    if within == names.WEIGHT or (within and titled and names.family(within) != names.family(titled)):
        within = None
    if named == names.WEIGHT:
        named = None
    if names.words(sheet.name) == ["maa"] and titled == "mat":
        named = titled
    candidate.guess = named or within or titled or coded
    candidate.rank = 0 if named else 1
    if not named and (not within or names.is_hint(sheet.name, True)):
        candidate.sureness = Sureness.LIKELY if titled or within == coded else Sureness.WEAK
    if named or within:
        candidate.note = "Recognised by its file name."
    elif titled:
        candidate.note = "Recognised by its title."
    else:
        candidate.note = f"Recognised by its type code, {header.code}."
    if candidate.guess is None:
        candidate.note, candidate.mention = (
            Fault("Neither its name, its title nor its type code says what it holds.", "unknown-quantity"),
            True,
        )
    elif not (named or within or titled):
        candidate.warn(
            f"Only the type code of {sheet.key} says what it holds. Check that it was recognised correctly.",
            "weak-name",
        )
    elif titled and titled == coded and titled in QUANTITIES and names.family(titled) != names.family(candidate.guess):
        candidate.warn(
            f"{sheet.key} was recognised by its name, but its title and code say {describe(titled)}.",
            "title-differs",
            quantity=titled,
        )
    candidate.may_be_landings = candidate.guess in ("catch_n", "catch_wt") and (
        titled in (names.LANDINGS, "landings_n", "landings_wt")
        or (not (named or within or titled) and header.code in (2, 3))
    )
