"""All stocks at once, filtered and sorted by their summaries."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

from django.db.models import Exists, OuterRef

from assessments.models import Assessment, Stock, Summary
from assessments.records.stock_lines import Line
from assessments.records.summaries import current_keys, renew
from simulations.management.status import Zone
from simulations.management.verdicts import Word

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
    framework_code: str
    is_assessed: bool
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
    kobe_adopted: bool = False
    zone: str = ""


_OF_STOCK, _OF_SUMMARY = Entry._fields[: Entry._fields.index("key")], Entry._fields[Entry._fields.index("key") :]
_FISHING_SEVERITY: dict[str, int] = {Word.OVER: 8, Word.DEPENDS: 3, Word.WITHIN: 1}
_ZONE_SEVERITY: dict[str, int] = {Zone.BELOW_LIMIT: 20, Zone.BELOW_TRIGGER: 9, Zone.DEPENDS: 3, Zone.ABOVE: 1}

FILTERS: dict[str, Callable[[Entry], bool]] = {
    "below": lambda each: each.zone == Zone.BELOW_LIMIT,
    "trigger": lambda each: each.zone == Zone.BELOW_TRIGGER,
    "over": lambda each: each.fishing == Word.OVER,
    "depends": lambda each: each.fishing == Word.DEPENDS or each.zone == Zone.DEPENDS,
    "unknown": lambda each: each.is_assessed and (each.fishing == Word.UNKNOWN or each.zone == Zone.UNKNOWN),
    "unassessed": lambda each: not each.is_assessed,
    "sound": lambda each: each.fishing == Word.WITHIN and each.zone == Zone.ABOVE,
    "attention": lambda each: each.attention > 0,
}
# Each puts first what a meeting would look at first. Stocks without a value go last, either way round.
ORDERS: dict[str, Callable[[Entry], Any]] = {
    "stock": lambda each: normalize("NFKD", each.name).casefold(),
    "status": lambda each: -_FISHING_SEVERITY.get(each.fishing, 0) - _ZONE_SEVERITY.get(each.zone, 0) or None,
    "f": lambda each: each.f_ratio and -each.f_ratio,
    "ssb": lambda each: each.ssb_ratio,
    "advice": lambda each: each.advice and -each.advice,
    "attention": lambda each: -each.attention if each.key else None,
}


def entries(archived: bool = False, search: str = "") -> list[Entry]:
    """Those that hold every word of the search. Summaries that are due are renewed, as far as one visit goes."""
    stocks = Stock.objects.filter(archived=archived)
    keys, words = current_keys(stocks, are_most=not archived), search.casefold().split()
    stored = {pk: columns for pk, *columns in Summary.objects.values_list("stock", *_OF_SUMMARY)}
    found = []
    is_assessed = Exists(Assessment.objects.filter(stock=OuterRef("pk")))
    for facts in stocks.annotate(is_assessed=is_assessed).values_list(*_OF_STOCK):
        if facts[0] in keys and (not words or _mentions(Entry(*facts), words)):
            found.append(facts)
    current = {pk: columns for pk, columns in stored.items() if columns[0] == keys.get(pk)}
    due = [pk for pk, *_ in found if pk not in current][:RENEWED_A_VISIT]
    for pk, summary in renew({pk: keys[pk] for pk in due}).items():
        current[pk] = [getattr(summary, name) for name in _OF_SUMMARY]
    return [Entry(*facts, *current.get(facts[0], ())) for facts in found]


def _mentions(entry: Entry, words: Sequence[str]) -> bool:
    text = f"{entry.code} {entry.name} {entry.species} {entry.area}".casefold()
    return all(word in text for word in words)


def ordered(found: Sequence[Entry], order: str, backwards: bool = False) -> list[Entry]:
    value = ORDERS[order]
    known = sorted((each for each in found if value(each) is not None), key=value, reverse=backwards)
    return known + [each for each in found if value(each) is None]


def lines_of(found: Sequence[Entry]) -> dict[int, Line]:
    """By stock. A line that another visit has replaced since is left out, as it would not match its entry."""
    keys = {each.pk: each.key for each in found}
    stored = Summary.objects.filter(stock__in=keys).values_list("stock", "key", "line")
    return {pk: Line.from_text(text) for pk, key, text in stored if key == keys[pk]}
