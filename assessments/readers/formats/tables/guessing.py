"""What a table or column is named as, and how surely."""

import re
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from assessments.readers import names
from assessments.readers.candidates import UNKNOWN_NAME, Candidate, Sureness
from assessments.readers.formats.tables.layouts import Layout, is_value_heading, plain
from assessments.readers.numbers import quote
from assessments.readers.sheets import Sheet
from assessments.readers.text import cell_at
from assessments.readers.titles import quantity_titled
from simulations.data.quantities import CATCH_IN_NUMBERS, is_index
from simulations.errors import Fault

_NOT_KEPT = re.compile(r"\b(tsb|tsn|tbiomass|biomass|bio|b|sop|hr|rate|ibc|bms|unallocated|removals|age)\b")
_LARGEST_LOG = 25
_OF_A_FISHERY = ("effort", "catch", CATCH_IN_NUMBERS, names.LANDINGS)


class _Clue(Enum):
    """What shows the quantity of a whole sheet. The values are for messages."""

    NAME = "its name"
    PART_OF_NAME = "part of its name"
    TITLE = "its title"
    CORNER = "its first heading"
    WORKBOOK = "the workbook's name"


class _SheetGuess(NamedTuple):
    quantity: str
    rank: int
    clue: _Clue


def guess_quantity(candidate: Candidate, sheet: Sheet, layout: Layout, heading: str, alone: bool) -> None:
    """Sets the guess from the column's heading or the sheet's name. It is `alone` if the sheet holds nothing else."""
    at_age = bool(candidate.ages or layout.ages) or (layout.age_column is not None and layout.name_column is None)
    whole = _guess_for_sheet(sheet, layout, at_age)
    by_heading = _named_by_heading(sheet, heading, at_age) if heading and not _is_lower_bound(heading, layout) else None
    if heading and whole and at_age and not is_value_heading(heading):
        # "n" in catage.csv is catch numbers, and "catch" in weights.csv is catch weight.
        combined = (names.quantity_named(f"{text} {heading}", at_age) for text in (sheet.name, whole.quantity))
        by_heading = next(filter(None, combined), by_heading)
    candidate.heading = heading if by_heading else sheet.name or layout.title
    candidate.title = layout.title
    if by_heading:
        sheet_agrees = whole is not None and whole.quantity == by_heading
        candidate.guess, candidate.note = by_heading, ""
        candidate.rank = whole.rank if whole and sheet_agrees else 1
        candidate.sureness = Sureness.SURE if sheet_agrees or len(heading) > 2 else Sureness.LIKELY
    elif is_value_heading(heading) and layout.header.cells.count(heading) > 1:
        candidate.pass_over("Several columns have this heading, so it does not say what each holds.", "duplicate")
    elif whole and (not heading or is_value_heading(heading) or (alone and not names.is_not_the_value(heading))):
        candidate.guess, candidate.rank, candidate.note = whole.quantity, whole.rank, f"By {whole.clue.value}."
        if whole.rank:
            message = f"{candidate.key} was imported as {names.label(whole.quantity)} because of {whole.clue.value}."
            candidate.notify(message, "quantity-guessed", quantity=whole.quantity)
        if whole.clue is _Clue.PART_OF_NAME and whole.quantity != quantity_titled(layout.title, at_age):
            _doubt_part_of_name(candidate, sheet, at_age)
    elif at_age and {"sel", "selectivity", "selection"} & set(names.words(heading or sheet.name)):
        candidate.note, candidate.mention = (
            Fault("Selectivity comes from F at age; without that, it can be imported as F.", "selectivity"),
            True,
        )
    elif names.is_not_the_value(heading or sheet.name) or _is_lower_bound(heading, layout):
        candidate.note = (
            "Its name suggests a fitted value, a confidence limit or similar, rather than the quantity itself."
        )
    elif not at_age and _NOT_KEPT.search(plain(heading)):
        candidate.note = "It is not one of the series that an assessment keeps."
    else:
        candidate.pass_over(
            "Its name does not match a known quantity.", UNKNOWN_NAME, mention=at_age and bool(candidate.cells)
        )
    _doubt_the_file(candidate, sheet, layout, bool(by_heading))
    if candidate.guess and at_age:
        _doubt_table_at_age(candidate, sheet, layout, heading)
    if candidate.guess == "fbar":
        candidate.fbar = names.fbar_ages(heading) or names.fbar_ages(sheet.name)
    if candidate.guess == "recruits":
        ages = (names.recruit_age(text) for text in (heading, sheet.name, layout.title))
        candidate.recruit_age = next((age for age in ages if age is not None), None)
    year_heading = cell_at(layout.header, layout.year_column)
    if layout.is_year_series and year_heading and not re.search("y|r$", plain(year_heading)):
        candidate.notices.append(
            sheet.place().fault(
                f"the column headed {quote(year_heading)} holds years, and was read as such.",
                "year-column-guessed",
                column=year_heading,
            )
        )


def _is_lower_bound(heading: str, layout: Layout) -> bool:
    """Beside ``SSB_ub``, ``SSB_lb`` is not in pounds."""
    words = names.words(heading)
    upper = ["ub" if word == "lb" else word for word in words]
    return upper != words and any(names.words(cell) == upper for cell in layout.header.cells)


def _named_by_heading(sheet: Sheet, heading: str, at_age: bool) -> str | None:
    if not at_age and sheet.name == "series" and is_index(heading):
        return heading  # as a bundle has it, whatever its words
    return names.quantity_named(heading, at_age) or (None if at_age else names.index_named(heading))


