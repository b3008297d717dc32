"""A working group's prepared inputs for one forecast: a row for each age, and perhaps for each season or fleet.

It has one year's starting numbers, biology and pattern of fishing. docs/formats/forecast-inputs.md has the layout.
"""

from functools import partial

from assessments.readers.candidates import Candidate, run_of_model
from assessments.readers.formats import File, Format
from assessments.readers.formats.forecast_inputs.assessment import assessment_of
from assessments.readers.formats.forecast_inputs.columns import find_header
from assessments.readers.sheets import Sheet

NAME = "table of forecast inputs"


def _read_sheet(sheet: Sheet, file: File) -> list[Candidate]:
    header = find_header(sheet)
    return (
        [] if header is None else [run_of_model(sheet.key, NAME, partial(assessment_of, sheet, header, file.options))]
    )


FORMAT = Format(NAME, read_sheet=_read_sheet, order=-2)
