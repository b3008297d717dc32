from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.html import escape

from assessments.jobs import batches
from assessments.jobs.dispatcher import Dispatcher
from assessments.jobs.feeder import Feeder
from assessments.jobs.queue import RunRequest, freeze_requests, queue_run, queue_runs
from assessments.jobs.scheduling import RunSubmitter
from assessments.models import AgeTable, Assessment, Batch, Lineage, Run, Schedule, State
from assessments.presentation.labels import with_labels
from assessments.records.freezing import Today
from assessments.records.undoing import restore
from tests.processes import until
from tests.records import as_shown, demo_assessment, set_cell


def start(client, **fields):
    client.post("/batches/new/", {"scope": "newest", "analyses": ["per-recruit"]} | fields)
    return Batch.objects.latest("pk")


def test_one_bad_stock_does_not_stop_the_rest_and_can_be_retried(analyst, cod, simulated, work):
    cod.age_tables.get(quantity="m").delete()
    batch = start(analyst)
    work()
    assert batches.progress_of(batch).counts == {"finished": 1, "refused": 1}
    refusal = batch.items.get(error_code="missing-quantity")
    assert "(m)" in refusal.message
    assert escape(with_labels(refusal.message)) in analyst.get(batch.get_absolute_url()).text
    restore(cod, AgeTable.history.get(history_type="-"))
    analyst.post(f"/batches/{batch.pk}/retry/")
    work()
    assert batches.progress_of(batch).counts == {"finished": 2}
    assert set(Run.objects.values_list("requested_by", flat=True)) == {"analyst"}


def test_whatever_is_out_of_date_is_renewed_from_the_form_as_it_comes(analyst, simulated, work):
    work(queue_run(simulated, "msy").run)
    set_cell(simulated, "m", 0.3)
    analyst.post("/batches/new/", as_shown(analyst.get("/batches/new/").context["form"]) | {"scope": "stale"})
    work()
    assert Lineage.objects.get().versions == 2


@pytest.mark.parametrize("scenario", ["Base", "bsae", "high M"])
def test_a_batch_asks_before_it_makes_a_scenario(analyst, cod, simulated, scenario):
    queue_run(cod, "per-recruit", "high M")
    fields = {"scope": "newest", "analyses": ["per-recruit"], "scenario": scenario}
    page = analyst.post("/batches/new/", fields)
    assert page.context["form"].has_error("scenario", "unknown-name") and not Batch.objects.exists()
    assert 'type="checkbox" name="new_scenario"' in page.text
    assert start(analyst, **fields, new_scenario="on").items.count() == 2
    assert start(analyst, scenario="high M", stock=[cod.stock_id]).items.count() == 1


def test_a_schedule_offers_no_pop_up_to_add_a_stock(analyst):
    page = analyst.get("/admin/assessments/schedule/add/").text
    assert 'id="id_stocks"' in page and "add_id_stocks" not in page


def test_a_batch_takes_the_chosen_stocks_years_and_analyses(analyst, cod, simulated, work):
    for year in (2015, 2025):
        demo_assessment("simulated-cod", year)
    start(analyst, stock=[simulated.stock_id], scope="all", years="2020-2026", analyses=["per-recruit", "msy"])
    work()
    found = set(Lineage.objects.values_list("assessment__year", "analysis", "versions"))
    assert found == {(year, analysis, 1) for year in (2025, 2026) for analysis in ("per-recruit", "msy")}


def test_a_stale_batch_renews_only_what_is_out_of_date_with_its_own_settings(analyst, cod, simulated, work):
    queue_run(cod, "per-recruit")
    queue_run(simulated, "per-recruit", "five", {"years": 5})
    work()
    set_cell(simulated, "m", 0.3)
    cod.notes = "changes no input"
    cod.save()
    start(analyst, scope="stale", analyses=[])
    work()
    assert dict(Lineage.objects.values_list("scenario", "versions")) == {"base": 1, "five": 2}
    assert Run.objects.get(version=2).settings["years"] == 5


def test_cancelling_stops_what_is_waiting_and_queued(analyst, cod, simulated, work):
    batch = start(analyst)
    batches.feed(1)
    analyst.post(f"/batches/{batch.pk}/cancel/")
    work()
    assert batches.progress_of(batch).counts == {"cancelled": 2}
    assert not Run.objects.filter(state=State.FINISHED)


def test_a_click_does_not_wait_behind_a_batch(cod, simulated, cluster):
    items = (
        item for n in range(400) for item in batches.items_for(cod.stock.assessments.all(), ["per-recruit"], f"s{n}")
    )
    batch = batches.start_batch("large", items)
    while batches.feed(400):
        pass
    dispatcher = Dispatcher(cluster)
    click = queue_run(simulated, "per-recruit").run
    until(lambda: dispatcher.step() or Run.objects.get(pk=click.pk).version)
    until(lambda: dispatcher.step() or batches.progress_of(batch).done)
    progress = batches.progress_of(batch)
    assert progress.left > 200
    assert progress.time_left > timedelta(0)


