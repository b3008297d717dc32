"""Reads all the files of an import together."""

from collections import Counter
from collections.abc import Iterable
from pathlib import PurePosixPath

from assessments.readers import description, names
from assessments.readers.assembling import assemble
from assessments.readers.candidates import Candidate
from assessments.readers.choosing import DESCRIPTION, choose
from assessments.readers.contents import Contents
from assessments.readers.index import listed_files, locate
from assessments.readers.limits import MAX_PARTS, Allowance, LimitError
from assessments.readers.lowestoft import read_lowestoft
from assessments.readers.numbers import is_numeric
from assessments.readers.plausibility import disagreements
from assessments.readers.report import Options, Part, Reading
from assessments.readers.sheets import Sheet, sheets_of
from assessments.readers.sources import Source, is_zip, may_hold_data, unpack
from assessments.readers.tabular import read_tables
from assessments.readers.text import check_encoding, decode, encoding_doubt
from simulations.errors import InputError

MOST_MESSAGES = 40
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".low")


def read(sources: Iterable[Source], options: Options | None = None) -> Reading:
    """What the files hold, what each was taken for, and all that is wrong with them. Bad input never raises."""
    options = options or Options()
    reading = Reading()
    finder = _Finder(options, reading)
    try:
        candidates = finder.find(sources)
    except InputError as error:
        return Reading(errors=[str(error)])
    taken = choose(candidates, options.take, reading)
    taken_for = {found: name for name, found in reversed(taken.items())}
    if described := taken.pop(DESCRIPTION, None):
        reading.contents = finder.descriptions.get(described, Contents())
    assemble(taken, reading)
    reading.parts = [
        Part(found.key, found.format, taken_for.get(found), found.years_text(), found.ages_text(), found.note)
        for found in candidates
    ]
    if not reading.errors:
        reading.warnings[:0] = disagreements(reading.contents)  # first, so that the cap never hides them
        if reading.contents == Contents():
            reading.errors.append(_nothing_found(candidates))
    reading.errors, reading.warnings = _capped(reading.errors, "errors"), _capped(reading.warnings, "warnings")
    reading.notices = _capped(reading.notices, "notices")
    return reading


def _capped(messages: list[str], kind: str) -> list[str]:
    distinct = list(dict.fromkeys(messages))
    more = len(distinct) - MOST_MESSAGES
    return distinct[:MOST_MESSAGES] + ([f"There are {more} more {kind}."] if more > 0 else [])


def _nothing_found(candidates: list[Candidate]) -> str:
    telling = sorted((found for found in candidates if found.guess != DESCRIPTION), key=lambda f: not f.mention)[:3]
    reasons = "".join(f" {found.key}: {found.note}" for found in telling)
    hint = " Say what a table holds in the preview, or with --take FILE=QUANTITY."
    return f"Nothing to import was found.{reasons}{hint if any(found.cells for found in candidates) else ''}"


class _Finder:
    """Lists the candidates in each file, by the first format that the file fits."""

    def __init__(self, options: Options, reading: Reading) -> None:
        self.descriptions: dict[Candidate, Contents] = {}
        self._options = options
        self._reading = reading
        self._allowance = Allowance()
        self._names: list[str] = []
        self._listed: set[str | None] = set()

    def find(self, sources: Iterable[Source]) -> list[Candidate]:
        if self._options.encoding:
            check_encoding(self._options.encoding)
        files = unpack(sources, self._allowance)
        self._names = [file.name for file in files]
        candidates = []
        for file in files:
            for found in self._in_file(file):
                found.file = file.name
                candidates.append(found)
            if len(candidates) > MAX_PARTS:
                raise InputError(f"The files hold more than the {MAX_PARTS:,} tables and columns allowed.")
        seen: Counter[str] = Counter()
        for found in candidates:
            seen[key := found.key.casefold()] += 1
            found.key += f" ({seen[key]})" if seen[key] > 1 else ""
            found.listed = found.file in self._listed
        return candidates

    def _in_file(self, file: Source) -> list[Candidate]:
        path = PurePosixPath(file.name)
        if not may_hold_data(file.name):
            return [Candidate(file.name, "other", note="Files of this kind hold no tables.")]
        if is_zip(file):
            return [Candidate(file.name, "zip", note="A zip inside a zip is not opened.", mention=True)]
        try:
            if path.suffix.lower() == ".toml":
                return [self._toml(file)]
            sheets = sheets_of(file.name, file.data, self._options.encoding, self._allowance)
            found = [each for sheet in sheets for each in self._in_sheet(sheet)]
            return found or [Candidate(file.name, "workbook", note="It is empty.")]
        except InputError as error:
            ours = path.suffix.lower() in (".xlsx", ".toml") or _is_named(path.stem)
            needed = ours or isinstance(error, LimitError)
            note = str(error).replace(file.name, "It", 1)
            return [Candidate(file.name, "other", note=note, errors=[str(error)], needed=needed, mention=True)]

    def _toml(self, file: Source) -> Candidate:
        document = description.toml_document(file.name, decode(file.name, file.data, self._options.encoding))
        if PurePosixPath(file.name).name.lower() != description.FILE_NAME and not description.is_ours(document):
            return Candidate(file.name, "other", note="It does not describe an assessment.")
        self._reading.warnings += encoding_doubt(file.name, file.data, self._options.encoding)
        return self._described(file.name, "bundle", document)

    def _described(self, key: str, form: str, document: description.Document) -> Candidate:
        contents, errors = description.describe_from(key, document)
        found = Candidate(key, form, DESCRIPTION, "The description, curves and scenarios.", errors=errors)
        self.descriptions[found] = contents
        return found

    def _in_sheet(self, sheet: Sheet) -> list[Candidate]:
        if description.is_description(sheet):
            return [self._described(sheet.key, "workbook", description.sheet_document(sheet))]
        if entries := listed_files(sheet.text or ""):
            return [self._index(sheet, entries)]
        if found := read_lowestoft(sheet, self._options.decimal):
            return [found]
        return read_tables(sheet, self._options.decimal) or [_no_table(sheet)]

    def _index(self, sheet: Sheet, entries: list[str]) -> Candidate:
        located = locate(sheet.key, entries, self._names)
        self._listed.update(located.values())
        if missing := [entry for entry, name in located.items() if name is None]:
            self._reading.warnings.append(f"{sheet.key} lists {', '.join(missing)}, which the import does not have.")
        return Candidate(
            sheet.key, "Lowestoft index", note=f"It lists {len(entries)} files, and holds no table itself."
        )


def _is_named(name: str) -> bool:
    return not names.is_survey(name) and any(names.quantity_named(name, at_age) for at_age in (True, False))


def _no_table(sheet: Sheet) -> Candidate:
    note = "It has no header that names years or ages, and no Lowestoft header." if sheet.rows else "It is empty."
    found = Candidate(sheet.key, "sheet" if sheet.text is None else "text", note=note)
    found.fail(f"{sheet.key} cannot be read as a table. {note}")
    numeric = sum(any(is_numeric(cell) for cell in row.cells) for row in sheet.rows[:100])
    found.needed = _is_named(sheet.name) and (numeric > 0 or sheet.key.lower().endswith(_TABLE_ENDINGS))
    hinted = numeric > 0 and any(names.quantity_within(sheet.name, at_age) for at_age in (True, False))
    aside = names.is_survey(sheet.name) or names.is_beside_the_assessment(sheet.name)
    found.mention = hinted or (numeric >= 5 and not aside)
    return found
