"""The quantity that a table's title announces, in a line of prose."""

import re

from assessments.readers.languages import in_english
from assessments.readers.names import DISCARDS, LANDED_FRACTION, LANDINGS

# The first that matches names a title's quantity.
_LANDED = r"landing|landed|h\.? ?cons|human cons"
_TITLES = (
    ("f_spwn", r"\b(f|fishing mortality)\b.{0,200}\bspawn"),
    ("m_spwn", r"\b(m|natural mortality)\b.{0,200}\bspawn"),
    (LANDED_FRACTION, r"land\w{0,20} (frac|prop)|(frac|prop)\w{0,20} landed"),
    ("mat", r"\bmatur|ogive"),
    ("m", r"\bnat\w*\.? ?mort"),
    ("f", r"fishing mort|\bf[ -]at[ -]age|harvest"),
    ("fecundity", r"fecundity"),
)
_SERIES_TITLES = (
    ("ssb", r"\bssb\b|spawning.*biomass"),
    ("recruits", "recruit"),
    ("cpue", "cpue|per unit"),
    ("effort", "effort"),
    (LANDINGS, _LANDED),
    (DISCARDS, r"(?<!and )(?<!incl )discard"),
    ("catch", "catch|yield"),
)
_OWNERS = {"stock": r"\bstock\b|population", "discards": r"discard", "landings": _LANDED, "catch": r"catch"}


def quantity_titled(title: str, at_age: bool) -> str | None:
    """The quantity that a line of prose announces. Of stock, catch, landings and discards, the nearest counts."""
    text = in_english(title).replace("_", " ")
    if re.search(
        r"oldest|terminal|last year|final year|tuning|survey ind|residual|selectivit|length|harvest rat", text
    ):
        return None
    if not at_age:
        return next((quantity for quantity, pattern in _SERIES_TITLES if re.search(pattern, text)), None)
    if named := next((quantity for quantity, pattern in _TITLES if re.search(pattern, text)), None):
        return named
    measure = re.search(r"(?P<wt>weight|\bwts?\b)|number|\bnos?\b|\.n\b|(?:catch|landings|discards)[ -]at[ -]age", text)
    if not measure:
        return None
    suffix = "wt" if measure["wt"] or re.search(r"weight", text) else "n"
    if suffix == "n" and re.search(r"discards? (catch )?n", text):
        return "discards_n"
    text = re.sub(rf"({_LANDED}|discard)(\w{{0,20}}) catch", r"\1\2 -----", text)
    distances = [
        (_distance(text, mention, measure), owner)
        for owner, pattern in _OWNERS.items()
        for mention in re.finditer(pattern, text)
    ]
    if not distances and suffix == "wt" and re.search(r"biomass|\bssb\b|spawning", text):
        return "stock_wt"
    return f"{min(distances)[1]}_{suffix}" if distances else None


def _distance(text: str, one: re.Match[str], other: re.Match[str]) -> int:
    """The characters between two words. A word in another clause counts as 20 characters further away."""
    start, end = min(one.end(), other.end()), max(one.start(), other.start())
    in_other_clause = any(mark in text[start:end] for mark in ";:,")
    return end - start + (20 if in_other_clause else 0)
