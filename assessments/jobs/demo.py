"""The demo stocks: each with its paper's analysis, and the simulated cod with twelve years of advice."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence

from django.db import DatabaseError, connection, transaction
from django.db.models import QuerySet

from assessments.jobs.queue import queue_run
from assessments.jobs.waiting import wait_for
from assessments.models import ACTIVE, BASE, MAKES_VERSION, Assessment, Heartbeat, Role, Run, State, Stock, acting
from assessments.records.adopting import adopt, adopt_set, advice_year, in_force, set_of
from assessments.records.importing import import_bundles
from assessments.site.home import bundled
from simulations.analyses import get_analysis
from simulations.errors import InputError

logger = logging.getLogger(__name__)

DEMO = "demo"
COD = "simulated-cod"
PAPERS = {
    "cod-north-sea": ("per-recruit", "variability"),
    "mackerel-nw-atlantic": ("dynamic-pool",),
    "yellowtail-georges-bank": ("dynamic-pool",),
    "albacore-south-atlantic": ("surplus-production",),
    "cod-iceland": ("ibm",),
}
# The simulated cod's reference points are set in these years, and its TAC moves by at most this share a year.
BENCHMARKS = (2015, 2019, 2023)
TAC_STEP = 0.15
LOOK_SECONDS = 0.25


def load_demo(wait: bool = True, full: bool = True) -> list[str]:
    """Import the demo stocks that are not here, and compute their results: without `wait`, in a thread.

    Unless `full`, those are only the per-recruit results, and nothing is adopted. A stock that someone has worked on
    is left as it is.
    """
    loaded = []
    for folder in sorted({path.parents[1] for path in bundled("fixtures").glob("*/*/assessment.toml")}):
        if Stock.history.filter(code=folder.name).exists():
            continue
        with acting(DEMO):
            import_bundles(sorted(path.parent for path in folder.glob("*/assessment.toml")))
        loaded.append(folder.name)
    stocks = {stock.code: stock for stock in Stock.objects.filter(code__in=[*PAPERS, COD]) if _untouched(stock)}
    work = steps(stocks) if full else _per_recruit(stocks)
    if wait:
        with acting(DEMO):
            for runs in work:
                wait_for(runs)
    else:
        threading.Thread(target=_behind_the_site, args=[work], name=DEMO, daemon=True).start()
    return loaded


def demo_at_work() -> bool:
    """Whether this process has more of the demo to queue. Until a dispatcher is up, no run shows that."""
    return any(thread.name == DEMO for thread in threading.enumerate())


def _untouched(stock: Stock) -> bool:
    """Whether the demo made it, and no one has worked on it since."""
    runs = Run.objects.filter(lineage__assessment__stock=stock)
    return not (
        stock.history.exclude(history_actor=DEMO).exists()
        or runs.exclude(requested_by=DEMO).exists()
        or _taken_over(stock)
    )


def _taken_over(stock: Stock) -> bool:
    return stock.adoptions.exclude(adopted_by=DEMO, withdrawal=None).exists()


def _behind_the_site(work: Iterator[QuerySet[Run]]) -> None:
    try:
        # Nothing can be computed before, and so the site starts undisturbed.
        while not Heartbeat.alive().exists():
            time.sleep(LOOK_SECONDS)
        with acting(DEMO):
            for runs in work:
                while runs.filter(state__in=ACTIVE).exists():
                    time.sleep(LOOK_SECONDS)
    except DatabaseError as error:
        logger.warning("The demo will go on at the next start: %s", error)
    finally:
        connection.close()


def _per_recruit(stocks: dict[str, Stock]) -> Iterator[QuerySet[Run]]:
    with_f = Assessment.objects.filter(stock__in=stocks.values(), age_tables__quantity="f")
    yield _runs(list(with_f.order_by("pk")), ["per-recruit"])


def steps(stocks: dict[str, Stock]) -> Iterator[QuerySet[Run]]:
    """Does the demo's work, and yields the runs that must end before it can go on. It skips what was done before."""
    cod = stocks.get(COD)
    years = list(cod.assessments.filter(label="").order_by("year")) if cod else []
    # All before any is adopted, so that each benchmark takes its Blim from its own data.
    benchmarks = _runs([each for each in years if each.year in BENCHMARKS], ["stochastic-msy"])
    others = _runs(years, ["per-recruit"])
    for code, analyses in PAPERS.items():
        others |= _runs(list(Assessment.objects.filter(stock=stocks.get(code))[:1]), analyses)
    yield benchmarks
    if cod:
        try:
            for run in benchmarks.filter(state=State.FINISHED):
                _adopt_points(cod, run)
            for assessment in years:
                yield (forecast := _runs([assessment], ["forecast"]))
                for run in forecast.filter(state=State.FINISHED):
                    _adopt_advice(cod, run, agreed=assessment != years[-1])
        except InputError as error:
            logger.warning("The demo adopts no more: %s", error)
    yield others | _runs(years[-1:], ["stochastic-msy"]) | _runs(years[::-1], ["msy", "ibm"])


def _runs(assessments: Sequence[Assessment], analyses: Sequence[str]) -> QuerySet[Run]:
    """The first run of each, queued here if there has been none. A user's own clicks go before them."""
    found = []
    for analysis in analyses:
        get_analysis(analysis)  # Loading one takes a while, and queueing holds the database.
        for assessment in assessments:
            own = assessment.lineages.filter(analysis=analysis, scenario=BASE)
            try:
                first = Run.objects.filter(MAKES_VERSION, lineage__in=own).order_by("pk").first()
                found.append((first or _queue(assessment, analysis)).pk)
            except InputError as error:
                logger.warning("The demo leaves out %s on %s: %s", analysis, assessment, error)
    return Run.objects.filter(pk__in=found)


def _queue(assessment: Assessment, analysis: str) -> Run:
    # The ICES chain gives the whole set of points, with the trigger that advice needs.
    given = {"procedure": "ices"} if analysis == "stochastic-msy" else {}
    return queue_run(assessment, analysis, BASE, given, save=True, reason="Demo", background=True).run


def _is_open(stock: Stock, year: int, role: Role) -> bool:
    if _taken_over(stock):
        raise InputError(f"Someone else has adopted or withdrawn a value of {stock}.")
    return not stock.adoptions.filter(year=year, role=role).exists()


def _adopt_points(stock: Stock, run: Run) -> None:
    if _is_open(stock, year := run.lineage.assessment.year, Role.F_TARGET):
        adopt_set(run, set_of(run), year, f"The simulated benchmark of {year}", rounded=True)


@transaction.atomic
def _adopt_advice(stock: Stock, run: Run, agreed: bool) -> None:
    """The newest advice awaits its TAC."""
    if not _is_open(stock, year := advice_year(run), Role.ADVICE):
        return
    point = run.points.get(name="Catch_advice")
    advice = adopt(stock, year, Role.ADVICE, "Simulated advice", "The MSY rule", computed=point, rounded=True).value
    if agreed:
        last = tac.value if (tac := in_force(stock.pk, year - 1).get(Role.TAC)) else advice
        value = round(min(max(advice, (1 - TAC_STEP) * last), (1 + TAC_STEP) * last), -2)
        basis = f"The advice, within {TAC_STEP:.0%} of the last TAC"
        adopt(stock, year, Role.TAC, "A simulated agreement", basis, point="TAC", value=value)
