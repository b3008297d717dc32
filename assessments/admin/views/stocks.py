"""The front page, and a stock's own."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from assessments.admin.access import page, show
from assessments.admin.charts import status_charts
from assessments.admin.glossary import glossary
from assessments.admin.rows import LatestResult, latest_results, meanings_of, official_values
from assessments.jobs.batches import newest
from assessments.jobs.queue import obstacle
from assessments.models import ACTIVE, BASE, Assessment, Lineage, Run, Stock
from assessments.records.changes import deleted_assessments
from assessments.records.freezing import refresh_staleness
from assessments.records.status import status_of

STOCKS_A_PAGE = 50


MOST_OFFICIAL = 40


@dataclass(frozen=True)
class StockRow:
    stock: Stock
    assessment: Assessment | None
    results: list[LatestResult]
    stale: int
    running: int


@page()
def front(request: HttpRequest) -> HttpResponse:
    search, archived = request.GET.get("q", "").strip()[:200], "archived" in request.GET
    stocks = Stock.objects.filter(archived=archived)
    for word in search.split()[:10]:
        stocks = stocks.filter(
            Q(*[(f"{name}__icontains", word) for name in ("code", "name", "species", "area")], _connector=Q.OR)
        )
    # Stocks that only have published values go last.
    assessed = Exists(Assessment.objects.filter(stock=OuterRef("pk")))
    sheet = Paginator(stocks.order_by(assessed.desc(), "code"), STOCKS_A_PAGE).get_page(request.GET.get("page"))
    shown = list(sheet)
    assessments = {
        each.stock_id: each for each in newest(Assessment.objects.filter(stock__in=shown)).order_by("-label")
    }
    results = defaultdict(list)
    base = Lineage.objects.filter(assessment__in=assessments.values(), scenario=BASE, latest__isnull=False)
    for result in latest_results(base, most_points=2):
        results[result.lineage.assessment_id].append(result)
    everything = Lineage.objects.filter(assessment__stock__in=shown)
    refresh_staleness(everything)
    stale = Counter(everything.filter(stale=True).values_list("assessment__stock", flat=True))
    active = Run.objects.filter(state__in=ACTIVE)
    running = Counter(active.filter(lineage__in=everything).values_list("lineage__assessment__stock", flat=True))
    rows = [
        StockRow(
            stock, own := assessments.get(stock.pk), results[own.pk] if own else [], stale[stock.pk], running[stock.pk]
        )
        for stock in shown
    ]
    waiting = active.count()
    return show(
        request,
        "front",
        "Archived stocks" if archived else "Stocks",
        rows=rows,
        sheet=sheet,
        search=search,
        archived=archived,
        any_archived=Stock.objects.filter(archived=True).exists(),
        any_stale=bool(stale),
        waiting=waiting,
        obstacle=obstacle() if waiting else "",
        meanings=meanings_of(result for row in rows for result in row.results),
        deleted=[] if archived or search else deleted_assessments(),
    )


@page()
def stock(request: HttpRequest, pk: int) -> HttpResponse:
    stock = get_object_or_404(Stock, pk=pk)
    assessments = list(stock.assessments.all())
    results = latest_results(Lineage.objects.filter(assessment__stock=stock), most_points=2)
    official = official_values(stock)
    published = [(row.adoption.source, row.adoption.point) for row in official[:MOST_OFFICIAL] if row.adoption.source]
    context: dict[str, Any] = {}
    if assessments:
        status = status_of(last := assessments[0])
        context = {"newest": last, "status": status, "figures": status_charts(status, last.fbar_ages)}
    return show(
        request,
        "stock",
        stock.name,
        stock=stock,
        assessments=[
            (each, [result for result in results if result.lineage.assessment_id == each.pk]) for each in assessments
        ],
        official=official[:MOST_OFFICIAL],
        more_official=len(official) > MOST_OFFICIAL,
        deleted=deleted_assessments(stock),
        meanings=glossary(published) | meanings_of(results),
        **context,
    )
