"""The description in Baranov's own bundles and workbooks. Their tables are ordinary ones."""

from pathlib import PurePosixPath

from assessments.readers.candidates import DESCRIPTION, STRUCTURE, Candidate
from assessments.readers.contents import Contents
from assessments.readers.formats import File, Format
from assessments.readers.formats.bundle import description, structure
from assessments.readers.sheets import Sheet
from assessments.readers.text import decode, encoding_doubt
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
    if structure.is_structure(sheet):
        found = Candidate(sheet.key, "structure", STRUCTURE, "The sexes, seasons and fleets.", needed=True)
        try:
            found.description = Contents(structure=structure.read_structure(sheet, sheet.delimiter == ";"))
        except InputError as error:
            found.fail(str(error))
        return [found]
    if not description.is_description(sheet):
        return []
    return [_described(sheet.key, "workbook", description.sheet_document(sheet))]


def _described(key: str, form: str, document: description.Document) -> Candidate:
    contents, errors = description.describe_from(key, document)
    note = "The description, curves and scenarios."
    return Candidate(key, form, DESCRIPTION, note, errors=errors, description=contents)


FORMAT = Format("bundle", _read_file, _read_sheet)
