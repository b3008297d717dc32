"""Length tables with a column for each sample, or with a row for each sample and a column for each class."""

import math
from collections.abc import Sequence
from itertools import pairwise

from assessments.readers.formats.lengths.cells import TableReader, is_length
from assessments.readers.formats.lengths.dates import Dates, is_date, is_serial
from assessments.readers.formats.lengths.headings import Role, is_total, role_of
from assessments.readers.numbers import is_blank, is_numeric, quote, year_of
from assessments.readers.text import Row, cell_at
from simulations.data.kinds.length_frequencies import Sample
from simulations.errors import InputError


def is_time(cell: str) -> bool:
    return year_of(cell) is not None or is_date(cell)


def sample_columns(header: Row) -> list[int]:
    """The columns that are headed by a year or a date."""
    columns = [column for column, cell in enumerate(header.cells) if is_time(cell)]
    if not columns and role_of(header.cells[0]) is Role.LENGTH:
        return [column for column, cell in enumerate(header.cells) if is_serial(cell)]
    return columns


def samples_in(reader: TableReader, cells: Sequence[tuple[Row, int]]) -> list[Sample]:
    """The sample that each of these cells names, by its row and column."""
    dates = Dates([cell_at(*cell) for cell in cells], reader.options.date_order)
    samples: list[Sample] = []
    for row, column in cells:
        try:
            sample = dates.read(cell_at(row, column))
        except InputError as error:
            raise reader.sheet.place(row, column).locate(error) from None
        if sample in samples and sample.date is None:
            raise reader.sheet.place(row, column).error(f"the year {sample.label} appears twice.", "duplicate")
        if sample in samples:
            reader.warn(f"two samples have the date {sample.label}, and were added up.", "samples-summed")
        samples.append(sample)
    return samples


def read_wide(
    reader: TableReader, header: Row | None, body: Sequence[Row], length_column: int, samples: dict[int, Sample]
) -> None:
    """A row for each class. `samples` are by the positions of their columns."""
    found = reader.found
    found.lists_every_class = True
    reader.take_decimal_mark_from(cell_at(row, column) for row in body for column in (length_column, *samples))
    is_divided = header is not None and Role.DIVISION in map(role_of, header.cells)
    width = len((header or body[0]).cells)
    seen: set[float] = set()
    for row in body:
        label = cell_at(row, length_column)
        if is_total(label) or is_total(row.cells[0]) or (header and row.cells == header.cells):
            continue
        if reader.takes_unit_from(row, length_column):
            continue
        if role_of(label) is Role.MEASURED:
            found.measured = {sample: fish for at, sample in samples.items() if (fish := reader.count(row, at))}
            continue
        if not is_length(label) and not any(cell_at(row, column) for column in samples):
            continue  # a footnote
        if any(row.cells[width:]):
            cause = f"the row has {len(row.cells)} values, and the first has {width}."
            raise reader.sheet.place(row).error(cause, "wrong-length")
        if math.isnan(length := reader.length(row, length_column)):
            raise reader.sheet.place(row, length_column).error("the row has counts, but no length.", "missing-value")
        if length in seen and not is_divided:
            raise reader.sheet.place(row, length_column).error(f"the length {label} appears twice.", "duplicate")
        seen.add(length)
        for column, sample in samples.items():
            found.counts[sample, length] += reader.count(row, column)
    if header:
        _mention_other_columns(reader, header, {length_column, *samples})


def _mention_other_columns(reader: TableReader, header: Row, used: set[int]) -> None:
    others = [cell for column, cell in enumerate(header.cells) if cell and column not in used and not is_total(cell)]
    if unknown := [cell for cell in others if role_of(cell) not in (Role.DIVISION, Role.LENGTH)]:
        listed = ", ".join(map(quote, unknown[:5]))
        reader.warn(f"these columns were left out, as they name no year or date: {listed}.", "unknown-name")


def read_sample_rows(reader: TableReader, header: Row, body: Sequence[Row], time_column: int) -> None:
    """A row for each sample, and a column for each class."""
    reader.found.lists_every_class = True
    rows = [row for row in body if any(row.cells[time_column + 1 :]) and not is_total(row.cells[0])]
    classes = [column for column, cell in enumerate(header.cells) if column > time_column and is_length(cell)]
    reader.take_decimal_mark_from(cell_at(row, column) for row in (header, *rows) for column in classes)
    lengths = [reader.length(header, column) for column in classes]
    for column, (before, length) in zip(classes[1:], pairwise(lengths), strict=True):
        if length <= before:
            raise reader.sheet.place(header, column).error(
                "the lengths must increase from left to right.", "not-rising"
            )
    roles = list(map(role_of, header.cells))
    for row, sample in zip(rows, samples_in(reader, [(row, time_column) for row in rows]), strict=True):
        for column, length in zip(classes, lengths, strict=True):
            reader.found.counts[sample, length] += reader.count(row, column)
        if Role.MEASURED in roles and (fish := reader.count(row, roles.index(Role.MEASURED))):
            reader.found.measured[sample] = fish


def read_fish_columns(reader: TableReader, body: Sequence[Row], samples: dict[int, Sample]) -> None:
    """Each column holds the lengths of the single fish of one sample."""
    reader.found.is_single_fish = True
    reader.take_decimal_mark_from(cell_at(row, column) for row in body for column in samples)
    lengths: dict[str, float] = {}
    for row in body:
        for column, sample in samples.items():
            if (cell := cell_at(row, column)) not in lengths:
                lengths[cell] = reader.length(row, column)
            if lengths[cell] > 0:
                reader.found.counts[sample, lengths[cell]] += 1


def unheaded_samples(reader: TableReader, columns: Sequence[int]) -> dict[int, Sample]:
    """Columns without headings are taken as the years up to the one before the assessment's."""
    if len(columns) == 1:
        return {columns[0]: Sample()}
    if reader.options.year is None:
        cause = "its columns have no years. Add years as column headings, or give the assessment’s year (--year)."
        raise reader.sheet.place().error(cause, "missing-value", field="year")
    years = range(reader.options.year - len(columns), reader.options.year)
    cause = (
        f"its columns have no headings, and were assumed to be the years {years[0]} to {years[-1]}. If that is "
        "wrong, add years as column headings."
    )
    reader.warn(cause, "years-assumed")
    return {column: Sample(year) for column, year in zip(columns, years, strict=True)}


def is_all_numbers(row: Row) -> bool:
    return any(map(is_numeric, row.cells)) and all(is_numeric(cell) or is_blank(cell) for cell in row.cells)
