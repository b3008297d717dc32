import csv
import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from jsonschema import Draft4Validator

from assessments.jobs.queue import queue_run
from assessments.models import AgeTable, ApiToken, OtherInput, Run, Structure
from assessments.readers import Source
from assessments.records.adopting import adopt
from assessments.records.published import import_published
from simulations.data.roles import Role
from tests.records import body, command, command_json
from tests.simulations.small_structures import small_structure

TABLE = b"age,m,f,catch_wt\n1,0.2,0.1,0.5\n2,0.2,0.4,1.5\n3,0.2,0.5,3\n"


@pytest.fixture
def api(user_in):
    def make(group="analyst"):
        secret = ApiToken.issue(user_in(group), "script")
        return Client(enforce_csrf_checks=True, headers={"host": "localhost", "authorization": f"Bearer {secret}"})

    return make


def upload(client, **fields):
    return client.post(
        "/api/assessments/", {"files": [SimpleUploadedFile("a.csv", TABLE)], "stock": "new", "year": 2020} | fields
    )


def start(client, **fields):
    return client.post("/api/runs/", {"stock": "new", "analysis": "per-recruit"} | fields, "application/json")


def as_json_schema(node):
    """OpenAPI 3.0 in plain JSON Schema, made strict: no field that it does not name."""
    if isinstance(node, list):
        return [as_json_schema(each) for each in node]
    if not isinstance(node, dict):
        return node
    plain = {key: as_json_schema(value) for key, value in node.items()}
    if node.get("nullable"):
        plain["type"] = [plain["type"], "null"]
    return plain | ({"additionalProperties": False} if "required" in node and "properties" in node else {})


def test_upload_start_and_follow_a_run(api, work):
    client = api()
    refusal = upload(client).json()
    assert "needs Fbar ages" in refusal["problems"][0]
    assert [fault["message"] for fault in refusal["faults"]] == refusal["problems"]
    assert upload(client, fbar="2-3", dry_run=True).json()["assessment"] is None
    assert upload(client, fbar="2-3").status_code == 200
    assert {entry.history_actor for entry in AgeTable.history.all()} == {"analyst"}
    started = start(client, settings={"spr": [25]})
    assert (started.status_code, started.json()["state"]) == (202, "queued")
    work()
    run = client.get(f"/api/runs/{started.json()['id']}/").json()
    assert (run["state"], run["requested_by"], run["points"][2]["name"]) == ("finished", "analyst", "F25%SPR")
    assert start(client, settings={"spr": "25"}).status_code == 200
    assert json.loads(body(client.get("/api/points/?stock=new"))) == command_json("history", "new")
    assert body(client.get("/api/points/?format=csv", headers={"accept": "text/csv"})).decode() == command(
        "history", "--format", "csv"
    )


def test_a_token_is_hashed_revocable_and_no_more_than_its_owner(api, client_of):
    viewer = api("viewer")
    token = ApiToken.objects.get()
    assert viewer.defaults["HTTP_AUTHORIZATION"].split()[1] not in str(vars(token))
    assert (viewer.get("/api/stocks/").status_code, start(viewer).status_code, upload(viewer).status_code) == (
        200,
        403,
        403,
    )
    assert client_of("analyst").post(f"/tokens/{token.pk}/revoke/").status_code == 404
    client_of("viewer").post(f"/tokens/{token.pk}/revoke/")
    assert viewer.get("/api/stocks/").status_code == 401


@pytest.mark.parametrize(
    ("fields", "code", "place"),
    [
        ({"stock": "x"}, "unknown-stock", {"stock": "x"}),
        ({"analysis": "x"}, "unknown-choice", {"field": "analysis"}),
        ({"settings": {"years": -1}}, "out-of-range", {"setting": "years"}),
        ({"settings": {"x": {}}}, "unknown-setting", {"setting": "x"}),
        ({"year": "soon"}, "wrong-type", {"field": "year"}),
        ({"settings": []}, "wrong-type", {"field": "settings"}),
    ],
)
def test_a_bad_request_is_a_400_with_its_code_and_place(api, fields, code, place):
    upload(client := api(), fbar="2-3")
    answer = start(client, **fields)
    assert (answer.status_code, answer.json()["code"]) == (400, code)
    assert place.items() <= answer.json()["place"].items()
    assert not Run.objects.exists()


