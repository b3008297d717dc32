"""Adopting, withdrawing and starting next year by command and through the API."""

import io
import json

import pytest
from django.core.management import call_command
from django.test import Client

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, ApiToken, Assessment, Stock, Withdrawal
from tests.records import body, case, command, command_json, command_refused, demo_assessment, scale, values

COD = "simulated-cod"
FMSY = {"stock": COD, "role": "f-target", "point": "Fmsy", "year": 2026, "reason": "WG", "value": 0.2}
COMPUTED = FMSY | {"value": None, "point": "F0.1", "analysis": "per-recruit"}


@pytest.fixture
def post(user_in):
    def post(path, fields, group="reviewer"):
        secret = ApiToken.issue(user_in(group), "script")
        client = Client(headers={"host": "localhost", "authorization": f"Bearer {secret}"})
        said = {name: value for name, value in fields.items() if value is not None}
        return client.post(f"/api/{path}", said, "application/json")

    return post


def by_command(fields):
    """The adoption's row, and the codes of the warnings."""
    options = [f"--{name.replace('_', '-')}={value}" for name, value in fields.items() if value is not None]
    output, warnings = io.StringIO(), io.StringIO()
    call_command("adopt", fields["stock"], *options[1:], "--format=json", stdout=output, stderr=warnings)
    codes = [line.rpartition("[")[2].rstrip("]") for line in warnings.getvalue().splitlines()]
    return json.loads(output.getvalue())[0], codes


@pytest.fixture(params=["command", "API"])
def adopt(request, post):
    def by_api(fields):
        answer = post("adoptions/", fields)
        assert answer.status_code == 201, answer.json()
        return answer.json(), [notice["code"] for notice in answer.json()["notices"]]

    return by_command if request.param == "command" else by_api


def test_an_agreed_f_takes_the_assessments_ages_and_is_made_once(simulated, adopt):
    (first, notices), (again, _) = adopt(FMSY), adopt(FMSY)
    assert (first["basis_code"], first["analysis"], notices) == ("mean:3-7", "agreed", [])
    assert first["adoption_id"] == again["adoption_id"] == Adoption.objects.get().pk
    assert command_json("history", "--adopted")[0]["adoption_id"] == first["adoption_id"]
    other, notices = adopt(FMSY | {"fbar": "2-4"})
    assert (other["basis_code"], notices) == ("mean:2-4", ["not-comparable"])


def test_a_role_may_have_its_frameworks_name(simulated, adopt):
    Stock.objects.update(framework_code="us")
    assert adopt(FMSY | {"role": "mfmt"})[0]["role"] == "f-limit"
    assert adopt(FMSY | {"role": "MSST", "point": "MSST", "value": 5e4})[0]["role"] == "b-limit"
    assert adopt(FMSY | {"point": "Ftarget", "value": 0.3})[1] == ["points-out-of-order"]


def test_the_result_is_that_of_the_assessment_which_suits_the_year(db, work, adopt):
    assessments = {year: demo_assessment(COD, year) for year in (2023, 2025, 2026)}
    runs = {year: work(queue_run(assessments[year], "per-recruit").run).pk for year in (2023, 2025)}
    for fields, assessed, notices in (
        ({"year": 2024}, 2023, []),
        ({"year": 2025}, 2025, []),
        ({"year": 2020}, 2023, []),
        ({"year": 2026}, 2025, ["other-assessment"]),
        ({"year": 2026, "assessment_year": 2023}, 2023, []),
    ):
        row, told = adopt(COMPUTED | fields)
        assert (row["run"], row["year"], told) == (runs[assessed], fields["year"], notices)
    assert adopt(COMPUTED | {"year": None})[0]["year"] == 2025

    scale(assessments[2025], "m", 1.1)
    assert adopt(COMPUTED | {"year": 2025})[1] == ["out-of-date"]
    work(queue_run(assessments[2025], "per-recruit").run)
    assert adopt(COMPUTED | {"year": 2025, "analysis": None, "run": runs[2025]})[1] == ["superseded"]


def test_advice_comes_from_the_assessment_of_the_year_before(db, work, adopt):
    points = {"fmsy": 0.2, "btrigger": 80_000, "blim": 60_000}
    runs = {
        year: work(queue_run(demo_assessment(COD, year), "forecast", overrides=points).run) for year in (2025, 2026)
    }
    advice = COMPUTED | {"role": "catch-advice", "point": "Catch_advice", "analysis": "forecast"}
    for year in (2027, 2026):
        row, notices = adopt(advice | {"year": year})
        assert (row["value"], notices) == (values(runs[year - 1])["Catch_advice"], [])
    assert adopt(advice | {"year": None})[0]["year"] == 2027
    with command_refused("wrong-year"):
        by_command(advice | {"year": 2028})


