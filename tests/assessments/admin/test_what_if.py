import re
from dataclasses import replace

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from assessments.admin.run_form import RunForm
from assessments.admin.what_if import Shown, pictures
from assessments.jobs.queue import queue_run
from assessments.models import Lineage, Run
from assessments.previews.sharing import PREVIEWS
from simulations.analyses import get_analysis
from simulations.settings import Setting, resolve
from simulations.stored import compute_stored, to_text
from tests.processes import until
from tests.records import as_shown, scale
from tests.simulations.small_structures import structured_inputs


@pytest.fixture(scope="module", autouse=True)
def _previews():
    PREVIEWS.seconds, seconds = 90, PREVIEWS.seconds
    yield
    PREVIEWS.seconds = seconds
    PREVIEWS.close()


class Page:
    """The what-if page, used as its script uses it."""

    def __init__(self, client, assessment, name):
        self.client, self.address = client, f"/assessments/{assessment.pk}/analyses/{name}/"
        self.fields = as_shown(client.get(self.address).context["form"])

    def preview(self, **changes):
        def answered():
            answer = self.client.post(f"{self.address}preview/", self.fields).json()
            return answer["state"] != "working" and answer

        self.fields |= changes
        answer = until(answered)
        self.fields["run_seen"] = answer.get("seen", "")
        return answer

    def keep(self):
        return self.client.post(self.address, self.fields)


def drawn(answer):
    return {name: curve for picture in answer["pictures"] for name, curve in picture["curves"].items()}


def text(answer, part):
    return " ".join(re.sub(r"<[^>]+>", " ", answer["parts"][part]).split())


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("msy", {"blim": "90000", "leave_out": "1990-1992", "draws": "100"}),
        ("projection", {"fmsy": "0.3", "paths": "300", "rules": "ices\r\nf=0.1;\r\n"}),
        ("vpa", {"method": "pope"}),
    ],
)
def test_a_preview_writes_nothing_and_keep_stores_its_very_numbers(analyst, simulated, work, name, changes):
    page = Page(analyst, simulated, name)
    with CaptureQueriesContext(connection) as queries:
        answer = page.preview(**changes)
    assert answer["state"] == "done"
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
    page.keep()
    run = work(Run.objects.get())
    previewed = {name: curve for name, curve in drawn(answer).items() if name != "left out"}
    assert previewed and previewed.items() <= run.report.content["curves"].items()
    again = page.preview()
    assert text(again, "summary").startswith("This is version 1")
    assert text(again, "points") == text(answer, "points").replace("What if", "Value")
    assert again["parts"]["doubts"] == answer["parts"]["doubts"]


def test_the_stored_version_is_in_grey_where_it_differs(analyst, simulated, work):
    stored = work(queue_run(simulated, "msy").run)
    page = Page(analyst, simulated, "msy")
    blim = stored.points.get(name="Blim").value
    answer = page.preview(blim="90000")
    assert answer["changed"] == ["blim"]
    assert "from version 1 . Blim (t): blank → 90,000" in text(answer, "summary")
    assert f"Blim (t) caution 90,000 {blim:,.0f}" in text(answer, "points")  # it is under 15% of B0
    grey = {
        picture["chart"]["title"]: [picture["curves"][t["curve"]] for t in picture["chart"]["traces"] if "faint" in t]
        for picture in answer["pictures"]
    }
    assert [line["x"] for line in grey["Equilibrium yield against SSB"]] == [[blim, blim]]
    assert grey["The three components of the slope of yield"] == []

    yields = stored.report.content["curves"]["equilibrium"]
    assert {"x": yields["fbar"], "y": yields["yield"]} in page.preview(years="10")["pictures"][1]["curves"].values()
    scale(simulated, "m", 1.1)
    assert "version 1 (out of date)" in text(page.preview(), "summary")


def test_a_stored_value_of_another_year_says_so_and_is_not_given_as_a_change(analyst, simulated, work):
    stored = work(queue_run(simulated, "forecast", overrides={"fmsy": 0.3}).run)
    advised = stored.points.get(name="Catch_advice")
    points = text(Page(analyst, simulated, "forecast").preview(fmsy="0.3", intermediate_years="0"), "points")
    assert f"{advised.value:,.0f} for {advised.year}" in points and "%" not in points


def test_f_over_other_ages_is_not_given_as_a_change(analyst, cod, work):
    work(queue_run(cod, "per-recruit").run)
    cod.fbar_min = 4
    cod.save()
    points = text(Page(analyst, cod, "per-recruit").preview(), "points")
    assert "0.2459 another measure of F" in points
    assert not re.search(r"[+−][\d.]+%", points)


