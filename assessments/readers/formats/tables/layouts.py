"""Finds a table's header, and from it which way the years, ages and quantities run."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from assessments.readers import names
from assessments.readers.numbers import age_of, is_blank, is_comment, is_numeric, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import SPACES, Row, cell_at
from assessments.readers.unit_names import counts_fish, is_unit, possible_unit, stated_unit

ALL = ("all", "all years", "all ages")

_YEAR = {"year", "years", "yr", "yrs", "y", "data year", "calendar year", "fishing year"}
_YEAR |= {"år", "ár", "aar", "jahr", "jaar", "année", "annee", "año", "ano", "anno", "vuosi", "rok"}
# SPiCT has a column of times for each series.
_YEAR |= {"time c", "time i", "time e", "timec", "timei"}
_AGE = {"age", "ages", "a", "age group", "age class", "agegroup", "ageclass", "age years", "age yr", "age y", "age yrs"}
_AGE |= {"age year", "age ans", "age an"}
_AGE |= {"alder", "aldur", "alter", "âge", "edad", "idade", "età", "leeftijd", "wr", "winter rings", "quant"}
_NAME = {"slot", "qname", "quantity", "variable", "parameter", "name", "metric", "measure", "indicator", "type"}
_VALUE = {"data", "value", "values", "val", "estimate", "est", "median", "mean", "total", "x", "freq"}
_VALUE |= {"tot", "obs", "observed", "observation", "observations"}
_SEASONS = {"step", "time step", "season", "seas", "quarter", "qtr", "half", "half year", "month", "period", "semester"}
_DIVISIONS = _SEASONS | {"area", "fleet", "sex", "iter", "unit", "units", "stock code", "species", "cohort", "id"}
_PLUS_GROUP = re.compile(r"\+ ?gp|\+|plus ?(group|gp)?|pg", re.IGNORECASE)
_PREFIXED = re.compile(r"([fnmcw]|mat|wt|[a-z]{1,20}[ _.]?age)[ _.]?([0-9]{1,2})(\+|plus|p)?", re.IGNORECASE)
_HEADER_WITHIN = 60


@dataclass
class Layout:
    """Which columns label a row, and what each column of values holds: one age, one year, or a named quantity."""

    title: str
    header: Row
    body: list[Row]
    year_column: int | None = None
    age_column: int | None = None
    name_column: int | None = None
    ages: dict[int, tuple[int, bool]] = field(default_factory=dict)
    years: dict[int, int] = field(default_factory=dict)
    units: list[str] = field(default_factory=list)
    data_above: list[Row] = field(default_factory=list)

    @property
    def format(self) -> str:
        if self.ages:
            return "wide table"
        if self.years:
            return "wide table, years across"
        if self.is_year_series:
            return "year series"
        return "table at age" if self.year_column is None else "long table"

    @property
    def is_year_series(self) -> bool:
        return not self.ages and not self.years and self.age_column is None

    @property
    def corner(self) -> str:
        """What stands above the labels of a wide table's rows, which may be a quantity or a unit."""
        before = self.header.cells[: min([*self.ages, *self.years], default=0)]
        text = next(filter(None, before), "")
        return re.sub(r"\.0$|[\s,.]", "", text) if is_numeric(text) else text

    @cached_property
    def unit_columns(self) -> list[int]:
        return [column for column in self.other_columns if plain(self.header.cells[column]) in ("unit", "units")]

    @cached_property
    def twin_columns(self) -> list[tuple[int, int]]:
        """The column of years or of ages, paired with each later one that is headed as it is."""
        return [
            (label, column)
            for label, headings in ((self.year_column, _YEAR), (self.age_column, _AGE))
            if label is not None
            for column in self.other_columns
            # R reads a second "Year" as "Year.1".
            if len(heading := plain(self.header.cells[column]).rstrip(" 0123456789")) > 1 and heading in headings
        ]

    @cached_property
    def season_columns(self) -> list[int]:
        return [column for column in self.other_columns if plain(self.header.cells[column]) in _SEASONS]

    @cached_property
    def other_columns(self) -> list[int]:
        used = {self.year_column, self.age_column, self.name_column, *self.ages, *self.years}
        return [column for column, heading in enumerate(self.header.cells) if heading and column not in used]


