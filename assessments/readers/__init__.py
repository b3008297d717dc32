"""Files' bytes to plain tables, with no database. The formats are described in docs/data-formats.md."""

from assessments.readers.choosing import TAKE_CHOICES
from assessments.readers.contents import Contents
from assessments.readers.limits import MAX_UPLOAD_BYTES
from assessments.readers.plausibility import unit_warnings
from assessments.readers.reading import read
from assessments.readers.report import Options, Part, Reading
from assessments.readers.sources import Source, sources_at

__all__ = [
    "MAX_UPLOAD_BYTES",
    "TAKE_CHOICES",
    "Contents",
    "Options",
    "Part",
    "Reading",
    "Source",
    "read",
    "sources_at",
    "unit_warnings",
]