def test_a_year_class_that_is_left_out_stays_within_reach(analyst, simulated):
    page = Page(analyst, simulated, "msy")
    classes = page.preview()["pictures"][0]["year_classes"]
    outermost = sorted(classes, key=lambda each: each["x"])[-8:]
    picture = page.preview(leave_out=",".join(str(each["year"]) for each in outermost))["pictures"][0]
    assert picture["year_classes"] == classes
    assert sorted(picture["curves"]["left out"]["x"]) == [each["x"] for each in outermost]
    assert picture["chart"]["x_range"][1] > outermost[-1]["x"]


def test_so_does_one_of_an_assessment_with_a_structure():
    def year_classes(**given):
        msy = get_analysis("msy")
        settings = resolve(msy.settings, {"model": "beverton-holt"} | given)
        frozen = msy.freeze(structured_inputs(), settings)
        shown = Shown.of_preview(compute_stored("msy", to_text(frozen.to_json()), settings), settings, frozen)
        return pictures(shown, None, "")[0]["year_classes"]

    assert year_classes(leave_out="2003") == year_classes() != []


def test_keep_refuses_if_the_data_changed_after_the_preview(analyst, simulated):
    page = Page(analyst, simulated, "per-recruit")
    page.preview(years="5")
    scale(simulated, "m", 1.1)
    assert "Nothing was kept" in page.keep().text
    assert not Lineage.objects.exists() and not simulated.scenarios.filter(analysis="per-recruit")
    page.preview()
    assert page.keep().status_code == 302


@pytest.mark.parametrize(
    "changes", [{"draws": "1e9"}, {"years": "many"}, {"run_scenario": "<b>"}, {"leave_out": "1980-2024"}, {"a": "5"}]
)
def test_a_preview_is_refused_in_the_words_that_a_run_is(analyst, simulated, work, changes):
    page = Page(analyst, simulated, "msy")
    answer = page.preview(**changes)
    assert answer["state"] in ("invalid", "refused")
    kept = page.keep()
    errors = kept.context["form"].errors if kept.context else {"__all__": [work(Run.objects.get()).message]}
    assert errors == (answer.get("errors") or {"__all__": [answer["message"]]})


@pytest.mark.parametrize(("who", "status"), [("anonymous", 302), ("viewer", 403), ("reviewer", 403)])
def test_only_those_who_may_run_may_preview(analyst, client_of, cod, who, status):
    page = Page(analyst, cod, "per-recruit")
    assert client_of(who).post(f"{page.address}preview/", page.fields).status_code == status


def test_a_preview_needs_a_post_with_the_pages_token(analyst, cod):
    page, strict = Page(analyst, cod, "per-recruit"), Client(enforce_csrf_checks=True, headers={"host": "localhost"})
    strict.cookies = analyst.cookies
    address, token = f"{page.address}preview/", {"csrfmiddlewaretoken": analyst.cookies["csrftoken"].value}
    assert strict.get(address, page.fields).status_code == 405
    assert strict.post(address, page.fields).status_code == 403
    assert strict.post(address, page.fields | token).status_code == 200


def test_too_heavy_a_preview_can_still_be_kept(analyst, simulated, monkeypatch):
    monkeypatch.setattr(PREVIEWS, "seconds", 0.01)
    page = Page(analyst, simulated, "projection")
    assert page.preview(fmsy="0.3", paths="50000")["state"] == "heavy"
    page.keep()
    assert Run.objects.get().settings["paths"] == 50_000


def test_typed_text_stays_text(analyst, simulated, work):
    work(queue_run(simulated, "forecast", overrides={"fmsy": 0.3}, save=True).run)
    parts = Page(analyst, simulated, "forecast").preview(options="<i>Plan</i>: F = 0.2")["parts"]
    assert "&lt;i&gt;Plan" in parts["summary"] and "&lt;i&gt;Plan" in parts["leading"]
    assert "<i>" not in "".join(parts.values())


def test_a_setting_for_structures_only_is_not_offered_for_tables(cod):
    analysis = get_analysis("per-recruit")
    extra = Setting("extra", "int", 1, "Extra", "", only="structure")
    form = RunForm(replace(analysis, settings=(*analysis.settings, extra)), cod, "base")
    assert "years" in form.fields and "extra" not in form.fields