def plain(heading: str) -> str:
    return " ".join(names.words(heading))


def is_value_heading(heading: str) -> bool:
    """Whether the heading names no quantity, as ``value`` and ``tonnes`` do not."""
    return plain(heading.partition("(")[0]) in _VALUE or (is_unit(heading) and not is_numeric(heading))


def is_division(heading: str) -> bool:
    return plain(heading) in _DIVISIONS


def is_plus_group(label: str) -> bool:
    return bool(_PLUS_GROUP.fullmatch(label))


def find_layout(sheet: Sheet) -> Layout | None:
    """The layout under the first row that fits the rows below it as their header.

    If there is none, the search is repeated without the first row below, which may be faulty.
    """
    rows = sheet.rows
    for skip in (0, 1):
        for index, row in enumerate(rows[:_HEADER_WITHIN]):
            below = [later for later in rows[index + 1 : index + 12] if not _is_aside(later)]
            if _is_remark(row) and index + 1 < len(rows) and is_comment(rows[index + 1].cells[0]):
                continue
            layout = Layout("", header_of(sheet, row, below), [])
            if _assign_columns(layout, below[skip : skip + 5], bool(skip)) and not _is_prose(row, layout, below):
                layout.title = " ".join(cell for above in rows[:index] for cell in above.cells if cell)
                layout.body = rows[index + 1 :]
                layout.data_above = [above for above in rows[:index] if _is_data(above)]
                if layout.body and (_is_units(layout.body[0]) or _is_below_headings(layout.body[0], layout)):
                    layout.units = layout.body.pop(0).cells
                if _is_series_with_an_age(layout):
                    layout = replace(layout, age_column=None)
                return layout
    return _without_labels(rows)


def _is_data(row: Row) -> bool:
    return sum(map(is_numeric, row.cells)) > max(2, sum(map(bool, row.cells)) - 2) and not is_comment(row.cells[0])


def _is_series_with_an_age(layout: Layout) -> bool:
    """Whether the column that is headed as ages is a mean age or a counter, beside series with one row a year."""
    if layout.year_column is None or layout.age_column is None or layout.name_column is not None:
        return False
    rows = [row for row in layout.body if year_of(cell_at(row, layout.year_column))]
    if len(rows) < 2 or len({cell_at(row, layout.year_column) for row in rows}) < len(rows):
        return False
    at_age, by_year = (
        sum(bool(names.quantity_named(cell, is_at_age)) for cell in layout.header.cells if cell)
        for is_at_age in (True, False)
    )
    return by_year > at_age or (by_year > 0 and not all(age_of(cell_at(row, layout.age_column)) for row in rows))


def _is_prose(row: Row, layout: Layout, below: list[Row]) -> bool:
    """Whether a comment merely has the word year or age in it, as those in a model's input file do."""
    years = (year_of(cell_at(later, layout.year_column)) for later in below)
    ages = (age_of(cell_at(later, layout.age_column)) for later in below)
    no_years = layout.year_column is not None and not any(years)
    return _is_remark(row) and (no_years or (layout.age_column is not None and not all(islice(ages, 3))))


def _without_labels(rows: list[Row]) -> Layout | None:
    """Two small forms that need no heading: a column of years beside one of values, and a row of ages above one."""
    title = " ".join(filter(None, rows[0].cells)) if rows and not any(map(is_numeric, rows[0].cells)) else ""
    body = rows[1:] if title else rows
    if len(body) > 2 and all(len(row.cells) == 2 and year_of(row.cells[0]) for row in body):
        return Layout(title, Row(0, ["year", "value"]), body, year_column=0)
    if len(rows) not in (2, 3) or (len(rows) == 3 and not title) or year_of(rows[-1].cells[0]):
        return None
    header, values = rows[-2:]
    ages = _ages_across(header.cells, 0)
    run = [age for age, _ in ages.values()]
    if len(run) > 2 and run == list(range(run[0], run[0] + len(run))) and run[0] < 10:
        return Layout(title if len(rows) == 3 else "", header, [values], ages=ages)
    return None


def _is_remark(row: Row) -> bool:
    """Whether the row is a comment, other than a header behind a # such as ``#year age m``."""
    return is_comment(row.cells[0]) and (plain(row.cells[0]) or plain(cell_at(row, 1))) not in _YEAR | _AGE


