"""Tells whether a sheet holds length frequencies, and in which layout. It must not take a table at age for one."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from assessments.readers import names
from assessments.readers.choices import how_to_take
from assessments.readers.formats.lengths import wide
from assessments.readers.formats.lengths.cells import TableReader, is_length, rough_length
from assessments.readers.formats.lengths.dates import is_date
from assessments.readers.formats.lengths.headings import (
    Role,
    may_head_classes,
    names_frequencies,
    names_lengths,
    names_other_values,
    role_of,
    unit_in,
)
from assessments.readers.formats.lengths.intercatch import is_intercatch, read_intercatch
from assessments.readers.formats.lengths.long import LongLayout, read_long
from assessments.readers.numbers import age_of, is_comment, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from simulations.data.kinds.length_frequencies import NAME as LENGTH_FREQUENCIES
from simulations.data.kinds.length_frequencies import Sample

HEADER_WITHIN = 20
# With fewer labels than this, their steps do not tell lengths from ages.
_LEAST_CLASSES = 6
_LATEST_FIRST_AGE = 6
# No table of years has as many rows as this, so a longer column of plain numbers holds fish.
_MANY_ROWS = 250

Read = Callable[[TableReader], None]


def find_layout(sheet: Sheet, is_chosen: bool) -> Read | None:
    """How to read the sheet, or None if it holds no length frequencies. It `is_chosen` if the analyst says it does."""
    rows = [row for row in sheet.rows if not is_comment(row.cells[0])]
    if is_intercatch(rows):
        return lambda reader: read_intercatch(reader, rows)
    for position, header in enumerate(rows[:HEADER_WITHIN]):
        titles = [row for row in sheet.rows[: HEADER_WITHIN * 2] if row.number < header.number]
        if body := rows[position + 1 :]:
            table = _Table(sheet, titles, with_row_names(header, body), body, is_chosen)
            if read := table.by_columns() or table.long() or table.by_rows() or table.without_times():
                return read
        if wide.is_all_numbers(header):
            return _Table(sheet, titles, header, rows[position:], is_chosen).unheaded()
    return None


def with_row_names(header: Row, body: Sequence[Row]) -> Row:
    """R's write.table gives no heading to its column of row names."""
    rows = body[:20]
    is_one_short = all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in rows)
    if is_one_short and len({row.cells[0] for row in rows}) == len(rows) and len(header.cells) > 1:
        return Row(header.number, ["", *header.cells])
    return header


def _steps(labels: Sequence[str]) -> list[float]:
    """The steps between labels that rise as those of classes do. Empty for any others."""
    lengths = [length for label in labels if (length := rough_length(label)) is not None and not year_of(label)]
    steps = [round(later - earlier, 6) for earlier, later in pairwise(lengths)]
    return steps if len(lengths) >= len(labels) - 2 and steps and min(steps) > 0 else []


def _cannot_be_ages(labels: Sequence[str]) -> bool:
    """Whether these labels rise evenly, as classes do, but are not the whole years 0, 1, 2 and so on."""
    steps = _steps(labels)
    if len(steps) < _LEAST_CLASSES - 1 or steps.count(min(steps)) < 0.7 * len(steps):
        return False
    first = next(label for label in labels if rough_length(label) is not None)
    return min(steps) > 1 or bool(unit_in(first)) or (min(steps) == 1 and age_of(first) is None)


def _only_rises(values: Sequence[str]) -> bool:
    """Whether nearly each value is above the one before, as weights at length are, and numbers of fish never are."""
    numbers = [number for value in values if (number := rough_length(value[:8]))]
    rises = sum(later > earlier for earlier, later in pairwise(numbers))
    return len(numbers) >= _LEAST_CLASSES and rises >= 0.8 * (len(numbers) - 1) and numbers[-1] == max(numbers)


def _refuse_other_values(reader: TableReader) -> None:
    how = how_to_take(reader.sheet.key, LENGTH_FREQUENCIES)
    cause = f"its rows are lengths, but its values do not seem to be numbers of fish. If they are, say so {how}."
    raise reader.sheet.place().error(cause, "not-frequencies")


