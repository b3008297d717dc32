"""The front page: every stock on a line, and all of them on one Kobe plot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from assessments.admin.access import page, show
from assessments.jobs.demo import demo_at_work
from assessments.jobs.queue import obstacle
from assessments.models import ACTIVE, Run, Stock
from assessments.presentation.charts import KOBE_MARGIN, Figures, figures, kobe_chart
from assessments.records.changes import deleted_assessments
from assessments.records.portfolio import FILTERS, ORDERS, Entry, entries, lines_of, ordered
from assessments.records.stock_lines import Line
from simulations.management.framework import Framework
from simulations.management.frameworks import DEFAULT_FRAMEWORK, FRAMEWORKS
from simulations.results import Trace

STOCKS_A_PAGE = 100
MOST_NAMED = 8
# Work that comes in steps has short gaps, which the page must outlast to show its end.
LULL = timedelta(seconds=5)
# One thriving stock would crowd all the others into a corner, so the plot ends here, and holds it at its edge.
KOBE_EDGE = (4.0, 4.0)

_COLUMNS = {
    "stock": "Stock",
    "status": "Status",
    "f": "F / {f}",
    "ssb": "Biomass / {biomass}",
    "": "Reference points",
    "advice": "Advice",
    "attention": "Needs attention",
}
# Each reference keeps its colour and symbol, whichever stocks are listed.
_KOBE_COLOURS = {"Btrigger": 5, "MSY Btrigger": 0, "MSST": 1, "Bmsy": 2, "USR": 4}
_NOT_ADOPTED_COLOUR = 3


@lru_cache(10 * STOCKS_A_PAGE)
def _address(route: str, pk: int) -> str:
    """Working out two addresses for each line, on every visit, would slow the page."""
    return reverse(route, args=[pk])


@dataclass(frozen=True)
class StockRow:
    """It has no `line` while its summary is being renewed."""

    entry: Entry
    line: Line | None
    running: int

    @property
    def stock_address(self) -> str:
        return _address("stock", self.entry.pk)

    @property
    def assessment_address(self) -> str:
        return _address("assessment", self.line.assessment) if self.line and self.line.assessment else ""

    @property
    def framework(self) -> Framework:
        return FRAMEWORKS[self.entry.framework_code]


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


@dataclass(frozen=True)
class _Words:
    """Those of the stocks' framework where they share one, and else words that suit any.

    `f` and `biomass` name what the two ratios are over. `tallies` has each filter's words and tone.
    """

    f: str
    biomass: str
    tallies: dict[str, tuple[str, str]]
    is_mixed: bool

    @classmethod
    def of(cls, found: Sequence[Entry]) -> "_Words":
        codes = {entry.framework_code for entry in found}
        is_mixed = len(codes) > 1
        framework = FRAMEWORKS[codes.pop()] if len(codes) == 1 else DEFAULT_FRAMEWORK
        tallies = {
            "below": (framework.limit.failed_count, "bad"),
            "trigger": (framework.trigger.failed_count, "warn" if framework.trigger.only_warns else "bad"),
            "over": (framework.fishing.failed_count, "bad"),
            "depends": ("with uncertain status", "warn"),
            "sound": ("within limits", "good"),
            "unknown": ("with incomplete status", "quiet"),
            "unassessed": ("with no assessment", "quiet"),
            "attention": ("needing attention", "warn"),
        }
        if is_mixed:
            return cls("reference", "reference", tallies, is_mixed)
        if framework is DEFAULT_FRAMEWORK:
            return cls("target", "limit", tallies, is_mixed)
        leading = framework.trigger if framework.trigger_leads else framework.limit
        return cls(framework.fishing.reference, leading.reference, tallies, is_mixed)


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
    words = _Words.of(everything)
    tallies = [Tally(name, *said, sum(map(FILTERS[name], everything))) for name, said in words.tallies.items()]
    pending = sum(not each.key for each in everything)
    return show(
        request,
        "front",
        "Archived stocks" if archived else "Stocks",
        rows=rows,
        sheet=sheet,
        columns=[
            _column(name, title.format(f=words.f, biomass=words.biomass), sort) for name, title in _COLUMNS.items()
        ],
        total=len(everything),
        tallies=[each for each in tallies if each.count or each.name == only],
        only=only if only in FILTERS else "",
        kobe=_kobe(found, words),
        words=words,
        search=search,
        sort=sort,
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


def _kobe(found: Sequence[Entry], words: _Words) -> Figures:
    """The stocks are grouped by what their biomass is over. Those whose references are not adopted are one group."""
    groups: dict[str, list[tuple[Entry, float, float]]] = {}
    for entry in found:
        if entry.kobe_b is not None and entry.kobe_f is not None:
            reference = entry.kobe_kind if entry.kobe_adopted else ""
            groups.setdefault(reference, []).append((entry, entry.kobe_b, entry.kobe_f))
    if not (placed := [point for group in groups.values() for point in group]):
        return figures([], {})
    curves: dict[str, dict[str, Any]] = {}
    traces: list[Trace] = []
    for reference, group in sorted(groups.items(), reverse=True):
        name = f"Against {reference}" if reference else "Reference points not adopted"
        colour = _KOBE_COLOURS.get(reference, _NOT_ADOPTED_COLOUR)
        traces.append(Trace(name, name, "b", "f", "dots", colour=colour))
        curves[name] = {
            "b": [round(b, 4) for _, b, _ in group],
            "f": [round(f, 4) for _, _, f in group],
            "stock": [entry.pk for entry, _, _ in group],
            "label": [_kobe_label(*point) for point in group],
        }
        if len(placed) <= MOST_NAMED:
            curves[name]["stock_name"] = [entry.code for entry, _, _ in group]
    right, top = KOBE_EDGE
    corner = min(right, max(b for _, b, _ in placed)), min(top, max(f for _, _, f in placed))
    references = {entry.kobe_kind for entry, _, _ in placed}
    over = references.pop() if len(references) == 1 else "reference"
    chart = kobe_chart(f"Biomass / {over}", f"F / {words.f}", traces, corner)
    said = []
    if beyond := sum(b > KOBE_MARGIN * right or f > KOBE_MARGIN * top for _, b, f in placed):
        said.append(f"{beyond} {'stock lies' if beyond == 1 else 'stocks lie'} outside the plot, shown at its edge.")
    if missing := len(found) - len(placed):
        are, they_have = ("is", "it has") if missing == 1 else ("are", "they have")
        said.append(
            f"{missing} of {len(found)} stocks {are} not plotted: "
            f"{they_have} no usable reference points for both F and biomass."
        )
    return figures([replace(chart, caption=" ".join(said), legend=True)], curves)


def _kobe_label(entry: Entry, b_ratio: float, f_ratio: float) -> str:
    label = f"{entry.code}: {b_ratio:.2f} of {entry.kobe_kind}, F {f_ratio:.2f}"
    return f"{label}, needs attention" if entry.attention else label
