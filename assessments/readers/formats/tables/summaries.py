"""Summary tables of a year series: columns that describe others, and the limits on either side of an estimate."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.formats.tables.layouts import Layout, plain
from assessments.readers.numbers import age_of, is_blank
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from assessments.readers.unit_names import counts_fish, stated_unit

# Headings, without spaces, as ICES's Stock Assessment Graphs and its R packages have them.
_REMARKS = {
    "stock": "fishstock stock stockcode stockkeylabel stockname",
    "fbar ages": "fage fages fbarage fbarages fbarrange",
    "recruit age": "recage recruitage recruitmentage agerec agerecruitment ageatrecruitment",
    "stocksize": "stocksizedescription",
    "fishingpressure": "fishingpressuredescription",
    "ssb unit": "stocksizeunits stocksizeunit ssbunits",
    "recruits unit": "recruitmentunits unitofrecruitment",
    "catch unit": "catcheslandingsunits catchesladingsunits catchunits",
    "interval": "confidenceintervaldefinition",
    "year": "assessmentyear assessmentkey",
}
_REMARK_OF = {heading: kind for kind, headings in _REMARKS.items() for heading in headings.split()}
_DESCRIBED = {"stocksize": "ssb", "fishingpressure": "fbar"}
_ENDS = {"lower": re.compile(r"\b(lo|low|lower|lwr|lcl|lb)\b"), "upper": re.compile(r"\b(hi|high|upper|upr|ucl|ub)\b")}
_OF_A_LIMIT = re.compile(r"\b(95|ci|limit|bound)\b")


@dataclass
class DescribingColumns:
    """`values` has the one value of each describing column. `columns` are those that hold no data of their own."""

    values: dict[str, str] = field(default_factory=dict)
    columns: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, layout: Layout, rows: list[Row]) -> "DescribingColumns":
        remarks = cls()
        for column in layout.other_columns:
            if kind := _REMARK_OF.get("".join(names.words(layout.header.cells[column]))):
                values = {cell for row in rows if not is_blank(cell := cell_at(row, column))}
                if kind != "stock" or not any(cell[0].isdigit() for cell in values):
                    remarks.columns.add(column)
                    if len(values) == 1:
                        remarks.values[kind] = values.pop()
        return remarks

    def apply(self, candidate: Candidate, heading: str) -> None:
        candidate.stock = self.values.get("stock", "")
        if (kind := "".join(names.words(heading))) in _DESCRIBED:
            description = self.values.get(kind, "")
            if names.quantity_named(description, at_age=False) == _DESCRIBED[kind]:
                candidate.guess, candidate.heading, candidate.rank = _DESCRIBED[kind], heading, 1
                candidate.note = f"Its description is “{description[:40]}”."
            else:
                what = f"is described as “{description[:40]}”, not" if description else "is not described"
                candidate.pass_over(f"It {what} as {names.label(_DESCRIBED[kind])}.", "not-described")
        if candidate.guess == "fbar":
            candidate.fbar = candidate.fbar or names.fbar_ages(
                f"f{self.values.get('fbar ages', '').lower().lstrip('f ')}"
            )
        if candidate.guess == "recruits" and (age := age_of(self.values.get("recruit age", ""))):
            candidate.recruit_age = age[0]
        measured = "catch" if candidate.guess in (names.LANDINGS, names.DISCARDS) else candidate.guess
        candidate.unit = stated_unit(self.values.get(f"{measured} unit", ""))
        candidate.counts_fish = counts_fish(self.values.get(f"{measured} unit", ""))
        if "95" not in self.values.get("interval", "95"):
            candidate.heading = ""  # its limits are of another interval


class _Limit(NamedTuple):
    """Which end of an interval a column holds, and the rest of its heading, which may name its series."""

    end: str
    of: str


def find_bands(columns: list[Candidate], sheet: Sheet) -> None:
    """Limits belong to the series that they name. A bare Low and High go with the column between or before them."""
    series = [
        candidate for candidate in columns if candidate.guess in ("ssb", "recruits", "fbar") and candidate.heading
    ]
    limits = [_limit(candidate, sheet) for candidate in columns] if series else []
    bare = [limit.end if limit and not limit.of else None for limit in limits]
    for candidate, limit in zip(columns, limits, strict=False):
        if limit and limit.of:
            named = _DESCRIBED.get(limit.of.replace(" ", "")) or names.quantity_named(limit.of, at_age=False)
            for owner in series:
                if owner.guess == named or plain(owner.heading) == limit.of:
                    _attach(candidate, owner, limit.end)
    _attach_bare_limits(columns, bare, series)
    for owner in series:
        if len(owner.bands) < 2:
            owner.bands.clear()


def _attach_bare_limits(columns: list[Candidate], ends: list[str | None], series: list[Candidate]) -> None:
    """`ends` has "lower" or "upper" for each column whose heading says only that."""
    first = 0
    while first < len(ends) - 1:
        if ends[first] and ends[first + 1]:  # value, low, high
            second, owner = first + 1, first - 1
        elif ends[first] and first + 2 < len(ends) and ends[first + 2]:  # low, value, high
            second, owner = first + 2, first + 1
        else:
            first += 1
            continue
        if owner >= 0 and columns[owner] in series:
            for index in (first, second):
                _attach(columns[index], columns[owner], str(ends[index]))
        first = second + 1


def _limit(candidate: Candidate, sheet: Sheet) -> _Limit | None:
    """None if the column is not headed as a limit. R heads a second Low as Low.1."""
    heading = plain(re.sub(r"\.\d$", "", candidate.key.removeprefix(f"{sheet.key}:")))
    end = next((end for end, pattern in _ENDS.items() if pattern.search(heading)), None)
    if end is None or candidate.guess:
        return None
    return _Limit(end, _OF_A_LIMIT.sub(" ", _ENDS[end].sub(" ", heading)).strip())


def _attach(limit: Candidate, series: Candidate, end: str) -> None:
    if limit.errors:
        limit.pass_over(f"It may be a limit of {series.key}, but cannot be read: {limit.errors[0]}", "faulty-limit")
    elif end not in series.bands and _bounds(limit, series, end):
        series.bands[end] = limit


def _bounds(limit: Candidate, series: Candidate, end: str) -> bool:
    pairs = [(value, series.cells[place]) for place, value in limit.cells.items() if place in series.cells]
    ordered = pairs if end == "lower" else [pair[::-1] for pair in pairs]
    near = sum(high < 20 * low for low, high in ordered) > len(ordered) / 2
    return near and all(0 <= low <= high for low, high in ordered)
