"""The API names what it does not know, and answers bad input in JSON that its schema allows."""

import shutil
import subprocess

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from assessments.jobs.queue import queue_run
from assessments.models import ApiToken, Run, Stock
from tests.records import body

WISH = {"stock": "cod-north-sea", "analysis": "per-recruit"}


@pytest.fixture
def api(user_in):
    secret = ApiToken.issue(user_in("analyst"), "script")
    return Client(headers={"host": "localhost", "authorization": f"Bearer {secret}"})


@pytest.mark.parametrize(
    ("path", "data", "said"),
    [
        ("/api/runs/", WISH | {"setings": {"years": 5}}, "no field 'setings'. Did you mean 'settings'?"),
        ("/api/runs/?force=true", WISH, "'force' is in the address"),
        ("/api/runs", WISH, "needs its last slash"),
        ("/api/runs/", WISH | {"settings": {"\ud800": 1}}, "surrogate"),
        ("/api/runs/", WISH | {"settings": {"selectivity": "a\0"}}, "null character"),
        ("/api/runs/", '{"settings": ' + "[" * 100 + "]" * 100 + "}", "nested"),
        ("/api/runs/", "[" * 100_000, "nested"),
    ],
    ids=range(7),
)
def test_what_would_run_the_wrong_thing_is_refused(api, cod, path, data, said):
    answer = api.post(path, data, "application/json")
    assert answer.status_code == 400 and said in answer.json()["detail"]
    assert not Run.objects.exists()


def test_a_misspelt_dry_run_imports_nothing(api):
    table = SimpleUploadedFile("a.csv", b"age,m\n1,0.2\n2,0.2\n")
    answer = api.post("/api/assessments/", {"files": [table], "stock": "new", "year": 2020, "dryrun": "true"})
    assert "Did you mean 'dry_run'?" in answer.json()["detail"]
    assert not Stock.objects.exists()


@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("points/?stocks=cod", "no parameter 'stocks'. Did you mean 'stock'?"),
        ("assessments/?year=1991", "Did you mean 'years'?"),
        ("status/?þorskur=1", "no parameter"),
        ("runs/?analysis=nope", "no analysis 'nope'"),
        ("runs/?state=done", "no state 'done'"),
        ("runs/?scenario=mesh", "no scenario 'mesh'"),
        ("adoptions/?point=F01", "no point 'F01'"),
        ("runs/?years=1990&years=1991", "Only the last 'years'"),
    ],
)
def test_a_read_warns_of_what_it_did_not_know_or_refuses_if_asked(api, address, said):
    answer = api.get(f"/api/{address}")
    assert answer.status_code == 200 and said in answer["Baranov-Warning"]
    strict = api.get(f"/api/{address}&strict=true")
    assert strict.status_code == 400 and said in strict.json()["detail"]


def test_a_sound_read_has_no_warning(api, cod):
    answer = api.get("/api/points/?stock=cod-north-sea&point=F0.1&point=F45%25SPR&analysis=msy&scenario=base&strict=1")
    assert answer.status_code == 200 and "Baranov-Warning" not in answer


@pytest.mark.parametrize("path", ["/api/nothing/", f"/api/runs/{'9' * 30}/", f"/api/assessments/{2**63}/inputs/"])
def test_what_is_not_there_gets_json(api, path):
    answer = api.get(path)
    assert answer.status_code == 404 and answer.json()["detail"]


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
