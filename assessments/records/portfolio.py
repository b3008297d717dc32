"""All stocks at once, filtered and sorted by their summaries."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from assessments.models import Stock, Summary
from assessments.records.summaries import Line, current_keys, renew
from assessments.records.verdicts import DEPENDS, UNKNOWN

# After an upgrade every summary is due. A visit renews this many, and the page then asks again.
RENEWED_A_VISIT = 100


class Entry(NamedTuple):
    """A stock and its summary's columns. While that is out of date it has no `key`, and none of its values."""

    pk: int
    code: str
    name: str
    species: str
    area: str
    simulated: bool
    key: str = ""
    fishing: str = ""
    biomass: str = ""
    f_ratio: float | None = None
    ssb_ratio: float | None = None
    advice: float | None = None
    attention: int = 0
    stale: bool = False
    kobe_f: float | None = None
    kobe_b: float | None = None
    kobe_kind: str = ""


_OF_STOCK, _OF_SUMMARY = Entry._fields[: Entry._fields.index("key")], Entry._fields[Entry._fields.index("key") :]
_SEVERITY = {"over": 8, "below": 20, DEPENDS: 3, "within": 1, "above": 1}

FILTERS: dict[str, Callable[[Entry], bool]] = {
    "below": lambda each: each.biomass == "below",
    "over": lambda each: each.fishing == "over",
    "depends": lambda each: DEPENDS in (each.fishing, each.biomass),
    "unknown": lambda each: UNKNOWN in (each.fishing, each.biomass),
    "sound": lambda each: (each.fishing, each.biomass) == ("within", "above"),
    "attention": lambda each: each.attention > 0,
}
# Each puts first what a meeting would look at first. Stocks without a value go last, either way round.
ORDERS: dict[str, Callable[[Entry], Any]] = {
    "stock": lambda each: each.code.casefold(),
    "status": lambda each: -_SEVERITY.get(each.fishing, 0) - _SEVERITY.get(each.biomass, 0) or None,
    "f": lambda each: each.f_ratio and -each.f_ratio,
    "ssb": lambda each: each.ssb_ratio,
    "advice": lambda each: each.advice and -each.advice,
    "attention": lambda each: -each.attention if each.key else None,
}


def entries(archived: bool = False, search: str = "") -> list[Entry]:
    """Those that hold every word of the search. Summaries that are due are renewed, as far as one visit goes."""
    stocks = Stock.objects.filter(archived=archived)
    keys, words = current_keys(stocks), search.casefold().split()
    stored = {pk: columns for pk, *columns in Summary.objects.values_list("stock", *_OF_SUMMARY)}
    found, renewed = [], 0
    for facts in stocks.values_list(*_OF_STOCK):
        pk, text = facts[0], " ".join(facts[1:-1]).casefold()
        if pk not in keys or not all(word in text for word in words):
            continue
        columns = stored[pk] if pk in stored and stored[pk][0] == keys[pk] else []
        if not columns and renewed < RENEWED_A_VISIT and (stock := stocks.filter(pk=pk).first()):
            summary, renewed = renew(stock, keys[pk]), renewed + 1
            columns = [getattr(summary, name) for name in _OF_SUMMARY]
        found.append(Entry(*facts, *columns))
    return found


def ordered(found: Sequence[Entry], order: str, backwards: bool = False) -> list[Entry]:
    value = ORDERS[order]
    known = sorted((each for each in found if value(each) is not None), key=value, reverse=backwards)
    return known + [each for each in found if value(each) is None]


def lines_of(found: Sequence[Entry]) -> dict[int, Line]:
    """By stock. A line that another visit has replaced since is left out, as it would not match its entry."""
    keys = {each.pk: each.key for each in found}
    stored = Summary.objects.filter(stock__in=keys).values_list("stock", "key", "line")
    return {pk: Line.from_text(text) for pk, key, text in stored if key == keys[pk]}
