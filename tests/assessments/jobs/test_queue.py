import json
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from assessments.jobs import claims
from assessments.jobs.dispatcher import Dispatcher
from assessments.jobs.queue import cancel, obstacle, queue_run, queue_verification, save_scenario
from assessments.models import Lineage, ReferencePoint, Report, Run, State
from assessments.records.adopting import adopt
from assessments.records.exports import run_json
from assessments.records.freezing import checked_run, refresh_staleness
from assessments.records.proposals import take_proposal
from simulations import reproduce
from simulations.data.roles import Role
from simulations.errors import InputError
from simulations.stored import compute_stored
from tests.errors import refused
from tests.records import body, command, demo_assessment, set_cell, values


def stale(run):
    refresh_staleness(Lineage.objects.all())
    return Lineage.objects.get(pk=run.lineage_id).stale


def claim_and_compute():
    (run,) = claims.claim(Run.objects.all(), 10)
    return run, compute_stored(run.lineage.analysis, run.inputs.text, run.settings)


def lapse():
    Run.objects.update(lease_until=timezone.now() - timedelta(minutes=1))


def test_an_edit_makes_a_result_out_of_date_and_the_old_version_stays(cod, work):
    first = work(queue_run(cod, "per-recruit").run)
    assert not stale(first)
    set_cell(cod, "m", 0.5, column=2)
    assert stale(first)
    second = work(queue_run(cod, "per-recruit").run)
    assert (first.version, second.version, stale(second)) == (1, 2, False)
    assert values(first)["Fmax"] == pytest.approx(0.245886, abs=1e-6)
    assert values(second)["Fmax"] > values(first)["Fmax"]


def test_an_edit_that_is_undone_or_unused_leaves_a_result_current(simulated, work):
    run = work(queue_run(simulated, "surplus-production", overrides={"draws": 0}).run)
    set_cell(simulated, "m", 0.5)
    assert not stale(run)
    cod = demo_assessment("cod-north-sea")
    run = work(queue_run(cod, "per-recruit").run)
    set_cell(cod, "m", 0.5)
    assert stale(run)
    set_cell(cod, "m", 0.2)
    assert not stale(run)


def test_saved_settings_and_an_adopted_blim_are_inputs_too(simulated, work):
    per_recruit = work(queue_run(simulated, "per-recruit").run)
    stochastic = work(queue_run(simulated, "stochastic-msy", overrides={"draws": 100}).run)
    save_scenario(simulated, "per-recruit", "base", {"years": "5"})
    assert (stale(per_recruit), stale(stochastic)) == (True, False)
    adopt(simulated.stock, 2020, Role.B_LIMIT, "benchmark", point="Blim", value=70000)
    assert stale(stochastic)
    assert queue_run(simulated, "stochastic-msy").run.inputs.thaw().adopted == {"Blim": 70000}


def test_the_same_question_makes_no_new_version_unless_forced(cod, work):
    first = queue_run(cod, "per-recruit")
    assert queue_run(cod, "per-recruit").run == first.run  # a double click
    work()
    again = queue_run(cod, "per-recruit")
    assert (again.new, again.message) == (False, "Up to date: version 1 has the same inputs, settings and engine.")
    assert work(queue_run(cod, "per-recruit", force=True).run).version == 2


def test_a_new_engine_allows_a_new_version(cod, work):
    work(queue_run(cod, "per-recruit").run)
    Run.objects.update(engine="0.0.1+00000000")
    assert queue_run(cod, "per-recruit").new


def test_a_what_if_does_not_displace_base(simulated, work):
    base = work(queue_run(simulated, "per-recruit").run)
    other = work(queue_run(simulated, "per-recruit", "mesh", {"selectivity": "larger-mesh"}).run)
    assert (base.version, other.version) == (1, 1)
    assert Lineage.objects.get(scenario="base").latest == base
    assert values(other)["F0.1"] != values(base)["F0.1"]


def test_a_missing_input_is_refused_by_name_and_nothing_is_kept(cod):
    cod.age_tables.get(quantity="m").delete()
    with refused("missing-quantity", quantity="m"):
        queue_run(cod, "per-recruit", overrides={"years": 5}, save=True)
    assert (
        not Run.objects.exists() and not Lineage.objects.exists() and not cod.scenarios.filter(analysis="per-recruit")
    )


