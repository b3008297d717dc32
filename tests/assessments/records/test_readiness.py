"""Doubts about an assessment's data stay in sight until they are mended or acknowledged."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Assessment, Run, acting
from assessments.records.readiness import acknowledge, data_doubts, readiness
from simulations.doubts import Doubt, caution
from simulations.population.checks import check_data
from tests.errors import refused
from tests.records import case, import_text, scale, set_cell


def test_the_page_and_the_api_list_doubts_and_what_can_run(analyst):
    stock = case("short-life")
    answer = analyst.get(f"/api/assessments/{stock.pk}/checks/").json()
    assert [(each["code"], each["grade"]) for each in answer["checks"]] == [("short-life", "serious")]
    assert "per-recruit" in answer["can_run"] and "(stock_n)" in answer["cannot_run"]["msy"]
    assert answer["checks"][0]["problem"] in analyst.get(stock.get_absolute_url()).text


def test_an_acknowledgement_is_audited_and_lapses_when_the_data_change(analyst):
    stock = case("short-life")
    (doubt,) = readiness(stock).doubts
    path, form = f"/assessments/{stock.pk}/acknowledge/", {"code": doubt.code, "problem": doubt.problem}
    analyst.post(path, form | {"reason": " "})
    assert readiness(stock).doubts == [doubt]
    analyst.post(path, form | {"reason": "They <die> at 6"})
    assert (readiness(stock).doubts, readiness(stock).acknowledged[0].by) == ([], "analyst")
    assert "They &lt;die&gt; at 6" in analyst.get(f"/assessments/{stock.pk}/changes/").text
    set_cell(stock, "m", 0.05)
    assert [each.code for each in readiness(stock).doubts] == ["short-life"]


def test_an_acknowledgement_needs_a_reason_and_a_warning_that_still_stands(db):
    stock = case("short-life")
    (doubt,) = data_doubts(stock)
    with refused("missing-value", field="reason"):
        acknowledge(stock, doubt.code, doubt.problem, " \0")
    set_cell(stock, "m", 0.05)
    with refused("conflict"):
        acknowledge(stock, doubt.code, doubt.problem, "Seen before the edit")
    assert not stock.acknowledgements.exists()


def test_a_reworded_warning_stays_acknowledged(analyst, monkeypatch):
    stock = case("short-life")
    (doubt,) = data_doubts(stock)
    with acting("Ana"):
        acknowledge(stock, doubt.code, doubt.problem, "They die at 6")

    def reworded(inputs):
        return [Doubt(old.code, old.grade, "In other words.", "Act.", facts=old.facts) for old in check_data(inputs)]

    monkeypatch.setattr("assessments.records.readiness.check_data", reworded)
    answer = analyst.get(f"/api/assessments/{stock.pk}/checks/").json()
    (acknowledged,) = answer["acknowledged"]
    assert answer["checks"] == [] and acknowledged.pop("doubt")["problem"] == "In other words."
    assert acknowledged == {"by": "Ana", "reason": "They die at 6", "sentence": doubt.problem}
    # The new sentence quotes no figure, so only the facts can tell that the data have changed.
    set_cell(stock, "m", 0.05)
    assert [doubt.code for doubt in data_doubts(stock)] == ["short-life"]


@pytest.mark.parametrize("has_facts", [True, False])
def test_warnings_of_one_code_are_acknowledged_one_by_one(db, monkeypatch, has_facts):
    stock = case("short-life")
    first, second = (caution("odd", f"Age {age}.", "", facts={"age": age} if has_facts else None) for age in (1, 2))
    monkeypatch.setattr("assessments.records.readiness.check_data", lambda inputs: [first, second])
    acknowledge(stock, "odd", first.problem, "One")
    assert data_doubts(stock) == [second]
    acknowledge(stock, "odd", second.problem, "Two")
    assert [(seen.doubt, seen.reason) for seen in readiness(stock).acknowledged] == [(first, "One"), (second, "Two")]


def test_a_deleted_assessment_keeps_the_page_of_its_changes(analyst):
    gone = import_text("age,m\n1,0.25\n2,0.2\n").saved
    pk, stock = gone.pk, gone.stock
    analyst.post(f"/admin/assessments/assessment/{pk}/delete/", {"post": "yes"})
    assert not Assessment.objects.exists()
    assert f"/assessments/{pk}/changes/" in analyst.get(stock.get_absolute_url()).text
    stock.delete()
    assert f"/assessments/{pk}/changes/" in analyst.get("/").text
    page = analyst.get(f"/assessments/{pk}/changes/").text
    assert "which is deleted" in page and "Removed natural mortality" in page and "/restore/" not in page


def test_calculate_all_renews_a_result_that_runs_only_with_its_one_off_settings(analyst, work):
    stock = case("short-life")
    work(queue_run(stock, "msy", overrides={"steepness": 0.7, "R0": 1000}).run)
    scale(stock, "m", 1.1)
    analyst.post(f"/assessments/{stock.pk}/recalculate/")
    assert Run.objects.get(lineage__analysis="msy", state="queued").settings["steepness"] == 0.7
