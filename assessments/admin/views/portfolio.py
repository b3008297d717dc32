"""The front page: every stock on a line, and all of them on one Kobe plot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from assessments.admin.access import page, show
from assessments.jobs.demo import demo_at_work
from assessments.jobs.queue import obstacle
from assessments.models import ACTIVE, Run, Stock
from assessments.presentation.charts import KOBE_MARGIN, Figures, figures, kobe_chart
from assessments.records.changes import deleted_assessments
from assessments.records.portfolio import FILTERS, ORDERS, Entry, entries, lines_of, ordered
from assessments.records.summaries import Line
from simulations.results import Trace

STOCKS_A_PAGE = 100
MOST_NAMED = 8
# Work that comes in steps has short gaps, which the page must outlast to show its end.
LULL = timedelta(seconds=5)
# One thriving stock would crowd all the others into a corner, so the plot ends here, and holds it at its edge.
KOBE_EDGE = (4.0, 4.0)

_FILTERS = {
    "below": ("below their limit", "bad"),
    "over": ("with overfishing", "bad"),
    "depends": ("where it depends", "warn"),
    "sound": ("within both", "good"),
    "unknown": ("not fully known", "quiet"),
    "attention": ("to look into", "warn"),
}
_COLUMNS = {
    "stock": "Stock",
    "status": "Status",
    "f": "F / target",
    "ssb": "Biomass / limit",
    "": "Points in force",
    "advice": "Advice",
    "attention": "Needs attention",
}
_FISHING = {"over": ("bad", "▲ Overfishing"), "within": ("good", "✓ F within"), "depends": ("warn", "? F depends")}
_BIOMASS = {
    "below": ("bad", "▲ Below limit"),
    "above": ("good", "✓ Above limit"),
    "depends": ("warn", "? Biomass depends"),
}
# Each keeps its colour and symbol, whichever stocks are listed.
_KINDS = {
    "trigger": ("Against Btrigger", 0),
    "target": ("Against Bmsy", 2),
    "not adopted": ("Against Bmsy, not adopted", 3),
}


@dataclass(frozen=True)
class StockRow:
    """It has no `line` while its summary is being renewed."""

    entry: Entry
    line: Line | None
    running: int

    @property
    def verdicts(self) -> list[tuple[str, str]]:
        growth = ("bad", "▲ Growth overfishing") if self.line and self.line.past_fmax else None
        both = (_FISHING.get(self.entry.fishing, growth), _BIOMASS.get(self.entry.biomass))
        if not any(both):
            return []
        return [each or ("quiet", f"{name} not known") for each, name in zip(both, ("F", "Biomass"), strict=True)]


@dataclass(frozen=True)
class Tally:
    name: str
    words: str
    tone: str
    count: int


@dataclass(frozen=True)
class Column:
    """`link` is the order that a click asks for, and `sorted` how the table is sorted by it now, if it is."""

    name: str
    title: str
    link: str
    sorted: str


@page()
def front(request: HttpRequest) -> HttpResponse:
    search, archived = request.GET.get("q", "").strip()[:200], "archived" in request.GET
    only, sort = request.GET.get("only", ""), request.GET.get("sort", "")
    sort = sort if sort.removeprefix("-") in ORDERS else "status"
    everything = entries(archived, search)
    found = list(filter(FILTERS[only], everything)) if only in FILTERS else everything
    in_order = ordered(found, sort.removeprefix("-"), sort.startswith("-"))
    sheet = Paginator(in_order, STOCKS_A_PAGE).get_page(request.GET.get("page"))
    lines = lines_of(list(sheet))
    running = Counter(Run.objects.filter(state__in=ACTIVE).values_list("lineage__assessment__stock", flat=True))
    rows = [StockRow(each, lines.get(each.pk), running[each.pk]) for each in sheet]
    tallies = [Tally(name, *said, sum(map(FILTERS[name], everything))) for name, said in _FILTERS.items()]
    pending = sum(not each.key for each in everything)
    return show(
        request,
        "front",
        "Archived stocks" if archived else "Stocks",
        rows=rows,
        sheet=sheet,
        columns=[_column(name, title, sort) for name, title in _COLUMNS.items()],
        total=len(everything),
        tallies=[each for each in tallies if each.count or each.name == only],
        only=only if only in FILTERS else "",
        kobe=_kobe(found),
        search=search,
        archived=archived,
        any_archived=Stock.objects.filter(archived=True).exists(),
        any_stale=any(each.stale for each in everything),
        pending=pending,
        live=bool(pending or running or any(row.line is None for row in rows) or demo_at_work() or _just_ended()),
        waiting=running.total(),
        obstacle=obstacle() if running else "",
        deleted=[] if archived or search else deleted_assessments(),
    )


def _just_ended() -> bool:
    last = Run.objects.order_by("pk").values_list("ended_at", flat=True).last()
    return bool(last and timezone.now() - last < LULL)


def _column(name: str, title: str, sort: str) -> Column:
    if not name or sort.removeprefix("-") != name:
        return Column(name, title, name, "")
    rising = (name in ("stock", "ssb")) == (sort == name)
    return Column(name, title, f"-{name}" if sort == name else name, "ascending" if rising else "descending")


def _kobe(found: Sequence[Entry]) -> Figures:
    placed = [(each, each.kobe_b, each.kobe_f) for each in found if each.kobe_b is not None and each.kobe_f is not None]
    if not placed:
        return figures([], {})
    right, top = KOBE_EDGE
    curves: dict[str, dict[str, Any]] = {}
    traces: list[Trace] = []
    for kind, (name, colour) in _KINDS.items():
        if own := [each for each in placed if each[0].kobe_kind == kind]:
            traces.append(Trace(name, kind, "b", "f", "dots", colour=colour))
            curves[kind] = {
                "b": [round(b, 4) for _, b, _ in own],
                "f": [round(f, 4) for _, _, f in own],
                "stock": [each.pk for each, _, _ in own],
                "label": [
                    f"{each.code}: {b:.2f}, {f:.2f}{', needs attention' * bool(each.attention)}" for each, b, f in own
                ],
            }
            if len(placed) <= MOST_NAMED:
                curves[kind]["stock_name"] = [each.code for each, _, _ in own]
    corner = min(right, max(b for _, b, _ in placed)), min(top, max(f for _, _, f in placed))
    chart = kobe_chart("Biomass / reference", "F / target", traces, corner)
    said = []
    if beyond := sum(b > KOBE_MARGIN * right or f > KOBE_MARGIN * top for _, b, f in placed):
        said.append(f"{beyond} beyond the plot {'is' if beyond == 1 else 'are'} drawn at its edge.")
    if missing := len(found) - len(placed):
        said.append(f"{missing} of {len(found)} {'lacks' if missing == 1 else 'lack'} a sound pair of references.")
    return figures([replace(chart, caption=" ".join(said), legend=True)], curves)
