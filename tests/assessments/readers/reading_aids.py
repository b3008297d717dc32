"""Small files made in memory, and short ways to read them."""

import io
import zipfile
from pathlib import Path

import openpyxl

from assessments.readers import ReadingOptions, Source, read
from simulations.data.tables import AgeTable
from tests.errors import is_fault

SAVED = Path(__file__).parent / "formats" / "saved"
CATCH = AgeTable.of([1, 2, 3], [[10.5, 2000, 3], [11, None, 4.25]], [2019, 2020])
CATCH_CSV = "Year,1,2,3\n2019,10.5,2000,3\n2020,11,NA,4.25\n"


def attempt(files, **options):
    sources = [Source(name, data.encode() if isinstance(data, str) else data) for name, data in files.items()]
    return read(sources, ReadingOptions(**options))


def accepted(files, **options):
    reading = attempt(files, **options)
    assert reading.errors == []
    return reading


def tables(files, **options):
    return accepted(files, **options).contents.tables


def errors_of(files, **options):
    errors = attempt(files, **options).errors
    assert errors
    return errors


def causes_of_refusal(files, **options):
    """The errors. Where nothing was found to import, the warnings, which say why each file was passed over."""
    reading = attempt(files, **options)
    assert reading.errors
    return reading.warnings if is_fault(reading.errors[0], "nothing-to-import") else reading.errors


def refusal(files, **options):
    """The text of all errors, for checking a value that is in no part of a place."""
    return "\n".join(errors_of(files, **options))


def taken(reading):
    return {part.key: part.taken_for for part in reading.parts if part.taken_for}


def lowestoft(body, title="A stock", code=2, years="2019 2020", ages="1 3", layout=1):
    return f"{title}\n1 {code}\n{years}\n{ages}\n{layout}\n{body}\n"


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return saved(book)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def saved_by_r(*names):
    """Files that formats/saved/make.R wrote, and workbooks that LibreOffice did."""
    return {name: (SAVED / name).read_bytes() for name in names}


def messages(reading):
    return [*reading.warnings, *reading.notices]
