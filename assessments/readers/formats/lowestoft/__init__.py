"""Lowestoft (VPA suite) and SAM input files, and the index that lists them."""

from assessments.readers.candidates import Candidate
from assessments.readers.formats import File, Format
from assessments.readers.formats.lowestoft.index import listed_files, locate
from assessments.readers.formats.lowestoft.table import NAME, read_lowestoft
from assessments.readers.sheets import Sheet
from simulations.errors import Fault


def _read_sheet(sheet: Sheet, file: File) -> list[Candidate]:
    if entries := listed_files(sheet.text or ""):
        located = locate(sheet.key, entries, file.others)
        if missing := [entry for entry, name in located.items() if name is None]:
            file.warnings.append(
                Fault(
                    f"{sheet.key} lists {', '.join(missing)}, which the import does not have.",
                    "listed-file-missing",
                    file=sheet.key,
                    name=missing[0],
                )
            )
        note = f"It lists {len(entries)} files, and holds no table itself."
        return [Candidate(sheet.key, f"{NAME} index", note=note, lists=list(filter(None, located.values())))]
    candidate = read_lowestoft(sheet, file.options.decimal)
    return [candidate] if candidate else []


FORMAT = Format(NAME, read_sheet=_read_sheet, order=1)
