"""Lists what the files of an import hold, each by the first format that it fits."""

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.formats import File, all_formats
from assessments.readers.limits import MAX_PARTS, Allowance, LimitError
from assessments.readers.numbers import is_numeric
from assessments.readers.reading import ReadingOptions
from assessments.readers.sheets import Sheet, sheets_of
from assessments.readers.sources import WORKBOOKS, Source, is_model_file, is_zip, may_hold_data, unpack
from assessments.readers.text import check_encoding
from simulations.errors import InputError

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".low")


def find(sources: Iterable[Source], options: ReadingOptions, warnings: list[str]) -> list[Candidate]:
    if options.encoding:
        check_encoding(options.encoding)
    # Models' files have an allowance of their own, so that a large workspace cannot crowd out the tables beside it.
    allowance, for_models = Allowance(), Allowance()
    others = {source.name: source.data for source in unpack(sources, allowance)}
    files = [
        File(name, data, options, for_models if is_model_file(name) else allowance, others, warnings)
        for name, data in others.items()
    ]
    whole = {file.name: _attempt(_as_a_whole, file) for file in files}
    claimed = {name: found for each in whole.values() for found in each for name in found.claims}
    candidates = []
    for file in files:
        if (owner := claimed.get(file.name)) and not any(found.open for found in whole[file.name]):
            own = [Candidate(file.name, owner.format, note=f"It belongs to the run of {owner.key}.")]
        else:
            own = whole[file.name] or _attempt(_by_sheet, file)
        for found in own:
            found.file = file.name
        candidates += own
        if len(candidates) > MAX_PARTS:
            raise InputError(f"The files hold more than the {MAX_PARTS:,} tables and columns allowed.")
    listed = {name for found in candidates for name in found.lists}
    seen: Counter[str] = Counter()
    for found in candidates:
        seen[key := found.key.casefold()] += 1
        found.key += f" ({seen[key]})" if seen[key] > 1 else ""
        found.listed = found.file in listed
    return candidates


def _attempt(read: Callable[[File], list[Candidate]], file: File) -> list[Candidate]:
    try:
        return read(file)
    except InputError as error:
        path = PurePosixPath(file.name)
        ours = path.suffix.lower() in (".xlsx", ".toml") or _is_named(path.stem) or isinstance(error, LimitError)
        needed = ours and not is_model_file(file.name)
        note = str(error).replace(file.name, "It", 1)
        found = Candidate(file.name, "other", note=note, errors=[str(error)], needed=needed, mention=True)
        if path.suffix.lower() in WORKBOOKS and not _is_named(path.stem):
            found.sureness = Sureness.LIKELY
        return [found]


def _as_a_whole(file: File) -> list[Candidate]:
    if not may_hold_data(file.name):
        return [Candidate(file.name, "other", note="Files of this kind hold no tables.")]
    if is_zip(Source(file.name, file.data)):
        return [Candidate(file.name, "zip", note="A zip inside a zip is not opened.", mention=True)]
    return next(filter(None, (each.read_file(file) for each in all_formats())), [])


def _by_sheet(file: File) -> list[Candidate]:
    found = []
    for sheet in sheets_of(file.name, file.data, file.options.encoding, file.allowance):
        attempts = (each.read_sheet(sheet, file) for each in all_formats())
        found += next(filter(None, attempts), []) or [_no_table(sheet)]
    return found or [Candidate(file.name, "workbook", note="It is empty.")]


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
