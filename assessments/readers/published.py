"""Reference points published elsewhere: ICES SAG and NOAA Stock SMART extracts, and a plain table of them."""

from collections import Counter
from dataclasses import dataclass

from assessments.readers.limits import Allowance
from assessments.readers.numbers import Mark, Numbers, is_comment, is_numeric, quote
from assessments.readers.points import POINTS_BY_SPELLING, spelling
from assessments.readers.published_formats import (
    EXTRACT_FORMATS,
    PLAIN_TABLE,
    ExtractFormat,
    ExtractTable,
    PublishedValue,
)
from assessments.readers.sheets import Sheet, sheets_of
from assessments.readers.sources import Source, may_hold_data, unpack
from assessments.readers.text import Row, cell_at, check_encoding, encoding_doubt
from simulations.errors import Fault, InputError

__all__ = ["Published", "PublishedValue", "read_published"]

_MOST_ERRORS = 10


@dataclass(frozen=True)
class Published:
    """`framework` is the code of the one that a stock gets if this file makes it."""

    values: list[PublishedValue]
    source: str
    notices: list[Fault]
    framework: str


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
                _add_row(values, form, table, row)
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
    return Published(list(values.values()), form.source or source.name, notices, form.framework)


def _recognise(sheet: Sheet, decimal: Mark | None) -> tuple[ExtractFormat, ExtractTable, list[Row]] | None:
    for index, header in enumerate(sheet.rows[:30]):
        keys = [spelling(cell) for cell in header.cells]
        form = next((form for form in EXTRACT_FORMATS if all(set(choices) & set(keys) for choices in form.needs)), None)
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
        return form, ExtractTable(sheet, columns, len(header.cells), numbers), rows
    return None


def _add_row(
    values: dict[tuple[str, int, str, str], PublishedValue], form: ExtractFormat, table: ExtractTable, row: Row
) -> None:
    if table.sheet.text is not None:
        # In text, a cell too many or too few shifts the rest. A plain table may leave off its optional columns.
        least = table.columns["value"] + 1 if form is PLAIN_TABLE else max(table.columns.values()) + 1
        if any(row.cells[table.width :]) or len(row.cells) < least:
            raise table.sheet.place(row).error(
                f"the row has {len(row.cells)} cells, but the header has {table.width}.", "wrong-length"
            )
        if form is PLAIN_TABLE and table.sheet.delimiter == "," and is_numeric(table.text(row, "unit", "units")):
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
