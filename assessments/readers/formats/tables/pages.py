"""Joins the pages of a table that was printed in parts, each under the same title, as the VPA suite does."""

import re

from assessments.readers import names
from assessments.readers.candidates import Candidate

_CONTINUED = re.compile(r"\b(cont|contd|continued|continuation|continuacion|suite|continuação|continuación)\b( d\b)?")


def joined_pages(parts: list[tuple[str, Candidate]]) -> list[Candidate]:
    """The candidates of a sheet's tables, which come each with its title. Later pages become part of the first."""
    tables = []
    last_by_title: dict[tuple[str, str], Candidate] = {}
    for title, page in parts:
        name = " ".join(_CONTINUED.sub(" ", " ".join(names.words(title))).split()), page.column
        earlier = last_by_title.get(name)
        if earlier is not None and _continues(earlier, page):
            _append(earlier, page)
        else:
            last_by_title[name] = page
            tables.append(page)
    return tables


def _continues(table: Candidate, page: Candidate) -> bool:
    """Whether the page has other years of the same ages, or other ages of the same years."""
    if page.guess not in (None, table.guess) or page.unit not in (None, table.unit):
        return False
    more_years = page.years and table.years and page.years.isdisjoint(table.years)
    more_ages = page.ages and table.ages and page.ages.isdisjoint(table.ages) and table.plus_age is None
    return bool((more_years and page.ages == table.ages) or (more_ages and page.years == table.years))


def _append(table: Candidate, page: Candidate) -> None:
    table.cells |= page.cells
    table.years |= page.years
    table.ages |= page.ages
    table.missing_codes |= page.missing_codes
    if page.plus_age is not None:
        table.plus_age = page.plus_age
    table.warnings += page.warnings
    for error in page.errors:
        table.fail(error)
    for end in list(table.bands):
        if end not in page.bands:
            del table.bands[end]
