"""The lengths and the counts in the cells of a length table."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from assessments.readers.formats.lengths.headings import describe_lengths
from assessments.readers.found_lengths import LENGTH_UNITS, FoundLengths
from assessments.readers.numbers import MISSING_CODES, Numbers, is_numeric, quote
from assessments.readers.reading import ReadingOptions
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from simulations.data.kinds.length_frequencies import LONGEST
from simulations.errors import Fault, InputError

_NUMBER = r"\d{1,6}(?:[.,]\d{1,6})?"
# Such as 12, 12 cm, L12, 60+, 10-12, 10 to <12 and [10,12).
_LABEL = re.compile(
    rf"(?:x|l|len|length)?[ _]?(?P<over>>=|≥|>)? ?(?P<first>{_NUMBER})(?: ?(?:-|–|to) ?<? ?(?P<last>{_NUMBER}))?"
    r" ?(?P<unit>mm|cm)? ?(?P<plus>\+)?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"[\[(](?P<first>\d{1,6}(?:\.\d{1,6})?), ?(?P<last>\d{1,6}(?:\.\d{1,6})?)[\])]")


def is_length(cell: str) -> bool:
    return is_numeric(cell) or bool(_LABEL.fullmatch(cell) or _INTERVAL.fullmatch(cell))


def rough_length(cell: str) -> float | None:
    """The length in a label, for telling what kind of table this is. The decimal mark is not looked into."""
    match = _LABEL.fullmatch(cell) or _INTERVAL.fullmatch(cell)
    return float(match["first"].replace(",", ".")) if match else None


@dataclass
class TableReader:
    """Reads the cells of one table into `found`. A faulty cell raises `InputError` with its place."""

    sheet: Sheet
    options: ReadingOptions
    found: FoundLengths = field(default_factory=FoundLengths)
    notices: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._numbers = self.sheet.numbers(self.sheet.rows, self.options.decimal)

    def take_decimal_mark_from(self, cells: Iterable[str]) -> None:
        """Only the cells that hold numbers can tell: the points in a date cannot."""
        self._numbers = Numbers(cells, self.options.decimal, self.sheet.delimiter)

    def describe(self, heading: str, titles: Iterable[Row]) -> None:
        captions = [" ".join(row.cells) for row in titles]
        describe_lengths(self.found, heading, [*captions, self.sheet.name])

    def number(self, row: Row, column: int | None) -> float:
        """NaN for a blank, or for a code such as -9 that stands for one."""
        try:
            value = self._numbers.read(cell_at(row, column))
        except InputError as error:
            raise self.sheet.place(row, column).locate(error) from None
        if value in MISSING_CODES:
            self.notify(f"{value:g} was read as a blank.", "missing-code")
            return math.nan
        if value < 0:
            raise self.sheet.place(row, column).error(f"{value:g} is negative.", "impossible-value")
        return value

    def count(self, row: Row, column: int | None) -> float:
        """A blank is 0."""
        value = self.number(row, column)
        return 0.0 if math.isnan(value) else value

    def length(self, row: Row, column: int) -> float:
        """A measurement or the label of a class, of which a range gives its lower edge. NaN for a blank."""
        cell = cell_at(row, column)
        match = None if is_numeric(cell) else _LABEL.fullmatch(cell) or _INTERVAL.fullmatch(cell)
        if match is None:
            if (length := self.number(row, column)) > LONGEST:
                raise self.sheet.place(row, column).error(f"{length:g} is longer than any fish.", "out-of-range")
            return length
        parts = match.groupdict()
        if parts["last"]:
            self.found.length_is = "lower edge"
        if parts.get("unit"):
            self.state_unit(parts["unit"].lower(), row, column)
        if parts.get("over") or parts.get("plus"):
            self.notify(f"the plus group {quote(cell)} was treated as an ordinary length class.", "length-plus-group")
        return float(parts["first"].replace(",", "."))

    def takes_unit_from(self, row: Row, column: int) -> bool:
        """Whether this is a row of units, as may stand under a header. Its unit of length is then noted."""
        unit = cell_at(row, column).strip("()[] ").lower()
        if unit in LENGTH_UNITS:
            self.state_unit(unit, row, column)
        return unit in LENGTH_UNITS

    def state_unit(self, unit: str, row: Row, column: int) -> None:
        if self.found.unit not in (None, unit):
            cause = f"this length is in {unit}, and others are in {self.found.unit}. Give them all in one unit."
            raise self.sheet.place(row, column).error(cause, "mixed-units")
        self.found.unit = unit

    def notify(self, cause: str, code: str) -> None:
        if (notice := self.sheet.place().fault(cause, code)) not in self.notices:
            self.notices.append(notice)

    def warn(self, cause: str, code: str) -> None:
        self.warnings.append(self.sheet.place().fault(cause, code))
