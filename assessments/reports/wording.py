"""The sentences that Baranov wrote, as the report prints them. The assessor's own text never passes through here."""

import re

from assessments.presentation.labels import with_labels

_MINUS = re.compile(r"(?<![^\s(])-(?=\d)")


def plain(text: str, analysis: str = "") -> str:
    """With labels in place of all names for programs, since the reader types no command, and with true minus signs."""
    return _MINUS.sub("−", with_labels(text, analysis))
