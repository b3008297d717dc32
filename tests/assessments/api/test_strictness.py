"""The API names what it does not know, and answers bad input in JSON that its schema allows."""

import shutil
import subprocess

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from assessments.jobs.queue import queue_run
from assessments.models import ApiToken, Run, Stock
from tests.records import body

NEW_RUN = {"stock": "cod-north-sea", "analysis": "per-recruit"}


@pytest.fixture
def api(user_in):
    secret = ApiToken.issue(user_in("analyst"), "script")
    return Client(headers={"host": "localhost", "authorization": f"Bearer {secret}"})


@pytest.mark.parametrize(
    ("path", "data", "code", "place"),
    [
        ("/api/runs/", NEW_RUN | {"setings": {"years": 5}}, "unknown-name", {"field": "setings"}),
        ("/api/runs/?force=true", NEW_RUN, "parameter-in-address", {"field": "force"}),
        ("/api/runs", NEW_RUN, "missing-slash", {}),
        ("/api/runs/", NEW_RUN | {"settings": {"\ud800": 1}}, "bad-character", {}),
        ("/api/runs/", NEW_RUN | {"settings": {"selectivity": "a\0"}}, "bad-character", {}),
        ("/api/runs/", '{"settings": ' + "[" * 100 + "]" * 100 + "}", "too-deep", {}),
        ("/api/runs/", "[" * 100_000, "too-deep", {}),
    ],
    ids=range(7),
)
def test_what_would_run_the_wrong_thing_is_refused(api, cod, path, data, code, place):
    answer = api.post(path, data, "application/json")
    refusal = answer.json()
    assert answer.status_code == 400
    assert refusal["faults"] == [{"code": code, "place": place, "message": refusal["detail"]}]
    assert not Run.objects.exists()


def test_a_misspelt_dry_run_imports_nothing(api):
    table = SimpleUploadedFile("a.csv", b"age,m\n1,0.2\n2,0.2\n")
    refusal = api.post("/api/assessments/", {"files": [table], "stock": "new", "year": 2020, "dryrun": "true"}).json()
    assert (refusal["code"], refusal["place"]) == ("unknown-name", {"field": "dryrun"})
    assert "'dry_run'" in refusal["detail"]
    assert not Stock.objects.exists()


@pytest.mark.parametrize(
    ("address", "code", "place", "named"),
    [
        ("points/?stocks=cod", "unknown-name", {"field": "stocks"}, "'stock'"),
        ("assessments/?year=1991", "unknown-name", {"field": "year"}, "'years'"),
        ("status/?þorskur=1", "unknown-name", {"field": "þorskur"}, "orskur"),
        ("runs/?analysis=nope", "unknown-choice", {"field": "analysis", "name": "nope"}, "'nope'"),
        ("runs/?state=done", "unknown-choice", {"field": "state", "name": "done"}, "'done'"),
        ("runs/?scenario=mesh", "unknown-choice", {"field": "scenario", "name": "mesh"}, "'mesh'"),
        ("adoptions/?point=F01", "unknown-choice", {"field": "point", "name": "F01"}, "'F01'"),
        ("runs/?years=1990&years=1991", "duplicate", {"field": "years"}, "'years'"),
    ],
)
def test_a_read_warns_of_what_it_did_not_know_or_refuses_if_asked(api, address, code, place, named):
    answer = api.get(f"/api/{address}")
    assert answer.status_code == 200 and named in answer["Baranov-Warning"]
    strict = api.get(f"/api/{address}&strict=true")
    assert (strict.status_code, strict.json()["code"], strict.json()["place"]) == (400, code, place)
    assert named in strict.json()["detail"]


def test_a_sound_read_has_no_warning(api, cod):
    answer = api.get("/api/points/?stock=cod-north-sea&point=F0.1&point=F45%25SPR&analysis=msy&scenario=base&strict=1")
    assert answer.status_code == 200 and "Baranov-Warning" not in answer


@pytest.mark.parametrize("path", ["/api/nothing/", f"/api/runs/{'9' * 30}/", f"/api/assessments/{2**63}/inputs/"])
def test_what_is_not_there_gets_json(api, path):
    answer = api.get(path)
    assert answer.status_code == 404 and answer.json()["detail"] and answer.json()["code"] == "not-found"


def test_no_page_trips_over_a_huge_number(analyst):
    huge = "9" * 30
    assert analyst.get(f"/runs/{huge}/tables/0.csv").status_code == 404
    assert analyst.post(f"/runs/{huge}/cancel/").status_code == 404


def test_the_schema_declares_the_errors(api):
    paths = api.get("/api/schema/?format=json", headers={"accept": "application/json"}).json()["paths"]
    assert {"400", "401", "403", "404", "503"} <= set(paths["/api/runs/{id}/"]["get"]["responses"])
    assert "415" in paths["/api/runs/"]["post"]["responses"]


def test_booleans_keep_their_spelling_unless_r_asks(api, cod, work, tmp_path):
    work(queue_run(cod, "per-recruit").run)
    address = "/api/points/?point=F0.1&format=csv"
    usual, for_r = (body(api.get(address + more)) for more in ("", "&booleans=TRUE"))
    assert b",False," in usual and for_r == usual.replace(b"False", b"FALSE").replace(b"True", b"TRUE")
    if shutil.which("Rscript"):
        program = 'cat(nrow(subset(read.csv(file("stdin")), out_of_date == FALSE)))'
        assert subprocess.run(["Rscript", "-e", program], input=for_r, capture_output=True).stdout == b"1"
