"""When a sample was taken, as people and spreadsheets write it."""

import datetime
import re
from collections.abc import Iterable
from functools import cached_property

from assessments.readers.numbers import quote, year_of
from simulations.data.kinds.length_frequencies import Sample
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.errors import InputError

# The first letters of each month in English, Spanish, French, Portuguese and German.
_MONTH_NAMES = (
    "jan ene", "feb fev fév", "mar mär", "apr abr avr", "may mai", "jun juin", "jul juil", "aug ago aou aoû",
    "sep set", "oct out okt", "nov", "dec dic dez déc",
)  # fmt: skip
_MID_MONTH = 15
_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d{1,9})?)? ?(?:[AP]M|Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"[xX]?(\d{4})([-/._])(\d{1,2})\2(\d{1,2})|[xX]?((?:19|20)\d\d)()(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"([xX]?)(\d{1,2})([-/.])(\d{1,2})\3(\d{4}|\d\d)")
_YEAR_AND_MONTH = re.compile(r"[xX]?(?P<year>\d{4})[-/_](?P<month>\d{1,2})")
_MONTH_AND_YEAR = re.compile(r"(?P<month>\d{1,2})[-/](?P<year>\d{4})")
_DAY_NAME_YEAR = re.compile(
    r"(?:[xX]?(?P<day>\d{1,2})[-/. ]{0,2})?(?P<name>[^\W\d_]{3,10})[-/., ]{0,2}(?P<year>\d{4}|\d\d)"
)
_NAME_DAY_YEAR = re.compile(r"(?P<name>[^\W\d_]{3,10})\.? (?P<day>\d{1,2}),? (?P<year>\d{4})")
# Excel counts days from here. The serial numbers that are read are those of 1954 to 2064.
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_SERIAL = re.compile(r"[2-5]\d{4}(?:\.\d{1,12})?")


def month_named(name: str) -> int | None:
    lower = name.lower()
    return next((month for month, names in enumerate(_MONTH_NAMES, 1) if lower.startswith(tuple(names.split()))), None)


def is_date(cell: str) -> bool:
    """Whether it has the form of a date or of a month. A spreadsheet's serial number does not count."""
    text = _without_time(cell)
    if named := _DAY_NAME_YEAR.fullmatch(text) or _NAME_DAY_YEAR.fullmatch(text):
        return month_named(named["name"]) is not None
    return any(form.fullmatch(text) for form in (_YEAR_FIRST, _YEAR_LAST, _YEAR_AND_MONTH, _MONTH_AND_YEAR))


def is_serial(cell: str) -> bool:
    return bool(_SERIAL.fullmatch(cell))


def _without_time(cell: str) -> str:
    return _TIME_OF_DAY.sub("", cell[:60])


def sample_on(year: int, month: int, day: int | None = None) -> Sample:
    """A sample that has only its month is put in the middle of it."""
    try:
        date = datetime.date(year, month, _MID_MONTH if day is None else day)
    except (ValueError, OverflowError):
        date = None
    if date is None or not FIRST_YEAR <= year <= LAST_YEAR:
        what = f"month {month}" if day is None else f"day {day} of month {month}"
        raise InputError(f"there is no {what} in {year}", code="not-a-date")
    return Sample(year, date.isoformat())


def _whole_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    year = 2000 + int(digits)
    return year if year <= datetime.date.today().year + 1 else year - 100


class Dates:
    """Reads the dates of one table, whose other dates settle what ``01/02/2024`` means. Failing that `chosen` does."""

    def __init__(self, cells: Iterable[str], chosen: str | None) -> None:
        self._cells, self._chosen = cells, chosen

    def read(self, cell: str) -> Sample:
        """The sample of a year, a month or a day, or `InputError` with the cause."""
        text = _without_time(cell)
        if year := year_of(text):
            return Sample(year)
        if match := _YEAR_FIRST.fullmatch(text):
            return sample_on(int(match[1] or match[5]), int(match[3] or match[7]), int(match[4] or match[8]))
        if match := _YEAR_LAST.fullmatch(text):
            first, second = int(match[2]), int(match[4])
            is_day_first = first == second or self._is_day_first(cell, match)
            day, month = (first, second) if is_day_first else (second, first)
            return sample_on(_whole_year(match[5]), month, day)
        if match := _YEAR_AND_MONTH.fullmatch(text) or _MONTH_AND_YEAR.fullmatch(text):
            return sample_on(int(match["year"]), int(match["month"]))
        match = _DAY_NAME_YEAR.fullmatch(text) or _NAME_DAY_YEAR.fullmatch(text)
        if match and (named := month_named(match["name"])):
            return sample_on(_whole_year(match["year"]), named, int(match["day"]) if match["day"] else None)
        if is_serial(text):
            date = _EXCEL_DAY_ZERO + datetime.timedelta(int(float(text)))
            return sample_on(date.year, date.month, date.day)
        raise InputError(f"{quote(cell)} is neither a year nor a date such as 2024-03-15", code="not-a-date")

    def _is_day_first(self, cell: str, match: re.Match[str]) -> bool:
        if len(self._orders_shown) > 1:
            raise InputError("some dates have the day first, and others the month", code="mixed-dates")
        # No country writes the month first with points, but R puts points in any heading, and then an X before it.
        usual = "day-first" if match[3] == "." and not match[1] else None
        if order := next(iter(self._orders_shown), None) or self._chosen or usual:
            return order == "day-first"
        raise InputError(
            f"{quote(cell)} may have the day first or the month first, and no other date shows which. "
            "Say which comes first (--date-order day-first or --date-order month-first)",
            code="ambiguous-date",
            field="date_order",
        )

    @cached_property
    def _orders_shown(self) -> set[str]:
        matches = [match for cell in self._cells if (match := _YEAR_LAST.fullmatch(_without_time(cell)))]
        orders = {"day-first" for match in matches if int(match[2]) > 12}
        return orders | {"month-first" for match in matches if int(match[4]) > 12}
