"""Length tables with a column of lengths, and a row for each class of each sample or for each fish."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import itemgetter

from assessments.readers.formats.lengths.cells import TableReader, is_length
from assessments.readers.formats.lengths.dates import Dates, is_date, month_named, sample_on
from assessments.readers.formats.lengths.headings import Role, fish_per_count, is_total, role_of, unit_in
from assessments.readers.limits import MAX_COLUMNS
from assessments.readers.numbers import is_blank, is_comment, quote, year_of
from assessments.readers.text import Row, cell_at, tidy
from simulations.data.kinds.length_frequencies import LABEL_POSITIONS, LENGTH_TYPES, Sample
from simulations.errors import InputError

# A table with fewer rows than this for each year is a series of mean lengths, and no sample of fish.
_LEAST_FISH = 5
# Where nothing but the heading of one column speaks of lengths, it takes this many rows to make a sample.
_MANY_FISH = 30


@dataclass(frozen=True)
class LongLayout:
    """`columns` has the position of the first column of each role."""

    header: Row
    columns: dict[Role, int]

    @classmethod
    def of(cls, header: Row) -> "LongLayout | None":
        """None unless a column holds lengths, and the others are not those of a wide table."""
        cells = header.cells[:MAX_COLUMNS]
        if sum(is_length(cell) or is_date(cell) for cell in cells) > 1 or sum(map(bool, map(month_named, cells))) > 2:
            return None
        roles = [role_of(cell) for cell in cells]
        columns = {role: roles.index(role) for role in roles if role}
        return cls(header, columns) if Role.LENGTH in columns else None

    def cell(self, row: Row, role: Role) -> str:
        return cell_at(row, self.columns.get(role))

    def holds_samples(self, body: Sequence[Row], is_named: bool) -> bool:
        """Whether the rows are classes or fish, and not means by age or by year, or a curve by length.

        It `is_named` if its name or the analyst says that it holds length frequencies.
        """
        rows = [row for row in body if is_length(self.cell(row, Role.LENGTH))]
        if is_named or not rows:
            return bool(rows)
        if Role.AGE in self.columns and Role.DATE not in self.columns:
            return False
        times = {(self.cell(row, Role.YEAR), self.cell(row, Role.DATE)) for row in rows}
        lengths = [self.cell(row, Role.LENGTH) for row in rows]
        if Role.COUNT in self.columns:
            # Classes come again from year to year, unlike the mean lengths of several fleets.
            are_classes = (
                len(times - {("", "")}) <= 1 or len(set(lengths)) <= 0.8 * len(lengths) or len(rows) >= 10 * len(times)
            )
            return are_classes and len(rows) >= 1.5 * len(times)
        if self.columns.keys() & {Role.YEAR, Role.DATE}:
            return len(rows) >= _LEAST_FISH * len(times) or (Role.DATE in self.columns and len(rows) > len(times))
        return len(rows) >= _MANY_FISH and len(set(lengths)) < len(lengths) and len(self.header.cells) <= 2


def read_long(reader: TableReader, layout: LongLayout, body: Iterable[Row]) -> None:
    """Equal rows are read once, since a million fish have only some thousands of dates and lengths."""
    found, columns = reader.found, layout.columns
    tally = _tally(reader, layout, body)
    if tally and reader.takes_unit_from(tally[0][0], columns[Role.LENGTH]):
        tally = tally[1:]
    numeric = [columns[role] for role in (Role.LENGTH, Role.COUNT, Role.MEASURED, Role.WIDTH) if role in columns]
    reader.take_decimal_mark_from(row.cells[column] for row, _ in tally for column in numeric)
    dates = Dates({layout.cell(row, Role.DATE) for row, _ in tally}, reader.options.date_order)
    found.is_single_fish = Role.COUNT not in columns
    factor = fish_per_count(layout.cell(layout.header, Role.COUNT))
    _read_descriptions(reader, layout, [row for row, _ in tally])

    samples: dict[tuple[str, ...], Sample] = {}
    lengths: dict[str, float] = {}
    when_columns = [columns[role] for role in (Role.YEAR, Role.MONTH, Role.DAY, Role.DATE) if role in columns]
    rows_by_class: Counter[tuple[Sample, float]] = Counter()
    without_length = 0
    for row, repeats in tally:
        if (label := row.cells[columns[Role.LENGTH]]) not in lengths:
            lengths[label] = reader.length(row, columns[Role.LENGTH])
        number = 1.0 if found.is_single_fish else reader.count(row, columns[Role.COUNT]) * factor
        if math.isnan(lengths[label]) or (found.is_single_fish and not lengths[label]):
            without_length += repeats if number else 0
            continue
        if (when := tuple(row.cells[column] for column in when_columns)) not in samples:
            samples[when] = _sample(reader, layout, row, dates)
        found.counts[samples[when], lengths[label]] += number * repeats
        rows_by_class[samples[when], lengths[label]] += repeats
        if Role.MEASURED in columns and (fish := reader.count(row, columns[Role.MEASURED])):
            _state_measured(reader, samples[when], fish, row, columns[Role.MEASURED])
    if len(samples) > 1 and Sample() in samples.values():
        row = next(row for row, _ in tally if samples.get(tuple(row.cells[at] for at in when_columns)) == Sample())
        raise reader.sheet.place(row, when_columns[0]).error("it has no year or date, as others do.", "missing-value")
    if without_length:
        reader.warn(f"{without_length:,} rows have no length, and were left out.", "rows-without-length")
    if not found.is_single_fish and max(rows_by_class.values(), default=0) > 1:
        reader.notify(
            "rows with the same sample and length, such as those of different fleets or sexes, were added up.",
            "rows-summed",
        )


def _tally(reader: TableReader, layout: LongLayout, body: Iterable[Row]) -> list[tuple[Row, int]]:
    """The first of each set of rows that agree in the columns that matter, with how many there are."""
    width = len(layout.header.cells)
    used = [column for role, column in layout.columns.items() if role not in (Role.AGE, Role.DIVISION)]
    key_of = itemgetter(*used)
    firsts: dict[object, Row] = {}
    repeats: Counter[object] = Counter()
    for row in body:
        cells = row.cells
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        elif len(cells) > width and any(cell.strip() for cell in cells[width:]) and not is_comment(cells[0]):
            cause = f"the row has {len(cells)} values, and the header has {width}."
            raise reader.sheet.place(row).error(cause, "wrong-length")
        key = key_of(cells)
        if is_comment(cells[0]) or is_total(cells[0]):
            continue
        if key not in firsts:
            firsts[key] = Row(row.number, [cell if cell == tidy(cell) else tidy(cell) for cell in cells])
        repeats[key] += 1
    return [(row, repeats[key]) for key, row in firsts.items() if _is_data(layout, row)]


def _is_data(layout: LongLayout, row: Row) -> bool:
    """A sum, a repeated header and a line of remarks are not."""
    length = layout.cell(row, Role.LENGTH)
    if is_total(length) or length == layout.cell(layout.header, Role.LENGTH) or not any(row.cells):
        return False
    return (
        any(row.cells[1:]) or not any(map(str.isalpha, row.cells[0])) or is_length(row.cells[0]) or len(row.cells) == 1
    )


def _sample(reader: TableReader, layout: LongLayout, row: Row, dates: Dates) -> Sample:
    year, month, day, date = (layout.cell(row, role) for role in (Role.YEAR, Role.MONTH, Role.DAY, Role.DATE))
    role = Role.YEAR if is_blank(date) else Role.DATE
    try:
        if not is_blank(date):
            return dates.read(date)
        if is_blank(year):
            return Sample()
        if (whole_year := year_of(year)) is None:
            raise InputError(f"{quote(year)} is not a year", code="not-a-year")
        if is_blank(month):
            return Sample(whole_year)
        role = Role.MONTH
        return sample_on(whole_year, month_named(month) or _whole(month), None if is_blank(day) else _whole(day))
    except InputError as error:
        raise reader.sheet.place(row, layout.columns[role]).locate(error) from None


def _whole(cell: str) -> int:
    if not (digits := cell.removesuffix(".0")).isdecimal() or len(digits) > 2:
        raise InputError(f"{quote(cell)} is not the number of a month or a day", code="not-a-date")
    return int(digits)


def _state_measured(reader: TableReader, sample: Sample, fish: float, row: Row, column: int) -> None:
    if reader.found.measured.setdefault(sample, fish) != fish:
        cause = f"the sample of {sample.label} has more than one number of fish measured. Give its total, in any row."
        raise reader.sheet.place(row, column).error(cause, "impossible-value")


def _read_descriptions(reader: TableReader, layout: LongLayout, rows: Sequence[Row]) -> None:
    """The columns that must say one thing of the whole table."""
    found = reader.found
    for role in (Role.SPECIES, Role.UNIT, Role.WIDTH, Role.LENGTH_IS, Role.LENGTH_TYPE):
        if (column := layout.columns.get(role)) is None:
            continue
        stated = {row.cells[column].casefold(): row for row in reversed(rows) if not is_blank(row.cells[column])}
        if not stated:
            continue
        (text, row), *others = reversed(stated.items())
        if others:
            heading, other = layout.header.cells[column], others[0][1]
            cause = (
                f"{heading} is {quote(other.cells[column])} here, and {quote(row.cells[column])} elsewhere. "
                f"Keep only the rows of one {heading}."
            )
            code = "mixed-stocks" if role is Role.SPECIES else "mixed-units"
            raise reader.sheet.place(other, column).error(cause, code)
        if role is Role.UNIT and (unit := unit_in(text)):
            reader.state_unit(unit, row, column)
        elif role is Role.WIDTH:
            found.width = reader.count(row, column) or None
        elif role is Role.LENGTH_IS:
            found.length_is = _choice(reader, row, column, list(LABEL_POSITIONS))
        elif role is Role.LENGTH_TYPE:
            found.length_type = _choice(reader, row, column, LENGTH_TYPES)


def _choice(reader: TableReader, row: Row, column: int, choices: Sequence[str]) -> str:
    if (text := row.cells[column].casefold()) not in choices:
        raise reader.sheet.place(row, column).error(
            f"{quote(text)} is not one of {', '.join(choices)}.", "unknown-choice"
        )
    return text
