"""A line on what each reference point on a page means."""

from collections import Counter
from collections.abc import Iterable

from assessments.presentation.labels import analysis_title, point_label, with_labels
from assessments.records import rho_history
from simulations.analyses import NAMES, explain
from simulations.data.standard_points import standard_point

# The candidates for Blim, by their rule.
CANDIDATES = {
    "empirical": "The mean of the three lowest SSBs that gave above-median recruitment.",
    "breakpoint": "The SSB below which recruitment falls, in a segmented regression.",
    "bloss": "The lowest observed SSB.",
}


def meaning(analysis: str, point: str) -> str:
    """`analysis` is anything but an analysis's name for a value that was published or agreed elsewhere."""
    if analysis in NAMES:
        return explain(analysis, point)
    return rho_history.MEANINGS.get(point) or str(standard_point(point) or "")


def glossary(shown: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each (analysis, point). Analyses that share a point's name need not share its meaning."""
    pairs = dict.fromkeys(shown)
    uses = Counter(point for _, point in pairs)
    lines = {}
    for analysis, point in pairs:
        label = point_label(point, analysis)
        if uses[point] > 1:
            label = f"{label} ({analysis_title(analysis)})"
        lines[label] = with_labels(meaning(analysis, point), analysis)
    return lines
