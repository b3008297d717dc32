"""A line on what each reference point on a page means."""

from collections import Counter
from collections.abc import Iterable

from simulations.analyses import NAMES, explain

# For values that were published or agreed elsewhere, whose basis says how they were found.
_USUAL = {
    "Fmsy": "The fishing mortality that gives the most yield in the long run, or a proxy for it.",
    "MSY": "The most yield that can be taken year after year.",
    "Bmsy": "The biomass that gives the most yield in the long run, or a proxy for it.",
    "Flim": "The limit of fishing mortality.",
    "Fpa": "A precautionary fishing mortality, which keeps the risk of passing a limit low.",
    "Blim": "The limit of biomass, below which the stock is at risk.",
    "Bpa": "A precautionary biomass, above which the risk of being below Blim is low.",
    "MSYBtrigger": "The biomass below which advice lowers F from Fmsy.",
    "Ftarget": "The fishing mortality that management aims at.",
    "Fmgt": "The fishing mortality of the management plan.",
    "Bmgt": "The biomass of the management plan.",
    "Fmsy_lower": "The lowest F that still gives nearly the most yield.",
    "Fmsy_upper": "The highest F that still gives nearly the most yield.",
}
# The candidates for Blim, by their rule.
CANDIDATES = {
    "empirical": "The mean of the three lowest SSBs that gave above-median recruitment.",
    "breakpoint": "The SSB below which recruitment falls, in a segmented fit.",
    "bloss": "The lowest SSB seen.",
}


def meaning(analysis: str, point: str) -> str:
    return explain(analysis, point) if analysis in NAMES else _USUAL.get(point, "")


def glossary(shown: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each (analysis, point). Analyses that share a point's name need not share its meaning."""
    pairs = dict.fromkeys(shown)
    uses = Counter(point for _, point in pairs)
    lines = {}
    for analysis, point in pairs:
        label = f"{point} ({analysis})" if uses[point] > 1 else point
        lines[label] = meaning(analysis, point)
    return lines