def test_a_serious_warning_takes_a_reason_and_a_scenario_can_be_named(work, adopt):
    run = work(queue_run(case("short-life"), "per-recruit", "mesh").run)
    fields = COMPUTED | {"stock": "x", "year": 2021, "scenario": "mesh"}
    with command_refused("serious-warning"):
        by_command(fields)
    row, _ = adopt(fields | {"despite": "They die after spawning"})
    assert (row["run"], row["despite"], row["basis"]) == (run.pk, "They die after spawning", "F0.1 from per-recruit")


def test_bad_requests_are_refused_alike_and_leave_nothing(simulated, cod, work, post):
    work(queue_run(simulated, "per-recruit").run)
    of_other_stock = work(queue_run(cod, "per-recruit").run).pk
    for fields, code in (
        (FMSY | {"stock": "nope"}, "unknown-stock"),
        (FMSY | {"role": "mfmt"}, "unknown-choice"),
        (FMSY | {"value": None}, "missing-value"),
        (FMSY | {"value": -1}, "missing-value"),
        (FMSY | {"value": 5000}, "wrong-measure"),
        (FMSY | {"point": "Blim"}, "wrong-measure"),
        (FMSY | {"point": "F" * 61}, "too-large"),
        (FMSY | {"reason": " "}, "missing-value"),
        (FMSY | {"year": -5}, "out-of-range"),
        (FMSY | {"year": 2190}, "out-of-range"),
        (FMSY | {"fbar": "7-3"}, "out-of-range"),
        (FMSY | {"unit": "eggs"}, "conflicting-settings"),
        (FMSY | {"scenario": "mesh"}, "conflicting-settings"),
        (FMSY | {"analysis": "msy"}, "conflicting-settings"),
        (COMPUTED | {"analysis": "msy"}, "not-found"),
        (COMPUTED | {"point": "Fmsy"}, "unknown-name"),
        (COMPUTED | {"role": "b-limit"}, "wrong-measure"),
        (COMPUTED | {"assessment_year": 2001}, "unknown-assessment"),
        (COMPUTED | {"analysis": None, "run": 10**30}, "not-found"),
        (COMPUTED | {"analysis": None, "run": of_other_stock}, "other-stock"),
    ):
        with command_refused(code):
            by_command(fields)
        answer = post("adoptions/", fields)
        assert (answer.status_code, answer.json()["code"]) == (400, code), fields
    assert not Adoption.objects.exists()


def test_withdrawing_by_id_or_by_role_and_year(simulated, post, analyst):
    ids = [post("adoptions/", FMSY | {"value": value}).json()["id"] for value in (0.1, 0.2, 0.3, 0.4, 0.5)]
    assert [row["adoption_id"] for row in json.loads(body(analyst.get("/api/adoptions/")))] == ids
    by_role = {"stock": COD, "role": "f-target", "year": 2026, "reason": "Wrong"}
    assert "0.4 per year" in command("withdraw", COD, "--role", "f-target", "--year", 2026, "--reason", "Wrong")
    assert post("adoptions/withdraw/", by_role).json()["id"] == ids[3]
    command("withdraw", ids[2], "--reason", "Wrong")
    answer = post(f"adoptions/{ids[1]}/withdraw/", {"reason": "Wrong"}).json()
    assert (answer["withdrawn_by"], answer["adopted_by"]) == ("reviewer", "reviewer")
    assert command_json("status")[0]["f_target"] == 0.1

    for arguments, code in (
        ([ids[1]], "conflict"),
        ([10**25], "not-found"),
        ([COD], "missing-value"),
        ([COD, "--role", "f-target"], "missing-value"),
        ([COD, "--role", "f-target", "--year", 2027], "not-found"),
    ):
        with command_refused(code):
            command("withdraw", *arguments, "--reason", "Again")
    assert post(f"adoptions/{ids[0]}/withdraw/", {}).json()["code"] == "missing-value"
    assert post(f"adoptions/{ids[0]}/withdraw/", {"reason": "Mine"}, "analyst").status_code == 403
    assert post("adoptions/", FMSY, "analyst").status_code == 403
    assert Withdrawal.objects.count() == 4


def test_next_year_is_a_copy_and_says_what_was_left_behind(simulated, post):
    path = f"assessments/{simulated.pk}/next-year/"
    assert post(path, {}).status_code == 403
    assert post(path, {"year": 2030}, "analyst").json()["code"] == "unknown-name"
    answer = post(path, {}, "analyst")
    assert (answer.status_code, answer.json()["year"]) == (201, 2027)
    assert [notice["code"] for notice in answer.json()["notices"]] == ["not-copied"]
    assert post(path, {}, "analyst").json()["code"] == "duplicate"
    with command_refused("duplicate"):
        command("next_year", COD, "--year", 2026)
    command("next_year", COD)
    assert [assessment.year for assessment in Assessment.objects.all()] == [2028, 2027, 2026]
    assert Assessment.objects.first().age_tables.count() == simulated.age_tables.count()
