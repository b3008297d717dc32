"""Files' bytes to plain tables, with no database. The formats are described in docs/data-formats.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from assessments.readers.choices import TAKE_CHOICES
    from assessments.readers.contents import Contents
    from assessments.readers.limits import MAX_UPLOAD_BYTES
    from assessments.readers.pipeline import read
    from assessments.readers.plausibility import unit_warnings
    from assessments.readers.reading import PreviewRow, Reading, ReadingOptions
    from assessments.readers.sources import Source, sources_at

_MODULE_OF = {
    "MAX_UPLOAD_BYTES": "limits",
    "TAKE_CHOICES": "choices",
    "Contents": "contents",
    "PreviewRow": "reading",
    "Reading": "reading",
    "ReadingOptions": "reading",
    "Source": "sources",
    "read": "pipeline",
    "sources_at": "sources",
    "unit_warnings": "plausibility",
}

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


def __getattr__(name: str) -> Any:
    """Load a name on first use. All the formats take longer to import than a command such as `history` to run."""
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
