"""Studies go through the real queue and cluster, and make no version."""

import pytest
from django.db import transaction

from assessments.jobs import claims
from assessments.jobs.queue import queue_run
from assessments.jobs.studies import queue_sensitivity
from assessments.models import Run, State
from tests.errors import refused
from tests.records import body, command_json, scale, values


@pytest.mark.parametrize(("analysis", "point"), [("per-recruit", "F0.1"), ("msy", "Fmsy"), ("stochastic-msy", "Fmsy")])
def test_one_click_spreads_the_variants_and_draws_a_tornado(simulated, work, analyst, analysis, point):
    run = work(queue_run(simulated, analysis, overrides={"draws": 100}).run)
    address = analyst.post(f"/runs/{run.pk}/sensitivity/").url
    assert analyst.post(f"/runs/{run.pk}/sensitivity/").url == address
    study = work(Run.objects.get(subject=run))
    assert (study.state, study.version, study.lineage.versions) == (State.STUDIED, None, 1) and study.tasks > 5
    assert f"Sensitivity of {point}" in analyst.get(address).text
    found = {
        row["variant"]: row["value"]
        for row in analyst.get(f"/api/runs/{study.pk}/").json()["findings"]
        if row["point"] == point
    }
    assert found["as run"] == values(run)[point]
    scale(simulated, "m", 1.2)
    assert found["M +20%"] == pytest.approx(
        values(work(queue_run(simulated, analysis, overrides=run.overrides).run))[point]
    )
    assert found["M +20%"] != pytest.approx(found["as run"], rel=0.01)
    assert b"M +20%" in body(analyst.get(f"/runs/{study.pk}/tables/0.csv"))


def test_the_command_prints_each_variant(simulated):
    rows = command_json("recalculate", "simulated-cod", "--analysis", "msy", "--sensitivity")
    factors = {"", "Natural mortality", "Years averaged", "Blim", "Recruitment model", "Last years’ recruits"}
    assert {row["factor"] for row in rows} == factors


def test_a_result_that_is_out_of_date_is_not_studied(simulated, work):
    run = work(queue_run(simulated, "per-recruit").run)
    scale(simulated, "m", 1.1)
    with refused("out-of-date", analysis="per-recruit"):
        queue_sensitivity(run)


def test_a_waiting_study_holds_up_no_version(simulated, work):
    queue_sensitivity(work(queue_run(simulated, "per-recruit").run))
    scale(simulated, "m", 1.1)
    run = queue_run(simulated, "per-recruit").run
    with transaction.atomic():  # undone, so that the dispatcher finds the run queued
        assert claims.claim(Run.objects.filter(pk=run.pk), 1) == [run]
        transaction.set_rollback(True)
    assert work(run).version == 2


def test_a_change_in_stochastic_msy_is_split_on_the_cluster(simulated, work, analyst):
    first = work(queue_run(simulated, "stochastic-msy", overrides={"draws": 100}).run)
    scale(simulated, "m", 1.3)
    second = work(queue_run(simulated, "stochastic-msy", overrides={"draws": 100}).run)
    address = f"/compare/?a={first.pk}&b={second.pk}"
    analyst.post(address)
    assert 'id="progress"' in analyst.get(address).text
    study = work(Run.objects.get(subject=second))
    assert study.tasks > 1 and "Natural mortality" in analyst.get(study.get_absolute_url(), follow=True).text
    answer = analyst.post(f"/api/runs/{second.pk}/attribution/", {"earlier": first.pk}, "application/json").json()
    split = next(each for each in answer["findings"] if each["point"] == "Fp05")
    assert sum(split["shares"].values()) == pytest.approx(values(second)["Fp05"] - values(first)["Fp05"])