class _Table:
    """A row that may be the header of a length table. Each method gives the way to read one layout, or None."""

    def __init__(self, sheet: Sheet, titles: list[Row], header: Row, body: list[Row], is_chosen: bool) -> None:
        self.titles, self.header, self.body = titles, header, body
        self.roles = [role_of(cell) for cell in header.cells[:2000]]
        captions = [sheet.name, *(" ".join(row.cells) for row in titles)]
        self.is_named = is_chosen or any(map(names_frequencies, captions))
        self.is_about_lengths = self.is_named or names_lengths(sheet.name)
        self.is_of_other_values = not is_chosen and names_other_values(sheet.name)
        self.is_about_ages = not is_chosen and (
            Role.AGE in self.roles or (not self.is_named and bool({"age", "ages"} & set(names.words(sheet.name))))
        )

    def _column(self, position: int) -> list[str]:
        return [cell_at(row, position) for row in self.body]

    def _described(self, read: Read, heading: str = "") -> Read:
        def described(reader: TableReader) -> None:
            reader.describe(heading, self.titles)
            read(reader)

        return described

    def _are_classes(self, labels: Sequence[str], values: Sequence[str]) -> bool:
        """Whether labels that no heading explains are lengths. `values` has one number for each of them."""
        if self.is_about_ages or not _steps(labels):
            return False
        numbers = [rough_length(value) or 0 for value in values]
        # A mean length at age never falls to half of what it was.
        falls = (
            numbers[-1] < max(numbers) / 2 and len(labels) >= _LEAST_CLASSES and rough_length(values[-1]) is not None
        )
        return self.is_named or _cannot_be_ages(labels) or (self.is_about_lengths and falls)

    def by_columns(self) -> Read | None:
        """A column for each year or date, holding either counts or single fish."""
        columns = wide.sample_columns(self.header)
        before = self.roles[: columns[0]] if columns else []
        if not columns or Role.AGE in before or any(map(is_length, self.header.cells[columns[-1] + 1 :])):
            return None
        cells = [(self.header, column) for column in columns]

        def samples(reader: TableReader) -> dict[int, Sample]:
            return dict(zip(columns, wide.samples_in(reader, cells), strict=True))

        if not before:
            if self.is_about_ages or not (self.is_about_lengths or len(self.body) > _MANY_ROWS > len(columns) > 1):
                return None
            return self._described(lambda reader: wide.read_fish_columns(reader, self.body, samples(reader)))
        position = before.index(Role.LENGTH) if Role.LENGTH in before else len(before) - 1
        heading, labels = self.header.cells[position], self._column(position)
        if Role.LENGTH in before:
            is_wide = any(map(is_length, labels))
        else:
            is_wide = self._are_classes(labels, self._column(columns[0]))
            if not may_head_classes(heading):
                # The heading may be in a language that is not known here. No table at age has dates.
                has_dates = all(is_date(self.header.cells[column]) for column in columns) and bool(_steps(labels))
                is_wide = not self.is_about_ages and (has_dates or (self.is_named and is_wide))
        if not is_wide:
            return None
        if self.is_of_other_values or (not self.is_named and _only_rises(self._column(columns[0]))):
            # Under a heading such as "Length", the rows may be ages and the values their mean lengths.
            is_by_age = not _cannot_be_ages(labels) and (rough_length(labels[0]) or 0) <= _LATEST_FIRST_AGE
            if is_by_age:
                return None
            if self.is_of_other_values or not self.is_about_lengths:
                return _refuse_other_values
        return self._described(
            lambda reader: wide.read_wide(reader, self.header, self.body, position, samples(reader)), heading
        )

    def long(self) -> Read | None:
        if (layout := LongLayout.of(self.header)) is None:
            return None
        is_one_column = self.is_about_lengths and len(self.header.cells) == 1
        if not layout.holds_samples(self.body, is_one_column or (self.is_named and not self._is_curve(layout))):
            return None
        heading = layout.cell(self.header, Role.LENGTH)
        return self._described(lambda reader: read_long(reader, layout, self.body), heading)

    def _is_curve(self, layout: LongLayout) -> bool:
        """Whether each length comes once, beside columns that are not known as counts."""
        lengths = self._column(layout.columns[Role.LENGTH])
        return Role.COUNT not in layout.columns and None in self.roles and bool(_steps(lengths))

    def by_rows(self) -> Read | None:
        """A row for each year or date, and a column for each class."""
        first = next((column for column, cell in enumerate(self.header.cells) if is_length(cell)), 0)
        times = [column for column in range(first) if wide.is_time(cell_at(self.body[0], column))]
        if not times or any(map(wide.is_time, self.header.cells[:first])):
            return None
        classes = [column for column, cell in enumerate(self.header.cells) if column >= first and is_length(cell)]
        labels = [self.header.cells[column] for column in classes]
        if not self._are_classes(labels, [cell_at(self.body[0], column) for column in classes]):
            return None
        return self._described(
            lambda reader: wide.read_sample_rows(reader, self.header, self.body, times[-1]), self.header.cells[0]
        )

    def without_times(self) -> Read | None:
        """Classes of length, beside columns that are not samples. It is refused, so that it is never read as ages."""
        if self.roles[0] is not Role.LENGTH or Role.AGE in self.roles or len(self.roles) < 2:
            return None
        if len(_steps(self._column(0))) < _LEAST_CLASSES - 1 or any(map(year_of, self._column(0))):
            return None

        def refuse(reader: TableReader) -> None:
            cause = "the rows are length classes, but no column is headed by a year, a date or “number”."
            raise reader.sheet.place(self.header).error(cause, "no-header")

        return refuse

    def unheaded(self) -> Read | None:
        """Numbers alone: classes in the first column and counts beside them, or else single fish."""
        labels, width = self._column(0), len(self.header.cells)
        if not self.is_about_lengths or self.is_about_ages or all(map(year_of, self.header.cells[1:] or labels)):
            return None
        if not all(map(wide.is_all_numbers, self.body[:50])):
            return None
        if width > 1 and self._are_classes(labels, self._column(1)):
            return self._described(
                lambda reader: wide.read_wide(
                    reader, None, self.body, 0, wide.unheaded_samples(reader, range(1, width))
                )
            )
        if any(map(year_of, labels)) or not (self.is_named or (width == 1 and not _steps(labels))):
            return None
        return self._described(
            lambda reader: wide.read_fish_columns(reader, self.body, wide.unheaded_samples(reader, range(width)))
        )
