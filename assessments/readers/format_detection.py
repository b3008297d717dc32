"""Lists what the files of an import hold, each by the first format that it fits."""

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness, note_from
from assessments.readers.export_limits import is_export
from assessments.readers.formats import File, all_formats
from assessments.readers.limits import MAX_PARTS, Allowance, LimitError
from assessments.readers.numbers import is_numeric
from assessments.readers.reading import ReadingOptions
from assessments.readers.sheets import Sheet, sheets_of
from assessments.readers.sources import (
    WORKBOOKS,
    Source,
    is_forecast_file,
    is_model_file,
    is_zip,
    may_hold_data,
    unpack,
)
from assessments.readers.text import check_encoding
from simulations.errors import Fault, InputError

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".low")


def find_candidates(sources: Iterable[Source], options: ReadingOptions, warnings: list[Fault]) -> list[Candidate]:
    """Every part of the files. What the formats say of a file, whatever is taken from it, is added to `warnings`."""
    if options.encoding:
        check_encoding(options.encoding)
    # Models' files have an allowance of their own, so that a large workspace cannot crowd out the tables beside it.
    for_tables, for_models = Allowance(), Allowance()
    data_by_name = {source.name: source.data for source in unpack(sources, for_tables)}
    if any(is_export(name, data) for name, data in data_by_name.items()):
        for_tables.widen_for_export()
    files = [
        File(name, data, options, for_models if is_model_file(name) else for_tables, data_by_name, warnings)
        for name, data in data_by_name.items()
    ]
    read_whole = {file.name: _attempt(_as_a_whole, file) for file in files}
    owners = {name: part for parts in read_whole.values() for part in parts for name in part.claims}
    candidates = []
    for file in files:
        owner = owners.get(file.name)
        if owner and not any(part.open for part in read_whole[file.name]):
            parts = [Candidate(file.name, owner.format, note=f"It belongs to the run of {owner.key}.")]
        else:
            parts = read_whole[file.name] or _attempt(_by_sheet, file)
        for part in parts:
            part.file = file.name
            part.errors = part.located(part.errors)
            part.warnings = part.located(part.warnings)
            part.notices = part.located(part.notices)
        candidates += parts
        if len(candidates) > MAX_PARTS:
            message = f"The files hold more than the {MAX_PARTS:,} tables and columns allowed."
            raise InputError(message, code="too-many", file=file.name)
    listed = {name for candidate in candidates for name in candidate.lists}
    for candidate in candidates:
        candidate.listed = candidate.file in listed
    _number_repeated_keys(candidates)
    return candidates


def _number_repeated_keys(candidates: list[Candidate]) -> None:
    counts: Counter[str] = Counter()
    for candidate in candidates:
        key = candidate.key.casefold()
        counts[key] += 1
        if counts[key] > 1:
            candidate.key += f" ({counts[key]})"


def _attempt(read: Callable[[File], list[Candidate]], file: File) -> list[Candidate]:
    """A file that cannot be read becomes one faulty part. It refuses the import only if it was clearly meant."""
    try:
        return read(file)
    except InputError as error:
        path = PurePosixPath(file.name)
        meant = path.suffix.lower() in (".xlsx", ".toml") or _is_named(path.stem) or isinstance(error, LimitError)
        faulty = Candidate(file.name, "other", note=note_from(error, file.name), errors=[error.fault], mention=True)
        faulty.needed = meant and not is_model_file(file.name)
        if path.suffix.lower() in WORKBOOKS and not _is_named(path.stem):
            faulty.sureness = Sureness.LIKELY
        return [faulty]


def _as_a_whole(file: File) -> list[Candidate]:
    if not may_hold_data(file.name) or is_forecast_file(file.name):
        return [Candidate(file.name, "other", note="Files of this kind hold no tables.")]
    if is_zip(Source(file.name, file.data)):
        return [
            Candidate(file.name, "zip", note=Fault("A zip inside a zip is not opened.", "nested-zip"), mention=True)
        ]
    return next(filter(None, (file_format.read_file(file) for file_format in all_formats())), [])


def _by_sheet(file: File) -> list[Candidate]:
    candidates = []
    for sheet in sheets_of(file.name, file.data, file.options.encoding, file.allowance):
        attempts = (file_format.read_sheet(sheet, file) for file_format in all_formats())
        for part in next(filter(None, attempts), []) or [_no_table(sheet)]:
            part.sheet = sheet.origin.get("sheet", "")
            candidates.append(part)
    return candidates or [Candidate(file.name, "workbook", note="It is empty.")]


def _is_named(name: str) -> bool:
    return not names.is_survey(name) and any(names.quantity_named(name, at_age) for at_age in (True, False))


def _no_table(sheet: Sheet) -> Candidate:
    if sheet.rows:
        note = Fault("It has no header that names years or ages, and no Lowestoft header.", "no-header")
    else:
        note = Fault("It is empty.", "empty-file")
    candidate = Candidate(sheet.key, "sheet" if sheet.text is None else "text", note=note)
    candidate.fail(note.reworded(f"{sheet.key} cannot be read as a table. {note}"))
    numeric_rows = sum(any(is_numeric(cell) for cell in row.cells) for row in sheet.rows[:100])
    candidate.needed = _is_named(sheet.name) and (numeric_rows > 0 or sheet.key.lower().endswith(_TABLE_ENDINGS))
    hinted = numeric_rows > 0 and any(names.quantity_within(sheet.name, at_age) for at_age in (True, False))
    aside = names.is_survey(sheet.name) or names.is_beside_the_assessment(sheet.name)
    candidate.mention = hinted or (numeric_rows >= 5 and not aside)
    return candidate