def test_each_bad_field_keeps_its_messages_and_has_a_fault(api):
    refusal = api().post("/api/runs/", {"analysis": "per-recruit", "year": 1}, "application/json").json()
    assert refusal["faults"] == [
        {"code": "missing-value", "place": {"field": "stock"}, "message": refusal["stock"][0]},
        {"code": "out-of-range", "place": {"field": "year"}, "message": refusal["year"][0]},
    ]


def test_every_kind_of_error_agrees_with_the_schema(api):
    client = api()
    schema = client.get("/api/schema/", headers={"accept": "application/json"}).json()
    problem = Draft4Validator({"$ref": "#/components/schemas/Problem", "components": schema["components"]})
    answers = [
        (400, "bad-syntax", client.post("/api/runs/", "{", "application/json")),
        (400, "wrong-type", client.post("/api/runs/", [], "application/json")),
        (400, "missing-value", client.post("/api/assessments/", {"stock": "new"})),
        (401, "not-authenticated", client.get("/api/stocks/", headers={"authorization": "Bearer unknown"})),
        (403, "permission-denied", start(api("viewer"))),
        (404, "not-found", client.get("/api/runs/1/")),
        (404, "not-found", client.get("/api/nothing/")),
        (415, "unknown-format", client.post("/api/runs/", "a", "text/plain")),
    ]
    for status, code, answer in answers:
        assert (answer.status_code, answer.json()["code"]) == (status, code)
        problem.validate(answer.json())
    problem.validate(upload(client).json())


def test_every_operation_agrees_with_the_schema(api, cod, simulated, work, new_kinds):
    command("spectacular", "--validate", "--fail-on-warn")
    client = api()
    run = work(queue_run(cod, "per-recruit", overrides={"draws": 20}).run)
    adopt(cod.stock, 1991, Role.F_TARGET, "agreed", computed=run.points.first())
    import_published(Source("past.csv", b"stock,year,point,value\nold,2010,Blim,5\n"))
    Structure.objects.create(assessment=simulated, data=small_structure().to_json())
    tagging = {"columns": ["year", "released"], "rows": [[1990, 5]]}
    OtherInput.objects.create(assessment=simulated, kind="tagging", data=tagging)
    schema = as_json_schema(json.loads(client.get("/api/schema/", headers={"accept": "application/json"}).content))
    posts = {"/api/assessments/": upload(client, fbar="2-3"), "/api/runs/": start(client)}
    attribution = f"/api/runs/{run.pk}/attribution/"
    posts["/api/runs/{id}/attribution/"] = client.post(attribution, {"earlier": run.pk}, "application/json")
    reviewer, named = api("reviewer"), {"stock": "new", "role": "b-limit", "year": 2020, "reason": "Agreed"}
    for value in (5, 6):
        posts["/api/adoptions/"] = reviewer.post(
            "/api/adoptions/", named | {"point": "Blim", "value": value}, "application/json"
        )
    withdrawal = f"/api/adoptions/{posts['/api/adoptions/'].json()['id']}/withdraw/"
    posts["/api/adoptions/{id}/withdraw/"] = reviewer.post(withdrawal, {"reason": "Wrong"}, "application/json")
    posts["/api/adoptions/withdraw/"] = reviewer.post("/api/adoptions/withdraw/", named, "application/json")
    assert set(posts) < set(schema["paths"])
    for path, operations in schema["paths"].items():
        address = path.replace("{id}", str(simulated.pk if "assessments" in path else run.pk))
        for method, operation in operations.items():
            response = posts[path] if method == "post" and path in posts else getattr(client, method)(address)
            content = operation["responses"][str(response.status_code)]["content"]
            if "application/json" not in content:  # a file, such as the report
                assert response["Content-Type"] in content and body(response)
                continue
            data = json.loads(body(response))
            assert data and response.status_code < 300
            Draft4Validator(content["application/json"]["schema"] | {"components": schema["components"]}).validate(data)
            if "text/csv" in content:
                rows = list(csv.DictReader(io.StringIO(body(client.get(f"{address}?format=csv")).decode())))
                assert (len(rows), list(rows[0])) == (len(data), list(data[0]))
