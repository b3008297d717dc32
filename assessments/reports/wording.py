"""Putting labels for people in place of names for programs.

Runs keep the sentences that they were stored with, and those name points, settings and analyses as commands do. The
reader of a report types no command. What users have written never passes through here.
"""

import re
from functools import cache

from simulations.analyses import NAMES, get_analysis
from simulations.data.quantities import QUANTITIES, describe
from simulations.data.standard_points import STANDARD_POINTS, standard_point

# Points that come with a model's output, and are neither standard nor any analysis's.
_MODELS_POINTS = {
    "B_SPRtarget": "SSB at the SPR target",
    "F_SPRtarget": "F at the SPR target",
    "Btarget": "SSB target",
    "F_Btarget": "F at the SSB target",
    "MSY_landed": "Landings at MSY",
}
_WORD = re.compile(r"(?<![\w.%=-])(?P<bracket>\()?(?P<name>[A-Za-z][\w%]*(?:[.-]\w[\w%]*)*)(?(bracket)\))")
_MINUS = re.compile(r"(?<![^\s(])-(?=\d)")


def point_label(name: str, analysis: str = "") -> str:
    """A name that is not known stays as it is."""
    if analysis in NAMES:
        return get_analysis(analysis).definition(name).label
    definition = standard_point(name)
    return _MODELS_POINTS.get(name, name) if definition is None else definition.label


@cache
def _labels(analysis: str) -> dict[str, str]:
    """Only names that cannot be ordinary words. Where analyses differ on a label, that of `analysis` counts."""
    declared = [get_analysis(name) for name in sorted(NAMES, key=lambda name: name == analysis)]
    labels = {name: quantity.label for name, quantity in QUANTITIES.items()}
    labels |= {setting.name: f"“{setting.label}”" for each in declared for setting in each.settings}
    labels |= {name: point.label for each in declared for name, point in each.definitions.items()}
    labels = {name: label for name, label in labels.items() if "_" in name}
    labels |= {name: point.label for name, point in STANDARD_POINTS.items() if not point.names}
    return labels | _MODELS_POINTS | {each.name: f"“{each.title}”" for each in declared if "-" in each.name}


def plain(text: str, analysis: str = "") -> str:
    """A sentence or a cell that Baranov wrote, perhaps in a run of this analysis, as the report prints it."""
    labels = _labels(analysis)

    def label(found: re.Match[str]) -> str:
        name = found["name"]
        if not found["bracket"]:
            return labels.get(name, name)
        return f"({get_analysis(name).title if name in NAMES else labels.get(name, name)})"

    for name, quantity in QUANTITIES.items():
        text = text.replace(describe(name), quantity.label)
    return _MINUS.sub("−", _WORD.sub(label, text))
