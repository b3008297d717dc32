"""What a table or column is named as, how surely, and in which unit."""

import re
from itertools import pairwise

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.formats.tables.layouts import Layout, is_value_heading, plain
from assessments.readers.numbers import is_numeric, quote
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from simulations.data.quantities import is_index

UNKNOWN = "Its name is not one of a known quantity."
_PART_OF_NAME = "part of its name"
_NOT_KEPT = re.compile(r"\b(tsb|tsn|tbiomass|biomass|bio|b|sop|hr|rate|ibc|bms|unallocated|removals|age)\b")
_LARGEST_LOG = 25


def guess(found: Candidate, sheet: Sheet, layout: Layout, heading: str, alone: bool) -> None:
    at_age = bool(found.ages or layout.ages) or (layout.age_column is not None and layout.name_column is None)
    whole, rank, source = _whole_sheet(sheet, layout, at_age)
    own = _own(sheet, heading, at_age) if heading else None
    if heading and whole and at_age and not is_value_heading(heading):
        # "n" in catage.csv is catch numbers, and "catch" in weights.csv is catch weight.
        both = (names.quantity_named(f"{text} {heading}", at_age) for text in (sheet.name, whole))
        own = next(filter(None, both), own)
    found.heading, found.title = heading if own else sheet.name or layout.title, layout.title
    if own:
        found.guess, found.rank, found.note = own, 0 if own == whole and rank == 0 else 1, ""
        found.sureness = Sureness.SURE if own == whole or len(heading) > 2 else Sureness.LIKELY
    elif is_value_heading(heading) and layout.header.cells.count(heading) > 1:
        found.note, found.mention = "Several columns have this heading, so it does not say what each holds.", True
    elif whole and (not heading or is_value_heading(heading) or (alone and not names.is_not_the_value(heading))):
        found.guess, found.rank, found.note = whole, rank, f"By {source}."
        if rank:
            found.notices.append(f"{found.key} was taken for {names.label(whole)} by {source}.")
        if source == _PART_OF_NAME and whole != names.quantity_titled(layout.title, at_age):
            _doubt_part_of_name(found, sheet, at_age)
    elif at_age and {"sel", "selectivity", "selection"} & set(names.words(heading or sheet.name)):
        found.note, found.mention = "Selectivity comes from F at age; without that, it can be taken for f.", True
    elif names.is_not_the_value(heading or sheet.name):
        found.note = "Its name is that of a fit, a bound or the like, not of the quantity itself."
    elif not at_age and _NOT_KEPT.search(plain(heading)):
        found.note = "It is not one of the series that an assessment keeps."
    else:
        found.note, found.mention = UNKNOWN, at_age and bool(found.cells)
    _doubt_the_file(found, sheet, layout, bool(own))
    if found.guess and at_age:
        _doubt(found, sheet, layout, heading)
    if found.guess == "fbar":
        found.fbar = names.fbar_ages(heading) or names.fbar_ages(sheet.name)
    if found.guess == "recruits":
        ages = (names.recruit_age(text) for text in (heading, sheet.name, layout.title))
        found.recruit_age = next((age for age in ages if age is not None), None)
    year_heading = cell_at(layout.header, layout.year_column)
    if layout.format == "year series" and year_heading and not re.search("y|r$", year_heading.lower()):
        found.notices.append(f"{sheet.key}: the column headed {quote(year_heading)} holds years, and was read as such.")


def _own(sheet: Sheet, heading: str, at_age: bool) -> str | None:
    if not at_age and sheet.name == "series" and is_index(heading):
        return heading  # as a bundle has it, whatever its words
    return names.quantity_named(heading, at_age) or (None if at_age else names.index_named(heading))


def _doubt_part_of_name(found: Candidate, sheet: Sheet, at_age: bool) -> None:
    name = names.label(str(found.guess))
    if found.guess in ("f", "m") and names.is_a_part(sheet.name):
        found.pass_over(f"By its name it is one part of {name}, not the whole.")
    elif names.is_hint(sheet.name, at_age):
        found.sureness = Sureness.WEAK
        if len(names.other_words(sheet.name, at_age)) > 2:
            found.pass_over(f"Only a scrap of its name suggests {name}.")


def _doubt_the_file(found: Candidate, sheet: Sheet, layout: Layout, by_heading: bool) -> None:
    """A file of surveys, forecasts or errors has the same headings as one of the assessment."""
    of_fishery = found.guess in ("effort", "catch", names.LANDINGS) or (found.guess or "").startswith("cpue")
    whole_assessment = by_heading and len(layout.other_columns) > 3
    surveyed = bool(layout.ages) and any(plain(layout.header.cells[at]) == "survey" for at in layout.other_columns)
    if surveyed or (names.is_survey(sheet.name) and not of_fishery and (found.errors or not whole_assessment)):
        found.pass_over("Survey and fleet indices are not used.", whole_assessment or bool(surveyed and found.guess))
    elif names.is_beside_the_assessment(sheet.name):
        found.pass_over("Forecasts and diagnostics are not used.", False)
    elif found.guess and by_heading and names.is_spread(sheet.name) and found.guess not in names.LENGTHS:
        found.sureness = Sureness.WEAK
        found.warnings.append(f"{found.key} was taken by its heading, but its file is named as errors, logs or bounds.")


def judge_together(columns: list[Candidate], sheet: Sheet, layout: Layout, divided: bool) -> None:
    """What the columns of one table say of each other."""
    _pass_over_twins(columns)
    known = [found for found in columns if found.guess]
    if len(known) > 1 and all(found.sureness is Sureness.WEAK for found in known):
        sizes = [abs(value) for found in known for value in found.cells.values()]
        for found in known if max(sizes, default=0) < _LARGEST_LOG else ():
            found.pass_over("Its file is named as errors, logs or ratios, and its values are as small as those.")
    for found in known:
        if found.sureness is not Sureness.WEAK and found.rank:
            if divided:
                found.sureness = Sureness.LIKELY
            elif len(known) > 1:
                found.sureness = Sureness.SURE


