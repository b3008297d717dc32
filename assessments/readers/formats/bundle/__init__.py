"""What is particular to Baranov's own bundles and workbooks. Their tables at age and series are ordinary ones."""

from pathlib import PurePosixPath

from assessments.readers.candidates import DESCRIPTION, STRUCTURE, Candidate
from assessments.readers.contents import Contents
from assessments.readers.formats import File, Format
from assessments.readers.formats.bundle import description, long_table, structure
from assessments.readers.long_table_selection import LONG_TABLE
from assessments.readers.sheets import Sheet
from assessments.readers.text import decode, encoding_doubt
from simulations.data.kinds import as_fields
from simulations.errors import InputError


def _read_file(file: File) -> list[Candidate]:
    path = PurePosixPath(file.name.lower())
    if path.suffix != ".toml":
        return []
    document = description.toml_document(file.name, decode(file.name, file.data, file.options.encoding))
    if path.name != description.FILE_NAME and not description.is_ours(document):
        return [Candidate(file.name, "other", note="It does not describe an assessment.")]
    file.warnings.extend(encoding_doubt(file.name, file.data, file.options.encoding))
    return [_described(file.name, "bundle", document)]


def _read_sheet(sheet: Sheet, file: File) -> list[Candidate]:
    if table := long_table.as_long_table(sheet):
        return [_long_table(table, file)]
    if structure.is_structure(sheet):
        return [_structure(sheet)]
    if description.is_description(sheet):
        return [_described(sheet.key, "workbook", description.sheet_document(sheet))]
    return []


def _long_table(sheet: Sheet, file: File) -> Candidate:
    candidate = Candidate(sheet.key, LONG_TABLE, note="It cannot be read.")
    try:
        inputs = long_table.read_long_table(sheet, file.options.decimal)
    except InputError as error:
        candidate.errors = [error.fault]
    else:
        candidate.description = Contents(**as_fields(inputs))
        candidate.note = f"It holds {'; '.join(f'{member.title} ({member.summary})' for member in inputs)}."
    return candidate


def _structure(sheet: Sheet) -> Candidate:
    candidate = Candidate(sheet.key, "structure", STRUCTURE, "The sexes, seasons and fleets.", needed=True)
    try:
        candidate.description = Contents(structure=structure.read_structure(sheet, sheet.delimiter == ";"))
    except InputError as error:
        candidate.fail(error.fault)
    return candidate


def _described(key: str, form: str, document: description.Document) -> Candidate:
    contents, errors = description.describe_from(key, document)
    note = "The description, curves and scenarios."
    return Candidate(key, form, DESCRIPTION, note, errors=errors, description=contents)


FORMAT = Format("bundle", _read_file, _read_sheet)
