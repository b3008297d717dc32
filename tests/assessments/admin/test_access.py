"""Every route and method, as each group and as an anonymous visitor."""

import re
import uuid

import pytest
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver

from assessments.jobs.batches import items_for, start_batch
from assessments.jobs.queue import queue_run
from assessments.models import (
    Adoption,
    AgeTable,
    ApiToken,
    Assessment,
    OtherInput,
    ReferencePoint,
    Run,
    Schedule,
    Stock,
    Structure,
)
from assessments.records.adopting import adopt
from assessments.records.exports import run_json
from assessments.warehouse.sync import catch_up
from simulations.data.roles import Role
from tests.records import body, demo_assessment
from tests.simulations.small_structures import small_structure

GROUPS = ["viewer", "analyst", "reviewer", "administrator", "superuser"]
EDITORS = {"analyst", "administrator", "superuser"}
ADOPTERS = {"reviewer", "administrator", "superuser"}
ADMINISTRATORS = {"administrator", "superuser"}

# Who may (read, post to) the routes that match; the first match counts. A route that matches none fails the test.
RULES = [
    (r"admin/.*/<path:object_id>/$", GROUPS, GROUPS),  # only redirects to the record's form
    (r"admin/auth/user/.*/delete/", set(), set()),
    (r"admin/auth/user/", ADMINISTRATORS, ADMINISTRATORS),
    (r"admin/assessments/(stock|assessment)/.*/delete/", set(), set()),  # those here have results
    (r"admin/assessments/\w+/(add|.*/delete)/", EDITORS, EDITORS),
    (r"admin/assessments/\w+/.*/change/", GROUPS, EDITORS),
    (r"admin/autocomplete/", set(), set()),
    (r"admin/", GROUPS, GROUPS),
    (r"api/adoptions/$", GROUPS, ADOPTERS),
    (r"api/adoptions/.*withdraw/", set(), ADOPTERS),
    (r".*/adopt/|.*/withdraw/|import/published/", ADOPTERS, ADOPTERS),
    (r"import/(<uuid:token>/)?$|batches/new/|.*/analyses/<slug:name>/$", EDITORS, EDITORS),
    (r"tokens/|.*/check/", GROUPS, GROUPS),
    (r"$|(stocks|assessments|runs|compare|history|import|batches|system|api)/", GROUPS, EDITORS),
]


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern)


@pytest.fixture
def records(cod, work, user_in, new_kinds):
    run = work(queue_run(cod, "per-recruit").run)
    adopt(cod.stock, 1991, Role.F_TARGET, "agreed", computed=run.points.first())
    Structure.objects.create(assessment=cod, data=small_structure().to_json())
    OtherInput.objects.create(
        assessment=cod, kind="tagging", data={"columns": ["year", "released"], "rows": [[1990, 5]]}
    )
    iceland = demo_assessment("cod-iceland")
    catch_up()
    other = User.objects.create(username="other")
    ApiToken.issue(other, "theirs")
    return {
        "stock": cod.stock_id,
        "assessment": cod.pk,
        "run": run.pk,
        "adoption": Adoption.objects.get().pk,
        "point": run.points.first().pk,
        "batche": start_batch("batch", items_for(Assessment.objects.all(), ["msy"])).pk,
        "token": ApiToken.objects.get().pk,
        "selectivitycurve": iceland.curves.get().pk,
        "growthmodel": iceland.growth_models.get().pk,
        "schedule": Schedule.objects.create(name="nightly").pk,
        "user": other.pk,
    }


def address(route, records):
    route = re.sub(
        r"(\w+?)s?/<(int:pk|path:object_id|id)>", lambda m: f"{m[0].partition('/')[0]}/{records[m[1]]}", route
    )
    for placeholder, value in {
        "tables/<slug:name>": "tables/m",
        "inputs/<slug:kind>": "inputs/tagging",
        "structure/biology/<slug:name>": "structure/biology/m",
        "structure/<int:fleet>/<slug:name>": "structure/1/selectivity",
        "analyses/<slug:name>": "analyses/per-recruit",
        "<slug:kind>/<int:entry>": f"agetable/{AgeTable.history.last().history_id}",
        "<int:number>.<slug:ending>": "0.csv",
        "<uuid:token>": uuid.uuid4(),
        "^(?P<app_label>assessments|auth)/$": "assessments/",
        "^(?P<app_label>auth|assessments)/$": "assessments/",
        "<path:content_type_id>/<path:object_id>": "999/1",
        "(?P<url>.*)$": "anything/",
    }.items():
        route = route.replace(placeholder, str(value))
    assert "<" not in route
    return f"/{route}"


