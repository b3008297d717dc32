"""The sentences that Baranov wrote, as the report prints them. The assessor's own text never passes through here."""

import re

from assessments.presentation.labels import analysis_title, with_labels
from simulations.data.quantities import QUANTITIES, describe

_QUANTITIES = re.compile(rf"\b(?:{'|'.join(name for name in QUANTITIES if '_' in name)})\b(?!\.\w)")
# A verdict names the analysis that its reference point comes from, as in "Fmsy 0.28 (msy)".
_ORIGIN = re.compile(r"(?:(?<=\()|(?<=\(given to ))[a-z-]{1,40}(?=\))")
_MINUS = re.compile(r"(?<![^\s(])-(?=\d)")


def plain(text: str, analysis: str = "") -> str:
    """With labels in place of all names for programs, since the reader types no command, and with true minus signs."""
    for name, quantity in QUANTITIES.items():
        text = text.replace(describe(name), quantity.label)
    text = _QUANTITIES.sub(lambda found: QUANTITIES[found[0]].label, with_labels(text, analysis))
    return _MINUS.sub("−", _ORIGIN.sub(lambda found: analysis_title(found[0]), text))
