"""Reference points published elsewhere: ICES SAG and NOAA Stock SMART extracts, and a plain table of them."""

import hashlib
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from assessments.readers.limits import Allowance
from assessments.readers.locations import Location
from assessments.readers.numbers import Mark, Numbers, is_broken, is_comment, is_numeric, quote, year_of
from assessments.readers.points import POINTS_BY_SPELLING, role_on_import, spelling
from assessments.readers.sheets import Sheet, sheets_of
from assessments.readers.sources import Source, may_hold_data, unpack
from assessments.readers.text import Row, cell_at, check_encoding, encoding_doubt
from simulations.data.measures import Kind
from simulations.data.roles import LASTING_ROLES, Role
from simulations.data.standard_points import kind_of
from simulations.errors import Fault, InputError

LONGEST_CODE = 100
LONGEST_POINT = 40

_HEADINGS = {
    "stock": ("stock", "stockcode", "code"),
    "year": ("year", "assessmentyear"),
    "point": ("point", "referencepoint", "refpt", "refpoint"),
    "value": ("value",),
}
_MISSING_CODES = (-9999, -999, -99, -1)
_PLACEHOLDERS = (*_MISSING_CODES, 0)
# The reasons for leaving a value out.
_PLACEHOLDER = Fault("0 or a code for missing", "placeholders-left-out")
_NEGATIVE = Fault("negative, such as a % change", "negatives-left-out")
_BLANK = Fault("blank", "blanks-left-out")
_SMART_COLUMNS = ("flimit", "fmsy", "ftarget", "blimit", "bmsy", "msy")
_SMART_UNIT_COLUMNS = {Kind.FISHING_PRESSURE: "funit", Kind.STOCK_SIZE: "bunit", Kind.CATCH: "msyunit"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_MOST_ERRORS = 10


@dataclass(frozen=True)
class PublishedValue:
    """`label` tells apart two assessments of one stock and year. `unit` is blank where the file states none.

    `stock_code` is in ASCII. `stock_as_typed` is what a plain table has instead, which may be a stock's own code.
    `kind` is that of its role, or else that of its name if this is a standard one.
    """

    stock_code: str
    stock_name: str
    species: str
    area: str
    year: int
    label: str
    point: str
    value: float
    unit: str
    basis: str
    role: str
    stock_as_typed: str = field(default="", compare=False)
    kind: Kind = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", Role(self.role).kind if self.role else kind_of(self.point))


@dataclass(frozen=True)
class Published:
    values: list[PublishedValue]
    source: str
    notices: list[Fault]


@dataclass
class _ExtractTable:
    """A sheet's rows, read by heading."""

    sheet: Sheet
    columns: dict[str, int]
    width: int
    numbers: Numbers
    left_out: Counter[Fault] = field(default_factory=Counter)

    def text(self, row: Row, *headings: str) -> str:
        """The first of these columns that holds anything."""
        for heading in headings:
            cell = cell_at(row, self.columns.get(heading))
            if is_broken(cell):
                raise self.place(row, heading).error(
                    f"{quote(cell)} is an error, or a formula with no result.", "spreadsheet-error"
                )
            if cell.upper() not in ("", "NA", "N/A", "NULL"):
                return " ".join(_CONTROL.sub(" ", cell).split())
        return ""

    def number(self, row: Row, heading: str) -> float:
        try:
            return self.numbers.read(cell_at(row, self.columns.get(heading)))
        except InputError as error:
            raise self.place(row, heading).locate(error) from None

    def year(self, row: Row, *headings: str) -> int:
        if (year := year_of(text := self.text(row, *headings))) is None:
            raise self.sheet.place(row).error(f"{quote(text) if text else 'a blank'} is not a year.", "not-a-year")
        return year

    def stock(self, row: Row, *headings: str) -> str:
        if not (text := self.text(row, *headings)):
            raise self.sheet.place(row).error("the row names no stock.", "missing-value", field="stock")
        return text

    def place(self, row: Row, heading: str) -> Location:
        return self.sheet.place(row, self.columns.get(heading))


def stock_code(name: str) -> str:
    """A name that is a code already stays as it is; any other becomes lower-case words joined by hyphens."""
    if re.fullmatch(rf"[A-Za-z0-9][A-Za-z0-9._-]{{0,{LONGEST_CODE - 1}}}", name):
        return name
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    slug = "-".join(re.findall(r"[a-z0-9]+", letters.lower()))
    if slug and len(slug) <= LONGEST_CODE and not any(letter.isalpha() and not letter.isascii() for letter in letters):
        return slug
    # Letters were lost, so a digest keeps two such names apart.
    return f"{slug[: LONGEST_CODE - 9] or 'stock'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def _sag_values(table: _ExtractTable, row: Row) -> Iterator[PublishedValue]:
    """The extract states no units, and some stocks' values are relative or are harvest rates, so none is given."""
    code = table.stock(row, "stockkeylabel", "fishstock")
    year = table.year(row, "assessmentyear")
    name, species = table.text(row, "stockdescription"), table.text(row, "speciesname")
    area, label = table.text(row, "icesareas"), re.sub(r"[.,]0{1,2}$|[ .,]", "", table.text(row, "assessmentkey"))
    for heading in table.columns:
        if (point := POINTS_BY_SPELLING.get(heading)) and (value := _positive(table, row, heading)):
            role = role_on_import(point)
            yield PublishedValue(
                stock_code(code), name, species, area, year, label, point, value, unit="", basis="", role=role
            )


def _smart_values(table: _ExtractTable, row: Row) -> Iterator[PublishedValue]:
    name = table.stock(row, "stockname")
    year = table.year(row, "assessmentyear")
    species, area = table.text(row, "scientificname", "commonname"), table.text(row, "stockarea")
    month = table.text(row, "assessmentmonth").removesuffix(".0")
    label = f"month {month.zfill(2)}" if month.isdecimal() else month
    review = table.text(row, "reviewresult")
    values = {heading: _as_typed(value) for heading in _SMART_COLUMNS if (value := _positive(table, row, heading))}
    for heading, value in values.items():
        point = POINTS_BY_SPELLING[heading]
        unit = table.text(row, _SMART_UNIT_COLUMNS[kind_of(point)])
        remarks = [
            table.text(row, f"{heading}basis"),
            "" if review.lower() in ("", "full acceptance") else f"Review: {review}",
        ]
        # In the United States Fmsy is a limit, so it stands as the target only where none other is given.
        fills_role = not review.lower().startswith(("reject", "remand")) and not (
            point == "Fmsy" and "ftarget" in values
        )
        role = role_on_import(point) if fills_role else ""
        basis = ". ".join(filter(None, remarks))
        yield PublishedValue(stock_code(name), name, species, area, year, label, point, value, unit, basis, role)


def _as_typed(value: float) -> float:
    """Stock SMART keeps single precision, and prints 0.11 as 0.1099999994039536. This undoes exactly that."""
    if not 1e-30 < value < 1e30:
        return value
    single = np.float32(value)
    return float(str(single)) if math.isclose(float(single), value, rel_tol=1e-14) else value


def _positive(table: _ExtractTable, row: Row, heading: str) -> float | None:
    value = table.number(row, heading)
    if value <= 0:
        table.left_out[_PLACEHOLDER if value in _PLACEHOLDERS else _NEGATIVE] += 1
    return value if value > 0 else None


def _plain_values(table: _ExtractTable, row: Row) -> Iterator[PublishedValue]:
    stock, year = table.stock(row, *_HEADINGS["stock"]), table.year(row, *_HEADINGS["year"])
    given = table.text(row, *_HEADINGS["point"])
    point = POINTS_BY_SPELLING.get(spelling(given), given)
    if not 0 < len(point) <= LONGEST_POINT:
        raise table.sheet.place(row).error(
            f"a point needs a name of up to {LONGEST_POINT} characters.", "bad-point-name"
        )
    role = re.sub(r"[ _]", "-", table.text(row, "role").lower())
    if role and role not in LASTING_ROLES:
        raise table.place(row, "role").error(
            f"the role {quote(role)} is not one of {', '.join(LASTING_ROLES)}.", "unknown-choice", field="role"
        )
    value = table.number(row, "value")
    if math.isnan(value) or value in _MISSING_CODES:
        table.left_out[_BLANK] += 1
        return
    if value < 0:
        raise table.place(row, "value").error(f"{value:g} is negative.", "impossible-value", point=point)
    code = stock_code(stock)
    name = table.text(row, "stockname", "name") or ("" if code == stock else stock)
    species, area, label = (table.text(row, heading) for heading in ("species", "area", "label"))
    unit, basis = table.text(row, "unit", "units"), table.text(row, "basis")
    role = role or role_on_import(point)
    yield PublishedValue(code, name, species, area, year, label, point, value, unit, basis, role, stock_as_typed=stock)


class _ExtractFormat(NamedTuple):
    source: str
    needs: tuple[tuple[str, ...], ...]
    values: Callable[[_ExtractTable, Row], Iterator[PublishedValue]]


_FORMATS = (
    _ExtractFormat("", tuple(_HEADINGS.values()), _plain_values),
    _ExtractFormat(
        "ICES SAG", (("stockkeylabel", "fishstock"), ("assessmentyear",), tuple(POINTS_BY_SPELLING)), _sag_values
    ),
    _ExtractFormat("NOAA Stock SMART", (("stockname",), ("assessmentyear",), tuple(POINTS_BY_SPELLING)), _smart_values),
)


def read_published(source: Source, decimal: Mark | None = None, encoding: str | None = None) -> Published:
    """Every value in the file, or `InputError`. The source of a plain table is the name of its file."""
    if encoding:
        check_encoding(encoding)
    allowance = Allowance()
    files = [file for file in unpack([source], allowance) if may_hold_data(file.name)]
    sheets = [sheet for file in files for sheet in sheets_of(file.name, file.data, encoding, allowance)]
    extracts = [extract for sheet in sheets if (extract := _recognise(sheet, decimal))]
    if not extracts:
        raise InputError(
            f"{source.name} is not an ICES SAG extract (StockKeyLabel, AssessmentYear, FMSY, ...), a NOAA Stock SMART "
            "extract (Stock Name, Assessment Year, Fmsy, ...) or a table with the columns stock, year, "
            "point and value.",
            code="unknown-format",
            file=source.name,
        )
    if len({form for form, _, _ in extracts}) > 1:
        raise InputError(
            f"{source.name} holds extracts of several kinds. Import each from a file of its own.",
            code="mixed-formats",
            file=source.name,
        )
    values: dict[tuple[str, int, str, str], PublishedValue] = {}
    errors: list[Fault] = []
    for form, table, rows in extracts:
        for row in rows:
            try:
                _add(values, form, table, row)
            except InputError as error:
                errors.append(error.fault)
            if len(errors) >= _MOST_ERRORS:
                break
    if errors:
        raise InputError.listing(errors[:_MOST_ERRORS])
    if not values:
        raise InputError(f"{source.name} holds no reference point.", code="nothing-to-import", file=source.name)
    left_out = sum((table.left_out for _, table, _ in extracts), Counter[Fault]())
    notices = [
        reason.reworded(f"Values left out as {reason}: {count:,}.", file=source.name)
        for reason, count in left_out.items()
    ]
    notices += [doubt for file in files for doubt in encoding_doubt(file.name, file.data, encoding)]
    if unitless := sum(not value.unit for value in values.values()):
        notices.append(
            Fault(
                f"Values for which the file states no unit: {unitless:,}. Some may be relative, or harvest rates.",
                "no-unit",
                file=source.name,
            )
        )
    form, _, _ = extracts[0]
    return Published(list(values.values()), form.source or source.name, notices)


def _recognise(sheet: Sheet, decimal: Mark | None) -> tuple[_ExtractFormat, _ExtractTable, list[Row]] | None:
    for index, header in enumerate(sheet.rows[:30]):
        keys = [spelling(cell) for cell in header.cells]
        form = next((form for form in _FORMATS if all(set(choices) & set(keys) for choices in form.needs)), None)
        if form is None:
            continue
        used = {*POINTS_BY_SPELLING, *(heading for choices in form.needs for heading in choices)}
        if twice := [key for key, count in Counter(keys).items() if count > 1 and key in used]:
            raise sheet.place(header).error(f"two columns are headed {quote(twice[0])}.", "duplicate", column=twice[0])
        rows = [row for row in sheet.rows[index + 1 :] if not is_comment(row.cells[0]) and row.cells != header.cells]
        rows = [row for row in rows if sum(map(bool, row.cells)) > 1 and row.cells[0].lower() != "total"]
        if rows and not any(character.isdigit() for cell in rows[0].cells for character in cell):
            del rows[0]  # a second row of headings
        columns = {key: column for column, key in enumerate(keys) if key}
        numeric = [column for key, column in columns.items() if key in POINTS_BY_SPELLING or key == "value"]
        numbers = Numbers((cell_at(row, column) for row in rows for column in numeric), decimal, sheet.delimiter)
        return form, _ExtractTable(sheet, columns, len(header.cells), numbers), rows
    return None


def _add(
    values: dict[tuple[str, int, str, str], PublishedValue], form: _ExtractFormat, table: _ExtractTable, row: Row
) -> None:
    if table.sheet.text is not None:
        # In text, a cell too many or too few shifts the rest. A plain table may leave off its optional columns.
        least = table.columns["value"] + 1 if form.values is _plain_values else max(table.columns.values()) + 1
        if any(row.cells[table.width :]) or len(row.cells) < least:
            raise table.sheet.place(row).error(
                f"the row has {len(row.cells)} cells, but the header has {table.width}.", "wrong-length"
            )
        if (
            form.values is _plain_values
            and table.sheet.delimiter == ","
            and is_numeric(table.text(row, "unit", "units"))
        ):
            raise table.sheet.place(row).error(
                "the unit is a number. Is there a comma in the value?", "unit-is-a-number"
            )
    for value in form.values(table, row):
        first = values.setdefault((value.stock_code.casefold(), value.year, value.label, value.point), value)
        if (first.value, first.unit) != (value.value, value.unit):
            raise table.sheet.place(row).error(
                f"{value.point} of {value.stock_code} in {value.year} is given twice, as "
                f"{first.value:g} and {value.value:g}. Two assessments of one year need different labels.",
                "duplicate",
                stock=value.stock_code,
                year=value.year,
                point=value.point,
            )
