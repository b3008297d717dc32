"""The demo stocks: loading them, and doing the work that `fixtures/demo.toml` lists."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import msgspec
from django.db import DatabaseError, connection, transaction
from django.db.models import QuerySet

from assessments.jobs.queue import queue_run
from assessments.jobs.waiting import wait_for
from assessments.models import ACTIVE, BASE, MAKES_VERSION, Assessment, Heartbeat, Run, State, Stock, acting
from assessments.records.adopting import adopt, adopt_set, set_of
from assessments.records.advice import advice_point, advice_year
from assessments.records.importing import import_bundles
from assessments.records.in_force import OfficialRecord
from assessments.site.home import bundled
from simulations.analyses import get_analysis
from simulations.data.roles import Role
from simulations.errors import InputError

logger = logging.getLogger(__name__)

DEMO = "demo"
POLL_SECONDS = 0.25


class QuickDemo(msgspec.Struct, forbid_unknown_fields=True):
    analysis: str
    needs_table: str
    others: dict[str, list[str]]


class ManagedStock(msgspec.Struct, forbid_unknown_fields=True):
    stock: str
    benchmark_years: list[int]
    benchmark_analysis: str
    advice_analysis: str
    largest_tac_change: float
    first_analyses: list[str]
    last_analyses: list[str]


class DemoPlan(msgspec.Struct, forbid_unknown_fields=True):
    """The contents of `fixtures/demo.toml`, whose comments explain each part."""

    frameworks: dict[str, str]
    quick: QuickDemo
    papers: dict[str, list[str]]
    managed: ManagedStock
    advised: dict[str, str]
    settings: dict[str, dict[str, Any]]


@cache
def demo_plan() -> DemoPlan:
    return msgspec.toml.decode((bundled("fixtures") / "demo.toml").read_bytes(), type=DemoPlan)


def load_demo(wait: bool = True, full: bool = True) -> list[str]:
    """Import the demo stocks that are not here, compute their results, and return the codes of those imported.

    Without `wait`, the results are computed in a thread. Unless `full`, only the quick analyses are run, and nothing is
    adopted. A stock that someone has worked on is left as it is.
    """
    loaded = []
    for folder in sorted({path.parents[1] for path in bundled("fixtures").glob("*/*/assessment.toml")}):
        if Stock.history.filter(code=folder.name).exists():
            continue
        with acting(DEMO):
            bundles = sorted(path.parent for path in folder.glob("*/assessment.toml"))
            import_bundles(bundles, demo_plan().frameworks.get(folder.name, ""))
        loaded.append(folder.name)
    codes = [*demo_plan().papers, demo_plan().managed.stock, *demo_plan().advised]
    stocks = {stock.code: stock for stock in Stock.objects.filter(code__in=codes) if is_untouched(stock)}
    work = steps(stocks) if full else _quick_steps(stocks)
    if wait:
        with acting(DEMO):
            for runs in work:
                wait_for(runs)
    else:
        threading.Thread(target=_work_in_background, args=[work], name=DEMO, daemon=True).start()
    return loaded


def demo_at_work() -> bool:
    """Whether this process has more of the demo to queue. Until a dispatcher is up, no run shows that."""
    return any(thread.name == DEMO for thread in threading.enumerate())


def is_untouched(stock: Stock) -> bool:
    """Whether the demo made it, and no one has worked on it since."""
    runs = Run.objects.filter(lineage__assessment__stock=stock)
    return not (
        stock.history.exclude(history_actor=DEMO).exists()
        or runs.exclude(requested_by=DEMO).exists()
        or _has_users_adoptions(stock)
    )


def _has_users_adoptions(stock: Stock) -> bool:
    return stock.adoptions.exclude(adopted_by=DEMO, withdrawal=None).exists()


def _work_in_background(work: Iterator[QuerySet[Run]]) -> None:
    try:
        # Nothing can be computed until a dispatcher is up. Waiting for one also lets the site start undisturbed.
        while not Heartbeat.alive().exists():
            time.sleep(POLL_SECONDS)
        with acting(DEMO):
            for runs in work:
                while runs.filter(state__in=ACTIVE).exists():
                    time.sleep(POLL_SECONDS)
    except DatabaseError as error:
        logger.warning("The demo will go on at the next start: %s", error)
    finally:
        connection.close()


def _quick_steps(stocks: dict[str, Stock]) -> Iterator[QuerySet[Run]]:
    quick = demo_plan().quick
    assessments = Assessment.objects.filter(stock__in=stocks.values(), age_tables__quantity=quick.needs_table)
    runs = _first_runs(list(assessments.order_by("pk")), [quick.analysis])
    for code, analyses in quick.others.items():
        if code in stocks:
            runs |= _first_runs(list(stocks[code].assessments.all()[:1]), analyses)
    yield runs


def steps(stocks: dict[str, Stock]) -> Iterator[QuerySet[Run]]:
    """Do the full demo's work, and yield the runs that must end before it can go on. It skips what was done before."""
    plan = demo_plan().managed
    managed = stocks.get(plan.stock)
    assessments = list(managed.assessments.filter(label="").order_by("year")) if managed else []
    # All are run before any is adopted, so that each benchmark takes its Blim from its own data.
    benchmarked = [assessment for assessment in assessments if assessment.year in plan.benchmark_years]
    benchmarks = _first_runs(benchmarked, [plan.benchmark_analysis])
    other_runs = _first_runs(assessments, plan.first_analyses)
    for code, analyses in demo_plan().papers.items():
        if code in stocks:
            other_runs |= _first_runs(list(stocks[code].assessments.all()[:1]), analyses)
    yield benchmarks
    for code, analysis in demo_plan().advised.items():
        if code in stocks:
            yield from _years_of_advice(stocks[code], analysis)
    if managed:
        try:
            for run in benchmarks.filter(state=State.FINISHED):
                _adopt_points(managed, run)
            for assessment in assessments:
                advice = _first_runs([assessment], [plan.advice_analysis])
                yield advice
                for run in advice.filter(state=State.FINISHED):
                    # The newest advice still awaits its TAC.
                    _adopt_advice(managed, run, "The MSY rule", with_tac=assessment != assessments[-1])
        except InputError as error:
            logger.warning("The demo adopts no more: %s", error)
    other_runs |= _first_runs(assessments[-1:], [plan.benchmark_analysis])
    other_runs |= _first_runs(assessments[::-1], plan.last_analyses)
    yield other_runs


