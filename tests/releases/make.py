"""Writes this release's record: python -m tests.releases.make

VERSION.zip is a small backup with one of everything. The folder VERSION holds what the release offers to programs,
exported runs, bundles and workbooks. Make them once for each release, and never again: the tests beside this file
open them all with today's code.
"""

import json
from pathlib import Path

import numpy as np

from benchmarks.installation import scratch
from simulations import inputs
from simulations.engine import VERSION


def populate():
    from django.contrib.auth.models import Group, User

    from assessments.jobs.batches import feed, items_for, start_batch
    from assessments.jobs.queue import cancel, queue_run, queue_verification
    from assessments.jobs.waiting import wait_for
    from assessments.models import ApiToken, Assessment, Run, Schedule
    from assessments.readers import Source
    from assessments.records.adopting import adopt
    from assessments.records.next_year import start_next_year
    from assessments.records.published import import_published
    from simulations.data.roles import Role
    from tests.records import demo_assessment, set_cell

    user = User.objects.create_user("analyst")
    user.groups.set(Group.objects.filter(name="analyst"))
    ApiToken.issue(user, "script")
    cod, simulated = demo_assessment("cod-north-sea"), demo_assessment("simulated-cod", 2015)
    first = queue_run(cod, "per-recruit", reason="First look").run
    queue_run(cod, "variability")
    queue_run(demo_assessment("cod-iceland"), "ibm")
    queue_run(demo_assessment("mackerel-nw-atlantic"), "dynamic-pool")
    queue_run(demo_assessment("albacore-south-atlantic"), "surplus-production")
    queue_run(simulated, "per-recruit", "mesh", {"selectivity": "larger-mesh", "draws": 50}, save=True)
    adopt(simulated.stock, 2014, Role.B_LIMIT, "Benchmark", point="Blim", value=70000)
    start_batch(
        "Yearly", items_for(Assessment.objects.filter(pk=simulated.pk), ["msy", "stochastic-msy", "vpa", "ibm"])
    )
    feed()
    cancel(Run.objects.filter(pk=queue_run(cod, "per-recruit", "dropped").run.pk))
    wait_for(Run.objects.all())

    first.refresh_from_db()
    set_cell(cod, "m", 0.3, column=2)
    queue_run(cod, "per-recruit")
    queue_run(cod, "variability")
    queue_verification(first)
    wait_for(Run.objects.all())
    for name in ("Fmax", "F0.1"):
        adopt(
            cod.stock,
            1991,
            Role.F_TARGET,
            "Agreed",
            f"{name} as a proxy for Fmsy",
            computed=first.points.get(name=name),
        )
    import_published(Source("past.csv", b"stock,year,point,value,unit\ncod-north-sea,1985,Blim,70000,t\n"))
    start_next_year(cod).age_tables.get(quantity="stock_wt").delete()
    cod.stock.code, cod.stock.name = "cod.27.47d20", "Þorskur, =North Sea"
    cod.stock.save()
    Schedule.objects.create(name="Nightly", time_zone="Europe/Copenhagen").stocks.set([cod.stock])


def structured(stock):
    """An invented run of Stock Synthesis."""
    from assessments.readers import Source
    from assessments.records.importing import ImportRequest, import_assessment
    from tests.assessments.readers.formats.small_report import run_folder

    return import_assessment(
        [Source(name, text.encode()) for name, text in run_folder().items()], ImportRequest(stock)
    ).saved


def add_start_draws(assessment):
    from assessments.models import StartDraws
    from assessments.records.contents import inputs_of, put

    numbers = inputs_of(assessment).tables["stock_n"]
    values = numbers.values[-1] * np.random.default_rng(1).lognormal(-0.4, 0.2, (100, len(numbers.ages)))
    draws = inputs.StartDraws.of(assessment.year, numbers.ages, values.round())
    put(StartDraws, assessment, draws.to_json())