def permanent_state():
    tables = (ReferencePoint.objects, Adoption.objects, AgeTable.history, Stock.history)
    return [run_json(Run.objects.get(version=1)), *(list(table.order_by("pk").values()) for table in tables)]


@pytest.mark.parametrize("who", ["anonymous", "no group", *GROUPS])
def test_every_route_and_method(records, client_of, who):
    client = client_of(who)
    cookies = client.cookies.output()
    before = permanent_state()
    walked = 0
    for route in routes():
        if route in ("admin/login/", "health"):
            continue
        readers, writers = next((read, write) for pattern, read, write in RULES if re.match(pattern, route))
        path, statuses = address(route, records), {}
        for method in ("get", "head", "options", "post", "put", "patch", "delete"):
            client.cookies.load(cookies.replace("Set-Cookie: ", ""))
            with transaction.atomic(), CaptureQueriesContext(connection) as queries:
                response = getattr(client, method)(path)
                content = body(response)
                wrote = any(re.match("INSERT|UPDATE|DELETE", query["sql"]) for query in queries)
                after = permanent_state() if wrote else before
                transaction.set_rollback(True)
            where = f"{method} {route} as {who}: {response.status_code}"
            assert response.status_code < 500, where
            assert after[0] == before[0], where
            assert all(old == new[: len(old)] for old, new in zip(before[1:], after[1:], strict=True)), where
            if who == "anonymous":
                sent_away = response.status_code == 302 and response.url.startswith("/admin/")
                assert sent_away or response.status_code == 401, where
            if who in ("anonymous", "no group"):
                assert b"North Sea" not in content, where
            statuses[method] = response.status_code
        if who in GROUPS:
            for method, allowed in (("get", readers), ("post", writers)):
                if who not in allowed:
                    assert statuses[method] in (403, 405), f"{method} {route} as {who}: {statuses}"
            if who in readers and who in writers:
                assert statuses["get"] != 403 or statuses["post"] != 403, f"{route} as {who}: {statuses}"
            if who in readers and not route.endswith("cancel/"):
                assert statuses["get"] != 403, f"{route} as {who}: {statuses}"
        walked += 1
    assert walked > 90


def test_health_gives_away_nothing(client_of):
    response = client_of("anonymous").get("/health")
    assert (response.status_code, response.text) == (503, "unavailable\n")


def test_five_failed_logins_lock_that_name_at_that_address_only(user_in, client_of):
    for name in ("viewer", "analyst"):
        user = user_in(name)
        user.set_password("right")
        user.save()
    client = client_of("anonymous")

    def log_in(name, password):
        return client.post("/admin/login/", {"username": name, "password": password, "next": "/"}).status_code

    assert [log_in("viewer", "wrong") for _ in range(5)] == [200] * 4 + [429]
    assert (log_in("viewer", "right"), log_in("analyst", "right")) == (429, 302)


def test_an_administrator_cannot_take_over_the_superuser(client_of, user_in):
    target = user_in("superuser").pk
    assert client_of("administrator").get(f"/admin/auth/user/{target}/password/").status_code == 403


def test_pages_allow_scripts_from_this_host_only(analyst):
    policy = analyst.get("/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and "script-src" not in policy


def test_results_stay_filed_under_their_stock_and_year(cod, work, client_of):
    work(queue_run(cod, "per-recruit").run)
    units = {"weight_unit": "kg", "numbers_unit": "thousands", "biomass_unit": "t"}
    fields = {"year": 2000, "label": "moved", "fbar_min": 2, "fbar_max": 6, **units}
    client_of("superuser").post(f"/admin/assessments/assessment/{cod.pk}/change/", fields)
    cod.refresh_from_db()
    assert (cod.year, cod.label, cod.fbar) == (1991, "", (2, 6))
