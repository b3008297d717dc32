"""An assessment's report for a working group, in Word, and its upload file for ICES's Stock Assessment Graphs.

`sections` says what the report holds, as `blocks`, from the records and sentences that the pages use. `word` and
`pictures` lay those out.
"""

from assessments.models import Assessment
from assessments.reports.sections import outline

WORD_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"


def word_report(assessment: Assessment) -> bytes:
    # python-docx and matplotlib are slow to load, and nothing else needs them.
    from assessments.reports.word import to_docx

    return to_docx(outline(assessment))


def file_name(assessment: Assessment, ending: str) -> str:
    return "-".join(filter(None, [assessment.stock.code, str(assessment.year), assessment.label, ending]))
