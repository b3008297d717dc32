"""Files' bytes to plain tables, with no database. The formats are described in docs/data-formats.md."""

from assessments.readers.choices import TAKE_CHOICES
from assessments.readers.contents import Contents
from assessments.readers.limits import MAX_UPLOAD_BYTES
from assessments.readers.pipeline import read
from assessments.readers.plausibility import unit_warnings
from assessments.readers.reading import PreviewRow, Reading, ReadingOptions
from assessments.readers.sources import Source, sources_at

__all__ = [
    "MAX_UPLOAD_BYTES",
    "TAKE_CHOICES",
    "Contents",
    "PreviewRow",
    "Reading",
    "ReadingOptions",
    "Source",
    "read",
    "sources_at",
    "unit_warnings",
]
