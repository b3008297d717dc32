"""The front page, and a stock's own."""

from collections import Counter, defaultdict
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from assessments.admin.access import page, show
from assessments.admin.charts import status_charts
from assessments.admin.glossary import glossary
from assessments.jobs.batches import newest
from assessments.jobs.queue import obstacle
from assessments.models import ACTIVE, BASE, Assessment, Lineage, ReferencePoint, Run, Stock
from assessments.records.adopting import current, in_order, present_year
from assessments.records.freezing import refresh_staleness
from assessments.records.status import status_of
from simulations.analyses import NAMES, explain

STOCKS_A_PAGE = 50


def latest_results(lineages: QuerySet[Lineage], most_points: int) -> list[Lineage]:
    """The lineages, checked for staleness, each with its first few points explained, as `headline`."""
    refresh_staleness(lineages)
    points = ReferencePoint.objects.filter(position__lt=most_points)
    found: list[Any] = list(lineages.select_related("latest").prefetch_related(Prefetch("latest__points", points)))
    for lineage in found:
        points_ = lineage.latest.points.all() if lineage.latest else []
        lineage.headline = [(point, explain(lineage.analysis, point.name)) for point in points_]
    return sorted(found, key=lambda each: (NAMES.index(each.analysis), each.scenario != BASE, each.scenario))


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
    for lineage in latest_results(base, most_points=2):
        results[lineage.assessment_id].append(lineage)
    everything = Lineage.objects.filter(assessment__stock__in=shown)
    refresh_staleness(everything)
    stale = Counter(everything.filter(stale=True).values_list("assessment__stock", flat=True))
    active = Run.objects.filter(state__in=ACTIVE)
    running = Counter(active.filter(lineage__in=everything).values_list("lineage__assessment__stock", flat=True))
    rows = [
        {
            "stock": stock,
            "assessment": (assessment := assessments.get(stock.pk)),
            "results": results[assessment.pk] if assessment else [],
            "stale": stale[stock.pk],
            "running": running[stock.pk],
        }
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
        meanings=meanings_of(results),
    )


@page()
def stock(request: HttpRequest, pk: int) -> HttpResponse:
    stock = get_object_or_404(Stock, pk=pk)
    assessments: list[Any] = list(stock.assessments.all())
    results = defaultdict(list)
    for lineage in latest_results(Lineage.objects.filter(assessment__stock=stock, latest__isnull=False), most_points=2):
        results[lineage.assessment_id].append(lineage)
    adoptions = in_order(stock.adoptions.select_related("computed"))[::-1]
    year = present_year(stock)
    context: dict[str, Any] = {}
    if assessments:
        status = status_of(last := assessments[0])
        context = {"newest": last, "status": status, "figures": status_charts(status, last.fbar_ages)}
    return show(
        request,
        "stock",
        stock.name,
        stock=stock,
        assessments=[(assessment, results[assessment.pk]) for assessment in assessments],
        adoptions=adoptions[:40],
        year=year,
        more_adoptions=len(adoptions) > 40,
        standing={adoption.pk for adoption in current(each for each in adoptions if each.year <= year).values()},
        meanings=glossary((each.source, each.point) for each in adoptions[:40] if each.source) | meanings_of(results),
        **context,
    )


def meanings_of(results: dict[int, list[Any]]) -> dict[str, str]:
    lineages = (lineage for each in results.values() for lineage in each)
    return glossary((lineage.analysis, point.name) for lineage in lineages for point, _ in lineage.headline)