def _is_aside(row: Row) -> bool:
    return _is_remark(row) or _is_units(row) or not any(cell.strip("-=_:+ ") for cell in row.cells)


def _is_units(row: Row) -> bool:
    if any(map(is_numeric, row.cells)):
        return False
    # With nothing below the heading of the years, any word that could be a unit is one.
    words = [f"({cell.strip('()[]')})" for cell in row.cells if cell and not row.cells[0]]
    return any(map(is_unit, row.cells)) or any(
        stated_unit(word) or counts_fish(word) or possible_unit(word) for word in words
    )


def _is_below_headings(row: Row, layout: Layout) -> bool:
    """Whether a series' first row has only words, and no year. It stands where a row of units does."""
    label = plain(cell_at(row, layout.year_column))
    is_text = not is_comment(row.cells[0]) and not any(map(is_numeric, row.cells))
    return (
        layout.is_year_series
        and is_text
        and label in ("", "unit", "units", "yyyy", *_YEAR)
        and row.cells != layout.header.cells
    )


def header_of(sheet: Sheet, row: Row, below: list[Row]) -> Row:
    """The row as a header, with one heading for each column of the rows below."""
    cells = list(row.cells)
    if is_comment(cells[0]):
        cells[0] = cells[0].lstrip("# ")
        if not cells[0] and sheet.delimiter == SPACES:
            del cells[0]
    if sheet.delimiter == SPACES:
        cells = _rejoined(cells)
    elif sheet.delimiter == "\t" and below and all(cells):
        words = " ".join(cells).split()
        if len(cells) < len(words) == len(below[0].cells):
            cells = words  # typed with spaces among tabs
    if all(map(is_label, cells)):
        below = below[:2]  # a narrower block may follow
    # R's write.table gives the row names no heading.
    if sheet.text is not None and below and all(len(later.cells) == len(cells) + 1 for later in below):
        labels = [later.cells[0] for later in below]
        headed = bool(cells) and (plain(cells[0]) in _YEAR | _AGE or not is_label(cells[0]))
        yearly = all(map(year_of, labels)) and not any(plain(cell) in _YEAR | _AGE for cell in cells)
        if not headed or (("1" in labels[:1] or yearly) and all(later.cells[-1] for later in below)):
            cells.insert(0, "")
    while cells and not cells[-1]:
        cells.pop()
    return Row(row.number, cells)


def is_label(heading: str) -> bool:
    return age_of(heading) is not None or year_of(heading) is not None


