"""Summary tables of a year series: columns that describe others, and the limits on either side of an estimate."""

import re
from dataclasses import dataclass, field

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.formats.tables.layouts import Layout, plain
from assessments.readers.numbers import age_of, is_blank
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at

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
class Remarks:
    """`said` has the one value of each describing column. `columns` are those that hold no data of their own."""

    said: dict[str, str] = field(default_factory=dict)
    columns: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, layout: Layout, rows: list[Row]) -> "Remarks":
        remarks = cls()
        for column in layout.other_columns:
            if kind := _REMARK_OF.get("".join(names.words(layout.header.cells[column]))):
                values = {cell for row in rows if not is_blank(cell := cell_at(row, column))}
                if kind != "stock" or not any(cell[0].isdigit() for cell in values):
                    remarks.columns.add(column)
                    remarks.said |= {kind: values.pop()} if len(values) == 1 else {}
        return remarks

    def apply(self, found: Candidate, heading: str) -> None:
        found.stock = self.said.get("stock", "")
        if (kind := "".join(names.words(heading))) in _DESCRIBED:
            description = self.said.get(kind, "")
            if names.quantity_named(description, at_age=False) == _DESCRIBED[kind]:
                found.guess, found.heading, found.rank = _DESCRIBED[kind], heading, 1
                found.note = f"Its description is “{description[:40]}”."
            else:
                what = f"is described as “{description[:40]}”, not" if description else "is not described"
                found.pass_over(f"It {what} as {names.label(_DESCRIBED[kind])}.")
        if found.guess == "fbar":
            found.fbar = found.fbar or names.fbar_ages(f"f{self.said.get('fbar ages', '').lower().lstrip('f ')}")
        if found.guess == "recruits" and (age := age_of(self.said.get("recruit age", ""))):
            found.recruit_age = age[0]
        measured = "catch" if found.guess in (names.LANDINGS, names.DISCARDS) else found.guess
        found.unit = names.stated_unit(self.said.get(f"{measured} unit", ""))
        if "95" not in self.said.get("interval", "95"):
            found.heading = ""  # its limits are of another interval


def find_bands(columns: list[Candidate], sheet: Sheet) -> None:
    """Limits belong to the series that they name. A bare Low and High go with the column between or before them."""
    series = [found for found in columns if found.guess in ("ssb", "recruits", "fbar") and found.heading]
    limits = [_limit(found, sheet) for found in columns] if series else []
    bare = [limit[0] if limit and not limit[1] else None for limit in limits]
    for found, limit in zip(columns, limits, strict=False):
        if limit and limit[1]:
            named = _DESCRIBED.get(limit[1].replace(" ", "")) or names.quantity_named(limit[1], at_age=False)
            for owner in series:
                if owner.guess == named or plain(owner.heading) == limit[1]:
                    _attach(found, owner, limit[0])
    place = 0
    while place < len(bare) - 1:
        step = next((step for step in (1, 2) if bare[place] and any(bare[place + step : place + step + 1])), 0)
        owner = columns[place - 1 if step == 1 else place + 1]
        if step and owner in series and (place or step == 2):
            _attach(columns[place], owner, str(bare[place]))
            _attach(columns[place + step], owner, str(bare[place + step]))
        place += step + 1
    for owner in series:
        if len(owner.bands) < 2:
            owner.bands.clear()


def _limit(found: Candidate, sheet: Sheet) -> tuple[str, str] | None:
    """Which end of an interval the column is, and the rest of its heading. R heads a second Low as Low.1."""
    heading = plain(re.sub(r"\.\d$", "", found.key.removeprefix(f"{sheet.key}:")))
    end = next((end for end, pattern in _ENDS.items() if pattern.search(heading)), None)
    return (end, _OF_A_LIMIT.sub(" ", _ENDS[end].sub(" ", heading)).strip()) if end and not found.guess else None


def _attach(limit: Candidate, series: Candidate, end: str) -> None:
    if limit.errors:
        limit.pass_over(f"It may be a limit of {series.key}, but cannot be read: {limit.errors[0]}")
    elif end not in series.bands and _bounds(limit, series, end):
        series.bands[end] = limit


def _bounds(limit: Candidate, series: Candidate, end: str) -> bool:
    pairs = [(value, series.cells[place]) for place, value in limit.cells.items() if place in series.cells]
    ordered = pairs if end == "lower" else [pair[::-1] for pair in pairs]
    near = sum(high < 20 * low for low, high in ordered) > len(ordered) / 2
    return near and all(0 <= low <= high for low, high in ordered)
