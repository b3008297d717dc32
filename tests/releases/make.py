"""Writes this release's dump, a small backup with one of everything: python -m tests.releases.make

Make it once for each release, and never again. test_releases.py opens them all with today's code.
"""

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


if __name__ == "__main__":
    with scratch(None) as installation:
        from assessments.models import acting

        with acting("analyst"):
            populate()
        print(installation.run("backup", Path(__file__).resolve().parent / f"{VERSION}.zip").stdout)