def _rejoined(cells: list[str]) -> list[str]:
    """Headings that a split at spaces took apart: ``Age 1`` and ``SSB (t)``."""
    joined: list[str] = []
    repeated = sum(cell.lower() == "age" for cell in cells) > 1
    for cell in cells:
        unclosed = (
            bool(joined) and joined[-1].count("(") > joined[-1].count(")") and any(")" in other for other in cells)
        )
        if joined and (unclosed or cell.startswith(("(", "[")) or (repeated and joined[-1].lower() == "age")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _assign_columns(layout: Layout, below: list[Row], lenient: bool) -> bool:
    """Sets which columns hold years, ages and names, and says whether the rows below fit that layout."""
    cells = layout.header.cells
    headings = [plain(cell) for cell in cells]

    def headed(choices: set[str]) -> int | None:
        return next((column for column, heading in enumerate(headings) if heading in choices), None)

    layout.year_column = headed(_YEAR)
    layout.age_column = headed(_AGE)
    layout.name_column = headed(_NAME)
    if not below:
        layout.ages = _ages_across(cells, 1) if layout.year_column == 0 else {}
        return len(cells) > 1 and not lenient and (layout.year_column == 0 or layout.age_column == 0)
    first = min(next(column for column, cell in enumerate(row.cells) if cell) for row in below)
    # The first column labels the rows, unless a later one is headed as doing so.
    labelled = [column for column in (layout.year_column, layout.age_column) if column is not None]
    start = first if min(labelled, default=first) > first else first + 1
    if first >= len(cells) - 1 or (
        start > first and is_numeric(cells[first]) and not _is_unit_corner(cells[first:], below)
    ):
        return False
    label = cell_at(below[0], first)
    ages = _ages_across(cells, start)
    years = {column: year for column, cell in enumerate(cells) if column >= start and (year := year_of(cell))}
    if years and len(years) >= len(ages):
        layout.years = years
        return _assign_beside_years(layout, first, below)
    if ages:
        layout.ages = ages
        return _assign_beside_ages(layout, first, below)
    if sum(map(is_numeric, cells)) or not any(cells[first + 1 :]):
        return False
    if layout.year_column is None and year_of(label) and first != layout.age_column:
        layout.year_column = first
        if lenient or any("year" in heading for heading in headings[first + 1 :]) or not _is_calendar(layout):
            return False
    named = any(names.quantity_named(cell, layout.age_column is not None) for cell in cells)
    if named or not any(map(is_value_heading, cells)):
        layout.name_column = None
    return bool(layout.other_columns) and _fits_first_row(layout, below[0])


def _assign_beside_years(layout: Layout, first: int, below: list[Row]) -> bool:
    """Where years run across, the column `first` may hold ages or the names of series."""
    if layout.year_column == first:
        layout.year_column = None  # it labels the row of years
    if layout.age_column is None and layout.name_column is None:
        if age_of(cell_at(below[0], first)):
            layout.age_column = first
        elif any(names.quantity_named(cell_at(row, first), at_age=False) for row in below):
            layout.name_column = first
    return layout.year_column is None and _fits_first_row(layout, below[0])


def _assign_beside_ages(layout: Layout, first: int, below: list[Row]) -> bool:
    """Where ages run across, the column `first` may hold years or the names of quantities."""
    if layout.age_column == first:
        layout.age_column = None  # it labels the row of ages
    if layout.year_column is None:
        label = cell_at(below[0], first)
        if year_of(label) or label.lower() in ALL:
            layout.year_column = first
        elif any(names.quantity_named(cell_at(row, first), at_age=True) for row in below):
            layout.name_column = first
    return layout.age_column is None and _is_calendar(layout) and _fits_first_row(layout, below[0])


def _is_unit_corner(cells: list[str], below: list[Row]) -> bool:
    """Whether a number in the corner is a unit, such as 1000, with years running on beside it and ages below."""
    if not re.fullmatch(r"1(?:[\s,.]?000)*(?:\.0)?|1e\+?0?\d", cells[0]):
        return False
    years = [year_of(cell) or 0 for cell in cells[1:]]
    run = len(years) > 1 and years[0] > 0 and years == list(range(years[0], years[0] + len(years)))
    return run and all(age_of(next(filter(None, row.cells))) for row in below[:2])


def _is_calendar(layout: Layout) -> bool:
    return not re.search(r"cohort|class|\byc\b", plain(cell_at(layout.header, layout.year_column)))


def _ages_across(cells: list[str], start: int) -> dict[int, tuple[int, bool]]:
    ages: dict[int, tuple[int, bool]] = {}
    for column in range(start, len(cells)):
        if age := age_of(cells[column]):
            ages[column] = age
        elif column - 1 in ages and is_plus_group(cells[column]):
            ages[column] = ages[column - 1][0] + 1, True
    if ages:
        return ages
    # F1, F2, F3, F4 and so on. Fewer than four may well be fleets.
    prefixed = {column: match for column, cell in enumerate(cells) if (match := _PREFIXED.fullmatch(cell))}
    if len(prefixed) < 4 or len({match[1] for match in prefixed.values()}) > 1:
        return {}
    return {column: (int(match[2]), bool(match[3])) for column, match in prefixed.items()}


def _fits_first_row(layout: Layout, row: Row) -> bool:
    year, age = cell_at(row, layout.year_column), cell_at(row, layout.age_column)
    if layout.year_column is not None:
        # A number that is no year is reported later, with its place.
        named = plain(cell_at(layout.header, layout.year_column)) in _YEAR
        return bool(year_of(year)) or year.lower() in ALL or (named and year[:1].isdigit())
    if layout.age_column is not None:
        return age_of(age) is not None or is_numeric(age)
    return layout.name_column is not None and bool(layout.ages or layout.years) and not all(map(is_blank, row.cells))