@pytest.mark.parametrize(
    ("code", "year", "analysis", "settings"),
    [
        ("cod-iceland", 2006, "ibm", {"individuals": 10**10, "replicates": 100000}),
        ("simulated-cod", 2026, "stochastic-msy", {"draws": 10**9}),
        ("simulated-cod", 2026, "msy", {"draws": 10**9}),
    ],
)
def test_settings_that_would_run_for_days_are_refused(db, code, year, analysis, settings):
    with pytest.raises(InputError) as caught:
        queue_run(demo_assessment(code, year), analysis, overrides=settings)
    assert caught.value.code in ("out-of-range", "too-large", "too-many")
    assert caught.value.place["setting"] in settings


def test_an_edit_after_queueing_does_not_reach_the_run(cod, work):
    queued = queue_run(cod, "per-recruit").run
    set_cell(cod, "m", 0.9, column=3)
    assert values(work(queued))["Fmax"] == pytest.approx(0.245886, abs=1e-6)
    assert stale(queued)


def test_runs_of_one_lineage_become_versions_in_order(cod, work):
    first = queue_run(cod, "per-recruit", background=True).run
    set_cell(cod, "m", 0.9)
    second = queue_run(cod, "per-recruit").run
    assert claims.claim(Run.objects.filter(background=False), 10) == [first]
    lapse()
    assert (work(first).version, work(second).version) == (1, 2)


def test_a_lapsed_lease_holds_until_someone_takes_it(cod):
    queue_run(cod, "per-recruit")
    slow, stored = claim_and_compute()
    lapse()
    assert claims.renew([slow])
    claims.reclaim_lapsed()
    assert Run.objects.get().state == State.RUNNING
    lapse()
    claims.reclaim_lapsed()
    assert not claims.finish([claims.ComputedRun(slow, stored)])
    assert not claims.renew([slow])
    fresh, _ = claim_and_compute()
    assert not claims.finish([claims.ComputedRun(slow, stored)])
    assert claims.finish([claims.ComputedRun(fresh, stored)])
    assert not claims.finish([claims.ComputedRun(fresh, stored)])
    assert (Lineage.objects.get().versions, Report.objects.count()) == (1, 1)


@pytest.mark.parametrize(
    ("left", "shown"), [(None, ""), (timedelta(0), ""), (timedelta(minutes=9), "about 9 minutes left")]
)
def test_progress_shows_the_time_left(cod, analyst, left, shown):
    queue_run(cod, "per-recruit")
    (run,) = claims.claim(Run.objects.all(), 1)
    claims.report_progress(run, 0.5, left)
    assert analyst.get(f"/runs/{run.pk}/progress/").json()["left"] == shown


def test_retries_are_bounded(cod):
    queue_run(cod, "per-recruit")
    for _ in range(claims.MAX_ATTEMPTS):
        assert claims.claim(Run.objects.all(), 1)
        lapse()
        claims.reclaim_lapsed()
    run = Run.objects.get()
    assert (run.state, run.message) == (State.FAILED, "The dispatcher stopped answering. Gave up after 4 attempts.")
    assert run.error_code == "gave-up"


def test_a_result_is_written_whole_or_not_at_all(cod):
    queue_run(cod, "per-recruit")
    run, stored = claim_and_compute()
    del stored.points[-1]["unit"]
    with pytest.raises(KeyError):
        claims.finish([claims.ComputedRun(run, stored)])
    assert (Run.objects.get().version, Lineage.objects.get().versions) == (None, 0)
    assert not ReferencePoint.objects.exists() and not Report.objects.exists()


def test_a_result_that_the_database_refuses_fails_alone(cod, cluster):
    bad, good = (queue_run(cod, "per-recruit", scenario).run for scenario in ("bad", "good"))
    dispatcher = Dispatcher(cluster)
    dispatcher.start_runs()
    first, second = (job.future.result() for job in dispatcher.jobs)
    first.points[0]["unit"] = None
    dispatcher.collect()
    assert dict(Run.objects.values_list("pk", "state")) == {bad.pk: State.FAILED, good.pk: State.FINISHED}
    assert Run.objects.get(pk=bad.pk).error_code == "internal-error"
    assert ReferencePoint.objects.count() == len(second.points)