def populate_advice():
    """From an adopted set to advice and a TAC, with studies, a structure, draws, and a doubt that was let stand."""
    from assessments.jobs.queue import queue_run
    from assessments.jobs.studies import queue_attribution, queue_sensitivity
    from assessments.jobs.waiting import wait_for
    from assessments.models import Run
    from assessments.records import portfolio
    from assessments.records.adopting import adopt, adopt_set, set_of, withdraw
    from assessments.records.advice import advice_year
    from assessments.records.readiness import acknowledge, data_doubts
    from simulations.data.roles import Role
    from tests.records import demo_assessment, set_cell

    def finished(*runs):
        wait_for(Run.objects.all())
        return [Run.objects.get(pk=run.pk, state="finished") for run in runs]

    before, now = (demo_assessment("simulated-cod", year, stock="advised") for year in (2017, 2018))
    add_start_draws(now)
    chain, earlier, later, _ = finished(
        queue_run(now, "stochastic-msy", overrides={"procedure": "ices", "draws": 100}, save=True).run,
        queue_run(before, "per-recruit").run,
        queue_run(now, "per-recruit").run,
        queue_run(structured("two-sexes"), "msy").run,
    )
    adopt_set(chain, set_of(chain), 2018, "Benchmark", rounded=True)
    queue_attribution(earlier, later)
    queue_sensitivity(later)
    (forecast,) = finished(queue_run(now, "forecast").run)
    year = advice_year(forecast)
    adopt(now.stock, year, Role.ADVICE, "Advice", computed=forecast.points.get(name="Catch_advice"), rounded=True)
    withdraw(adopt(now.stock, year, Role.TAC, "Agreed", point="TAC", value=5000), "A digit was missing")
    adopt(now.stock, year, Role.TAC, "Agreed", point="TAC", value=50000)
    finished(queue_run(now, "forecast").run, queue_run(now, "projection", overrides={"paths": 500}).run)

    doubted = demo_assessment("simulated-cod", 2019, stock="advised")
    set_cell(doubted, "m", 0, column=4)
    doubt = data_doubts(doubted)[0]
    acknowledge(doubted, doubt.code, doubt.problem, "As the group had it")
    portfolio.lines_of(portfolio.entries())


# Beyond the defaults, which the dump has: the branches that a later release is most likely to disturb.
VARIANTS = [
    ("per-recruit", {"years": 5, "spr": [20], "spr_in": "eggs"}),
    ("msy", {"draws": 50, "cost": 1e7}),
    ("msy", {"blim_from": "bloss", "model": "shepherd", "leave_out": "1990-1992"}),
    ("stochastic-msy", {"draws": 100, "btrigger": 150000, "f_max": 0.9}),
    ("stochastic-msy", {"draws": 100, "procedure": "ices"}),
    ("stochastic-msy", {"draws": 100, "procedure": "ices", "fished_at_fmsy": True, "btrigger": 90000, "blim": 40000}),
    ("surplus-production", {"model": "fox", "method": "least-squares"}),
    ("surplus-production", {"model": "pella-tomlinson", "shape": 1.5, "retrospective": 0}),
    ("vpa", {"terminal_f": 0.4}),
    ("dynamic-pool", {}),
    ("ibm", {"length_cv": 0.15, "biology_years": "2010-2014"}),
    ("forecast", {"fmsy": 0.3, "btrigger": 900000, "blim": 60000, "intermediate_catch": 40000, "tac": 40000}),
    ("forecast", {"fmsy": 0.3, "options": "Plan B: F = 0.2; catch = 5000; SSB = 90000", "overrides": "m * 1.1"}),
    ("projection", {"paths": 500, "fmsy": 0.3, "btrigger": 150000, "rules": "ices; 40-10; japan beta=0.7; catch=5000"}),
    ("projection", {"paths": 500, "fmsy": 0.3, "target_biomass": 300000, "target_year": 2026, "p_star": 0.4}),
]


def write_interface(folder):
    from assessments.jobs.queue import queue_run
    from assessments.jobs.waiting import wait_for
    from assessments.models import Run
    from assessments.readers.writers import bundle_files, workbook
    from assessments.records.contents import exported
    from assessments.records.exports import run_json, zipped
    from tests.records import demo_assessment
    from tests.releases import interface

    plain = demo_assessment("simulated-cod", 2016, stock="unadopted")
    add_start_draws(plain)
    for number, (analysis, settings) in enumerate(VARIANTS):
        queue_run(plain, analysis, f"variant {number}", settings, save=True)
    iceland = demo_assessment("cod-iceland", stock="individuals")
    queue_run(iceland, "ibm", overrides={"method": "individual", "individuals": 2000})
    divided = structured("structured")
    queue_run(divided, "per-recruit", overrides={"m_factor": 1.2, "yield_of": "dead"})
    wait_for(Run.objects.all())
    assert not Run.objects.filter(state="failed").exists()
    runs = {f"{run.lineage.analysis}-{run.pk}.json": run_json(run) for run in Run.objects.exclude(version=None)}
    folder.mkdir(exist_ok=True)
    (folder / "runs.zip").write_bytes(zipped({name: json.dumps(run).encode() for name, run in runs.items()}))
    for place, assessment in ((folder, plain), (folder / "structured", divided)):
        place.mkdir(exist_ok=True)
        (place / "bundle.zip").write_bytes(zipped(bundle_files(exported(assessment))))
        (place / "workbook.xlsx").write_bytes(workbook(exported(assessment)))
        (place / "contents.json").write_text(json.dumps(interface.stored(assessment), sort_keys=True))
    (folder / "offered.txt").write_text("\n".join(interface.offered()) + "\n")
    (folder / "accepted.json").write_text(json.dumps(interface.accepted(), indent=0) + "\n")


if __name__ == "__main__":
    with scratch(None) as installation:
        from assessments.models import acting

        here = Path(__file__).resolve().parent
        with acting("analyst"):
            populate()
            populate_advice()
            print(installation.run("backup", here / f"{VERSION}.zip").stdout)
            write_interface(here / VERSION)
