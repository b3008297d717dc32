"""Writes this release's record: python -m tests.releases.make

VERSION.zip is a small backup with one of everything. The folder VERSION holds what the release offers to programs,
exported runs, a bundle and a workbook. Make them once for each release, and never again: the tests beside this file
open them all with today's code.
"""

import json
from pathlib import Path

from benchmarks.installation import scratch
from simulations.engine import VERSION


def populate():
    from django.contrib.auth.models import Group, User

    from assessments.jobs.batches import feed, items_for, start_batch
    from assessments.jobs.queue import cancel, queue_run, queue_verification
    from assessments.jobs.waiting import wait_for
    from assessments.models import ApiToken, Assessment, Role, Run, Schedule
    from assessments.readers import Source
    from assessments.records.adopting import adopt
    from assessments.records.contents import start_next_year
    from assessments.records.published import import_published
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


# Beyond the defaults, which the dump has: the branches that a later release is most likely to disturb.
VARIANTS = [
    ("per-recruit", {"years": 5, "spr": [20], "spr_in": "eggs"}),
    ("msy", {"draws": 50, "cost": 1e7}),
    ("msy", {"blim_from": "bloss", "model": "shepherd", "leave_out": "1990-1992"}),
    ("stochastic-msy", {"draws": 100, "btrigger": 150000, "f_max": 0.9}),
    ("stochastic-msy", {"draws": 100, "procedure": "ices"}),
    ("stochastic-msy", {"draws": 100, "procedure": "ices", "fished_at_fmsy": True, "btrigger": 90000, "blim": 40000}),
    ("surplus-production", {"model": "fox"}),
    ("vpa", {"terminal_f": 0.4}),
    ("dynamic-pool", {}),
]


def write_interface(folder):
    from assessments.jobs.queue import queue_run
    from assessments.jobs.waiting import wait_for
    from assessments.models import Run
    from assessments.readers.writers import bundle_files, workbook
    from assessments.records.contents import contents_of
    from assessments.records.exports import run_json, zipped
    from tests.records import demo_assessment
    from tests.releases import interface

    plain = demo_assessment("simulated-cod", 2016, stock="unadopted")
    for number, (analysis, settings) in enumerate(VARIANTS):
        queue_run(plain, analysis, f"variant {number}", settings, save=True)
    iceland = demo_assessment("cod-iceland", stock="individuals")
    queue_run(iceland, "ibm", overrides={"method": "individual", "individuals": 2000})
    wait_for(Run.objects.all())
    runs = {f"{run.lineage.analysis}-{run.pk}.json": run_json(run) for run in Run.objects.exclude(version=None)}
    folder.mkdir(exist_ok=True)
    (folder / "runs.zip").write_bytes(zipped({name: json.dumps(run).encode() for name, run in runs.items()}))
    contents = contents_of(plain)
    (folder / "bundle.zip").write_bytes(zipped(bundle_files(contents)))
    (folder / "workbook.xlsx").write_bytes(workbook(contents))
    (folder / "contents.json").write_text(json.dumps(interface.stored(plain), sort_keys=True))
    (folder / "offered.txt").write_text("\n".join(interface.offered()) + "\n")
    (folder / "accepted.json").write_text(json.dumps(interface.accepted(), indent=0) + "\n")


if __name__ == "__main__":
    with scratch(None) as installation:
        from assessments.models import acting

        here = Path(__file__).resolve().parent
        with acting("analyst"):
            populate()
            print(installation.run("backup", here / f"{VERSION}.zip").stdout)
            write_interface(here / VERSION)