def test_a_run_that_fails_while_computing_gives_its_code_to_the_api_and_the_command(cod, cluster, analyst, monkeypatch):
    def fail_them(runs, show_progress):
        dispatcher = Dispatcher(cluster)
        dispatcher.start_runs()
        dispatcher._record_failure(dispatcher.jobs[0], InputError("There are too few.", code="too-few-pairs"))

    monkeypatch.setattr("assessments.management.commands.recalculate.wait_for", fail_them)
    with pytest.raises(CommandError, match="too-few-pairs"):
        command("recalculate", cod.stock.code, "--analysis", "per-recruit", "--wait")
    (listed,) = json.loads(body(analyst.get("/api/runs/")))
    for run in (listed, analyst.get(f"/api/runs/{listed['id']}/").json()):
        assert list(run.items())[-1] == ("error_code", "too-few-pairs")


def test_a_cancelled_run_cannot_be_stored_and_a_finished_one_cannot_be_cancelled(cod, work):
    queue_run(cod, "per-recruit")
    run, stored = claim_and_compute()
    assert cancel(Run.objects.all()) == 1
    assert not claims.finish([claims.ComputedRun(run, stored)])
    assert work(queue_run(cod, "per-recruit").run).version == 1
    assert cancel(Run.objects.all()) == 0


def test_with_no_dispatcher_a_waiting_run_says_so(cod, analyst):
    run = queue_run(cod, "per-recruit").run
    assert "No dispatcher is running" in obstacle()
    assert obstacle() in analyst.get(run.get_absolute_url()).text
    assert analyst.get(f"/runs/{run.pk}/progress/").json()["note"] == obstacle()


def test_verifying_finds_a_changed_number_and_makes_no_version(cod, work):
    run = work(queue_run(cod, "per-recruit").run)
    assert work(queue_verification(run)).state == State.VERIFIED
    run.points.filter(name="Fmax").update(value=0.25)
    check = work(queue_verification(run))
    assert check.state == State.DIFFERS
    assert check.message.startswith("Fmax, value: stored 0.25, recomputed 0.24588")
    assert Lineage.objects.get().versions == 1


@pytest.mark.parametrize(
    ("code", "year", "analysis"),
    [
        ("cod-north-sea", 1991, "variability"),
        ("cod-iceland", 2006, "ibm"),
        ("yellowtail-georges-bank", 1995, "dynamic-pool"),
        ("mackerel-nw-atlantic", 1995, "dynamic-pool"),
        ("albacore-south-atlantic", 1990, "surplus-production"),
        *(("simulated-cod", 2026, name) for name in ("per-recruit", "msy", "vpa", "stochastic-msy")),
    ],
)
def test_each_demo_runs_from_its_page_and_its_file_reproduces_it(analyst, work, code, year, analysis):
    assessment = demo_assessment(code, year)
    analyst.post(f"/assessments/{assessment.pk}/analyses/{analysis}/recalculate/")
    run = work(Run.objects.get())
    assert run.state == State.FINISHED, run.message
    exported = json.loads(analyst.get(f"/runs/{run.pk}/run.json").content)
    again = reproduce(exported).to_json()
    assert (again["points"], again["curves"]) == (exported["points"], exported["curves"])
    for chart in exported["charts"]:
        assert chart["x_label"] and chart["y_label"]
        for trace in chart["traces"]:
            columns = {trace[key] for key in ("x", "y", "z", "lower", "upper")} - {None}
            assert columns <= set(exported["curves"][trace["curve"]])
    assert run.points.first().name in analyst.get(run.get_absolute_url()).text
    assert analyst.get(f"/runs/{run.pk}/inputs/").status_code == 200


def test_a_stock_with_only_catch_at_age_goes_on_to_reference_points(simulated, work):
    for table in simulated.age_tables.filter(quantity__in=["f", "stock_n"]):
        table.delete()
    with refused("missing-quantity"):
        queue_run(simulated, "msy")
    old = work(queue_run(simulated, "vpa").run)
    simulated.numbers_unit = "millions"  # so that taking the result must convert it
    simulated.save()
    with refused("out-of-date"):
        take_proposal(checked_run(old.pk))
    vpa = work(queue_run(simulated, "vpa").run)
    assert take_proposal(vpa)
    offered = run_json(vpa)["proposal"]["tables"]["stock_n"]["values"][0][0]
    assert simulated.age_tables.get(quantity="stock_n").data["values"][0][0] == pytest.approx(offered / 1000)
    assert 0.1 < values(work(queue_run(simulated, "msy").run))["Fmsy"] < 0.6


@pytest.mark.parametrize(("draws", "tasks"), [(0, 1), (2100, 3)])
def test_only_many_draws_of_a_quick_analysis_are_split(simulated, work, draws, tasks):
    save_scenario(simulated, "msy", "base", {"draws": draws})
    assert work(queue_run(simulated, "msy").run).tasks == tasks
