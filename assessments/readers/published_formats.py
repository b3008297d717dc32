"""The reference points in one row of an ICES SAG extract, a NOAA Stock SMART extract, or a plain table."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from assessments.readers.locations import Location
from assessments.readers.numbers import Numbers, is_broken, quote, year_of
from assessments.readers.points import POINTS_BY_SPELLING, role_on_import, spelling
from assessments.readers.sheets import Sheet
from assessments.readers.stock_codes import stock_code
from assessments.readers.text import Row, cell_at
from simulations.data.measures import Kind
from simulations.data.roles import LASTING_ROLES, Role
from simulations.data.standard_points import kind_of
from simulations.errors import Fault, InputError
from simulations.management.frameworks import DEFAULT_FRAMEWORK
from simulations.management.frameworks.ices import ICES
from simulations.management.frameworks.us import US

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


@dataclass
class ExtractTable:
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


def _sag_values(table: ExtractTable, row: Row) -> Iterator[PublishedValue]:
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


def _smart_values(table: ExtractTable, row: Row) -> Iterator[PublishedValue]:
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


def _positive(table: ExtractTable, row: Row, heading: str) -> float | None:
    value = table.number(row, heading)
    if value <= 0:
        table.left_out[_PLACEHOLDER if value in _PLACEHOLDERS else _NEGATIVE] += 1
    return value if value > 0 else None


def _plain_values(table: ExtractTable, row: Row) -> Iterator[PublishedValue]:
    stock, year = table.stock(row, *_HEADINGS["stock"]), table.year(row, *_HEADINGS["year"])
    typed = table.text(row, *_HEADINGS["point"])
    point = POINTS_BY_SPELLING.get(spelling(typed), typed)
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


class ExtractFormat(NamedTuple):
    """A header is of this format if it has one heading from each group in `needs`. `values` reads one row.

    `framework` is the code of the one that its publisher's stocks are managed under.
    """

    source: str
    needs: tuple[tuple[str, ...], ...]
    values: Callable[[ExtractTable, Row], Iterator[PublishedValue]]
    framework: str = DEFAULT_FRAMEWORK.code


PLAIN_TABLE = ExtractFormat("", tuple(_HEADINGS.values()), _plain_values)
EXTRACT_FORMATS = (
    PLAIN_TABLE,
    ExtractFormat(
        "ICES SAG",
        (("stockkeylabel", "fishstock"), ("assessmentyear",), tuple(POINTS_BY_SPELLING)),
        _sag_values,
        ICES.code,
    ),
    ExtractFormat(
        "NOAA Stock SMART", (("stockname",), ("assessmentyear",), tuple(POINTS_BY_SPELLING)), _smart_values, US.code
    ),
)