def test_missed_times_fire_once(cod):
    Schedule.objects.create(name="hourly", cron="0 * * * *", scope="newest", analyses=["per-recruit"])
    batches.fire_schedules()
    assert not Batch.objects.exists()
    Schedule.objects.update(next_at=timezone.now() - timedelta(days=3))
    batches.fire_schedules()
    batches.fire_schedules()
    assert Batch.objects.get().requested_by == "schedule “hourly”"
    assert timezone.now() < Schedule.objects.get().next_at <= timezone.now() + timedelta(hours=1)


def test_a_schedule_keeps_its_local_time_across_a_clock_change(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime(2027, 3, 26, 12, tzinfo=UTC))
    times = Schedule(cron="0 6 * * *", time_zone="Europe/Copenhagen").upcoming(2)
    assert [time.astimezone(UTC).hour for time in times] == [5, 4]


@pytest.mark.parametrize("cron", ["nightly", "61 * * * *", "0 0 30 2 *", "* * * * * *"])
def test_a_bad_cron_expression_is_refused(cron):
    with pytest.raises(ValidationError) as caught:
        Schedule(name="x", cron=cron, time_zone="UTC").clean()
    assert [error.code for error in caught.value.error_dict["cron"]] == ["bad-syntax"]


def test_the_schedule_form_shows_the_next_times(analyst):
    fields = {
        "name": "nightly",
        "cron": "0 2 * * *",
        "time_zone": "Atlantic/Reykjavik",
        "scope": "stale",
        "enabled": "on",
    }
    page = analyst.post("/admin/assessments/schedule/add/", fields, follow=True)
    assert page.text.count("02:00 GMT") == 3
    refused = analyst.post("/admin/assessments/schedule/add/", fields | {"name": "other", "scope": "all"})
    assert refused.context["adminform"].form.has_error("analyses", "missing-value")


def test_cancelling_a_duplicate_batch_leaves_the_original_running(analyst, cod, work):
    original, duplicate = start(analyst), start(analyst)
    batches.feed()
    batches.cancel_batch(duplicate)
    work()
    assert batches.progress_of(original).counts == {"finished": 1}


def test_a_time_zone_unknown_here_stops_only_its_schedule(analyst, cod):
    schedule = Schedule.objects.create(name="moved")
    schedule.stocks.set([cod.stock])
    assert schedule.history.first().stocks.count() == 1
    Schedule.objects.update(time_zone="Atlantis/Capital", next_at=timezone.now())
    batches.fire_schedules()
    assert "does not know its time zone" in analyst.get("/admin/assessments/schedule/").text


@pytest.mark.parametrize("cron", ["30 2 * * *", "15,30 2 * * *"])
def test_a_schedule_fires_once_in_the_autumns_repeated_hour(cod, monkeypatch, cron):
    def at(hour, minute):
        monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 10, 25, hour, minute, tzinfo=UTC))

    at(0, 0)  # 02:00 summer time, and then the dispatcher is away
    Schedule.objects.create(name="n", cron=cron, time_zone="Europe/Copenhagen", scope="newest", analyses=["msy"])
    for minute in (10, 10, 11, 31):  # 02:10 again, in winter time
        at(1, minute)
        batches.fire_schedules()
    assert Batch.objects.count() == 1
    assert Schedule.objects.get().next_at.day == 26


def test_an_edit_between_freezing_and_queueing_reaches_the_run(cod):
    ready = freeze_requests([RunRequest(cod.pk, "per-recruit", "base", {})])
    set_cell(cod, "m", 0.9)
    (queued,) = queue_runs(ready)
    assert queued.run.inputs.thaw().tables["m"].values[-1, -1] == 0.9


@pytest.mark.parametrize("analysis", ["per-recruit", "projection", "evaluation"])
def test_a_worker_freezes_what_the_server_would(simulated, cluster, monkeypatch, analysis):
    given = {} if analysis == "per-recruit" else {"fmsy": 0.3, "btrigger": 90000}
    (expected,) = freeze_requests([RunRequest(simulated.pk, analysis, "base", given)])
    batch = batches.start_batch("one", batches.items_for(Assessment.objects.all(), [analysis], overrides=given))
    monkeypatch.delattr(Today, "freeze")
    feeder = Feeder(cluster.runs, lambda: None)
    feeder.start(10, threads=2)
    feeder.start(10, threads=2)
    assert feeder.under_way == 1
    until(lambda: feeder.collect() or not feeder.under_way)
    run = batch.items.get().run
    assert (run.inputs.text, run.settings) == (expected.prepared.text, expected.prepared.settings)


def test_items_are_queued_even_if_no_worker_answers(cod, simulated):
    batch = batches.start_batch("two", batches.items_for(Assessment.objects.all(), ["per-recruit"]))
    feeder = Feeder(RunSubmitter(), lambda: None)
    feeder.start(10, threads=1)
    feeder.collect()
    assert batch.items.filter(run__state=State.QUEUED).count() == 2


def test_freezing_stops_at_its_deadline_but_always_gets_on(cod):
    requests = [RunRequest(cod.pk, "per-recruit", "base", {})] * 3
    assert len(freeze_requests(requests, seconds=0)) == 1
    assert len(freeze_requests(requests)) == 3
