"""Tables with a header, in text or a workbook: wide, transposed, long, at age and by year."""

from assessments.readers.formats import Format
from assessments.readers.formats.tables.cells import read_tables

FORMAT = Format("table", read_sheet=lambda sheet, file: read_tables(sheet, file.options.decimal), order=9)
