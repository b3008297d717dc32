"""A result that 0.1.0 got wrong goes out of date, and Verify says which correction explains the difference."""

import io

import pytest
from django.core.management import CommandError, call_command

from assessments.jobs.queue import queue_run, queue_verification
from assessments.models import Lineage, Run, Stock
from assessments.records.freezing import checked_run
from tests.processes import ROOT
from tests.records import command, demo_assessment


def test_verify_names_the_correction_for_an_old_run_alone(work):
    folder = ROOT / "tests" / "simulations" / "analyses" / "cases" / "dynamic-pool-absurd"
    command("import_assessment", folder, "--stock", "x", "--year", 2021)
    run = work(queue_run(Stock.named("x").assessment(), "dynamic-pool").run)
    run.points.filter(name="Fmsy").update(value=0.0061)  # what 0.1.0 gave
    assert "Corrected" not in work(queue_verification(run)).message

    Run.objects.filter(pk=run.pk).update(engine="0.1.0+00000000")
    Lineage.objects.update(checked_engine="")
    assert checked_run(run.pk).out_of_date
    assert work(queue_verification(run)).message.startswith("Corrected in 0.2.0")
    said = io.StringIO()
    with pytest.raises(CommandError, match="1 of 1 runs differ"):
        call_command("verify", stdout=said)
    assert "Corrected in 0.2.0" in said.getvalue()


def test_a_run_under_an_earlier_default_of_this_version_stays_up_to_date(db, work):
    settings = {"method": "least-squares", "draws": 0, "advice": False}
    run = work(queue_run(demo_assessment("albacore-south-atlantic"), "surplus-production", overrides=settings).run)
    # Before there was advice, Schaefer's model was the default and was stored by name.
    del settings["advice"], run.settings["advice"]
    Run.objects.filter(pk=run.pk).update(overrides=settings, settings=run.settings | {"model": "schaefer"})
    Lineage.objects.update(checked_engine="")
    assert not checked_run(run.pk).out_of_date
