"""Length frequencies in the layouts that people keep them in, and life histories. See docs/formats/lengths.md."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness, note_from
from assessments.readers.choices import LENGTH_KINDS, SKIP, may_mean
from assessments.readers.formats import File, Format
from assessments.readers.formats.bundle.long_table import has_kind_column, kind_named
from assessments.readers.formats.lengths.cells import TableReader
from assessments.readers.formats.lengths.headings import Role, names_frequencies, names_lengths, names_other_values
from assessments.readers.formats.lengths.layouts import HEADER_WITHIN, Read, find_layout, with_row_names
from assessments.readers.formats.lengths.life_history import is_named_life_history, read_life_histories
from assessments.readers.formats.lengths.long import LongLayout, read_long
from assessments.readers.found_lengths import LENGTH_TABLE, PARAMETER_TABLE
from assessments.readers.sheets import Sheet
from assessments.readers.text import DELIMITERS, Row, decode, find_delimiter, split
from simulations.data.kinds.length_frequencies import NAME as LENGTH_FREQUENCIES
from simulations.data.kinds.life_history import NAME as LIFE_HISTORY
from simulations.errors import InputError

# A text with more bytes than this is looked at by its first lines, and then read a row at a time.
_LARGE_BYTES = 1_000_000
_FIRST_CHARACTERS = 200_000


def _choice(sheet: Sheet, file: File) -> str | None:
    """What the analyst said that this sheet holds, unless it was to pass it over."""
    part = Candidate(sheet.key, "", file=file.name)
    said = (choice.strip().lower() for key, choice in file.options.take.items() if may_mean(key, part))
    return next((choice for choice in said if choice != SKIP), None)


def _read_sheet(sheet: Sheet, file: File) -> list[Candidate]:
    choice = _choice(sheet, file)
    is_other_kind = (kind := kind_named(sheet)) is not None and kind.name not in LENGTH_KINDS
    if has_kind_column(sheet) or is_other_kind or choice not in (None, LENGTH_FREQUENCIES, LIFE_HISTORY):
        return []
    for split_sheet in _splittings(sheet):
        if choice != LENGTH_FREQUENCIES and (found := _life_histories(split_sheet, file, choice == LIFE_HISTORY)):
            return found
        if choice != LIFE_HISTORY and (read := find_layout(split_sheet, choice == LENGTH_FREQUENCIES)):
            return [_lengths(split_sheet, file, read)]
    return []


def _splittings(sheet: Sheet) -> Iterator[Sheet]:
    """Dates, ranges and text can mislead the guess of a delimiter, so one that all first lines have is tried too."""
    yield sheet
    if sheet.text is None:
        return
    lines = [line for line in sheet.text[:2_000].split("\n")[:-1] if line.strip()][:3]
    for delimiter in DELIMITERS:
        if delimiter != sheet.delimiter and len(lines) > 1 and all(delimiter in line for line in lines):
            yield replace(sheet, rows=split(sheet.text, delimiter), delimiter=delimiter)
            return


def _read_large_file(file: File) -> list[Candidate]:
    """A row for each of a million fish has far more cells than an import may hold at once."""
    path = PurePosixPath(file.name)
    if len(file.data) < _LARGE_BYTES or path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return []
    text = decode(file.name, file.data, file.options.encoding)
    beginning = text[:_FIRST_CHARACTERS].rpartition("\n")[0]
    delimiter = find_delimiter(beginning)
    sheet = Sheet(file.name, path.stem, split(beginning, delimiter), beginning, delimiter, origin={"file": file.name})
    choice = _choice(sheet, file)
    if choice not in (None, LENGTH_FREQUENCIES) or has_kind_column(sheet):
        return []
    for position, row in enumerate(sheet.rows[:HEADER_WITHIN]):
        body = sheet.rows[position + 1 :]
        layout = LongLayout.of(with_row_names(row, body))
        if layout and layout.holds_samples(body, bool(choice) or names_frequencies(sheet.name)):
            break
    else:
        return []

    def read(reader: TableReader) -> None:
        reader.describe(layout.cell(layout.header, Role.LENGTH), sheet.rows[:position])
        read_long(reader, layout, _rows_after(row.number, text, sheet))

    return [_lengths(sheet, file, read)]


def _rows_after(line: int, text: str, sheet: Sheet) -> Iterator[Row]:
    lines = io.StringIO(text)
    for _ in range(line):
        lines.readline()
    records = csv.reader(lines, delimiter=sheet.delimiter or ",", skipinitialspace=True, strict=True)
    try:
        yield from (Row(line + records.line_num, cells) for cells in records if cells)
    except csv.Error:
        raise sheet.place(Row(line + records.line_num, [])).error("a quote is not closed.", "bad-syntax") from None


def _lengths(sheet: Sheet, file: File, read: Read) -> Candidate:
    is_named = names_lengths(sheet.name) and not names_other_values(sheet.name)
    candidate = Candidate(sheet.key, LENGTH_TABLE, LENGTH_FREQUENCIES, needed=is_named)
    if names.is_survey(sheet.name) or names.is_beside_the_assessment(sheet.name):
        candidate.sureness, candidate.needed = Sureness.WEAK, False
    reader = TableReader(sheet, file.options)
    try:
        read(reader)
        if not reader.found.samples:
            raise sheet.place().error("it holds no fish.", "missing-value")
    except InputError as error:
        candidate.errors, candidate.note = [error.fault], note_from(error, sheet.key)
        return candidate
    found = reader.found
    if empty := sorted({sample.label for sample, _ in found.counts} - {sample.label for sample in found.samples}):
        reader.notify(f"there are no fish in {', '.join(empty[:10])}, which counts as not sampled.", "empty-sample")
    candidate.found, candidate.notices, candidate.warnings = found, reader.notices, reader.warnings
    candidate.years = {sample.year for sample in found.samples if sample.year}
    return candidate


def _life_histories(sheet: Sheet, file: File, is_chosen: bool) -> list[Candidate]:
    is_needed = is_named_life_history(sheet.name)
    try:
        sets = read_life_histories(sheet, file.options.decimal, is_chosen)
    except InputError as error:
        note = note_from(error, sheet.key)
        return [Candidate(sheet.key, PARAMETER_TABLE, LIFE_HISTORY, note, errors=[error.fault], needed=is_needed)]
    return [
        Candidate(
            f"{sheet.key}:{sheet.row_word} {each.row.number}" if each.row else sheet.key,
            PARAMETER_TABLE,
            LIFE_HISTORY,
            warnings=each.warnings,
            needed=is_needed,
            found=each.found,
        )
        for each in sets
        if each.found.estimates
    ]


# Before all others, so that no length table is read as ages or as draws.
FORMAT = Format("lengths", _read_large_file, _read_sheet, order=-2)