def _pass_over_twins(columns: list[Candidate]) -> None:
    """An index before and after standardising is the same evidence. A plain CPUE may be either, and stays."""
    indices = {found: (found.guess or "").lower() for found in columns if (found.guess or "").startswith("cpue")}
    same = "It seems to be the same index as {}, and a fit to both would count it twice."
    for found, name in indices.items():
        bare, standardised = re.subn(r"_standardi[sz]ed", "", name)
        for other, its_name in indices.items() if standardised else ():
            if its_name == bare:
                found.pass_over(same.format(quote(other.heading)))
            elif re.sub(r"_(nominal|raw|unstandardi[sz]ed)", "", its_name) == bare and found.guess:
                other.pass_over(same.format(quote(found.heading)))


def _doubt(found: Candidate, sheet: Sheet, layout: Layout, heading: str) -> None:
    """Signs that a table at age is not what its name says."""
    titled = None if heading else names.quantity_titled(layout.title, at_age=True)
    if titled and names.family(titled) != names.family(str(found.guess)):
        found.warnings.append(f"{found.key} was taken by its name, but its title says {names.label(titled)}.")
    ages = sorted(found.ages)
    steps = {older - younger for younger, older in pairwise(ages)}
    if len(ages) > 3 and min(steps) > 1:
        found.warnings.append(f"{found.key}: {ages[0]}, {ages[1]}, {ages[2]}, … were read as ages. Are they lengths?")


def _whole_sheet(sheet: Sheet, layout: Layout, at_age: bool) -> tuple[str | None, int, str]:
    """The quantity that the sheet as a whole is said to hold, how surely (0 is best), and what says so."""
    if named := names.quantity_named(sheet.name, at_age):
        titled = names.quantity_titled(layout.title, at_age)
        # "catch", "weight" and "maa" leave open what a title may settle.
        vague = plain(sheet.name) in ("catch", "landings", "discards", "maa") or named == names.WEIGHT
        return (titled, 0, "its title") if at_age and vague and titled else (named, 0, "its name")
    if names.is_not_the_value(sheet.name):
        return None, 0, ""
    within, titled = names.quantity_within(sheet.name, at_age), names.quantity_titled(layout.title, at_age)
    for guessed, source in (
        (names.quantity_named(layout.title, at_age), "its title"),
        (None if titled and names.is_hint(sheet.name, at_age) else within, _PART_OF_NAME),
        (titled, "its title"),
        (names.quantity_named(layout.corner, at_age), "its first heading"),
        (names.quantity_within(sheet.workbook, at_age) if _is_unnamed(sheet) else None, "the workbook's name"),
    ):
        if guessed:
            return guessed, 1, source
    return None, 0, ""


def _is_unnamed(sheet: Sheet) -> bool:
    return bool(re.fullmatch(r"\D+ ?1|sheet|data", sheet.name.lower()))


def find_unit(found: Candidate, sheet: Sheet, layout: Layout, heading: str, rows: list[Row], column: int) -> None:
    """From the nearest place that states one: its rows, its heading, the corner, the title, the name, a footnote."""
    stated = {cell_at(row, at) for at in layout.unit_columns for row in rows}
    footnotes = _unit_footnotes(layout)
    if found.guess == "f" and ("hr" in stated or any(plain(note) in ("unit hr", "units hr") for note in footnotes)):
        found.fail(f"{found.key} holds harvest rates (its unit is “hr”), not fishing mortality.")
    # Beside several columns, a unit belongs only to those that it can measure.
    several = bool(heading) and layout.name_column is None and len(layout.other_columns) - len(layout.unit_columns) > 1
    in_rows = {"thousands" if text == "1000" else names.stated_unit(text) for text in stated} - {None}
    in_rows = {unit for unit in in_rows if not several or names.measures(unit, found.guess)}
    if len(in_rows) > 1:
        found.fail(f"{found.key} has rows in different units: {', '.join(sorted(map(str, in_rows)))}.")
    own = [heading, layout.header.cells[column], layout.units[column] if column < len(layout.units) else ""]
    found.unit = next(filter(None, [found.unit, *in_rows, *map(names.stated_unit, own)]), None)
    if found.unit is None:
        shared = next(filter(None, map(names.stated_unit, (layout.corner, layout.title, sheet.name))), None)
        if not heading or len(layout.other_columns) == 1 or _measures(shared, found.guess):
            found.unit = shared
    if found.unit is None:
        clauses = (clause for note in footnotes for clause in re.split(r"[;,] | and ", note))
        units = {unit for clause in clauses if _measures(unit := names.stated_unit(clause), found.guess)}
        found.unit = units.pop() if len(units) == 1 else None


def _measures(unit: str | None, quantity: str | None) -> bool:
    return unit in ("mm", "cm") if quantity in names.LENGTHS else names.measures(unit, quantity)


def _unit_footnotes(layout: Layout) -> list[str]:
    """The remarks below a table that speak of its unit, and not of "2019: 500 t unallocated"."""
    notes = []
    for row in reversed(layout.body[-10:]):
        if sum(map(is_numeric, row.cells)) > 1:
            break
        text = " ".join(filter(None, row.cells))[:300]
        if re.search(r"(?i)\bunits?\b|\bin\b", text) or names.is_unit(text.lstrip("#* ")):
            notes += [] if re.search(r"\b(19|20)\d\d\b", text) else [text.replace(":", ": ").replace("  ", " ")]
    return notes
