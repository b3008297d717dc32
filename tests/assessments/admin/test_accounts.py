"""Sessions and tokens: what ends with them, and what must not."""

import json

import pytest
from django.contrib.auth.models import Group, User
from django.contrib.sessions.models import Session
from django.test import Client
from lxml import html

from assessments.models import AgeTable, ApiToken


def change_account(client, user, groups, is_active=True):
    fields = {"username": user.username, "groups": [Group.objects.get(name=name).pk for name in groups]}
    return client.post(f"/admin/auth/user/{user.pk}/change/", fields | ({"is_active": "on"} if is_active else {}))


@pytest.mark.parametrize("closed_by_an_earlier_release", [False, True])
def test_reopening_an_account_revives_no_session_or_token(client_of, user_in, closed_by_an_earlier_release):
    administrator, session, user = client_of("administrator"), client_of("analyst"), user_in("analyst")
    script = Client(headers={"host": "localhost", "authorization": f"Bearer {ApiToken.issue(user, 'R')}"})
    change_account(administrator, user, ["analyst", "reviewer"])
    assert (session.get("/").status_code, script.get("/api/stocks/").status_code) == (200, 200)
    if closed_by_an_earlier_release:
        User.objects.filter(pk=user.pk).update(is_active=False)
    else:
        change_account(administrator, user, ["analyst"], is_active=False)
    change_account(administrator, user, ["analyst"])
    assert User.objects.get(pk=user.pk).is_active
    assert (session.get("/").status_code, script.get("/api/stocks/").status_code) == (302, 401)
    assert administrator.get("/").status_code == 200


def test_reloading_makes_no_second_token(analyst):
    first, again = (analyst.post("/tokens/", {"name": "R"}).context for _ in range(2))
    assert first["secret"] and not again["secret"] and again["form"].has_error("name", "duplicate")
    analyst.post(f"/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert analyst.post("/tokens/", {"name": "R"}).context["secret"]


@pytest.mark.parametrize(
    ("who", "groups", "is_active", "field"),
    [
        ("administrator", [], True, "groups"),
        ("administrator", ["analyst"], True, "groups"),
        ("administrator", ["administrator"], False, "is_active"),
        ("superuser", [], False, "is_active"),
    ],
)
def test_no_one_locks_herself_out(client_of, user_in, who, groups, is_active, field):
    client, user = client_of(who), user_in(who)
    assert change_account(client, user, groups, is_active).context["adminform"].form.has_error(field, "lockout")
    assert change_account(client, user, ["administrator", "viewer"]).status_code == 302


AS_A_BROWSER = {"accept": "text/html,*/*;q=0.8"}


def send(client, page, form_path, **typed):
    """Post one form of a page, as a browser would."""
    document = html.fromstring(page.text)
    (form,) = document.xpath(form_path)
    inputs = [*form.xpath(".//input[@name]"), *document.xpath("//input[@form=$id]", id=form.get("id", ""))]
    return client.post(form.action, {field.name: field.get("value", "") for field in inputs} | typed)


def test_a_grid_saved_after_the_session_ended_is_kept_through_the_login(cod, user_in):
    user = user_in("analyst")
    user.set_password("right")
    user.save()
    client = Client(enforce_csrf_checks=True, headers={"host": "localhost", **AS_A_BROWSER})
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    page = client.get(address := f"/assessments/{cod.pk}/tables/m/")
    grid = page.context["setup"]["grid"]
    grid["cells"][0][0] = "0,77"
    Session.objects.all().delete()

    fields = {"base": page.context["base"], "grid": json.dumps(grid), "reason": 'a "<b>'}
    page = client.post(address, fields | {"csrfmiddlewaretoken": str(page.context["csrf_token"])})
    assert not Session.objects.exists() and cod.stock.name not in page.text
    for password in ("wrong", "right"):
        page = send(client, page, "//form[@id='login-form']", username="analyst", password=password)
    assert AgeTable.objects.get(quantity="m").data["values"][0][0] != 0.77
    send(client, page, "//form[@data-unsaved]")
    saved = AgeTable.history.filter(quantity="m").first()
    assert (saved.data["values"][0][0], saved.history_actor, saved.history_change_reason) == (0.77, "analyst", 'a "<b>')


def test_neither_a_password_nor_a_scripts_request_is_kept_in_a_page(client_of):
    post = client_of("anonymous").post
    assert post("/admin/password_change/", {"old_password": "x"}, headers=AS_A_BROWSER).status_code == 302
    assert post("/tokens/", {"name": "x"}, headers={"accept": "*/*"}).status_code == 302
    assert post("/tokens/", {"name": "x"}, headers=AS_A_BROWSER).status_code == 200