def _doubt_part_of_name(candidate: Candidate, sheet: Sheet, at_age: bool) -> None:
    name = names.label(str(candidate.guess))
    if candidate.guess in ("f", "m") and names.is_a_part(sheet.name):
        candidate.pass_over(f"Its name suggests that it is only one part of {name}.", "part-of-quantity")
    elif names.is_hint(sheet.name, at_age):
        candidate.sureness = Sureness.WEAK
        if len(names.other_words(sheet.name, at_age)) > 2:
            candidate.pass_over(f"Only a small part of its name suggests {name}.", "weak-name")


def _doubt_the_file(candidate: Candidate, sheet: Sheet, layout: Layout, by_heading: bool) -> None:
    """A file of surveys, forecasts or errors has the same headings as one of the assessment."""
    of_fishery = candidate.guess in _OF_A_FISHERY or names.is_abundance_index(candidate.guess)
    whole_assessment = by_heading and len(layout.other_columns) > 3
    surveyed = bool(layout.ages) and any(
        plain(layout.header.cells[index]) == "survey" for index in layout.other_columns
    )
    if surveyed or (names.is_survey(sheet.name) and not of_fishery and (candidate.errors or not whole_assessment)):
        candidate.pass_over(
            "Survey and fleet indices are not used.",
            "survey",
            mention=whole_assessment or bool(surveyed and candidate.guess),
        )
    elif names.is_beside_the_assessment(sheet.name):
        candidate.pass_over("Forecasts and diagnostics are not used.", "forecast", mention=False)
    elif candidate.guess and by_heading and names.is_spread(sheet.name) and candidate.guess not in names.LENGTHS:
        candidate.sureness = Sureness.WEAK
        candidate.warn(
            f"{candidate.key} was recognised by its heading, but its file name suggests errors, logs or bounds.",
            "like-errors",
        )


def judge_together(columns: list[Candidate], sheet: Sheet, layout: Layout, divided: bool) -> None:
    """What the columns of one table say of each other."""
    _pass_over_twins(columns)
    known = [candidate for candidate in columns if candidate.guess]
    if len(known) > 1 and all(candidate.sureness is Sureness.WEAK for candidate in known):
        sizes = [abs(value) for candidate in known for value in candidate.cells.values()]
        if max(sizes, default=0) < _LARGEST_LOG:
            for candidate in known:
                candidate.pass_over(
                    "Its file name suggests errors, logs or ratios, and its values are small enough to be these.",
                    "like-errors",
                )
    for candidate in known:
        if candidate.sureness is not Sureness.WEAK and candidate.rank:
            if divided:
                candidate.sureness = Sureness.LIKELY
            elif len(known) > 1:
                candidate.sureness = Sureness.SURE


def _pass_over_twins(columns: list[Candidate]) -> None:
    """An index before and after standardising is the same evidence. A plain CPUE may be either, and stays."""
    indices = {
        candidate: (candidate.guess or "").lower() for candidate in columns if names.is_abundance_index(candidate.guess)
    }
    same = "It seems to be the same index as {}, and a fit to both would count it twice."
    for candidate, name in indices.items():
        bare, standardised = re.subn(r"_standardi[sz]ed", "", name)
        if not standardised:
            continue
        for other, its_name in indices.items():
            if its_name == bare:
                candidate.pass_over(same.format(quote(other.heading)), "same-index")
            elif re.sub(r"_(nominal|raw|unstandardi[sz]ed)", "", its_name) == bare and candidate.guess:
                other.pass_over(same.format(quote(candidate.heading)), "same-index")


def _doubt_table_at_age(candidate: Candidate, sheet: Sheet, layout: Layout, heading: str) -> None:
    """Signs that a table at age is not what its name says."""
    titled = None if heading else quantity_titled(layout.title, at_age=True)
    if titled and names.family(titled) != names.family(str(candidate.guess)):
        candidate.warn(
            f"{candidate.key} was recognised by its name, but its title says {names.label(titled)}.",
            "title-differs",
            quantity=titled,
        )
    ages = sorted(candidate.ages)
    steps = {older - younger for younger, older in pairwise(ages)}
    if len(ages) > 3 and min(steps) > 1:
        candidate.warn(
            f"{candidate.key}: {ages[0]}, {ages[1]}, {ages[2]}, … were read as ages. Are they lengths?",
            "ages-like-lengths",
        )


def _guess_for_sheet(sheet: Sheet, layout: Layout, at_age: bool) -> _SheetGuess | None:
    """The quantity that the sheet as a whole is said to hold. Its rank is 0 if the sheet's name is a known one."""
    if named := names.quantity_named(sheet.name, at_age):
        titled = quantity_titled(layout.title, at_age)
        # "catch", "weight" and "maa" leave open what a title may settle.
        vague = plain(sheet.name) in ("catch", "landings", "discards", "maa") or named == names.WEIGHT
        if at_age and vague and titled:
            return _SheetGuess(titled, 0, _Clue.TITLE)
        return _SheetGuess(named, 0, _Clue.NAME)
    if names.is_not_the_value(sheet.name):
        return None
    within, titled = names.quantity_within(sheet.name, at_age), quantity_titled(layout.title, at_age)
    for guessed, clue in (
        (names.quantity_named(layout.title, at_age), _Clue.TITLE),
        (None if titled and names.is_hint(sheet.name, at_age) else within, _Clue.PART_OF_NAME),
        (titled, _Clue.TITLE),
        (names.quantity_named(layout.corner, at_age), _Clue.CORNER),
        (names.quantity_within(sheet.workbook, at_age) if _is_unnamed(sheet) else None, _Clue.WORKBOOK),
    ):
        if guessed:
            return _SheetGuess(guessed, 1, clue)
    return None


def _is_unnamed(sheet: Sheet) -> bool:
    return bool(re.fullmatch(r"\D+ ?1|sheet|data", sheet.name.lower()))