def _years_of_advice(stock: Stock, analysis: str) -> Iterator[QuerySet[Run]]:
    """Each advice starts from the one before, so each is adopted before the next is run."""
    assessments = list(stock.assessments.filter(label="").order_by("year"))
    for assessment in assessments:
        advice = _first_runs([assessment], [analysis])
        yield advice
        if assessment != assessments[-1] and (run := advice.filter(state=State.FINISHED).first()):
            try:
                _adopt_advice(stock, run, "The usual rule for such a stock", with_tac=False)
            except InputError as error:
                logger.warning("The demo adopts no more: %s", error)
                return


def _first_runs(assessments: Sequence[Assessment], analyses: Sequence[str]) -> QuerySet[Run]:
    """The first run of each analysis on each assessment, queued here if there has been none."""
    run_ids = []
    for analysis in analyses:
        get_analysis(analysis)  # Loading one takes a while, so it is done before queueing locks the database.
        for assessment in assessments:
            lineage = assessment.lineages.filter(analysis=analysis, scenario=BASE)
            first = Run.objects.filter(MAKES_VERSION, lineage__in=lineage).order_by("pk").first()
            try:
                run = first or _queue(assessment, analysis)
            except InputError as error:
                logger.warning("The demo leaves out %s on %s: %s", analysis, assessment, error)
            else:
                run_ids.append(run.pk)
    return Run.objects.filter(pk__in=run_ids)


def _queue(assessment: Assessment, analysis: str) -> Run:
    """Queue a run in the background, so that a user's own runs go before it."""
    settings = demo_plan().settings.get(analysis, {})
    return queue_run(assessment, analysis, BASE, settings, save=True, reason="Demo", background=True).run


def _still_to_adopt(stock: Stock, year: int, role: Role) -> bool:
    if _has_users_adoptions(stock):
        raise InputError(
            f"Someone else has adopted or withdrawn a value of {stock}.", code="conflict", stock=stock.code
        )
    return not stock.adoptions.filter(year=year, role=role).exists()


def _adopt_points(stock: Stock, run: Run) -> None:
    year = run.lineage.assessment.year
    if _still_to_adopt(stock, year, Role.F_TARGET):
        adopt_set(run, set_of(run), year, f"The simulated benchmark of {year}", rounded=True)


@transaction.atomic
def _adopt_advice(stock: Stock, run: Run, basis: str, with_tac: bool) -> None:
    year = advice_year(run)
    if not _still_to_adopt(stock, year, Role.ADVICE):
        return
    point = advice_point(run)
    advice = adopt(stock, year, Role.ADVICE, "Simulated advice", basis, computed=point, rounded=True)
    if with_tac:
        _adopt_tac(stock, year, advice.value)


def _adopt_tac(stock: Stock, year: int, advice: float) -> None:
    """Adopt the advice (t) as the TAC, as far as the limit on its change allows, to the nearest 100 t."""
    change = demo_plan().managed.largest_tac_change
    last_tac = OfficialRecord.of(stock).in_force(year - 1).usable.get(Role.TAC)
    last = last_tac.value if last_tac else advice
    value = round(min(max(advice, (1 - change) * last), (1 + change) * last), -2)
    basis = f"The advice, within {change:.0%} of the last TAC"
    adopt(stock, year, Role.TAC, "A simulated agreement", basis, point="TAC", value=value)
