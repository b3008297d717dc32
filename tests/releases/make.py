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
    from tests.assessments.readers.formats.small_report import run_folder

    return imported(run_folder(), stock)


def with_own_forecast(stock):
    """An invented run of Stock Synthesis with its forecast files, under a US council."""
    from tests.assessments.readers.formats.small_forecast import run_folder

    return imported(run_folder("Forecast-report.sso", "forecast.ss"), stock, "us")


def sam_with_peels(stock):
    from tests.assessments.readers.reading_aids import saved_by_r

    return imported(saved_by_r("sam-retro.RData"), stock, "ices")


def bam(stock):
    from tests.assessments.readers.formats import small_bam

    return imported(small_bam.rdat(small_bam.fit()), stock, "us")


def imported(files, stock, framework=None):
    from assessments.readers import Source
    from assessments.records.importing import ImportRequest, import_assessment

    sources = [
        Source(name, content.encode() if isinstance(content, str) else content) for name, content in files.items()
    ]
    outcome = import_assessment(sources, ImportRequest(stock, framework=framework))
    assert outcome.errors == []
    return outcome.saved


def finished(*runs):
    from assessments.jobs.waiting import wait_for
    from assessments.models import Run

    wait_for(Run.objects.all())
    return [Run.objects.get(pk=run.pk, state="finished") for run in runs]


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
    from assessments.records import portfolio
    from assessments.records.adopting import adopt, adopt_set, set_of, withdraw
    from assessments.records.advice import advice_year
    from assessments.records.readiness import acknowledge, data_doubts
    from simulations.data.roles import Role
    from tests.records import demo_assessment, set_cell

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


def populate_other_stocks():
    """A SAM fit with its peels and the assessor's text, a council's stock, a BAM fit, an index, and lengths alone."""
    from assessments.jobs.queue import queue_run
    from assessments.records.adopting import adopt
    from assessments.records.report_texts import save_own_text
    from simulations.data.kinds.report_text import QUALITY
    from simulations.data.roles import Role
    from tests.records import demo_assessment

    sam, council = sam_with_peels("sam"), with_own_forecast("council")
    dab, goatfish = demo_assessment("simulated-dab", 2024), demo_assessment("simulated-goatfish")
    save_own_text(sam, {QUALITY: ("SSB is revised down each year.",)}, None)
    adopt(sam.stock, sam.year, Role.F_TARGET, "Benchmark", point="Fmsy", value=0.3, f_basis=sam.scale.f_basis)
    adopt(sam.stock, sam.year, Role.B_TRIGGER, "Benchmark", point="MSYBtrigger", value=500)
    adopt(sam.stock, sam.year, Role.B_LIMIT, "Benchmark", point="Blim", value=350)
    few_rules = {"targets": "0.2; 0.3", "triggers": "500; 700", "paths": 200, "horizon": 10}
    limits, index_advice, *_ = finished(
        queue_run(council, "forecast").run,
        queue_run(dab, "index-rule").run,
        queue_run(sam, "forecast", overrides={"paths": 201}, save=True).run,
        queue_run(sam, "evaluation", overrides=few_rules, save=True).run,
        queue_run(bam("southeast"), "msy").run,
        *(
            queue_run(goatfish, analysis, overrides={"draws": 20}, save=True).run
            for analysis in ("length-growth", "length-yield", "length-spr")
        ),
    )
    for run, name, role in ((limits, "ACL", Role.ACL), (index_advice, "Catch_advice", Role.ADVICE)):
        point = run.points.get(name=name)
        adopt(run.lineage.assessment.stock, point.year, role, "Agreed", computed=point, despite="Discussed")
    finished(queue_run(council, "forecast").run, queue_run(dab, "index-rule").run)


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
    ("surplus-production", {"method": "spict", "model": "schaefer", "retrospective": 0}),
    ("forecast", {"fmsy": 0.3, "blim": 60000, "paths": 201, "rule": "plan trigger=150000 zero=30000 floor=20"}),
    ("forecast", {"rule": "escapement ssb=90000 cap=0.5", "selectivity_mean": "flr", "tac": 40000, "tac_up": 20}),
    ("evaluation", {"fmsy": 0.3, "blim": 60000, "targets": "0.3", "triggers": "150000", "paths": 200, "tac_up": 20}),
]
# The same for other kinds of stock, by the folder that holds their export.
OTHER_VARIANTS = {
    "structured": [("per-recruit", {"m_factor": 1.2, "yield_of": "dead"})],
    "own-forecast": [
        ("forecast", {"rule": "40-10", "p_star": 0.4, "abc_sigma": 1}),
        ("forecast", {"rule": "tier3"}),
        ("projection", {"paths": 100}),
    ],
    "peels": [("forecast", {"fmsy": 0.3, "btrigger": 500, "mohns_rho": "yes"})],
    "index": [("index-rule", {"rule": "rb"})],
    "lengths": [("per-recruit", {}), ("length-spr", {"draws": 0, "form": "package"})],
}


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
    others = {
        "structured": structured("structured"),
        "own-forecast": with_own_forecast("own-forecast"),
        "peels": sam_with_peels("peels"),
        "index": demo_assessment("simulated-dab", 2026, stock="index"),
        "lengths": demo_assessment("simulated-goatfish", stock="lengths"),
    }
    for name, variants in OTHER_VARIANTS.items():
        for number, (analysis, settings) in enumerate(variants):
            queue_run(others[name], analysis, f"variant {number}", settings, save=True)
    wait_for(Run.objects.all())
    assert not Run.objects.filter(state="failed").exists()
    runs = {f"{run.lineage.analysis}-{run.pk}.json": run_json(run) for run in Run.objects.exclude(version=None)}
    folder.mkdir(exist_ok=True)
    (folder / "runs.zip").write_bytes(zipped({name: json.dumps(run).encode() for name, run in runs.items()}))
    for place, assessment in ((folder, plain), *((folder / name, other) for name, other in others.items())):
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
            populate_other_stocks()
            print(installation.run("backup", here / f"{VERSION}.zip").stdout)
            write_interface(here / VERSION)
